"""What a solver is given, and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass, field

import sympy

from symq.algebra.series import Values
from symq.algebra.signs import Signs
from symq.calculus.elimination import Record
from symq.expr.base import Node, Relation, argument
from symq.expr.measures import Transform


class Guarded(Node):
    """A moment that is `value` where `condition` holds, and infinite elsewhere."""

    value, condition = argument(0), argument(1)


@dataclass(frozen=True)
class Context:
    """The rest of the model, as a solver needs it."""

    values: Values  # of the other variables' transforms
    signs: Signs
    concrete: Callable[[sympy.Expr], sympy.Expr]  # puts in the inputs' laws
    is_lattice: Callable[[sympy.Expr], bool]
    require: Callable[[Relation, str], None]
    record: Record


@dataclass
class Solved:
    """One variable's transform.

    A solution with `derivatives` is not elementary: other formulas refer to it by Transform nodes, and its
    moments come from its equation. Any other is substituted into them.
    """

    formula: sympy.Expr | None  # in S; None if only the moments are known
    derivatives: Callable[[int], list[sympy.Expr]] | None = None  # at 0, of the orders up to a given one
    known: dict[Transform, sympy.Expr] = field(default_factory=dict)  # values that have elementary formulas
    constants: dict[Transform, sympy.Expr] = field(default_factory=dict)  # boundary constants, written out
    recurrence: tuple[sympy.Expr, sympy.Expr, sympy.Expr] | None = None  # a, b and g of f = a * f(g) + b
    poles: list[sympy.Expr] = field(default_factory=list)  # p and r of f = Π (1 + s/p)/(1 + s/r)
    roots: list[sympy.Expr] = field(default_factory=list)
    obstacle: str = ""  # why there is no formula
