"""The transform of many atoms at all nodes of a line at once, by fast Fourier transforms.

At s = a + i k pi/T, exp(-s x) has the period 2T in x but for its modulus. So the atoms are folded onto a grid over one
period, and each power of their distance from the grid needs one discrete Fourier transform.
"""

from collections.abc import Sequence
from itertools import accumulate, pairwise, repeat
from math import lgamma, log, pi
from operator import add, mul, rshift

from flint import acb, arb, ctx, fmpq

from symq.numeric.numbers import epsilon, exact, widen
from symq.numeric.scope import Run, working_precision

_GUARD_BITS = 24


def spectrum(places: Sequence[int], weights: Sequence[int], decay: arb, period: fmpq, size: int, run: Run) -> list[acb]:
    """The sums of weight * exp(-(decay + 2 pi i k/period) place) for k below `size`, with increasing places.

    The decay must be positive, and below 1 over a step of the grid.
    """
    step, bits = period / size, ctx.prec + _GUARD_BITS
    p, q, total = int(step.p), int(step.q), sum(map(abs, weights))
    cells = [(2 * q * place + p) // (2 * p) for place in places]
    orders = taylor_terms(pi + 0.5, ctx.prec)
    run.work += orders * (len(places) // 4 + 4 * size)
    with working_precision(bits):
        fall = decay * step
        dampings = {cell: _fixed((fall.mid() * (cells[0] - cell)).exp(), bits) for cell in set(cells)}
        folded = sorted(range(len(cells)), key=lambda i: cells[i] % size)
        counts = [0] * size
        for cell in cells:
            counts[cell % size] += 1
        edges = list(pairwise([0, *accumulate(counts)]))
        offsets = [((q * places[i] - p * cells[i]) << bits) // p for i in folded]
        terms = [weights[i] * dampings[cells[i]] for i in folded]
        exponents = [-acb(fall.mid(), 2 * arb.pi() * k / size) for k in range(size)]
        sums, factors, scale = [acb(0)] * size, [acb(1)] * size, (-fall * cells[0]).exp()
        for order in range(orders):
            moments = [sum(terms[i:j]) for i, j in edges]
            sums = list(map(add, sums, map(mul, acb.dft(moments), factors)))
            terms = list(map(rshift, map(mul, terms, offsets), repeat(bits)))
            factors = [each * exponent / (order + 1) for each, exponent in zip(factors, exponents, strict=True)]
        error = total * (8 * epsilon() * 2**_GUARD_BITS + 4 * fall.rad() * (cells[-1] - cells[0] + 1))
        return [widen(each / 2**bits, error) * scale for each in sums]


def taylor_terms(change: float, bits: int) -> int:
    """How many terms of exp(change) leave a remainder below 2^-bits."""
    count = 1
    while change > 0 and count * log(change) - lgamma(count + 1) > -bits * log(2):
        count += 1
    return count


def _fixed(x: arb, bits: int) -> int:
    return int((exact(x) * 2**bits).floor())
