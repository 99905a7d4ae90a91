"""The transform of many atoms, as of a measured trace.

The values are gathered in bins, each with exact moments about its left end. One pass over the data then serves every
point s up to a size, at a cost that depends on the bins and not on the data.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from math import factorial, log
from operator import mul

from flint import acb, acb_mat, acb_poly, arb, ctx, fmpq

from symq.numeric.numbers import Imprecise, epsilon, widen
from symq.numeric.scope import Run, working_precision
from symq.numeric.spectra import spectrum, taylor_terms

_FEW = 64  # atoms that are summed one by one
_PER_BIN = 8  # bins pay only if they hold this many atoms on average
_MANY = 256  # atoms for which the nodes of a line are taken all at once
_SIZES = (1024, 2048, 4096, 8192, 16384, 32768, 65536)  # of a spectrum


@dataclass(frozen=True)
class _Bins:
    """Row j of `moments` has, for the atoms x from starts[j] on, the sums of weight * (x - starts[j])^k."""

    width: int
    starts: list[int]
    moments: acb_mat
    bits: int


class Atoms:
    """The sum of weights[i] * exp(-s numerators[i]/denominator), for numerators in increasing order."""

    def __init__(self, numerators: Sequence[int], weights: Sequence[int], denominator: int) -> None:
        self.numerators, self.weights, self.denominator = numerators, weights, denominator
        self.total = sum(map(abs, weights))
        self._bins: list[_Bins] = []
        self._spectra: dict[object, list[acb]] = {}

    def taylor(self, s: acb, length: int, run: Run) -> list[acb]:
        """The first Taylor coefficients at s."""
        if not s.is_finite():
            raise Imprecise("an intermediate value was lost in rounding")
        rate = s / self.denominator
        turns = (rate.imag / (2 * arb.pi()) + 0.5).mid().floor()
        rate -= acb(0, 2 * arb.pi() * turns)  # the sum has the period 2 pi i
        count, bins = self._within_reach(rate, length), None
        if count > _MANY and length == 1 and (value := self._on_line(s, rate, count, run)) is not None:
            return [value]
        if count > _FEW:
            bins = self._binned(float(rate.abs_upper()), count, length, run)
        known = self._direct(rate, length, count, run) if bins is None else self._from_bins(bins, rate, length, run)
        return [each * fmpq(-1, self.denominator) ** k for k, each in enumerate(known)]

    def _within_reach(self, rate: acb, length: int) -> int:
        """How many atoms matter. The first two always do, since the first may be 0."""
        span = self.numerators[-1] - self.numerators[0]
        reach = (0.7 * (ctx.prec + self.total.bit_length()) + length * log(2 + self.numerators[-1])) / rate.real
        if len(self.numerators) < 3 or not (rate.real > 0 and reach < span):
            return len(self.numerators)
        return bisect_right(self.numerators, self.numerators[1] + int(reach.upper().ceil().unique_fmpz()))

    def _on_line(self, s: acb, rate: acb, count: int, run: Run) -> acb | None:
        """The value from a spectrum, if s is level with the node of a line that is being sampled."""
        if run.node is None or not s.imag.overlaps(run.node[0].imag) or not s.real > 0:
            return None
        if s.imag.is_zero() and not s.overlaps(run.node[0]):
            return None
        period = 2 * run.node[1] * self.denominator
        place = rate.imag * period / (2 * arb.pi())
        k = place.unique_fmpz()
        least = arb(0) if k is None else max((rate.real * period).upper(), arb(max(abs(k), min(count // 8, 2048))))
        size = next((size for size in _SIZES if size > least), None)
        if k is None or size is None:
            return None
        key = (ctx.prec, period, repr(rate.real))
        if len(self._spectra.get(key, ())) <= abs(k):
            atoms = self.numerators[:count], self.weights[:count]
            self._spectra[key] = spectrum(*atoms, rate.real, period, size, run)
        value = self._spectra[key][abs(int(k))]
        drift = 2 * rate.imag.rad() * self.numerators[count - 1] * (-rate.real * self.numerators[0]).exp()
        return widen(value.conjugate() if k < 0 else value, drift * self.total + self._beyond(rate, count))

    def _beyond(self, rate: acb, count: int) -> arb:
        """A bound for the atoms that are out of reach."""
        return abs((rate * -self.numerators[count]).exp()) * self.total if count < len(self.numerators) else arb(0)

    def _direct(self, rate: acb, length: int, count: int, run: Run) -> list[acb]:
        run.work += count * (3 + length)
        values = self.numerators[:count]
        terms = [(rate * -value).exp() * weight for value, weight in zip(values, self.weights, strict=False)]
        beyond, found = self._beyond(rate, count), []
        for k in range(length):
            found.append(widen(sum(terms, acb(0)), beyond * self.numerators[-1] ** k) / factorial(k))
            terms = list(map(mul, terms, values)) if k + 1 < length else terms
        return found

    def _binned(self, speed: float, count: int, length: int, run: Run) -> _Bins | None:
        """Bins across which the exponent changes by at most 4, if there are such that save work."""
        for bins in self._bins:
            enough = bins.moments.ncols() >= taylor_terms(speed * bins.width, ctx.prec) + length - 1
            if speed * bins.width <= 4 and bins.bits >= ctx.prec and enough and len(bins.starts) < count:
                return bins
        span = self.numerators[-1] - self.numerators[0] + 1
        width = max(1, int(min(span / 16, 1 / max(speed, 1e-300))))
        if span // width * _PER_BIN > count:
            return None
        values, bits = self.numerators, ctx.prec + 64
        starts = range(values[0], values[-1] + 1, width)
        edges = [*(bisect_left(values, start) for start in starts), len(values)]
        filled = [(start, i, j) for start, (i, j) in zip(starts, pairwise(edges), strict=True) if i < j]
        offsets, terms, columns = [(value - values[0]) % width for value in values], list(self.weights), []
        for _ in range(taylor_terms(min(4.0, 4 * speed * width), bits) + length):
            running = [0, *accumulate(terms)]
            columns.append([running[j] - running[i] for _, i, j in filled])
            terms = list(map(mul, terms, offsets))
        with working_precision(bits):
            moments = acb_mat([[+acb(each) for each in row] for row in zip(*columns, strict=True)])
        self._bins.append(_Bins(width, [start for start, _, _ in filled], moments, bits))
        self._bins.sort(key=lambda each: -each.width)
        return next(each for each in self._bins if each.moments is moments)

    def _from_bins(self, bins: _Bins, rate: acb, length: int, run: Run) -> list[acb]:
        size = bins.moments.ncols()
        run.work += len(bins.starts) * (3 + size * length // 12 + 8 * (length > 1) * length)
        powers = list(accumulate(range(1, size), lambda term, j: -term * rate / j, initial=acb(1)))
        weights = [[powers[j - k] / factorial(k) if j >= k else 0 for k in range(length)] for j in range(size)]
        local = bins.moments * acb_mat(weights)
        decays = [(rate * -start).exp() for start in bins.starts]
        if length == 1:
            known = [(acb_mat([decays]) * local)[0, 0]]
        else:
            total = acb_poly()
            for start, decay, row in zip(bins.starts, decays, local.tolist(), strict=True):
                shift = list(accumulate((fmpq(start, j) for j in range(1, length)), mul, initial=decay))
                total += acb_poly(shift) * acb_poly(row)
            known = (total.coeffs() + [acb(0)] * length)[:length]
        error = 64 * epsilon() * self.total * max(decays[0].abs_upper(), decays[-1].abs_upper())
        return [widen(each, error * self.numerators[-1] ** k / factorial(k)) for k, each in enumerate(known)]
