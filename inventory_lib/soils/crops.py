"""Tables of the nitrogen that crop areas give: steps (D) to (I).

They are for a reader. The calculation takes the same equations through `input_terms.CropAreas`.
"""

import pandas as pd

from inventory_lib.files.statuses import joined_status
from inventory_lib.inputs import Inputs
from inventory_lib.soils import equations
from inventory_lib.soils.derived import activity_used

# The column of `crop_nitrogen` for each value that `from_crops` can have in a method file.
CROP_COLUMNS = {"fixation": "fixation_n_kg", "residues": "residue_n_kg"}
_COLUMNS = [
    "year",
    "crop",
    "counts_as",
    "area_ha",
    "residue_n_kg_ha",
    "fraction_left",
    "residue_n_kg",
    "fixation_n_kg_ha",
    "fixation_n_kg",
    "notation",
    "status",
    "provisional",
    "source",
    "given",
    "place",
]


def crop_parameters(inputs: Inputs) -> pd.DataFrame:
    """List the rates of each crop, from parameters/crops.csv: the crop appendix of Protocol 4D, and the fixation rates.

    Parameters
    ----------
    inputs
        Gives the parameters of its workspace.

    Returns
    -------
    DataFrame
        A row for each `crop`: `residue_n_kg_ha` (kg N/ha), `fraction_left` in the field, `fixation_n_kg_ha` (kg N/ha),
        `residue_citation` and `fixation_citation`.
    """
    return pd.DataFrame([vars(crop) for crop in inputs.catalogues.crops.values()])


def crop_nitrogen(inputs: Inputs) -> pd.DataFrame:
    """Calculate the N in residues and the fixed N of each crop, for the years that have crop areas.

    Parameters
    ----------
    inputs
        The data.

    Returns
    -------
    DataFrame
        A row for each `year` and `crop`.

        - `counts_as`: the crop whose rates it takes.
        - `area_ha` × `residue_n_kg_ha` × `fraction_left` = `residue_n_kg` (kg N).
        - `area_ha` × `fixation_n_kg_ha` = `fixation_n_kg` (kg N).
        - `notation`, `status`, `provisional` and `source` (the citation) of the area; how it was `given`, and its
          `place`.
    """
    areas = inputs.crop_areas[inputs.crop_areas["year"].isin(inputs.years)]
    items = [inputs.catalogues.crop_items[crop] for crop in areas["crop"]]
    # Counting a crop as another one is an assumption too.
    statuses = [
        joined_status({status} | ({item.status} - {"reported"}))
        for status, item in zip(areas["status"], items, strict=True)
    ]
    table = areas.assign(counts_as=pd.array([item.counts_as for item in items], dtype=str), status=statuses)
    table = table.merge(crop_parameters(inputs).rename(columns={"crop": "counts_as"}), "left", on="counts_as")
    table["residue_n_kg"] = equations.residue_n_kg(
        table["area_ha"], table["residue_n_kg_ha"], table["fraction_left"]
    )
    table["fixation_n_kg"] = equations.fixed_n_kg(table["area_ha"], table["fixation_n_kg_ha"])
    return table.astype({"status": str})[_COLUMNS]


def crop_overlap(inputs: Inputs) -> pd.DataFrame:
    """Compare the N from crop areas with the yearly figure that is used in a year without them.

    Parameters
    ----------
    inputs
        The data and the method.

    Returns
    -------
    DataFrame
        A row for each `source` that takes its N from crops, and each `year`: `from_areas_n_kg` and `from_series_n_kg`
        (kg N), the first as a percentage of the second (`areas_of_series_pct`), the `basis` that the calculation uses,
        and `splice`, which is true in a year whose basis differs from that of the year before.
    """
    from_areas = crop_nitrogen(inputs).groupby("year")[list(CROP_COLUMNS.values())].sum()
    series = activity_used(inputs).set_index(["variable", "year"])["value"].to_dict()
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
    basis_before = table.groupby("source")["basis"].shift().fillna(table["basis"])
    table["splice"] = table["basis"] != basis_before
    return table
