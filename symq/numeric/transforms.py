"""The Transform node: the transforms of the laws that have no elementary one, at complex points too."""

from functools import partial
from itertools import pairwise
from math import factorial, perm

import sympy
from flint import acb, arb, ctx, fmpq

from symq.errors import InputError
from symq.expr.measures import Transform
from symq.laws.base import General, Law
from symq.laws.continuous import Lognormal, Pareto, Weibull
from symq.laws.empirical import Empirical
from symq.numeric import quadrature
from symq.numeric.delays import Delayed
from symq.numeric.elementary import exp
from symq.numeric.numbers import (
    Divergent,
    Imprecise,
    Infinite,
    Number,
    Singular,
    Taylor,
    Unsupported,
    analytic,
    epsilon,
    has_zero,
    scalar,
    widen,
)
from symq.numeric.scope import Scope, working_precision
from symq.numeric.traces import Atoms
from symq.numeric.weibull import by_series

_ASYMPTOTIC_TERMS = 40


def transform(node: Transform, scope: Scope) -> Number:
    """The value of a Transform node whose subject is a law."""
    law, order, point = node.of, int(node.order), scope.value(node.point)
    if not isinstance(law, Law) or isinstance(law, General):
        raise InputError(f"{law} has no law yet. Give it one, as in --set '{law}=Exp(1)'.")
    if (formula := law.transform(x := sympy.Symbol("_law"))) is not None:
        return scope.call(sympy.Lambda(x, formula.diff(x, order)), point)
    if isinstance(point, Infinite):
        return scope.value(law.mass_at_zero) * int(order == 0)
    if isinstance(point, fmpq) and point == 0:
        return _moment(law, order, scope) * (-1) ** order
    if isinstance(point, Delayed) and isinstance(law, Empirical | Pareto):
        return _delayed(law, order, point, scope)
    return analytic(point, _derivative(lambda s, length: _taylor(law, s, length, scope), order))


def _derivative(taylor: Taylor, order: int) -> Taylor:
    def shifted(s: acb, length: int) -> list[acb]:
        known = taylor(s, order + length)[order:]
        if not known:
            raise Singular("a derivative that it needs is an infinite moment")
        return [each * perm(order + k, order) for k, each in enumerate(known)]

    return shifted


def _moment(law: Law, k: int, scope: Scope) -> Number:
    if (key := ("moment", law, k)) not in scope.run.hints:
        scope.run.hints[key] = law.has_moment(k), law.moment(k) if k else sympy.S.One
    exists, moment = scope.run.hints[key]
    return scope.value(moment) if scope.value(exists) else Infinite()


def _taylor(law: Law, s: acb, length: int, scope: Scope) -> list[acb]:
    """The first Taylor coefficients. At 0 they stop where the moments do."""
    if not s.is_finite():
        raise Imprecise("an intermediate value was lost in rounding")
    if isinstance(law, Empirical):
        return [each / law.size for each in _atoms(law, scope).taylor(s, length, scope.run)]
    if has_zero(s):
        return _at_zero(law, s, length, scope)
    first, second = (scalar(scope.value(arg)).real for arg in law.args)
    if isinstance(law, Weibull) and first == 1:
        return [(-second) ** k / (1 + second * s) ** (k + 1) for k in range(length)]
    if s.real < 0 and s.imag.contains(0) and not (isinstance(law, Weibull) and first > 1):
        raise Divergent(f"the transform of {type(law).__name__} is infinite at a negative point.")
    if isinstance(law, Pareto):
        scale = (-second * s).exp()
        return [each * scale for each in _pareto(first, second, s, length, scope)]
    if isinstance(law, Lognormal):
        rule = partial(quadrature.lognormal, first, second, run=scope.run)
        return _near_zero(law, s, length, scope) or _with_radius(rule, s, length)
    shape = value if isinstance(value := scope.value(law.shape), fmpq) else first

    def standard(z: acb, n: int) -> list[acb]:
        return by_series(shape, z, n, scope.run) or quadrature.weibull(first, z, n, scope.run)

    return [each * second**k for k, each in enumerate(_with_radius(standard, s * second, length))]


def _with_radius(taylor: Taylor, s: acb, length: int) -> list[acb]:
    """The coefficients at the ball's centre, each widened by its own slope."""
    known = taylor(s.mid(), length + 1)
    return [widen(known[k], 2 * (k + 1) * known[k + 1].abs_upper() * s.rad()) for k in range(length)]


