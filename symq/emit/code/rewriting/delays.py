"""A transform at infinity: its atom at zero, and its expansion in the delays exp(-d*s) that put kinks in a cdf."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, reduce
from math import comb

import sympy

from symq.algebra.fraction import factors, is_zero
from symq.emit.code.program import free, is_elementary, parts
from symq.emit.code.rewriting.differences import NoRule
from symq.emit.code.rewriting.origin import decaying, rate_of
from symq.emit.code.rewriting.samples import Samples
from symq.expr.functions import At, OrbitProduct, apply, rewritten
from symq.expr.measures import Transform
from symq.laws.continuous import Pareto

_ORDER, _MOST_PIECES = 6, 40  # each order makes a kink smoother by one derivative at least
_PROBES = [sympy.Integer(32) ** k for k in range(-5, 6)]  # a denominator with one sign at all of these has no zero
Series = dict[tuple[int, ...], sympy.Expr]
Limit = tuple[int, sympy.Expr, sympy.Expr]


@dataclass(frozen=True)
class Pieces:
    """A transform as the sum of exp(-delay*s) * piece: all the terms whose delay is below `reach`.

    The pieces have no singularity to the right of `growth`.
    """

    terms: dict[sympy.Expr, sympy.Expr]
    reach: sympy.Expr
    growth: sympy.Expr


class Undelayed(Transform):
    """The transform of a law less its lowest value."""


def opened(expr: sympy.Expr, s: sympy.Symbol, samples: Samples) -> sympy.Expr:
    """With its delays in sight: values of functions written out, and the first factor of a product taken out."""

    def rule(node: sympy.Basic) -> sympy.Expr | None:
        if isinstance(node, At):
            return apply(node.function, node.point) if node.order == 0 and s in free(node.point) else None
        if isinstance(node, Transform):
            shifted = type(node) is Transform and isinstance(node.of, Pareto) and node.order == 0 and node.point == s
            return sympy.exp(-node.of.lowest * s) * Undelayed(*node.args) if shifted else None
        if node.start == s and delays_in(first := apply(node.factor, s), s):
            return first * OrbitProduct(node.factor, node.step, apply(node.step, s))
        return None

    return decaying(rewritten(expr, rule, At, OrbitProduct, Transform), s, samples)


def delays_in(expr: sympy.Basic, s: sympy.Symbol) -> list[sympy.Expr]:
    """Each d of an exp(-d*s + ...)."""
    rates = (rate_of(part.args[0], s)[0] for part in parts(expr) if isinstance(part, sympy.exp))
    return list(dict.fromkeys(-rate for rate in rates if rate != 0))


def pieces_of(expr: sympy.Expr, s: sympy.Symbol, samples: Samples) -> Pieces | None:
    """The expansion of an `opened` transform, or None if it has no delays or they are out of reach."""
    if not (delays := delays_in(expr, s)) or any(-1 in samples.signs(delay) for delay in delays):
        return None
    units = [d for d in delays if not any((d / other).is_Integer and d != other for other in delays)]
    order = max(k for k in range(_ORDER + 1) if k <= 1 or comb(k + len(units), k) <= _MOST_PIECES)
    expansion = _Expansion(s, units, order)
    try:
        series = expansion.of(expr)
    except NoRule:
        return None
    terms: dict[sympy.Expr, sympy.Expr] = {}
    for index, piece in sorted(series.items()):
        delay = sympy.Add(*(k * unit for k, unit in zip(index, units, strict=True)))
        terms[delay] = terms.get(delay, 0) + piece
    reach = (order + 1) * sympy.Min(*units) if expansion.is_cut else sympy.oo
    return Pieces(terms, reach, _growth(sympy.Tuple(*terms.values()), s, samples))


class _Expansion:
    """Power series in one marker for each unit of delay, cut at a total order."""

    def __init__(self, s: sympy.Symbol, units: list[sympy.Expr], order: int) -> None:
        self.s, self.units, self.order, self.is_cut = s, units, order, False
        self.zero, self.of = (0,) * len(units), cache(self._of)

    def _of(self, expr: sympy.Expr) -> Series:
        if self.s not in free(expr) or not delays_in(expr, self.s):
            return {self.zero: expr}
        if expr.is_Add or expr.is_Mul:
            return reduce(self._sum if expr.is_Add else self._product, map(self.of, expr.args))
        if isinstance(expr, sympy.exp):
            rate, rest = rate_of(expr.args[0], self.s)
            inner = self._composed(self.of(rest), lambda k, start: sympy.exp(start) / sympy.factorial(k))
            return self._product(inner, {self._index(-rate): sympy.S.One})
        if isinstance(expr, sympy.log):
            return self._composed(self.of(expr.args[0]), lambda k, c: -((-c) ** -k) / k if k else sympy.log(c))
        if not expr.is_Pow or self.s in free(power := expr.exp):
            raise NoRule
        if power.is_Integer and power > 0:
            return reduce(self._product, [self.of(expr.base)] * int(power))
        if self.zero not in self.of(expr.base):
            raise NoRule
        return self._composed(self.of(expr.base), lambda k, c: _binomial(power, k) * c ** (power - k))

    def _index(self, delay: sympy.Expr) -> tuple[int, ...]:
        unit = next((unit for unit in self.units if (delay / unit).is_Integer), None)
        if unit is None:
            raise NoRule
        return tuple(int(delay / unit) if each == unit else 0 for each in self.units)

    def _sum(self, first: Series, second: Series) -> Series:
        return {index: first.get(index, 0) + second.get(index, 0) for index in first | second}

    def _product(self, first: Series, second: Series) -> Series:
        found: Series = {}
        for left, a in first.items():
            for right, b in second.items():
                index = tuple(map(sum, zip(left, right, strict=True)))
                if sum(index) <= self.order or self.zero in (left, right):
                    found[index] = found.get(index, 0) + a * b
                else:
                    self.is_cut = True
        return found

    def _composed(self, inner: Series, coefficient: Callable[[int, sympy.Expr], sympy.Expr]) -> Series:
        start, rest = inner.get(self.zero, sympy.S.Zero), {k: each for k, each in inner.items() if k != self.zero}
        total, power = {self.zero: coefficient(0, start)}, {self.zero: sympy.S.One}
        for k in range(1, self.order + 2 if rest else 0):
            power = self._product(power, rest)
            total = self._sum(total, {index: coefficient(k, start) * each for index, each in power.items()})
        return total


def _binomial(power: sympy.Expr, k: int) -> sympy.Expr:
    return sympy.Mul(*((power - j) / (j + 1) for j in range(k)))


def _growth(expr: sympy.Basic, s: sympy.Symbol, samples: Samples) -> sympy.Expr:
    """About the largest real zero of a denominator, from its terms whose sign is opposite to the leading one's."""
    bounds = []
    for part in parts(expr):
        if not (part.is_Pow and part.exp.is_negative and part.base.is_Add and s in free(part.base)):
            continue
        if not free(part.base) <= free(expr):  # it is inside a function, such as the map of a fixed point
            continue
        if {samples.sign(part.base.xreplace({s: point})) for point in _PROBES} in ({1}, {-1}):
            continue
        slow = {each: 0 for each in parts(part.base) if s in free(each) and not (each.is_Add or each.is_Mul)}
        slow = {each: 0 for each in slow if each != s and not (each.is_Pow and each.base == s and each.exp.is_Integer)}
        for base, power in factors(part.base.xreplace(slow))[1] if part.base.xreplace(slow) != 0 else ():
            if power > 0 and s in free(base) and base.is_polynomial(s):
                lead, *others = sympy.Poly(base, s).all_coeffs()
                ratios = [(k, -each / lead) for k, each in enumerate(others, 1) if each != 0]
                bounds += [
                    (ratio if samples.signs(ratio) == {1} else sympy.Abs(ratio)) ** sympy.Rational(1, k)
                    for k, ratio in ratios
                    if is_elementary(ratio) and samples.signs(ratio) != {-1}
                ]
    return sympy.Max(*bounds) if bounds else sympy.S.Zero


