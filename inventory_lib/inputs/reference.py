"""Published results in data/reference/. They serve comparisons and weights, and enter no final emission."""

import math
from collections.abc import Iterable

import pandas as pd

from inventory_lib.files.reading import Column, Layout, read_table
from inventory_lib.files.reading.layout import STATUS, YEAR
from inventory_lib.inputs.methods import Method
from inventory_lib.inputs.schemes import load_scheme, scheme_names
from inventory_lib.inputs.series import SeriesKind, reported_kind
from inventory_lib.inputs.series_files import stored_series
from inventory_lib.inputs.workspace import BUNDLED, Workspace

_CLASS = (Column("match", default=""), Column("reason", default=""))
_REPORTED = Layout(
    "reported emissions",
    (YEAR, Column("source"), Column("n2o_gg", "number"), STATUS, Column("citation"), *_CLASS),
    key=("year", "source"),
)
_NATIONAL = Layout(
    "national totals",
    (YEAR, Column("co2eq_gg", "number", minimum=1), Column("gwp"), STATUS, Column("citation")),
    key=("year",),
)
_EXCRETION = Layout(
    "excretion by animal group",
    (
        YEAR,
        Column("group"),
        *(Column(f"{kind}_n_kg", "number") for kind in ("slurry", "solid", "pasture")),
        STATUS,
        Column("citation"),
    ),
    key=("year", "group"),
)
_PUBLISHED = Layout(
    "published figures",
    (
        *map(Column, ("topic", "item", "quantity", "citation")),
        Column("printed", "number", minimum=-math.inf),
        *_CLASS,
    ),
    key=("topic", "item", "quantity"),
)
_MATCHES = Layout(
    "kinds of match",
    tuple(map(Column, ("method", "submission", "line", "period", "match", "reason"))),
    key=("method", "submission", "line", "period"),
)
_LATER = Layout(
    "later totals",
    (YEAR, Column("submission"), Column("n2o_gg", "number"), STATUS, Column("citation")),
    key=("year", "submission"),
)
_LITERATURE = Layout("references", (Column("short"), Column("reference")), key=("short",))


def _reference(workspace: Workspace, name: str, layout: Layout) -> pd.DataFrame:
    """Empty for a territory that has none."""
    if path := workspace.reference(f"data/reference/{name}"):
        return read_table(path, layout)
    kinds = {"year": int, "number": float}
    return pd.DataFrame({each.name: pd.Series(dtype=kinds.get(each.kind, str)) for each in layout.columns})


def _classed(workspace: Workspace, name: str, layout: Layout) -> pd.DataFrame:
    """A copy from the first release does not say what a match is worth, so the bundled table does."""
    table = _reference(workspace, name, layout)
    if table.empty or table["match"].any() or not (BUNDLED / f"data/reference/{name}.csv").is_file():
        return table
    classes = _reference(Workspace(BUNDLED), name, layout)[[*layout.key, "match", "reason"]]
    return table.drop(columns=["match", "reason"]).merge(classes, "left").fillna({"match": "", "reason": ""})


def reported_series_kind(workspace: Workspace) -> SeriesKind:
    return reported_kind(
        line.name for name in scheme_names(workspace) for line in load_scheme(workspace, name).lines
    )


def submitted(workspace: Workspace) -> pd.DataFrame:
    """The emissions in data/reported.csv, by year and reporting line, as `inventory import crt` stores them."""
    return stored_series(workspace, reported_series_kind(workspace))


def evidence_classes(workspace: Workspace, method: Method) -> pd.DataFrame:
    """What a match of this method with a bundled submission is worth, by reporting line and period."""
    table = _reference(workspace, "current/matches", _MATCHES)
    return table[table["method"].isin(method.lineage)]


def suppliers(workspace: Workspace) -> pd.DataFrame:
    """Who supplies each step of the work process."""
    return _reference(
        workspace, "suppliers", Layout("suppliers", tuple(map(Column, ("steps", "figures", "supplier"))))
    )


def later_totals(workspace: Workspace) -> pd.DataFrame:
    """The category's total in submissions after the one that the bundled series are from."""
    return _reference(workspace, "current/later_totals", _LATER)


def reported_emissions(workspace: Workspace) -> pd.DataFrame:
    """N2O by year and source as submitted in 2014."""
    return _classed(workspace, "reported_2014", _REPORTED)


def national_totals(workspace: Workspace) -> pd.DataFrame:
    """All greenhouse gases without LULUCF, with the GWP set that they were added up with."""
    return _reference(workspace, "national_totals", _NATIONAL)


def excretion_by_group(workspace: Workspace) -> pd.DataFrame:
    """N excreted as slurry, as solid manure and on pasture, by year and animal group."""
    return _reference(workspace, "excretion_by_group", _EXCRETION)


def published(workspace: Workspace, topic: str) -> pd.DataFrame:
    """What the rebuilt studies printed. `quantity` is the name of our column, and so gives the unit."""
    names = [name for name in workspace.named("data/reference", ".csv") if name.startswith("published")]
    table = pd.concat(_classed(workspace, name, _PUBLISHED) for name in names)
    return table[table["topic"] == topic].drop_duplicates(list(_PUBLISHED.key))


def literature(workspace: Workspace, cited_in: Iterable[str] | None = None) -> pd.DataFrame:
    """The full reference behind each short citation, or only behind those in these texts."""
    tables = [
        read_table(each.table("parameters/references"), _LITERATURE)
        for each in (workspace, Workspace(BUNDLED))
    ]
    table = pd.concat(tables).drop_duplicates("short")
    if cited_in is not None:
        text = " ".join(set(cited_in))
        table = table[[short in text for short in table["short"]]]
    return table.sort_values("short", ignore_index=True)
