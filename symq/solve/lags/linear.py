"""Covariances at a symbolic or long lag, in models whose steps are linear in the mean.

If the mean of each variable, given the past, is linear in earlier values, then Cov[X, prev(Y, k)] is a combination
of covariances at lag 0 whose coefficients follow a linear recurrence in k. Its characteristic roots give the formula.
"""

from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING

import sympy

from symq.algebra.fraction import cancel, factor, factors
from symq.expr.base import Relation
from symq.expr.functions import PolynomialRoot
from symq.expr.measures import Covariance, Exponent, Mean
from symq.expr.random import Compound, Count, Mix, Run, Var, is_random, linear_form, shifted
from symq.language.model import Model
from symq.laws.base import Law, whole
from symq.solve.paths import is_fresh, unfolded

if TYPE_CHECKING:
    from symq.solve.solution import Solution

Form = dict[Var, sympy.Expr]  # the coefficients of a linear combination, without its constant
_STEPWISE = 12  # up to this lag, step the recurrence: that needs no roots and no condition on them


class _NotLinearError(Exception):
    """The mean of a step, given the past, is not linear in it."""


def covariance(solution: "Solution", later: sympy.Expr, earlier: sympy.Expr, lag: sympy.Expr) -> sympy.Expr | None:
    """Cov[later, earlier `lag` steps before], or None if the mean of `later` is not linear in the past."""
    try:
        cases = _weights(solution, _given_past(solution.model, shifted(later, 1)), lag)
    except _NotLinearError:
        return None
    sums = (sympy.Add(*(weight * Covariance(var, earlier) for var, weight in form.items())) for form, _ in cases)
    found = sympy.Piecewise(*zip(sums, (test for _, test in cases), strict=True))
    rule = "The mean of each step is linear in the past, so covariances follow a linear recurrence in the lag"
    solution.record(rule, None, Relation(Covariance(later, shifted(earlier, lag)), "==", found))
    return found


def _given_past(model: Model, expr: sympy.Expr) -> Form:
    """The mean of an expression given all earlier steps, as a form in the variables of the step before."""
    total: Form = {}
    for part, scale in linear_form(expr).items():
        for var, weight in _part_given_past(model, part).items():
            total[var] = total.get(var, 0) + scale * weight
    return {var: weight for var in sorted(total, key=str) if (weight := cancel(total[var])) != 0}


def _part_given_past(model: Model, part: sympy.Expr) -> Form:
    if not is_random(part):
        return {}
    if isinstance(part, Var):
        if part.lag > 0:
            return {shifted(part, -1): sympy.S.One}
        if part.name in model.steps:
            return _given_past(model, model.steps[part.name])
        if isinstance(model.inputs[part.name], Law):
            return {}
    if isinstance(part, Mix):
        return _given_past(model, part.weight * part.first + (1 - part.weight) * part.second)
    if isinstance(part, Count):
        return _given_past(model, part.rate * part.time)
    if isinstance(part, Compound) and isinstance(model.inputs[part.of.name], Law):
        return _given_past(model, Mean(part.of) * part.number)
    if isinstance(part, Run):
        return _given_past(model, Exponent(part.process, 1, 0) * part.time)
    if not model.chains and is_fresh(model, unfolded(model, part)):
        return {}
    raise _NotLinearError


def _forecasts(model: Model, form: Form) -> Iterator[Form]:
    """The mean of a form given what was known 0, 1, 2, ... steps before."""
    while True:
        yield form
        form = _given_past(model, sympy.Add(*(weight * var for var, weight in form.items())))


def _weights(solution: "Solution", form: Form, lag: sympy.Expr) -> list[tuple[Form, sympy.Basic]]:
    """The forecast of a form from `lag` steps before, case by case: the first few lags may follow no formula."""
    model = solution.model
    if lag.is_number and lag <= _STEPWISE:
        return [(next(islice(_forecasts(model, form), int(lag), None)), sympy.true)]
    known, recurrence = _recurrence(model, form)
    transient = next(order for order, coefficient in enumerate(recurrence) if coefficient != 0)
    if lag.is_number and lag < len(known):
        return [(known[lag], sympy.true)]
    if not lag.is_number:
        least = min(transient, 1)
        solution.require(Relation(lag, ">=", least), f"the formula holds for a lag of at least {least}")
        solution.require(whole(lag), "the lag must be a whole number")
    basis = _solutions(solution, recurrence[transient:], lag - transient)
    weights = {}
    for var in dict.fromkeys(var for each in known for var in each):
        weights[var] = sympy.Add(
            *(form.get(var, 0) * each for form, each in zip(known[transient:], basis, strict=True))
        )
    return [*((known[k], sympy.Eq(lag, k)) for k in range(1, transient)), (weights, sympy.true)]


def _recurrence(model: Model, form: Form) -> tuple[list[Form], list[sympy.Expr]]:
    """The first linearly independent forecasts, and the monic polynomial, lowest term first, that annuls them all."""
    known: list[Form] = []
    pivots: list[tuple[Var, dict[Var | int, sympy.Expr]]] = []
    for order, forecast in enumerate(_forecasts(model, form)):
        row: dict[Var | int, sympy.Expr] = {order: sympy.S.One}  # whole keys track the combination
        row.update(forecast.items())
        for var, pivot in pivots:
            share = row.get(var, 0) / pivot[var]
            row = {key: cancel(row.get(key, 0) - share * pivot.get(key, 0)) for key in row | pivot}
        left = [key for key, value in row.items() if isinstance(key, Var) and value != 0]
        if not left:
            break
        known.append(forecast)
        pivots.append((left[0], row))
    return known, [row[order] for order in range(len(known) + 1)]


def _solutions(solution: "Solution", recurrence: list[sympy.Expr], steps: sympy.Expr) -> list[sympy.Expr]:
    """The term number `steps` of each solution that starts as a unit vector: sums of residues at the roots."""
    x = sympy.Dummy()
    roots = _roots(sympy.Add(*(coefficient * x**order for order, coefficient in enumerate(recurrence))), x)
    terms = [sympy.S.Zero] * (len(recurrence) - 1)
    for index, (root, times) in enumerate(roots):
        for divisor in [root - other for other, _ in roots[:index]] + [root] * (times > 1):
            if divisor.free_symbols and not divisor.has(PolynomialRoot):
                solution.require(Relation(divisor, "!=", 0), "the formula needs decay rates that differ")
        others = sympy.Mul(*((x - other) ** count for other, count in roots if other != root))
        for start in range(len(terms)):
            head = sympy.Add(*(value * x**order for order, value in enumerate(recurrence[start + 1 :])))
            for order in range(times):
                share = sympy.diff(head / others, x, times - 1 - order).xreplace({x: root})
                ways = sympy.ff(steps, order).expand(func=True) / sympy.factorial(order)
                terms[start] += factor(share) / sympy.factorial(times - 1 - order) * ways * root ** (steps - order)
    return terms


def _roots(polynomial: sympy.Expr, x: sympy.Dummy) -> list[tuple[sympy.Expr, int]]:
    roots = []
    for each, times in factors(polynomial)[1]:
        coefficients = sympy.Poly(each, x).all_coeffs()[::-1]
        if len(coefficients) == 2:
            roots.append((-coefficients[0] / coefficients[1], times))
        else:
            roots += [(PolynomialRoot(coefficients, index), times) for index in range(1, len(coefficients))]
    return roots
