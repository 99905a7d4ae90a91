"""Canonical forms of rational expressions. Any part that is not rational counts as an indeterminate."""

from collections import Counter
from functools import cache, lru_cache
from itertools import count
from math import prod

import sympy

from symq.algebra.ring import Ring, with_ring
from symq.expr.functions import rewritten
from symq.expr.measures import Differentiable

_PRIME = 2**61 - 1


def fraction(expr: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """The expanded numerator and the factored denominator, in lowest terms."""

    def work(ring: Ring) -> tuple[sympy.Expr, sympy.Expr]:
        numerator, denominators = ring.fraction(ring.of(expr))
        return ring.expr(numerator), sympy.Mul(*(ring.expr(factor) ** power for factor, power in denominators))

    return with_ring(work)


def cancel(expr: sympy.Expr) -> sympy.Expr:
    """One fraction in lowest terms."""
    numerator, denominator = fraction(sympy.sympify(expr, strict=True))
    return numerator / denominator


def factors(expr: sympy.Expr) -> tuple[sympy.Rational, list[tuple[sympy.Expr, int]]]:
    """The rational content and the irreducible factors with their powers, negative in the denominator."""

    def work(ring: Ring) -> tuple[sympy.Rational, list[tuple[sympy.Expr, int]]]:
        total, powers = ring.one, Counter[sympy.Expr]()
        for part in sympy.Mul.make_args(expr):  # one by one: a product of n brackets has 2^n terms
            base, times = (part.base, int(part.exp)) if part.is_Pow and part.exp.is_Integer else (part, 1)
            numerator, below = ring.fraction(ring.of(base))
            content, above = ring.factors(numerator)
            total *= content**times
            for each, power in [*above, *((each, -n) for each, n in below)]:
                powers[ring.expr(each)] += power * times
        return ring.expr(total), [(base, power) for base, power in powers.items() if power and not total.is_zero()]

    return with_ring(work)


def factor(expr: sympy.Expr) -> sympy.Expr:
    """A product of powers of irreducible factors."""
    content, found = factors(sympy.sympify(expr, strict=True))
    return sympy.Mul(content, *(base**power for base, power in found))


@lru_cache(maxsize=4096)
def normal(expr: sympy.Expr) -> sympy.Expr:
    """The one spelling of a small expression that stands as an argument: a sum of terms, or a fraction."""
    if expr.is_Atom:
        return expr
    numerator, denominator = fraction(expr)
    if any(part.as_base_exp()[0].is_Add for part in sympy.Mul.make_args(denominator)):
        return factor(expr)
    return sympy.Add(*(term / denominator for term in sympy.Add.make_args(numerator)))


def is_zero(expr: sympy.Expr) -> bool:
    """True only if the expression is identically zero. Knows the laws of exponents, and square roots."""
    expr = sympy.sympify(expr, strict=True)
    if expr.is_Atom or expr.has(sympy.nan, sympy.zoo):
        return bool(expr == 0)
    try:
        forms = [expr]
        if expr.has(sympy.exp, sympy.E, sympy.log, Differentiable) or _radicals(expr):
            forms.append(_powers_of_units(rewritten(expr, _spelled, sympy.exp, sympy.log, Differentiable, sympy.Pow)))
        if _has_nonzero_value(forms[-1]):
            return False
        if any(map(_is_zero_polynomial, forms)):
            return True
        if not _radicals(forms[-1]):
            return False
        numerator, denominator = fraction(forms[-1])  # SymPy writes each sqrt(a)^2 in it as a
        return denominator != 0 and _is_zero_polynomial(numerator)
    except ZeroDivisionError:
        return False


def _is_zero_polynomial(expr: sympy.Expr) -> bool:
    return with_ring(lambda ring: ring.is_zero(ring.of(expr)))


def _has_nonzero_value(expr: sympy.Expr) -> bool:
    """Whether it is nonzero at one point modulo a prime, which takes far less than multiplying it out."""
    points = (pow(3, 1_000_003 * n * n + 1, _PRIME) for n in count(1))

    @cache
    def value(part: sympy.Expr) -> int:
        if part.is_Rational:
            return int(part.p * pow(part.q, -1, _PRIME))
        if part.is_Add or part.is_Mul:
            return (sum if part.is_Add else prod)(map(value, part.args)) % _PRIME
        if part.is_Pow and part.exp.is_Integer:
            return pow(value(part.base), int(part.exp), _PRIME)
        if part.is_Pow or isinstance(part, sympy.exp):
            raise ValueError("its powers are not independent")
        return next(points)

    try:
        return value(expr) % _PRIME != 0
    except ValueError:
        return False


def _radicals(expr: sympy.Expr) -> bool:
    return any(not power.exp.is_Integer for power in expr.atoms(sympy.Pow))


def _spelled(node: sympy.Expr) -> sympy.Expr | None:
    if isinstance(node, Differentiable):
        return node if node.point is sympy.oo else node.func(node.of, node.order, normal(node.point))
    if node.is_Pow:
        return None if node.exp.is_Integer else normal(node.base) ** normal(node.exp)
    return node.func(normal(node.args[0]))


def _powers_of_units(expr: sympy.Expr) -> sympy.Expr:
    """Write exp(a + 2b) and c^(a + 2b) as products of powers of one new symbol for each base and summand."""
    powers = {
        power: (power.as_base_exp()[0], [term.as_coeff_Mul(rational=True) for term in sympy.Add.make_args(exponent)])
        for power in expr.atoms(sympy.exp, sympy.Pow, type(sympy.E))
        if not (exponent := power.as_base_exp()[1]).is_Rational or not power.is_Pow
    }
    units: dict[tuple[sympy.Expr, sympy.Expr], sympy.Rational] = {}
    for base, terms in powers.values():
        for scale, summand in terms:
            units[base, summand] = sympy.gcd(units.get((base, summand), 0), scale)
    if any(abs(scale / units[base, summand]) > 10_000 for base, terms in powers.values() for scale, summand in terms):
        return expr
    symbols = {
        key: key[0] ** unit if key[1] == 1 and key[0] != sympy.E else sympy.Dummy() for key, unit in units.items()
    }
    return expr.xreplace(
        {
            power: sympy.Mul(*(symbols[base, summand] ** (scale / units[base, summand]) for scale, summand in terms))
            for power, (base, terms) in powers.items()
        }
    )
