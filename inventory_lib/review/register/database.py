"""The register's SQLite file: its format, its transactions and its errors."""

import hashlib
import sqlite3
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from importlib import resources
from pathlib import Path

from inventory_lib.errors import InputError, not_text
from inventory_lib.files.writing.changes import changing
from inventory_lib.files.writing.single_file import real_path, require_writable

FILE_NAME = "register.sqlite"
# Format 2 has the tables of format 1. Its logbook may hold internal notes, which an older release would publish.
FORMAT = 2
APPLICATION_ID = int.from_bytes(b"N2Or")
WAIT_SECONDS = 60
_KEYS = {"contents": ["sha256"], "submissions": ["id"], "files": ["submission", "name"], "logbook": ["entry"]}
_REFUSE = "BEGIN SELECT RAISE(ABORT, 'the register is append-only'); END"


def _guard(connection: sqlite3.Connection) -> None:
    """INSERT OR REPLACE deletes without a trigger in most programs, so the insert itself is refused.

    An older register gets the triggers that it lacks when it is next written.
    """
    for table, keys in _KEYS.items():
        taken = " AND ".join(f"{key} = NEW.{key}" for key in keys)
        for name, event in {
            "update": f"UPDATE ON {table}",
            "delete": f"DELETE ON {table}",
            "replace": f"INSERT ON {table} WHEN EXISTS (SELECT 1 FROM {table} WHERE {taken})",
        }.items():
            connection.execute(f"CREATE TRIGGER IF NOT EXISTS no_{name}_of_{table} BEFORE {event} {_REFUSE}")


def _empty() -> sqlite3.Connection:
    connection = sqlite3.connect(":memory:", isolation_level=None)
    connection.executescript(resources.files(__package__).joinpath("schema.sql").read_text(encoding="utf-8"))
    connection.executescript(f"PRAGMA user_version = {FORMAT}; PRAGMA application_id = {APPLICATION_ID};")
    return connection


def damaged(path: Path, cause: object) -> InputError:
    return InputError(
        f"{path}: the register is damaged ({cause}). Nothing was changed. Restore it from a backup."
    )


@contextmanager
def transaction(path: Path, *, write: bool = False) -> Iterator[sqlite3.Connection]:
    """All or nothing, one writer at a time. A register that does not exist yet reads as empty."""
    # Tells a report that its chapter depends on this file.
    sys.audit("inventory.read", path)
    try:
        with ExitStack() as stack:
            change = stack.enter_context(changing(path.parent)) if write else None
            if write:
                require_writable(real_path(path))
            exists = path.exists()
            connection = (
                sqlite3.connect(path, timeout=WAIT_SECONDS, isolation_level=None) if exists else _empty()
            )
            stack.callback(connection.close)
            connection.row_factory = sqlite3.Row
            connection.execute("PRAGMA foreign_keys = ON")
            connection.execute("PRAGMA recursive_triggers = ON")
            connection.execute("BEGIN IMMEDIATE" if write else "BEGIN")
            if connection.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
                raise damaged(path, "it is empty, or another program's file")
            if (version := connection.execute("PRAGMA user_version").fetchone()[0]) not in (1, FORMAT):
                raise InputError(
                    f"{path}: format {version} is from a newer release; this one reads up to {FORMAT}. "
                    "Upgrade the program."
                )
            if write:
                _guard(connection)
                if version != FORMAT:
                    connection.execute(f"PRAGMA user_version = {FORMAT}")
            yield connection
            connection.execute("COMMIT")
            if change and not exists:
                # It appears whole, so that an empty file is always a damaged register and never a new one.
                change.write(path, connection.serialize())
    except UnicodeEncodeError as error:
        raise not_text(error) from None
    except sqlite3.IntegrityError as error:
        raise InputError(f"{path}: {error}. Nothing was changed.") from None
    except sqlite3.OperationalError as error:
        raise InputError(
            f"{path}: the register cannot be used now ({error}). Nothing was changed. Check the free space, "
            "your rights, and who else has it open."
        ) from None
    except sqlite3.DatabaseError as error:
        raise damaged(path, error) from None


def put(connection: sqlite3.Connection, content: bytes) -> str:
    """Submissions share the files that did not change."""
    digest = hashlib.sha256(content).hexdigest()
    if not connection.execute("SELECT 1 FROM contents WHERE sha256 = ?", [digest]).fetchone():
        connection.execute("INSERT INTO contents VALUES (?, ?)", [digest, zlib.compress(content)])
    return digest


def get(connection: sqlite3.Connection, digest: str) -> bytes:
    row = connection.execute("SELECT deflated FROM contents WHERE sha256 = ?", [digest]).fetchone()
    with suppress(zlib.error, TypeError):
        if hashlib.sha256(content := zlib.decompress(row[0])).hexdigest() == digest:
            return content
    raise sqlite3.DatabaseError("a stored file does not match its checksum")


def logbook_copy(source: sqlite3.Connection) -> "closing[sqlite3.Connection]":
    """In memory, to take notes into without writing."""
    copy = _empty()
    copy.row_factory = sqlite3.Row
    rows = source.execute("SELECT * FROM logbook ORDER BY entry")
    copy.executemany("INSERT INTO logbook VALUES (?, ?, ?, ?, ?, ?, ?, ?)", rows)
    return closing(copy)


def copy_until(source: sqlite3.Connection, entry: float) -> bytes:
    """The register as it stood at one entry of its logbook. What has become internal since is so in it too."""
    known = "(SELECT submission FROM logbook WHERE entry <= :entry)"
    conditions = {
        "contents": f"sha256 IN (SELECT sha256 FROM files WHERE submission IN {known})",
        "submissions": f"id IN {known}",
        "files": f"submission IN {known}",
        "logbook": "entry <= :entry OR (event = 'note made internal' AND json_extract(details, '$.note') <= :entry)",
    }
    with closing(_empty()) as copy:
        _guard(copy)
        for table, condition in conditions.items():
            rows = source.execute(
                f"SELECT * FROM {table} WHERE {condition} ORDER BY {', '.join(_KEYS[table])}",
                {"entry": entry},
            )
            copy.executemany(f"INSERT INTO {table} VALUES ({', '.join('?' * len(rows.description))})", rows)
        return copy.serialize()
