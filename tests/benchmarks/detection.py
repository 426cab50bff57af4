"""`python -m tests.benchmarks.detection`: plant each slip in each bundled figure, and count what `check` finds."""

from collections.abc import Iterator

import pandas as pd

from inventory_lib import load_inputs
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.limits import load_limits
from inventory_lib.inputs.series import figures_of
from inventory_lib.review import check
from inventory_lib.review.planted import SLIPS, plant


def trials(inputs: Inputs) -> Iterator[tuple[str, str, int]]:
    """Each slip in each amount that it would change."""
    for slip, spoil in SLIPS.items():
        for row in figures_of(inputs.activity):
            fits = row.unit == "kg NH3" if "NH3" in slip else row.unit != "fraction"
            if fits and row.value > 0 and spoil(row.value) != row.value:
                yield slip, row.variable, row.year


def detection(inputs: Inputs, cases: list[tuple[str, str, int]]) -> pd.DataFrame:
    """Per case, whether a new finding points at the planted figure, and how many new ones point elsewhere."""
    limits = load_limits(inputs.workspace, inputs.method)
    clean = set(check(inputs, limits=limits)["id"])
    places = inputs.activity.set_index(["variable", "year"])["place"].to_dict()
    rows = []
    for slip, variable, year in cases:
        new = [
            row
            for row in check(plant(inputs, slip, variable, year), limits=limits).to_dict("records")
            if row["id"] not in clean
        ]
        hits = [
            places[variable, year] in row["rows"].split("; ") or row["id"].endswith(f"-{variable}-{year}")
            for row in new
        ]
        rows.append((slip, variable, year, any(hits), hits.count(False)))
    return pd.DataFrame(rows, columns=["slip", "variable", "year", "caught", "false_alarms"])


def main() -> None:
    inputs = load_inputs()
    cases = list(trials(inputs))
    print("On the untouched data:", check(inputs)["severity"].value_counts().to_dict())
    # Every case is a whole check, so each row is printed as soon as it is known.
    print(f"Checking {len(cases):,} spoilt copies of {inputs}, which takes minutes.\n")
    print("| Slip | Planted | Caught | False alarms |\n|:--|--:|--:|--:|", flush=True)
    for slip in SLIPS:
        tried = detection(inputs, [case for case in cases if case[0] == slip])
        caught, false_alarms = tried["caught"].mean(), tried["false_alarms"].sum()
        print(f"| {slip} | {len(tried)} | {caught:.0%} | {false_alarms} |", flush=True)


if __name__ == "__main__":
    main()
