"""The chain against FAOSTAT's own Tier 1 results, which FAO calculates independently from the same IPCC tables.

FAO's conventions were inferred from its numbers, and are given here as a team would give them: as an edited table of
losses and as own rates. A check that takes shares from FAO is named a comparison. The others are tests.
"""

import pandas as pd
import pytest

from inventory_lib import calculate, livestock, load_inputs
from inventory_lib.importers import init_workspace
from inventory_lib.importers.faostat import read_faostat
from inventory_lib.importers.updates import plan_update
from inventory_lib.inputs import Workspace
from inventory_lib.livestock.evaluation import evaluate
from tests.livestock.farms import farm
from tests.samples import external

ANIMALS = {"Cattle, dairy": "dairy_cattle", "Cattle, non-dairy": "other_cattle", "Swine": "swine"}
AMOUNTS = ["excreted_kg_n", "pasture_kg_n", "managed_kg_n", "applied_kg_n"]
CROPS = {"Beans, dry": "dry_bean", "Rice, paddy": "rice", "Potatoes": "potato", "Soybeans": "soybean"}


def published(name):
    return pd.read_csv(external(f"../figures/chain/{name}.csv"))


def give_faos_losses(folder):
    """Where the IPCC's table of 2006 is blank, FAO counts no loss. 'Other' systems get the EF3 of crusted slurry."""
    path = folder / "parameters/chain/ipcc-2006/losses.csv"
    table = pd.read_csv(path, dtype=str, keep_default_na=False)
    is_loss = table["quantity"].isin(["frac_gas", "frac_loss"])
    table = table[~is_loss | (table["status"] == "reported")]
    table.loc[(table["system"] == "other") & (table["quantity"] == "ef3"), "value"] = "0.005"
    nil = {
        "animal": "all",
        "system": "all",
        "value": "0",
        "status": "assumed",
        "citation": "FAO's convention",
    }
    pd.concat([table, pd.DataFrame(nil | {"quantity": ["frac_gas", "frac_loss"]})]).to_csv(path, index=False)


@pytest.fixture(scope="module")
def differences(tmp_path_factory):
    """For each animal and area, the largest relative difference from FAO in any of the four amounts of N."""
    # Four islands have swine but no cattle to infer a region from. Their N per pig is that of Oceania.
    fao = published("faostat_livestock_2010").fillna({"ipcc_region_inferred": "oceania"})
    rows = []
    for region, of_region in fao[fao["item"].isin(ANIMALS)].groupby("ipcc_region_inferred"):
        # One workspace holds all areas of a region, each as a year of its own.
        of_region = of_region.assign(
            year=1950 + of_region["area"].factorize()[0], animal=of_region["item"].map(ANIMALS)
        )
        heads = {
            animal: dict(zip(of["year"], of["head"], strict=True))
            for animal, of in of_region.groupby("animal")
        }
        folder = farm(tmp_path_factory.mktemp(region), heads, region=region)
        give_faos_losses(folder)
        manure = evaluate(load_inputs(folder)).manure
        for row in of_region.itertuples():
            herd = next(herd for herd in manure[row.year].herds if herd.animal.name == row.animal)
            pasture = herd.pasture.excreted.value if herd.pasture else 0
            managed = sum(flow.excreted.value for flow in herd.flows if flow.losses)
            # The chain scales shares that add up to 99-101%. FAO does so only for swine.
            unscaled = 1 if row.animal == "swine" else herd.shares_total
            ours = [sum(flow.excreted.value for flow in herd.flows)]
            ours += [amount * unscaled for amount in (pasture, managed, herd.available.value)]
            theirs = [getattr(row, amount) for amount in AMOUNTS]
            gap = max(abs(a - b) / (b or 1) for a, b in zip(ours, theirs, strict=True))
            rows.append((row.animal, row.area, gap))
    return (
        pd.DataFrame(rows, columns=["animal", "area", "gap"])
        .set_index(["animal", "area"])["gap"]
        .sort_index()
    )


@pytest.mark.parametrize("animal", ["dairy_cattle", "other_cattle"])
def test_cattle_n_is_faos_in_all_210_areas(differences, animal):
    assert len(differences[animal]) == 210
    assert differences[animal].max() < 1e-6


def test_swine_n_is_faos_in_all_areas_but_one(differences):
    swine = differences["swine"]
    assert len(swine) == 190
    # Syria has 16 pigs, and FAO rounds their number.
    assert list(swine[swine > 1e-3].index) == ["Syrian Arab Republic"]


