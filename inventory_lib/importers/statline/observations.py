"""StatLine's layouts, each unfolded to one observation per cell.

Every heading over a figure, label beside it and line of the title is a period, a level of its topic, or a
choice from a dimension.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from inventory_lib import units
from inventory_lib.errors import InputError, listing, quoted, year_ranges
from inventory_lib.files.reading import fold
from inventory_lib.files.reading.layout import split_unit
from inventory_lib.files.reading.numbers import holds_number, read_number, read_year
from inventory_lib.files.reading.sheet import Sheet, check_extent, column_letter
from inventory_lib.files.reading.text import HEADER_SEARCH_ROWS

KEY = re.compile(r"(\w+)_(\d+)")
REGIONS = {"regios", "regio", "regions", "region", "provincie", "gemeente"}
# What R and pandas write for a missing value; StatLine itself has no notation keys.
BLANKS = {"", "na", "nan", "null", "none"}
_PERIODS = {"perioden", "periode", "periods", "period", "jaar", "year"}
_VALUES = {"value", "waarde"}
_TOPIC = re.compile(r"(onderwerp(en)?|topics?|measure|eenheid|unit|gewas(sen)?|diersoort(en)?)\d*")
_COUNTER = re.compile(r"id|index|nr|unnamed0|valueattribute|stringvalue|perioden(label|date|freq)")
_REMARK = re.compile(r"opmerking(en)?|toelichting|bron|source|notes?|comments?|remarks?")
_DIMENSION = re.compile(
    r"regio'?s?|regions?|provincies?|gemeenten?|scenario|marges|sector(en)?|"
    r"[\w ]{0,25}(gebied|type|soort|klasse|grootte|omvang|kenmerk|vorm|wijze)(n|s|en)?",
    re.IGNORECASE,
)
_REGION_LABEL = re.compile(
    r"nederland|.*\((pv|ld|lg|lb|cr|gm|gemeente)\)|(provincie )?(groningen|friesland|fryslân|drenthe|overijssel|"
    r"flevoland|gelderland|utrecht|(noord|zuid)-holland|zeeland|noord-brabant|limburg)",
    re.IGNORECASE,
)
SCALE = re.compile(
    r"((\bx|×|\bin) ?1[ .,]?000|\b(mln|miljoen|million|duizend|thousand)).*?(?=\)|$)", re.IGNORECASE
)
# A subheading holds until the next of its kind.
_SUBHEADINGS = (
    _REGION_LABEL,
    re.compile(r"(aantal|oppervlakte).*", re.IGNORECASE),
    re.compile(r"akkerbouw|tuinbouw .*|grasland en .*|(graas|hok)dieren|.*(glas|open grond)", re.IGNORECASE),
    re.compile(r".*", re.DOTALL),
)
Rows = list[list[str]]


@dataclass(frozen=True)
class Topic:
    # From the top of StatLine's tree down, or a single open-data key.
    labels: tuple[str, ...]
    units: tuple[str, ...] = ()
    title_unit: str = ""

    def __str__(self) -> str:
        return " / ".join(self.labels)


@dataclass(frozen=True)
class Observation:
    topic: Topic
    period: str
    # By dimension, such as the region, the label or code that this figure is for.
    selection: dict[str, str]
    cell: str
    sheet: Sheet
    row: int
    column: int


@dataclass
class _Labels:
    """What a row, a column or the title says of the figures under it."""

    levels: list[str] = field(default_factory=list)
    period: str = ""
    selection: dict[str, str] = field(default_factory=dict)
    title_unit: str = ""

    def add(self, heading: str, label: str) -> None:
        if fold(heading) in _PERIODS:
            self.period = label
        elif heading and not _TOPIC.fullmatch(fold(heading)):
            self.selection[heading] = label
        elif _REGION_LABEL.fullmatch(label):
            self.selection["Regio's"] = label
        elif label:
            self.levels.append(label)


@dataclass(frozen=True)
class _Frame:
    """Where a table stands: its years across from `column` in `row`, or down `column` under `row`."""

    row: int
    column: int
    across: bool


def has_table(sheet: Sheet) -> bool:
    return _frame(sheet.rows, 0) is not None


def read_observations(sheet: Sheet, notices: list[str]) -> list[list[Observation]]:
    """Those of each table on the sheet. Numbers outside the tables are named."""
    width = max(map(len, sheet.rows), default=0)
    check_extent(sheet.name, 0, width * len(sheet.rows))
    rows = [row + [""] * (width - len(row)) for row in sheet.rows]
    tables, start = [], 0
    while frame := _frame(rows, start):
        table, start = _table(sheet, rows, start, frame, notices)
        tables += [table] if table else []
    for at in range(start, len(rows) if tables else 0):
        if scale := SCALE.search(" ".join(rows[at]).strip()):
            raise InputError(
                f"{sheet.place(at)}: {quoted(scale[0])} under the table may scale its figures. Put the unit "
                "with each topic, and remove this line."
            )
    read = {(each.row, each.column) for table in tables for each in table}
    read_rows, read_columns = {row for row, _ in read}, {column for _, column in read}
    rest = [
        at + 1
        for at, row in enumerate(rows)
        if at not in read_rows and any(holds_number(cell) and not read_year(cell) for cell in row)
    ]
    if rest:
        notices.append(
            f"{sheet.name}: the numbers in row {year_ranges(rest)} are not taken, being outside "
            f"{'the table or of no whole year' if read_columns else 'any table with Perioden'}."
        )
    return tables


def _is_text(cell: str) -> bool:
    return fold(cell) not in BLANKS and read_number(cell) is None


def _frame(rows: Rows, start: int) -> _Frame | None:
    end = min(start + HEADER_SEARCH_ROWS, len(rows))
    for index in range(start, end):
        for at, cell in enumerate(rows[index]):
            if fold(cell) not in _PERIODS:
                continue
            # The years stand beside the word, or in the row under it beside the topics' heading.
            for years_at, left in ((index, at + 1), (index + 1, at)):
                years = rows[years_at] if years_at < len(rows) else []
                first = next((n for n in range(left, len(years)) if years[n].strip()), None)
                beside = years_at == index or any(
                    _TOPIC.fullmatch(fold(label)) or fold(label) in REGIONS for label in years[:at]
                )
                if beside and first is not None and read_year(years[first]):
                    return _Frame(years_at, first, True)
            if len(rows[index]) > 1 and any(
                at < len(row) and read_year(row[at]) for row in rows[index + 1 : end]
            ):
                return _Frame(index, at, False)
    return None


def _extent(rows: Rows, frame: _Frame) -> range:
    """The rows of the body, up to a new heading or someone's own workings. It may hold empty rows."""
    at = frame.column
    body = frame.row + 1
    if frame.across:
        while body < len(rows) and (filled := [cell for cell in rows[body][at:] if cell.strip()]):
            if not all(map(_is_text, filled)) or any(map(_is_unit, rows[body][:at])):
                break
            body += 1
    else:
        body = next(
            n for n in range(body, len(rows)) if re.search(r"\d{4}", rows[n][at]) or read_year(rows[n][at])
        )
    end, gap = body, False
    for index, row in enumerate(rows[body:], body):
        filled = [cell for cell in row if cell.strip()]
        if any(fold(cell) in _PERIODS for cell in row):
            break
        if frame.across:
            figures = [cell for cell in row[at:] if cell.strip()]
            if gap and figures and (any(map(holds_number, row[:at])) or all(map(read_year, figures))):
                break
            is_data = not all(map(_is_text, figures)) or any(map(_is_unit, row[:at]))
            is_data &= not gap or any(cell.strip() for cell in row[:at])
        else:
            is_data = bool(read_year(row[at])) or (not gap and any(map(holds_number, row)))
        gap = not filled or (gap and not is_data)
        if gap and frame.across and any(map(holds_number, filled)):
            break
        end = index + 1 if is_data else end
    return range(body, end)


