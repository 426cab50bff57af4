"""A chapter as a Word document, from the same blocks as its web page."""

import base64
import io
import zipfile
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from docx.document import Document
from docx.enum.section import WD_ORIENT
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.shared import Cm
from docx.text.paragraph import Paragraph

from inventory_lib.publishing.documents.html_tree import parse
from inventory_lib.publishing.documents.pdf import figure_pngs
from inventory_lib.publishing.documents.printing import (
    LINE,
    LONGEST_TABLE,
    note_heading,
    rows_elsewhere,
    table_layout,
    without_title,
)
from inventory_lib.publishing.documents.site import STATE, Block, WebPage
from inventory_lib.publishing.documents.word_markup import (
    Look,
    add_html,
    add_table,
    paragraph,
    storable,
    write,
)
from inventory_lib.publishing.documents.word_styles import MARGIN, PAGE, TEXT_WIDTH, element, new_document

# A table that would be set smaller than this gets a page on its side.
_SMALLEST = 0.8
_WIDE_LINE = LINE * (PAGE[1] - 2 * MARGIN) / TEXT_WIDTH
_HIGHEST_FIGURE = Cm(21)


def write_word(folder: Path, page: WebPage, about: Mapping[str, Any]) -> None:
    """The page's figures must already be in the folder."""
    document, blocks = new_document(), without_title(page.blocks)
    contents = _cover(document, page, about)
    sources = [block["source"] for block in blocks if block["kind"] == "figure"]
    pictures = figure_pngs(folder, [source for source in sources if not source.startswith("data:")])
    counts: Counter[str] = Counter()
    for block in blocks:
        counts[block["kind"]] += 1
        match block["kind"]:
            case "prose" | "html":
                add_html(document, parse(block["html"]))
            case "figure":
                _figure(document, block, counts["figure"], pictures)
            case "table":
                _table(document, block, counts["table"])
            case "note":
                paragraph(document, "Note", note_heading(block), Look(italic=True))
                add_html(document, parse(block["html"]), "Note")
                for each in block["replies"]:
                    reply = paragraph(
                        document, "Note", f"Reply by {each.author}, {each.date}: ", Look(italic=True)
                    )
                    write(reply, each.text)
            case "text":
                paragraph(document, "", block["text"], Look(code=True, size=8))
    _contents(document, contents)
    _save(document, folder / f"{page.name}.docx")


def _mark(into: Paragraph, kind: str) -> None:
    into.add_run()._r.append(element("w:fldChar", f'w:fldCharType="{kind}"'))


def _open_field(into: Paragraph, code: str) -> None:
    _mark(into, "begin")
    into.add_run()._r.append(element("w:instrText", 'xml:space="preserve"', f" {code} "))
    _mark(into, "separate")


def _field(into: Paragraph, code: str, shown: str) -> None:
    _open_field(into, code)
    write(into, shown)
    _mark(into, "end")


def _cover(document: Document, page: WebPage, about: Mapping[str, Any]) -> Paragraph:
    """Returns the paragraph that ends the cover, before which the contents belong."""
    # Word allows a title this long.
    document.core_properties.title = storable(f"{about['title']}: {page.title}")[:255]
    paragraph(document, "Title", about["title"])
    paragraph(document, "Subtitle", f"{page.title}. {about['subtitle']}")
    facts = dict(about["facts"])
    if state := facts.pop(STATE, ""):
        paragraph(document, "State", state)
    for name, value in facts.items():
        write(paragraph(document, "Fact", f"{name}\t", Look(bold=True)), value)
    paragraph(document, "TOCHeading", "Contents")
    footer = document.add_section().footer
    footer.is_linked_to_previous = False
    line = footer.paragraphs[0]
    line.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    write(line, f"{about['subtitle']}  ·  ")
    _field(line, "PAGE", "")
    return document.paragraphs[-1]


def _contents(document: Document, end: Paragraph) -> None:
    """The field lists the headings at once. Their pages come when a word processor updates it."""
    headings = [each for each in document.paragraphs if each._p.style in ("Heading1", "Heading2")]
    chapter = part = 0
    for at, heading in enumerate(headings):
        is_chapter, name = heading._p.style == "Heading1", f"_Toc{900000 + at}"
        chapter, part = (chapter + 1, 0) if is_chapter else (chapter or 1, part + 1)
        heading._p.insert(1, element("w:bookmarkStart", f'w:id="{at}" w:name="{name}"'))
        heading._p.append(element("w:bookmarkEnd", f'w:id="{at}"'))
        entry = end.insert_paragraph_before()
        entry._p.style = "toc1" if is_chapter else "toc2"
        if not at:
            _open_field(entry, r'TOC \o "1-2" \h \z')
        before = len(entry._p)
        write(entry, f"{chapter}{f'.{part}' if part else ''}\t{heading.text}")
        link = element("w:hyperlink", f'w:anchor="{name}"')
        link.extend(entry._p[before:])
        entry._p.append(link)
    if headings:
        _mark(end, "end")


def _caption(document: Document, word: str, number: int, text: str) -> Paragraph:
    caption = paragraph(document, "Caption", f"{word} ")
    _field(caption, rf"SEQ {word} \* ARABIC", str(number))
    write(caption, f". {text}")
    return caption


def _figure(document: Document, block: Block, number: int, pictures: Mapping[str, bytes]) -> None:
    png = pictures.get(block["source"]) or base64.b64decode(block["source"].partition("base64,")[2])
    holder = paragraph(document)
    holder.paragraph_format.keep_with_next = True
    picture = holder.add_run().add_picture(io.BytesIO(png), width=TEXT_WIDTH)
    if picture.height > _HIGHEST_FIGURE:
        picture.width, picture.height = Cm(TEXT_WIDTH.cm * _HIGHEST_FIGURE / picture.height), _HIGHEST_FIGURE
    picture._inline.docPr.set("descr", storable(block["caption"]))
    _caption(document, "Figure", number, block["caption"])


def _turn_page(document: Document, *, wide: bool) -> None:
    section = document.add_section()
    section.orientation = WD_ORIENT.LANDSCAPE if wide else WD_ORIENT.PORTRAIT
    section.page_width, section.page_height = PAGE[::-1] if wide else PAGE


def _table(document: Document, block: Block, number: int) -> None:
    node = parse(block["html"])
    layout = table_layout(node, LINE) if block["rows"] <= LONGEST_TABLE else None
    turned = table_layout(node, _WIDE_LINE) if layout and layout.scale < _SMALLEST else None
    if turned:
        _turn_page(document, wide=True)
    _caption(document, "Table", number, block["caption"]).paragraph_format.keep_with_next = True
    if turned:
        add_table(document, turned, _WIDE_LINE)
        _turn_page(document, wide=False)
    elif layout:
        add_table(document, layout)
    else:
        paragraph(document, "", rows_elsewhere(block), Look(italic=True))


def _save(document: Document, path: Path) -> None:
    """Without any time in it, the same report is the same file."""
    document.save(dated := io.BytesIO())
    with zipfile.ZipFile(dated) as source, zipfile.ZipFile(path, "w") as archive:
        for name in source.namelist():
            archive.writestr(zipfile.ZipInfo(name), source.read(name), zipfile.ZIP_DEFLATED, compresslevel=1)
