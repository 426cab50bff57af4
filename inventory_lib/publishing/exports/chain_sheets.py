"""Lay the nitrogen chain out on the sheets of the workbook: from head counts and harvests to what the soil takes."""

from collections.abc import Iterable

from inventory_lib.files.statuses import joined_status
from inventory_lib.inputs.chain.names import BURNED, CROP_RATES, SHEEP_OTHER
from inventory_lib.inputs.series import Figure
from inventory_lib.livestock.evaluation import Chain
from inventory_lib.livestock.herds import OWN_SHARES_TOLERANCE, Herd
from inventory_lib.livestock.manure import CATEGORY, DEPOSITION, DIRECT, LEACHING, Manure
from inventory_lib.livestock.residues import Residues
from inventory_lib.livestock.systems import ROUNDING
from inventory_lib.livestock.tables import FLOW_AMOUNTS
from inventory_lib.publishing.exports.live_sheets import Cells, CustomFormula, LiveSheets, citation_cells
from inventory_lib.soils import equations
from inventory_lib.terms import ChainDefault, ChainFigure, FigureTerm, Sum, Term
from inventory_lib.units import N2O_PER_N

ANIMALS, ANIMAL_RATES, SYSTEMS, APPLIED = "Animals", "Animal rates", "Manure systems", "Manure applied"
EMISSIONS, EMISSION_TOTALS = "Manure N2O", "Manure totals"
HARVESTS, RESIDUE_RATES, RESIDUES, RESIDUE_TOTALS = (
    "Harvests",
    "Crop rates",
    "Crop residues",
    "Residue totals",
)
_RATE_COLUMNS = "year rate value unit meaning check status citation"
# For each sheet, its description and its columns.
_SHEETS = {
    ANIMALS: (
        "The head counts, the N that one animal excretes (nex, kg N a year), and the sums over its systems",
        "year animal head nex sum_of_shares pasture_n_kg managed_n_kg available_n_kg pasture_group check "
        "status citation",
    ),
    ANIMAL_RATES: (
        "Excretion, shares, losses and bedding. A rate without a year is a default, and holds for all years",
        _RATE_COLUMNS,
    ),
    SYSTEMS: (
        "Each animal in each system. N excreted plus bedding equals the four losses plus the N available",
        "year animal system head nex share excreted_n_kg frac_gas volatilised_n_kg frac_leach leached_n_kg ef3 "
        "n2o_n_kg frac_loss other_loss_n_kg bedding_per_head bedding_n_kg left_per_head available_n_kg n2o_kg "
        "check status",
    ),
    APPLIED: (
        "From the N available, by what is removed, to the manure and pasture N that the soil takes",
        "year role item fraction n_kg check variable status citation",
    ),
    EMISSIONS: (
        f"Category {CATEGORY}: the direct N2O of each kind of animal, and the indirect N2O of all",
        "year source subsource n_input_kg emission_factor n2o_kg co2eq_kg status",
    ),
    EMISSION_TOTALS: (
        f"Category {CATEGORY} in each year. It is no part of the sheet Totals",
        "year direct_n2o_kg deposition_n2o_kg leaching_n2o_kg n2o_kg co2eq_kg status",
    ),
    HARVESTS: (
        "The area and the production (fresh weight) of each crop",
        "year crop quantity value unit check status citation",
    ),
    RESIDUE_RATES: (
        "The size and N of tops and roots, and what is removed or burnt. A rate without a year is a default",
        _RATE_COLUMNS,
    ),
    RESIDUES: (
        "From each harvest, by its tops and roots in tonnes of dry matter, to the N left in the field",
        "year crop area_ha production_t dry_harvest_t tops_t roots_t fraction_left n_above n_below renewed "
        "residue_n_kg check status",
    ),
    RESIDUE_TOTALS: ("The residue N that the soil takes", "year n_kg status not_estimated"),
}
_OUT_OF_RANGE = "out of range"
# What a column `check` says when something is wrong, by sheet.
CHECKS = {
    ANIMAL_RATES: _OUT_OF_RANGE,
    ANIMALS: "wrong shares or head count",
    SYSTEMS: "losses exceed the N",
    APPLIED: "more removed than available",
    HARVESTS: _OUT_OF_RANGE,
    RESIDUE_RATES: _OUT_OF_RANGE,
    RESIDUES: "too much removed or burnt",
}


def add_chain(sheets: LiveSheets, chain: Chain) -> None:
    """Add the sheets of the animals and harvests. Call it before the soil's steps, which refer to their amounts."""
    for name, (description, columns) in _SHEETS.items():
        sheets.add_sheet(name, description, columns.split(), only_if_used=True, keys_by_cell=True)
        sheets.sheets[name].frozen_columns = 3 if name == SYSTEMS else 0
        sheets.sheets[name].least_widths = {"check": len(CHECKS[name])} if name in CHECKS else {}
    _add_rates(sheets, chain)
    for manure in chain.manure.values():
        for herd in manure.herds:
            _add_flows(sheets, manure.year, herd)
        _add_applied(sheets, manure)
    for residues in chain.residues.values():
        _add_residues(sheets, residues)


