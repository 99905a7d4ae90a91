"""A transform as a sum of delayed terms: F(s) = Σ exp(-d s) F_d(s), with each F_d free of delays.

Evaluating a program at `Grid.point(s)` gives the values F_d(s) for the delays up to a horizon. The limits of the F_d at
infinity are the atoms, and each F_d has an inverse that is smooth after 0, so the kinks are all at the delays.
"""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from heapq import heappop, heappush
from math import inf

from flint import acb, acb_series, arb, ctx, fmpq

from symq.numeric.numbers import Expansion, Number, Singular, Taylor, Unsupported, exact, has_zero, log2, scalar
from symq.numeric.scope import Run

_MOST_TERMS = 300_000
_DENSE = 40  # a product on the whole grid costs about this many single products for each place


class Finer(Exception):
    """A delay is off the grid. The argument is a unit that would do."""


class Short(Exception):
    """A divisor starts beyond the horizon."""


@dataclass
class Grid:
    """Delays are whole multiples of `unit`, kept up to `cap` of them. It notes the leading term of each divisor."""

    s: acb
    unit: fmpq | None  # None until a delay is met
    cap: int
    run: Run
    budget: int  # the value of run.work at which to give up
    far: bool = False  # s stands for infinity
    divisors: list[acb] = field(default_factory=list)
    delays: set[fmpq] = field(default_factory=set)  # those that the formula spells out

    def point(self) -> "Delayed":
        """The variable s."""
        return Delayed(self, {}, inf, fmpq(1))

    def places(self, delay: fmpq) -> int:
        """A delay in units."""
        if self.unit is None:
            raise Finer(abs(delay))
        if (delay / self.unit).q != 1:
            raise Finer(self.unit / (delay / self.unit).q)
        return int((delay / self.unit).p)

    def spend(self, work: int) -> None:
        """Count work that is about to be done."""
        if self.run.work + work > self.budget:
            raise Unsupported("the transform has too many delays.")
        self.run.work += work


