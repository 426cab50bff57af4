"""Where manure is spread, and the ammonia that it gives: the manure module of INITIATOR 5 (Kros et al. 2019).

Start with `distribute`; the other functions work on its result. Numbers of sections, tables and equations in this
package refer to Kros et al. 2019, "the report".

Terms
-----
room
    The kg of manure N or P that a parcel may take under the legal norms.
derogation
    Permission for a farm with mostly grass to use more manure N than the standard norm.
TAN
    Total ammoniacal nitrogen: the part of the N that can be lost as ammonia.
Rav factor
    The kg NH3 that one animal place in a type of stable emits in a year.
products
    Compost and sludge.
P
    Phosphorus as the element. Phosphate is written P2O5.
"""

from inventory_lib.studies.manure.chain import VARIANTS, Distribution, distribute
from inventory_lib.studies.manure.destinations import placed_by_land_use, poultry_balance
from inventory_lib.studies.manure.doses import doses, field_nh3_kg, scale_nh3
from inventory_lib.studies.manure.farm_doses import doses_by_farm_type, doses_with_derogation
from inventory_lib.studies.manure.room_use import room_by_region, room_by_zone
from inventory_lib.studies.manure.to_inventory import (
    parcel_inputs,
    parcel_n2o,
    parcels_against_national,
    soil_shares,
)

__all__ = [
    "VARIANTS",
    "Distribution",
    "distribute",
    "doses",
    "doses_by_farm_type",
    "doses_with_derogation",
    "field_nh3_kg",
    "parcel_inputs",
    "parcel_n2o",
    "parcels_against_national",
    "placed_by_land_use",
    "poultry_balance",
    "room_by_region",
    "room_by_zone",
    "scale_nh3",
    "soil_shares",
]
