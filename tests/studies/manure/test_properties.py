import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from inventory_lib.studies import manure
from inventory_lib.studies.manure.inputs import Population, load_geography
from inventory_lib.studies.manure.inputs.population import COLUMNS
from inventory_lib.studies.manure.synthetic import generate
from tests.samples import external
from tests.studies.manure import reference
from tests.studies.manure.cases import CROPS, REAL, assert_balanced, solve

GEOGRAPHY = load_geography()
FARMS = st.sampled_from("abcd")
cases = st.builds(
    solve,
    st.lists(
        st.builds("{} {} {}".format, FARMS, st.sampled_from(list(CROPS)), st.integers(1, 40)),
        min_size=1,
        max_size=12,
    ),
    st.dictionaries(
        st.tuples(FARMS, st.sampled_from(list(REAL.animals.index))), st.integers(0, 400), max_size=8
    ).map(lambda heads: [f"{farm} {animal} {head}" for (farm, animal), head in heads.items()]),
    farms=st.dictionaries(
        FARMS,
        st.fixed_dictionaries(
            {
                "derogation": st.booleans(),
                "farm_type": st.sampled_from(["arable", "mixed"]),
                "grazing_hours": st.integers(0, 24),
            }
        ),
    ),
    regions=st.dictionaries(FARMS, st.fixed_dictionaries({"x": st.integers(0, 50_000)})),
    parameters=st.just(REAL),
    variant=st.sampled_from(manure.VARIANTS),
)


@pytest.fixture(scope="module")
def population():
    return generate(GEOGRAPHY, REAL, 0.02, seed=3)


def assert_as_the_reference(result):
    expected = pd.DataFrame(reference.distribute(result.population, REAL, result.variant)).astype(float)
    pd.testing.assert_frame_equal(result.parcels[expected.columns], expected, rtol=1e-6, atol=1e-4)


def assert_within_the_norms(result):
    """Fallow lends its room, so on a farm with fallow the norm holds for the farm as a whole."""
    parcels = result.parcels.query("crop_group != 'natural_grass'")
    lends = parcels["farm"].isin(parcels["farm"][parcels["crop_group"] == "fallow"])
    sums = parcels.groupby(parcels["parcel"].mask(lends, "farm " + parcels["farm"])).sum(numeric_only=True)
    for element in "np":
        assert (
            sums[f"manure_{element}_kg"] + sums[f"pasture_{element}_kg"]
            <= sums[f"room_{element}_kg"] * (1 + 1e-9)
        ).all()


@given(cases)
def test_any_small_case_balances_keeps_the_norms_and_equals_the_reference(result):
    assert_balanced(result)
    assert_as_the_reference(result)
    assert_within_the_norms(manure.distribute(result.population, REAL, "alternative"))


@pytest.mark.parametrize("variant", manure.VARIANTS)
def test_a_generated_country_balances_and_equals_the_reference(population, variant):
    result = manure.distribute(population, REAL, variant)
    assert_balanced(result)
    assert_as_the_reference(result)


def test_only_the_overflow_exceeds_a_norm(population):
    standard, alternative = (manure.distribute(population, REAL, variant) for variant in manure.VARIANTS)
    assert_within_the_norms(alternative)
    more = standard.parcels["manure_n_kg"] - alternative.parcels["manure_n_kg"]
    assert more.sum() / 1e6 == approx(standard.totals["overflow_n_kt"])
    assert not more[~standard.land.arable].any()


@pytest.mark.parametrize("seed", [1, 2])
def test_the_order_of_rows_does_not_matter(population, seed):
    tables = {name: getattr(population, name).sample(frac=1, random_state=seed) for name in COLUMNS}
    results = [
        manure.distribute(each, REAL).parcels.sort_values("parcel", ignore_index=True)
        for each in (population, Population.of(REAL, tables, status="synthetic"))
    ]
    pd.testing.assert_frame_equal(*results, rtol=1e-8, atol=1e-6)


def test_the_generator_is_seeded_and_matches_its_input_totals(population):
    assert generate(GEOGRAPHY, REAL, 0.02, seed=3).parcels.equals(population.parcels)
    assert not generate(GEOGRAPHY, REAL, 0.02, seed=4).herds.equals(population.herds)
    assert (
        len(population.farms),
        len(population.parcels),
        len(population.regions),
        population.farms["derogation"].sum(),
    ) == (1280, 16_000, 236, 390)
    assert (population.herds.groupby("animal")["head"].sum() / 0.02).to_dict() == approx(
        GEOGRAPHY.totals.with_prefix("head"), rel=0.002
    )
    areas = manure.distribute(population, REAL).parcels.groupby("crop_group")["area_ha"].sum() / 0.02
    assert [areas["grass"], areas["maize"], areas.sum()] == approx([942_982, 221_901, 1_818_431], rel=0.01)
    assert population.removal["removed_p_kg"].sum() / 0.02 == approx(22.83e6)


def assert_no_overlap(shapes):
    first, second = shapely.STRtree(shapes).query(shapes, "intersects")
    assert shapely.is_valid(shapes).all()
    assert (
        shapely.area(
            shapely.intersection(shapes[first[first < second]], shapes[second[first < second]])
        ).max()
        < 1e-6
    )


def test_generated_parcels_do_not_overlap(population):
    assert_no_overlap(population.geometry)


@pytest.mark.parametrize("scale", [1e-7, 0.0005])
def test_the_smallest_scales_work(scale):
    assert_balanced(manure.distribute(generate(GEOGRAPHY, REAL, scale), REAL))


def test_with_municipal_figures_and_boundaries():
    geography = load_geography(
        municipalities_file=external("statistics/municipality_agriculture_2015.csv"),
        boundaries_file=external("boundaries/gemeente_2015.geojson"),
    )
    population = generate(geography, REAL, 0.02)
    assert 200 < len(population.regions) <= 239
    assert shapely.contains(shapely.union_all(geography.shapes).buffer(1), population.geometry[::20]).all()
    assert_no_overlap(population.geometry)
    own = dict(zip(geography.units["region_code"], geography.shapes, strict=True))
    named = population.parcels["municipality"][::20].map(own).to_numpy()
    # A block's middle decides, and its corner is 340 m away.
    assert shapely.distance(named, population.geometry[::20]).max() < 340
    assert_balanced(manure.distribute(population, REAL))
