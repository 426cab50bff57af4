import pytest

from inventory_lib import InputError
from tests.importers.statline.downloads import open_data, rows

BEET = "Akkerbouw/Oppervlakte/Suikerbieten"
ALL, SOME = "Totaal alle bedrijfstypen", "Totaal akkerbouwbedrijven"


@pytest.mark.parametrize(
    "content",
    [
        f"Bedrijfstypen;Perioden;{BEET} (ha)\n{SOME};2013;5\n{ALL};2013;7",
        f"Perioden;{BEET} (ha);Grootte\n2013;7;Totaal\n2013;5;Klein",
        f";Bedrijfstypen;{SOME};{ALL}\n;Onderwerp;{BEET};{BEET}\nRegio's;Perioden;ha;ha\nNederland;2013;5;7",
        f";;Bedrijfstypen;\n;;{SOME};{ALL}\n;;Perioden;\nOnderwerp;;2013;2013\n{BEET};ha;5;7",
        f";;;Perioden\nBedrijfstypen;Onderwerp;;2013\n{SOME};{BEET};ha;5\n{ALL};{BEET};ha;7",
        f"Onderwerp: {BEET}\n;Perioden\nRegio's;2013\n;ha\nDrenthe (PV);5\nNederland;7",
        f"Onderwerp;Perioden;Eenheid;Waarde\n{BEET};2013;ha;7",
        f"Landbouw\nRegio's: Nederland\n;;Perioden\nOnderwerp;;2013\n{BEET.replace('/', '|')};ha;7\nBron: CBS",
        f"Oppervlakte in ha\nPerioden;{BEET}\n2013;7",
        "Perioden;Akkerbouw/Oppervlakte (are)/Suikerbieten\n2013;700",
        "Onderwerp;Perioden;2013\nOppervlakte;;\nSuikerbieten;ha;7\n\nAantal bedrijven;;\nGranen;;\nHaver;;3",
        f"Regio's: Drenthe (PV)\nPerioden;{BEET} (ha)\n2013;5\n\nRegio's: Nederland\nPerioden;{BEET} (ha)\n2013;7",
        open_data(*({"Soort": key, "Suikerbieten_90": n} for key, n in [("A012345", 500), ("T001234", 700)])),
    ],
)
def test_the_total_of_each_dimension_is_taken(census, content):
    assert rows(census(content).crop_areas) == [[2013, "Sugar beet", 7]]


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (f"Bedrijfstypen;Perioden;{BEET} (ha)\n{SOME};2013;5", "Bedrijfstypen"),
        (f"Perioden;{BEET} (ha);Teelt\n2013;5;Gangbaar", "Teelt"),
        (f"Bedrijfstypen: {SOME}\nPerioden;{BEET} (ha)\n2013;5", "Bedrijfstypen"),
        (f";Teelt;Gangbaar\nOnderwerp;Perioden;2013\n{BEET};ha;5", "Teelt"),
        (f";Groningen (PV)\nPerioden;{BEET} (ha)\n2013;5", "Groningen"),
        (f"Groningen\nPerioden;{BEET} (ha)\n2013;5", "Groningen"),
        (f";Teelt;Overige soorten\nOnderwerp;Perioden;2013\n{BEET};ha;5", "Teelt"),
        (f"Perioden;{BEET} (ha)\n2013;5\nAlle cijfers x 1 000", "row 3"),
        (
            "Aantallen in duizenden\nPerioden;Schapen (aantal)\n2013;900",
            "two units, 'aantal' and 'duizenden'",
        ),
        (open_data({"Klasse": 3, "Suikerbieten_90": 5}), "Klasse"),
        (f"Landbouw (x 1 000)\nPerioden;{BEET} (ha)\n2013;5", "the title says"),
    ],
)
def test_a_part_of_the_whole_is_refused_by_name(census, content, named):
    with pytest.raises(InputError, match=named):
        census(content)


@pytest.mark.parametrize("blank", ["", "   .", "NA"])
def test_a_blank_leaves_the_stored_figure(workspace, inventory, write, blank):
    download = f"Perioden;{BEET} (ha);Aantal dieren/Schapen\n2007;7;9\n2008;{blank};{blank}"
    done = inventory("import", "statline", write(download))
    assert set(done.table["year"]) == {2007}
    assert "unknown figures in 2008" in done.err


def test_what_is_not_taken_is_named(census):
    found = census(
        f"Perioden;{BEET} (ha);\n2013;7;3\n2013 april;5;\n\n2014;8;\n\nPerioden;Haver (ha)\n2013;2\n\nSom;15"
    )
    assert [row[2] for row in rows(found.crop_areas)] == [2, 7, 8]
    assert "row 3, 10 are not taken" in " ".join(found.notices)
    assert "column C is not taken" in " ".join(found.notices)
