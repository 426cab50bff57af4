"""Work out what a comment in results.xlsx is about, from the cells of its row.

The cells are read, and not their addresses, since a reviewer may have sorted or inserted rows.
"""

import hashlib
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial

from inventory_lib.errors import InputError
from inventory_lib.files.reading.numbers import read_year
from inventory_lib.files.reading.sheet import Sheet
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.chain.names import RATES, SYSTEM_RATES
from inventory_lib.review.comments import Comment
from inventory_lib.review.register.logbook import nearly_equal
from inventory_lib.review.register.note_topics import (
    TOTAL,
    Run,
    Topic,
    factor_topic,
    find_topic,
    source_names,
    whole_inventory,
)
from inventory_lib.soils.input_names import input_of
from inventory_lib.soils.input_terms import CROP_RATES
from inventory_lib.terms import FigureTerm, Parameter, Term

# A row with one of these is a row of headings.
_KEY_HEADINGS = {"year", "source", "crop"}
# The columns that hold an input of the chain under another name.
_CHAIN_HEADINGS = {"area_ha": "area", "production_t": "production", "bedding_per_head": "bedding"}
_EMISSION_HEADINGS = {"n2o_kg", "co2eq_kg"}
# A table with only these besides its emissions has the total of a year in each row.
_OF_A_TOTAL = {"year", "status", "provisional", "notation", "not_estimated", "n_input_kg", "area_ha", ""}
_FACTOR_HEADINGS = {"emission_factor", "n2o_n_kg_ha"}


@dataclass(frozen=True)
class _Cell:
    """The heading of a comment's column, and the text of its row by heading. Headings are in lower case."""

    heading: str
    row: dict[str, str]

    @property
    def year(self) -> str:
        """The year in its row or, in a table with years across, in its heading. Empty if there is none."""
        return self.row.get("year", self.heading if read_year(self.heading) else "")


def _position(comment: Comment) -> tuple[int, int] | None:
    """Return the row and column of a comment, counted from 0, or None if it is on no single cell."""
    from openpyxl.utils import coordinate_to_tuple

    if not re.fullmatch(r"[A-Z]{1,3}[1-9]\d*", comment.cell):
        return None
    row, column = coordinate_to_tuple(comment.cell)
    return row - 1, column - 1


def _read_cell(sheet: Sheet, row: int, column: int) -> _Cell:
    """Read a cell's row under the nearest headings above it."""
    for cells in reversed(sheet.rows[:row]):
        headings = [cell.strip().casefold() for cell in cells]
        if _KEY_HEADINGS & set(headings):
            texts = {name: sheet.cell(row, headings.index(name)).strip() for name in headings}
            return _Cell(headings[column] if column < len(headings) else "", texts)
    return _Cell("", {})


def _row_hash(sheet: Sheet, row: int, column: int) -> str:
    """Return a hash of a cell's sheet, column and row of text; empty for a blank row, which could be any."""
    cells = [cell.strip() for cell in sheet.rows[row]] if row < len(sheet.rows) else []
    content = "\t".join(cells).rstrip()
    return hashlib.sha256(f"{sheet.title}\n{column}\n{content}".encode()).hexdigest()[:16] if content else ""


def _chain_names(cell: _Cell) -> list[str]:
    """Return the name that a cell would have as an input of the chain, if its row is of an animal or a crop."""
    row = cell.row
    subject = row.get("animal") or row.get("crop")
    if not subject:
        return []
    quantity = row.get("quantity") or _CHAIN_HEADINGS.get(cell.heading, cell.heading)
    quantity = _CHAIN_HEADINGS.get(quantity, quantity)
    if quantity in SYSTEM_RATES:
        return [f"{subject}.{row.get('system')}.{quantity}"]
    if quantity in RATES or quantity in _CHAIN_HEADINGS.values():
        return [f"{subject}.{quantity}"]
    # Any other cell of the row is about how many there are, or how much was harvested.
    return [f"{subject}.head", f"{subject}.production"]


