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

_RECORD, FORMAT = "ensemble.json", 1
# Percentiles are taken this many values at a time, however many draws there are.
_MOST_VALUES = 250_000


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    @contextmanager
    def opened(self, plan: Plan) -> Iterator[None]:
        """More years, scenarios or draws may be added to a folder; other inputs may not."""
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
        busy = f"{self.folder}: another run is writing this ensemble. Wait for it to end."
        with locked(self.folder / ".lock", busy, wait=False, again=False):
            try:
                known = json.loads(record.read_bytes())["years"] if record.is_file() else {}
            except (ValueError, KeyError, TypeError):
                raise InputError(f"{record}: damaged. Name a new folder with --out.") from None
            years = {
                str(year): {"stamp": each.stamp, "norms": each.parameters.year, "seed": each.seed}
                for year, each in plan.years.items()
            }
            if any(known.get(year, about) != about for year, about in years.items()):
                raise InputError(
                    f"--out {self.folder}: its members come from other inputs, settings or another release. "
                    "Name a new folder."
                )
            write_file(record, json.dumps({"format": FORMAT, "years": known | years}, indent=1))
            yield

    def _path(self, member: Member) -> Path:
        return self.folder / "members" / f"{member.year}-{member.scenario}" / f"{member.draw}.npy"

    def get(self, member: Member) -> Array | None:
        """None if it has not run, or its file is damaged."""
        try:
            return np.asarray(np.load(self._path(member)))
        except (OSError, ValueError, EOFError):
            return None

    def put(self, member: Member, values: Array) -> None:
        np.save(content := io.BytesIO(), values)
        write_file(self._path(member), content.getvalue())

    def ranges(self, year: int, scenario: str, draws: int, regions: list[str]) -> pd.DataFrame:
        """By region and quantity: the point value, and the mean, median and 95% interval of the finished draws."""
        size = len(regions) * len(QUANTITIES)
        point = self.get(Member(year, scenario, 0))
        finished = [
            draw for draw in range(1, draws + 1) if self.get(Member(year, scenario, draw)) is not None
        ]
        found, step = np.full((4, size), np.nan), max(_MOST_VALUES // max(len(finished), 1), 1)
        for start in range(0, size if finished else 0, step):
            part = slice(start, start + step)
            values = np.array(
                [np.load(self._path(Member(year, scenario, draw))).ravel()[part].copy() for draw in finished]
            )
            found[:, part] = [
                values.mean(axis=0),
                *np.percentile(values, [INTERVAL[0], 50, INTERVAL[1]], axis=0),
            ]
        table = pd.MultiIndex.from_product(
            [[year], [scenario], regions, QUANTITIES], names=["year", "scenario", "region", "quantity"]
        ).to_frame(index=False)
        statistics = dict(zip(("mean", "low", "median", "high"), found, strict=True))
        return table.assign(
            point=np.nan if point is None else point.ravel(), **statistics, draws=len(finished)
        )
