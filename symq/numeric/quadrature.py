"""The lognormal and Weibull transforms, by the trapezoidal rule in the logarithm of the variable.

The path is moved off the real line to where the integrand hardly oscillates. The rule then converges geometrically,
and the step is halved until two results agree. Nearby points share a path and its nodes.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import factorial, inf, isfinite, log, log2, pi, sqrt
from operator import mul

from flint import acb, arb, ctx

from symq.numeric.numbers import Imprecise, power_of_two, widen
from symq.numeric.scope import Run, working_precision

_HALVINGS = 12
_MOST_NODES = 1_000_000
_MOST_PATHS = 64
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


def lognormal(mu: arb, sigma: arb, s: acb, length: int, run: Run) -> list[acb]:
    """The first Taylor coefficients at s, along a line near the saddle point that Lambert's W gives."""
    bits = ctx.prec
    with working_precision(64):
        saddle = complex((s * mu.exp() * sigma**2).lambertw())
    width = 2.0 ** (round(2 * log2(float(sigma) / sqrt(1 + abs(saddle)))) / 2)
    turn = max(-_TURN * width, min(float(acb(saddle).arg()), _TURN * width))
    grain = min(width, 0.25)
    start = acb(-round(saddle.real / width) * width, -round((saddle.imag + turn) / grain) * grain)
    with working_precision(bits + _GUARD_BITS):
        bell, constant = -1 / (2 * sigma**2), (width / (sigma * (2 * arb.pi()).sqrt())).log()

        def at(w: arb) -> tuple[acb, acb]:
            y = start + width * w
            return (y + mu).exp(), bell * y * y + constant

        step = min(pi * sqrt(2 / (0.7 * bits)), 7 / (0.7 * bits * width))
        return _trapezoid(_shared(_Path(at, step), (mu, sigma, start, width), run), s, length, bits, run)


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

        path = _shared(_Path(at, pi * (high - low) / (0.9 * bits)), (shape, start, high - low, k), run)
        return _trapezoid(path, s, length, bits, run)


def _shared(path: _Path, description: tuple[object, ...], run: Run) -> _Path:
    paths: dict[object, _Path] = run.hints.setdefault("paths", {})
    if len(paths) > _MOST_PATHS:
        paths.clear()
    return paths.setdefault((ctx.prec, *map(repr, description)), path)


def _trapezoid(path: _Path, s: acb, length: int, bits: int, run: Run) -> list[acb]:
    """The integrals of exp(-s x) (-x)^k/k! along a path. Each has one hump, the first of them near 0."""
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
            return [
                widen(each, size * power_of_two(-bits)) * stride * path.step * (-1) ** k / factorial(k)
                for k, (each, size) in enumerate(zip(sums, sizes, strict=True))
            ]
    raise Imprecise("a quadrature does not converge")
