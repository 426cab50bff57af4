"""Tier 1 in live formulas. `uncertainty.tier1` gives the rows and the stored results."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import pandas as pd

from inventory_lib.inputs.uncertainties import CategoryUncertainty, UncertaintySet
from inventory_lib.publishing.exports.live_sheets import Cells, LiveSheets, Worked, origin
from inventory_lib.soils.graph import Balance
from inventory_lib.soils.terms import Constant, Parameter, Sum, Term
from inventory_lib.uncertainty.propagation import TOTAL, category_table, tier1

_INPUTS, _WHOLE = "Uncertainties", "Tier 1"
_LEVEL = "ad_uncertainty_pct ef_uncertainty_pct combined_uncertainty_pct level_uncertainty_pct"
_TREND = "type_a_sensitivity type_b_sensitivity trend_from_ef_pp trend_from_ad_pp trend_uncertainty_pp"
# IPCC (2001), table 6.1, in the letters of its columns. SC and SD are the sums of C and D.
_FORMULAS = {
    "G": ("combined_uncertainty_pct", "SQRT(SUMSQ({E},{F}))"),
    "H": ("level_uncertainty_pct", "ABS({G}*{D}/{SD})"),
    "I": ("type_a_sensitivity", "100*(({SD}+{D}/100)/({SC}+{C}/100)-{SD}/{SC})"),
    "J": ("type_b_sensitivity", "{D}/{SC}"),
    "K": ("trend_from_ef_pp", "{F}*IF({F_same},{I},{J}*SQRT(2))"),
    "L": ("trend_from_ad_pp", "{E}*IF({E_same},{I},{J}*SQRT(2))"),
    "M": ("trend_uncertainty_pp", "SQRT({K}^2+{L}^2)"),
}
_CROSS_TERM = {"G": "SQRT(SUMSQ({E},{F},{E}*{F}/100))"}
_ONE_YEAR = {"K": "{F}*{I}", "L": "{E}*{I}"}


def _entry_name(row: Mapping[Any, Any]) -> str:
    return str(row.get("source") or row["category"])


def _inputs(sheets: LiveSheets, name: str, entry: CategoryUncertainty) -> dict[str, Term]:
    terms: dict[str, Term] = {}
    for letter, of, cited, correlated in (
        ("E", "activity", entry.activity, entry.activity_correlated),
        ("F", "factor", entry.factor, entry.factor_correlated),
    ):
        pct, same = Parameter(cited, f"{name}.{of}", of), Constant(correlated)
        sheets.add(
            _INPUTS, origin(pct) | {"entry": name, "of": of, "uncertainty_pct": pct, "correlated": same}
        )
        terms |= {letter: pct, f"{letter}_same": same}
    return terms


def _worked(terms: dict[str, Term], values: Mapping[Any, Any], instead: Mapping[str, str]) -> Cells:
    cells: Cells = {"base_n2o_kg": terms["C"], "n2o_kg": terms["D"]}
    cells |= {"ad_uncertainty_pct": terms["E"], "ef_uncertainty_pct": terms["F"]}
    for letter, (column, formula) in _FORMULAS.items():
        text = instead.get(letter, formula).format_map({name: f"{{{at}}}" for at, name in enumerate(terms)})
        cells[column] = terms[letter] = Worked(f'IFERROR({text},"")', list(terms.values()), values[column])
    return cells


def _root_of_squares(rows: list[Cells], column: str, divisor: Term, value: float) -> Worked:
    parts = [part for row in rows if isinstance(part := row[column], Term)]
    each = ",".join(f"{{{at}}}" for at in range(1, len(parts) + 1))
    return Worked(f'IF({{0}}=0,"",SQRT(SUMSQ({each})))', [divisor, *parts], value)


def add_tier1(
    sheets: LiveSheets,
    table: pd.DataFrame,
    emissions: Mapping[Balance, Term],
    given: UncertaintySet,
    years: tuple[int, int],
) -> None:
    """Raises before it adds anything, if these results have no Tier 1."""
    usual = category_table(table, given, *years)
    # With the entries that emit nothing now, which count once a number is typed for them.
    whole = category_table(table.assign(n2o_kg=1.0), given, *years)
    entries, parts = {}, defaultdict(list)
    for balance, n2o in emissions.items():
        name, entry = given.entry_for(balance.source, balance.category)
        entries[name] = entry
        parts[name, balance.year].append(n2o)
    names = [_entry_name(row) for row in whole.to_dict("records")]
    base, now = ([Sum(parts[name, year]) for name in names] for year in years)
    whole = whole.assign(base_emission=[each.value for each in base], emission=[each.value for each in now])
    *results, total = tier1(whole).to_dict("records")

    columns = ["entry", "of", "uncertainty_pct", "correlated", "status", "citation"]
    sheets.open(
        _INPUTS,
        f"Half-widths of 95% intervals, and whether both years share the error: {given.title}",
        columns,
    )
    sums, rows = {"SC": Sum(base), "SD": Sum(now)}, []
    instead = (_CROSS_TERM if given.cross_term else {}) | (_ONE_YEAR if years[0] == years[1] else {})
    for at, (name, values) in enumerate(zip(names, results, strict=True)):
        terms = {"C": base[at], "D": now[at], **sums, **_inputs(sheets, name, entries[name])}
        words: Cells = {
            key: whole[key][at] for key in ("category", "source", "status", "citation") if key in whole
        }
        rows.append(words | _worked(terms, values, instead) | {"year": years[1]})
    last: Cells = {"category": TOTAL, "base_n2o_kg": sums["SC"], "n2o_kg": sums["SD"], "year": years[1]}
    for column, divisor in (("level_uncertainty_pct", "SD"), ("trend_uncertainty_pp", "SC")):
        last[column] = _root_of_squares(rows, column, sums[divisor], total[column])

    listed = {_entry_name(row) for row in usual.to_dict("records")}
    short = [row for name, row in zip(names, rows, strict=True) if name in listed]
    but = f". Entries that emitted nothing count in the total, and have a row only in {_WHOLE}" * (
        len(short) < len(rows)
    )
    trend = (
        f"the trend from {years[0]} to {years[1]}"
        if years[0] != years[1]
        else "the trend, which one year lacks"
    )
    for name, holds, labels, numbers, own in (
        (
            _WHOLE,
            f"The uncertainty of the level and of {trend}",
            whole,
            f"base_n2o_kg n2o_kg {_LEVEL} {_TREND}",
            rows,
        ),
        (
            "tier1_level",
            f"Of that, the level in {years[1]}{but}",
            usual,
            f"n2o_kg {_LEVEL} status citation",
            short,
        ),
        ("tier1_trend", f"Of that, the trend{but}", usual, f"base_n2o_kg n2o_kg {_TREND}", short),
    ):
        keys = [key for key in ("category", "source") if key in labels]
        sheets.open(name, holds, [*keys, *numbers.split(), "year"])
        for row in [*own, last]:
            sheets.add(name, row)
