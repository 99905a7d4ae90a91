"""The FixedPoint node, by Newton's method, and series solutions of implicit equations."""

from collections.abc import Callable
from math import inf

import sympy
from flint import acb, arb, ctx

from symq.expr.functions import FixedPoint
from symq.numeric.delays import Delayed, Grid
from symq.numeric.derivatives import taylor, value_at
from symq.numeric.numbers import Imprecise, Number, Singular, epsilon, has_zero, inverse, power_of_two, widen
from symq.numeric.scope import Scope
from symq.numeric.series import Series, coefficients_of, head

_ITERATIONS = 2000
_ROUNDS = 40


def fixed_point(node: FixedPoint, scope: Scope) -> Number:
    """The value of a FixedPoint node."""
    outer = scope.expansions(node.function)
    if not outer:
        return _limit(node.function, scope)[0]
    if isinstance(outer[0], Delayed):
        return _in_delays(node.function, outer[0].grid, scope)
    start, slope = attractor(node.function, scope.mapped(head))
    return lift(lambda y, inner: value_at(node.function, y, inner) - y, start, slope - 1, outer, scope)


def attractor(function: sympy.Lambda, scope: Scope) -> tuple[acb, acb]:
    """The limit of the iterates of 0, and the function's slope there."""
    limit, slope = _limit(function, scope)
    return limit, widen(slope, (taylor(function, limit, 2, scope)[1] - slope).abs_upper())


def _limit(function: sympy.Lambda, scope: Scope) -> tuple[acb, acb]:
    """The limit, and the slope close to it.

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
            return widen(y + step, step.abs_upper()), slope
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


def _in_delays(function: sympy.Lambda, grid: Grid, scope: Scope) -> Delayed:
    """Newton's method on a sum of delayed terms, with a difference quotient for the slope."""
    zero, nudge, noted = Delayed(grid, {}, inf), acb(power_of_two(-ctx.prec // 2)), len(grid.divisors)
    y = zero
    for _ in range(_ROUNDS):
        value = zero + scope.call(function, y)
        slope = ((scope.call(function, y + nudge) - value) / nudge).mid()
        if not slope.parts.get(0, acb(0)).abs_lower() < 0.5:
            break
        step = (value - y) / (1 - slope)
        del grid.divisors[noted:]
        sizes = {k: part.rad() + epsilon() * y.parts.get(k, part).abs_upper() for k, part in step.parts.items()}
        if all(part.abs_lower() <= 256 * sizes[k] for k, part in step.parts.items()):
            return y + step * acb(arb(1, 2), arb(0, 2))
        y = (y + step).mid()
    raise Singular("the fixed point has a branch point near by")
