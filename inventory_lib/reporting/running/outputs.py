"""Every file of a report but its manifest, from the executed chapters."""

from collections.abc import Collection, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from inventory_lib import soils
from inventory_lib.errors import InputError, listing, year_ranges
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.notebooks import Notebook, notebook_bytes, shown
from inventory_lib.reporting.documents.markup import code_html
from inventory_lib.reporting.documents.pdf import write_pdf
from inventory_lib.reporting.documents.site import web_page, write_site
from inventory_lib.reporting.documents.trace import Tracer
from inventory_lib.reporting.documents.validation_page import validation_page
from inventory_lib.reporting.documents.word import write_word
from inventory_lib.reporting.exports import crt
from inventory_lib.reporting.exports.primap2 import write_primap2
from inventory_lib.reporting.exports.workbook import WORKBOOK, make_workbook
from inventory_lib.reporting.running import hand_out
from inventory_lib.reporting.running.aside import Aside
from inventory_lib.reporting.running.earlier import Shown
from inventory_lib.review import annotations
from inventory_lib.review.people import UNKNOWN
from inventory_lib.review.register.publishing import ReportNotes
from inventory_lib.soils.calculation import results
from inventory_lib.soils.completeness import omissions_in, omissions_text
from inventory_lib.soils.evaluation import evaluate
from inventory_lib.soils.reporting_lines import reported_for

_PRINTED_CHAPTER = "annual-report"
_FILES = {
    f"{_PRINTED_CHAPTER}.pdf": "the annual report, for print",
    f"{_PRINTED_CHAPTER}.docx": "the annual report, for Word",
    WORKBOOK: "live formulas from the inputs to the totals, the reporting table and Tier 1",
    crt.FILE: "a sheet for each year in the rows of CRT table 3.D",
    "primap2.csv": "the results in the PRIMAP2 interchange format, described by primap2.yaml",
    "manifest.json": "parameters, package versions and the hash of every input",
}


def prepare(notebooks: Iterable[Notebook]) -> None:
    """What needs no result, and so can be done while the chapters run."""
    for notebook in notebooks:
        for cell in (cell for cell in notebook["cells"] if cell["cell_type"] == "code"):
            code_html(cell["source"])


