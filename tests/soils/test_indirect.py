"""The indirect paths, and the diagram that shows them."""

import pytest

from inventory_lib import load_inputs, soils
from inventory_lib.inputs.workspace import BUNDLED
from inventory_lib.reporting import charts
from tests.samples import activity_text

OWN_METHOD = """
format: 1
title: Indirect emissions on net nitrogen
description: Deposition takes what was deducted.
gwp: AR5
scheme: crt
sources:
  spread:
    category: 3.D.1.a
    supply: fertiliser_n
    deduct: {nh3_fertiliser: yes}
    factor: &factor {value: 0.01, unit: kg N2O-N/kg N, citation: Test}
  downwind:
    category: 3.D.2.a
    activity:
      gas: {label: Gas, add: [nh3_fertiliser, nh3_grazing]}
    factor: *factor
  downstream:
    category: 3.D.2.b
    activity:
      water:
        label: Water
        add: [spread]
        subtract: [sewage_sludge_n]
        times: {value: 0.5, unit: fraction, citation: Test}
    factor: *factor
"""


def diagram_texts(inputs):
    net = soils.net_nitrogen(soils.nitrogen_terms(inputs.only([inputs.year])))
    direct = net[~net["source"].isin(inputs.method.indirect)].dropna(subset="net_n_kg")
    return [
        text.get_text() for text in charts.nitrogen_flows(direct, soils.indirect_paths(inputs)).axes[0].texts
    ]


@pytest.mark.parametrize("method", ["protocol-2010", "nema-2024", "ipcc-2006", "ipcc-2019-dry"])
def test_the_paths_add_up_to_the_input_of_each_indirect_source(method):
    inputs = load_inputs(BUNDLED, method=method, year=2010)
    n_kg = soils.calculate(inputs.only([2010])).groupby("source")["n_input_kg"].sum()
    expected = {name: n_kg[name] for name in inputs.method.indirect if n_kg[name]}
    assert soils.indirect_paths(inputs).groupby("source")["n_kg"].sum().to_dict() == pytest.approx(expected)
    titles = {text.partition("\n")[0].lower() for text in diagram_texts(inputs)}
    assert titles >= {"net input to the soil", *expected}


def test_a_path_starts_where_the_method_takes_its_nitrogen(workspace, write):
    (workspace.root / "parameters/methods/own.yaml").write_text(OWN_METHOD, encoding="utf-8")
    nitrogen = {"fertiliser_n": (1000, "kg N"), "sewage_sludge_n": (60, "kg N")}
    text = activity_text(usual=nitrogen, nh3_fertiliser=(170, "kg NH3"), nh3_grazing=(17, "kg NH3"))
    inputs = load_inputs(workspace, method="own", activity=write(text))
    paths = soils.indirect_paths(inputs).set_index(["source", "origin"])["n_kg"]
    assert paths.to_dict() == pytest.approx(
        {("downwind", "gaseous_loss"): 140, ("downwind", "own"): 14, ("downstream", "net"): (860 - 60) / 2}
    )
    assert "Gas\n14.0\xa0kg N, a figure of its own" in diagram_texts(inputs)
