"""The waiting time by customer type: its mass at zero, its moments and its transform."""

import math
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse.csgraph

from symq.numeric.markov.arithmetic import Arithmetic, Array
from symq.numeric.markov.plain import law_of, read_service
from symq.numeric.markov.returns import Returns


class Chain:
    """A transition matrix, checked, with its stationary vector."""

    def __init__(self, ar: Arithmetic, transition: Any) -> None:
        if not len(transition) or any(not hasattr(row, "__len__") or len(row) != len(transition) for row in transition):
            raise ValueError("the transition matrix must be square")
        self.ar, self.transition, self.size = ar, ar.array(transition), len(transition)
        rounded = ar.doubles(self.transition)
        for row in np.flatnonzero(~((rounded >= 0).all(axis=1) & (np.abs(rounded.sum(axis=1) - 1) < 1e-9))):
            raise ValueError(f"row {row + 1} of the transition matrix must be non-negative and sum to 1")
        classes = scipy.sparse.csgraph.connected_components(rounded > 0, connection="strong")[1]
        for state in np.flatnonzero(classes != classes[0]):
            raise ValueError(f"the chain is reducible: states 1 and {state + 1} do not communicate")
        self.transition = self.transition / self.transition.sum(axis=1)[:, None]

    @cached_property
    def stationary(self) -> Array:
        return self.ar.stationary(self.transition)


