from html import escape

from inventory_lib.publishing.documents.pdf import write_pdf
from inventory_lib.publishing.documents.site import WebPage, table_block, web_page
from inventory_lib.reporting import plain
from tests.samples import pdf_text


def test_a_users_text_stays_text_in_the_pdf(tmp_path):
    awkward = '#panic("x") ] $a$ \\ @b // c *d* <e>'
    page = WebPage("small", awkward)
    page.blocks = [
        page.prose(f"## {plain(awkward)}\n\n- {plain(awkward)}"),
        table_block("t", awkward, f"<table><tr><th>{escape(awkward)}</th></tr></table>"),
    ]
    write_pdf(tmp_path, page, {"title": "t", "subtitle": "s", "facts": {"Data": awkward}})
    assert pdf_text(tmp_path / "small.pdf").replace(" ", "").count(awkward.replace(" ", "")) == 7


def test_a_note_is_printed_whole(tmp_path):
    text = "# Headline\n7. seventh\n\n![sketch](a.png)\n\nReasons:\n– fewer cows\n– less fertiliser"
    note = {"id": "n", "text": text, "author": "unknown", "date": "2013-01-01"}
    cells = [
        {"cell_type": "markdown", "source": source, "metadata": metadata}
        for source, metadata in [
            ("# Chapter", {}),
            (text, {"inventory": {"note": note, "state": ""}}),
            ("# Annex", {}),
        ]
    ]
    write_pdf(tmp_path, web_page("small", {"cells": cells}), {"title": "", "subtitle": "", "facts": {}})
    printed = pdf_text(tmp_path / "small.pdf")
    assert [
        each
        for each in ("Headline", "7. seventh", "sketch", "less fertiliser", "Annex")
        if each not in printed
    ] == []
