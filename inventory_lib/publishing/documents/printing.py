"""What the PDF and the Word file set alike."""

import re
from dataclasses import dataclass

from inventory_lib.publishing.documents.html_tree import Node
from inventory_lib.publishing.documents.site import Block
from inventory_lib.reporting.tables import LONG_TEXT

LONGEST_TABLE = 90
# In letters of a table: a line of an upright page, a cell's padding, a bold letter, and the least for long text.
LINE, _PADDING, _BOLD, _NARROW = 112, 2.4, 1.2, 28
# Text this short, such as a unit, stays on one line.
_UNBROKEN = 13
_TITLE = re.compile(r"<h1>.*?</h1>", re.DOTALL)


@dataclass(frozen=True)
class Row:
    cells: list[Node]
    # Long text for which no column is wide enough. It runs under the row, after its heading.
    below: list[Node]


@dataclass(frozen=True)
class TableLayout:
    head: list[Node]
    rows: list[Row]
    right: list[bool]
    # In letters. They add up to more than a line where the letters must be smaller, by `scale`.
    widths: list[float]
    scale: float
    roomy: bool


def _width(text: str) -> float:
    """In mean letters. Digits and capitals are wider, and a number or unit must not break."""
    return len(text) + 0.25 * sum(map(str.isdigit, text)) + 0.5 * sum(map(str.isupper, text))


def table_layout(table: Node, line: float) -> TableLayout | None:
    """Each column has room for its longest word. Long text shares what is left of the line."""
    head, *body = [row.all("th", "td") for row in table.all("tr")] or [[]]
    if not head:
        return None
    body = [(row + [Node("")] * len(head))[: len(head)] for row in body]
    titles = [
        " ".join(part.text if isinstance(part, Node) else part for part in cell.children) for cell in head
    ]
    least, whole = [], []
    for at, title in enumerate(titles):
        texts = [row[at].text for row in body]
        words = [min(_width(word), _NARROW) for text in texts for word in text.split()]
        words += [_width(text) for text in texts if len(text) <= _UNBROKEN]
        least.append(_PADDING + max([1, *words, *(_BOLD * len(word) for word in title.split())]))
        whole.append(max([least[-1], *(_PADDING + len(text) for text in texts)]))
    kept = list(range(len(head)))
    while True:
        needed, wanted = sum(least[at] for at in kept), sum(whole[at] - least[at] for at in kept)
        granted = min(max(line - needed, 0) / (wanted or 1), 1)
        widths = {at: least[at] + granted * (whole[at] - least[at]) for at in kept}
        narrow = [at for at in kept[1:] if whole[at] > LONG_TEXT + _PADDING and widths[at] < _NARROW]
        if not narrow:
            break
        kept.remove(max(narrow, key=whole.__getitem__))
    moved = [at for at in range(len(head)) if at not in kept]
    rows = [
        Row(
            [row[at] for at in kept],
            [Node("", {}, [f"{titles[at]}: ", *row[at].children]) for at in moved if row[at].text.strip()],
        )
        for row in body
    ]
    return TableLayout(
        [head[at] for at in kept],
        rows,
        ["right" in (head[at].attributes.get("style") or "") for at in kept],
        [width * (max(line / sum(widths.values()), 1) if moved else 1) for width in widths.values()],
        min(1, line / needed),
        roomy=needed + wanted < line and not moved,
    )


def rows_elsewhere(table: Block) -> str:
    return f"Its {table['rows']} rows are in tables/{table['name']}.csv."


def note_heading(note: Block) -> str:
    return f"Note by {note['author']}, {note['date']}{note['standing']}. {note['flag']}"


def picture_stand_in(image: Node) -> str:
    return f"[{': '.join(filter(None, ['Picture on the web page', image.attributes.get('alt')]))}]"


def without_title(blocks: list[Block]) -> list[Block]:
    """The chapter's own title is on the cover."""
    for at, block in enumerate(blocks):
        if block["kind"] == "prose" and _TITLE.search(block["html"]):
            return [*blocks[:at], block | {"html": _TITLE.sub("", block["html"], count=1)}, *blocks[at + 1 :]]
    return blocks
