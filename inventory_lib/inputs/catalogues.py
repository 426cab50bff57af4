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

# A variable that follows this is a result of a submission. It is not estimated, and nobody enters it.
SUBMISSION = "submission"
SUBTOTAL, OUTSIDE = "subtotal", "outside"
_NAMES = (Column("dutch", default=""), Column("other_names", default=""))
_CENSUS = (*_NAMES, *(Column(name, default="") for name in ("cbs_key", "part_of", "counts_as")), STATUS)

VARIABLES = Layout(
    "variables",
    (
        Column("variable"),
        Column("label"),
        Column(
            "unit", "name", vocabulary=Vocabulary.of("unit", [u for u in units.USUAL_UNITS if u != "kg N2O"])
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
    variable: str
    label: str
    unit: str
    gaseous_loss: bool
    may_be_negative: bool
    # What a preliminary estimate moves with: another variable, or an index of animals or crops.
    follows: str
    dutch: str
    other_names: str


@dataclass(frozen=True)
class Crop:
    crop: str
    residue_n_kg_ha: float
    fraction_left: float
    fixation_n_kg_ha: float
    residue_citation: str
    fixation_citation: str


@dataclass(frozen=True)
class CensusItem:
    """A crop or animal as the census lists it. `status` is that of the choice of `counts_as`."""

    name: str
    dutch: str = ""
    other_names: str = ""
    cbs_key: str = ""
    part_of: str = ""
    counts_as: str = ""
    status: str = "reported"


class GwpSets(Model):
    sets: dict[str, Annotated[Cited, cited_in("kg CO2-eq/kg N2O")]]


@dataclass(frozen=True)
class Catalogues:
    variables: dict[str, Variable]
    crops: dict[str, Crop]
    crop_items: dict[str, CensusItem]
    gwp_sets: dict[str, Cited]

    def not_entered(self, read: Collection[str]) -> set[str]:
        """The results of a submission, which a new year goes without, unless the method has to `read` them."""
        return {
            name for name, each in self.variables.items() if each.follows == SUBMISSION and name not in read
        }


def records(workspace: Workspace, stem: str, layout: Layout) -> list[dict[str, Any]]:
    return read_records(workspace.table(stem), layout)


def _spellings(variable: Variable) -> list[str]:
    return [variable.label, variable.dutch, *variable.other_names.split("|")]


def _variables(workspace: Workspace) -> dict[str, Variable]:
    """An older workspace gets the variables that newer methods read. Its own names and spellings go first."""
    stem = "parameters/variables"
    own = {row["variable"]: Variable(**row) for row in records(workspace, stem, VARIABLES)}
    if workspace.root != BUNDLED:
        taken = {fold(word) for name, each in own.items() for word in [name, *_spellings(each)]}
        for each in (Variable(**row) for row in records(Workspace(BUNDLED), stem, VARIABLES)):
            if fold(each.variable) not in taken:
                clashes = taken & set(map(fold, filter(None, _spellings(each))))
                own[each.variable] = (
                    replace(each, label=each.variable, dutch="", other_names="") if clashes else each
                )
    return own


def load_catalogues(workspace: Workspace) -> Catalogues:
    variables = _variables(workspace)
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
    rows = records(workspace, stem, CENSUS_NAMES)
    items = {row["name"]: CensusItem(**row | {"counts_as": row["counts_as"] or row["name"]}) for row in rows}
    for item in items.values():
        chain = [item.name]
        while parent := items[chain[-1]].part_of:
            if parent not in items or parent in chain:
                raise InputError(
                    f"{stem}, {quoted(chain[-1])}: part_of {quoted(parent)} must name another row above it."
                )
            chain.append(parent)
    return items


def animal_items(workspace: Workspace) -> dict[str, CensusItem]:
    return census_items(workspace, "parameters/animal_names")


def ancestors(items: Mapping[str, CensusItem], name: str) -> Iterator[str]:
    while name := items[name].part_of:
        yield name


def topmost(names: set[str], items: Mapping[str, CensusItem]) -> set[str]:
    """These animals without those that are part of another one among them."""
    countable = {name for name in names if items[name].counts_as != SUBTOTAL}
    return {name for name in countable if not countable.intersection(ancestors(items, name))}


def variable_names(variables: Mapping[str, Variable]) -> Vocabulary:
    spellings = {name: _spellings(each) for name, each in variables.items()}
    return Vocabulary("variable", spellings, "parameters/variables.csv")


def census_names(kind: str, items: Mapping[str, CensusItem]) -> Vocabulary:
    spellings = {
        name: [item.dutch, item.cbs_key, item.cbs_key.partition("_")[0], *item.other_names.split("|")]
        for name, item in items.items()
    }
    return Vocabulary(kind, spellings, f"parameters/{kind}_names.csv")
