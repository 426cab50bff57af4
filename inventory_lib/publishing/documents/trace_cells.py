"""Find the cells of a chapter's table that show an emission of this run, so that the site can trace them."""

import csv
import io
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from inventory_lib.files.csv_text import unescape_formula
from inventory_lib.inputs.sources import UNSPLIT
from inventory_lib.livestock.manure import CATEGORY
from inventory_lib.publishing.documents.site import Block
from inventory_lib.reporting.tables import MARKER_COLUMNS
from inventory_lib.reporting.wording import heading_and_format, label
from inventory_lib.soils import equations
from inventory_lib.soils.graph import Graph
from inventory_lib.terms import Sum, Term, in_words

CELL = re.compile(r"(<td[^>]*>)(.*?)</td>", re.DOTALL)
_KEYS = ("category", "source", "subsource", "soil")
# A table with one of these is about other runs, even where its numbers are the same.
_OTHER_RUNS = {"method", "option", "case", "variant", "gwp_set"}
_N2O, _CO2EQ = "n2o_kg", "co2eq_kg"


class Row(NamedTuple):
    """One row of the results, of the soil or of manure management, with its emission in kg N2O."""

    category: str
    source: str
    subsource: str
    soil: str
    n2o: Term


@dataclass(frozen=True)
class Selection:
    """The emissions of one year that a cell adds up."""

    title: str
    year: int
    rows: tuple[Row, ...]
    in_co2eq: bool

    def n2o(self) -> Term:
        """Their sum, in kg N2O."""
        return Sum([row.n2o for row in self.rows])


class Cells:
    """Matches the cells of tables with the emissions in one calculation graph.

    Attributes
    ----------
    of_soil, of_manure
        The rows of each year. Those of manure management are there only if the graph derives them.
    """

    def __init__(self, graph: Graph) -> None:
        self._graph, method = graph, graph.inputs.method
        self.of_soil: dict[int, list[Row]] = defaultdict(list)
        for balance, row in graph.rows():
            self.of_soil[balance.year].append(
                Row(balance.category, balance.source, row.part.subsource, row.part.soil, row.n2o)
            )
        self.of_manure = {
            year: [Row(CATEGORY, row.source, row.subsource, UNSPLIT, row.n2o) for row in manure.emissions]
            for year, manure in (graph.chain.manure if graph.chain else {}).items()
        }
        self._sources = {*method.sources, *(row.source for rows in self.of_manure.values() for row in rows)}
        # By code and label, the sources that a line may stand for: all that are under it, or one alone.
        self._lines: dict[tuple[str, str], list[set[str]]] = defaultdict(lambda: [set()])
        for source in method.sources:
            source_line = method.line_of(source)
            for line in method.scheme.above(source_line):
                self._lines[line.code, line.label][0].add(source)
            for name in (source_line.label, f"Other: {in_words(source)}"):
                self._lines[source_line.code, name].append({source})

    def of(self, table: Block) -> dict[int, Selection]:
        """The emissions behind each cell, by the cell's number in the table's HTML.

        The result is empty if any cell disagrees with the calculation, since the table is then of another run.
        """
        head, *rows = list(csv.reader(io.StringIO(table["csv"], newline=""))) or [[]]
        columns = [name for name in head if name not in MARKER_COLUMNS]
        shown = [text for _, text in CELL.findall(table["html"])]
        if _OTHER_RUNS & set(head) or len(shown) != len(rows) * len(columns):
            return {}
        selections = {}
        for row_number, values in enumerate(rows):
            row = dict(zip(head, map(unescape_formula, values), strict=True))
            for cell_number, column in enumerate(columns, row_number * len(columns)):
                candidates = {option.rows: option for option in self._candidates(row, column) if option.rows}
                fitting = [option for option in candidates.values() if self._equals(option, row[column])]
                if candidates and not fitting:
                    return {}
                if len(fitting) == 1 and _is_rounding_of(shown[cell_number], row[column], column):
                    selections[cell_number] = fitting[0]
        return selections if any(selection.n2o().value for selection in selections.values()) else {}

    def _candidates(self, row: Mapping[str, str], column: str) -> Iterator[Selection]:
        """What a cell may stand for, judged by its column's name and the other cells of its row."""
        keys = {name: row[name] for name in _KEYS if row.get(name)}
        if self.of_manure and row.get("animal"):
            keys["subsource"] = row["animal"]
        if not column.endswith((_N2O, _CO2EQ)) or not row[column]:
            return
        quantity = _N2O if column.endswith(_N2O) else _CO2EQ
        # In a table with sources across, a column is called after its source.
        prefix = column.removesuffix(quantity).removesuffix("_")
        if prefix in self._sources and "year" in row:
            keys["source"] = prefix
        elif prefix not in ("", "total") or not (keys or {"year", "line", *_KEYS} & set(row)):
            return
        year_text = row.get("year", str(self._graph.inputs.year))
        year = next((year for year in self.of_soil if str(year) == year_text), None)
        if year is None:
            return
        if prefix == "total" or set(keys.values()) == {"total"}:
            keys = {}
        of_soil, of_manure = (
            [emission for emission in emissions if keys.items() <= emission._asdict().items()]
            for emissions in (self.of_soil[year], self.of_manure.get(year, []))
        )
        title = ", ".join(label(keys[name]) for name in _KEYS[1:] if keys.get(name, "all") != "all")
        title = title or keys.get("category", "")
        groups = [(title or "All sources", of_soil)]
        if "line" in row:
            line = row.get("code", ""), row["line"]
            groups = [
                (" ".join(line), [emission for emission in of_soil if emission.source in sources])
                for sources in self._lines.get(line, [])
            ]
        elif keys or any(emission.n2o.value for emission in of_manure):
            # Only its value tells whether a total is that of the soil, of manure management or of both.
            groups.append((title or f"Manure management, {CATEGORY}", of_manure))
            groups.append((title or "Soils and manure management", of_soil + of_manure))
        for name, group in groups:
            yield Selection(name, year, tuple(group), quantity == _CO2EQ)

    def _equals(self, selection: Selection, cell: str) -> bool:
        """Whether a cell of the CSV holds the sum of these emissions, or its notation key."""
        n2o = selection.n2o()
        value = equations.co2eq_kg(n2o.value, self._graph.gwp.value) if selection.in_co2eq else n2o.value
        try:
            return math.isclose(float(cell), value, rel_tol=1e-12)
        except ValueError:
            return cell == n2o.notation


def _is_rounding_of(text: str, cell: str, column: str) -> bool:
    """Whether the text on the page is the cell of the CSV, rounded, in its column's usual unit or in kg."""
    try:
        shown, exact = float(text.replace(",", "").replace("−", "-")), float(cell)
    except ValueError:
        return text == cell or cell in ("0", "-0")
    last_digit = 0.1 ** len(text.partition(".")[2])
    return any(
        abs(shown - exact / divisor) <= last_digit for divisor in (heading_and_format(column)[1].divisor, 1)
    )
