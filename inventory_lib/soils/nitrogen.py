"""From the supply of a source to its net nitrogen, or to its area: steps (A) to (L)."""

from collections.abc import Sequence
from dataclasses import dataclass

from inventory_lib.inputs.periods import units_of
from inventory_lib.inputs.sources import Amount
from inventory_lib.soils import equations
from inventory_lib.soils.graph import Entry, Role
from inventory_lib.soils.input_terms import CROP_AREAS
from inventory_lib.soils.source_year import SourceYear
from inventory_lib.terms import Derived, FigureTerm, Product, SourceNitrogen, Sum, Term, in_words
from inventory_lib.terms.problems import Problem
from inventory_lib.units import N_PER_HA

# Floating-point arithmetic may make two equal amounts differ by this share.
ROUNDING = 1e-12
_MOST_FIGURES_NAMED = 8


@dataclass(frozen=True)
class Amounts:
    """The nitrogen and the area of a source, before it is split. `Balance` describes each attribute."""

    entries: list[Entry]
    sums: dict[Role, Term]
    net: Term | None
    area: Term | None
    may_be_negative: bool

    @property
    def to_split(self) -> Term:
        """The area of a source that is counted by the hectare, and otherwise its net N."""
        amount = self.area if "area" in self.sums else self.net
        assert amount is not None, "load_method refuses a source without a supply"
        return amount


def amounts_of(source_year: SourceYear) -> Amounts:
    """Add up a source's supplies and deduct its losses: net N = gross N - gaseous losses - removals."""
    entries = _supplies(source_year)
    gross = Sum([entry.amount for entry in entries if entry.role == "gross"])
    if not source_year.is_not_estimated:
        entries += [_deduction(source_year, variable, gross) for variable in source_year.layout.deductions]

    sums: dict[Role, Term] = {"gross": gross}
    for role in ("gaseous_loss", "removal", "area"):
        if amounts := [entry.amount for entry in entries if entry.role == role]:
            sums[role] = Sum(amounts)

    may_be_negative = _may_be_negative(source_year)
    net = None
    if gross.operands:
        deductions = [total for role, total in sums.items() if role in ("gaseous_loss", "removal")]
        net = Sum([gross], deductions).named("Net N", "kg N")
        if not may_be_negative:
            _keep_from_negative(source_year, net, entries)
    return Amounts(entries, sums, net, _area(source_year, entries, sums), may_be_negative)


def _as_nitrogen(term: Term) -> Term:
    """Convert a term in kg NH3 to kg N. Any other term stays as it is."""
    if term.unit != "kg NH3":
        return term
    n_kg: Term = equations.nh3_n_kg(term)
    return n_kg.named(f"{term.label}, as N", "kg N")


def _supplies(source_year: SourceYear) -> list[Entry]:
    """The entries that bring nitrogen or hectares."""
    layout = source_year.layout
    if source_year.uses_crop_areas:
        n_kg = source_year.crop_areas.nitrogen(str(layout.from_crops), source_year.year)
        return [Entry("gross", CROP_AREAS, n_kg.label, basis=n_kg, amount=n_kg)]
    entries = [_supply(source_year, name, amount) for name, amount in source_year.supplies.items()]
    if layout.nitrogen:
        # The N on the area of a source that is counted by the hectare. Only other sources use it.
        n_kg = source_year.figure(layout.nitrogen)
        entries.append(Entry("gross", layout.nitrogen, n_kg.label, basis=n_kg, amount=n_kg))
    return entries


def _supply(source_year: SourceYear, name: str, amount: Amount) -> Entry:
    """One entry under `activity` or `supply` in the method file: (added - subtracted) × rate."""
    added = [_added(source_year, operand) for operand in amount.add]
    subtracted = []
    # Nothing can be subtracted from what is not estimated.
    if any(term.notation != "NE" for term in added):
        subtracted = [_operand(source_year, operand) for operand in amount.subtract]

    label = amount.label or in_words(name).capitalize()
    if len(added) == 1 and not subtracted:
        basis = added[0]
        total = _as_nitrogen(basis)
        if isinstance(basis, FigureTerm | Derived) and not amount.label:
            label = basis.label
    else:
        basis = total = Sum(
            [_as_nitrogen(term) for term in added], [_as_nitrogen(term) for term in subtracted]
        )
        basis.named("Sum" if amount.times else label, "ha" if added[0].unit == "ha" else "kg N")

    rate = None
    if source_year.layout.n_per_ha:
        rate = source_year.value(source_year.layout.n_per_ha, "N per hectare", "n_per_ha")
        total = equations.mineralised_n_kg(total, rate).named("Mineralised N", "kg N")
    elif amount.times:
        rate = _rate(source_year, name, amount)
        total = equations.part_of(total, rate).named(label, total.unit if rate.unit == "fraction" else "kg N")
    if rate is not None:
        source_year.require_number(rate, basis)
    return Entry("area" if total.unit == "ha" else "gross", name, label, basis, total, rate)


