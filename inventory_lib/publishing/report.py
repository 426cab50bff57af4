"""Make the report: check the input, run the chapters, write the files, then put them in place."""

import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, NoReturn

from inventory_lib import soils
from inventory_lib.errors import InputError, NotebookError, listing
from inventory_lib.files.notebooks import notebook_bytes, tags
from inventory_lib.files.writing.journal import SavedMeanwhile
from inventory_lib.files.writing.report_folder import ReportFolder, read_manifest
from inventory_lib.files.writing.single_file import hash_of_file, move, real_path, write_file, writing
from inventory_lib.inputs import Inputs, Workspace, load_inputs, load_uncertainties
from inventory_lib.inputs.inventory import INPUT_SETTINGS, is_path_parameter
from inventory_lib.inputs.marked_citations import marked_citations
from inventory_lib.inputs.notebook_parameters import files_named_by, named_paths, notify_of_copies_beside
from inventory_lib.inputs.paragraphs import read_paragraphs, write_paragraphs
from inventory_lib.inputs.settings import FILE, bundled
from inventory_lib.inputs.workspace import REPORT, TEXT, notify_of_conflict_copies
from inventory_lib.publishing import kept_chapters, manifest
from inventory_lib.publishing.guard import Guard
from inventory_lib.publishing.hand_out import ARCHIVE, write_archive
from inventory_lib.publishing.running.cache import Cache, Executed, digest
from inventory_lib.publishing.running.chapter_notices import take_notices
from inventory_lib.publishing.running.chapters import check_parameters, load_chapters, with_data
from inventory_lib.publishing.running.execution import Failure, Job, Run, Runner
from inventory_lib.publishing.team_texts import TeamTexts, collect_texts
from inventory_lib.review import Register, annotations
from inventory_lib.review.register import publishing
from inventory_lib.review.register.filing import NOT_SUBMITTED, filing

_YEARS_MANIFEST = "years.json"
_PUBLISH_ATTEMPTS = 5
Progress = Callable[[str], None]


def _is_path(name: str, value: object) -> bool:
    return is_path_parameter(name) and bool(value)


@dataclass(frozen=True, eq=False)
class ReportPlan:
    """Everything that is needed to build one report, after its input has been checked.

    Attributes
    ----------
    inputs
        The activity data, method and year of the report.
    values
        The notebook parameters of the run. Each chapter takes those that it declares.
    jobs
        Each chapter to run, with its parameters.
    named_files
        The files that path parameters name, whether passed or a notebook's default, by their name in the manifest.
    hashes
        The hash of each input file, taken before the file was read.
    facts
        Facts for the cover, by heading, such as "State".
    internal
        The cells of notes that have become internal or been withdrawn since the state that this report shows.
    partial
        Whether its chapters were named. The folder's other chapters then stay, except in a submission's report.
    present
        The team's workspace as it is now, if the report is made from a submission's copy.
    marked_since
        The sections and cells of that copy that have been marked since, with the extent of each mark.
    """

    inputs: Inputs
    values: dict[str, Any]
    jobs: list[Job]
    named_files: dict[str, Path]
    hashes: dict[Path, str]
    facts: dict[str, str] = field(default_factory=dict)
    internal: set[tuple[str, str]] = field(default_factory=set)
    partial: bool = False
    present: Workspace | None = None
    marked_since: dict[tuple[str, str], str] = field(default_factory=dict)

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
        """Load and check the input of a report, so that a mistake is named before any kernel starts.

        Parameters
        ----------
        workspace, chapters, parameters
            As for `make_report`.
        submission
            The number of the submission that the report shows, if it is made from the register.
        facts
            Further facts for the cover, by heading.
        **more
            The attributes `internal`, `partial`, `present` and `marked_since`.
        """
        requested = {name: value for name, value in parameters.items() if value is not None}
        space = Workspace.find(requested.pop("workspace", workspace), look_up=True)
        requested |= {
            name: str(real_path(Path(value))) for name, value in requested.items() if _is_path(name, value)
        }
        paths = named_paths(space, requested)
        if not submission:
            notify_of_conflict_copies(space)
            notify_of_copies_beside(paths)
        input_files = [*space.files().values(), *files_named_by(paths).values()]
        hashes = {path: hash_of_file(path) for path in input_files}
        chosen = load_chapters(space, chapters)
        check_parameters(chosen, requested)
        if "submission" in requested:
            raise InputError(
                "-p submission: use 'inventory register report N' for the report of a submission."
            )
        inputs = load_inputs(space, **{name: requested[name] for name in INPUT_SETTINGS if name in requested})
        # These two calls are made only for the errors that they raise.
        inputs.base_year(requested.get("base_year"))
        soils.calculate(inputs)
        chosen = with_data(chosen, inputs, are_named=bool(chapters or space.settings.chapters))
        filed = filing(inputs, submission, parameters=requested)
        values = _notebook_parameters(space, inputs, requested)
        # A chapter does not know the paths that were passed to others, so it is told where the report stands.
        if len(Register(space).submissions()):
            values["submission"] = filed.submission or NOT_SUBMITTED
        jobs = [(chapter.for_run(inputs, values), chapter.parameters(values)) for chapter in chosen]
        _check_chapter_inputs(space, inputs, jobs)
        cover = {"State": filed.state, **(facts or {})}
        named_files = files_named_by([named for named in paths if named.parameter not in INPUT_SETTINGS])
        return cls(inputs, values, jobs, named_files, hashes, cover, **more)

    def files(self) -> dict[str, Path]:
        """Return every input file of the report, by its name in the manifest."""
        return self.inputs.files() | self.named_files


