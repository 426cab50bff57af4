"""The series that a finding is about."""

from dataclasses import dataclass

import pandas as pd

from inventory_lib.inputs import Inputs
from inventory_lib.soils.calculation import results_where_possible
from inventory_lib.soils.evaluation import in_words


@dataclass(frozen=True, eq=False)
class Subject:
    label: str
    unit: str
    # By year.
    values: "pd.Series[float]"


def series_of(inputs: Inputs, subject: str) -> Subject:
    """A variable or a crop, else the emission of a source, else that of all sources."""
    activity, areas = inputs.activity.set_index("year"), inputs.crop_areas.set_index("year")
    if variable := inputs.catalogues.variables.get(subject):
        return Subject(
            variable.label, variable.unit, activity["value"][activity["variable"] == subject].dropna()
        )
    if subject in inputs.catalogues.crop_items:
        return Subject(subject, "ha", areas["area_ha"][areas["crop"] == subject].dropna())
    if subject == "crop areas":
        return Subject("All crops", "ha", areas.groupby("year")["area_ha"].sum())
    result, is_source = results_where_possible(inputs), subject in inputs.method.sources
    n2o_kg = (result[result["source"] == subject] if is_source else result).groupby("year")["n2o_kg"].sum()
    return Subject(f"Emission from {in_words(subject) if is_source else 'all sources'}", "kg N2O", n2o_kg)
