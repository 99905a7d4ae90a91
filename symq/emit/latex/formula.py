"""A formula with its "where" clauses, on one line or aligned over several."""

from dataclasses import dataclass

import sympy

from symq.emit.latex.boxes import RELATIONS, joined, parse, total, width
from symq.emit.latex.breaking import lines
from symq.emit.latex.families import Printer
from symq.emit.latex.special import inlined
from symq.expr.base import as_basic

_WHERE = r"\text{where }"
_INDENT = 2.0
_ROWS_PER_DISPLAY = 400  # TeX holds a whole display in memory, twice


@dataclass(frozen=True)
class Formula:
    """LaTeX mathematics, and the clauses that define the names it introduces."""

    main: str
    clauses: tuple[str, ...] = ()

    @classmethod
    def of(cls, *sides: sympy.Basic, indexed: bool = False) -> "Formula":
        """One expression, or several with equals signs between them."""
        whole = inlined(as_basic(sides))
        printer = Printer(whole, indexed)
        return cls(" = ".join(map(printer.doprint, whole)), tuple(printer.definitions()))

    def __str__(self) -> str:
        return self.main + (rf", \quad {_WHERE} " + r", \quad ".join(self.clauses) if self.clauses else "")

    @property
    def parts(self) -> list[str]:
        """The formula and its clauses, each to start a line."""
        if not self.clauses:
            return [self.main]
        parts = [self.main, f"{_WHERE} {self.clauses[0]}", *self.clauses[1:]]
        return [f"{part}," for part in parts[:-1]] + parts[-1:]

    def rows(self, limit: float) -> list[str]:
        """The rows of an alignment that is at most `limit` ems wide."""
        if not self.clauses and width(self.main) <= limit:
            return [self.main]
        boxes = parse(self.main)
        split = next((position for position, box in enumerate(boxes) if box.nucleus in RELATIONS), 0)
        if self.clauses or total(boxes[:split]) > limit / 5:
            return [f"&{row}" for part in self.parts for row in _hanging(part, limit, r"\qquad", _INDENT)]
        first, *rest = _hanging(joined(boxes[split:]), limit - total(boxes[:split]), r"\quad", 1.0)
        return [f"{joined(boxes[:split])} &{first}", *(f"&{row}" for row in rest)]

    def display(self, limit: float) -> str:
        """A display for amsmath that may break across pages."""
        rows = self.rows(limit)
        if rows == [self.main]:
            return f"\\begin{{equation*}}\n{self.main}\n\\end{{equation*}}"
        blocks = (rows[start : start + _ROWS_PER_DISPLAY] for start in range(0, len(rows), _ROWS_PER_DISPLAY))
        between = " \\displaybreak[1] \\\\\n" if len(rows) > 3 else " \\\\\n"
        return "\n".join(f"\\begin{{align*}}\n{between.join(block)}\n\\end{{align*}}" for block in blocks)


def _hanging(latex: str, limit: float, space: str, indent: float) -> list[str]:
    first, *rest = lines(latex, limit, indent)
    return [first, *(f"{space} {line}" for line in rest)]
