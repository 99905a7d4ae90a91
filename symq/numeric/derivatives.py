"""The At node: values and derivatives of a function, across its removable singularities."""

from math import comb, perm

import sympy
from flint import acb, fmpq

from symq.expr.functions import At
from symq.numeric.numbers import (
    Expansion,
    Infinite,
    Number,
    Pole,
    Singular,
    Unsupported,
    analytic,
    has_zero,
    log2,
    scalar,
    widen,
)
from symq.numeric.scope import Scope
from symq.numeric.series import Series, coefficients_of, head

_SPARE_TERMS = (0, 2, 8, 32, 128)  # each 0/0 uses up terms
_CLOSE = -8  # below 2^_CLOSE a point is close to 0, where most transforms read 0/0


def at(node: At, scope: Scope) -> Number:
    """The value of an At node."""
    function, order, point = node.function, int(scope.value(node.order)), scope.value(node.point)
    outer = scope.expansions(function)
    if order == 0:
        return value_at(function, point, scope)
    if not all(isinstance(each, Series) for each in (*outer, point) if isinstance(each, Expansion)):
        raise Unsupported("a derivative has no expansion in delays.")
    if outer:
        return _by_differences(function, order, point, scope)

    def derivative(centre: acb, length: int) -> list[acb]:
        known = taylor(function, centre, order + length, scope, least=order + 1)
        return [each * perm(order + k, order) for k, each in enumerate(known[order:])]

    return analytic(point, derivative)


def value_at(function: sympy.Lambda, point: Number, scope: Scope) -> Number:
    """The function's value, also where its formula reads 0/0."""
    try:
        value = scope.call(function, point)
        if not _spoilt(value, point, scope):
            return value
    except Singular:
        if any(isinstance(x, Expansion) and not isinstance(x, Series) for x in (point, *scope.expansions(function))):
            raise
    if scope.expansions(function):
        return _by_differences(function, 0, point, scope)
    try:
        return analytic(point, lambda centre, length: taylor(function, centre, length, scope, least=1))
    except Pole:
        if isinstance(point, Series):  # with more terms the pole is carried along, and may cancel further out
            raise Singular("it divides by zero") from None
        raise


def sample(function: sympy.Lambda, point: acb, scope: Scope) -> acb:
    """A transform's value, also where its formula reads 0/0."""
    try:
        return scalar(scope.call(function, point))
    except Singular:
        return scalar(value_at(function, point, scope))


def _spoilt(value: Number, point: Number, scope: Scope) -> bool:
    """Whether a plain evaluation has met a singularity, and a Taylor expansion would do better."""
    if isinstance(value, acb):
        return not value.is_finite() or (value.rel_accuracy_bits() < scope.bits * 3 // 4 and _closeness(point) > 0)
    if isinstance(value, Series) and isinstance(point, Series) and not value.poles and not point.poles:
        return len(value) < len(point) or _closeness(head(point)) > 0
    return False


def _closeness(point: Number) -> int:
    """The bits lost to each order of 0/0 at a point that is close to 0 but is not 0."""
    if isinstance(point, Expansion | Infinite) or has_zero(scalar(point)):
        return 0
    return -log2(point) if log2(point) < _CLOSE else 0


def taylor(function: sympy.Lambda, point: Number, length: int, scope: Scope, least: int | None = None) -> list[acb]:
    """The first Taylor coefficients at a point: `length` of them, or at least `least` if the rest do not exist.

    The function must not depend on an outer series.
    """
    point, lost = scalar(point), _closeness(point)
    if not 0 < lost < 2 * scope.bits:
        return _expand(function, point, length, least or length, scope)
    with scope.at_precision(scope.bits + _rounded(lost * (length + 2))) as finer:
        known = _expand(function, point.mid(), length + 1, least or length, finer)
    slopes = [2 * (k + 1) * each.abs_upper() for k, each in enumerate(known[1:])]
    slopes.append(known[-1].abs_upper() / point.abs_lower())
    return [widen(each, slope * point.rad()) for each, slope in zip(known[:length], slopes, strict=False)]


def _rounded(bits: int) -> int:
    return 1 << bits.bit_length()


def _expand(function: sympy.Lambda, point: acb, length: int, least: int, scope: Scope) -> list[acb]:
    known: list[acb] = []
    failure = Singular("a derivative that it needs does not exist")
    for spare in _SPARE_TERMS:
        scope.run.work += length + spare
        try:
            more = coefficients_of(scope.call(function, Series.of([point, 1], length + spare)), length)
        except Pole:
            raise
        except Singular as error:
            failure = error
            continue
        if len(more) in (length, len(known)):
            known = more
            break
        known = more
    if len(known) < least:
        raise failure
    return known


def _by_differences(function: sympy.Lambda, order: int, point: Number, scope: Scope) -> Series:
    """A derivative of a function that itself varies with an outer series in e, known to n terms.

    The `order`-th difference with the step e^n is e^(n order) times the derivative, to n terms.
    """
    n = min(len(each.regular()) for each in (*scope.expansions(function), point) if isinstance(each, Series))
    for spare in _SPARE_TERMS[:-1]:
        length = n * (order + 1 + spare)

        def padded(x: Number, length: int = length) -> Number:
            return Series.of(x.regular().coefficients(), length) if isinstance(x, Series) else x

        inner, step = scope.mapped(padded), Series.of([0] * n + [1], length)
        try:
            values = [inner.call(function, step * fmpq(j + 1) + padded(point)) for j in range(order + 1)]
            total = sum(value * fmpq((-1) ** (order - j) * comb(order, j)) for j, value in enumerate(values))
            known = coefficients_of(total, length)[n * order :]
        except Singular:
            continue
        if len(known) >= n:
            return Series.of(known, n)
    raise Singular("it reads 0/0 to every order tried")
