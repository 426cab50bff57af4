"""The controls that give the grid a row for another animal, crop or rate."""

from collections import defaultdict
from collections.abc import Callable

import ipywidgets as w

from inventory_lib.desk.controls import Actions, Answer, field, set_visible
from inventory_lib.desk.state import DeskState
from inventory_lib.errors import InputError
from inventory_lib.inputs.chain.data import AREAS, HEADS, OWN_RATES
from inventory_lib.inputs.chain.names import ALL, ChainNames


class NewRows:
    """Lets a user choose an animal, a crop or a rate that has no figures yet. `changed` is called after each.

    Attributes
    ----------
    added
        The names that were chosen, by table.
    box
        The widget to put over the grid.
    """

    def __init__(self, state: DeskState, changed: Callable[[], None]) -> None:
        self._state, self._changed = state, changed
        self.added: dict[str, set[str]] = defaultdict(set)
        self._table = ""
        self._subject = field(w.Dropdown, "Another row for", "26em")
        self._rate = field(w.Dropdown, "Rate", "36em")
        self._subject.observe(self._offer_rates, "value")
        actions = Actions(state, self._subject, self._rate)
        actions.button("Add the row", self._add)
        self.box = actions.box
        set_visible(self.box, False)

    def offer(self, table: str) -> None:
        """Offer the names that belong in this table. The other tables have no use for these controls."""
        if table == self._table:
            return
        self._table = table
        set_visible(self.box, table in (HEADS, AREAS, OWN_RATES))
        set_visible(self._rate, table == OWN_RATES)
        if table in (HEADS, AREAS, OWN_RATES):
            names = ChainNames.load(self._state.workspace)
            lists = {HEADS: [names.animals], AREAS: [names.crops], OWN_RATES: [names.animals, names.crops]}
            options = [("All animals or crops", ALL)] if table == OWN_RATES else []
            for categories in lists[table]:
                options += sorted((category.label, name) for name, category in categories.items())
            self._subject.options, self._subject.value = options, None

    def _offer_rates(self, _: object) -> None:
        rates = []
        if self._table == OWN_RATES and self._subject.value:
            names = ChainNames.load(self._state.workspace)
            rates = [
                (names.label(rate), rate)
                for rate in names.rate_units
                if rate.startswith(f"{self._subject.value}.")
            ]
        self._rate.options, self._rate.value = rates, None

    def _add(self) -> Answer:
        name = self._rate.value if self._table == OWN_RATES else self._subject.value
        if not name:
            raise InputError("Choose what the row is for first.")
        self.added[self._table].add(name)
        self._changed()
        return None
