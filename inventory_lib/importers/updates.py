"""Merge new figures into a workspace's series: see what would change, then write."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

import pandas as pd

from inventory_lib.errors import InputError, listing, quoted, year_ranges
from inventory_lib.files.reading.sheet import read_bytes
from inventory_lib.files.writing.changes import changing
from inventory_lib.files.writing.records import REPLACED
from inventory_lib.importers.figure_effect import effect_of
from inventory_lib.importers.flags import MethodReads, crop_warnings, flag_outliers, flag_years
from inventory_lib.importers.merging import (
    FigureChange,
    flag_older_downloads,
    lost_descriptions,
    marked_descriptions,
    merged_figure,
    repeated_descriptions,
    value_text,
)
from inventory_lib.importers.new_animals import ANIMALS, new_animals_in, with_animals
from inventory_lib.importers.rewriting import Key, rewritten, rewritten_harvests
from inventory_lib.importers.tables import BY_USER, label_of, method_if_sound, series_kinds
from inventory_lib.inputs.catalogues import load_catalogues
from inventory_lib.inputs.chain.data import AREAS, HEADS, PRODUCTION, TABLES, empty_chain
from inventory_lib.inputs.chain.names import Category, animal_items
from inventory_lib.inputs.inventory import data_sets_in
from inventory_lib.inputs.reference import REPORTED_MANURE, reported_manure_kind, reported_series_kind
from inventory_lib.inputs.series import Figure, figures_of
from inventory_lib.inputs.series_files import stored_series
from inventory_lib.inputs.settings import bundled
from inventory_lib.inputs.workspace import Workspace
from inventory_lib.notices import SeriesNotices, listening

_CHANGE_COLUMNS = [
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
    "label",
    "previous",
    "old_status",
    "status",
    "old_citation",
    "citation",
]
# For each action: how the preview announces it, and how the history records it.
_ACTIONS = {
    "add": ("to add", "added"),
    "replace": ("to replace", "changed"),
    "remove": ("to remove", "removed"),
    "describe": ("to get another status or citation", "given another status or citation"),
}


@dataclass(frozen=True, eq=False)
class Update:
    """The preview of an import or of edited cells. No file changes until `write` is called.

    Attributes
    ----------
    workspace
        The workspace that the figures go into.
    changes
        A row for each figure that changes:

        - `table`, `year`, `name` and `label` say which figure it is.
        - `action` is "add", "replace", "remove", or "describe" if only the status or citation changes.
        - `old`, `new` and `previous` are values as text, in `unit`. The last is that of the year before.
        - `old_status`, `status`, `old_citation` and `citation` are what these were and what they become.
        - `cell`, `text`, `unit_applied` and `unit_from` say where it came from and how it was read.
        - `flag` says if it is far outside its series, does not fit the other figures of its year, or has an unlikely
          year. `remark` says if the method does not read it.
    warnings
        What the user should check before writing.
    notices
        Says which of the figures the method does not read.
    effect
        For each `year` whose total moves: `now_n2o_kg`, `new_n2o_kg` and `change_pct`. NaN where a side cannot be
        calculated.
    effect_text
        The effect in a few sentences.
    description
        What the history will say of this change.
    """

    workspace: Workspace
    changes: pd.DataFrame
    warnings: list[str]
    notices: list[str]
    effect: pd.DataFrame
    effect_text: str
    description: str
    # By the table's name in the workspace: its new text (None if no figure is left), and the bytes that it replaces.
    _texts: dict[str, tuple[str | None, bytes | None]]

    @property
    def summary(self) -> str:
        """A sentence with the number of figures for each action."""
        counts = Counter(self.changes["action"])
        is_plain_import = counts.keys() <= {"add", "replace"}
        actions = ["add", "replace"] if is_plain_import else [action for action in _ACTIONS if counts[action]]
        return _counted([(counts[action], _ACTIONS[action][0]) for action in actions]) + "."

    def write(self) -> list[Path]:
        """Write the merged series to the workspace, and keep a copy of each file that is replaced.

        Returns
        -------
        list of Path
            The copies, in `data/replaced`.

        Raises
        ------
        InputError
            If a stored series has changed since the preview was made.
        """
        self.workspace.require_editable()
        stamp = datetime.now(UTC).strftime("%Y%m%d-%H%M%S-%f")
        root, copies = self.workspace.root, []
        with changing(root) as change:
            change.description = self.description
            for stem, (text, before) in self._texts.items():
                path = self.workspace.own_table(stem)
                current = read_bytes(path) if path else None
                if current != before:
                    raise InputError(f"{stem}: changed since the preview was made. Run the command again.")
                if path and before is not None:
                    copies.append(root / REPLACED / f"{path.stem}-{stamp}{path.suffix}")
                    change.write(copies[-1], before, like=path)
                if text is not None:
                    change.write(root / f"{stem}.csv", text, like=path)
                if path and (text is None or path.suffix != ".csv"):
                    change.remove(path)
        return copies


def plan_update(
    workspace: Workspace,
    new: Mapping[str, pd.DataFrame],
    decimal: str | None = None,
    *,
    origin: str = "",
    removed: Mapping[str, Collection[Key]] | None = None,
    new_animals: Sequence[Category] = (),
) -> Update:
    """Work out how new figures would change the stored series. Nothing is written.

    A new figure replaces the stored one of its year and name. A blank or confidential figure does not replace
    a known one. `merging.merged_figure` says what becomes of the status and the citation.

    Parameters
    ----------
    workspace
        The workspace that holds the series.
    new
        The new figures, by table: "activity", "crop_areas", "animal_numbers", "harvested_areas", "production",
        "own_rates", "reported" or "reported_manure".
    decimal
        "point" or "comma", for numbers in the stored files that do not show which.
    origin
        Where the figures come from, for the history, such as "census.csv" or "the estimate".
    removed
        By table, the year and name of each stored figure to take out.
    new_animals
        Rows to add to parameters/chain/animals.csv along with the figures, which may use their names.

    Returns
    -------
    Update
        The changes, their effect and the warnings about them. Its `write` stores them.
    """
    removed = removed or {}
    new_animals = [*new_animals, *new_animals_in(new.values())]
    planner = _Planner(workspace, decimal, new_animals, with_reported="reported" in new)
    for table in dict.fromkeys([*new, *removed]):
        planner.add_table(table, new.get(table), removed.get(table, ()))
    return planner.update(origin)


class _Planner:
    """Merges one table after another, and collects the changes, the warnings and the new text of each file."""

    def __init__(
        self,
        workspace: Workspace,
        decimal: str | None,
        new_animals: Sequence[Category],
        *,
        with_reported: bool,
    ) -> None:
        self._workspace = workspace
        self._decimal = decimal
        self._catalogues = load_catalogues(workspace)
        self._kinds = series_kinds(workspace, self._catalogues, new_animals)
        self._new_animals = new_animals
        if with_reported or workspace.own_table("data/reported"):
            self._kinds["reported"] = reported_series_kind(workspace)
        self._kinds[REPORTED_MANURE] = reported_manure_kind()
        self._changes: list[FigureChange] = []
        self._changes_by_user: list[FigureChange] = []
        # By table, the figures as they are and as they would be.
        self._stored: dict[str, list[Figure]] = {}
        self._merged: dict[str, dict[Key, Figure]] = {}
        self._warnings = SeriesNotices()
        # By the table's name in the workspace, its file and the content that the figures were read from.
        self._files: dict[str, tuple[Path | None, bytes | None]] = {}

    def add_table(self, table: str, series: pd.DataFrame | None, removed: Collection[Key]) -> None:
        """Merge new figures into one stored series and take others out."""
        kind = self._kinds[table]
        series = kind.frame([]) if series is None else series
        if series.empty and not removed:
            return
        self._remember_file(kind.stem)
        stored = self._load(table)
        if table == "activity":
            _refuse_mixing(stored, series)

        merged, incoming = self._merged[table], figures_of(series)
        changes = self._merge(table, incoming, by_user=BY_USER in series)
        flag_outliers(changes, self._stored[table], incoming, self._warnings)
        for key in sorted(merged.keys() & removed):
            changes.append(FigureChange(table, self._label(table, key[1]), merged.pop(key), None))
        if not changes:
            return
        self._changes += changes
        if BY_USER in series:
            self._changes_by_user += changes
        if table == "crop_areas" and merged:
            for warning in crop_warnings(
                kind.frame(merged.values()), {change.figure.year for change in changes}
            ):
                self._warnings.add(warning)

    def _label(self, table: str, name: str) -> str:
        return label_of(table, name, self._catalogues, self._kinds[table])

    def _remember_file(self, stem: str) -> tuple[Path | None, bytes | None]:
        """Return a table's file and its content as they were when it was first asked for."""
        if stem not in self._files:
            path = self._workspace.own_table(stem)
            self._files[stem] = (path, read_bytes(path) if path else None)
        return self._files[stem]

    def _new_texts(self) -> dict[str, tuple[str | None, bytes | None]]:
        """Make the text of each file that changes. Without figures it is None, as in a new workspace."""
        texts: dict[str, tuple[str | None, bytes | None]] = {}
        for table in dict.fromkeys(
            AREAS if change.table == PRODUCTION else change.table for change in self._changes
        ):
            kind = replace(self._kinds[table], territory=tuple(self._workspace.settings.names))
            path, before = self._files[kind.stem]
            text, warnings = None, list[str]()
            if table == AREAS:
                for unread in {AREAS, PRODUCTION} - self._merged.keys():
                    self._load(unread)
                areas, production = self._merged[AREAS], self._merged[PRODUCTION]
                if areas or production:
                    text, warnings = rewritten_harvests(path, before, kind, areas, production, self._decimal)
            elif merged := self._merged[table]:
                changes = [change for change in self._changes if change.table == table]
                text, warnings = rewritten(path, before, kind, merged, changes, self._decimal)
            texts[kind.stem] = (text, before)
            for warning in warnings:
                self._warnings.add(warning)
        if self._new_animals and self._changes:
            path, before = self._remember_file(ANIMALS)
            texts[ANIMALS] = (with_animals(path, self._new_animals), before)
        return texts

    def _load(self, table: str) -> pd.DataFrame:
        """Read a stored series, as the start of its merged one."""
        stored = stored_series(self._workspace, self._kinds[table], self._decimal)
        self._stored[table] = figures_of(stored)
        self._merged[table] = {(figure.year, figure.variable): figure for figure in self._stored[table]}
        return stored

    def _merge(self, table: str, incoming: list[Figure], *, by_user: bool) -> list[FigureChange]:
        """Put the incoming figures in the merged series, and return the changes that this makes."""
        merged, changes = self._merged[table], []
        for given in incoming:
            key = (given.year, given.variable)
            old = merged.get(key)
            figure = merged_figure(table, old, given, by_user=by_user)
            if not figure:
                continue
            if old and figure.is_unknown and not old.is_unknown:
                # Only in these tables does NE go through the calculation.
                replaces = figure.is_not_estimated and table in ("activity", "reported", REPORTED_MANURE)
                self._warn_of_unknown(figure, replaces)
                if not replaces:
                    continue
            merged[key] = figure
            changes.append(FigureChange(table, self._label(table, key[1]), old, figure, given))
        return changes

    def _warn_of_unknown(self, figure: Figure, replaces: bool) -> None:
        """Warn that a figure without a value comes in where a known one is stored."""
        outcome = "replaces" if replaces else "does not replace"
        value = quoted(value_text(figure))
        text = f"{figure.place}: {value} {outcome} the stored {figure.variable} for {figure.year}."
        self._warnings.add(text, (outcome, figure.variable), figure.year)

    def update(self, origin: str) -> Update:
        """Check the changes against all tables, calculate their effect, and return the preview."""
        workspace, catalogues, changes = self._workspace, self._catalogues, self._changes
        texts = self._new_texts()
        for table in self._kinds.keys() - self._stored.keys() if changes else ():
            # A fault in another table must not keep these figures out. The next calculation names it.
            with suppress(InputError), listening(lambda _: None):
                self._load(table)
        method = method_if_sound(workspace, catalogues)
        merged = {table: figures.values() for table, figures in self._merged.items()}
        stored_years = {figure.year for figures in self._stored.values() for figure in figures}
        derive, chain = workspace.settings.derive, None
        uses_chain = derive or any(change.table in TABLES and change.table != HEADS for change in changes)
        if method and uses_chain and merged.keys() >= set(TABLES):
            with suppress(InputError):
                chain = empty_chain(workspace, method, self._new_animals).with_figures(merged)
        animals = animal_items(workspace, self._new_animals)
        flag_years(
            changes, merged, stored_years, workspace, catalogues, animals, method, chain, self._warnings
        )
        effect = effect_of(changes, self._stored, merged, workspace, catalogues, method, chain)
        warnings = [
            *self._warnings.texts(),
            *effect.warnings,
            *flag_older_downloads(changes),
            *lost_descriptions(changes),
            *marked_descriptions(changes),
            *repeated_descriptions(self._changes_by_user),
        ]
        reads = MethodReads(method, derive, merged)
        rows = [self._preview_row(change) | {"remark": reads.remark(change)} for change in changes]
        return Update(
            workspace,
            pd.DataFrame(rows, columns=_CHANGE_COLUMNS),
            warnings,
            reads.notices(changes),
            effect.table,
            effect.text,
            _description(changes, origin),
            texts,
        )

    def _preview_row(self, change: FigureChange) -> dict[str, object]:
        old, new, figure = change.old, change.new, change.figure
        return {
            "table": change.table,
            "year": figure.year,
            "name": figure.variable,
            "old": value_text(old),
            "new": value_text(new),
            "unit": figure.unit,
            "action": change.action,
            "cell": new.place if new else "",
            "text": new.text if new else "",
            "unit_applied": new.unit_applied if new else "",
            "unit_from": new.unit_from if new else "",
            "flag": "; ".join(change.flags),
            "label": change.label,
            "previous": value_text(self._merged[change.table].get((figure.year - 1, figure.variable))),
            "old_status": old.status if old else "",
            "status": new.status if new else "",
            "old_citation": old.source if old else "",
            "citation": new.source if new else "",
        }