def add_manure_emissions(sheets: LiveSheets, chain: Chain, gwp: Term) -> None:
    """Fill the sheets of category 3.B(b). Call it after the soil's steps, whose indirect factors and GWP it uses."""
    for year, manure in chain.manure.items():
        sheets.formulas[manure.volatilised] = _sum_if(sheets, SYSTEMS, "volatilised_n_kg", year=year)
        sheets.formulas[manure.leached] = _sum_if(sheets, SYSTEMS, "leached_n_kg", year=year)
        factors = {DEPOSITION: manure.ef4, LEACHING: manure.ef5}
        for emission in manure.emissions:
            n_input, n2o = emission.n_input, emission.n2o
            row: Cells = {
                "year": year,
                "source": emission.source,
                "subsource": emission.subsource,
                "n_input_kg": n_input,
                "emission_factor": factors.get(emission.source) or n2o / (n_input * N2O_PER_N),
            }
            sheets.add(EMISSIONS, row | _emission_cells(n2o, gwp))
        parts: Cells = {}
        for heading, source in {"direct": DIRECT, "deposition": DEPOSITION, "leaching": LEACHING}.items():
            parts[f"{heading}_n2o_kg"] = part = manure.n2o(source)
            sheets.formulas[part] = _sum_if(sheets, EMISSIONS, "n2o_kg", year=year, source=source)
        total = Sum([part for part in parts.values() if isinstance(part, Term)])
        sheets.add(EMISSION_TOTALS, {"year": year} | parts | _emission_cells(total, gwp))


def _emission_cells(n2o: Term, gwp: Term) -> Cells:
    return {"n2o_kg": n2o, "co2eq_kg": equations.co2eq_kg(n2o, gwp), "status": _status(n2o)}


def _status(*terms: Term) -> str:
    return joined_status(status for term in terms for status in term.statuses)


def _sum_if(sheets: LiveSheets, sheet: str, heading: str, **where: int | str) -> str:
    """The formula that adds up a column, over the rows that have these values in other columns."""
    conditions = [
        f"{sheets.column_reference(sheet, name)}," + (f'"{value}"' if isinstance(value, str) else str(value))
        for name, value in where.items()
    ]
    return f"SUMIFS({sheets.column_reference(sheet, heading)},{','.join(conditions)})"


def _check(sheet: str, is_wrong: str, *terms: Term) -> Cells:
    """The cell `check` of a row. `is_wrong` is an Excel condition, with {0}, {1} and so on for the terms."""
    return {"check": CustomFormula(f'IF({is_wrong},"{CHECKS[sheet]}","")', terms)}


def _input_cells(sheet: str, term: Term) -> Cells:
    """The cells of a row that holds one input, with a check on its range."""
    is_wrong = "OR({0}<0,{0}>1)" if term.unit == "fraction" else "{0}<0"
    return {"value": term, "unit": term.unit, **citation_cells(term), **_check(sheet, is_wrong, term)}


def _add_rates(sheets: LiveSheets, chain: Chain) -> None:
    """List the defaults, and then the own rates of each year. A rate for all animals or crops gets one cell."""
    rates: dict[ChainFigure | ChainDefault, None] = {}
    for year in sorted({*chain.manure, *chain.residues}):
        rates |= dict.fromkeys(chain.rates_used(year).values())
    without_effect = {
        crop.rates["burnt"]
        for residues in chain.residues.values()
        for crop in residues.crops
        if "combustion" not in crop.rates
    }
    listed: dict[Figure, Term] = {}
    for rate in sorted(rates, key=_year_and_name):
        year, name = _year_and_name(rate)
        if rate in without_effect:
            continue
        if isinstance(rate, ChainFigure) and listed.setdefault(rate.figure, rate) is not rate:
            sheets.share_home(rate, listed[rate.figure])
            continue
        sheet = RESIDUE_RATES if name.rpartition(".")[2] in CROP_RATES else ANIMAL_RATES
        row: Cells = {"year": year or None, "rate": name, "meaning": chain.data.names.label(name)}
        sheets.add(sheet, row | _input_cells(sheet, rate))


def _year_and_name(rate: ChainFigure | ChainDefault) -> tuple[int, str]:
    """A rate's year, which is 0 for a default, and the name under which it was given."""
    return (rate.figure.year, rate.figure.variable) if isinstance(rate, ChainFigure) else (0, rate.key)


