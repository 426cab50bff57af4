"""A workspace: the folder with notebooks/, parameters/ and data/."""

import filecmp
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from inventory_lib.errors import InputError, listing
from inventory_lib.files.writing.changes import settle
from inventory_lib.files.writing.protected import require_output
from inventory_lib.files.writing.report_folder import ReportFolder
from inventory_lib.files.writing.single_file import real_path
from inventory_lib.files.yaml_files import read_yaml
from inventory_lib.inputs.notebook_location import is_stray_chapter, notebook_path
from inventory_lib.inputs.settings import ABOUT_BUNDLED, FILE, Settings, bundled
from inventory_lib.inputs.settings import BUNDLED as BUNDLED

TEXT = "text"
FOLDERS = ("notebooks", "parameters", "data", TEXT)
REPORT = "report"
_LAYERS_IN_PARTS = (".shp", ".tab", ".mif")
TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".ods")


def is_workspace(folder: Path) -> bool:
    return (folder / "parameters" / "methods").is_dir() and (folder / "data").is_dir()


def is_hidden(name: str) -> bool:
    """Hidden files, checkpoints, Excel's lock files and what macOS leaves on a shared disk."""
    return name.startswith((".", "~$", "__"))


def files_under(folder: Path, _above: tuple[Path, ...] = ()) -> list[Path]:
    """Without hidden files, and with those of a linked folder."""
    if not folder.is_dir() or (real := real_path(folder)) in _above:
        return []
    paths = [path for path in folder.iterdir() if not is_hidden(path.name)]
    return sorted(
        file for path in paths for file in ([path] if path.is_file() else files_under(path, (*_above, real)))
    )


def files_of(path: Path) -> list[Path]:
    """The files that a path stands for: those of a folder, a map layer with its companions, or just itself."""
    if path.is_dir():
        return files_under(path)
    if path.suffix.lower() in _LAYERS_IN_PARTS and path.is_file():
        stem = f"{path.stem}.".casefold()
        return sorted(
            each for each in path.parent.iterdir() if each.name.casefold().startswith(stem) and each.is_file()
        )
    return [path]


def _settle(folder: Path) -> None:
    settle(folder)
    if (folder / REPORT).is_dir() and is_workspace(folder):
        ReportFolder(folder / REPORT).settle()


def _nearest(folders: Iterable[Path]) -> Path | None:
    for each in folders:
        _settle(each)
        if is_workspace(each):
            return each.resolve()
    return None


