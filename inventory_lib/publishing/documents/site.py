"""Executed notebooks as a site that opens from disk."""

import base64
import hashlib
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from importlib import resources
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from inventory_lib.files.notebooks import METADATA_KEY, Cell, Notebook, joined, shown, tags
from inventory_lib.publishing.documents.markup import code_css, code_html, markdown_html
from inventory_lib.review.annotations import signed
from inventory_lib.review.register.publishing import Discussion

Block = dict[str, Any]
# The fact that says whether a report is a draft, validated or final. Every cover sets it apart.
STATE = "State"
_NOTE_FLAGS = {
    "": "",
    "changed": "The figure has changed since this note was written",
    "orphan": "The cell of this note has gone",
    "elsewhere": "The chapter of this note is not in this report",
}
TEMPLATES = Environment(
    loader=PackageLoader("inventory_lib.publishing.documents"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
# It stands in the page, since mail servers refuse an archive with a script file. A page runs no other script.
_SCRIPT = resources.files(__package__).joinpath("templates/trace.js").read_text(encoding="utf-8")
TEMPLATES.globals |= {
    "script": Markup(_SCRIPT),
    "script_hash": base64.b64encode(hashlib.sha256(_SCRIPT.encode()).digest()).decode(),
}


@dataclass
class WebPage:
    name: str
    title: str = ""
    lead: str = ""
    has_notebook: bool = True
    # Says that the chapter is out of date.
    warning: str = ""
    blocks: list[Block] = field(default_factory=list)
    notes: list[Block] = field(default_factory=list)
    sections: list[tuple[str, str]] = field(default_factory=list)
    # As JSON, what the emissions in its tables open.
    chains: str = ""

    @property
    def traceable(self) -> bool:
        """Whether its tables can be of this run's inputs. One chapter always shows the bundled series."""
        return not self.warning and self.name != "current-method"

    def prose(self, markdown: str) -> Block:
        """Render Markdown, noting the page's title, opening paragraph and sections."""

        def anchored(match: re.Match[str]) -> str:
            title = Markup(match[1]).striptags()
            self.sections.append((f"section-{len(self.sections) + 1}", title))
            return f'<h2 id="{self.sections[-1][0]}">{match[1]}</h2>'

        html = re.sub(r"<h2>(.*?)</h2>", anchored, str(markdown_html(markdown)))
        if not self.title and (top := re.search(r"<h1>(.*?)</h1>\s*(?:<p>(.*?)</p>)?", html, re.DOTALL)):
            self.title, self.lead = Markup(top[1]).striptags(), Markup(top[2] or "").striptags()
        return {"kind": "prose", "html": Markup(html)}


def web_page(
    name: str, notebook: Notebook, discussions: Mapping[str, Discussion] | None = None, warning: str = ""
) -> WebPage:
    page = WebPage(name, warning=warning)
    for cell in notebook["cells"]:
        in_summary = "summary" in tags(cell) and not warning
        for block in _blocks(page, cell, discussions or {}):
            # Cells with nothing to show between them share a fold.
            if block["kind"] == "code" and page.blocks and page.blocks[-1]["kind"] == "code":
                page.blocks[-1] |= {"title": "Code", "html": page.blocks[-1]["html"] + "\n" + block["html"]}
            else:
                page.blocks.append(block | {"in_summary": in_summary})
    page.title = page.title or name
    return page


def _blocks(page: WebPage, cell: Cell, discussions: Mapping[str, Discussion]) -> Iterator[Block]:
    if "note" in (about := cell["metadata"].get(METADATA_KEY, {})):
        note = about["note"] | {"attachments": cell.get("attachments", {})}
        page.notes.append(_note(note, about["state"], discussions))
        yield page.notes[-1]
    elif cell["cell_type"] == "markdown":
        yield page.prose(cell["source"])
    # Injected parameters hold paths of the machine that ran them; the manifest has their values.
    elif cell["cell_type"] == "code" and cell["source"].strip() and "injected-parameters" not in tags(cell):
        title = "Default parameters" if "parameters" in tags(cell) else "Code"
        yield {"kind": "code", "title": title, "html": code_html(cell["source"])}
        yield from filter(None, (_output(page, output) for output in cell["outputs"]))


def _note(note: dict[str, Any], state: str, discussions: Mapping[str, Discussion]) -> Block:
    body, name = signed(note["text"])
    text = body if name == note["author"] else note["text"]
    for name, data in note["attachments"].items():
        for kind, content in data.items():
            text = text.replace(
                f"attachment:{name}", f"data:{kind};base64,{''.join(joined(content).split())}"
            )
    html = markdown_html(text, formulas=False)
    standing, replies = "", []
    if discussion := discussions.get(note["id"]):
        standing = f" (no. {discussion.number}, {'resolved' if discussion.resolved else 'open'})"
        replies = list(discussion.replies)
    shown = {"html": html, "text": text, "flag": _NOTE_FLAGS[state], "standing": standing, "replies": replies}
    return note | {"kind": "note"} | shown


def table_block(name: str, caption: str, html: str) -> Block:
    """The page numbers the caption, and shows it when a long table is folded."""
    html = re.sub(r"\A<details>.*?</summary>(.*)</details>\Z", r"\1", html, flags=re.DOTALL)
    html = re.sub(r"<caption.*?</caption>", "", html, count=1, flags=re.DOTALL)
    return {
        "kind": "table",
        "name": name,
        "caption": caption,
        "html": Markup(html),
        "rows": html.count("<tr>") - 1,
    }


def _output(page: WebPage, output: dict[str, Any]) -> Block | None:
    about = output.get("metadata", {}).get(METADATA_KEY, {})
    data = {kind: joined(content) for kind, content in output.get("data", {}).items() if "json" not in kind}
    if "repeats_caption" in about:
        return None
    if "names_workspace" in about:
        return {"kind": "origin", "html": markdown_html(data["text/markdown"])}
    if "figure" in about:
        return {"kind": "figure", "source": f"figures/{about['figure']}.svg", "caption": about["caption"]}
    if "table" in about:
        return table_block(about["table"], about["caption"], data["text/html"]) | {"csv": about["csv"]}
    if "image/png" in data:
        return {"kind": "figure", "source": f"data:image/png;base64,{data['image/png']}", "caption": ""}
    if "text/markdown" in data:
        return page.prose(data["text/markdown"])
    if "text/html" in data:
        return {"kind": "html", "html": Markup(data["text/html"])}
    text = data.get("text/plain") or joined(output.get("text", ""))
    return {"kind": "text", "text": text} if text else None


def write_site(
    folder: Path,
    pages: list[WebPage],
    notebooks: dict[str, Notebook],
    about: dict[str, Any],
    trace: Callable[[WebPage], None],
) -> None:
    """`trace` gives a page its chains."""
    (folder / "figures").mkdir(exist_ok=True)
    for notebook in notebooks.values():
        for figure, data in shown(notebook, "figure"):
            (folder / "figures" / f"{figure['figure']}.svg").write_bytes(
                joined(data["image/svg+xml"]).encode()
            )
    shared = about | {"pages": pages, "code_css": Markup(code_css())}
    summary = WebPage("index")
    for page in pages:
        summary.blocks += [
            block | {"csv": block.get("csv") if page.traceable else None}
            for block in page.blocks
            if block.get("in_summary") and block["kind"] not in ("code", "origin")
        ]
    for page in (summary, *pages):
        if page.traceable:
            trace(page)
    elsewhere = {
        name: [_note(vars(note), "elsewhere", about["discussions"].get(name, {})) for note in notes]
        for name, notes in about["notes_elsewhere"].items()
    }
    index = TEMPLATES.get_template("index.html").render(
        shared,
        page=None,
        summary=summary.blocks,
        chains=summary.chains,
        elsewhere=elsewhere,
        state=about["facts"].get(STATE),
    )
    (folder / "index.html").write_bytes(index.encode())
    for page in pages:
        (folder / f"{page.name}.html").write_bytes(
            TEMPLATES.get_template("chapter.html").render(shared, page=page, chains=page.chains).encode()
        )
