"""The number of customers left by a departure and present at a random time, without eigenvectors.

Arrivals during a time t have the generating function exp(-Y(z) t), where Y(z) = Λ - ΛP + (1 - z) B and B holds
the rates of the arrivals that count. Its average over a stay is a Sylvester equation when all services are
phase-type, and otherwise Cauchy's integral of the stay's transform round the spectrum of Y(z).
"""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from symq.numeric.markov.arithmetic import Arithmetic, Array
from symq.numeric.markov.linear import Sylvester, in_doubles, refine
from symq.numeric.markov.returns import spectrum
from symq.numeric.markov.waits import Queue

MOST_COUNT = 5000  # the masses of a queue length are found one after another


class Arrivals:
    """Taylor coefficients at z of generating functions, counting all customers or the `real` ones, with S > 0."""

    def __init__(self, queue: Queue, real: bool, z: Array) -> None:
        if not -1 <= float(z) <= 1:
            raise ValueError("the generating function of a queue with a chain is computed for -1 <= z <= 1 only")
        self.queue, self.ar, self.real, self.z = queue, queue.ar, real, z
        flows = queue.rates[:, None] * queue.transition
        self.counted = (1 - queue.zero_service)[:, None] * flows if real else flows
        self.exponent = self.counted * (1 - z) - self.ar.generator(flows)
        self.is_empty = not self.ar.doubles(self.counted).any()
        self.is_singular = self.is_empty or self.ar.size(1 - z) == -math.inf

    def behind(self, weights: Array, sojourn: bool, order: int) -> list[Array]:
        """Of the arrivals during a wait or a sojourn, weighted by the customer's type, by the next type to come."""
        if not self.queue.returns.general:
            return self._by_phases(weights, sojourn, order)
        found = self._by_contour(weights, sojourn, order)
        if self.is_singular:
            found = [sum(pair) for pair in zip(found, self._at_origin(weights, sojourn, order), strict=True)]
        return found

    def present(self, sojourn: bool, order: int) -> list[Array]:
        """At a random time, by balance of flows: h(z) Y(z) = (1 - z) g(z)/E[A]."""
        queue, ar = self.queue, self.ar
        if self.is_empty:
            return [queue.stationary * int(n == 0) for n in range(order + 1)]
        left = self.behind(1 + 0 * queue.rates, sojourn, order)
        if self.real and ar.doubles(queue.zero_service).any():
            left = [a - b for a, b in zip(left, self.behind(queue.zero_service, False, order), strict=True)]
        system = self.exponent.copy()
        system[:, 0] = self.counted.sum(axis=1)  # the sum of all columns, divided by 1 - z
        inverse = ar.divide(ar.eye(queue.size), system)
        found: list[Array] = []
        for n, leaving in enumerate(left):
            right = leaving * ((1 - self.z) / queue.mean_gap)
            if n:
                right = right + ar.dot(found[-1], self.counted) - left[n - 1] / queue.mean_gap
            right[0] = leaving.sum() / queue.mean_gap
            found.append(ar.dot(right, inverse))
        return found

    def _by_phases(self, weights: Array, sojourn: bool, order: int) -> list[Array]:
        ar, queue, returns = self.ar, self.queue, self.queue.returns
        ascent, start = returns.ascent(returns.psi), queue.idle[returns.owners] * returns.start
        onward = (weights * returns.skipped if sojourn else weights)[:, None] * queue.transition
        source = ar.dot(returns.psi * queue.rates, onward)
        source = source + weights[returns.owners][:, None] * returns.exits if sojourn else source
        sylvester, found = Sylvester(-ar.doubles(ascent), ar.doubles(self.exponent)), []

        def correction(value: Array) -> Array:
            return in_doubles(ar, sylvester, source + ar.dot(ascent, value) - ar.dot(value, self.exponent))

        for _ in range(order + 1):
            value = refine(ar, 0 * source, correction)
            found.append(ar.dot(start, value))
            source = ar.dot(value, self.counted)
        return [found[0] + ar.dot(queue.idle, onward), *found[1:]]

    def _by_contour(self, weights: Array, sojourn: bool, order: int) -> list[Array]:
        ar, queue = self.ar, self.queue
        if queue.size == 1 and self.is_singular:
            return [0 * weights] * (order + 1)
        identity = ar.eye(queue.size)

        def terms() -> Iterator[tuple[Array, Array]]:
            for s, step in self._contour(order):
                resolvent = ar.divide(identity, identity * s - self.exponent)
                row = ar.dot(ar.dot(queue.transform(s, sojourn) * weights * step, queue.transition), resolvent)
                yield row, -ar.dot(self.counted, resolvent) if order else resolvent

        return [ar.parts(total)[1] / ar.pi() for total in ar.orbit_sums(terms(), order)]

    def _contour(self, order: int) -> Iterator[tuple[Array, Array]]:
        """The upper half of a rectangle in log s. Poles of high order push it toward the imaginary axis."""
        ar, rounded = self.ar, self.ar.doubles(self.exponent)
        least, greatest, angle = spectrum(rounded, self.is_singular)
        if not least > 1e-14 * greatest:
            raise ArithmeticError("the arrival rates lie too far apart, or z is too near 1")
        depth = (order + 1) * (1 + self.real * np.count_nonzero(ar.doubles(self.queue.zero_service)))
        gap = min(angle / 2, math.sqrt(2 / depth), 0.6)
        low = math.log(least) - 1 - (0 if self.is_singular else math.log(depth))
        high, top = math.log(2 * max(greatest, np.diag(rounded).max())) + 0.5, 1j * (math.pi / 2 - gap)
        for start, end in pairwise((high + 0j, high + top, low + top, low + 0j)):
            yield from _panels(ar, start, end, math.ceil(abs(end - start) / (2 * gap)))

    def _at_origin(self, weights: Array, sojourn: bool, order: int) -> list[Array]:
        """The residue at the eigenvalue 0, from the stay's moments and the Laurent series of the resolvent."""
        ar, queue = self.ar, self.queue
        limit = np.outer(1 + 0 * weights, queue.stationary / queue.rates / queue.mean_gap)
        deviation = ar.divide(ar.eye(queue.size), self.exponent + limit / queue.mean_gap) - limit * queue.mean_gap
        moments = queue.coefficients(order, sojourn)
        series, found = [ar.dot(row * weights * (-1) ** k, queue.transition) for k, row in enumerate(moments)], []
        for n in range(order + 1):
            carried, product = 0 * weights, []
            for row in series:
                product.append(ar.dot(row, limit) - carried)
                carried = ar.dot(row + carried, deviation)
            found.append(product[n])
            series = [-ar.dot(row, self.counted) for row in product]
        return found


