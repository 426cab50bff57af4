"""The time series that a finding is about, for a chart beside the finding."""

from dataclasses import dataclass

import pandas as pd

from inventory_lib.inputs import Inputs
from inventory_lib.review.chain_series import chain_label, chain_series
from inventory_lib.soils.calculation import results_where_possible
from inventory_lib.soils.derived import activity_used
from inventory_lib.terms import in_words


@dataclass(frozen=True, eq=False)
class Subject:
    """A time series with its label and unit. `values` is indexed by year."""

    label: str
    unit: str
    values: "pd.Series[float]"


def subject_series(inputs: Inputs, subject: str) -> Subject:
    """Return the time series for the `subject` of a finding.

    A variable or an input of the chain gives its figures, a crop its area, "crop areas" the total area, and a
    source its emission.
    Any other subject gives the emission of all sources.
    """
    if rows := chain_series(inputs, with_yields=True).get(subject):
        values = pd.Series({year: row.value for year, row in rows.items()}).dropna().rename_axis("year")
        return Subject(chain_label(inputs.chain.names, subject), rows[max(rows)].unit, values)
    activity = activity_used(inputs).set_index("year")
    areas = inputs.crop_areas.set_index("year")
    if variable := inputs.catalogues.variables.get(subject):
        values = activity["value"][activity["variable"] == subject].dropna()
        return Subject(variable.label, variable.unit, values)
    if subject in inputs.catalogues.crop_items:
        return Subject(subject, "ha", areas["area_ha"][areas["crop"] == subject].dropna())
    if subject == "crop areas":
        return Subject("All crops", "ha", areas.groupby("year")["area_ha"].sum())
    result = results_where_possible(inputs)
    label = "Emission from all sources"
    if subject in inputs.method.sources:
        result = result[result["source"] == subject]
        label = f"Emission from {in_words(subject)}"
    return Subject(label, "kg N2O", result.groupby("year")["n2o_kg"].sum())
