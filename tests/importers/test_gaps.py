import pytest

GAPPY = (
    "year,variable,value,unit\n2000,fixation_n,10,kg N\n2001,fixation_n,NE,kg N\n2003,fixation_n,40,kg N\n"
)


def filled(outcome):
    table = outcome.table
    marked = table[table["source"].str.startswith("Filled by", na=False)]
    assert set(marked["status"]) <= {"derived"}
    return dict(zip(marked["year"], marked["value"].astype(float), strict=True))


def test_interpolation(inventory, write):
    outcome = inventory("fill", "--by", "interpolation", "--file", write(GAPPY), "--years", "2000-2004")
    assert filled(outcome) == {2001: 20, 2002: 30}
    assert len(outcome.table) == 4
    assert "stays open for 2004" in outcome.err


def test_extrapolation_stops_short_of_impossible_values(inventory, write):
    outcome = inventory("fill", "--by", "extrapolation", "--file", write(GAPPY), "--years", "1998-2004")
    assert filled(outcome)[2004] == pytest.approx(50)
    assert not {1998, 2001} & set(filled(outcome))


def test_overlap(inventory, write):
    other = write("year;fixation_n (kg N)\n2000;20\n2001;50\n2003;80\n", "old.csv")
    assert filled(inventory("fill", "--by", "overlap", "--file", write(GAPPY), "--reference", other)) == {
        2001: 25
    }


def test_a_workspace_gap_stops_the_calculation_until_it_is_filled(workspace, inventory):
    path = workspace.root / "data/activity.csv"
    path.write_bytes(path.read_bytes().replace(b"2005,fertiliser_n,280029875", b"2005,fertiliser_n,."))
    assert inventory("calculate").status == 2
    assert inventory("fill", "--by", "interpolation", "--write").table["year"].tolist() == [2005]
    assert "Filled by interpolation between 2004 and 2006" in inventory("explain", 2005, "fertiliser").out
