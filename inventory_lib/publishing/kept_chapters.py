"""The chapters that a report shows: those of this run, and those that stay from earlier ones."""

import csv
import io
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from inventory_lib.errors import InputError
from inventory_lib.files.csv_text import unguarded
from inventory_lib.files.notebooks import Notebook, joined, read_notebook, shown, tags
from inventory_lib.files.writing.report_folder import read_manifest
from inventory_lib.files.writing.single_file import state
from inventory_lib.inputs import Inputs
from inventory_lib.publishing.manifest import recorded
from inventory_lib.publishing.running.cache import Cache, digest
from inventory_lib.publishing.running.chapters import CHAPTERS, Chapter, load_chapters
from inventory_lib.review import Register, annotations


@dataclass(frozen=True)
class Origin:
    """What the manifest says of the run that made a chapter."""

    made_for: str
    cache_entry: str = ""
    content: str = ""


def _content(notebook: Notebook) -> str:
    """Stays the same when JupyterLab saves the notebook."""
    cells = notebook["cells"]
    return digest([[cell["id"], joined(cell["source"]), annotations.fingerprint(cell)] for cell in cells])


@dataclass(frozen=True, eq=False)
class ReportChapter:
    name: str
    notebook: Notebook
    parameters: dict[str, Any]
    run: Origin
    out_of_date: bool = False

    @classmethod
    def fresh(
        cls, chapter: Chapter, taken: dict[str, Any], notebook: Notebook, cache: Cache, inputs: Inputs
    ) -> "ReportChapter":
        made_for = f"{inputs.year}, method {inputs.method.label}"
        run = Origin(made_for, cache.entry(chapter, taken).name, _content(notebook))
        return cls(chapter.name, notebook, recorded(chapter.defaults | taken), run)

    @property
    def stamp(self) -> str:
        return digest([self.name, self.notebook, self.out_of_date])

    @property
    def warning(self) -> str:
        return (
            f"Out of date. This chapter stays from an earlier run, for {self.run.made_for}. Its figures may "
            f"differ from those of the rest. Renew it with: inventory report --chapter {self.name}"
        )


def _origin(manifest: Mapping[str, Any], name: str) -> Origin:
    with suppress(KeyError, TypeError):
        return Origin(**manifest["runs"][name])
    # The first release did not record one.
    used = manifest.get("parameters", {})
    return Origin(f"{used.get('year')}, method {used.get('method')}")


def _as_it_ran(chapter: Chapter, report: Path, manifest: Mapping[str, Any], cache: Cache) -> Notebook | None:
    """Never with what a person typed into the chapter's own cells, which was not meant for the site."""
    run, name = _origin(manifest, chapter.name), f"notebooks/{chapter.name}.ipynb"
    if (notebook := cache.earlier(chapter.name, run.cache_entry)) and _content(notebook) == run.content:
        return notebook
    if not (report / name).is_file():
        return None
    notebook = read_notebook(report / name)
    notebook["cells"] = annotations.own_cells(notebook)
    if run.content:
        return notebook if _content(notebook) == run.content else None
    sources = [cell["source"] for cell in notebook["cells"] if "injected-parameters" not in tags(cell)]
    untouched = state(report / name) == manifest["outputs"].get(name)
    return (
        notebook if untouched or sources == [cell["source"] for cell in chapter.notebook["cells"]] else None
    )


def _shows_internal_note(notebook: Notebook, register: Register) -> bool:
    internal = {each.text for each in register.threads() if each.internal}
    tables = (about["csv"] for about, _ in shown(notebook, "table") if about["table"] in ("notes", "logbook"))
    return any(
        unguarded(cell) in internal
        for text in tables
        for row in csv.reader(io.StringIO(text))
        for cell in row
    )


def _kept(
    name: str,
    report: Path,
    manifest: Mapping[str, Any],
    cache: Cache,
    inputs: Inputs,
    values: Mapping[str, Any],
) -> ReportChapter:
    (whole,) = load_chapters(inputs.workspace, [name])
    chapter, taken, run = whole.for_run(inputs, values), whole.parameters(values), _origin(manifest, name)
    found = cache.find(cache.entry(chapter, taken))
    if found and _content(found.notebook) == run.content:
        return ReportChapter.fresh(chapter, taken, found.notebook, cache, inputs)
    if notebook := _as_it_ran(chapter, report, manifest, cache):
        if _shows_internal_note(notebook, Register(inputs.workspace)):
            raise InputError(f"It shows a note that has since become internal. Run it with --chapter {name}.")
        return ReportChapter(name, notebook, manifest["chapters"][name], run, out_of_date=True)
    raise InputError(f"Its notebook in the report was changed or removed. Run it with --chapter {name}.")


def _names(chapter: ReportChapter) -> set[tuple[str, str]]:
    return {(kind, about[kind]) for kind in ("table", "figure") for about, _ in shown(chapter.notebook, kind)}


def with_others(
    fresh: list[ReportChapter],
    report: Path,
    cache: Cache,
    inputs: Inputs,
    values: Mapping[str, Any],
    progress: Callable[[str], None],
) -> list[ReportChapter]:
    """With the folder's other chapters, in report order. One is current if this run would have given the same."""
    manifest, chapters = read_manifest(report), {each.name: each for each in fresh}
    before = list(manifest.get("chapters", {}))
    for name in [name for name in before if name not in chapters]:
        try:
            kept = _kept(name, report, manifest, cache, inputs, values)
            if any(_names(kept) & _names(other) for other in chapters.values()):
                raise InputError("Another chapter now has a table or figure of the same name. Rename one.")
            chapters[name] = kept
        except InputError as error:
            progress(f"Note: the chapter {name} leaves the report. {error}")
    return [chapters[name] for name in dict.fromkeys([*CHAPTERS, *before, *chapters]) if name in chapters]