def write_outputs(
    folder: Path,
    inputs: Inputs,
    chapters: list[Shown],
    notes: ReportNotes,
    more_facts: dict[str, str],
    values: Mapping[str, Any],
    aside: Aside,
) -> tuple[list[str], dict[str, Notebook]]:
    """Returns what the user should know about them, and the notebooks without their internal notes."""
    graph = evaluate(inputs)
    result = results(graph)
    (folder / annotations.STORE).write_bytes(annotations.store_text(notes.by_chapter).encode())
    (folder / hand_out.GUIDE).write_bytes(hand_out.GUIDE_TEXT.encode())
    (folder / "notebooks").mkdir()
    for each in chapters:
        whole = annotations.with_notes(each.name, each.notebook, notes.by_chapter.get(each.name, []))
        (folder / "notebooks" / f"{each.name}.ipynb").write_bytes(notebook_bytes(whole))
    # Nothing below sees an internal note.
    public = {name: [note for note in own if not note.internal] for name, own in notes.by_chapter.items()}
    notebooks = {
        each.name: annotations.with_notes(each.name, each.notebook, public.get(each.name, []))
        for each in chapters
    }
    warnings = {each.name: each.warning for each in chapters if each.out_of_date}
    current = {name: notebook for name, notebook in notebooks.items() if name not in warnings}
    facts = more_facts | _facts(inputs, soils.totals(result)["status"].iloc[-1])
    if lacking := omissions_text(omissions_in(graph, reported_for(inputs)), inputs.years):
        facts["Not estimated, and in no total"] = lacking
    if warnings:
        facts["Out of date, with their tables and figures"] = listing(warnings, "and")
    workbook = aside.start(
        partial(
            make_workbook,
            inputs,
            facts,
            _write_tables(folder, notebooks, current),
            captions={
                about["table"]: about["caption"]
                for own in current.values()
                for about, _ in shown(own, "table")
            },
            base_year=values.get("base_year"),
            uncertainty_set=values.get("uncertainty_set"),
        )
    )
    pages = {
        name: web_page(name, notebook, notes.discussions.get(name), warnings.get(name, ""))
        for name, notebook in notebooks.items()
    }
    files = dict(_FILES)
    for name in (f"{_PRINTED_CHAPTER}.pdf", f"{_PRINTED_CHAPTER}.docx"):
        if _PRINTED_CHAPTER in warnings:
            files[name] += " (out of date)"
        if _PRINTED_CHAPTER not in pages:
            del files[name]
    if not crt.fits(inputs):
        del files[crt.FILE]
    about = {
        "title": inputs.settings.report_title,
        "subtitle": f"Inventory {facts['Year']}, method {inputs.method.label}",
        "facts": facts,
    }
    elsewhere = {name: own for name, own in public.items() if own and name not in notebooks}
    write_site(
        folder,
        [*pages.values(), validation_page(folder, pages, current)],
        notebooks,
        about
        | {
            "files": files,
            "notes_elsewhere": elsewhere,
            "discussions": notes.discussions,
            "archive": hand_out.ARCHIVE,
        },
        Tracer(graph, notes.on_figures).add_to,
    )
    # Typst sets the pages and draws Word's pictures outside Python, and so on another core.
    with ThreadPoolExecutor(2) as pool:
        printed = []
        if page := pages.get(_PRINTED_CHAPTER):
            # The facts of this run are not those of a chapter that is out of date.
            cover = {"subtitle": "Out of date", "facts": {"Warning": page.warning}} if page.warning else {}
            printed = [pool.submit(write, folder, page, about | cover) for write in (write_word, write_pdf)]
        write_primap2(folder, result, inputs)
        if crt.FILE in files:
            crt.write_crt(folder / crt.FILE, inputs)
        content, notices = workbook()
        (folder / WORKBOOK).write_bytes(content)
    for document in printed:
        document.result()
    if warnings:
        notices.append(f"out of date, and marked so: {listing(warnings, 'and')}. A run of them renews them.")
    if unsigned := sum(note.author == UNKNOWN for own in notes.by_chapter.values() for note in own):
        notices.append(f"notes without an author: {unsigned}. End a note with a line '-- Name' to sign it.")
    return notices, notebooks


def _facts(inputs: Inputs, status: str) -> dict[str, str]:
    method, areas = inputs.method, set(inputs.crop_areas["year"]) & set(inputs.years)
    by_crop = method.steps["crops"]
    return {
        "Territory": f"{inputs.settings.territory} ({inputs.settings.area})",
        "Year": f"{inputs.year}{' (preliminary)' if inputs.year in inputs.provisional_years else ''}",
        "Method": f"{method.label}: {method.title}",
        "GWP of N₂O": f"{method.gwp_value.value:g} ({method.gwp})",
        "Activity data": f"{inputs.activity_file.name}, {year_ranges(inputs.years)}",
        **({"Years with crop areas": year_ranges(areas) or "none"} if by_crop else {}),
        "Statuses of the inputs": status,
    }


def _write_tables(folder: Path, notebooks: dict[str, Notebook], current: Collection[str]) -> dict[str, str]:
    """Returns the tables of the `current` chapters that are meant for the workbook."""
    (folder / "tables").mkdir()
    for_workbook = {}
    seen = {
        ("table", "validation"): "the validation page",
        ("table", "validation_summary"): "the validation page",
    }
    for chapter, notebook in notebooks.items():
        for kind in ("table", "figure"):
            for about, _ in shown(notebook, kind):
                # On Windows, names that differ only in case are one file.
                if (key := (kind, about[kind].casefold())) in seen:
                    raise InputError(
                        f"{chapter}: {seen[key]} already has a {kind} '{about[kind]}'. Rename one."
                    )
                seen[key] = chapter
        for about, _ in shown(notebook, "table"):
            (folder / "tables" / f"{about['table']}.csv").write_bytes(about["csv"].encode())
            if about["in_workbook"] and chapter in current:
                for_workbook[about["table"]] = about["csv"]
    return for_workbook
