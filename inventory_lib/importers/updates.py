"""Merge new figures into a workspace's series: see what would change, then write."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from statistics import median

import pandas as pd

from inventory_lib.errors import InputError, listing, quoted, year_ranges
from inventory_lib.files.reading.sheet import read_bytes
from inventory_lib.files.writing.changes import changing
from inventory_lib.importers.rewriting import rewritten
from inventory_lib.inputs.catalogues import animal_items, load_catalogues
from inventory_lib.inputs.inventory import data_sets_in
from inventory_lib.inputs.methods import Method, load_method
from inventory_lib.inputs.reference import reported_series_kind
from inventory_lib.inputs.series import (
    WHOLE_CENSUS,
    Figure,
    SeriesKind,
    activity_kind,
    animal_kind,
    crop_kind,
    figures_of,
)
from inventory_lib.inputs.series_files import read_kinds, stored_series
from inventory_lib.inputs.settings import bundled
from inventory_lib.inputs.workspace import Workspace
from inventory_lib.notices import SeriesNotices

REPLACED = "data/replaced"
_CHANGES = [
    "table",
    "year",
    "name",
    "old",
    "new",
    "unit",
    "action",
    "cell",
    "text",
    "unit_applied",
    "unit_from",
    "flag",
    "remark",
]
# A figure that is this many times its neighbours in the series, or as much smaller, is flagged.
_FAR, _NEIGHBOURS = 3, 5


def series_kinds(workspace: Workspace) -> dict[str, SeriesKind]:
    catalogues = load_catalogues(workspace)
    return {
        "activity": activity_kind(catalogues.variables),
        "crop_areas": crop_kind(catalogues.crop_items),
        "animal_numbers": animal_kind(animal_items(workspace)),
    }


def read_any_series(path: Path, workspace: Workspace, decimal: str | None) -> dict[str, pd.DataFrame]:
    """Whichever of the three series a file holds, such as a filled-in template."""
    kinds = series_kinds(workspace)
    tables = read_kinds(path, list(kinds.values()), decimal, workspace.settings.names, optional=True)
    found = dict(zip(kinds, tables, strict=True))
    # A blank line of activity data was left for later; a blank crop leaves its year incomplete.
    found |= {name: found[name][found[name]["given"] != ""] for name in ("activity", "animal_numbers")}
    if not any(map(len, found.values())):
        raise InputError(
            f"{path.name}: holds no activity data, crop areas or animal numbers. Fill in the column 'value' of the "
            "entry template, or use its headings."
        )
    return found


@dataclass(frozen=True, eq=False)
class Update:
    """`changes` lists every figure that `write` would add or replace."""

    workspace: Workspace
    changes: pd.DataFrame
    warnings: list[str]
    notices: list[str]
    # By the table's name in the workspace: its new text, and the bytes that this was merged into.
    _texts: dict[str, tuple[str, bytes | None]]

    @property
    def summary(self) -> str:
        counts = self.changes["action"].value_counts()
        added = int(counts.get("add", 0))
        return f"{added} figure{'s' * (added != 1)} to add and {counts.get('replace', 0)} to replace."

    def write(self) -> list[Path]:
        """Returns the copies of the files that were replaced."""
        self.workspace.require_editable()
        stamp = datetime.now(UTC).strftime("%Y%m%d-%H%M%S-%f")
        root, copies = self.workspace.root, []
        with changing(root) as change:
            for stem, (text, before) in self._texts.items():
                path = self.workspace.own_table(stem)
                if (read_bytes(path) if path else None) != before:
                    raise InputError(f"{stem}: changed since the preview was made. Run the command again.")
                if path and before is not None:
                    copies.append(root / REPLACED / f"{path.stem}-{stamp}{path.suffix}")
                    change.write(copies[-1], before, like=path)
                change.write(root / f"{stem}.csv", text, like=path)
                if path and path.suffix != ".csv":
                    change.remove(path)
        return copies


def plan_update(workspace: Workspace, new: Mapping[str, pd.DataFrame], decimal: str | None = None) -> Update:
    """A new figure replaces the stored one of its year and name, unless it is blank or confidential."""
    kinds = series_kinds(workspace) | (
        {"reported": reported_series_kind(workspace)} if "reported" in new else {}
    )
    changes: list[tuple[object, ...]] = []
    warnings, unread, texts = SeriesNotices(), _Unread(workspace), {}
    for table, series in new.items():
        kind = kinds[table]
        if series.empty:
            continue
        path = workspace.own_table(kind.stem)
        before = read_bytes(path) if path else None
        stored = stored_series(workspace, kind, decimal)
        if table == "activity":
            _refuse_mixing(stored, series)
        rows = {(figure.year, figure.variable): figure for figure in figures_of(stored)}
        coming, changed = figures_of(series), []
        known = defaultdict(list)
        for figure in rows.values():
            known[figure.variable].append(figure)
        for row in coming:
            old = rows.get(key := (row.year, row.variable))
            if old and _shown(old) == _shown(row):
                # A year's reported emissions are those of one submission, also where it repeats an earlier one.
                takes_source = old.provisional or table == "reported"
                if old.source == row.source or not takes_source:
                    continue
            if old and row.is_unknown and not old.is_unknown:
                # Only in these tables does NE go through the calculation.
                replaces = row.is_not_estimated and table in ("activity", "reported")
                outcome = "replaces" if replaces else "does not replace"
                text = (
                    f"{row.place}: {quoted(_shown(row))} {outcome} the stored {row.variable} for {row.year}."
                )
                warnings.add(text, (outcome, row.variable), row.year)
                if not replaces:
                    continue
            flag = _far_from(
                row, known[row.variable] or [each for each in coming if each.variable == row.variable]
            )
            if flag:
                text = f"{row.place}: {row.variable} for {row.year} is {flag}. Check its unit."
                warnings.add(text, ("far", table, row.variable), row.year)
            rows[key] = row
            changed.append(row)
            what = (_shown(old) if old else "", _shown(row), row.unit, "replace" if old else "add")
            changes.append(
                (
                    table,
                    *key,
                    *what,
                    row.place,
                    row.text,
                    row.unit_applied,
                    row.unit_from,
                    flag,
                    unread.remark(table, row),
                )
            )
        if changed:
            own = replace(kind, territory=tuple(workspace.settings.names))
            text, lost = rewritten(path, before, own, rows, changed, decimal)
            texts[kind.stem] = (text, before)
            if table == "crop_areas":
                lost += _crop_warnings(kind.frame(rows.values()), set(series["year"]))
            for warning in lost:
                warnings.add(warning)
    return Update(
        workspace, pd.DataFrame(changes, columns=_CHANGES), warnings.texts(), unread.notices(), texts
    )


class _Unread:
    """Notes which of the new figures the workspace's method does not read."""

    def __init__(self, workspace: Workspace) -> None:
        self._names: dict[str, None] = {}
        self._method: Method | None = None
        # A fault in the method must not keep figures out. The next calculation names it.
        with suppress(InputError):
            self._method = load_method(
                workspace, load_catalogues(workspace), workspace.method, workspace.settings.options
            )
            self._variables, self._reads_crops = self._method.variables_read(), self._method.steps["crops"]

    def remark(self, table: str, figure: Figure) -> str:
        """What the preview says of one figure: empty if the method reads it."""
        if self._method and table == "activity" and figure.variable not in self._variables:
            self._names[figure.variable] = None
        elif self._method and table == "crop_areas" and not self._reads_crops:
            self._names["crop areas"] = None
        else:
            return ""
        return f"not read by {self._method.label}"

    def notices(self) -> list[str]:
        if not (self._method and self._names):
            return []
        names = listing(self._names, "and")
        return [
            f"The method {self._method.label} does not read {names}. Such figures are kept, and enter no emission."
        ]


