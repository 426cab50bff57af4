import shutil
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

from inventory_lib import InputError, load_inputs, review, soils
from inventory_lib.files.writing.changes import changing
from inventory_lib.files.writing.single_file import hash_of_file
from inventory_lib.review import Register
from inventory_lib.review.register import database
from inventory_lib.review.register.snapshots import Snapshot
from tests.samples import activity_text

FIXTURES = Path(__file__).parent / "fixtures"


@pytest.fixture
def register(workspace):
    register = Register()
    register.submit("First", parameters={"year": 1997})
    return register


def sign_off(register, number):
    register.validate(number)
    register.finalise(number, by="working group")


def test_the_states_come_in_order_and_final_is_final(register):
    with pytest.raises(InputError, match="Validate it first"):
        register.finalise(1)
    sign_off(register, 1)
    assert register.submissions().iloc[0][["state", "who"]].tolist() == ["final", "working group"]
    with pytest.raises(InputError, match="never changes"):
        register.give_reason(1, "trend-1997", "Too late")


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE submissions SET n2o_kg = 0",
        "DELETE FROM logbook",
        "INSERT OR REPLACE INTO contents SELECT sha256, '' FROM contents",
        "REPLACE INTO submissions VALUES (1, 1997, 0, '', '', 0, NULL, '{}')",
        "REPLACE INTO logbook VALUES (1, '', '', 'note', NULL, '', '', '{}')",
        "UPDATE contents SET deflated = ''",
        "INSERT INTO files SELECT 1, 'more', sha256 FROM files LIMIT 1",
        "INSERT INTO logbook VALUES (NULL, '', '', 'draft', 1, '', '', '{}')",
    ],
)
def test_the_database_itself_refuses_changes(register, statement):
    sign_off(register, 1)
    with closing(sqlite3.connect(register.path)) as connection, pytest.raises(sqlite3.IntegrityError):
        connection.execute(statement)


def test_the_workspace_is_hashed_once_however_many_submissions_there_are(workspace, monkeypatch):
    register, text = Register(), Path("text/notes.md")
    text.parent.mkdir(exist_ok=True)
    for version in ("one", "two", "three"):
        text.write_text(version, encoding="utf-8")
        register.submit(parameters={"year": 1991})
    text.write_text("one", encoding="utf-8")
    hashed = []
    monkeypatch.setattr(
        "inventory_lib.review.register.filing.hash_of_file",
        lambda path: hashed.append(path) or hash_of_file(path),
    )
    assert review.filing(load_inputs(year=1991)).submission == 1
    assert len(hashed) == len(set(hashed)) > 0


def test_a_draft_overtaken_by_another_final_one(register):
    register.submit(parameters={"year": 1997})
    sign_off(register, 2)
    with pytest.raises(InputError, match="Submit again"):
        sign_off(register, 1)


def test_an_explanation_lapses_when_its_figure_changes(register):
    inputs, name = load_inputs(), "jump-low_emission_share-1992"
    register.explain(name, "New rules", review.check(inputs))
    changed = inputs.with_values(
        "low_emission_share",
        inputs.activity.query("variable == 'low_emission_share'").set_index("year")["value"] * 0.9,
    )
    assert [
        register.explained(review.check(each)).set_index("id")["explanation"][name]
        for each in (inputs, changed)
    ] == ["New rules", ""]


def test_notes_on_a_year_and_source(workspace, inventory):
    text = "'; DROP TABLE logbook; -- <b>é</b>\nsecond line"
    number = inventory("note", "add", "2012", "manure", text, "--by", "analyst").out.strip()
    assert inventory("note", "list").table.astype(object).fillna("").iloc[0][
        ["text", "author", "flag"]
    ].tolist() == [
        text,
        "analyst",
        "",
    ]
    assert inventory("note", "list", "--method", "nir-2014").table["flag"][0] == "figure has changed"
    assert "Did you mean 'manure'" in inventory("note", "add", "2012", "manur", "x").err
    inventory("note", "withdraw", number)
    assert inventory("note", "list").table.empty
    assert inventory("register", "log").table["text"][0] == text


def test_a_users_own_file_is_stored_with_it(register, write):
    path = write(activity_text())
    number = register.submit(parameters={"activity": path})
    expected = soils.calculate(load_inputs(activity=path))
    path.unlink()
    register.verify(number)
    assert register.results(number).equals(expected)


def test_a_calculation_that_has_drifted_does_not_verify(register, monkeypatch):
    monkeypatch.setattr("inventory_lib.soils.equations.N2O_PER_N", 44 / 14)
    with pytest.raises(InputError, match="does not reproduce"):
        register.validate(1)


def test_a_kill_in_mid_write(register):
    code = """
import os
from inventory_lib.review import Register
from inventory_lib.review.register import database, logbook
def killed(connection, *_, **__):
    database.put(connection, os.urandom(8_000_000))  # more than SQLite holds in memory
    os._exit(9)
logbook.add = killed
Register().submit()
"""
    before = register.path.read_bytes()
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 9
    assert register.path.stat().st_size > len(before)
    assert register.submissions()["submission"].tolist() == [1]
    assert register.path.read_bytes() == before
    assert register.submit() == 2


