"""Pieces of HTML. A widget shows HTML unchecked, so whatever is not `Markup` is escaped here."""

import base64
import io
from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING, Literal

import pandas as pd
from markupsafe import Markup

from inventory_lib.reporting.tables import table_html

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Tone = Literal["done", "note", "warning", "error"]
_MOST_ROWS = 500


def paragraph(text: str, style: str = "") -> Markup:
    """Make a paragraph. `style` holds CSS classes from desk.css."""
    return Markup('<p class="{}">{}</p>').format(style, text)


def heading(text: str) -> Markup:
    """Make a heading within a tab."""
    return Markup("<h3>{}</h3>").format(text)


def message(lines: str | Iterable[str], tone: Tone = "note") -> Markup:
    """Make a coloured box with a paragraph for each line. Without lines, the result is empty."""
    lines = [lines] if isinstance(lines, str) else list(lines)
    if not lines:
        return Markup()
    role = "alert" if tone == "error" else "status"
    block = Markup('<div class="desk-message desk-{}" role="{}">{}</div>')
    return block.format(tone, role, Markup().join(map(paragraph, lines)))


def scrolling(html: str) -> Markup:
    """Put HTML in a box that scrolls. It is not escaped, so it must be safe already."""
    return Markup(f'<div class="desk-scroll" tabindex="0">{html}</div>')


def table(frame: pd.DataFrame, caption: str, preliminary: Collection[int] = (), **headings: str) -> Markup:
    """Make a scrolling table. Of a very long one only the first rows are shown, and the caption says so.

    `preliminary` has the years to mark as preliminary, and `headings` gives a column another heading.
    """
    if len(frame) > _MOST_ROWS:
        caption = f"{caption} (the first {_MOST_ROWS} of {len(frame):,})"
        frame = frame.head(_MOST_ROWS)
    return scrolling(table_html(frame, caption, headings=headings, decimals={}, preliminary=preliminary))


def picture(figure: "Figure", description: str, preliminary: Collection[int]) -> Markup:
    """Embed a chart as a PNG image, with `description` as its alt text and the `preliminary` years marked."""
    from inventory_lib.reporting.charts.style import mark_preliminary

    mark_preliminary(figure, preliminary)
    content = io.BytesIO()
    figure.savefig(content, format="png", dpi=130)
    encoded = base64.b64encode(content.getvalue()).decode()
    return Markup('<img alt="{}" src="data:image/png;base64,{}">').format(description, encoded)


def download(name: str, content: bytes) -> Markup:
    """Make a link that saves `content` as a file with this name. The content is in the link itself."""
    link = Markup('<a download="{0}" href="data:application/octet-stream;base64,{1}">Download {0}</a>')
    return link.format(name, base64.b64encode(content).decode())
