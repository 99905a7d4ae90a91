"""Breaking a formula that is too wide into pieces, and filling lines with them.

A sum breaks before its signs. A term that is still too wide breaks between factors, and a factor is opened:
brackets get a fixed size, a fraction loses its bar, a matrix becomes a list of rows.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from symq.emit.latex.boxes import RELATIONS, SIGNS, TALL, TIMES, Box, joined, parse, total, width

_SLACK = 3.0  # ems kept free for the sign and brackets that a piece may get


@dataclass(frozen=True)
class Piece:
    """A part of a formula that stays on one line. `lead` goes before it at the start of a line."""

    latex: str
    width: float
    lead: str = ""


def pieces(latex: str, limit: float) -> list[Piece]:
    """A formula cut at its outermost signs, and further wherever a piece would be over `limit` ems wide."""
    return _row(parse(latex), max(limit - _SLACK, 4.0))


def lines(latex: str, limit: float, indent: float = 0.0) -> list[str]:
    """A formula in lines of at most `limit` ems, those after the first shorter by `indent`."""
    if width(latex) <= limit:
        return [latex]
    boxes = parse(latex)
    split = next((position for position, box in enumerate(boxes) if box.nucleus in RELATIONS), 0)
    if limit / 4 < total(boxes[:split]) <= limit and total(boxes[split:]) <= limit - indent:
        return [joined(boxes[:split]), joined(boxes[split:])]
    filled: list[str] = []
    room = 0.0
    for piece in pieces(latex, limit - indent):
        if filled and piece.width <= room:
            filled[-1] += f" {piece.latex}"
            room -= piece.width
        else:
            room = limit - (indent + width(piece.lead) if filled else 0) - piece.width
            filled.append(f"{piece.lead} {piece.latex}".lstrip() if filled else piece.latex)
    return filled


def widest_term(latex: str) -> float:
    """The least width at which a formula breaks only at its outermost signs."""
    return max(map(total, _terms(parse(latex))))


def _terms(boxes: list[Box]) -> Iterator[list[Box]]:
    """Cut before signs, relations and words, and after commas."""
    term = boxes[:1]
    for before, box in pairwise(boxes):
        operator = box.nucleus in SIGNS | RELATIONS and before.nucleus not in SIGNS | RELATIONS | TIMES
        if operator or before.nucleus in (",", ";") or _is_prose(box) or (_is_prose(before) and box.nucleus != ","):
            yield term
            term = []
        term.append(box)
    yield term


def _is_prose(box: Box) -> bool:
    return box.kind == "text" and " " in box.marks[1]


def _row(boxes: list[Box], limit: float) -> list[Piece]:
    found: list[Piece] = []
    for term in _terms(boxes):
        found += [Piece(joined(term), total(term))] if total(term) <= limit else _term(term, limit)
    return found


def _term(boxes: list[Box], limit: float) -> list[Piece]:
    """Cut between factors. Signs, function names, commas and short factors cling to their neighbours."""
    found: list[Piece] = []
    clings = False
    for box in boxes:
        first, *rest = [Piece(box.latex, box.width)] if box.width <= limit else _opened(box, limit)
        small = box.kind == "atom" and not box.nucleus[-1:].isalnum()
        joins = found and (clings or small or box.kind == "fence" or found[-1].width < _SLACK)
        if joins and found[-1].width + first.width <= limit + _SLACK / 2:
            found[-1] = Piece(f"{found[-1].latex} {first.latex}", found[-1].width + first.width, found[-1].lead)
        elif len(found) == 1 and found[0].latex in SIGNS | RELATIONS:
            found[0] = Piece(f"{found[0].latex} {first.latex}", found[0].width + first.width)
        elif found and box.kind == "fence" and not rest and not clings and _is_name(found[-1]):
            head, *tail = _opened(box, limit)
            found[-1:] = [_wrapped([head], found[-1].latex, "")[0], *tail]
        else:
            found.append(replace(first, lead=r"\times" if found and not (clings or small) else ""))
        found += rest
        clings = box.nucleus in SIGNS | RELATIONS | TIMES | {r"\sum", r"\prod", r"\int", "/"}
    return found


def _is_name(piece: Piece) -> bool:
    """Whether a piece may end in the name of a function, which no multiplication sign must follow."""
    return piece.width < 6 and not piece.latex.endswith((")", "]"))


def _wrapped(inside: list[Piece], before: str, after: str) -> list[Piece]:
    found = list(inside)
    found[0] = Piece(f"{before} {found[0].latex}".strip(), found[0].width + _room(before), found[0].lead)
    found[-1] = Piece(f"{found[-1].latex} {after}".strip(), found[-1].width + _room(after), found[-1].lead)
    return found


def _room(latex: str) -> float:
    return width(re.sub(r"\\[bB]ig+[lr]?(\\[a-z]+|\\?.)", "A", latex))


def _bracketed(boxes: list[Box], limit: float, tail: str = "", fences: tuple[str, ...] = ("(", ")")) -> list[Piece]:
    size = r"\bigg" if TALL.search(joined(boxes)) else r"\Big" if any(b.width > limit for b in boxes) else r"\big"
    opening, closing = (f"{size}{side}{fence}" if fence else "" for side, fence in zip("lr", fences, strict=True))
    return _wrapped(_row(boxes, max(limit - 0.8, 4.0)), opening, closing + tail)


def _opened(box: Box, limit: float) -> list[Piece]:
    """The pieces of one box that is too wide."""
    for position, (mark, script) in enumerate(box.scripts):
        if script.width > limit / 2 and script.kind == "group" and not box.nucleus.startswith((r"\sum", r"\prod")):
            rest = replace(box, scripts=box.scripts[:position] + box.scripts[position + 1 :]).latex
            sign = r"\exp" if (rest, mark) == ("e", "^") else rf"{rest} \uparrow" if mark == "^" else rest
            *head, last = _row(parse(sign), limit)
            return [*head, *_wrapped(_bracketed(script.parts[0], limit), last.latex, "")]
    if box.kind == "fence":
        return _bracketed(box.parts[0], limit, box.tail, box.marks)
    if box.kind == "array":
        return _wrapped(_array(box, limit), "", box.tail)
    if box.scripts and box.kind in ("group", "fraction", "root"):
        return _bracketed(parse(box.nucleus), limit, box.tail)
    if box.kind == "group":
        return _row(box.parts[0], limit)
    if box.kind == "root":
        return _bracketed(box.parts[0], limit, "^{1/2}")
    if box.kind == "fraction":
        return _fraction(box.parts[0], box.parts[1], limit)
    return _wrapped(_run(box, limit), "", box.tail)


def _fraction(top: list[Box], bottom: list[Box], limit: float) -> list[Piece]:
    """The denominator is pulled out in front if it fits, and else follows as a power."""
    above = _bracketed(top, limit) if any(box.nucleus in SIGNS for box in top) else _row(top, limit)
    if total(bottom) <= limit:
        first = Piece(rf"\frac{{1}}{{{joined(bottom)}}}", total(bottom) + 0.3)
        return [first, *_times(above)]
    return [*(above if joined(top) != "1" else []), *_times(_bracketed(bottom, limit, "^{-1}"), joined(top) != "1")]


def _times(factor: list[Piece], follows: bool = True) -> list[Piece]:
    if follows and factor[0].latex[0].isdigit():
        return _wrapped(factor, r"\times", "")
    return [replace(factor[0], lead=r"\times" * follows), *factor[1:]]


def _array(box: Box, limit: float) -> list[Piece]:
    """Cases one after another, or a matrix as the list of its rows."""
    cells = zip(map(joined, box.parts), box.marks[1:], strict=True)
    if box.marks[0] == "cases":
        listed = "".join(cell + {"&": r" \text{ } ", "\\\\": r"; \ "}.get(mark, "") for cell, mark in cells)
        return _bracketed(parse(listed), limit, fences=(r"\{", r"\}"))
    listed = "".join(cell + {"&": ", ", "\\\\": "), ("}.get(mark, "") for cell, mark in cells)
    return _bracketed(parse(f"({listed})"), limit)


def _run(box: Box, limit: float) -> list[Piece]:
    """Words, a very long name or a very long numeral."""
    if box.kind != "text":
        size = int(limit * 2) if box.nucleus[:1].isdigit() else len(box.nucleus)
        parts = [box.nucleus[start : start + size] for start in range(0, len(box.nucleus), size)]
        return [Piece(part, width(part)) for part in parts]
    command, words = box.marks
    parts = []
    for word in re.findall(r"\s*\S+\s*", words):
        letters = [word] if width(f"{command}{{{word}}}") <= limit else re.findall(r"\\[a-z]+\{\}|\\.|.", word)
        parts += [f"{command}{{{each}}}" for each in letters]
    return [Piece(part, width(part)) for part in parts]
