"""The paper's equations (4.1)-(4.4) solved directly. This uses nothing of symq, and no Poisson clock.

The transform of each pi_k is a polynomial on [0, mu/(1 - rho)], the interval that s -> rho*s + mu maps into itself,
and the equations hold at Chebyshev points. That gives over 35 digits while the interval is shorter than lam.
"""

from fractions import Fraction
from functools import cache

import mpmath
from flint import arb, arb_mat, arb_poly, arb_series, ctx, fmpq

_BITS, _DEGREE = 420, 56


def _number(text: str) -> arb:
    return arb(fmpq(*Fraction(text).as_integer_ratio()))


def _plain(values: list[arb]) -> list[mpmath.mpf]:
    return [mpmath.make_mpf(value.mid()._mpf_) for value in values]


@cache
class Witness:
    """The embedded chain of a cycle of two to eight customers. The parameters are fractions, as text."""

    def __init__(self, customers: int, lam: str, mu: str, beta: str, rho: str) -> None:
        self.customers = customers
        with ctx.workprec(_BITS):
            self.lam, self.mu, self.beta, self.rho = map(_number, (lam, mu, beta, rho))
            self.laws = self._solve()

    def _served(self, law: arb_poly, s: arb, u: arb) -> list[arb]:
        """E[exp(-s A' - u X) (mu X)^k/k!] for k up to N, over a service that starts with this law of A."""
        terms = self.customers + 1
        point = arb_series([u, -self.mu], prec=terms)
        pole = self.lam + self.beta * point
        innovation = self.rho * self.lam / pole + (1 - self.rho) * self.lam / (pole + s)
        moved, scale = [], arb(1)
        unmoved = law(self.rho * s)
        for order in range(terms):
            moved.append(law(self.rho * s + u) * scale)
            law, scale = law.derivative(), -scale * self.mu / (order + 1)
        found = (innovation * (self.beta * unmoved + (1 - self.beta) * arb_series(moved, prec=terms))).coeffs()
        return found + [arb(0)] * (terms - len(found))

    def _kernel(self, law: arb_poly, s: arb) -> tuple[list[arb], list[arb]]:
        """The paper's b_k and a_k."""
        exactly, at_least = self._served(law, s, self.mu), [self._served(law, s, arb(0))[0]]
        for each in exactly:
            at_least.append(at_least[-1] - each)
        return exactly, at_least

    def _solve(self) -> list[arb_poly]:
        last, size = self.customers - 1, _DEGREE + 1
        nodes = [self.mu / (1 - self.rho) * (1 - arb.cos_pi_fmpq(fmpq(i, _DEGREE))) / 2 for i in range(size)]
        matrix = arb_mat(self.customers * size, self.customers * size)
        for power in range(size):
            law = arb_poly([0] * power + [1])
            for row, s in enumerate(nodes):
                (b, a), value = self._kernel(law, s), law(s)
                for start in range(self.customers):
                    moves = {1: value} if start == 0 else {j: b[j + 1 - start] for j in range(start - 1, last)}
                    moves |= {last: a[last + 1 - start]} if start else {}
                    moves[start] = moves.get(start, 0) - value
                    for end, entry in moves.items():
                        matrix[end * size + row, start * size + power] = entry.mid()
        total = arb_mat(matrix.nrows(), 1)
        total[0, 0] = 1  # one equation at s = 0 is redundant, and gives way to the normalisation
        for column in range(matrix.ncols()):
            matrix[0, column] = int(column % size == 0)
        found = matrix.solve(total, algorithm="approx").mid().entries()
        return [arb_poly(found[start : start + size]) for start in range(0, len(found), size)]

    def transforms(self, s: str) -> list[mpmath.mpf]:
        """Of pi_0 to pi_(N-1)."""
        with ctx.workprec(_BITS):
            return _plain([law(_number(s)) for law in self.laws])

    def _times(self, s: arb) -> list[arb]:
        """mu times the time per epoch at each level, weighted by exp(-s A'): the paper's integrals for nu."""
        times = [self.laws[0](s)] + [arb(0)] * self.customers
        for start, law in enumerate(self.laws[1:], 1):
            passed = self._kernel(law, s)[1][1 : self.customers - start + 1]
            for level, time in enumerate([*passed, self._served(law, s, arb(0))[1] - sum(passed)], start):
                times[level] += time
        return times

    def shares(self) -> list[mpmath.mpf]:
        """nu(0) to nu(N)."""
        with ctx.workprec(_BITS):
            times = self._times(arb(0))
            return _plain([time / sum(times) for time in times])

    def mean_wait(self) -> mpmath.mpf:
        """The residual service, plus the mean of each queued service given the next autoregressive part."""
        with ctx.workprec(_BITS):
            step = arb(2) ** -150
            times, tilted = self._times(arb(0)), self._times(step)
            total = sum(self._served(law, arb(0), arb(0))[2] for law in self.laws[1:]) / self.mu
            for level in range(2, self.customers + 1):
                plain, part = times[level] / self.lam, (times[level] - tilted[level]) / step
                total += sum(plain + (1 - self.beta) * self.rho**ahead * (part - plain) for ahead in range(level - 1))
            return _plain([total / sum(times)])[0]
