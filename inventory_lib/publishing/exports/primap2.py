"""Results in the PRIMAP2 interchange format: a wide CSV file and a YAML file that describes it."""

from pathlib import Path

import pandas as pd
import yaml

from inventory_lib import soils
from inventory_lib.errors import listing, year_ranges
from inventory_lib.files.csv_text import csv_text
from inventory_lib.inputs import Inputs
from inventory_lib.soils.completeness import omissions, omissions_text
from inventory_lib.units import KG_PER_GG

STEM = "primap2"
_AREA, _SCENARIO = "area (ISO3)", "scenario (method)"


def write_primap2(folder: Path, result: pd.DataFrame, inputs: Inputs) -> None:
    scheme, by_category = inputs.method.scheme, soils.totals(result, "category")
    category = f"category ({scheme.total.code_list})"
    # PRIMAP2 has no notation keys. What is not estimated is missing there, not zero.
    by_category["n2o_kg"] = by_category["n2o_kg"].mask(by_category["notation"].str.contains("NE"))
    wide = by_category.pivot(index="category", columns="year", values="n2o_kg") / KG_PER_GG
    coordinates = {
        "source": "nitrogen-inventory",
        _SCENARIO: inputs.method.label,
        _AREA: inputs.settings.area,
        "entity": "N2O",
        "unit": "Gg N2O / yr",
        category: [".".join(code) if code.isalnum() else code for code in wide.index],
    }
    table = pd.concat([pd.DataFrame(coordinates), wide.reset_index(drop=True)], axis=1)
    covered = {line for name in inputs.method.sources for line in scheme.above(inputs.method.line_of(name))}
    absent = [line.code for line in scheme.parts_of(scheme.total) if line not in covered]
    comment = f"Territory: {inputs.settings.territory}. Method: {inputs.method.title}."
    comment += f" Not included: category {listing(absent, 'and')}." if absent else ""
    if lacking := omissions_text(omissions(inputs), inputs.years):
        comment += f" Not estimated: {lacking}."
    if inputs.provisional_years:
        comment += f" Preliminary: {year_ranges(inputs.provisional_years)}."
    about = {
        "attrs": {
            "area": _AREA,
            "cat": category,
            "scen": _SCENARIO,
            "title": "N2O from agricultural soils",
            "comment": comment,
        },
        "data_file": f"{STEM}.csv",
        "dimensions": {"*": [*coordinates, "time"]},
        "time_format": "%Y",
    }
    (folder / f"{STEM}.csv").write_bytes(csv_text(table).encode())
    (folder / f"{STEM}.yaml").write_bytes(yaml.safe_dump(about).encode())
