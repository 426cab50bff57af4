"""A report folder is renewed without touching what is not the report's."""

import json
import os
from pathlib import Path

import pytest

from inventory_lib import InputError
from inventory_lib.files.writing.journal import SavedMeanwhile
from inventory_lib.files.writing.report_folder import ReportFolder, file_hashes
from inventory_lib.publishing.manifest import write_manifest


def publish(report, content, names=("results.xlsx", "notebooks/a.ipynb", "tables/a.csv")):
    folder, said = ReportFolder(report), []
    with folder.building() as draft:
        for name in names:
            (draft / name).parent.mkdir(exist_ok=True)
            (draft / name).write_bytes(content)
        write_manifest(folder, {}, {}, stamp=content.decode())
        folder.publish(said.append)
    return said


@pytest.fixture
def report(tmp_path):
    publish(tmp_path / "report", b"old")
    return tmp_path / "report"


def test_links_empty_folders_and_rights_stay(report, tmp_path):
    (tmp_path / "archive").mkdir()
    for name, target in {"folder": "../archive", "broken": "nowhere", "loop": "loop"}.items():
        (report / name).symlink_to(target)
    (report / "reviews").mkdir()
    (report / "results.xlsx").chmod(0o660)
    assert publish(report, b"new", ["results.xlsx"]) == []
    assert [(report / name).is_symlink() for name in ("folder", "broken", "loop")] == [True] * 3
    assert ((report / "reviews").is_dir(), (report / "results.xlsx").stat().st_mode & 0o777) == (True, 0o660)
    assert sorted(file_hashes(report)) == ["manifest.json", "results.xlsx"]


def test_nothing_is_written_through_a_link(report, tmp_path):
    (report / "tables").rename(tmp_path / "mine")
    (report / "tables").symlink_to("../mine")
    (report / "results.xlsx").unlink()
    (report / "results.xlsx").symlink_to("../mine/a.csv")
    assert len(publish(report, b"new")) == 2
    names = ("tables.kept-1/a.csv", "results.xlsx.kept-1", "tables/a.csv", "results.xlsx")
    assert [(report / name).read_bytes() for name in names] == [b"old", b"old", b"new", b"new"]


def test_an_edited_manifest_is_kept_and_not_obeyed(report, tmp_path):
    (tmp_path / "outside").write_bytes(b"old")
    manifest = json.loads((report / "manifest.json").read_bytes())
    manifest["outputs"]["../outside"] = manifest["outputs"]["results.xlsx"]
    (report / "manifest.json").write_bytes(edited := json.dumps(manifest, indent=1).encode())
    publish(report, b"new")
    assert [path.read_bytes() for path in (report / "kept").iterdir()] == [edited]
    assert (tmp_path / "outside").exists()


def test_a_save_at_the_last_moment_is_not_lost(report, monkeypatch):
    def replace(source, target, real=os.replace):
        if source.name.startswith(".new-") and target.name == "a.csv":
            target.write_bytes(b"my edit")
        real(source, target)

    monkeypatch.setattr(os, "replace", replace)
    with pytest.raises(SavedMeanwhile):
        publish(report, b"new")
    assert [(report / name).read_bytes() for name in ("tables/a.csv", "results.xlsx")] == [b"my edit", b"old"]


def test_with_excel_and_a_kernel_as_on_windows(report, monkeypatch):
    in_excel = set()

    def opened(path, *arguments, real=Path.open, **more):
        if path.name.startswith("~$"):
            raise PermissionError(13, "Permission denied")
        return real(path, *arguments, **more)

    def replace(source, target, real=os.replace):
        if (report / "notebooks").is_relative_to(source) or target.name in in_excel:
            raise PermissionError(13, "Access is denied")
        real(source, target)

    (report / "~$results.xlsx").touch()
    monkeypatch.setattr(Path, "open", opened)
    for name in ("replace", "rename"):
        monkeypatch.setattr(os, name, replace)
    publish(report, b"new")
    in_excel.add("results.xlsx")
    with pytest.raises(InputError, match=r"results\.xlsx: cannot be written .* Close it"):
        publish(report, b"newer")
    assert ReportFolder(report).is_current("new")
