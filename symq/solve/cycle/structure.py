"""What a model's steps show about a sequence of service times."""

from typing import NamedTuple

import sympy

from symq.algebra.fraction import is_zero
from symq.expr.random import Mix, Var, linear_form, shifted
from symq.language.model import Model
from symq.solve.paths import exponential_rate

ZERO, ONE = sympy.S.Zero, sympy.S.One


class Earma(NamedTuple):
    """The parameters of an EARMA(1,1) sequence. An independent sequence has beta = 1 and rho = 0."""

    rate: sympy.Expr
    beta: sympy.Expr = ONE
    rho: sympy.Expr = ZERO


def ancestors(model: Model, expr: sympy.Expr) -> set[str]:
    """The names that a random expression depends on, at any lag."""
    found: set[str] = set()
    pending = [expr]
    while pending:
        fresh = {var.name for var in pending.pop().atoms(Var)} - found
        found |= fresh
        pending += [model.steps[name] for name in fresh if name in model.steps]
    return found


def as_earma(model: Model, sequence: sympy.Expr) -> Earma | None:
    """The parameters, if the steps make the sequence beta*epsilon + mix(beta, 0, prev(A)) under any names."""
    form = linear_form(_inlined(model, sequence))
    coins = [part for part in form if isinstance(part, Mix)]
    if len(form) == 1 and not coins:
        found = _autoregression(model, *next(iter(form.items())))
        return found and Earma(found.rate, ONE if found.rho == 0 else ZERO, found.rho)
    if len(form) != 2 or len(coins) != 1:
        return None
    switched = _switched(coins[0], form.pop(coins[0]))
    found = switched and _autoregression(model, switched.part, switched.scale)
    if not switched or not found:
        return None
    ((innovation, weight),) = form.items()
    if shifted(innovation, 1) != found.innovation or not is_zero(weight - switched.off * found.scale):
        return None
    return Earma(found.rate, switched.off, found.rho)


def _inlined(model: Model, expr: sympy.Expr) -> sympy.Expr:
    """The expression in the inputs and in those names that recur on their own past."""
    lagged = {var.name for step in model.steps.values() for var in step.atoms(Var) if var.lag != 0}
    plain = [
        var
        for var in expr.atoms(Var)
        if var.name in model.steps and not (var.name in lagged and var.name in ancestors(model, model.steps[var.name]))
    ]
    return expr.xreplace({var: _inlined(model, shifted(model.steps[var.name], var.lag)) for var in plain})


class _Switched(NamedTuple):
    """Zero with probability `off`, else scale*part."""

    off: sympy.Expr
    part: sympy.Expr
    scale: sympy.Expr


def _switched(coin: sympy.Expr, scale: sympy.Expr) -> _Switched | None:
    if not isinstance(coin, Mix) or 0 not in (coin.first, coin.second):
        return None
    form = linear_form(coin.first + coin.second)
    if len(form) != 1:
        return None
    ((part, inner),) = form.items()
    return _Switched(coin.weight if coin.first == 0 else 1 - coin.weight, part, scale * inner)


class _Autoregression(NamedTuple):
    """A = rho*prev(A) + mix(rho, 0, scale*innovation), which is exponential with the given rate."""

    rate: sympy.Expr
    rho: sympy.Expr
    innovation: Var
    scale: sympy.Expr


def _autoregression(model: Model, part: sympy.Expr, scale: sympy.Expr) -> _Autoregression | None:
    rho = ZERO
    if isinstance(part, Var) and part.name in model.steps:
        form = linear_form(_inlined(model, shifted(model.steps[part.name], part.lag)))
        rho = form.pop(shifted(part, 1), ZERO)
        switched = _switched(*next(iter(form.items()))) if len(form) == 1 else None
        if not switched or not is_zero(switched.off - rho):
            return None
        part, scale = switched.part, scale * switched.scale
    if not isinstance(part, Var):
        return None
    rate = exponential_rate(model, scale * Var(part.name))
    return None if rate is None else _Autoregression(rate, rho, part, scale)
