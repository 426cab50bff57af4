"""The FAO tests for organic soil and for a histosol. Kuikman et al. (2005), appendices 1 and 3."""

from collections.abc import Sequence
from dataclasses import dataclass

from inventory_lib.errors import InputError
from inventory_lib.studies.peat.inputs import HistosolLimits


@dataclass(frozen=True)
class Layer:
    """Organic carbon and clay are percentages by weight. Drained peat counts as saturated.

    `moss` is sphagnum or other moss peat. Without a dry bulk density, a layer does not count as light.
    """

    thickness_cm: float
    carbon_pct: float
    clay_pct: float = 0.0
    saturated: bool = True
    moss: bool = False
    density_kg_m3: float | None = None

    def __post_init__(self) -> None:
        if not (self.thickness_cm > 0 and 0 <= self.carbon_pct <= 100 and 0 <= self.clay_pct <= 100):
            raise InputError(f"{self}: give a thickness above zero, and percentages from 0 to 100.")
        if self.density_kg_m3 is not None and not self.density_kg_m3 > 0:
            raise InputError(f"{self}: give a density above zero, or none.")


def _is_organic_matter(layer: Layer, limits: HistosolLimits) -> bool:
    if not layer.saturated:
        return layer.carbon_pct > limits.carbon_if_dry.value
    least, most = limits.carbon_without_clay.value, limits.carbon_with_clay.value
    return layer.carbon_pct >= least + (most - least) * min(layer.clay_pct / limits.most_clay.value, 1)


def is_organic(layer: Layer, limits: HistosolLimits, carbon_below_pct: float = 0.0) -> bool:
    """Whether one horizon is organic soil. A thin one must stay so when mixed with what lies below."""
    share = min(layer.thickness_cm / limits.mixing_depth.value, 1)
    mixed_pct = share * layer.carbon_pct + (1 - share) * carbon_below_pct
    thick_enough = (
        layer.thickness_cm >= limits.least_thickness.value and mixed_pct >= limits.carbon_without_clay.value
    )
    return thick_enough and _is_organic_matter(layer, limits)


def _is_loose(layer: Layer, limits: HistosolLimits) -> bool:
    return layer.moss or (
        layer.density_kg_m3 is not None and layer.density_kg_m3 < limits.light_density.value
    )


def is_histosol(profile: Sequence[Layer], limits: HistosolLimits) -> bool:
    """Whether the layers, from the top down, hold enough organic soil within the profile depth.

    More is needed where it is mainly moss or light peat. "Mainly" is taken as over half of its thickness.
    """
    top_cm = organic_cm = loose_cm = 0.0
    for layer in profile:
        if _is_organic_matter(layer, limits):
            within_cm = min(layer.thickness_cm, max(limits.profile_depth.value - top_cm, 0))
            organic_cm += within_cm
            loose_cm += within_cm * _is_loose(layer, limits)
        top_cm += layer.thickness_cm
    needed = limits.moss_thickness if loose_cm > organic_cm / 2 else limits.histosol_thickness
    return organic_cm >= needed.value