def _is_unit(text: str) -> bool:
    # This is a group of topics, some of which are in thousands.
    return units.is_unit(text) and fold(text) != "aantaldieren"


def _is_title(row: list[str]) -> bool:
    """One text from the first column on, which a merged cell repeats, or a dimension with its one choice."""
    filled = list(dict.fromkeys(cell.strip() for cell in row if cell.strip()))
    return not filled or filled[0].endswith(":") or (len(filled) == 1 and bool(row[0].strip()))


def _title(sheet: Sheet, rows: Rows, lines: Iterable[int], notices: list[str]) -> _Labels:
    title = _Labels()
    for at in lines:
        line = " ".join(dict.fromkeys(cell.strip() for cell in rows[at] if cell.strip()))
        name, _, choice = (part.strip() for part in line.replace("=", ":").partition(":"))
        scale = SCALE.search(line)
        ends = [split_unit(line)[1], re.split(r":|\bin\b", line)[-1].strip(), scale[0] if scale else ""]
        if unit := next((end for end in ends if _is_unit(end)), scale[0] if scale else ""):
            title.title_unit = unit
        elif choice and (_DIMENSION.fullmatch(name) or _TOPIC.fullmatch(fold(name))):
            title.add(name, choice)
        elif _REGION_LABEL.fullmatch(line):
            title.add("", line)
        elif "biologisch" in line.casefold():
            title.add("the title", line)
        elif choice and not _REMARK.fullmatch(fold(name)):
            notices.append(f"{sheet.place(at)}: {quoted(line)} is taken as a title that selects nothing.")
    return title


