"""SymPy expressions as FLINT polynomials.

Every part that is not a sum, product or integer power is a generator, and so is the inverse of each
irreducible denominator. That keeps high moments small: nothing is brought to a common denominator until asked.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar

import sympy
from flint import fmpq, fmpq_mpoly_ctx

from symq import limits
from symq.errors import UnsolvableError

Poly = Any  # flint.fmpq_mpoly
Result = TypeVar("Result")


class _Full(Exception):
    """The ring has no generator left."""


def with_ring(work: Callable[["Ring"], Result], size: int = 32) -> Result:
    """Run `work` in a fresh ring, and again in a larger one if that fills up."""
    while True:
        try:
            return work(Ring(size))
        except _Full:
            size *= 4


class Ring:
    """Polynomials over the rationals in generators that are added as expressions come in."""

    def __init__(self, size: int) -> None:
        self.context = fmpq_mpoly_ctx.get(("g", size), "lex")
        self.zero, self.one = self.context.constant(0), self.context.constant(1)
        self.size = size
        self.generators: list[sympy.Expr] = []
        self._denominators: dict[int, Poly] = {}  # by the index of their inverse
        self._inverses: dict[str, Poly] = {}
        self._seen: dict[sympy.Expr, Poly] = {}

    def of(self, expr: sympy.Expr) -> Poly:
        """The polynomial for an expression."""
        if expr not in self._seen:
            self._seen[expr] = self._convert(expr)
        return self._seen[expr]

    def expr(self, poly: Poly) -> sympy.Expr:
        """The expression for a polynomial."""
        present = [base for base, degree in zip(self.generators, poly.degrees(), strict=False) if degree > 0]
        check_size(len(poly) * max(map(extent, present), default=1))
        return sympy.Add(
            *(
                sympy.Mul(
                    _rational(scale),
                    *(base**n for base, n in zip(self.generators, map(int, powers), strict=False) if n),
                )
                for powers, scale in poly.terms()
            )
        )

    def inverse(self, poly: Poly) -> Poly:
        """1/poly. Raises ZeroDivisionError if it is zero."""
        numerator, denominators = self.fraction(poly)
        if numerator.is_zero():
            raise ZeroDivisionError
        content, factors = self.factors(numerator)
        result = self.one / content
        for factor, power in denominators:
            result *= factor**power
        for factor, power in factors:
            if str(factor) not in self._inverses:
                self._inverses[str(factor)] = self._generator(sympy.Pow(self.expr(factor), -1))
                self._denominators[len(self.generators) - 1] = factor
            result *= self._inverses[str(factor)] ** power
        return result

    def factors(self, poly: Poly) -> tuple[fmpq, list[tuple[Poly, int]]]:
        """The content and the irreducible factors, each with a positive term of lowest degree."""
        content, found = poly.factor()
        oriented = []
        for factor, power in found:
            _, scale = min(factor.terms(), key=lambda term: sum(term[0]))
            oriented.append((factor if scale > 0 else -factor, int(power)))
            content *= 1 if scale > 0 else (-1) ** int(power)
        return content, oriented

    def fraction(self, poly: Poly) -> tuple[Poly, list[tuple[Poly, int]]]:
        """The numerator and the powers of irreducible denominators, in lowest terms."""
        denominators = []
        for index, factor in self._denominators.items():
            parts = self.by_powers(poly, index)
            poly, power = parts[0], len(parts) - 1
            for part in parts[1:]:
                poly = times(poly, factor) + part
            while power and (division := divmod(poly, factor))[1].is_zero():
                poly, power = division[0], power - 1
            denominators += [(factor, power)] * bool(power)
        lowest = []
        for factor, power in denominators:
            while power and (division := divmod(poly, factor))[1].is_zero():
                poly, power = division[0], power - 1
            lowest += [(factor, power)] * bool(power)
        return poly, lowest

    def by_powers(self, poly: Poly, index: int) -> list[Poly]:
        """The coefficients of the powers 0, 1, ... of one generator."""
        parts = []
        for _ in range(max(int(poly.degrees()[index]), 0)):
            poly, part = divmod(poly, self.context.gen(index))
            parts.append(part)
        return [*parts, poly]

    def is_zero(self, poly: Poly) -> bool:
        return bool(poly.is_zero() or (len(poly) > 1 and self.fraction(poly)[0].is_zero()))

    def reduced(self, poly: Poly) -> Poly:
        """The polynomial with denominators cancelled against their inverses, where that shortens it."""
        for index, factor in self._denominators.items():
            shorter = poly % (factor * self.context.gen(index) - 1)
            poly = shorter if len(shorter) < len(poly) else poly
        return poly

    def _generator(self, expr: sympy.Expr) -> Poly:
        if len(self.generators) == self.size:
            raise _Full
        self.generators.append(expr)
        return self.context.gen(len(self.generators) - 1)

    def _convert(self, expr: sympy.Expr) -> Poly:
        if expr.is_Rational:
            return self.context.constant(fmpq(expr.p, expr.q))
        if expr is sympy.zoo or expr is sympy.nan:
            raise ZeroDivisionError
        if expr.is_Add:
            return _sum([self.of(term) for term in expr.args])
        if expr.is_Mul:
            product = self.one
            for factor in expr.args:
                product = times(product, self.of(factor))
            return product
        if expr.is_Pow:
            shift = expr.exp.as_coeff_Add()[0]
            whole = int(shift.p // shift.q) if shift.is_Rational else 0
            if whole:
                base = self.of(expr.base) if whole > 0 else self._inverse_of(expr.base)
                return base ** abs(whole) * self.of(expr.base ** (expr.exp - whole))
        if isinstance(expr, sympy.exp) and not expr.args[0].could_extract_minus_sign():
            return self.inverse(self.of(sympy.exp(-expr.args[0])))
        return self._generator(expr)

    def _inverse_of(self, expr: sympy.Expr) -> Poly:
        key = sympy.Tuple(expr)
        if key not in self._seen:
            self._seen[key] = self.inverse(self.of(expr))
        return self._seen[key]


def times(left: Poly, right: Poly) -> Poly:
    """The product, unless it would fill the memory."""
    check_size(len(left) * len(right) // 50)  # like terms gather
    product = left * right
    check_size(len(product))
    return product


def check_size(parts: int) -> None:
    """Refuse a formula that is too large to work with."""
    if parts > limits.FORMULA_PARTS:
        raise UnsolvableError(
            f"the formula grows past the limit of {limits.FORMULA_PARTS:,} parts."
            " Use fewer phases or symbols, or `symq simulate`."
        )


@lru_cache(maxsize=50_000)
def extent(expr: sympy.Basic) -> int:
    """The number of parts, with each counted as often as it occurs."""
    return 1 + sum(map(extent, expr.args))


def _sum(polys: list[Poly]) -> Poly:
    """By halves, which takes n log n steps where adding one by one takes n^2."""
    return polys[0] if len(polys) == 1 else _sum(polys[: len(polys) // 2]) + _sum(polys[len(polys) // 2 :])


def _rational(number: fmpq) -> sympy.Rational:
    return sympy.Rational(int(number.p), int(number.q))
