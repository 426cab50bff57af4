"""Let a reader click on an emission in a table to see how it was calculated.

A chain is the tree of quantities behind one emission, down to the inputs. The chains go into the page as JSON,
which `templates/trace.js` displays.
"""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from jinja2.utils import htmlsafe_json_dumps
from markupsafe import Markup

from inventory_lib.livestock.evaluation import Chain
from inventory_lib.livestock.manure import DIRECT
from inventory_lib.publishing.documents.formulas import text_html
from inventory_lib.publishing.documents.site import WebPage
from inventory_lib.publishing.documents.trace_cells import CELL, Cells, Selection
from inventory_lib.reporting.wording import label, with_subscripts
from inventory_lib.review.register.note_topics import FACTOR, SOURCE, TOTAL, Run
from inventory_lib.review.register.publishing import FigureNote
from inventory_lib.soils import equations
from inventory_lib.soils.calculation import results
from inventory_lib.soils.explanation import shown_parts, step_of
from inventory_lib.soils.graph import Graph
from inventory_lib.soils.input_names import input_of
from inventory_lib.terms import FigureTerm, Parameter, Sum, Term


@dataclass(frozen=True, eq=False)
class Link:
    """A quantity in a chain, with the quantities that it is calculated from.

    Attributes
    ----------
    texts
        Its name, value, unit, how it is calculated, status, citation and place, in the order that `trace.js` expects.
    parts
        The quantities that it is calculated from. An input has none.
    is_folded
        Whether it starts folded beside others of its kind, as the emission of a source or the N of an animal does.
    notes
        For each note and reply, its heading and then its text as HTML.
    """

    texts: tuple[str, ...]
    parts: tuple["Link", ...]
    is_folded: bool = False
    notes: tuple[str, ...] = ()


class Tracer:
    """Adds chains to pages, from the calculation graph of a run and the reviewers' notes on its figures."""

    def __init__(self, graph: Graph, notes: Iterable[FigureNote]) -> None:
        self._graph, self._cells = graph, Cells(graph)
        self._links: dict[Term, Link] = {}
        self._run = Run(lambda: results(graph), lambda: graph)
        self._notes: dict[tuple[str, str], list[FigureNote]] = defaultdict(list)
        for note in notes:
            self._notes[note.topic.kind, note.topic.source].append(note)
        self._folded = set(_of_one_animal_or_crop(graph.chain)) if graph.chain else set()

    def add_to(self, page: WebPage) -> None:
        """Make a button of each emission in the page's tables, and store the chains that they open in the page."""
        packed = _PackedChains()
        for block in page.blocks:
            if not block.get("csv"):
                continue
            selections = self._cells.of(block)
            if selections:
                chains = {
                    cell: packed.number(self._chain(selection)) for cell, selection in selections.items()
                }
                block |= {"html": _with_buttons(block["html"], chains), "traced": True}
        if packed.links:
            data = {"texts": list(packed.texts), "links": list(packed.links)}
            page.chains = htmlsafe_json_dumps(data, separators=(",", ":"))

    def _chain(self, selection: Selection) -> Link:
        """Build the chain of one table cell, from the emissions that the cell adds up."""
        by_source: dict[str, list[Term]] = defaultdict(list)
        for row in selection.rows:
            by_source[row.source].append(row.n2o)
        sources = [self._source_total(source, selection.year, terms) for source, terms in by_source.items()]
        total = sources[0] if len(sources) == 1 else Sum(sources)
        title = f"{selection.title}, {selection.year}"
        if total.provisional:
            title += " (preliminary)"
        if len(sources) > 1:
            total.named("All these sources", "kg N2O")
        if selection.in_co2eq:
            total = equations.co2eq_kg(total, self._graph.gwp).named(title, "kg CO2-eq")
        link = self._link(total)
        link = replace(link, texts=(with_subscripts(title), *link.texts[1:]))
        if list(selection.rows) == self._cells.of_soil[selection.year]:
            link = replace(link, notes=self._note_texts(TOTAL, TOTAL, selection.year) + link.notes)
        return link

    def _source_total(self, source: str, year: int, terms: list[Term]) -> Term:
        """Add up emissions of one source (kg N2O), and record the link of that sum with the source's notes."""
        name, rows = label(source), self._cells.of_soil[year] + self._cells.of_manure.get(year, [])
        if len(terms) < sum(row.source == source for row in rows):
            name += ", in part"
        total = Sum(terms).named(name, "kg N2O")
        notes = self._note_texts(SOURCE, source, year)
        self._links[total] = replace(self._link(total), is_folded=True, notes=notes)
        return total

    def _note_texts(self, kind: str, name: str, year: int | None = None) -> tuple[str, ...]:
        """Return the heading and the text of each note and reply on a topic, in one year or else in any."""
        texts: list[str] = []
        for note in self._notes[kind, name]:
            topic, thread = note.topic, note.thread
            if year and topic.year not in (None, year):
                continue
            status = f"no. {thread.number}, {'resolved' if thread.resolved else 'open'}"
            heading = f"Note by {thread.author}, {thread.date} ({status})"
            if kind == FACTOR:
                heading += f" on {with_subscripts(topic.about)}"
            if topic.flag(self._run):
                heading += ". The figure has changed since this note was written"
            texts += [heading, str(text_html(thread.text))]
            for reply in thread.replies:
                texts += [f"Reply by {reply.author}, {reply.date}", str(text_html(reply.text))]
        return tuple(texts)

    def _link(self, term: Term) -> Link:
        """Return the link of a term of the calculation, which is built only once."""
        if term not in self._links:
            step = step_of(term)
            unit = "" if step.notation else step.unit
            texts = (step.quantity, step.shown, unit, step.how, step.status, step.citation, step.place)
            notes: tuple[str, ...] = ()
            if isinstance(term, FigureTerm | Parameter):
                # A cited value is one term for all the years that use it.
                year = term.figure.year if isinstance(term, FigureTerm) else None
                notes = self._note_texts(FACTOR, input_of(term).name, year)
            # A formula of the chain may have an input twice, such as EF3 in the total loss.
            parts = dict.fromkeys(shown_parts(term)) if self._folded else shown_parts(term)
            self._links[term] = Link(texts, tuple(map(self._link, parts)), term in self._folded, notes)
        return self._links[term]


