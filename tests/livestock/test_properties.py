"""Random herds and harvests: the balance closes, and the result, `explain` and the workbook agree with plain sums."""

import random
import shutil
from dataclasses import dataclass

import openpyxl
import pandas as pd
import pytest

from inventory_lib import livestock, load_inputs, soils
from inventory_lib.inputs import Inputs
from tests.livestock.farms import farm
from tests.publishing.exports.test_workbook import assert_agrees, assert_same, recalculated, retype
from tests.samples import write_workbook

YEARS = (2019, 2020)
SEEDS = range(12)
REGIONS = ["western_europe", "eastern_europe", "north_america", "latin_america", "africa", "asia", "oceania"]
SHEEP_AND_OTHERS = ["sheep", "goats", "horses"]
ANIMALS = ["dairy_cattle", "other_cattle", "market_swine", "breeding_swine", "broilers", *SHEEP_AND_OTHERS]
STORED = ["daily_spread", "lagoon", "liquid_crust", "pit", "solid_storage", "dry_lot", "deep_bedding"]
CROPS = ["wheat", "barley", "maize", "rice", "potato", "soybean"]
LOSSES = ["volatilised_n_kg", "leached_n_kg", "n2o_n_kg", "other_loss_n_kg"]


def close_to(expected):
    return pytest.approx(expected, rel=1e-9, abs=1e-9)


@dataclass
class Case:
    """What was typed, each by name and then by year, and the workspace as it was read."""

    heads: dict
    harvests: dict
    rates: dict
    exported: dict
    inputs: Inputs

    def own(self, name, year):
        for_all = "all." + name.partition(".")[2]
        return self.rates.get(name, {}).get(year, self.rates.get(for_all, {}).get(year))

    def rate(self, name, year):
        default = self.inputs.chain.defaults.find(name)
        own = self.own(name, year)
        return own if own is not None else default and default.value


def random_case(folder, seed):
    numbers = random.Random(seed)

    def yearly(low, high, years=YEARS):
        return {year: round(numbers.uniform(low, high), 6) for year in years}

    def some_years():
        return numbers.sample(YEARS, numbers.randint(0, 2))

    heads = {animal: yearly(100, 1e6) for animal in numbers.sample(ANIMALS, numbers.randint(2, 6))}
    rates = {f"all.{name}": yearly(0, 0.1, some_years()) for name in ("frac_feed", "frac_fuel", "ef4")}
    rates["all.solid_storage.ef3"] = yearly(0, 0.02, some_years())
    for animal in heads:
        rates[f"{animal}.nex"] = yearly(1, 130, some_years())
        rates[f"{animal}.mass"] = yearly(2, 700, some_years())
        for year in some_years():
            # Whole thousandths that add up to 1000, or to 1001 as rounded shares do.
            systems = numbers.sample(["pasture", "burned", *STORED], numbers.randint(1, 6))
            cuts = [0, *sorted(numbers.sample(range(2, 999), len(systems) - 1)), 1000]
            cuts[-1] += len(systems) > 1 and numbers.random() < 0.3
            for system, start, end in zip(systems, cuts, cuts[1:], strict=False):
                rates.setdefault(f"{animal}.{system}.share", {})[year] = (end - start) / 1000
        for system in numbers.sample(STORED, 3):
            name = numbers.choice(["frac_gas", "frac_leach", "frac_loss", "n2_ratio", "bedding"])
            # No more may volatilise than is lost in all, whichever of the two is the default.
            low, high = {"frac_loss": (0.6, 0.8), "frac_gas": (0, 0.14)}.get(name, (0, 0.2))
            rates[f"{animal}.{system}.{name}"] = yearly(low, high, some_years())
    harvests = {
        crop: {year: (numbers.randint(1, 10**6), numbers.randint(1, 10**7)) for year in YEARS}
        for crop in numbers.sample(CROPS, numbers.randint(1, 4))
    }
    rates |= {"all.combustion": yearly(0.5, 1), "all.burnt": yearly(0, 0.4, some_years())}
    rates |= {f"{crop}.removed": yearly(0, 0.5, some_years()) for crop in harvests}
    method, region = ("ipcc-2006", "ipcc-2019")[seed % 2], numbers.choice(REGIONS)
    # An import of manure is a net export below zero, and can never exceed the N that there is.
    exported = yearly(-1e4, 0, some_years())
    activity = {"manure_net_export_n": exported}
    farm(folder, heads, harvests, rates, activity, years=YEARS, method=method, region=region)
    return Case(heads, harvests, rates, exported, load_inputs(folder))


