"""A method that cannot be right gets one message, with the place, the cause and the remedy."""

import re

import pytest

from inventory_lib import load_inputs
from inventory_lib.inputs import load_uncertainties
from tests.samples import ROOT, todays_text


def cited(value=0.01, unit="kg N2O-N/kg N"):
    return f"{{value: {value}, unit: {unit}, citation: x}}"


def source(*lines, name="extra", category="3.D.1.g"):
    return f"  {name}:\n" + "".join(f"    {line}\n" for line in [f"category: {category}", *lines])


def split(shares, factors=None):
    return source("supply: compost_n", f"splits: {{kind: {{{shares}}}}}", factors or FACTOR)


def periods(*names):
    return source(
        "supply: compost_n", f"factor: {{periods: {{{', '.join(f'{name}: {cited()}' for name in names)}}}}}"
    )


HALF, FACTOR = cited(0.5, "fraction"), f"factor: {cited()}"
FAULTS = {
    "line (5|9): sources depend on each other in a circle: (a|b) takes N from": source(
        "activity: {t: {add: [b]}}", FACTOR, name="a"
    )
    + source("activity: {t: {add: [a]}}", FACTOR, name="b"),
    "extra takes N from extra": source("activity: {t: {add: [extra]}}", FACTOR),
    "line 6: .*'to 2000' and 'from 2000' overlap": periods("to 2000", "from 2000"),
    "line 6: .*leave 2000-2001 uncovered": periods("to 1999", "from 2002"),
    r"extra.factor \(to 2010\) leave 2020 uncovered": periods("to 2010"),
    "'soon' is not a period": periods("soon"),
    "line 3: .*overlap": source(
        "supply: compost_n", f"periods: {{1990-2005: {{{FACTOR}}}, 2005-: {{{FACTOR}}}}}"
    ),
    r"periods of extra \(from 2021\) leave 2020": source(
        "supply: compost_n", f"periods: {{from 2021: {{{FACTOR}}}}}"
    ),
    "line 6: factor stands both on extra and in its period": source(
        "supply: compost_n", FACTOR, f"periods: {{from 1990: {{{FACTOR}}}}}"
    ),
    "line 6: the shares of kind add up to 0.9": split(f"a: {HALF}, b: {cited(0.4, 'fraction')}"),
    "row .*add up to 1.25, not to at most 1. Correct low_emission_share": split(
        f"a: {HALF}, b: low_emission_share, c: rest"
    ),
    "add up to 0.75, not to 1": split("a: low_emission_share"),
    "at most one 'rest'": split("a: rest, b: rest"),
    "line 7: extra has no factor for b": split(f"a: {HALF}, b: rest", f"factors: {{a: {cited()}}}"),
    "unknown part of kind 'c'": split(f"a: {HALF}, b: rest", f"factors: {{all: {cited()}, c: {cited()}}}"),
    "line 6: the activity of extra is in kg N, so a factor in kg N2O-N/ha": source(
        "supply: compost_n", f"factor: {cited(8, 'kg N2O-N/ha')}"
    ),
    "line 6: the activity of extra is in ha, so a factor in kg N2O-N/kg N": source(
        "supply: peat_area", FACTOR
    ),
    "adds hectares to nitrogen": source("activity: {t: {add: [peat_area, compost_n]}}", FACTOR),
    "its rate is in kg N/ha": source(
        f"activity: {{t: {{add: [compost_n], times: {cited(9, 'kg N/ha')}}}}}", FACTOR
    ),
    "histosols is counted by area and has no N": source("activity: {t: {add: [histosols]}}", FACTOR),
    "unknown variable or source 'manur'. Did you mean 'manure'": source(
        "activity: {t: {add: [manur]}}", FACTOR
    ),
    "line 4: unknown reporting line of crt '3.D.9'": source("supply: compost_n", FACTOR, category="3.D.9"),
    "line 4: 3.D.1.b is a subtotal": source("supply: compost_n", FACTOR, category="3.D.1.b"),
    "what is deducted from extra": source(
        "activity: {t: {add: [compost_n], subtract: [fertiliser_n]}}", FACTOR
    ),
    "extra and compost both take all of compost_n": source(
        "supply: compost_n", FACTOR, category="3.D.1.b.iii"
    ),
    "compost and compost_n are the same N": source("activity: {t: {add: [compost, compost_n]}}", FACTOR),
    "3.D.1.f is reported by area": source("supply: compost_n", FACTOR, category="3.D.1.f"),
    "own.yaml, line 4: .*unit is missing": "  compost:\n    factor: {value: 0.005, citation: x}",
    r"own.yaml, line 3 \(over ipcc-2006.yaml.*both factor and factors": f"  compost:\n    factors: {{all: {cited()}}}",
    "factor is missing": source("supply: compost_n"),
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_fault_is_named(workspace, inventory, write, message):
    text = "extends: ipcc-2006\nsources:\n" + FAULTS[message]
    (workspace.root / "parameters/methods/own.yaml").write_text(text, encoding="utf-8")
    outcome = inventory("calculate", "--method", "own", "--activity", write(todays_text(2020)))
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1), outcome.err
    assert re.search(message, outcome.err)