def _notebook_parameters(
    workspace: Workspace, inputs: Inputs, requested: Mapping[str, Any]
) -> dict[str, Any]:
    """Complete the requested parameters, so that every chapter gets the same settings whatever its defaults."""
    values: dict[str, Any] = dict.fromkeys(INPUT_SETTINGS)
    if inputs.method.uncertainty != bundled().uncertainty:
        values["uncertainty_set"] = inputs.method.uncertainty
    values.update(requested)
    values.update(method=inputs.method.name, year=inputs.year, workspace=str(workspace.root))
    return values


def _check_chapter_inputs(workspace: Workspace, inputs: Inputs, jobs: list[Job]) -> None:
    """Read the uncertainty sets and paragraphs that the chapters will use, to raise any error in them now."""
    uncertainty_sets = {
        parameters.get("uncertainty_set")
        for chapter, parameters in jobs
        if "uncertainty_set" in chapter.defaults
    }
    for name in uncertainty_sets:
        load_uncertainties(workspace, inputs.method, name)
    read_paragraphs(workspace)


def make_report(
    out: str | Path = "report",
    *,
    workspace: str | Path | Workspace | None = None,
    chapters: Sequence[str] | None = None,
    parameters: Mapping[str, Any] | None = None,
    rerun: bool = False,
    progress: Progress = print,
) -> Path:
    """Run the chapter notebooks and write the report: a site, workbooks, and a PDF and a Word file.

    This is what the command `inventory report` does. The PDF and the Word file are made of the chapter
    "annual-report". If anything fails, the folder `out` stays as it was.

    Parameters
    ----------
    out
        The folder of the report. It must be new or empty, or hold an earlier report.
    workspace
        The workspace, or its folder. By default the one that the current folder is in, or else the bundled data.
    chapters
        The names of the notebooks to run, such as ["annual-report"]. The folder then keeps its other chapters,
        marked where they are out of date. By default, the chapters that the workspace's settings list, or else
        all standard chapters that fit its territory and its data.
    parameters
        Notebook parameters by name, such as {"year": 2021}. Each goes to every chapter that takes it. A value of
        None counts as not given.
    rerun
        Whether to execute a chapter again even if its notebook, parameters and input have not changed.
    progress
        Called with each line of progress and each notice.

    Returns
    -------
    Path
        The report's first page, `index.html` in the folder `out`.

    Raises
    ------
    InputError
        If a chapter or parameter is unknown, the input is invalid or changes during the run, `out` holds
        something other than a report, or the report would hand out an internal or withdrawn text.
    NotebookError
        If a chapter fails or its kernel does not start. A failed notebook is kept in a folder beside `out`, whose
        name ends in "-failed".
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
    """Make a report for each of several years, and an index page across them.

    A chapter that does not depend on the year runs only once.

    Parameters
    ----------
    years
        The inventory years.
    out
        The folder that gets a subfolder for each year.
    workspace, chapters, parameters, rerun, progress
        As for `make_report`. The parameters must not name a year.

    Returns
    -------
    Path
        The index page, `index.html` in the folder `out`.
    """
    out, requested = real_path(Path(out)), dict(parameters or {})
    if requested.get("year"):
        raise InputError("--year and --years both say which year. Give one of them.")
    plans = [
        ReportPlan.of(workspace, chapters, requested | {"year": year}, partial=bool(chapters))
        for year in sorted(years)
    ]
    if not plans:
        raise InputError("--years: no year is named. Give a range such as 2008-2012.")
    from inventory_lib.publishing.documents.years import write_index

    folder = ReportFolder(out, "reports by year", _YEARS_MANIFEST)
    plans[0].inputs.workspace.require_output(out)
    with folder.building() as draft:
        # Mark the folder as ours first, so that a later run accepts it even if this one stops halfway.
        if not (out / _YEARS_MANIFEST).is_file():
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
    """Make the report of a submission from the register alone, after checking that its results reproduce.

    Parameters
    ----------
    register
        The register that holds the submission.
    submission
        The submission's number.
    out, chapters, progress
        As for `make_report`, except that the folder does not keep its other chapters.

    Returns
    -------
    Path
        The report's first page, `index.html` in the folder `out`.
    """
    register.workspace.require_output(Path(out))
    register.verify(submission)
    progress(f"Submission {submission}: a fresh calculation equals the stored results.")
    record = register.submissions().set_index("submission").loc[int(submission)]
    description = (
        f"{submission}, {record['state']} ({record['who']}, {record['at']}); "
        "verified against its stored results"
    )
    with tempfile.TemporaryDirectory(prefix="submission-", ignore_cleanup_errors=True) as scratch:
        space = Workspace(Path(scratch) / f"submission-{int(submission)}")
        stored = register.restore(submission, space.root)
        marked_since = publishing.marked_since(register, int(submission), space)
        _mark_paragraphs(space, marked_since)
        accepted = set(INPUT_SETTINGS)
        for chapter in load_chapters(space, chapters):
            accepted.update(chapter.defaults)
        plan = ReportPlan.of(
            space,
            chapters,
            {name: stored[name] for name in stored if name in accepted},
            facts={"Submission": description},
            submission=int(submission),
            internal=publishing.internal_cells(register),
            partial=bool(chapters),
            present=register.workspace,
            marked_since=marked_since,
        )
        return build_report(
            plan, ReportFolder(Path(out)), space.root / ".cache", rerun=True, progress=progress
        )


def _mark_paragraphs(restored: Workspace, marked_since: Mapping[tuple[str, str], str]) -> None:
    """In the copy of a submission, mark each section of the team's own text that has been marked since."""
    for section, text in read_paragraphs(restored).items():
        if text and (TEXT, section) in marked_since:
            write_paragraphs(restored, section, f"Internal: {text}")


