"""From the herd to national losses, and the comparison with measured manure."""

import pandas as pd

from inventory_lib.files.statuses import joined_status
from inventory_lib.studies.stables import equations
from inventory_lib.studies.stables.inputs import CBS, DAIRY, MB, StableInputs
from inventory_lib.studies.stables.rates import animal_rates, grazing_table
from inventory_lib.units import DAYS_PER_YEAR, KG_PER_GG, PERCENT

CALIBRATED = "calibrated"


def housed_nitrogen(inputs: StableInputs) -> pd.DataFrame:
    """The N that each row of the herd excretes in the house. Dairy cows get a row for each season."""
    settings = inputs.settings
    housed = grazing_table(inputs).set_index("dairy_region")["used_pct"] / PERCENT
    per_365_days = {
        "winter": sum(
            region.cows.value * region.winter_n.value for region in settings.dairy_regions.values()
        ),
        "summer": sum(
            region.cows.value * region.summer_n.value * housed[name]
            for name, region in settings.dairy_regions.items()
        ),
    }
    per_cow = {
        name: per_365_days[name] * season.days.value / DAYS_PER_YEAR
        for name, season in settings.seasons.items()
    }
    rows = []
    for row in inputs.herd.to_dict("records"):
        if row["animal"] != DAIRY:
            rows.append(row)
            continue
        given = row["housed_n_kg_head"]
        times = 1 if pd.isna(given) else given / sum(per_cow.values())
        status = joined_status(
            [row["status"], *(region.cows.status for region in settings.dairy_regions.values())]
        )
        rows += [
            row | {"animal": f"{DAIRY}_{name}", "housed_n_kg_head": n_kg * times, "status": status}
            for name, n_kg in per_cow.items()
        ]
    table = inputs.animals[["species", "group", "animal"]].merge(
        pd.DataFrame(rows).rename(columns={"source": "citation"})
    )
    return table.assign(housed_kt_n=table["head"] * table["housed_n_kg_head"] / KG_PER_GG)


def group_losses(inputs: StableInputs) -> pd.DataFrame:
    """Losses by method and animal group, with what stays in the manure."""
    table = animal_rates(inputs).merge(housed_nitrogen(inputs))
    shares = {
        "nh3": table["nh3_pct"],
        "other": table["other_pct"],
        "left": PERCENT - table["nh3_pct"] - table["other_pct"],
    }
    table = table.assign(
        **{f"{name}_kt_n": table["housed_kt_n"] * share / PERCENT for name, share in shares.items()}
    )
    groups = table.groupby(["method", "species", "group"], sort=False)
    totals = (
        groups[["housed_kt_n", "nh3_kt_n", "other_kt_n", "left_kt_n"]]
        .sum()
        .assign(rests_on=groups["status"].agg(joined_status))
    )
    calibrated = totals["rests_on"].str.contains(CALIBRATED)
    return totals.assign(
        status=calibrated.map({True: CALIBRATED, False: "derived"}),
        basis=calibrated.map({True: CALIBRATED, False: "head counts"}),
    ).reset_index()


def species_totals(losses: pd.DataFrame) -> pd.DataFrame:
    """Both methods and the gap between them, for cattle, pigs, poultry and all."""
    both = pd.concat([losses, losses.assign(species="all")])
    groups = both.assign(lost=both["nh3_kt_n"] + both["other_kt_n"]).groupby(
        ["species", "method"], sort=False
    )
    lost = groups["lost"].sum().unstack(sort=False)
    rests_on = both.groupby("species")["rests_on"].agg(joined_status)
    return (
        pd.DataFrame({"mb_kt_n": lost[MB], "cbs_kt_n": lost[CBS], "gap_kt_n": lost[CBS] - lost[MB]})
        .assign(rests_on=rests_on)
        .reset_index()
    )


def implied_losses(measured: pd.DataFrame, rates: pd.DataFrame) -> pd.DataFrame:
    """The loss that manure analyses imply, beside each method's.

    The N per P2O5 as excreted is worked back from the printed MB contents and the printed MB loss.
    """
    excreted = measured["mb_n_kg_t"] / measured["mb_p2o5_kg_t"] / (1 - measured["mb_loss_pct"] / PERCENT)
    found = measured["measured_n_kg_t"] / measured["measured_p2o5_kg_t"]
    by_method = {
        method: rates[rates["method"] == method].set_index("system")["total_pct"] for method in (MB, CBS)
    }
    losses = {
        method.lower(): measured[f"{method.lower()}_system"].map(rate) for method, rate in by_method.items()
    }
    return measured[["manure"]].assign(
        **{f"{name}_ratio": excreted * (1 - loss / PERCENT) for name, loss in losses.items()},
        measured_ratio=found,
        **{f"{name}_pct": loss for name, loss in losses.items()},
        implied_pct=PERCENT * equations.implied_loss(found, excreted),
        representative=measured["representative"],
    )
