"""Laurent series of formulas, with exact coefficients. Moments of every order come from here."""

from collections.abc import Callable
from dataclasses import dataclass
from math import factorial

import sympy

from symq.algebra.fraction import normal
from symq.algebra.ring import Poly, Ring, times, with_ring
from symq.errors import UnsolvableError
from symq.expr.functions import rewritten
from symq.expr.measures import Differentiable, Exponent, Generating, Transform

# The value of a transform's derivative at a point, such as a moment at 0; the node itself if nothing is known.
Values = Callable[[Differentiable], sympy.Expr]
_DEEPEST_ZERO = 130  # a denominator that vanishes to a higher order is taken to be zero


def by_definition(node: Differentiable) -> sympy.Expr:
    """What holds for any law: LST(0) = 1, PGF(1) = 1 and phi(0) = 0."""
    known = {(Transform, 0): sympy.S.One, (Generating, 1): sympy.S.One, (Exponent, 0): sympy.S.Zero}
    return known.get((type(node), node.point), node) if node.order == 0 else node


def coefficient(
    expr: sympy.Expr, x: sympy.Symbol, point: sympy.Expr, k: int, values: Values = by_definition
) -> sympy.Expr:
    """The coefficient of (x - point)^k in the Laurent series of `expr`.

    >>> x = sympy.Symbol("x")
    >>> coefficient((1 - sympy.exp(-x)) / x, x, 0, 2)
    1/6
    """
    return coefficients(expr, x, point, range(k, k + 1), values)[0]


def derivative(
    expr: sympy.Expr, x: sympy.Symbol, point: sympy.Expr, k: int, values: Values = by_definition
) -> sympy.Expr:
    """The k-th derivative at a point where `expr` is analytic, though its formula may read 0/0."""
    return _scaled(expr, x, point, range(k, k + 1), values, factorial(k))[0]


def coefficients(
    expr: sympy.Expr, x: sympy.Symbol, point: sympy.Expr, orders: range, values: Values = by_definition
) -> list[sympy.Expr]:
    """Several coefficients of one series."""
    return _scaled(expr, x, point, orders, values, 1)


def _scaled(expr: sympy.Expr, x: sympy.Symbol, point: sympy.Expr, orders: range, values: Values, scale: int) -> list:
    def work(ring: Ring) -> list[sympy.Expr]:
        series = expand(ring, expr, x, point, orders.stop, values)
        return [ring.expr(ring.reduced(series[k] * scale)) for k in orders]

    return with_ring(work, 32 if orders.stop < 20 else 128)


@dataclass(frozen=True)
class Series:
    """The sum of terms[i] * h^(low + i), known up to but not including h^end."""

    ring: Ring
    low: int
    terms: list[Poly]

    @property
    def end(self) -> int:
        return self.low + len(self.terms)

    def __getitem__(self, k: int) -> Poly:
        return self.terms[k - self.low] if k >= self.low else self.ring.zero

    def __add__(self, other: "Series") -> "Series":
        end = min(self.end, other.end)
        low = min(self.low, other.low, end)
        return Series(self.ring, low, [self[k] + other[k] for k in range(low, end)]).stripped(_vanishes)

    def __mul__(self, other: "Series") -> "Series":
        size = min(len(self.terms), len(other.terms))
        terms = [self.ring.zero] * size
        right = [(j, term) for j, term in enumerate(other.terms[:size]) if not term.is_zero()]
        for i, left in enumerate(self.terms[:size]):
            for j, term in () if left.is_zero() else right:
                if i + j < size:
                    terms[i + j] = terms[i + j] + times(left, term)
        return Series(self.ring, self.low + other.low, terms)

    def scaled(self, scale: Poly) -> "Series":
        return Series(self.ring, self.low, [scale * term for term in self.terms])

    def stripped(self, is_zero: Callable[[Poly], bool]) -> "Series":
        """Without its leading zeros."""
        first = next((i for i, term in enumerate(self.terms) if not is_zero(term)), len(self.terms))
        return Series(self.ring, self.low + first, self.terms[first:])

    def unit_power(self, exponent: Poly) -> "Series":
        """(self / its leading term)^exponent, by J. C. P. Miller's recurrence."""
        scale = self.ring.inverse(self.terms[0])
        ratios = [(j, self.ring.reduced(term * scale)) for j, term in enumerate(self.terms) if j and not term.is_zero()]
        terms = [self.ring.one]
        for k in range(1, len(self.terms)):
            parts = (((exponent + 1) * j - k) * ratio * terms[k - j] for j, ratio in ratios if j <= k)
            terms.append(sum(parts, self.ring.zero) / k)
        return Series(self.ring, 0, terms)

    def compose(self, outer: Callable[[int], Poly]) -> "Series":
        """The sum of outer(i) * (self - its constant term)^i."""
        rest = Series(self.ring, 1, [self[k] for k in range(1, self.end)]).stripped(_vanishes)
        terms, power, i = [outer(0)] + [self.ring.zero] * (self.end - 1), rest, 1
        while power.terms and power.low < self.end:
            weight = outer(i)
            for k in range(power.low, self.end):
                terms[k] = terms[k] if power[k].is_zero() else terms[k] + weight * power[k]
            power, i = Series(self.ring, power.low, power.terms[: self.end - power.low]) * rest, i + 1
        return Series(self.ring, 0, terms)


