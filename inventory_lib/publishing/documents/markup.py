"""Markdown, formulas and code as HTML that needs no script and no network."""

from functools import cache, lru_cache
from html import escape
from typing import Any

from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from markupsafe import Markup
from mdit_py_plugins.dollarmath import dollarmath_plugin
from pygments import highlight
from pygments.formatters.html import HtmlFormatter
from pygments.lexers.python import PythonLexer

_LEXER, _FORMATTER = PythonLexer(), HtmlFormatter(nowrap=True)


def _formula(latex: str, options: dict[str, Any]) -> str:
    """Convert a LaTeX formula to MathML. A formula that cannot be converted is shown as code."""
    try:
        # The converter passes angle brackets in \text through as markup.
        safe = latex.replace("<", r"\lt ").replace(">", r"\gt ")
        return convert(safe, display="block" if options["display_mode"] else "inline")
    except Exception:  # it has an error class for each way that a formula can be wrong
        return f"<code>{escape(latex)}</code>"


@cache
def parser(*, formulas: bool = True) -> MarkdownIt:
    """Return the Markdown parser. Raw HTML is off, so a tag in the text is shown as typed."""
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    if formulas:
        markdown.use(dollarmath_plugin, renderer=_formula, allow_space=False, allow_labels=False)
    return markdown


def markdown_html(text: str, *, formulas: bool = True) -> Markup:
    """Render Markdown as HTML. With `formulas`, LaTeX between dollar signs becomes MathML."""
    return Markup(parser(formulas=formulas).render(text))


@lru_cache(maxsize=1024)
def code_html(source: str) -> Markup:
    """Render Python code as HTML with syntax highlighting."""
    return Markup(highlight(source, _LEXER, _FORMATTER))


def code_css() -> str:
    """Return the style sheet that colours the output of `code_html`."""
    return str(HtmlFormatter(style="friendly").get_style_defs(".code pre"))  # type: ignore[no-untyped-call,unused-ignore]
