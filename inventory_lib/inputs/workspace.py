"""A workspace: the folder with notebooks/, parameters/ and data/."""

import filecmp
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from inventory_lib.errors import InputError, listing
from inventory_lib.files.writing.changes import finish_pending_change
from inventory_lib.files.writing.protected import require_output
from inventory_lib.files.writing.records import HISTORY
from inventory_lib.files.writing.report_folder import ReportFolder
from inventory_lib.files.writing.single_file import real_path
from inventory_lib.files.yaml_files import read_yaml
from inventory_lib.inputs.conflict_copies import REGISTER, ConflictCopy, copies_of, original_of
from inventory_lib.inputs.notebook_location import is_stray_chapter, notebook_path
from inventory_lib.inputs.settings import ABOUT_BUNDLED, FILE, Settings, bundled
from inventory_lib.inputs.settings import BUNDLED as BUNDLED
from inventory_lib.notices import notify

TEXT = "text"
FOLDERS = ("notebooks", "parameters", "data", TEXT)
# The heading of each section, by the name of its file in text/.
SECTIONS = {
    "summary": "Summary",
    "description": "Description and trend",
    "method": "Method",
    "data": "Activity data and factors",
    "uncertainty": "Uncertainty and time-series consistency",
    "quality": "QA/QC and verification",
    "recalculations": "Recalculations",
    "improvements": "Planned improvements",
}
REPORT = "report"
# Map formats that keep one layer in several files with the same stem.
_MULTI_FILE_MAP_SUFFIXES = (".shp", ".tab", ".mif")
TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".ods")
# The folders to which a team adds files with names of its own.
_FREELY_NAMED = tuple(
    f"parameters/{name}" for name in ("methods", "options", "uncertainty", "schemes", "review")
)


def is_workspace(folder: Path) -> bool:
    """Whether a folder is a workspace: it has parameters/methods/ and data/."""
    return (folder / "parameters" / "methods").is_dir() and (folder / "data").is_dir()


def is_hidden(name: str) -> bool:
    """Whether to ignore a name: hidden files, checkpoints, Excel's lock files and macOS's extra files.

    `__pycache__` is ignored too, but a package's `__init__.py` is not.
    """
    return name.startswith((".", "~$")) or (name.startswith("__") and not name.endswith(".py"))


def files_under(folder: Path, _above: tuple[Path, ...] = ()) -> list[Path]:
    """List the files in a folder and its subfolders, sorted, without hidden ones. Links are followed.

    `_above` holds the folders that the recursion is inside, so that a link to one of them is not followed forever.
    """
    if not folder.is_dir():
        return []
    real_folder = real_path(folder)
    if real_folder in _above:
        return []
    files = []
    for path in folder.iterdir():
        if is_hidden(path.name):
            continue
        if path.is_file():
            files.append(path)
        else:
            files += files_under(path, (*_above, real_folder))
    return sorted(files)


def files_of(path: Path) -> list[Path]:
    """List the files that a path stands for: those of a folder, all files of a map layer, or just itself."""
    if path.is_dir():
        return files_under(path)
    if path.suffix.lower() in _MULTI_FILE_MAP_SUFFIXES and path.is_file():
        stem = f"{path.stem}.".casefold()
        return sorted(
            file for file in path.parent.iterdir() if file.name.casefold().startswith(stem) and file.is_file()
        )
    return [path]


def _files_by_name(root: Path, folders: Iterable[str]) -> dict[str, Path]:
    """Return the files in these folders of `root`, by their path relative to it."""
    return {
        path.relative_to(root).as_posix(): path for folder in folders for path in files_under(root / folder)
    }


def copies_in(root: Path, folder: str) -> list[ConflictCopy]:
    """List the conflict copies in one folder of a workspace, such as "data", without its subfolders."""
    names, bundled_names = _names_in(root / folder), _names_in(BUNDLED / folder)
    # A missing original is known by its name in the bundled copy. A table may have any format.
    known = names | bundled_names
    if folder == TEXT:
        known |= {section + suffix for section in SECTIONS for suffix in (".txt", ".md")}
    known |= {name.replace(".csv", suffix) for name in bundled_names for suffix in TABLE_SUFFIXES}
    freely_named = folder in _FREELY_NAMED
    copies = []
    for name in sorted(names - bundled_names):
        path = root / folder / name
        original = original_of(path, known, freely_named=freely_named)
        if original and path.is_file() and not (freely_named and _is_meant(root, path, original)):
            copies.append(ConflictCopy(path, original))
    return copies


def _names_in(folder: Path) -> set[str]:
    """Return the names in a folder, without hidden ones. A folder that does not exist has none."""
    return {path.name for path in folder.iterdir() if not is_hidden(path.name)} if folder.is_dir() else set()


