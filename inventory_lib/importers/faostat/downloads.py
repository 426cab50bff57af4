"""Find the rows of one territory in a file from FAOSTAT, which may hold the whole world."""

import csv
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import IO

from inventory_lib.errors import InputError, listing, quoted
from inventory_lib.files.reading import fold
from inventory_lib.files.reading.other_kinds import is_faostat_header, refuse_other_kind
from inventory_lib.files.reading.sheet import Sheet, read_bytes
from inventory_lib.files.reading.table import sheets_in
from inventory_lib.files.reading.text import HEADER_SEARCH_ROWS, chosen_encoding, code_page
from inventory_lib.importers.territories import check_territory, country_code
from inventory_lib.inputs.settings import FILE, Settings
from inventory_lib.notices import notify

# A file of more bytes than this is read line by line, and never held in memory.
LARGE = 10_000_000
_LONGEST_LINE = 100_000
_MOST_NAMED = 8
# FAO's names that ISO 3166 lacks or uses otherwise. Its "China" adds Hong Kong, Macao and Taiwan to the mainland.
_COUNTRIES = {
    "China": "",
    "China, mainland": "CHN",
    "China, Hong Kong SAR": "HKG",
    "China, Macao SAR": "MAC",
    "China, Taiwan Province of": "TWN",
    "Democratic Republic of the Congo": "COD",
    "Palestine": "PSE",
    "Republic of Korea": "KOR",
    "Swaziland": "SWZ",
    "Turkey": "TUR",
}


@cache
def _country(name: str, m49: str, iso: str) -> str | None:
    """The three-letter code of one of FAO's areas: by its code if the file gives one, else by its name."""
    import pycountry

    for spelling, code in _COUNTRIES.items():
        if fold(spelling) == fold(name):
            return code
    by_number = pycountry.countries.get(numeric=m49.lstrip("'").zfill(3))
    return str(by_number.alpha_3) if by_number else country_code(iso) or country_code(name)


@dataclass
class Download:
    """One table of a file from FAOSTAT.

    Attributes
    ----------
    sheet
        Gives its name and delimiter. Its rows are not used.
    header
        Its headings.
    rows
        The rows of the territory, by their index in the file.
    areas
        For each area that it holds, whether that is the territory.
    """

    sheet: Sheet
    header: list[str]
    rows: dict[int, list[str]] = field(default_factory=dict)
    areas: dict[str, bool] = field(default_factory=dict)

    def __post_init__(self) -> None:
        # Files from before 2017 say Country for Area.
        self.columns = {
            fold(text).replace("country", "area"): index for index, text in enumerate(self.header)
        }

    def cell(self, row: Sequence[str], *headings: str) -> str:
        """The text of a row under the first of these folded headings that the table has, or else ""."""
        index = next((self.columns[heading] for heading in headings if heading in self.columns), len(row))
        return row[index].strip() if index < len(row) else ""

    def take(self, index: int, row: list[str], settings: Settings) -> bool:
        """Keep a row if it is of the territory, and return whether it is."""
        name = self.cell(row, "area")
        if name not in self.areas:
            codes = self.cell(row, "areacodem49"), self.cell(row, "areacodeiso3", "areacodeiso2")
            country = _country(name, *codes)
            has_its_name = country is None and fold(name) == fold(settings.territory)
            self.areas[name] = country == settings.area or has_its_name
            if country == settings.area and (doubt := check_territory(settings, [country], self.sheet.name)):
                notify(doubt)
        if self.areas[name]:
            self.rows[index] = row
        return self.areas[name]


def _decoded(line: bytes) -> str:
    """FAO writes UTF-8, and Latin-1 in older bulk files."""
    try:
        return line.decode("utf-8-sig") if line.startswith(b"\xef") else line.decode()
    except UnicodeDecodeError:
        return line.decode("latin-1")


def _cells(line: bytes, delimiter: str) -> list[str]:
    return next(csv.reader([_decoded(line)], delimiter=delimiter), [])


