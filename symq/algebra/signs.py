"""The sign of a formula wherever a model's parameters are in range."""

from collections.abc import Iterable, Mapping
from functools import cache

import sympy

from symq.algebra.fraction import factors, fraction
from symq.algebra.ring import Ring, with_ring
from symq.expr.base import Relation
from symq.expr.measures import Exponent, Mean, Probability, Transform


class Signs:
    """Decides signs from ranges and from facts such as rho < 1. A closed end of a range counts as open."""

    def __init__(self, facts: Iterable[Relation]) -> None:
        self._low: dict[sympy.Expr, sympy.Expr] = {}
        self._high: dict[sympy.Expr, sympy.Expr] = {}
        self._positive: list[sympy.Expr] = []
        self._cached = cache(self._decide)
        for fact in facts:
            self.learn(fact)

    def learn(self, fact: Relation) -> None:
        """Take an inequality as given."""
        if fact.op in ("==", "!=") or fact.has(sympy.Piecewise, sympy.oo, sympy.nan):
            return
        positive = fact.left - fact.right if fact.op in (">", ">=") else fact.right - fact.left
        constant, rest = positive.as_coeff_Add()
        scale, symbol = rest.as_coeff_Mul()
        if symbol.is_Symbol:
            ends, tighter = (self._low, max) if scale > 0 else (self._high, min)
            ends[symbol] = tighter(ends.get(symbol, -constant / scale), -constant / scale)
        elif not positive.is_number:
            self._positive += [positive] * (positive not in self._positive)
        self._cached.cache_clear()

    def __call__(self, expr: sympy.Expr) -> int | None:
        """1, -1 or 0; None where the sign varies or cannot be shown."""
        return self._cached(sympy.sympify(expr, strict=True))

    def _decide(self, expr: sympy.Expr) -> int | None:
        if expr.is_number:
            return 1 if expr.is_extended_positive else -1 if expr.is_extended_negative else 0 if expr.is_zero else None
        content, found = factors(expr)
        sign = int(sympy.sign(content))
        for base, power in found:
            each = 1 if power % 2 == 0 else self._of_factor(base)
            if each is None:
                return None
            sign *= each
        return sign

    def _of_factor(self, factor: sympy.Expr) -> int | None:
        if (sign := self._evident(factor)) is not None:
            return sign
        for fact in self._positive if factor.free_symbols <= self._bounded() else ():
            numerator, denominator = fraction(fact)
            for sign in (1, -1):
                scaled = [sign * factor - fact]
                if (below := self._evident(denominator)) and (content := numerator.as_content_primitive()[0]):
                    scaled.append(sign * factor - below * numerator / content)
                if any(self._evident(gap) in (0, 1) for gap in scaled):
                    return sign
        return None

    def _bounded(self) -> set[sympy.Expr]:
        return {*self._low, *self._high, *sympy.Tuple(*self._positive).free_symbols}

    def _evident(self, expr: sympy.Expr) -> int | None:
        """Map each range onto the positive numbers, and see whether all terms then have one sign."""
        if expr.is_number:
            return self._decide(expr)
        mapped = expr.xreplace(self._positives(expr))

        def work(ring: Ring) -> int | None:
            numerator, denominators = ring.fraction(ring.of(mapped))
            unsigned = [index for index, each in enumerate(ring.generators) if not each.is_positive]
            sign = 1
            for poly, power in [(numerator, 1), *denominators]:
                found = {scale > 0 for scale in poly.coeffs()}
                if len(found) > 1 or any(poly.degrees()[index] > 0 for index in unsigned):
                    return None
                sign *= (1 if found == {True} else -1 if found else 0) ** power
            return sign

        return with_ring(work)

    def _positives(self, expr: sympy.Expr) -> Mapping[sympy.Expr, sympy.Expr]:
        found = {}
        for atom in expr.atoms(sympy.Symbol, Mean, Probability, Transform, Exponent):
            fresh, low, high = sympy.Dummy(positive=True), self._low.get(atom), self._high.get(atom)
            if isinstance(atom, Probability) or (isinstance(atom, Transform) and atom.order == 0):
                low, high = 0, 1
            if isinstance(atom, Transform | Exponent) and atom.order != 0:
                found[atom] = fresh * (-1) ** (atom.order + isinstance(atom, Exponent))
            elif low is not None and high is not None:
                found[atom] = low + (high - low) * fresh / (1 + fresh)
            elif low is not None or high is not None or not atom.is_Symbol:
                found[atom] = (low or 0) + fresh if high is None else high - fresh
        return found
