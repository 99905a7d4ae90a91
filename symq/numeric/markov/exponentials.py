"""Matrix exponentials, averaged over service laws."""

import math
from itertools import count

import numpy as np

from symq.numeric.markov.arithmetic import Arithmetic, Array


def taylor_step(ar: Arithmetic, fastest: float) -> tuple[Array, int]:
    """A step h, and the number of terms that give exp(U h) for rates of U up to `fastest`."""
    halvings = math.isqrt(ar.bits) // 2 + 1
    terms = next(n for n in count(2) if n * (halvings - 1) + math.lgamma(n + 1) / math.log(2) > ar.bits + 3)
    return ar.array(2) ** -(math.ceil(math.log2(fastest)) + halvings), terms


class Averages:
    """For several laws at once, row * E[exp(U S)] and row * E[J_k(S)] for k < depth, where U is a generator.

    J_k(t) is the integral of x^k/k! exp(U (t - x)) over 0 < x < t. The times are sorted into cells of one
    step. Within a cell a Taylor series serves; the cells are then merged in pairs while the step doubles.
    No eigenvalue is used, so a defective U is no harder than another.
    """

    def __init__(self, ar: Arithmetic, rules: list[tuple[Array, Array]], fastest: float, depth: int = 0) -> None:
        self.ar, self.depth = ar, depth
        self.step, self.terms = taylor_step(ar, fastest)
        times = np.concatenate([rule[0] for rule in rules]) / self.step
        owners = np.repeat(range(len(rules)), [len(rule[0]) for rule in rules])
        cells = [ar.floor(time) for time in times]
        order = sorted(range(len(cells)), key=lambda k: (owners[k], cells[k]))
        offsets, term = (times - ar.array(cells))[order], np.concatenate([rule[1] for rule in rules])[order]
        self.owners, self.cells, firsts = _merged(owners[order], np.array(cells, dtype=object)[order])
        self.sums = []  # for each cell, the weighted sum of offset^j/j!
        for j in range(1, self.terms + depth + 1):
            self.sums.append(np.add.reduceat(term, firsts)[:, None])
            term = term * offsets / j

    def __call__(self, rows: Array, generator: Array) -> list[Array]:
        ar, owners, cells = self.ar, self.owners, self.cells
        values, blocks = self._within_cells(rows, generator * self.step)
        span = 1
        while cells.any():
            odd = (cells % 2).astype(bool)
            if odd.any():
                for value, moved in zip(values, self._advanced([v[odd] for v in values], blocks, span), strict=True):
                    value[odd] = moved
            owners, cells, firsts = _merged(owners, cells // 2)
            if len(firsts) < len(odd):
                values = [np.add.reduceat(value, firsts) for value in values]
            if not cells.any():
                break
            before, blocks, span = blocks[0], self._advanced(blocks, blocks, span), 2 * span
            blocks[0] = blocks[0] / blocks[0].sum(axis=1)[:, None]
            if not self.depth and cells.max() > 64 and ar.size(blocks[0] - before) < 2 - ar.bits:
                cells = np.minimum(cells, 1)  # exp(U t) has reached its limit
        return [value * self.step**k for k, value in enumerate(values)]

    def _within_cells(self, rows: Array, scaled: Array) -> tuple[list[Array], list[Array]]:
        """Each cell's average over its offsets, and [exp(U h), J_0(h), ...], in units of the step."""
        size, depths = len(rows), range(self.depth + 1)
        power = np.vstack([rows, self.ar.eye(len(scaled))]) + 0 * scaled[0]
        values, blocks = [0 * power[self.owners] for _ in depths], [0 * scaled for _ in depths]
        for j in range(self.terms):
            power = self.ar.dot(power, scaled) if j else power
            for k in depths:
                values[k] += self.sums[j + k] * power[self.owners]
                blocks[k] += power[size:] * (1 / self.ar.array(math.factorial(j + k)))
        return values, blocks

    def _advanced(self, values: list[Array], blocks: list[Array], span: int) -> list[Array]:
        """The rows for times longer by `span` steps."""
        moved = [self.ar.dot(values[0], block) for block in blocks]
        for k in range(1, len(values)):
            for j in range(k):
                moved[k] += values[k - j] * (self.ar.array(span) ** j / math.factorial(j))
        return moved


def _merged(owners: Array, cells: Array) -> tuple[Array, Array, Array]:
    """The distinct pairs of a sorted list, and where each begins."""
    firsts = np.flatnonzero(np.append(True, (owners[1:] != owners[:-1]) | (cells[1:] != cells[:-1])))
    return owners[firsts], cells[firsts], firsts
