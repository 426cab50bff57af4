"""What a notebook shows. Each table carries its data, so that the report can write it as CSV."""

import ast
import base64
import re
from collections.abc import Mapping
from dataclasses import replace
from html import escape
from numbers import Real
from string import Formatter
from typing import TYPE_CHECKING, Any, Protocol

import pandas as pd

from inventory_lib.errors import InputError, unknown, year_ranges
from inventory_lib.files.csv_text import csv_text
from inventory_lib.files.notebooks import METADATA_KEY
from inventory_lib.files.yaml_files import Cited
from inventory_lib.inputs import Inputs, Workspace
from inventory_lib.inputs.notebook_location import cells_run
from inventory_lib.inputs.reference import published
from inventory_lib.inputs.workspace import BUNDLED
from inventory_lib.reporting.inventory_effect import effect_of
from inventory_lib.reporting.tables import table_html
from inventory_lib.reporting.validation import beside_printed
from inventory_lib.reporting.wording import (
    CODE_COLUMNS,
    Format,
    amount,
    describe,
    fitted,
    label,
    plain,
    short_emission,
)
from inventory_lib.soils import Explanation
from inventory_lib.soils.completeness import omissions, omissions_text
from inventory_lib.units import PER_KG_N

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LONGEST_OPEN_TABLE = 25


class Comparison(Protocol):
    """What a page needs of a trend or recalculation. `inventory_lib.review.compare` returns one."""

    @property
    def previous(self) -> str: ...
    @property
    def current(self) -> str: ...
    @property
    def changes(self) -> pd.DataFrame: ...
    @property
    def totals(self) -> pd.DataFrame: ...
    @property
    def remarks(self) -> tuple[str, ...]: ...
    @property
    def verdict(self) -> str: ...
    def documentation_sheet(self, name: str, reason: Mapping[str, Any] | None, level: int) -> str: ...


def _display(data: dict[str, str], **about: Any) -> None:
    from IPython.display import display

    display(data, raw=True, metadata={METADATA_KEY: about} if about else None)


def _assigned(source: str) -> list[str]:
    try:
        return [
            n.id
            for n in ast.walk(ast.parse(source))
            if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)
        ]
    except SyntaxError:
        return []


def _refuse_unknown_parameters() -> None:
    """papermill runs a misspelt parameter with the default, and reports success."""
    cells = cells_run()
    if len(cells) > 1 and cells[1].startswith("# Parameters\n"):
        known = _assigned(cells[0])
        for name in _assigned(cells[1]):
            if name not in known:
                raise InputError(f"-p: {unknown('parameter', name, known)}")


def _ran_on(workspace: Workspace, inputs: Inputs | None) -> str:
    """By name only: a published page holds no path."""
    place = "the bundled data" if workspace.root == BUNDLED else f"the workspace {plain(workspace.root.name)}"
    if inputs and inputs.activity_file != inputs.workspace.own_table("data/activity"):
        place += f", with the activity data of {plain(inputs.activity_file.name)}"
    elif inputs and inputs.workspace.root == BUNDLED != workspace.root:
        place += ", with the bundled activity data"
    return f"Run on {place}."


def _checked(name: str) -> str:
    if not re.fullmatch(r"[a-z0-9_]+", name):
        raise InputError(f"{name!r} cannot name a file. Use small letters, digits and underscores.")
    return name


def _folded(html: str, caption: str, rows: int) -> str:
    """For JupyterLab. The report takes the table out again, and folds it in its own way."""
    if rows <= _LONGEST_OPEN_TABLE:
        return html
    summary = f'<summary class="tex2jax_ignore mathjax_ignore">{escape(caption)} ({rows} rows)</summary>'
    return f"<details>{summary}{html}</details>"