class CommentTopics:
    """Finds the topics of comments, with the figures that `inputs` give."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs, self._run = inputs, Run.of(inputs)
        self._find = cache(partial(find_topic, inputs))

    def of(self, comment: Comment, sheet: Sheet | None) -> list[Topic]:
        """Return the topics that fit a comment, the best first. The last is the whole inventory, which always fits.

        `sheet` is None if it is hidden.
        """
        place = f"sheet '{comment.sheet}', cell {comment.cell}"
        position = _position(comment)
        if sheet is None or position is None:
            return [whole_inventory(place)]
        cell, topics = _read_cell(sheet, *position), []
        for find in (self._factor, self._source, self._total):
            # The copy may be of another run, with a year or a source that these inputs lack.
            with suppress(InputError):
                if topic := find(cell):
                    topics.append(topic)
        return [*topics, whole_inventory(place, _row_hash(sheet, *position))]

    def _source(self, cell: _Cell) -> Topic | None:
        sources = source_names(self._inputs)
        in_heading = next((name for name in sources if cell.heading in (name, f"{name}_n2o_kg")), "")
        source = cell.row.get("source", in_heading)
        return self._find(cell.year, source) if cell.year and source in sources else None

    def _total(self, cell: _Cell) -> Topic | None:
        """Return the total of a year, for a row that is called so, or a table or column of yearly totals."""
        row = cell.row
        names = [row.get(name, "").casefold() for name in ("source", "category", "line")]
        is_total_line = row.get("code") == self._inputs.method.scheme.total.code and not row.get("source")
        # Tier 1 has the total of the base year in the row of the report year.
        is_row_of_total = (TOTAL in names or is_total_line) and not cell.heading.startswith("base_")
        is_table_of_totals = _EMISSION_HEADINGS <= set(row) <= _EMISSION_HEADINGS | _OF_A_TOTAL
        is_column_of_totals = cell.heading in (TOTAL, "total_n2o_kg", "total_co2eq_kg")
        if cell.year and (is_row_of_total or is_table_of_totals or is_column_of_totals):
            return self._find(cell.year, TOTAL)
        return None

    def _factor(self, cell: _Cell) -> Topic | None:
        """Return the one factor that a cell is about. Its value tells apart those of different periods."""
        year = self._inputs.known_year(cell.year) if cell.year else None
        factors = self._run.factors
        names = {name for name in self._factor_names(cell, year) if name in factors}
        if len(names) > 1:
            with suppress(ValueError):
                value = float(cell.row.get("value") or cell.row.get("n_kg_ha") or "")
                names = {
                    name
                    for name in names
                    if any(nearly_equal(used.value, value) for used in factors[name].values())
                }
        return factor_topic(factors, names.pop(), year) if len(names) == 1 else None

    def _factor_names(self, cell: _Cell, year: int | None) -> Iterator[str]:
        """Yield the names of the inputs that a cell may show. Not all of them need be factors."""
        row = cell.row
        yield from (row[name] for name in ("parameter", "input", "rate") if name in row)
        yield from _chain_names(cell)
        if row.get("source", "").startswith("GWP"):
            yield "gwp"
        if "crop" in row and cell.heading in CROP_RATES:
            yield f"crops.{row['crop']}.{cell.heading}"
        for term in self._rates(cell, year):
            for leaf in term.leaves():
                if isinstance(leaf, FigureTerm | Parameter):
                    yield input_of(leaf).name

    def _rates(self, cell: _Cell, year: int | None) -> Iterator[Term]:
        """Yield the factors and rates of a row's source that its cell may show."""
        row = cell.row
        # In a table of factors, the whole row is about its factor. Elsewhere only the factor's own column is.
        is_factor = cell.heading in _FACTOR_HEADINGS or {"value", "emission_factor"} <= set(row)
        is_rate = cell.heading == "fraction" or "n_kg_ha" in row
        part = row.get("subsource"), row.get("soil")
        for balance in self._run.graph.balances.values():
            if balance.source != row.get("source") or year not in (None, balance.year):
                continue
            for emission in balance.emissions:
                if is_factor and (emission.part.subsource, emission.part.soil) == part:
                    yield emission.factor.cited
            for entry in balance.entries:
                if is_rate and entry.rate and entry.name == row.get("term"):
                    yield entry.rate
                # The method's default share, for a loss that has no figure.
                if cell.heading == "value" and entry.name == row.get("variable"):
                    yield entry.basis
