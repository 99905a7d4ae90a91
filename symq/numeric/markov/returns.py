"""The type of the customer who opens the next busy period, found without the roots of a determinant.

K[i, j] is the probability that a busy period opened by type i is followed by one opened by type j. With the
generator U = Λ(K - I), row i of K is row i of P E[exp(U S_i)], and K is the only stochastic solution. The
eigenvalues of -U are the roots of Adan and Kulkarni's Theorem 3.2, and their vector v is stationary for K.

The unknown is Ψ, which has such a row for each phase of each phase-type law and one for each other law. For
phases the equation is a Riccati equation, solved by doubling. Other laws start as exponential ones of the
same mean. That Riccati equation then preconditions Anderson's mixing or, where this is slow, Newton's method.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse.linalg

from symq.numeric.markov.arithmetic import Arithmetic, Array
from symq.numeric.markov.exponentials import Averages
from symq.numeric.markov.linear import Sylvester, accelerated, doubling, in_doubles, refine
from symq.numeric.markov.services import Service


class Returns:
    """The equation for Ψ. `rough` is the same equation in doubles, which finds the corrections."""

    def __init__(
        self, ar: Arithmetic, transition: Array, rates: Array, services: list[Service], early: bool, rough: Any
    ) -> None:
        self.ar, self.rates, self.services, self.rough = ar, rates, services, rough or self
        self.before: Array = transition if early else None
        self.transition: Array = ar.eye(len(rates)) if early else transition
        phases = [service.phases() for service in services]
        if rough:  # rounding must not turn a gamma law into an Erlang law on one side only
            phases = [None if i in rough.general else each for i, each in enumerate(phases)]
        self.general: list[int] = [i for i, each in enumerate(phases) if each is None]
        blocks = [each or (ar.array([1]), ar.array([[-1 / services[i].moment(1)]])) for i, each in enumerate(phases)]
        self.owners = np.repeat(range(len(blocks)), [len(start) for start, _ in blocks])
        self.firsts = np.searchsorted(self.owners, range(len(blocks)))
        self.start = np.concatenate([start for start, _ in blocks])
        self.moves = 0 * ar.eye(len(self.owners))
        for first, (start, generator) in zip(self.firsts, blocks, strict=True):
            self.moves[first : first + len(start), first : first + len(start)] = generator
        self.exits = -self.moves.sum(axis=1)[:, None] * self.transition[self.owners]
        self.skipped = 1 - np.add.reduceat(self.start, self.firsts)
        self.angle = math.pi / 2  # between the imaginary axis and the spectrum of U
        self._averages: dict[float, Averages] = {}
        self._sylvester: Sylvester | None = None

    def served(self, rows: Array) -> Array:
        """Rows for the type of the work, averaged into rows for the type of the gap before it."""
        return rows if self.before is None else self.ar.dot(self.before, rows)

    def by_type(self, rows: Array) -> Array:
        """Rows for phases, averaged over the phase in which each type starts."""
        return np.add.reduceat(self.start[:, None] * rows, self.firsts)

    def successors(self, psi: Array) -> Array:
        """K."""
        return self.served(self.by_type(psi) + self.skipped[:, None] * self.transition)

    def generator(self, psi: Array) -> Array:
        """U."""
        return self.ar.generator(self.rates[:, None] * self.successors(psi))

    def ascent(self, psi: Array) -> Array:
        """A, where exp(A x) counts the passages upward through a level x higher, by phase."""
        rates = psi * self.rates if self.before is None else self.ar.dot(psi * self.rates, self.before)
        return self.moves + rates[:, self.owners] * self.start

    def averages(self, depth: int) -> Averages:
        """The sums over the laws that have no phases."""
        rules = [self.services[i].atoms(self.rough.angle, depth) for i in self.general]
        return Averages(self.ar, rules, self.rough.rates.max(), depth)

    def residual(self, psi: Array) -> Array:
        ar, generator = self.ar, self.generator(psi)
        residual = ar.dot(self.moves, psi) + ar.dot(psi, generator) + self.exits
        if self.general:
            if self.rough.angle not in self._averages:
                self._averages[self.rough.angle] = self.averages(0)
            rows = self.firsts[self.general]
            gap = self._averages[self.rough.angle](self.transition[self.general], generator)[0] - psi[rows]
            residual[rows] = -self.moves[rows, rows][:, None] * gap - ar.dot(gap, generator)
        return residual

    @cached_property
    def psi(self) -> Array:
        """The solution."""
        if self.rough is not self:
            return self._refined(self.ar.array(self.rough.psi))
        entering = self.rates[:, None] * self.served((self.owners == np.arange(len(self.rates))[:, None]) * self.start)
        staying = np.diag(self.rates) - self.rates[:, None] * self.served(self.skipped[:, None] * self.transition)
        psi = _stochastic(np.maximum(doubling(-self.moves, self.exits, entering, staying), 0))
        if not self.general:
            scale = np.abs(self.moves) @ psi + psi @ np.abs(self.generator(psi))
            return psi if (np.abs(self.residual(psi)) <= 1e-14 * scale).all() else self._refined(psi)
        while (angle := spectrum(-self.generator(psi))[2]) < 1.15 * self.angle:
            self.angle = 0.75 * angle
            self._sylvester = None
            found = accelerated(psi, lambda guess: self._linearised(guess)(-self.residual(guess)))
            psi, self._sylvester = self._refined(psi) if found is None else _stochastic(np.maximum(found, 0)), None
        return psi

    def _refined(self, psi: Array) -> Array:
        return _stochastic(refine(self.ar, _stochastic(psi), self._correction))

    def _correction(self, psi: Array) -> Array:
        rounded, residual = self.ar.doubles(psi), self.residual(psi)
        moved = psi + in_doubles(self.ar, lambda scaled: self.rough.newton(rounded, scaled, self._slack), residual)
        moved = _stochastic(np.maximum(moved, 0) if self.rough is self else moved)
        self._slack = 2.0 ** max(self.ar.size(moved - psi), -40)
        if self._slack > 0.02:
            self._sylvester = None
        return moved - psi

    _slack = 1.0  # the size of the last correction, which says how well the next must be solved for

    def _linearised(self, psi: Array) -> Callable[[Array], Array]:
        """Solves the linearised Riccati equation. A step has zero row sums, so U's zero eigenvalue is moved away."""
        if self._sylvester is None:
            shift = self.rates.max() / len(self.rates)
            self._sylvester = Sylvester(self.ascent(psi), self.generator(psi) - shift)
        sylvester = self._sylvester

        def solved(constant: Array) -> Array:
            step = sylvester(constant - constant.sum(axis=1)[:, None] * psi)
            return step - step.sum(axis=1)[:, None] * psi

        return solved

    def newton(self, psi: Array, residual: Array, slack: float) -> Array:
        """The Newton step, solved for to about `slack`."""
        solved = self._linearised(psi)

        def derivative(step: Array) -> Array:  # by a complex step, which takes no difference
            return solved(self.residual(psi + 1e-30j * step.reshape(psi.shape)).imag * 1e30).ravel()

        step = solved(-residual)
        if not self.general or not step.any():
            return step
        jacobian = scipy.sparse.linalg.LinearOperator((psi.size, psi.size), derivative, dtype=float)
        tolerance = min(0.01, slack)
        return scipy.sparse.linalg.gmres(jacobian, step.ravel(), rtol=tolerance, restart=60, maxiter=1)[0].reshape(
            psi.shape
        )


def _stochastic(rows: Array) -> Array:
    return rows / rows.sum(axis=1)[:, None]


def spectrum(matrix: Array, singular: bool = True) -> tuple[float, float, float]:
    """The least and greatest modulus of the eigenvalues, and their least angle with the imaginary axis.

    The matrix is minus a subgenerator, or minus a generator if `singular`, whose eigenvalue 0 is left out.
    """
    values = np.array(sorted(np.linalg.eigvals(matrix), key=abs)[int(singular) :])
    if not values.size:
        return 1.0, 1.0, math.pi / 2
    angle = math.pi / 2 - np.abs(np.angle(values)).max()
    return abs(values[0]), abs(values[-1]), max(angle, 1 / len(matrix))
