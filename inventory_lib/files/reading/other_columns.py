"""Columns that a layout does not have. One that selects is understood or refused; any other is named."""

import re
from collections.abc import Sequence
from difflib import get_close_matches

from inventory_lib.errors import InputError, listing, quoted, raise_problems
from inventory_lib.files.reading.blocks import Block, leave_out
from inventory_lib.files.reading.layout import Layout, fold, split_unit
from inventory_lib.files.reading.sheet import column_letter
from inventory_lib.files.reading.statements import names_other_substance
from inventory_lib.notices import notify

_ALIKE = 0.85
# Remarks, counters, and what our own template shows beside the cells to fill in.
_HARMLESS = re.compile(
    r"|id|nr|no|index|row|rij|volgnummer|unnamed\d+|last(year|value|unit|source)|status|citation|source|bron"
    r"|description|omschrijving|remarks?|opmerking(en)?|comments?|notes?|noot|toelichting"
)
_SELECTS = {
    "region": r"regio\w*|provinc\w+|gemeente\w*|municipal\w+|countr(y|ies)|land|landen|geo|gebied\w*|territory|nuts\d?"
    r"|district|county|state|party|refarea|iso3",
    "substance": r"mineraa?l\w*|stof(fen)?|substances?|gas(sen|es)?|pollutant|nutri[eë]nt\w*|element\w*|component",
    "scenario": r"\w*scenario\w*|variant\w*|prognose|projection|raming",
    "part": r"bedrijfs(type|soort|grootte)\w*|(farm|holding)types?|typeoffarm\w*|sector\w*|grondsoort\w*|soil(type)?"
    r"|landuse|maand|month|kwartaal|quarter|seizoen|season|marges?|landbouwvorm|teeltwijze",
    "scale": r"schaal|scale|multiplier|unitmult|factor|vermenigvuldig\w*",
}
# Values that show that a column selects, whatever its heading.
_TELLING = re.compile(
    r"\w+bedrijven|\w+farms|scenario\w*|\w+scenario|groningen|friesland|fryslan|drenthe|overijssel|flevoland|gelderland"
    r"|utrecht|noordholland|zuidholland|zeeland|noordbrabant|limburg"
)
_WHOLE = re.compile(
    r"|tota[a]?l\w*|\w+totaa?l|all(e\w*)?|national|nationaal|landelijk|waarde|annual|jaar|year"
)
_NITROGEN = re.compile(r"n|stikstofn?|nitrogenn?|n2o|lachgas")
_AMMONIA = re.compile(r"nh3n?|ammonia[kc]?(nh3)?")


def is_harmless(heading: str) -> bool:
    return bool(_HARMLESS.fullmatch(fold(heading)))


def _selects(heading: str) -> str | None:
    return next(
        (kind for kind, words in _SELECTS.items() if re.fullmatch(words, fold(split_unit(heading)[0]))), None
    )


def _is_whole(kind: str, value: str, label: str, layout: Layout) -> bool:
    """Whether a row with this value is about all of the territory, and about the substance that its name says."""
    text = fold(value)
    if kind == "region" and {text, fold(split_unit(value)[0])} & set(map(fold, layout.territory)):
        return True
    if kind == "substance":
        return bool(
            not text
            or _NITROGEN.fullmatch(text)
            or (_AMMONIA.fullmatch(text) and _AMMONIA.search(fold(label)))
        )
    return text in ("", "1") if kind == "scale" else bool(_WHOLE.fullmatch(text))


def _refusal(place: str, heading: str, value: str) -> str:
    return (
        f"{place}: {quoted(heading.strip())} is {quoted(value.strip())}, so these figures may be a part, another case "
        "or another substance, and not the whole that is needed. Give the total. If they are the whole, remove this "
        "column or line."
    )


def _select(block: Block, at: int, kind: str) -> None:
    """Keep the rows of the whole. A figure that has no such row is refused."""
    sheet, header = block.sheet, block.header
    keys = [column for name, column in header.columns.items() if name in header.layout.key]

    def key(row: int) -> tuple[str, ...]:
        return tuple(fold(sheet.cell(row, column)) for column in keys)

    def label(row: int) -> str:
        return "".join([*key(row), *(header.heads if header.shape == "down" else ())])

    parts = [row for row in block.body if not _is_whole(kind, sheet.cell(row, at), label(row), header.layout)]
    wholes = [row for row in block.body if row not in set(parts)] if parts else block.body
    covered = {key(row) for row in wholes if sheet.cell(row, at).strip()}
    for row in (row for row in parts if key(row) not in covered or kind == "scale"):
        raise InputError(_refusal(sheet.place(row, at), header.heads[at], sheet.cell(row, at)))
    leave_out(sheet, parts, f"being another {quoted(header.heads[at].strip())} than the whole")
    block.body = wholes


def _check_titles(block: Block) -> None:
    """A line such as 'Regio: Utrecht' selects as a column does."""
    for row in (*block.titles, *block.subheadings):
        heading, value = [
            *re.split(r"\s*[:=\t]\s*", "\t".join(filter(str.strip, block.sheet.rows[row])), maxsplit=1),
            "",
        ][:2]
        if (
            (kind := _selects(heading))
            and kind != "scale"
            and not _is_whole(kind, value, value, block.header.layout)
        ):
            raise InputError(_refusal(block.sheet.place(row), heading, value))


def _check_near_misses(block: Block, others: Sequence[int]) -> None:
    """A misspelt optional amount or flag would silently take its default."""
    layout, heads = block.header.layout, block.header.heads
    absent = {
        fold(name): column.name
        for column in layout.columns
        if column.kind in {"number", "flag"} and column.name not in block.header.columns
        for name in (column.name, *column.aliases)
    }
    raise_problems(
        [
            f"{block.sheet.place(block.header.row, at)}: {quoted(heads[at])} is not read, but looks like "
            f"{absent[near[0]]}. Use that heading and its unit, or remove the column."
            for at in others
            if at < len(heads) and (near := get_close_matches(fold(heads[at]), absent, 1, _ALIKE))
        ]
    )


def account_for(block: Block, others: Sequence[int]) -> None:
    """`others` are the columns that are not read. This may take rows out of the block's body."""
    sheet, header, layout, named = block.sheet, block.header, block.header.layout, []
    if layout.series:
        _check_titles(block)
    else:
        _check_near_misses(block, others)
    for at in others:
        heading = header.heads[at] if at < len(header.heads) else ""
        if not (values := {sheet.cell(row, at).strip() for row in block.body} - {""}):
            continue
        kind, few = _selects(heading), list(values)[:50]
        if not kind and not (heading.strip() and is_harmless(heading)):
            if any(len(value) < 20 and names_other_substance(value) for value in few):
                kind = "substance"
            elif any(_TELLING.fullmatch(fold(value)) for value in few):
                kind = "region"
        if kind and layout.series:
            _select(block, at, kind)
        elif kind == "scale" or (kind == "scenario" and len(values) > 1):
            raise InputError(
                f"{sheet.place(header.row, at)}: the column {quoted(heading)} would change what its rows mean, and is "
                "not understood. Give one case, in the units of the headings, and remove the column."
            )
        elif not is_harmless(heading) or (not heading.strip() and at > min(header.columns.values())):
            named.append(
                f"{column_letter(at)} ({quoted(heading.strip())})" if heading.strip() else column_letter(at)
            )
    if named:
        notify(
            f"{sheet.name}: not read, being unknown: column{'s' * (len(named) > 1)} {listing(named, 'and')}."
        )
