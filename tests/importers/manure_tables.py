"""Small made-up workbooks with table 3.B(b), in the layout of the CRF."""

import openpyxl

from tests.importers.test_submissions import ROWS as SOIL_ROWS

SYSTEMS = ["Liquid system", "Solid storage and dry lot", "Pasture range and paddock (1)", "Composting"]
SYSTEMS += ["Burned for fuel or as waste (2)"]
# The label, 1000 head, Nex, and tonnes of N in each of SYSTEMS.
ANIMALS = [
    ("1.  Cattle", 15, None, [600, 300, 200, 0, 100]),
    ("Option A:", None, None, None),
    ("Dairy cattle(4)", None, None, None),
    ("Option C (country-specific)(5):", None, None, None),
    ("Other (please specify)", 15, None, [600, 300, 200, 0, 100]),
    ("Dairy cows", 10, 100, [600, 200, 200, 0, 0]),
    ("Draught oxen", 5, 40, [0, 100, 0, 0, 100]),
    ("2.  Sheep", 4, None, [0, 0, 40, 0, 0]),
    ("Sheep", 4, 10, [0, 0, 40, 0, 0]),
    ("3.  Swine", "NO", None, [0, 0, 0, 0, 0]),
    ("4.    Other livestock(6)", 101, None, [0, 30, 10, 20, 0]),
    ("Poultry", 100, 0.5, [0, 30, 0, 20, 0]),
    ("Other (please specify)", 1, None, [0, 0, 10, 0, 0]),
    ("Alpacas", 1, 10, [0, 0, 10, 0, 0]),
]


def manure_workbook(path, animals=ANIMALS, *, year=2020, soil_rows=SOIL_ROWS, cells=None):
    """Write a workbook of Slovenia, with table 3.D unless `soil_rows` is empty. `cells` changes table 3.B(b)."""
    book = openpyxl.Workbook()
    sheet, soil = book.active, book.create_sheet("Table3.D")
    sheet.title = "Table3.B(b)"
    for text in (f"Inventory {year}", "Submission 2022 v1", "SLOVENIA"):
        sheet.append([*[None] * 13, text])
        soil.append([*[None] * 4, text])
    per_system = ["Nitrogen excretion per manure management system (MMS) (kg N/yr)", *[None] * 4]
    totals = [
        "Total N excreted",
        "Total N volatilised as NH3 and NOX(4)",
        "N lost through leaching and run-off",
    ]
    sheet.append([None, "Population size", "Nitrogen excretion rate", *per_system, *totals, "N2O"])
    sheet.append(
        [*[None] * 3, *SYSTEMS, *[None] * 4, "Atmospheric deposition", "Nitrogen Leaching and Run-off"]
    )
    sheet.append([None, "(1000s)", "(kg N/\nhead/yr)", *[None] * 5, *["(kg N/yr)"] * 3, "(kt)"])
    for label, head, nex, tonnes in animals:
        amounts = [1000 * amount or "NO" for amount in [*tonnes, sum(tonnes)]] if tonnes else []
        sheet.append([label, head, nex, *amounts])
    sheet.append(["5. Indirect N2O emission", *[None] * 8, 350_000, "NE", None, 0.0055, "NE"])
    sheet.append(["Total N handled per MMS (kg N/year)"])
    sheet.append(["Direct N2O emissions per MMS (Gg[kt] N2O)", *[None] * 10, 0.0077])
    for cell, value in (cells or {}).items():
        sheet[cell] = value
    for row in [[None, "Description", "Value", None, "N2O"], [None, None, "t N/yr", None, "(kt)"]]:
        soil.append(row)
    for label, activity, emission in soil_rows:
        soil.append([label, None, activity, None, emission])
    if not soil_rows:
        book.remove(soil)
    book.save(path)
    return path
