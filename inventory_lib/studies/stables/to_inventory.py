"""The study's losses as activity data of the inventory."""

from collections.abc import Iterator

import pandas as pd

from inventory_lib.errors import InputError, unknown
from inventory_lib.files.statuses import weakest_status
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.methods import DEFAULT_METHOD
from inventory_lib.soils import calculate, change_pct
from inventory_lib.studies.stables.inputs import CBS, MB, StableInputs
from inventory_lib.studies.stables.losses import group_losses, housed_nitrogen
from inventory_lib.units import KG_PER_GG, N_PER_NH3

STUDY_YEAR = 2002


def _statuses_in(settings: object) -> Iterator[str]:
    if isinstance(settings, dict):
        for key, value in settings.items():
            yield from [value] if key == "status" else _statuses_in(value)


def _status(inputs: StableInputs, method: str) -> str:
    """The weakest among the herd, its housing, the rates of that housing and the settings."""
    herd = housed_nitrogen(inputs)
    housing = inputs.housing[inputs.housing["method"] == method]
    like = inputs.animals.set_index("animal")["housed_like"]
    housed_as = herd["animal"].where(herd["animal"].isin(housing["animal"]), herd["animal"].map(like))
    housing = housing[housing["animal"].isin(housed_as)]
    misread = inputs.settings.misread if inputs.cbs_misreading else {}
    names = [misread.get(name, name) for name in housing["system"]]
    systems = inputs.systems[(inputs.systems["method"] == method) & inputs.systems["system"].isin(names)]
    return weakest_status(
        [
            "proxy" if method in inputs.by_region else "derived",
            *(status for joined in herd["status"] for status in joined.split(", ")),
            *housing["status"],
            *systems["status"],
            *_statuses_in(inputs.settings.model_dump(exclude={"uncertainty", "phosphate"})),
        ]
    )


def inventory_figures(inputs: StableInputs, method: str = MB, year: int = STUDY_YEAR) -> pd.DataFrame:
    """One method's losses from housing and storage, as rows that `inventory import table` takes."""
    losses = group_losses(inputs)
    if method not in set(losses["method"]):
        raise InputError(f"inventory_rates: {unknown('method', method, losses['method'].unique())}")
    if isinstance(year, bool) or not isinstance(year, int):
        raise InputError(f"herd_year: {year!r} does not fit. Use a year, such as {STUDY_YEAR}.")
    lost_kg = losses[losses["method"] == method][["nh3_kt_n", "other_kt_n"]].sum() * KG_PER_GG
    misread = method == CBS and inputs.cbs_misreading
    source = (
        f"Hoogeveen et al. 2006 rebuilt, method {method}{' with its misreading' * misread}, without horses"
    )
    return pd.DataFrame(
        {
            "year": year,
            "variable": ["nh3_housing_storage", "other_housing_losses_n"],
            "value": [lost_kg["nh3_kt_n"] / N_PER_NH3, lost_kg["other_kt_n"]],
            "unit": ["kg NH3", "kg N"],
            "status": _status(inputs, method),
            "source": "; with ".join([source, *inputs.given]),
        }
    )


def with_stable_losses(inputs: Inputs, year: int, losses: pd.DataFrame) -> pd.DataFrame:
    """One year under the protocol, with each method's NH3 in place of the data's, and other gases deducted or not."""
    one = inputs.only([inputs.known_year(year)]).with_method(DEFAULT_METHOD)
    cases = {("As in the data", False): one}
    for method, lost in (
        losses.groupby("method", sort=False)[["nh3_kt_n", "other_kt_n"]].sum() * KG_PER_GG
    ).iterrows():
        changed = one.with_values("nh3_housing_storage", lost["nh3_kt_n"] / N_PER_NH3).with_values(
            "other_housing_losses_n", lost["other_kt_n"]
        )
        cases |= {
            (str(method), False): changed,
            (str(method), True): changed.with_method(DEFAULT_METHOD, "deduct-other-gases"),
        }
    rows = []
    for case, changed in cases.items():
        result = calculate(changed)
        manure = result[result["source"] == "manure"]
        rows.append((*case, manure["n_input_kg"].sum(), manure["n2o_kg"].sum(), result["n2o_kg"].sum()))
    table = pd.DataFrame(
        rows, columns=["case", "other_gases_deducted", "manure_n_kg", "manure_n2o_kg", "total_n2o_kg"]
    )
    return table.assign(change_pct=change_pct(table["total_n2o_kg"].iloc[0], table["total_n2o_kg"]))
