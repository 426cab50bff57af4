"""A page's HTML as Typst. All text goes in as string literals, so none of it is ever read as code."""

import re

from inventory_lib.publishing.documents.html_tree import Node, parse
from inventory_lib.publishing.documents.printing import LINE, picture_stand_in, table_layout

_TABLE_SIZE = 9.0
_WRAPPERS = {
    "strong": "strong",
    "b": "strong",
    "em": "emph",
    "i": "emph",
    "blockquote": "quote(block: true)",
    "mark": "highlight",
}
_LAYOUTS = {
    "mfrac": "frac({}, {})",
    "msqrt": "sqrt({})",
    "msub": "attach({}, b: {})",
    "msup": "attach({}, t: {})",
}
_LAYOUTS |= {"munder": _LAYOUTS["msub"], "mover": _LAYOUTS["msup"]} | dict.fromkeys(
    ["msubsup", "munderover"], "attach({}, b: {}, t: {})"
)


def literal(text: str) -> str:
    return '"' + re.sub(r'["\\\x00-\x1f]', lambda match: f"\\u{{{ord(match[0]):x}}}", text) + '"'


def from_html(html: str) -> str:
    return _content(parse(html))


def _content(node: Node) -> str:
    return "".join(_element(child) if isinstance(child, Node) else _words(child) for child in node.children)


def _words(text: str) -> str:
    words = re.sub(r"[ \t\r\n]+", " ", text)
    return (
        " " * words.startswith(" ")
        + (f"#{literal(words.strip(' '))};" if words.strip(" ") else "")
        + " " * words.endswith(" ")
    )


def _element(node: Node) -> str:
    match node.tag:
        case "style" | "script" | "caption":
            return ""
        case "h1" | "h2" | "h3" | "h4" | "h5" | "h6":
            return f"\n#heading(level: {max(int(node.tag[1]) - 1, 1)})[{_content(node)}]\n"
        case "p" | "div" | "pre":
            return f"\n\n{_content(node)}\n\n"
        case "ul" | "ol":
            items = "".join(f"[{_content(item).strip()}]," for item in node.all("li"))
            start = node.attributes.get("start") or ""
            first = f"start: {int(start)}, " if node.tag == "ol" and start.isdecimal() else ""
            return f"\n#{'list' if node.tag == 'ul' else 'enum'}({first}{items})\n"
        case "a" if (address := node.attributes.get("href") or "").startswith(("http://", "https://")):
            return f"#link({literal(address)})[{_content(node)}];"
        case "img":
            return f"#emph({literal(picture_stand_in(node))});"
        case "br":
            return "#linebreak();"
        case "code":
            return f"#raw({literal(node.text)});"
        case "small":
            return f'#text(size: 0.88em, weight: "regular")[{_content(node)}];'
        case "math":
            return f"$ {_math(node)} $" if node.attributes.get("display") == "block" else f"${_math(node)}$"
        case "table":
            return _table(node)
    return f"#{_WRAPPERS[node.tag]}[{_content(node)}];" if node.tag in _WRAPPERS else _content(node)


def _table(node: Node) -> str:
    if not (table := table_layout(node, LINE)):
        return ""
    aligned = "".join("right," if right else "left," for right in table.right)
    head, rows = "".join(f"[{_content(cell)}]," for cell in table.head), []
    for row in table.rows:
        opened = "table.cell(stroke: (bottom: none))" if row.below else ""
        rows += [f"{opened}[{_content(cell)}]," for cell in row.cells]
        if row.below:
            text = "#linebreak();".join(map(_content, row.below))
            rows.append(
                f"table.cell(colspan: {len(table.head)}, align: left, inset: (top: 0pt, left: 1.5em))[#emph[{text}]],"
            )
    columns = len(table.head) if table.roomy else f"({''.join(f'{width:.1f}fr,' for width in table.widths)})"
    size = _TABLE_SIZE * table.scale
    return (
        f"#[#show table: set text(size: {size:.1f}pt)\n#table(columns: {columns}, inset: (x: "
        f"{size / 2:.1f}pt, y: 3.6pt), align: ({aligned}), table.header({head}), {' '.join(rows)})];"
    )


def _math(node: Node) -> str:
    """From MathML."""
    parts = [_math(child) for child in node.children if isinstance(child, Node)]
    if node.tag == "mspace":
        return "quad"
    if node.tag in {"mi", "mo"} and len(node.text) == 1:
        return node.text if node.text.isalnum() else f"\\u{{{ord(node.text):x}}}"
    if not parts:
        return f'class("normal", {literal(node.text)})'
    layout = _LAYOUTS.get(node.tag, "")
    return layout.format(*parts) if layout.count("{}") == len(parts) else " ".join(parts)
