"""Small workbooks in the layout of CRT table 3.D. Their figures are synthetic."""

import openpyxl

LABELS = {
    "direct": "3.D.1. Direct N2O emissions from managed soils",
    "fertiliser": "3.D.1.a. Inorganic N fertilizers",
    "organic": "3.D.1.b. Organic N fertilizers",
    "manure": "3.D.1.b.i. Animal manure applied to soils",
    "sludge": "3.D.1.b.ii. Sewage sludge applied to soils",
    "compost": "3.D.1.b.iii. Other organic fertilizers applied to soils",
    "grazing": "3.D.1.c. Urine and dung deposited by grazing animals",
    "residues": "3.D.1.d. Crop residues",
    "mineralisation": "3.D.1.e. Mineralization/immobilization associated with loss/gain of soil organic matter",
    "histosols": "3.D.1.f. Cultivation of organic soils (i.e. histosols)",
    "other": "3.D.1.g. Other",
    "indirect": "3.D.2. Indirect N2O emissions from managed soils",
    "deposition": "3.D.2.a. Atmospheric deposition",
    "leaching": "3.D.2.b. Nitrogen leaching and run-off",
}
SUBTOTALS = {
    "organic": ["manure", "sludge", "compost"],
    "direct": ["fertiliser", "organic", "grazing", "residues", "mineralisation", "histosols", "other"],
    "indirect": ["deposition", "leaching"],
}


def row(tonnes, factor):
    """Activity, implied factor and emission in kt."""
    return tonnes, factor, tonnes * factor * 44 / 28 / 1000


# Under ipcc-2006 this gives just what it reports: 140,800 kg N2O.
PLAIN = {
    **dict.fromkeys(["fertiliser", "manure", "residues"], row(1400, 0.01)),
    "grazing": row(1400, 0.02),
    "deposition": row(700, 0.01),
    "leaching": row(1680, 0.0075),
}
PLAIN_N2O_KG = 140_800


def write_crt_workbook(
    path, year=2020, submission="MLT-CRT-2024-V0.1", unit="t N/year", fractions=(), **changes
):
    """A change is a `row`, or one notation key for all three of its cells. Rows that are not given are NO."""
    rows = dict.fromkeys(LABELS, "NO") | PLAIN | changes
    rows = {name: (cells,) * 3 if isinstance(cells, str) else cells for name, cells in rows.items()}
    for name, parts in SUBTOTALS.items():
        if name not in changes:
            rows[name] = None, None, sum(rows[part][2] for part in parts if isinstance(rows[part][2], float))
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.title = "Table3.D"
    sheet["F1"], sheet["F2"], sheet["F3"] = year, submission, "Malta"
    sheet["D8"], sheet["F8"], sheet["D9"], sheet["F9"] = "Value", "N2O", unit, "(kt)"
    for number, (name, label) in enumerate(LABELS.items(), 10):
        for column, value in zip("BDEF", [label, *rows[name]], strict=True):
            sheet[f"{column}{number}"] = value
    for number, (name, value) in enumerate(fractions, 8):
        sheet[f"H{number}"], sheet[f"J{number}"] = name, value
    book.save(path)
    return path
