"""The terms of an omni-equation: ψ and its derivatives at sums of independent draws.

A draw is a random node with a site. Equal draws are one random variable and unequal ones are independent. `psi`
numbers the draws of its argument in a fixed way, so arguments with the same law by construction compare equal.
"""

import re
from collections.abc import Callable
from itertools import count
from numbers import Real
from typing import Any

import sympy

from symq.errors import InputError
from symq.expr.base import as_basic
from symq.expr.measures import Mean
from symq.expr.random import Compound, Copy, Count, Mix, Residual, Var, is_random, linear_form
from symq.language.names import canonical
from symq.omni.notation import Bar, Generic, Positive, Psi

DRAWS = (Copy, Residual, Count, Mix, Compound)
_SITES = count(-1, -1)  # a model's sites are positive
_NAME = re.compile(r"[^\W\d_]\w*")
_SYMBOL = re.compile(r"[A-Za-z]+(_[A-Za-z0-9]*\*?)?")


def variable(name: str, symbol: str | None = None) -> sympy.Expr:
    """An independent copy of the variable that a model calls `name`, typeset as `symbol`, such as "x_0"."""
    if not isinstance(name, str) or not _NAME.fullmatch(name):
        raise InputError(f'{name!r} is not a name. Give one as in variable("S0"), and its typeset form as "x_0".')
    if symbol is not None and not (isinstance(symbol, str) and _SYMBOL.fullmatch(symbol)):
        raise InputError(f'{symbol!r} is not a symbol. Give letters and perhaps a subscript, as in "x_0" or "u_*".')
    return copy_of(Var(canonical(name)), symbol)


def copy_of(meaning: sympy.Expr, symbol: str | None = None) -> sympy.Expr:
    """An independent copy of one of a model's random expressions."""
    return Copy(meaning if symbol is None else Generic(meaning, symbol), next(_SITES))


def positive(x: sympy.Expr) -> sympy.Expr:
    """The variable given that it is positive, which the paper marks with an asterisk."""
    if not isinstance(x, Copy):
        raise InputError(f"positive takes one variable, as in positive(variable('U')), not {x}.")
    return Copy(x.of if isinstance(x.of, Positive) else Positive(x.of), next(_SITES))


def residual(x: sympy.Expr) -> sympy.Expr:
    """An independent draw from the residual law of x, whose density is P[x > t]/E[x]."""
    if (x := exact(x)) == 0:
        raise InputError("zero has no residual. Give a variable with a positive mean.")
    return Residual(generic(x), next(_SITES))


def poisson(rate: sympy.Expr, time: sympy.Expr) -> sympy.Expr:
    """The Poisson operator: the count of an independent clock during `time`, part by independent part."""
    rate = constant(rate, "the rate of a Poisson clock")
    if rate.is_negative:
        raise InputError(f"the rate of a Poisson clock must not be negative, but it is {rate}.")
    spans = [scale * part for scale, part in independent_parts(exact(time))]
    if any(span.could_extract_minus_sign() for span in spans):
        raise InputError(f"the Poisson operator acts on sums of time spans, but {time} has a negative part.")
    return sympy.Add(*(Count(rate, span, next(_SITES)) for span in spans))


def psi(argument: Any, order: int = 0) -> sympy.Expr:
    """E[ψ(argument)] for an arbitrary function ψ, or the same for its derivative of the given order."""
    if not isinstance(order, int | sympy.Integer) or order < 0:
        raise InputError(f"the order of a derivative of psi is a whole number, not {order!r}.")
    return Psi(_numbered(exact(argument)), order)


def mean(x: sympy.Expr) -> sympy.Expr:
    """The mean of x, as the renewal rule writes it in a weight."""
    of = generic(exact(x))
    return Bar(of) if isinstance(of, Generic) else Mean(of) if is_random(of) else of


