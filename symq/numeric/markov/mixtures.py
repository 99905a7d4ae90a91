"""Work that is made of several inputs: multiples, sums and mixtures of service laws."""

import math

import numpy as np

from symq.numeric.markov.arithmetic import Arithmetic, Array
from symq.numeric.markov.services import MOST_ATOMS, Service


class Scaled(Service):
    """A positive multiple of a law."""

    def __init__(self, ar: Arithmetic, scale: Array, law: Service) -> None:
        super().__init__(ar)
        self.scale, self.law, self.mass_at_zero = scale, law, law.mass_at_zero

    def has_moment(self, k: int) -> bool:
        return self.law.has_moment(k)

    def moment(self, k: int) -> Array:
        return self.law.moment(k) * self.scale**k

    def phases(self) -> tuple[Array, Array] | None:
        found = self.law.phases()
        return found and (found[0], found[1] / self.scale)

    def atoms(self, angle: float, power: int = 0) -> tuple[Array, Array]:
        times, weights = self.law.atoms(angle, power)
        return times * self.scale, weights

    def transforms(self, s: Array) -> tuple[Array, Array]:
        value, lost = self.law.transforms(s * self.scale)
        return value, lost * self.scale


class Pair(Service):
    """Two independent laws: their sum, or with a `weight` the first with that probability and else the second."""

    def __init__(self, ar: Arithmetic, first: Service, second: Service, weight: Array = None) -> None:
        super().__init__(ar)
        self.first, self.second, self.weight = first, second, weight
        masses = first.mass_at_zero, second.mass_at_zero
        self.mass_at_zero = masses[0] * masses[1] if weight is None else self._mixed(*masses)

    def _mixed(self, first: Array, second: Array) -> Array:
        return first * self.weight + second * (1 - self.weight)

    def has_moment(self, k: int) -> bool:
        return self.first.has_moment(k) and self.second.has_moment(k)

    def moment(self, k: int) -> Array:
        if self.weight is not None:
            return self._mixed(self.first.moment(k), self.second.moment(k))
        return sum(math.comb(k, j) * self.first.moment(j) * self.second.moment(k - j) for j in range(k + 1))

    def phases(self) -> tuple[Array, Array] | None:
        first, second = self.first.phases(), self.second.phases()
        if first is None or second is None:
            return None
        size = len(first[0])
        moves = 0 * self.ar.eye(size + len(second[0]))
        moves[:size, :size], moves[size:, size:] = first[1], second[1]
        if self.weight is not None:
            return np.concatenate([first[0] * self.weight, second[0] * (1 - self.weight)]), moves
        moves[:size, size:] = np.outer(-first[1].sum(axis=1), second[0])
        return np.concatenate([first[0], second[0] * self.first.mass_at_zero]), moves

    def atoms(self, angle: float, power: int = 0) -> tuple[Array, Array]:
        (times, weights), (others, shares) = self.first.atoms(angle, power), self.second.atoms(angle, power)
        if self.weight is not None:
            return np.concatenate([times, others]), np.concatenate([weights * self.weight, shares * (1 - self.weight)])
        if len(times) * len(others) > MOST_ATOMS:
            raise NotImplementedError("this sum of two laws without phases needs too many terms at this precision")
        return np.add.outer(times, others).ravel(), np.outer(weights, shares).ravel()

    def transforms(self, s: Array) -> tuple[Array, Array]:
        (value, lost), (other, gone) = self.first.transforms(s), self.second.transforms(s)
        if self.weight is not None:
            return self._mixed(value, other), self._mixed(lost, gone)
        return value * other, lost + value * gone