def build_report(
    plan: ReportPlan, folder: ReportFolder, cache_folder: Path, rerun: bool, progress: Progress
) -> Path:
    """Run the chapters of a plan, write the report into `folder`, and return its index page.

    `cache_folder` holds the executed chapters of earlier runs. `rerun` and `progress` are as for `make_report`.
    """
    inputs, files = plan.inputs, plan.files()
    inputs.workspace.require_output(folder.path, files.values())
    input_hashes = {name: plan.hashes.get(path) or hash_of_file(path) for name, path in files.items()}
    chapter_warnings = [warning for chapter, _ in plan.jobs for warning in chapter.warnings]
    for notice in [*inputs.notices, *chapter_warnings]:
        progress(f"Note: {notice}")
    with folder.building(), Runner(inputs.workspace.working_folder) as runner:
        progress(f"Making the report for {inputs.year}, method {inputs.method.label}")
        # Take new notes into the register first, since some chapters read it.
        publishing.take_for_report(inputs.workspace, folder.path, progress)
        if not plan.present:
            publishing.record_marks(Register(inputs.workspace))
        cache = Cache(cache_folder, inputs.workspace)
        executed = _run_chapters(plan, runner, cache, rerun, folder, progress)
        _require_unchanged({path: input_hashes[name] for name, path in files.items()}, executed.values())
        chapters = _report_chapters(plan, executed, folder, cache, progress)
        notes = _notes(plan, folder)
        team = _team_texts(plan, chapters, notes)
        chapters = kept_chapters.without_private_text(chapters, inputs, _guard(plan, folder, team), progress)
        for line in team.left_out:
            progress(f"Note: internal, and not published: {line}.")
        stamps = [chapter.stamp for chapter in chapters]
        made_from = [stamps, input_hashes, plan.values, plan.facts, cache.basis]
        if not rerun and folder.is_current(digest([made_from, notes, team.private, team.internal_cells])):
            progress("The report is up to date.")
            return folder.path / "index.html"
        for attempt in range(1, _PUBLISH_ATTEMPTS + 1):
            try:
                _publish(plan, folder, chapters, input_hashes, made_from, progress)
                break
            except SavedMeanwhile:
                if attempt == _PUBLISH_ATTEMPTS:
                    raise
                progress("A file in the report was saved meanwhile, so the pages are written again.")
                folder.clear_draft()
    return folder.path / "index.html"


