"""OrbitProduct and OrbitSum: terms one by one until the orbit nears its limit, and the rest from a Taylor series.

Near the limit, the rest S(x) = term(x) + factor(x) S(step(x)) is solved for its Taylor coefficients, so the work
grows with the bits asked for much more slowly than the number of terms would. A product is the sum of its logarithms.
"""

from dataclasses import dataclass
from math import isqrt

from flint import acb, acb_poly, arb, fmpq

from symq.expr.functions import OrbitProduct, OrbitSum
from symq.numeric.delays import Delayed
from symq.numeric.derivatives import taylor, value_at
from symq.numeric.elementary import exp
from symq.numeric.fixed_points import attractor
from symq.numeric.numbers import (
    Divergent,
    Expansion,
    Imprecise,
    Number,
    Singular,
    Unsupported,
    analytic,
    epsilon,
    has_zero,
    log2,
    magnitude,
    scalar,
    widen,
)
from symq.numeric.scope import Scope
from symq.numeric.series import Series, coefficients_of, head

_STEPS = 2_000_000
_FARTHEST = 1 << 17  # the binary logarithm of a point from which a linear step would take too long


@dataclass(frozen=True)
class Rest:
    """The Taylor polynomial of the rest about the orbit's limit, good to `error` within twice `reach` of it."""

    limit: acb
    polynomial: acb_poly
    reach: arb
    error: arb

    def taylor(self, point: acb, length: int) -> list[acb]:
        """The coefficients at a point within reach, each with Cauchy's bound for the terms left out."""
        offset = point - self.limit
        shifted = [self.polynomial(offset)] if length == 1 else self.polynomial(acb_poly([offset, 1])).coeffs()
        shifted += [acb(0)] * (length - len(shifted))
        return [widen(each, self.error / self.reach**k) for k, each in enumerate(shifted[:length])]


def orbit(node: OrbitProduct | OrbitSum, scope: Scope) -> Number:
    """The value of either node."""
    start, outer = scope.value(node.start), scope.expansions(*node.args[:-1])
    if all(isinstance(each, Series) for each in (start, *outer) if isinstance(each, Expansion)):
        return _follow(node, start, scope)
    if outer:
        raise Unsupported("an infinite series has no expansion in delays.")
    *term, factor, after = (scope.call(function, start) for function in node.args[:-1])
    if isinstance(after, Delayed):
        if after.slope:
            raise Unsupported("an infinite product has delays without end.")
        after.require_bounded()

    def later(point: acb, length: int) -> list[acb]:
        return coefficients_of(_follow(node, Series.of([point, 1], length) if length > 1 else point, scope), length)

    return sum(term, factor * analytic(after, later))


def _follow(node: OrbitProduct | OrbitSum, start: Number, scope: Scope) -> Number:
    functions, is_sum = node.args[:-1], isinstance(node, OrbitSum)
    if is_sum and not (node.step.expr - node.step.variables[0]).has(*node.step.variables):
        return _follow_outward(node, start if isinstance(start, Series) else scalar(start), scope)
    rest = None if scope.expansions(*functions) else scope.shared("rest", functions, lambda home: _rest(node, home))
    x = start if isinstance(start, Series) else scalar(start)
    total: Number = fmpq(0)
    product: Number = fmpq(1)
    before, was_small = arb(0), False
    for count in range(_STEPS):
        if rest and (head(x) - rest.limit).abs_upper() <= rest.reach:
            value = analytic(x, rest.taylor)
            return total + product * value if is_sum else product * exp(value)
        if log2(head(x)) > _FARTHEST and count > 2:
            break
        factor = value_at(node.factor, x, scope)
        change = product * (value_at(node.term, x, scope) if is_sum else factor - 1)
        total, product, x = total + change, product * factor, value_at(node.step, x, scope)
        if not rest:
            result = total if is_sum else product
            bound = _geometric_bound(change, before, result) if count > 8 else None
            if bound is not None and was_small:  # one small term alone may be a zero of the function
                return result + change * bound
            before, was_small = magnitude(change), bound is not None
        elif not head(x).is_finite() or head(x).rad() > rest.reach + head(x).abs_lower():
            break
    raise Imprecise("an infinite product or series converges too slowly")


