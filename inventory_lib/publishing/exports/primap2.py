"""Results in the PRIMAP2 interchange format: a wide CSV file and a YAML file that describes it."""

from pathlib import Path

import pandas as pd
import yaml

from inventory_lib import soils
from inventory_lib.errors import listing, year_ranges
from inventory_lib.files.csv_text import csv_text
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.settings import LIVESTOCK
from inventory_lib.soils.completeness import omissions, omissions_text
from inventory_lib.units import KG_PER_GG

STEM = "primap2"
_AREA = "area (ISO3)"
_SCENARIO = "scenario (method)"


def write_primap2(folder: Path, result: pd.DataFrame, inputs: Inputs) -> None:
    """Write primap2.csv and primap2.yaml: Gg N2O, with a row for each category and a column for each year.

    Parameters
    ----------
    folder
        An existing folder to write both files in.
    result
        A table from `calculate`.
    inputs
        The inputs that `result` was calculated from.
    """
    by_category = soils.totals(result, "category")
    category_column = f"category ({inputs.method.scheme.total.code_list})"
    # PRIMAP2 has no notation keys. What is not estimated is missing there, not zero.
    by_category["n2o_kg"] = by_category["n2o_kg"].mask(by_category["notation"].str.contains("NE"))
    wide = by_category.pivot(index="category", columns="year", values="n2o_kg") / KG_PER_GG
    coordinates = {
        "source": "nitrogen-inventory",
        _SCENARIO: inputs.method.label,
        _AREA: inputs.settings.area,
        "entity": "N2O",
        "unit": "Gg N2O / yr",
        category_column: [".".join(code) if code.isalnum() else code for code in wide.index],
    }
    table = pd.concat([pd.DataFrame(coordinates), wide.reset_index(drop=True)], axis=1)
    metadata = {
        "attrs": {
            "area": _AREA,
            "cat": category_column,
            "scen": _SCENARIO,
            "title": "N2O from agricultural soils",
            "comment": _coverage_comment(inputs),
        },
        "data_file": f"{STEM}.csv",
        "dimensions": {"*": [*coordinates, "time"]},
        "time_format": "%Y",
    }
    (folder / f"{STEM}.csv").write_bytes(csv_text(table).encode())
    (folder / f"{STEM}.yaml").write_bytes(yaml.safe_dump(metadata).encode())


def _coverage_comment(inputs: Inputs) -> str:
    """Name the territory and the method, and say what is left out or preliminary."""
    method, scheme = inputs.method, inputs.method.scheme
    covered = {line for source in method.sources for line in scheme.above(method.line_of(source))}
    absent_codes = [line.code for line in scheme.parts_of(scheme.total) if line not in covered]
    not_estimated = omissions_text(omissions(inputs), inputs.years)
    comment = f"Territory: {inputs.settings.territory}. Method: {method.title}."
    if absent_codes:
        comment += f" Not included: category {listing(absent_codes, 'and')}."
    if LIVESTOCK in inputs.derive:
        comment += " Manure management, 3.B(b), is not in this file."
    if not_estimated:
        comment += f" Not estimated: {not_estimated}."
    if inputs.provisional_years:
        comment += f" Preliminary: {year_ranges(inputs.provisional_years)}."
    return comment
