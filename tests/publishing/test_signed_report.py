"""The annual report of a team that has signed two submissions."""

import html
import re
import zipfile
from pathlib import Path

import pytest
from pypdf import PdfReader

from inventory_lib import InputError, load_inputs, review
from inventory_lib.inputs.paragraphs import SECTIONS, read_paragraphs, write_paragraphs
from inventory_lib.publishing.report import make_report, remake_report
from inventory_lib.reporting.wording import amount
from tests.samples import todays_text

REASON = "Sales were *revised* <b>upwards</b> for $5 and $6"
OWN = "Measured by #us, 5*3*2"


def texts(folder):
    with zipfile.ZipFile(folder / "annual-report.docx") as word:
        markup = [
            (folder / "annual-report.html").read_text(encoding="utf-8"),
            word.read("word/document.xml").decode(),
        ]
    printed = " ".join(page.extract_text() for page in PdfReader(folder / "annual-report.pdf").pages)
    return [
        "".join(text.split())
        for text in (*(html.unescape(re.sub("<[^>]*>", "", m)) for m in markup), printed)
    ]


@pytest.fixture
def register(start, inventory, write):
    start("ipcc-2006", "Ireland")
    register = review.Register()
    years = todays_text(2019) + todays_text(2020).partition("\n")[2]
    inventory("import", "table", write(years), "--write")
    register.validate(register.submit())
    register.finalise(1, by="Working group")
    return register


def test_the_recalculation_and_its_reason_are_in_every_form(register, inventory, write):
    inventory("import", "table", write("year,variable,value,unit\n2019,fertiliser_n,3210,kg N"), "--write")
    write_paragraphs(register.workspace, "method", f"{OWN}\n- an item")
    register.open_action("Measure leaching", planned=True)
    register.submit(by="Analyst")
    register.give_reason(2, "recalculation", REASON, by="Analyst")
    register.validate(2, by="Leader")
    register.finalise(2, by="Working group")
    totals = register.compare(1, 2).totals.iloc[0]
    write_paragraphs(register.workspace, "method", "Written after the sign-off")
    remake_report(register, 2, "signed", chapters=["annual-report", "quality-control"], progress=len)
    wanted = [
        *SECTIONS.values(),
        *(
            REASON,
            OWN,
            "Measure leaching",
            "Since submission 1",
            "The cause is “Fertiliser N” (from 1,000 to 3,210 kg N",
        ),
        *(amount(totals[name], "n2o_kg") for name in ("previous_n2o_kg", "current_n2o_kg")),
    ]
    forms = texts(Path("signed"))
    for text in forms:
        assert [each for each in wanted if "".join(each.split()) not in text] == []
    for text in forms[1:]:
        assert re.search(
            r"Final:submission2,submittedbyAnalyst.*validatedbyLeader.*finalisedbyWorkinggroupon\d{4}", text
        )
    assert "That is submission 1." in Path("signed/quality-control.html").read_text(encoding="utf-8")


def test_the_state_holds_only_for_what_was_signed(register, inventory, write):
    assert review.filing(load_inputs()).state.startswith("Final: submission 1")
    assert review.filing(load_inputs()).recalculation is None
    others = [{"gwp": "SAR"}, {"year": 2019}, {"method": "ipcc-2019"}, {"activity": write(todays_text(2020))}]
    assert {review.filing(load_inputs(**other)).state for other in others} == {"Draft: not submitted"}
    write_paragraphs(register.workspace, "summary", "New words")
    unsigned = review.filing(load_inputs())
    assert (unsigned.state, unsigned.previous, unsigned.recalculation.most_changed) == (
        "Draft: not submitted",
        1,
        None,
    )


def test_a_text_file_as_notepad_saves_it_and_one_of_no_section(register):
    (folder := Path("text")).mkdir()
    (folder / "Method.txt.txt").write_bytes("Eén\r\n\r\ntwee".encode("utf-16"))
    assert read_paragraphs(register.workspace)["method"] == "Eén\n\ntwee"
    (folder / "recalculation.txt").write_text("Lost?", encoding="utf-8")
    with pytest.raises(InputError, match="Did you mean 'recalculations'"):
        make_report()
