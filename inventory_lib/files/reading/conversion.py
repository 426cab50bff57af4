"""The unit of a figure in a series, from all that is stated in and around its cell."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from inventory_lib import units
from inventory_lib.errors import quoted
from inventory_lib.files.reading.layout import split_unit
from inventory_lib.files.reading.locate import Context
from inventory_lib.files.reading.statements import Stated


@dataclass(frozen=True)
class Conversion:
    """`size` is the unit in the library's own. With a `problem` there is none."""

    unit: str = ""
    size: float = float("nan")
    origin: str = ""
    problem: str = ""
    # A notation key needs no unit, but one that is given must fit.
    only_for_numbers: bool = False


def _unclear(stated: Stated, name: str, why: str, remedy: str) -> Conversion:
    return Conversion(
        problem=f"{name} {why} {quoted(stated.text)} ({stated.origin}). {remedy}", only_for_numbers=True
    )


def _own(given: Sequence[tuple[str, str]]) -> Iterator[Stated]:
    for origin, text in given:
        if unit := split_unit(text)[1] if text[:1] in "([" else text:
            scale, rest = units.split_scale(unit)
            yield Stated("", origin, unit, unit if rest else "", 1.0 if rest else scale)


def _origin(stated: Stated) -> str:
    return stated.origin if stated.place else stated.kind


def convert(name: str, target: str, given: Sequence[tuple[str, str]], context: Context) -> Conversion:
    """`given` holds what the unit column, the name and the heading say. The nearest unit counts, times any scale."""
    own = list(_own(given))
    if target == "head":
        # 'Aantal' in a heading or title says what is counted, and leaves room for thousands.
        own = [each for each in own if each.kind != "heading" or units.factor(each.unit, target) != 1]
        context = tuple(
            tuple(
                each
                for each in level
                if each.kind not in ("title", "heading") or units.factor(each.unit, target) != 1
            )
            for level in context
        )
    own += [each for level in context for each in level if each.kind == "unit row" and not each.doubtful]
    for each in own:
        if each.unit and not units.factor(each.unit, target):
            return Conversion(problem=units.misfit(each.unit, target, name))
    around = [each for level in context for each in level if each not in own]
    levels = [own, *([each for each in level if each not in own and not each.doubtful] for level in context)]
    fitting = [[each for each in level if each.unit and units.factor(each.unit, target)] for level in levels]
    depth = next((at for at, level in enumerate(fitting) if level), len(levels))
    stated = fitting[depth] if depth < len(levels) else []
    if len({units.factor(each.unit, target) for each in stated}) > 1:
        both = " and ".join(f"{quoted(each.unit)} ({_origin(each)})" for each in stated)
        return Conversion(problem=f"{name} has two units, {both}. Keep one.", only_for_numbers=True)
    if not stated and target != "head":
        return Conversion(problem=units.misfit("", target, name), only_for_numbers=True)
    unit, origin = (stated[0].unit, _origin(stated[0])) if stated else ("head", "none given: a count")
    size = units.factor(unit, target) or 1.0
    # A subheading with a unit of its own replaces all that the title says.
    reach = depth + 1 if stated and stated[0].kind == "subheading" else len(levels)
    scales = next(filter(None, ([each for each in level if each.scale != 1] for level in levels[:reach])), [])
    if scales and target not in units.RATE_UNITS:
        if units.split_scale(unit)[0] != 1 or len({each.scale for each in scales}) > 1:
            return _unclear(
                scales[-1],
                name,
                f"is in {quoted(unit)}, and may or may not be scaled again by",
                "State the scale once.",
            )
        unit, size, origin = (
            f"{scales[0].scale:,.0f} {unit}",
            size * scales[0].scale,
            f"{origin}; scale from the {_origin(scales[0])}",
        )
    for each in around:
        if problem := _objection(
            each, name, target, unit, size, bool(stated) or any(text for _, text in given)
        ):
            return problem
    return Conversion(unit, size, origin)


def _objection(
    stated: Stated, name: str, target: str, unit: str, size: float, has_unit: bool
) -> Conversion | None:
    """What stands further off may still show that the nearest unit is not the whole truth."""
    remedy = "Give this figure its whole unit, and take the unit or scale out of that text."
    other = units.factor(stated.unit, target) if stated.unit else None
    if stated.other_substance and target == "kg N" and not units.names_nitrogen(unit):
        return _unclear(
            stated, name, "must be nitrogen, but stands under", "Give the N, with a unit such as kg N."
        )
    if not has_unit and (stated.other_measure or (stated.unit and not other and not stated.doubtful)):
        return _unclear(
            stated,
            name,
            "must be a number of animals, but stands under",
            "Give the numbers, with the unit 'head'.",
        )
    if stated.doubtful and target not in units.RATE_UNITS:
        multiplied = units.split_scale(unit)[0]
        if (stated.scale not in (1, multiplied)) or (
            other and other != size and (other != 1 or target != "head")
        ):
            return _unclear(stated, name, f"is in {quoted(unit)}, unless it falls under", remedy)
    elif (
        other
        and other != size
        and size == 1
        and stated.kind != "subheading"
        and units.split_scale(stated.unit)[0] != 1
    ):
        return _unclear(stated, name, f"is in {quoted(unit)}, but stands under", remedy)
    return None
