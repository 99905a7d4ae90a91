"""LaTeX mathematics as a tree of boxes, each with an estimate of its width in ems."""

import re
from dataclasses import dataclass, field
from math import fsum

from symq.emit.latex.names import spelled, unescape


def _commands(names: str) -> set[str]:
    return {"\\" + name for name in names.split()}


RELATIONS = {"=", "<", ">"} | _commands("le leq ge geq ne neq sim approx equiv mid to mapsto in")
SIGNS = {"+", "-", r"\pm"}
TALL = re.compile(r"\\(?:d?frac|sum|prod|int|binom|begin)(?![a-z])")
TIMES = {r"\cdot", r"\times"}
_TOKEN = re.compile(r"\\(?:begin|end)\{[a-zA-Z*]+\}|\\[a-zA-Z]+|\\.|[0-9]+(?:\.[0-9]+)?|\s+|.", re.DOTALL)
_TEXT = {r"\text", r"\textrm", r"\textit", r"\texttt", r"\mbox"}
_UPRIGHT = {r"\mathrm", r"\operatorname", r"\mathit", r"\mathsf", r"\mathbf"}
_DECORATIONS = _commands("bar hat tilde widehat widetilde overline dot vec mathcal boldsymbol sqrt hphantom")
_FRACTIONS = {r"\frac", r"\tfrac", r"\dfrac", r"\binom"}
_LIMITS = {r"\sum": 1.78, r"\prod": 1.62, r"\lim": 1.73}
_WORDS = _commands("exp log ln sin cos max min det sup inf Pr")
_SCRIPT = 0.82  # the small fonts are wider than their size
_WIDTHS = {
    **dict.fromkeys("ABCDEFGHKNOPQRTUVXYZ", 0.84),
    **dict.fromkeys("abcdefghknopqrstuvxyz", 0.56),
    **{"E": 0.8, "S": 0.68, "L": 0.69, "I": 0.52, "J": 0.66, "H": 0.92, "N": 0.92, "X": 0.91, "M": 1.08, "W": 1.09},
    **{"m": 0.88, "w": 0.75, "i": 0.35, "j": 0.47, "l": 0.32, "n": 0.6, "f": 0.6, "s": 0.47, "t": 0.37, "e": 0.47},
    **{"(": 0.39, ")": 0.39, "[": 0.28, "]": 0.28, ",": 0.45, ";": 0.45, ".": 0.28, "'": 0.29, "|": 0.28, "/": 0.5},
    **{r"\,": 0.17, r"\;": 0.28, r"\!": 0.0, r"\ ": 0.34, r"\quad": 1.0, r"\qquad": 2.0, r"\infty": 1.0, r"\int": 1.2},
    **dict.fromkeys(_commands("lambda rho mu gamma beta eta sigma zeta xi varepsilon nu theta"), 0.61),
    **dict.fromkeys(_commands("ldots cdots dots Longrightarrow iff"), 2.0),
    **dict.fromkeys(_commands("displaystyle textstyle limits nolimits"), 0.0),
    **dict.fromkeys(SIGNS | TIMES, 1.23),
    **dict.fromkeys(RELATIONS, 1.34),
    **{r"\to": 1.56, r"\mapsto": 1.56, r"\cdot": 0.73, r"\mid": 0.84},
}


@dataclass
class Box:
    """An item of a formula with its scripts. `kind` is atom, text, group, fraction, root, fence or array."""

    kind: str
    nucleus: str
    width: float
    parts: list[list["Box"]] = field(default_factory=list)
    marks: tuple[str, ...] = ()  # a fence's brackets; an array's name and the separator after each cell
    scripts: list[tuple[str, "Box"]] = field(default_factory=list)

    @property
    def tail(self) -> str:
        """The scripts as LaTeX."""
        return "".join(mark + script.latex for mark, script in self.scripts)

    @property
    def latex(self) -> str:
        return self.nucleus + self.tail


def parse(latex: str) -> list[Box]:
    """The boxes of a formula, from left to right."""
    return _Parser(latex).row(())


def width(latex: str) -> float:
    """About how wide TeX sets a formula in display style, erring on the wide side."""
    return total(parse(latex))


def total(boxes: list[Box]) -> float:
    return fsum(box.width for box in boxes)


def joined(boxes: list[Box]) -> str:
    return " ".join(box.latex for box in boxes)


def text_width(words: str) -> float:
    """The width of upright text."""
    return fsum(map(_letter_width, words))