def imported(folder, *names):
    init_workspace(folder, territory="Ukraine", region="eastern_europe")
    figures = read_faostat([external(f"faostat/{name}") for name in names], Workspace(folder))
    plan_update(Workspace(folder), figures.tables).write()
    return folder


@pytest.fixture(scope="module")
def ukraine(tmp_path_factory):
    folder = imported(tmp_path_factory.mktemp("ukraine"), "FAOSTAT_QCL_Ukraine_2014-2022.csv")
    give_faos_losses(folder)
    return load_inputs(folder)


@pytest.fixture(scope="module")
def results():
    return published("faostat_results").query("area == 'Ukraine'")


def residues_over_faos(inputs, results):
    """The residue N of 2017 by crop: ours and FAO's."""
    fao = results[results["element"] == "crop residue N"]
    theirs = fao.set_index(fao["item"].map(lambda item: CROPS.get(item, item.lower())))["value"]
    ours = {crop.crop.name: crop.nitrogen.value for crop in evaluate(inputs).residues[2017].crops}
    return pd.Series(ours)[theirs.index], theirs


def test_ukraines_residue_n_of_2017_is_faos_for_each_crop_with_a_full_row(ukraine, results):
    inputs = ukraine
    for crop in residues_over_faos(ukraine, results)[1].index:
        # FAO burns a tenth of each crop, roots included. That lowers all its N alike, as `renewed` does.
        inputs = inputs.with_values(f"{crop}.renewed", 1 - 0.1 * (0.9 if crop == "wheat" else 0.8))
    ours, theirs = residues_over_faos(inputs, results)
    ratio = ours / theirs
    assert list(ratio.drop(["millet", "rye"])) == pytest.approx([1] * 9, rel=1e-8)


def test_comparison_of_ukraines_residue_n_without_burning(ukraine, results):
    ours, theirs = residues_over_faos(ukraine, results)
    assert ours.sum() / theirs.sum() == pytest.approx(1.092, abs=0.0005)


def test_ukraines_fertiliser_n2o_is_faos_in_every_year(tmp_path, results):
    folder = imported(tmp_path, "Inputs_FertilizersNutrient_E_All_Data_NOFLAG.csv")
    ours = calculate(load_inputs(folder)).groupby("year")["n2o_kg"].sum() / 1e6
    theirs = results[results["item"] == "Synthetic Fertilizers"].set_index("year")["value"]
    assert list(ours.index) == list(range(1992, 2021))
    assert list(ours) == pytest.approx(list(theirs[ours.index]), abs=1e-4)


def test_comparison_of_ukraines_manure_n2o_with_faos_shares_for_small_animals(ukraine, results):
    of_2010 = published("faostat_livestock_2010").query("area == 'Ukraine'").set_index("item")
    grazed = of_2010["pasture_kg_n"] / of_2010["excreted_kg_n"]
    shares = dict.fromkeys(["hens", "broilers", "ducks", "turkeys"], grazed["Poultry Birds"])
    shares |= dict.fromkeys(["sheep", "goats"], grazed["Sheep and Goats"])
    # Inferred from its totals: FAO leaves out rabbits and geese, and keeps horses, asses and camels on pasture.
    shares |= dict.fromkeys(["horses", "mules_asses", "camels"], 1)
    inputs = ukraine.with_values("rabbits.head", 0).with_values("geese.head", 0)
    for animal, share in shares.items():
        inputs = inputs.with_values(f"{animal}.pasture.share", share).with_values(
            f"{animal}.other.share", 1 - share
        )
    soil = calculate(inputs).groupby(["source", "year"])[["n_input_kg", "n2o_kg"]].sum()
    # FAO books the indirect N2O with its source: FracGASM x EF4 + FracLEACH x EF5.
    with_indirect = soil["n2o_kg"] + soil["n_input_kg"] * (0.2 * 0.01 + 0.3 * 0.0075) * 44 / 28
    ours = {
        "Manure Management": livestock.emissions(inputs).groupby("year")["n2o_kg"].sum(),
        "Manure applied to Soils": with_indirect["manure"],
        "Manure left on Pasture": with_indirect["grazing"],
    }
    for item, n2o_kg in ours.items():
        theirs = results[results["item"] == item].set_index("year")["value"][list(range(2014, 2023))]
        tolerance = 0.01 if "Pasture" in item else 0.004
        assert list(n2o_kg / 1e6) == pytest.approx(list(theirs), rel=tolerance), item
