"""A page's HTML as Word paragraphs, lists, tables and equations."""

import re
from dataclasses import dataclass, replace
from html import escape

from docx.document import Document
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Emu, Pt
from docx.text.paragraph import Paragraph

from inventory_lib.publishing.documents.html_tree import Node
from inventory_lib.publishing.documents.printing import LINE, TableLayout, picture_stand_in, table_layout
from inventory_lib.publishing.documents.word_styles import TABLE_SIZE, TEXT_WIDTH, element, level, numbering

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_HEADINGS = {f"h{depth}": min(max(depth - 1, 1), 3) for depth in range(1, 7)}
_BLOCKS = {*_HEADINGS, "p", "div", "pre", "ul", "ol", "blockquote", "table"}
_UNBROKEN_TABLE = 16
# MathML's layouts, with the names that Word has for them and their parts.
_LAYOUTS = {
    "mfrac": ("f", "num", "den"),
    "msub": ("sSub", "e", "sub"),
    "msup": ("sSup", "e", "sup"),
    "msubsup": ("sSubSup", "e", "sub", "sup"),
    "munderover": ("sSubSup", "e", "sub", "sup"),
    "munder": ("limLow", "e", "lim"),
    "mover": ("limUpp", "e", "lim"),
}


@dataclass(frozen=True)
class Look:
    bold: bool = False
    italic: bool = False
    code: bool = False
    size: float | None = None


PLAIN = Look()


def storable(text: str) -> str:
    """XML cannot hold most control characters."""
    return _NOT_XML.sub(lambda match: " " if match[0].isspace() else "\ufffd", text)


def paragraph(document: Document, style: str = "", text: str = "", look: Look = PLAIN) -> Paragraph:
    added = document.add_paragraph()
    # By id: python-docx searches every style for a name, at each paragraph.
    added._p.style = style or None
    if text:
        write(added, text, look)
    return added


def write(into: Paragraph, text: str, look: Look = PLAIN) -> None:
    if look == PLAIN and text.isprintable():
        # Most of a report is cells, for which python-docx's own way is slow.
        into._p.append(element("w:r", content=f'<w:t xml:space="preserve">{escape(text)}</w:t>'))
        return
    run = into.add_run(storable(text))
    if look.bold:
        run.bold = True
    if look.italic:
        run.italic = True
    if look.code:
        run.font.name = "Consolas"
    if look.size:
        run.font.size = Pt(look.size)


def add_html(document: Document, node: Node, style: str = "", depth: int = 0) -> None:
    """Within a `style`, as in a note, a heading is only bold and stays out of the contents."""
    current = None
    for child in node.children:
        if isinstance(child, Node) and child.tag in _BLOCKS:
            current = None
            _block(document, child, style, depth)
        elif current or (child.strip() if isinstance(child, str) else child.tag not in {"style", "script"}):
            current = current or paragraph(document, style)
            _inline(current, child, PLAIN)


def _block(document: Document, node: Node, style: str, depth: int) -> None:
    if node.tag in _HEADINGS:
        _inline(paragraph(document, style or f"Heading{_HEADINGS[node.tag]}"), node, Look(bold=bool(style)))
    elif node.tag in {"ul", "ol"}:
        _list(document, node, style, depth)
    elif node.tag == "pre":
        paragraph(document, style, node.text.rstrip("\n"), Look(code=True))
    elif node.tag != "table":
        add_html(document, node, style or ("Quote" if node.tag == "blockquote" else ""), depth)
    elif layout := table_layout(node, LINE):
        add_table(document, layout)


def _list(document: Document, node: Node, style: str, depth: int) -> None:
    start = node.attributes.get("start") or ""
    form, mark, own = ("decimal", "%1.", "ListNumber") if node.tag == "ol" else ("bullet", "•", "ListBullet")
    count = numbering(
        document, level(0, form, mark, 500 + 340 * depth, 330, int(start) if start.isdecimal() else 1)
    )
    for item in node.all("li"):
        first = paragraph(document, style or own)
        numbered = first._p.get_or_add_pPr().get_or_add_numPr()
        numbered.get_or_add_ilvl().val, numbered.get_or_add_numId().val = 0, count
        parts = [part for part in item.children if part != "\n"]
        if parts and isinstance(parts[0], Node) and parts[0].tag == "p":
            opening, rest = parts[:1], parts[1:]
        else:
            blocks = (
                at for at, part in enumerate(item.children) if isinstance(part, Node) and part.tag in _BLOCKS
            )
            end = next(blocks, len(item.children))
            opening, rest = item.children[:end], item.children[end:]
        _inline(first, Node("", {}, opening), PLAIN)
        add_html(document, Node("", {}, rest), style or "ListContinue", depth + 1)


