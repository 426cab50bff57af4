"""Make the report: check the input, run the chapters, write the files, then put them in place."""

import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from inventory_lib import soils
from inventory_lib.errors import InputError, NotebookError, listing
from inventory_lib.files.notebooks import notebook_bytes
from inventory_lib.files.writing.journal import SavedMeanwhile
from inventory_lib.files.writing.report_folder import ReportFolder, read_manifest
from inventory_lib.files.writing.single_file import move, real_path, state, write_file, writing
from inventory_lib.inputs import Inputs, Workspace, load_inputs, load_uncertainties
from inventory_lib.inputs.inventory import INPUT_SETTINGS, names_path
from inventory_lib.inputs.paragraphs import read_paragraphs
from inventory_lib.inputs.settings import FILE, bundled
from inventory_lib.publishing import kept_chapters, manifest
from inventory_lib.publishing.running.cache import Cache, Executed, digest, named_files
from inventory_lib.publishing.running.chapter_notices import take_notices
from inventory_lib.publishing.running.chapters import check_parameters, load_chapters
from inventory_lib.publishing.running.execution import Failure, Job, Run, Runner
from inventory_lib.review import Register, annotations
from inventory_lib.review.register import publishing
from inventory_lib.review.register.filing import filing

_MARKER = "years.json"
_TRIES = 5
Progress = Callable[[str], None]


def _is_path(name: str, value: object) -> bool:
    return names_path(name) and bool(value)


@dataclass(frozen=True, eq=False)
class ReportPlan:
    """What to make, once its input has been checked."""

    inputs: Inputs
    values: dict[str, Any]
    jobs: list[Job]
    # Of the input files, from before they were read.
    hashes: dict[Path, str]
    facts: dict[str, str] = field(default_factory=dict)
    # The cells of notes that have become internal since the state that this report shows.
    internal: set[tuple[str, str]] = field(default_factory=set)
    # Whether the folder's other chapters stay.
    partial: bool = False

    @classmethod
    def of(
        cls,
        workspace: str | Path | Workspace | None,
        chapters: Sequence[str] | None,
        parameters: Mapping[str, Any],
        *,
        submission: int | None = None,
        facts: Mapping[str, str] | None = None,
        **more: Any,
    ) -> "ReportPlan":
        given = {name: value for name, value in parameters.items() if value is not None}
        space = Workspace.find(given.pop("workspace", workspace), look_up=True)
        given |= {name: str(real_path(Path(value))) for name, value in given.items() if _is_path(name, value)}
        hashes = {path: state(path) for path in (*space.files().values(), *named_files(given).values())}
        chosen = load_chapters(space, chapters)
        check_parameters(chosen, given)
        if "submission" in given:
            raise InputError(
                "-p submission: use 'inventory register report N' for the report of a submission."
            )
        inputs = load_inputs(space, **{name: given[name] for name in INPUT_SETTINGS if name in given})
        inputs.base_year(given.get("base_year"))
        soils.calculate(inputs)
        # Every chapter gets the same settings, whatever its own defaults say.
        settled = {"method": inputs.method.name, "year": inputs.year, "workspace": str(space.root)}
        own = (
            {"uncertainty_set": inputs.method.uncertainty}
            if inputs.method.uncertainty != bundled().uncertainty
            else {}
        )
        settled |= {"submission": submission} if submission else {}
        values = dict.fromkeys(INPUT_SETTINGS) | own | given | settled
        jobs = [(chapter.for_run(inputs, values), chapter.parameters(values)) for chapter in chosen]
        for name in {
            taken.get("uncertainty_set") for chapter, taken in jobs if "uncertainty_set" in chapter.defaults
        }:
            load_uncertainties(space, inputs.method, name)
        read_paragraphs(space)
        cover = {"State": filing(inputs, submission).state, **(facts or {})}
        return cls(inputs, values, jobs, hashes, cover, **more)

    def files(self) -> dict[str, Path]:
        return self.inputs.files() | named_files(
            {name: value for name, value in self.values.items() if name not in INPUT_SETTINGS}
        )


def make_report(
    out: str | Path = "report",
    *,
    workspace: str | Path | Workspace | None = None,
    chapters: Sequence[str] | None = None,
    parameters: Mapping[str, Any] | None = None,
    rerun: bool = False,
    progress: Progress = print,
) -> Path:
    """Run the chapters into the folder `out`, and return its index page.

    `parameters` go to each notebook that takes them. If anything fails, `out` stays as it was.
    A chapter for which nothing has changed is executed again only with `rerun`.
    If `chapters` are named, the folder keeps its other ones, marked where they are out of date.
    """
    folder = ReportFolder(Path(out))
    plan = ReportPlan.of(workspace, chapters, parameters or {}, partial=bool(chapters))
    return build_report(plan, folder, folder.cache, rerun, progress)


