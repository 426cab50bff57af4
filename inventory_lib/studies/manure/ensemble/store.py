"""An ensemble's folder: a file for each finished member, and the ranges made from them."""

import io
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd

from inventory_lib.errors import InputError
from inventory_lib.files.writing.locks import locked
from inventory_lib.files.writing.single_file import write_file
from inventory_lib.studies.manure.amounts import Array
from inventory_lib.studies.manure.ensemble.members import QUANTITIES, Member, Plan
from inventory_lib.uncertainty.distributions import INTERVAL

_RECORD = "ensemble.json"
FORMAT = 1
# Percentiles are taken over this many values at a time, so that memory does not grow with the number of draws.
_MOST_VALUES = 250_000


class Store:
    """Reads and writes the folder of an ensemble."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    @contextmanager
    def opened(self, plan: Plan) -> Iterator[None]:
        """Create or check the folder, record the plan's inputs in it, and keep it locked during the `with` block.

        A plan may add years, scenarios or draws to a folder. Other inputs for a year that it has are refused.
        """
        record = self.folder / _RECORD
        if (
            self.folder.exists()
            and not record.is_file()
            and (self.folder.is_file() or any(self.folder.glob("[!.]*")))
        ):
            raise InputError(
                f"--out {self.folder}: this exists and is not an ensemble. Name a new or empty folder."
            )
        self.folder.mkdir(parents=True, exist_ok=True)
        busy_message = f"{self.folder}: another run is writing this ensemble. Wait for it to end."
        with locked(self.folder / ".lock", busy_message, wait=False, again=False):
            try:
                recorded = json.loads(record.read_bytes())["years"] if record.is_file() else {}
            except (ValueError, KeyError, TypeError):
                raise InputError(f"{record}: damaged. Name a new folder with --out.") from None
            planned = {
                str(year): {"stamp": inputs.stamp, "norms": inputs.parameters.year, "seed": inputs.seed}
                for year, inputs in plan.years.items()
            }
            if any(recorded.get(year, entry) != entry for year, entry in planned.items()):
                raise InputError(
                    f"--out {self.folder}: its members come from other inputs, settings or another release. "
                    "Name a new folder."
                )
            write_file(record, json.dumps({"format": FORMAT, "years": recorded | planned}, indent=1))
            yield

    def _path(self, member: Member) -> Path:
        return self.folder / "members" / f"{member.year}-{member.scenario}" / f"{member.draw}.npy"

    def get(self, member: Member) -> Array | None:
        """Return a member's stored result, or None if it has not run or its file is damaged."""
        try:
            return np.asarray(np.load(self._path(member)))
        except (OSError, ValueError, EOFError):
            return None

    def put(self, member: Member, values: Array) -> None:
        """Store a member's result."""
        content = io.BytesIO()
        np.save(content, values)
        write_file(self._path(member), content.getvalue())

    def _statistics(self, members: list[Member], value_count: int) -> dict[str, Array]:
        """Return the mean, median and 95% interval of each value over the members, or NaN without members."""
        statistics = np.full((4, value_count), np.nan)
        if members:
            step = max(_MOST_VALUES // len(members), 1)
            for start in range(0, value_count, step):
                part = slice(start, start + step)
                # The copy lets the rest of each file's array be freed.
                values = np.array([np.load(self._path(member)).ravel()[part].copy() for member in members])
                low, median, high = np.percentile(values, [INTERVAL[0], 50, INTERVAL[1]], axis=0)
                statistics[:, part] = [values.mean(axis=0), low, median, high]
        return dict(zip(("mean", "low", "median", "high"), statistics, strict=True))

    def ranges(self, year: int, scenario: str, draws: int, regions: list[str]) -> pd.DataFrame:
        """Summarise one year and scenario, in a row for each region and quantity.

        `point` is draw 0. `mean`, `low`, `median` and `high` are over those of draws 1 to `draws` that finished.
        """
        point = self.get(Member(year, scenario, 0))
        members = [Member(year, scenario, draw) for draw in range(1, draws + 1)]
        finished = [member for member in members if self.get(member) is not None]
        table = pd.MultiIndex.from_product(
            [[year], [scenario], regions, QUANTITIES], names=["year", "scenario", "region", "quantity"]
        ).to_frame(index=False)
        statistics = self._statistics(finished, len(table))
        return table.assign(
            point=np.nan if point is None else point.ravel(), **statistics, draws=len(finished)
        )
