"""The chapters that a report shows: those of this run, and those that stay from earlier ones."""

import csv
import io
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from inventory_lib.errors import InputError
from inventory_lib.files.csv_text import unescape_formula
from inventory_lib.files.notebooks import Notebook, as_text, page_outputs, read_notebook, tags
from inventory_lib.files.writing.report_folder import read_manifest
from inventory_lib.files.writing.single_file import hash_of_file
from inventory_lib.inputs import Inputs
from inventory_lib.publishing.manifest import recorded
from inventory_lib.publishing.running.cache import Cache, digest
from inventory_lib.publishing.running.chapters import CHAPTERS, Chapter, load_chapters
from inventory_lib.review import Register, annotations


@dataclass(frozen=True)
class Origin:
    """The run that made a chapter, as the manifest records it.

    Attributes
    ----------
    made_for
        The year and method of that run, in words.
    cache_entry
        The name of the cache file that holds the executed notebook.
    content
        A hash of the executed notebook's cells. Empty in a report of the first release.
    """

    made_for: str
    cache_entry: str = ""
    content: str = ""


def _content_hash(notebook: Notebook) -> str:
    """Hash a notebook's cells in a way that stays the same when JupyterLab saves the notebook."""
    cells = notebook["cells"]
    return digest([[cell["id"], as_text(cell["source"]), annotations.fingerprint(cell)] for cell in cells])


@dataclass(frozen=True, eq=False)
class ReportChapter:
    """An executed chapter that goes into the report.

    Attributes
    ----------
    name
        The notebook's file name without ".ipynb".
    notebook
        The executed notebook.
    parameters
        The parameters it ran with, as the manifest records them.
    run
        The run that made it.
    out_of_date
        Whether it stays from an earlier run and might come out differently now.
    """

    name: str
    notebook: Notebook
    parameters: dict[str, Any]
    run: Origin
    out_of_date: bool = False

    @classmethod
    def fresh(
        cls, chapter: Chapter, parameters: dict[str, Any], notebook: Notebook, cache: Cache, inputs: Inputs
    ) -> "ReportChapter":
        """Make an up-to-date chapter from its executed notebook and the parameters that it ran with."""
        made_for = f"{inputs.year}, method {inputs.method.label}"
        run = Origin(made_for, cache.entry(chapter, parameters).name, _content_hash(notebook))
        return cls(chapter.name, notebook, recorded(chapter.defaults | parameters), run)

    @property
    def stamp(self) -> str:
        """A hash of the chapter, used to tell whether the report has to be written again."""
        return digest([self.name, self.notebook, self.out_of_date])

    @property
    def warning(self) -> str:
        """The text that is shown with the chapter if it is out of date."""
        return (
            f"Out of date. This chapter stays from an earlier run, for {self.run.made_for}. Its figures may "
            f"differ from those of the rest. Renew it with: inventory report --chapter {self.name}"
        )


def _origin(manifest: Mapping[str, Any], name: str) -> Origin:
    """Read from the manifest which run made the chapter `name`."""
    with suppress(KeyError, TypeError):
        return Origin(**manifest["runs"][name])
    # The first release did not record a run for each chapter.
    parameters = manifest.get("parameters", {})
    return Origin(f"{parameters.get('year')}, method {parameters.get('method')}")


def _earlier_notebook(
    chapter: Chapter, report: Path, manifest: Mapping[str, Any], cache: Cache
) -> Notebook | None:
    """Find a chapter's notebook as an earlier run left it, in the cache or else in the report.

    Returns None if it is gone, or if a person has edited the chapter's own cells: what they typed there was not
    meant for the site.
    """
    run = _origin(manifest, chapter.name)
    cached = cache.stored_notebook(chapter.name, run.cache_entry)
    if cached and _content_hash(cached) == run.content:
        return cached
    file_name = f"notebooks/{chapter.name}.ipynb"
    if not (report / file_name).is_file():
        return None
    notebook = read_notebook(report / file_name)
    notebook["cells"] = annotations.own_cells(notebook)
    if run.content:
        return notebook if _content_hash(notebook) == run.content else None
    # The first release recorded no hash of the cells, so compare the whole file, or else the cells' sources.
    sources = [cell["source"] for cell in notebook["cells"] if "injected-parameters" not in tags(cell)]
    untouched = hash_of_file(report / file_name) == manifest["outputs"].get(file_name)
    if untouched or sources == [cell["source"] for cell in chapter.notebook["cells"]]:
        return notebook
    return None


