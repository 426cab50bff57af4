"""Make head counts, harvests and fertiliser figures of FAOSTAT's values."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from inventory_lib.errors import listing, quoted, raise_problems, year_ranges
from inventory_lib.files.statuses import weakest_status
from inventory_lib.importers.faostat.observations import (
    AREA,
    HARVEST,
    ITEMS_FILE,
    LAYING,
    MILK_ANIMALS,
    NO_FLAG,
    NONE,
    STOCKS,
    USE,
    YIELD,
    Flag,
    Observation,
    load_flags,
)
from inventory_lib.importers.rewriting import Key
from inventory_lib.inputs.chain.data import AREAS, HEADS, PRODUCTION
from inventory_lib.inputs.chain.names import Category, ChainNames, wholes_of
from inventory_lib.inputs.series import Figure
from inventory_lib.inputs.workspace import Workspace
from inventory_lib.notices import notify

# The stored figures of each table, by year and name.
Stored = Mapping[str, Mapping[Key, Figure]]
CITED = "FAOSTAT, "
# FAO gives the whole stock and one part of it. For each stock: that part, its element, and the animal that is the rest.
_DIVIDED = {
    "cattle": ("dairy_cattle", MILK_ANIMALS, "other_cattle"),
    "chickens": ("hens", LAYING, "broilers"),
}


def not_estimated(year: int, name: str, unit: str, source: str, place: str = "") -> Figure:
    """Make a figure with the notation key NE."""
    return Figure(year, name, math.nan, unit, "NE", source=source, given="NE", place=place)


def _known(observations: Iterable[Observation]) -> list[Observation]:
    return [observation for observation in observations if not math.isnan(observation.value)]


def _total(parts: Sequence[Observation], cited: Sequence[Observation] = ()) -> Figure:
    """Add up the known values of one animal or crop in one year. The status and citation are those of `cited`."""
    first, known = parts[0], _known(parts)
    cited = _known(cited or parts) or parts
    items = sorted({part.item for part in cited})
    flags = sorted({part.flag.words for part in cited})
    source = (
        f"{CITED}{items[0] if len(items) == 1 else f'sum of {len(items)} items'}, {listing(flags, 'and')}"
    )
    figure = not_estimated(first.year, first.counts_as, first.unit, source, first.place)
    if _known(cited):
        status = weakest_status([part.flag.status for part in cited] + ["derived"] * (len(items) > 1))
        figure = replace(figure, status=status, provisional=any("provisional" in flag for flag in flags))
    if not known:
        return figure
    value = float(f"{math.fsum(part.value for part in known):.15g}")
    figure = figure.with_value(first.year, value, figure.status, source, known[0].place)
    text = known[0].text if len(known) == 1 else f"the sum of {len(known)} cells"
    return replace(figure, text=text, unit_applied=known[0].file_unit, unit_from="unit column")


def _with_years(years_of: Mapping[str, Iterable[int]]) -> str:
    return "; ".join(f"{name} ({year_ranges(years)})" for name, years in sorted(years_of.items()))


def _areas_and_harvests(
    parts: Sequence[Observation],
) -> tuple[dict[str, Observation], dict[str, Observation]]:
    """The known areas and production of one year, by item. Without a production, that is area × yield."""
    areas, harvests, yields = (
        {part.item: part for part in _known(parts) if part.element == element}
        for element in (AREA, HARVEST, YIELD)
    )
    for item in (areas.keys() & yields.keys()) - harvests.keys():
        words, status = yields[item].flag
        flag = Flag(f"{words} for the yield", weakest_status(["derived", status]))
        harvests[item] = replace(
            yields[item], value=areas[item].value * yields[item].value, unit="t", flag=flag
        )
    return areas, harvests


def _is_of_other_items(old: Figure, new: Figure) -> bool:
    """Whether an earlier import made a figure of other items than the new one has, going by their citations."""
    old_items, new_items = (
        re.split(r", (?:flag|no flag|official)", figure.source)[0] for figure in (old, new)
    )
    is_sum = "sum of" in old_items
    return (
        old_items.startswith(CITED)
        and old.value > 0
        and old.value != new.value
        and (is_sum or old_items != new_items)
    )


class Farm:
    """Turns the values of FAO's items into figures of animals and crops, and gives notice of what is left out."""

    def __init__(
        self, observations: Sequence[Observation], stored: Stored, names: ChainNames, workspace: Workspace
    ) -> None:
        self._stored, self._names, self._workspace = stored, names, workspace
        # An item that has no value in any year is most often one that the country does not have.
        present = {observation.item for observation in _known(observations)}
        self._note_missing(observations, present)
        self._observations = [observation for observation in observations if observation.item in present]
        if any(observation.flag == NO_FLAG for observation in _known(observations)):
            notify(
                "Values without a flag cannot be told from FAO's estimates, so they get the status "
                f"{NO_FLAG.status}. A download with flags shows which are official."
            )

    @staticmethod
    def _note_missing(observations: Sequence[Observation], present: set[str]) -> None:
        """Name the missing values: first those of items that have no value at all, then the gaps in a series."""
        missing = [one for one in observations if math.isnan(one.value) and one.element != YIELD]
        if absent := sorted({quoted(one.item) for one in missing if one.item not in present}):
            notify(f"Not taken, since FAOSTAT has only missing values for them: {listing(absent, 'and')}.")
        gaps = defaultdict(list)
        for one in missing:
            if one.item in present:
                gaps[quoted(one.item)].append(one.year)
        if gaps:
            notify(
                f"Values are missing, and not taken as zero, for {_with_years(gaps)}. Those years cover less than "
                "the others, so fill the gaps before you compare them."
            )

    def _groups(self, *elements: str) -> dict[Key, list[Observation]]:
        """The values of some elements, by their year and the animal or crop that they count as."""
        groups = defaultdict(list)
        for observation in self._observations:
            if observation.element in elements and observation.counts_as not in ("", NONE):
                groups[observation.year, observation.counts_as].append(observation)
        return groups

    def _note_left_out(self, element: str, whole: str) -> None:
        """Name the items that count as nothing, each with its share in the last year that has it."""
        known = _known(observation for observation in self._observations if observation.element == element)
        for counts_as, sentence in (
            (NONE, "Not taken, since the IPCC's method has no place for them: {}."),
            (
                "",
                f"Not taken, since they are not known: {{}}. To count an item, give it a row in {ITEMS_FILE}.",
            ),
        ):
            latest = {one.item: one for one in known if one.counts_as == counts_as and one.value}
            named = []
            for one in latest.values():
                total = math.fsum(other.value for other in known if other.year == one.year)
                named.append(
                    f"{quoted(one.item)} ({100 * one.value / total:.3g}% of the {whole} in {one.year})"
                )
            if named:
                notify(sentence.format(listing(named, "and")))

    def fertiliser(self) -> dict[int, Figure]:
        """The N in fertiliser that agriculture used, in kg N, for each year that has a value."""
        return {year: _total(parts) for (year, _), parts in self._groups(USE).items() if _known(parts)}

    def head_counts(self) -> list[Figure]:
        """The head count of each animal and year. Cattle and chickens are divided in two."""
        self._note_left_out(STOCKS, "animals")
        heads = {key: _total(parts) for key, parts in self._groups(STOCKS, MILK_ANIMALS, LAYING).items()}
        for whole in _DIVIDED:
            self._divide(heads, whole)
        return self._beside_stored(HEADS, heads.values(), self._names.animals)

    def _earlier_stock(self, year: int, part: str, rest: str) -> Figure | None:
        """The whole stock that an earlier import divided, or left undivided."""
        old, old_part = self._stored[HEADS].get((year, rest)), self._stored[HEADS].get((year, part))
        if not old or old.is_unknown or not old.source.startswith(CITED) or "; " not in old.source:
            return None
        source, _, how = old.source.rpartition("; ")
        value = old.value + (old_part.value if old_part and how.startswith("less") else 0)
        statuses = [flag.status for flag in load_flags(self._workspace).values() if flag.words in source]
        return old.with_value(year, value, weakest_status(statuses or [NO_FLAG.status]), source, old.place)

    def _divide(self, heads: dict[Key, Figure], whole: str) -> None:
        """Take the milk animals or layers off their stock. Either may come from an earlier import."""
        part, element, rest = _DIVIDED[whole]
        undivided, alone, problems = [], [], []
        for year in sorted({year for year, name in heads if name in (part, rest)}):
            stocks = (heads.get((year, rest)), self._earlier_stock(year, part, rest))
            stock = next((figure for figure in stocks if figure and not figure.is_unknown), None)
            parts = (heads.get((year, part)), self._stored[HEADS].get((year, part)))
            known = next((one for one in parts if one and not one.is_unknown and one.notation != "IE"), None)
            if not stock:
                alone += [year] if known and (year, rest) not in self._stored[HEADS] else []
            elif not known:
                undivided.append(year)
                heads[year, rest] = replace(
                    stock, status="assumed", source=f"{stock.source}; with the {part}"
                )
                source = f"{CITED}no {element}, so they are included in {rest}"
                heads[year, part] = Figure(
                    year, part, 0.0, stock.unit, "IE", "assumed", source, given="IE", place=stock.place
                )
            elif known.value > stock.value:
                problems.append(
                    f"{known.place}: in {year} there are more {self._names.animals[part].in_sentence} "
                    f"({known.value:,.0f} {element}) than {whole} ({stock.value:,.0f} at {stock.place}), of which they "
                    "are a part. Correct the value or its unit, or download the file without that year."
                )
            else:
                status = weakest_status(["derived", stock.status, known.status])
                source = f"{stock.source}; less the {part}"
                heads[year, rest] = replace(
                    stock, value=stock.value - known.value, status=status, source=source
                )
        raise_problems(problems)
        if undivided:
            notify(
                f"There is no figure for {element} in {year_ranges(undivided)}, so all {whole} count as {rest} "
                f"there, with the status assumed. That understates their N. Download that element too, or enter "
                f"{part} yourself, and import again."
            )
        if alone:
            notify(
                f"There are no {STOCKS} of {whole} in {year_ranges(alone)}, so only the {part} count there."
            )

    def harvests(self) -> dict[str, list[Figure]]:
        """The area and the production of each crop and year. Both have one status and citation, as they share a row."""
        self._note_left_out(AREA, "area")
        tables: dict[str, list[Figure]] = {AREAS: [], PRODUCTION: []}
        incomplete = defaultdict(list)
        for (year, crop), parts in self._groups(AREA, HARVEST, YIELD).items():
            if all(part.element == YIELD for part in parts):
                continue
            areas, harvests = _areas_and_harvests(parts)
            completes_stored = (year, crop) in self._stored[AREAS] and not (areas and harvests)
            for item in areas.keys() ^ harvests.keys():
                if (areas | harvests)[item].value and not completes_stored:
                    incomplete[quoted(item)].append(year)
            # A sum has only the items with both, or its yield would be wrong.
            if both := sorted(areas.keys() & harvests.keys()):
                areas, harvests = ({item: values[item] for item in both} for values in (areas, harvests))
            for table, values, unit in (AREAS, areas, "ha"), (PRODUCTION, harvests, "t"):
                summed = list(values.values()) or [replace(parts[0], value=math.nan, unit=unit)]
                tables[table].append(_total(summed, [*areas.values(), *harvests.values()]))
        if incomplete:
            notify(
                f"No residues are worked out for items that lack an area or a production: {_with_years(incomplete)}."
            )
        return {table: self._beside_stored(table, tables[table], self._names.crops) for table in tables}

    def _beside_stored(
        self, table: str, figures: Iterable[Figure], categories: Mapping[str, Category]
    ) -> list[Figure]:
        """Leave out the figures that would count twice beside stored ones, and each NE where a figure is stored."""
        stored = self._stored[table]
        stock_of = {name: whole for whole, (part, _, rest) in _DIVIDED.items() for name in (part, rest)}
        others = defaultdict(set)
        for (year, name), figure in stored.items():
            if figure.value > 0 and name not in stock_of:
                others[year].add(name)
        kept, overlapping, replaced = [], defaultdict(list), defaultdict(list)
        for figure in figures:
            name = stock_of.get(figure.variable, figure.variable)
            old = stored.get((figure.year, figure.variable))
            if any(
                other in (name, *wholes_of(categories, name)) or name in wholes_of(categories, other)
                for other in others[figure.year] - {figure.variable}
            ):
                overlapping[name].append(figure.year)
            elif not (old and figure.is_unknown):
                kept.append(figure)
                if old and _is_of_other_items(old, figure):
                    replaced[name].append(figure.year)
        if overlapping:
            notify(
                f"Not taken, since the workspace has a part or a total of them already: {_with_years(overlapping)}."
            )
        if replaced:
            notify(
                "These replace figures that may be made of other items, and are not added to them: "
                f"{_with_years(replaced)}. To add up the items of several files, import those together."
            )
        return kept
