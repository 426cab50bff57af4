"""The Method section of the annual report says what the method does."""

import re
from unittest import mock

import docx
import pytest

from inventory_lib import load_inputs, soils
from inventory_lib.chapters.method_description import MethodDescription
from inventory_lib.inputs.methods import method_names
from inventory_lib.inputs.workspace import BUNDLED, Workspace
from inventory_lib.publishing.documents import typst_markup, word_markup
from inventory_lib.publishing.documents.html_tree import parse
from inventory_lib.publishing.documents.markup import markdown_html
from inventory_lib.reporting import Page
from inventory_lib.soils.evaluation import evaluate
from inventory_lib.soils.input_names import inputs_of
from inventory_lib.terms import Parameter
from tests.chapters.running import ChapterRun
from tests.soils.test_national_methods import FACTOR, FRACTION, GRAZING, national  # noqa: F401

NATIONAL = [
    "\n  fertiliser: {factor: ef_fertiliser, correction: inhibitor_effect}",
    f"\n  fertiliser: {{factor: {{periods: {{to 2019: ef_fertiliser, from 2020: {{value: 0.02, {FACTOR}}}}}}}}}",
    "\n  histosols: {factor: ef_organic_soil}",
    "\n  histosols: {n_per_ha: released_n, factor: ef_fertiliser}",
    "\n  grazing: {factors: {sheep_other: ef_fertiliser}, where_missing: {pasture_sheep_other_n: wet_share}}",
    f"\n  leaching: {{activity: {{frac_leach: {{times: [wet_share, {{value: 0.3, {FRACTION}}}]}}}}}}",
    "\n  leaching: {activity: {frac_leach: {add: [manure, fertiliser_n, sheep_urine_n], subtract: [compost]}}}",
    "\n  histosols: {supply: remove, activity: {drained: {add: [histosol_area], times: wet_share}}}",
    GRAZING % f"{{value: 0.6, {FRACTION}}}",
    GRAZING % "sheep_urine_n",
    (GRAZING % "sheep_urine_n").replace("sheep_other: sheep_urine_n", "all: wet_share"),
]


def describe(inputs):
    run = ChapterRun()
    with mock.patch("IPython.display.display", run.display):
        description = MethodDescription(inputs, Page(inputs))
        description.introduction()
        description.sources(soils.totals(soils.calculate(inputs), "source"))
        description.crop_rates()
    return run


def sections(inputs, run):
    return dict(zip(inputs.method.sources, run.text.split("\n### ")[1:], strict=True))


def assert_complete(inputs):
    """Every value that the calculation uses stands under its source, and every formula can be printed."""
    run = describe(inputs)
    texts = sections(inputs, run)
    checked = 0
    for balance in evaluate(inputs).balances.values():
        for used in inputs_of(emission.n2o for emission in balance.emissions).values():
            if not isinstance(used.term, Parameter):
                continue
            checked += 1
            source, *keys = used.name.split(".")
            cited = used.term.cited
            if source == "crops":
                row = run.tables["annual_crop_rates"].set_index("crop").loc[".".join(keys[:-1])]
                assert row[keys[-1]] == cited.value
                assert cited.citation in row["citation"]
            elif (table := run.tables.get(f"annual_method_{source}")) is not None:
                rows = table[(table["citation"] == cited.citation) & (table["unit"] == cited.unit)]
                assert cited.value in map(float, rows["value"]), used.name
            else:
                assert f" is {cited.value:g} " in texts[source]
                assert cited.citation in texts[source]
    assert checked
    shown = run.text + "".join(table.to_csv(header=False) for table in run.tables.values())
    for _, _, variable in inputs.method.variables():
        label = inputs.catalogues.variables[variable].label
        assert label[1:].replace("H3", "H₃") in shown
        assert label == variable or variable not in shown
    assert_printable(run.text)


def assert_printable(markdown):
    html = markdown_html(markdown)
    page = parse(html)
    assert html.count("<math") == len(re.findall(r"\$\$.+?\$\$|\$.+?\$", markdown))
    assert "\\" not in "".join(re.findall("<math.*?</math>", html))
    assert "frac(" in typst_markup.from_html(html)
    document = docx.Document()
    word_markup.add_html(document, page)
    assert document.element.xml.count("</m:oMath>") == html.count("<math")
    return html


@pytest.mark.parametrize("method", method_names(Workspace(BUNDLED)))
def test_a_bundled_method_is_described_whole(method):
    assert_complete(load_inputs(BUNDLED, method=method))


@pytest.mark.parametrize("option", sorted(path.stem for path in (BUNDLED / "parameters/options").iterdir()))
def test_so_is_each_option(bundled, option):
    inputs = bundled.with_method("protocol-2010", option)
    for variable in ("manure_to_digestion_n", "digestate_n", "mineralised_peat_n"):
        inputs = inputs.with_values(variable, 1e6)
    assert_complete(inputs)


@pytest.mark.parametrize("sources", NATIONAL)
def test_so_is_a_national_method(national, sources):  # noqa: F811
    assert_complete(national(sources))


