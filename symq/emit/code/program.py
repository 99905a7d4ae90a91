"""The target-neutral program: routines of assignments, whose right sides are arithmetic and calls of helpers."""

from dataclasses import dataclass, field
from functools import lru_cache

import sympy

from symq.expr.base import Node, argument, label

VECTORS = ("zeros", "solve")  # helpers that give as many values as their last argument has entries


class Call(Node):
    """A call of a helper that every target defines under this name. `targets/numpy` documents them."""

    helper = label(0)

    @property
    def operands(self) -> tuple[sympy.Basic, ...]:
        return tuple(self.args[1:])


class Foreign(Call):
    """A call of a family's helper, which takes one point at a time. Its first operand names the family."""


class Closure(Node):
    """A routine with all its arguments but the first."""

    routine, captured = label(0), argument(1)


@dataclass(frozen=True)
class Assignment:
    name: sympy.Symbol
    value: sympy.Basic


@dataclass(frozen=True)
class Check:
    """A condition of the domain, and the same in the model's language."""

    holds: sympy.Basic
    text: str


@dataclass
class Routine:
    """A function. The first argument of a private one is its variable, and a Closure supplies the others.

    A wide one has powers so high that they leave the range of doubles in an ordinary unit of time.
    """

    name: str
    arguments: list[sympy.Symbol]
    summary: str = ""
    body: list[Assignment | Check] = field(default_factory=list)
    result: sympy.Basic = sympy.S.Zero
    is_wide: bool = False


@lru_cache(maxsize=1 << 16)
def free(expr: sympy.Basic) -> frozenset[sympy.Symbol]:
    """The free symbols, in time linear in the number of distinct subexpressions."""
    if isinstance(expr, sympy.Symbol):
        return frozenset([expr])
    if isinstance(expr, sympy.Lambda):
        return free(expr.expr) - set(expr.variables)
    return frozenset().union(*map(free, expr.args))


@lru_cache(maxsize=1 << 16)
def is_elementary(expr: sympy.Basic) -> bool:
    """Whether an expression is without functions as values, and any of symq's own nodes."""
    return not isinstance(expr, Node | sympy.Lambda) and all(map(is_elementary, expr.args))


@lru_cache(maxsize=1 << 16)
def degree(expr: sympy.Basic) -> int:
    """The most symbols that are multiplied or divided in any term."""
    if expr.is_Pow and expr.exp.is_Integer:
        return abs(int(expr.exp)) * degree(expr.base)
    inner = [degree(arg) for arg in expr.args]
    return sum(inner) if expr.is_Mul else max(inner, default=int(expr.is_Symbol))


def parts(expr: sympy.Basic) -> list[sympy.Basic]:
    """Every distinct subexpression, outermost first, in a fixed order."""
    seen: dict[sympy.Basic, None] = {}
    waiting = [expr]
    while waiting:
        if (part := waiting.pop()) not in seen:
            seen[part] = None
            waiting += reversed(part.args)
    return list(seen)


def is_call(expr: sympy.Basic, *helpers: str) -> bool:
    return isinstance(expr, Call) and expr.helper in helpers
