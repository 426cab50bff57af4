"""Tier 2: Monte Carlo simulation of the total emission (the level) and of its trend."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from inventory_lib import soils
from inventory_lib.errors import InputError
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.uncertainties import UncertaintySet
from inventory_lib.livestock.manure import CATEGORY
from inventory_lib.uncertainty.distributions import INTERVAL, Array, generator
from inventory_lib.uncertainty.model import UncertaintyModel, build_model
from inventory_lib.uncertainty.polynomials import added, value_at
from inventory_lib.units import PERCENT

# Draws are made this many at a time, so that the working arrays stay in the processor's cache.
_CHUNK = 16_384
_TORNADO_DRAWS = 200_000


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """The outcome of `monte_carlo`.

    Attributes
    ----------
    model
        The uncertain inputs, and how the emission depends on them.
    seed
        The seed of the random numbers.
    base_n2o_kg, n2o_kg
        The total of each draw in the base year and in the report year, in kg N2O.
    trend_pct
        The change between those two in each draw, in %.
    contributions
        A row for each uncertain `input`, the most important first: its `distribution`, whether it is the
        `same_in_both_years`, its share in the variance of the level and of the trend (`level_variance_pct` and
        `trend_variance_pct`, in %), `status` and `citation`.
    manure_n2o_kg
        Category 3.B(b) in the same draws, in kg N2O, for each of the two years whose livestock is derived.
    """

    model: UncertaintyModel
    seed: int
    base_n2o_kg: Array
    n2o_kg: Array
    trend_pct: Array
    contributions: pd.DataFrame
    manure_n2o_kg: dict[int, Array] = field(default_factory=dict)

    @property
    def point_trend_pct(self) -> float:
        """The trend as it is calculated, without drawing, in %."""
        return float(PERCENT * (self.model.n2o_kg.sum() / self.model.base_n2o_kg.sum() - 1))

    def summary(self) -> pd.DataFrame:
        """Summarise the draws.

        Returns
        -------
        DataFrame
            A row for the level (kg N2O) and one for the trend (%): `quantity`, `unit`, the calculated `point` value,
            and the `mean`, the `median`, and the 2.5th (`low`) and 97.5th (`high`) percentile of the draws.
        """
        rows = []
        for quantity, unit, point, draws in (
            ("level", "kg N2O", self.model.n2o_kg.sum(), self.n2o_kg),
            ("trend", "%", self.point_trend_pct, self.trend_pct),
        ):
            ordered = np.sort(draws)
            low, median, high = (
                ordered[round(percentile / PERCENT * (len(draws) - 1))]
                for percentile in (INTERVAL[0], 50, INTERVAL[1])
            )
            rows.append((quantity, unit, point, draws.mean(), median, low, high))
        return pd.DataFrame(rows, columns=["quantity", "unit", "point", "mean", "median", "low", "high"])

    def with_manure_management(self) -> pd.DataFrame:
        """Give the intervals of category 3.B(b), of the soils, and of the two together, from the same draws.

        Returns
        -------
        DataFrame
            A row for each `category`, with the calculated `n2o_kg`, and the 2.5th (`low_n2o_kg`) and 97.5th
            (`high_n2o_kg`) percentile of the draws, in kg N2O. It is empty unless livestock is derived that year.
        """
        year = next(iter(self.model.rows)).year
        rows = []
        if year in self.manure_n2o_kg:
            manure_kg, soil_kg = sum(self.model.manure[year].values()), self.model.n2o_kg.sum()
            for category, point, draws in (
                (CATEGORY, manure_kg, self.manure_n2o_kg[year]),
                ("3.D", soil_kg, self.n2o_kg),
                (f"{CATEGORY} + 3.D", manure_kg + soil_kg, self.manure_n2o_kg[year] + self.n2o_kg),
            ):
                rows.append((category, point, *np.percentile(draws, INTERVAL, method="nearest")))
        return pd.DataFrame(rows, columns=["category", "n2o_kg", "low_n2o_kg", "high_n2o_kg"])

    def tornado(self) -> pd.DataFrame:
        """Move one input at a time to each end of its 95% interval.

        Returns
        -------
        DataFrame
            A row for each `input`, the widest first, with the change in the level in %: `at_low_pct` and `at_high_pct`.
        """
        rng = np.random.default_rng(self.seed)
        total = added(self.model.rows.values())
        rows = []
        only_in_manure = self.model.only_in_manure
        for position, moved in enumerate(self.model.inputs):
            if position in only_in_manure:
                continue
            ends = np.percentile(moved.multiplier.draw(rng, _TORNADO_DRAWS), INTERVAL)
            multipliers = [ends if uncertain is moved else 1.0 for uncertain in self.model.inputs]
            low_pct, high_pct = PERCENT * (
                value_at(total, multipliers, len(ends)) / self.model.n2o_kg.sum() - 1
            )
            rows.append((moved.name, low_pct, high_pct))
        rows.sort(key=lambda row: -abs(row[2] - row[1]))
        return pd.DataFrame(rows, columns=["input", "at_low_pct", "at_high_pct"])


class _Correlations:
    """The squared correlation of several variables with one outcome. Running sums spare keeping every draw."""

    def __init__(self, count: int) -> None:
        # For each variable x and the outcome y: the sums of x, of x² and of x·y.
        self._sums = np.zeros((3, count))

    def add(self, variables: list[Array], outcome: Array) -> None:
        for index, x in enumerate(variables):
            self._sums[:, index] += x.sum(), np.einsum("i,i", x, x), np.einsum("i,i", x, outcome)

    def squared(self, outcome: Array) -> Array:
        mean, mean_square, mean_product = self._sums / len(outcome)
        variances = (mean_square - mean**2) * outcome.var()
        covariance = mean_product - mean * outcome.mean()
        # A trend that cannot vary still shows rounding noise, which is no correlation.
        is_defined = (outcome.std() > 1e-9) & (variances > 0)
        return np.asarray(np.divide(covariance**2, variances, out=np.zeros_like(variances), where=is_defined))


def monte_carlo(
    result: Inputs | pd.DataFrame,
    uncertainties: UncertaintySet,
    base_year: int,
    year: int,
    *,
    draws: int = 100_000,
    seed: int = 1,
) -> Simulation:
    """Simulate the total emission of two years, and the trend between them.

    An input that is correlated between the years is drawn once for both, and any other once for each. A source that
    takes N from others, such as leaching, moves with their draws. Where N is derived, the head counts, harvests and
    rates are drawn in place of that source's activity data. The total stays that of the soils.

    Parameters
    ----------
    result
        The inputs, from `load_inputs`. A table from `calculate` will also do, but if sources take N from others it must
        come straight from `calculate`.
    uncertainties
        From `load_uncertainties`.
    base_year, year
        The first and the last year of the trend.
    draws
        The number of draws, from 100 to 10,000,000.
    seed
        The same seed gives the same draws.

    Returns
    -------
    Simulation
        The draws. Its `summary()` gives the 95% intervals.

    Examples
    --------
    >>> from inventory_lib.inputs import load_inputs, load_uncertainties
    >>> inputs = load_inputs(method="nema-2024")
    >>> uncertainties = load_uncertainties(inputs.workspace, inputs.method)
    >>> monte_carlo(inputs, uncertainties, 1990, 2020, draws=1000).summary()["unit"].tolist()
    ['kg N2O', '%']
    """
    if not isinstance(uncertainties, UncertaintySet):
        raise InputError(
            "uncertainties: give a set that is loaded, from load_uncertainties(inputs.workspace, inputs.method)."
        )
    rng = generator(draws, seed)
    if isinstance(result, Inputs):
        base_year, year = result.known_year(base_year), result.known_year(year)
        result = soils.calculate(result.only([base_year, year]))
    model = build_model(result, uncertainties, base_year, year)
    base_total, total = added(model.base_rows.values()), added(model.rows.values())
    drawn_twice = [index for index, uncertain in enumerate(model.inputs) if not uncertain.correlated]
    count = len(model.inputs)

    base_kg, now_kg, trend_pct = np.empty(draws), np.empty(draws), np.empty(draws)
    manure_kg = {when: np.empty(draws) for when in model.manure}
    with_level, with_trend = _Correlations(count), _Correlations(count + len(drawn_twice))
    for start in range(0, draws, _CHUNK):
        size = min(_CHUNK, draws - start)
        chunk = slice(start, start + size)
        in_year = [uncertain.multiplier.draw(rng, size) for uncertain in model.inputs]
        in_base_year = list(in_year)
        for index in drawn_twice:
            in_base_year[index] = model.inputs[index].multiplier.draw(rng, size)
        base_kg[chunk] = value_at(base_total, in_base_year, size)
        now_kg[chunk] = value_at(total, in_year, size)
        trend_pct[chunk] = PERCENT * (now_kg[chunk] / base_kg[chunk] - 1)
        for when, emission in model.manure.items():
            manure_kg[when][chunk] = value_at(emission, in_year if when == year else in_base_year, size)
        with_level.add(in_year, now_kg[chunk])
        with_trend.add(in_year + [in_base_year[index] for index in drawn_twice], trend_pct[chunk])

    # An input that is drawn twice contributes to the trend with both its draws.
    trend_shares = with_trend.squared(trend_pct)
    trend_shares[drawn_twice] += trend_shares[count:]
    contributions = _contributions(model, with_level.squared(now_kg), trend_shares[:count])
    return Simulation(model, seed, base_kg, now_kg, trend_pct, contributions, manure_kg)


def _contributions(model: UncertaintyModel, level_shares: Array, trend_shares: Array) -> pd.DataFrame:
    table = pd.DataFrame(
        {
            "input": [uncertain.name for uncertain in model.inputs],
            "distribution": [type(uncertain.multiplier).__name__.lower() for uncertain in model.inputs],
            "same_in_both_years": [uncertain.correlated for uncertain in model.inputs],
            "level_variance_pct": PERCENT * level_shares,
            "trend_variance_pct": PERCENT * trend_shares,
            "status": [uncertain.status for uncertain in model.inputs],
            "citation": [uncertain.citation for uncertain in model.inputs],
        }
    )
    table = table.drop(index=list(model.only_in_manure))
    return table.sort_values("level_variance_pct", ascending=False, ignore_index=True)


def side_by_side(tier1_table: pd.DataFrame, simulations: dict[str, Simulation]) -> pd.DataFrame:
    """Compare the 95% intervals of Tier 1 and of one or more simulations.

    Parameters
    ----------
    tier1_table
        A table from `tier1`.
    simulations
        From `monte_carlo`, each under the name that its row should have.

    Returns
    -------
    DataFrame
        A row for each `approach`, with the distances from the calculated value to the ends of the interval:
        `level_low_pct` and `level_high_pct` (%), and `trend_low_pp` and `trend_high_pp` (percentage points).
    """
    level_pct, trend_pp = tier1_table.iloc[-1][["level_uncertainty_pct", "trend_uncertainty_pp"]]
    rows = [("Tier 1", -level_pct, level_pct, -trend_pp, trend_pp)]
    for name, simulation in simulations.items():
        level, trend = simulation.summary().to_dict("records")
        level_ends = [PERCENT * (level[end] - level["point"]) / level["point"] for end in ("low", "high")]
        trend_ends = [trend[end] - trend["point"] for end in ("low", "high")]
        rows.append((name, *level_ends, *trend_ends))
    return pd.DataFrame(
        rows, columns=["approach", "level_low_pct", "level_high_pct", "trend_low_pp", "trend_high_pp"]
    )
