"""Truncated Laurent series over balls. They carry derivatives, and carry a formula across 0/0."""

from collections.abc import Iterable
from typing import Any

from flint import acb, acb_series, ctx

from symq.numeric.numbers import Expansion, Imprecise, Number, Pole, Singular, Taylor, has_zero, power_of_two


class Series(Expansion):
    """body(e) / e^poles, for a small e. The coefficients of `body` are known below its `prec`."""

    __slots__ = ("body", "poles")

    def __init__(self, body: acb_series, poles: int = 0) -> None:
        self.body, self.poles = body, poles

    @classmethod
    def of(cls, coefficients: list[Any], length: int, poles: int = 0) -> "Series":
        """The series with these coefficients, cut or padded with zeros to a length."""
        if length < 1:
            raise Singular("it reads 0/0 to every order tried")
        return cls(acb_series(coefficients[:length], prec=length), poles)

    def __len__(self) -> int:
        return int(self.body.prec)

    def terms(self) -> Iterable[tuple[int, acb]]:
        return enumerate(self.coefficients(), -self.poles)

    def coefficients(self) -> list[acb]:
        known: list[acb] = self.body.coeffs()
        return known[: len(self)] + [acb(0)] * (len(self) - len(known))

    def regular(self) -> "Series":
        """The series without negative powers, whose coefficients must have cancelled."""
        if not self.poles:
            return self
        known = self.coefficients()
        if _leading_zeros(known) < min(self.poles, len(known)):
            raise Pole("the point is a pole")
        return Series.of(known[self.poles :], len(known) - self.poles)

    def _with_poles(self, poles: int) -> acb_series:
        if poles == self.poles:
            return self.body
        return acb_series([0] * (poles - self.poles) + self.body.coeffs(), prec=len(self) + poles - self.poles)

    def __add__(self, other: Number) -> "Series":
        if isinstance(other, Series):
            poles = max(self.poles, other.poles)
            return Series(self._with_poles(poles) + other._with_poles(poles), poles)
        return Series(self.body + Series.of([0] * self.poles + [other], len(self)).body, self.poles)

    def __mul__(self, other: Number) -> "Series":
        if not isinstance(other, Series):
            return Series(self.body * acb(other), self.poles)
        product = Series(self.body * other.body, self.poles + other.poles)
        return product._trimmed() if product.poles else product

    __radd__, __rmul__ = __add__, __mul__

    def _trimmed(self) -> "Series":
        """Without the negative powers that have cancelled, so that long products keep their length."""
        known = self.coefficients()
        zeros = min(_leading_zeros(known), self.poles)
        return Series.of(known[zeros:], len(known) - zeros, self.poles - zeros)

    def inverse(self) -> "Series":
        if not self.poles and not has_zero(self.body[0]):
            return Series(self.body.inv())
        known = self.coefficients()
        zeros = _leading_zeros(known)
        inverted = Series(Series.of(known[zeros:], len(known) - zeros).body.inv(), zeros - self.poles)
        return inverted if inverted.poles >= 0 else Series(inverted._with_poles(0))

    def exp(self) -> "Series":
        """The exponential."""
        return Series(self.regular().body.exp())

    def log(self) -> "Series":
        """The principal logarithm."""
        body = self.regular().body
        if has_zero(body[0]):
            raise Singular("the point is a branch point")
        return Series(body.log())

    def compose(self, taylor: Taylor) -> "Series":
        head, *rest = self.regular().coefficients()
        outer = taylor(head, len(rest) + 1)
        if all(each.is_zero() for each in rest[: len(outer) - 1]):  # FLINT refuses to compose with the zero series
            return Series.of(outer[:1], len(outer))
        return Series(Series.of(outer, len(outer)).body(Series.of([0, *rest], len(outer)).body))


def head(x: Number) -> Number:
    """The constant term of a series; any other number as it is."""
    return x.regular().body[0] if isinstance(x, Series) else x


def coefficients_of(x: Number, length: int) -> list[acb]:
    """Up to `length` Taylor coefficients of a series or a constant."""
    return (x.regular() if isinstance(x, Series) else Series.of([x], length)).coefficients()[:length]


def _leading_zeros(coefficients: list[acb]) -> int:
    """How many leading balls hold zero. They count as zero only if they are tiny beside the first that does not."""
    for zeros, first in enumerate(coefficients):
        if not has_zero(first):
            bound = first.abs_lower() * power_of_two(-ctx.prec // 4)
            if not all(each.abs_upper() < bound for each in coefficients[:zeros]):
                raise Imprecise("a coefficient cannot be told from zero")
            return zeros
    return len(coefficients)
