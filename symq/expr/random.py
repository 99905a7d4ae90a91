"""Random expressions: what the right side of a step or the argument of a measure is made of.

Sums and constant multiples are SymPy's own. A `site` numbers an occurrence in the source: two
occurrences of `mix`, `poisson` or `compound` draw independently, even with equal arguments.
"""

from typing import Any

import sympy

from symq.expr.base import Node, argument, label


class Random(Node):
    """Base of the random nodes."""


class Var(Random):
    """The value of a name `lag` steps ago. In a measure the lag may be a symbol."""

    name, lag = label(0), argument(1)

    def __new__(cls, name: Any, lag: Any = 0) -> Any:
        return super().__new__(cls, name, lag)


class Copy(Random):
    """In an omni-equation, an independent copy of a variable."""

    of, site = argument(0), argument(1)


class Residual(Random):
    """A fresh draw from the residual (equilibrium) law of a variable."""

    of, site = argument(0), argument(1)


class Pos(Random):
    """max(of, 0). The reader also writes `max(X, Y)` and `min(X, Y)` with it."""

    of = argument(0)


class Mix(Random):
    """`first` with probability `weight`, else `second`."""

    weight, first, second, site = argument(0), argument(1), argument(2), argument(3)


class Where(Random):
    """`first` where `test` is zero, else `second`."""

    test, first, second = argument(0), argument(1), argument(2)


class Run(Random):
    """The Lévy input `process` run for `time`. A step runs each input for one time only."""

    process, time = argument(0), argument(1)


class Count(Random):
    """The number of events of a fresh Poisson clock of the given rate during `time`."""

    rate, time, site = argument(0), argument(1), argument(2)


class Compound(Random):
    """The sum of `number` fresh copies of the variable `of`."""

    number, of, site = argument(0), argument(1), argument(2)


class Select(Random):
    """`values[chain]`: the entry of a list for the chain's state, counted from 1."""

    values, chain = argument(0), argument(1)


class Observer(Node):
    """A variable read off the whole path of the steps, such as a time average. See OBSERVERS."""

    kind, operands = label(0), argument(1)


# `gap` is the time from the previous arrival to this one, and `stay` starts at this arrival. In a cycle,
# `customers` go round two FIFO servers whose successive service times are `first` and `second`.
OBSERVERS = {
    "present": ("gap", "stay"),  # at a random time, the number of customers whose stay has not ended
    "behind": ("gap", "stay"),  # the number of arrivals during a customer's stay
    "behind_with": ("gap", "stay", "mark"),  # the number of those whose mark is positive
    "workload": ("gap", "stay"),  # at a random time, what is left of the last arrival's stay
    "cycle_count": ("customers", "first", "second"),  # at a random time, the customers at the first server
    "cycle_work": ("customers", "first", "second"),  # at a random time, the work at the first server
    "cycle_time": ("customers", "first", "second"),  # a customer's time once round
}


def is_random(expr: sympy.Basic) -> bool:
    """Whether the expression holds a random node outside any measure."""
    if isinstance(expr, Node):
        return isinstance(expr, Random)
    return any(is_random(arg) for arg in expr.args)


def shifted(expr: sympy.Expr, steps: Any) -> sympy.Expr:
    """The expression `steps` steps earlier."""
    return expr.xreplace({var: Var(var.name, var.lag + steps) for var in expr.atoms(Var)})


def linear_form(expr: sympy.Expr) -> dict[sympy.Expr, sympy.Expr]:
    """The coefficient of each random part of a sum, and under the key 1 its constant.

    A product or power of random parts is one part.
    """
    form: dict[sympy.Expr, sympy.Expr] = {}
    for term in sympy.Add.make_args(expr):
        factors = sympy.Mul.make_args(term)
        part = sympy.Mul(*(factor for factor in factors if is_random(factor)))
        scale = sympy.Mul(*(factor for factor in factors if not is_random(factor)))
        for key, value in (linear_form(part) if part.is_Add else {part: sympy.S.One}).items():
            form[key] = form.get(key, 0) + scale * value
    return {key: value for key, value in form.items() if value != 0}


def from_form(form: dict[sympy.Expr, sympy.Expr]) -> sympy.Expr:
    """The inverse of `linear_form`."""
    return sympy.Add(*(value * key for key, value in form.items()))