def _report_chapters(
    plan: ReportPlan, executed: Mapping[str, Executed], folder: ReportFolder, cache: Cache, progress: Progress
) -> list[kept_chapters.ReportChapter]:
    """Return the chapters of this run and, if the run is partial, those that stay from earlier runs."""
    chapters = [
        kept_chapters.ReportChapter.fresh(
            chapter, parameters, executed[chapter.name].notebook, cache, plan.inputs
        )
        for chapter, parameters in plan.jobs
    ]
    if plan.partial and not plan.present:
        return kept_chapters.with_kept_chapters(
            chapters, folder.path, cache, plan.inputs, plan.values, progress
        )
    dropped = [name for name in read_manifest(folder.path).get("chapters", {}) if name not in executed]
    if dropped:
        cause = f"are not among the chapters of {FILE}"
        if plan.partial:
            cause = "were not named with --chapter, which for a submission gives only those chapters"
        progress(f"Note: these {cause}, and leave the report: {listing(dropped, 'and')}.")
    return chapters


def _require_unchanged(input_hashes: Mapping[Path, str], executed: Iterable[Executed]) -> None:
    """Raise InputError if an input file had another hash when a chapter read it, or has another one now."""
    at_start = {real_path(path): file_hash for path, file_hash in input_hashes.items()}
    when_read = {
        (real_path(Path(name)), file_hash) for chapter in executed for name, file_hash in chapter.reads.files
    }
    at_end = {(path, hash_of_file(path)) for path in at_start}
    for path, file_hash in sorted(when_read | at_end):
        if path in at_start and at_start[path] != file_hash:
            raise InputError(
                f"{path}: changed during the run, so the chapters may disagree. Run it again. If a chapter itself "
                "writes this file, its parameter must not end in _file or _dir, which mark input."
            )


def _notes(plan: ReportPlan, folder: ReportFolder) -> publishing.ReportNotes:
    return publishing.notes_for_report(plan.inputs.workspace, folder.path, plan.internal)


def _team_texts(
    plan: ReportPlan, chapters: list[kept_chapters.ReportChapter], notes: publishing.ReportNotes
) -> TeamTexts:
    workspace = plan.inputs.workspace
    notebooks = {chapter.name: chapter.notebook for chapter in chapters}
    return collect_texts(plan.present or workspace, workspace, notebooks, notes.by_chapter, plan.marked_since)


def _guard(plan: ReportPlan, folder: ReportFolder, team: TeamTexts) -> Guard:
    data_and_parameters = [
        path for name, path in plan.files().items() if not name.startswith(("notebooks/", f"{TEXT}/"))
    ]
    usual_folder = (plan.present or plan.inputs.workspace).root / REPORT
    return Guard(team, data_and_parameters, {folder.path, usual_folder})


def _public_parameters(chapter: kept_chapters.ReportChapter, team: TeamTexts) -> dict[str, Any]:
    """Return a chapter's parameters for the manifest, or none if the cell that sets them is internal."""
    internal = team.cells_of(chapter.name)
    is_internal = any(
        "parameters" in tags(cell) and cell["id"] in internal for cell in chapter.notebook["cells"]
    )
    return {} if is_internal else chapter.parameters


