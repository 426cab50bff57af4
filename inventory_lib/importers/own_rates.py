"""Give a rate of the chain one value for many years, as `inventory factor` does."""

from collections.abc import Mapping

from inventory_lib.errors import InputError, quoted
from inventory_lib.files.reading import Vocabulary
from inventory_lib.files.reading.numbers import FIRST_YEAR, read_number, read_year
from inventory_lib.importers.edits import Edit, plan_edits
from inventory_lib.importers.tables import series_kinds
from inventory_lib.importers.updates import Update
from inventory_lib.inputs import Workspace
from inventory_lib.inputs.chain.data import AREAS, HEADS, OWN_RATES
from inventory_lib.inputs.chain.names import ALL, ChainNames
from inventory_lib.inputs.series_files import stored_series
from inventory_lib.units import PER_KG_N, PERCENT


def is_rate_name(workspace: Workspace, name: str) -> bool:
    """Whether a name starts as that of a rate does: with an animal, a crop or 'all', and a full stop."""
    names = ChainNames.load(workspace)
    subject, stop, _ = name.partition(".")
    return bool(stop and Vocabulary.of("name", [ALL, *names.animals, *names.crops]).find(subject))


def plan_own_rates(
    workspace: Workspace, values: Mapping[str, str], citation: str, first_year: str | None, status: str
) -> Update:
    """Preview these `values`, by the name of their rate, in every year of the workspace from `first_year`."""
    kinds = series_kinds(workspace)
    reading = read_year(first_year.strip()) if first_year else (FIRST_YEAR, False)
    if not reading:
        raise InputError(f"First year: {quoted(first_year)} is not a year. Write one such as 2010.")
    if not citation.strip() or not all(map(str.strip, values.values())):
        raise InputError("A rate needs a value and a citation. Say where the value comes from.")
    stored = (stored_series(workspace, kinds[table])["year"].tolist() for table in ("activity", HEADS, AREAS))
    years = sorted(year for year in set().union(*stored) if year >= reading[0])
    if not years:
        which = f"from {reading[0]}" if first_year else "yet"
        raise InputError(f"A rate is stored by year, and there are no figures {which}. Import those first.")
    edits = []
    for typed_name, text in values.items():
        name = kinds[OWN_RATES].vocabulary.find(typed_name) or typed_name
        number = _without_percent(text) if kinds[OWN_RATES].units.get(name) == PER_KG_N else text
        edits += [Edit(OWN_RATES, year, name, number) for year in years]
    return plan_edits(workspace, edits, status=status, citation=citation)


def _without_percent(text: str) -> str:
    """Write '0.4%' as 0.004, since the method's factors may be given so too. Any other text stays."""
    reading = read_number(text)
    if not reading or not reading.percent or reading.ambiguous:
        return text
    return f"{next(iter(reading.values.values())) / PERCENT:.14e}"
