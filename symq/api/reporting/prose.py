"""The names and small formulas inside the engine's plain words, such as a rule or evidence, set as mathematics."""

import re
from collections.abc import Collection

from symq.emit.document.parts import Math, Span, Text, markup
from symq.emit.latex.algebra import RELATIONS, number
from symq.emit.latex.names import symbol

_FUNCTIONS = "prev|exp|max|min|mix|where|poisson|compound|residual|E|P|Var|Cov|Corr|LST|PGF"
_NAME = r"[^\W\d]\w*(?:(?<=_)[*∗])?"
_SCIENTIFIC = r"\d[\d.]*e[-+]?\d+"
_PROSE = re.compile(r"[a-z]\.[a-z]|\w/\w+/\w|'s\b|^\([a-z]\)")  # i.e., M/G/1, a possessive, a case's letter
_TOKEN = re.compile(_SCIENTIFIC + rf"|prev\((\w+)(?:, (\d+))?\)|\^\w+|[<>=!]=|{_NAME}|\s+|.")
# Words that would pass for names such as Qd and xhat.
_WORDS = {"An", "As", "At", "By", "If", "In", "Is", "It", "No", "Of", "On", "Re", "So", "To", "We", "that", "what"}
_SIGNS = {**RELATIONS, "*": r"\,", "|": r"\mid", " ": " "}


def typeset(text: str, names: Collection[str] = ()) -> Text:
    """Words with their mathematics picked out. Text that marks its own $math$ is taken as it is.

    A word counts as a name only if it is among `names`.

    >>> typeset("A is independent of a*prev(W) + S, so stop")
    (Math(latex='A'), ' is independent of ', Math(latex='a\\\\,W_{n-1} + S'), ', so stop')
    """
    if "$" in text:
        return markup(text)
    words = re.findall(r"\S+", text)
    spans: list[Span] = []
    start = position = 0
    while position < len(words):
        end = position
        while end < len(words) and _is_mathematics(words, end, names):
            end += 1
            if words[end - 1][-1] in ",;:." and _is_balanced(" ".join(words[position:end])):
                break
        run = " ".join(words[position:end])
        if (body := run.rstrip(",;:.")) and _is_balanced(body) and re.search(r"[^\W\d]", body):
            spans += [" ".join([*words[start:position], ""]), Math(_latex(body)), run[len(body) :]]
            spans.append(" " * (end < len(words)))
            start = end
        position = max(end, position + 1)
    return _joined([*spans, " ".join(words[start:])])


def _is_mathematics(words: list[str], position: int, known: Collection[str]) -> bool:
    word, following = words[position], "".join(words[position + 1 : position + 2])
    if word == "a" or (word == "A" and position == 0):  # or else the article
        return following in ("is", "has", "and", "=", "<", ">", "+", "-") or (position > 0 and not following)
    if not re.fullmatch(r"[\w()[\]+\-*∗/^<>=!|,.;:']+", word, re.ASCII) or _PROSE.search(word):
        return False
    names = re.findall(_NAME, re.sub(rf"\b({_FUNCTIONS})(?=[(\[])", "", word))
    return all((name in known or not symbol(name).startswith(r"\mathit")) and name not in _WORDS for name in names)


def _is_balanced(text: str) -> bool:
    return all(text.count(opening) == text.count(closing) for opening, closing in ("()", "[]"))


def _latex(text: str) -> str:
    def spelled(token: re.Match[str]) -> str:
        if token[0][0].isdigit():
            return number(token[0])
        if token[1]:
            return symbol(token[1], f"n-{token[2] or 1}")
        if token[0][0] == "^":
            return f"^{{{symbol(token[0][1:]) if token[0][1:2].isalpha() else token[0][1:]}}}"
        if re.fullmatch(_FUNCTIONS, token[0]) and text[token.end() : token.end() + 1] in ("(", "["):
            return rf"\mathrm{{{token[0]}}}"
        return symbol(token[0]) if re.fullmatch(_NAME, token[0]) else _SIGNS.get(token[0], token[0])

    return _TOKEN.sub(spelled, text)


def _joined(spans: list[Span]) -> Text:
    joined: list[Span] = []
    for span in filter(None, spans):
        if joined and isinstance(span, str) and isinstance(joined[-1], str):
            joined[-1] += span
        else:
            joined.append(span)
    return tuple(joined)
