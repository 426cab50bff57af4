"""Results in the lines of a reporting scheme, such as CRT table 3.D, and beside what was submitted in those lines."""

import math
from collections import defaultdict

import pandas as pd

from inventory_lib.errors import year_ranges
from inventory_lib.files.statuses import joined_status
from inventory_lib.inputs import Inputs, reference
from inventory_lib.inputs.periods import period_of
from inventory_lib.inputs.schemes import OTHER, Line, Scheme, load_scheme
from inventory_lib.inputs.series import Figure, figures_of
from inventory_lib.inputs.workspace import BUNDLED
from inventory_lib.soils import equations
from inventory_lib.soils.calculation import MARKS
from inventory_lib.soils.evaluation import evaluate
from inventory_lib.soils.graph import Balance, Graph
from inventory_lib.soils.summaries import change_pct, totals
from inventory_lib.terms import ChainFigure, Sum, in_words, joined_notation
from inventory_lib.units import PER_HA, PER_KG_N

# The balances that count in each line, by year and line.
ByLine = dict[tuple[int, Line], list[Balance]]
# A notation key, by year and name of a line.
KeyOfLine = dict[tuple[int, str], str]
_COLUMNS = ["code", "line", "activity", "activity_unit", "crf_factor", "factor_unit", "n2o_kg"]
_FACTOR_UNITS = {"ha": PER_HA, "kg N": PER_KG_N}


def _amounts(n2o_kg: float, activity: float, activity_unit: str) -> dict[str, object]:
    """The columns of a line that hold its activity, implied factor and emission."""
    return {
        "activity": activity,
        "activity_unit": activity_unit,
        "crf_factor": equations.implied_factor(n2o_kg, activity or math.nan),
        "factor_unit": _FACTOR_UNITS.get(activity_unit, ""),
        "n2o_kg": n2o_kg,
    }


def crf_table(result: pd.DataFrame, inputs: Inputs, year: int) -> pd.DataFrame:
    """Give each source of one year under the code of its reporting line.

    Parameters
    ----------
    result
        A table from `calculate`.
    inputs
        The data and the method that it was calculated from.
    year
        The year to show.

    Returns
    -------
    DataFrame
        A row for each source, in the order of the codes: `code`, `line` (its label), `activity` in `activity_unit`
        (ha for a source that has an area, and otherwise kg N), the implied factor `crf_factor` in `factor_unit`,
        `n2o_kg` (kg N2O), `notation`, `status` and `provisional`.
    """
    balances = evaluate(inputs.only([year])).balances
    rows = []
    for total in totals(result[result["year"] == year], "source").to_dict("records"):
        source = total["source"]
        line = inputs.method.line_of(source)
        label = f"Other: {in_words(source)}" if line.name.startswith(OTHER) else line.label
        if area := balances[year, source].area:
            amounts = _amounts(total["n2o_kg"], area.value, "ha")
        else:
            amounts = _amounts(total["n2o_kg"], total["n_input_kg"], "kg N")
        rows.append({"code": line.code, "line": label, **amounts, **{name: total[name] for name in MARKS}})
    table = pd.DataFrame(rows, columns=[*_COLUMNS, *MARKS])
    return table.sort_values("code", kind="stable", ignore_index=True)


def balances_by_line(graph: Graph, scheme: Scheme) -> ByLine:
    """Sort the balances into a scheme's lines. Each counts in its own line, and in every subtotal above that."""
    method = graph.inputs.method
    lines_of = {}
    for source in method.sources:
        line = scheme.line_by_name(method.line_of(source).name) or scheme.line_by_name(OTHER) or scheme.total
        lines_of[source] = list(scheme.above(line))
    by_line = defaultdict(list)
    for balance in graph.balances.values():
        for line in lines_of[balance.source]:
            by_line[balance.year, line].append(balance)
    return by_line


