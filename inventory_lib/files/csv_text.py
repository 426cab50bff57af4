"""Tables as CSV in which text stays text."""

import re

import pandas as pd

_NEGATIVE = re.compile(r"-\d+(\.\d+)?(e[+-]\d+)?")


def _would_run(text: str) -> bool:
    return text.lstrip("'\t\r\n ").startswith(("=", "+", "-", "@"))


def guarded(cell: object) -> object:
    """A leading apostrophe keeps a spreadsheet from running the text. The reader takes it off again."""
    return (
        f"'{cell}" if isinstance(cell, str) and _would_run(cell) and not _NEGATIVE.fullmatch(cell) else cell
    )


def csv_text(frame: pd.DataFrame) -> str:
    safe = frame.copy()
    for name in safe.columns:
        if not pd.api.types.is_numeric_dtype(safe[name]):
            safe[name] = safe[name].map(guarded)
    safe.columns = pd.Index([guarded(name) for name in safe.columns])
    return safe.to_csv(index=False, lineterminator="\n", float_format="%.15g")


def unguarded(text: str) -> str:
    """Our own CSV files put an apostrophe before text that a spreadsheet would run."""
    return text[1:] if text[:1] == "'" and _would_run(text) else text
