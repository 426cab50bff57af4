"""Small made-up workspaces that work from head counts and harvests."""

from inventory_lib.importers import init_workspace

SOIL_FIGURES = {"fertiliser_n": 1000, "sewage_sludge_n": "NO", "compost_n": "NO", "histosol_area": "NO"}
_UNITS = {
    "nex": "kg N/head",
    "bedding": "kg N/head",
    "mass": "kg/head",
    "n_rate": "g N/kg/day",
    "intercept": "t/ha",
}
_UNITS |= dict.fromkeys(["ef3", "ef4", "ef5"], "kg N2O-N/kg N")
_UNITS |= dict.fromkeys(["n2_ratio", "slope", "root_shoot", "residue_yield_ratio"], "times")


def _by_year(values, years):
    """Each (year, name, value). A value is one for all years, or a dict by year."""
    for name, value in values.items():
        for year, in_year in (value if isinstance(value, dict) else dict.fromkeys(years, value)).items():
            yield year, name, in_year


def farm(
    folder,
    heads=None,
    harvests=None,
    rates=None,
    activity=None,
    *,
    years=(2020,),
    method="ipcc-2006",
    region="western_europe",
):
    """Make a workspace that derives both parts. A harvest is (ha, tonnes). Returns the folder."""
    init_workspace(folder, method=method, territory="Examplia", area="XMP", region=region)

    def write(name, header, rows):
        lines = [header, *(",".join(map(str, row)) for row in rows)]
        (folder / "data" / f"{name}.csv").write_text("\n".join(lines) + "\n")

    figures = SOIL_FIGURES | ({} if harvests else {"crop_residue_n": "NO"})
    figures |= {} if heads else {"manure_applied_n": "NO", "pasture_excretion_n": "NO"}
    rows = _by_year(figures | (activity or {}), years)
    write(
        "activity", "year,variable,value,unit", [(*row, "ha" if "area" in row[1] else "kg N") for row in rows]
    )
    if heads:
        write("animal_numbers", "year,animal,head", _by_year(heads, years))
    if harvests:
        rows = [(year, crop, *pair) for year, crop, pair in _by_year(harvests, years)]
        write("harvests", "year,crop,area_ha,production_t", rows)
    if rates:
        rows = [(*row, _UNITS.get(row[1].rpartition(".")[2], "fraction")) for row in _by_year(rates, years)]
        write("own_rates", "year,rate,value,unit", rows)
    return folder
