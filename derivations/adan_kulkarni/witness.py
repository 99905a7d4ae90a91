"""The paper's route, by roots and eigenvectors, in mpmath. It shares no code with symq's solver."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cache, cached_property
from math import comb, prod
from typing import Any

import mpmath
import numpy as np

import symq

from .cases import CASES, Case, Law

mp = mpmath.mp.clone()
mp.dps = 50
Matrix = Any
_NODES = 8192  # on a circle


def number(text: str) -> Any:
    """A decimal or a fraction."""
    return mp.mpf(Fraction(text).numerator) / Fraction(text).denominator


def total(terms: Iterable[Matrix]) -> Matrix:
    """A sum of matrices."""
    first, *rest = terms
    return sum(rest, first)


def _transform(law: Law, s: Any, read: Callable[[str], Any] = number, exp: Callable[[Any], Any] = mp.exp) -> Any:
    scaled = [s * read(mean) for mean in law.means]
    return sum((1 + x / law.stages) ** -law.stages if law.stages else exp(-x) for x in scaled) / len(scaled)


def _moment(law: Law, order: int) -> Any:
    spread = prod(1 + mp.mpf(k) / law.stages for k in range(order)) if law.stages else 1
    return spread * sum(number(mean) ** order for mean in law.means) / len(law.means)


class Witness:
    """One queue. Vectors are rows, but for `e` and the null vectors."""

    def __init__(self, transition: Sequence[Sequence[str]], lam: Sequence[str], service: Sequence[Law]) -> None:
        self.laws, self.size = service, len(lam)
        self.p = mp.matrix([[number(entry) for entry in row] for row in transition])
        self.rates, self.gaps = (mp.diag([number(rate) ** power for rate in lam]) for power in (1, -1))
        self.one, self.e = mp.eye(self.size), mp.ones(self.size, 1)
        self.fastest = max(map(number, lam))
        self.pi = self.solved(self.one - self.p, 0 * self.e.T, self.e, 1)
        self.arrival_rate = 1 / (self.pi * self.gaps * self.e)[0]
        self.slack = (self.pi * (self.gaps - self.gamma(1)) * self.e)[0]

    def solved(self, singular: Matrix, right: Matrix, column: Matrix, value: Any) -> Matrix:
        """The x with x * singular = right and x * column = value."""
        system, right = singular.copy(), right.copy()
        system[:, 0], right[0] = column, value
        return right * system**-1

    def work(self, s: Any) -> Matrix:
        """G(s)."""
        return mp.diag([_transform(law, s) for law in self.laws])

    def gamma(self, order: int) -> Matrix:
        """The moments of the service times."""
        return mp.diag([_moment(law, order) for law in self.laws])

    def kernel(self, s: Any, u: Any = 1) -> Matrix:
        """u G(s) P + s Lambda^-1 - I, which at u = 1 is the bracket of (4) over the rates."""
        return u * self.work(s) * self.p + s * self.gaps - self.one

    def round_circle(self, centre: float, radius: float, u: float = 1) -> tuple[np.ndarray, np.ndarray]:
        """Points on a circle, none of them real, and the kernel's determinant there in doubles."""
        s = centre + radius * np.exp(2j * np.pi * (np.arange(_NODES) + 0.5) / _NODES)
        work = np.array([_transform(law, s, lambda mean: float(Fraction(mean)), np.exp) for law in self.laws]).T
        p, gaps = (np.array(each.tolist(), dtype=float) for each in (self.p, self.gaps))
        return s, np.linalg.det(u * work[:, :, None] * p + s[:, None, None] * gaps - np.eye(self.size))

    def zeros_within(self, radius: float) -> int:
        """The number of zeros, other than 0, in the disc that touches the imaginary axis at 0."""
        s, values = self.round_circle(radius, radius)
        return winding(values / s)

    @cached_property
    def roots(self) -> list[Any]:
        """The zeros with positive real part, if well apart: from power sums round the circle, then by secants."""
        radius = float(self.fastest)
        s, values = self.round_circle(radius, radius)
        count, unit = winding(values / s), s / radius - 1
        ratio = values / s / unit**count
        logarithm = np.log(np.abs(ratio)) + 1j * np.unwrap(np.angle(ratio))
        sums, coefficients = [-k * np.mean(logarithm * unit**k) for k in range(1, count + 1)], [1.0]
        for k in range(1, count + 1):
            coefficients.append(-sum(coefficients[k - j] * sums[j - 1] for j in range(1, k + 1)) / k)
        starts = (mp.mpc(radius * (1 + each)) for each in np.roots(coefficients))
        return [mp.findroot(lambda x: mp.det(self.kernel(x)) / x, (x, x * (1 + 1e-9))) for x in starts]

    @cached_property
    def null_vectors(self) -> list[Matrix]:
        """The a_i of Theorem 3.3."""
        return [self.gaps * mp.svd_c(self.kernel(root))[2][self.size - 1, :].H for root in self.roots]

    @cached_property
    def v(self) -> Matrix:
        """From (9) and (10)."""
        columns = mp.matrix([list(column) for column in (self.gaps * self.e, *self.null_vectors)]).T
        return self.slack * (columns**-1)[0, :]

    def phi(self, s: Any) -> Matrix:
        """From (4). It reads 0/0 at 0, and may at a rate, so it is taken a little to each side."""
        with mp.extradps(40):
            near = (s + side * mp.mpf(10) ** -18 for side in (1, -1))
            return total(x * self.v * self.gaps * self.kernel(x) ** -1 for x in near) / 2

    def moments(self, order: int) -> list[Matrix]:
        """m_0 to m_order, from (11) to (15)."""
        m = [self.pi]
        for r in range(1, order + 1):
            right = total(comb(r, k) * m[r - k] * self.gamma(k) * self.p for k in range(1, r + 1))
            right += (self.v * (r == 1) - r * m[-1]) * self.gaps
            mean = total(comb(r + 1, k) * m[r + 1 - k] * self.gamma(k) * self.e for k in range(2, r + 2))[0] / (r + 1)
            m.append(self.solved(self.one - self.p, right, (self.gaps - self.gamma(1)) * self.e, mean))
        return m

    def flows(self, z: Any) -> Matrix:
        """Lambda P z - Lambda."""
        return self.rates * self.p * z - self.rates

    def spectrum(self, z: Any) -> list[tuple[Any, Matrix]]:
        """The pairs mu_i(z) and A_i(z)."""
        values, right = mp.eig(self.flows(z))
        left = right**-1
        return [(-value, right[:, k] * left[k, :]) for k, value in enumerate(values)]

    def theta(self, s: Any) -> Matrix:
        """e' Theta(s)."""
        return self.pi * self.p if abs(s) < 1e-40 else self.phi(s) * self.work(s) * self.p

    def behind(self, z: Any) -> Matrix:
        """g(z), from the last line of (18)."""
        return total(self.theta(mu) * part for mu, part in self.spectrum(z))

    def present(self, z: Any) -> Matrix:
        """h(z) without (19): the idle time, and each service with the arrivals since its customer came."""
        serving = ((self.phi(mu) * self.p - self.theta(mu)) * part / mu for mu, part in self.spectrum(z))
        return self.arrival_rate * (self.v * self.gaps + z * total(serving))


