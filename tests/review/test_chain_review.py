"""Checks, estimates, notes and trials of a workspace that derives its manure and residue N."""

import io
from itertools import chain

import openpyxl
import pytest
from openpyxl.comments import Comment

from inventory_lib import livestock, load_inputs, review, soils
from inventory_lib.errors import InputError
from inventory_lib.importers.updates import plan_update
from inventory_lib.inputs.what_if import WhatIf
from inventory_lib.livestock.remarks import KINDS
from inventory_lib.publishing.exports.workbook import make_workbook
from inventory_lib.review.checks.titles import REMARK_TITLES
from inventory_lib.soils.trial import Trial, in_trial
from tests.review.country import HARVESTS, HEADS, YEARS, country, growing


@pytest.fixture
def made(tmp_path):
    return lambda **changes: load_inputs(country(tmp_path / "country", **changes))


def titles(inputs, severity=None):
    """The titles of the findings, without those that every such workspace has."""
    findings = review.check(inputs)
    findings = findings[
        ~findings["id"].str.match("source-|not_estimated-|remark-(leaching|bedding|shares|loss)")
    ]
    assert findings["id"].is_unique
    return set(findings["title"][findings["severity"] == severity] if severity else findings["title"])


def with_year(series, year, value):
    return {key: amount for key, amount in (series | {year: value}).items() if amount is not None}


COWS, WHEAT = HEADS["dairy_cattle"], HARVESTS["wheat"]


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, []),
        ({"heads": {"cattle": 400_000}}, ["Cattle and a part of it are both given in 2020"]),
        (
            {"rates": {"dairy_cattle.pasture.share": 0.5}},
            ["The shares of dairy cattle add up to 1.3 in 2020"],
        ),
        (
            {"rates": {"dairy_cattle.solid_storage.frac_gas": 1}},
            ["More is deducted from dairy cattle (solid storage) than there is in 2020"],
        ),
        (
            {"heads": {"dairy_cattle": with_year(COWS, 2019, ".")}},
            ["Head count of dairy cattle is missing for 2019"],
        ),
        (
            {"heads": {"dairy_cattle": with_year(COWS, 2019, None)}},
            ["The data lacks the head count of dairy cattle in 2019"],
        ),
        (
            {"heads": {"dairy_cattle": with_year(COWS, 2020, 102)}},
            ["Head count of dairy cattle looks 1,000 times too small in 2020"],
        ),
        (
            {"harvests": {"wheat": with_year(WHEAT, 2019, (101_000, 606e6))}},
            ["Yield of wheat looks 1,000 times too large in 2019"],
        ),
        (
            {"harvests": {"wheat": with_year(WHEAT, 2019, (101, 606_000))}},
            ["Area of wheat looks 1,000 times too small in 2019"],
        ),
    ],
)
def test_one_fault_gives_one_error(made, changes, expected):
    assert titles(made(**changes), "error") == set(expected)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, []),
        (
            {"heads": {"dairy_cattle": with_year(COWS, 2020, 151_500)}},
            ["Head count of dairy cattle rises 50% in 2020"],
        ),
        ({"heads": {"breeding_swine": {2018: 10, 2019: 20, 2020: 40}}}, []),
        ({"heads": {"breeding_swine": {2020: 40}}}, ["Some years lack a small herd"]),
        (
            {"rates": {"dairy_cattle.nex": {2018: 100, 2019: 100, 2020: 140}}},
            ["N excreted per head (dairy cattle) rises 40% in 2020"],
        ),
        ({"harvests": {"sugar_beet": (40_670, 2e6)}}, ["Crops on 25% of the area have no residue N in 2020"]),
        (
            {"activity": {"manure_applied_n": {2018: 1e7, 2019: 1e4}}},
            ["Typed figures are not used, since they are derived"],
        ),
    ],
)
def test_what_is_unusual_gives_one_warning(made, changes, expected):
    inputs = made(**changes)
    assert titles(inputs) == titles(inputs, "warning") == set(expected)


def test_a_rate_without_a_default_is_named_once_for_all_years(made):
    findings = review.check(made(heads={"ostrich": 50}))
    errors = findings[findings["severity"] == "error"]
    assert len(errors) and errors["id"].str.match("default-ostrich.*-2020").all()
    assert errors["message"].str.endswith("Likewise in 2018-2019.").all()


def test_the_step_from_typed_to_derived_figures_is_named(made):
    heads = {name: with_year(series, 2018, None) for name, series in HEADS.items()}
    typed = {"manure_applied_n": {2018: 5e6}, "pasture_excretion_n": {2018: 5e6}}
    assert "basis-manure_applied_n-2019" in set(review.check(made(heads=heads, activity=typed))["id"])


def test_a_year_without_any_animals_is_an_error_though_its_manure_says_no(made):
    heads = {name: with_year(series, 2019, None) for name, series in HEADS.items()}
    typed = {"manure_applied_n": "NO", "pasture_excretion_n": "NO"}
    assert titles(made(heads=heads, activity=typed), "error") == {"The data lacks the head counts in 2019"}


def test_a_comment_in_the_workbook_finds_its_input(made, tmp_path):
    inputs = made()
    book = openpyxl.load_workbook(io.BytesIO(make_workbook(inputs, {}, {})[0]), data_only=True)
    expected = {
        ("Animals", "head"): "dairy_cattle.head",
        ("Animals", "nex"): "dairy_cattle.nex",
        ("Harvests", "value"): "potato.area",
        ("Manure N2O", "n2o_kg"): "manure_management",
    }
    for sheet, heading in expected:
        top = next(
            cell for cell in chain.from_iterable(book[sheet].iter_rows(max_row=8)) if cell.value == heading
        )
        top.offset(row=1).comment = Comment(f"{sheet}/{heading}", "Reviewer")
    book.save(tmp_path / "copy.xlsx")
    register = review.Register(inputs.workspace)
    register.import_notes(inputs, tmp_path / "copy.xlsx")
    notes = register.notes(soils.calculate(inputs), inputs=inputs)
    assert {tuple(note.text.split("/")): note.source for note in notes.itertuples()} == expected


