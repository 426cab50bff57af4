import shutil
import sys

import numpy as np
import shapely

from inventory_lib.studies import manure
from inventory_lib.studies.manure.gridding import grid
from inventory_lib.studies.manure.inputs import load_geography, load_parameters
from inventory_lib.studies.manure.inputs.parcels import read_shapes
from inventory_lib.studies.manure.synthetic import generate
from tests.benchmarks import release
from tests.benchmarks.measure import INVENTORY, Target, best, ratio, watched
from tests.samples import EXTERNAL
from tests.studies.manure import reference
from tests.studies.manure.exact import extraction


def gridding():
    if not (path := EXTERNAL / "parcels/cf_boundary_crop.shp").exists():
        print(
            "Gridding is skipped: the real parcels are absent; INVENTORY_SAMPLES names their folder.",
            file=sys.stderr,
        )
        return
    _, real = read_shapes(path, [])
    shapes = np.concatenate(
        [
            shapely.transform(real, lambda points, n=n: points + np.array([n % 6, n // 6]) * 12_345.6)
            for n in range(26)
        ]
    )
    times = best(extraction(shapes, 100)[0], lambda: grid(shapes, 100).area_ha, repeats=2)
    yield ratio(f"exactextract / gridding {len(shapes):,} real parcels", *times, 20, at_least=True)


def national(scratch):
    """Today's code and the first release take turns, outside the checkout so that each has its own parameters."""

    def distribute(scale, variables=None):
        shutil.rmtree(out := scratch / "distribution", ignore_errors=True)
        # Threads, not processes, do its work, so its one process holds all of its memory.
        return watched(*INVENTORY, "distribute", "--scale", scale, "--out", out, cwd=scratch, env=variables)

    first_release = release.install(scratch)
    # A small run each, in which numba compiles.
    distribute(0.01, first_release)
    distribute(0.01)
    turns = [(distribute(1, first_release), distribute(1)) for _ in range(3)]
    released_s = min(seconds for (seconds, _), _ in turns)
    seconds, gb = min(seconds for _, (seconds, _) in turns), max(gb for _, (_, gb) in turns)
    tenth_s, tenth_gb = distribute(0.1)
    yield ratio(f"national distribute / that of {release.FIRST}", seconds, released_s, 0.6)
    yield Target("national distribute, GB", gb, 1.5)
    yield ratio("its time at ten times the size", seconds, tenth_s, 12)
    yield Target("its memory at ten times the size", gb / tenth_gb, 12)


def targets(scratch):
    yield from gridding()
    yield from national(scratch)

    parameters = load_parameters()
    population = generate(load_geography(), parameters)
    (ours,) = best(lambda: manure.distribute(population, parameters), repeats=3)
    (plain,) = best(lambda: reference.distribute(population, parameters), repeats=1)
    yield ratio("per-farm reference / steps 1 to 9 for the nation", plain, ours, 20, at_least=True)