def _add_herd(sheets: LiveSheets, year: int, herd: Herd) -> None:
    """Add the row of a kind of animal."""
    # The formulas scale shares only where the calculation did. Any others must add up exactly.
    is_scaled = abs(herd.shares.value - 1) > ROUNDING
    is_wrong = f"ABS({{1}}-{herd.shares.value:.12g})>1E-9"
    if is_scaled:
        is_wrong = f"AND({is_wrong},ABS({{1}}-1)>{OWN_SHARES_TOLERANCE})"
    row: Cells = {
        "year": year,
        "animal": herd.animal.name,
        "head": herd.head,
        "nex": herd.nex,
        "sum_of_shares": herd.shares,
        "pasture_n_kg": Sum([herd.pasture.excreted]) if herd.pasture else None,
        "managed_n_kg": Sum([flow.excreted for flow in herd.managed]) if herd.managed else None,
        "available_n_kg": herd.available if herd.managed else None,
        "pasture_group": herd.animal.pasture_group,
    }
    check = _check(ANIMALS, f"OR({{0}}<0,{is_wrong})", herd.head, herd.shares)
    sheets.add(ANIMALS, row | citation_cells(herd.head) | check)


def _add_flows(sheets: LiveSheets, year: int, herd: Herd) -> None:
    """Add a kind of animal, and a row for each of its systems. What a system does not have stays blank."""
    _add_herd(sheets, year, herd)
    for flow in herd.flows:
        amounts = {heading: getattr(flow, name) for heading, name in FLOW_AMOUNTS.items()}
        row: Cells = {
            "year": year,
            "animal": herd.animal.name,
            "system": flow.system,
            "head": herd.head,
            "nex": herd.nex,
            "share": flow.share,
            "bedding_per_head": flow.bedding_rate,
            "left_per_head": None if flow.system == BURNED else flow.available_per_head,
            **{heading: amount for heading, amount in amounts.items() if amount.operands},
            "status": _status(*amounts.values()),
        }
        if losses := flow.losses:
            fractions = (losses.volatilised, losses.leached, losses.n2o_n, losses.total)
            row.update(zip(("frac_gas", "frac_leach", "ef3", "frac_loss"), fractions, strict=True))
            row |= _check(SYSTEMS, "MAX({0}+{1}+{2},{3})>1+1E-9", *fractions)
            row["n2o_kg"] = flow.n2o_n * N2O_PER_N
        sheets.add(SYSTEMS, row)


def _add_applied(sheets: LiveSheets, manure: Manure) -> None:
    """Add the N available, each removal and the N applied, and then the N on pasture and in housing."""
    year = manure.year

    def add(role: str, terms: Iterable[Term], more: Cells | None = None) -> None:
        for term in terms:
            variable = (
                term.figure.variable if isinstance(term, FigureTerm) else getattr(term, "variable", None)
            )
            row: Cells = {"year": year, "role": role, "item": term.label, "n_kg": term, "variable": variable}
            # A use of manure is the N available times its fraction.
            fraction = term.operands[-1] if role == "less" and term.operands else None
            sheets.add(APPLIED, row | {"fraction": fraction} | citation_cells(term) | (more or {}))

    sheets.formulas[manure.available] = _sum_if(sheets, ANIMALS, "available_n_kg", year=year)
    sheets.formulas[manure.housing] = _sum_if(sheets, ANIMALS, "managed_n_kg", year=year)
    sheets.formulas[manure.pasture] = _sum_if(sheets, ANIMALS, "pasture_n_kg", year=year)
    sheets.formulas[manure.pasture_sheep_other] = _sum_if(
        sheets, ANIMALS, "pasture_n_kg", year=year, pasture_group=SHEEP_OTHER
    )
    add("start", [manure.available])
    add("less", manure.removals.values())
    add("result", [manure.applied], _check(APPLIED, "{0}<-1E-9*{1}", manure.applied, manure.available))
    add("result", [manure.pasture, manure.pasture_sheep_other, manure.housing])


def _add_residues(sheets: LiveSheets, residues: Residues) -> None:
    """Add the harvest and the residues of each crop, and their total."""
    year = residues.year
    for crop in residues.crops:
        row: Cells = {"year": year, "crop": crop.crop.name}
        for quantity, term in {"area": crop.area, "production": crop.production}.items():
            sheets.add(HARVESTS, row | {"quantity": quantity} | _input_cells(HARVESTS, term))
        row |= {
            "area_ha": crop.area,
            "production_t": crop.production,
            "dry_harvest_t": crop.dry_harvest,
            "tops_t": crop.tops,
            "roots_t": crop.roots,
            "fraction_left": crop.kept,
            **{name: crop.rates[name] for name in ("n_above", "n_below", "renewed")},
            "residue_n_kg": crop.nitrogen,
            "status": _status(crop.nitrogen),
        }
        sheets.add(RESIDUES, row | _check(RESIDUES, "{0}<-1E-9", crop.kept))
    if residues.crops:
        sheets.formulas[residues.nitrogen] = _sum_if(sheets, RESIDUES, "residue_n_kg", year=year)
    left_out = ", ".join(area.variable for area in residues.left_out)
    row = {"year": year, "n_kg": residues.nitrogen, "status": _status(residues.nitrogen)}
    sheets.add(RESIDUE_TOTALS, row | {"not_estimated": left_out})
