"""A table as HTML."""

from collections.abc import Collection, Iterator, Mapping
from html import escape
from numbers import Real

import numpy as np
import pandas as pd

from inventory_lib.reporting.wording import (
    CODE_COLUMNS,
    Format,
    chemical,
    describe,
    fitted,
    label,
    number,
    plain,
)

UNSHOWN = ("notation", "provisional")
_OUR_TEXT = {"unit", "factor_unit", "activity_unit", "label", "input", "description", "quantity", "line"}
_COUNTERS = {"entry", "submission", "previous", "action", "note"}
SHORT_TEXT, LONG_TEXT = 18, 45
# A table with more columns than this is set smaller.
WIDE = 10


def _cell(value: object, column: str, form: Format, notation: str, preliminary: Collection[int]) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if column == "year" and isinstance(value, Real):
        return f"{value:.0f}{'*' if value in preliminary else ''}"
    if column in _COUNTERS and isinstance(value, Real):
        return f"{value:.0f}"
    if isinstance(value, Real):
        return notation if notation and not value else number(float(value) / form.divisor, form.decimals)
    if value is None or value is pd.NA:
        return "–"
    return (
        label(value)
        if column in CODE_COLUMNS
        else chemical(str(value))
        if column in _OUR_TEXT
        else str(value)
    )


def table_cells(
    frame: pd.DataFrame,
    headings: Mapping[str, str],
    decimals: Mapping[str, int],
    preliminary: Collection[int],
    formats: Mapping[str, Format] | None = None,
) -> Iterator[tuple[str, str, bool, list[str]]]:
    """Each column's heading, unit, whether it holds numbers, and cells. `notation` replaces its row's zeros."""
    notations = frame["notation"].fillna("").tolist() if "notation" in frame else [""] * len(frame)
    for name in (name for name in frame.columns if name not in UNSHOWN):
        heading, form = describe(name)
        values = frame[name].tolist()
        largest = max((abs(v) for v in values if isinstance(v, float) and v == v), default=0)
        form = (formats or {}).get(name) or fitted(form, largest, decimals.get(name))
        cells = [
            _cell(value, name, form, key, preliminary) for value, key in zip(values, notations, strict=True)
        ]
        numeric = name != "year" and any(
            isinstance(v, Real) and not isinstance(v, bool) and v == v for v in values
        )
        yield headings.get(name, heading), form.unit, numeric or bool(form.unit), cells


def table_markdown(frame: pd.DataFrame, preliminary: Collection[int], **decimals: int) -> str:
    columns = [
        [
            f"{heading} " + f"({unit})".replace(" ", "\xa0") if unit else heading,
            "--:" if numeric else ":--",
            *(cells if numeric else map(plain, cells)),
        ]
        for heading, unit, numeric, cells in table_cells(frame, {}, decimals, preliminary)
    ]
    return "\n".join(f"| {' | '.join(row)} |" for row in zip(*columns, strict=True))


def table_html(
    frame: pd.DataFrame,
    caption: str,
    *,
    headings: Mapping[str, str],
    decimals: Mapping[str, int],
    preliminary: Collection[int],
    unit_in_caption: bool = False,
    formats: Mapping[str, Format] | None = None,
) -> str:
    """Headings, units and rounding come from the glossary, unless `formats` gives those of a column."""
    heads, columns = [], []
    for heading, unit, numeric, cells in table_cells(frame, headings, decimals, preliminary, formats):
        longest = max(map(len, cells), default=0)
        kind = "long" if longest > LONG_TEXT else "short" if longest <= SHORT_TEXT else ""
        style = f' style="text-align:{"right" if numeric else "left"}"' + (f' class="{kind}"' if kind else "")
        under = f"<br><small>{unit}</small>" if unit and not unit_in_caption else ""
        heads.append(f'<th scope="col"{style}>{escape(heading)}{under}</th>')
        columns.append([f"<td{style}>{escape(cell)}</td>" for cell in cells])
    body = "\n".join(f"<tr>{''.join(row)}</tr>" for row in zip(*columns, strict=True))
    return (
        f'<table class="tex2jax_ignore mathjax_ignore{" wide" if len(heads) > WIDE else ""}">'
        f'<caption style="caption-side:top;text-align:left">{escape(caption)}</caption>'
        f"<thead><tr>{''.join(heads)}</tr></thead><tbody>\n{body}\n</tbody></table>"
    )
