"""The method: from each source's activity, over its splits, to N2O. This is its one spelling."""

from collections.abc import Mapping
from graphlib import TopologicalSorter

from inventory_lib.errors import listing
from inventory_lib.inputs import Inputs
from inventory_lib.inputs.method_faults import SHARE_TOLERANCE
from inventory_lib.inputs.periods import period_of
from inventory_lib.inputs.sources import REST, UNSPLIT, Amount, Part, Share, Source
from inventory_lib.soils import equations
from inventory_lib.soils.graph import Balance, Emission, Entry, Graph, Role
from inventory_lib.soils.leaves import CROP_AREAS, Figures, Parameters
from inventory_lib.soils.problems import Problem, refuse
from inventory_lib.soils.terms import Constant, Given, Product, Sum, Taken, Term

# Losses that equal the supply may exceed it by this share through rounding.
ROUNDING = 1e-12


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
        name: {period: (layout, list(layout.parts())) for period, layout in source.layouts.items()}
        for name, source in method.sources.items()
    }
    balances: dict[tuple[int, str], Balance] = {}
    for year in inputs.years:
        done: dict[str, Balance] = {}
        for name in order:
            periods = method.sources[name].periods
            if (period := period_of(year, periods) if periods else "") is None:
                parameters.uncovered(year, name, name, list(periods))
            source, parts = layouts[name][period or next(iter(layouts[name]))]
            done[name] = _Step(inputs, parameters, figures, year, name, source, done).balance(parts)
        balances |= {(year, name): done[name] for name in method.sources}
    if strict:
        refuse(parameters.problems, inputs)
    return Graph(inputs, balances, parameters.gwp, parameters.problems)


