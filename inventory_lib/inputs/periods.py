"""The values in a method file, which may change by period or come from a yearly variable."""

import math
import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import PlainValidator, model_validator

from inventory_lib.errors import quoted, year_ranges
from inventory_lib.files.yaml_files import Cited, Model, cited_in


@lru_cache(maxsize=256)
def span(period: str) -> tuple[float, float]:
    """Return the first and last year of a period such as '1992-1997', 'to 1991', 'from 1998' or '2000'.

    An open end is -inf or inf. Any other text raises `ValueError`.
    """
    # Rewrite every form as 'FIRST-LAST', where either year may be absent.
    text = period.strip().casefold().replace("–", "-")
    text = re.sub(r"^(?:to|until)\s*(\d+)$", r"-\1", text)
    text = re.sub(r"^from\s*(\d+)$", r"\1-", text)
    text = re.sub(r"^(\d{4})$", r"\1-\1", text)
    match = re.fullmatch(r"(\d{4})?\s*-\s*(\d{4})?", text)
    if match and any(match.groups()):
        first = int(match[1]) if match[1] else -math.inf
        last = int(match[2]) if match[2] else math.inf
        if first <= last:
            return first, last
    raise ValueError(f"{quoted(period)} is not a period. Write 'to 1991', '1992-1997' or 'from 1998'")


def check_periods(periods: Iterable[str]) -> None:
    """Raise `ValueError` if the periods overlap or leave a gap between them."""
    for earlier, later in pairwise(sorted(periods, key=span)):
        end, start = span(earlier)[1], span(later)[0]
        if start <= end:
            raise ValueError(
                f"the periods '{earlier}' and '{later}' overlap. Let each year fall in one period"
            )
        if start > end + 1:
            raise ValueError(
                f"the periods '{earlier}' and '{later}' leave {year_ranges(range(int(end) + 1, int(start)))} "
                "uncovered. Let each year fall in one period"
            )


def period_of(year: int, periods: Iterable[str]) -> str | None:
    """Return the period that a year falls in, or None."""
    return next((period for period in periods if span(period)[0] <= year <= span(period)[1]), None)


def _variable_or_cited(entry: Any) -> Cited | str:
    """Read an entry as the name of a variable if it starts with a letter, and otherwise as a cited value.

    A pydantic union would report the errors of both kinds, where only one applies.
    """
    if isinstance(entry, str) and entry[:1].isalpha():
        return entry
    return Cited.model_validate(entry)


class ValueByPeriod(Model):
    """A value that changes over time: a cited value, or the name of a yearly variable, for each period."""

    periods: dict[str, Annotated[Cited | str, PlainValidator(_variable_or_cited)]]

    @model_validator(mode="after")
    def _check_periods(self) -> Self:
        if not self.periods:
            raise ValueError("there are no periods. Add one, or give a value")
        check_periods(self.periods)
        return self


# A value in a method file: a cited number, the name of a yearly variable, or one of those for each period.
Value = Cited | str | ValueByPeriod


def by_period(value: Value) -> Mapping[str, Cited | str]:
    """Return what a value is in each of its periods. One that never changes has the single period ''."""
    return value.periods if isinstance(value, ValueByPeriod) else {"": value}


def read_value(given: Any, *units: str, most: float = math.inf) -> Value:
    """Validate a value of a method file. Cited numbers must be in one of `units`, and from 0 to `most`."""

    def checked(value: Cited | str) -> Cited | str:
        if not isinstance(value, Cited):
            return value
        return cited_in(*units, most=most).func(value)  # type: ignore[call-arg, no-any-return]

    if isinstance(given, ValueByPeriod) or (isinstance(given, dict) and "periods" in given):
        periods = {
            name: checked(value) for name, value in ValueByPeriod.model_validate(given).periods.items()
        }
        if len({value.unit for value in periods.values() if isinstance(value, Cited)}) > 1:
            raise ValueError("the periods have different units. Give them one unit")
        return ValueByPeriod(periods=periods)
    return checked(_variable_or_cited(given))


def value_in(*units: str, most: float = math.inf) -> PlainValidator:
    """Make the pydantic validator for a field of a method file, which calls `read_value` with these limits."""
    return PlainValidator(lambda entry: read_value(entry, *units, most=most))


def units_of(value: Value, variable_units: Mapping[str, str]) -> list[str]:
    """Return the unit of a value in each of its periods. `variable_units` gives the unit of each variable."""
    return [
        part.unit if isinstance(part, Cited) else variable_units[part] for part in by_period(value).values()
    ]
