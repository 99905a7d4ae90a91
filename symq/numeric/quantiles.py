"""Quantiles: an atom if the level falls in one, and otherwise a root of the cdf with a change of sign around it."""

from bisect import bisect_left

from flint import acb, arb, fmpq

from symq.numeric.derivatives import sample
from symq.numeric.elementary import compare
from symq.numeric.inversion import Distribution
from symq.numeric.numbers import Imprecise, Number, exact, scalar, sign

_STEPS = 400


def quantile(distribution: Distribution, level: Number) -> Number:
    """The least t with P[X <= t] >= level."""
    scope, target = distribution.scope, scalar(level).real
    at_zero = distribution.mass(fmpq(0))
    if compare(at_zero, level, scope) >= 0:
        return fmpq(0)
    if not (target.rad() + arb(2) ** (8 - distribution.bits) < min(target.lower(), (1 - target).lower())):
        raise Imprecise("the level is too close to 0 or 1")
    search = _Search(distribution, target)
    key = ("quantile", distribution.function, str(target.mid().str(12)))
    low, high = search.bracket(scope.run.hints.get(key) or _scale(distribution, scalar(at_zero).real))
    if counts := distribution.as_counts(low):
        return counts.quantile(level, low, high)
    distribution.pieces.prepare(high)
    atoms = [(place, mass) for place, mass in distribution.atoms(high).items() if place > low]
    first = bisect_left(atoms, True, key=lambda atom: not search.cdf(atom[0]) < target)
    if first < len(atoms):
        high, mass = atoms[first]
        before = search.cdf(high, mass.real)
        is_told = before > target or not scope.run.limited
        if before - mass.real < target and is_told and compare(acb(before), level, scope) >= 0:
            return high
    low = atoms[first - 1][0] if first else low
    scope.run.hints[key] = root = search.root(low, high)
    if (edge := search.edge_of_gap(root)) is not None:
        return edge
    return acb(search.enclosed(root, (high - low) / 2))


def _scale(distribution: Distribution, at_zero: arb) -> fmpq:
    """A power of four near the size of a typical positive value."""

    def is_large(t: fmpq) -> bool:
        s = acb(1, 0.125) / t  # off the real axis, where the removable singularities lie
        return bool(2 * sample(distribution.function, s, distribution.scope).real.mid() > 1 + at_zero)

    t = fmpq(1)
    large = is_large(t)
    for _ in range(_STEPS):
        t = t / 4 if large else t * 4
        if is_large(t) != large:
            break
    return t


class _Search:
    def __init__(self, distribution: Distribution, level: arb) -> None:
        self.distribution, self.level = distribution, level
        self.known: dict[fmpq, arb] = {}
        self.slope = arb(0)

    def cdf(self, t: fmpq, jump: arb | None = None) -> arb:
        """Sharp enough to tell from the level, if that can be done; with `jump`, also just before t."""

        def enough(value: arb) -> bool:
            return all(abs(each - self.level).mid() > 8 * each.rad() for each in (value, value - (jump or 0)))

        if t not in self.known or jump is not None:
            self.known[t] = scalar(self.distribution.cdf(t, enough)).real
        return self.known[t]

    def bracket(self, start: fmpq) -> tuple[fmpq, fmpq]:
        """Points within a factor of two, with the cdf below the level at the first and not at the second."""
        low, high, factor, count = start * 7 / 8, start * 9 / 8, fmpq(2), 0
        while (is_low := self.cdf(high) < self.level) or not self.cdf(low) < self.level:
            if factor > 2**4096:
                raise Imprecise("the quantile could not be bracketed")
            low, high = (high, high * factor) if is_low else (low / factor, low)
            factor, count = factor * (1 if count < 3 else factor if count > 6 else 2), count + 1
        while high > 2 * low:
            middle = exact((arb(low) * high).sqrt())
            low, high = (middle, high) if self.cdf(middle) < self.level else (low, middle)
        return low, high

    def _gap(self, t: fmpq) -> arb:
        """The distance from the level on a logarithmic scale, on which tails are nearly straight."""
        value = self.cdf(t)
        return ((1 - self.level) / (1 - value) if self.level > 0.5 else value / self.level).log().mid()

    def root(self, low: fmpq, high: fmpq) -> fmpq:
        """Secant steps, kept inside the bracket by bisection, until the cdf cannot be told from the level."""
        old, new, widths = low, high, [high - low] * 3
        for _ in range(_STEPS + self.distribution.bits):
            if self.cdf(new).overlaps(self.level) or (high - low) * 2**self.distribution.bits < high:
                break
            guess = new - self._gap(new) * (new - old) / (self._gap(new) - self._gap(old))
            trusted = guess > low and guess < high and abs(guess - new) < widths[-2] / 2
            old, new = new, exact(guess if trusted else arb(low + high) / 2)
            widths.append(abs(new - old))
            low, high = (new, high) if self.cdf(new) < self.level else (low, new)
        rises = [(t, value) for t, value in self.known.items() if not value.overlaps(self.cdf(new))]
        if rises:
            t, value = min(rises, key=lambda pair: abs(pair[0] - new))
            self.slope = ((value - self.cdf(new)) / (t - new)).mid()
        return new

    def edge_of_gap(self, root: fmpq) -> fmpq | None:
        """Where the cdf stays at the level over a gap in the support, the kink at which that gap starts."""
        if self.distribution.is_smooth or not self.cdf(root * 257 / 256).overlaps(self.level):
            return None
        kinks = self.distribution.kinks(root)
        first = bisect_left(kinks, True, key=lambda t: not self.cdf(t) < self.level)
        if first < len(kinks) and compare(acb(self.cdf(kinks[first])), acb(self.level), self.distribution.scope) == 0:
            return kinks[first]
        return None

    def enclosed(self, root: fmpq, span: fmpq) -> arb:
        """A ball around the root at whose ends the cdf is certainly below and above the level."""
        reach = root / 2**self.distribution.bits
        if self.slope > 0:
            reach = max(reach, min(span, exact(3 * (self.cdf(root).rad() + self.level.rad()) / self.slope)))
        while reach < root:
            if sign(self.cdf(root - reach) - self.level) < 0 < sign(self.cdf(root + reach) - self.level):
                return arb(root) + arb(0, arb(reach).upper())
            reach *= 4
        raise Imprecise("the cdf is too flat or too rough near the quantile")
