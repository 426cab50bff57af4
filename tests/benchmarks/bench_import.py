"""A real series of official workbooks, previewed by today's code and by the second release."""

from functools import partial

from tests.benchmarks import release
from tests.benchmarks.measure import INVENTORY, best, ratio, run
from tests.samples import EXTERNAL


def targets(scratch):
    workbooks = sorted((EXTERNAL / "submissions/slovenia-2024").glob("*.xlsx"))
    if not workbooks:
        print(
            "Slovenia's workbooks are absent, so their import is not measured. INVENTORY_SAMPLES names their folder."
        )
        return
    imports = []
    for name, variables in {"new": None, "old": release.install(scratch, release.SECOND)}.items():
        run(
            *INVENTORY,
            "init",
            scratch / name,
            "--method",
            "ipcc-2006",
            "--territory",
            "Slovenia",
            env=variables,
        )
        imports.append(
            partial(run, *INVENTORY, "import", "crt", *workbooks, cwd=scratch / name, env=variables)
        )
    yield ratio(
        f"importing {len(workbooks)} CRF workbooks / {release.SECOND}", *best(*imports, repeats=2), 0.3
    )
