"""The range of a symbol, and seeded draws from it."""

from collections.abc import Mapping
from dataclasses import dataclass
from random import Random

import sympy

_SPREADS = (3, 3, 10, 3, 10, 30, 3, 10, 300)


@dataclass(frozen=True)
class Range:
    """An interval of real numbers or integers. `closed` are the ends that belong to it."""

    low: sympy.Expr = sympy.S.Zero
    high: sympy.Expr = sympy.oo
    closed: tuple[sympy.Expr, ...] = ()
    integer: bool = False

    def at(self, size: float, known: Mapping[sympy.Basic, sympy.Basic]) -> sympy.Expr:
        """A value inside, which rises with a positive `size`. `known` are the values of symbols in the ends."""
        low, high = (end.xreplace(known) for end in (self.low, self.high))
        low, high = (end if end.is_number else default for end, default in ((low, -sympy.oo), (high, sympy.oo)))
        if low.is_finite and high.is_finite:
            share = short(1 / (1 + max(size, 1 / size)))
            return low + (high - low) * (share if size < 1 else 1 - share)
        if low.is_finite or high.is_finite:
            return low + short(size) if low.is_finite else high - short(1 / size)
        return short(size) - short(1 / size)

    def nth(self, n: int, known: Mapping[sympy.Basic, sympy.Basic]) -> sympy.Expr:
        """The n-th integer inside, from 0, starting over at the end."""
        low, high = (end.xreplace(known) for end in (self.low, self.high))
        first = -2 if not (low.is_number and low.is_finite) else sympy.ceiling(low)
        first += int(first == low and self.low not in self.closed)
        if not (high.is_number and high.is_finite):
            return sympy.Integer(first + n)
        last = sympy.floor(high) - int(high.is_Integer and self.high not in self.closed)
        return sympy.Integer(first + n % max(last - first + 1, 1))

    def draw(self, random: Random, index: int, known: Mapping[sympy.Basic, sympy.Basic]) -> sympy.Expr:
        """The value for the point of that index: integers begin at their least, and later points spread wider."""
        if self.integer:
            return self.nth(index and int(random.random() * min(index + 2, 9)), known)
        return self.at(draw_size(random, _SPREADS[index % len(_SPREADS)]), known)


def draw_size(random: Random, spread: float) -> float:
    """A number between 1/spread and spread, uniform on a logarithmic scale."""
    return float(spread ** (2 * random.random() - 1))


def short(value: float) -> sympy.Rational:
    """A decimal of three digits that ends in 3 or 7: easy to type, and none of the special values 1, 2 or 1/2."""
    mantissa, exponent = f"{value:.2e}".split("e")
    digits = int(mantissa.replace(".", ""))
    return (digits - digits % 10 + (3 if digits % 10 < 5 else 7)) * sympy.Rational(10) ** (int(exponent) - 2)
