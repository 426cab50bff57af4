"""What each step of the chapter `livestock` starts from, and the library's results to compare with."""

import math
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from inventory_lib.errors import InputError
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.chain.names import BURNED, CROP_RATES, PASTURE
from inventory_lib.livestock import tables
from inventory_lib.livestock.coverage import calculable
from inventory_lib.livestock.herds import Herd
from inventory_lib.livestock.manure import SOURCES
from inventory_lib.livestock.systems import Flow
from inventory_lib.terms.problems import refuse

NO_DATA = (
    "The chapter livestock needs head counts or harvests for a year of the inventory. Add them with "
    "'inventory import table FILE --write' or 'inventory import faostat FILE... --write'."
)
# The rate behind each column of `StepInputs.systems`, and its value where it plays no part.
_SYSTEM_RATES = {
    "given_share": ("share", 0.0),
    "urine_fraction": ("urine", math.nan),
    "frac_gas": ("frac_gas", 0.0),
    "frac_leach": ("frac_leach", 0.0),
    "ef3": ("ef3", 0.0),
    "n2_ratio": ("n2_ratio", math.nan),
    "given_frac_loss": ("frac_loss", math.nan),
    "bedding_n_kg_head": ("bedding", 0.0),
}
# The fraction that is lost in the two systems without storage. Pasture's losses belong to the soil.
_LOST_WITHOUT_STORAGE = {PASTURE: 0.0, BURNED: 1.0}


def _frame(rows: list[tuple[object, ...]], names: list[str], numbers: list[str]) -> pd.DataFrame:
    """Make a table whose columns have their types also if there are no rows."""
    return pd.DataFrame(rows, columns=[*names, *numbers]).astype(dict.fromkeys(numbers, float))