def _far_from(figure: Figure, series: list[Figure]) -> str:
    others = [each for each in series if each.value > 0 and each is not figure]
    nearest = sorted(others, key=lambda each: abs(each.year - figure.year))[:_NEIGHBOURS]
    if not nearest or not figure.value > 0:
        return ""
    usual = median(each.value for each in nearest)
    times = max(figure.value / usual, usual / figure.value)
    # Beside a year that it resembles, it is a step in the series and no slip.
    if times < _FAR or (len(nearest) > 2 and 1 / 1.5 < figure.value / nearest[0].value < 1.5):
        return ""
    years = year_ranges(each.year for each in nearest)
    return f"far outside its series: {times:,.0f} times as {'large' if figure.value > usual else 'small'} as in {years}"


def _shown(figure: Figure) -> str:
    return (figure.stored_key or f"{figure.value:.15g}") + ("*" if figure.provisional else "")


def _refuse_mixing(stored: pd.DataFrame, new: pd.DataFrame) -> None:
    held, coming = data_sets_in(stored), data_sets_in(new)
    if held and (others := coming.keys() - held.keys()):
        own, other = next(iter(held)), others.pop()
        raise InputError(
            f"{new['place'][new['variable'] == coming[other]].iloc[0]}: with {coming[other]}, this is data of "
            f"{bundled().data[other].title}, and the workspace holds that of {bundled().data[own].title}. "
            f"{listing(bundled().differing, 'and')} mean something else there. Make it a workspace of its own."
        )


def _crop_warnings(areas: pd.DataFrame, years: set[int]) -> Iterator[str]:
    area_ha = areas.groupby("year")["area_ha"].sum()
    if small := [year for year in years if area_ha[year] < WHOLE_CENSUS * area_ha.median()]:
        yield (
            f"The crops of {year_ranges(small)} cover far less than the usual {area_ha.median():,.0f} ha. "
            "A year with areas takes all its fixed and residue N from them, so add the other crops."
        )
    for crop, part in areas[areas["area_ha"].isna()].groupby("crop"):
        yield (
            f"The area of {crop} is unknown in {year_ranges(part['year'])}. "
            "The calculation stops until it has an area."
        )
