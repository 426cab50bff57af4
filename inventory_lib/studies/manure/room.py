"""Step 3: how much manure each parcel may take. Section 4.3."""

from dataclasses import dataclass

import numpy as np

from inventory_lib.studies.manure.amounts import Array, Mask, Positions, ratio, summed
from inventory_lib.studies.manure.inputs import ManureParameters, Population
from inventory_lib.studies.manure.inputs.parameters import CROP_GROUPS
from inventory_lib.studies.manure.inputs.population import P_CLASSES, SOILS
from inventory_lib.units import P_PER_P2O5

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
SAND_OR_LOESS = np.isin(SOILS, ["sand", "loess"])


@dataclass(frozen=True, eq=False)
class Land:
    """The parcels as arrays. `legal` and `usable` hold kg N and kg P."""

    area_ha: Array
    group: Positions
    soil: Positions
    farm: Positions
    region: Positions
    derogation: Mask
    legal: Array
    usable: Array
    # The part of the usable N that derogation adds.
    extra_n: Array

    @property
    def farmed(self) -> Mask:
        return np.asarray(self.group != NOT_FARMED)

    @property
    def arable(self) -> Mask:
        """Maize included."""
        return (self.group >= MAIZE) & (self.group <= OTHER_ARABLE)


def crop_groups(population: Population, parameters: ManureParameters) -> Positions:
    of_crop = parameters.crops["crop_group"].map(CROP_GROUPS.index).to_numpy()
    return np.asarray(of_crop[population.parcels["crop_code_at"]])


def survey(population: Population, parameters: ManureParameters, room_times: Array | None = None) -> Land:
    parcels, farms, factor = population.parcels, population.farms, parameters.factors
    group = crop_groups(population, parameters)
    farm, region, soil = (parcels[f"{name}_at"].to_numpy().clip(0) for name in ("farm", "region", "soil"))
    area_ha, derogation = parcels["area_ha"].to_numpy(float), farms["derogation"].to_numpy(bool)[farm]
    counted_ha = area_ha * ((group < NATURAL_GRASS) | (group == FALLOW))
    if room_times is not None:
        counted_ha *= room_times[region]

    lower = population.in_provinces(factor.under("lower_derogation"))[region] & SAND_OR_LOESS[soil]
    norms = np.array(
        [factor("manure_n_norm", name) for name in ("standard", "derogation", "derogation_sand")]
    )
    n_norm = norms[derogation * (1 + lower)]
    p2o5_norms = np.array(
        [[factor("p2o5_norm", use, name) for name in P_CLASSES] for use in ("arable", "grass")]
    )
    p_norm = p2o5_norms[(group == GRASS).astype(int), parcels["p_class_at"].to_numpy()] * P_PER_P2O5
    legal = counted_ha * np.array([n_norm, p_norm])

    accepted = np.array([factor("acceptance", name) for name in SOILS])[soil]
    n_norm = np.where((farms["farm_type"] == "arable").to_numpy()[farm], np.minimum(n_norm, accepted), n_norm)
    room = np.array([counted_ha * n_norm, legal[1], counted_ha * (n_norm - norms[0]).clip(0)])
    # Fallow gets nothing, and its room goes to the farm's other parcels, up to a limit. Section 8.3.
    fallow = np.flatnonzero(group == FALLOW)
    spare = summed(farm[fallow], room[:, fallow], len(farms))
    room[:, fallow] = 0
    lent = ratio(spare, summed(farm, room, len(farms))).clip(max=factor("fallow_lending_limit"))
    room *= np.take(1 + lent, farm, axis=1)
    return Land(area_ha, group, soil, farm, region, derogation, legal, room[:2], room[2])
