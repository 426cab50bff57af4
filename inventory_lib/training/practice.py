"""Temporary workspaces in which a learner can practise without touching real data."""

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
from typing import ClassVar

import pandas as pd

from inventory_lib.files.csv_text import csv_text
from inventory_lib.files.writing.single_file import write_file
from inventory_lib.importers import init_workspace
from inventory_lib.importers.tables import series_kinds
from inventory_lib.inputs import Workspace
from inventory_lib.inputs.chain.names import animal_items
from inventory_lib.inputs.series import activity_kind, animal_kind
from inventory_lib.inputs.series_files import stored_series
from inventory_lib.inputs.settings import FILE
from inventory_lib.review import Register
from inventory_lib.review.learners import learner_folder, workspace_of_lessons
from inventory_lib.training.practice_year import METHOD, YEAR, activity_with_slips, is_supplied, todays_inputs

# The year that the learner adds to a `Practice` workspace.
NEW_YEAR = 2013


def own_folder() -> Path | None:
    """Return the learner's folder in the workspace, if JupyterLab is running one of its lessons. Otherwise None."""
    # Only JupyterLab sets this variable, so a test run of a lesson neither reads nor leaves a learner's work.
    root = workspace_of_lessons(Path.cwd()) if "JPY_SESSION_NAME" in os.environ else None
    return learner_folder(root) if root else None


class State(str):
    """A submission's state as text, with the folder of its workspace, so that `check` can look there."""

    folder: Path


