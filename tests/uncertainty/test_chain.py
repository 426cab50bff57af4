"""The uncertainty of what is worked out from animals and harvests."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

from inventory_lib import livestock, soils
from inventory_lib.errors import InputError
from inventory_lib.inputs import load_inputs, load_uncertainties
from inventory_lib.inputs.uncertainties import ChainUncertainty
from inventory_lib.uncertainty import breakdown, category_table, manure_tier1, monte_carlo, tier1
from tests.livestock.farms import farm

KINDS = list(ChainUncertainty.model_fields)
# Head count, Nex, share on pasture, and the soil's factor for that.
HERDS = {"dairy_cattle": (100, 100, 0.3, 0.02), "sheep": (500, 12, 0.8, 0.01)}
RATES = {"all.solid_storage.frac_gas": 0.3, "all.solid_storage.frac_loss": 0.4, "all.frac_feed": 0.1}
for _animal, (_, _nex, _pasture, _) in HERDS.items():
    RATES |= {f"{_animal}.nex": _nex, f"{_animal}.pasture.share": _pasture}
    RATES |= {f"{_animal}.solid_storage.share": round(1 - _pasture, 6), f"{_animal}.solid_storage.bedding": 5}


def workspace(folder, only=None, heads=None, activity=None):
    """Two herds and a crop. With `only`, the chain has just those uncertainties."""
    heads = heads or {animal: herd[0] for animal, herd in HERDS.items()}
    activity = {"manure_net_export_n": 200} | (activity or {})
    farm(folder, heads, {"wheat": (100, 600)}, RATES, activity, years=(2019, 2020))
    if only is not None:
        lines = [f'{kind}: {{value: {only.get(kind, 0)}, unit: "%", citation: Test}}' for kind in KINDS]
        (folder / "parameters/chain").mkdir(exist_ok=True)
        (folder / "parameters/chain/uncertainty.yaml").write_text("\n".join(["format: 1", *lines]))
    inputs = load_inputs(workspace=folder)
    return inputs, load_uncertainties(inputs.workspace, inputs.method)


def direct_simulation(residue_kg, size=400_000):
    """The IPCC's equations on drawn inputs, with nothing of the library. Returns 3.D and 3.B(b) of two years."""
    rng = np.random.default_rng(7)

    def around_one(pct):
        sd = pct / 196
        if pct <= 30:
            return rng.normal(1, sd, size)
        return rng.lognormal(-math.log(1 + sd**2) / 2, math.log(1 + sd**2) ** 0.5, size)

    def fraction(mean, pct):
        total = mean * (1 - mean) / (pct / 196 * min(mean, 1 - mean)) ** 2 - 1
        return rng.beta(mean * total, (1 - mean) * total, size)

    ef1, on_pasture, ef3 = 0.01 * around_one(135), around_one(132), 0.005 * around_one(75)
    ef4, ef5, per_harvest = 0.01 * around_one(240), 0.0075 * around_one(163), residue_kg * around_one(50)
    rates = [
        (head, nex * around_one(50), fraction(share, 50), fraction(0.4, 69), around_one(25), factor)
        for head, nex, share, factor in HERDS.values()
    ]
    for _ in range(2):
        available = pasture = grazing = manure = 0
        for counted, nex, share, lost, systems, factor in rates:
            head = counted * around_one(10)
            available += head * (1 - share) * (nex * (1 - lost) + 5)
            pasture += head * nex * share
            grazing += head * nex * share * factor * on_pasture
            manure += head * nex * (1 - share) * (ef3 * systems + lost * 0.3 / 0.4 * ef4)
        applied, fertiliser = available * 0.9 - 200, 1000 * around_one(20)
        spread = fertiliser + applied + per_harvest * around_one(10)
        deposition = (0.1 * fertiliser + 0.2 * (applied + pasture)) * around_one(112) * ef4
        leaching = 0.3 * (spread + pasture) * around_one(117) * ef5
        yield (spread * ef1 + grazing + deposition + leaching) * 44 / 28, manure * 44 / 28


