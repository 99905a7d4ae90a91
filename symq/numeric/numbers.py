"""The kinds of number that a program is evaluated over, and the signals that end an attempt.

A Number is an exact `fmpq`, a complex ball `acb`, an `Infinite`, or an `Expansion` (a Laurent series, or a sum of
delayed terms). All of them mix under + - * /.
"""

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

from flint import acb, arb, ctx, fmpq

from symq.errors import InputError, UnsolvableError

Number: TypeAlias = Any
Taylor: TypeAlias = Callable[[acb, int], list[acb]]  # (point, n) -> a function's first n Taylor coefficients there


class Imprecise(ArithmeticError):
    """This attempt gave no value, though one at a higher precision may. The argument says what failed."""


class Singular(Imprecise):
    """A divisor cannot be told from zero."""


class Pole(Singular):
    """A singularity that is not removable."""


class Unsupported(UnsolvableError):
    """An operation that this kind of number does not have."""


class Divergent(InputError):
    """A transform, sum or product outside the region where it converges."""


class Expansion:
    """A truncated expansion with ball coefficients. Subclasses supply +, *, and the methods below."""

    __slots__ = ()

    def terms(self) -> Iterable[tuple[int, acb]]:
        """The known coefficients with their orders, lowest first."""
        raise NotImplementedError

    def coefficients(self) -> list[acb]:
        """The known coefficients, lowest order first."""
        return [each for _, each in self.terms()]

    def inverse(self) -> Number:
        """1/self."""
        raise NotImplementedError

    def compose(self, taylor: Taylor) -> Number:
        """An analytic function of self."""
        raise NotImplementedError

    def __neg__(self: Any) -> Number:
        return self * -1

    def __sub__(self: Any, other: Number) -> Number:
        return self + -other

    def __rsub__(self: Any, other: Number) -> Number:
        return -self + other

    def __truediv__(self: Any, other: Number) -> Number:
        return self * inverse(other)

    def __rtruediv__(self, other: Number) -> Number:
        return self.inverse() * other

    def __pow__(self: Any, exponent: int) -> Number:
        if exponent < 0:
            return self.inverse() ** -exponent
        if exponent < 2:
            return self if exponent else fmpq(1)
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half


class Infinite:
    """Plus or minus infinity: a moment that does not exist."""

    def __init__(self, sign: int = 1) -> None:
        self.sign = sign

    def __add__(self, other: Number) -> "Infinite":
        if isinstance(other, Infinite) and other.sign != self.sign:
            raise InputError("the value is undefined: it is a difference of infinite moments. Ask for each alone.")
        return self

    def __mul__(self, other: Number) -> "Infinite":
        if not sign(other):
            raise InputError("the value is undefined: it is a ratio of infinite moments, or one times zero.")
        return Infinite(self.sign * sign(other))

    def __neg__(self) -> "Infinite":
        return Infinite(-self.sign)

    __radd__, __rmul__ = __add__, __mul__


def scalar(x: Number) -> acb:
    """The number as a complex ball. Raises Unsupported for an expansion."""
    if isinstance(x, Expansion):
        raise Unsupported("this part of the formula has no series expansion. Ask for its value at a point.")
    if isinstance(x, Infinite):
        raise InputError("the value is undefined, because it depends on an infinite moment.")
    return x if isinstance(x, acb) else acb(x)


def has_zero(x: acb) -> bool:
    """Whether a ball cannot be told from zero."""
    return bool(x.contains(_ZERO))


def sign(x: Number) -> int:
    """The sign of a real number, and 0 for a ball that holds zero."""
    if isinstance(x, Infinite):
        return x.sign
    real = x if isinstance(x, fmpq) else scalar(x).real
    return int(real > 0) - int(real < 0)


def inverse(x: Number) -> Number:
    """1/x. Raises Singular where x cannot be told from zero."""
    if isinstance(x, Expansion):
        return x.inverse()
    if isinstance(x, Infinite):
        return fmpq(0)
    if has_zero(x) if isinstance(x, acb) else x == 0:
        raise Singular("it divides by zero")
    return _ONE / x


def magnitude(x: Number) -> arb:
    """An upper bound for |x|, or for the largest coefficient of an expansion."""
    parts = x.coefficients() if isinstance(x, Expansion) else [scalar(x)]
    return max((part.abs_upper() for part in parts), default=arb(0))


def log2(x: Number) -> int:
    """The binary logarithm of an upper bound for |x|, rounded up; hugely negative for zero."""
    size = magnitude(x)
    if not size.is_finite():
        raise Imprecise("an intermediate value was lost")
    mantissa, exponent = size.man_exp()
    return int(exponent) + int(mantissa).bit_length() if mantissa else -(1 << 62)


def power_of_two(exponent: int) -> arb:
    """2^exponent, exactly."""
    return arb((1, exponent))


def epsilon() -> arb:
    """The relative rounding error at the working precision."""
    return power_of_two(-ctx.prec)


def widen(x: acb, error: arb) -> acb:
    """The ball grown by an error. A real ball stays real."""
    noise = arb(0, error.abs_upper())
    return x + noise if x.imag.is_zero() else x + acb(noise, noise)


def exact(x: Number) -> fmpq:
    """A rational as it is, and of a ball the midpoint of its real part."""
    if isinstance(x, fmpq):
        return x
    if not scalar(x).is_finite():
        raise Imprecise("an intermediate value was lost")
    mantissa, exponent = scalar(x).real.mid().man_exp()
    return fmpq(mantissa) * fmpq(2) ** int(exponent)


def analytic(x: Number, taylor: Taylor) -> Number:
    """The value at any number of a function given by its Taylor coefficients."""
    return x.compose(taylor) if isinstance(x, Expansion) else taylor(scalar(x), 1)[0]


_ZERO, _ONE = acb(0), fmpq(1)
