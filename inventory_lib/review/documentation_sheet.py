"""The documentation sheet of Protocol 4D, section 4.2. All is filled in except the analyst's reason."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from inventory_lib.errors import InputError
from inventory_lib.files.writing.single_file import write_file
from inventory_lib.reporting.tables import table_markdown
from inventory_lib.reporting.wording import plain
from inventory_lib.review.causes_text import causes_text, manure_text

if TYPE_CHECKING:
    from inventory_lib.review.changes import Comparison

# The three parts that a change is split into.
PARTS = ("from_activity_n2o_kg", "from_factors_n2o_kg", "from_method_n2o_kg")


def _reason_markdown(reason: Mapping[str, Any] | None) -> str:
    """Return the analyst's reason with who gave it and when, or a placeholder if there is none."""
    if not reason:
        return "*To be given by the analyst.*"
    # A backslash at the end of a line is a line break in Markdown.
    lines = "\\\n".join(plain(line) for line in reason["text"].splitlines() if line.strip())
    return f"{lines}\n\n*Given by {plain(reason['who'])}, {reason['at']}.*"


def _causes_markdown(comparison: "Comparison") -> str:
    """Return the table of the inputs that changed, in the year that changed most."""
    causes = comparison.causes().drop(columns="input").rename(columns={"label": "input"})
    return table_markdown(causes, set())


def sheet_markdown(
    name: str, comparison: "Comparison", reason: Mapping[str, Any] | None = None, level: int = 1
) -> str:
    """Return the documentation sheet of a change as Markdown. See `Comparison.documentation_sheet`."""
    changes, totals = comparison.changes, comparison.totals
    preliminary_years = set(totals["year"][totals["provisional"]])
    year = comparison.most_changed
    title = "#" * level
    heading = "#" * (level + 1)
    remarks = " ".join(map(plain, comparison.remarks))
    if preliminary_years:
        remarks += " A star marks a preliminary year."
    parts = [
        f"{title} Documentation sheet: {plain(name)}",
        f"N₂O from agricultural soils, from {plain(comparison.previous)} to {plain(comparison.current)}. "
        f"**{comparison.verdict}**",
        remarks,
        f"{heading} Reason",
        _reason_markdown(reason),
        f"{heading} Change in the total",
        table_markdown(totals.drop(columns="needs_sheet"), preliminary_years, of_national_pct=2),
    ]
    if text := causes_text(comparison):
        parts += [f"{heading} Causes in {year}", plain(text), _causes_markdown(comparison)]
    if year:
        changed = changes[changes[list(PARTS)].any(axis=1)]
        parts += [
            f"{heading} Sources that changed, in the year that changed most",
            table_markdown(changed[changed["year"] == year], preliminary_years),
        ]
    if manure := comparison.manure:
        parts += [f"{heading} Manure management", plain(manure_text(comparison))]
        if manure.most_changed:
            of_manure = manure.totals.drop(columns="needs_sheet")
            parts += [
                table_markdown(of_manure, preliminary_years, of_national_pct=2),
                _causes_markdown(manure),
            ]
    return "\n\n".join(parts) + "\n"


def write_sheet(
    path: Path, name: str, comparison: "Comparison", reason: Mapping[str, Any] | None = None
) -> None:
    """Write the documentation sheet to a new Markdown file.

    Raises
    ------
    InputError
        If the file exists. It may hold someone's reason, so it is never overwritten.
    """
    if path.exists():
        raise InputError(f"{path}: exists, and may have been filled in. Choose another name.")
    write_file(path, sheet_markdown(name, comparison, reason))