def _sides(rows: Rows, frame: _Frame, body: range) -> tuple[dict[int, str], list[int], list[int]]:
    """The columns of labels with their headings, the columns of figures, and those with remarks."""
    heads = [cell.strip() for cell in rows[frame.row]]
    if frame.across:
        named = [cell.strip() for cell in rows[body.start - 1]]
        sides = {at: named[at] or heads[at] for at in range(frame.column)}
        for at in sides:
            # A heading over the units, or over nothing, is that of its row.
            if fold(sides[at]) in _PERIODS or all(
                not rows[n][at].strip() or _is_unit(rows[n][at]) for n in body
            ):
                sides[at] = ""
        labels = {at: name for at, name in sides.items() if not _COUNTER.fullmatch(fold(name))}
        return labels, list(range(frame.column, len(heads))), []
    coded = any(KEY.fullmatch(head) or fold(head) in _VALUES for head in heads)
    sides, figures, remarks = {}, [], []
    for at, head in enumerate(heads):
        cells = [rows[n][at] for n in body]
        headed = any(rows[n][at].strip() for n in range(max(frame.row - 1, 0), body.start))
        worded = any(map(_is_text, cells)) and not any(map(holds_number, cells))
        topical = bool(re.search(r"[/|]", head) or _is_unit(split_unit(head)[1] or head))
        if _COUNTER.fullmatch(fold(head)) or f"{head}_label" in heads:
            continue
        if _REMARK.fullmatch(fold(head)) or (at > frame.column and not headed and not any(cells)):
            remarks += [at] if any(cells) else []
        elif KEY.fullmatch(head) or fold(head) in _VALUES or topical:
            figures.append(at)
        elif not head and at < frame.column:
            sides |= {at: f"column {column_letter(at)}"} if worded else {}
        elif head and (coded or worded or at <= frame.column or _DIMENSION.fullmatch(head)):
            sides[at] = head.removesuffix("_label")
        else:
            figures.append(at)
    return sides, figures, remarks


def _filled(paths: Rows) -> Rows:
    """A blank label repeats the one before it, as a merged cell does, until a higher level changes."""
    filled: Rows = []
    for path in paths:
        first = next((at for at, label in enumerate(path) if label.strip()), 0)
        filled.append(
            (filled[-1][:first] if filled else path[:first]) + [label.strip() for label in path[first:]]
        )
    return filled


def _along(headings: list[str], lines: Rows) -> list[_Labels]:
    """The labels of each row or column. A period or dimension holds until the next is named."""
    held = [""] * len(headings)
    found = []
    for line, path in zip(lines, _filled(lines), strict=True):
        held = [label.strip() or before for label, before in zip(line, held, strict=True)]
        found.append(labels := _Labels())
        for at, heading in enumerate(headings):
            is_level = not heading or _TOPIC.fullmatch(fold(heading))
            labels.add(heading, path[at] if is_level else held[at])
    return found


