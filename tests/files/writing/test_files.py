import os

import pytest

from inventory_lib import InputError
from inventory_lib.files.writing.single_file import write_file
from inventory_lib.importers import init_workspace
from inventory_lib.review import Register


def test_a_failed_write_leaves_the_old_file(write, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    path = write("old")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(InputError, match="No space left"):
        write_file(path, "new")
    assert [file.read_text(encoding="utf-8") for file in path.parent.iterdir()] == ["old"]


def test_no_file_comes_out_of_a_folder_for_its_owner_alone(tmp_path, monkeypatch):
    """Windows gives a folder of mode 700 an access list that a file takes with it."""

    def mkdir(path, mode=0o777, real=os.mkdir):
        assert mode != 0o700
        real(path, mode)

    monkeypatch.setattr(os, "mkdir", mkdir)
    init_workspace(tmp_path / "team")
    Register(tmp_path / "team").open_action("First")
    write_file(tmp_path / "team/out.csv", "new")


def test_a_file_that_a_virus_scanner_holds_for_a_moment(write, monkeypatch):
    refusals = [PermissionError(13, "The file is being used by another process")]
    refusals[0].winerror = 32

    def replace(source, target, real=os.replace):
        if refusals:
            raise refusals.pop()
        real(source, target)

    monkeypatch.setattr(os, "replace", replace)
    write_file(path := write("old"), "new")
    assert path.read_bytes() == b"new"
