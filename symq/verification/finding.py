"""What a judge finds about a statement, and how its numbers are written."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import mpmath
import sympy

from symq.expr.base import as_basic
from symq.language.printer import to_text

OUTCOMES = ("proved", "confirmed", "simulated", "undecided", "refuted")  # from the best for a statement to the worst
AGREEMENT = 30  # the digits that `confirmed` takes


@dataclass(frozen=True)
class Counterexample:
    """An admissible point, as settings in the model language, and the values of the two sides there."""

    point: Mapping[str, str]
    left: str
    right: str

    @property
    def place(self) -> str:
        """The point on one line."""
        return ", ".join(f"{name} = {value}" for name, value in self.point.items())

    def __str__(self) -> str:
        return f"{self.left} against {self.right}" + (f" at {self.place}" if self.point else "")


@dataclass(frozen=True)
class Finding:
    """One of OUTCOMES with its evidence in plain text. Only `refuted` has a counterexample."""

    outcome: str
    evidence: str
    counterexample: Counterexample | None = None


def refutation(point: Mapping[str, Any], left: str, right: str, remark: str = "") -> Finding:
    """The finding for a counterexample."""
    example = Counterexample({str(name): as_text(value) for name, value in point.items()}, left, right)
    return Finding("refuted", f"{example}{remark}", example)


def as_text(value: Any) -> str:
    """A setting or a formula in the model language."""
    if isinstance(value, sympy.Basic) and value.has(sympy.ImmutableMatrix):
        value = value.replace(
            lambda part: isinstance(part, sympy.ImmutableMatrix), lambda part: as_basic(part.tolist())
        )
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(as_text, value))}]"
    if isinstance(value, sympy.Rational) and value.q > 1 and 10**9 % value.q == 0 and abs(value) < 10**9:
        return f"{Decimal(value.p) / value.q:f}"
    return to_text(value) if isinstance(value, sympy.Basic) else str(value)


def as_number(value: Any) -> Any:
    """A number of any library as an mpmath number. Floating-point numbers keep all their digits."""
    if isinstance(value, sympy.Basic):
        if value.is_Float:
            return mpmath.make_mpf(value._mpf_)
        if value.is_infinite and value.is_extended_real:
            return mpmath.inf if value > 0 else -mpmath.inf
        return value._to_mpmath(mpmath.mp.prec, allow_ints=False) if value.is_finite is not False else mpmath.nan
    return mpmath.mpmathify(value.item() if hasattr(value, "item") else value)


def rounded(value: Any, digits: int) -> str:
    """A number to so many significant digits, without trailing zeros."""
    with mpmath.workdps(digits + 10):
        number = as_number(value)
        if mpmath.im(number):
            return str(mpmath.nstr(number, digits))
        text = mpmath.nstr(mpmath.re(number), digits, min_fixed=-5, max_fixed=max(digits, 7))
    return str(text).replace(".0e", "e").removesuffix(".0").lstrip("+")


def apart(left: Any, right: Any, most: int) -> tuple[str, str]:
    """Two numbers to six digits, or to as many more as show where they differ."""
    digits = next((n for n in range(4, most) if rounded(left, n) != rounded(right, n)), 4)
    return rounded(left, min(digits + 2, most)), rounded(right, min(digits + 2, most))


def to_width(value: float, half_width: float) -> str:
    """An estimate, rounded at the second digit of its interval's half-width."""
    if not 0 < half_width < mpmath.inf:
        return rounded(value, 6)
    return f"{round(Decimal(value), 1 - Decimal(half_width).adjusted()) + 0:f}"


def counted(number: int, noun: str) -> str:
    """`1 point`, `3 points`."""
    return f"{number:,} {noun}{'s' * (number != 1)}"
