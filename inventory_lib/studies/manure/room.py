"""Step 3: how much manure each parcel may take. Section 4.3."""

from dataclasses import dataclass

import numpy as np

from inventory_lib.studies.manure.amounts import Array, Mask, P, Positions, ratio, summed
from inventory_lib.studies.manure.inputs import ManureParameters, Population
from inventory_lib.studies.manure.inputs.parameters import CROP_GROUPS
from inventory_lib.studies.manure.inputs.population import P_CLASSES, SOILS
from inventory_lib.units import P_PER_P2O5

# Positions in CROP_GROUPS. The groups before NATURAL_GRASS are the cropped land.
(
    GRASS,
    MAIZE,
    CEREALS,
    WINTER_CEREALS,
    POTATOES,
    SUGAR_BEET,
    OTHER_ARABLE,
    NATURAL_GRASS,
    FALLOW,
    NOT_FARMED,
) = range(len(CROP_GROUPS))
# For each of SOILS, whether it is sand or loess.
SAND_OR_LOESS = np.isin(SOILS, ["sand", "loess"])


@dataclass(frozen=True, eq=False)
class Land:
    """The parcels and their room for manure, as arrays whose last axis runs over the parcels.

    Attributes
    ----------
    area_ha
        The area, in ha.
    group, soil
        Positions in `CROP_GROUPS` and `SOILS`.
    farm, region
        Row numbers in the population's farms and regions.
    derogation
        Whether the parcel's farm has derogation, which gives it a higher N norm for manure.
    legal
        The kg N and kg P in manure that the norms allow.
    usable
        The kg N and kg P that may be placed. Arable farms accept less N than the norm, and fallow lends its
        room to the farm's other parcels.
    extra_n
        The kg of the usable N that derogation adds.
    """

    area_ha: Array
    group: Positions
    soil: Positions
    farm: Positions
    region: Positions
    derogation: Mask
    legal: Array
    usable: Array
    extra_n: Array

    @property
    def farmed(self) -> Mask:
        """Whether each parcel is farmland, which includes fallow and natural grassland."""
        return np.asarray(self.group != NOT_FARMED)

    @property
    def arable(self) -> Mask:
        """Whether each parcel has an arable crop or maize."""
        return (self.group >= MAIZE) & (self.group <= OTHER_ARABLE)


def crop_groups(population: Population, parameters: ManureParameters) -> Positions:
    """Return each parcel's crop group, as a position in `CROP_GROUPS`."""
    group_of_crop = parameters.crops["crop_group"].map(CROP_GROUPS.index).to_numpy()
    return np.asarray(group_of_crop[population.parcels["crop_code_at"]])


def _lend_fallow_room(room: Array, group: Positions, farm: Positions, farm_count: int, limit: float) -> None:
    """Move the room of fallow to the farm's other parcels, by changing `room` in place (section 8.3).

    A parcel gains at most `limit` times its own room.
    """
    fallow = np.flatnonzero(group == FALLOW)
    fallow_room = summed(farm[fallow], room[:, fallow], farm_count)
    room[:, fallow] = 0
    gain = ratio(fallow_room, summed(farm, room, farm_count)).clip(max=limit)
    room *= np.take(1 + gain, farm, axis=1)


def calculate_room(
    population: Population, parameters: ManureParameters, room_times: Array | None = None
) -> Land:
    """Calculate each parcel's room for manure N and P. `room_times` is a multiplier for each region."""
    parcels, farms, factor = population.parcels, population.farms, parameters.factors
    group = crop_groups(population, parameters)
    # A parcel that is not farmed may lack a farm or a soil. It has no room, so position 0 does no harm.
    farm, region, soil = (parcels[f"{name}_at"].to_numpy().clip(0) for name in ("farm", "region", "soil"))
    area_ha = parcels["area_ha"].to_numpy(float)
    derogation = farms["derogation"].to_numpy(bool)[farm]
    counted_ha = area_ha * ((group < NATURAL_GRASS) | (group == FALLOW))
    if room_times is not None:
        counted_ha *= room_times[region]

    has_lower_derogation = (
        population.in_provinces(factor.with_prefix("lower_derogation"))[region] & SAND_OR_LOESS[soil]
    )
    standard_norm = factor("manure_n_norm", "standard")
    derogation_norm = np.where(
        has_lower_derogation,
        factor("manure_n_norm", "derogation_sand"),
        factor("manure_n_norm", "derogation"),
    )
    n_norm = np.where(derogation, derogation_norm, standard_norm)
    p2o5_norms = np.array(
        [[factor("p2o5_norm", use, name) for name in P_CLASSES] for use in ("arable", "grass")]
    )
    p_norm = p2o5_norms[(group == GRASS).astype(int), parcels["p_class_at"].to_numpy()] * P_PER_P2O5
    legal = counted_ha * np.array([n_norm, p_norm])

    accepted_n = np.array([factor("acceptance", name) for name in SOILS])[soil]
    on_arable_farm = (farms["farm_type"] == "arable").to_numpy()[farm]
    usable_n = np.where(on_arable_farm, np.minimum(n_norm, accepted_n), n_norm)
    # Three rows: the usable N, the usable P, and the N that derogation adds.
    room = np.array([counted_ha * usable_n, legal[P], counted_ha * (usable_n - standard_norm).clip(0)])
    _lend_fallow_room(room, group, farm, len(farms), factor("fallow_lending_limit"))
    return Land(area_ha, group, soil, farm, region, derogation, legal, usable=room[:2], extra_n=room[2])
