"""The animals, manure systems, crops and regions in parameters/chain, and the names of their rates.

A rate is named by what it is of, and then by what it is: `dairy_cattle.nex`, `dairy_cattle.pasture.share` or
`wheat.removed`. With `all` in place of the animal or crop, it holds for each one that has no rate of its own.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from inventory_lib.errors import InputError, quoted, raise_problems, unknown
from inventory_lib.files.reading import Column, Layout, Vocabulary, fold
from inventory_lib.files.reading.layout import STATUS
from inventory_lib.files.reading.table import read_records
from inventory_lib.files.statuses import weakest_status
from inventory_lib.inputs.catalogues import CensusItem, census_items
from inventory_lib.inputs.workspace import BUNDLED, Workspace
from inventory_lib.units import KG_PER_HEAD, N_PER_HEAD, N_PER_MASS, PER_KG_N, T_PER_HA

FOLDER = "parameters/chain"
ALL = "all"
# The two systems that the chain treats apart: their manure is never stored.
PASTURE, BURNED = "pasture", "burned"
# The IPCC has a pasture factor for each of these groups of animals.
CATTLE_POULTRY_PIGS, SHEEP_OTHER = "cattle_poultry_pigs", "sheep_other"


class Quantity(NamedTuple):
    """A kind of rate: what a reader calls it, and its unit."""

    label: str
    unit: str


ANIMAL_RATES = {
    "nex": Quantity("N excreted per head", N_PER_HEAD),
    "n_rate": Quantity("Excretion rate", N_PER_MASS),
    "mass": Quantity("Live weight", KG_PER_HEAD),
}
SYSTEM_RATES = {
    "share": Quantity("Share of the manure", "fraction"),
    "ef3": Quantity("Direct N2O factor (EF3)", PER_KG_N),
    "frac_gas": Quantity("Fraction volatilised", "fraction"),
    "frac_leach": Quantity("Fraction leached", "fraction"),
    "frac_loss": Quantity("Fraction lost in all", "fraction"),
    "n2_ratio": Quantity("N2-N per N2O-N", "times"),
    "bedding": Quantity("Bedding N per head", N_PER_HEAD),
    "urine": Quantity("Fraction left on the field as urine", "fraction"),
}
CROP_RATES = {
    "dry": Quantity("Dry matter", "fraction"),
    "residue_yield_ratio": Quantity("Tops per harvest", "times"),
    "slope": Quantity("Slope of the tops", "times"),
    "intercept": Quantity("Intercept of the tops", T_PER_HA),
    "n_above": Quantity("N in tops", "fraction"),
    "root_shoot": Quantity("Roots per shoot", "times"),
    "n_below": Quantity("N in roots", "fraction"),
    "renewed": Quantity("Fraction of the area renewed", "fraction"),
    "removed": Quantity("Fraction of the tops removed", "fraction"),
    "burnt": Quantity("Fraction of the area burnt", "fraction"),
    "combustion": Quantity("Combustion factor", "fraction"),
}
# Rates of all manure together, such as `all.frac_feed`.
MANURE_RATES = {
    "frac_feed": Quantity("Fraction used as feed", "fraction"),
    "frac_fuel": Quantity("Fraction used as fuel", "fraction"),
    "frac_construction": Quantity("Fraction used for building", "fraction"),
    "ef4": Quantity("Factor for volatilised N (EF4)", PER_KG_N),
    "ef5": Quantity("Factor for leached N (EF5)", PER_KG_N),
}
RATES = ANIMAL_RATES | SYSTEM_RATES | CROP_RATES | MANURE_RATES
_RATE_ENDINGS = tuple(map(fold, RATES))
# The rates that may be NE, not estimated. Without any other, the nitrogen cannot be followed.
MAY_BE_NE = ("frac_leach", "bedding")


@dataclass(frozen=True)
class Category:
    """An animal, a manure system, a crop or a region.

    Attributes
    ----------
    name, label
        Its name in files and code, and its name for readers.
    part_of
        The category that includes it, if any. The two cannot both be given in one year.
    counts_as
        The category whose defaults it takes where it has none of its own, if any.
    status
        How firm it is to take the defaults of `counts_as` or of `loss_group`.
    loss_group
        For an animal, its column in the IPCC's tables of losses: dairy_cattle, other_cattle, swine, poultry or other.
    pasture_group
        For an animal, which pasture factor it gets: cattle_poultry_pigs or sheep_other.
    other_names
        Further names that a table may use for it, separated by |.
    """

    name: str
    label: str
    part_of: str = ""
    counts_as: str = ""
    status: str = "reported"
    loss_group: str = ""
    pasture_group: str = ""
    other_names: str = ""

    @property
    def spellings(self) -> list[str]:
        """The other names that a table may use for it."""
        return [self.label, *self.other_names.split("|")]

    @property
    def in_sentence(self) -> str:
        """Its label without the capital, unless that is part of an abbreviation such as N-fixing."""
        return self.label[:1].lower() + self.label[1:] if self.label[1:2].islower() else self.label


def wholes_of(categories: Mapping[str, Category], name: str) -> Iterator[str]:
    """Yield the category that this one is part of, then the one that that is part of, and so on."""
    while name := categories[name].part_of:
        yield name


def list_layout(kind: str) -> Layout:
    """Describe the columns of the list of one kind, such as 'crop'."""
    texts = [Column(name, default="") for name in ("label", "part_of", "counts_as")]
    last_texts = [Column(name, default="") for name in ("loss_group", "pasture_group", "other_names")]
    return Layout(f"{kind}s", (Column(kind), *texts, STATUS, *last_texts), key=(kind,))


def _read(workspace: Workspace, kind: str, added: Sequence[Category] = ()) -> dict[str, Category]:
    """Read the list of one kind, such as 'crop'. A workspace's rows add to the bundled ones, or replace them.

    `added` are rows that an import is about to store.
    """
    paths = [source.table(f"{FOLDER}/{kind}s") for source in (Workspace(BUNDLED), workspace)]
    categories = {}
    # A copy that was never changed is read once.
    for path in {path.read_bytes(): path for path in paths}.values():
        for row in read_records(path, list_layout(kind)):
            name = row.pop(kind)
            categories[name] = Category(name, **row | {"label": row["label"] or label_from(name)})
    return categories | {category.name: category for category in added}


def label_from(name: str) -> str:
    """Write a name such as 'dairy_cattle' for a reader: 'Dairy cattle'."""
    return name[:1].upper() + name[1:].replace("_", " ")


def _check_links(categories: Mapping[str, Category], kind: str) -> None:
    """Refuse a name that cannot be part of a rate's name, and a `part_of` or `counts_as` that leads nowhere."""
    for name, category in categories.items():
        place = f"{FOLDER}/{kind}s, {quoted(name)}"
        if "." in name or name == ALL:
            raise InputError(f"{place}: a name cannot be '{ALL}' or have a full stop. Choose another.")
        for column in ("part_of", "counts_as"):
            path = [name]
            while following := getattr(categories[path[-1]], column):
                if following not in categories:
                    raise InputError(f"{place}, {column}: {unknown(kind, following, categories)}")
                if following in path:
                    raise InputError(f"{place}, {column}: this leads back to {following}. Leave it blank.")
                path.append(following)
        if category.pasture_group not in ("", CATTLE_POULTRY_PIGS, SHEEP_OTHER):
            choices = [CATTLE_POULTRY_PIGS, SHEEP_OTHER]
            raise InputError(f"{place}, pasture_group: {unknown('group', category.pasture_group, choices)}")