def test_every_kind_of_remark_has_a_title():
    assert set(KINDS) - {"crop_left_out"} == set(REMARK_TITLES)


def test_the_estimate_carries_the_chain_and_derives_from_it(made):
    inputs = made(
        heads={"dairy_cattle": COWS | {2021: 110_000}},
        harvests={"potato": {2020: (20_000, 800_000), 2021: (22_000, ".")}},
        rates={"dairy_cattle.nex": 120},
        activity={"manure_applied_n": 1e7},
    )
    estimate = review.estimate(inputs)
    assert "manure_applied_n" not in set(estimate.estimated["activity"]["variable"])
    # A report loads only the years up to its own.
    assert review.estimate(load_inputs(inputs.workspace, year=2020)).basis.equals(estimate.basis)
    plan_update(inputs.workspace, estimate.estimated).write()
    stored = load_inputs(inputs.workspace.root)
    figures = {name: rows[2021] for name, rows in stored.chain.figures.items()}
    assert {name: row.value for name, row in figures["animal_numbers"].items()} == {
        name: series[2020] for name, series in HEADS.items()
    } | {"dairy_cattle": 110_000}
    assert figures["production"]["potato"].value == 880_000
    assert figures["own_rates"]["dairy_cattle.nex"].value == 120
    assert stored.provisional_years == {2021} and review.year_to_enter(stored) == 2021
    assert soils.calculate(stored)["n2o_kg"].tolist() == soils.calculate(estimate.inputs)["n2o_kg"].tolist()
    assert not review.check(stored)["id"].str.startswith("estimate-").any()
    assert review.estimate(stored).basis["preliminary"].equals(estimate.basis["preliminary"])
    corrected = stored.with_values("other_cattle.head", {2020: 150_000})
    assert "estimate-other_cattle_head-2021" in set(review.check(corrected)["id"])


def test_a_whole_is_not_repeated_beside_its_real_parts(made):
    heads = {"market_swine": None, "swine": growing(5000), "breeding_swine": {2021: 500}}
    estimate = review.estimate(made(heads=heads, region="asia"))
    assert "swine" not in estimate.inputs.chain.of("animal_numbers", 2021)
    assert any("swine" in notice for notice in estimate.notices)


def test_the_backtest_knows_head_counts_and_areas(made):
    errors = review.backtest(made(activity={"fertiliser_n": 3e7}))
    assert errors["estimate_error_pct"].tolist() == pytest.approx([0, 0], abs=1e-6)
    assert (errors["repeat_error_pct"] < 0).all()


@pytest.mark.parametrize(
    ("name", "changed"),
    [
        ("dairy_cattle.head", "dairy_cattle.head"),
        ("wheat.area", "wheat.area"),
        ("dairy_cattle.nex", "dairy_cattle.mass"),
        ("all.solid_storage.ef3", "all.solid_storage.ef3"),
        ("manure_management", "dairy_cattle.head"),
    ],
)
def test_a_note_on_the_chain_is_flagged_when_its_figure_changes(made, name, changed):
    inputs = made(rates={"all.solid_storage.ef3": 0.01})
    register = review.Register(inputs.workspace)
    register.add_note(inputs, 2019, name, "Ask the census office.")

    def flag(year):
        now = inputs.with_values(changed, {year: 0.02})
        return register.notes(soils.calculate(now), inputs=now)["flag"].item()

    assert (flag(2020), flag(2019)) == ("", "figure has changed")


def test_a_factor_of_manure_management_alone_can_be_tried(made):
    trial = Trial(made(), 2020)
    values = {"dairy_cattle.solid_storage.ef3": 0.015}
    assert trial.effect(values)["change_n2o_kg"].iloc[-1] == 0
    expected = COWS[2020] * 105.12 * 0.368 * 0.01 * 44 / 28
    assert trial.effect(values, of_manure=True)["change_n2o_kg"].iloc[-1] == pytest.approx(expected)


def test_a_tried_share_moves_the_others_in_proportion(made):
    inputs = made(rates={"dairy_cattle.pasture.share": {2018: 1}})
    tried = in_trial(inputs, WhatIf({"dairy_cattle.pasture.share": 0.5, "dairy_cattle.dry_lot.share": 0.1}))
    heads = livestock.calculate(tried).query("animal == 'dairy_cattle'").set_index(["year", "system"])["head"]
    assert heads[2018].to_dict() == {"pasture": COWS[2018]}
    for year in YEARS[1:]:
        shares = heads[year][["pasture", "dry_lot", "solid_storage"]] / COWS[year]
        assert shares.tolist() == pytest.approx([0.5, 0.1, 0.368 / 2])
    with pytest.raises(InputError, match="the system that takes the rest"):
        Trial(inputs, 2018).effect({"dairy_cattle.pasture.share": 0.5})


def test_derived_amounts_are_among_the_soft_inputs(made):
    inputs = made(heads={"sheep": 1e5}, rates={"sheep.pasture.share": 1})
    soft = soils.soft_inputs(inputs).set_index("input")
    assert set(soft["status"]) == {"derived"} and len(soft) == 4
    assert soft[["at_low_pct", "at_high_pct"]].notna().all(axis=None)
