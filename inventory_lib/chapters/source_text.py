"""One source of a method in words and equations, as it is in one period.

An equation holds only symbols that are made here. Names and labels, which a user may have typed, stand in the
sentences around it and are escaped there.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from inventory_lib.errors import listing, year_ranges
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.periods import Value, by_period, units_of
from inventory_lib.inputs.series import Figure
from inventory_lib.inputs.sources import REST, SOIL, UNSPLIT, Amount, ByPart, Keys, Source
from inventory_lib.reporting.wording import label, plain, with_subscripts
from inventory_lib.units import N_PER_HA, PER_HA

# The letter of an amount in an equation, by its unit.
_LETTERS = {"kg N": "N", "kg NH3": "V", "ha": "A"}
_SUMMANDS_ON_A_LINE = 4
_TIMES = r" \times "
# For each value of `from_crops`: what a crop's area is multiplied by, in words and in symbols.
_FROM_CROPS = {
    "residues": ("its residue N per hectare and the fraction left in the field", r"R_{c} \times F_{c}"),
    "fixation": ("the N that it fixes per hectare", "R_{c}"),
}


def in_sentence(text: str) -> str:
    """Give a label a small first letter, unless it starts with a symbol or an abbreviation such as N or NH3."""
    first_word = text.partition(" ")[0].replace("-", "").rstrip(",")
    if first_word.isalpha() and first_word[1:].islower() and first_word != "N":
        text = text[0].lower() + text[1:]
    return with_subscripts(text)


def joined(phrases: Iterable[str]) -> str:
    """Join phrases as 'a, b and c', with semicolons if one of them has a comma of its own."""
    phrases = list(phrases)
    if len(phrases) > 1 and any(", " in phrase for phrase in phrases):
        return f"{'; '.join(phrases[:-1])}; and {phrases[-1]}"
    return listing(phrases, "and")


def _as_text(symbol: str) -> str:
    """Write a symbol such as 'F_{1}' without LaTeX, for a table: 'F₁'."""
    return symbol.translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉", "_{}"))


@dataclass(frozen=True)
class NamedValue:
    """A rate, share, factor or correction, as `Source.values` gives it, with a `name` such as 'Fraction F₁'."""

    role: str
    keys: Keys
    value: Value
    name: str


class SourceText:
    """Describes a source in one of its periods.

    Parameters
    ----------
    inputs
        The data and the method.
    layout
        The source in that period.
    years
        The inventory years that fall in the period.
    derived
        The amounts that are derived from animals or harvests, by year and variable.

    Attributes
    ----------
    activity
        Markdown that says what the activity is, with its equation if it is more than one figure.
    """

    def __init__(
        self, inputs: Inputs, layout: Source, years: list[int], derived: Mapping[tuple[int, str], Figure]
    ) -> None:
        self._derived = derived
        # A variable that is derived in every year is never missing.
        self._where_missing_used = [
            name for name in layout.where_missing if any((year, name) not in derived for year in years)
        ]
        self._inputs, self._layout, self._years = inputs, layout, years
        self._units = inputs.method.variable_units
        self._symbols_used: Counter[str] = Counter()
        self._rate_symbols: dict[Keys, str] = {}
        self._letter = "A" if any(map(self._is_area, layout.amounts.values())) else "N"
        self.activity = self._activity()

    def _is_source(self, name: str) -> bool:
        return bool(self._layout.activity) and name in self._inputs.method.sources

    def _unit(self, name: str) -> str:
        return "kg N" if self._is_source(name) else self._units[name]

    def _has_unit(self, value: Value, unit: str) -> bool:
        return unit in units_of(value, self._units)

    def _is_area(self, amount: Amount) -> bool:
        """Whether a term of the activity is in hectares, even after its rates."""
        gives_nitrogen = any(self._has_unit(rate, N_PER_HA) for rate in amount.times)
        return self._unit(amount.add[0]) == "ha" and not gives_nitrogen

    def _label(self, variable: str) -> str:
        return in_sentence(self._inputs.catalogues.variables[variable].label)

    def _new_symbol(self, letter: str) -> str:
        self._symbols_used[letter] += 1
        return f"{letter}_{{{self._symbols_used[letter]}}}"

    def _operands(self, names: list[str]) -> tuple[str, list[str]]:
        """Write amounts that are added up: in words, and in LaTeX with one summand for each unit."""
        phrases, summands = [], []
        for unit in dict.fromkeys(map(self._unit, names)):
            of_unit = [name for name in names if self._unit(name) == unit]
            words = [f"the {plain(self._label(name))}" for name in of_unit if not self._is_source(name)]
            if sources := [plain(in_sentence(label(name))) for name in of_unit if self._is_source(name)]:
                words.append(f"the N of {joined(sources)}")
            symbol = self._new_symbol(_LETTERS[unit])
            together = "together " if len(words) > 1 else ""
            phrases.append(f"{' plus '.join(words)} ({together}${symbol}$)")
            summands.append(symbol + _TIMES + r"\frac{14}{17}" if unit == "kg NH3" else symbol)
        return " plus ".join(phrases), summands

    def _term(self, name: str, amount: Amount) -> tuple[str, str]:
        """Write one term of the activity, in words and in LaTeX."""
        words, added = self._operands(amount.add)
        latex = " + ".join(added)
        if amount.subtract:
            subtracted_words, subtracted = self._operands(amount.subtract)
            words, latex = f"{words}, less {subtracted_words}", " - ".join([latex, *subtracted])
        if amount.times and (amount.subtract or len(added) > 1):
            words, latex = f"{words}, and all that", f"({latex})"
        for keys, rate in amount.rates().items():
            per_hectare = self._has_unit(rate, N_PER_HA)
            symbol = self._new_symbol("R" if per_hectare else "F")
            self._rate_symbols[("n_per_ha",) if self._layout.supply else ("activity", name, *keys)] = symbol
            words += f" times {'the N per hectare' if per_hectare else 'a fraction'} (${symbol}$)"
            latex += _TIMES + symbol
        return f"the {plain(in_sentence(amount.label))}: {words}" if amount.label else words, latex

    def _activity(self) -> str:
        layout = self._layout
        start = f"The activity ${self._letter}$ is"
        first, *others = layout.amounts.values()
        # The deductions of a source that is counted by the hectare come off its N, and not off its area.
        deductions = layout.deductions if self._letter == "N" else []
        is_one_amount = len(first.add) == 1 and not (others or first.subtract or first.times or deductions)
        if is_one_amount and not self._is_source(first.add[0]) and self._unit(first.add[0]) != "kg NH3":
            return " ".join([f"{start} the {plain(self._label(first.add[0]))}.", *self._remarks()])

        terms = [self._term(name, amount) for name, amount in layout.amounts.items()]
        summands = [terms[0][1], *(f"+ {latex}" for _, latex in terms[1:])]
        if others:
            text = f"{start} the sum of:\n\n" + ";\n".join(f"- {words}" for words, _ in terms) + ".\n\n"
        else:
            text = f"{start} {terms[0][0]}. "
        if deductions:
            losses = [self._operands([variable]) for variable in deductions]
            text += f"From that {'is' if len(losses) == 1 else 'are'} deducted "
            text += f"{joined(words for words, _ in losses)}. "
            summands += [f"- {latex}" for _, (latex,) in losses]
        starts = range(0, len(summands), _SUMMANDS_ON_A_LINE)
        lines = [" ".join(summands[first : first + _SUMMANDS_ON_A_LINE]) for first in starts]
        lines[0] = f"{self._letter} = {lines[0]}"
        return "\n\n".join([(text + " ".join(self._remarks())).strip(), *(f"$${line}$$" for line in lines)])

    def _remarks(self) -> Iterator[str]:
        """The sentences on an activity that few sources need."""
        layout = self._layout
        derived: dict[tuple[str, str], list[str]] = defaultdict(list)
        for name in dict.fromkeys(name for _, name, _ in layout.names()):
            if years := [year for year in self._years if (year, name) in self._derived]:
                start = "The" if years == self._years else f"In {year_ranges(years)} the"
                derived[start, self._derived[years[0], name].source].append(plain(self._label(name)))
        for (start, citation), labels in derived.items():
            yield f"{start} {' and the '.join(labels)} {'are' if labels[1:] else 'is'} {in_sentence(citation)}."
        for variable in layout.deductions:
            if variable in layout.where_missing:
                yield (
                    f"Where the data has no {plain(self._label(variable))}, a fraction $D$ of the N before "
                    "deductions is taken off in its place."
                )
        if kept := [
            f"the {plain(self._label(name))}" for name, deducted in layout.deduct.items() if not deducted
        ]:
            yield f"The method does not deduct {joined(kept)}."
        if layout.nitrogen:
            losses = [plain(self._label(variable)) for variable in layout.deductions]
            less = f", less {joined(losses)}" if losses else ""
            yield (
                f"The N on that area is the {plain(self._label(layout.nitrogen))}{less}. It counts where another "
                "source takes the N of this one."
            )
        if layout.from_crops and (crop_years := set(self._years) & set(self._inputs.crop_areas["year"])):
            words, symbols = _FROM_CROPS[layout.from_crops]
            yield (
                f"For {year_ranges(crop_years)} the supply comes from crop areas instead, as "
                rf"$\sum_{{c}} A_{{c}} \times {symbols}$: the area of each crop, times {words}. "
                "The annex has those rates."
            )

    def _part(self, part: str) -> str:
        """Such as 'low-emission' or 'organic soil'."""
        words = in_sentence(label(part))
        is_soil = part in self._layout.shares.get(SOIL, {}) and part in ("mineral", "organic")
        return f"{words} soil" if is_soil else words

    @property
    def splits(self) -> str:
        """Markdown that says how the activity is split, and where the shares come from. Empty if it is not split."""
        sentences = [self._split(split, again=bool(index)) for index, split in enumerate(self._layout.shares)]
        if len(sentences) > 1:
            sentences.append("The share $s_{i}$ of a part is the product of its shares in these splits.")
        return " ".join(sentences)

    def _split(self, split: str, *, again: bool) -> str:
        layout = self._layout
        parts = joined(plain(self._part(part)) for part in layout.shares[split])
        by = "" if split == "subsource" else f" by {plain(in_sentence(label(split)))}"
        text = f"{'Each part' if again else 'The activity'} is split{by} into {parts}."

        shares = [
            (part, share.value)
            for division in layout.divisions()
            if division.split == split
            for part, share in division.shares.items()
        ]
        given = [
            entry for _, share in shares if share and share != REST for entry in by_period(share).values()
        ]
        variables = [entry for entry in given if isinstance(entry, str)]
        if not variables:
            text += " The shares are set in the method"
        elif len(variables) == len(given):
            text += " The shares come from the yearly data"
        else:
            text += " Some shares are set in the method and others come from the yearly data"
        if earlier := [plain(in_sentence(label(name))) for name in layout.depends_on(split)]:
            text += f"; they differ by {joined(earlier)}"
        if rest := dict.fromkeys(plain(self._part(part)) for part, share in shares if share == REST):
            text += f", with the rest going to {' or '.join(rest)}"
        if any(self._units[variable] != "fraction" for variable in variables):
            before = ", before deductions" if layout.deductions else ""
            text += f". A share in kg N is divided by the N that it is a part of{before}"
        if any(variable in self._where_missing_used for variable in variables):
            text += ". Where the data has no figure, a share that is set in the method takes its place"
        return text + "."

    @property
    def equation(self) -> str:
        """Markdown with the equation of the emission."""
        layout = self._layout
        factor, remark = "EF_{i}" if layout.shares else "EF", ""
        if rate := self._rate_symbols.get(("n_per_ha",)):
            factors = [value for role, _, value in layout.values() if role == "factor"]
            units = {unit for value in factors for unit in units_of(value, self._units)}
            if units == {PER_HA}:
                factor = rf"\frac{{{factor}}}{{{rate}}}"
            elif PER_HA in units:
                remark = f"\n\nA factor per hectare is first divided by ${rate}$."
        if layout.shares:
            factor = rf"\sum_{{i}} (s_{{i}} \times {factor})"
        correction = ["C"] if layout.correction else []
        product = _TIMES.join([self._letter, factor, *correction, r"\frac{44}{28}"])
        return rf"$$\text{{N₂O}} = {product}$${remark}"

    def values(self) -> Iterator[NamedValue]:
        """Yield each rate, share, factor and correction that the source uses, in the order of the calculation."""
        layout = self._layout
        for role, keys, value in layout.values():
            if role == "rate":
                noun = "N per hectare" if self._has_unit(value, N_PER_HA) else "Fraction"
                yield NamedValue(role, keys, value, f"{noun} {_as_text(self._rate_symbols[keys])}")
            elif role == "default" and keys[1] in layout.deductions:
                yield self._where_missing(keys[1], "Fraction D")
            elif role == "split":
                yield NamedValue(role, keys, value, "Share of " + " in ".join(self._parts_of_share(keys)))
                for entry in by_period(value).values():
                    if isinstance(entry, str) and entry in self._where_missing_used:
                        yield self._where_missing(entry, "Share")
            elif role == "factor":
                parts = self._parts_along(layout.factors, keys[1:]) if layout.shares else []
                yield NamedValue(
                    role, keys, value, f"Factor EF for {', '.join(parts)}" if parts else "Factor EF"
                )
            elif role == "correction":
                yield NamedValue(role, keys, value, "Correction C")

    def _where_missing(self, variable: str, noun: str) -> NamedValue:
        name = f"{noun} where the {self._label(variable)} is missing"
        return NamedValue("default", ("where_missing", variable), self._layout.where_missing[variable], name)

    def _parts_of_share(self, keys: Keys) -> list[str]:
        """The part that a share is of, followed by the parts of earlier splits that it holds within."""
        layout = self._layout
        if keys[0] == "splits":
            _, split, part, *earlier = keys
            return [self._part(part), *self._parts_along(layout.splits[split][part], earlier)]
        return [self._part(layout.split.part if layout.split and keys[0] == "split" else "organic")]

    def _parts_along(self, level: ByPart, keys: Iterable[str]) -> list[str]:
        """Name the parts that `keys` choose in nested levels. 'all' is named only where it has others beside it."""
        parts = []
        for key in keys:
            assert isinstance(level, Mapping)
            if key != UNSPLIT:
                parts.append(self._part(key))
            elif len(level) > 1:
                parts.append("any other")
            level = level[key]
        return parts
