"""Proving a relation by exact algebra: the difference vanishes, or its factors show its sign."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import sympy

from symq.algebra.fraction import cancel, factor, is_zero
from symq.expr.base import COMPARE, Relation
from symq.verification.ranges import Range

Signs = frozenset[int]
_ANY: Signs = frozenset((-1, 0, 1))
_UNDEFINED = (sympy.nan, sympy.zoo, sympy.oo, -sympy.oo, sympy.AccumBounds)


@dataclass(frozen=True)
class Domain:
    """Where a relation must hold: the ranges of its symbols or measures, and inequalities between them."""

    ranges: Mapping[sympy.Expr, Range]
    facts: Sequence[Relation] = ()

    def prove(self, left: sympy.Expr, op: str, right: sympy.Expr, vanishes: Callable[..., bool] = is_zero) -> str:
        """How the relation is proved wherever its sides are defined, or "" if it is not."""
        if left.has(*_UNDEFINED) or right.has(*_UNDEFINED):
            same = left == right and left in (sympy.oo, -sympy.oo) and op in ("==", "<=", ">=")
            return "both sides are infinite" * same
        if op in ("==", "<=", ">=") and vanishes(left - right):
            return "the difference reduces to zero"
        if op != "==":
            holds = all(COMPARE[op](sign, 0) for sign in self.signs(left - right))
            return "the factors of the difference show its sign" * holds
        if _has_root(left - right) and vanishes(left**2 - right**2):
            signs = self.signs(left) | self.signs(right)
            return "the squares are equal and the signs agree" * (not signs >= {-1, 1})
        return ""

    def signs(self, expr: sympy.Expr) -> Signs:
        """The signs that an expression may take where it is defined and real."""
        return self._of_factor(factor(expr))

    def _of_factor(self, expr: sympy.Expr) -> Signs:
        if expr.is_number:
            sign = sympy.sign(expr) if expr.is_Rational or expr.is_positive or expr.is_negative else None
            return frozenset([int(sign)]) if sign is not None and sign.is_Integer else _ANY
        if expr.is_Mul:
            signs = frozenset([1])
            for part in expr.args:
                signs = frozenset(a * b for a, b in product(signs, self._of_factor(part)))
            return signs
        if expr.is_Pow:
            return self._of_power(*expr.args)
        if isinstance(expr, sympy.exp):
            return frozenset([1]) if self._is_real(expr.args[0]) else _ANY
        found = self._by_ranges(expr) & self._by_facts(expr)
        return found & self._of_sum(expr) if expr.is_Add and len(found) > 1 else found

    def _is_real(self, expr: sympy.Expr) -> bool:
        return bool(expr.is_rational_function(*expr.free_symbols)) and not expr.has(sympy.I) and not _has_root(expr)

    def _of_power(self, base: sympy.Expr, exponent: sympy.Expr) -> Signs:
        signs = self._of_factor(base) if exponent.is_Integer else self.signs(base)
        signs -= {0} if exponent.is_negative and signs != {0} else set()
        if exponent.is_Integer:
            return frozenset(sign ** abs(int(exponent)) for sign in signs) if not base.has(sympy.I) else _ANY
        if exponent.is_Rational and exponent.q == 2 and signs - {-1}:
            return signs - {-1}  # a square root is real only where its argument is not negative
        return signs | {1} if -1 not in signs and self._is_real(exponent) else _ANY

    def _of_sum(self, expr: sympy.Add) -> Signs:
        terms = [self._of_factor(term) for term in expr.args]
        signs = frozenset().union(*terms)
        return _ANY if signs >= {-1, 1} else signs if all(0 in term for term in terms) else signs - {0}

    def _by_facts(self, expr: sympy.Expr) -> Signs:
        """What an inequality says about an expression that is its difference up to a factor of known sign."""
        for fact in self.facts:
            ratio = factor(expr / (fact.left - fact.right)) if fact.left != fact.right else sympy.nan
            if ratio.has(*_UNDEFINED) or not (ratio.is_number or fact.op in ("<", ">")):
                continue
            if (scale := Domain(self.ranges)._of_factor(ratio)) in ({1}, {-1}):
                return frozenset(min(scale) * sign for sign in _ANY if COMPARE[fact.op](sign, 0))
        return _ANY

    def _by_ranges(self, expr: sympy.Expr) -> Signs:
        """Map each range onto (0, oo). A polynomial whose coefficients then have one sign has that sign."""
        fresh = {key: sympy.Dummy() for key in self.ranges}
        expr, nonzero = expr.xreplace(fresh), []
        for key, span in reversed(list(self.ranges.items())):  # a range may depend on earlier ones
            if expr.has(x := fresh[key]):
                low, high = span.low.xreplace(fresh), span.high.xreplace(fresh)
                if low.is_infinite and high.is_infinite:
                    return _ANY
                image = low + x if high.is_infinite else high - x if low.is_infinite else (low + high * x) / (1 + x)
                expr = expr.xreplace({x: image})
                nonzero.append((x, span))
        signs = [_of_polynomial(part, nonzero) for part in sympy.fraction(cancel(expr))]
        return frozenset(a * b for a, b in product(signs[0], signs[1] - {0}))


def _of_polynomial(expr: sympy.Expr, variables: list[tuple[sympy.Dummy, Range]]) -> Signs:
    """The signs on the positive orthant, and on the closed ends of the ranges: 0 or infinity in a variable."""
    symbols = [x for x, _ in variables]
    if not symbols or not expr.free_symbols <= set(symbols) or not expr.is_polynomial(*symbols):
        return frozenset([int(sympy.sign(expr))]) if expr.is_Rational else _ANY
    terms = sympy.Poly(expr, *symbols).terms()
    if not all(coefficient.is_Rational for _, coefficient in terms):
        return _ANY
    signs = frozenset(int(sympy.sign(coefficient)) for _, coefficient in terms)
    if len(signs) > 1:
        return _ANY
    closed = [(i, span) for i, (_, span) in enumerate(variables) if span.closed]
    if any(span.high in span.closed and span.low.is_finite for _, span in closed):
        return signs | {0}  # the end at infinity may be a zero
    return signs if any(all(powers[i] == 0 for i, _ in closed) for powers, _ in terms) else signs | {0}


def _has_root(expr: sympy.Expr) -> bool:
    return any(not power.exp.is_Integer for power in expr.atoms(sympy.Pow))
