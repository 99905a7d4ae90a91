"""The value of a program: ball arithmetic, with the precision raised until the digits are established.

`rules` describes the hook through which a family of Special nodes is evaluated.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import sympy
from flint import acb, arb, fmpq

from symq import limits
from symq.errors import InputError, PrecisionError
from symq.numeric.decimals import rounded
from symq.numeric.numbers import Imprecise, Infinite, Number, Pole, Singular, log2, scalar
from symq.numeric.rules import rule_for
from symq.numeric.scope import Run, working_precision

_GUARD_BITS = 24
_ZERO_BITS = 900  # a ball around zero counts as zero once it is this much narrower than at first
_EASY_WORK, _MOST_WORK = 300_000, 30_000_000  # operations at low precision: beyond a zero's evidence, and in all
_MOST_BITS = 1 << 17


@dataclass(frozen=True)
class Value:
    """A number whose every digit is right. `note` says so if there are fewer than were asked for."""

    text: str
    number: sympy.Expr
    digits: int
    note: str = ""


def evaluate(program: sympy.Expr, digits: int = 12, values: Mapping[Any, Any] | None = None) -> Value:
    """The program's value to `digits` significant digits, with `values` for its symbols.

    >>> evaluate(sympy.exp(sympy.Symbol("x")), 20, {sympy.Symbol("x"): 1}).text
    '2.7182818284590452354'
    """
    if not 1 <= digits <= limits.DIGITS:
        raise InputError(f"the number of digits must be from 1 to {limits.DIGITS}.")
    run = _start(values)
    value, reason = _refine(sympy.sympify(program, strict=True), run, digits)
    if isinstance(value, Infinite):
        return Value("inf" if value.sign > 0 else "-inf", value.sign * sympy.oo, digits)
    if value == 0:
        return Value("0", sympy.Float(0), digits, reason)
    text, found = rounded(value, digits)
    if not found:
        size = f" Its size is below {_decade(value)}." if value.is_finite() and value.contains(0) else ""
        raise PrecisionError(f"no digit of the value could be established: {reason}.{size} Try symq simulate.")
    note = f"only {found} of {digits} digits could be established: {reason}" if found < digits else ""
    return Value(text, sympy.Float(text, found), found, note)


def ball(program: sympy.Expr, bits: int, values: Mapping[Any, Any] | None = None) -> arb:
    """A real ball around the value, from one attempt with a working precision of `bits`.

    It is wide or NaN where that precision is too low, and an exact infinity for an infinite moment. Arithmetic on it
    belongs inside `scope.working_precision`. Where a program has Special nodes, part of the radius is an estimate.
    """
    try:
        value = _attempt(sympy.sympify(program, strict=True), _start(values), bits)
    except Imprecise:
        return arb.nan()
    with working_precision(bits):
        return arb.pos_inf() * value.sign if isinstance(value, Infinite) else arb(value)


def _start(values: Mapping[Any, Any] | None) -> Run:
    return Run(rule_for, {symbol: sympy.sympify(value, strict=True) for symbol, value in (values or {}).items()})


def _attempt(program: sympy.Expr, run: Run, bits: int) -> Number:
    """An fmpq, an arb or an Infinite."""
    with working_precision(bits):
        try:
            value = run.root(bits).value(program)
        except Singular as error:
            if isinstance(error, Pole) or not run.values:
                raise
            value = _limit_in_values(program, run, bits)
        if isinstance(value, fmpq | Infinite):
            return value
        if not scalar(value).is_finite():
            raise Imprecise("an intermediate value was lost in rounding")
        if not value.imag.contains(0):
            raise InputError("the value is not a real number. Check that each argument is in its function's domain.")
        return value.real


def _limit_in_values(program: sympy.Expr, run: Run, bits: int) -> acb:
    """The value where a formula reads 0/0 at the given values alone, as when two rates meet: from either side."""
    sides = []
    run.estimated = True
    for step in (sympy.Rational(1, 2**bits), sympy.Rational(-2, 2**bits)):
        moved = {
            symbol: value if value.is_Integer and _is_counted(symbol, program) else value + (value or 1) * step / k
            for k, (symbol, value) in enumerate(run.values.items(), 3)
        }
        with working_precision(6 * bits):
            near = replace(run, values=moved, roots={}, hints={}, plans={})
            sides.append(scalar(near.root(6 * bits).value(program)))
    if not (sides[0] - sides[1]).abs_lower() * 2 ** (bits // 4) <= max(sides[0].abs_upper(), arb(1)):
        raise Singular("it divides by zero")
    return sides[0] + (sides[0] - sides[1]) * acb(arb(0, 2))


def _is_counted(symbol: sympy.Symbol, program: sympy.Expr) -> bool:
    """Whether the program may jump when the symbol moves."""
    return any(part.has(symbol) for part in program.atoms(sympy.floor, sympy.ceiling, sympy.Eq, sympy.Ne))


def _refine(program: sympy.Expr, run: Run, digits: int) -> tuple[Number, str]:
    """The best value to be had, and why it is no better."""
    needed = digits * 10 // 3 + 4
    bits, best, reason = needed + _GUARD_BITS, arb.nan(), "the precision it needs is out of reach"
    previous: arb | None = None
    zeros: list[tuple[int, arb]] = []
    while True:
        run.work, run.roots, run.limited, accuracy = 0, {}, "", 0
        try:
            value = _attempt(program, run, bits)
        except Imprecise as error:
            if isinstance(error, Singular) and bits > _ZERO_BITS + 4 * run.input_bits():
                raise InputError(f"the formula has no finite value here: {error}. Try another point.") from None
            reason = str(error)
        else:
            if isinstance(value, fmpq | Infinite) or value.is_zero():
                if not run.estimated or (previous is not None and _same(previous, value)):
                    return value, ""
                previous, accuracy = value, needed + _GUARD_BITS
            else:
                best = _confirmed(value, previous, bits) if run.estimated else value
                if rounded(best, digits)[1] == digits or (run.limited and previous is not None):
                    return best, run.limited
                zeros = [*zeros, (bits, value)] if value.contains(0) else []
                previous, accuracy = value, value.rel_accuracy_bits()
        more = needed + _GUARD_BITS - accuracy if accuracy > 0 else bits
        bits += 16 if run.limited else max(more, 16 + bits // 16)
        effort = run.work * (1 + (bits / 500) ** 1.6) * (2 if accuracy <= 0 else 1)
        spent = bits > _MOST_BITS or (effort > _MOST_WORK and accuracy < needed)
        if (spent or effort > _EASY_WORK or bits > 16 * _ZERO_BITS) and _is_zero(zeros, run, spent):
            return fmpq(0), f"zero to within {_decade(zeros[-1][1])}"
        if spent:
            return best, run.limited or reason


def _same(first: Number, second: Number) -> bool:
    if isinstance(first, Infinite) and isinstance(second, Infinite):
        return first.sign == second.sign
    return bool(first == second)


def _confirmed(value: arb, previous: Number, bits: int) -> arb:
    """A ball whose radius is partly an estimate counts only as far as another attempt bears it out."""
    if not isinstance(previous, arb | fmpq):
        return arb.nan()
    with working_precision(bits):
        other = arb(previous)
        return value.union(other.mid() if value.overlaps(other) else other)


def _is_zero(zeros: list[tuple[int, arb]], run: Run, spent: bool) -> bool:
    """Whether balls around zero have kept shrinking with the precision, far past the size of any input."""
    if len(zeros) < 2 or run.never_zero:
        return False
    with working_precision(64):
        shrunk = log2(zeros[0][1]) - log2(zeros[-1][1])
        return shrunk > (_ZERO_BITS // 4 if spent else _ZERO_BITS + 4 * run.input_bits()) and log2(zeros[-1][1]) < -250


def _decade(value: arb) -> str:
    with working_precision(64):
        return f"1e{log2(value) * 30103 // 100000 + 1}"
