"""An empty Word document in the report's styles. All formatting is in styles, so another template can take over."""

import docx
from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_TAB_ALIGNMENT, WD_TAB_LEADER
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.oxml.xmlchemy import BaseOxmlElement
from docx.shared import Cm, Pt, RGBColor

PAGE, MARGIN = (Cm(21), Cm(29.7)), Cm(2.2)
TEXT_WIDTH = Cm(16.6)
TABLE_SIZE = 8.5
_INK, _SOFT, _ACCENT = "1D2630", "55626F", "00619A"
# Size, colour, whether bold, and the space above and below.
_STYLES = {
    "Normal": (11, _INK, False, 0, 7),
    "Title": (26, _ACCENT, True, 80, 10),
    "Subtitle": (15, _SOFT, False, 0, 24),
    "State": (14, _ACCENT, True, 0, 24),
    "Fact": (10.5, _INK, False, 0, 3),
    "TOC Heading": (15, _ACCENT, True, 24, 8),
    "toc 1": (10.5, _INK, True, 4, 1),
    "toc 2": (10, _INK, False, 0, 0),
    "Heading 1": (15, _ACCENT, True, 20, 7),
    "Heading 2": (12, _ACCENT, True, 14, 5),
    "Heading 3": (10.5, _ACCENT, True, 10, 4),
    "Caption": (9, _SOFT, False, 8, 6),
    "Table Text": (TABLE_SIZE, _INK, False, 1, 1),
    "After Table": (4, _INK, False, 0, 4),
    "Quote": (10, _INK, False, 4, 6),
    "Note": (10, _INK, False, 0, 4),
    "Footer": (9, _SOFT, False, 0, 0),
}


def element(tag: str, attributes: str = "", content: str = "") -> BaseOxmlElement:
    """From XML, in which any text of a user must be escaped."""
    return parse_xml(f"<{tag} {nsdecls('w', 'm')} {attributes}>{content}</{tag}>")


def _shaded(fill: str, rule: str) -> str:
    return (
        f'<w:pBdr><w:left w:val="single" w:sz="18" w:space="6" w:color="{rule}"/></w:pBdr>'
        f'<w:shd w:val="clear" w:color="auto" w:fill="{fill}"/><w:ind w:left="170"/>'
    )


def numbering(document: Document, levels: str) -> int:
    """A new count, of these levels."""
    counts = document.part.numbering_part.element
    number = len(counts)
    counts.num_lst[0].addprevious(element("w:abstractNum", f'w:abstractNumId="{number}"', levels))
    return int(counts.add_num(number).numId)


def level(
    depth: int, form: str, text: str, indent: int, hanging: int, start: int = 1, style: str = ""
) -> str:
    linked = f'<w:pStyle w:val="{style}"/>' if style else ""
    return (
        f'<w:lvl w:ilvl="{depth}"><w:start w:val="{start}"/><w:numFmt w:val="{form}"/>{linked}'
        f'<w:lvlText w:val="{text}"/><w:pPr><w:ind w:left="{indent}" w:hanging="{hanging}"/></w:pPr></w:lvl>'
    )


def new_document() -> Document:
    document = docx.Document()
    # python-docx's template has a preview, dates and a copy of its styles, which would not describe this file.
    for relations in (document.part.rels, document.part.package.rels):
        for key in [
            key for key, each in relations.items() if each.reltype.endswith(("thumbnail", "WithEffects"))
        ]:
            del relations[key]
    document.core_properties._element.clear()
    settings = document.settings.element
    for mode in settings.xpath("//w:compatSetting[@w:name='compatibilityMode']"):
        mode.set(f"{{{mode.nsmap['w']}}}val", "15")
    section = document.sections[0]
    section.page_width, section.page_height = PAGE
    section.left_margin = section.right_margin = section.top_margin = section.bottom_margin = MARGIN
    _paragraph_styles(document)
    _table_style(document)
    texts = ["%1", "%1.%2", "%1.%2.%3"]
    count = numbering(
        document,
        "".join(
            level(at, "decimal", text, 567, 567, style=f"Heading{at + 1}") for at, text in enumerate(texts)
        ),
    )
    for at in range(len(texts)):
        numbered = document.styles[f"Heading {at + 1}"].element.pPr.get_or_add_numPr()
        numbered.get_or_add_ilvl().val, numbered.get_or_add_numId().val = at, count
    return document


def _paragraph_styles(document: Document) -> None:
    styles = document.styles
    shades = {"Quote": _shaded("FDF7EA", "E69F00"), "Note": _shaded("EEF8F4", "009E73")}
    for name, (size, colour, bold, above, below) in _STYLES.items():
        if name not in styles:
            added = styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH, builtin=name.startswith("toc"))
            added.base_style = styles["Normal"]
        style = styles[name]
        style.element._remove_rPr()
        if name in shades:
            style.element.get_or_add_pPr()[:] = list(element("w:pPr", content=shades[name]))
        font, form = style.font, style.paragraph_format
        font.name, font.size, font.bold = "Times New Roman", Pt(size), bold or None
        font.color.rgb = RGBColor.from_string(colour)
        form.space_before, form.space_after, form.line_spacing = Pt(above), Pt(below), 1
        if name.startswith("toc"):
            form.tab_stops.add_tab_stop(Cm(1))
            form.tab_stops.add_tab_stop(TEXT_WIDTH, WD_TAB_ALIGNMENT.RIGHT, WD_TAB_LEADER.DOTS)
    styles["Normal"].element.rPr.append(element("w:lang", 'w:val="en-GB"'))
    styles["TOC Heading"].base_style = styles["Normal"]
    fact = styles["Fact"].paragraph_format
    fact.left_indent, fact.first_line_indent = Cm(4.5), Cm(-4.5)


def _table_style(document: Document) -> None:
    rule = 'w:val="single" w:sz="4" w:color="C9D2DA"'
    document.styles.element.append(
        element(
            "w:style",
            'w:type="table" w:customStyle="1" w:styleId="ReportTable"',
            f'<w:name w:val="Report Table"/><w:tblPr><w:tblBorders><w:bottom {rule}/><w:insideH {rule}/>'
            '</w:tblBorders><w:tblCellMar><w:left w:w="70" w:type="dxa"/><w:right w:w="70" w:type="dxa"/>'
            '</w:tblCellMar></w:tblPr><w:tblStylePr w:type="firstRow"><w:rPr><w:b/></w:rPr><w:tcPr>'
            '<w:shd w:val="clear" w:color="auto" w:fill="E8EEF2"/></w:tcPr></w:tblStylePr>',
        )
    )
