"""A chapter as a PDF, typeset by Typst from the same blocks as its web page."""

import base64
from collections.abc import Mapping
from importlib import resources
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import typst

from inventory_lib.publishing.documents.printing import (
    LONGEST_TABLE,
    note_heading,
    rows_elsewhere,
    without_title,
)
from inventory_lib.publishing.documents.site import STATE, Block, WebPage
from inventory_lib.publishing.documents.typst_markup import from_html, literal

_UNBROKEN_TABLE = 26


def _block(block: Block) -> str:
    match block["kind"]:
        case "prose" | "html":
            return from_html(block["html"])
        case "figure":
            name, _, encoded = block["source"].partition("base64,")
            source = (
                f"bytes(({','.join(map(str, base64.b64decode(encoded)))},))" if encoded else literal(name)
            )
            return f"#figure(image({source}, width: 100%), caption: {literal(block['caption'])})"
        case "table":
            body = (
                from_html(block["html"])
                if block["rows"] <= LONGEST_TABLE
                else f"#align(left, emph({literal(rows_elsewhere(block))}))"
            )
            breakable = str(block["rows"] > _UNBROKEN_TABLE).lower()
            return (
                f"#[#show figure: set block(breakable: {breakable})\n#figure(kind: table, caption: "
                f"{literal(block['caption'])})[{body}]]"
            )
        case "note":
            replies = "".join(
                f"\n\n#emph({literal(f'Reply by {each.author}, {each.date}: ')})#text({literal(each.text)})"
                for each in block["replies"]
            )
            return (
                "#quote(block: true)[#set heading(numbering: none, outlined: "
                f"false)\n#emph({literal(note_heading(block))})\n{from_html(block['html'])}{replies}]"
            )
        case "text":
            return f"#raw({literal(block['text'])}, block: true)"
    return ""


def _fonts() -> list[str]:
    """Typst brings its text font and matplotlib a fallback, so every machine sets the same pages."""
    spec = find_spec("matplotlib")
    return [str(Path(spec.origin).parent / "mpl-data/fonts/ttf")] if spec and spec.origin else []


def figure_pngs(folder: Path, names: list[str]) -> dict[str, bytes]:
    """The folder's SVG figures of these names, as pictures that fill a line of print."""
    if not names:
        return {}
    pages = "".join(
        f"#page(width: 17cm, height: auto, margin: 0pt, image({literal(name)}, width: 100%))"
        for name in names
    )
    main = folder / "figures.typ"
    main.write_bytes(pages.encode())
    drawn = typst.compile(str(main), format="png", ppi=200, font_paths=_fonts(), ignore_system_fonts=True)
    main.unlink()
    return dict(zip(names, drawn if isinstance(drawn, list) else [drawn], strict=True))


def write_pdf(folder: Path, page: WebPage, about: Mapping[str, Any]) -> None:
    """The page's figures must already be in the folder."""
    given = dict(about["facts"])
    state = literal(given.pop(STATE, ""))
    facts = "".join(f"({literal(name)}, {literal(value)})," for name, value in given.items())
    source = [
        resources.files(__package__).joinpath("templates/report.typ").read_text(encoding="utf-8"),
        f"#show: report.with(title: {literal(about['title'])}, subtitle: {literal(about['subtitle'])}, "
        f"chapter: {literal(page.title)}, state: {state}, facts: ({facts}))",
        *map(_block, without_title(page.blocks)),
    ]
    main = folder / f"{page.name}.typ"
    main.write_bytes("\n\n".join(source).encode())
    printed = typst.compile(str(main), font_paths=_fonts(), ignore_system_fonts=True)
    main.with_suffix(".pdf").write_bytes(printed)
    main.unlink()