def _shows_internal_note(notebook: Notebook, register: Register) -> bool:
    """Whether the notebook's table of notes or logbook holds the text of a note that is now internal."""
    internal_texts = {thread.text for thread in register.threads() if thread.internal}
    for table, _ in page_outputs(notebook, "table"):
        if table["table"] in ("notes", "logbook"):
            for row in csv.reader(io.StringIO(table["csv"])):
                if any(unescape_formula(cell) in internal_texts for cell in row):
                    return True
    return False


def _kept_chapter(
    name: str,
    report: Path,
    manifest: Mapping[str, Any],
    cache: Cache,
    inputs: Inputs,
    values: Mapping[str, Any],
) -> ReportChapter:
    """Take over a chapter from the existing report. Raises InputError, with the reason, if it cannot stay."""
    (full_chapter,) = load_chapters(inputs.workspace, [name])
    chapter = full_chapter.for_run(inputs, values)
    parameters = full_chapter.parameters(values)
    run = _origin(manifest, name)
    cached = cache.find(cache.entry(chapter, parameters))
    if cached and _content_hash(cached.notebook) == run.content:
        return ReportChapter.fresh(chapter, parameters, cached.notebook, cache, inputs)
    notebook = _earlier_notebook(chapter, report, manifest, cache)
    if not notebook:
        raise InputError(f"Its notebook in the report was changed or removed. Run it with --chapter {name}.")
    if _shows_internal_note(notebook, Register(inputs.workspace)):
        raise InputError(f"It shows a note that has since become internal. Run it with --chapter {name}.")
    return ReportChapter(name, notebook, manifest["chapters"][name], run, out_of_date=True)


def _table_and_figure_names(chapter: ReportChapter) -> set[tuple[str, str]]:
    return {
        (kind, about[kind])
        for kind in ("table", "figure")
        for about, _ in page_outputs(chapter.notebook, kind)
    }


def with_kept_chapters(
    fresh: list[ReportChapter],
    report: Path,
    cache: Cache,
    inputs: Inputs,
    values: Mapping[str, Any],
    progress: Callable[[str], None],
) -> list[ReportChapter]:
    """Add the other chapters of an existing report to those of this run.

    A kept chapter is marked out of date, unless the cache shows that this run would have given the same.

    Parameters
    ----------
    fresh
        The chapters of this run.
    report
        The folder of the existing report.
    cache
        The cache of executed chapters.
    inputs, values
        The inputs and the notebook parameters of this run.
    progress
        Called with a message for each chapter that cannot stay.

    Returns
    -------
    list
        All chapters, in report order.
    """
    manifest = read_manifest(report)
    chapters = {chapter.name: chapter for chapter in fresh}
    earlier_names = list(manifest.get("chapters", {}))
    for name in earlier_names:
        if name in chapters:
            continue
        try:
            kept = _kept_chapter(name, report, manifest, cache, inputs, values)
            if any(
                _table_and_figure_names(kept) & _table_and_figure_names(other) for other in chapters.values()
            ):
                raise InputError("Another chapter now has a table or figure of the same name. Rename one.")
            chapters[name] = kept
        except InputError as error:
            progress(f"Note: the chapter {name} leaves the report. {error}")
    report_order = dict.fromkeys([*CHAPTERS, *earlier_names, *chapters])
    return [chapters[name] for name in report_order if name in chapters]
