"""What each node of an expression does to arrays of samples."""

import operator
from collections.abc import Callable
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np
import sympy
from numpy.random import Generator

from symq.errors import InputError
from symq.expr.base import COMPARE, Relation, argument
from symq.expr.random import Compound, Copy, Count, Mix, Pos, Random, Residual, Run, Select, Var, Where, linear_form
from symq.simulation.samplers import HUGE, Array, Sampler, poisson, real, reals
from symq.simulation.sources import ByState

_TIE = 1e-11  # a sum this small beside its terms is a zero with rounding error


class Coin(Random):
    """True with probability `weight`."""

    weight, site = argument(0), argument(1)


class Snapped(Random):
    """A sum whose terms may cancel exactly, as 0.1 + 0.2 - 0.3 should."""

    of = argument(0)


class Operation(NamedTuple):
    """`function` takes the values of the `operands`."""

    function: Callable[..., Any]
    operands: tuple[sympy.Expr, ...]


def _special(name: str, *values: Array) -> Array:
    import scipy.special

    return getattr(scipy.special, name)(*values)


_FUNCTIONS: dict[type, Callable[..., Any]] = {
    sympy.Add: lambda *terms: reduce(operator.add, terms),
    sympy.Mul: lambda *factors: reduce(operator.mul, factors),
    sympy.Pow: operator.pow,
    sympy.Max: lambda *values: reduce(np.maximum, values),
    sympy.Min: lambda *values: reduce(np.minimum, values),
    sympy.exp: np.exp,
    sympy.log: np.log,
    sympy.sin: np.sin,
    sympy.cos: np.cos,
    sympy.Abs: np.abs,
    sympy.floor: np.floor,
    sympy.ceiling: np.ceil,
    sympy.gamma: partial(_special, "gamma"),
    sympy.factorial: lambda value: _special("gamma", value + 1),
    sympy.binomial: partial(_special, "binom"),
    Pos: lambda value: np.maximum(value, 0.0),
    Where: lambda test, first, second: np.where(test == 0, first, second),
}


def arithmetic(expr: sympy.Expr) -> Operation:
    """The operation of a node that draws nothing."""
    if expr.is_number:
        number = np.float64(real(expr))
        return Operation(lambda: number, ())
    if expr.is_Add and (minus := [-term for term in expr.args if term.could_extract_minus_sign()]):
        plus = [term for term in expr.args if not term.could_extract_minus_sign()]
        return Operation(operator.sub, (sympy.Add(*plus), sympy.Add(*minus)))
    if expr.func in (sympy.Add, sympy.Mul) and len(expr.args) == 2:
        return Operation(operator.add if expr.is_Add else operator.mul, expr.args)
    if isinstance(expr, Snapped):
        return Operation(_snapped, expr.of.args)
    if isinstance(expr, Relation):
        return Operation(COMPARE[expr.op], (expr.left, expr.right))
    if isinstance(expr, Mix):
        return Operation(np.where, (Coin(expr.weight, expr.site), expr.first, expr.second))
    if isinstance(expr, Select):
        entries = reals(expr.values)
        return Operation(lambda states: entries[states.astype(np.intp) - 1], (expr.chain,))
    if expr.func not in _FUNCTIONS:
        raise InputError(f"cannot simulate a formula with {expr.func.__name__} in it. Simulate its measures apart.")
    return Operation(_FUNCTIONS[expr.func], expr.args)


def _snapped(*terms: Array) -> Array:
    total = reduce(operator.add, terms)
    return np.where(np.abs(total) < _TIE * reduce(np.maximum, map(np.abs, terms)), 0.0, total)


def snapped(expr: sympy.Expr, never_ties: Callable[[sympy.Expr], bool]) -> sympy.Expr:
    """The expression with each difference that may be exactly zero marked, and each event as a comparison with 0."""
    if isinstance(expr, Relation):
        return Relation(snapped(expr.left - expr.right, never_ties), expr.op, 0)
    if not expr.has(Random):
        return expr
    rebuilt = expr.func(*(snapped(arg, never_ties) for arg in expr.args))
    if not rebuilt.is_Add or len({bool(scale < 0) for scale in linear_form(expr).values()}) < 2 or never_ties(expr):
        return rebuilt
    return Snapped(rebuilt)


class Draws:
    """The operations of the nodes that draw, for blocks of one shape or for their rows."""

    def __init__(self, sources: dict[str, Any], rng: Generator, lanes: int) -> None:
        self.sources, self.rng = sources, rng
        self.shape = (0, lanes)
        self.undefined = np.nan  # for a negative time or count. It is no error in a branch that is not taken.

    def operation(self, expr: sympy.Expr) -> Operation:
        rng = self.rng
        if isinstance(expr, Coin):
            weight = real(expr.weight)
            return Operation(lambda: rng.random(self.shape) < weight, ())
        if isinstance(expr, Count):
            rate = real(expr.rate)
            return Operation(partial(self._during, lambda times: poisson(rng, rate * times)), (expr.time,))
        if isinstance(expr, Run):
            return Operation(partial(self._during, partial(self.sources[expr.process.name].run, rng)), (expr.time,))
        if not isinstance(expr, Copy | Residual | Compound):
            return arithmetic(expr)
        source = self.sources[expr.of.name]
        states = (Var(source.chain),) if isinstance(source, ByState) else ()
        if isinstance(expr, Compound):
            return Operation(partial(self._compound, expr.of.name), (expr.number, *states))
        return Operation(partial(self.fresh, expr.of.name, residual=isinstance(expr, Residual)), states)

    def fresh(self, name: str, states: Array | None = None, residual: bool = False) -> Array:
        """A block of draws from a variable's law or its residual law, given the chain's states if it has one."""

        def draw(sampler: Sampler, size: Any) -> Array:
            return (sampler.residual if residual else sampler.draw)(self.rng, size)

        if states is None:
            return draw(self.sources[name], self.shape)
        return self.sources[name].each(states, lambda sampler, places: draw(sampler, len(places)))

    def _compound(self, name: str, number: Array, states: Array | None = None) -> Array:
        def total(counts: Array) -> Array:
            if states is None:
                return self.sources[name].total(self.rng, counts)
            return self.sources[name].each(states, lambda sampler, places: sampler.total(self.rng, counts.flat[places]))

        return self._during(total, np.where(number == np.floor(number), number, -1.0))

    def _during(self, draw: Callable[[Array], Array], amounts: Array) -> Array:
        """`draw` where the time or count is in range."""
        if not amounts.ndim:
            amounts = np.full(self.shape, amounts)
        if amounts.min() >= 0 and amounts.max() < HUGE:
            return draw(amounts)
        valid = (amounts >= 0) & (amounts < HUGE)
        return np.where(valid, draw(np.where(valid, amounts, 0.0)), np.where(amounts > 0, np.inf, self.undefined))