def reported_for(inputs: Inputs) -> pd.DataFrame:
    """The submitted emissions that belong with these inputs. The bundled ones do not fit a user's own data file."""
    workspace = inputs.workspace.holding(inputs.method.data)
    reported = reference.submitted(workspace)
    if workspace.root == BUNDLED and inputs.activity_file != workspace.own_table("data/activity"):
        return reported[:0]
    return reported


def keys_without_source(inputs: Inputs, scheme: Scheme, reported: pd.DataFrame) -> KeyOfLine:
    """The notation key that each line gets if no source is in it: NE, except in a line for other sources."""
    keys = {(year, line.name): "NE" for year in inputs.years for line in scheme.lines}
    for line in scheme.lines:
        if line.name.startswith(OTHER):
            submitted = figures_of(reported[reported["line"] == line.name].sort_values("year"))
            for year in inputs.years:
                keys[year, line.name] = _key_of_other_sources(submitted, year)
    return keys


def _key_of_other_sources(submitted: list[Figure], year: int) -> str:
    """NE if the territory reported an emission from other sources; otherwise the key that it reported, or NA."""
    if not submitted:
        return "NA"
    up_to_year = [figure for figure in submitted if figure.year <= year]
    nearest = up_to_year[-1] if up_to_year else submitted[0]
    if nearest.value != 0:
        return "NE"
    return nearest.notation or "NA"


def _n2o(balances: list[Balance]) -> Sum:
    return Sum([emission.n2o for balance in balances for emission in balance.emissions])


def _activity(line: Line, balances: list[Balance]) -> float:
    """The activity of a line in its own unit. NaN if it has no unit, or one of its sources has no such amount."""
    amounts = [balance.area if line.unit == "ha" else balance.net for balance in balances]
    known = [amount for amount in amounts if amount]
    return Sum(known).value if line.unit and len(known) == len(amounts) else math.nan


def _notation(year: int, line: Line, scheme: Scheme, by_line: ByLine, without_source: KeyOfLine) -> str:
    """The notation key of a line. A subtotal has one only if all its parts do."""
    balances = by_line.get((year, line), [])
    keys = [_notation(year, part, scheme, by_line, without_source) for part in scheme.parts_of(line)]
    if balances:
        keys.append(_n2o(balances).notation)
    return joined_notation(keys) if keys else without_source[year, line.name]


def reporting_table(inputs: Inputs, scheme: str | None = None) -> pd.DataFrame:
    """Give every line of a reporting scheme for every year, subtotals included.

    Parameters
    ----------
    inputs
        The data and the method.
    scheme
        The name of a scheme in parameters/schemes, such as "crt". By default that of the method.

    Returns
    -------
    DataFrame
        A row for each `year` and line, with the total last.

        - `code`, `line` (its label), `name` (the same in every scheme), and whether it is a `subtotal`.
        - `activity` in `activity_unit` (kg N or ha). It is NaN for a line that has no single unit.
        - The implied factor `crf_factor` in `factor_unit`, and `n2o_kg` (kg N2O).
        - `notation`, `status` and `provisional`. A line without a source is NE, unless it is for other sources and
          none were ever reported.
        - `not_estimated`: the codes of the lines that a subtotal lacks.

    Examples
    --------
    >>> from inventory_lib import load_inputs
    >>> table = reporting_table(load_inputs(method="nema-2024").only([2020]))
    >>> table.set_index("name").loc["histosols", ["code", "activity_unit"]].tolist()
    ['3.D.1.f', 'ha']
    """
    chosen = load_scheme(inputs.workspace, scheme) if scheme else inputs.method.scheme
    by_line = balances_by_line(evaluate(inputs), chosen)
    without_source = keys_without_source(inputs, chosen, reported_for(inputs))
    lines_under = {line: chosen.sources_under(line) for line in chosen.lines}
    preliminary_years = inputs.provisional_years
    rows = []
    for year in inputs.years:
        notations = {line: _notation(year, line, chosen, by_line, without_source) for line in chosen.lines}
        for line in [*chosen.lines[1:], chosen.total]:
            balances = by_line.get((year, line), [])
            n2o = _n2o(balances)
            rows.append(
                {
                    "year": year,
                    "code": line.code,
                    "line": line.label,
                    **_amounts(n2o.value, _activity(line, balances), line.unit),
                    "notation": notations[line],
                    "status": joined_status(n2o.statuses),
                    "provisional": year in preliminary_years,
                    "name": line.name,
                    "subtotal": bool(chosen.parts_of(line)),
                    "not_estimated": ", ".join(
                        part.code for part in lines_under[line] if "NE" in notations[part]
                    ),
                }
            )
    return pd.DataFrame(rows, columns=["year", *_COLUMNS, *MARKS, "name", "subtotal", "not_estimated"])


