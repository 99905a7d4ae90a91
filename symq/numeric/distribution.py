"""The nodes of `expr.distribution`."""

from collections.abc import Callable

import sympy
from flint import acb, fmpq

from symq.errors import InputError
from symq.expr.distribution import Coefficient, ContinuousDensity, CountQuantile, Cumulative, InverseCumulative, Tail
from symq.expr.functions import Special, apply
from symq.numeric.counts import Counts
from symq.numeric.elementary import compare, floor
from symq.numeric.inversion import Distribution
from symq.numeric.numbers import Imprecise, Infinite, Number, Unsupported, exact, has_zero, scalar, sign
from symq.numeric.quantiles import quantile
from symq.numeric.scope import Scope


def evaluate(node: Special, scope: Scope) -> Number:
    """The value of any of them."""
    function, point = node.args[0], scope.value(node.args[1])
    if scope.expansions(node):
        raise Unsupported("a probability has no series expansion. Ask for its value at a point.")
    if isinstance(node, InverseCumulative | CountQuantile) and not sign(point) > 0 < sign(1 - point):
        if isinstance(point, acb) and (point.real.contains(0) or point.real.contains(1)):
            raise Imprecise("the level of a quantile cannot be told from 0 or 1")
        raise InputError("the level of a quantile must be between 0 and 1.")
    if isinstance(node, Coefficient | CountQuantile):
        counts = scope.shared("counts", (function,), lambda home: Counts(function, home))
        if isinstance(node, CountQuantile):
            return counts.quantile(point)
        index = floor(point, scope)
        return acb(counts.coefficient(int(index))) if index >= 0 == compare(point, index, scope) else fmpq(0)
    if isinstance(point, Infinite):
        return fmpq(int(isinstance(node, Cumulative if point.sign > 0 else Tail)))
    if (key := ("rescaled", function)) not in scope.run.hints:
        scope.run.hints[key] = _rescaled(function)
    function, unit = scope.run.hints[key]
    distribution = scope.shared("distribution", (function,), lambda home: Distribution(function, home))
    if isinstance(node, InverseCumulative):
        return quantile(distribution, point) * scope.value(unit)
    point = scope.value(node.args[1] / unit)
    if isinstance(node, Cumulative | Tail):
        value = _over(distribution.cdf, point, distribution)
        value = value if isinstance(node, Cumulative) else 1 - value
        scope.run.never_zero |= (
            distribution.is_smooth and isinstance(value, acb) and has_zero(value) and sign(point) > 0
        )
        return value
    if isinstance(node, ContinuousDensity):
        return _over(distribution.density, point, distribution) * scope.value(1 / unit)
    return _over(distribution.mass, point, distribution)


def _rescaled(function: sympy.Lambda) -> tuple[sympy.Lambda, sympy.Expr]:
    """The transform of X/unit, and the unit. Delays that share an irrational factor become rational."""
    bound = [inner.variables[0] for inner in function.atoms(sympy.Lambda)]
    exponents = (sympy.factor_terms(each.args[0]) for each in function.atoms(sympy.exp) if each.has(*bound))
    units = {each.as_independent(*bound, as_Add=False)[0].as_coeff_Mul()[1] for each in exponents}
    if len(units) != 1 or (unit := units.pop()) == 1 or not (unit.is_number and unit.is_positive):
        return function, sympy.S.One
    s = function.variables[0]
    body = apply(function, s / unit).replace(sympy.exp, lambda exponent: sympy.exp(sympy.expand_mul(exponent)))
    return sympy.Lambda(s, body), unit


def _over(function: Callable[[fmpq], Number], point: Number, distribution: Distribution) -> Number:
    """A function of a rational time, at a ball. A sharp ball around a delay is taken for that delay."""
    if isinstance(point, fmpq):
        return function(point)
    ball, unit = scalar(point).real, distribution.pieces.unit or fmpq(0)
    nearest = (exact(ball) / unit + fmpq(1, 2)).floor() * unit if unit else unit
    if ball.contains(nearest) and compare(point, nearest, distribution.scope) == 0:
        return function(nearest)
    low, high = (scalar(function(exact(end))).real for end in (ball.lower(), ball.upper()))
    return acb(low.union(high))
