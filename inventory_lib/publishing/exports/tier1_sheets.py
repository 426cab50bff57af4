"""The Tier 1 uncertainty analysis in live formulas.

`uncertainty.tier1` gives the rows, and the results that are stored with the formulas.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import pandas as pd

from inventory_lib.inputs.uncertainties import CategoryUncertainty, UncertaintySet
from inventory_lib.publishing.exports.live_sheets import Cells, CustomFormula, LiveSheets, citation_cells
from inventory_lib.soils.graph import Balance
from inventory_lib.terms import Constant, Parameter, Sum, Term
from inventory_lib.uncertainty.chain_propagation import with_derived_amounts
from inventory_lib.uncertainty.propagation import TOTAL, category_table, entry_table, tier1

_INPUT_SHEET = "Uncertainties"
_FULL_SHEET = "Tier 1"
_LEVEL_COLUMNS = [
    "ad_uncertainty_pct",
    "ef_uncertainty_pct",
    "combined_uncertainty_pct",
    "level_uncertainty_pct",
]
_TREND_COLUMNS = [
    "type_a_sensitivity",
    "type_b_sensitivity",
    "trend_from_ef_pp",
    "trend_from_ad_pp",
    "trend_uncertainty_pp",
]
# IPCC (2001), table 6.1, in the letters of its columns. The formulas start from:
#   C, D            the emission in the base year and in the report year (kg N2O)
#   SC, SD          the sums of C and D
#   E, F            the uncertainty of the activity data and of the emission factor (%)
#   E_same, F_same  whether both years share that error
_FORMULAS = {
    "G": ("combined_uncertainty_pct", "SQRT(SUMSQ({E},{F}))"),
    "H": ("level_uncertainty_pct", "ABS({G}*{D}/{SD})"),
    "I": ("type_a_sensitivity", "100*(({SD}+{D}/100)/({SC}+{C}/100)-{SD}/{SC})"),
    "J": ("type_b_sensitivity", "{D}/{SC}"),
    "K": ("trend_from_ef_pp", "{F}*IF({F_same},{I},{J}*SQRT(2))"),
    "L": ("trend_from_ad_pp", "{E}*IF({E_same},{I},{J}*SQRT(2))"),
    "M": ("trend_uncertainty_pp", "SQRT({K}^2+{L}^2)"),
}
# These replace formulas above: if the uncertainty set asks for the cross term, and if both years are the same.
_CROSS_TERM = {"G": "SQRT(SUMSQ({E},{F},{E}*{F}/100))"}
_ONE_YEAR = {"K": "{F}*{I}", "L": "{E}*{I}"}


def add_tier1(
    sheets: LiveSheets,
    table: pd.DataFrame,
    emissions: Mapping[Balance, Term],
    uncertainties: UncertaintySet,
    years: tuple[int, int],
) -> None:
    """Add the sheets "Uncertainties", "Tier 1", "tier1_level" and "tier1_trend".

    Parameters
    ----------
    sheets
        The live sheets to add to.
    table
        A table from `calculate`.
    emissions
        The emission (kg N2O) of each source in each year, from `add_sources`.
    uncertainties
        The uncertainties of the activity data and the emission factors.
    years
        The base year and the report year.

    Raises
    ------
    InputError
        If Tier 1 cannot be calculated for these results. No sheet has then been added.
    """
    base_year, year = years
    reported_table = category_table(table, uncertainties, base_year, year)
    uncertainties = with_derived_amounts(uncertainties, table, base_year, year)
    # A dummy emission keeps the entries that emit nothing now. They count once a number is typed for them.
    full_table = entry_table(table.assign(n2o_kg=1.0), uncertainties, base_year, year)
    rows, total_row = _build_rows(sheets, full_table, emissions, uncertainties, years)

    reported_names = _entry_names(reported_table)
    reported_rows = [
        row for name, row in zip(_entry_names(full_table), rows, strict=True) if name in reported_names
    ]
    remark = ""
    if len(reported_rows) < len(rows):
        remark = f". Entries that emitted nothing count in the total, and have a row only in {_FULL_SHEET}"
    trend = f"the trend from {base_year} to {year}"
    if base_year == year:
        trend = "the trend, which one year lacks"

    # The last two sheets have each column of the chapter's table of the same name, and so take its place.
    cross_term = ["cross_term_pct"] if uncertainties.cross_term else []
    _add_sheet(
        sheets,
        _FULL_SHEET,
        f"The uncertainty of the level and of {trend}",
        [*_label_columns(full_table), "base_n2o_kg", "n2o_kg", *_LEVEL_COLUMNS, *_TREND_COLUMNS, "year"],
        [*rows, total_row],
    )
    _add_sheet(
        sheets,
        "tier1_level",
        f"Of that, the level in {year}{remark}",
        [
            *_label_columns(reported_table),
            "n2o_kg",
            *_LEVEL_COLUMNS,
            "status",
            "citation",
            "year",
            *cross_term,
        ],
        [*reported_rows, total_row],
    )
    _add_sheet(
        sheets,
        "tier1_trend",
        f"Of that, the trend{remark}",
        [
            *_label_columns(reported_table),
            "base_n2o_kg",
            "n2o_kg",
            *_TREND_COLUMNS,
            "year",
            *_LEVEL_COLUMNS[:2],
        ],
        [*reported_rows, total_row],
    )


def _build_rows(
    sheets: LiveSheets,
    categories: pd.DataFrame,
    emissions: Mapping[Balance, Term],
    uncertainties: UncertaintySet,
    years: tuple[int, int],
) -> tuple[list[Cells], Cells]:
    """Return a row of formulas for each row of a `category_table`, and the row of the total.

    This also adds the sheet with the uncertainties that those formulas read.
    """
    base_year, year = years
    entries = {}
    entry_emissions = defaultdict(list)
    for balance, n2o in emissions.items():
        name, entry = uncertainties.entry_for(balance.source, balance.category)
        entries[name] = entry
        entry_emissions[name, balance.year].append(n2o)
    names = _entry_names(categories)
    base_n2o = [Sum(entry_emissions[name, base_year]) for name in names]
    year_n2o = [Sum(entry_emissions[name, year]) for name in names]
    categories = categories.assign(
        base_emission=[term.value for term in base_n2o], emission=[term.value for term in year_n2o]
    )
    *results, total_result = tier1(categories).to_dict("records")

    remark = ""
    if uncertainties.chain:
        remark = (
            ". Those that are propagated hold for the exported figures, and do not follow a change typed here"
        )
    sheets.add_sheet(
        _INPUT_SHEET,
        f"Half-widths of 95% intervals, and whether both years share the error: {uncertainties.title}{remark}",
        ["entry", "of", "uncertainty_pct", "correlated", "status", "citation"],
    )
    overrides: dict[str, str] = {}
    if uncertainties.cross_term:
        overrides |= _CROSS_TERM
    if base_year == year:
        overrides |= _ONE_YEAR
    base_total, year_total = Sum(base_n2o), Sum(year_n2o)
    text_columns = [column for column in ("category", "source", "status", "citation") if column in categories]
    rows = []
    for index, (name, result) in enumerate(zip(names, results, strict=True)):
        terms: dict[str, Term] = {
            "C": base_n2o[index],
            "D": year_n2o[index],
            "SC": base_total,
            "SD": year_total,
        }
        terms |= _add_uncertainties(sheets, name, entries[name])
        texts: Cells = {column: categories[column][index] for column in text_columns}
        rows.append(texts | _formula_cells(terms, result, overrides) | {"year": year})

    total_row: Cells = {"category": TOTAL, "base_n2o_kg": base_total, "n2o_kg": year_total, "year": year}
    for column, divisor in (("level_uncertainty_pct", year_total), ("trend_uncertainty_pp", base_total)):
        total_row[column] = _root_of_squares(rows, column, divisor, total_result[column])
    return rows, total_row


def _entry_names(categories: pd.DataFrame) -> list[str]:
    """Return the name in the uncertainty set of each row of a `category_table`: its source, else its category."""
    return [str(row.get("source") or row["category"]) for row in categories.to_dict("records")]


def _label_columns(categories: pd.DataFrame) -> list[str]:
    return [column for column in ("category", "source") if column in categories]


def _add_uncertainties(sheets: LiveSheets, name: str, entry: CategoryUncertainty) -> dict[str, Term]:
    """Add an entry's two uncertainties to the sheet of inputs, and return the terms E, E_same, F and F_same."""
    terms: dict[str, Term] = {}
    for letter, subject, cited, is_correlated in (
        ("E", "activity", entry.activity, entry.activity_correlated),
        ("F", "factor", entry.factor, entry.factor_correlated),
    ):
        uncertainty = Parameter(cited, f"{name}.{subject}", subject)
        correlated = Constant(is_correlated)
        row: Cells = {"entry": name, "of": subject, "uncertainty_pct": uncertainty, "correlated": correlated}
        sheets.add(_INPUT_SHEET, citation_cells(uncertainty) | row)
        terms[letter] = uncertainty
        terms[f"{letter}_same"] = correlated
    return terms


