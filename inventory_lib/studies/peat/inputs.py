"""The inputs of the study of organic soils."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import pandas as pd
from pydantic import Field, model_validator

from inventory_lib.files.reading import Column, Layout, Table, Vocabulary, read_table
from inventory_lib.files.reading.layout import SOURCE, STATUS
from inventory_lib.files.yaml_files import Cited, Document, Fraction, Model, Percentage, cited_in, read_yaml
from inventory_lib.inputs.limits import Range
from inventory_lib.inputs.workspace import BUNDLED, Workspace
from inventory_lib.units import PER_HA, PER_KG_N

DRAINAGE = ("poor", "moderate", "good")
SOIL_KEYS = ["topsoil", "trophic_level"]
_SETTINGS = "parameters/peat/settings.yaml"
_SPELLINGS = {
    "clay": ["kleidek", "klei"],
    "peat": ["moerig", "veen"],
    "reclaimed": ["veenkoloniaal"],
    "sand": ["zanddek", "zand"],
    "eutrophic": ["eutroof"],
    "mesotrophic": ["mesotroof"],
    "oligotrophic": ["oligotroof"],
    "unknown": ["geen info", "onbekend"],
    "V-VIII": ["V", "Vb", "VI", "VII", "VIII"],
}

Density = Annotated[Cited, cited_in("kg/m3", positive=True)]
Factor = Annotated[Cited, cited_in(PER_KG_N, most=1)]
Depth = Annotated[Cited, cited_in("cm", positive=True)]
Area = Annotated[Cited, cited_in("ha")]
Slope = Annotated[Cited, cited_in("mm/cm", positive=True)]
Content = Annotated[Cited, cited_in("%", most=100, positive=True)]


class Plot(Model):
    subsidence: Annotated[Cited, cited_in("mm")]
    ditch_depth: Depth


class HistosolLimits(Model):
    least_thickness: Depth
    mixing_depth: Depth
    histosol_thickness: Depth
    moss_thickness: Depth
    light_density: Density
    profile_depth: Depth
    carbon_if_dry: Content
    carbon_without_clay: Content
    carbon_with_clay: Content
    most_clay: Content


class PeatSettings(Model):
    density: Density
    organic_fraction: Fraction
    carbon_fraction: Fraction
    emission_factor: Factor
    low_emission_factor: Factor
    drier_share: Fraction
    drainage: dict[
        str, Annotated[list[Literal["poor", "moderate", "good"]], Field(min_length=1, max_length=2)]
    ]
    subsidence_per_depth: Slope
    subsidence_per_depth_sd: Slope
    plot_c_to_n: Annotated[Cited, cited_in("kg C/kg N", positive=True)]
    plots: dict[str, Plot]
    ripened_density: Density
    topsoil_density: Density
    topsoil_organic_fraction: Fraction
    oxidised_fraction: Fraction
    defaults: dict[str, Annotated[Cited, cited_in(PER_HA)]]
    soil_nitrogen_supply: Annotated[Cited, cited_in("kg N/ha")]
    fixed_background: Annotated[Cited, cited_in("t N2O")]
    constant_area: Area
    falling_area: Annotated[dict[int, Area], Field(min_length=2)]
    histosol: HistosolLimits
    uncertainty: Annotated[dict[Literal["area", "carbon_density", "c_to_n"], Percentage], Field(min_length=3)]
    factor_range: Range

    @model_validator(mode="after")
    def _range_is_one(self) -> Self:
        if self.factor_range.low == self.factor_range.high:
            raise ValueError("give factor_range a low below its high")
        return self


@dataclass(frozen=True, eq=False, repr=False)
class PeatInputs:
    """Make one with `load_peat`."""

    settings: PeatSettings
    soils: pd.DataFrame
    areas: pd.DataFrame
    # The files and settings that were given in place of the workspace's.
    given: tuple[str, ...] = ()


def _settings(workspace: Workspace) -> Document:
    """An older workspace gets the limits for moss peat from the bundled copy."""
    document = read_yaml(workspace.file(_SETTINGS))
    if isinstance(limits := document.content.get("histosol"), dict):
        for name in {"moss_thickness", "light_density"} - limits.keys():
            limits[name] = read_yaml(BUNDLED / _SETTINGS).content["histosol"][name]
    return document


def load_peat(
    workspace: str | Path | Workspace | None = None,
    *,
    areas_file: str | Path | None = None,
    changes: Mapping[str, Any] | None = None,
    decimal: str | None = None,
) -> PeatInputs:
    """`changes` sets values of settings.yaml by their path, such as {"drier_share": 0.7}."""
    space = Workspace.find(workspace, look_up=True)
    settings = _settings(space).changed(changes or {}).validated(PeatSettings)
    rates = (Column(f"{name}_mm", "number") for name in DRAINAGE)
    layout = Layout(
        "peat soils",
        (*map(Column, SOIL_KEYS), Column("c_to_n", "number", minimum=1), *rates, Column("citation")),
        tuple(SOIL_KEYS),
    )
    soils = read_table(space.table("parameters/peat/soils"), layout)
    known = set(zip(soils["topsoil"], soils["trophic_level"], strict=True))

    def check(table: Table) -> None:
        for index, pair in enumerate(zip(table.data["topsoil"], table.data["trophic_level"], strict=True)):
            if None not in pair and pair not in known:
                table.complain(
                    "topsoil",
                    index,
                    f"no subsidence is known for {' on '.join(pair)} peat. Add it to parameters/peat/soils.csv.",
                )

    classes: dict[str, tuple[Iterable[str], tuple[str, ...]]] = {
        "topsoil": (soils["topsoil"], ("bovengrond",)),
        "trophic_level": (soils["trophic_level"], ("trofiegraad",)),
        "groundwater_class": (settings.drainage, ("grondwatertrap", "gt")),
    }
    names = [
        Column(
            column,
            "name",
            aliases,
            vocabulary=Vocabulary(
                column.replace("_", " "), {name: _SPELLINGS.get(name, []) for name in choices}
            ),
        )
        for column, (choices, aliases) in classes.items()
    ]
    area = Column("area_ha", "number", ("oppervlakte_ha", "oppervlak_ha", "ha"))
    layout = Layout("peat areas", (*names, area, STATUS, SOURCE), tuple(classes))
    areas = read_table(areas_file or space.table("data/studies/peat_areas"), layout, decimal, check)
    given = (
        *([Path(areas_file).name] if areas_file else []),
        *(f"{path} {value}" for path, value in (changes or {}).items() if value is not None),
    )
    return PeatInputs(settings, soils, areas, given)


def mapped_peat(workspace: Workspace) -> pd.DataFrame:
    """Table 1: all peat on the soil map, farmed or not."""
    columns = (*map(Column, SOIL_KEYS), Column("area_ha", "number", minimum=1), STATUS, SOURCE)
    return read_table(
        workspace.table("data/studies/peat_mapped"), Layout("mapped peat", columns, tuple(SOIL_KEYS))
    )