def _letter_width(char: str) -> float:
    if not char.isascii():
        return 5.0 if "U+" in spelled(char) else 0.9
    if char in "mMW%@&":
        return 1.03 if char == "W" else 0.9
    return 0.39 if char in " ijlftrs.,;:()[]'!I" else 0.78 if char.isupper() or char in "<>=+#w_" else 0.54


class _Parser:
    def __init__(self, latex: str) -> None:
        self.tokens: list[str] = _TOKEN.findall(latex)
        self.position = 0

    def peek(self) -> str:
        while self.position < len(self.tokens) and self.tokens[self.position].isspace():
            self.position += 1
        return self.tokens[self.position] if self.position < len(self.tokens) else ""

    def take(self) -> str:
        token = self.peek()
        self.position += bool(token)
        return token

    def since(self, start: int) -> str:
        return "".join(self.tokens[start : self.position]).lstrip()

    def row(self, closers: tuple[str, ...]) -> list[Box]:
        boxes = []
        while (token := self.peek()) and token not in closers:
            boxes.append(self.scripted(closers))
        return boxes

    def scripted(self, closers: tuple[str, ...]) -> Box:
        box = Box("atom", "", 0) if self.peek() in ("^", "_") else self.nucleus(closers)
        widths = {"^": 0.0, "_": 0.0}
        while self.peek() in ("^", "_", "'"):
            mark = self.take()
            script = Box("atom", "", 0.3) if mark == "'" else self.nucleus(closers)
            box.scripts.append((mark, script))
            widths["_" if mark == "_" else "^"] += _SCRIPT * script.width + 0.05
        wider = max(widths.values())
        box.width = max(box.width, wider + 0.34) if box.nucleus in _LIMITS else box.width + wider
        return box

    def nucleus(self, closers: tuple[str, ...]) -> Box:
        self.peek()
        start, token = self.position, self.take()
        box = self.structure(token, closers)
        box.nucleus = self.since(start).rstrip() if token != r"\ " else token
        return box

    def structure(self, token: str, closers: tuple[str, ...]) -> Box:
        if token == "{":
            inside = self.row(("}",))
            self.take()
            return Box("group", "", total(inside), [inside])
        if token in ("(", "[", r"\left"):
            return self.fence(token, closers)
        if token.startswith(r"\begin{"):
            return self.array(token[7:-1])
        if token in _FRACTIONS:
            parts = [self.nucleus(closers), self.nucleus(closers)]
            size = max(part.width for part in parts) + (1.5 if token == r"\binom" else 0.24)
            return Box("atom" if token == r"\binom" else "fraction", "", size, [_inside(part) for part in parts])
        if token in _TEXT or token in _UPRIGHT:
            words = self.nucleus(closers).nucleus.removeprefix("{").removesuffix("}")
            size = text_width(unescape(words)) + 0.34 * (token == r"\operatorname")
            return Box("text", "", size, marks=(token, words))
        if token in _DECORATIONS and self.peek() != "[":
            part, root = self.nucleus(closers), token == r"\sqrt"
            return Box("root" if root else "atom", "", part.width + 1.05 * root, [_inside(part)])
        if token in _WORDS:
            return Box("atom", "", text_width(token[1:]) + 0.34)
        size = 0.5 * len(token) if token[:1].isdigit() else _LIMITS.get(token, _WIDTHS.get(token, 0.78))
        return Box("atom", "", size)

    def fence(self, token: str, closers: tuple[str, ...]) -> Box:
        if token == r"\left":
            opening, inside = self.take(), self.row((r"\right",))
            self.take()
            return Box("fence", "", total(inside) + 1.8, [inside], (opening, self.take()))
        inside = self.row((")", "]", *closers))
        closing = self.take() if self.peek() in (")", "]") else ""
        return Box("fence", "", total(inside) + 2 * _WIDTHS[token], [inside], (token, closing))

    def array(self, name: str) -> Box:
        end, cells, marks = rf"\end{{{name}}}", [], [name]
        columns: dict[int, float] = {}
        column = 0
        while marks[-1] not in (end, ""):
            cells.append(self.row(("&", "\\\\", end)))
            columns[column] = max(columns.get(column, 0), total(cells[-1]))
            marks.append(self.take())
            column = column + 1 if marks[-1] == "&" else 0
        return Box("array", "", fsum(columns.values()) + len(columns) + 1.1, cells, tuple(marks))


def _inside(box: Box) -> list[Box]:
    return box.parts[0] if box.kind == "group" else [box]