def manure_by_hand(case, year):
    """The N and N2O-N of one year, by IPCC equations 10.25 to 10.34, 11.4 and 11.5."""
    sums = dict.fromkeys(["direct", "volatilised", "leached", "available", "pasture", "sheep_pasture"], 0.0)
    for animal, heads in case.heads.items():

        def rate(name, animal=animal):
            return case.rate(f"{animal}.{name}", year)

        by_weight = rate("n_rate") and rate("n_rate") * rate("mass") * 365 / 1000
        nex = case.own(f"{animal}.nex", year) or by_weight or rate("nex")
        systems = case.inputs.chain.names.systems
        shares = {system: case.own(f"{animal}.{system}.share", year) or 0 for system in systems}
        if not any(shares.values()):
            shares = {system: rate(f"{system}.share") or 0 for system in systems}
        head = {
            system: heads[year] * share / sum(shares.values()) for system, share in shares.items() if share
        }
        pasture = (head.pop("pasture", 0) + head.pop("burned", 0) / 2) * nex
        sums["pasture"] += pasture
        sums["sheep_pasture"] += pasture * (animal in SHEEP_AND_OTHERS)
        for system, count in head.items():
            gas, leach, ef3 = (rate(f"{system}.{name}") for name in ("frac_gas", "frac_leach", "ef3"))
            lost = case.own(f"{animal}.{system}.frac_loss", year)
            if lost is None and case.own(f"{animal}.{system}.n2_ratio", year) is None:
                lost = rate(f"{system}.frac_loss")
            if lost is None:
                lost = gas + leach + ef3 * (1 + rate(f"{system}.n2_ratio"))
            sums["direct"] += count * nex * ef3
            sums["volatilised"] += count * nex * gas
            sums["leached"] += count * nex * leach
            sums["available"] += count * (nex * (1 - lost) + (rate(f"{system}.bedding") or 0))
    used = sum(case.own(f"all.frac_{use}", year) or 0 for use in ("feed", "fuel"))
    return sums | {"applied": sums["available"] * (1 - used) - case.exported.get(year, 0)}


def residues_by_hand(case, year):
    """The residue N of one year, per hectare as in IPCC equations 11.6 and 11.7."""
    total = 0
    for crop, harvests in case.harvests.items():

        def rate(name, crop=crop):
            return case.rate(f"{crop}.{name}", year)

        area, production = harvests[year]
        dry_yield = production / area * rate("dry")
        burnt = rate("burnt") * rate("combustion")
        if case.inputs.method.name == "ipcc-2006":
            tops, kept = dry_yield * rate("slope") + rate("intercept"), (1 - burnt) * (1 - rate("removed"))
        else:
            tops, kept = dry_yield * rate("residue_yield_ratio"), 1 - burnt - rate("removed")
        roots = (dry_yield + tops) * rate("root_shoot")
        total += 1000 * area * (tops * rate("n_above") * kept + roots * rate("n_below"))
    return total


