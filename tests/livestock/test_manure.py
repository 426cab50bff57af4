"""From head counts to the manure N that reaches the soil."""

import pickle

import pytest

from inventory_lib import InputError, calculate, explain, livestock, load_inputs
from inventory_lib.inputs.chain.names import load_categories
from inventory_lib.inputs.workspace import BUNDLED, Workspace
from inventory_lib.livestock.evaluation import evaluate
from inventory_lib.livestock.remarks import remarks
from tests.livestock.farms import farm

OUT = ["volatilised_n_kg", "leached_n_kg", "n2o_n_kg", "other_loss_n_kg", "available_n_kg"]
COW = {"dairy_cattle": 1}


@pytest.fixture
def inputs_of(tmp_path):
    return lambda *tables, **settings: load_inputs(farm(tmp_path / "farm", *tables, **settings))


def said(inputs):
    return {remark.kind: remark.text for remark in remarks(evaluate(inputs))}


def soil_n(inputs):
    return calculate(inputs).groupby("source")["n_input_kg"].sum()


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("ipcc-2006", [105.12, 21.024, 0.3811, 27.1315, 0, 54.5684]),
        ("ipcc-2019", [109.50, 28.470, 0.5530, 23.8053, 0.6351, 56.4077]),
    ],
)
def test_one_western_european_dairy_cow_gives_what_was_worked_out_by_hand(inputs_of, method, expected):
    inputs = inputs_of(COW, method=method)
    rows = livestock.calculate(inputs).set_index("system")
    managed = rows.drop("pasture")[["n2o_n_kg", "volatilised_n_kg", "leached_n_kg", "available_n_kg"]].sum()
    found = [rows["excreted_n_kg"].sum(), rows.at["pasture", "available_n_kg"], *managed]
    assert found == pytest.approx(expected, abs=5e-5)
    assert rows["head"].sum() == pytest.approx(1)
    assert list(soil_n(inputs)[["manure", "grazing"]]) == pytest.approx([expected[5], expected[1]], abs=5e-5)


@pytest.mark.parametrize("method", ["ipcc-2006", "ipcc-2019"])
@pytest.mark.parametrize("region", load_categories(Workspace(BUNDLED), "region"))
def test_every_animal_has_defaults_in_every_region_or_asks_for_them(inputs_of, method, region):
    inputs = inputs_of(COW, method=method, region=region)
    asking = set()
    for animal in inputs.chain.names.animals:
        alone = inputs.with_values("dairy_cattle.head", 0).with_values(f"{animal}.head", 1000)
        chain = evaluate(alone, strict=False)
        if chain.problems:
            asking.add(animal)
            continue
        for flow in next(herd for herd in chain.manure[2020].herds if herd.animal.name == animal).flows:
            out = [flow.volatilised, flow.leached, flow.n2o_n, flow.other_loss, flow.available]
            assert sum(term.value for term in out) == pytest.approx(
                flow.excreted.value + flow.bedding.value, rel=1e-9
            )
            assert flow.available.value >= 0
    assert asking == {"cattle", "poultry_and_other", "deer", "reindeer", "ostrich"}


def test_a_total_loss_below_its_parts_is_shown(inputs_of):
    inputs = inputs_of(COW)
    slurry = livestock.calculate(inputs).set_index("system").loc["liquid_slurry"]
    assert slurry["other_loss_n_kg"] == pytest.approx(-105.12 * 0.357 * 0.005)
    assert "dairy cattle (slurry)" in said(inputs)["loss_below_parts"]


def test_indirect_n2o_has_the_factors_of_the_soil_and_leaching_is_ne_in_2006(inputs_of):
    inputs = inputs_of(COW, method="ipcc-2019-wet")
    n2o = livestock.emissions(inputs).set_index("source")["n2o_kg"] * 28 / 44
    assert list(n2o) == pytest.approx([0.552975, 23.8053 * 0.014, 0.6351 * 0.011])
    assert list(livestock.emissions(inputs.with_method("ipcc-2006"))["notation"]) == ["", "", "NE"]


def test_own_rates_replace_one_cell_in_one_year(inputs_of):
    rates = {"dairy_cattle.nex": {2020: 130}, "all.solid_storage.ef3": {2020: 0.02}}
    inputs = inputs_of(COW | {"sheep": 1}, rates=rates, years=(2019, 2020))
    rows = livestock.calculate(inputs).set_index(["year", "animal", "system"])
    assert rows.at[(2019, "dairy_cattle", "solid_storage"), "n2o_n_kg"] == pytest.approx(
        105.12 * 0.368 * 0.005
    )
    assert rows.at[(2020, "dairy_cattle", "solid_storage"), "n2o_n_kg"] == pytest.approx(130 * 0.368 * 0.02)
    sheep = rows.xs(("sheep", "solid_storage"), level=[1, 2])["n2o_n_kg"]
    assert sheep[2020] == pytest.approx(4 * sheep[2019])
    assert "In 2019 the default is used for" in said(inputs)["own_rate_gap"]


