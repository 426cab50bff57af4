"""The chapters do each step's arithmetic themselves, and stop if the library calculates otherwise."""

import math
import re
from types import SimpleNamespace
from unittest import mock

import pandas as pd
import pytest

from inventory_lib import load_inputs, soils
from inventory_lib.errors import MismatchError
from inventory_lib.inputs import Workspace
from inventory_lib.inputs.methods import method_names
from inventory_lib.inputs.workspace import BUNDLED
from inventory_lib.reporting import Page
from inventory_lib.soils import equations, nitrogen, shares
from inventory_lib.terms import Constant, Sum
from inventory_lib.uncertainty import propagation
from tests.chapters.running import run_chapter
from tests.samples import ROUND_YEAR, ROUND_YEAR_TODAY, activity_text

CHAPTERS = ["factors", "activity-data", "work-process", "uncertainty"]
FRACTION, FACTOR = "unit: fraction, citation: A test", "unit: kg N2O-N/kg N, citation: A test"


def run(chapter, **parameters):
    return run_chapter(chapter, **parameters, **({"draws": 1000} if chapter == "uncertainty" else {}))


def assert_step_n_is_the_result(work_process, inputs):
    result = soils.calculate(inputs.only([inputs.year]))
    shown = work_process.tables["step_n_emissions"]
    assert shown["n2o_kg"].tolist() == pytest.approx(result["n2o_kg"].tolist())
    assert {"step-m", "step-n", "step-n-total"} <= set(work_process.agreed)


@pytest.mark.parametrize("method", method_names(Workspace(BUNDLED)))
def test_every_chapter_holds_under_every_bundled_method(method):
    runs = {chapter: run(chapter, method=method) for chapter in CHAPTERS}
    assert_step_n_is_the_result(runs["work-process"], load_inputs(BUNDLED, method=method))
    assert {"emissions", "implied", "gwp"} <= set(runs["factors"].agreed)
    assert "net" in runs["activity-data"].agreed
    assert runs["uncertainty"].agreed == ["tier1-level", "tier1-trend"]


@pytest.mark.parametrize(
    "parameters",
    [
        {"year": 1990},
        {"year": 2005},
        {"options": "deduct-other-gases, grazing-by-soil, keep-application-nh3"},
        {"method": "nema-2024", "year": 1995, "gwp": "AR6"},
    ],
    ids=str,
)
def test_they_hold_in_other_years_and_with_options(parameters):
    runs = {chapter: run(chapter, **parameters) for chapter in CHAPTERS}
    assert_step_n_is_the_result(runs["work-process"], load_inputs(BUNDLED, **parameters))


@pytest.mark.parametrize("method", ["protocol-2010", "nema-2024"])
def test_they_hold_without_the_cells_that_a_report_leaves_out(method):
    inputs = load_inputs(BUNDLED, method=method)
    absent = [f"if-{step}" for step, present in inputs.applies.items() if not present]
    assert_step_n_is_the_result(run("work-process", method=method, without_tags=absent), inputs)
    assert "net" in run("activity-data", method=method, without_tags=absent).agreed


OWN_VARIABLES = {
    "ef_own": (0.007, "kg N2O-N/kg N"),
    "released_n": (210, "kg N/ha"),
    "wet_share": (0.4, "fraction"),
    "sheep_urine_n": (60, "kg N"),
    "ditch_area": (1, "ha"),
}
OWN_SOURCES = {
    "a yearly factor and correction": "fertiliser: {factor: ef_own, correction: wet_share}",
    "an area turned into N": (
        "histosols: {n_per_ha: released_n, correction: {value: 0.9, unit: times, citation: A test}}"
    ),
    "a corrected factor per hectare": "histosols: {correction: wet_share}",
    "an area less an area": (
        "histosols: {supply: remove, activity: "
        "{drained: {add: [histosol_area], subtract: [ditch_area], times: wet_share}}}"
    ),
    "N and an area in one source": (
        "compost: {supply: remove, activity: {spread: {add: [compost_n], times: wet_share}, "
        "peat: {add: [ditch_area], times: released_n}}}"
    ),
    "a loss and a removal by share": (
        "fertiliser: {deduct: {nh3_fertiliser: yes, manure_net_export_n: yes}, where_missing: "
        f"{{nh3_fertiliser: {{value: 0.1, {FRACTION}}}, manure_net_export_n: wet_share}}}}"
    ),
    "ammonia within a sum": (
        "deposition: {activity: {frac_gasf: {add: [fertiliser, nh3_soils], subtract: [compost], "
        f"times: [wet_share, {{value: 0.3, {FRACTION}}}]}}}}}}"
    ),
    "a path that takes from another path": "leaching: {activity: {again: {add: [deposition], times: wet_share}}}",
    "a deduction from an indirect source": (
        "leaching: {deduct: {nh3_fertiliser: yes}, where_missing: {nh3_fertiliser: wet_share}}"
    ),
    "shares within shares": (
        "grazing: {splits: {excreta: "
        "{urine: {cattle_poultry_pigs: wet_share, sheep_other: sheep_urine_n}, dung: rest}}}"
    ),
}


