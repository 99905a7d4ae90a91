"""Running text as LaTeX, in pieces that fit a given width in ems."""

import re
from itertools import groupby

from symq.emit.document.parts import Aside, Math, Span, Styled, Text
from symq.emit.latex import Formula
from symq.emit.latex.boxes import text_width, width
from symq.emit.latex.breaking import lines, pieces
from symq.emit.latex.names import escape, spelled

_COMMANDS = {"code": "texttt", "strong": "textbf", "alert": "alert"}
_BOLD = 1.15  # how much wider bold or typewriter text may be
_LONG_WORD = 12.0
_LAST_SYMBOL = re.compile(r"(?<=\w) (\$\\?\w+\$[.:]?|\d)$")  # which should not stand alone on a line


def declarations(latex: str) -> dict[str, str]:
    """The definition, by code point, of each character that pdfLaTeX does not know."""
    unknown = (char for char in sorted(set(latex)) if not char.isascii() and spelled(char) != char)
    return {
        f"{ord(char):04X}": rf"\standsfor{{{char.encode('utf-16-be').hex().upper()}}}{{{spelled(char)}}}"
        for char in unknown
    }


def inline(text: Text, limit: float) -> str:
    """Text as one paragraph."""
    return r" \newline ".join(stacked(text, limit))


def stacked(text: Text, limit: float) -> list[str]:
    """Text as the parts that each start a line."""
    parts: list[str] = []
    for own_line, spans in groupby(text, lambda span: isinstance(span, Formula | Aside)):
        if not own_line:
            parts.append(_LAST_SYMBOL.sub(r"~\1", "".join(_span(span, limit) for span in spans)))
            continue
        for span in spans:
            if isinstance(span, Aside):
                parts += [rf"\aside{{{part}}}" for part in stacked(span.spans, limit)]
            elif isinstance(span, Formula):
                parts += [line for part in span.parts for line in _displayed(part, limit)]
    return parts


def _displayed(latex: str, limit: float) -> list[str]:
    first, *rest = lines(latex, limit, 1.0)
    return [rf"$\displaystyle {first}$", *(rf"\hspace*{{1em}}$\displaystyle {{}} {line}$" for line in rest)]


def _span(span: Span, limit: float) -> str:
    if isinstance(span, Math):
        if width(span.latex) <= limit:
            return f"${span.latex}$"
        return r"\allowbreak".join(f"${{}}{piece.latex}$" for piece in pieces(span.latex, limit))
    if isinstance(span, Styled):
        return rf"\{_COMMANDS[span.style]}{{{_words(span.text, limit)}}}"
    return _words(str(span), limit)


def _words(text: str, limit: float) -> str:
    """Escaped text with no ligature of dashes or quotes, in which a very long word may break."""

    def word(letters: str) -> str:
        if text_width(letters) * _BOLD <= min(limit, 2 * _LONG_WORD):
            return escape(letters)
        parts = re.findall(r"[^(/]+[(/]*|[(/]+", letters)
        return r"\allowbreak{}".join(map(word, parts) if len(parts) > 1 else map(escape, letters))

    escaped = "".join(map(word, re.split(r"(\s+)", text)))
    return re.sub(r"([-,'`])(?=\1)|[!?](?=`)|\[|\*", r"{\g<0>}", escaped)


def extent(text: Text) -> tuple[float, float]:
    """The least width in which a text still reads well, and the width at which none of its lines breaks."""
    least, widest, line = 0.0, 0.0, 0.0
    for span in text:
        if isinstance(span, Aside | Formula):
            sizes = [extent(span.spans)] if isinstance(span, Aside) else [_math_extent(part) for part in span.parts]
            least, widest = max(least, *(size[0] for size in sizes)), max(widest, *(size[1] for size in sizes))
            line = 0.0
            continue
        word, whole = _math_extent(span.latex) if isinstance(span, Math) else _text_extent(span)
        line += whole
        least, widest = max(least, word), max(widest, line)
    return least, widest


def _math_extent(latex: str) -> tuple[float, float]:
    return min(width(latex), _LONG_WORD), width(latex)


def _text_extent(span: str | Styled) -> tuple[float, float]:
    words, scale = (span, 1.0) if isinstance(span, str) else (span.text, _BOLD)
    return min(_BOLD * max(map(text_width, words.split()), default=0), _LONG_WORD), scale * text_width(words)