def exact(value: Any) -> sympy.Expr:
    """A number or expression from the user, with 0.1 read as 1/10."""
    if isinstance(value, bool) or not isinstance(value, Real | sympy.Expr):
        raise InputError(f"expected a number or a SymPy expression, not {value!r}. Make variables with omni.variable.")
    expr = as_basic(value)
    plain = expr.xreplace(dict.fromkeys(expr.atoms(sympy.Piecewise), sympy.Dummy()))  # a moment may be "finite if ..."
    if plain.has(sympy.nan, sympy.oo, -sympy.oo, sympy.zoo):
        raise InputError(f"the terms of an omni-equation are finite, but this one is {expr}.")
    return expr.xreplace({number: sympy.Rational(str(number)) for number in expr.atoms(sympy.Float)})


def constant(value: Any, role: str) -> sympy.Expr:
    """A value from the user that must not be random."""
    if is_random(expr := exact(value)):
        raise InputError(f"{role} must be a constant, but {expr} is random.")
    return expr


def generic(argument: sympy.Expr) -> sympy.Expr:
    """What all copies of an argument have in common."""
    return argument.of if isinstance(argument, Copy) else _numbered(argument)


def fresh(argument: sympy.Expr) -> sympy.Expr:
    """An independent copy of an argument."""
    return _renumbered(argument, lambda: next(_SITES))


def independent_parts(argument: sympy.Expr) -> list[tuple[sympy.Expr, sympy.Expr]]:
    """The (scale, part) pairs that sum to the argument. Parts that share a draw stay together; a constant's is 1."""
    groups: list[tuple[set[sympy.Expr], list[tuple[sympy.Expr, sympy.Expr]]]] = []
    for part, scale in linear_form(argument).items():
        draws, members = _draws(part), [(scale, part)]
        for group in [group for group in groups if group[0] & draws]:
            groups.remove(group)
            draws, members = draws | group[0], members + group[1]
        groups.append((draws, members))
    return [
        members[0] if len(members) == 1 else (sympy.S.One, sympy.Add(*(scale * part for scale, part in members)))
        for _, members in groups
    ]


def without(argument: sympy.Expr, summand: sympy.Expr) -> sympy.Expr | None:
    """What is left of the argument once an independent copy of `summand` is taken out; None if it holds none."""
    rest = [scale * part for scale, part in independent_parts(argument)]
    for scale, part in independent_parts(summand):
        match = next((each for each in rest if _numbered(each) == _numbered(scale * part)), None)
        if match is None:
            return None
        rest.remove(match)
    return sympy.Add(*rest)


def weights(side: sympy.Expr) -> dict[Psi, sympy.Expr]:
    """The weight of each ψ term in a side of an equation."""
    if isinstance(side, Psi):
        return {side: sympy.S.One}
    found: dict[Psi, sympy.Expr] = {}
    for term in () if side == 0 else sympy.Add.make_args(side):
        scale, rest = term.as_independent(Psi, as_Add=False)
        if is_random(scale) or not (rest.is_Add or isinstance(rest, Psi)):
            raise InputError(f"each side must be a sum of psi terms with constant weights, which {term} is not.")
        for key, weight in weights(rest).items():
            found[key] = found.get(key, 0) + scale * weight
    return found


def _draws(expr: sympy.Basic) -> set[sympy.Expr]:
    if isinstance(expr, Copy | Residual):
        return {expr}
    return ({expr} if isinstance(expr, DRAWS) else set()).union(*map(_draws, expr.args))


def _numbered(argument: sympy.Expr) -> sympy.Expr:
    return _renumbered(argument, count(1).__next__)


def _renumbered(argument: sympy.Expr, site: Callable[[], int]) -> sympy.Expr:
    seen: dict[sympy.Basic, sympy.Basic] = {}

    def visit(expr: sympy.Basic) -> sympy.Basic:
        if expr in seen or not _draws(expr):
            return seen.get(expr, expr)
        if not isinstance(expr, DRAWS):
            return expr.func(*map(visit, sorted(expr.args, key=str) if expr.is_Add else expr.args))
        inner = expr.args[:-1] if isinstance(expr, Copy | Residual) else tuple(map(visit, expr.args[:-1]))
        seen[expr] = expr.func(*inner, site())
        return seen[expr]

    return visit(argument)
