"""The short cut for long files must give what the ordinary reading gives, errors included."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from inventory_lib import InputError
from inventory_lib.inputs import read_tier1_table
from inventory_lib.inputs.reader import clean
from inventory_lib.inputs.reader.numbers import EXACT_DIGITS, read_plain
from inventory_lib.inputs.reader.repeating import read_repeating
from inventory_lib.inputs.series_files import read_series
from inventory_lib.inputs.tier1_table import TIER1

HEADER = "category;base_emission;emission;ad_uncertainty_pct;ef_uncertainty_pct"
RNG = np.random.default_rng(1)
ROWS = [f"é {n};{value:.{n % 9}f};{n};10;60" for n, value in enumerate(10 ** RNG.uniform(-3, 5, 5000))]
ODD_CELLS = [
    "",
    " 5 ",
    "-",
    "NO",
    "-1",
    "1,5",
    "1.000.000",
    "412.356",
    "1 000",
    "5%",
    "inf",
    "nan",
    "True",
    "1e400",
    "1e-7",
    "0x1",
    "1_0",
    "0.1234567890123456789",
]
ODD_ROWS = [
    "",
    ";;;;",
    "Totaal;1;1;1;1",
    "é 7;1;1;1;1",
    "'=x;1;1;1;1",
    "x;1;1",
    "x;1;1;1;1;1",
    "Bron: CBS",
    HEADER,
]


def outcome(path):
    try:
        return read_tier1_table(path).to_dict("list")
    except InputError as error:
        return str(error)


def assert_both_ways_agree(path, monkeypatch):
    quick = outcome(path)
    with monkeypatch.context() as patch:
        patch.setattr(clean, "LEAST_BYTES", np.inf)
        assert quick == outcome(path)


@pytest.mark.parametrize(
    ("swaps", "encoding"), [({}, "utf-8-sig"), ({".": ",", "\n": "\r\n"}, "cp1252"), ({";": ","}, "utf-16")]
)
def test_a_clean_file_takes_the_short_cut(write, monkeypatch, swaps, encoding):
    content = "\n".join([HEADER, *ROWS]).translate(str.maketrans(swaps)).encode(encoding)
    assert clean.read_clean(content, "long.csv", TIER1, None)
    assert_both_ways_agree(write(content), monkeypatch)


@pytest.mark.parametrize("odd", [*(f"x;{cell};{cell};1;1" for cell in ODD_CELLS), *ODD_ROWS])
def test_an_odd_row_in_the_middle_or_at_the_end(write, monkeypatch, odd):
    for at in (3000, len(ROWS)):
        assert_both_ways_agree(write("\n".join([HEADER, *ROWS[:at], odd, *ROWS[at:]])), monkeypatch)


def test_a_late_ambiguous_number_among_whole_ones(write):
    rows = [f"category {n};{'1.000' if n == 4000 else n};1;10;60" for n in range(6000)]
    assert "ambiguous" in outcome(write("\n".join([HEADER, *rows])))


SERIES = [
    f'{year},{name},{value:.3f},{unit},"Survey, {year // 50}"'
    for year, value in zip(range(1900, 2100), RNG.uniform(0, 0.9, 200), strict=True)
    for name, unit in (
        ("Kunstmest", "mln kg N"),
        ("nh3_grazing", "kg NH3-N"),
        ("low_emission_share", "fraction"),
        ("peat_area", "ha"),
    )
]


@pytest.mark.parametrize(
    "odd",
    [
        None,
        *(
            f"2100,{rest}"
            for rest in (
                "fixation_n,1,t N",
                "fixation_n,-1,kg N,",
                "fixation_n,NO,kg N,",
                "fixation_n,1,kg P,",
                f"fixation_n,1{'0' * 40},kg N,",
                "Totaal,1,kg N,",
            )
        ),
        *(
            f"2100,{rest}"
            for rest in ("low_emission_share,2,fraction,", "fixation_n,1,kg N,a,b", "fixation_n,1,kg N,#REF!")
        ),
        *(
            "2100*,fixation_n,1,kg N,",
            "1900,fertiliser_n,1,kg N,",
            "In thousands,,,,",
            "",
            '"2100,fixation_n,1,kg N,""a, b"""',
        ),
    ],
)
def test_a_long_series_reads_the_same_both_ways(read, kinds, monkeypatch, odd):
    content = "\n".join(
        ["year,variable,value,unit,source", *SERIES[:700], *([] if odd is None else [odd]), *SERIES[700:]]
    )

    def outcome(least_bytes):
        monkeypatch.setattr(clean, "LEAST_BYTES", least_bytes)
        try:
            series = read(content)
            return series.to_dict("list"), series.dtypes.to_dict()
        except InputError as error:
            return str(error)

    assert outcome(np.inf) == outcome(0)
    assert odd is not None or read_repeating(content.encode(), "long.csv", kinds["activity"].layout, None)


@pytest.mark.parametrize("sources", [("007", "7"), ("1.10", "1.1"), ("TRUE", "false")])
def test_words_that_look_like_numbers_stay_as_typed_in_a_long_series(read, kinds, monkeypatch, sources):
    monkeypatch.setattr(clean, "LEAST_BYTES", 0)
    rows = [f"{year},fertiliser_n,{year}.5,t N,{sources[year % 2]}" for year in range(2100, 1899, -1)]
    content = "\n".join(["year,variable,value,unit,source", *rows])
    monkeypatch.setattr(clean, "_SAMPLE_BYTES", 200)
    assert read_repeating(content.encode(), "long.csv", kinds["activity"].layout, None)
    first = read(content).iloc[:2]
    assert first["source"].tolist() == list(sources)
    assert first["given"].tolist() == ["1900.5 t N", "1901.5 t N"]
    assert first["place"].str.partition(", ")[2].tolist() == ["row 202, column C", "row 201, column C"]


def test_a_long_series_refuses_a_negative_figure_that_overflows(write, kinds, monkeypatch):
    monkeypatch.setattr(clean, "LEAST_BYTES", 0)
    kind = replace(kinds["activity"], may_be_negative=frozenset({"fixation_n"}))
    rows = [*SERIES[:700], "2100,fixation_n,-1e308,kt N,", *SERIES[700:]]
    with pytest.raises(InputError, match="row 702, column C: fixation_n is not finite once converted"):
        read_series(write("\n".join(["year,variable,value,unit,source", *rows])), kind, None)


@pytest.mark.parametrize("mark", ".,")
def test_short_numbers_read_as_python_reads_them(mark):
    def outcome(cells, is_short):
        plain = read_plain([cell.replace(".", mark) for cell in cells], None, is_short=is_short)
        return plain and (plain[0].tolist(), plain[1])

    sizes = 10 ** np.random.default_rng(2).uniform(-6, 14, 20_000)
    cells = [f"{size:.14f}"[:EXACT_DIGITS] for size in sizes]
    assert outcome(cells, True)[0] == list(map(float, cells))
    for odd in ("".join(signs) for length in range(4) for signs in product("5+-.e", repeat=length)):
        assert outcome(["0.5", odd, "1"], True) == outcome(["0.5", odd, "1"], False), odd