def _of_one_animal_or_crop(chain: Chain) -> Iterator[Term]:
    """The terms that the chain adds up over all animals, systems or crops. A reader unfolds them one by one."""
    for manure in chain.manure.values():
        for total in (manure.available, manure.pasture, manure.housing, manure.volatilised, manure.leached):
            yield from total.operands
        yield from (row.n2o for row in manure.emissions if row.source == DIRECT)
    for residues in chain.residues.values():
        yield from residues.nitrogen.operands


class _PackedChains:
    """The chains of one page in compact form: each text and each link is stored once, and referred to by number."""

    def __init__(self) -> None:
        self.texts: dict[str, int] = {}
        self.links: dict[tuple[object, ...], int] = {}
        self._numbers: dict[Link, int] = {}

    def number(self, link: Link) -> int:
        """Store a link and its parts if they are new, and return the link's number."""
        if link not in self._numbers:
            texts = self._text_numbers(link.texts)
            notes = self._text_numbers(link.notes)
            parts = tuple(map(self.number, link.parts))
            row = (texts, parts, notes, int(link.is_folded)) if link.is_folded or notes else (texts, parts)
            self._numbers[link] = self.links.setdefault(row, len(self.links))
        return self._numbers[link]

    def _text_numbers(self, texts: tuple[str, ...]) -> tuple[int, ...]:
        return tuple([self.texts.setdefault(text, len(self.texts)) for text in texts])


def _with_buttons(html: str, chains: dict[int, int]) -> Markup:
    """Turn cells of a table into buttons. `chains` gives the number of a chain by the number of its cell."""
    cell_numbers = itertools.count()

    def with_button(cell: re.Match[str]) -> str:
        chain = chains.get(next(cell_numbers))
        if chain is None:
            return cell[0]
        return f'{cell[1]}<button data-chain="{chain}">{cell[2]}</button></td>'

    return Markup(CELL.sub(with_button, str(html)))
