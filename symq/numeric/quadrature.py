"""The lognormal and Weibull transforms, by the trapezoidal rule in the logarithm of the variable.

The path is moved off the real line to where the integrand hardly oscillates. The rule then converges geometrically,
and the step is halved until two results agree.
"""

from collections.abc import Callable
from math import factorial, pi, sqrt

from flint import acb, arb, ctx

from symq.numeric.numbers import Imprecise, power_of_two, widen
from symq.numeric.scope import Run, working_precision

Integrand = Callable[[arb], tuple[acb, acb]]  # w -> the integrand of the transform, and the variable x there

_HALVINGS = 12
_MOST_NODES = 1_000_000
_TURN = 5.0  # the path leaves the saddle by at most this many widths, which costs exp(_TURN^2/2) in cancellation


def lognormal(mu: arb, sigma: arb, s: acb, length: int, run: Run) -> list[acb]:
    """The first Taylor coefficients at s, along a line near the saddle point that Lambert's W gives."""
    bits = ctx.prec
    with working_precision(bits + 48):
        saddle = (s * mu.exp() * sigma**2).lambertw().mid()
        width = (sigma / (1 + abs(saddle)).sqrt()).mid()
        angle, most = float(saddle.arg()), _TURN * float(width)
        start = (-saddle - acb(0, max(-most, min(angle, most)))).mid()
        if s.imag.is_zero():
            start = acb(start.real)
        bell, scale, constant = -1 / (2 * sigma**2), mu.exp(), width / (sigma * (2 * arb.pi()).sqrt())

        def integrand(w: arb) -> tuple[acb, acb]:
            y = start + width * w
            x = scale * y.exp()
            return (bell * y * y - s * x).exp(), x

        step = min(pi * sqrt(2 / (0.7 * bits)), 8 / (0.7 * bits * float(width)))
        return [each * constant for each in _trapezoid(integrand, step, length, bits, run)]


def weibull(shape: arb, scale: arb, s: acb, length: int, run: Run) -> list[acb]:
    """The same for x = scale * exp(u/shape), where exp(u) is exponential. The left tail of u is drawn in."""
    bits, k, angle = ctx.prec, float(shape), float(s.arg())
    with working_precision(bits + 48):
        low, high = max(-pi / 2, k * (-angle - pi / 2)), min(pi / 2, k * (pi / 2 - angle))
        if s.imag.is_zero() and s.real < 0:
            low, high = -0.5, 0.5
        if not low < high:
            raise Imprecise("the Weibull transform is out of reach at this point")
        bulk = min((-shape * (abs(s) * scale / max(k, 1.0)).log()).mid(), arb(0))
        start, inverse = acb(bulk - 2, (low + high) / 2).mid(), 1 / shape

        def integrand(w: arb) -> tuple[acb, acb]:
            drawn = (-w - 2).exp()
            u = start + (w + 2 - drawn)
            x = scale * (u * inverse).exp()
            return (u - u.exp() - s * x).exp() * (1 + drawn), x

        return _trapezoid(integrand, pi * (high - low) / (0.85 * bits), length, bits, run)


def _trapezoid(integrand: Integrand, step: float, length: int, bits: int, run: Run) -> list[acb]:
    """The integrals of the integrand times (-x)^k/k! over the line. Each has one hump, the first of them near 0."""
    h, tolerance = arb(2 * step), power_of_two(-bits)
    sums, sizes = [acb(0)] * length, [arb(0)] * length

    def sweep(first: arb, stride: arb) -> None:
        for count in range(_MOST_NODES):
            term, x = integrand(first + stride * count)
            run.work += 8 + 2 * length
            lowest = term.abs_upper()
            for k in range(length):
                sums[k] += term
                size = term.abs_upper()
                sizes[k] += size
                term *= x
            if lowest * 1024 < tolerance * sizes[0] and size * 1024 < tolerance * sizes[-1]:
                return
            if not size.is_finite():
                break
        raise Imprecise("a quadrature does not converge")

    sweep(arb(0), h)
    sweep(-h, -h)
    for _ in range(_HALVINGS):
        before = [2 * each for each in sums]
        sweep(h / 2, h)
        sweep(-h / 2, -h)
        h /= 2
        changes = [abs((now - old).mid()) / size for now, old, size in zip(sums, before, sizes, strict=True)]
        if all(change < power_of_two(-bits * 3 // 4) for change in changes):  # halving the step squares the error
            return [
                widen(each, tolerance * size) * h * (-1) ** k / factorial(k)
                for k, (each, size) in enumerate(zip(sums, sizes, strict=True))
            ]
    raise Imprecise("a quadrature does not converge")