def test_two_writers_at_once_on_a_new_register(workspace):
    code = "from inventory_lib.review import Register as R; [R().open_action('a') for _ in range(25)]; R().submit()"
    writers = [subprocess.Popen([sys.executable, "-c", code]) for _ in range(2)]
    assert [writer.wait() for writer in writers] == [0, 0]
    assert Register().actions()["action"].tolist() == list(range(1, 51))
    assert len(Register().submissions()) == 2


def test_a_full_disk(register, monkeypatch):
    def limited(*arguments, connect=sqlite3.connect, **settings):
        connection = connect(*arguments, **settings)
        connection.execute("PRAGMA max_page_count = 1")
        return connection

    before = register.path.read_bytes()
    monkeypatch.setattr(sqlite3, "connect", limited)
    with pytest.raises(InputError, match=r"disk is full.*Nothing was changed"):
        register.submit()
    assert register.path.read_bytes() == before


@pytest.mark.parametrize(
    "damage",
    [
        lambda _: b"",
        lambda _: b"no database" * 99,
        lambda old: old[: len(old) // 2],
        lambda old: old[:50_000] + bytes(300) + old[50_300:],
    ],
    ids=["empty", "other", "cut", "overwritten"],
)
def test_a_damaged_file_is_named_and_left_alone(register, inventory, damage):
    register.path.write_bytes(damaged := damage(register.path.read_bytes()))
    outcome = inventory("register", "validate", "1")
    assert (outcome.status, "damaged" in outcome.err) == (2, True)
    assert register.path.read_bytes() == damaged


def test_a_newer_format_is_refused(register):
    with closing(sqlite3.connect(register.path)) as connection:
        connection.execute(f"PRAGMA user_version = {database.FORMAT + 1}")
    with pytest.raises(InputError, match=r"newer release.*Upgrade"):
        register.open_action("x")


def test_reading_makes_no_file(workspace):
    assert Register().logbook().empty
    assert not Register().path.exists()


def test_a_register_of_format_1_opens_whole(workspace, result):
    """Never make this fixture again: it stands for the registers that users have."""
    shutil.copy(FIXTURES / "register-format-1.sqlite", workspace.root / database.FILE_NAME)
    register = Register()
    assert register.submissions()["state"].tolist() == ["final", "draft"]
    assert register.actions()["state"].tolist() == ["closed", "open"]
    assert register.notes(result)["text"].tolist() == ["=1+1 <b>é</b>"]
    assert register.findings(1)["explanation"].any()
    assert register.sheets(2)["recalculation"][1]["text"] == "New factors"
    assert register.compare(1, 2).sheet_years == register.sheets(2)["recalculation"][0].sheet_years
    register.verify(2)
    register.close_action(2, "Done")
    sign_off(register, 2)
    with closing(sqlite3.connect(register.path)) as connection, pytest.raises(sqlite3.IntegrityError):
        connection.execute("INSERT OR REPLACE INTO contents SELECT sha256, '' FROM contents")


def test_a_map_layer_and_a_linked_folder_are_stored_whole(workspace, write, tmp_path):
    parts = ["map[1].SHP", "map[1].dbf", "map[1].prj", "map[1].shx"]
    for name in [*parts, "other.dbf"]:
        write(name, name)
    Path("parameters/peat").rename(tmp_path / "peat")
    Path("parameters/peat").symlink_to(tmp_path / "peat")
    write("mine", "peat/own.txt")
    Register().submit(parameters={"year": 1990, "boundaries_file": tmp_path / parts[0]})
    restored = Path(Register().restore(1, tmp_path / "copy")["boundaries_file"])
    assert sorted(path.name for path in restored.parent.iterdir()) == parts
    assert (tmp_path / "copy/parameters/peat/own.txt").read_bytes() == b"mine"


def test_a_submission_waits_for_a_change_under_way(workspace, monkeypatch):
    monkeypatch.setattr("inventory_lib.files.writing.locks.WAIT_SECONDS", 0)
    with changing(workspace.root), ThreadPoolExecutor(1) as other:
        assert "another command" in str(other.submit(Snapshot.take, workspace, {}).exception())


def test_a_write_protected_register_is_only_read(workspace, inventory):
    Register().open_action("First")
    Register().path.chmod(0o444)
    assert "write-protected" in inventory("register", "action", "Second").err
    assert inventory("register", "actions").table["text"].tolist() == ["First"]


def test_a_byte_of_another_code_page_is_refused(workspace, inventory):
    outcome = inventory("register", "action", "caf\udce9")
    assert (outcome.status, "'caf?': holds a character that is not UTF-8" in outcome.err) == (2, True)
    assert not Register().path.exists()


def test_an_explanation_follows_its_figure_to_another_diagnosis(register, bundled):
    found = review.check(bundled).query("id == 'nh3-nh3_fertiliser-2012'")
    register.explain("nh3-nh3_fertiliser-2012", "Confirmed", found)
    later = found.assign(id="jump-nh3_fertiliser-2012")
    assert register.explained(later)["explanation"].tolist() == ["Confirmed"]
    assert register.explained(later.assign(severity="error"))["explanation"].tolist() == [""]