def _vanishes(poly: Poly) -> bool:
    return bool(poly.is_zero())


class _TooShort(Exception):
    """A series has too few terms to show its leading one."""


def expand(ring: Ring, expr: sympy.Expr, x: sympy.Symbol, point: sympy.Expr, end: int, values: Values) -> Series:
    """The series about `point`, known below the order `end`. Short trial runs find how many orders 0/0 costs."""
    length = min(max(end, 1), 3)
    while length <= end + 2 * _DEEPEST_ZERO:
        try:
            series = _Expansion(ring, x, sympy.sympify(point, strict=True), length, values).of(
                sympy.sympify(expr, strict=True)
            )
        except _TooShort:
            length += max(2, length // 2)
            continue
        if series.end >= end:
            return series
        length += end - series.end
    raise ZeroDivisionError


class _Expansion:
    def __init__(self, ring: Ring, x: sympy.Symbol, point: sympy.Expr, length: int, values: Values) -> None:
        self.ring, self.x, self.point, self.length, self.values = ring, x, point, length, values
        self.seen: dict[sympy.Expr, Series] = {}

    def of(self, expr: sympy.Expr) -> Series:
        if expr not in self.seen:
            self.seen[expr] = self._series(expr)
        return self.seen[expr]

    def _polynomial(self, *terms: Poly) -> Series:
        padded = [*terms, *[self.ring.zero] * self.length]
        start = next((i for i, term in enumerate(terms) if not term.is_zero()), 0)
        return Series(self.ring, start, padded[start : start + self.length])

    def _series(self, expr: sympy.Expr) -> Series:
        if not expr.has(self.x):
            return self._polynomial(self.ring.of(rewritten(expr, self._value, Differentiable)))
        if expr == self.x:
            return self._polynomial(self.ring.of(self.point), self.ring.one)
        if expr.is_Add or expr.is_Mul:
            constant, rest = expr.as_independent(self.x, as_Add=expr.is_Add)
            total, *others = [self.of(part) for part in expr.make_args(rest)]
            for other in others:
                total = total + other if expr.is_Add else total * other
            return total + self.of(constant) if expr.is_Add else total.scaled(self.of(constant)[0])
        if expr.is_Pow and not expr.exp.has(self.x):
            return self._power(self.of(expr.base), expr.exp, expr)
        if expr.is_Pow:
            return self._function(expr.exp * sympy.log(expr.base), lambda at, i: sympy.exp(at) / factorial(i), expr)
        if isinstance(expr, Differentiable) and not expr.of.has(self.x):
            node = lambda at, i: self._value(expr.func(expr.of, expr.order + i, at)) / factorial(i)  # noqa: E731
            return self._function(expr.point, node, expr)
        if isinstance(expr, sympy.exp | sympy.log | sympy.sin | sympy.cos):
            slope = lambda at, i: expr.func(self.x).diff(self.x, i).xreplace({self.x: at}) / factorial(i)  # noqa: E731
            return self._function(expr.args[0], slope, expr)
        raise _no_series(expr)

    def _value(self, node: Differentiable) -> sympy.Expr:
        return self.values(node if node.point is sympy.oo else node.func(node.of, node.order, normal(node.point)))

    def _function(
        self, argument: sympy.Expr, taylor: Callable[[sympy.Expr, int], sympy.Expr], whole: sympy.Expr
    ) -> Series:
        inner = self.of(argument)
        if inner.low < 0:
            inner = inner.stripped(self.ring.is_zero)
        if inner.end < 1:
            raise _TooShort
        at = normal(self.ring.expr(inner[0]))
        if inner.low < 0 or (at == 0 and isinstance(whole, sympy.log)):
            raise _no_series(whole)
        inner = Series(self.ring, 0, [inner[k] for k in range(min(inner.end, self.length))])
        return inner.compose(lambda i: self.ring.of(taylor(at, i)))

    def _power(self, base: Series, exponent: sympy.Expr, whole: sympy.Expr) -> Series:
        if exponent.is_Integer and exponent > 0:
            half = self._power(base, exponent // 2, whole) if exponent > 1 else None
            return base if half is None else half * half * base if exponent % 2 else half * half
        base = base.stripped(self.ring.is_zero)
        if not base.terms:
            raise _TooShort
        if not exponent.is_Integer and base.low:
            raise _no_series(whole)
        if exponent.is_Integer:
            leading = self.ring.inverse(base.terms[0]) ** int(-exponent)
        else:
            leading = self.ring.of(normal(self.ring.expr(base.terms[0])) ** exponent)
        unit = base.unit_power(self.ring.of(exponent)).scaled(leading)
        return Series(self.ring, base.low and base.low * int(exponent), unit.terms)


def _no_series(expr: sympy.Expr) -> UnsolvableError:
    return UnsolvableError(f"{str(expr)[:200]} has no power series where one is needed. Try `symq simulate`.")
