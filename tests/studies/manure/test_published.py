"""A synthetic country against the results of Kros et al. 2019, tables 16, 18, 21, 22 and 26."""

import pytest
from pytest import approx

from inventory_lib.studies import manure
from inventory_lib.studies.manure.inputs import load_geography
from inventory_lib.studies.manure.synthetic import generate
from tests.studies.manure.cases import REAL

SCALE = 0.05
# The generator is given the animals and areas. Only their split over categories and classes is its own.
INPUT = 0.03
# Housing loses about an eighth of the N, in stables whose types are assumed.
HOUSING = 0.05
# Placement is production less removal, so it has the errors of both.
PLACED = INPUT + HOUSING
# Fertiliser is a norm less manure, and the crops are those of another year.
FERTILISER = 0.12
# Section 12.1 puts excretion and emission factors within 10-20%.
TOTAL_NH3, ONE_SOURCE = 0.15, 0.2


@pytest.fixture(scope="module")
def results():
    population = generate(load_geography(), REAL, SCALE)
    return {variant: manure.distribute(population, REAL, variant) for variant in manure.VARIANTS}


@pytest.mark.parametrize(
    ("variant", "quantity", "printed", "margin"),
    [
        ("standard", "production_p_kt", 78.4, INPUT),
        ("standard", "production_n_kt", 438.8, HOUSING),
        ("standard", "room_n_kt", 358.7, INPUT),
        ("standard", "room_p_kt", 56.9, INPUT),
        ("standard", "products_n_kt", 6.1, INPUT),
        ("standard", "products_p_kt", 2.6, INPUT),
        ("standard", "placed_n_kt", 354.7, PLACED),
        ("standard", "placed_p_kt", 56.5, PLACED),
        ("standard", "fertiliser_n_kt", 228, FERTILISER),
        ("standard", "fertiliser_nh3_n_kt", 8.9, FERTILISER),
        ("standard", "manure_nh3_n_kt", 30.6, ONE_SOURCE),
        ("standard", "grazing_nh3_n_kt", 1.6, ONE_SOURCE),
        ("standard", "products_nh3_n_kt", 0.3, INPUT),
        ("standard", "field_nh3_n_kt", 41.4, TOTAL_NH3),
        ("alternative", "placed_n_kt", 313.9, PLACED),
        ("alternative", "placed_p_kt", 50.1, PLACED),
        ("alternative", "manure_nh3_n_kt", 29.2, ONE_SOURCE),
        ("alternative", "field_nh3_n_kt", 40.3, TOTAL_NH3),
    ],
)
def test_national_totals(results, variant, quantity, printed, margin):
    # The report rounds to 0.1 kt.
    assert results[variant].totals[quantity] / SCALE == approx(printed, abs=margin * printed + 0.05)


def test_the_zones_use_their_room_in_the_printed_order(results):
    assert results["standard"].zones.sort_values("n_use_pct")["zone"].tolist() == [
        "Elsewhere",
        "Oost",
        "Zuid",
    ]
