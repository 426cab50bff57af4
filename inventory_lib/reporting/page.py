"""The page of a notebook, which shows its text, tables and figures.

Each table carries its data in the metadata of the output, so that the report can write it as CSV.
"""

import ast
import base64
import re
from collections.abc import Mapping
from dataclasses import replace
from html import escape
from numbers import Real
from string import Formatter
from typing import TYPE_CHECKING, Any, ClassVar, Protocol

import pandas as pd

from inventory_lib.errors import InputError, listing, unknown, year_ranges
from inventory_lib.files.csv_text import csv_text
from inventory_lib.files.notebooks import METADATA_KEY
from inventory_lib.files.yaml_files import Cited
from inventory_lib.inputs import Inputs, Workspace
from inventory_lib.inputs.notebook_location import cells_run, runs_for_report
from inventory_lib.inputs.reference import of_topic, published
from inventory_lib.inputs.what_if import WhatIf
from inventory_lib.inputs.workspace import BUNDLED
from inventory_lib.notices import PrivateNotice
from inventory_lib.reporting.agreement import require_agreement
from inventory_lib.reporting.inventory_effect import effect_of
from inventory_lib.reporting.tables import table_html
from inventory_lib.reporting.trial_text import CHANGED_TRIAL, trial_effect, trial_names, trial_warning
from inventory_lib.reporting.validation import beside_printed
from inventory_lib.reporting.wording import (
    CODE_COLUMNS,
    Format,
    amount,
    fit_format,
    heading_and_format,
    label,
    plain,
    short_emission,
)
from inventory_lib.soils import Explanation
from inventory_lib.soils.completeness import omissions, omissions_text
from inventory_lib.soils.derived import changes_of_basis
from inventory_lib.soils.evaluation import evaluate
from inventory_lib.soils.trial import in_trial
from inventory_lib.units import PER_KG_N

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# A table with more rows than this is folded away until the reader clicks on it.
_LONGEST_OPEN_TABLE = 25


class Comparison(Protocol):
    """What a page needs of a trend or recalculation. `inventory_lib.review.compare` returns one."""

    @property
    def previous(self) -> str:
        """The name of the earlier side."""

    @property
    def current(self) -> str:
        """The name of the later side."""

    @property
    def changes(self) -> pd.DataFrame:
        """The change in the emission, by year and source."""

    @property
    def totals(self) -> pd.DataFrame:
        """The change in the total emission, by year."""

    @property
    def remarks(self) -> tuple[str, ...]:
        """Sentences to show after the verdict."""

    @property
    def verdict(self) -> str:
        """A sentence that says whether a documentation sheet is needed."""

    def documentation_sheet(self, name: str, reason: Mapping[str, Any] | None, level: int) -> str:
        """Return the documentation sheet as Markdown, with its title at heading level `level`."""


def _display(data: dict[str, str], **about: Any) -> None:
    """Show an output in the notebook. `data` has its content by MIME type, and `about` is metadata for the report."""
    from IPython.display import display

    display(data, raw=True, metadata={METADATA_KEY: about} if about else None)


def _assigned_names(source: str) -> list[str]:
    """List the variables that a cell assigns to. The list is empty if the cell is not valid Python."""
    try:
        tree = ast.parse(source)
    except SyntaxError:
        return []
    return [
        node.id for node in ast.walk(tree) if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
    ]


def _refuse_unknown_parameters() -> None:
    """Raise InputError if papermill was given a parameter that the notebook does not have.

    papermill itself would ignore a misspelt parameter, run with the default, and report success.
    """
    cells = cells_run()
    # papermill puts the values that it was given in a cell of their own, after the cell with the defaults.
    if len(cells) > 1 and cells[1].startswith("# Parameters\n"):
        known = _assigned_names(cells[0])
        for name in _assigned_names(cells[1]):
            if name not in known:
                raise InputError(f"-p: {unknown('parameter', name, known)}")


def _workspace_sentence(workspace: Workspace, inputs: Inputs | None) -> str:
    """Say which workspace and data the notebook runs on. Only names are given, since a published page holds no path."""
    place = "the bundled data" if workspace.root == BUNDLED else f"the workspace {plain(workspace.root.name)}"
    if inputs and inputs.activity_file != inputs.workspace.own_table("data/activity"):
        place += f", with the activity data of {plain(inputs.activity_file.name)}"
    elif inputs and inputs.workspace.root == BUNDLED and workspace.root != BUNDLED:
        place += ", with the bundled activity data"
    return f"Run on {place}."


