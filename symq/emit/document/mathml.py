"""LaTeX mathematics as MathML Core.

Only the table of symbols comes from latex2mathml: its converter slants \\mathrm{E} and reads escaped text as commands.
"""

import re
import unicodedata
from html import escape

from latex2mathml.symbols_parser import convert_symbol
from markupsafe import Markup

from symq.emit.latex.boxes import RELATIONS, SIGNS, TALL, TIMES, Box, joined, parse
from symq.emit.latex.names import unescape

_SPACES = {r"\,": 0.17, r"\:": 0.22, r"\;": 0.28, r"\ ": 0.33, "~": 0.33, r"\quad": 1, r"\qquad": 2, r"\!": 0}
_SILENT = {r"\displaystyle", r"\textstyle", r"\limits", r"\nolimits", "", "."}
_ACCENTS = {
    "bar": "¯",
    "overline": "¯",
    "hat": "ˆ",
    "widehat": "ˆ",
    "tilde": "˜",
    "widetilde": "˜",
    "dot": "˙",
    "vec": "→",
}
_SIGNS = {
    r"\sim": "∼",
    "-": "−",
    "*": "∗",
    r"\cdot": "⋅",
    r"\dots": "…",
    r"\{": "{",
    r"\}": "}",
    r"\|": "‖",
    r"\varphi": "φ",
}
_LIMITS = {r"\sum", r"\prod", r"\lim"}
_ARRAYS = {"cases": ("{", ""), "pmatrix": ("(", ")"), "bmatrix": ("[", "]"), "vmatrix": ("|", "|")}
_SIZED = re.compile(r"\\([bB]ig+)[lr]?$")
_SIZES = {"big": 1.2, "Big": 1.6, "bigg": 2.1, "Bigg": 2.6}
_STYLES = {r"\mathit": ' class="name"', r"\mathbf": ' style="font-weight: bold"'}
_THIN = '<mspace width="0.17em"/>'


def to_mathml(latex: str, display: bool = False, continued: bool = False) -> Markup:
    """One inline <math> element. If it is `continued` from another, a leading sign is binary."""
    style = ' displaystyle="true"' if display else ""
    return Markup(f"<math{style}>{'<mi></mi>' * continued}{_row(parse(latex))}</math>")


def _row(boxes: list[Box]) -> str:
    elements = []
    for before, box in zip([None, *boxes], boxes, strict=False):
        sized = _SIZED.match(before.nucleus) if before else None
        if sized:
            opening, inside = (box.marks[0], _fence(box, "")) if box.kind == "fence" else (box.nucleus, "")
            size = f'minsize="{_SIZES[sized[1]]}em" maxsize="{_SIZES[sized[1]]}em"'
            elements.append(_scripted(box, f"<mrow><mo {size}>{_glyph(opening)}</mo>{inside}</mrow>"))
        elif box.nucleus in SIGNS and before and before.nucleus in RELATIONS | {",", ";"}:
            elements.append(f'<mo form="prefix">{_glyph(box.nucleus)}</mo>')
        elif not _SIZED.match(box.nucleus):
            elements.append(_THIN * bool(before and _has_gap(before, box)) + _scripted(box, _nucleus(box)))
    return "".join(elements)


def _has_gap(before: Box, box: Box) -> bool:
    """A function's name stands a little apart from other factors, but not from its own brackets."""
    if {before.nucleus, box.nucleus} & {*RELATIONS, *SIGNS, *TIMES, *_SPACES, ",", ";", "/"}:
        return False
    return _is_function(box) or (_is_function(before) and box.kind != "fence")


def _is_function(box: Box) -> bool:
    is_word = box.kind == "atom" and box.nucleus not in _SILENT and not _SIZED.match(box.nucleus)
    return box.nucleus.startswith(r"\operatorname") or (is_word and _glyph(box.nucleus)[1:].isalpha())


def _group(boxes: list[Box]) -> str:
    return f"<mrow>{_row(boxes)}</mrow>"


def _scripted(box: Box, nucleus: str) -> str:
    below = "".join(_nucleus(script) for mark, script in box.scripts if mark == "_")
    above = "".join(_nucleus(script) for mark, script in box.scripts if mark == "^")
    if ticks := sum(mark == "'" for mark, _ in box.scripts):  # the glyph is already small and raised
        nucleus = f"<msub>{nucleus}<mrow>{below}</mrow></msub>" if below else nucleus
        nucleus, below = f'<mrow>{nucleus}<mtext class="prime">{"′" * ticks}</mtext></mrow>', ""
    if not (below or above):
        return nucleus
    tags = ("munder", "mover", "munderover") if box.nucleus in _LIMITS else ("msub", "msup", "msubsup")
    tag = tags[bool(below) + 2 * bool(above) - 1]
    scripts = "".join(f"<mrow>{script}</mrow>" for script in (below, above) if script)
    scripts = scripts.replace('<mo stretchy="false">', '<mo stretchy="false" lspace="0" rspace="0">')
    if box.kind == "fence" and (plain := re.fullmatch(r'<mrow>(.*)(<mo stretchy="false">.</mo>)</mrow>', nucleus)):
        return f"<mrow>{plain[1]}<{tag}>{plain[2]}{scripts}</{tag}></mrow>"  # on the bracket, as TeX sets it
    return f"<{tag}>{nucleus or '<mrow></mrow>'}{scripts}</{tag}>"


