"""The desk of a workspace that derives its manure and residue N, clicked without a browser."""

import pytest

from inventory_lib import load_inputs
from tests.desk.test_desk import Hand, own_settings  # noqa: F401
from tests.review.country import HEADS, country


@pytest.fixture
def folder(tmp_path):
    return country(tmp_path / "country", heads={"dairy_cattle": HEADS["dairy_cattle"] | {2020: 151_500}})


def test_head_counts_alone_give_manure_management_and_a_next_step(folder):
    (folder / "data/activity.csv").unlink()
    text = Hand(folder).text
    assert "Manure management, 3.B(b), in 2020" in text and "Next: Bring in the rest" in text


def test_a_share_is_found_tried_and_kept(folder):
    hand = Hand(folder).open("What if")
    hand["Find"].value = "dairy pasture share"
    assert [name for _, name in hand["Input"].options] == ["dairy_cattle.pasture.share"]
    hand["Other value"].value = "0.6"
    text = hand.click("Try it")
    assert "Manure management, 3.B(b), goes from" in text and "moved in proportion" in text
    hand.click("Preview it as a change", "Accept")
    rates = load_inputs(folder).chain.of("own_rates", 2020)
    assert rates["dairy_cattle.pasture.share"].value == 0.6
    assert rates["dairy_cattle.solid_storage.share"].value == pytest.approx(0.184)


def test_the_other_tabs_reach_a_head_count(folder):
    hand = Hand(folder).open("Checks")
    hand["Find"].value = "dairy"
    assert "Head count of dairy cattle, 2019-2020 (reported)" in hand.text
    assert "Manure management, 3.B(b), is apart" in hand.open("Changes").text
    hand.open("Trace")["Source"].value = "manure_management"
    assert "151,500" in hand.text
    hand.open("Notes")["About"].value = "chain"
    hand["Find"].value = "dairy head count"
    hand["New note"].value = "A new census."
    assert "Head count: dairy cattle, noted at 151,500 head" in hand.click("Add the note")
