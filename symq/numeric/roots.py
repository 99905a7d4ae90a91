"""The Root and PolynomialRoot nodes.

Rouché's theorem gives the number of roots in the right half-plane. They are found together by Aberth's iteration,
and accepted only if that many are then counted, by Pellet's test, in disjoint discs inside the half-plane.
"""

from collections.abc import Callable
from functools import cmp_to_key
from math import prod

from flint import acb, acb_poly, arb, fmpq, fmpq_poly

from symq.errors import InputError
from symq.expr.functions import PolynomialRoot, Root
from symq.numeric.derivatives import taylor, value_at
from symq.numeric.fixed_points import lift
from symq.numeric.numbers import Imprecise, Number, Singular, Unsupported, epsilon, has_zero, scalar, sign
from symq.numeric.scope import Scope
from symq.numeric.series import Series, head

Local = Callable[[acb, int], list[acb]]  # (point, n) -> the first n Taylor coefficients of a function there

_SWEEPS = 60
_STAGES = 200


def polynomial_root(node: PolynomialRoot, scope: Scope) -> Number:
    """The value of a PolynomialRoot node."""
    outer, plain = _split(scope, node)
    zeros = plain.shared("zeros", (node.coefficients,), lambda home: _zeros(home.value(node.coefficients)))
    zero = _pick(zeros, node, scope)
    if not outer:
        return zero

    def residual(x: Number, inner: Scope) -> Number:
        return sum(each * x**k for k, each in enumerate(inner.value(node.coefficients)))

    return lift(residual, zero, acb_poly(plain.value(node.coefficients)).derivative()(zero), outer, scope)


def root(node: Root, scope: Scope) -> Number:
    """The value of a Root node."""
    outer, plain = _split(scope, node)
    zero = _pick(plain.shared("roots", (node.function, node.poles), lambda home: _roots(node, home)), node, scope)
    if not outer:
        return zero

    def residual(x: Number, inner: Scope) -> Number:
        return prod(1 - x / pole for pole in inner.value(node.poles)) - value_at(node.function, x, inner)

    return lift(residual, zero, _Kernel(node, plain).at(zero, 2)[1], outer, scope)


def _split(scope: Scope, node: Root | PolynomialRoot) -> tuple[list[Series], Scope]:
    """The series that a node varies with, and the scope of their constant terms."""
    outer = scope.expansions(node)
    if not all(isinstance(each, Series) for each in outer):
        raise Unsupported("a root has no expansion in delays.")
    return outer, scope.mapped(head) if outer else scope


def _pick(zeros: list[acb], node: Root | PolynomialRoot, scope: Scope) -> acb:
    index = int(scope.value(node.index))
    if not 1 <= index <= len(zeros):
        raise InputError(f"there is no root number {index}: the equation has {len(zeros)}.")
    return zeros[index - 1]


def _ordered(zeros: list[acb]) -> list[acb]:
    def order(a: acb, b: acb) -> int:
        return sign(a - b) or sign((a - b).imag)

    return sorted(zeros, key=cmp_to_key(order))


def _zeros(coefficients: list[Number]) -> list[acb]:
    if has_zero(scalar(coefficients[-1])):
        raise Singular("a polynomial loses its leading term")
    if all(isinstance(each, fmpq) for each in coefficients):
        return _ordered([zero for zero, times in fmpq_poly(coefficients).complex_roots() for _ in range(times)])
    polynomial = acb_poly([scalar(each) for each in coefficients])
    try:
        isolated = polynomial.roots()
    except ValueError:
        raise Singular("the zeros of a polynomial cannot be told apart") from None

    def local(x: acb, length: int) -> list[acb]:
        return [*polynomial(acb_poly([x, 1])).coeffs(), *[acb(0)] * length][:length]

    return _ordered(_enclosed(local, _aberth(local, [each.mid() for each in isolated], [], epsilon())[0]))


class _Kernel:
    """The product of 1 - x/p over the poles, less `share` times the node's function."""

    def __init__(self, node: Root, scope: Scope) -> None:
        self.node, self.scope, self.share = node, scope, arb(1)
        self.poles = [scalar(pole) for pole in scope.value(node.poles)]

    def at(self, x: acb, length: int) -> list[acb]:
        line = Series.of([x, 1], length)
        left = prod((1 - line / pole for pole in self.poles), start=Series.of([1], length)).coefficients()
        self.scope.run.work += 6 * len(self.poles)
        return [
            a - self.share * b for a, b in zip(left, taylor(self.node.function, x, length, self.scope), strict=True)
        ]

    def guesses(self) -> list[acb]:
        """A ring around each pole, of the size that the function's value there suggests."""
        found = []
        for k, pole in enumerate(self.poles):
            same = [j for j, other in enumerate(self.poles) if other.overlaps(pole)]
            others = prod((1 - pole / other for j, other in enumerate(self.poles) if j not in same), start=acb(1))
            size = (self.share * scalar(value_at(self.node.function, pole.mid(), self.scope)) / others).abs_upper()
            radius = min(max(size, epsilon() ** len(same)).root(len(same)).mid(), (pole.real / abs(pole) / 2).mid())
            turn = acb((2 * same.index(k) + 0.1) / len(same)).exp_pi_i()
            found.append((pole * (1 - radius * turn)).mid())
        return found