def own_inventory(start, sources="", **changes):
    """Another territory's workspace with two years, and a method of its own that extends ipcc-2006."""
    root = start("ipcc-2006", "Malta")
    with (root / "parameters/variables.csv").open("a", encoding="utf-8") as variables:
        variables.writelines(f"{name},{name},{unit},no,no,,,\n" for name, (_, unit) in OWN_VARIABLES.items())
    method = f"extends: ipcc-2006\nsources:\n  {sources}" if sources else "extends: ipcc-2006"
    (root / "parameters/methods/own.yaml").write_text(method, encoding="utf-8")
    year = ROUND_YEAR_TODAY | OWN_VARIABLES | {"pasture_sheep_other_n": (100, "kg N")}
    text = activity_text(2019, year) + activity_text(2020, year, **changes).partition("\n")[2]
    (root / "data/activity.csv").write_text(text, encoding="utf-8")
    return {"workspace": str(root), "method": "own"}


@pytest.mark.parametrize("case", OWN_SOURCES)
def test_they_hold_for_whatever_a_method_file_can_say(start, case):
    parameters = own_inventory(start, OWN_SOURCES[case])
    runs = {chapter: run(chapter, **parameters) for chapter in CHAPTERS}
    assert_step_n_is_the_result(runs["work-process"], load_inputs(**parameters))


@pytest.mark.parametrize(
    "changes",
    [
        {"pasture_excretion_n": "NE", "histosol_area": "NE"},
        {"pasture_excretion_n": "NO", "pasture_sheep_other_n": "NO", "histosol_area": "NO", "compost_n": 0},
        {"mineralised_soil_n": (-300, "kg N")},
    ],
    ids=["not estimated", "not occurring", "immobilisation"],
)
def test_they_hold_with_notation_keys_and_negative_nitrogen(start, changes):
    parameters = own_inventory(start, **changes)
    runs = {chapter: run(chapter, **parameters) for chapter in CHAPTERS}
    assert_step_n_is_the_result(runs["work-process"], load_inputs(**parameters))


@pytest.mark.parametrize(
    ("case", "column", "applied"),
    [
        ("a yearly factor and correction", "emission_factor", 0.007 * 0.4),
        ("an area turned into N", "emission_factor", 8 * 0.9 / 210),
        ("a corrected factor per hectare", "n2o_n_kg_ha", 8 * 0.4),
    ],
)
def test_a_converted_factor_is_worked_out(start, case, column, applied):
    factors = run("factors", **own_inventory(start, OWN_SOURCES[case]))
    assert factors.tables["converted_factors"][column].tolist() == pytest.approx([applied])
    assert "converted" in factors.agreed


def test_two_fractions_of_one_path_are_both_shown(start):
    tables = run("work-process", **own_inventory(start, OWN_SOURCES["ammonia within a sum"])).tables
    assert tables["step_indirect_n"]["citation"].iloc[0].startswith("0.4 × 0.3: ")


def test_a_small_source_keeps_the_digits_to_redo_its_arithmetic():
    amounts = pd.DataFrame({"n_input_kg": [245.34e6, 41_234, 17.2, 0, 1e-7]})
    with mock.patch("IPython.display.display") as display:
        Page(digits=3).table("amounts", "Amounts", amounts)
    shown = re.findall(r"<td[^>]*>(.*?)</td>", display.call_args.args[0]["text/html"])
    assert shown == ["245.3", "0.0412", "0.000017", "0.0", "0.0"]


