"""The head counts, harvests and own rates that an inventory rests on, as time series with their labels."""

from collections import defaultdict
from dataclasses import replace

from inventory_lib.inputs import Inputs
from inventory_lib.inputs.chain.data import AREAS, HEADS, OWN_RATES, PRODUCTION
from inventory_lib.inputs.chain.names import CROP_RATES, RATES, ChainNames
from inventory_lib.inputs.series import Figure
from inventory_lib.inputs.settings import LIVESTOCK, RESIDUES

_ENDINGS = {HEADS: ".head", AREAS: ".area", PRODUCTION: ".production", OWN_RATES: ""}
_AMOUNT_LABELS = {"head": "Head count", "area": "Area", "production": "Production", "yield": "Yield"}


def chain_series(inputs: Inputs, *, with_yields: bool = False) -> dict[str, dict[int, Figure]]:
    """Return the figures of the parts that are derived, by name (such as `sheep.head`) and then by year.

    `with_yields` adds a series such as `wheat.yield` for each crop, in t/ha.
    """
    series: dict[str, dict[int, Figure]] = defaultdict(dict)
    for table, by_year in inputs.chain.figures.items() if inputs.derive else ():
        for year in sorted(by_year):
            for name, figure in by_year[year].items():
                is_of_crop = table in (AREAS, PRODUCTION) or name.rpartition(".")[2] in CROP_RATES
                if (RESIDUES if is_of_crop else LIVESTOCK) in inputs.derive:
                    series[name + _ENDINGS[table]][year] = figure
                area = inputs.chain.of(AREAS, year).get(name) if table == PRODUCTION else None
                if with_yields and RESIDUES in inputs.derive and area and area.value > 0:
                    series[f"{name}.yield"][year] = replace(
                        figure, value=figure.value / area.value, unit="t/ha"
                    )
    return dict(series)


def chain_label(names: ChainNames, name: str) -> str:
    """Word a name such as `sheep.head`, `sheep.nex` or `sheep.dry_lot` for a sentence. "" if it is none of those."""
    subject, *others = name.split(".")
    category = names.animals.get(subject) or names.crops.get(subject)
    if name in names.rate_units:
        return f"{RATES[others[-1]].label} ({names.about(name)})"
    if category is None or len(others) > 1:
        return ""
    if not others:
        return category.label
    if others[0] in names.systems:
        return f"{category.label} ({names.systems[others[0]].in_sentence})"
    return f"{_AMOUNT_LABELS[others[0]]} of {category.in_sentence}" if others[0] in _AMOUNT_LABELS else ""
