"""Give every row of a sheet its role: title, header, unit row, subheading, data, total, footnote, or left out."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from inventory_lib import units
from inventory_lib.files.reading.headers import Header, find_header, header_at, heading_year
from inventory_lib.files.reading.layout import Layout, fold
from inventory_lib.files.reading.numbers import holds_number, read_number, read_year
from inventory_lib.files.reading.sheet import Sheet, check_extent, is_error
from inventory_lib.files.reading.text import HEADER_SEARCH_ROWS
from inventory_lib.notices import notify

_FOOTNOTE = re.compile(
    r"\s*(#|©|\*|[¹²³]|\(?\w\)\s|(bron|source|note|notes|noot|toelichting|opmerking)\s*:)", re.IGNORECASE
)
TOTAL = re.compile(r"\b(?:sub-?|eind|grand\s*)?(?:totaal|totals?|totalen)\b|^\s*(?:som|sum)\b", re.IGNORECASE)
_ONLY_TOTAL = {"total", "totaal", "sum", "som", "eindtotaal", "grandtotal", "subtotal", "subtotaal"}
_DIGITS = frozenset("0123456789")


@dataclass(eq=False)
class Block:
    """One table, as the numbers of the rows that have each role."""

    sheet: Sheet
    header: Header
    titles: list[int]
    body: list[int] = field(default_factory=list)
    unit_rows: list[int] = field(default_factory=list)
    subheadings: list[int] = field(default_factory=list)
    footnotes: list[int] = field(default_factory=list)
    # The table above or beside it, whose title may be meant for this one too.
    after: "Block | None" = None


def _filled(row: list[str]) -> list[str]:
    return [cell for cell in row if cell.strip()]


def _cell(row: list[str], at: int | None) -> str:
    return row[at].strip() if at is not None and at < len(row) else ""


def _holds_figures(row: list[str]) -> bool:
    """Also a row of data that ended up in one cell."""
    return any(
        holds_number(cell) or is_error(cell) or re.search(r"[,;\t|]\s*\d[\d.]*[,;\t|]", cell) for cell in row
    )


def leave_out(sheet: Sheet, rows: Sequence[int], why: str) -> None:
    if rows:
        notify(f"{sheet.place_of_rows(rows)}: not read, {why}.")


def _unmerged(sheet: Sheet) -> Sheet:
    """A merged label holds for each row that it spans, and a merged unit or year for each column too."""
    rows = list(sheet.rows)
    check_extent(
        sheet.name,
        0,
        sum((min(end, len(rows)) - row + 1) * (last - at + 1) for row, at, end, last in sheet.merged),
    )
    for top, left, bottom, right in sheet.merged:
        text = sheet.cell(top, left)
        if holds_number(text) and not read_year(text):
            continue
        spreads = heading_year(text) or units.is_unit(text.strip("()[] ")) or units.split_scale(text)[0] != 1
        for row in range(top, min(bottom + 1, len(rows))):
            last = right if spreads else left
            padded = rows[row] + [""] * (last + 1 - len(rows[row]))
            rows[row] = [*padded[:left], *[text] * (last + 1 - left), *padded[last + 1 :]]
    return replace(sheet, rows=rows)


def _panels(sheet: Sheet, layouts: Sequence[Layout]) -> list[Sheet]:
    """Tables side by side, each as the sheet with the others blanked out. An empty column parts them."""
    top = sheet.rows[:HEADER_SEARCH_ROWS]
    used = {at for row in top if len(set(_filled(row))) > 1 for at, cell in enumerate(row) if cell.strip()}
    starts = [at for at in sorted(used) if at - 1 not in used][1:]

    def part(rows: list[list[str]], first: int, end: int | None) -> Sheet:
        return replace(sheet, rows=[[""] * first + row[first:end] for row in rows])

    for start in starts:
        if find_header(part(top, 0, start), layouts) and find_header(part(top, start, None), layouts):
            return [part(sheet.rows, 0, start), *_panels(part(sheet.rows, start, None), layouts)]
    return [sheet]


class _Roles:
    """What a row under one header is."""

    def __init__(self, header: Header) -> None:
        self.header, self.layout = header, header.layout
        layout, columns = header.layout, header.columns
        self.label = (
            columns.get("year" if header.shape == "down" else layout.series[0]) if layout.series else None
        )
        self.amounts = [
            at for name, at in columns.items() if layout[name].kind in {"year", "number", "figure"}
        ]
        self.amounts += header.spread
        self._names: dict[str, bool] = {}

    def is_known(self, row: list[str]) -> bool:
        if self.label is None:
            named = (
                (self.layout[name].vocabulary, _cell(row, at)) for name, at in self.header.columns.items()
            )
            return any(names and cell and names.find_with_unit(cell) for names, cell in named)
        label = row[self.label] if self.label < len(row) else ""
        if label not in self._names:
            found = (
                read_year(label)
                if self.header.shape == "down"
                else self.layout.vocabulary.find_with_unit(label)
            )
            self._names[label] = bool(label.strip() and found)
        return self._names[label]

    def is_plainly_data(self, row: list[str]) -> bool:
        """Nearly every row of a long file passes here, so this is quick."""
        if self.label is not None:
            return self.is_known(row)
        if len(row) != len(self.header.heads) or not self.amounts or row[self.amounts[0]][:1] not in _DIGITS:
            return False
        return bool(row[0]) and not self.is_total(row) and row != self.header.heads

    def is_total(self, row: list[str]) -> bool:
        if self.label is not None:
            return bool(TOTAL.search(_cell(row, self.label) or _filled(row)[0]))
        labels = [
            row[0] or _filled(row)[0],
            *([_cell(row, self.header.columns[self.layout.key[0]])] if self.layout.has_totals else []),
        ]
        if not (label := next(filter(TOTAL.search, labels), "")):
            return False
        lacks = not all(_cell(row, self.header.columns[name]) for name in self.layout.required)
        return self.layout.has_totals or lacks or fold(label) in _ONLY_TOTAL

    def is_unit_row(self, row: list[str]) -> bool:
        cells = [cell.strip("()[] ") for at, cell in enumerate(row) if at != self.header.columns.get("unit")]
        if any(cell.strip("%- ") for cell in row) and not any(
            units.is_unit(_cell(cells, at)) or units.split_scale(_cell(cells, at))[0] != 1
            for at in range(1, len(cells))
        ):
            return False
        return not self.is_known(row) and not any(
            holds_number(cell) and not units.is_unit(cell) for cell in row
        )

    def is_text(self, row: list[str]) -> bool:
        """A subheading or a footnote, as against a row of data that lacks something."""
        filled = _filled(row)
        if self.is_known(row) or is_error(filled[0]):
            return False
        if _FOOTNOTE.match(filled[0]) and len(filled) < max(len(self.layout.required), 3):
            return True
        if any(holds_number(_cell(row, at)) for at in self.amounts):
            return False
        if self.layout.series:
            keys = [cell for at in self.amounts if (cell := _cell(row, at)) and read_number(cell)]
            return len(set(filled)) <= 2 and not keys
        if (
            all(_cell(row, self.header.columns[name]) for name in self.layout.required)
            and not self.layout.has_totals
        ):
            return False
        if self.layout.has_totals:
            return not any(read_number(cell) for cell in filled)
        # A bare code may be a row whose numbers were forgotten; a remark is a sentence.
        return len(set(filled)) <= 2 and (" " in filled[0].strip() or ":" in filled[0] or not fold(filled[0]))

    def is_foreign(self, rows: list[list[str]]) -> bool:
        """Whether rows that stand apart are someone's workings, or a table of another kind."""
        if any(map(self.is_known, rows)) or not any(map(_holds_figures, rows)):
            return False
        if self.layout.series:
            unlabelled = any(not (label := _cell(row, self.label)) or holds_number(label) for row in rows)
            unit, year = (self.header.columns.get(name) for name in ("unit", "year"))
            unlike = (unit is not None and not any(_cell(row, unit) for row in rows)) or (
                year is not None and not any(read_year(_cell(row, year)) for row in rows)
            )
            return unlabelled or unlike or not _holds_figures(rows[0]) or any(map(heading_year, rows[0][1:]))
        required = [self.header.columns[name] for name in self.layout.required]
        return not any(
            sum(bool(_cell(row, at)) for at in required) >= len(required) - 1
            for row in rows
            if _holds_figures(row)
        )