def _nucleus(box: Box) -> str:
    if box.kind == "fence":
        return f"<mrow>{_fence(box, box.marks[0])}</mrow>"
    if box.kind == "array":
        return _array(box)
    if box.kind == "text":
        command, words = box.marks
        shown = escape(unescape(words).replace(r"\,", " ")).replace(" ", "\u00a0")
        return f"<mtext{_STYLES.get(command, '')}>{shown}</mtext>"
    if not box.parts:
        return _atom(box.nucleus)
    inside = "".join(map(_group, box.parts))
    command = re.match(r"\\([a-z]+)|", box.nucleus)[1]  # type: ignore[index]
    if box.kind == "fraction":
        return f"<mfrac>{inside}</mfrac>"
    if command == "binom":
        return f'<mrow><mo>(</mo><mfrac linethickness="0">{inside}</mfrac><mo>)</mo></mrow>'
    if command == "hphantom":
        return f"<mphantom>{inside}</mphantom>"
    if command == "mathcal" and re.fullmatch("[A-Z]", letter := joined(box.parts[0])):
        return f"<mi>{_script(letter)}</mi>"
    if command in _ACCENTS:
        return f'<mover accent="true">{inside}<mo class="accent" stretchy="false">{_ACCENTS[command]}</mo></mover>'
    return f"<msqrt>{inside}</msqrt>" if box.kind == "root" else inside


def _script(letter: str) -> str:
    try:
        return unicodedata.lookup(f"MATHEMATICAL SCRIPT CAPITAL {letter}")
    except KeyError:  # some were in Unicode before the rest
        return unicodedata.lookup(f"SCRIPT CAPITAL {letter}")


def _fence(box: Box, opening: str) -> str:
    fixed = "" if box.nucleus.startswith(r"\left") and TALL.search(box.nucleus) else ' stretchy="false"'
    inside, closing = box.parts[0], box.marks[1]
    if inside and (sized := _SIZED.match(inside[-1].nucleus)):
        fixed = f' minsize="{_SIZES[sized[1]]}em" maxsize="{_SIZES[sized[1]]}em"'
    left, right = (f"<mo{fixed}>{_glyph(mark)}</mo>" * (mark not in _SILENT) for mark in (opening, closing))
    return left + _group(inside) + right


def _array(box: Box) -> str:
    name, *separators = box.marks
    cells = (
        f"<mtd>{_group(cell)}</mtd>" + "</mtr><mtr>" * (mark == "\\\\")
        for cell, mark in zip(box.parts, separators, strict=True)
    )
    left, right = (f"<mo>{mark}</mo>" * bool(mark) for mark in _ARRAYS.get(name, ("", "")))
    return f'<mrow>{left}<mtable class="{escape(name)}"><mtr>{"".join(cells)}</mtr></mtable>{right}</mrow>'


def _glyph(token: str) -> str:
    code = convert_symbol(token) if token.startswith("\\") and token not in _SIGNS else None
    return escape(chr(int(code, 16)) if code else _SIGNS.get(token, token.removeprefix("\\")))


def _atom(token: str) -> str:
    if token in _SPACES:
        return f'<mspace width="{_SPACES[token]}em"/>'
    if token in _SILENT - {"."}:
        return ""
    glyph = _glyph(token)
    if token[0].isdigit():
        return f"<mn>{glyph}</mn>"
    if token in RELATIONS | SIGNS | TIMES | _LIMITS | {r"\int", ",", ";"} or "arrow" in token:
        return f'<mo stretchy="false">{glyph}</mo>'
    if len(glyph) > 1 and glyph.isalpha():
        return f"<mi>{glyph}</mi>"
    if glyph in "FPTUVWY":  # browsers make no italic correction
        return f'<mi class="leaning">{glyph}</mi>'
    upright = not glyph.isalpha() or (glyph.isupper() and not glyph.isascii())
    return f'<mi mathvariant="normal">{glyph}</mi>' if upright else f"<mi>{glyph}</mi>"