def n2o_by_hand(case, year):
    """The emission of each source that rests on the chain, in kg N2O."""
    n_kg, residues = manure_by_hand(case, year), residues_by_hand(case, year)
    is_2006 = case.inputs.method.name == "ipcc-2006"
    cattle, sheep, frac_leach, ef5 = (0.02, 0.01, 0.3, 0.0075) if is_2006 else (0.004, 0.003, 0.24, 0.011)
    n2o_n = {
        "manure": n_kg["applied"] * 0.01,
        "grazing": (n_kg["pasture"] - n_kg["sheep_pasture"]) * cattle + n_kg["sheep_pasture"] * sheep,
        "crop_residues": residues * 0.01,
        "leaching": (1000 + n_kg["applied"] + n_kg["pasture"] + residues) * frac_leach * ef5,
        "manure_management": n_kg["direct"],
        "manure_deposition": n_kg["volatilised"] * (case.own("all.ef4", year) or 0.01),
        "manure_leaching": n_kg["leached"] * ef5,
    }
    return {source: value * 44 / 28 for source, value in n2o_n.items()}


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    return [random_case(tmp_path_factory.mktemp("case"), seed) for seed in SEEDS]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_balance_closes_in_each_row_and_down_to_the_soil(cases, seed):
    inputs = cases[seed].inputs
    flows = livestock.calculate(inputs).set_index("year")
    coming_in, lost = flows["excreted_n_kg"] + flows["bedding_n_kg"], flows[LOSSES].sum(axis=1)
    assert (lost + flows["available_n_kg"]).tolist() == close_to(coming_in.tolist())

    removed = livestock.applied_nitrogen(inputs).set_index("year").loc[:, "exported_n_kg":"construction_n_kg"]
    on_soil = soils.calculate(inputs).query("source in ('manure', 'grazing')").groupby("year")["n_input_kg"]
    going_out = lost.groupby("year").sum() + removed.sum(axis=1) + on_soil.sum()
    assert going_out.tolist() == close_to(coming_in.groupby("year").sum().tolist())


@pytest.mark.parametrize("seed", SEEDS)
def test_the_result_and_explain_equal_plain_sums(cases, seed):
    case = cases[seed]
    rows = pd.concat([soils.calculate(case.inputs), livestock.emissions(case.inputs)])
    result = rows.groupby(["year", "source"])["n2o_kg"].sum()
    for year in YEARS:
        expected = n2o_by_hand(case, year)
        assert result[year][list(expected)].to_dict() == close_to(expected)
    for source, n2o_kg in expected.items():
        steps = soils.explain(case.inputs, year, source).table
        assert steps.query("quantity == 'N2O'")["value"].item() == close_to(n2o_kg), source


def assert_workbook_agrees(path, inputs, exported=None):
    sheets = assert_agrees(path, inputs, exported=exported)
    flows = livestock.calculate(inputs)
    amounts = [name for name in flows if name.endswith("_kg")]
    assert_same(sheets["Manure systems"][amounts].fillna(0), flows)
    emissions = livestock.emissions(inputs)
    assert_same(sheets["Manure N2O"], emissions.drop(columns="emission_factor"))
    assert_same(sheets["Manure totals"], soils.totals(emissions))
    assert_same(sheets["Crop residues"], livestock.residue_nitrogen(inputs))
    assert "Shares add up to 1, no loss" in sheets["Contents"].to_csv()


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_a_spreadsheet_program_agrees_also_after_inputs_are_changed(cases, tmp_path):
    expected = {}
    for seed, case in enumerate(cases[:4]):
        write_workbook(path := tmp_path / f"{seed}.xlsx", inputs := case.inputs, {}, {})
        assert_workbook_agrees(path, inputs)
        # Saving with openpyxl drops the stored results, so that all of them are calculated anew.
        book = openpyxl.load_workbook(path)
        if seed:
            animal, crop = next(iter(case.heads)), next(iter(case.harvests))
            retype(book, "Animals", "head", 4321, year=2020, animal=animal)
            retype(book, "Harvests", "value", 765, year=2020, crop=crop, quantity="production")
            retype(book, "Crop rates", "value", 0.25, year=2020, rate="all.combustion")
            changes = {f"{animal}.head": 4321, f"{crop}.production": 765, "all.combustion": 0.25}
            for name, value in changes.items():
                inputs = inputs.with_values(name, {2020: value})
        book.save(path)
        expected[path.name] = inputs, case.inputs
    folder = recalculated(tmp_path, expected)
    for name, (inputs, exported) in expected.items():
        assert_workbook_agrees(folder / name, inputs, exported)
