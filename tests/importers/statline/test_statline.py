import pytest

from inventory_lib import InputError, load_inputs
from inventory_lib.importers.statline import read_statline
from tests.files.reading.dialects import xlsx
from tests.importers.statline.downloads import open_data, rows
from tests.samples import external

WHEAT = ["Akkerbouw", "Oppervlakte", "Granen", "Tarwe, winter"]
TOTAL = ["Akkerbouw", "Oppervlakte", "Granen", "Granen, totaal"]
FARMS = ["Akkerbouw", "Aantal bedrijven", "Granen", "Tarwe, winter"]
PIGS = ["Hokdieren", "Aantal dieren", "Varkens", "Varkens, totaal"]
KEYS = ["RegioS", "Perioden", "GranenTotaal_53", "TarweWinter_63", "TarweWinter_132", "VarkensTotaal_575"]
RECORDS = [["NL01  ", "2013JJ00", 1250, 1250, 7, 900], ["PV20  ", "2013JJ00", 50, 50, 1, 10]]


FORMS = {
    "json": open_data(*(dict(zip(KEYS, record, strict=True)) for record in RECORDS)),
    "open data csv": "\n".join(
        ";".join(f'"{cell}"' for cell in row) for row in [["ID", *KEYS], *([1, *r] for r in RECORDS)]
    ),
    "csv": f"Regio's;Perioden;{'/'.join(TOTAL)} (are);{'/'.join(WHEAT)} (are);"
    f"{'/'.join(FARMS)} (aantal);{'/'.join(PIGS)} (aantal)\n"
    "Groningen (PV);2013;50;50;1;10\nNederland;2013;   1250;   1250;7;900\nBron: CBS",
    "years across": xlsx(
        [
            ["Landbouw; gewassen, dieren en grondgebruik naar regio"],
            ["", "", "", "", "Regio's", "Groningen (PV)", "Nederland"],
            ["Onderwerpen_1", "Onderwerpen_2", "Onderwerpen_3", "Onderwerpen_4", "Perioden", "2013", "2013"],
            [*TOTAL, "are", 50, 1250],
            ["", "", "", WHEAT[3], "are", 50, 1250],
            ["", *FARMS[1:], "aantal", 1, 7],
            [*PIGS, "aantal", 10, 900],
            [],
            ["© CBS"],
        ]
    ),
    "years down": xlsx(
        [
            ["Landbouw"],
            *(
                ["", "Onderwerp" if level == 0 else "", *(t[level] for t in (TOTAL, WHEAT, FARMS, PIGS))]
                for level in range(4)
            ),
            ["Regio's", "Perioden", "are", "are", "aantal", "aantal"],
            ["Nederland", "2013", 1250, 1250, 7, 900],
            ["Groningen (PV)", "2013", 50, 50, 1, 10],
        ]
    ),
    "as on screen": f"Landbouw\n;;Regio's;\n;;Nederland;Groningen (PV)\n;;Perioden;\nOnderwerp;;2013;2013\n"
    f"{'/'.join(TOTAL)};are;1 250;50\n{'/'.join(WHEAT)};are;1 250;50\n{'/'.join(FARMS)};aantal;7;1\n"
    f"{'/'.join(PIGS)};aantal;900;10\nBron: CBS",
}


@pytest.mark.parametrize("form", FORMS)
def test_national_rows_without_subtotals_or_farm_counts(write, bundled, form):
    census = read_statline(write(FORMS[form], "80780ned.csv"), bundled.workspace)
    assert rows(census.crop_areas) == [[2013, "Winter wheat", 12.5]]
    assert rows(census.animal_numbers) == [[2013, "pigs", 900]]
    assert len(census.left_out) == 2
    assert census.left_out["Cereals total"] == "a subtotal"


def test_animals_are_counted_once(write, bundled):
    record = {
        "VarkensTotaal_575": 9,
        "BiggenTotaal_576": 4,
        "KippenTotaal_593": None,
        "Vleeskuikens_601": 5,
        "RundveeTotaal_468": 3,
    }
    assert rows(read_statline(write(open_data(record)), bundled.workspace).animal_numbers) == [
        [2013, "broilers", 5],
        [2013, "pigs", 9],
    ]


@pytest.mark.parametrize(("total", "key"), [(1000, "IE"), (5000, "NE")])
def test_an_unknown_area_is_nothing_only_if_its_subtotal_proves_it(write, bundled, total, key):
    census = read_statline(
        write(open_data({"GranenTotaal_53": total, "TarweWinter_63": 1000, "Haver_58": None})),
        bundled.workspace,
    )
    assert census.crop_areas.set_index("crop")["notation"]["Oats"] == key


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (open_data({"RegioS": "PV20", "Haver_58": 1}), "no national rows, only PV20"),
        (open_data({"Haver_58": 1}, {"Haver_58": 2}), "duplicate"),
        (open_data({"Haver_58": -1}), "negative"),
        (open_data({"Haver_58": 1})[:-3], "whole JSON"),
        ("year,crop\n", "not a StatLine table"),
    ],
)
def test_bad_downloads(write, bundled, content, message):
    with pytest.raises(InputError, match=message):
        read_statline(write(content), bundled.workspace)


def test_import_previews_then_writes_and_keeps_what_it_replaces(workspace, inventory, write):
    path = workspace.root / "data/crop_areas.csv"
    before = path.read_bytes()
    download = write(
        open_data({"Perioden": "2008JJ00", "Luzerne_454": 500_000, "Haver_58": None, "Tulpen_1": 3}),
        "cbs.json",
    )
    preview = inventory("import", "statline", download)
    assert preview.table.iloc[:, 1:5].to_numpy().tolist() == [[2008, "Lucerne", 4918.08, 5000]]
    assert "Tulpen_1" in preview.err
    assert path.read_bytes() == before
    assert inventory("import", "statline", download, "--write").status == 0
    areas = load_inputs().crop_areas.set_index(["year", "crop"])["area_ha"]
    assert (areas[2008, "Lucerne"], areas[2008, "Oats"], len(areas)) == (
        5000,
        1491.07,
        before.count(b"\n") - 1,
    )
    assert [copy.read_bytes() for copy in (workspace.root / "data/replaced").iterdir()] == [before]


def test_a_year_with_few_crops_is_warned_about(workspace, inventory, write):
    assert "far less than the usual" in inventory("import", "statline", write(FORMS["json"])).err


def test_the_real_excel_export(bundled):
    census = read_statline(external("statistics/80780ned_statline_export_2018.xlsx"), bundled.workspace)
    head = census.animal_numbers.set_index(["year", "animal"])["head"]
    assert (len(head), head[2002, "pigs"], head[2016, "chickens"]) == (68, 11_647_677, 105_619_586)
    assert list(census.left_out.values()) == ["a number of farms"]


def test_a_real_download_on_another_subject(bundled):
    with pytest.raises(InputError, match=r"none of its topics .*TotaalAantalPassagiers_1"):
        read_statline(external("statistics/83435NED_TypedDataSet_06112023_144215.csv"), bundled.workspace)
