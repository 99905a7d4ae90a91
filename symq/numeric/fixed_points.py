"""The FixedPoint node, by Newton's method, and series solutions of implicit equations."""

from collections.abc import Callable

import sympy
from flint import acb, fmpq

from symq.expr.functions import FixedPoint
from symq.numeric.derivatives import taylor, value_at
from symq.numeric.numbers import Expansion, Imprecise, Number, Unsupported, epsilon, has_zero, inverse, magnitude, widen
from symq.numeric.scope import Scope
from symq.numeric.series import Series, coefficients_of, head

_ITERATIONS = 2000


def fixed_point(node: FixedPoint, scope: Scope) -> Number:
    """The value of a FixedPoint node."""
    outer = scope.expansions(node.function)
    if not outer:
        return attractor(node.function, scope)[0]
    if not isinstance(outer[0], Series):
        return _iterate(node.function, scope)
    start, slope = attractor(node.function, scope.mapped(head))
    return lift(lambda y, inner: value_at(node.function, y, inner) - y, start, slope - 1, outer, scope)


def attractor(function: sympy.Lambda, scope: Scope) -> tuple[acb, acb]:
    """The limit of the iterates of 0, and the function's slope there.

    For a convex function Newton's steps rise to the least fixed point. Off the real axis, a step that would
    leave the unit disc, or that follows one that did no good, gives way to a plain iteration.
    """
    y, before = acb(0), None
    for _ in range(_ITERATIONS + scope.bits):
        value, slope = taylor(function, y, 2, scope)
        gap = value - y
        if not (gap.is_finite() and slope.is_finite()):
            break
        if not slope.abs_upper() < 1:
            if has_zero(gap):
                break
            y = value.mid()
            continue
        step = gap / (1 - slope)
        if has_zero(gap) or step.abs_upper() <= epsilon() * y.abs_lower():
            limit = widen(y + step, step.abs_upper())
            return limit, widen(slope, (taylor(function, limit, 2, scope)[1] - slope).abs_upper())
        if gap.imag.is_zero():
            lower = (y + step).real.lower()
            y = acb(lower) if lower > y.real else (y + step).mid()
        else:
            trusted = (y + step).abs_lower() <= 1 and (before is None or gap.abs_upper() < before)
            y, before = (y + step if trusted else value).mid(), gap.abs_upper() if trusted else None
    raise Imprecise("the iteration to a fixed point does not converge")


def lift(
    residual: Callable[[Number, Scope], Number], start: acb, slope: acb, outer: list[Series], scope: Scope
) -> Series:
    """The series y with residual(y) = 0, one coefficient at a time, from its constant term and the slope in y."""
    known, scale = [start], -inverse(slope)
    for k in range(1, min(len(each.regular()) for each in outer)):

        def cut(x: Number, length: int = k + 1) -> Number:
            return Series.of(x.regular().coefficients(), length) if isinstance(x, Series) else x

        found = coefficients_of(residual(Series.of(known, k + 1), scope.mapped(cut)), k + 1)
        if len(found) <= k:
            break
        known.append(found[k] * scale)
    return Series.of(known, len(known))


def _iterate(function: sympy.Lambda, scope: Scope) -> Number:
    """Plain iteration, for a sum of delayed terms: each round settles one more delay."""
    y: Number = fmpq(0)
    for _ in range(_ITERATIONS):
        y, before = scope.call(function, y), y
        change = y - before
        if not isinstance(change, Expansion) or all(map(has_zero, change.coefficients())):
            return y + change * acb("0 +/- 16") if magnitude(change) else y
    raise Unsupported("the fixed point has no expansion in delays.")