def _formula_cells(terms: dict[str, Term], result: Mapping[Any, Any], overrides: Mapping[str, str]) -> Cells:
    """Return the number cells of one row, from its `terms` by letter and its row `result` of `tier1`.

    Each formula is added to `terms`, so that the later ones can refer to it.
    """
    cells: Cells = {
        "base_n2o_kg": terms["C"],
        "n2o_kg": terms["D"],
        "ad_uncertainty_pct": terms["E"],
        "ef_uncertainty_pct": terms["F"],
        "cross_term_pct": CustomFormula(
            "{0}*{1}/100", [terms["E"], terms["F"]], terms["E"].value * terms["F"].value / 100
        ),
    }
    for letter, (column, formula) in _FORMULAS.items():
        # `CustomFormula` numbers its operands, so {C} becomes {0}, {D} becomes {1}, and so on.
        placeholders = {name: "{" + str(index) + "}" for index, name in enumerate(terms)}
        template = overrides.get(letter, formula).format_map(placeholders)
        term = CustomFormula(f'IFERROR({template},"")', list(terms.values()), result[column])
        terms[letter] = term
        cells[column] = term
    return cells


def _root_of_squares(rows: list[Cells], column: str, divisor: Term, value: float) -> CustomFormula:
    """Return the root of the sum of squares of a column, whose present value is `value`.

    The cell is blank if `divisor`, the total that the column is relative to, is 0.
    """
    cells = [row[column] for row in rows]
    parts = [cell for cell in cells if isinstance(cell, Term)]
    placeholders = ",".join("{" + str(index) + "}" for index in range(1, len(parts) + 1))
    return CustomFormula(f'IF({{0}}=0,"",SQRT(SUMSQ({placeholders})))', [divisor, *parts], value)


def _add_sheet(
    sheets: LiveSheets, name: str, description: str, columns: list[str], rows: list[Cells]
) -> None:
    sheets.add_sheet(name, description, columns)
    for row in rows:
        sheets.add(name, row)
