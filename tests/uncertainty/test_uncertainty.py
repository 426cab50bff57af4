import math

import numpy as np
import pandas as pd
import pytest

from inventory_lib import InputError, uncertainty
from inventory_lib.inputs import load_uncertainties
from inventory_lib.uncertainty import read_tier1_table
from inventory_lib.uncertainty.distributions import Beta, Bounded, Lognormal, Normal
from inventory_lib.uncertainty.model import build_model
from inventory_lib.uncertainty.polynomials import added, value_at

HEADER = "category,base_emission,emission,ad_uncertainty_pct,ef_uncertainty_pct"


@pytest.fixture(scope="module", params=["protocol", "factor-ranges"])
def given(request, bundled):
    return load_uncertainties(bundled.workspace, bundled.method, request.param)


@pytest.mark.parametrize(("factor_pct", "printed"), [(60, 61), (100, 100)])
def test_the_protocols_combined_uncertainties(factor_pct, printed):
    assert round(uncertainty.combined_pct(10, factor_pct)) == printed


def test_tier1_by_hand(write):
    table = uncertainty.tier1(read_tier1_table(write(f"{HEADER}\na,100,150,30,40\nb,100,50,0,10\n")))
    type_a = [100 * (201.5 / 201 - 1), 100 * (200.5 / 201 - 1)]
    trend = [math.hypot(type_a[0] * 40, 0.75 * 30 * math.sqrt(2)), abs(type_a[1]) * 10]
    assert table["category"].tolist() == ["a", "b", "total"]
    assert table["level_uncertainty_pct"].tolist() == pytest.approx([37.5, 2.5, math.hypot(37.5, 2.5)])
    assert table["trend_uncertainty_pp"].tolist() == pytest.approx([*trend, math.hypot(*trend)])


@pytest.mark.parametrize(
    ("flags", "expected"), [("yes,yes", 0), ("no,yes", 30), ("ja,nee", 40), ("FALSE,0", 50)]
)
def test_only_uncorrelated_inputs_move_the_trend_of_one_row(write, flags, expected):
    table = read_tier1_table(write(f"{HEADER},ad_correlated,ef_correlated\na,100,100,30,40,{flags}\n"))
    assert uncertainty.tier1(table)["trend_uncertainty_pp"].iloc[-1] == pytest.approx(expected * math.sqrt(2))


@pytest.mark.parametrize("multiplier", [Normal(0.05), Lognormal(0.51), Bounded(0.2, 1.25), Beta(0.13, 0.13)])
def test_multipliers_keep_their_mean_and_spread(multiplier):
    draws = multiplier.draw(np.random.default_rng(0), 400_000)
    assert draws.mean() == pytest.approx(1, abs=0.003)
    assert draws.min() > 0
    if isinstance(multiplier, Bounded):
        assert (draws.min(), draws.max()) == pytest.approx((0.2, 1.25), abs=1e-3)
    else:
        assert draws.std() == pytest.approx(multiplier.sd, rel=0.01)


def test_means_are_within_1_percent_of_the_point_values(result, given):
    simulation = uncertainty.monte_carlo(result, given, 1990, 2012)
    total = result.groupby("year")["n2o_kg"].sum()
    assert simulation.n2o_kg.mean() == pytest.approx(total[2012], rel=0.01)
    assert simulation.base_n2o_kg.mean() == pytest.approx(total[1990], rel=0.01)
    for column in ("level_variance_pct", "trend_variance_pct"):
        assert 90 < simulation.contributions[column].sum() < 101


def test_the_tiers_agree_on_the_variance(bundled, result):
    given = load_uncertainties(bundled.workspace, bundled.method)
    tier1 = uncertainty.tier1(uncertainty.category_table(result, given, 1990, 2012)).iloc[-1]
    simulation = uncertainty.monte_carlo(result, given, 1990, 2012)
    level_pct = 196 * simulation.n2o_kg.std() / simulation.n2o_kg.mean()
    assert level_pct == pytest.approx(tier1["level_uncertainty_pct"], rel=0.02)
    assert 1.96 * simulation.trend_pct.std() == pytest.approx(tier1["trend_uncertainty_pp"], rel=0.1)
    assert simulation.tornado()["input"][0] == simulation.contributions["input"][0] == "Factors 4D1"


def test_a_shared_factor_cancels_in_the_trend(bundled, result):
    given = load_uncertainties(bundled.workspace, bundled.method)
    shares = uncertainty.monte_carlo(result[result["category"] == "4D2"], given, 1990, 2012).contributions
    assert shares.set_index("input")["trend_variance_pct"]["Factors 4D2"] < 0.1


