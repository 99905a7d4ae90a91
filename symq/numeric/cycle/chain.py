"""The balance equations of a cycle with an EARMA first server, solved in double precision.

M counts a Poisson clock of rate mu/(1 - rho) during the autoregressive part, and L is the number of customers
that a departure leaves. The rows F[j, m] = P[L <= j, M = m] satisfy

    F[j] = F[j + 1] B[0] + F[j] B[1] + ... + F[1] B[j],    j < customers - 1,

where B[d] moves M across a service during which the second server completes d, and the last row is the geometric
law of M. Generated code carries a copy of this module, so it needs NumPy alone.
"""

import math
from collections.abc import Callable

import numpy as np


class CycleChain:
    """The equations for the rows 1 to customers - 2, with M below `cutoff`. `load` is mu/lam."""

    def __init__(self, customers: int, load: float, beta: float, rho: float, cutoff: int) -> None:
        self.size, self.load, self.beta, self.rho = customers - 2, load, beta, rho
        self.clock = load / (1 - rho)
        self.marks = np.exp(-np.arange(cutoff) * math.log1p(1 / self.clock)) / (1 + self.clock)
        self.scale = np.sqrt(self.marks)
        self._tabulate_thinning(cutoff, customers + (60 if load < 1 else 0))
        if self.size > 0:
            self.basis = self._smooth_basis(min(cutoff, 60, 8 + round(2 / (1 - rho))))
            self.factors = self._factorise()

    def _tabulate_thinning(self, cutoff: int, reach: int) -> None:
        """The binomial law of the marks kept, twice: as `dropped[d, kept]`, and as the blocks of a banded matrix."""
        most = cutoff * (1 - self.rho)
        self.dropped = np.zeros((min(cutoff, reach, int(most + 9 * math.sqrt(most * self.rho) + 20)), cutoff))
        self.kept: list[tuple[slice, slice, np.ndarray]] = []
        law, coin = np.ones(1), np.array([self.rho, 1 - self.rho])
        for start in range(0, cutoff, 128):
            stop = min(start + 128, cutoff)
            block = np.zeros((stop - start, stop))
            for row in block:
                row[: len(law)] = law
                law = np.correlate(law, coin, "full")
            law[law < 1e-150] = 0  # subnormal numbers are slow
            for count, row in enumerate(self.dropped[:stop]):
                row[max(start - count, 0) : stop - count] = block.diagonal(start - count)
            low, high = np.flatnonzero(block.max(axis=0) > 1e-25)[[0, -1]]
            self.kept.append((slice(start, stop), slice(low, high + 1), block[:, low : high + 1].copy()))

    def serve(self, rows: np.ndarray, count: int) -> np.ndarray:
        """The sums over d of rows[j - d] B[d], for j below `count`."""
        (given, cutoff), thinned = rows.shape, np.zeros((count, rows.shape[1]))
        for drop, chances in enumerate((1 - self.beta) * self.dropped[:count]):
            thinned[drop : drop + given, : cutoff - drop] += rows[: count - drop, drop:] * chances[: cutoff - drop]
        for before, after, block in self.kept if self.beta else ():
            thinned[:given, after] += self.beta * (rows[:, before] @ block)
        return self._innovate(thinned)

    def _innovate(self, rows: np.ndarray) -> np.ndarray:
        """Add the completions during the innovation and, with probability 1 - rho, its marks."""
        rate, total = self.beta * self.load, 1 + self.beta * self.load + self.clock
        doublings = [(2**power, (self.clock / total) ** 2**power) for power in range(rows.shape[1].bit_length())]
        plain = marked = np.zeros(rows.shape[1])
        for row in rows:
            plain, marked = (row + rate * plain) / (1 + rate), (row + rate * marked) / total
            for shift, ratio in doublings:  # convolution with a geometric sequence
                marked[shift:] += ratio * marked[:-shift]
            row[:] = self.rho * plain + (1 - self.rho) * marked
        return rows

    def _smooth_basis(self, modes: int) -> np.ndarray:
        """Orthonormal rows: sqrt(P[M = m]) times the polynomials in log(3 + m)."""
        basis, position = np.zeros((modes, len(self.marks))), np.log(3 + np.arange(len(self.marks)))
        vector = self.scale
        for mode in range(modes):
            for _ in range(2):
                vector = vector - (basis @ vector) @ basis
            basis[mode] = vector / np.linalg.norm(vector)
            vector = position * basis[mode]
        return basis

    def _factorise(self) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Block elimination of the equations projected on the basis. They are banded, so the cost is linear."""
        modes, band = len(self.basis), min(self.size + 1, 3 + int(18 / math.log1p(1 / self.load)))
        blocks = np.zeros((modes, band + 1, modes))
        for mode, vector in enumerate(self.basis * self.scale):
            blocks[mode, :-1] = (self.serve(vector[None], band) / self.scale) @ self.basis.T
        down, upward = blocks[:, 0], blocks[:, 1:].reshape(modes, -1)
        factors, feeds = [], upward
        for _ in range(self.size):
            pivot = np.linalg.inv(np.eye(modes) - feeds[:, :modes])
            back, onward, feeds = down @ pivot, feeds[:, modes:], upward.copy()
            feeds[:, :-modes] += back @ onward
            factors.append((pivot, onward, back))
        return factors

    def _precondition(self, source: np.ndarray) -> np.ndarray:
        """Solve for the smooth part of a scaled source. A few services wipe out the rest."""
        smooth, (modes, reach) = source @ self.basis.T, self.factors[0][1].shape
        flat = np.concatenate([smooth.ravel(), np.zeros(reach)])
        rows = flat[: smooth.size].reshape(smooth.shape)
        for level, (pivot, onward, _) in enumerate(self.factors):
            rows[level] = rows[level] @ pivot
            flat[(level + 1) * modes :][:reach] += rows[level] @ onward
        for level in reversed(range(self.size - 1)):
            rows[level] += rows[level + 1] @ self.factors[level][2]
        return source + (rows - smooth) @ self.basis

    def solve(self, source: np.ndarray, tolerance: float) -> np.ndarray:
        """The rows 1 to customers - 2 that exceed their right sides by `source`, when the last row is zero."""

        def excess(scaled: np.ndarray) -> np.ndarray:
            rows = self._precondition(scaled) * self.scale
            return (rows - self.serve(rows, self.size + 1)[1:]) / self.scale

        size = np.abs(source).max(initial=0)
        if size == 0:
            return source
        return self._precondition(cycle_gmres(excess, source / size / self.scale, tolerance)) * self.scale * size


def cycle_gmres(apply: Callable[[np.ndarray], np.ndarray], target: np.ndarray, tolerance: float) -> np.ndarray:
    """The x with apply(x) nearest to `target` in a Krylov space, grown until the relative residual is `tolerance`."""
    most, norm = min(200, max(20, 40_000_000 // target.size)), float(np.linalg.norm(target))
    space, hessenberg, null = np.empty((most + 1, target.size)), np.zeros((most + 1, most)), np.ones(most + 1)
    space[0] = target.ravel() / norm
    for size in range(1, most + 1):
        vector, column = apply(space[size - 1].reshape(target.shape)).ravel(), hessenberg[:, size - 1]
        for _ in range(2):
            overlap = space[:size] @ vector
            vector -= overlap @ space[:size]
            column[:size] += overlap
        column[size] = np.linalg.norm(vector)
        if column[size] < 1e-15:
            break
        space[size], null[size] = vector / column[size], -(null[:size] @ column[:size]) / column[size]
        if np.linalg.norm(null[: size + 1]) * tolerance > 1:  # the least residual is 1/|null|
            break
    weights = np.linalg.lstsq(hessenberg[: size + 1, :size], norm * np.eye(size + 1)[0], rcond=None)[0]
    return (weights @ space[:size]).reshape(target.shape)