def make_reports(
    years: Iterable[int],
    out: str | Path = "reports",
    *,
    workspace: str | Path | Workspace | None = None,
    chapters: Sequence[str] | None = None,
    parameters: Mapping[str, Any] | None = None,
    rerun: bool = False,
    progress: Progress = print,
) -> Path:
    """A report for each year in `out`/YEAR. A chapter that does not depend on the year runs once."""
    out, given = real_path(Path(out)), dict(parameters or {})
    if given.get("year"):
        raise InputError("--year and --years both say which year. Give one of them.")
    plans = [
        ReportPlan.of(workspace, chapters, given | {"year": year}, partial=bool(chapters))
        for year in sorted(years)
    ]
    if not plans:
        raise InputError("--years: no year is named. Give a range such as 2008-2012.")
    from inventory_lib.publishing.documents.years import write_index

    folder = ReportFolder(out, "reports by year", _MARKER)
    plans[0].inputs.workspace.require_output(out)
    with folder.building() as draft:
        if not (out / _MARKER).is_file():
            manifest.write_manifest(folder, {}, {})
            folder.publish(progress)
        for plan in plans:
            build_report(plan, ReportFolder(out / str(plan.inputs.year)), out / ".cache", rerun, progress)
        folder.clear_draft()
        write_index(draft, [plan.inputs for plan in plans])
        manifest.write_manifest(folder, {}, {})
        folder.publish(progress)
    return out / "index.html"


def remake_report(
    register: Register,
    submission: int | str,
    out: str | Path,
    *,
    chapters: Sequence[str] | None = None,
    progress: Progress = print,
) -> Path:
    """A submission's report from the register alone, once its results are found to reproduce."""
    register.workspace.require_output(Path(out))
    register.verify(submission)
    progress(f"Submission {submission}: a fresh calculation equals the stored results.")
    about = register.submissions().set_index("submission").loc[int(submission)]
    standing = (
        f"{submission}, {about['state']} ({about['who']}, {about['at']}); verified against its stored results"
    )
    with tempfile.TemporaryDirectory(prefix="submission-", ignore_cleanup_errors=True) as scratch:
        space = Workspace(Path(scratch) / f"submission-{int(submission)}")
        stored = register.restore(submission, space.root)
        taken = {
            *INPUT_SETTINGS,
            *(name for chapter in load_chapters(space, chapters) for name in chapter.defaults),
        }
        plan = ReportPlan.of(
            space,
            chapters,
            {name: stored[name] for name in stored if name in taken},
            facts={"Submission": standing},
            submission=int(submission),
            internal=publishing.internal_cells(register),
        )
        return build_report(plan, ReportFolder(Path(out)), space.root / ".cache", True, progress)


def build_report(
    plan: ReportPlan, folder: ReportFolder, cache_folder: Path, rerun: bool, progress: Progress
) -> Path:
    inputs, files = plan.inputs, plan.files()
    inputs.workspace.require_output(folder.path, files.values())
    before = {name: plan.hashes.get(path) or state(path) for name, path in files.items()}
    for notice in [*inputs.notices, *(chapter.warning for chapter, _ in plan.jobs if chapter.warning)]:
        progress(f"Note: {notice}")
    root = inputs.workspace.root
    with folder.building(), Runner(root / "notebooks" if (root / "notebooks").is_dir() else root) as runner:
        progress(f"Making the report for {inputs.year}, method {inputs.method.label}")
        # Before the chapters, some of which read the register.
        publishing.take_for_report(inputs.workspace, folder.path, progress)
        cache = Cache(cache_folder, inputs.workspace)
        executed = _run(plan, runner, cache, rerun, folder, progress)
        _require_unchanged({path: before[name] for name, path in files.items()}, executed.values())
        chapters = [
            kept_chapters.ReportChapter.fresh(job[0], job[1], executed[job[0].name].notebook, cache, inputs)
            for job in plan.jobs
        ]
        if plan.partial:
            chapters = kept_chapters.with_others(chapters, folder.path, cache, inputs, plan.values, progress)
        elif gone := [
            name for name in read_manifest(folder.path).get("chapters", {}) if name not in executed
        ]:
            progress(
                f"Note: these are not among the chapters of {FILE}, and leave the report: {listing(gone, 'and')}."
            )
        made_from = [[each.stamp for each in chapters], before, plan.values, plan.facts, cache.basis]
        if not rerun and folder.is_current(digest([made_from, _notes(plan, folder)])):
            progress("The report is up to date.")
            return folder.path / "index.html"
        for left in reversed(range(_TRIES)):
            try:
                _publish(plan, folder, chapters, before, made_from, progress)
                break
            except SavedMeanwhile:
                if not left:
                    raise
                progress("A file in the report was saved meanwhile, so the pages are written again.")
                folder.clear_draft()
    return folder.path / "index.html"


