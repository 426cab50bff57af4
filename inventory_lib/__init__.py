"""National inventories of N2O from agricultural soils.

`calculate` gives the emissions, and `explain` traces one of them back to its inputs. `load_inputs` reads the data and
the method, for use with those two and with the packages `soils`, `livestock`, `uncertainty` and `reporting`.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from inventory_lib import soils
from inventory_lib._released import keep_released_modules
from inventory_lib.errors import InputError, listing
from inventory_lib.inputs import Inputs, Workspace, load_inputs

__all__ = ["InputError", "calculate", "explain", "load_inputs"]
__version__ = "0.3.0"

keep_released_modules()


def calculate(
    inputs: Inputs | None = None,
    *,
    workspace: str | Path | Workspace | None = None,
    method: str | None = None,
    options: str | Sequence[str] | None = None,
    gwp: str | None = None,
    year: int | str | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """Calculate the N2O of every year and source.

    Parameters
    ----------
    inputs
        Data and a method that are already loaded, by `load_inputs`. Give either this or the arguments below.
    workspace
        The folder with the data and parameters. By default the one that this runs in, or else the bundled Dutch data.
    method
        Such as "ipcc-2019". By default the one in parameters/settings.yaml.
    options
        Names of changes to that method, from parameters/options.
    gwp
        The set of global warming potentials, such as "AR5". By default that of the method.
    year
        The last year to calculate; all earlier ones are calculated too. For one year alone pass `inputs.only([year])`.
    **settings
        `activity`, `crop_areas`, `decimal` and `encoding`, to read data files of your own; see `load_inputs`.

    Returns
    -------
    DataFrame
        A row for each `year`, `source`, `subsource` and `soil`, with `n_input_kg` (kg N), `emission_factor`
        (kg N2O-N/kg N), `n2o_kg` (kg N2O) and `co2eq_kg` (kg CO2-eq). `soils.calculate` describes the other columns,
        and `soils.totals` adds the rows up.

    Examples
    --------
    >>> result = calculate(method="nema-2024", year=2020)
    >>> print(f"{result.query('year == 2020')['n2o_kg'].sum() / 1e6:.1f} Gg N2O")
    16.2 Gg N2O
    """
    loading = {"workspace": workspace, "method": method, "options": options, "gwp": gwp, "year": year}
    return soils.calculate(_loaded(inputs, loading | settings))


def explain(
    year: int,
    source: str,
    inputs: Inputs | None = None,
    *,
    workspace: str | Path | Workspace | None = None,
    method: str | None = None,
    options: str | Sequence[str] | None = None,
    gwp: str | None = None,
    **settings: Any,
) -> soils.Explanation:
    """Trace the emission of one source in one year back to each figure and factor.

    Parameters
    ----------
    year
        A year of the data.
    source
        A source of the method, such as "manure".
    inputs, workspace, method, options, gwp, **settings
        The data and the method, as in `calculate`.

    Returns
    -------
    Explanation
        The chain, from the emission in kg CO2-eq down to the inputs with their citations. A notebook shows it as a
        table.

    Examples
    --------
    >>> explain(2020, "compost", method="nema-2024").table["quantity"].tolist()[:3]
    ['CO2 equivalent', 'GWP of N2O (AR5)', 'N2O']
    """
    loading = {"workspace": workspace, "method": method, "options": options, "gwp": gwp}
    return soils.explain(_loaded(inputs, loading | settings), year, source)


def _loaded(inputs: Inputs | None, settings: dict[str, Any]) -> Inputs:
    """The inputs that were passed, or else those that the settings name."""
    if inputs is None:
        return load_inputs(**settings)
    if not isinstance(inputs, Inputs):
        raise InputError(
            "inputs: give what load_inputs returns. A method or a workspace goes by keyword, as in method='ipcc-2019'."
        )
    if also := [name for name, value in settings.items() if value is not None]:
        raise InputError(
            f"{listing(also, 'and')}: these inputs are already loaded. Pass this to load_inputs, or change them with "
            "inputs.with_method or inputs.only."
        )
    return inputs