def _publish(
    plan: ReportPlan,
    folder: ReportFolder,
    chapters: list[kept_chapters.ReportChapter],
    input_hashes: dict[str, str],
    made_from: object,
    progress: Progress,
) -> None:
    """Write the report's files into the draft, search them for private text, and then put them in place.

    `made_from` is all that the report depends on besides its notes and the private texts. The manifest keeps a hash
    of these, by which a later run sees that the report is up to date.
    """
    from inventory_lib.publishing.outputs import write_outputs

    inputs = plan.inputs
    note_file_hashes = {
        path.relative_to(folder.path).as_posix(): hash_of_file(path)
        for path in annotations.note_files(folder.path)
    }
    # Take in the notes that were saved during the run. Silently: any refusal was reported before the run.
    publishing.take_for_report(inputs.workspace, folder.path, lambda _: None)
    notes = _notes(plan, folder)
    team = _team_texts(plan, chapters, notes)
    parameters = manifest.recorded(plan.values) | {
        "gwp": inputs.method.gwp,
        "options": list(inputs.method.options),
    }
    manifest_entries = {
        "chapters": {chapter.name: _public_parameters(chapter, team) for chapter in chapters},
        "runs": {chapter.name: asdict(chapter.run) for chapter in chapters},
        "out_of_date": [chapter.name for chapter in chapters if chapter.out_of_date],
        "state": plan.facts["State"],
        "stamp": digest([made_from, notes, team.private, team.internal_cells]),
    }
    with writing(folder.path):
        notices, public_notebooks = write_outputs(
            folder.draft, inputs, chapters, notes, team, plan.facts, plan.values
        )
        # The manifest is written twice: the archive is made from it, and then it has to list the archive.
        manifest.write_manifest(folder, parameters, input_hashes, **manifest_entries)
        write_archive(folder.draft, public_notebooks)
        manifest.write_manifest(folder, parameters, input_hashes, **manifest_entries)
    _guard(plan, folder, team).require_clean(
        folder.draft / ARCHIVE, public_notebooks, marked_citations(plan.files()), stored=bool(plan.present)
    )
    folder.publish(progress, note_file_hashes)
    for notice in notices:
        progress(f"Note: {notice}")


def _run_chapters(
    plan: ReportPlan, runner: Runner, cache: Cache, rerun: bool, folder: ReportFolder, progress: Progress
) -> dict[str, Executed]:
    """Return the plan's executed chapters by name. Those that the cache lacks are run, and with `rerun` all are."""
    jobs = {chapter.name: (chapter, parameters) for chapter, parameters in plan.jobs}
    entries = {name: cache.entry(*job) for name, job in jobs.items()}
    finished: dict[str, Executed] = {}
    if not rerun:
        for name, entry in entries.items():
            if cached := cache.find(entry):
                finished[name] = cached
                progress(f"[{len(finished)}/{len(jobs)}] {name} (unchanged)")

    reported_notices = set(plan.inputs.notices)

    def on_finished(run: Run) -> None:
        if isinstance(run.outcome, Failure):
            _raise_failure(run, run.outcome, folder)
        for notice in take_notices(run.notebook):
            if notice not in reported_notices:
                reported_notices.add(notice)
                progress(f"Note: {notice}")
        finished[run.name] = Executed(run.notebook, run.outcome)
        # The entry differs if a file that a parameter names has changed while the chapter ran.
        if cache.entry(*jobs[run.name]) == entries[run.name]:
            cache.keep(entries[run.name], finished[run.name])
        progress(f"[{len(finished)}/{len(jobs)}] {run.name} ({run.seconds:.1f} s)")
        # Import and highlight while other chapters still run. Afterwards, all cores but one would stand idle.
        from inventory_lib.publishing.outputs import highlight_code

        highlight_code(chapter.notebook for chapter, _ in plan.jobs)

    runner.run_all([job for name, job in jobs.items() if name not in finished], on_finished)
    return {name: finished[name] for name in jobs}


def _raise_failure(run: Run, failure: Failure, folder: ReportFolder) -> NoReturn:
    """Raise the error of a failed chapter. Unless the input was at fault, its notebook is saved for inspection."""
    if failure.kind == InputError.__name__:
        raise InputError(failure.message)
    path = folder.failed / f"{run.name}.ipynb"
    if path.is_file():
        # Set the notebook of an earlier failure aside, since someone may have worked in it.
        move(path, path.with_stem(f"{run.name}-{hash_of_file(path)[:8]}"))
    write_file(path, notebook_bytes(run.notebook))
    raise NotebookError(
        f"{run.name}.ipynb failed in cell {failure.cell} ({failure.first_line}): {failure.kind}: "
        f"{failure.message}\nThe notebook is kept as {path}. The previous report is unchanged."
    )
