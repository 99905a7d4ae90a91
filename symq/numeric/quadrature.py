"""The lognormal and Weibull transforms, by the trapezoidal rule in the logarithm of the variable.

The path is moved off the real line to where the integrand hardly oscillates. The rule then converges geometrically,
and the step is halved until two results agree. Nearby points share most of the work.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import accumulate
from math import factorial, inf, isfinite, isqrt, log, pi, sqrt
from operator import mul
from typing import Any

from flint import acb, acb_poly, arb, ctx

from symq.numeric.numbers import Imprecise, power_of_two, widen
from symq.numeric.scope import Run, working_precision

_HALVINGS = 12
_MOST_NODES = 1_000_000
_MOST_KEPT = 64
_GUARD_BITS = 40
_TURN = 5.0  # the path leaves the saddle by at most this many widths, which costs exp(_TURN^2/2) in cancellation


@dataclass
class _Path:
    """`at` gives, at w on the real line, the variable x and the logarithm of its density in w."""

    at: Callable[[arb], tuple[acb, acb]]
    step: float
    nodes: dict[float, tuple[acb, acb, float]] = field(default_factory=dict)

    def node(self, place: float) -> tuple[acb, acb, float]:
        """The same and log |x|, at a place counted in steps."""
        x, weight = self.at(arb(place) * self.step)
        self.nodes[place] = x, weight, float(abs(x).mid().log())
        return self.nodes[place]


@dataclass
class _Rule:
    """A converged rule: sums[k] is the step times the sum of term * x^k, and errs by 2^-bits times sizes[k]."""

    nodes: dict[int, tuple[acb, acb]]  # the term and x, at each multiple of the step
    step: arb
    sums: list[acb]
    sizes: list[arb]


def lognormal(mu: arb, sigma: arb, s: acb, length: int, run: Run) -> list[acb]:
    """The first Taylor coefficients at s, from the rule for an anchor near by.

    To multiply s by exp(shift) is to move the Gaussian by `shift`. That multiplies the terms by a geometric
    sequence, so each sum is the value of a polynomial.
    """
    bits, place = ctx.prec, complex(s.log())
    wide, high = (2 * min(float(sigma), most / max(length, 2)) for most in (2.0, 0.8))
    angle = round(place.imag / high) * high if abs(place.imag) < 2 else place.imag
    centre = complex(round(place.real / wide) * wide, angle)
    finer = bits + 16 + 3 * isqrt(bits)
    with working_precision(finer + _GUARD_BITS):
        anchors = _kept("anchors", run)
        if (key := (bits, length, centre, repr(mu), repr(sigma))) not in anchors:
            anchors[key] = _anchor(mu, sigma, acb(centre).exp(), length, finer, run)
        start, step, first, polynomials, sizes = anchors[key]
        shift = s.log() - acb(centre)
        tilt = shift / sigma.mid() ** 2
        ratio, scale = (tilt * step).exp(), (tilt * (start - shift / 2)).exp()
        run.work += 20 + length * len(polynomials[0]) // 4
        sums = [each(ratio).mid() * (tilt * step * first).exp() for each in polynomials]
        reach = (1 + length * sigma + abs(start) / sigma) / sigma  # the effect of a change in mu
        doubt = 32 * (power_of_two(-bits - 5) + reach * (mu.rad() + reach * sigma * sigma.rad()))
        return [
            widen(each, size * doubt) * scale * (-(-shift).exp()) ** k / factorial(k)
            for k, (each, size) in enumerate(zip(sums, sizes, strict=True))
        ]


def _anchor(
    mu: arb, sigma: arb, s: acb, length: int, bits: int, run: Run
) -> tuple[acb, arb, int, list[acb_poly], list[arb]]:
    """The rule along a line near the saddle point that Lambert's W gives.

    It returns the line's middle, its step, the index of its first node, each sum's terms and each sum's size.
    """
    with working_precision(64):
        saddle = complex((s * mu.exp() * sigma**2).lambertw())
    width = float(sigma) / sqrt(1 + abs(saddle))
    turn = max(-_TURN * width, min(float(acb(saddle).arg()), _TURN * width))
    start, spread, middle = -acb(saddle) - acb(0, turn), sigma.mid(), mu.mid()
    bell, constant = -1 / (2 * spread**2), (width / (spread * (2 * arb.pi()).sqrt())).log()

    def at(w: arb) -> tuple[acb, acb]:
        y = start + width * w
        return (y + middle).exp(), bell * y * y + constant

    rule = _trapezoid(_Path(at, min(pi * sqrt(2 / (0.7 * bits)), 7 / (0.7 * bits * width))), s, length, bits, run)
    first = min(rule.nodes)
    terms, points = zip(*(rule.nodes.get(j, (0, 0)) for j in range(first, max(rule.nodes) + 1)), strict=True)
    rows = accumulate(range(1, length), lambda row, _: list(map(mul, row, points)), initial=list(terms))
    return start, rule.step * width, first, [acb_poly(row) * rule.step for row in rows], rule.sizes


def weibull(shape: arb, s: acb, length: int, run: Run) -> list[acb]:
    """The same for x = exp(u/shape), where exp(u) is exponential. The left tail of u is drawn in."""
    bits, k, angle = ctx.prec, float(shape), round(float(s.arg()) * 16 / pi) * pi / 16
    low, high = max(-pi / 2, k * (-angle - pi / 2)), min(pi / 2, k * (pi / 2 - angle))
    if abs(angle) > pi / 2 and k > 1:  # the density falls faster than any exponential
        low, high = -0.5, 0.5
    if not low < high:
        raise Imprecise("the Weibull transform is out of reach at this point")
    bulk = min(round(-k * float((abs(s) / max(k, 1.0)).log())), 0)
    start = acb(bulk - 2, (low + high) / 2)
    with working_precision(bits + _GUARD_BITS):

        def at(w: arb) -> tuple[acb, acb]:
            drawn = (-w - 2).exp()
            u = start + (w + 2 - drawn)
            return (u / shape).exp(), u - u.exp() + drawn.log1p()

        path = _Path(at, pi * (high - low) / (0.9 * bits))
        path = _kept("paths", run).setdefault((bits, repr(shape), repr(start), high - low), path)
        rule = _trapezoid(path, s, length, bits, run)
        return [
            widen(each, size * power_of_two(-bits)) * (-1) ** k / factorial(k)
            for k, (each, size) in enumerate(zip(rule.sums, rule.sizes, strict=True))
        ]


def _kept(name: str, run: Run) -> dict[object, Any]:
    kept: dict[object, Any] = run.hints.setdefault(name, {})
    if len(kept) > _MOST_KEPT:
        kept.clear()
    return kept


def _trapezoid(path: _Path, s: acb, length: int, bits: int, run: Run) -> _Rule:
    """The integrals of exp(-s x) x^k along a path. Each has one hump, the first of them near 0."""
    nodes: dict[float, tuple[acb, acb]] = {}
    sums, peaks, depth = [acb(0)] * length, [-inf] * length, bits * log(2) + 8

    def sweep(place: float, stride: float) -> None:
        terms, points, levels = [], [], []
        for _ in range(_MOST_NODES):
            x, weight, size = path.nodes.get(place) or path.node(place)
            exponent = weight - s * x
            level = float(exponent.real)
            last = level + (length - 1) * size
            if level < peaks[0] - depth and last < peaks[-1] - depth:
                break
            if not isfinite(level):
                raise Imprecise("a quadrature does not converge")
            peaks[0], peaks[-1] = max(peaks[0], level), max(peaks[-1], last)
            terms.append(exponent.exp())
            points.append(x)
            nodes[place] = terms[-1], x
            levels.append((level, size))
            place += stride
        else:
            raise Imprecise("a quadrature does not converge")
        run.work += len(terms) * (4 + length)
        for k in range(length):
            terms = list(map(mul, terms, points)) if k else terms
            sums[k] += sum(terms)
            if 0 < k < length - 1:
                peaks[k] = max([peaks[k], *(level + k * size for level, size in levels)])

    stride = 2.0
    sweep(0.0, stride)
    sweep(-stride, -stride)
    for _ in range(_HALVINGS):
        before = [2 * each for each in sums]
        sweep(stride / 2, stride)
        sweep(-stride / 2, -stride)
        stride /= 2
        sizes = [arb(peak).exp() / (stride * path.step) for peak in peaks]
        near = power_of_two(-bits * 9 // 16)  # halving the step squares the error
        if all(abs((now - old).mid()) < near * size for now, old, size in zip(sums, before, sizes, strict=True)):
            step = arb(stride) * path.step
            found = {round(place / stride): node for place, node in nodes.items()}
            return _Rule(found, step, [each * step for each in sums], [each * step for each in sizes])
    raise Imprecise("a quadrature does not converge")