def test_a_term_beside_inherited_ones_is_said_and_another_scheme_keeps_the_lines(workspace, inventory, write):
    text = "extends: ipcc-2006\nscheme: crf-2013\nsources: {leaching: {activity: {leached: {add: [manure]}}}}"
    (workspace.root / "parameters/methods/own.yaml").write_text(text, encoding="utf-8")
    outcome = inventory("calculate", "--method", "own", "--activity", write(todays_text()))
    assert "the term leached is added to the inherited frac_leach" in outcome.err
    assert outcome.table.set_index("source")["category"][["histosols", "leaching"]].tolist() == [
        "3.D.a.6",
        "3.D.b.2",
    ]


def test_shares_in_the_data_that_do_not_add_up_are_one_message_and_a_finding(inventory, write):
    wrong = {"grazing_share_mineral_grass": 0.7}
    activity = write(todays_text(2020, **wrong) + todays_text(2021, **wrong).partition("\n")[2])
    outcome = inventory("calculate", "--method", "nema-2024", "--activity", activity)
    assert re.fullmatch(
        r"Error: activity.csv, row \d+.* add up to 0.9, not to 1.* Likewise in 2021.\n", outcome.err
    )
    assert "shares-grazing-2021" in inventory("check", "--method", "nema-2024", "--activity", activity).out


def test_the_worked_example_of_the_manual(tmp_path, monkeypatch, inventory):
    page = (ROOT / "docs/methods.md").read_text(encoding="utf-8").partition("### A worked example")[2]
    method, data, shown, spread = re.findall(r"```\w*\n(.*?)```", page, re.DOTALL)[:4]
    assert inventory("init", tmp_path, "--method", "ipcc-2006", "--territory", "Ireland").status == 0
    monkeypatch.chdir(tmp_path)
    (tmp_path / "parameters/methods/national.yaml").write_text(method, encoding="utf-8")
    (tmp_path / "data/activity.csv").write_text(data, encoding="utf-8")
    found = inventory("calculate", "--method", "national").table.groupby(["source", "year"])["n2o_kg"].sum()
    expected = {
        (name, int(year)): float(kg) for name, year, kg in re.findall(r"(\w+) +(\d{4}).* = (\S+) kg", shown)
    }
    assert len(expected) == 4
    assert found[list(expected)].to_dict() == pytest.approx(expected)
    (tmp_path / "parameters/uncertainty/national.yaml").write_text(spread, encoding="utf-8")
    inputs = load_inputs(method="national")
    assert (
        load_uncertainties(inputs.workspace, inputs.method, "national")
        .find_entry("fertiliser", "")[1]
        .factor.value
        == 40
    )