def words(name: str) -> str:
    return name.replace("low_emission", "low-emission").replace("_", " ")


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
        self.year, self.name, self.source, self.done = year, name, source, done
        self.by_crop = bool(source.from_crops and figures.crop_areas.get(year))
        own = [each for role, each, _ in source.names() if role == "supply"] if source.optional else []
        own = [each for each in own if each in self.variables]
        self.not_estimated = (
            bool(own) and not self.by_crop and all(figures.is_not_estimated(year, v) for v in own)
        )

    def balance(self, parts: list[Part]) -> Balance:
        entries = self._supply()
        gross = Sum([entry.amount for entry in entries if entry.role == "gross"])
        if not self.not_estimated:
            entries += [self._deduction(variable, gross) for variable in self.source.deductions]
        sums: dict[Role, Term] = {"gross": gross}
        for role in ("gaseous_loss", "removal", "area"):
            if amounts := [entry.amount for entry in entries if entry.role == role]:
                sums[role] = Sum(amounts)
        net = self._net(sums, entries, "gross") if gross.parts else None
        if "area" in sums:
            area: Term | None = self._net(sums, entries, "area")
        else:
            areas = [entry.given for entry in entries if entry.role == "gross" and entry.given.unit == "ha"]
            area = Sum(areas).named("Area", "ha") if len(areas) == len(gross.parts) else None
        activity = area if "area" in sums else net
        assert activity
        if self.not_estimated and len(parts) > 1:
            parts = [Part(UNSPLIT, UNSPLIT, {}, parts[0].keys, parts[0].factor)]
        shares = {} if self.not_estimated else self._shares(gross)
        emissions = [self._emission(part, shares, activity, net, area) for part in parts]
        return Balance(
            self.year, self.name, self.source, entries, sums, net, area, activity, shares, emissions
        )

    def _figure(self, variable: str) -> Given:
        return (self.figures.not_estimated if self.not_estimated else self.figures.needed)(
            self.year, variable
        )

    def _value(self, share: Share, label: str, *keys: str) -> Term:
        if isinstance(share, str):
            return self._figure(share)
        return self.parameters.cited(share, self.year, (self.name, *keys), label)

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

    def _entry(self, name: str, amount: Amount) -> Entry:
        def taken(name: str) -> Term:
            if self.source.activity and name in self.done and (net := self.done[name].net):
                return Taken([net]).named(f"N of {words(name)}", "kg N")
            return self._figure(name)

        add, subtract = list(map(taken, amount.add)), list(map(taken, amount.subtract))
        label = amount.label or words(name).capitalize()
        if len(add) == 1 and not subtract:
            given, total = add[0], self._as_n(add[0])
            label = given.label if isinstance(given, Given) and not amount.label else label
        else:
            given = total = Sum(list(map(self._as_n, add)), list(map(self._as_n, subtract)))
            total.named(label if amount.times is None else "Sum", "ha" if add[0].unit == "ha" else "kg N")
        rate: Term | None = self.parameters.n_per_ha(self.name, self.source, self.year)
        if rate:
            total = equations.mineralised_n_kg(total, rate).named("Mineralised N", "kg N")
        elif amount.times is not None:
            rate = self._value(
                amount.times, "N per hectare" if total.unit == "ha" else "Fraction", "activity", name, "times"
            )
            unit = total.unit if rate.unit == "fraction" else "kg N"
            total = equations.part_of(total, rate).named(label, unit)
        return Entry("area" if total.unit == "ha" else "gross", name, label, given, total, rate)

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

    def _net(self, sums: dict[Role, Term], entries: list[Entry], role: Role) -> Term:
        """Step (C)."""
        deducted = [sums[each] for each in ("gaseous_loss", "removal") if each in sums]
        net = Sum([sums[role]], deducted).named(*(("Area", "ha") if role == "area" else ("Net N", "kg N")))
        if net.value < 0:
            figures = net.figures()
            inner = [part for entry in entries if isinstance(entry.given, Sum) for part in entry.given.parts]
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

    def _share(self, split: str, part: str, share: Share, gross: Term) -> Term:
        label = f"Share {words(part)}"
        if not isinstance(share, str):
            return self._value(share, label, "splits", split, part)
        given = self._default(share) or self._figure(share)
        if given.unit == "fraction":
            return given
        if given.value > gross.value:
            message = (
                f"{share} for {self.year} ({given.value:,.0f} kg N) is larger than "
                f"{listing(self.source.amounts, 'and')} "
                f"({gross.value:,.0f} kg N), of which it is a part. Check values and units."
            )
            figures = [*given.figures(), *gross.figures()]
            self._complain(
                Problem("part", self.year, self.name, message, figures, gross.value, given.value, "kg N")
            )
            return Constant(0.0)
        return (given / gross).named(label, "fraction")

    def _shares(self, gross: Term) -> dict[tuple[str, str], Term]:
        """Step (M). Losses are shared in proportion to gross N."""
        found: dict[tuple[str, str], Term] = {}
        for split, shares in self.source.shares.items():
            own = {
                part: self._share(split, part, share, gross)
                for part, share in shares.items()
                if share != REST
            }
            rest = next((part for part in shares if part not in own), None)
            total = Sum(list(own.values()))
            if total.value > 1 + SHARE_TOLERANCE or (
                not rest and total.value < 1 - SHARE_TOLERANCE and gross.value
            ):
                figures = total.figures()
                names = listing((each.variable for each in figures), "and") or listing(own, "and")
                message = (
                    f"in {self.year} the shares of {self.name} by {split} add up to {total.value:.6g}, not to "
                    f"{'at most ' if rest else ''}1. Correct {names}."
                )
                self._complain(
                    Problem("shares", self.year, self.name, message, figures, 1, total.value, "fraction")
                )
            if rest:
                own[rest] = Sum([Constant(1.0)], list(own.values())).named(f"Share {words(rest)}", "fraction")
                own[rest].value = max(own[rest].value, 0.0)
            found |= {(split, part): term for part, term in own.items()}
        return found

    def _emission(
        self,
        part: Part,
        shares: dict[tuple[str, str], Term],
        activity: Term,
        net: Term | None,
        area: Term | None,
    ) -> Emission:
        """Step (N)."""
        own = {split: shares[split, name] for split, name in part.takes.items()}
        n_input = Product([net, *own.values()]).named("N input", "kg N") if net else None
        area = Product([area, *own.values()]).named("Area of this part", "ha") if area else None
        factor = self.parameters.factor(self.name, self.source, part, self.year)
        if activity is net:
            taken, n2o = n_input, equations.n2o_kg(n_input, factor.applied)
        else:
            taken, n2o = area, equations.n2o_from_area_kg(area, factor.applied)
        assert taken
        names = [words(part.subsource), f"{part.soil} soil" if part.soil != UNSPLIT else UNSPLIT]
        label = ", ".join(name for name in names if name != UNSPLIT) or "whole source"
        return Emission(part, own, taken, n_input, area, factor, n2o.named(f"N2O, {label}", "kg N2O"))