@pytest.mark.parametrize(
    ("shares", "expected"),
    [
        ({"pasture": 0.3, "pit": 0.7}, {"pasture": 0.3, "pit": 0.7}),
        (
            {"pasture": 0.1, "solid_storage": 0.468},
            {"pasture": 0.1, "liquid_slurry": 0.357, "solid_storage": 0.468},
        ),
        (dict.fromkeys(["pasture", "pit", "lagoon"], 0.333), {"pit": 1 / 3}),
    ],
)
def test_own_shares_are_the_whole_division_or_replace_single_defaults(inputs_of, shares, expected):
    rates = {f"dairy_cattle.{system}.share": share for system, share in shares.items()}
    head = livestock.calculate(inputs_of(COW, rates=rates)).set_index("system")["head"]
    assert head.sum() == pytest.approx(1, abs=1e-12)
    assert head[list(expected)].to_dict() == pytest.approx(expected)


def test_default_shares_of_99_percent_are_scaled_and_that_is_said(inputs_of):
    inputs = inputs_of({"buffalo": 100})
    assert livestock.calculate(inputs)["head"].tolist() == pytest.approx([2000 / 99, 7900 / 99])
    assert "buffalo (from 99.0%)" in said(inputs)["shares_scaled"]


def test_half_the_n_of_burned_manure_stays_on_the_field(inputs_of):
    rates = {"dairy_cattle.nex": 100, "dairy_cattle.burned.share": 0.6, "dairy_cattle.pasture.share": 0.4}
    inputs = inputs_of(COW, rates=rates)
    rows = livestock.calculate(inputs).set_index("system")
    assert list(rows.loc["burned", OUT]) == pytest.approx([0, 0, 0, 30, 0])
    assert list(soil_n(inputs)[["grazing", "manure"]]) == pytest.approx([70, 0])


def test_own_n2_makes_the_total_loss_a_sum_also_in_2006(inputs_of):
    rates = {"dairy_cattle.nex": 100, "dairy_cattle.pit.share": 1, "dairy_cattle.pit.n2_ratio": 10}
    [row] = livestock.calculate(inputs_of(COW, rates=rates))[OUT].to_numpy()
    assert list(row) == pytest.approx([28, 0, 0.2, 2, 69.8])


def test_removals_come_off_the_available_n(inputs_of):
    removals = {"manure_net_export_n": 3000, "manure_processed_n": 2000}
    inputs = inputs_of({"dairy_cattle": 1000}, rates={"all.frac_fuel": 0.1}, activity=removals)
    assert soil_n(inputs)["manure"] == pytest.approx(54568.352 * 0.9 - 5000)
    [row] = livestock.applied_nitrogen(inputs).to_dict("records")
    assert [row["exported_n_kg"], row["fuel_n_kg"]] == pytest.approx([3000, 5456.8352])


def test_sheep_get_their_own_pasture_factor(inputs_of):
    grazing = calculate(inputs_of(COW | {"sheep": 10})).query("source == 'grazing'").set_index("subsource")
    assert list(grazing["n_input_kg"]) == pytest.approx([21.024, 10 * 0.85 * 48.5 * 0.365 * 0.87])


def test_a_team_can_have_its_own_animals(tmp_path):
    rates = {"alpacas.nex": 12, "alpacas.pasture.share": 1}
    folder = farm(tmp_path / "farm", {"alpacas": 10, "heifers": 1}, rates=rates)
    with (folder / "parameters/chain/animals.csv").open("a") as table:
        table.write("alpacas,,,,,other,sheep_other,\nheifers,,,other_cattle,,,,\n")
    excreted = livestock.calculate(load_inputs(folder)).groupby("animal")["excreted_n_kg"].sum()
    assert excreted.to_dict() == pytest.approx({"alpacas": 120, "heifers": 0.33 * 420 * 0.365})


def test_a_head_count_moves_both_categories_and_explain_reaches_it(inputs_of):
    inputs = inputs_of({"dairy_cattle": 1000})
    more = pickle.loads(pickle.dumps(inputs.with_values("dairy_cattle.head", 1100).only(2020)))
    assert soil_n(more)["manure"] == pytest.approx(1.1 * soil_n(inputs)["manure"])
    n2o_kg = livestock.emissions(inputs)["n2o_kg"]
    assert livestock.emissions(more)["n2o_kg"].sum() == pytest.approx(1.1 * n2o_kg.sum())
    for source in ("manure", "grazing", "leaching", "manure_management"):
        assert "animal_numbers.csv, row 2, column C" in set(explain(2020, source, inputs).table["place"])
    assert explain(2020, "manure_deposition", inputs).table["value"][2] == pytest.approx(n2o_kg[1])


