"""The lists of variables, crops, animals and GWP sets in parameters/."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any

from inventory_lib import units
from inventory_lib.errors import InputError, quoted, raise_problems, unknown
from inventory_lib.files.reading import Column, Layout, Vocabulary, fold
from inventory_lib.files.reading.layout import STATUS
from inventory_lib.files.reading.table import read_records
from inventory_lib.files.yaml_files import Cited, Model, cited_in, read_yaml
from inventory_lib.inputs.workspace import BUNDLED, Workspace

# In the column `follows`: the variable is a result of a submission, so it is neither estimated nor entered.
SUBMISSION = "submission"
# In the column `counts_as`: a sum of other rows of the census, or land that the protocol leaves out.
SUBTOTAL = "subtotal"
OUTSIDE = "outside"
_NAMES = (Column("dutch", default=""), Column("other_names", default=""))
_CENSUS = (
    *_NAMES,
    Column("cbs_key", default=""),
    Column("part_of", default=""),
    Column("counts_as", default=""),
    STATUS,
)

VARIABLES = Layout(
    "variables",
    (
        Column("variable"),
        Column("label"),
        Column(
            "unit",
            "name",
            vocabulary=Vocabulary.of("unit", units.VARIABLE_UNITS),
        ),
        Column("gaseous_loss", "flag", default=False),
        Column("may_be_negative", "flag", default=False),
        Column("follows", default=""),
        *_NAMES,
    ),
    key=("variable",),
)
CROPS = Layout(
    "crop parameters",
    (
        Column("crop"),
        Column("residue_n_kg_ha", "number"),
        Column("fraction_left", "number", maximum=1, percent_divisor=100),
        Column("fixation_n_kg_ha", "number"),
        Column("residue_citation"),
        Column("fixation_citation", default=""),
    ),
    key=("crop",),
)
CENSUS_NAMES = Layout("census names", (Column("name"), *_CENSUS), key=("name",))


@dataclass(frozen=True)
class Variable:
    """A variable of the activity data: a row of parameters/variables.csv.

    Attributes
    ----------
    variable, label
        Its name in files and code, and its name for readers.
    unit
        The unit that its figures are converted to, such as "kg N".
    gaseous_loss
        Whether, as a deduction, it is N lost to the air and not N that is removed otherwise.
    may_be_negative
        Whether a negative figure is accepted.
    follows
        What a preliminary estimate of it moves with: another variable, or an index of animals or crops.
    dutch, other_names
        Further names that a table may use for it. Those in `other_names` are separated by |.
    """

    variable: str
    label: str
    unit: str
    gaseous_loss: bool
    may_be_negative: bool
    follows: str
    dutch: str
    other_names: str


@dataclass(frozen=True)
class Crop:
    """The nitrogen parameters of a crop: a row of parameters/crops.csv.

    Attributes
    ----------
    crop
        Its name.
    residue_n_kg_ha
        The N in its residues, in kg N/ha.
    fraction_left
        The fraction of the residues that stays on the field.
    fixation_n_kg_ha
        The N that it fixes, in kg N/ha.
    residue_citation, fixation_citation
        Where these values come from.
    """

    crop: str
    residue_n_kg_ha: float
    fraction_left: float
    fixation_n_kg_ha: float
    residue_citation: str
    fixation_citation: str


@dataclass(frozen=True)
class CensusItem:
    """A crop or animal as the agricultural census lists it.

    Attributes
    ----------
    name
        Its name in the library.
    dutch, other_names, cbs_key
        Further names that a table may use for it, and its key in CBS StatLine.
    part_of
        The item that includes it, if any.
    counts_as
        The crop or animal that it is calculated as, or `SUBTOTAL` or `OUTSIDE`.
    status
        How firm the choice of `counts_as` is.
    """

    name: str
    dutch: str = ""
    other_names: str = ""
    cbs_key: str = ""
    part_of: str = ""
    counts_as: str = ""
    status: str = "reported"


class GwpSets(Model):
    """The content of parameters/gwp.yaml: the global warming potential of N2O in each set."""

    sets: dict[str, Annotated[Cited, cited_in("kg CO2-eq/kg N2O")]]


@dataclass(frozen=True)
class Catalogues:
    """The names that data and methods may use. Load them with `load_catalogues`.

    Attributes
    ----------
    variables
        The variables of the activity data, by name.
    crops
        The crops that have nitrogen parameters, by name.
    crop_items
        Every crop that a table of areas may name, including subtotals.
    gwp_sets
        The global warming potential of N2O (kg CO2-eq/kg N2O) by set, such as "AR5".
    """

    variables: dict[str, Variable]
    crops: dict[str, Crop]
    crop_items: dict[str, CensusItem]
    gwp_sets: dict[str, Cited]

    def not_entered(self, read: Collection[str]) -> set[str]:
        """Return the variables that need no figure for a new year, since they are results of a submission.

        Those in `read`, the variables that the method reads, do need one and are left out.
        """
        return {
            name
            for name, variable in self.variables.items()
            if variable.follows == SUBMISSION and name not in read
        }


def records(workspace: Workspace, stem: str, layout: Layout) -> list[dict[str, Any]]:
    """Read a table of the workspace, or else of the bundled copy, as a dict for each row."""
    return read_records(workspace.table(stem), layout)


def _spellings(variable: Variable) -> list[str]:
    """Return the other names that a table may use for a variable. Some may be empty."""
    return [variable.label, variable.dutch, *variable.other_names.split("|")]


def _load_variables(workspace: Workspace) -> dict[str, Variable]:
    """Read the workspace's variables, and add the bundled ones that it lacks.

    An older workspace thus gets the variables that newer methods read. Its own names and spellings take
    precedence: a bundled variable loses its other names if one of them is already in use.
    """
    stem = "parameters/variables"
    variables = {row["variable"]: Variable(**row) for row in records(workspace, stem, VARIABLES)}
    if workspace.root == BUNDLED:
        return variables
    in_use = {fold(word) for name, variable in variables.items() for word in [name, *_spellings(variable)]}
    for row in records(Workspace(BUNDLED), stem, VARIABLES):
        variable = Variable(**row)
        if fold(variable.variable) in in_use:
            continue
        if any(fold(word) in in_use for word in _spellings(variable) if word):
            variable = replace(variable, label=variable.variable, dutch="", other_names="")
        variables[variable.variable] = variable
    return variables


def load_catalogues(workspace: Workspace) -> Catalogues:
    """Read the lists of variables, crops and GWP sets in parameters/.

    Parameters
    ----------
    workspace
        The workspace to read from. A file or a variable that it lacks comes from the bundled copy.

    Returns
    -------
    Catalogues
        The `variables`, `crops`, `crop_items` and `gwp_sets`, each by name.

    Examples
    --------
    >>> load_catalogues(Workspace.find()).variables["fertiliser_n"].unit
    'kg N'
    """
    variables = _load_variables(workspace)
    crops = {row["crop"]: Crop(**row) for row in records(workspace, "parameters/crops", CROPS)}
    listed = census_items(workspace, "parameters/crop_names")
    items = {name: CensusItem(name, counts_as=name) for name in crops} | listed
    raise_problems(
        [
            f"crop_names, {quoted(item.name)}, counts_as: {unknown('crop', item.counts_as, crops)}"
            for item in items.values()
            if item.counts_as not in {*crops, SUBTOTAL, OUTSIDE}
        ]
    )
    gwp = read_yaml(workspace.file("parameters/gwp.yaml")).validated(GwpSets)
    return Catalogues(variables, crops, items, gwp.sets)


def census_items(workspace: Workspace, stem: str) -> dict[str, CensusItem]:
    """Read a table of crop or animal names, and check that each `part_of` exists and makes no circle."""
    items = {}
    for row in records(workspace, stem, CENSUS_NAMES):
        counts_as = row["counts_as"] or row["name"]
        items[row["name"]] = CensusItem(**row | {"counts_as": counts_as})
    for item in items.values():
        chain = [item.name]
        while parent := items[chain[-1]].part_of:
            if parent not in items or parent in chain:
                raise InputError(
                    f"{stem}, {quoted(chain[-1])}: part_of {quoted(parent)} must name another row above it."
                )
            chain.append(parent)
    return items


def ancestors(items: Mapping[str, CensusItem], name: str) -> Iterator[str]:
    """Yield the item that this one is part of, then the item that that one is part of, and so on."""
    while name := items[name].part_of:
        yield name


def topmost(names: set[str], items: Mapping[str, CensusItem]) -> set[str]:
    """Return these animals without subtotals, and without those that are part of another one that is kept."""
    countable = {name for name in names if items[name].counts_as != SUBTOTAL}
    return {name for name in countable if not countable.intersection(ancestors(items, name))}


def variable_names(variables: Mapping[str, Variable]) -> Vocabulary:
    """Make the vocabulary that recognises a variable by any of its names."""
    spellings = {name: _spellings(variable) for name, variable in variables.items()}
    return Vocabulary("variable", spellings, "parameters/variables.csv")


def census_names(kind: str, items: Mapping[str, CensusItem]) -> Vocabulary:
    """Make the vocabulary that recognises a census item by any of its names. `kind` is 'crop' or 'animal'."""
    spellings = {
        name: [item.dutch, item.cbs_key, item.cbs_key.partition("_")[0], *item.other_names.split("|")]
        for name, item in items.items()
    }
    return Vocabulary(kind, spellings, f"parameters/{kind}_names.csv")