def test_the_monte_carlo_agrees_with_a_direct_simulation(tmp_path):
    inputs, given = workspace(tmp_path)
    simulation = monte_carlo(inputs, given, 2019, 2020, draws=400_000)
    (base, _), (soil, manure) = direct_simulation(livestock.residue_nitrogen(inputs)["residue_n_kg"][0])
    table = simulation.with_manure_management()
    for (_, point, *ends), draws in zip(table.to_numpy(), [manure, soil, manure + soil], strict=True):
        assert point == pytest.approx(draws.mean(), rel=0.005)
        assert ends == pytest.approx(np.percentile(draws, [2.5, 97.5]), rel=0.015)
    assert table["n2o_kg"][0] == pytest.approx(
        livestock.emissions(inputs).query("year == 2020")["n2o_kg"].sum()
    )
    together = np.corrcoef(simulation.n2o_kg, simulation.manure_n2o_kg[2020])[0, 1]
    assert together == pytest.approx(np.corrcoef(soil, manure)[0, 1], abs=0.02)
    trend = np.percentile(100 * (soil / base - 1), [2.5, 97.5])
    assert np.percentile(simulation.trend_pct, [2.5, 97.5]) == pytest.approx(trend, rel=0.02)

    names = set(simulation.contributions["input"])
    assert {"Head count, dairy cattle", "Excretion, sheep", "Harvest, wheat"} <= names
    assert not names & {"Activity data, grazing", "Factor of stored manure (EF3)"}


@pytest.mark.parametrize("animal", HERDS)
def test_a_drawn_head_count_moves_the_soil_as_a_typed_one_does(tmp_path, animal):
    inputs, given = workspace(tmp_path)
    tornado = monte_carlo(inputs, given, 2019, 2020, draws=100).tornado().set_index("input")
    more = inputs.with_values(f"{animal}.head", {2020: HERDS[animal][0] * 1.1})
    before, after = (soils.calculate(case.only(2020))["n2o_kg"].sum() for case in (inputs, more))
    moved_pct = tornado["at_high_pct"][f"Head count, {animal.replace('_', ' ')}"]
    assert moved_pct == pytest.approx(100 * (after / before - 1), rel=0.01)


def test_tier1_takes_head_counts_as_activity_and_rates_with_the_factor(tmp_path):
    inputs, given = workspace(tmp_path, only={"head": 10, "excretion": 20, "ef3": 30})
    result = soils.calculate(inputs)
    rows = category_table(result, given, 2019, 2020).set_index("source")
    # On pasture the cattle give 60 kg N2O-N and the sheep 48.
    weight = math.hypot(60, 48) / 108
    assert rows["ad_uncertainty_pct"]["grazing"] == pytest.approx(10 * weight)
    assert rows["ef_uncertainty_pct"]["grazing"] == pytest.approx(math.hypot(132, 20 * weight))
    by_source = breakdown(result, given, 2020, "source").set_index("source")["uncertainty_pct"]
    assert by_source["fertiliser"] == pytest.approx(math.hypot(20, 135))
    assert by_source["crop_residues"] == pytest.approx(135)
    assert by_source["total"] == pytest.approx(tier1(rows.reset_index())["level_uncertainty_pct"].iloc[-1])

    # In storage they have 7000 and 1200 kg N. EF4 has the uncertainty of the soil's factor.
    weight = math.hypot(7000, 1200) / 8200
    for case in (inputs, replace(inputs, derive=())):
        manure = manure_tier1(case, 2019, 2020)
        assert manure["ad_uncertainty_pct"][0] == pytest.approx(10 * weight)
        expected = [math.hypot(20 * weight, factor) for factor in (30, 240)]
        assert manure["ef_uncertainty_pct"][:2].tolist() == pytest.approx(expected)
        assert manure["emission"].iloc[-1] == pytest.approx(8200 * (0.005 + 0.003) * 44 / 28)


def test_rates_do_not_cancel_against_a_typed_base_year(tmp_path):
    typed = {"manure_applied_n": {2019: 5000}, "pasture_excretion_n": {2019: 7000}}
    inputs, given = workspace(tmp_path, {"excretion": 20}, {"sheep": {2020: 500}}, typed)
    grazing = category_table(soils.calculate(inputs), given, 2019, 2020).set_index("source").loc["grazing"]
    assert (grazing["ad_uncertainty_pct"], grazing["ef_uncertainty_pct"]) == pytest.approx((20, 132))
    simulation = monte_carlo(inputs, given, 2019, 2020, draws=100)
    assert "Activity data, grazing" in set(simulation.contributions["input"])
    assert list(simulation.manure_n2o_kg) == [2020]
    with pytest.raises(InputError, match="no head counts for 2019"):
        manure_tier1(inputs, 2019, 2020)


def test_a_stored_table_is_refused_since_it_has_lost_the_chain(tmp_path):
    inputs, given = workspace(tmp_path)
    with pytest.raises(InputError, match="straight from calculate"):
        category_table(pickle.loads(pickle.dumps(soils.calculate(inputs))), given, 2019, 2020)