def test_a_typed_figure_counts_only_in_a_year_without_animals_or_in_a_what_if(inputs_of):
    typed = {"manure_applied_n": 7, "pasture_excretion_n": 5}
    inputs = inputs_of({"dairy_cattle": {2020: 1}}, activity=typed, years=(2019, 2020))
    manure = calculate(inputs).query("source == 'manure'")["n_input_kg"]
    assert list(manure) == pytest.approx([7, 54.568352])
    assert "2020" in said(inputs)["typed_unused"]
    assert "no head counts for 2019" in said(inputs)["typed_used"]
    assert soil_n(inputs.with_values("manure_applied_n", 9))["manure"] == 18


def test_an_animal_that_a_year_lacks_is_named(inputs_of):
    heads = COW | {"sheep": {2019: 5}, "swine": {2019: 5}, "market_swine": {2020: 5}}
    assert "In 2020 there is no head count for sheep," in said(inputs_of(heads, years=(2019, 2020)))["gap"]


@pytest.mark.parametrize(
    ("heads", "rates", "activity", "message"),
    [
        (
            COW,
            {"dairy_cattle.pasture.share": 0.5},
            {},
            r"own_rates.csv, row 2.*add up to 0.5, or to 1.3 with",
        ),
        (COW, {"dairy_cattle.solid_storage.frac_gas": 0.999}, {}, r"own_rates.csv, row 2.*1.004 times the N"),
        (
            COW,
            {"dairy_cattle.solid_storage.frac_gas": 0.9},
            {},
            r"row 2.*volatilises \(0.9\) than is lost in all",
        ),
        (COW, {}, {"manure_net_export_n": 60}, r"activity.csv, row \d.*more manure N is exported"),
        (
            COW | {"cattle": 3},
            {},
            {},
            r"animal_numbers.csv, row 3.*cattle is given together with dairy_cattle",
        ),
        ({"dairy_cows": 5, "cattle": 3}, {}, {}, r"more of dairy_cows \(5 head\) than of cattle \(3 head\)"),
        ({"pigs": 5, "market_swine": 3}, {}, {}, "pigs is given together with market_swine"),
        ({"sheep": 3, "deer": 1}, {}, {}, r"row 3.*no default.* deer \(25% of the animals in 2020\)"),
        ({"unicorns": 1}, {}, {}, r"animal_numbers.csv, row 2.*unknown animal 'unicorns'"),
        (COW, {"dairy_cattle.slury.share": 1}, {}, r"own_rates.csv, row 2.*unknown system 'slury'"),
        (COW, {"diary_cattle.nex": 100}, {}, "unknown animal 'diary_cattle'.*dairy_cattle"),
        (COW, {"dairy_cattle.pasture.ef3": 0.02}, {}, "would count for nothing"),
        (COW, {"dairy_cattle.nex": "NE"}, {}, "dairy_cattle.nex for 2020 is NE"),
        (COW, {"dairy_cattle.solid_storage.ef3": "IE"}, {}, "ef3 for 2020 is IE"),
        ({"dairy_cattle": "C"}, {}, {}, "head count of dairy cattle for 2020 is C"),
    ],
)
def test_bad_input_is_refused_with_its_place(inputs_of, heads, rates, activity, message):
    with pytest.raises(InputError, match=message):
        calculate(inputs_of(heads, rates=rates, activity=activity))


def test_the_command_needs_only_head_counts(tmp_path, inventory):
    folder = farm(tmp_path / "farm", COW)
    (folder / "data/activity.csv").unlink()
    run = inventory("livestock", "--workspace", str(folder))
    assert run.out.splitlines()[0].split(",") == [
        *["year", "animal", "system", "head", "excreted_n_kg", "bedding_n_kg", *OUT, "n2o_kg", "status"]
    ]
    assert "not estimated (NE)" in run.err
    assert "fertiliser_n is missing for 2020" in inventory("calculate", "--workspace", str(folder)).err


def test_an_unknown_region_is_refused(tmp_path):
    with pytest.raises(InputError, match="--region: unknown region 'europe'"):
        farm(tmp_path / "other", COW, region="europe")
    settings = farm(tmp_path / "farm", COW) / "parameters/settings.yaml"
    settings.write_text(settings.read_text().replace("region: western_europe", "region: mars"))
    with pytest.raises(InputError, match=r"settings\.yaml, region: unknown region 'mars'"):
        load_inputs(tmp_path / "farm")