class Practice:
    """A new temporary workspace whose data ends in 2012, with a file in StatLine's layout for 2013.

    That file is made from the bundled animal numbers, and is not a real download. A notebook that shows this object
    offers a link to the file.

    Parameters
    ----------
    method
        The workspace's method, such as "ipcc-2006". The workspace gets the bundled data that this method runs on.
        By default the protocol of 2010.

    Attributes
    ----------
    folder
        The folder of the workspace. It is not deleted afterwards.
    latest
        The practice workspace that was made last, which the Check button of a task looks at.

    Examples
    --------
    >>> practice = Practice()
    >>> (practice.folder / "statline-2013.csv").is_file()
    True
    >>> practice.state(1)
    'not stored'
    >>> import shutil
    >>> shutil.rmtree(practice.folder)
    """

    latest: ClassVar["Practice | None"] = None

    def __init__(self, method: str | None = None) -> None:
        self.folder = self._make_folder()
        self._learner_file = self._set_up(method)
        Practice.latest = self

    def _make_folder(self) -> Path:
        return Path(tempfile.mkdtemp(prefix="practice-"))

    def _set_up(self, method: str | None) -> Path:
        """Fill the workspace, and return the path of the file that the learner is given."""
        init_workspace(self.folder, method=method)
        workspace = Workspace(self.folder)
        animals = animal_items(workspace)
        numbers = stored_series(workspace, animal_kind(animals))
        for series in series_kinds(workspace).values():
            if workspace.own_table(series.stem):
                rows = stored_series(workspace, series)
                earlier = rows[rows["year"] < NEW_YEAR]
                if len(earlier) < len(rows):
                    write_file(self.folder / f"{series.stem}.csv", csv_text(series.for_file(earlier)))

        new_numbers = numbers[numbers["year"] == NEW_YEAR]
        row = {"ID": "1", "RegioS": "NL01  ", "Perioden": f"{NEW_YEAR}JJ00"}
        for animal, head in zip(new_numbers["animal"], new_numbers["head"], strict=True):
            cbs_key = animals[animal].cbs_key
            if cbs_key:
                row[cbs_key] = f"{head:.0f}"
        heading_line = ";".join(f'"{heading}"' for heading in row)
        value_line = ";".join(f'"{value}"' for value in row.values())
        file = self.folder / f"statline-{NEW_YEAR}.csv"
        write_file(file, f"{heading_line}\n{value_line}\n")
        return file

    def _repr_html_(self) -> str:
        name = self._learner_file.name
        content = base64.b64encode(self._learner_file.read_bytes()).decode()
        return (
            f'<p>Download <a download="{name}" href="data:text/csv;base64,{content}">{name}</a>, or take it from '
            f"<code>{escape(str(self.folder))}</code>.</p>"
        )

    def _sign_off(self, year: int) -> None:
        """Store the present data as a final submission by the learner's predecessor, titled "Up to `year`"."""
        register = Register(self.folder)
        author = "predecessor"
        number = register.submit(f"Up to {year}", by=author)
        register.validate(number, by=author)
        register.finalise(number, by=author)

    def hand_over(self, method: str) -> None:
        """Sign off the years so far as the learner's predecessor, and then change the workspace's method.

        Parameters
        ----------
        method
            The method to use from now on: the name of a file in parameters/methods, such as "nir-2014".
        """
        self._sign_off(NEW_YEAR - 1)
        settings_file = self.folder / FILE
        settings = settings_file.read_text(encoding="utf-8")
        write_file(settings_file, re.sub(r"(?m)^method: .*", f"method: {method}", settings))

    def run(self, command: str) -> pd.DataFrame | None:
        """Run an `inventory` command in the practice workspace, as the user "trainee", and print its messages.

        A command that fails prints its error, and raises nothing.

        Parameters
        ----------
        command
            What you would type after `inventory`, such as "calculate --year 2012".

        Returns
        -------
        DataFrame or None
            The table that the command gives. None if it gives no table; any other output is then printed.
        """
        process = subprocess.run(
            [sys.executable, "-m", "inventory_lib", *shlex.split(command)],
            cwd=self.folder,
            env=os.environ | {"INVENTORY_USER": "trainee"},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            check=False,
        )
        messages = f"> inventory {command}\n{process.stderr}"
        # The headings of a CSV table have commas and no spaces, unlike a sentence.
        first_line = process.stdout.partition("\n")[0]
        if "," in first_line and " " not in first_line:
            print(messages.strip())
            return pd.read_csv(io.StringIO(process.stdout), keep_default_na=False)
        print((messages + process.stdout).strip())
        return None

    def state(self, submission: int) -> str:
        """Look up how far a submission is in its sign-off.

        Parameters
        ----------
        submission
            The number of the submission in the register.

        Returns
        -------
        str
            "draft", "validated", "final", or "not stored" if there is no such submission. `check` accepts this in
            place of the `Practice` itself.
        """
        states = Register(self.folder).submissions().set_index("submission")["state"]
        state = State(states.get(submission, "not stored"))
        state.folder = self.folder
        return state


class PracticeYear(Practice):
    """A temporary workspace under the method nema-2024, whose last year, 2021, has three deliberate mistakes.

    The years before it are signed off. A notebook that shows this object offers a file with the amounts of 2021 as
    they were entered, mistakes included.

    Attributes
    ----------
    folder
        The folder of the workspace. It is not deleted afterwards.
    """

    def __init__(self) -> None:
        super().__init__(METHOD)

    def _set_up(self, method: str | None) -> Path:
        init_workspace(self.folder, method=method)
        kind = activity_kind(todays_inputs().catalogues.variables)
        activity = activity_with_slips()
        activity_file = self.folder / f"{kind.stem}.csv"
        write_file(activity_file, csv_text(kind.for_file(activity[activity["year"] < YEAR])))
        self._sign_off(YEAR - 1)
        write_file(activity_file, csv_text(kind.for_file(activity)))
        file = self.folder / f"entered-{YEAR}.csv"
        write_file(file, csv_text(kind.for_file(activity[is_supplied(activity)])))
        return file

    @property
    def supplied(self) -> pd.DataFrame:
        """The amounts of 2021 as they should have been entered.

        Returns
        -------
        DataFrame
            `variable`, `value` (rounded to a whole number) and the `unit` of that value.
        """
        activity = todays_inputs().activity
        return activity[is_supplied(activity)][["variable", "value", "unit"]].round()
