"""The solver's arithmetic on FLINT's numbers, used as floating-point numbers: their radii are dropped."""

from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from flint import acb, acb_mat, arb, arb_mat, fmpq

from symq.numeric.markov.arithmetic import Array, Objects


class Flint(Objects):
    """To be used while FLINT's working precision is `bits`."""

    def __init__(self, bits: int) -> None:
        self.bits = bits

    def number(self, value: Any) -> arb:
        if isinstance(value, Fraction):
            value = fmpq(value.numerator, value.denominator)
        return arb(value.item() if isinstance(value, np.generic) else value).mid()

    def function(self, name: str, value: Any) -> Any:
        return getattr(value.mid(), "lgamma" if name == "loggamma" else name)().mid()

    def complex(self, real: Array, imag: Array) -> Array:
        return np.frompyfunc(acb, 2, 1)(real, imag)

    def pi(self) -> arb:
        return arb.pi().mid()

    def floor(self, value: arb) -> int:
        mantissa, exponent = map(int, value.mid().man_exp())
        return mantissa << exponent if exponent >= 0 else mantissa >> -exponent

    def size(self, values: Array) -> float:
        largest = max(abs(value.mid()).mid() for value in np.ravel(values))
        return -np.inf if largest == 0 else float(largest.log()) / np.log(2)

    def gauss(self, count: int) -> tuple[Array, Array]:
        return _gauss(count, self.bits)

    def dot(self, left: Array, right: Array) -> Array:
        first, second = _matrices(left, right)
        return _entries(first * second, (*left.shape[:-1], right.shape[1]))

    def orbit_sums(self, pairs: Iterable[tuple[Array, Array]], order: int) -> list[Array]:
        totals: list[Any] = []
        for pair in pairs:
            row, matrix = _matrices(*pair)
            totals = totals or [0 * row] * (order + 1)
            for n in range(order + 1):
                row = (row * matrix).mid() if n else row
                totals[n] = totals[n] + row
        return [_entries(total, (total.ncols(),)) for total in totals]

    def divide(self, rows: Array, matrix: Array) -> Array:
        first, second = _matrices(rows, matrix)
        solution = second.transpose().solve(first.transpose(), algorithm="approx")
        return _entries(solution.transpose(), rows.shape)


@lru_cache(maxsize=8)
def _gauss(count: int, bits: int) -> tuple[Array, Array]:
    nodes, weights = np.array([arb.legendre_p_root(count, k, weight=True) for k in range(count)]).T
    return nodes, weights


def _matrices(*arrays: Array) -> list[Any]:
    kind = acb_mat if any(acb in set(map(type, each.flat)) for each in arrays) else arb_mat
    return [kind(np.atleast_2d(each).tolist()).mid() for each in arrays]


def _entries(matrix: Any, shape: tuple[int, ...]) -> Array:
    return np.fromiter(matrix.mid().entries(), dtype=object).reshape(shape)
