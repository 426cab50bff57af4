"""On a Tier 1 table, and on activity data with enough variables of its own to be as long."""

import tracemalloc

import numpy as np
import pandas as pd

from inventory_lib.inputs.catalogues import Variable
from inventory_lib.inputs.series import activity_kind
from inventory_lib.inputs.series_files import read_series
from inventory_lib.uncertainty import read_tier1_table
from tests.benchmarks.measure import Target, best, ratio


def synthetic_table(path, rows):
    rng = np.random.default_rng(1)
    columns = {"category": [f"category {n}" for n in range(rows)]}
    columns |= {name: rng.uniform(0, 1e4, rows).round(2) for name in ("base_emission", "emission")}
    columns |= {name: rng.integers(1, 100, rows) for name in ("ad_uncertainty_pct", "ef_uncertainty_pct")}
    pd.DataFrame(columns).to_csv(path, index=False)
    return path, lambda: read_tier1_table(path)


def synthetic_activity(path, rows):
    names = [f"variable_{n}" for n in range(rows // 200)]
    table = pd.MultiIndex.from_product([range(1900, 2100), names], names=["year", "variable"]).to_frame()
    values = np.random.default_rng(1).uniform(0, 1e8, rows).round(2)
    table.assign(value=values, unit="kg N", status="synthetic", source="Random").to_csv(path, index=False)
    kind = activity_kind({name: Variable(name, name, "kg N", False, False, "", "", "") for name in names})
    return path, lambda: read_series(path, kind, None)


def peak_bytes(read):
    tracemalloc.start()
    read()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def of_table(name, make, scratch):
    (_, small), (_, large) = (make(scratch / f"{rows}.csv", rows) for rows in (10_000, 100_000))
    # The small table is read ten times, so that both timings are as long, and as open to disturbance.
    ten_small, one_large = best(lambda: [small() for _ in range(10)], large)
    yield ratio(f"{name}: reading time at ten times the rows", one_large, ten_small / 10, 12)
    yield Target(f"{name}: reading memory at ten times the rows", peak_bytes(large) / peak_bytes(small), 12)


def targets(scratch):
    yield from of_table("Tier 1", synthetic_table, scratch)
    yield from of_table("activity", synthetic_activity, scratch)