class _Scan:
    def __init__(self, sheet: Sheet, layouts: Sequence[Layout]) -> None:
        self.sheet, self.layouts = sheet, layouts
        self.blocks: list[Block] = []
        self.roles: _Roles | None = None
        # Rows of text since the last row of data, and where a gap last parted them.
        self.text: list[int] = []
        self.gap = 0
        self.totals: list[int] = []
        self.foreign: list[int] = []

    def run(self) -> None:
        rows, skip_to, after_gap = self.sheet.rows, 0, True
        for at, row in enumerate(rows):
            if self.roles and self.roles.is_plainly_data(row) and at >= skip_to:
                self._data(at)
            elif not any(map(str.strip, row)):
                self.gap, after_gap = len(self.text), True
                continue
            elif at >= skip_to:
                skip_to = self._other(at, row, after_gap)
            after_gap = False
        if self.blocks:
            self.blocks[-1].footnotes += self.text

    def _data(self, at: int) -> None:
        if self.text:
            self.blocks[-1].subheadings += self.text
            self.text, self.gap = [], 0
        self.blocks[-1].body.append(at)

    def _other(self, at: int, row: list[str], after_gap: bool) -> int:
        """Returns the row at which to go on."""
        roles = self.roles
        if roles and not after_gap and not self.text and row == self.sheet.rows[roles.header.row]:
            return at
        if roles and roles.is_total(row):
            self.totals.append(at)
            return at
        header = header_at(self.sheet, at, self.layouts) if roles or at < HEADER_SEARCH_ROWS else None
        # Right under data, a row whose amounts look like years is data still.
        if header and (
            header.named or after_gap or self.text or not self.blocks[-1:] or not self.blocks[-1].body
        ):
            self._start(header)
        elif not roles:
            self.text.append(at)
        elif roles.is_unit_row(row):
            self.blocks[-1].unit_rows.append(at)
        elif (
            after_gap
            and self.blocks[-1].body
            and roles.is_foreign([self.sheet.rows[each] for each in self._run(at)])
        ):
            self.foreign += (run := self._run(at))
            return run[-1] + 1
        elif roles.is_text(row):
            self.text.append(at)
        else:
            self._data(at)
        return at

    def _run(self, first: int) -> list[int]:
        """The rows up to the next gap or header."""
        run = [first]
        for at in range(first + 1, len(self.sheet.rows)):
            if not _filled(self.sheet.rows[at]) or header_at(self.sheet, at, self.layouts):
                break
            run.append(at)
        return run

    def _start(self, header: Header) -> None:
        """Text between two tables is the lower one's title, unless it is a footnote or hangs on to the upper one."""
        previous, rows = next(reversed(self.blocks), None), self.sheet.rows
        if previous and not previous.body:
            # The upper half of a heading in two rows.
            self.text = [*previous.titles, *previous.unit_rows, *self.text]
            self.blocks.pop()
            previous = previous.after
        elif previous:
            end = max([previous.body[-1], *self.totals[-1:]])
            hanging = [at for count, at in enumerate(self.text[: self.gap], 1) if at == end + count]
            previous.footnotes += [
                at for at in self.text if at in hanging or _FOOTNOTE.match(_filled(rows[at])[0])
            ]
            self.text = [at for at in self.text if at not in previous.footnotes]
        self.blocks.append(Block(self.sheet, header, self.text, after=previous))
        self.roles, self.text, self.gap = _Roles(header), [], 0


def find_blocks(sheet: Sheet, layouts: Sequence[Layout]) -> Iterator[Block]:
    """Every table of these layouts on a sheet. Whatever else could change a result is named in a notice."""
    beside = None
    for panel in _panels(_unmerged(sheet), layouts):
        scan = _Scan(panel, layouts)
        scan.run()
        if not scan.blocks:
            if any(map(_holds_figures, panel.rows)):
                kinds = " or ".join(layout.title for layout in layouts)
                notify(f"{sheet.name}: not read; it holds numbers, but no table of {kinds}.")
            continue
        scan.blocks[0].after, beside = beside, scan.blocks[0]
        leave_out(sheet, scan.totals, "being a total")
        around = [at for block in scan.blocks for at in (*block.titles, *block.subheadings, *block.footnotes)]
        stray = [
            at for at in around if _holds_figures([cell for cell in panel.rows[at] if not read_year(cell)])
        ]
        leave_out(sheet, sorted([*scan.foreign, *stray]), "being no part of the table")
        yield from scan.blocks
