"""Judge a learner's answer, and recognise the usual slips."""

import math
from dataclasses import dataclass
from html import escape
from numbers import Real

import numpy as np

from inventory_lib.errors import InputError, unknown
from inventory_lib.files.reading import fold
from inventory_lib.files.reading.numbers import read_number
from inventory_lib.inputs import Workspace
from inventory_lib.training.exercises import EXERCISES, Answer, add_study_exercises
from inventory_lib.training.practice import Practice, State
from inventory_lib.training.tasks import TASKS, Task

# An answer rounded to three digits is right.
_TOLERANCE = 0.005
_NEAR = 0.04
_ROUNDED = "That is close. Give at least three digits, and do not round along the way."
_WRONG_SIZE = "The digits are right, but the size is not. Check the unit that is asked for."
_MARKS = {
    "right": ("✔ Right.", "#009E73"),
    "wrong": ("✘ Not yet.", "#D55E00"),
    "open": ("Not answered yet.", "#7F7F7F"),
}


@dataclass(frozen=True)
class Verdict:
    state: str
    message: str

    def __repr__(self) -> str:
        return f"{_MARKS[self.state][0]} {self.message}"

    def _repr_html_(self) -> str:
        mark, colour = _MARKS[self.state]
        return f'<p style="border-left:4px solid {colour};padding:.3em .8em"><b>{mark}</b> {escape(self.message)}</p>'


def _fits(answer: object, wanted: Answer, tolerance: float = _TOLERANCE) -> bool:
    if isinstance(wanted, str):
        return fold(str(answer)) == fold(wanted)
    if isinstance(answer, str):
        reading = read_number(answer)
        return reading is not None and any(
            _fits(value, wanted, tolerance) for value in reading.values.values()
        )
    return isinstance(answer, Real) and math.isclose(answer, wanted, rel_tol=tolerance)


def _how_far(answer: object, wanted: Answer) -> str:
    """Too roughly to work the answer out from."""
    if isinstance(wanted, str):
        return "That is not the name that is asked for."
    if isinstance(answer, str) and (reading := read_number(answer)) and reading.values:
        answer = next(iter(reading.values.values()))
    if isinstance(answer, Real) and not 1e-30 < answer < 1e30:  # type: ignore[operator]
        return "The answer is an ordinary number above zero."
    if not isinstance(answer, Real):
        return "Give a number, without its unit."
    ratio = float(answer) / wanted
    side, times = ("high", ratio) if ratio > 1 else ("low", 1 / ratio)
    if times < 2:
        return f"That is {'somewhat' if times < 1.25 else 'well'} too {side}, by less than a factor of 2."
    power = 10 ** math.floor(math.log10(times))
    low = power * (5 if times >= 5 * power else 2 if times >= 2 * power else 1)
    return f"That is too {side}, by a factor of {low:,} or somewhat more."


def _at_the_desk(task: Task, practice: object) -> Verdict:
    if not isinstance(practice, Practice | State):
        return Verdict(
            "wrong", "This check looks at your practice workspace. Give it practice, without quotes."
        )
    try:
        left = task.left(Workspace.find(practice.folder))
    except InputError as error:
        left = str(error)
    return Verdict("wrong", left) if left else Verdict("right", task.lesson)


def check(name: str, answer: object) -> Verdict:
    """No answer, however odd, stops the lesson."""
    if name not in EXERCISES and name not in TASKS:
        add_study_exercises()
    if name not in EXERCISES and name not in TASKS:
        raise InputError(unknown("exercise", name, [*EXERCISES, *TASKS]))
    if answer is None or answer is ...:
        return Verdict("open", "Put your answer in place of the three dots, and run the cell again.")
    if name in TASKS:
        return _at_the_desk(TASKS[name], answer)
    if isinstance(answer, tuple):
        return Verdict(
            "wrong",
            "Python reads a comma as 'and another thing'. Write a decimal point, and no thousands marks.",
        )
    if np.ndim(answer):  # type: ignore[arg-type]
        if np.size(answer) != 1:  # type: ignore[arg-type]
            return Verdict("wrong", "That is a whole table or list. Give one value from it.")
        answer = np.asarray(answer).item()
    exercise = EXERCISES[name]()
    if _fits(answer, exercise.answer):
        return Verdict("right", exercise.lesson)
    hints = list(exercise.slips.items())
    if not isinstance(exercise.answer, str):
        hints += [(exercise.answer * 10.0**power, _WRONG_SIZE) for power in (-6, -3, -2, 2, 3, 6)]
    near = _fits(answer, exercise.answer, _NEAR)
    otherwise = _ROUNDED if near else f"{_how_far(answer, exercise.answer)} {exercise.hint}"
    return Verdict("wrong", next((hint for slip, hint in hints if _fits(answer, slip)), otherwise))
