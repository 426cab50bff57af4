"""The documentation sheet of Protocol 4D, section 4.2: filled in, but for the reason."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from inventory_lib.errors import InputError
from inventory_lib.files.writing.single_file import write_file
from inventory_lib.reporting.tables import table_markdown
from inventory_lib.reporting.wording import plain
from inventory_lib.review.causes_text import causes_text

if TYPE_CHECKING:
    from inventory_lib.review.changes import Comparison

# The three parts that a change is split into.
PARTS = ("from_activity_n2o_kg", "from_factors_n2o_kg", "from_method_n2o_kg")


def sheet_markdown(
    name: str, comparison: "Comparison", reason: Mapping[str, Any] | None = None, level: int = 1
) -> str:
    changes, totals = comparison.changes, comparison.totals
    starred = set(totals["year"][totals["provisional"]])
    moved = changes[changes[list(PARTS)].any(axis=1)]
    largest = comparison.most_changed
    given = "*To be given by the analyst.*"
    if reason:
        lines = "\\\n".join(plain(line) for line in reason["text"].splitlines() if line.strip())
        given = f"{lines}\n\n*Given by {plain(reason['who'])}, {reason['at']}.*"
    parts = [
        f"{'#' * level} Documentation sheet: {plain(name)}",
        f"N₂O from agricultural soils, from {plain(comparison.previous)} to {plain(comparison.current)}. "
        f"**{comparison.verdict}**",
        " ".join(map(plain, comparison.remarks)) + (" A star marks a preliminary year." if starred else ""),
        f"{'#' * level}# Reason",
        given,
        f"{'#' * level}# Change in the total",
        table_markdown(totals.drop(columns="needs_sheet"), starred, of_national_pct=2),
    ]
    if text := causes_text(comparison):
        causes = comparison.causes().drop(columns="input").rename(columns={"label": "input"})
        parts += [f"{'#' * level}# Causes in {largest}", plain(text), table_markdown(causes, starred)]
    if largest:
        parts += [
            f"{'#' * level}# Sources that changed, in the year that changed most",
            table_markdown(moved[moved["year"] == largest], starred),
        ]
    return "\n\n".join(parts) + "\n"


def write_sheet(
    path: Path, name: str, comparison: "Comparison", reason: Mapping[str, Any] | None = None
) -> None:
    """As Markdown. A file that is there may hold someone's reason, so it is left alone."""
    if path.exists():
        raise InputError(f"{path}: exists, and may have been filled in. Choose another name.")
    write_file(path, sheet_markdown(name, comparison, reason))
