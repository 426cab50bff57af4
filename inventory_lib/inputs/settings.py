"""parameters/settings.yaml, and what the bundled copy says about its own data."""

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
# A wheel carries the folders inside the package; a checkout has them beside it.
BUNDLED = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent
ABOUT_BUNDLED = "data/bundled.yaml"


def area_code(text: str) -> str:
    if not re.fullmatch("[A-Za-z]{3}", text.strip()):
        raise ValueError(
            f"{quoted(text)} is not a code of three letters. Give the ISO 3166 code of the territory"
        )
    return text.strip().upper()


class DataSet(Model):
    """Bundled series that go together. The same name can mean another thing in another set."""

    title: str
    # By a table's name in a workspace, where the bundled copy keeps it.
    tables: dict[str, str]
    # Variables that show that data is of this set.
    marks: list[str]
    example: list[str]
    schemes: list[str]


class Bundled(Model):
    names: list[str]
    area: str
    codes: list[str]
    title: str
    method: str
    scheme: str
    uncertainty: str
    # Chapters and files that are about the bundled territory alone.
    chapters: list[str]
    files: list[str]
    differing: list[str]
    data: dict[str, DataSet]


@cache
def bundled() -> Bundled:
    return read_yaml(BUNDLED / ABOUT_BUNDLED).validated(Bundled)


class Settings(Model):
    territory: str
    area: Annotated[str, AfterValidator(area_code)]
    title: str = ""
    method: str = ""
    options: Names = []
    base_year: Annotated[int | None, BeforeValidator(lambda text: text or None)] = None
    chapters: Names = []

    @property
    def is_bundled_territory(self) -> bool:
        return self.area == bundled().area and fold(self.territory) in map(fold, bundled().names)

    @property
    def names(self) -> list[str]:
        """What a table may call the territory."""
        own = [self.territory, self.territory.removeprefix("the "), self.area]
        return own + bundled().names + bundled().codes if self.is_bundled_territory else own

    @property
    def report_title(self) -> str:
        usual = (
            bundled().title
            if self.is_bundled_territory
            else f"N₂O from agricultural soils in {self.territory}"
        )
        return self.title or usual