def _at_zero(law: Law, s: acb, length: int, scope: Scope) -> list[acb]:
    moments = [_moment(law, k, scope) for k in range(length + (not s.is_zero()))]
    finite = [scalar(each) for each in moments if not isinstance(each, Infinite)]
    if not s.is_zero():
        finite = [widen(each, later * s.abs_upper()) for each, later in pairwise(finite)]
    return [each * (-1) ** k / factorial(k) for k, each in enumerate(finite)]


def _near_zero(law: Law, s: acb, length: int, scope: Scope) -> list[acb] | None:
    """By the series of moments, whose error in the right half-plane is below the first term left out."""
    if not s.real >= 0 or not s.abs_upper() * scalar(_moment(law, 1, scope)).abs_upper() < 1:
        return None
    found = []
    for k in range(length):
        total, weight, before = acb(0), acb((-1) ** k) / factorial(k), arb.pos_inf()
        for j in range(_ASYMPTOTIC_TERMS + 1):
            term = weight * _moment(law, k + j, scope)
            if j and term.abs_upper() < epsilon() * total.abs_lower():
                break
            if j == _ASYMPTOTIC_TERMS or not term.abs_upper() < before:
                return None
            total, weight, before = total + term, -weight * s / (j + 1), term.abs_upper()
        found.append(widen(total, term.abs_upper()))
    return found


def _pareto(shape: arb, minimum: arb, s: acb, length: int, scope: Scope) -> list[acb]:
    """The coefficients of the transform, times exp(minimum s): they are exponential integrals."""
    z = minimum * s
    integrals = _exponential_integrals(z.mid(), shape + 1, length + (not z.is_exact()), scope)
    known = [shape * (-1) ** k * each / factorial(k) for k, each in enumerate(integrals)]
    slopes = [2 * abs(known[k] + (k + 1) * known[k + 1]) for k in range(len(known) - 1)] + [arb(0)]
    return [widen(known[k], slopes[k] * z.rad()) * minimum**k for k in range(length)]


def _exponential_integrals(z: acb, order: arb, count: int, scope: Scope) -> list[acb]:
    """exp(z) E_n(z) for n = order, order - 1, ... FLINT's series cancel for a middling z, so the precision rises."""
    bits, size = ctx.prec, float(abs(z))
    lost = int(1.5 * (size + max(float(z.real), 0))) if size < 0.8 * bits else 0
    found: list[acb] = []
    for k in range(count):
        for extra in (lost + 24, 3 * bits, 8 * bits, 24 * bits):
            with working_precision(bits + extra):
                n = order.mid() - k
                value = (1 - n * found[-1]) / z if found else acb(arb.nan())
                if value.rel_accuracy_bits() < bits:
                    scope.run.work += 20 + (bits + extra) // 4
                    value = z.hypgeom_u(1, 2 - n) if size > 0.8 * bits else z.expint(n) * z.exp()
            if value.rel_accuracy_bits() > bits - 8:
                break
        found.append(value)
    doubt = 2 * order.rad() * (1 + abs(z.log()) + (3 + count + order).log())
    return [widen(each, doubt * abs(each)) for each in found]


def _atoms(law: Empirical, scope: Scope) -> Atoms:
    if (key := ("atoms", law)) not in scope.run.hints:
        scope.run.hints[key] = Atoms(law.numerators, law.counts, law.denominator)
    atoms: Atoms = scope.run.hints[key]
    return atoms


def _delayed(law: Empirical | Pareto, order: int, point: Delayed, scope: Scope) -> Number:
    """With each value of a trace, or the minimum of a Pareto law, as a delay."""
    if not point.slope:
        point.require_bounded()
        return analytic(point, _derivative(lambda s, length: _taylor(law, s, length, scope), order))
    if order:
        raise Unsupported("this derivative has no expansion in delays.")
    if isinstance(law, Empirical):
        return point.mixture(law.numerators, law.counts, law.denominator) * fmpq(1, law.size)
    shape, minimum = (scope.value(arg) for arg in law.args)

    def excess(s: acb, length: int) -> list[acb]:
        known = _pareto(scalar(shape).real, scalar(minimum).real, s, length, scope)
        return [sum(known[k - j] * scalar(minimum) ** j / factorial(j) for j in range(k + 1)) for k in range(length)]

    return exp(-point * minimum) * analytic(point, excess)