def winding(values: np.ndarray) -> int:
    """The turns that a closed curve makes round 0. The points must follow it closely."""
    steps = np.angle(np.roll(values, -1) / values)
    if not np.abs(steps).max() < 1:
        raise symq.VerificationError("the determinant comes too near 0 on the circle for its zeros to be counted.")
    return round(steps.sum() / (2 * np.pi))


witness = cache(Witness)


def _chopped(value: Any) -> Any:
    """Without the imaginary parts that rounding leaves."""
    return list(map(_chopped, value)) if isinstance(value, list) else mp.chop(value, 1e-40)


def agreement(
    statement: str,
    first: Callable[[Witness], Any],
    second: Callable[..., Any],
    cases: Sequence[Case] = tuple(CASES),
) -> symq.Verdict:
    """What the paper's route gives, against a function of the case."""
    return symq.Verdict.of_routes(statement, lambda **queue: _chopped(first(witness(**queue))), second, cases)


def within(
    statement: str,
    first: Callable[[Witness], Any],
    second: Callable[[Witness], Any],
    cases: Sequence[Case] = tuple(CASES),
) -> symq.Verdict:
    """Two ways to one quantity, both in mpmath."""
    return agreement(statement, first, lambda **queue: _chopped(second(witness(**queue))), cases)


def slope(function: Callable[[Any], Any], point: Any, order: int = 1) -> Any:
    """A derivative of a function that is known to any precision, by a central difference."""
    with mp.extradps(25 * order):
        step = mp.mpf(10) ** -20
        values = ((-1) ** k * comb(order, k) * function(point + (order - 2 * k) * step) for k in range(order + 1))
        return total(values) / (2 * step) ** order
