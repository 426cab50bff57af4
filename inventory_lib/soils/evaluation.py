"""The method: from each source's activity, over its splits, to N2O. This is its one spelling."""

from collections.abc import Mapping
from graphlib import TopologicalSorter

from inventory_lib.errors import listing
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.method_faults import SHARE_TOLERANCE
from inventory_lib.inputs.periods import Value, period_of, units_of
from inventory_lib.inputs.sources import REST, UNSPLIT, Amount, Division, Part, Share, Source
from inventory_lib.soils import equations
from inventory_lib.soils.graph import Balance, Emission, Entry, Graph, Role
from inventory_lib.soils.input_terms import CROP_AREAS, Figures, Parameters
from inventory_lib.soils.problems import Problem, refuse
from inventory_lib.soils.terms import Constant, FigureTerm, Product, SourceNitrogen, Sum, Term
from inventory_lib.units import N_PER_HA

# Losses that equal the supply may exceed it by this share through rounding.
ROUNDING = 1e-12
Shares = dict[Division, dict[str, Term]]


def evaluate(inputs: Inputs, *, strict: bool = True, tried: Mapping[str, float] | None = None) -> Graph:
    """Every year and source. Unless `strict`, what is wrong with the data is listed and not raised.

    `tried` holds other values for inputs, under the names that `naming` gives them.
    """
    method, parameters = inputs.method, Parameters(inputs.method, tried)
    figures = Figures(inputs, parameters, tried or {})
    order = list(
        TopologicalSorter({n: s.takes_from(method.sources) for n, s in method.sources.items()}).static_order()
    )
    layouts = {
        name: {
            period: (layout, list(layout.divisions()), list(layout.parts()))
            for period, layout in source.layouts.items()
        }
        for name, source in method.sources.items()
    }
    balances: dict[tuple[int, str], Balance] = {}
    for year in inputs.years:
        done: dict[str, Balance] = {}
        for name in order:
            periods = method.sources[name].periods
            if (period := period_of(year, periods) if periods else "") is None:
                parameters.uncovered(year, name, name, list(periods))
            source, divisions, parts = layouts[name][period or next(iter(layouts[name]))]
            done[name] = _Step(inputs, parameters, figures, year, name, source, done).balance(
                divisions, parts
            )
        balances |= {(year, name): done[name] for name in method.sources}
    if strict:
        refuse(parameters.problems, inputs)
    return Graph(inputs, balances, parameters.gwp, parameters.problems)


def in_words(name: str) -> str:
    return name.replace("low_emission", "low-emission").replace("_", " ")


def _shares_of(parts: Mapping[str, str], shares: Shares) -> dict[str, Term]:
    """The share of each of these parts, by split."""
    return {
        split: by_part[part]
        for split, part in parts.items()
        for division, by_part in shares.items()
        if division.split == split and division.holds_for(parts)
    }