def _follow_outward(node: OrbitSum, x: Number, scope: Scope) -> Number:
    """The sum along x, x + c, x + 2c, ..., until the product of the factors has faded.

    One tiny factor does not count as fading, since a pole further on may make up for it.
    """
    total: Number = fmpq(0)
    product: Number = fmpq(1)
    weight, largest = arb(1), arb(0)
    for _ in range(_STEPS):
        term, factor = value_at(node.term, x, scope), value_at(node.factor, x, scope)
        total, product, x = total + product * term, product * factor, value_at(node.step, x, scope)
        ratio, largest = magnitude(factor), largest.max(magnitude(term))
        weight = (weight * ratio.max(arb(1) / 256)).abs_upper()
        if not (weight * largest).is_finite():
            break
        if ratio < 1 and weight < epsilon() * (1 - ratio):
            return total + product * acb(arb(0, (4 * largest / (1 - ratio)).abs_upper()))
    raise Imprecise("an infinite series converges too slowly")


def _geometric_bound(change: Number, before: arb, result: Number) -> acb | None:
    """Once the changes are lost in rounding, a ball that holds the sum of all later ones over the last."""
    size = magnitude(change)
    if not size.is_finite():
        raise Imprecise("an infinite product or series was lost in rounding")
    if size.is_zero():
        return acb(0) if before.is_zero() else None
    if size > magnitude(result) * epsilon() * 2**20 or not size < before:
        return None
    return acb(arb(0, (4 * size / (before - size)).abs_upper() + 1))


def _rest(node: OrbitProduct | OrbitSum, scope: Scope) -> Rest | None:
    """None where the functions have no Taylor series at the limit, as with a Pareto law."""
    limit, slope = attractor(node.step, scope)
    steps_per_bit = 1 / max(-float(slope.abs_upper().log()), 1e-6) if not has_zero(slope) else 0
    length = min(12 + isqrt(int(3 * scope.bits * steps_per_bit)), 200)
    try:
        *term, factor, step = (Series.of(taylor(each, limit, length, scope), length) for each in node.args[:-1])
    except Singular:
        return None
    move = Series.of([0, *step.coefficients()[1:]], length)
    coefficients = _solve(term[0], factor, move) if term else _solve(factor.log(), Series.of([1], length), move)
    tolerance = epsilon() * (magnitude(term[0].body[0]) if term and not has_zero(term[0].body[0]) else 1)
    reach, used = max((_reach(coefficients[:n], tolerance), n) for n in {12, max(12, length // 3), length})
    return Rest(limit, acb_poly(coefficients[:used]), reach, 4 * tolerance)


def _solve(term: Series, factor: Series, move: Series) -> list[acb]:
    """The coefficients of S(u) = term(u) + factor(u) S(move(u)), where the sum converges."""
    coefficients: list[acb] = []
    known, weight, started = term.body, factor.body, False
    for k in range(len(term)):
        started = started or not has_zero(known[k])
        if weight[k].abs_upper() < 1:
            coefficients.append(known[k] / (1 - weight[k]))
        elif not started:
            coefficients.append(acb(0))
        elif weight[k].abs_lower() > 1:
            raise Divergent("an infinite series diverges for these values, so there is no steady state.")
        else:
            raise Imprecise("an infinite product or series does not converge")
        known, weight = known + weight * coefficients[k], weight * move.body
    return coefficients


def _reach(coefficients: list[acb], tolerance: arb) -> arb:
    """Half the radius at which each of the last terms is below the tolerance."""
    last = list(enumerate(coefficients))[-max(4, len(coefficients) // 8) :]
    if not all(each.is_finite() for _, each in last):
        raise Imprecise("an infinite product or series was lost in rounding")
    radii = [(tolerance / each.abs_upper()).root(k).lower() for k, each in last if not each.is_zero()]
    return (min(radii, default=arb(2**32)) / 2).lower()
