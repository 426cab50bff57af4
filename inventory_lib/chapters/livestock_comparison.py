"""The part of the chapter livestock that sets the chain beside the reported figures."""

import math
from collections.abc import Iterator, Mapping

import pandas as pd

from inventory_lib import soils
from inventory_lib.errors import InputError
from inventory_lib.inputs.chain.names import CROP_RATES
from inventory_lib.inputs.reference import manure_gaps, submitted_manure
from inventory_lib.inputs.series import figures_of
from inventory_lib.inputs.settings import DERIVABLE, bundled
from inventory_lib.livestock import StepInputs
from inventory_lib.livestock.evaluation import Chain
from inventory_lib.livestock.manure import DEPOSITION, DIRECT, LEACHING
from inventory_lib.reporting import Page, charts
from inventory_lib.reporting.wording import amount, number, with_subscripts
from inventory_lib.terms import ChainFigure

_APPLIED, _PASTURE = "Manure N applied", "N on pasture"
_KINDS = """A figure that went in as an input confirms nothing. So each agreement is one of three kinds:

- **Arithmetic**: it rests on the team's own rates, which come from the same tables as the reported figure.
- **Balance**: own excretion or losses went in, but the amount that is applied did not.
- **Comparison**: it rests on the defaults, and shows how far that first estimate is off."""
_EXCRETION = ("nex", "n_rate", "mass")
# For each amount: its title, and the rates that decide it. If those are the team's own, so is the reported figure.
_AMOUNTS = {
    "excreted_n": ("N excreted", _EXCRETION),
    "housing_excretion_n": ("N in housing", (*_EXCRETION, "share")),
    "pasture_excretion_n": (_PASTURE, (*_EXCRETION, "share")),
    "pasture_n": ("N on pasture, table 3.B(b)", (*_EXCRETION, "share")),
    "volatilised_n": ("N volatilised", ("frac_gas",)),
    "leached_n": ("N leached", ("frac_leach",)),
    "manure_applied_n": (_APPLIED, (*_EXCRETION, "share", "frac_gas", "frac_loss")),
    "crop_residue_n": ("N in crop residues", tuple(CROP_RATES)),
    "direct_n2o": ("Direct N2O", ("ef3",)),
    "deposition_n2o": ("N2O from deposition", ("frac_gas",)),
    "leaching_n2o": ("N2O from leaching", ("frac_leach",)),
}


def _calculated(chain: Chain) -> Iterator[tuple[int, Mapping[str, float]]]:
    """The amounts of each year's manure and residues, by their names in `_AMOUNTS`."""
    for year, manure in chain.manure.items():
        terms = {
            "housing_excretion_n": manure.housing,
            "pasture_excretion_n": manure.pasture,
            "pasture_n": manure.pasture,
            "volatilised_n": manure.volatilised,
            "leached_n": manure.leached,
            "manure_applied_n": manure.applied,
            "direct_n2o": manure.n2o(DIRECT),
            "deposition_n2o": manure.n2o(DEPOSITION),
            "leaching_n2o": manure.n2o(LEACHING),
        }
        amounts = {name: math.nan if term.notation == "NE" else term.value for name, term in terms.items()}
        yield year, amounts | {"excreted_n": manure.housing.value + manure.pasture.value}
    # The residue N of the 2010 protocol has no roots, and so cannot be compared.
    if chain.inputs.method.data != next(iter(bundled().data)):
        for year, residues in chain.residues.items():
            yield year, {"crop_residue_n": residues.nitrogen.value}


def _submitted(chain: Chain) -> tuple[pd.DataFrame, str]:
    """The submitted totals of table 3.B(b) by year, or none and the reason. A fault in them stops no report."""
    try:
        return submitted_manure(chain.inputs).set_index("year"), ""
    except InputError as error:
        return pd.DataFrame(), f"The submitted table 3.B(b) is left out. {error}"


def say_submitted(page: Page, chain: Chain, year: int) -> None:
    """Give the N2O of one year in the submitted table 3.B(b), if there is any.

    Parameters
    ----------
    page, chain, year
        The chapter's page, its evaluated chain, and the year of its steps.
    """
    parts = _submitted(chain)[0].filter(like="n2o_kg").reindex([year]).sum()
    if parts.sum() > 0:
        covers = ", all of it direct" if parts.sum() == parts["direct_n2o_kg"] else ""
        page.say(
            "The submitted table 3.B(b) has {n2o_kg}" + covers + "; the two are compared below.",
            n2o_kg=parts.sum(),
        )


