"""The FAO tests for organic soil and for a histosol. Kuikman et al. (2005), appendices 1 and 3."""

from collections.abc import Sequence
from dataclasses import dataclass

from inventory_lib.errors import InputError
from inventory_lib.studies.peat.inputs import HistosolLimits


@dataclass(frozen=True)
class Layer:
    """One horizon of a soil profile.

    Attributes
    ----------
    thickness_cm
        Thickness, in cm.
    carbon_pct
        Organic carbon, in % by weight.
    clay_pct
        Clay, in % by weight.
    saturated
        Whether the layer is saturated with water. Drained peat counts as saturated.
    moss
        Whether it is sphagnum or other moss peat.
    density_kg_m3
        Dry bulk density, in kg/m3. Without it, the layer does not count as light peat.

    Raises
    ------
    InputError
        If the thickness or density is not above zero, or a percentage lies outside 0 to 100.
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
    """Test whether a layer has enough carbon. In a saturated layer the limit rises with the clay content."""
    if not layer.saturated:
        return layer.carbon_pct > limits.carbon_if_dry.value
    least, most = limits.carbon_without_clay.value, limits.carbon_with_clay.value
    return layer.carbon_pct >= least + (most - least) * min(layer.clay_pct / limits.most_clay.value, 1)


def is_organic(layer: Layer, limits: HistosolLimits, carbon_below_pct: float = 0.0) -> bool:
    """Test whether one horizon is organic soil, by the FAO's limits.

    It must be thick enough and hold enough carbon. A horizon that is thinner than the mixing depth must
    still hold enough when it is mixed to that depth with the soil below.

    Parameters
    ----------
    layer
        The horizon.
    limits
        The FAO's limits: `load_peat().settings.histosol`.
    carbon_below_pct
        Organic carbon in the soil below the horizon, in % by weight.

    Returns
    -------
    bool
        True if the horizon is organic soil.
    """
    share = min(layer.thickness_cm / limits.mixing_depth.value, 1)
    mixed_pct = share * layer.carbon_pct + (1 - share) * carbon_below_pct
    thick_enough = (
        layer.thickness_cm >= limits.least_thickness.value and mixed_pct >= limits.carbon_without_clay.value
    )
    return thick_enough and _is_organic_matter(layer, limits)


def _is_moss_or_light(layer: Layer, limits: HistosolLimits) -> bool:
    is_light = layer.density_kg_m3 is not None and layer.density_kg_m3 < limits.light_density.value
    return layer.moss or is_light


def is_histosol(profile: Sequence[Layer], limits: HistosolLimits) -> bool:
    """Test whether a soil profile holds enough organic soil in its upper part to be a histosol.

    The bundled limits ask for 40 cm within the upper 80 cm, or 60 cm where the organic soil is mainly moss
    peat or light peat. "Mainly" is taken as over half of its thickness.

    Parameters
    ----------
    profile
        The layers, from the top down.
    limits
        The FAO's limits: `load_peat().settings.histosol`.

    Returns
    -------
    bool
        True if the profile is a histosol.

    Examples
    --------
    >>> from inventory_lib.studies.peat.inputs import load_peat
    >>> limits = load_peat().settings.histosol
    >>> clay = Layer(thickness_cm=30, carbon_pct=3, clay_pct=50)
    >>> is_histosol([clay, Layer(thickness_cm=50, carbon_pct=40)], limits)
    True
    >>> is_histosol([clay, Layer(thickness_cm=50, carbon_pct=40, moss=True)], limits)
    False
    """
    top_cm = organic_cm = moss_or_light_cm = 0.0
    for layer in profile:
        if _is_organic_matter(layer, limits):
            within_cm = min(layer.thickness_cm, max(limits.profile_depth.value - top_cm, 0))
            organic_cm += within_cm
            if _is_moss_or_light(layer, limits):
                moss_or_light_cm += within_cm
        top_cm += layer.thickness_cm
    needed = limits.moss_thickness if moss_or_light_cm > organic_cm / 2 else limits.histosol_thickness
    return organic_cm >= needed.value
