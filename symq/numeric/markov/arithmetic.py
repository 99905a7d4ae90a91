"""The arithmetic that the solver is written against: NumPy's doubles, or arrays of longer numbers."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import scipy.special

Array = Any  # a NumPy array of doubles or of longer numbers, or one such number


class Arithmetic:
    """Double precision. A subclass with more `bits` keeps its numbers in arrays of objects."""

    bits = 53

    def array(self, values: Any) -> Array:
        """Real numbers, or nested lists of them, in this arithmetic."""
        return np.asarray(values, dtype=float)[()]

    def doubles(self, values: Array) -> Array:
        """Real numbers rounded to doubles."""
        return np.asarray(values, dtype=float)

    def complex(self, real: Array, imag: Array) -> Array:
        return real + 1j * imag

    def parts(self, values: Array) -> tuple[Array, Array]:
        """The real and the imaginary part."""
        return np.real(values), np.imag(values)

    def apply(self, function: str, values: Array) -> Array:
        """exp, expm1, log, log1p or loggamma of each entry."""
        return getattr(np if function in ("exp", "log") else scipy.special, function)(values)

    def pi(self) -> Array:
        return math.pi

    def floor(self, value: Array) -> int:
        return math.floor(value)

    def size(self, values: Array) -> float:
        """The binary logarithm of the largest modulus."""
        largest = np.max(np.abs(values))
        return -math.inf if largest == 0 else float(self.apply("log", largest)) / math.log(2)

    def gauss(self, count: int) -> tuple[Array, Array]:
        """Gauss-Legendre nodes and weights on (-1, 1)."""
        return scipy.special.roots_legendre(count)

    def dot(self, left: Array, right: Array) -> Array:
        return left @ right

    def orbit_sums(self, pairs: Iterable[tuple[Array, Array]], order: int) -> list[Array]:
        """For n up to the order, the sum of row * matrix^n over the pairs."""
        totals: list[Array] = [0] * (order + 1)
        for row, matrix in pairs:
            for n in range(order + 1):
                row = self.dot(row, matrix) if n else row
                totals[n] = totals[n] + row
        return totals

    def divide(self, rows: Array, matrix: Array) -> Array:
        """rows * matrix^-1."""
        return np.linalg.solve(matrix.T, rows.T).T

    def eye(self, size: int) -> Array:
        return self.array(np.eye(size))

    def generator(self, rates: Array) -> Array:
        """The matrix with these entries off the diagonal and zero row sums, without cancellation."""
        matrix = rates.copy()
        np.fill_diagonal(matrix, 0)
        np.fill_diagonal(matrix, -matrix.sum(axis=1))
        return matrix

    def stationary(self, transition: Array) -> Array:
        """The stationary vector of a stochastic matrix."""
        system = self.generator(transition)
        system[:, 0] = self.array(1)
        vector = self.divide(self.eye(len(system))[0], system)
        return vector if self.bits > 53 else _eliminated(transition, np.argsort(-vector))


def _eliminated(transition: Array, order: Array) -> Array:
    """The stationary vector by Grassmann, Taksar and Heyman's elimination, which never subtracts."""
    matrix, vector = transition[np.ix_(order, order)], np.ones(len(order))
    for k in range(len(order) - 1, 0, -1):
        matrix[k, :k] += matrix[k, k + 1 :] @ matrix[k + 1 :, :k]
        matrix[:k, k] = (matrix[:k, k] + matrix[:k, k + 1 :] @ matrix[k + 1 :, k]) / matrix[k, :k].sum()
    for k in range(1, len(order)):
        vector[k] = vector[:k] @ matrix[:k, k]
    return vector[np.argsort(order)] / vector.sum()


class Objects(Arithmetic):
    """Base of the longer arithmetics, which say how to make a number and apply a function to one."""

    def number(self, value: Any) -> Any:
        raise NotImplementedError

    def function(self, name: str, value: Any) -> Any:
        raise NotImplementedError

    def array(self, values: Any) -> Array:
        return np.frompyfunc(self.number, 1, 1)(np.array(values, dtype=object))

    def apply(self, function: str, values: Array) -> Array:
        return np.frompyfunc(lambda value: self.function(function, value), 1, 1)(values)

    def parts(self, values: Array) -> tuple[Array, Array]:
        return np.frompyfunc(lambda value: (value.real, value.imag), 1, 2)(values)

    def divide(self, rows: Array, matrix: Array) -> Array:
        size = len(matrix)
        table = np.vstack([matrix, rows]).T
        for k in range(size):
            pivot = k + int(np.argmax(np.abs(table[k:, k])))
            table[[k, pivot]] = table[[pivot, k]]
            row = table[k] / table[k, k]
            table = table - np.outer(table[:, k], row)
            table[k] = row
        return table[:, size:].T.reshape(rows.shape)