def load_categories(workspace: Workspace, kind: str) -> dict[str, Category]:
    """Read the manure systems, crops or regions, by name. `kind` is 'system', 'crop' or 'region'."""
    categories = _read(workspace, kind)
    _check_links(categories, kind)
    return categories


def load_animals(workspace: Workspace, added: Sequence[Category] = ()) -> dict[str, Category]:
    """Read the animals of the chain, and add those of the census. Such an animal counts as the one it is part of."""
    animals = _read(workspace, "animal", added)
    for name, item in census_items(workspace, "parameters/animal_names").items():
        if name not in animals:
            animals[name] = Category(name, label_from(name), item.part_of, item.part_of, "assumed")
    _check_links(animals, "animal")

    def with_groups(animal: Category) -> Category:
        if not animal.counts_as:
            return animal
        like = with_groups(animals[animal.counts_as])
        return replace(
            animal,
            status=weakest_status([animal.status, like.status]),
            loss_group=animal.loss_group or like.loss_group,
            pasture_group=animal.pasture_group or like.pasture_group,
        )

    return {name: with_groups(animal) for name, animal in animals.items()}


def animal_items(workspace: Workspace, added: Sequence[Category] = ()) -> dict[str, CensusItem]:
    """Read every animal that a table of head counts may name: those of the census, then those of the chain."""
    items = census_items(workspace, "parameters/animal_names")
    for name, animal in _read(workspace, "animal", added).items():
        item = items.get(name) or CensusItem(name, part_of=animal.part_of, counts_as=name)
        items[name] = replace(item, other_names="|".join([item.other_names, *animal.spellings]))
    raise_problems(
        [
            f"{FOLDER}/animals, {quoted(name)}, part_of: {unknown('animal', item.part_of, items)}"
            for name, item in items.items()
            if item.part_of and item.part_of not in items
        ]
    )
    return items


def vocabulary_of(kind: str, categories: Mapping[str, Category]) -> Vocabulary:
    """Make the vocabulary that recognises a category by any of its names. `kind` is such as 'crop'."""
    spellings = {name: category.spellings for name, category in categories.items()}
    return Vocabulary(kind, spellings, f"{FOLDER}/{kind}s.csv")