class _Step:
    """One source in one year. `done` holds the sources that it may take N from."""

    def __init__(
        self,
        inputs: Inputs,
        parameters: Parameters,
        figures: Figures,
        year: int,
        name: str,
        source: Source,
        done: dict[str, Balance],
    ) -> None:
        self.variables, self.parameters, self.figures = inputs.catalogues.variables, parameters, figures
        self.variable_units = inputs.method.variable_units
        self.year, self.name, self.source, self.done = year, name, source, done
        self.by_crop = bool(source.from_crops and figures.crop_areas.get(year))
        self.not_estimated = not self.by_crop and self._has_no_amount()

    def _has_no_amount(self) -> bool:
        """Whether all that the source adds up is stated as NE or, for an optional source, is absent."""
        source, year = self.source, self.year
        if source.optional:
            amounts = [
                name for role, name, _ in source.names() if role == "supply" and name in self.variables
            ]
            if amounts and all(self.figures.is_absent(year, name) for name in amounts):
                return True
        added = [name for amount in source.amounts.values() for name in amount.add]
        return all(self.figures.is_not_estimated(year, name) for name in added)

    def balance(self, divisions: list[Division], parts: list[Part]) -> Balance:
        entries = self._supply()
        gross = Sum([entry.amount for entry in entries if entry.role == "gross"])
        if not self.not_estimated:
            entries += [self._deduction(variable, gross) for variable in self.source.deductions]
        sums: dict[Role, Term] = {"gross": gross}
        for role in ("gaseous_loss", "removal", "area"):
            if amounts := [entry.amount for entry in entries if entry.role == role]:
                sums[role] = Sum(amounts)
        may_be_negative = self._may_be_negative()
        net = self._net(sums, entries, "gross", may_be_negative) if gross.parts else None
        if "area" in sums:
            area: Term | None = self._net(sums, entries, "area", may_be_negative=False)
        else:
            areas = [entry.basis for entry in entries if entry.role == "gross" and entry.basis.unit == "ha"]
            area = Sum(areas).named("Area", "ha") if len(areas) == len(gross.parts) else None
        activity = area if "area" in sums else net
        assert activity
        if self.not_estimated and parts[0].takes:
            parts = [Part(UNSPLIT, UNSPLIT, {}, parts[0].keys, parts[0].factor)]
        shares: Shares = {}
        for division in [] if self.not_estimated else divisions:
            shares[division] = self._shares(division, gross if gross.parts else activity, shares)
        emissions = [self._emission(part, shares, activity, net, area) for part in parts]
        return Balance(
            self.year,
            self.name,
            self.source,
            entries,
            sums,
            net,
            area,
            activity,
            shares,
            emissions,
            may_be_negative,
        )

    def _figure(self, variable: str) -> FigureTerm:
        """A source that is not estimated needs none of its figures."""
        if self.not_estimated and self.figures.lacks(self.year, variable):
            return self.figures.not_estimated(self.year, variable)
        return self.figures.needed(self.year, variable)

    def _value(self, value: Value, label: str, *keys: str) -> Term:
        return self.parameters.term(value, self.year, (self.name, *keys), label, self._figure)

    def _as_n(self, given: Term) -> Term:
        if given.unit != "kg NH3":
            return given
        n_kg: Term = equations.nh3_n_kg(given)
        return n_kg.named(f"{given.label}, as N", "kg N")

    def _supply(self) -> list[Entry]:
        """Steps (A) and (D) to (L)."""
        source = self.source
        if self.by_crop:
            crops = self.figures.from_crops(str(source.from_crops), self.year)
            return [Entry("gross", CROP_AREAS, crops.label, crops, crops)]
        entries = [self._entry(name, amount) for name, amount in source.amounts.items()]
        if source.nitrogen:
            given = self._figure(source.nitrogen)
            entries.append(Entry("gross", source.nitrogen, given.label, given, given))
        return entries

    def _is_source(self, name: str) -> bool:
        """Under `supply` a name is always a variable, even if a source has that name too."""
        return bool(self.source.activity) and name in self.done

    def _operand(self, name: str) -> Term:
        """The figure of a variable, or the N of another source."""
        if self._is_source(name) and (net := self.done[name].net):
            return SourceNitrogen([net]).named(f"N of {in_words(name)}", "kg N")
        return self._figure(name)

    def _added(self, name: str) -> Term:
        """An amount that is stated as NE adds nothing. As a share, factor or deduction it stops the calculation."""
        if self.figures.is_not_estimated(self.year, name):
            return self.figures.not_estimated(self.year, name)
        return self._operand(name)

    def _entry(self, name: str, amount: Amount) -> Entry:
        add = list(map(self._added, amount.add))
        # Nothing can be subtracted from what is not estimated.
        subtract = (
            [] if all(term.notation == "NE" for term in add) else list(map(self._operand, amount.subtract))
        )
        label = amount.label or in_words(name).capitalize()
        if len(add) == 1 and not subtract:
            given, total = add[0], self._as_n(add[0])
            label = given.label if isinstance(given, FigureTerm) and not amount.label else label
        else:
            given = total = Sum(list(map(self._as_n, add)), list(map(self._as_n, subtract)))
            total.named("Sum" if amount.times else label, "ha" if add[0].unit == "ha" else "kg N")
        rate: Term | None = None
        if self.source.n_per_ha:
            rate = self._value(self.source.n_per_ha, "N per hectare", "n_per_ha")
            total = equations.mineralised_n_kg(total, rate).named("Mineralised N", "kg N")
        elif amount.times:
            rate = self._rate(name, amount)
            unit = total.unit if rate.unit == "fraction" else "kg N"
            total = equations.part_of(total, rate).named(label, unit)
        return Entry("area" if total.unit == "ha" else "gross", name, label, given, total, rate)

    def _rate(self, name: str, amount: Amount) -> Term:
        """What a term is multiplied by: its one rate, or the product of several."""
        rates = []
        for number, (keys, value) in enumerate(amount.rates().items(), 1):
            per_ha = N_PER_HA in units_of(value, self.variable_units)
            label = ("N per hectare" if per_ha else "Fraction") + (
                f" {number}" if len(amount.times) > 1 else ""
            )
            rates.append(self._value(value, label, "activity", name, *keys))
        if len(rates) == 1:
            return rates[0]
        if any(rate.unit == N_PER_HA for rate in rates):
            return Product(rates).named("N per hectare", N_PER_HA)
        return Product(rates).named("Fraction", "fraction")

    def _default(self, variable: str) -> Term | None:
        """The share that stands in for a figure which the data lacks."""
        if variable in self.source.where_missing and self.figures.lacks(self.year, variable):
            label = f"Share where {variable} is missing"
            return self._value(self.source.where_missing[variable], label, "where_missing", variable)
        return None

    def _deduction(self, variable: str, gross: Term) -> Entry:
        """Step (B)."""
        role: Role = "gaseous_loss" if self.variables[variable].gaseous_loss else "removal"
        label = self.figures.label(variable)
        if share := self._default(variable):
            amount = equations.part_of(gross, share).named(label, "kg N")
            amount.statuses = share.statuses
            return Entry(role, variable, label, share, amount)
        given = self._figure(variable)
        return Entry(role, variable, label, given, self._as_n(given))

    def _may_be_negative(self) -> bool:
        """Whether it adds up a variable that may be below zero, and takes off nothing that could be too large."""
        amounts = self.source.amounts.values()
        if self.by_crop or self.source.deductions or any(amount.subtract for amount in amounts):
            return False
        return any(
            self.done[name].may_be_negative if self._is_source(name) else self.variables[name].may_be_negative
            for amount in amounts
            for name in amount.add
        )

    def _net(self, sums: dict[Role, Term], entries: list[Entry], role: Role, may_be_negative: bool) -> Term:
        """Step (C)."""
        deducted = [sums[each] for each in ("gaseous_loss", "removal") if each in sums]
        net = Sum([sums[role]], deducted).named(*(("Area", "ha") if role == "area" else ("Net N", "kg N")))
        if net.value < 0 and not may_be_negative:
            figures = net.figures()
            inner = [part for entry in entries if isinstance(entry.basis, Sum) for part in entry.basis.parts]
            scale = max([abs(sums[role].value), *(abs(part.value) for part in inner)])
            if net.value < -ROUNDING * scale:
                whole = max(sums[role].value, 0.0) if deducted else scale
                named = "; ".join(f"{each.variable} {each.given} at {each.place}" for each in figures[1:9])
                message = (
                    f"in {self.year} what is deducted from {self.name} ({whole - net.value:,.0f} {net.unit}) is larger "
                    f"than the gross amount, {figures[0].variable} ({whole:,.0f} {net.unit}). Check the values and "
                    f"units of: {named or figures[0].variable}."
                )
                self._complain(
                    Problem(
                        "losses", self.year, self.name, message, figures, whole, whole - net.value, net.unit
                    )
                )
            net.value = 0.0
        return net

    def _complain(self, problem: Problem) -> None:
        self.parameters.problems.append(problem)

    def _share(self, part: str, share: Share, gross: Term, earlier: Shares) -> Term:
        """A part's share as a fraction. An amount of N is divided by the N that it is a part of."""
        assert share.value
        label = f"Share {in_words(part)}" + "".join(
            f" of {in_words(key)}" for key in share.keys[3:] if key != UNSPLIT
        )
        chosen = self.parameters.in_year(share.value, self.year, (self.name, *share.keys))
        if not isinstance(chosen, str):
            return self._value(chosen, label, *share.keys)
        given = self._default(chosen) or self._figure(chosen)
        if given.unit == "fraction":
            return given
        whole, whole_name = gross, listing(self.source.amounts, "and")
        if share.within:
            whole_name = f"the N of {', '.join(map(in_words, share.within.values()))}"
            whole = Product([gross, *_shares_of(share.within, earlier).values()])
        if abs(given.value) > abs(whole.value) * (1 + ROUNDING) or given.value * whole.value < 0:
            message = (
                f"{chosen} for {self.year} ({given.value:,.0f} kg N) is larger than {whole_name} "
                f"({whole.value:,.0f} kg N), of which it is a part. Check values and units."
            )
            figures = [*given.figures(), *whole.figures()]
            self._complain(
                Problem("part", self.year, self.name, message, figures, whole.value, given.value, "kg N")
            )
            return Constant(0.0)
        return (given / whole).named(label, "fraction")

    def _shares(self, division: Division, gross: Term, earlier: Shares) -> dict[str, Term]:
        """Step (M). Losses are shared in proportion to gross N."""
        shares = {
            part: self._share(part, share, gross, earlier)
            for part, share in division.shares.items()
            if share.value != REST
        }
        rest = next((part for part in division.shares if part not in shares), None)
        total = Sum(list(shares.values()))
        has_nitrogen = gross.value and all(
            share.value for share in _shares_of(division.within, earlier).values()
        )
        if total.value > 1 + SHARE_TOLERANCE or (
            not rest and total.value < 1 - SHARE_TOLERANCE and has_nitrogen
        ):
            figures = total.figures()
            names = listing((figure.variable for figure in figures), "and") or listing(shares, "and")
            message = (
                f"in {self.year} the shares of {self.name} by {division.name} add up to {total.value:.6g}, not to "
                f"{'at most ' if rest else ''}1. Correct {names}."
            )
            self._complain(
                Problem("shares", self.year, self.name, message, figures, 1, total.value, "fraction")
            )
        if rest:
            label = f"Share {in_words(rest)}" + "".join(
                f" of {in_words(part)}" for part in division.within.values()
            )
            shares[rest] = Sum([Constant(1.0)], list(shares.values())).named(label, "fraction")
            shares[rest].value = max(shares[rest].value, 0.0)
        return shares

    def _emission(
        self,
        part: Part,
        shares: Shares,
        activity: Term,
        net: Term | None,
        area: Term | None,
    ) -> Emission:
        """Step (N)."""
        own = _shares_of(part.takes, shares)
        n_input = Product([net, *own.values()]).named("N input", "kg N") if net else None
        area = Product([area, *own.values()]).named("Area of this part", "ha") if area else None
        factor = self.parameters.factor(self.name, self.source, part, self.year, self._figure)
        if activity is net:
            taken, n2o = n_input, equations.n2o_kg(n_input, factor.applied)
        else:
            taken, n2o = area, equations.n2o_from_area_kg(area, factor.applied)
        assert taken
        names = [in_words(part.subsource), f"{part.soil} soil" if part.soil != UNSPLIT else UNSPLIT]
        label = ", ".join(name for name in names if name != UNSPLIT) or "whole source"
        return Emission(part, own, taken, n_input, area, factor, n2o.named(f"N2O, {label}", "kg N2O"))
