"""The metadata and code lists that say what open data's keys stand for."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from inventory_lib.errors import InputError, quoted
from inventory_lib.files.reading import fold
from inventory_lib.files.reading.numbers import read_year
from inventory_lib.files.reading.sheet import Sheet
from inventory_lib.importers.statline.sheets import statline_sheets, table_id

_LISTS = ("dataproperties", "metadata", "measuregroups", "codes", "codelist", "perioden")
Record = dict[str, str]


@dataclass(frozen=True)
class Described:
    """A topic's title under those of its groups. `placed` is false if the groups are not at hand."""

    labels: tuple[str, ...]
    unit: str
    placed: bool


@dataclass
class CodeLists:
    files: list[str] = field(default_factory=list)
    # By year, whether it is provisional.
    provisional: dict[int, bool] = field(default_factory=dict)
    _topics: dict[str, Record] = field(default_factory=dict)
    _groups: dict[str, Record] = field(default_factory=dict)
    # By the folded name of a list, the titles of its codes.
    _titles: dict[str, dict[str, str]] = field(default_factory=dict)

    def topic(self, key: str) -> Described | None:
        if not (record := self._topics.get(key)):
            return None
        labels, seen = [record["title"]], set()
        parent = record.get("measuregroupid") or record.get("parentid", "")
        while parent in self._groups and parent not in seen:
            seen.add(parent)
            labels.insert(0, self._groups[parent]["title"])
            parent = self._groups[parent].get("parentid", "")
        return Described(tuple(labels), record["unit"], bool(seen))

    def title(self, dimension: str, code: str) -> str:
        lists = (titles for name, titles in self._titles.items() if fold(dimension) in name)
        return next((titles[code] for titles in lists if code in titles), code)

    def add(self, name: str, record: Record, file: str) -> None:
        key = record.get("key") or record.get("identifier", "")
        if key and record.get("unit"):
            earlier = self._topics.setdefault(key, record)
            if (earlier["title"], earlier["unit"]) != (record["title"], record["unit"]):
                raise InputError(
                    f"{file}: describes {quoted(key)} otherwise than {self.files[0]} does. "
                    "Name the lists of this download with --codes."
                )
        elif not key and record.get("id") and ("unit" in record or "measure" in name):
            self._groups[record["id"]] = record
        elif (year := read_year(key)) and record.get("status"):
            self.provisional[year[0]] = fold(record["status"]) not in {"definitief", "definite", "final"}
        elif key:
            self._titles.setdefault(name, {})[key] = record["title"]


def read_code_lists(
    download: Path, table: str, dimensions: Collection[str], named: Sequence[Path], notices: list[str]
) -> CodeLists:
    """The named files and folders, or else what lies beside the download. Lists of another table are not used."""
    words = (*_LISTS, *map(fold, dimensions))
    lists = CodeLists()
    for path in (each for place in named or [download.parent] for each in _files(place, words)):
        if path.resolve() == download.resolve():
            continue
        try:
            sheets, origin = statline_sheets(path, lambda sheet: any(map(_is_header, sheet.rows)))
            records = [found for sheet in sheets for found in _records(sheet, origin)]
            if table and table_id(origin) not in {"", table}:
                raise InputError(f"{path.name}: belongs to table {table_id(origin)}, not to {table}.")
            if not records and path in named:
                raise InputError(f"{path.name}: not a code list; it has no Key or Identifier with a Title.")
        except InputError as error:
            if path in named:
                raise InputError(f"{error} Give --codes the metadata of this download.") from None
            notices.append(f"Not used as a code list: {error}")
            continue
        lists.files += [path.name] if records else []
        for name, record in records:
            lists.add(name, record, path.name)
    return lists


def _files(place: Path, words: Sequence[str]) -> list[Path]:
    if not place.is_dir():
        return [place]
    return [
        path
        for path in sorted(place.glob("[!.~]*"))
        if path.suffix.lower() in {".json", ".csv"} and any(word in fold(path.stem) for word in words)
    ]


def _is_header(row: list[str]) -> bool:
    heads = set(map(fold, row))
    return "title" in heads and bool(heads & {"key", "identifier", "id"})


def _records(sheet: Sheet, origin: str) -> Iterator[tuple[str, Record]]:
    """Each with the name of its list. One CSV may hold several lists, each under a line with its name."""
    heads: list[str] = []
    section = ""
    for row in sheet.rows:
        cells = [re.sub(r"^NA$", "", cell.strip()) for cell in row]
        if _is_header(row):
            heads = list(map(fold, row))
        elif sum(map(bool, cells)) == 1:
            section = "".join(cells)
        elif heads and any(cells):
            record = dict.fromkeys(heads, "") | dict(zip(heads, cells, strict=False))
            yield fold(f"{section} {record.get('dimensionid', '')} {origin}"), record
