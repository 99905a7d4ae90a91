"""The range of a symbol, and seeded draws from it."""

from dataclasses import dataclass
from math import exp, log
from random import Random

import sympy


@dataclass(frozen=True)
class Range:
    """An interval of real numbers or integers. `closed` are the ends that belong to it."""

    low: sympy.Expr = sympy.S.Zero
    high: sympy.Expr = sympy.oo
    closed: tuple[sympy.Expr, ...] = ()
    integer: bool = False

    def draw(self, random: Random, spread: float, known: dict[sympy.Basic, sympy.Basic]) -> sympy.Expr:
        """A value inside. It is within a factor `spread` of the typical distance from an end."""
        low, high = (end.xreplace(known) for end in (self.low, self.high))
        low, high = (end if end.is_number else default for end, default in ((low, -sympy.oo), (high, sympy.oo)))
        step = size(random, spread)
        if self.integer:
            first = sympy.floor(low) + (self.low not in self.closed or not low.is_Integer) if low.is_finite else -2
            return sympy.Min(first + int(random.random() * min(spread + 1, 7)), sympy.floor(high))
        if low.is_finite and high.is_finite:
            odds = float(step * size(random, spread))
            share = short(1 / (1 + max(odds, 1 / odds)))
            return low + (high - low) * (share if odds < 1 else 1 - share)
        if low.is_finite or high.is_finite:
            return low + step if low.is_finite else high - step
        return step if random.random() < 0.5 else -step


def size(random: Random, spread: float) -> sympy.Rational:
    """A positive number between 1/spread and spread, uniform on a logarithmic scale."""
    return short(exp((2 * random.random() - 1) * log(spread)))


def short(value: float) -> sympy.Rational:
    """A decimal of three digits that ends in 3 or 7: easy to type, and none of the special values 1, 2 or 1/2."""
    mantissa, exponent = f"{value:.2e}".split("e")
    digits = int(mantissa.replace(".", ""))
    return (digits - digits % 10 + (3 if digits % 10 < 5 else 7)) * sympy.Rational(10) ** (int(exponent) - 2)