class StepInputs:
    """The tables that the steps of the chain start from. None holds the result of its own step.

    They are of the latest year that can be calculated, and have no rows if there are no animals, or no harvests.

    Parameters
    ----------
    inputs
        From `load_inputs`.

    Attributes
    ----------
    chain
        The chain of every inventory year that can be calculated.
    year, crop_year
        The year of the tables of animals, and of those of crops. None if there is none.
    edition
        The description of the defaults that are in use.

    Raises
    ------
    InputError
        If no year can be calculated.

    Examples
    --------
    >>> from inventory_lib import load_inputs
    >>> steps = StepInputs(load_inputs(method="nema-2024"))
    >>> steps.year, steps.crop_year
    (2016, None)
    """

    def __init__(self, inputs: Inputs) -> None:
        self.chain = chain = calculable(inputs)
        if not chain.manure and not chain.residues:
            refuse(chain.problems, inputs)
            raise InputError(NO_DATA)
        self.year, self.crop_year = max(chain.manure, default=None), max(chain.residues, default=None)
        self.edition = chain.data.defaults.edition
        self._latest = replace(
            chain,
            manure={year: manure for year, manure in chain.manure.items() if year == self.year},
            residues={year: residues for year, residues in chain.residues.items() if year == self.crop_year},
        )
        self._herds = chain.manure[self.year].herds if self.year else []
        self._rates = chain.rates_used(self.year) if self.year else {}

    def _rate(self, name: str, otherwise: float = math.nan) -> float:
        return self._rates[name].value if name in self._rates else otherwise

    def _flows(self) -> Iterator[tuple[Herd, Flow]]:
        return ((herd, flow) for herd in self._herds for flow in herd.flows)

    @property
    def example(self) -> Herd | None:
        """The herd to work out for one animal: the dairy cattle, or else the animal that excretes the most N."""
        present = [herd for herd in self._herds if herd.head.value > 0]
        dairy = [herd for herd in present if herd.animal.loss_group == "dairy_cattle"]
        return max(dairy or present, key=lambda herd: herd.head.value * herd.nex.value, default=None)

    def herds(self) -> pd.DataFrame:
        """List the animals and what they excrete.

        Returns
        -------
        DataFrame
            For each `animal` its `head` count, and either `given_nex_kg_head` (kg N a year), or `n_rate`
            (g N a day per kg) and `mass_kg_head` (kg).
        """
        rows: list[tuple[object, ...]] = []
        for herd in self._herds:
            rates = (self._rate(f"{herd.animal.name}.{quantity}") for quantity in ("n_rate", "mass", "nex"))
            rows.append((herd.animal.name, herd.head.value, *rates))
        return _frame(rows, ["animal"], ["head", "n_rate", "mass_kg_head", "given_nex_kg_head"])

    def systems(self) -> pd.DataFrame:
        """List the rates of each animal in each of its manure systems.

        Returns
        -------
        DataFrame
            For each `animal` and `system`: the fractions `given_share`, `urine_fraction`, `frac_gas` and `frac_leach`;
            `ef3` (kg N2O-N/kg N); either `given_frac_loss` or `n2_ratio`; and `bedding_n_kg_head` (kg N). A rate that
            is not estimated is 0.
        """
        rows: list[tuple[object, ...]] = []
        for herd, flow in self._flows():
            rates = {
                column: self._rate(f"{herd.animal.name}.{flow.system}.{quantity}", otherwise)
                for column, (quantity, otherwise) in _SYSTEM_RATES.items()
            }
            rates["given_frac_loss"] = _LOST_WITHOUT_STORAGE.get(flow.system, rates["given_frac_loss"])
            rows.append((herd.animal.name, flow.system, *rates.values()))
        return _frame(rows, ["animal", "system"], list(_SYSTEM_RATES))

    def one_animal(self) -> pd.DataFrame:
        """List the systems of the `example`.

        Returns
        -------
        DataFrame
            Its rows of `herds` and `systems` together, with the `share` and the `frac_loss` that are used.
        """
        rows: list[tuple[object, ...]] = []
        if herd := self.example:
            for flow in herd.flows:
                lost = flow.losses.total.value if flow.losses else _LOST_WITHOUT_STORAGE[flow.system]
                rows.append((herd.animal.name, flow.system, flow.share.value, lost))
        used = _frame(rows, ["animal", "system"], ["share", "frac_loss"])
        return used.merge(self.herds(), on="animal").merge(self.systems(), on=["animal", "system"])

    def removals(self) -> pd.DataFrame:
        """Give what is taken off the manure that is available.

        Returns
        -------
        DataFrame
            One row: the `year`; `exported_n_kg` and `processed_n_kg` (kg N), blank without a figure; and
            `frac_other_use`, the fractions for feed, fuel and building together.
        """
        other_use = sum(self._rate(f"all.frac_{use}") for use in ("feed", "fuel", "construction"))
        table = self.result("applied")[["year", "exported_n_kg", "processed_n_kg"]]
        return table.assign(frac_other_use=other_use)

    def sources(self) -> pd.DataFrame:
        """List the three sources of category 3.B(b).

        Returns
        -------
        DataFrame
            For each `source`, its `emission_factor` (kg N2O-N/kg N), which is blank for the direct one, and the
            `notation` of a source that is not estimated.
        """
        rows: list[tuple[object, ...]] = []
        for manure in self._latest.manure.values():
            factors = zip(SOURCES, (math.nan, manure.ef4.value, manure.ef5.value), strict=True)
            rows += [(source, manure.n2o(source).notation, factor) for source, factor in factors]
        return _frame(rows, ["source", "notation"], ["emission_factor"])

    def crops(self) -> pd.DataFrame:
        """List the crops that have rates, the one with the most residue N first.

        Returns
        -------
        DataFrame
            For each `crop` its `label`, `area_ha` (ha), `production_t` (t fresh weight), and a column for each rate of
            a crop, such as `dry`. A ratio of tops to harvest is given as a `slope` with an `intercept` of 0.
        """
        quantities = [name for name in CROP_RATES if name != "residue_yield_ratio"]
        crops = [crop for residues in self._latest.residues.values() for crop in residues.crops]
        rows: list[tuple[object, ...]] = []
        for crop in sorted(crops, key=lambda crop: -crop.nitrogen.value):
            rates = {
                name.replace("residue_yield_ratio", "slope"): rate.value for name, rate in crop.rates.items()
            }
            values = (crop.area.value, crop.production.value, *(rates.get(name, 0) for name in quantities))
            rows.append((crop.crop.name, crop.crop.label, *values))
        return _frame(rows, ["crop", "label"], ["area_ha", "production_t", *quantities])

    def result(self, name: str) -> pd.DataFrame:
        """Give one of the library's results, for the year of the other tables.

        Parameters
        ----------
        name
            "flows", "applied", "emissions" or "residues", for the table of `calculate`, `applied_nitrogen`,
            `emissions` or `residue_nitrogen`. "per_head" is "flows" for one animal of each herd, and
            "sources" is "emissions" added up by source.

        Returns
        -------
        DataFrame
            That table. In "per_head" the amounts have names that end in `_kg_head`.
        """
        if name == "per_head":
            flows = self.result("flows")
            heads = flows.groupby("animal")["head"].transform("sum")
            amounts = flows.filter(like="_kg").div(heads.where(heads > 0), axis=0)
            return flows[["animal", "system"]].join(amounts.add_suffix("_head"))
        if name == "sources":
            columns = ["source", "n_input_kg", "n2o_kg", "co2eq_kg"]
            return self.result("emissions").reindex(columns=columns).groupby("source", as_index=False).sum()
        table_of = {
            "flows": tables.flow_table,
            "applied": tables.applied_table,
            "emissions": tables.emission_table,
            "residues": tables.residue_table,
        }
        return table_of[name](self._latest)