def _operand(source_year: SourceYear, name: str) -> Term:
    """What a name under `add` or `subtract` stands for: the net N of another source, or a figure."""
    net = source_year.finished[name].net if source_year.is_source(name) else None
    if net is not None:
        return SourceNitrogen([net]).named(f"N of {in_words(name)}", "kg N")
    return source_year.figure(name)


def _added(source_year: SourceYear, name: str) -> Term:
    """As `_operand`, but an amount that is stated as NE adds nothing. In any other place an NE is a problem."""
    if source_year.figures.is_stated_ne(source_year.year, name):
        return source_year.figures.zero_for_ne(source_year.year, name)
    return _operand(source_year, name)


def _rate(source_year: SourceYear, name: str, amount: Amount) -> Term:
    """What the entry `name` is multiplied by: its one rate, or the product of several."""
    rates = []
    for number, (keys, value) in enumerate(amount.rates().items(), 1):
        is_per_hectare = N_PER_HA in units_of(value, source_year.inputs.method.variable_units)
        label = "N per hectare" if is_per_hectare else "Fraction"
        if len(amount.times) > 1:
            label += f" {number}"
        rates.append(source_year.value(value, label, "activity", name, *keys))
    if len(rates) == 1:
        return rates[0]
    if any(rate.unit == N_PER_HA for rate in rates):
        return Product(rates).named("N per hectare", N_PER_HA)
    return Product(rates).named("Fraction", "fraction")


def _deduction(source_year: SourceYear, variable: str, gross: Term) -> Entry:
    """A loss or removal: its figure, or the method's default share of the gross N where there is none."""
    about = source_year.inputs.catalogues.variables[variable]
    role: Role = "gaseous_loss" if about.gaseous_loss else "removal"
    share = source_year.default_share(variable)
    if share is not None:
        source_year.require_number(share, gross)
        amount = equations.part_of(gross, share).named(about.label, "kg N")
        # The status of the gross N is shown on its own line.
        amount.statuses = share.statuses
        return Entry(role, variable, about.label, basis=share, amount=amount)
    figure = source_year.figure(variable)
    return Entry(role, variable, about.label, basis=figure, amount=_as_nitrogen(figure))


def _area(source_year: SourceYear, entries: Sequence[Entry], sums: dict[Role, Term]) -> Term | None:
    """The area of a source that is counted by the hectare, or whose N all comes from areas. Otherwise None."""
    if "area" in sums:
        area = Sum([sums["area"]]).named("Area", "ha")
        _keep_from_negative(source_year, area, entries)
        return area
    bases = [entry.basis for entry in entries if entry.role == "gross"]
    if all(basis.unit == "ha" for basis in bases):
        return Sum(bases).named("Area", "ha")
    return None


def _may_be_negative(source_year: SourceYear) -> bool:
    """Whether a source adds up something that may be below zero, and takes off nothing that could be too large."""
    amounts = source_year.supplies.values()
    if (
        source_year.uses_crop_areas
        or source_year.layout.deductions
        or any(amount.subtract for amount in amounts)
    ):
        return False
    variables = source_year.inputs.catalogues.variables
    for amount in amounts:
        for name in amount.add:
            operand = source_year.finished[name] if source_year.is_source(name) else variables[name]
            if operand.may_be_negative:
                return True
    return False


def _keep_from_negative(source_year: SourceYear, net: Sum, entries: Sequence[Entry]) -> None:
    """Set a net N or an area that is below zero to zero, and note a problem unless rounding alone put it there."""
    if not net.value < 0:
        return
    gross, *deductions = net.operands
    # Something can also be subtracted within an entry. The amount that it was taken from is then found in that entry.
    within_entries = [
        part for entry in entries if isinstance(entry.basis, Sum) for part in entry.basis.operands
    ]
    largest = max(abs(term.value) for term in [gross, *within_entries])
    if net.value < -ROUNDING * largest:
        supplied = max(gross.value, 0.0) if deductions else largest
        source_year.problems.append(_too_much_deducted(source_year, net, supplied))
    net.value = 0.0


def _too_much_deducted(source_year: SourceYear, net: Sum, supplied: float) -> Problem:
    deducted = supplied - net.value
    figures = net.figures()
    supply, *others = figures
    to_check = "; ".join(
        f"{figure.variable} {figure.given} at {figure.place}" for figure in others[:_MOST_FIGURES_NAMED]
    )
    message = (
        f"in {source_year.year} what is deducted from {source_year.name} ({deducted:,.0f} {net.unit}) is larger "
        f"than the gross amount, {supply.variable} ({supplied:,.0f} {net.unit}). Check the values and units of: "
        f"{to_check or supply.variable}."
    )
    return Problem(
        "losses", source_year.year, source_year.name, message, figures, supplied, deducted, net.unit
    )