def _reported(chain: Chain, submitted: pd.DataFrame) -> dict[tuple[int, str], float]:
    """The typed figures of the soil and the submitted totals of table 3.B(b), where they are above zero."""
    derivable = {variable for variables in DERIVABLE.values() for variable in variables}
    typed = [figure for figure in figures_of(chain.inputs.activity) if figure.variable in derivable]
    reported = {(figure.year, figure.variable): figure.value for figure in typed}
    for row in submitted.reset_index().to_dict("records"):
        # Pasture N is in both tables, and gets a second row only if they differ.
        if math.isclose(
            row["pasture_n_kg"], reported.get((row["year"], "pasture_excretion_n"), 0), rel_tol=1e-6
        ):
            del row["pasture_n_kg"]
        reported |= {(row["year"], str(name).removesuffix("_kg")): value for name, value in row.items()}
    return {key: value for key, value in reported.items() if value > 0}


def _what_it_shows(chain: Chain, name: str, year: int) -> str:
    """Say what agreement proves, from whose rates are behind the amount."""
    rates = [
        term for key, term in chain.rates_used(year).items() if key.rpartition(".")[2] in _AMOUNTS[name][1]
    ]
    own = [isinstance(term, ChainFigure) for term in rates if term.value]
    if not any(own):
        return "Comparison"
    if name == "manure_applied_n":
        return "Balance"
    return "Arithmetic" if all(own) else "Partly arithmetic"


def beside_reported(page: Page, steps: StepInputs) -> None:
    """Set the chain beside the typed figures and the submitted table 3.B(b), and say what each agreement proves.

    Parameters
    ----------
    page, steps
        The chapter's page and step inputs.
    """
    chain = steps.chain
    submitted, fault = _submitted(chain)
    reported = _reported(chain, submitted)
    page.remarks([fault] if fault else [])
    rows = [
        (year, name, _AMOUNTS[name][0], value, reported[year, name])
        for year, amounts in _calculated(chain)
        for name, value in amounts.items()
        if (year, name) in reported
    ]
    if not rows:
        page.text("The workspace has no reported figures for these amounts, so nothing confirms them.")
        return
    page.text(_KINDS)
    both = pd.DataFrame(rows, columns=["year", "name", "quantity", "calculated", "reported"])
    both["difference_pct"] = soils.change_pct(both["reported"], both["calculated"])
    summary, not_estimated = [], []
    for name in filter(set(both["name"]).__contains__, _AMOUNTS):
        series = both[both["name"] == name]
        last, column = series.iloc[-1], "n2o_kg" if name.endswith("n2o") else "n_kg"
        ends = dict.fromkeys(number(end, 1) for end in series["difference_pct"].agg(["min", "max"]))
        if math.isnan(last["calculated"]):
            not_estimated.append(
                f"{with_subscripts(last['quantity'])} is reported, but is not estimated (NE) here."
            )
            continue
        summary.append(
            {
                "quantity": last["quantity"],
                "year": last["year"],
                "calculated": amount(last["calculated"], column, digits=3),
                "reported": amount(last["reported"], column, digits=3),
                "difference_pct": last["difference_pct"],
                "in_all_years": f"{' to '.join(ends)}%",
                "what_it_shows": _what_it_shows(chain, name, last["year"]),
            }
        )
    page.table(
        "livestock_reconciliation",
        "This calculation beside the reported figures",
        pd.DataFrame(summary),
        if_empty="",
    )
    page.remarks(not_estimated)
    if both["year"].nunique() == 1:
        return
    drawn = both[both["quantity"].isin([_APPLIED, _PASTURE])]
    if len(drawn):
        drawn = drawn.rename(columns={"calculated": "calculated_n_kg", "reported": "reported_n_kg"})
        chart = charts.paired_panels(
            drawn, "quantity", {"calculated_n_kg": "Calculated", "reported_n_kg": "Reported"}
        )
        page.figure("livestock_reconciliation", "Manure and pasture N, calculated and reported", chart)
    units = dict.fromkeys(["calculated", "reported"], "kg")
    page.table(
        "livestock_reconciliation_by_year", "The same for each year", both.drop(columns="name"), units=units
    )


def beside_published(page: Page, steps: StepInputs) -> None:
    """Set the chain beside the submission that the bundled rates are from, and name what it lacks.

    Parameters
    ----------
    page, steps
        The chapter's page and step inputs. Nothing is shown for another territory.
    """
    chain = steps.chain
    rows = [
        (year, manure.n2o(DIRECT).value, manure.applied.value)
        for year, manure in chain.manure.items()
        if all(isinstance(herd.nex, ChainFigure) for herd in manure.herds)
    ]
    frame = pd.DataFrame(rows, columns=["year", "direct_n2o_kg", "applied_n_kg"])
    compared = page.printed(
        "manure_management", "This calculation beside the submission that its rates are from", frame, "year"
    )
    for (quantity, citation, reason), series in compared.groupby(
        ["quantity", "citation", "reason"], sort=False
    ):
        page.say(
            "{quantity} differs by **{deviation_pct}** from {citation}. {reason}.",
            quantity=quantity,
            deviation_pct=series["deviation_pct"],
            citation=citation,
            reason=reason,
        )
    if len(compared):
        gaps = manure_gaps(chain.inputs.workspace)
        page.table(
            "livestock_gaps", "Where this calculation falls short of the inventory's", gaps, if_empty=""
        )