def known_region(workspace: Workspace, text: str, place: str) -> str:
    """Return the name of the region that a text spells, or raise `InputError`. `place` starts the message."""
    regions = vocabulary_of("region", load_categories(workspace, "region"))
    region = regions.find(text)
    if region is None:
        raise InputError(f"{place}: {unknown('region', text, regions.spellings)}")
    return region


@dataclass(frozen=True)
class ChainNames:
    """The animals, manure systems and crops that the chain knows, each by its name."""

    animals: dict[str, Category]
    systems: dict[str, Category]
    crops: dict[str, Category]
    _about: dict[str, str] = field(default_factory=dict, init=False, repr=False, compare=False)

    @classmethod
    def load(cls, workspace: Workspace, new_animals: Sequence[Category] = ()) -> "ChainNames":
        """Read the three lists of a workspace. `new_animals` are rows that an import is about to store."""
        return cls(
            load_animals(workspace, new_animals),
            load_categories(workspace, "system"),
            load_categories(workspace, "crop"),
        )

    @cached_property
    def rate_units(self) -> dict[str, str]:
        """The unit of every rate that a team may give, by its name. A rate that would count for nothing is absent."""
        by_system = {PASTURE: ["share"], BURNED: ["share", "urine"]}
        stored = [name for name in SYSTEM_RATES if name != "urine"]
        endings = {name: quantity.unit for name, quantity in ANIMAL_RATES.items()}
        for system in self.systems:
            endings |= {f"{system}.{name}": RATES[name].unit for name in by_system.get(system, stored)}
        units = {f"{animal}.{ending}": unit for animal in self.animals for ending, unit in endings.items()}
        # Excretion and shares are always those of one animal.
        for ending, unit in endings.items():
            if ending not in ANIMAL_RATES and not ending.endswith(".share"):
                units[f"{ALL}.{ending}"] = unit
        for crop in [*self.crops, ALL]:
            units |= {f"{crop}.{name}": quantity.unit for name, quantity in CROP_RATES.items()}
        return units | {f"{ALL}.{name}": quantity.unit for name, quantity in MANURE_RATES.items()}

    def about(self, name: str) -> str:
        """Say in words what a rate is of: 'dairy cattle, pasture' for `dairy_cattle.pasture.share`."""
        if name not in self._about:
            self._about[name] = self._worded(name)
        return self._about[name]

    def _worded(self, name: str) -> str:
        subject, *systems, quantity = name.split(".")
        is_of_crop = quantity in CROP_RATES
        if subject == ALL:
            words = ["all crops" if is_of_crop else "all animals"]
        else:
            words = [(self.crops if is_of_crop else self.animals)[subject].in_sentence]
        return ", ".join(words + [self.systems[system].in_sentence for system in systems])

    def label(self, name: str) -> str:
        """Name a rate for a reader, such as 'Share of the manure: dairy cattle, pasture'."""
        return f"{RATES[name.rpartition('.')[2]].label}: {self.about(name)}"


@dataclass(frozen=True)
class RateVocabulary(Vocabulary):
    """Recognises the name of a rate, and says which of its parts is wrong."""

    names: ChainNames | None = None

    def find(self, text: str) -> str | None:
        """Look up the name of a rate. The many names are only folded once a text is another spelling of one."""
        if text in self.spellings:
            return text
        return super().find(text) if fold(text).endswith(_RATE_ENDINGS) else None

    def complaint(self, text: str) -> str:
        """Word the message for a rate that is not known: an unknown animal, crop, system or quantity."""
        assert self.names
        subject, *others = (part.strip() for part in text.replace(",", ".").split("."))
        examples = "Write such as dairy_cattle.nex, dairy_cattle.pasture.share or wheat.removed."
        if not 1 <= len(others) <= 2:
            return f"{quoted(text)} is not the name of a rate. {examples}"
        quantities = SYSTEM_RATES if len(others) == 2 else ANIMAL_RATES | CROP_RATES | MANURE_RATES
        quantity = Vocabulary.of("rate", quantities).find(others[-1])
        if quantity is None:
            return f"{unknown('rate', others[-1], quantities)} {examples}"
        kind, categories = (
            ("crop", self.names.crops) if quantity in CROP_RATES else ("animal", self.names.animals)
        )
        checks = [] if fold(subject) == ALL else [(kind, subject, categories)]
        checks += [("system", system, self.names.systems) for system in others[:-1]]
        for kind, word, categories in checks:
            known = Vocabulary.of(kind, categories, f"{FOLDER}/{kind}s.csv")
            if not known.find(word):
                return known.complaint(word)
        return (
            f"{quoted(text)} would count for nothing. Pasture has only a share, burned manure a share and a urine "
            f"fraction, excretion and shares are given by animal, and {', '.join(MANURE_RATES)} only for all."
        )
