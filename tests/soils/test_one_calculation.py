"""On random method files, every reader of the graph agrees with arithmetic that is done here."""

import math
import random
import re

import openpyxl
import pytest
import yaml

from inventory_lib import load_inputs, review, soils, uncertainty
from inventory_lib.inputs.uncertainties import UncertaintySet
from tests.samples import write_workbook

YEARS = (1999, 2000)
AMOUNTS = ["fertiliser_n", "manure_applied_n", "compost_n", "nh3_soils"]
SHARES = ["low_emission_share", "manure_share_mineral_grass"]
# By its unit: a yearly variable that may stand for a cited value, and its largest value.
YEARLY = {
    "kg N2O-N/kg N": ("own_factor", 0.05),
    "kg N2O-N/ha": ("own_factor_per_ha", 8),
    "kg N/ha": ("own_rate", 200),
    "times": ("own_correction", 2),
    "fraction": ("own_fraction", 0.3),
}


class RandomMethod:
    """Each part comes as its text, and as a function from a year to its value."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.data = {
            (year, name): rng.uniform(1e3, 1e4) for year in YEARS for name in [*AMOUNTS, "peat_area"]
        }
        self.data |= {(year, name): rng.uniform(0, 0.3) for year in YEARS for name in SHARES}
        self.data |= {
            (year, name): rng.uniform(0, 1) for year in YEARS for name in ("sewage_sludge_n", "nh3_grazing")
        }
        self.data |= {
            (year, name): rng.uniform(most / 10, most) for year in YEARS for name, most in YEARLY.values()
        }
        self.n_kg, self.n2o_kg, sources = {}, {}, {}
        for name in (f"s{at}" for at in range(rng.randint(1, 5))):
            by_area, changes = rng.random() < 0.2, rng.random() < 0.4
            layouts = [self.layout(by_area) for _ in range(1 + changes)]
            texts = [text for text, _, _ in layouts]
            own = {"periods": {"to 1999": texts[0], "from 2000": texts[1]}} if changes else texts[0]
            category = rng.choice(["3.D.1.a", "3.D.1.g", "3.D.2.b"])
            # Two sources with one supply in one category are refused as a double count.
            if "supply" in own and any(each["category"] == category for each in sources.values()):
                own["activity"] = {"area": {"add": [own.pop("supply")]}}
            sources[name] = {"category": category, **own}
            for year, (_, activity, factor) in zip(YEARS, (layouts[0], layouts[-1]), strict=True):
                self.n2o_kg[year, name] = activity(year) * factor(year) * 44 / 28
                self.n_kg |= {} if by_area else {(year, name): activity(year)}
        sources["absent"] = {"category": "3.D.1.e", "optional": "yes", "supply": "mineralised_soil_n"}
        sources["absent"]["factor"] = self.cited("kg N2O-N/kg N", 0.05)[0]
        self.n2o_kg |= {(year, "absent"): 0 for year in YEARS}
        # A source may stand before those that it takes N from.
        shuffled = dict(rng.sample(list(sources.items()), len(sources)))
        self.text = yaml.safe_dump(
            {"title": "Random", "gwp": "AR5", "scheme": "crt", "sources": shuffled}, sort_keys=False
        )

    def value(self, unit, most):
        """A cited number, or a yearly variable."""
        if self.rng.random() < 0.25:
            return YEARLY[unit][0], lambda year: self.data[year, YEARLY[unit][0]]
        number = self.rng.uniform(most / 10, most)
        return {"value": number, "unit": unit, "status": "synthetic", "citation": "Random"}, lambda _: number

    def cited(self, unit, most):
        texts, values = zip(*(self.value(unit, most) for _ in range(self.rng.choice([1, 1, 2]))), strict=True)
        text = texts[0] if len(values) == 1 else {"periods": {"1900-1999": texts[0], "2000-": texts[1]}}
        return text, lambda year: values[0 if year < 2000 else -1](year)

    def share(self):
        if self.rng.random() < 0.5:
            return self.cited("fraction", 0.3)
        name = self.rng.choice(SHARES)
        return name, lambda year: self.data[year, name]

    def as_n(self, year, name):
        return self.n_kg.get((year, name)) or self.data[year, name] * (
            14 / 17 if name.startswith("nh3") else 1
        )

    def rates(self, rates):
        """One rate, or a list of it and further fractions."""
        rates += [self.share() for _ in range(self.rng.choice([0, 0, 1, 2]))]
        self.rng.shuffle(rates)
        texts = [text for text, _ in rates]
        return texts if texts[1:] else texts[0], lambda year: math.prod(rate(year) for _, rate in rates)

    def share_within(self, earlier):
        """A share that may differ by the parts of `earlier` splits. Its function also takes those parts, by split."""
        if not earlier or self.rng.random() < 0.5:
            text, share = self.share()
            return text, lambda year, parts: share(year)
        split = self.rng.choice(list(earlier))
        names = [*list(earlier[split])[:-1], self.rng.choice(["all", list(earlier[split])[-1]])]
        below = {name: self.share_within({k: v for k, v in earlier.items() if k != split}) for name in names}
        text = {name: own for name, (own, _) in below.items()}
        return text, lambda year, parts: (below.get(parts[split]) or below["all"])[1](year, parts)

    def term(self):
        if self.rng.random() < 0.2:
            text, rate = self.rates([self.cited("kg N/ha", 200)])
            return {
                "add": ["peat_area"],
                "times": text,
            }, lambda year: self.data[year, "peat_area"] * rate(year)
        add = self.rng.sample(AMOUNTS + sorted({name for _, name in self.n_kg}), self.rng.randint(1, 3))
        subtract = self.rng.sample(["sewage_sludge_n", "nh3_grazing"], self.rng.randint(0, 2)) * (
            add[0] in AMOUNTS
        )
        times, rate = self.rates([self.share()]) if self.rng.random() < 0.6 else (None, lambda _: 1)
        text = {"add": add, "subtract": subtract} | ({"times": times} if times else {})
        signs = [(1, name) for name in add] + [(-1, name) for name in subtract]
        return text, lambda year: rate(year) * sum(sign * self.as_n(year, name) for sign, name in signs)

    def factors(self, splits, unit):
        """Its function gives the mean factor within the `parts` of the splits above."""
        if not splits or self.rng.random() < 0.2:
            text, factor = self.cited(unit, 8 if unit.endswith("ha") else 0.05)
            return text, lambda year, parts: factor(year)
        (split, shares), *later = splits.items()
        below = {part: self.factors(dict(later), unit) for part in shares}
        text = {part: each[0] for part, each in below.items()}
        return text, lambda year, parts: sum(
            share(year, parts) * below[part][1](year, parts | {split: part}) for part, share in shares.items()
        )

    def layout(self, by_area):
        terms = [self.term() for _ in range(self.rng.randint(1, 3))]
        text = (
            {"supply": "peat_area"}
            if by_area
            else {"activity": {f"t{at}": t for at, (t, _) in enumerate(terms)}}
        )
        splits, text["splits"] = {}, {}
        for split in self.rng.sample(["soil", "technique", "season"], self.rng.randint(0, 3)):
            shares = {f"{split}{at}": self.share_within(splits) for at in range(self.rng.randint(1, 3))}
            text["splits"][split] = {part: own for part, (own, _) in shares.items()} | {"others": "rest"}
            given = {part: value for part, (_, value) in shares.items()}
            splits[split] = given | {
                "others": lambda year, parts, given=given: 1 - sum(v(year, parts) for v in given.values())
            }
        factors, factor = self.factors(splits, "kg N2O-N/ha" if by_area else "kg N2O-N/kg N")
        text["factor" if isinstance(factors, str) or {"value", "periods"} & factors.keys() else "factors"] = (
            factors
        )
        correction, times = self.cited("times", 2) if self.rng.random() < 0.3 else (None, lambda _: 1)
        text |= {"correction": correction} if correction else {}

        def activity(year):
            return self.data[year, "peat_area"] if by_area else sum(term(year) for _, term in terms)

        return text, activity, lambda year: factor(year, {}) * times(year)


def recalculated(book, sheet, address):
    """A cell's value from its formula, down to the cells that hold inputs."""
    content = book[sheet][address].value
    if not isinstance(content, str):
        return content
    cell = re.compile(r"(?:'([^']+)'!)?([A-Z]\d+)")
    numbers = cell.sub(lambda found: f"({recalculated(book, found[1] or sheet, found[2])!r})", content[1:])
    return eval(numbers, {"IFERROR": lambda value, _: value})