def _counted(counts: Sequence[tuple[int, str]]) -> str:
    """Join numbers of figures with what happens to them: '3 figures added and 1 changed'."""
    (first, outcome), *others = counts
    noun = "figure" if first == 1 else "figures"
    return listing([f"{first} {noun} {outcome}", *(f"{count} {words}" for count, words in others)], "and")


def _description(changes: Sequence[FigureChange], origin: str) -> str:
    """Word changes for the history: 'Fertiliser N of 2023 changed', or '312 figures added from X.xlsx'."""
    counts = Counter(change.action for change in changes)
    if not changes:
        return ""
    if len(counts) == 1 and len({change.label for change in changes}) == 1:
        years = year_ranges(change.figure.year for change in changes)
        text = f"{changes[0].label} of {years} {_ACTIONS[changes[0].action][1]}"
    else:
        text = _counted([(counts[action], done) for action, (_, done) in _ACTIONS.items() if counts[action]])
    text = f"{text} from {origin}" if origin else text
    # If a later change rules out an undo, this is what to type back.
    if len(changes) == 1 and (old := changes[0].old):
        text += (
            f" (was: {'; '.join(filter(None, [f'{value_text(old)} {old.unit}', old.status, old.source]))})"
        )
    return text


def _refuse_mixing(stored: pd.DataFrame, new: pd.DataFrame) -> None:
    """Refuse activity data with the definitions of another bundled data set than the stored data has."""
    stored_sets, new_sets = data_sets_in(stored), data_sets_in(new)
    other_sets = new_sets.keys() - stored_sets.keys()
    if stored_sets and other_sets:
        stored_set, other_set = next(iter(stored_sets)), other_sets.pop()
        variable = new_sets[other_set]
        place = new["place"][new["variable"] == variable].iloc[0]
        raise InputError(
            f"{place}: with {variable}, this is data of {bundled().data[other_set].title}, "
            f"and the workspace holds that of {bundled().data[stored_set].title}. "
            f"{listing(bundled().differing, 'and')} mean something else there. Make it a workspace of its own."
        )