def without_atom(expr: sympy.Expr, s: sympy.Symbol, samples: Samples) -> sympy.Expr:
    """An `opened` transform less its limit at infinity, without the subtraction. As it is, where no rule applies."""

    @cache
    def split(part: sympy.Expr) -> Limit:
        """The k, c and r in s^k * (c + r), where r goes to 0."""
        if s not in free(part) or part == s:
            return int(part == s), sympy.S.One if part == s else part, sympy.S.Zero
        if part.is_Mul:
            return reduce(product, map(split, part.args))
        if part.is_Add:
            terms = [split(term) for term in part.args]
            top = max(k for k, _, _ in terms)
            rest = sympy.Add(*(r if k == top else s ** (k - top) * (c + r) for k, c, r in terms))
            return top, sympy.Add(*(c for k, c, _ in terms if k == top)), rest
        if part.is_Pow and part.exp.is_Integer:
            k, c, r = reduce(product, [split(part.base)] * abs(int(part.exp)))
            if part.exp < 0 and is_zero(c):
                raise NoRule
            return (k, c, r) if part.exp > 0 else (-k, 1 / c, -r / (c * (c + r)))
        if part.is_Pow and samples.signs(split(part.base)[0] * part.exp) == {-1}:
            return 0, sympy.S.Zero, part
        if isinstance(part, sympy.exp) and rate_of(part.args[0], s)[0] != 0:
            return 0, sympy.S.Zero, part
        if isinstance(part, Transform) and part.point == s and part.of.mass_at_zero == 0:
            return 0, sympy.S.Zero, part
        raise NoRule

    def product(a: Limit, b: Limit) -> Limit:
        return a[0] + b[0], a[1] * b[1], a[2] * (b[1] + b[2]) + a[1] * b[2]

    try:
        power, limit, rest = split(expr)
    except NoRule:
        return expr
    return rest if power == 0 and limit != 0 else expr