class Queue:
    """A customer of type i arrives after an exponential gap of rate rates[i], and is served by laws[i].

    Results are row vectors by type: entry i is an expectation on the event that the customer has type i.
    """

    def __init__(self, chain: Chain, rates: Any, laws: Any, early: bool = False, rough: Any = None) -> None:
        """If `early`, a type's work comes before its gap. A longer arithmetic needs `rough`, this queue in doubles."""
        self.ar = ar = chain.ar
        self.transition, self.size, self.stationary, self.early = chain.transition, chain.size, chain.stationary, early
        self.rates, self.rough = ar.array(rates if np.ndim(rates) else [rates] * self.size), rough
        if self.rates.shape != (self.size,):
            raise ValueError(f"the list of rates has {len(self.rates)} entries for {self.size} states")
        if not (np.isfinite(ar.doubles(self.rates)) & (ar.doubles(self.rates) > 0)).all():
            raise ValueError("the arrival rates must be positive")
        self.services = [read_service(ar, law_of(laws, i, self.size), i) for i in range(1, self.size + 1)]
        self.zero_service = ar.array([service.mass_at_zero for service in self.services])
        self._service_moments: dict[int, Array] = {}
        self._finite: dict[int, bool] = {}
        self._coefficients: list[Array] = []

    def has_moment(self, k: int) -> bool:
        """Whether every service has a finite k-th moment. The wait has one moment fewer."""
        if k not in self._finite:
            self._finite[k] = all(service.has_moment(k) for service in self.services)
        return self._finite[k]

    def service_moment(self, k: int) -> Array:
        if k not in self._service_moments:
            moments = [service.moment(k) if service.has_moment(k) else math.inf for service in self.services]
            self._service_moments[k] = self.ar.array(moments)
        return self._service_moments[k]

    @cached_property
    def mean_gap(self) -> Array:
        return (self.stationary / self.rates).sum()

    @cached_property
    def slack(self) -> Array:
        """E[A] - E[S], which must be positive."""
        slack = self.mean_gap - (self.stationary * self.service_moment(1)).sum()
        if not float(slack) > 0:
            raise ValueError(f"the queue is unstable: rho = {float(1 - slack / self.mean_gap):.6g} is not below 1")
        return slack

    @cached_property
    def returns(self) -> Returns:
        _ = self.slack
        rough = self.rough and self.rough.returns
        return Returns(self.ar, self.transition, self.rates, self.services, self.early, rough)

    def root_sum(self) -> Array:
        """The sum of the zeros of the determinant with positive real part."""
        return -self.returns.generator(self.returns.psi).diagonal().sum()

    def _through(self, values: Array) -> Array:
        """P with each transition weighted by the value for the type whose work it carries."""
        return self.transition * (values if self.early else values[:, None])

    @cached_property
    def idle(self) -> Array:
        """v: P[W = 0]."""
        vector = self.ar.stationary(self.returns.successors(self.returns.psi))
        return vector * (self.slack / (vector / self.rates).sum())

    def coefficients(self, order: int, sojourn: bool = False) -> list[Array]:
        """E[W^r]/r! for r up to the order, or the same for the sojourn time."""
        if len(self._coefficients) <= order:
            self._coefficients = self._by_expansion(order) if self.ar.bits > 53 else self._by_ladders(order)
        if not sojourn:
            return self._coefficients[: order + 1]
        return [self._convolved(self._coefficients, r, 0) for r in range(order + 1)]

    def _convolved(self, found: list[Array], r: int, first: int) -> Array:
        return sum(found[r - k] * self.service_moment(k) / math.factorial(k) for k in range(first, r + 1))

    def _by_expansion(self, order: int) -> list[Array]:
        """From the powers of s in the transform equation. Each order cancels digits in light traffic."""
        ar, found = self.ar, [self.stationary]
        system = -ar.generator(self.transition)
        system[:, 0] = 1 / self.rates - self._through(self.service_moment(1)).sum(axis=1)
        carried = []  # by the type of the work that follows
        for r in range(1, order + 1):
            carried.append(ar.dot(found[-1], self.transition) if self.early else found[-1])
            right = self._convolved(carried, r, 1)
            right = (right if self.early else ar.dot(right, self.transition)) - found[-1] / self.rates
            right = right + self.idle / self.rates if r == 1 else right
            right[0] = self._convolved(carried, r + 1, 2).sum()
            found.append(ar.divide(right, system))
        return found

    def _by_ladders(self, order: int) -> list[Array]:
        """From the matrix form of Pollaczek-Khinchine, phi(s) = v + phi(s) H(s), whose terms are all positive."""
        returns, found = self.returns, [self.stationary]
        rows, heights = returns.psi, []
        holding = np.linalg.inv(-returns.moves)
        for _ in range(order + 1):
            rows = holding @ rows
            heights.append(returns.by_type(rows))
        if general := returns.general:
            averages = returns.averages(order + 1)(returns.transition[general], returns.generator(returns.psi))
            limit = self.idle / self.rates / self.slack
            for k, rows in enumerate(averages[1:]):  # a heavy tail's last part is known from the row sums
                missing = self.service_moment(k + 1)[general] / math.factorial(k + 1) - rows.sum(axis=1)
                heights[k][general] = rows + np.outer(missing * (missing > 1e-14 * rows.sum(axis=1)), limit)
        heights = [returns.served(rows) for rows in heights]
        system = np.diag(1 / self.rates) - heights[0]
        for r in range(1, order + 1):
            found.append(self.ar.divide(sum(found[r - k] @ heights[k] for k in range(1, r + 1)), system))
        return found

    def transform(self, s: Array, sojourn: bool = False) -> Array:
        """E[exp(-s W)] for s != 0 in the right half-plane, away from the roots of the determinant."""
        real, imag = self.ar.parts(s)
        if float(imag) < 0:
            real, imag = self.ar.parts(self.transform(self.ar.complex(real, -imag), sojourn))
            return self.ar.complex(real, -imag)
        system, right, service = self._system(s)
        vector = self.ar.divide(right, system)
        return vector * service if sojourn else vector

    def _system(self, s: Array) -> tuple[Array, Array, Array]:
        """The transform equation, with its columns brought to one scale.

        Near s = 0, where it is singular, one column is replaced by the sum of all, divided by s.
        """
        service, lost = np.array([each.transforms(s) for each in self.services]).T
        system = self._through(service)
        slopes = 1 / self.rates - np.diag(self.transition) * lost
        np.fill_diagonal(system, np.diag(self.ar.generator(self.transition)) + slopes * s)
        right, scales = self.idle / self.rates * s, 1 + self.ar.array(2) ** math.floor(self.ar.size(s)) / self.rates
        if self.ar.size(s * self.slack) < 0:
            last = int(np.argmax(self.ar.doubles(self.stationary / self.rates)))
            system[:, last], right[last] = 1 / self.rates - self._through(lost).sum(axis=1), self.slack
            scales[last] = 1 / self.rates[last]
        return system / scales, right / scales, service

    def derivative(self, order: int, s: Array, sojourn: bool = False) -> Array:
        """A derivative of the transform anywhere in the right half-plane, by Cauchy's formula where need be."""
        ar = self.ar
        real, imag = ar.parts(s)
        if ar.size(s) == -math.inf:
            return self.coefficients(order, sojourn)[order] * ((-1) ** order * math.factorial(order))
        if float(real) < 0 or (order and ar.size(real) == -math.inf):
            raise ValueError("the transform of a queue with a chain is computed for Re s >= 0 only")
        if not order and (float(imag) or not self._near_root(s)):
            vector = self.transform(s, sojourn)
            return vector if float(imag) else ar.parts(vector)[0]
        shrink = max(1 / 3, 1 - 1 / max(order, 1)) if ar.bits == 53 else 1 / 16
        points = 2 * (order + math.ceil((ar.bits + 8) / -math.log2(shrink) / 2))
        angles = ar.array(range(1, 2 * points, 2)) * ar.pi() / points
        offsets = ar.apply("exp", ar.complex(0 * angles, angles)) * (real * ar.array(shrink))
        if float(imag):
            total = sum(self.transform(s + offset, sojourn) / offset**order for offset in offsets)
        else:
            total = 2 * ar.parts(sum(self.transform(s + z, sojourn) / z**order for z in offsets[: points // 2]))[0]
        return total * math.factorial(order) / points

    def _near_root(self, s: Array) -> bool:
        roots = (self.rough or self).roots
        return bool((np.abs(roots - float(self.ar.parts(s)[0])) < 0.2 * np.abs(roots)).any())

    @cached_property
    def roots(self) -> Array:
        """The zeros of the determinant with positive real part, roughly."""
        values = np.linalg.eigvals(-self.ar.doubles(self.returns.generator(self.returns.psi)))
        return values[np.argsort(np.abs(values))[1:]]
