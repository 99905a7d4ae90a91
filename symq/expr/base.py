"""The base of symq's SymPy nodes, relations between them, and the record of a derivation."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import sympy
from sympy.core.symbol import Str

COMPARE: dict[str, Callable[[Any, Any], Any]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
MIRROR = {"==": "==", "!=": "!=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}


def argument(index: int) -> Any:
    """A property that names one of a node's arguments."""
    return property(lambda node: node.args[index])


def label(index: int) -> Any:
    """A property that names a node's text argument."""
    return property(lambda node: node.args[index].name)


def as_basic(value: Any) -> sympy.Basic:
    """A node's argument as a SymPy object. Text is never evaluated."""
    if isinstance(value, str):
        return Str(value)
    if isinstance(value, list | tuple):
        return sympy.Tuple(*map(as_basic, value))
    return sympy.sympify(value, strict=True)


class Node(sympy.Expr):
    """An expression that SymPy carries along and never rewrites."""

    is_commutative = True
    is_number = False

    def __new__(cls, *args: Any) -> Any:
        return sympy.Expr.__new__(cls, *map(as_basic, args))

    def _eval_evalf(self, prec: int) -> None:
        return None


class Relation(Node):
    """`left op right`, kept unevaluated: an event, a condition, an equation or a claim."""

    left, op, right = argument(0), label(1), argument(2)

    def mapped(self, change: Callable[[Any], Any]) -> "Relation":
        """The relation with `change` applied to both sides."""
        return Relation(change(self.left), self.op, change(self.right))

    def holds(self) -> bool | None:
        """The truth of a relation between numbers; None while it has unknowns."""
        if self.left == self.right:
            return self.op in ("==", "<=", ">=")
        gap = self.left - self.right
        if not gap.is_number:
            gap = gap.expand() if self.op == "==" else gap
            if not gap.is_number:
                return None
        if not gap.is_Rational:
            gap = gap.evalf(30, maxn=1000, chop=1e-900)
        return bool(gap.is_extended_real and COMPARE[self.op](sympy.sign(gap), 0))


@dataclass(frozen=True)
class Condition:
    """A relation that must hold, and what it stands for, as in "the rate of Exp must be positive"."""

    relation: Relation
    meaning: str


@dataclass(frozen=True)
class Step:
    """One step of a derivation: the rule in plain words, and what it turned `before` into."""

    rule: str
    before: sympy.Basic | None
    after: sympy.Basic
