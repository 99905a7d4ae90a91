"""The law of a cycle at departures, as balls that are sure to hold it.

The double-precision solver only proposes corrections. The residual of the equations in chain.py is formed
here in ball arithmetic, each row held as a polynomial. The error of the rows, summed over all their entries, is
at most (residual + mass cut off) * (a bound on the mean number of services before L reaches either end).
"""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import accumulate
from operator import mul
from typing import NamedTuple

import numpy as np
from flint import arb, arb_poly, ctx

from symq.numeric.cycle.chain import CycleChain


class Departures(NamedTuple):
    """As in averages.py."""

    left: list[arb]
    part: list[arb]
    lost: arb


class _Equations:
    """The right sides, for M below `cutoff` and fewer than `band` marks dropped in one service."""

    def __init__(self, load: arb, beta: arb, rho: arb, cutoff: int, band: int) -> None:
        self.beta, self.rho, self.cutoff = beta, rho, cutoff
        self.clock, self.rate = load / (1 - rho), beta * load
        # Of k + d marks, d are dropped with probability factorials[k + d] * kept[k] * dropped[d].
        self.factorials = _products(map(arb, range(1, cutoff)))
        self.kept = _products(rho / count for count in range(1, cutoff))
        self.dropped = _products((1 - rho) / count for count in range(1, band))
        self.marks = arb_poly(_products([self.clock / (1 + self.clock)] * (cutoff - 1))) * (1 / (1 + self.clock))

    def right_sides(self, rows: list[arb_poly]) -> Iterator[arb_poly]:
        """F[0], F[1], ... from F[1], F[2], ..."""
        total = 1 + self.clock + self.rate
        ratio, plain, marked = self.clock / total, arb_poly(), arb_poly()
        for thinned in self._thinned(rows):
            plain = (thinned + plain * self.rate) * (1 / (1 + self.rate))
            terms = ((thinned + marked * self.rate) * (1 / total)).coeffs()
            terms += [arb(0)] * (self.cutoff - len(terms))
            marked = arb_poly(list(accumulate(terms, lambda below, term: below * ratio + term)))
            yield plain * self.rho + marked * (1 - self.rho)

    def _thinned(self, rows: list[arb_poly]) -> Iterator[arb_poly]:
        band, ignored = len(self.dropped), arb_poly(self.dropped[::-1]) * self.beta
        recent: deque[arb_poly] = deque(maxlen=band)
        for row in rows:
            recent.appendleft(arb_poly(list(map(mul, row.coeffs(), self.factorials))))
            counted = sum(each.right_shift(count) * self.dropped[count] for count, each in enumerate(recent))
            thinned = counted * (1 - self.beta) + (recent[0] * ignored).right_shift(band - 1)
            yield arb_poly(list(map(mul, thinned.coeffs(), self.kept)))

    def floats(self, rows: list[arb_poly]) -> np.ndarray:
        """The midpoints of the coefficients."""
        table = np.zeros((len(rows), self.cutoff))
        for line, row in zip(table, rows, strict=True):
            line[: len(row)] = list(map(float, row.coeffs()))
        return table


def _products(factors: Iterable[arb]) -> list[arb]:
    return list(accumulate(factors, mul, initial=arb(1)))


def _visits(customers: int, rho: arb, cutoff: int) -> arb:
    """Services until the first marks are all dropped, then blocks that each end the walk with probability 1/2."""
    return 2 + (1 + arb(cutoff).log()) / (1 - rho) + 2 * customers * (customers + 1)


def departures(customers: int, load: arb, beta: arb, rho: arb, bits: int) -> Departures:
    """The law, with an absolute error near 2^-bits if the arguments are that exact."""
    clock = float(load / (1 - rho))
    # The error in `part` is that of the rows times cutoff/clock.
    spare = float(_visits(customers, rho, 10**6)) * customers * (bits + 50) * (1 + 1 / clock)
    depth = bits * math.log(2) + math.log(spare)
    cutoff, band = (math.ceil(depth / math.log1p(1 / mean)) for mean in (clock, float(load)))
    with ctx.workprec(int(depth / math.log(2)) + 24):
        equations = _Equations(load, beta, rho, cutoff, band)
        chain = CycleChain(customers, float(load), float(beta), float(rho), cutoff)
        rows, residual = _refine(equations, chain, customers * math.exp(-depth))
        beyond = (equations.clock / (1 + equations.clock)) ** cutoff
        cut = beyond + (load / (1 + load)) ** band
        error = (residual + customers * cut) * _visits(customers, rho, cutoff)
        below = [row(arb(1)) + arb(0, error + beyond) for row in rows]
        slack = arb(0, cutoff * error + (cutoff + equations.clock) * beyond)
        weighted = [(row.derivative()(arb(1)) + slack) / equations.clock for row in rows]
        left = _differences(below)
        return Departures(left, _differences(weighted), load - 1 + left[0])


def _differences(cumulative: list[arb]) -> list[arb]:
    return [high - low for low, high in zip([arb(0), *cumulative], [*cumulative, arb(1)], strict=True)]


def _refine(equations: _Equations, chain: CycleChain, goal: float) -> tuple[list[arb_poly], arb]:
    """The rows 0 to customers - 2, and the sum of the absolute residuals: `goal`, or as near as it comes."""
    if chain.size < 0:
        return [], arb(0)
    last = np.zeros((chain.size + 1, equations.cutoff))
    last[-1] = chain.marks
    rows = [arb_poly(line.tolist()) for line in chain.solve(chain.serve(last, len(last))[1:], 1e-14)]
    before = math.inf
    while True:
        first, *sides = equations.right_sides([*rows, equations.marks])
        residuals = [side - row for side, row in zip(sides, rows, strict=True)]
        table = equations.floats(residuals)
        size = float(np.abs(table).sum())
        if not goal < size < before / 10:
            radii = sum((row(arb(1)).rad() for row in residuals), arb(0))  # a sum's radius covers those of its terms
            return [first, *rows], arb(size) * 1.001 + radii + 1e-300  # room for the rounding of the midpoints
        before, corrections = size, chain.solve(table, max(goal / size / 10, 1e-14))
        rows = [row + arb_poly(line.tolist()) for row, line in zip(rows, corrections, strict=True)]
