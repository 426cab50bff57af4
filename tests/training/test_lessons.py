"""nbval runs each lesson unanswered. Here each is run with its own solutions."""

import re
import sys

import nbformat
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from inventory_lib.training import check, what_if
from inventory_lib.training.exercises import EXERCISES, GROSS_AS_NET, NH3_AS_N, NO_44_28, add_study_exercises
from inventory_lib.training.tasks import TASKS
from tests.samples import ROOT

add_study_exercises()

FOLDER = ROOT / "notebooks/training"
LESSONS = sorted(FOLDER.glob("[0-9]*.ipynb"))


@pytest.fixture
def shown(monkeypatch):
    bundles = []
    monkeypatch.setattr("IPython.display.display", lambda bundle, **_: bundles.append(bundle))
    return bundles


@pytest.mark.parametrize(
    "path", [path for path in LESSONS if "Desk(" not in path.read_text("utf-8")], ids=lambda path: path.stem
)
def test_each_solution_passes_and_each_slider_reaches_its_ends(path, shown, monkeypatch):
    def at_the_ends(draw, **ranges):
        for end in (1, 2):
            assert isinstance(draw(**{name: limits[end] for name, limits in ranges.items()}), Figure)

    monkeypatch.setattr("inventory_lib.training.what_if", at_the_ends)
    cells, names, states = nbformat.read(path, 4).cells, {}, []
    assert re.search(r"Duration.*\d+ minutes.*Goals", cells[0].source, re.DOTALL)
    for cell, following in zip(cells, [*cells[1:], None], strict=True):
        if "exercise" in cell.metadata.get("tags", []):
            exec(
                re.fullmatch(r"<details>.*```python\n(.*)```\s*</details>", following.source, re.DOTALL)[1],
                names,
            )
            states.append(check(cell.id, names["answer"]).state)
        elif cell.cell_type == "code":
            exec(cell.source, names)
    assert set(states) == {"right"}


def test_every_exercise_is_in_a_lesson_and_every_link_leads_somewhere():
    cells = [cell for path in FOLDER.glob("*.ipynb") for cell in nbformat.read(path, 4).cells]
    assert {cell.id for cell in cells if "exercise" in cell.metadata.get("tags", [])} == {*EXERCISES, *TASKS}
    links = {link for cell in cells for link in re.findall(r"\]\((.*?\.ipynb)\)", cell.source)}
    assert {path.name for path in LESSONS} <= links
    assert [link for link in links if not (FOLDER / link).is_file()] == []


@pytest.mark.parametrize("name", EXERCISES)
def test_each_slip_gets_its_own_hint(name):
    exercise = EXERCISES[name]()
    assert exercise.slips
    assert [check(name, slip).message for slip in exercise.slips] == list(exercise.slips.values())
    assert check(name, -1).message.endswith(exercise.hint)


@pytest.mark.parametrize(
    ("answer", "hint"),
    [
        ((5000 - 700) * 0.02, NO_44_28),
        ((5000 - 850) * 0.02 * 44 / 28, NH3_AS_N),
        (5000 * 0.02 * 44 / 28, GROSS_AS_NET),
        ((135, 1), "decimal point"),
        (0.1351, "unit"),
        ([1, 2], "one value"),
        (800, "too high, by a factor of 5 or"),
        ("5,5", "too low, by a factor of 20 or"),
        (120, "somewhat too low"),
        (0, "above zero"),
        ("much", "Give a number"),
    ],
)
def test_the_usual_slips(answer, hint):
    assert hint in check("from_gross_to_gas", answer).message


def test_answers_as_a_learner_gives_them():
    answers = (135, "135,1", np.float32(135.14), pd.Series([135.14]), ..., float("nan"), "<b>")
    assert [check("from_gross_to_gas", answer).state for answer in answers] == ["right"] * 4 + [
        "open",
        "wrong",
        "wrong",
    ]


def test_a_slider_redraws_and_a_still_picture_stands_in(shown, monkeypatch):
    from ipywidgets.widgets.widget import _instances

    def draw(height):
        return Figure((1, height))

    what_if(draw, height=(1, 1, 3, 1))
    slider, picture = _instances[shown[0]["application/vnd.jupyter.widget-view+json"]["model_id"]].children
    before = bytes(picture.value)
    slider.value = 2
    assert bytes(picture.value) != before
    monkeypatch.setitem(sys.modules, "ipywidgets", None)
    what_if(draw, height=(1, 1, 3, 1))
    assert shown[1] == {name: shown[0][name] for name in ("image/png", "text/plain")}
