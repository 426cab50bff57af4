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
    """The first and last year of '1992-1997', 'to 1991', 'from 1998' or '2000'."""
    text = re.sub(r"^(?:to|until)\s*(\d+)$", r"-\1", period.strip().casefold().replace("–", "-"))
    text = re.sub(r"^(\d{4})$", r"\1-\1", re.sub(r"^from\s*(\d+)$", r"\1-", text))
    match = re.fullmatch(r"(\d{4})?\s*-\s*(\d{4})?", text)
    if match and any(match.groups()):
        first, last = int(match[1]) if match[1] else -math.inf, int(match[2]) if match[2] else math.inf
        if first <= last:
            return first, last
    raise ValueError(f"{quoted(period)} is not a period. Write 'to 1991', '1992-1997' or 'from 1998'")


def check_periods(periods: Iterable[str]) -> None:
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
    return next((period for period in periods if span(period)[0] <= year <= span(period)[1]), None)


def _variable_or_cited(given: Any) -> Cited | str:
    """A plain union would report the complaints of both kinds, where only one applies."""
    return given if isinstance(given, str) and given[:1].isalpha() else Cited.model_validate(given)


class Changing(Model):
    """A cited value, or the name of a yearly variable, for each period."""

    periods: dict[str, Annotated[Cited | str, PlainValidator(_variable_or_cited)]]

    @model_validator(mode="after")
    def _in_a_row(self) -> Self:
        if not self.periods:
            raise ValueError("there are no periods. Add one, or give a value")
        check_periods(self.periods)
        return self


# A value in a method file: a cited number, the name of a yearly variable, or one of those for each period.
Value = Cited | str | Changing


def by_period(value: Value) -> Mapping[str, Cited | str]:
    """What a value is in each of its periods. One that never changes has the period ''."""
    return value.periods if isinstance(value, Changing) else {"": value}


def read_value(given: Any, *units: str, most: float = math.inf) -> Value:
    """Validate a value of a method file. Cited numbers must be in one of `units`, and from 0 to `most`."""

    def checked(value: Cited | str) -> Cited | str:
        return cited_in(*units, most=most).func(value) if isinstance(value, Cited) else value  # type: ignore[call-arg]

    if isinstance(given, Changing) or (isinstance(given, dict) and "periods" in given):
        periods = {name: checked(value) for name, value in Changing.model_validate(given).periods.items()}
        if len({value.unit for value in periods.values() if isinstance(value, Cited)}) > 1:
            raise ValueError("the periods have different units. Give them one unit")
        return Changing(periods=periods)
    return checked(_variable_or_cited(given))


def value_in(*units: str, most: float = math.inf) -> PlainValidator:
    """Annotates a field of a method file that `read_value` validates."""
    return PlainValidator(lambda given: read_value(given, *units, most=most))


def units_of(value: Value, variable_units: Mapping[str, str]) -> list[str]:
    """The unit of a value in each of its periods. `variable_units` gives the unit of each variable."""
    return [
        part.unit if isinstance(part, Cited) else variable_units[part] for part in by_period(value).values()
    ]