def _require_unchanged(before: Mapping[Path, str], executed: Iterable[Executed]) -> None:
    before = {real_path(path): held for path, held in before.items()}
    seen = {(real_path(Path(name)), held) for each in executed for name, held in each.reads.files}
    for path, held in sorted(seen | {(path, state(path)) for path in before}):
        if before.get(path, held) != held:
            raise InputError(f"{path}: changed during the run, so the chapters may disagree. Run it again.")


def _notes(plan: ReportPlan, folder: ReportFolder) -> publishing.ReportNotes:
    return publishing.notes_for_report(plan.inputs.workspace, folder.path, plan.internal)


def _publish(
    plan: ReportPlan,
    folder: ReportFolder,
    chapters: list[kept_chapters.ReportChapter],
    before: dict[str, str],
    made_from: object,
    progress: Progress,
) -> None:
    from inventory_lib.publishing.hand_out import write_archive
    from inventory_lib.publishing.outputs import write_outputs

    inputs = plan.inputs
    read = {
        path.relative_to(folder.path).as_posix(): state(path) for path in annotations.note_files(folder.path)
    }
    # What was saved during the run. Any refusal has been named before it.
    publishing.take_for_report(inputs.workspace, folder.path, lambda _: None)
    notes = _notes(plan, folder)
    used = manifest.recorded(plan.values) | {
        "gwp": inputs.method.gwp,
        "options": list(inputs.method.options),
    }
    more = {
        "chapters": {each.name: each.parameters for each in chapters},
        "runs": {each.name: asdict(each.run) for each in chapters},
        "out_of_date": [each.name for each in chapters if each.out_of_date],
        "state": plan.facts["State"],
        "stamp": digest([made_from, notes]),
    }
    with writing(folder.path):
        notices, public = write_outputs(folder.draft, inputs, chapters, notes, plan.facts, plan.values)
        # The archive holds a manifest, and the folder's manifest lists the archive.
        manifest.write_manifest(folder, used, before, **more)
        write_archive(folder.draft, public)
        manifest.write_manifest(folder, used, before, **more)
    folder.publish(progress, read)
    for notice in notices:
        progress(f"Note: {notice}")


def _run(
    plan: ReportPlan, runner: Runner, cache: Cache, rerun: bool, folder: ReportFolder, progress: Progress
) -> dict[str, Executed]:
    jobs = {job[0].name: job for job in plan.jobs}
    entries = {name: cache.entry(*job) for name, job in jobs.items()}
    finished: dict[str, Executed] = {}
    for name, entry in entries.items():
        if not rerun and (found := cache.find(entry)):
            finished[name] = found
            progress(f"[{len(finished)}/{len(jobs)}] {name} (unchanged)")

    said = set(plan.inputs.notices)

    def done(run: Run) -> None:
        if isinstance(run.outcome, Failure):
            failure = run.outcome
            if failure.kind == InputError.__name__:
                raise InputError(failure.message)
            kept = folder.failed / f"{run.name}.ipynb"
            if kept.is_file():
                # Someone may have worked in it.
                move(kept, kept.with_stem(f"{run.name}-{state(kept)[:8]}"))
            write_file(kept, notebook_bytes(run.notebook))
            raise NotebookError(
                f"{run.name}.ipynb failed in cell {failure.cell} ({failure.first_line}): {failure.kind}: "
                f"{failure.message}\nThe notebook is kept as {kept}. The previous report is unchanged."
            )
        for notice in take_notices(run.notebook):
            if notice not in said:
                said.add(notice)
                progress(f"Note: {notice}")
        finished[run.name] = Executed(run.notebook, run.outcome)
        if cache.entry(*jobs[run.name]) == entries[run.name]:
            cache.keep(entries[run.name], finished[run.name])
        progress(f"[{len(finished)}/{len(jobs)}] {run.name} ({run.seconds:.1f} s)")
        # Now it shares the cores with the chapters; afterwards all but one would wait for it.
        from inventory_lib.publishing.outputs import prepare

        prepare(chapter.notebook for chapter, _ in plan.jobs)

    runner.run_all([job for name, job in jobs.items() if name not in finished], done)
    return {name: finished[name] for name in jobs}