@pytest.mark.parametrize("seed", range(40))
def test_result_explanation_draws_and_formulas_agree(workspace, write, seed):
    method = RandomMethod(seed)
    (workspace.root / "parameters/methods/random.yaml").write_text(method.text, encoding="utf-8")
    units = dict.fromkeys(SHARES, "fraction") | {
        "peat_area": "ha",
        "nh3_soils": "kg NH3",
        "nh3_grazing": "kg NH3",
        **{name: unit for unit, (name, _) in YEARLY.items()},
    }
    with (workspace.root / "parameters/variables.csv").open("a", encoding="utf-8") as variables:
        variables.writelines(f"{name},{name},{unit},no,no,,,\n" for unit, (name, _) in YEARLY.items())
    rows = [
        f"{year},{name},{value!r},{units.get(name, 'kg N')}" for (year, name), value in method.data.items()
    ]
    inputs = load_inputs(method="random", activity=write("\n".join(["year,variable,value,unit", *rows])))
    result = soils.calculate(inputs)
    assert result.groupby(["year", "source"])["n2o_kg"].sum().to_dict() == pytest.approx(method.n2o_kg)

    split = soils.split_nitrogen(soils.net_nitrogen(soils.nitrogen_terms(inputs)), inputs)
    assert soils.emissions(split, inputs.method)["n2o_kg"].tolist() == pytest.approx(
        result["n2o_kg"].tolist()
    )
    causes = review.compare_years(inputs, *YEARS).by_input["change_n2o_kg"]
    assert causes.sum() == pytest.approx(result.groupby("year")["n2o_kg"].sum().diff().iloc[-1])

    for (year, source), n2o_kg in method.n2o_kg.items():
        table = soils.explain(inputs, year, source).table
        assert table["value"][0] == pytest.approx(265 * n2o_kg)
        assert (table["status"][table["how"] == ""] != "").all()

    # A spread this small is none, but still takes each draw through the graph.
    spread = {name: {"value": 1e-9, "unit": "%", "citation": "None"} for name in ("activity", "factor")}
    given = UncertaintySet(
        title="None", lognormal_above=spread["factor"], sources=dict.fromkeys(inputs.method.sources, spread)
    )
    draws = uncertainty.monte_carlo(result, given, *YEARS, draws=100)
    totals = [math.fsum(kg for (year, _), kg in method.n2o_kg.items() if year == each) for each in YEARS]
    assert [*draws.base_n2o_kg, *draws.n2o_kg] == pytest.approx([totals[0]] * 100 + [totals[1]] * 100)

    write_workbook(path := workspace.root / "results.xlsx", inputs, {}, {})
    book = openpyxl.load_workbook(path)
    from_formulas = [recalculated(book, "N emissions", f"I{row + 2}") for row in range(len(result))]
    assert from_formulas == pytest.approx(result["co2eq_kg"].tolist())
    typed = [cell.value for sheet in book for row in sheet.iter_rows(min_row=2) for cell in row]
    used = {figure for _, row in soils.evaluation.evaluate(inputs).rows() for figure in row.n2o.figures()}
    assert all(
        sum(value == pytest.approx(each.value, rel=1e-14) for value in typed) == 1
        for each in used
        if each.value
    )
