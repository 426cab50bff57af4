"""What the lessons in notebooks/training use: exercises, sliders and practice workspaces.

Imported in a lesson, this package also turns the usual errors of a beginner into plain hints.
"""

from inventory_lib.training.answers import check
from inventory_lib.training.boxes import ask
from inventory_lib.training.exercises import lesson_inputs, spoilt_inputs
from inventory_lib.training.hints import give_hints_in_a_lesson
from inventory_lib.training.livestock_exercises import dairy_farm
from inventory_lib.training.practice import Practice, PracticeYear
from inventory_lib.training.practice_review import PracticeReview
from inventory_lib.training.practice_year import todays_inputs
from inventory_lib.training.sliders import what_if
from inventory_lib.training.todays_exercises import todays_spoilt_inputs

__all__ = [
    "Practice",
    "PracticeReview",
    "PracticeYear",
    "ask",
    "check",
    "dairy_farm",
    "lesson_inputs",
    "spoilt_inputs",
    "todays_inputs",
    "todays_spoilt_inputs",
    "what_if",
]

give_hints_in_a_lesson()