def test_the_steps_of_a_round_year_by_hand(write):
    tables = run("work-process", activity=str(write(activity_text(2020, ROUND_YEAR)))).tables
    supply, ammonia = ROUND_YEAR["fertiliser_n"][0], ROUND_YEAR["nh3_fertiliser"][0]
    loss = tables["step_b_losses"].iloc[0]
    assert [loss["value"], loss["conversion"], loss["n_kg"]] == pytest.approx(
        [ammonia, 14 / 17, ammonia * 14 / 17]
    )
    assert tables["step_c_net"]["net_n_kg"].iloc[0] == pytest.approx(supply - ammonia * 14 / 17)
    # The table of step (N) has every column of its equation.
    step_n = tables["step_n_emissions"]
    product = step_n["n_input_kg"] * step_n["emission_factor"] * 44 / 28
    assert step_n["n2o_kg"].tolist() == pytest.approx(product.tolist())


def slightly_more(function):
    return lambda *arguments: function(*arguments) * 1.0001


class SumThatSubtractsTooLittle(Sum):
    __slots__ = ()

    def __init__(self, add, subtract=()):
        super().__init__(add, subtract)
        self.value += 0.001 * sum(term.value for term in subtract)


PROTOCOL, NEMA = {"method": "protocol-2010"}, {"method": "nema-2024"}
# The module, the name in it and its wrong value; the chapter and its parameters; and the column that is named.
PLANTED = [
    (equations, "N2O_PER_N", 44 / 14, "work-process", PROTOCOL, "n2o_kg"),
    (equations, "N2O_PER_N", 1.57, "work-process", NEMA, "n2o_kg"),
    (equations, "N2O_PER_N", 1.57, "factors", NEMA, "n2o_kg"),
    (equations, "N_PER_NH3", 0.82, "work-process", PROTOCOL, "n_kg"),
    (equations, "N_PER_NH3", 0.82, "work-process", NEMA, "n_kg"),
    (equations, "N_PER_NH3", 0.82, "activity-data", PROTOCOL, "gaseous_loss_n_kg"),
    (equations, "N_PER_NH3", 0.82, "activity-data", NEMA, "n_kg"),
    (equations, "residue_n_kg", None, "work-process", PROTOCOL, "n_kg"),
    (equations, "fixed_n_kg", None, "work-process", PROTOCOL, "n_kg"),
    (equations, "mineralised_n_kg", None, "work-process", PROTOCOL, "n_kg"),
    (equations, "part_of", None, "work-process", {"method": "ipcc-2019"}, "n_kg"),
    (equations, "part_of", None, "activity-data", {"method": "ipcc-2019"}, "n_kg"),
    (equations, "n2o_from_area_kg", None, "work-process", NEMA, "n2o_kg"),
    (equations, "co2eq_kg", None, "work-process", NEMA, "co2eq_kg"),
    (equations, "co2eq_kg", None, "factors", NEMA, "co2eq_kg"),
    (equations, "implied_factor", None, "factors", PROTOCOL, "implied_factor"),
    (shares, "Constant", lambda value: Constant(value * 0.999), "work-process", PROTOCOL, "share"),
    (nitrogen, "Sum", SumThatSubtractsTooLittle, "work-process", PROTOCOL, "net_n_kg"),
    (nitrogen, "Sum", SumThatSubtractsTooLittle, "activity-data", PROTOCOL, "net_n_kg"),
    (nitrogen, "Sum", SumThatSubtractsTooLittle, "work-process", NEMA, "n_kg"),
    (propagation, "combined_pct", None, "uncertainty", PROTOCOL, "combined_uncertainty_pct"),
    (propagation, "PERCENT", 101, "uncertainty", NEMA, "combined_uncertainty_pct"),
    (propagation, "PERCENT", 101, "uncertainty", PROTOCOL, "type_a_sensitivity"),
    (propagation, "type_b_sensitivity", None, "uncertainty", PROTOCOL, "type_b_sensitivity"),
    (
        propagation,
        "math",
        SimpleNamespace(fsum=math.fsum, sqrt=lambda _: 1.41),
        "uncertainty",
        NEMA,
        "trend_from_ad",
    ),
]


@pytest.mark.parametrize(("module", "name", "wrong", "chapter", "parameters", "column"), PLANTED)
def test_a_wrong_constant_in_the_library_stops_the_chapter(
    monkeypatch, module, name, wrong, chapter, parameters, column
):
    monkeypatch.setattr(module, name, wrong or slightly_more(getattr(module, name)))
    with pytest.raises(MismatchError, match=f"{column}.* here, and .* in the library"):
        run(chapter, **parameters)