def _checked_file_name(name: str) -> str:
    """Return the name of a table or figure, or raise InputError if it cannot be used as a file name."""
    if not re.fullmatch(r"[a-z0-9_]+", name):
        raise InputError(f"{name!r} cannot name a file. Use small letters, digits and underscores.")
    return name


def _fold_if_long(html: str, caption: str, rows: int) -> str:
    """Wrap a long table in a <details> element, which opens on a click.

    This is for JupyterLab. The report takes the table out again, and folds it in its own way.
    """
    if rows <= _LONGEST_OPEN_TABLE:
        return html
    summary = f'<summary class="tex2jax_ignore mathjax_ignore">{escape(caption)} ({rows} rows)</summary>'
    return f"<details>{summary}{html}</details>"


def figure_svg(figure: "Figure", caption: str, preliminary: set[int]) -> tuple[str, str]:
    """Hatch the preliminary years in a figure, and return its SVG text and its caption, which then names them."""
    from inventory_lib.reporting.charts.style import mark_preliminary, svg_of

    if hatched_years := mark_preliminary(figure, preliminary):
        caption += f". Hatched: {year_ranges(hatched_years)}, preliminary"
    return svg_of(figure), caption


class Page:
    """Shows the text, tables and figures of a notebook in one style, and passes them on to the report.

    In a notebook, a new page first says which workspace is used. A chapter gets its page from `open_chapter`.

    - Sentences: `say`, `text` and `remarks`. `amount`, `emission` and `year` return a phrase to use in one.
    - Any table or figure: `table`, `by_year` and `figure`.
    - Particular results: `factors`, `parameters`, `explanation`, `comparison`, `sheet`, `not_estimated` and
      `inventory_inputs`.
    - Results beside published figures: `printed` and `submitted`.
    - A cell's own arithmetic beside the library's: `agrees`. Other values for some inputs: `trial`.

    Parameters
    ----------
    inputs
        The data and the method, from `load_inputs`. With these, the page marks their preliminary years.
    workspace
        The workspace folder, for a page without `inputs`. By default the one that the notebook runs in, or else
        the bundled data. If `inputs` is given too, this only sets the workspace that the first line names.
    digits
        The least number of digits in a mass of N or N2O. With 3, a small source is shown as 0.0412 million kg N and
        not as 0.0, so that a reader can redo the arithmetic. By default a column has one number of decimals.

    Attributes
    ----------
    territory : str
        The territory in the workspace's settings, ready for use in Markdown.

    Raises
    ------
    InputError
        If `workspace` is not a workspace, or if papermill was given a parameter that the notebook does not have.

    Examples
    --------
    >>> from inventory_lib import load_inputs
    >>> page = Page(load_inputs(method="nema-2024"))
    >>> page.say("The total of {year} is {n2o_kg:short}.", year=2020, n2o_kg=15_340_000)  # doctest: +SKIP
    The total of 2020 is 15.3 Gg N₂O.
    """

    # The latest trial in this kernel. The notebook's variables hold its results until their cells are run again.
    _last_tried: ClassVar[dict[str, float] | None] = None

    def __init__(
        self, inputs: Inputs | None = None, *, workspace: str | Workspace | None = None, digits: int = 0
    ) -> None:
        _refuse_unknown_parameters()
        self._workspace = inputs.workspace if inputs else Workspace.find(workspace, look_up=True)
        self.territory = plain(self._workspace.settings.territory)
        self._inputs = inputs
        # Read when `printed` first needs it.
        self._published: pd.DataFrame | None = None
        self._preliminary = inputs.provisional_years if inputs else set()
        self._caption_start = ""
        self._digits = digits
        if cells_run():
            named_workspace = Workspace.find(workspace) if workspace else self._workspace
            # Markdown only: a note detects changes in a cell by a fingerprint of its output, which skips Markdown.
            _display({"text/markdown": _workspace_sentence(named_workspace, inputs)}, names_workspace=True)

    def trial(self, what_if: Mapping[str, float | str], *subjects: Any) -> Any:
        """Give some inputs other values for the rest of this page, which then says that it is a trial.

        No file is changed. In JupyterLab, a folded list shows the names that can be used. A figure of the activity
        data changes in the report year alone, and a parameter in every year that uses it.

        Parameters
        ----------
        what_if
            By name, the new value in the input's own unit, or a change as text: "-10%" or "+1000". If it is empty,
            nothing changes.
        *subjects
            What the chapter calculates from: its `Inputs`, a set of uncertainties, or the inputs of a study.

        Returns
        -------
        object or tuple
            A copy of the subject with the new values, which have the status "assumed". Several give a tuple.

        Raises
        ------
        InputError
            If a name is unknown, if a value does not fit its input, or if a report runs the notebook with a trial.

        Examples
        --------
        >>> from inventory_lib import load_inputs
        >>> inputs = load_inputs(method="nema-2024")
        >>> inputs = Page(inputs).trial({"fertiliser_n": "-10%", "leaching.factor": 0.01}, inputs)  # doctest: +SKIP
        """
        trial = WhatIf(what_if)
        copies = []
        for subject in subjects:
            if isinstance(subject, Inputs):
                self._inputs = in_trial(subject, trial)
                copies.append(self._inputs)
            else:
                copies.append(subject.in_trial(trial))
        trial.refuse_unknown_names()
        if trial.tried and runs_for_report():
            raise InputError(
                f"A report cannot include a trial, and this notebook tries {listing(trial.tried, 'and')}. Set "
                "what_if only in its own cell near the top, which a report empties."
            )
        self._caption_start = "Trial: " if trial.tried else ""
        if cells_run() and Page._last_tried not in (None, trial.tried):
            _display({"text/markdown": CHANGED_TRIAL}, only_in_notebook=True)
        Page._last_tried = trial.tried
        if trial.tried:
            self.text(trial_warning(trial))
            for real, tried in zip(subjects, copies, strict=True):
                if isinstance(tried, Inputs) and tried.tried:
                    self.text(trial_effect(real, tried))
        _display({"text/markdown": trial_names(trial)}, only_in_notebook=True)
        return copies[0] if len(copies) == 1 else tuple(copies)

    def agrees(
        self, own: "pd.DataFrame | pd.Series[Any]", library: "pd.DataFrame | pd.Series[Any]", *columns: str
    ) -> None:
        """Stop the chapter unless a cell's own arithmetic gives the numbers of the library, to nine digits.

        Rows are matched by their year and by the columns of text that both tables have, such as `source` and
        `soil`. Status, citation, label and unit play no part. The library's table may have more rows.

        Parameters
        ----------
        own
            The table that the cell worked out, or a column of it from `groupby`.
        library
            The library's table with the same quantities.
        *columns
            The names of the columns to compare.

        Raises
        ------
        MismatchError
            If a number differs, or the library lacks a row. The message gives both numbers.

        Examples
        --------
        >>> from inventory_lib import calculate
        >>> result = calculate(method="protocol-2010")
        >>> step = result.drop(columns="n2o_kg")
        >>> step["n2o_kg"] = step["n_input_kg"] * step["emission_factor"] * 44 / 28
        >>> Page().agrees(step, result, "n2o_kg")  # doctest: +SKIP
        """
        if require_agreement(own, library, columns):
            _display({"text/markdown": "✓ The library gives the same result."}, confirms=True)

    def year(self, year: int) -> str:
        """Write a year for use in a sentence or caption.

        Parameters
        ----------
        year
            A calendar year.

        Returns
        -------
        str
            Such as "2012", or "2013 (preliminary)" if that year of the page's inputs is preliminary.
        """
        return f"{year} (preliminary)" if year in self._preliminary else str(year)

    def amount(self, value: float, column: str, decimals: int | None = None) -> str:
        r"""Write a value with its unit, as a table would show it in a column of this name.

        Parameters
        ----------
        value
            The number, in the unit that the column's name gives: kg N2O for "n2o_kg".
        column
            A column name. Its ending sets the unit and the rounding; see `table`.
        decimals
            The number of decimals, in the unit that is shown. By default the usual number for the column. A value
            that would be rounded to zero gets a smaller unit or more decimals.

        Returns
        -------
        str
            The rounded number and its unit, joined by a no-break space (\xa0). A percent sign follows directly.

        Examples
        --------
        >>> page = Page()
        >>> page.amount(245_300_000, "n_input_kg")
        '245.3\xa0million kg N'
        >>> page.amount(130, "n_input_kg")
        '130\xa0kg N'
        >>> page.amount(12.345, "change_pct", decimals=0)
        '12%'
        """
        return amount(value, column, decimals)

    def emission(self, n2o_kg: float) -> str:
        r"""Write an emission with about three digits, for use in a sentence.

        Parameters
        ----------
        n2o_kg
            The emission, in kg N2O.

        Returns
        -------
        str
            The emission in Gg N₂O: with one decimal from 10 Gg, two from 1 Gg, and three below that. One that would
            be rounded to zero is given in kg N₂O.

        Examples
        --------
        >>> Page().emission(1_167_000)
        '1.17\xa0Gg N₂O'
        """
        return short_emission(n2o_kg)

    def text(self, markdown: str) -> None:
        """Show a piece of Markdown. To fill in numbers with their units, use `say`.

        Parameters
        ----------
        markdown
            The text. Pass anything that a user typed, such as a citation, through `plain` before you put it in, so
            that it is not read as Markdown.
        """
        _display({"text/markdown": markdown, "text/plain": markdown})

    def say(
        self, sentence: str, row: "Mapping[str, Any] | pd.Series[Any] | None" = None, /, **values: Any
    ) -> None:
        """Show a sentence in which each {name} is replaced by a value, with its unit and rounding.

        A number is written as `table` would show it in a column of that name. The placeholders are:

        =================  ============================================================  ==================
        Placeholder        Gives                                                         For example
        =================  ============================================================  ==================
        `{n2o_kg}`         A number with the unit and rounding that its name implies     1.235 Gg N₂O
        `{n2o_kg:1}`       The same, with this many decimals                             1.2 Gg N₂O
        `{n2o_kg:short}`   An emission in kg N2O with about three digits, as `emission`  1.23 Gg N₂O
        `{share:.0%}`      A number in any other Python format, unscaled, with no unit   25%
        `{year}`           A year, as `year` writes it. So does a name ending in _year   2013 (preliminary)
        `{source}`         A code of the library, with spaces for its underscores        crop residues
        `{remark}`         Any other text, as typed: it is not read as Markdown
        `{{` and `}}`      A brace itself
        =================  ============================================================  ==================

        If the value is a whole column (a Series), its range is given, as in "1.0 to 3.0 Gg N₂O". A placeholder holds
        a plain name, so `{row.year}` and `{a + b}` do not work.

        Parameters
        ----------
        sentence
            Markdown with placeholders. It is an ordinary string, not an f-string.
        row
            A row of a table, or a dictionary, in which the names are looked up. Pass it by position.
        **values
            Further values by name. They take precedence over `row`. Give a number in the unit that its name says:
            kg N2O for `n2o_kg`, and % for `change_pct`.

        Raises
        ------
        InputError
            If a placeholder's name is neither in `values` nor in `row`.

        Examples
        --------
        >>> page = Page()
        >>> row = {"year": 2020, "source": "crop_residues", "n2o_kg": 1_234_567}
        >>> page.say("In {year}, {source} gave {n2o_kg}.", row)  # doctest: +SKIP
        In 2020, crop residues gave 1.235 Gg N₂O.
        >>> page.say("That is {n2o_kg:short}, or {share:.0%} of the total.", row, share=0.25)  # doctest: +SKIP
        That is 1.23 Gg N₂O, or 25% of the total.
        >>> page.say("The sources gave {n2o_kg:1}.", n2o_kg=pd.Series([3e6, 1e6, 2e6]))  # doctest: +SKIP
        The sources gave 1.0 to 3.0 Gg N₂O.
        """
        available = {} if row is None else dict(row)
        available.update(values)
        parts = []
        for literal_text, name, format_spec, _ in Formatter().parse(sentence):
            parts.append(literal_text)
            if name is None:
                continue
            if name not in available:
                raise InputError(f"page.say: {unknown('value', name, list(map(str, available)))}")
            parts.append(self._placeholder_text(name, available[name], format_spec or ""))
        if self._caption_start and re.search(r"_(kg|pct|pp)[:}]", sentence):
            parts.append(" *(trial)*")
        self.text("".join(parts))

    def _placeholder_text(self, name: str, value: Any, format_spec: str) -> str:
        """Write the value of the placeholder `{name:format_spec}`, by the rules that `say` lists."""
        if isinstance(value, pd.Series):
            return self._range_text(name, value, format_spec)
        if not isinstance(value, Real):
            if name in CODE_COLUMNS:
                return plain(str(value).replace("_", " "))
            return plain(value)
        if format_spec == "short":
            return short_emission(float(value))
        if format_spec and not format_spec.isdigit():
            return format(value, format_spec).replace("-", "−")
        if name.split("_")[-1] == "year":
            return self.year(round(float(value)))
        decimals = int(format_spec) if format_spec else None
        return amount(float(value), name, decimals, self._digits)

    def _range_text(self, name: str, column: "pd.Series[Any]", format_spec: str) -> str:
        """Write a column as "lowest to highest". A unit that both ends share is written once."""
        low = self._placeholder_text(name, column.min(), format_spec)
        high = self._placeholder_text(name, column.max(), format_spec)
        if low == high:
            return high
        # A no-break space separates a number from its unit.
        low_number, _, low_unit = low.partition("\u00a0")
        _, _, high_unit = high.partition("\u00a0")
        if low_unit == high_unit:
            return f"{low_number} to {high}"
        return f"{low} to {high}"

    def not_estimated(self, base_year: int | None = None) -> None:
        """Say what the total of the report year lacks, if anything is not estimated (NE).

        A page without inputs shows nothing.

        Parameters
        ----------
        base_year
            The year that a trend starts from. If its total lacks something else, the page says that too.
        """
        if not self._inputs:
            return
        year = self._inputs.year
        omitted = omissions(self._inputs.only([base_year or year, year]))
        lacking = omissions_text(omitted, [year])
        lacking_in_base_year = omissions_text(omitted, [base_year or year])
        if lacking:
            self.text(
                f"Not estimated (NE): {plain(lacking)}. The totals of {self.year(year)} leave this out."
            )
        if lacking_in_base_year != lacking:
            self.text(
                f"> **Part of the change since {base_year} is no real change**, since the two totals do not cover "
                f"the same sources. That of {base_year} lacks {plain(lacking_in_base_year) or 'none'}."
            )
        self.change_of_basis(base_year or year)

    def change_of_basis(self, base_year: int) -> None:
        """Warn if the report year and an earlier one do not derive their N from the same animals and crops.

        Parameters
        ----------
        base_year
            The year that a trend starts from.
        """
        if self._inputs and self._inputs.derive:
            graph = evaluate(self._inputs.only([base_year, self._inputs.year]))
            if changes := "; ".join(changes_of_basis(graph)):
                self.text(
                    f"> **Part of the change since {base_year} is a change of basis**: {plain(changes)}."
                )

    def remarks(self, lines: list[str] | tuple[str, ...]) -> None:
        """Show messages as a bulleted list.

        Parameters
        ----------
        lines
            The messages. Each is shown as typed, and not read as Markdown. If there are none, nothing is shown.
            A notice that quotes a comment in a data file is left out, since a page is published.
        """
        if public := [line for line in lines if not isinstance(line, PrivateNotice)]:
            self.text("\n".join(f"- {plain(line)}" for line in public))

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
        if_empty: str | None = None,
    ) -> None:
        """Show a table with headings, units and rounded numbers. The report also writes it, unrounded, as CSV.

        The end of a column's name says which unit its numbers are in, and so how they are shown. The main endings:

        ================================  =========  ========================
        Name is, or ends in               Holds      Shown in
        ================================  =========  ========================
        `n2o_kg`                          kg N2O     Gg N₂O, 3 decimals
        `co2eq_kg`                        kg CO2-eq  Gg CO₂-eq, no decimals
        `n_kg`, `n_input_kg`              kg N       million kg N, 1 decimal
        `n_kg_ha`                         kg N/ha    kg N/ha, no decimals
        `area_ha`                         ha         ha, no decimals
        `_t`                              tonnes     t, no decimals
        `_pct`                            %          %, 1 decimal
        ================================  =========  ========================

        A column whose largest value would be rounded to zero is shown in kg, or with more decimals. A name
        without a known ending gets no unit, unless `units` gives one.

        A preliminary year gets a star. A column `notation` is not shown itself: its key, such as NE, replaces the
        zeros of its row. A table of more than 25 rows is folded until the reader opens it.

        Parameters
        ----------
        name
            The table's name: small letters, digits and underscores, and unique in the report. The report writes the
            table to tables/NAME.csv.
        caption
            The text above the table.
        frame
            The table. Its index is not shown.
        columns
            The columns to show and to write, in this order. By default all. `notation` is added if any row has a key.
        headings
            Headings by column name, in place of those that are made from the names.
        decimals
            The number of decimals by column name, in the unit that is shown.
        units
            Units by column name, such as `{"milk": "kg a cow"}`. The unit is shown under the heading. The numbers of
            such a column are not scaled, whatever its name: `{"n2o_kg": "kg N₂O"}` keeps an emission in kg. They
            are rounded to `decimals`, or else to four or five digits, and to whole numbers from 10,000.
            The CSV file is not affected.
        in_workbook
            Whether the report also puts the table in results.xlsx.
        if_empty
            A sentence to show in place of a table without rows. With "", nothing is shown.

        Raises
        ------
        InputError
            If `name` has other characters than small letters, digits and underscores.

        Examples
        --------
        >>> page = Page()
        >>> farms = pd.DataFrame({"farm": ["A", "B"], "n2o_kg": [412.4, 95.0], "milk": [8912.6, 7480.2]})
        >>> page.table("farms", "Emission by farm", farms, ["farm", "n2o_kg"])  # doctest: +SKIP

        With a heading, a unit and a rounding of your own:

        >>> page.table(  # doctest: +SKIP
        ...     "milk",
        ...     "Milk and emission by farm",
        ...     farms,
        ...     headings={"milk": "Milk yield"},
        ...     units={"milk": "kg a cow", "n2o_kg": "kg N₂O"},
        ...     decimals={"milk": 0},
        ... )
        """
        if frame.empty and if_empty is not None:
            if if_empty:
                self.text(if_empty)
            return
        if columns:
            selected = list(columns)
            if "notation" in frame and "notation" not in selected and frame["notation"].any():
                selected.append("notation")
            frame = frame[selected]
        decimals = decimals or {}
        formats = {
            column: Format(escape(unit), decimals.get(column)) for column, unit in (units or {}).items()
        }
        self._show_table(
            name, caption, frame, in_workbook, headings=headings or {}, decimals=decimals, formats=formats
        )

    def by_year(
        self, name: str, caption: str, frame: pd.DataFrame, value: str, across: str, *, total: bool = False
    ) -> None:
        """Show one quantity in a table with a row for each year and a column for each source, or other group.

        The unit is added to the caption. In the CSV file the columns have names such as `manure_n2o_kg`, and the
        numbers are neither scaled nor rounded.

        Parameters
        ----------
        name
            The table's name: small letters, digits and underscores, and unique in the report. The report writes the
            table to tables/NAME.csv.
        caption
            The text above the table.
        frame
            A table with the columns `year`, `value` and `across`, and at most one row for each year and group. If
            it has a column `notation`, a key such as NE replaces the number of its row.
        value
            The column with the numbers, such as "n2o_kg". Its name gives their unit; see `table`.
        across
            The column whose values become the columns, such as "source" or "method".
        total
            Whether to add a column with the sum of each year.

        Examples
        --------
        >>> from inventory_lib import calculate, soils
        >>> by_source = soils.totals(calculate(method="nema-2024"), "source")
        >>> Page().by_year("emissions", "Emission", by_source, "n2o_kg", "source", total=True)  # doctest: +SKIP
        """
        cells = frame.assign(cell=frame[value].astype(object))
        if "notation" in frame:
            cells["cell"] = cells["cell"].where(frame["notation"] == "", frame["notation"])
        column_order = list(dict.fromkeys(frame[across]))
        wide = cells.pivot(index="year", columns=across, values="cell")[column_order]
        if total:
            wide["total"] = frame.groupby("year")[value].sum()
        headings = {
            f"{column}_{value}": column if across == "method" else label(column) for column in wide.columns
        }
        wide = wide.set_axis(list(headings), axis=1).infer_objects().reset_index()
        _, usual_format = heading_and_format(value)
        shared_format = fit_format(usual_format, frame[value].abs().max())
        # The columns share one unit, and each has the decimals that it needs.
        fixed_unit_format = replace(shared_format, small_unit="")
        formats = {}
        for column in headings:
            largest = pd.to_numeric(wide[column], errors="coerce").abs().max()
            formats[column] = fit_format(fixed_unit_format, largest)
        if shared_format.unit:
            caption = f"{caption}, in {shared_format.unit}"
        self._show_table(
            name,
            caption,
            wide,
            in_workbook=False,
            headings=headings,
            decimals={},
            unit_in_caption=True,
            formats=formats,
        )

    def _show_table(
        self,
        name: str,
        caption: str,
        frame: pd.DataFrame,
        in_workbook: bool,
        validates: bool = False,
        **style: Any,
    ) -> None:
        """Display a table as HTML, with its CSV in the metadata.

        `validates` lists it on the report's validation page. `style` is passed on to `table_html`.
        """
        caption = self._caption_start + caption
        preliminary_years = self._preliminary & set(frame["year"]) if "year" in frame else set()
        if preliminary_years:
            frame = frame.assign(provisional=frame["year"].isin(preliminary_years))
            caption += " (* preliminary)"
        # Beside a citation there is no room for the reason of a match, so only the CSV has it.
        shown = frame.drop(columns="reason") if validates else frame
        html = table_html(shown, caption, preliminary=self._preliminary, digits=self._digits, **style)
        html = _fold_if_long(html, caption, len(frame))
        about = {
            "table": _checked_file_name(name),
            "caption": caption,
            "csv": csv_text(frame),
            "in_workbook": in_workbook,
            "validates": validates,
        }
        _display({"text/html": html, "text/plain": f"Table {name}: {caption}"}, **about)

    def factors(self, name: str, caption: str, factors: pd.DataFrame) -> None:
        """Show the emission factors of a method, with their status and citation.

        The factors are in kg N2O-N/kg N. If any is not, such as a factor per hectare of a source without N, each row
        gives its own unit.

        Parameters
        ----------
        name
            The table's name: small letters, digits and underscores, and unique in the report. The report writes the
            table to tables/NAME.csv.
        caption
            The text above the table.
        factors
            A table from `soils.factor_table`, or some of its rows.

        Examples
        --------
        >>> from inventory_lib import load_inputs, soils
        >>> inputs = load_inputs(method="nema-2024")
        >>> Page(inputs).factors("factors", "Emission factors", soils.factor_table(inputs.method))  # doctest: +SKIP
        """
        factor_columns = ["emission_factor"]
        if factors["emission_factor"].isna().any():
            per_kg_n = factors["emission_factor"].notna()
            factors = factors.assign(
                factor=factors["emission_factor"].fillna(factors["value"]),
                unit=factors["unit"].mask(per_kg_n, PER_KG_N),
            )
            factor_columns = ["factor", "unit"]
        keys = [column for column in ("source", "period", "subsource", "soil") if column in factors]
        self.table(name, caption, factors, [*keys, *factor_columns, "status", "citation"])

    def submitted(self, name: str, caption: str, compared: pd.DataFrame) -> None:
        """Show calculated emissions beside the submitted ones, and list them on the report's validation page.

        Subtotals are left out, and so are lines without a submitted figure.

        Parameters
        ----------
        name
            Small letters, digits and underscores. The report writes the table to tables/NAME_printed.csv.
        caption
            The text above the table.
        compared
            A table from `soils.compare_submitted`, with `n2o_kg` and `reported_n2o_kg` in kg N2O.
        """
        lines = compared[~compared["subtotal"]].dropna(subset="reported_n2o_kg")
        printed = lines.assign(
            item=lines["year"].map(self.year) + " " + lines["name"],
            quantity="n2o_kg",
            printed=lines["reported_n2o_kg"],
        )
        self.printed(name, caption, printed, "item", printed=printed.drop(columns="match"))

    def parameters(self, name: str, caption: str, values: Mapping[Any, Cited]) -> None:
        """Show parameters in a table, each with its value, unit, citation and status.

        Parameters
        ----------
        name
            The table's name: small letters, digits and underscores, and unique in the report. The report writes the
            table to tables/NAME.csv.
        caption
            The text above the table.
        values
            The parameters by name, as they are read from a parameter file. Each has a `value`, `unit`, `citation`
            and `status`. The name "water_rise" is shown as "Water rise".
        """
        rows = [{"input": label(key)} | dict(cited) for key, cited in values.items()]
        self.table(name, caption, pd.DataFrame(rows))

    def printed(
        self, topic: str, caption: str, frame: pd.DataFrame, *keys: str, printed: pd.DataFrame | None = None
    ) -> pd.DataFrame:
        """Show computed figures beside those that a publication printed, and list them on the validation page.

        Only figures that both sides have are compared. If there are none, nothing is shown.

        Parameters
        ----------
        topic
            The topic in data/reference/published.csv, such as "peat_totals". The report writes the table to
            tables/TOPIC_printed.csv.
        caption
            The text above the table.
        frame
            The computed figures: a row for each item, and a column for each quantity, named as in the published
            table and in the same unit. A column `match`, or `match QUANTITY`, may say what a figure rests on. It can
            lower the class of the match, but not raise it.
        *keys
            The columns of `frame` whose values, joined by spaces, name the item of a row. Without any, `frame` has
            one row, which is the item "all".
        printed
            Published figures to use in place of that file, with the columns `item`, `quantity` (a column name of
            `frame`), `printed` and `citation`, and optionally `match` and `reason`.

        Returns
        -------
        DataFrame
            A row for each `item` and `quantity`.

            - `printed` and `computed`: the two figures, unrounded, in the row's `unit`. That is the unit in which
              the quantity is usually shown, so Gg N₂O for `n2o_kg`.
            - `deviation_pct`: computed minus printed, in % of the printed figure.
            - `match`: what agreement proves. It is "independent" for a real test, "arithmetic" where the source's
              sum is redone, "input or calibrated" where the figure went in, or "not classed".
            - `citation`, and the `reason` for the class. The reason is not shown on the page.
        """
        if printed is None:
            if self._published is None:
                self._published = published(self._workspace)
            printed = of_topic(self._published, topic)
        table = beside_printed(frame, keys, printed)
        if len(table):
            self._show_table(
                f"{topic}_printed",
                caption,
                table,
                in_workbook=False,
                validates=True,
                headings={},
                decimals={},
            )
        return table

    def inventory_inputs(self, name: str, caption: str, figures: pd.DataFrame) -> None:
        """Show a study's figures as activity data, and what they would do to the inventory's emission.

        Nothing is imported, but `inventory import table` takes the CSV file. A second table, NAME_effect, gives the
        emission without and with the figures. If that cannot be calculated, the page says why.

        Parameters
        ----------
        name
            The table's name: small letters, digits and underscores, and unique in the report. The report writes the
            table to tables/NAME.csv.
        caption
            The text above the table.
        figures
            A table with the columns `year`, `variable`, `value`, `unit`, `status` and `source` (the citation). Each
            value must be in the unit that the inventory has for its variable.
        """
        self.table(name, caption, figures[["year", "variable", "value", "unit", "status", "source"]])
        advice = f"Nothing is imported. To use these figures, bring in `tables/{name}.csv` of the report."
        if self._caption_start:
            advice = "These figures are a trial, and no report has them."
        try:
            effect, basis = effect_of(self._workspace, self._inputs, figures)
        except InputError as error:
            self.text(f"{advice} {plain(error)}")
        else:
            self.text(f"{advice} {plain(basis)}")
            self.table(f"{name}_effect", "What they would do to the inventory", effect)

    def comparison(self, name: str, comparison: Comparison) -> None:
        """Show a trend or recalculation: the latest year by source, the total of every year, and the verdict.

        Parameters
        ----------
        name
            Small letters, digits and underscores. The report writes tables/NAME_by_source.csv and
            tables/NAME_totals.csv.
        comparison
            The two calculations compared, such as from `review.compare`.
        """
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
        """Show the documentation sheet of a trend or recalculation.

        Parameters
        ----------
        name
            The name in the sheet's title, such as "recalculation".
        comparison
            The two calculations compared, such as from `review.compare`.
        reason
            The analyst's reason for the change, with the keys "text", "who" and "at" (when it was given). Without
            it, the sheet says that the reason is still to be given.
        """
        self.text(comparison.documentation_sheet(name, reason, level=3))

    def explanation(self, name: str, explanation: Explanation) -> None:
        """Show how an emission is calculated, as a table that leads down to each input and its citation.

        Parameters
        ----------
        name
            The table's name: small letters, digits and underscores, and unique in the report. The report writes the
            table to tables/NAME.csv.
        explanation
            The chain of one source in one year, from `soils.explain`. Its title is the caption.
        """
        explanation = replace(explanation, title=self._caption_start + explanation.title)
        about = {
            "table": _checked_file_name(name),
            "caption": explanation.title,
            "csv": csv_text(explanation.table),
        }
        html = _fold_if_long(explanation._repr_html_(), explanation.title, len(explanation.table))
        _display({"text/html": html, "text/plain": repr(explanation)}, **about, in_workbook=False)

    def figure(self, name: str, caption: str, figure: "Figure") -> None:
        """Show a figure with its caption. The report also writes it to its folder figures/.

        On a chart from `charts` with years along the bottom, the preliminary years are hatched, and the caption
        says so.

        Parameters
        ----------
        name
            The name of the figure and its file: small letters, digits and underscores, and unique among the figures
            of the report.
        caption
            The text under the figure, without a full stop at the end.
        figure
            A figure from `charts`, or any other matplotlib figure.

        Raises
        ------
        InputError
            If `name` has other characters than small letters, digits and underscores.

        Examples
        --------
        >>> from inventory_lib import calculate, soils
        >>> from inventory_lib.reporting import charts
        >>> totals = soils.totals(calculate(method="nema-2024"))
        >>> Page().figure("total", "Total emission", charts.lines(totals, "n2o_kg"))  # doctest: +SKIP
        """
        svg, caption = figure_svg(figure, self._caption_start + caption, self._preliminary)
        # JupyterLab draws no SVG output in an untrusted notebook, but does draw an image within HTML.
        data_url = f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"
        html = f'<img src="{data_url}" alt="{escape(caption)}">'
        _display(
            {"image/svg+xml": svg, "text/html": html, "text/plain": f"Figure {name}"},
            figure=_checked_file_name(name),
            caption=caption,
        )
        _display(
            {"text/html": f'<p class="tex2jax_ignore"><em>{escape(caption)}</em></p>', "text/plain": caption},
            repeats_caption=True,
        )