def test_the_equations_are_those_of_each_source(bundled, today):
    protocol, nema = sections(bundled, describe(bundled)), sections(today, describe(today))
    assert (
        r"N = N_{1} - V_{1} \times \frac{14}{17} - N_{2} - V_{2} \times \frac{14}{17}$" in protocol["manure"]
    )
    assert r"N = V_{1} \times \frac{14}{17} + N_{1} \times F_{1}$" in nema["deposition"]
    assert r"= A \times EF \times \frac{44}{28}" in nema["grassland_renewal"]
    before, after = nema["fertiliser"].split("From 2000")
    assert r"N \times EF \times C \times" in before
    assert r"N \times \sum_{i} (s_{i} \times EF_{i}) \times \frac" in after
    of_1996 = bundled.with_method("ipcc-1996")
    assert r"N \times \frac{EF}{R_{1}}" in sections(of_1996, describe(of_1996))["histosols"]


def test_a_period_without_an_inventory_year_is_left_out(today):
    run = describe(today.only(range(1995, 2000)))
    assert "From 2000" not in run.text
    assert run.tables["annual_method_leaching"]["period"].tolist() == ["1992-1997", "from 1998", "all years"]


@pytest.mark.parametrize(
    ("value", "citation", "origin"),
    [
        (0.01, "IPCC 2006", "It is the IPCC 2006 default."),
        (0.01, "IPCC (2019), table 11.1", "It is the IPCC 2019 default."),
        (0.0125, "IPCC 1997", "It is the IPCC 1996 default."),
        (0.016, "IPCC 2019", "It is the IPCC 2019 default (wet)."),
        (0.016, "IPCC 2006", "It cites the IPCC, but differs from the IPCC 2006 default of 0.01."),
        (0.01, "Our report", "It is national; it equals the IPCC 2006 default."),
        (0.007, "Our report", "It is national."),
        (0.005, "Our report", "It is national."),
        (
            0.01,
            "Table 11.1 of the 2019 Refinement to the 2006 IPCC Guidelines",
            "It is the IPCC 2019 default.",
        ),
        (0.007, "Our report of 2020, in place of the IPCC default", "It is national."),
        (0.016, "Our report of 2019, in place of the IPCC 2006 default", "It is national."),
        (0.016, "IPCC 2006; see our report of 2019", "differs from the IPCC 2006 default of 0.01."),
        (0.005, "IPCC 2019, wet climates", "differs from the IPCC 2019 default (wet) of 0.016 for synthetic"),
        (0.01, "IPCC 2013 Wetlands Supplement", "but no default is held"),
        ("0.007, status: proxy", "Our report", "It is national, proxy."),
    ],
)
def test_the_origin_of_a_factor(national, value, citation, origin):  # noqa: F811
    inputs = national(
        f"\n  fertiliser: {{factor: {{value: {value}, unit: kg N2O-N/kg N, citation: '{citation}'}}}}"
    )
    assert origin in sections(inputs, describe(inputs))["fertiliser"]


def test_a_number_that_is_changed_in_the_copy_of_an_ipcc_method_is_no_default(national, tmp_path):  # noqa: F811
    path = tmp_path / "team/parameters/methods/ipcc-2006.yaml"
    # Each gets the default of its neighbour in the same source.
    text = path.read_text(encoding="utf-8").replace("value: 0.10,", "value: 0.20,")
    path.write_text(
        text.replace("sheep_other: {value: 0.01,", "sheep_other: {value: 0.02,"), encoding="utf-8"
    )
    tables = describe(national("\n  leaching: {factor: ef_fertiliser}")).tables
    differs = "Cites the IPCC, but differs from the IPCC 2006 default of "
    assert tables["annual_method_deposition"]["origin"].tolist()[:2] == [f"{differs}0.1", "IPCC 2006 default"]
    assert tables["annual_method_grazing"]["origin"].tolist()[-2:] == ["IPCC 2006 default", f"{differs}0.01"]
    assert tables["annual_method_leaching"]["origin"].tolist() == ["IPCC 2006 default", "National, by year"]


def test_a_default_for_other_conditions_is_told_from_a_slip(national):  # noqa: F811
    inputs = national(
        "\n  histosols: {factor: {value: 16, unit: kg N2O-N/ha, citation: 'IPCC 2006, tropical'}}"
    )
    assert "default of 8 for temperate cropland" in sections(inputs, describe(inputs))["histosols"]


def test_what_the_method_of_1996_takes_from_elsewhere_is_no_default(bundled):
    inputs = bundled.with_method("ipcc-1996")
    run = describe(inputs)
    assert run.tables["annual_method_histosols"]["origin"].tolist() == ["National", "IPCC 1996 default"]
    assert "It is assumed; it equals the IPCC 1996 default" in sections(inputs, run)["sewage_sludge"]


def test_names_and_labels_stay_text(national, tmp_path):  # noqa: F811
    odd = r"x $a$ \frac{b _c_ <b>d</b> *e* #f"
    variables = tmp_path / "team/parameters/variables.csv"
    text = variables.read_text(encoding="utf-8")
    variables.write_text(
        text.replace("sheep_urine_n,sheep_urine_n", f"sheep_urine_n,{odd}"), encoding="utf-8"
    )
    factor = f"{{value: 0.01, unit: kg N2O-N/kg N, citation: '{odd}'}}"
    inputs = national(
        f"\n  '{odd}': {{category: 3.D.1.g, factor: {factor}, supply: sheep_urine_n}}"
        f"\n  more: {{category: 3.D.1.g, factor: {factor}, splits: {{'{odd}': {{'{odd}': wet_share, y: rest}}}},"
        f" activity: {{term: {{label: '{odd}', add: ['{odd}'], times: wet_share}}}}}}"
    )
    html = assert_printable(describe(inputs).text)
    assert "<b>" not in html
    assert "<em>" not in html
    assert parse(html).text.count(r"$a$ \frac{b") == 7