def compare_submitted(
    inputs: Inputs, submitted: pd.DataFrame, classes: pd.DataFrame | None = None
) -> pd.DataFrame:
    """Compare the calculated N2O with a submission, for the years and lines that both have.

    Parameters
    ----------
    inputs
        The data and the method.
    submitted
        The submitted emissions, from `inventory_lib.inputs.submitted(inputs.workspace)`.
    classes
        What agreement proves, by submission, line and period, from `evidence_classes` in `inputs/reference.py`. A line
        that it does not list is no test, since its activity data came from the same submission. A line that
        rests on derived N is a comparison, whatever is listed.

    Returns
    -------
    DataFrame
        A row for each `year` and line in which either side has an emission: `code`, `line`, `name`, `subtotal` and
        `notation` as in `reporting_table`; `n2o_kg` and `reported_n2o_kg` (kg N2O); `deviation_pct` (% of the reported
        emission); `match`, which says what agreement proves; and the `citation` of the submission.
    """
    reported = submitted.rename(columns={"line": "name", "value": "reported_n2o_kg", "source": "citation"})
    both = reporting_table(inputs).merge(reported, on=["year", "name"], suffixes=("", "_reported"))
    both = both[(both["n2o_kg"] != 0) | (both["reported_n2o_kg"].fillna(0) != 0)]
    class_rows = [] if classes is None else classes.to_dict("records")

    by_line = balances_by_line(evaluate(inputs), inputs.method.scheme) if inputs.derive else {}
    derived_lines = {
        (year, line.name)
        for (year, line), balances in by_line.items()
        if any(isinstance(leaf, ChainFigure) for leaf in _n2o(balances).leaves())
    }

    def match(year: int, name: str, citation: str) -> str:
        if (year, name) in derived_lines:
            return "comparison: N derived from animals or harvests"
        for row in class_rows:
            if (
                row["line"] == name
                and citation.startswith(row["submission"])
                and period_of(year, [row["period"]])
            ):
                return str(row["match"])
        return "no test: activity from the same table"

    table = both[["year", "code", "line", "name", "subtotal", "n2o_kg", "reported_n2o_kg"]].assign(
        deviation_pct=change_pct(both["reported_n2o_kg"], both["n2o_kg"]),
        match=[match(*row) for row in both[["year", "name", "citation"]].to_numpy()],
        citation=both["citation"],
        notation=both["notation"],
    )
    return table.reset_index(drop=True)


def deviations_by_line(compared: pd.DataFrame) -> pd.DataFrame:
    """Give the range of each line's deviations from a submission.

    Parameters
    ----------
    compared
        A table from `compare_submitted`.

    Returns
    -------
    DataFrame
        A row for each line (`code`, `line`) and `match`, with its `years`, and `lowest_pct` and `highest_pct` (%).
    """
    ranges = compared.groupby(["code", "line", "match"], sort=False).agg(
        years=("year", year_ranges), lowest_pct=("deviation_pct", "min"), highest_pct=("deviation_pct", "max")
    )
    position = {code: index for index, code in enumerate(dict.fromkeys(compared["code"]))}
    table = ranges.reset_index().sort_values("code", key=lambda codes: codes.map(position), kind="stable")
    return table[["code", "line", "years", "lowest_pct", "highest_pct", "match"]].reset_index(drop=True)
