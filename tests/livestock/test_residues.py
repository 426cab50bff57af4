"""From harvests to the N in crop residues. The expected values follow equation 11.6 per hectare, as it is printed."""

import pytest

from inventory_lib import InputError, calculate, livestock, load_inputs
from inventory_lib.livestock.evaluation import evaluate
from inventory_lib.livestock.remarks import remarks
from tests.livestock.farms import farm

BARLEY = {"barley": (100, 600)}
DRY_T_HA = 6 * 0.89


def residue_n(tmp_path, harvests, rates=None, method="ipcc-2006"):
    inputs = load_inputs(farm(tmp_path / "farm", harvests=harvests, rates=rates, method=method))
    return calculate(inputs).set_index("source").at["crop_residues", "n_input_kg"]


@pytest.mark.parametrize(
    ("method", "tops_t_ha", "kept"),
    [
        ("ipcc-2006", 0.98 * DRY_T_HA + 0.59, (1 - 0.1 * 0.9) * 0.7),
        ("ipcc-2019", 1.2 * DRY_T_HA, 0.7 - 0.1 * 0.9),
    ],
)
def test_each_edition_has_its_own_tops_and_its_own_way_with_burning(tmp_path, method, tops_t_ha, kept):
    rates = {"all.removed": 0.3, "barley.burnt": 0.1, "barley.combustion": 0.9}
    per_ha = 1000 * (tops_t_ha * 0.007 * kept + (DRY_T_HA + tops_t_ha) * 0.22 * 0.014)
    assert residue_n(tmp_path, BARLEY, rates, method) == pytest.approx(100 * per_ha)


@pytest.mark.parametrize("method", ["ipcc-2006", "ipcc-2019"])
def test_every_crop_has_all_its_defaults_or_none_and_a_perennial_asks_for_its_renewal(tmp_path, method):
    inputs = load_inputs(farm(tmp_path / "farm", harvests={"barley": (0, 0)}, method=method))
    asked, left_out = set(), set()
    for crop in inputs.chain.names.crops:
        chain = evaluate(
            inputs.with_values(f"{crop}.area", 1).with_values(f"{crop}.production", 5), strict=False
        )
        asked |= {problem.subject.rpartition(".")[2] for problem in chain.problems}
        left_out |= {area.variable for area in chain.residues[2020].left_out}
    assert asked == {"renewed"}
    without_row = "sugar_beet sugar_cane silage_maize cotton vegetables fruit_and_nuts other_crops"
    assert left_out == set(without_row.split())


def test_a_crop_without_defaults_is_ne_and_named_with_its_share(tmp_path):
    inputs = load_inputs(
        farm(tmp_path / "farm", harvests=BARLEY | {"sugar_beet": (60, 4000), "rapeseed": (40, 120)})
    )
    rows = livestock.residue_nitrogen(inputs).set_index("crop")
    assert rows.at["sugar_beet", "notation"] == "NE"
    assert rows["residue_n_kg"].isna().tolist() == [False, False, True]
    assert "assumed" in rows.at["rapeseed", "status"]
    said = {remark.kind: remark.text for remark in remarks(evaluate(inputs))}
    assert "sugar beet (30% of the area in 2020)" in said["crop_left_out"]
    assert "rapeseed (20% of the area in 2020)" in said["crop_stand_in"]


def test_bedding_that_was_not_removed_from_a_field_is_named(tmp_path):
    inputs = load_inputs(farm(tmp_path / "farm", {"dairy_cattle": 100}, BARLEY))
    assert "bedding_twice" in {remark.kind for remark in remarks(evaluate(inputs))}
    removed = inputs.with_values("barley.removed", 0.1)
    assert "bedding_twice" not in {remark.kind for remark in remarks(evaluate(removed))}


@pytest.mark.parametrize(
    ("harvests", "rates", "message"),
    [
        (BARLEY, {"barley.burnt": 0.1}, r"harvests.csv, row 2.*give barley.combustion"),
        (
            BARLEY,
            {"barley.burnt": 1, "barley.combustion": 0.9, "barley.removed": 0.2},
            "1.1 times the residues",
        ),
        (BARLEY | {"grains": (300, 2000)}, {}, "grains is given together with barley"),
        ({"sugar_beet": (1, 70)}, {"sugar_beet.dry": 0.2}, "give sugar_beet.n_above"),
        ({"barley": (100, "")}, {}, "production of barley for 2020 is missing"),
        ({"barly": (100, 600)}, {}, "unknown crop 'barly'"),
    ],
)
def test_bad_input_is_refused(tmp_path, harvests, rates, message):
    with pytest.raises(InputError, match=message):
        residue_n(tmp_path, harvests, rates, "ipcc-2019")