def figure_svg(figure: "Figure", caption: str, preliminary: set[int]) -> tuple[str, str]:
    """A figure and its caption, with the preliminary years marked in both."""
    from inventory_lib.reporting.charts.style import mark_preliminary, svg_of

    if starred := mark_preliminary(figure, preliminary):
        caption += f". Hatched: {year_ranges(starred)}, preliminary"
    return svg_of(figure), caption


class Page:
    """Shows text, tables and figures in one style. With `inputs` it marks their preliminary years.

    In a notebook it first says which workspace is used.
    """

    def __init__(self, inputs: Inputs | None = None, *, workspace: str | Workspace | None = None) -> None:
        _refuse_unknown_parameters()
        self._workspace = inputs.workspace if inputs else Workspace.find(workspace, look_up=True)
        self.territory = plain(self._workspace.settings.territory)
        self._given = inputs
        self._preliminary = inputs.provisional_years if inputs else set()
        if cells_run():
            named = Workspace.find(workspace) if workspace else self._workspace
            # Markdown alone adds nothing to the fingerprint of a cell that a note watches.
            _display({"text/markdown": _ran_on(named, inputs)}, names_workspace=True)

    def year(self, year: int) -> str:
        """A year for use in a sentence or caption."""
        return f"{year} (preliminary)" if year in self._preliminary else str(year)

    def amount(self, value: float, column: str, decimals: int | None = None) -> str:
        """A value with its unit, as a table would show it in this column."""
        return amount(value, column, decimals)

    def emission(self, n2o_kg: float) -> str:
        """To three digits, for use in a sentence."""
        return short_emission(n2o_kg)

    def text(self, markdown: str) -> None:
        """Prose. Pass a user's words through `plain`."""
        _display({"text/markdown": markdown, "text/plain": markdown})

    def say(
        self, sentence: str, row: "Mapping[str, Any] | pd.Series[Any] | None" = None, /, **values: Any
    ) -> None:
        """Prose with each {name} filled in from `values`, or else from a table's `row`.

        A number gets the unit and rounding of a column of that name: `{n2o_kg}`, or `{n2o_kg:1}` for one decimal.
        `{n2o_kg:short}` is as `emission`.
        Any other format is Python's, as in `{share:.0%}`. A whole column gives its range.
        A preliminary year is marked, and text is shown as typed.
        """
        known = {**({} if row is None else dict(row)), **values}
        parts = []
        for words, name, form, _ in Formatter().parse(sentence):
            if name is not None and name not in known:
                raise InputError(f"page.say: {unknown('value', name, list(map(str, known)))}")
            parts += [words, "" if name is None else self._worded(name, known[name], form or "")]
        self.text("".join(parts))

    def _worded(self, name: str, value: Any, form: str) -> str:
        if isinstance(value, pd.Series):
            low, high = (self._worded(name, end, form) for end in (value.min(), value.max()))
            if low == high:
                return high
            low_number, _, low_unit = low.partition("\u00a0")
            has_same_unit = high.partition("\u00a0")[2] == low_unit
            return f"{low_number if has_same_unit else low} to {high}"
        if not isinstance(value, Real):
            return plain(str(value).replace("_", " ") if name in CODE_COLUMNS else value)
        if form == "short":
            return short_emission(float(value))
        if form and not form.isdigit():
            return format(value, form).replace("-", "−")
        if name.split("_")[-1] == "year":
            return self.year(round(float(value)))
        return amount(float(value), name, int(form) if form else None)

    def not_estimated(self, base_year: int | None = None) -> None:
        """Say what the total of the report year lacks, if anything is not estimated (NE).

        Parameters
        ----------
        base_year
            The year that a trend starts from. If its total lacks something else, the page says that too.
        """
        if not self._given:
            return
        year = self._given.year
        omitted = omissions(self._given.only([base_year or year, year]))
        lacking, lacking_then = (omissions_text(omitted, [when]) for when in (year, base_year or year))
        if lacking:
            self.text(
                f"Not estimated (NE): {plain(lacking)}. The totals of {self.year(year)} leave this out."
            )
        if lacking_then != lacking:
            self.text(
                f"> **Part of the change since {base_year} is no real change**, since the two totals do not cover "
                f"the same sources. That of {base_year} lacks {plain(lacking_then) or 'none'}."
            )

    def remarks(self, lines: list[str] | tuple[str, ...]) -> None:
        """Messages as a list, shown as typed."""
        if lines:
            self.text("\n".join(f"- {plain(line)}" for line in lines))

    def table(
        self,
        name: str,
        caption: str,
        frame: pd.DataFrame,
        columns: list[str] | None = None,
        *,
        headings: Mapping[str, str] | None = None,
        decimals: Mapping[str, int] | None = None,
        units: Mapping[str, str] | None = None,
        in_workbook: bool = False,
    ) -> None:
        """Show `columns` of a table. The report writes them, unrounded, to tables/NAME.csv.

        `units` gives a column its unit. Its numbers are then shown as they are, whatever its name.
        """
        if columns:
            frame = frame[
                [*columns, *(["notation"] if "notation" in frame and frame["notation"].any() else [])]
            ]
        decimals = decimals or {}
        formats = {
            column: Format(escape(unit), decimals.get(column)) for column, unit in (units or {}).items()
        }
        self._table(
            name, caption, frame, in_workbook, headings=headings or {}, decimals=decimals, formats=formats
        )

    def by_year(
        self, name: str, caption: str, frame: pd.DataFrame, value: str, across: str, *, total: bool = False
    ) -> None:
        """Show one quantity with years down and, for instance, sources across."""
        shown = frame.assign(cell=frame[value].astype(object))
        if "notation" in frame:
            shown["cell"] = shown["cell"].where(frame["notation"] == "", frame["notation"])
        wide = shown.pivot(index="year", columns=across, values="cell")[list(dict.fromkeys(frame[across]))]
        if total:
            wide["total"] = frame.groupby("year")[value].sum()
        headings = {
            f"{column}_{value}": column if across == "method" else label(column) for column in wide.columns
        }
        wide = wide.set_axis(list(headings), axis=1).infer_objects().reset_index()
        form = fitted(describe(value)[1], frame[value].abs().max())
        # The columns share one unit, and each has the decimals that it needs.
        formats = {
            column: fitted(
                replace(form, small_unit=""), pd.to_numeric(wide[column], errors="coerce").abs().max()
            )
            for column in headings
        }
        caption = f"{caption}, in {form.unit}" if form.unit else caption
        self._table(
            name, caption, wide, False, headings=headings, decimals={}, unit_in_caption=True, formats=formats
        )

    def _table(
        self,
        name: str,
        caption: str,
        frame: pd.DataFrame,
        in_workbook: bool,
        validates: bool = False,
        **style: Any,
    ) -> None:
        if "year" in frame and (starred := self._preliminary & set(frame["year"])):
            frame = frame.assign(provisional=frame["year"].isin(starred))
            caption += " (* preliminary)"
        # Beside a citation there is no room for the reason of a match, so only the CSV has it.
        shown = frame.drop(columns="reason") if validates else frame
        html = _folded(
            table_html(shown, caption, preliminary=self._preliminary, **style), caption, len(frame)
        )
        about = {
            "table": _checked(name),
            "caption": caption,
            "csv": csv_text(frame),
            "in_workbook": in_workbook,
            "validates": validates,
        }
        _display({"text/html": html, "text/plain": f"Table {name}: {caption}"}, **about)

    def factors(self, name: str, caption: str, factors: pd.DataFrame) -> None:
        """A `factor_table`. Where a factor is per hectare of a source without N, each row gives its own unit."""
        amounts = ["emission_factor"]
        if factors["emission_factor"].isna().any():
            per_kg_n = factors["emission_factor"].notna()
            factors = factors.assign(
                factor=factors["emission_factor"].fillna(factors["value"]),
                unit=factors["unit"].mask(per_kg_n, PER_KG_N),
            )
            amounts = ["factor", "unit"]
        keys = [column for column in ("source", "period", "subsource", "soil") if column in factors]
        self.table(name, caption, factors, [*keys, *amounts, "status", "citation"])

    def submitted(self, name: str, caption: str, compared: pd.DataFrame) -> None:
        """`compare_submitted` without its subtotals. It joins the validation page."""
        lines = compared[~compared["subtotal"]].dropna(subset="reported_n2o_kg")
        printed = lines.assign(
            item=lines["year"].map(self.year) + " " + lines["name"],
            quantity="n2o_kg",
            printed=lines["reported_n2o_kg"],
        )
        self.printed(name, caption, printed, "item", printed=printed.drop(columns="match"))

    def parameters(self, name: str, caption: str, values: Mapping[Any, Cited]) -> None:
        """Parameters with their unit, status and citation."""
        self.table(
            name,
            caption,
            pd.DataFrame([{"input": label(key)} | dict(cited) for key, cited in values.items()]),
        )

    def printed(
        self, topic: str, caption: str, frame: pd.DataFrame, *keys: str, printed: pd.DataFrame | None = None
    ) -> pd.DataFrame:
        """Show a table beside what data/reference/published.csv has on this topic. It joins the validation page."""
        table = beside_printed(frame, keys, published(self._workspace, topic) if printed is None else printed)
        if len(table):
            self._table(f"{topic}_printed", caption, table, False, validates=True, headings={}, decimals={})
        return table

    def inventory_inputs(self, name: str, caption: str, figures: pd.DataFrame) -> None:
        """A study's figures as a table that `inventory import table` takes, and what they would do."""
        self.table(name, caption, figures[["year", "variable", "value", "unit", "status", "source"]])
        how = f"Nothing is imported. To use these figures, bring in `tables/{name}.csv` of the report."
        try:
            effect, basis = effect_of(self._workspace, self._given, figures)
        except InputError as error:
            self.text(f"{how} {plain(error)}")
        else:
            self.text(f"{how} {plain(basis)}")
            self.table(f"{name}_effect", "What they would do to the inventory", effect)

    def comparison(self, name: str, comparison: Comparison) -> None:
        """A trend or recalculation: the latest year by source, every year's total, and the verdict."""
        title = f"from {comparison.previous} to {comparison.current}"
        latest = comparison.changes[comparison.changes["year"] == comparison.changes["year"].max()]
        self.table(f"{name}_by_source", f"Change by source, {title}", latest)
        self.table(
            f"{name}_totals",
            f"Change in the total, {title}",
            comparison.totals,
            decimals={"of_national_pct": 2},
        )
        self.text(f"**{comparison.verdict}** {plain(' '.join(comparison.remarks))}")

    def sheet(self, name: str, comparison: Comparison, reason: Mapping[str, Any] | None = None) -> None:
        """A documentation sheet."""
        self.text(comparison.documentation_sheet(name, reason, level=3))

    def explanation(self, name: str, explanation: Explanation) -> None:
        about = {"table": _checked(name), "caption": explanation.title, "csv": csv_text(explanation.table)}
        html = _folded(explanation._repr_html_(), explanation.title, len(explanation.table))
        _display({"text/html": html, "text/plain": repr(explanation)}, **about, in_workbook=False)

    def figure(self, name: str, caption: str, figure: "Figure") -> None:
        svg, caption = figure_svg(figure, caption, self._preliminary)
        # JupyterLab draws no SVG output in an untrusted notebook, but does draw an image within HTML.
        source = f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"
        html = f'<img src="{source}" alt="{escape(caption)}">'
        _display(
            {"image/svg+xml": svg, "text/html": html, "text/plain": f"Figure {name}"},
            figure=_checked(name),
            caption=caption,
        )
        _display(
            {"text/html": f'<p class="tex2jax_ignore"><em>{escape(caption)}</em></p>', "text/plain": caption},
            repeats_caption=True,
        )
