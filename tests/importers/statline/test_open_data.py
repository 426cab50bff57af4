import json

import pytest

from inventory_lib import InputError
from inventory_lib.files.reading import sheet
from tests.importers.statline.downloads import listed, open_data, rows

BEET, PIGS = [2013, "Sugar beet", 72_000], [2013, "pigs", 12_000_000]


@pytest.mark.parametrize("moved", [0, -2, 9, 69])
def test_keys_go_by_name_and_the_first_of_a_name_is_the_area(census, moved):
    keys = [
        ("Suikerbieten", 159, 9_000),
        ("Suikerbieten", 90, 7_200_000),
        ("AardbeienTotaal", 214, 300_000),
        ("AardbeienTotaal", 361, 40_000),
        ("VarkensTotaal", 575, 12_000_000),
        ("VarkensTotaal", 612, 5_000),
    ]
    found = census(open_data({f"{name}_{number + moved}": value for name, number, value in keys}))
    assert rows(found.crop_areas) == [[2013, "Strawberries", 3_000], BEET]
    assert rows(found.animal_numbers) == [PIGS]
    assert len(found.left_out) == 3


@pytest.mark.parametrize(
    "other", [{"Snijmais_462": 25_000}, {"AardbeienTotaal_361": 40_000}, {"SchapenTotaal_544": 12_000}]
)
def test_farms_or_glass_without_the_area_are_not_taken_for_it(census, other):
    found = census(open_data({"Suikerbieten_89": 7_200_000} | other))
    assert rows(found.crop_areas) + rows(found.animal_numbers) == [BEET]
    assert "perhaps a number of farms" in found.left_out[next(iter(other))]


def test_two_items_with_one_name_keep_their_order(census):
    found = census(open_data({"LeghennenProductie20Maanden_595": 2, "LeghennenProductie20Maanden_594": 30}))
    assert rows(found.animal_numbers) == [[2013, "old_layers", 2], [2013, "young_layers", 30]]


@pytest.mark.parametrize(
    ("table", "value", "units"),
    [
        ("80780ned", 7_200_000, []),
        ("81302ned", 72_000, []),
        ("", 7_200_000, []),
        ("12345ned", 72_000, ["ha"]),
    ],
)
def test_the_unit_comes_from_the_table_or_the_user(census, table, value, units):
    found = census(open_data({"Suikerbieten_90": value}, table=table), given_units=units)
    assert rows(found.crop_areas) == [BEET]
    assert any("states no unit" in notice for notice in found.notices) != bool(units)


@pytest.mark.parametrize(
    "content",
    [
        open_data({"Suikerbieten_90": 72_000}),
        open_data({"Suikerbieten_90": 7_200_000}, table="81302ned"),
        open_data({"Suikerbieten_90": 72_000}, table=""),
        open_data({"Suikerbieten_90": 7_200_000}, table="12345ned"),
        open_data({"VarkensTotaal_575": 12_000}),
        "Perioden;Suikerbieten\n2013;72000",
        "Perioden;Varkens, totaal\n2013;12000",
        "Perioden;Aantal dieren/Varkens, totaal\n2013;12000",
    ],
)
def test_a_unit_is_never_assumed(census, content):
    with pytest.raises(InputError, match=r"unit of .* is not known.*--unit"):
        census(content)


def test_a_given_unit_may_not_contradict_the_file(census):
    with pytest.raises(InputError, match="two units"):
        census("Perioden;Suikerbieten (are)\n2013;7200000", given_units=["ha"])


METADATA = """TableInfos
ID;Title;Identifier
0;Landbouw;12345ned
DataProperties
ID;Position;ParentID;Type;Key;Title;Unit
1;;;TopicGroup;;Aantal bedrijven;
2;3;1;Topic;VarkensTotaal_1;Varkens, totaal;aantal
3;;;TopicGroup;;Aantal dieren;
4;4;3;Topic;VarkensTotaal_2;Varkens, totaal;x 1 000
Bedrijfstypen
Key;Title
A1;Totaal alle bedrijfstypen
A2;Totaal hokdierbedrijven
Perioden
Key;Title;Status
2013JJ00;2013;Voorlopig
"""


def test_metadata_beside_the_file_gives_groups_units_totals_and_status(census, write):
    write(METADATA, "12345ned_metadata.csv")
    found = census(
        "ID;Bedrijfstypen;Perioden;VarkensTotaal_1;VarkensTotaal_2\n0;A2;2013JJ00;4000;11000\n1;A1;2013JJ00;5000;12000"
    )
    assert rows(found.animal_numbers) == [PIGS]
    assert found.animal_numbers["provisional"].all()


def test_metadata_of_another_table_is_not_used(census, write):
    other = write(
        listed({"Key": "Suikerbieten_90", "Title": "Suikerbieten", "Unit": "are"}), "DataProperties.json"
    )
    download = open_data({"Suikerbieten_90": 72_000}, table="81302ned")
    assert rows(census(download).crop_areas) == [BEET]
    with pytest.raises(InputError, match="belongs to table 80780ned"):
        census(download, codes=[other])


@pytest.mark.parametrize("groups", [True, False])
@pytest.mark.parametrize("form", ["json", "csv"])
def test_version_4(census, write, tmp_path, groups, form):
    def saved(*records):
        lines = [records[0], *(record.values() for record in records)]
        return listed(*records) if form == "json" else "\n".join(";".join(map(str, line)) for line in lines)

    download = saved(
        *(
            {"Id": 0, "Measure": key, "ValueAttribute": "None", "Value": value, "RegioS": region}
            | {"Perioden": "2013JJ00"}
            for key, value, region in [
                ("A1234_1", 5e3, "NL01"),
                ("A1234_2", 12e6, "NL01"),
                ("A1234_2", 9, "PV20"),
            ]
        )
    )
    with pytest.raises(InputError, match="needs its code list"):
        census(download)
    (tmp_path / "lists").mkdir()
    pigs = {"Title": "Varkens, totaal", "Unit": "aantal"}
    write(
        saved(*({"Identifier": f"A1234_{n}", "MeasureGroupId": f"M{n}"} | pigs for n in (1, 2))),
        f"lists/MeasureCodes.{form}",
    )
    if groups:
        titles = {"M1": "Aantal bedrijven", "M2": "Aantal dieren"}
        write(
            saved(*({"Id": key, "Title": title} for key, title in titles.items())),
            f"lists/MeasureGroups.{form}",
        )
    found = census(download, codes=[tmp_path / "lists"])
    assert rows(found.animal_numbers) == [PIGS]
    assert (list(found.left_out.values()) == ["a number of farms"]) == groups


def test_open_data_has_no_star_so_the_user_marks_the_year(workspace, inventory, write):
    download = write(open_data({"Perioden": "2025JJ00", "VarkensTotaal_575": 9_000_000}), "cbs.json")
    assert "add --provisional 2025" in inventory("import", "statline", download).err
    assert inventory("import", "statline", download, "--provisional", "2024").status == 2
    assert inventory("import", "statline", download, "--provisional", "2025").table["new"][0] == "9000000*"


def test_json_is_counted_before_it_is_parsed(census, monkeypatch):
    download = open_data(*[{"Haver_58": 1}] * 20)
    monkeypatch.setattr(sheet, "MAX_ROWS", 10)
    monkeypatch.delattr(json, "loads")
    with pytest.raises(InputError, match="over the limit of 10 rows"):
        census(download)