class Delayed(Expansion):
    """slope * s + Σ parts[k] exp(-k unit s), with the parts known up to k = `known`."""

    __slots__ = ("grid", "known", "parts", "slope")

    def __init__(self, grid: Grid, parts: dict[int, acb], known: float, slope: fmpq | int = 0) -> None:
        if parts and max(parts) > (last := min(known, grid.cap)):
            parts, known = {k: part for k, part in parts.items() if k <= last}, last
        if len(parts) > _MOST_TERMS:
            raise Unsupported("the transform has too many delays.")
        self.grid, self.parts, self.known, self.slope = grid, parts, known, slope

    def flat(self) -> dict[int, acb]:
        """The parts, with the slope taken into the first."""
        return {**self.parts, 0: self.parts.get(0, 0) + self.grid.s * self.slope} if self.slope else self.parts

    def terms(self) -> Iterable[tuple[int, acb]]:
        return sorted(self.flat().items(), key=lambda item: item[0])

    def is_plain(self) -> bool:
        """Whether it is a number with no delayed part at all."""
        return self.known == inf and all(k == 0 for k in self.parts)

    def require_bounded(self) -> None:
        """Refuse an exponent that grows like s though its slope is not known: it would hide a delay."""
        if self.grid.far and self.parts and 4 * max(map(log2, self.parts.values())) > 3 * log2(self.grid.s):
            self.grid.delays.add(abs(exact(self.parts.get(0, 0) / self.grid.s)))
            raise Unsupported("a delay is not a rational number.")

    def mid(self) -> "Delayed":
        """With the midpoint of each ball."""
        return Delayed(self.grid, {k: part.mid() for k, part in self.parts.items()}, self.known, self.slope)

    def __add__(self, other: Number) -> "Delayed":
        if not isinstance(other, Delayed):
            other = Delayed(self.grid, {0: scalar(other)}, inf)
        parts, fewer = (dict(self.parts), other.parts) if len(self.parts) > 1 else (dict(other.parts), self.parts)
        self.grid.spend(4 + len(fewer))
        for k, part in fewer.items():
            parts[k] = parts[k] + part if k in parts else part
            if parts[k].is_zero():
                del parts[k]
        return Delayed(self.grid, parts, min(self.known, other.known), self.slope + other.slope)

    def __mul__(self, other: Number) -> "Delayed":
        if isinstance(other, Delayed):
            first, second = self.flat(), other.flat()
            known = min(
                self.known + min(second, default=other.known + 1), other.known + min(first, default=self.known + 1)
            )
            if first and second and max(first) + max(second) > self.grid.cap:
                known = min(known, self.grid.cap)
            return Delayed(self.grid, _product(first, second, known, self.grid), known)
        rational, scale = isinstance(other, int | fmpq), scalar(other)
        self.grid.spend(4 + len(self.parts))
        parts = {
            k: part * scale for k, part in (self.parts if rational else self.flat()).items() if not scale.is_zero()
        }
        return Delayed(self.grid, parts, self.known, self.slope * other if rational else 0)

    __radd__, __rmul__ = __add__, __mul__

    def _leading(self) -> tuple[int, acb, "Delayed"]:
        """k, c and r with self = c exp(-k unit s) (1 + r)."""
        parts = self.flat()
        if not parts:
            raise Short if self.known < inf else Singular("it divides by zero")
        first = min(parts)
        if has_zero(lead := parts[first]):
            raise Singular("it divides by zero")
        self.grid.divisors.append(lead)
        scale = 1 / lead
        rest = {k - first: part * scale for k, part in parts.items() if k != first}
        if self.grid.far:
            faint = arb((1, -2 * ctx.prec))
            rest = {k: part for k, part in rest.items() if not part.abs_upper() < faint}
        return first, lead, Delayed(self.grid, rest, self.known - first)

    def inverse(self) -> "Delayed":
        first, lead, rest = self._leading()
        last, scale = min(rest.known, self.grid.cap + first) if rest.parts else rest.known, 1 / lead
        parts = _recurrence(rest.parts, last, self.grid, exponential=False)
        return Delayed(self.grid, {k - first: part * scale for k, part in parts.items()}, last - first)

    def exp(self) -> "Delayed":
        """The exponential, in which the slope becomes a delay."""
        self.require_bounded()
        first = self.grid.places(-self.slope) if self.slope else 0
        if first:
            self.grid.delays.add(abs(self.slope))
        head, rest = self._head(self.parts)
        last, scale = min(self.known, self.grid.cap - first) if rest else self.known, head.exp()
        parts = _recurrence(rest, last, self.grid, exponential=True)
        return Delayed(self.grid, {k + first: part * scale for k, part in parts.items()}, max(last, -1) + first)

    def log(self) -> "Delayed":
        """The principal logarithm, in which a delay becomes a slope."""
        first, lead, rest = self._leading()
        series = rest.compose(lambda _, n: [lead.log(), *(acb((-1) ** (k + 1)) / k for k in range(1, n))])
        return Delayed(self.grid, series.parts, series.known, -first * (self.grid.unit or 0))

    def compose(self, taylor: Taylor) -> "Delayed":
        head, parts = self._head(self.flat())
        if not parts:
            return Delayed(self.grid, {0: taylor(head, 1)[0]}, self.known)
        last = min(self.known, self.grid.cap)
        self.grid.spend(100 * (count := int(last) // min(parts) + 1))
        rest, total = Delayed(self.grid, parts, last), Delayed(self.grid, {}, last)
        for each in reversed(taylor(head, count)):
            total = total * rest + each
        return Delayed(self.grid, total.parts, last)

    def mixture(self, numerators: Sequence[int], weights: Sequence[int], denominator: int) -> "Delayed":
        """The sum of weights[i] exp(-self numerators[i]/denominator), for increasing numerators."""
        step = self.grid.places(self.slope / denominator)
        if step < 0:
            raise Unsupported("a trace runs backwards in time.")
        count = bisect_right(numerators, self.grid.cap // step)
        pairs = zip(numerators[:count], weights, strict=False)
        mean = fmpq(sum(map(int.__mul__, numerators, weights)), sum(weights)) if self.grid.far else numerators[-1]
        self.grid.delays.add(self.slope * mean / denominator)
        self.grid.spend(3 * count)
        total = Delayed(self.grid, {}, inf if count == len(numerators) else self.grid.cap)
        if not Delayed(self.grid, self.parts, self.known).is_plain():
            return sum(((self * fmpq(-value, denominator)).exp() * weight for value, weight in pairs), total)
        rate = self.parts.get(0, acb(0)) / -denominator
        return Delayed(self.grid, {value * step: (rate * value).exp() * weight for value, weight in pairs}, total.known)

    def _head(self, parts: dict[int, acb]) -> tuple[acb, dict[int, acb]]:
        if min(parts, default=0) < 0:
            raise Unsupported("a function of the transform runs backwards in time.")
        if self.known < 0:
            raise Short
        return parts.get(0, acb(0)), {k: part for k, part in parts.items() if k}


def _dense(parts: dict[int, acb], first: int, length: int) -> acb_series:
    return acb_series([parts.get(first + k, 0) for k in range(length)], prec=length)


def _sparse(series: acb_series, first: int) -> dict[int, acb]:
    return {k: part for k, part in enumerate(series.coeffs(), first) if not part.is_zero()}


def _product(first: dict[int, acb], second: dict[int, acb], last: float, grid: Grid) -> dict[int, acb]:
    if not first or not second:
        return {}
    start = min(first) + min(second)
    length = int(min(last, max(first) + max(second))) - start + 1
    if 0 < length * _DENSE < len(first) * len(second):
        grid.spend(length * _DENSE // 4)
        return _sparse(_dense(first, min(first), length) * _dense(second, min(second), length), start)
    grid.spend(6 + len(first) * len(second) // 4)
    parts: dict[int, acb] = {}
    for i, left in first.items():
        for j, right in second.items():
            if (k := i + j) <= last:
                parts[k] = parts[k] + left * right if k in parts else left * right
    return parts


def _recurrence(rest: dict[int, acb], last: float, grid: Grid, exponential: bool) -> dict[int, acb]:
    """The parts of exp(rest), or of 1/(1 + rest), up to `last`."""
    if last < 0 or not rest:
        return {0: acb(1)} if last >= 0 else {}
    if len(rest) > _DENSE and last < len(rest) ** 2 / 8:
        grid.spend(int(last) * _DENSE // (2 if exponential or grid.far else 8))
        series = _dense(rest, 0, int(last) + 1)
        return _sparse(series.exp() if exponential else (series + 1).inv(), 0)
    steps = sorted(((j, part * j if exponential else -part) for j, part in rest.items()), key=lambda item: item[0])
    parts, waiting = {0: acb(1)}, [0]
    while waiting:
        k = heappop(waiting)
        if exponential and k:
            parts[k] /= k
        grid.spend(2 + len(steps) // 4)
        for j, weight in steps:
            if k + j > last:
                break
            if k + j in parts:
                parts[k + j] += parts[k] * weight
            else:
                parts[k + j] = parts[k] * weight
                heappush(waiting, k + j)
    return parts