def test_uncertain_soil_shares_still_sum_to_one(bundled, result):
    given = load_uncertainties(bundled.workspace, bundled.method, "factor-ranges")
    # With one factor for every row, moving N between soils must leave the total as it is.
    model = build_model(result.assign(n2o_kg=result["n_input_kg"]), given, 1990, 2012)
    draws = [1.5 if "share" in each.name else 1.0 for each in model.inputs]
    assert draws.count(1.5) == 2
    assert value_at(added(model.rows.values()), draws)[0] == pytest.approx(model.n2o_kg.sum())


def test_the_seed_decides_the_draws(result, given):
    first, same, other = (
        uncertainty.monte_carlo(result, given, 1990, 2012, draws=500, seed=s) for s in (1, 1, 2)
    )
    assert np.array_equal(first.n2o_kg, same.n2o_kg)
    assert not np.array_equal(first.n2o_kg, other.n2o_kg)
    with pytest.raises(InputError, match="draws"):
        uncertainty.monte_carlo(result, given, 1990, 2012, draws=0)


def test_indirect_sources_share_the_draws_of_their_nitrogen(today, todays_result):
    given = load_uncertainties(today.workspace, today.method)
    nothing = given.lognormal_above.model_copy(update={"value": 0})
    exact = {"activity": nothing, "factor": nothing, "own_activity": None}
    sources = {name: entry.model_copy(update=exact) for name, entry in given.sources.items()}
    sources["fertiliser"] = given.sources["fertiliser"].model_copy(update={"factor": nothing})
    only_fertiliser = given.model_copy(update={"sources": sources})
    direct, leaching = (
        uncertainty.monte_carlo(
            todays_result[todays_result["source"] == name], only_fertiliser, 1990, 2021, draws=500
        )
        for name in ("fertiliser", "leaching")
    )
    more_n_kg = 236_356_391.6 * (direct.n2o_kg / direct.model.n2o_kg.sum() - 1)
    assert more_n_kg.std() > 1e7
    np.testing.assert_allclose(
        leaching.n2o_kg - leaching.model.n2o_kg.sum(), more_n_kg * 0.13 * 0.0075 * 44 / 28, atol=1e-3
    )
    with pytest.raises(InputError, match="cannot be followed"):
        uncertainty.monte_carlo(todays_result.assign(n2o_kg=1.0), given, 1990, 2021)


def test_a_simulation_takes_the_inputs_and_needs_no_table(today, todays_result):
    given = load_uncertainties(today.workspace, today.method)
    from_inputs, from_table = (
        uncertainty.monte_carlo(first, given, 1990, 2021, draws=500) for first in (today, todays_result)
    )
    np.testing.assert_allclose(from_inputs.trend_pct, from_table.trend_pct)
    merged = todays_result.merge(pd.DataFrame({"source": list(today.method.sources), "team": "soils"}))
    with pytest.raises(InputError, match="Pass the inputs"):
        uncertainty.monte_carlo(merged, given, 1990, 2021)
    with pytest.raises(InputError, match="1980"):
        uncertainty.monte_carlo(today, given, 1980, 2021)


def test_the_set_of_another_method_or_a_repeated_row_gives_no_simulation(bundled, today, todays_result):
    with pytest.raises(InputError, match="no uncertainty for"):
        uncertainty.monte_carlo(today, load_uncertainties(bundled.workspace, bundled.method), 1990, 2020)
    given = load_uncertainties(today.workspace, today.method)
    with pytest.raises(InputError, match="more than once"):
        uncertainty.monte_carlo(pd.concat([todays_result, todays_result]), given, 1990, 2020)


def test_uncertainty_by_source_and_by_category(today, todays_result):
    given = load_uncertainties(today.workspace, today.method)
    simulation = uncertainty.monte_carlo(todays_result, given, 1990, 2021)
    by_source, by_category = (
        uncertainty.breakdown(todays_result, given, 2021, by, simulation).set_index(by)
        for by in ("source", "category")
    )
    # Van der Zee et al. 2024, table 12.2, which prints them rounded.
    printed = {"fertiliser": 42, "sewage_sludge": 106, "histosols": 41, "deposition": 415, "leaching": 267}
    assert by_source["uncertainty_pct"][list(printed)].to_dict() == pytest.approx(printed, abs=1)
    assert by_category["uncertainty_pct"]["3.D.1.d"] == pytest.approx(41, abs=1)
    tier1 = uncertainty.tier1(uncertainty.category_table(todays_result, given, 1990, 2021))
    assert by_category["uncertainty_pct"]["total"] == pytest.approx(tier1["level_uncertainty_pct"].iloc[-1])
    assert simulation.n2o_kg.mean() == pytest.approx(by_source["n2o_kg"]["total"], rel=0.01)
    assert by_source["low_pct"]["fertiliser"] < -30 < 40 < by_source["high_pct"]["fertiliser"]