def _roots(node: Root, scope: Scope) -> list[acb]:
    kernel, total = _Kernel(node, scope), int(scope.value(node.total))
    origin = [acb(0)] * has_zero(scalar(value_at(node.function, fmpq(0), scope)) - 1)
    key, failure = ("roots", node.function, node.poles), Imprecise("the roots of the kernel could not be found")
    for start in (lambda: scope.run.hints.get(key), kernel.guesses, lambda: _continued(kernel)):
        if not (points := start()):
            continue
        points = sorted(points, key=lambda x: -x.abs_upper())[:total]
        points = _aberth(kernel.at, points, origin, epsilon(), right=True)[0]
        try:
            balls = _enclosed(kernel.at, points)
        except Imprecise as error:
            failure = error
            continue
        if len(balls) == total and all(ball.real > 0 for ball in balls):
            scope.run.hints[key] = points
            return _ordered(balls)
    raise failure


def _continued(kernel: _Kernel) -> list[acb]:
    """Follow the roots from the poles as the function's share grows. Below 1 they cannot leave the half-plane."""
    level, step, points = -16.0, 4.0, None  # the share is 1/(1 + 2^-level)
    for _ in range(_STAGES):
        kernel.share = (1 / (1 + arb(2) ** -(level + step))).mid()
        moved, settled = _aberth(kernel.at, points or kernel.guesses(), [], arb(1e-4), right=True)
        if settled:
            level, step, points = level + step, min(2 * step, 4.0), moved
        elif points is None:
            level *= 2
        else:
            step /= 2
        if level > 16 or step < 1e-3 or level < -1e4:
            break
    kernel.share = arb(1)
    return points or []


def _aberth(
    local: Local, start: list[acb], fixed: list[acb], tolerance: arb, right: bool = False
) -> tuple[list[acb], bool]:
    """Newton's steps with the other roots divided out, and whether all settled. `right` keeps to the half-plane."""
    points, moving = list(start), set(range(len(start)))
    for _ in range(_SWEEPS + int(-float(tolerance.log()))):
        for k in sorted(moving):
            x = points[k]
            value, slope = local(x, 2)
            pull = sum((1 / (x - other) for other in (*points, *fixed) if other != x), acb(0))
            step = (value.mid() / (slope.mid() - value.mid() * pull.mid())).mid()
            if has_zero(value) or not step.is_finite():
                moving.remove(k)
                continue
            if step.abs_upper() <= 4 * tolerance * x.abs_lower():
                moving.remove(k)
            if right and step.real > x.real * 0.875:
                step *= x.real * 0.875 / step.real
            points[k] = (x - step).mid()
        if not moving:
            break
    return points, not moving


def _enclosed(local: Local, points: list[acb]) -> list[acb]:
    """A ball for each point, such that a ball given m times holds m roots and distinct balls are disjoint."""
    balls: list[acb] = []
    left = list(points)
    while left:
        left.sort(key=lambda x, first=left[0]: (x - first).abs_upper())  # type: ignore[misc]
        for count in range(1, len(left) + 1):
            if not (left[count - 1] - left[0]).abs_upper() * 16 <= left[0].abs_upper():
                raise Imprecise("the roots of the kernel could not be verified")
            ball = _pellet(local, (sum(left[:count], acb(0)) / count).mid(), count)
            if ball is not None and not any(ball.contains(other) for other in left[count:]):
                break
        else:
            raise Imprecise("the roots of the kernel could not be verified")
        if any(ball.overlaps(other) for other in balls):
            raise Imprecise("the roots of the kernel could not be told apart")
        balls, left = balls + [ball] * count, left[count:]
    return balls


def _pellet(local: Local, centre: acb, count: int) -> acb | None:
    """A small disc on whose rim the Taylor term of order `count` outweighs the rest, so that it holds `count` roots."""
    terms = local(centre, count + 4)
    top = terms[count].abs_lower()
    if not top > 0 or not all(each.is_finite() for each in terms):
        return None
    sizes = [
        (each.abs_upper() / top).root(count - k).upper() for k, each in enumerate(terms[:count]) if not each.is_zero()
    ]
    radius = 3 * max(sizes, default=arb(0))
    later = sum((each.abs_upper() * radius**k for k, each in enumerate(terms[count + 1 :], 1)), arb(0))
    if not (later * 64 < top and radius * 64 <= centre.abs_upper()):
        return None
    return centre + acb(arb(0, radius.upper()), arb(0, radius.upper()))
