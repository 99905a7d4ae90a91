"""The arithmetic of the mpmath target."""

import math
from functools import lru_cache
from typing import Any

import mpmath as mp
import numpy as np
import scipy.special

from symq.numeric.markov.arithmetic import Arithmetic, Array, Objects


class Multiple(Objects):
    """mpmath's numbers at its working precision."""

    def __init__(self) -> None:
        self.bits = max(mp.mp.prec, 54)

    def number(self, value: Any) -> Any:
        return mp.mpmathify(value.item() if isinstance(value, np.generic) else value)

    def function(self, name: str, value: Any) -> Any:
        return getattr(mp, name)(value)

    def complex(self, real: Array, imag: Array) -> Array:
        return np.frompyfunc(mp.mpc, 2, 1)(real, imag)

    def pi(self) -> Any:
        return +mp.pi

    def floor(self, value: Any) -> int:
        return int(mp.floor(value))

    def size(self, values: Array) -> float:
        largest = max(abs(value) for value in np.ravel(values))
        return -math.inf if largest == 0 else float(mp.log(largest, 2))

    def gauss(self, count: int) -> tuple[Array, Array]:
        return _legendre(count, self.bits)


@lru_cache(maxsize=8)
def _legendre(points: int, bits: int) -> tuple[Array, Array]:
    """The Gauss rule, by Newton's method from the one in doubles."""
    x = Multiple().array(scipy.special.roots_legendre(points)[0])
    for _ in range(2 + (bits // 40).bit_length()):
        lower, value = 1 + 0 * x, x
        for n in range(2, points + 1):
            lower, value = value, (x * value * (2 * n - 1) - lower * (n - 1)) / n
        slope = (x * value - lower) * points / (x * x - 1)
        x = x - value / slope
    return x, 2 / ((1 - x * x) * slope * slope)


def arithmetic() -> Arithmetic:
    """The arithmetic at the present precision."""
    return Multiple()