def _inline(into: Paragraph, node: Node | str, look: Look) -> None:
    if isinstance(node, str):
        write(into, re.sub(r"[ \t\r\n]+", " ", node), look)
        return
    match node.tag:
        case "style" | "script":
            return
        case "br":
            into.add_run().add_break()
        case "img":
            write(into, picture_stand_in(node), replace(look, italic=True))
        case "math" if node.attributes.get("display") == "block":
            into._p.append(element("m:oMathPara", content=f"<m:oMath>{_math(node)}</m:oMath>"))
        case "math":
            into._p.append(element("m:oMath", content=_math(node)))
        case "strong" | "b" | "mark":
            look = replace(look, bold=True)
        case "em" | "i":
            look = replace(look, italic=True)
        case "code":
            look = replace(look, code=True)
    before = len(into._p)
    for child in node.children if node.tag != "math" else ():
        _inline(into, child, look)
    if node.tag == "a" and (address := node.attributes.get("href") or "").startswith(("http://", "https://")):
        target = into.part.relate_to(storable(address), RELATIONSHIP_TYPE.HYPERLINK, is_external=True)
        link = OxmlElement("w:hyperlink", {qn("r:id"): target})
        link.extend(into._p[before:])
        into._p.append(link)


def add_table(document: Document, layout: TableLayout, line: float = LINE) -> None:
    table = document.add_table(0, len(layout.head))
    table._tbl.tblStyle_val, table.autofit = "ReportTable", False
    letter = TEXT_WIDTH / LINE * min(1.15, line / sum(layout.widths))
    for column, width in zip(table.columns, layout.widths, strict=True):
        column.width = Emu(round(width * letter))
    sizes = [f'<w:tcW w:w="{Emu(round(width * letter)).twips}" w:type="dxa"/>' for width in layout.widths]
    # Word has half points only.
    look = Look(size=max(int(2 * TABLE_SIZE * layout.scale) / 2, 1) if layout.scale < 1 else None)

    def add_row(
        nodes: list[Node],
        marks: str,
        look: Look,
        *,
        with_next: bool,
        continued: bool = False,
        spans: bool = False,
    ) -> None:
        # As one piece of XML, since python-docx takes long over each cell.
        span = f'<w:gridSpan w:val="{len(sizes)}"/><w:tcBorders><w:top w:val="nil"/></w:tcBorders>'
        rule = '<w:tcBorders><w:bottom w:val="nil"/></w:tcBorders>' * continued
        cells = "".join(
            f'<w:tc><w:tcPr>{span if spans else size + rule}</w:tcPr><w:p><w:pPr><w:pStyle w:val="TableText"/>'
            + "<w:keepNext/>" * with_next
            + '<w:jc w:val="right"/>' * (right and not spans)
            + "</w:pPr></w:p></w:tc>"
            for size, right, _ in zip(sizes, layout.right, nodes, strict=False)
        )
        table._tbl.append(row := element("w:tr", content=f"<w:trPr>{marks}</w:trPr>{cells}"))
        for cell, node in zip(row[1:], nodes, strict=True):
            _inline(Paragraph(cell[-1], table), node, look)

    add_row(layout.head, "<w:cantSplit/><w:tblHeader/>", look, with_next=True)
    for row in layout.rows:
        together = len(layout.rows) <= _UNBROKEN_TABLE and row is not layout.rows[-1]
        # Word cuts off a row that may not split and is higher than a page.
        marks = "<w:cantSplit/>" * all(len(cell.text) < 500 for cell in row.cells)
        add_row(row.cells, marks, look, with_next=together or bool(row.below), continued=bool(row.below))
        for below in row.below:
            add_row([below], "", replace(look, italic=True), with_next=False, spans=True)
    paragraph(document, "AfterTable")


def _math(node: Node) -> str:
    """MathML as Office Math."""
    parts = [_math(child) for child in node.children if isinstance(child, Node)]
    if not parts:
        text = "\u2003" if node.tag == "mspace" else escape(storable(node.text))
        is_variable = node.tag == "mi" and len(node.text) == 1 and "mathvariant" not in node.attributes
        form = "" if is_variable or node.tag in {"mo", "mn"} else "<m:rPr><m:nor/></m:rPr>"
        return f'<m:r>{form}<m:t xml:space="preserve">{text}</m:t></m:r>'
    if node.tag in {"msqrt", "mroot"}:
        degree = parts.pop() if node.tag == "mroot" else ""
        hidden = "" if degree else '<m:radPr><m:degHide m:val="1"/></m:radPr>'
        return f"<m:rad>{hidden}<m:deg>{degree}</m:deg><m:e>{''.join(parts)}</m:e></m:rad>"
    name, *roles = _LAYOUTS.get(node.tag, ("",))
    if len(roles) != len(parts):
        return "".join(parts)
    inner = "".join(f"<m:{role}>{part}</m:{role}>" for role, part in zip(roles, parts, strict=True))
    return f"<m:{name}>{inner}</m:{name}>"
