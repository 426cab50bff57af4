"""The comparison of methods."""

import yaml

from inventory_lib import load_inputs, soils
from inventory_lib.soils import comparisons


def write_large_method(workspace):
    """Five splits of four parts give 1,024 parts."""
    share = {"value": 0.25, "unit": "fraction", "citation": "Made up"}
    splits = {f"split{split}": {f"part{split}{part}": share for part in range(4)} for split in range(5)}
    factor = {"value": 0.01, "unit": "kg N2O-N/kg N", "citation": "Made up"}
    source = {"category": "4.D.1", "supply": "fertiliser_n", "splits": splits, "factor": factor}
    method = {
        "format": 1,
        "title": "Large",
        "description": "Large",
        "gwp": "AR5",
        "sources": {"spread": source},
    }
    (workspace.root / "parameters/methods/large.yaml").write_text(yaml.safe_dump(method), encoding="utf-8")


def test_a_large_method_is_calculated_only_if_it_is_the_one_in_use(workspace, monkeypatch):
    write_large_method(workspace)
    calculated = []
    monkeypatch.setattr(
        comparisons,
        "calculate",
        lambda inputs: calculated.append(inputs.method.name) or soils.calculate(inputs),
    )
    table, left_out = soils.compare_methods(load_inputs(workspace).only([2008]))
    assert "1,024 parts" in left_out["large"]
    assert set(calculated) == set(table["method"]) > {"protocol-2010"}
    assert "large" not in calculated

    table, left_out = soils.compare_methods(load_inputs(workspace, method="large").only([2008]))
    assert "large" in set(table["method"])
    assert "large" not in left_out