def _is_meant(root: Path, path: Path, original: Path) -> bool:
    """Whether a parameter file is a team's own, whatever its name: it extends `original`, or another file names it."""

    def says(file: Path, key: str, name: str) -> bool:
        # The name is the value of that key, or an item of a list.
        pattern = rf"""^\s*({key}:|- )[^#\n]*?(?<![\w-]){re.escape(name)}["']?[ \t]*($|[,#\]])"""
        return bool(re.search(pattern, file.read_text(encoding="utf-8", errors="replace"), re.MULTILINE))

    others = [file for file in files_under(root / "parameters") if file.suffix in (".yaml", ".yml")]
    return says(path, "extends", original.stem) or any(says(file, r"\w+", path.stem) for file in others)


def _settle_writes(folder: Path) -> None:
    """Wait for a write to this workspace or its report that is under way, or recover from one that was cut short."""
    finish_pending_change(folder)
    if (folder / REPORT).is_dir() and is_workspace(folder):
        ReportFolder(folder / REPORT).settle()


def _first_workspace(folders: Iterable[Path]) -> Path | None:
    """Return the first of these folders that is a workspace, or None."""
    for folder in folders:
        _settle_writes(folder)
        if is_workspace(folder):
            return folder.resolve()
    return None


@dataclass(frozen=True)
class Workspace:
    """The folder of one inventory, with notebooks/, parameters/ and data/. Get one with `Workspace.find`.

    The library comes with a workspace of its own, the bundled copy, which holds the Dutch data. A notebook,
    parameter, reference or study file that a workspace lacks is taken from that copy, which keeps an older
    workspace working. `load_inputs` never falls back on it for activity data. `inventory init DIR` makes a new
    workspace.

    Attributes
    ----------
    root
        The folder.
    data_set
        Which data set of the bundled copy is in use, such as "current". Empty for its default set, and for every
        other workspace, since those have only one. See `holding`.

    Examples
    --------
    >>> workspace = Workspace.find()
    >>> workspace.settings.territory
    'the Netherlands'
    >>> workspace.own_table("data/activity").name
    'activity.csv'
    """

    root: Path
    # Only the bundled copy has more than one set of data. Empty is the set that stands in its usual place.
    data_set: str = ""

    @classmethod
    def find(cls, folder: "str | Path | Workspace | None" = None, *, look_up: bool = False) -> "Workspace":
        """Find the workspace: `folder` if it is given, else the current folder, else the bundled copy.

        This first waits for any write to that workspace to finish, and recovers from one that was cut short.

        Parameters
        ----------
        folder
            The folder of a workspace. A `Workspace` is returned as it is.
        look_up
            Whether to search further if no folder is given: first the workspace of the notebook that papermill
            is running, and then the current folder and its parents.

        Returns
        -------
        Workspace
            The workspace that was found.

        Raises
        ------
        InputError
            If `folder` is not a workspace. With `look_up`, also if a chapter runs outside any workspace and
            cannot tell where its own file is.

        Examples
        --------
        Outside a workspace, this gives the bundled copy:

        >>> Workspace.find().method
        'protocol-2010'
        """
        if isinstance(folder, Workspace):
            _settle_writes(folder.root)
            return folder
        if folder:
            _settle_writes(Path(folder))
            if not is_workspace(Path(folder)):
                raise InputError(
                    f"{folder}: not a workspace; it lacks parameters/methods/ or data/. "
                    "Make one with 'inventory init DIR'."
                )
            return cls(Path(folder).resolve())
        notebook = notebook_path() if look_up else None
        if notebook:
            notebook_root = _first_workspace([*notebook.parents, *notebook.resolve().parents])
            # A bundled notebook serves whichever workspace it is run from.
            if notebook_root and notebook_root != BUNDLED:
                return cls(notebook_root)
        here = Path.cwd().resolve()
        candidates = [here, *here.parents] if look_up else [here]
        if root := _first_workspace(candidates):
            return cls(root)
        if look_up and is_stray_chapter():
            raise InputError(
                f"{here}: not a workspace, and the notebook cannot tell which one it is in. Name it with "
                f"'-p workspace DIR', or set its parameter workspace. The bundled data is in {BUNDLED}."
            )
        return cls(BUNDLED)

    @property
    def settings(self) -> Settings:
        """The content of parameters/settings.yaml: the territory, the default method, the base year and so on."""
        return read_yaml(self.file(FILE)).validated(Settings)

    @property
    def method(self) -> str:
        """The name of the method that is used unless another is asked for."""
        return self.settings.method or bundled().method

    @property
    def working_folder(self) -> Path:
        """The folder in which the chapters of a report run: notebooks/, or the root if there is none."""
        return self.root / "notebooks" if (self.root / "notebooks").is_dir() else self.root

    def conflict_copies(self) -> list[ConflictCopy]:
        """List the conflict copies of the register and of the data, parameter and text files.

        OneDrive, Dropbox and the like make one, such as data/activity-LAPTOP-7.csv, when two people change a file.

        Returns
        -------
        list
            Each with its `path` and that of its `original`, which may be missing.

        Examples
        --------
        >>> Workspace.find().conflict_copies()
        []
        """
        names = _files_by_name(self.root, ("parameters", "data", TEXT))
        return copies_of(self.root / REGISTER) + self._copies_among(names)

    def _copies_among(self, names: Iterable[str]) -> list[ConflictCopy]:
        """List the conflict copies in the data, parameter and text folders that hold files of these names."""
        folders = {
            name.rpartition("/")[0]
            for name in names
            if name.startswith(("parameters/", "data/", f"{TEXT}/")) and not name.startswith("data/replaced/")
        }
        return [copy for folder in sorted(folders) for copy in copies_in(self.root, folder)]

    def holding(self, data_set: str) -> "Workspace":
        """Select one of the data sets of the bundled copy.

        Parameters
        ----------
        data_set
            A set in data/bundled.yaml: "protocol" or "current". `Method.data` names the one that a method needs.

        Returns
        -------
        Workspace
            The bundled copy with this set as its data. Any other workspace keeps its own data.

        Examples
        --------
        >>> Workspace.find().holding("current").own_table("data/activity").parent.name
        'current'
        """
        if self.root == BUNDLED and data_set != next(iter(bundled().data)):
            return Workspace(self.root, data_set)
        return Workspace(self.root)

    def _data_set_tables(self) -> dict[str, Path | None]:
        """Return the file in `data_set` of each table that differs between data sets, or None if it lacks one.

        Empty if no data set is selected.
        """
        if not self.data_set:
            return {}
        tables = bundled().data[self.data_set].tables
        stems = [stem for data_set in bundled().data.values() for stem in data_set.tables]
        return {stem: BUNDLED / tables[stem] if stem in tables else None for stem in stems}

    def file(self, relative: str) -> Path:
        """Find a file in the workspace, or else in the bundled copy.

        Parameters
        ----------
        relative
            Its path within a workspace, such as "parameters/gwp.yaml".

        Returns
        -------
        Path
            The workspace's file, or the bundled one if only that exists. If neither exists, the path that it
            would have in the workspace.
        """
        path = self.root / relative
        if not path.is_file() and (BUNDLED / relative).is_file():
            return BUNDLED / relative
        return path

    def named(self, folder: str, *suffixes: str, with_copies: bool = False) -> dict[str, Path]:
        """List the files of one folder, in the workspace and in the bundled copy.

        Parameters
        ----------
        folder
            Its path within a workspace, such as "parameters/methods".
        *suffixes
            The file types to list, in lower case, such as ".yaml".
        with_copies
            Whether to list conflict copies too, for looking up a file that the user has asked for by name.

        Returns
        -------
        dict
            The path of each file by its name without the suffix. A file of the workspace replaces a bundled
            one of that name.

        Examples
        --------
        >>> Workspace.find().named("parameters/methods", ".yaml")["ipcc-2019"].name
        'ipcc-2019.yaml'
        """
        copies = [] if with_copies else [copy.path for copy in self._copies_among([f"{folder}/"])]
        files = {}
        for root in (BUNDLED, self.root):
            for path in sorted((root / folder).glob("[!.]*")):
                if path.suffix.lower() in suffixes and not path.name.startswith("~$") and path not in copies:
                    files[path.stem] = path
        return files

    def own_table(self, stem: str) -> Path | None:
        """Find a table in the workspace itself, in any format, without falling back on the bundled copy.

        Parameters
        ----------
        stem
            Its path within a workspace without the suffix, such as "data/activity".

        Returns
        -------
        Path or None
            The .csv, .tsv, .xlsx, .xls or .ods file, or None if there is none.

        Raises
        ------
        InputError
            If the table is there in more than one format.
        """
        data_set_tables = self._data_set_tables()
        if stem in data_set_tables:
            return data_set_tables[stem]
        paths: list[Path] = []
        for suffix in TABLE_SUFFIXES:
            # Windows programs may write herds.CSV, which must not pass for a missing file on Linux.
            for spelling in (suffix, suffix.upper()):
                path = self.root / (stem + spelling)
                # On a disk that ignores case, both spellings are the same file.
                if path.is_file() and not any(path.samefile(earlier) for earlier in paths):
                    paths.append(path)
        if len(paths) > 1:
            names = listing((path.name for path in paths), "and")
            raise InputError(f"{paths[0].parent}: {names} hold the same table. Keep one.")
        return paths[0] if paths else None

    def table(self, stem: str) -> Path:
        """Find a table in the workspace, in any format, or else in the bundled copy.

        Parameters
        ----------
        stem
            Its path within a workspace without the suffix, such as "parameters/crops".

        Returns
        -------
        Path
            The file. If neither has the table, the path that its CSV file would have in the workspace.
        """
        return self.own_table(stem) or self.file(f"{stem}.csv")

    def reference(self, stem: str) -> Path | None:
        """Find a table of published results that holds for this workspace's territory.

        Parameters
        ----------
        stem
            Its path within a workspace without the suffix, such as "data/reference/national_totals".

        Returns
        -------
        Path or None
            The file, as `table` finds it. The bundled tables are about the Netherlands, so another territory
            gets None in place of a bundled table or an unchanged copy of one.
        """
        path = self.table(stem)
        if self.settings.is_bundled_territory:
            return path
        originals = [BUNDLED / f"{stem}.csv"]
        originals += [BUNDLED / data_set.tables.get(stem, "") for data_set in bundled().data.values()]
        for original in originals:
            if original.is_file() and filecmp.cmp(path, original, shallow=False):
                return None
        return path

    def files(self, settings: Settings | None = None) -> dict[str, Path]:
        """List every notebook, parameter, data and text file in use, including those from the bundled copy.

        Parameters
        ----------
        settings
            The settings that give the territory. By default the workspace's own. For another territory than
            the Netherlands, the bundled files that are only about the Netherlands are left out.

        Returns
        -------
        dict
            The path of each file by its name in a workspace, such as "parameters/gwp.yaml", sorted by name.
            Conflict copies and the files in data/replaced/ are left out.
        """
        settings = settings or self.settings
        other_territory_files = () if settings.is_bundled_territory else tuple(bundled().files)
        files: dict[str, Path] = {}
        for root, folders in (
            (BUNDLED, ("notebooks", "parameters", "data/reference", "data/studies")),
            (self.root, FOLDERS),
        ):
            in_root = _files_by_name(root, folders)
            if root == BUNDLED:
                left_out = (ABOUT_BUNDLED, *other_territory_files)
                in_root = {name: path for name, path in in_root.items() if not name.startswith(left_out)}
            # A table replaces the bundled one of the same name, also if its format differs.
            stems = {Path(name).with_suffix("") for name in in_root if name.endswith(TABLE_SUFFIXES)}
            files = {name: path for name, path in files.items() if Path(name).with_suffix("") not in stems}
            files |= in_root
        for stem, table in self._data_set_tables().items():
            replaced = files.pop(f"{stem}.csv", None)
            if table and (replaced or not other_territory_files):
                files[f"{stem}.csv"] = table
        copies = {copy.path for copy in self._copies_among(files)}
        return {
            name: path
            for name, path in sorted(files.items())
            if not name.startswith("data/replaced/") and path not in copies
        }

    def require_output(self, path: Path, inputs: Iterable[Path] = ()) -> None:
        """Check that writing an output to this path cannot damage any input.

        Parameters
        ----------
        path
            The file or folder that is to be written.
        inputs
            Further files or folders that it may not replace.

        Raises
        ------
        InputError
            If it would replace one of `inputs` or a workspace's register, or lie in notebooks/, parameters/,
            data/ or text/. That holds for this workspace, the bundled copy, and the workspace that `path` is in.
        """
        enclosing_roots = [
            next(filter(is_workspace, location.parents), self.root)
            for location in (path.absolute(), real_path(path))
        ]
        roots = dict.fromkeys([self.root, *enclosing_roots, BUNDLED])
        folders = [root / name for root in roots for name in FOLDERS]
        registers = [root / REGISTER for root in roots]
        # The files are listed too, since any of them can be a link to a file outside these folders.
        files: list[Path] = []
        for protected in [*folders, *registers]:
            files += files_of(protected)
        for input_path in inputs:
            files += input_path.iterdir() if input_path.is_dir() else files_of(input_path)
        histories = [root / HISTORY for root in roots]
        require_output(path, [file for file in files if not file.is_dir()], [*folders, *histories])

    def require_editable(self) -> None:
        """Check that this workspace may be changed.

        Raises
        ------
        InputError
            If it is the bundled copy. Only its default data set may be changed, from within its own folder.
        """
        if self.root == BUNDLED and (self.data_set or not Path.cwd().resolve().is_relative_to(BUNDLED)):
            raise InputError(
                "The Dutch data that comes with the program cannot be changed. "
                "Make a workspace with 'inventory init DIR', "
                "and work in it or name it with --workspace."
            )


def notify_of_conflict_copies(workspace: Workspace) -> None:
    """Name each conflict copy in a workspace, with what to do about it."""
    for copy in workspace.conflict_copies():
        # The copy of a missing register is named by the error of whatever needs the register.
        if copy.original.name != REGISTER or copy.original.exists():
            notify(copy.message())
