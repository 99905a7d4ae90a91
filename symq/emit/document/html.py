"""A report as one web page, with MathML and inline SVG. It runs no script and fetches nothing."""

import re
from collections.abc import Sequence
from functools import partial

import jinja2
from markupsafe import Markup

from symq.emit.document.mathml import to_mathml
from symq.emit.document.parts import Aside, Block, Chart, Document, Math, Span, Styled, Text, aligned, is_numeric
from symq.emit.document.templating import template
from symq.emit.latex import Formula
from symq.emit.latex.boxes import width
from symq.emit.latex.breaking import pieces

_PIECE = 36.0  # ems; a piece wider than a narrow screen scrolls there
_CELL_PIECE = 29.0  # what a label and a verdict leave of a table's width
_WHOLE = 10.0  # so short a formula is never cut
_PROSE = re.compile(r"\\text\{[^{}\\]*\}")  # which is cut into words
_TAGS = {"code": "<code>{}</code>", "strong": "<strong>{}</strong>", "alert": '<strong class="alert">{}</strong>'}


def to_html(document: Document) -> str:
    """The whole page."""
    return _template("report.html.jinja").render(document=document, blocks=document.blocks)


def to_snippet(blocks: Sequence[Block]) -> str:
    """Blocks with their styles, for a notebook's cell."""
    return _template("body.html.jinja").render(document=None, blocks=blocks)


def _template(name: str) -> jinja2.Template:
    cell = partial(_text, limit=_CELL_PIECE)
    return template(name, text=_text, cell=cell, span=_span, plain=plain, numeric=is_numeric, aligned=aligned, svg=_svg)


def plain(text: Text) -> str:
    """The words of a text alone."""
    return "".join(span.text if isinstance(span, Styled) else span for span in text if isinstance(span, str | Styled))


def _text(text: Text, limit: float = _PIECE) -> Markup:
    return Markup().join(_span(span, limit) for span in text)


def _span(span: Span, limit: float = _PIECE) -> Markup:
    if isinstance(span, Math):
        return _math(span.latex, limit, display=False)
    if isinstance(span, Formula):
        lines = Markup().join(Markup("<span>{}</span>").format(_math(part, limit, display=True)) for part in span.parts)
        return Markup('<span class="formula">{}</span>').format(lines)
    if isinstance(span, Aside):
        return Markup("<small>{}</small>").format(_text(span.spans, limit))
    return Markup(_TAGS[span.style]).format(span.text) if isinstance(span, Styled) else Markup.escape(span)


def _math(latex: str, limit: float, display: bool) -> Markup:
    """One <math> for each piece, since a browser breaks lines only between them. Any may start a line."""
    latex = _PROSE.sub(lambda prose: re.sub(r"(?<=[^{ ]) (?=[^} ])", r"}\\text{ ", prose[0]), latex)
    parts = [latex] if width(latex) <= _WHOLE else [f"{each.lead} {each.latex}" for each in pieces(latex, limit)]
    continued = [False, *(not part.endswith((",", ";")) for part in parts)]
    return Markup("<wbr>").join(map(to_mathml, parts, [display] * len(parts), continued))


def _svg(chart: Chart, number: int) -> Markup:
    from symq.emit.plots import inline_svg

    return Markup(inline_svg(chart, f"chart{number}-"))
