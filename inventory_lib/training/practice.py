"""A workspace to practise in, where nothing matters."""

import base64
import io
import os
import re
import shlex
import subprocess
import sys
import tempfile
from html import escape
from pathlib import Path

import pandas as pd

from inventory_lib.files.csv_text import csv_text
from inventory_lib.files.writing.single_file import write_file
from inventory_lib.importers import init_workspace
from inventory_lib.inputs import Workspace
from inventory_lib.inputs.catalogues import animal_items
from inventory_lib.inputs.series import activity_kind, animal_kind
from inventory_lib.inputs.series_files import stored_series
from inventory_lib.inputs.settings import FILE
from inventory_lib.review import Register
from inventory_lib.training.practice_year import METHOD, YEAR, amounts, as_entered, todays_inputs

NEW_YEAR = 2013


class State(str):
    """A submission's state that knows its workspace, so that a check can look there."""

    folder: Path


class Practice:
    """A new temporary workspace whose data ends in 2012, with a file in StatLine's layout for 2013.

    That file holds the bundled animal numbers, and is no download. Shown in a notebook, it offers the file.
    """

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="practice-"))
        self._file = self._fill()

    def _fill(self) -> Path:
        """Returns the file for the learner."""
        init_workspace(self.folder)
        space = Workspace(self.folder)
        items = animal_items(space)
        kind = animal_kind(items)
        numbers = stored_series(space, kind)
        write_file(
            self.folder / f"{kind.stem}.csv", csv_text(kind.for_file(numbers[numbers["year"] < NEW_YEAR]))
        )
        new = numbers[numbers["year"] == NEW_YEAR]
        topics = {
            items[name].cbs_key: f"{head:.0f}"
            for name, head in zip(new["animal"], new["head"], strict=True)
            if items[name].cbs_key
        }
        row = {"ID": "1", "RegioS": "NL01  ", "Perioden": f"{NEW_YEAR}JJ00"} | topics
        write_file(
            file := self.folder / f"statline-{NEW_YEAR}.csv",
            "".join(";".join(f'"{cell}"' for cell in line) + "\n" for line in (row, row.values())),
        )
        return file

    def _repr_html_(self) -> str:
        content, name = base64.b64encode(self._file.read_bytes()).decode(), self._file.name
        return (
            f'<p>Download <a download="{name}" href="data:text/csv;base64,{content}">{name}</a>, or take it from '
            f"<code>{escape(str(self.folder))}</code>.</p>"
        )

    def _sign(self, year: int) -> None:
        register, by = Register(self.folder), "predecessor"
        number = register.submit(f"Up to {year}", by=by)
        register.validate(number, by=by)
        register.finalise(number, by=by)

    def hand_over(self, method: str) -> None:
        """Sign off the years so far, and name the method to use from now on."""
        self._sign(NEW_YEAR - 1)
        settings = (self.folder / FILE).read_text(encoding="utf-8")
        write_file(self.folder / FILE, re.sub(r"(?m)^method: .*", f"method: {method}", settings))

    def run(self, command: str) -> pd.DataFrame | None:
        """Run what you would type after `inventory`. Its messages are printed, and its table is returned."""
        done = subprocess.run(
            [sys.executable, "-m", "inventory_lib", *shlex.split(command)],
            cwd=self.folder,
            env=os.environ | {"INVENTORY_USER": "trainee"},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            check=False,
        )
        is_table = "," in done.stdout.partition("\n")[0] and " " not in done.stdout.partition("\n")[0]
        print(f"> inventory {command}\n{done.stderr}{'' if is_table else done.stdout}".strip())
        return pd.read_csv(io.StringIO(done.stdout), keep_default_na=False) if is_table else None

    def state(self, submission: int) -> str:
        states = Register(self.folder).submissions().set_index("submission")["state"]
        state = State(states.get(submission, "not stored"))
        state.folder = self.folder
        return state


class PracticeYear(Practice):
    """A workspace under today's method whose last year has planted slips. The years before it are signed off."""

    def _fill(self) -> Path:
        init_workspace(self.folder, method=METHOD)
        kind, activity = activity_kind(todays_inputs().catalogues.variables), as_entered()
        stored = self.folder / f"{kind.stem}.csv"
        write_file(stored, csv_text(kind.for_file(activity[activity["year"] < YEAR])))
        self._sign(YEAR - 1)
        write_file(stored, csv_text(kind.for_file(activity)))
        file = self.folder / f"entered-{YEAR}.csv"
        write_file(file, csv_text(kind.for_file(activity[amounts(activity)])))
        return file

    @property
    def supplied(self) -> pd.DataFrame:
        """The year's amounts as they should have been entered."""
        activity = todays_inputs().activity
        return activity[amounts(activity)][["variable", "value", "unit"]].round()
