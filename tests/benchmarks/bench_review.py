from dataclasses import replace
from functools import partial

from inventory_lib.importers import init_workspace
from inventory_lib.review import Register
from inventory_lib.review.register import database, submissions
from tests.benchmarks.measure import INVENTORY, best, ratio, run


def filled(folder, count):
    """Copies of one submission, each with its own activity file and results, as real ones would have."""
    init_workspace(folder)
    register = Register(folder)
    register.submit()
    with database.transaction(register.path, write=True) as connection:
        row = submissions.find_submission(connection, 1)
        first = submissions.snapshot(connection, row)
        about = {name: getattr(row, name) for name in ("year", "preliminary", "method", "title", "n2o_kg")}
        for number in range(1, count):
            own = {
                name: first.files[name] + b"\n" * number
                for name in ("data/activity.csv", "stored/results.json")
            }
            submissions.insert(connection, about, replace(first, files=first.files | own), "benchmark")
    register.validate(1)
    register.finalise(1)
    return register


def targets(scratch):
    yield ratio(
        "check / calculate", *best(lambda: run(*INVENTORY, "check"), lambda: run(*INVENTORY, "calculate")), 2
    )
    for method, sides in (
        ("nema-2024", ["--years", "1990", "2024"]),
        ("protocol-2010", ["--methods", "protocol-2010", "nir-2014"]),
        ("nema-2024", ["--methods", "ipcc-2006", "nema-2024"]),
    ):
        times = best(
            partial(run, *INVENTORY, "compare", *sides, "--by", "input", "--method", method),
            partial(run, *INVENTORY, "calculate", "--method", method),
        )
        yield ratio(f"compare {' '.join(sides)} --by input / calculate", *times, 2)
    large, small = filled(scratch / "large", 1000), filled(scratch / "small", 10)
    yield ratio("storing in a register of 1,000 / of 10", *best(large.submit, small.submit, repeats=3), 2)
    times = best(lambda: large.compare(1, 2), lambda: small.compare(1, 2), repeats=3)
    yield ratio("comparing in a register of 1,000 / of 10", *times, 2)