def _header_of(file: IO[bytes], name: str) -> Download | None:
    """Read the first line of a text file. Return an empty table if that is FAOSTAT's header."""
    line = file.readline(_LONGEST_LINE)
    for delimiter in ",;\t":
        with suppress(csv.Error):
            if is_faostat_header(header := _cells(line, delimiter)):
                return Download(Sheet(name, [], delimiter), header)
    return None


def _bulk_files(path: Path) -> Iterator[tuple[IO[bytes], Download]]:
    """Open each table from FAOSTAT in a zip file, or a large text file, and read its header."""
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            names = [name for name in archive.namelist() if name.lower().endswith(".csv")]
            # FAO packs the same table with and without its flags.
            for name in [
                name for name in names if "_NOFLAG" not in name or name.replace("_NOFLAG", "") not in names
            ]:
                with archive.open(name) as member:
                    if download := _header_of(member, f"{path.name}, {name}"):
                        yield member, download
    elif path.is_file() and path.stat().st_size > LARGE:
        with path.open("rb") as file:
            if download := _header_of(file, path.name):
                yield file, download


def is_bulk_file(path: Path) -> bool:
    """Whether a file is a zip file from FAOSTAT, or a table from there that is too large to open whole."""
    with suppress(OSError, zipfile.BadZipFile, zlib.error, RuntimeError):
        return any(_bulk_files(path))
    return False


def _take_lines(file: IO[bytes], download: Download, settings: Settings) -> Download:
    """Take the territory's rows. A line that starts as the last one of another area did is not even split."""
    other_area: tuple[bytes, ...] = ()
    for index, line in enumerate(iter(partial(file.readline, _LONGEST_LINE), b""), 1):
        if not line.startswith(other_area):
            row = _cells(line, download.sheet.delimiter)
            name = download.cell(row, "area")
            if not download.take(index, row, settings) and name and line.count(name.encode()) == 1:
                # With the character behind the name, since Niger is also the start of Nigeria.
                other_area = (line[: line.index(name.encode()) + len(name.encode()) + 1],)
    return download


def _header_row(sheet: Sheet) -> int | None:
    top = enumerate(sheet.rows[:HEADER_SEARCH_ROWS])
    return next((index for index, row in top if is_faostat_header(row)), None)


def _small_files(path: Path, settings: Settings) -> Iterable[Download]:
    """Read a file as any other table is read, so that it may have been saved from a spreadsheet."""
    # FAO's older files are Latin-1, so that needs no guess and no notice.
    with code_page(chosen_encoding() or "cp1252"):
        sheets = sheets_in(read_bytes(path), path.name, lambda sheet: _header_row(sheet) is not None)
    downloads = []
    for sheet in sheets:
        if (top := _header_row(sheet)) is not None:
            downloads.append(Download(sheet, sheet.rows[top]))
            for index in range(top + 1, len(sheet.rows)):
                downloads[-1].take(index, sheet.rows[index], settings)
    if not downloads:
        refuse_other_kind(sheets, path.name, "import faostat")
        raise InputError(
            f"{path.name}: not a table from FAOSTAT; no row has the headings Area, Item, Element and Unit. "
            "Download it in English, with its units, and with Table as the output type."
        )
    return downloads


def read_downloads(path: Path, settings: Settings) -> list[Download]:
    """Read the territory's rows from each table in a file. Raise `InputError` if there are none."""
    try:
        downloads = [_take_lines(file, download, settings) for file, download in _bulk_files(path)]
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, csv.Error) as error:
        raise InputError(f"{path.name}: cannot be read; it is damaged. Download it again.") from error
    downloads = downloads or list(_small_files(path, settings))
    if not any(download.rows for download in downloads):
        areas = sorted({quoted(name) for download in downloads for name in download.areas if name})
        if len(areas) > _MOST_NAMED:
            areas[_MOST_NAMED - 1 :] = [f"{len(areas) - _MOST_NAMED + 1} other areas"]
        wanted = "'China, mainland'" if settings.area == "CHN" else settings.territory
        raise InputError(
            f"{path.name}: has no figures of {settings.territory} ({settings.area}). It holds "
            f"{listing(areas, 'and') or 'no rows'}. Download those of {wanted}, or correct the territory in {FILE}."
        )
    return downloads