@dataclass(frozen=True)
class Workspace:
    """A notebook, parameter, reference or study file that the workspace lacks comes from the bundled copy.

    That keeps an older workspace working. Activity data never falls back.
    """

    root: Path
    # Only the bundled copy has more than one set of data. Empty is the set that stands in its usual place.
    data_set: str = ""

    @classmethod
    def find(cls, folder: "str | Path | Workspace | None" = None, *, look_up: bool = False) -> "Workspace":
        """`folder`, else the current folder, else the bundled copy.

        With `look_up`, the workspace of the notebook that papermill runs comes first, and parent folders count.
        """
        if isinstance(folder, Workspace):
            _settle(folder.root)
            return folder
        if folder:
            _settle(Path(folder))
            if not is_workspace(Path(folder)):
                raise InputError(
                    f"{folder}: not a workspace; it lacks parameters/methods/ or data/. "
                    "Make one with 'inventory init DIR'."
                )
            return cls(Path(folder).resolve())
        if look_up and (notebook := notebook_path()):
            own = _nearest([*notebook.parents, *notebook.resolve().parents])
            # A bundled notebook serves whichever workspace it is run from.
            if own and own != BUNDLED:
                return cls(own)
        here = Path.cwd().resolve()
        if found := _nearest([here, *(here.parents if look_up else [])]):
            return cls(found)
        if look_up and is_stray_chapter():
            raise InputError(
                f"{here}: not a workspace, and the notebook cannot tell which one it is in. Name it with "
                f"'-p workspace DIR', or set its parameter workspace. The bundled data is in {BUNDLED}."
            )
        return cls(BUNDLED)

    @property
    def settings(self) -> Settings:
        return read_yaml(self.file(FILE)).validated(Settings)

    @property
    def method(self) -> str:
        """The one that is used unless another is asked for."""
        return self.settings.method or bundled().method

    def holding(self, data_set: str) -> "Workspace":
        """The bundled copy with this set as its data. A workspace's own data stays as it is."""
        return Workspace(
            self.root, data_set if self.root == BUNDLED and data_set != next(iter(bundled().data)) else ""
        )

    def _stand_ins(self) -> dict[str, Path | None]:
        """The bundled tables that give way to those of `data_set`."""
        if not self.data_set:
            return {}
        own = bundled().data[self.data_set].tables
        stems = [stem for each in bundled().data.values() for stem in each.tables]
        return {stem: BUNDLED / own[stem] if stem in own else None for stem in stems}

    def file(self, relative: str) -> Path:
        own = self.root / relative
        return own if own.is_file() or not (BUNDLED / relative).is_file() else BUNDLED / relative

    def named(self, folder: str, *suffixes: str) -> dict[str, Path]:
        """The files of a folder by their stem."""
        return {
            path.stem: path
            for root in (BUNDLED, self.root)
            for path in sorted((root / folder).glob("[!.]*"))
            if path.suffix.lower() in suffixes and not path.name.startswith("~$")
        }

    def own_table(self, stem: str) -> Path | None:
        """The workspace's own table of this name, such as 'data/activity', in any format."""
        if stem in (stand_ins := self._stand_ins()):
            return stand_ins[stem]
        # Windows programs may write herds.CSV, which must not pass for a missing file on Linux.
        ends = (end for suffix in TABLE_SUFFIXES for end in (suffix, suffix.upper()))
        there = [path for end in ends if (path := self.root / (stem + end)).is_file()]
        found = [path for at, path in enumerate(there) if not any(map(path.samefile, there[:at]))]
        if len(found) > 1:
            names = listing((path.name for path in found), "and")
            raise InputError(f"{found[0].parent}: {names} hold the same table. Keep one.")
        return found[0] if found else None

    def table(self, stem: str) -> Path:
        return self.own_table(stem) or self.file(f"{stem}.csv")

    def reference(self, stem: str) -> Path | None:
        """A table of published results. The bundled ones, and copies of them, hold for their own territory only."""
        path = self.table(stem)
        if self.settings.is_bundled_territory:
            return path
        originals = [
            BUNDLED / f"{stem}.csv",
            *(BUNDLED / each.tables.get(stem, "") for each in bundled().data.values()),
        ]
        return None if any(each.is_file() and filecmp.cmp(path, each, False) for each in originals) else path

    def files(self, settings: Settings | None = None) -> dict[str, Path]:
        """Every notebook, parameter and data file in use, by its name in the workspace."""
        foreign = () if (settings or self.settings).is_bundled_territory else tuple(bundled().files)
        found: dict[str, Path] = {}
        for root, folders in (
            (BUNDLED, ("notebooks", "parameters", "data/reference", "data/studies")),
            (self.root, FOLDERS),
        ):
            own = {
                p.relative_to(root).as_posix(): p for folder in folders for p in files_under(root / folder)
            }
            if root == BUNDLED:
                own = {
                    name: path for name, path in own.items() if not name.startswith((ABOUT_BUNDLED, *foreign))
                }
            stems = {Path(name).with_suffix("") for name in own if name.endswith(TABLE_SUFFIXES)}
            found = {
                name: path for name, path in found.items() if Path(name).with_suffix("") not in stems
            } | own
        for stem, stand_in in self._stand_ins().items():
            if found.pop(f"{stem}.csv", None) or not foreign:
                found |= {f"{stem}.csv": stand_in} if stand_in else {}
        return {name: path for name, path in sorted(found.items()) if not name.startswith("data/replaced/")}

    def require_output(self, path: Path, inputs: Iterable[Path] = ()) -> None:
        """Refuse an output that would replace `inputs`, or be part of this workspace or of the one it lands in."""
        around = [
            next(filter(is_workspace, each.parents), self.root) for each in (path.absolute(), real_path(path))
        ]
        roots = dict.fromkeys([self.root, *around, BUNDLED])
        folders = [root / name for root in roots for name in FOLDERS]
        # Any of these can be a link to a file elsewhere.
        linked = [*folders, *(root / "register.sqlite" for root in roots)]
        files = [file for each in linked for file in files_of(each)]
        files += [file for each in inputs for file in (each.iterdir() if each.is_dir() else files_of(each))]
        require_output(path, [file for file in files if not file.is_dir()], folders)

    def require_editable(self) -> None:
        if self.root == BUNDLED and (self.data_set or not Path.cwd().resolve().is_relative_to(BUNDLED)):
            raise InputError(
                "The bundled copy is not changed. Make a workspace with 'inventory init DIR', "
                "and work in it or name it with --workspace."
            )
