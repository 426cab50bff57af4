"""Read published results, mostly from data/reference/. They serve comparisons and weights, not final emissions."""

import math
from collections.abc import Iterable, Mapping

import pandas as pd

from inventory_lib.files.reading import Column, Layout, Vocabulary, read_table
from inventory_lib.files.reading.layout import STATUS, YEAR
from inventory_lib.inputs.chain.names import Category
from inventory_lib.inputs.inventory import Inputs
from inventory_lib.inputs.methods import Method
from inventory_lib.inputs.schemes import load_scheme, scheme_names
from inventory_lib.inputs.series import SeriesKind, activity_kind, figures_of, reported_kind, value_column
from inventory_lib.inputs.series_files import read_series, stored_series
from inventory_lib.inputs.settings import LIVESTOCK, MANURE_REMOVALS
from inventory_lib.inputs.workspace import BUNDLED, Workspace

# Whether agreement with a published figure is a real test of the calculation, and why.
_MATCH_COLUMNS = (Column("match", default=""), Column("reason", default=""))
_REPORTED = Layout(
    "reported emissions",
    (YEAR, Column("source"), Column("n2o_gg", "number"), STATUS, Column("citation"), *_MATCH_COLUMNS),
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
        *_MATCH_COLUMNS,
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

# The name under which an import hands over the totals of table 3.B(b).
REPORTED_MANURE = "reported_manure"
# The columns of N by manure system in that table: the system of the chain that each is, and its heading in the CRT.
MANURE_COLUMNS = {
    "lagoon": "Anaerobic lagoon",
    "liquid_slurry": "Liquid system",
    "daily_spread": "Daily spread",
    "solid_storage": "Solid storage",
    "pit": "Pit storage",
    "dry_lot": "Dry lot",
    "deep_bedding": "Deep bedding",
    "pasture": "Pasture range and paddock",
    "composting": "Composting",
    "digester": "Digesters",
    "burned": "Burned for fuel or as waste",
    "other": "Other",
}
# The column of the other systems, by how their names start.
_COLUMN_OF_VARIANTS = {
    "liquid_": "liquid_slurry",
    "solid_": "solid_storage",
    "deep_bedding_": "deep_bedding",
    "compost_": "composting",
}
# The sum over the animals of the submitted head count times the submitted Nex.
HEAD_TIMES_NEX = "head_times_nex_n"
_MANURE_N = ("excreted_n", "pasture_n", "volatilised_n", "leached_n")
_MANURE_N2O = ("direct_n2o", "deposition_n2o", "leaching_n2o")


def _read_reference(workspace: Workspace, name: str, layout: Layout) -> pd.DataFrame:
    """Read a table in data/reference/. It has no rows if the workspace's territory has no such table."""
    if path := workspace.reference(f"data/reference/{name}"):
        return read_table(path, layout)
    dtypes = {"year": int, "number": float}
    return pd.DataFrame(
        {column.name: pd.Series(dtype=dtypes.get(column.kind, str)) for column in layout.columns}
    )


def _read_with_matches(workspace: Workspace, name: str, layout: Layout) -> pd.DataFrame:
    """Read a reference table that has the columns `match` and `reason`.

    A workspace's copy from the first release lacks them, and gets them from the bundled table.
    """
    table = _read_reference(workspace, name, layout)
    if table.empty or table["match"].any() or not (BUNDLED / f"data/reference/{name}.csv").is_file():
        return table
    matches = _read_reference(Workspace(BUNDLED), name, layout)[[*layout.key, "match", "reason"]]
    return table.drop(columns=["match", "reason"]).merge(matches, "left").fillna({"match": "", "reason": ""})


def reported_series_kind(workspace: Workspace) -> SeriesKind:
    """Describe the series of submitted emissions, which accepts the lines of every reporting scheme."""
    return reported_kind(
        line.name for name in scheme_names(workspace) for line in load_scheme(workspace, name).lines
    )


def submitted(workspace: Workspace) -> pd.DataFrame:
    """Read the submitted emissions in data/reported.csv, as `inventory import crt` stores them.

    Parameters
    ----------
    workspace
        The workspace to read from, usually `inputs.workspace`.

    Returns
    -------
    DataFrame
        A row for each `year` and reporting `line`, with the emission as `value` (kg N2O), and the other columns of
        `Inputs.activity`. Subtotals such as "all_soils" are lines too, so do not add up the rows. Empty if the
        workspace has no such file.

    Examples
    --------
    >>> from inventory_lib import load_inputs
    >>> table = submitted(load_inputs(method="nema-2024").workspace)
    >>> total = table.query("year == 1990 and line == 'all_soils'")["value"].item()
    >>> print(f"{total / 1e6:.1f} Gg N2O")
    29.1 Gg N2O
    """
    return stored_series(workspace, reported_series_kind(workspace))


def manure_column_of(system: str, systems: Mapping[str, Category]) -> str:
    """The column of table 3.B(b) that holds a manure system, or else the system that it counts as, or else 'other'."""
    if system in MANURE_COLUMNS or not system:
        return system or "other"
    columns = (column for start, column in _COLUMN_OF_VARIANTS.items() if system.startswith(start))
    return next(columns, "") or manure_column_of(systems[system].counts_as, systems)


def _manure_label(name: str) -> str:
    words = name.replace("_n2o", " N2O").replace("_nex", " Nex").replace("_n", " N").replace("_", " ")
    return f"Reported in table 3.B(b) ({words})"


def reported_manure_kind() -> SeriesKind:
    """Describe the submitted totals of table 3.B(b): amounts of N, also that of each manure system, and of N2O."""
    amounts = [*_MANURE_N, HEAD_TIMES_NEX, *(f"{system}_n" for system in MANURE_COLUMNS)]
    units = dict.fromkeys(amounts, "kg N") | dict.fromkeys(_MANURE_N2O, "kg N2O")
    line = Column("line", "name", vocabulary=Vocabulary.of("line", units))
    return SeriesKind(
        "reported manure totals",
        "data/reported_manure",
        line,
        value_column("value"),
        units,
        label=_manure_label,
    )


def submitted_manure(inputs: Inputs) -> pd.DataFrame:
    """Read the submitted totals of table 3.B(b), as `inventory import crt` stores them in data/reported_manure.csv.

    Parameters
    ----------
    inputs
        From `load_inputs`.

    Returns
    -------
    DataFrame
        A row for each `year`, with `excreted_n_kg` (pasture included), `pasture_n_kg`, `volatilised_n_kg` and
        `leached_n_kg` (kg N), and `direct_n2o_kg`, `deposition_n2o_kg` and `leaching_n2o_kg` (kg N2O). NO, NA and IE
        are 0. A figure that is absent, NE or confidential is NaN. Empty if nothing was imported.
    """
    by_year: dict[int, dict[str, float]] = {}
    for figure in figures_of(stored_series(inputs.workspace, reported_manure_kind())):
        value = math.nan if figure.is_unknown else figure.value
        by_year.setdefault(figure.year, {"year": figure.year})[f"{figure.variable}_kg"] = value
    columns = ["year", *(f"{name}_kg" for name in (*_MANURE_N, *_MANURE_N2O))]
    return pd.DataFrame(list(by_year.values()), columns=columns, dtype=float).astype({"year": int})


def with_published_removals(inputs: Inputs) -> pd.DataFrame:
    """Return the activity data, with the published export and processing of manure in the years that have neither.

    They are in data/reference/manure_removals.csv, and only serve to set the chain beside the typed figures. So nothing
    is added where the soil takes its manure from the chain.
    """
    path = inputs.workspace.reference("data/reference/manure_removals")
    if path is None or LIVESTOCK in inputs.derive:
        return inputs.activity
    kind, typed = activity_kind(inputs.catalogues.variables), list(figures_of(inputs.activity))
    years = {figure.year for figure in typed if figure.variable in MANURE_REMOVALS}
    removals = figures_of(read_series(path, kind, None))
    return kind.frame([*typed, *(figure for figure in removals if figure.year not in years)])


def manure_gaps(workspace: Workspace) -> pd.DataFrame:
    """Read each `gap` between the chain on the bundled rates and the inventory's own model, with its `effect`."""
    return _read_reference(workspace, "manure_gaps", Layout("gaps", (Column("gap"), Column("effect"))))


def evidence_classes(workspace: Workspace, method: Method) -> pd.DataFrame:
    """Read how far agreement between a method and a bundled submission is a real test of that method.

    Parameters
    ----------
    workspace
        The workspace to read from.
    method
        The method. The rows of the methods that it extends count too.

    Returns
    -------
    DataFrame
        A row for each `method`, `submission`, reporting `line` and `period`, with `match` (such as "independent"
        or "calibrated") and the `reason` for it. Empty for a territory without such a table.
    """
    table = _read_reference(workspace, "current/matches", _MATCHES)
    return table[table["method"].isin(method.lineage)]


def suppliers(workspace: Workspace) -> pd.DataFrame:
    """Read who supplies the figures for each step of the work process.

    Parameters
    ----------
    workspace
        The workspace to read from.

    Returns
    -------
    DataFrame
        `steps` (their letters), `figures` and `supplier`. Empty for a territory without such a table.
    """
    return _read_reference(
        workspace, "suppliers", Layout("suppliers", tuple(map(Column, ("steps", "figures", "supplier"))))
    )


def later_totals(workspace: Workspace) -> pd.DataFrame:
    """Read the total N2O from soils in the submissions after the one that the bundled series are from.

    Parameters
    ----------
    workspace
        The workspace to read from.

    Returns
    -------
    DataFrame
        A row for each `year` and `submission`, with `n2o_gg` (Gg N2O), `status` and `citation`. Empty for a
        territory without such a table.
    """
    return _read_reference(workspace, "current/later_totals", _LATER)


def reported_emissions(workspace: Workspace) -> pd.DataFrame:
    """Read the N2O by year and source that the Netherlands submitted in 2014.

    For the submission that a workspace has imported, see `submitted`.

    Parameters
    ----------
    workspace
        The workspace to read from.

    Returns
    -------
    DataFrame
        A row for each `year` and `source`, with `n2o_gg` (Gg N2O), `status` and `citation`. `match` is
        "independent" if agreement with the figure is a real test, and "input" if the figure went into the
        calculation; `reason` says why. Empty for a territory without such a table.

    Examples
    --------
    >>> table = reported_emissions(Workspace.find())
    >>> round(table.query("year == 1990 and source == 'fertiliser'")["n2o_gg"].item(), 2)
    8.42
    """
    return _read_with_matches(workspace, "reported_2014", _REPORTED)


def national_totals(workspace: Workspace) -> pd.DataFrame:
    """Read the national emission of all greenhouse gases, without land use and forestry (LULUCF).

    Parameters
    ----------
    workspace
        The workspace to read from, usually `inputs.workspace`.

    Returns
    -------
    DataFrame
        A row for each `year`, with `co2eq_gg` (Gg CO2-eq), `gwp` (the GWP set that the gases were added up with),
        `status` and `citation`. Empty for a territory without such a table.

    Examples
    --------
    >>> national_totals(Workspace.find())[["year", "co2eq_gg", "gwp"]].head(1).round()
       year  co2eq_gg  gwp
    0  1990  211850.0  SAR
    """
    return _read_reference(workspace, "national_totals", _NATIONAL)


def excretion_by_group(workspace: Workspace) -> pd.DataFrame:
    """Read the N excreted as slurry, as solid manure and on pasture (kg N), by year and animal group."""
    return _read_reference(workspace, "excretion_by_group", _EXCRETION)


def published(workspace: Workspace) -> pd.DataFrame:
    """Read the figures that were printed in the studies which the library reproduces.

    The figure is in `printed`. `quantity` is the name of the library's column for it, and so gives its unit.
    """
    names = [name for name in workspace.named("data/reference", ".csv") if name.startswith("published")]
    return pd.concat(_read_with_matches(workspace, name, _PUBLISHED) for name in names)


def of_topic(table: pd.DataFrame, topic: str) -> pd.DataFrame:
    """The figures of one topic in the table of `published`, each once."""
    return table[table["topic"] == topic].drop_duplicates(list(_PUBLISHED.key))


def literature(workspace: Workspace, cited_in: Iterable[str] | None = None) -> pd.DataFrame:
    """Read the full reference behind each short citation, from parameters/references.csv.

    Parameters
    ----------
    workspace
        The workspace to read from. The bundled references that it lacks are added.
    cited_in
        Texts such as a column of citations. If given, only the references that occur in them are returned.

    Returns
    -------
    DataFrame
        `short` (such as "IPCC 2006") and `reference`, sorted by `short`.

    Examples
    --------
    >>> literature(Workspace.find(), ["IPCC 2006, table 11.1"])["short"].tolist()
    ['IPCC 2006']
    """
    tables = [
        read_table(folder.table("parameters/references"), _LITERATURE)
        for folder in (workspace, Workspace(BUNDLED))
    ]
    table = pd.concat(tables).drop_duplicates("short")
    if cited_in is not None:
        text = " ".join(set(cited_in))
        table = table[[short in text for short in table["short"]]]
    return table.sort_values("short", ignore_index=True)
