"""Read parameters/settings.yaml, and data/bundled.yaml, which describes the bundled data."""

import re
from functools import cache
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator

from inventory_lib.errors import quoted
from inventory_lib.files.reading import fold
from inventory_lib.files.yaml_files import Model, Names, read_yaml

DESK = "notebooks/desk.ipynb"
FILE = "parameters/settings.yaml"
_PACKAGE = Path(__file__).resolve().parents[1]
# The workspace that comes with the library. A wheel has it inside the package, and a checkout beside it.
BUNDLED = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent
ABOUT_BUNDLED = "data/bundled.yaml"
# What `derive` may name, each with the variables that are then worked out and no longer typed.
LIVESTOCK, RESIDUES = "livestock", "residues"
DERIVABLE = {
    LIVESTOCK: ("manure_applied_n", "pasture_excretion_n", "pasture_sheep_other_n", "housing_excretion_n"),
    RESIDUES: ("crop_residue_n",),
}
# The variables that are taken off the manure that is available, where the data has them.
MANURE_REMOVALS = ("manure_net_export_n", "manure_processed_n")


def area_code(text: str) -> str:
    """Return a three-letter territory code in capitals, or raise `ValueError` if it has another form."""
    if not re.fullmatch("[A-Za-z]{3}", text.strip()):
        raise ValueError(
            f"{quoted(text)} is not a code of three letters. Give the ISO 3166 code of the territory"
        )
    return text.strip().upper()


def _derivable(names: list[str]) -> list[str]:
    """Return the names under `derive`, or raise `ValueError` for one that cannot be derived."""
    for name in names:
        if name not in DERIVABLE:
            raise ValueError(f"{quoted(name)} cannot be derived. Give {' or '.join(DERIVABLE)}, both, or []")
    return names


class DataSet(Model):
    """Bundled series that go together. The same variable can have another definition in another set.

    Attributes
    ----------
    title
        What a message calls the set.
    tables
        For each table, by its name in a workspace, its path in the bundled copy.
    marks
        The variables by which data with this set's definitions is recognised.
    example
        Two methods that run on the set, for an example of a recalculation.
    schemes
        The reporting schemes whose methods use this set by default.
    """

    title: str
    tables: dict[str, str]
    marks: list[str]
    example: list[str]
    schemes: list[str]


class Bundled(Model):
    """The description of the bundled data, from data/bundled.yaml.

    Attributes
    ----------
    names, area, codes
        The names of its territory, the ISO 3166 code, and other codes that a table may use for it.
    title
        The title of a report about that territory.
    method, scheme, uncertainty
        The defaults for settings and method files that name none.
    chapters, files
        The chapters, and the files or folders, that are only about that territory.
    differing
        The variables whose definition differs between the data sets.
    data
        The data sets by name. The first is the default.
    """

    names: list[str]
    area: str
    codes: list[str]
    title: str
    method: str
    scheme: str
    uncertainty: str
    chapters: list[str]
    files: list[str]
    differing: list[str]
    data: dict[str, DataSet]


@cache
def bundled() -> Bundled:
    """Read the description of the bundled data, once."""
    return read_yaml(BUNDLED / ABOUT_BUNDLED).validated(Bundled)


class Settings(Model):
    """A workspace's settings, from parameters/settings.yaml.

    Attributes
    ----------
    territory
        Its name as it reads after "in", such as "the Netherlands".
    area
        Its ISO 3166 code of three letters.
    title
        The title of the report. If empty, `report_title` makes one.
    method, options
        The method and options that are used unless others are asked for.
    base_year
        The year that trends start from. None for the first year of the data.
    chapters
        The chapters of the report. Empty for every chapter that fits the territory.
    region
        The IPCC region whose defaults the animals get, such as "eastern_europe". Empty for none.
    derive
        What is worked out, in place of typed figures: "livestock" for manure and pasture N, "residues" for residue N.
    """

    territory: str
    area: Annotated[str, AfterValidator(area_code)]
    title: str = ""
    method: str = ""
    options: Names = []
    base_year: Annotated[int | None, BeforeValidator(lambda text: text or None)] = None
    chapters: Names = []
    region: str = ""
    derive: Annotated[Names, AfterValidator(_derivable)] = []

    @property
    def is_bundled_territory(self) -> bool:
        """Whether both the code and the name are those of the territory of the bundled data."""
        return self.area == bundled().area and fold(self.territory) in map(fold, bundled().names)

    @property
    def names(self) -> list[str]:
        """The names and codes by which a table may refer to the territory."""
        names = [self.territory, self.territory.removeprefix("the "), self.area]
        if self.is_bundled_territory:
            names += bundled().names + bundled().codes
        return names

    @property
    def report_title(self) -> str:
        """The title of the report: `title`, or else one that names the territory."""
        if self.title:
            return self.title
        if self.is_bundled_territory:
            return bundled().title
        return f"N₂O from agricultural soils in {self.territory}"
