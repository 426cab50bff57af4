"""Merge new figures into a workspace's series: see what would change, then write."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from statistics import median

import pandas as pd

from inventory_lib.errors import InputError, listing, year_ranges
from inventory_lib.inputs.catalogues import animal_items, load_catalogues
from inventory_lib.inputs.importers.rewriting import rewritten
from inventory_lib.inputs.inventory import data_sets_in
from inventory_lib.inputs.reader.sheet import read_bytes
from inventory_lib.inputs.reference import reported_series_kind
from inventory_lib.inputs.series import Figure, SeriesKind, activity_kind, animal_kind, crop_kind, figures_of
from inventory_lib.inputs.series_files import read_kinds, stored_series
from inventory_lib.inputs.settings import bundled
from inventory_lib.inputs.workspace import Workspace
from inventory_lib.storage.changes import changing

REPLACED = "data/replaced"
# A year with less than this share of the usual area has probably only some of its crops.
WHOLE_CENSUS = 0.8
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
    """A new figure replaces the stored one of its year and name, unless it is unknown and that one is not."""
    kinds = series_kinds(workspace) | (
        {"reported": reported_series_kind(workspace)} if "reported" in new else {}
    )
    changes: list[tuple[object, ...]] = []
    warnings: list[str] = []
    texts = {}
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
            if old and (
                (_shown(old) == _shown(row) and not (old.provisional and old.source != row.source))
                or (math.isnan(row.value) and not math.isnan(old.value))
            ):
                continue
            flag = _far_from(
                row, known[row.variable] or [each for each in coming if each.variable == row.variable]
            )
            if flag:
                warnings.append(f"{row.place}: {row.variable} for {row.year} is {flag}. Check its unit.")
            rows[key] = row
            changed.append(row)
            what = (_shown(old) if old else "", _shown(row), row.unit, "replace" if old else "add")
            changes.append((table, *key, *what, row.place, row.text, row.unit_applied, row.unit_from, flag))
        if changed:
            own = replace(kind, territory=tuple(workspace.settings.names))
            text, lost = rewritten(path, before, own, rows, changed, decimal)
            texts[kind.stem] = (text, before)
            warnings += lost
            if table == "crop_areas":
                warnings += _crop_warnings(kind.frame(rows.values()), set(series["year"]))
    return Update(workspace, pd.DataFrame(changes, columns=_CHANGES), warnings, texts)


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
    return (figure.notation or f"{figure.value:.15g}") + ("*" if figure.provisional else "")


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
            "The calculation stops until it has a number, NO or IE."
        )