def count_coefficients(queue: Queue, counted: tuple[int, ...], weights: Array, z: Array, order: int) -> list[Array]:
    """Taylor coefficients at z of a count's generating function.

    `counted` says whether the count is at a random time, whether it has the customer in service, and whether it is
    of the customers with S > 0 only. Behind a customer, `weights` go by that customer's type.
    """
    present, sojourn, real = map(bool, counted)
    arrivals = Arrivals(queue, real, z)
    rows = arrivals.present(sojourn, order) if present else arrivals.behind(weights, sojourn, order)
    found = [row.sum() for row in rows]
    if queue.ar.bits == 53 and present and order and z == 1 and not arrivals.is_empty:
        share = 1 - queue.zero_service * real
        stay = (queue.coefficients(1)[1] * share).sum() + sojourn * (queue.stationary * queue.service_moment(1)).sum()
        if abs(found[1] * queue.mean_gap - stay) > 1e-7 * stay:  # Little's law shows what rounding has cost
            if order > 1:
                raise ArithmeticError("the chain is too nearly reducible for this moment in doubles: use mpmath")
            found[1] = stay / queue.mean_gap
    return found


def _panels(ar: Arithmetic, start: complex, end: complex, panels: int) -> Iterator[tuple[Array, Array]]:
    """Points s and weights ds for the path on which log s runs straight from start to end."""
    nodes, weights = ar.gauss(ar.bits * 2 // 5 + 4)
    first, last = (ar.complex(ar.array(corner.real), ar.array(corner.imag)) for corner in (start, end))
    half = (last - first) / (2 * panels)
    for panel in range(panels):
        points = ar.apply("exp", (nodes + (2 * panel + 1)) * half + first)
        yield from zip(points, points * weights * half, strict=True)
