"""Nitrogen from crop areas: steps (D) to (I)."""

import pandas as pd

from inventory_lib.files.statuses import joined_status
from inventory_lib.inputs import Inputs
from inventory_lib.soils import equations

CROP_COLUMNS = {"fixation": "fixation_n_kg", "residues": "residue_n_kg"}
_COLUMNS = [
    *("year", "crop", "counts_as", "area_ha", "residue_n_kg_ha", "fraction_left", "residue_n_kg"),
    *("fixation_n_kg_ha", "fixation_n_kg", "notation", "status", "provisional", "source", "given", "place"),
]


def crop_parameters(inputs: Inputs) -> pd.DataFrame:
    """The protocol's crop appendix with the fixation rates."""
    return pd.DataFrame([vars(crop) for crop in inputs.catalogues.crops.values()])


def crop_nitrogen(inputs: Inputs) -> pd.DataFrame:
    """Residue and fixed nitrogen per year and crop, for the years that have crop areas."""
    areas = inputs.crop_areas[inputs.crop_areas["year"].isin(inputs.years)]
    items = [inputs.catalogues.crop_items[crop] for crop in areas["crop"]]
    table = areas.assign(
        counts_as=pd.array([item.counts_as for item in items], dtype=str),
        status=[
            joined_status({own} | ({item.status} - {"reported"}))
            for own, item in zip(areas["status"], items, strict=True)
        ],
    ).merge(crop_parameters(inputs).rename(columns={"crop": "counts_as"}), "left", on="counts_as")
    return table.assign(
        residue_n_kg=equations.residue_n_kg(
            table["area_ha"], table["residue_n_kg_ha"], table["fraction_left"]
        ),
        fixation_n_kg=equations.fixed_n_kg(table["area_ha"], table["fixation_n_kg_ha"]),
    ).astype({"status": str})[_COLUMNS]


def crop_overlap(inputs: Inputs) -> pd.DataFrame:
    """Nitrogen from crop areas beside the yearly series that stands in for it, and which one is used."""
    from_areas = crop_nitrogen(inputs).groupby("year")[list(CROP_COLUMNS.values())].sum()
    series = inputs.activity.set_index(["variable", "year"])["value"].to_dict()
    rows = [
        {
            "year": year,
            "source": name,
            "from_areas_n_kg": from_areas[CROP_COLUMNS[source.from_crops]].get(year),
            "from_series_n_kg": series.get((source.supply, year)),
            "basis": "crop areas" if year in from_areas.index else "series",
        }
        for name, source in inputs.method.sources.items()
        if source.from_crops
        for year in inputs.years
    ]
    table = pd.DataFrame(rows, columns=["year", "source", "from_areas_n_kg", "from_series_n_kg", "basis"])
    table = table.astype({"from_areas_n_kg": float, "from_series_n_kg": float})
    series_n_kg = table["from_series_n_kg"]
    table["areas_of_series_pct"] = 100 * table["from_areas_n_kg"] / series_n_kg.where(series_n_kg > 0)
    table["splice"] = table["basis"] != table.groupby("source")["basis"].shift().fillna(table["basis"])
    return table
