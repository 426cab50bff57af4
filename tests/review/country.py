"""A made-up territory of several years that derives its manure and residue N."""

from tests.livestock.farms import farm

YEARS = (2018, 2019, 2020)


def growing(first, step=0.01):
    return {year: round(first * (1 + step) ** (year - YEARS[0])) for year in YEARS}


HEADS = {"dairy_cattle": growing(100_000), "other_cattle": growing(200_000), "market_swine": growing(500_000)}
HARVESTS = {
    "wheat": {year: (area, 6 * area) for year, area in growing(100_000).items()},
    "potato": (20_000, 800_000),
}


def country(folder, heads=None, harvests=None, rates=None, activity=None, **settings):
    """Make the workspace, with some series added or replaced. A series that is None is left out."""
    heads, harvests = (
        {name: series for name, series in (usual | (other or {})).items() if series is not None}
        for usual, other in ((HEADS, heads), (HARVESTS, harvests))
    )
    activity = {"fertiliser_n": growing(30_000_000)} | (activity or {})
    return farm(folder, heads, harvests, rates, activity, **{"years": YEARS} | settings)
