"""The Bromwich integral as a Fourier series under a smooth window.

With s_k = a + i k pi/T, f(t) is the real part of Σ F(s_k) exp(s_k t)/T, up to exp(-2 a T) f(t + 2T). A window with a
Gaussian edge makes the sum local in t, so it converges exponentially wherever f is smooth, whatever f does elsewhere.
The difference between two windows measures what is left. Its modulus is used, since at a jump the real part alone
settles on the midpoint while the imaginary part diverges.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, pairwise
from math import ceil, log, pi
from typing import Any

from flint import acb, arb, ctx, fmpq

from symq.numeric.numbers import Imprecise, has_zero
from symq.numeric.scope import Scope

Term = Callable[[Any, acb], acb]  # (the sample at s, s) -> the summand there

SLACK_BITS = 16  # the target is this much below the working precision
_SAFETY = 8  # at a jump the error is 4 times the difference between two windows
_GROWTH = 1.5


@dataclass(frozen=True)
class Goal:
    """When a sum may stop."""

    tolerance: arb
    least: int = 0  # nodes that must be seen
    periods: tuple[fmpq, ...] = ()  # of ripples that may lie beyond the nodes seen
    most: int = 1 << 30  # nodes
    budget: int = 1 << 60  # work, for the whole line
    extrapolate: bool = False  # whether t may be right at a kink
    enough: Callable[[arb], bool] = lambda value: False  # whether a rough value answers the question


class Line:
    """Samples of a transform on a vertical line. They serve each t from 2/3 to 4/3 of `half`, the T above.

    The inverse may grow like exp(growth t). Its images are damped to exp(-nats).
    """

    def __init__(
        self,
        sample: Callable[[acb, Scope], Any],
        half: fmpq,
        nats: float,
        scope: Scope,
        growth: fmpq | int = 0,
        finest: fmpq | None = None,
    ) -> None:
        self.sample, self.half, self.nats, self.scope = sample, half, nats, scope
        excess = float(growth * half)
        self.damping = excess + (nats + excess * 4 / 3) / 2  # a T
        phase = int((half / finest).ceil()).bit_length() if finest else 0
        self.bits = int((nats + self.damping * 4 / 3) / log(2)) + 32 + phase
        self.samples: dict[int, tuple[Any, acb]] = {}
        self.spent = 0.0

    def serves(self, t: fmpq) -> bool:
        """Whether t is within the line's range."""
        return bool(2 * self.half <= 3 * t <= 4 * self.half)

    def size(self, low: fmpq, high: fmpq) -> tuple[int, int]:
        """The nodes of the first window for the times from low to high, and the decay at its edges in nats."""
        decay = ceil(self.nats + self.damping * float(high / self.half)) + 6
        angle = pi * float(min(low, 2 * self.half - high) / self.half)
        return 8 * ceil(decay / angle / 2), decay

    def weight(self) -> float:
        """The cost of an operation at this line's precision."""
        return float(1 + (self.bits / 500) ** 1.6)

    def invert(self, term: Term, low: fmpq, high: fmpq, goal: Goal) -> tuple[arb, bool]:
        """The sum with its error, and whether it met the goal."""
        first, decay = self.size(low, high)
        with self.scope.at_precision(self.bits) as scope:
            terms: list[acb] = []
            probes: dict[int, acb] = {}

            def windowed(count: int, decay: int = decay) -> acb:
                terms.extend(self._terms(term, range(len(terms), count), scope))
                return self._dot(terms, _window(count, decay, ctx.prec))

            def ripples(count: int) -> list[acb]:
                """The sums under narrow windows at the frequencies of the periods, where these are out of sight."""
                centres = {int((2 * self.half / period).floor()) for period in goal.periods}
                unseen = sorted(centre for centre in centres if 2 * centre > count)
                for centre in set(unseen) - probes.keys():
                    nodes = range(centre - first // 2, centre + first // 2)
                    probes[centre] = self._dot(self._terms(term, nodes, scope), _bump(first, decay, ctx.prec))
                return [probes[centre] for centre in unseen]

            def is_met(signs: list[acb]) -> bool:
                return all(has_zero(each) or each.abs_upper() < goal.tolerance for each in signs)

            count, errors = max(first, goal.least), list[arb]()
            value = windowed(count)
            while True:
                count = 8 * ceil(count * (_GROWTH if errors or goal.periods else 1.25) / 8)
                value, before = windowed(count), value
                if not value.is_finite():
                    raise Imprecise("the transform was lost in rounding")
                errors.append(_error(signs := [value - before, *ripples(count)]))
                if is_met(signs):
                    return value.real + arb(0, errors[-1]), True
                if len(errors) < 2:
                    continue
                rough = value.real + arb(0, max(errors[-2:]))
                if goal.enough(rough):
                    return rough, True
                if goal.extrapolate and count > 8 * first:
                    limit, doubt = _extrapolated(lambda size: windowed(size, decay + 16), count)
                    signs = [doubt, *ripples(count // 3)]
                    if _error(signs) * 256 < errors[-1]:
                        rough = limit.real + arb(0, _error(signs))
                        if is_met([each / 256 for each in signs]):
                            return rough, True
                paid = count * _GROWTH < len(self.samples)
                if count > goal.most or (self.spent * _GROWTH > goal.budget and not paid):
                    return rough, False

    def circle(self, term: Term) -> arb:
        """The whole sum for a transform of period 2 pi i, if `half` is a whole number."""
        count = int(self.half)
        with self.scope.at_precision(self.bits) as scope:
            return self._dot(self._terms(term, range(count + 1), scope), [1] * count + [arb(0.5)]).real

    def _terms(self, term: Term, nodes: Iterable[int], scope: Scope) -> list[acb]:
        found, step, start = [], arb.pi() / self.half, arb(self.damping) / self.half
        for k in nodes:
            if k not in self.samples:
                s, before = acb(start, step * k), scope.run.work
                scope.run.node = s, self.half
                self.samples[k] = self.sample(s, scope), s
                scope.run.work += 12
                self.spent += (scope.run.work - before) * self.weight()
            found.append(term(*self.samples[k]) if k else term(*self.samples[k]) / 2)
        return found

    def _dot(self, terms: list[acb], weights: Iterable[Any]) -> acb:
        return sum(map(acb.__mul__, terms, weights), acb(0)) / self.half


def _error(signs: list[acb]) -> arb:
    return (_SAFETY * sum((each.abs_upper() for each in signs), arb(0))).upper()


def _extrapolated(windowed: Callable[[int], acb], count: int) -> tuple[acb, acb]:
    """Right at a kink the error is a series in 1/count. Richardson's limit, and a measure of doubt about it."""
    sizes = [int(count / 1.15**k) for k in range(8)]
    table = [windowed(size) for size in sizes]
    for order in range(1, len(sizes) - 1):
        pairs = zip(pairwise(table), sizes, sizes[order:], strict=False)
        table = [(near * large - far * small) / (large - small) for (near, far), large, small in pairs]
    return table[0], 4 * (table[0] - table[1])


@lru_cache(maxsize=32)
def _bump(count: int, decay: int, bits: int) -> list[arb]:
    """A Gaussian that falls to exp(-decay) at both ends."""
    return [arb(fmpq(-decay * (2 * k + 1 - count) ** 2, count**2)).exp() for k in range(count)]


@lru_cache(maxsize=32)
def _window(count: int, decay: int, bits: int) -> list[arb]:
    """Weights that fall from 1 to 0 as the Gaussian's tail does."""
    tails = list(accumulate(reversed(_bump(count, decay, bits))))
    return [(each / tails[-1]).mid() for each in reversed(tails)]
