"""The chains that a page's emissions open, as data for its script."""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

from jinja2.utils import htmlsafe_json_dumps
from markupsafe import Markup

from inventory_lib.publishing.documents.site import WebPage
from inventory_lib.publishing.documents.trace_cells import CELL, Cells, Selection
from inventory_lib.reporting.wording import chemical, label
from inventory_lib.review.register import logbook
from inventory_lib.review.register.publishing import FigureNote
from inventory_lib.soils import equations
from inventory_lib.soils.explanation import shown_parts, step_of
from inventory_lib.soils.graph import Balance, Graph
from inventory_lib.soils.terms import Sum, Term


@dataclass(frozen=True, eq=False)
class Link:
    """A quantity and what it is made of. `trace.js` names its texts."""

    texts: tuple[str, ...]
    parts: tuple["Link", ...]
    is_source: bool = False
    # Of each note and reply, its heading and then its text.
    notes: tuple[str, ...] = ()


class Tracer:
    def __init__(self, graph: Graph, notes: Iterable[FigureNote]) -> None:
        self._graph, self._cells = graph, Cells(graph)
        self._links: dict[Term, Link] = {}
        self._notes: dict[tuple[int, str], list[FigureNote]] = defaultdict(list)
        for note in notes:
            self._notes[note.year, note.source].append(note)

    def add_to(self, page: WebPage) -> None:
        """Make a button of each emission in the page's tables."""
        packed = _Packed()
        for block in page.blocks:
            if block.get("csv") and (cells := self._cells.of(block)):
                chains = {at: packed.number(self._chain(each)) for at, each in cells.items()}
                block |= {"html": _with_buttons(block["html"], chains), "traced": True}
        if packed.links:
            data = {"texts": list(packed.texts), "links": list(packed.links)}
            page.chains = htmlsafe_json_dumps(data, separators=(",", ":"))

    def _chain(self, selection: Selection) -> Link:
        by_source: dict[Balance, list[Term]] = defaultdict(list)
        for balance, row in selection.rows:
            by_source[balance].append(row.n2o)
        sources = [self._source(balance, terms) for balance, terms in by_source.items()]
        total = sources[0] if len(sources) == 1 else Sum(sources)
        when = f"{selection.year}{' (preliminary)' * total.provisional}"
        title = f"{selection.title}, {when}"
        if len(sources) > 1:
            total.named("All these sources", "kg N2O")
        if selection.in_co2eq:
            total = equations.co2eq_kg(total, self._graph.gwp).named(title, "kg CO2-eq")
        link = self._link(total)
        return replace(link, texts=(chemical(title), *link.texts[1:]))

    def _source(self, balance: Balance, terms: list[Term]) -> Term:
        in_part = ", in part" * (len(terms) < len(balance.emissions))
        total = Sum(terms).named(label(balance.source) + in_part, "kg N2O")
        texts: list[str] = []
        for note in self._notes[balance.year, balance.source]:
            thread = note.thread
            standing = f"no. {thread.number}, {'resolved' if thread.resolved else 'open'}"
            heading = f"Note by {thread.author}, {thread.date} ({standing})"
            if not logbook.same(Sum([row.n2o for row in balance.emissions]).value, note.n2o_kg):
                heading += ". The figure has changed since this note was written"
            texts += [heading, thread.text]
            for reply in thread.replies:
                texts += [f"Reply by {reply.author}, {reply.date}", reply.text]
        self._links[total] = replace(self._link(total), is_source=True, notes=tuple(texts))
        return total

    def _link(self, term: Term) -> Link:
        if term not in self._links:
            step = step_of(term)
            unit = "" if step.notation else step.unit
            texts = (step.quantity, step.shown, unit, step.how, step.status, step.citation, step.place)
            self._links[term] = Link(texts, tuple(map(self._link, shown_parts(term))))
        return self._links[term]


class _Packed:
    """Each text and each link once, by number."""

    def __init__(self) -> None:
        self.texts: dict[str, int] = {}
        self.links: dict[tuple[object, ...], int] = {}
        self._numbers: dict[Link, int] = {}

    def number(self, link: Link) -> int:
        if link not in self._numbers:
            texts, notes = (
                tuple([self.texts.setdefault(text, len(self.texts)) for text in each])
                for each in (link.texts, link.notes)
            )
            row = (texts, tuple(map(self.number, link.parts)), *([notes] if link.is_source else []))
            self._numbers[link] = self.links.setdefault(row, len(self.links))
        return self._numbers[link]


def _with_buttons(html: str, chains: dict[int, int]) -> Markup:
    count = itertools.count()

    def cell(match: re.Match[str]) -> str:
        chain = chains.get(next(count))
        return (
            match[0] if chain is None else f'{match[1]}<button data-chain="{chain}">{match[2]}</button></td>'
        )

    return Markup(CELL.sub(cell, str(html)))