def _over(rows: Rows, frame: _Frame, heads: list[int], figures: list[int], body: range) -> list[_Labels]:
    """The labels of each column of figures. A row's heading stands before it, or alone in the row above."""
    headings, lines, above = [], [], ""
    for at in heads:
        cells = [rows[at][column] for column in figures]
        words = {cell.strip() for cell in cells} - {""}
        word = next(iter(words)) if len(words) == 1 else ""
        before = [cell.strip() for cell in rows[at][: figures[0]] if cell.strip()][-1:]
        # In the last row, what stands before the figures heads the columns of labels.
        own = before[0] if before and at not in {frame.row, body.start - 1} else ""
        # A label may sound like a dimension too, as 'Overige bedrijfstypen' does.
        names_next = _DIMENSION.fullmatch(word) and not (above or own or " " in word)
        if names_next or fold(word) in _PERIODS or _TOPIC.fullmatch(fold(word)):
            above = word
            continue
        if frame.across and at == frame.row:
            heading = "Perioden"
        elif all(_is_unit(each.strip("()[]")) for each in words):
            heading = ""
        else:
            heading = above or own or (f"row {at + 1}" if frame.across else "")
        is_region = heading.startswith("row ") and any(map(_REGION_LABEL.fullmatch, words))
        headings.append("Regio's" if is_region else heading)
        lines.append(["" if fold(cell) in _VALUES else cell for cell in cells])
        above = ""
    return _along(headings, [[line[at] for line in lines] for at in range(len(figures))])


def _beside(
    rows: Rows, body: range, sides: dict[int, str], figures: list[int]
) -> Iterator[tuple[int, _Labels]]:
    """The labels of each row of figures, under the subheadings that hold there."""
    used = [at for at in body if "".join(rows[at]).strip()]
    standing = [""] * len(_SUBHEADINGS)
    lines = [[rows[at][column] for column in sides] for at in used]
    for at, line, labels in zip(used, lines, _along(list(sides.values()), lines), strict=True):
        if any(rows[at][column].strip() for column in figures) or any(
            read_year(cell) or _is_unit(cell) for cell in line
        ):
            own, labels.levels = labels.levels, []
            for text in standing:
                if not (_REGION_LABEL.fullmatch(text) and labels.selection):
                    labels.add("", text)
            labels.levels += own
            yield at, labels
        else:
            for text in filter(None, map(str.strip, line)):
                standing[next(n for n, kind in enumerate(_SUBHEADINGS) if kind.fullmatch(text))] = text


def _topic(levels: tuple[str, ...], title_unit: str) -> Topic:
    labels, stated = [], []
    for level in levels:
        for part in [level] if _is_unit(level) else re.split(r"[/|](?![^(]*\))", level):
            label, unit = ("", part) if _is_unit(part) else split_unit(part)
            stated += [unit.strip()] if _is_unit(unit) else []
            labels.append(label if _is_unit(unit) else part.strip())
    return Topic(tuple(filter(None, labels)), tuple(stated), title_unit)


def _table(
    sheet: Sheet, rows: Rows, start: int, frame: _Frame, notices: list[str]
) -> tuple[list[Observation], int]:
    """The observations of one table, and the row after it."""
    body = _extent(rows, frame)
    sides, figures, unread = _sides(rows, frame, body)
    if not figures:
        return [], max(body.stop, frame.row + 1)
    # Headings start under the last line of the title.
    top = next((at + 1 for at in range(frame.row - 1, start - 1, -1) if _is_title(rows[at])), start)
    heads = [at for at in range(top, body.start) if any(rows[at][column].strip() for column in figures)]
    title = _title(
        sheet, rows, [at for at in range(start, body.start) if at not in heads and at != frame.row], notices
    )
    columns = list(zip(figures, _over(rows, frame, heads, figures, body), strict=True))
    topics: dict[tuple[str, ...], Topic] = {}
    table = []
    for index, row in _beside(rows, body, sides, figures):
        for at, column in columns:
            cell, period = rows[index][at], row.period or column.period
            levels = (*title.levels, *column.levels, *row.levels)
            topic = topics.get(levels) or topics.setdefault(levels, _topic(levels, title.title_unit))
            if not (read_year(period) and topic.labels):
                if holds_number(cell) and (frame.across or read_year(period)):
                    unread.append(at)
            elif cell.strip() or any(rows[n][at].strip() for n in heads):
                selection = title.selection | column.selection | row.selection
                table.append(Observation(topic, period, selection, cell, sheet, index, at))
    if unread:
        letters = listing(map(column_letter, sorted(set(unread))), "and")
        notices.append(f"{sheet.name}: column {letters} is not taken, having no topic or no whole year.")
    return table, max(body.stop, frame.row + 1)
