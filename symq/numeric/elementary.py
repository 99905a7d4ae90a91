"""Numbers, arithmetic, elementary functions and Piecewise."""

from collections.abc import Callable
from typing import Any

import sympy
from flint import acb, arb, fmpq

from symq.errors import InputError
from symq.expr.base import COMPARE, Relation
from symq.numeric.numbers import Expansion, Imprecise, Infinite, Number, inverse, scalar, sign
from symq.numeric.scope import Plan, Rule, Scope
from symq.numeric.series import head

_EXACT_BITS = 1 << 20  # a larger power of a rational becomes a ball
_TIE_BITS = 100


def power(base: Number, exponent: Number) -> Number:
    """base^exponent, on the principal branch."""
    if isinstance(base, Infinite):
        if sign(exponent) <= 0:
            return fmpq(sign(exponent) + 1)
        return Infinite(1 if base.sign > 0 else sign(power(fmpq(-1), exponent)))
    if isinstance(exponent, fmpq) and exponent.q == 1:
        n = int(exponent.p)
        if isinstance(base, fmpq) and (base.height_bits() - 1) * abs(n) > _EXACT_BITS:
            base = acb(base)
        return inverse(base) if n == -1 else inverse(base) ** -n if n < 0 else base**n
    if isinstance(base, Expansion) or isinstance(exponent, Expansion | Infinite):
        return exp(log(base) * exponent)
    if base == 0 and sign(exponent) > 0:
        return fmpq(0)
    return scalar(base).sqrt() if exponent == fmpq(1, 2) else scalar(base) ** scalar(exponent)


def exp(x: Number) -> Number:
    """The exponential."""
    if isinstance(x, Infinite):
        return x if x.sign > 0 else fmpq(0)
    if isinstance(x, fmpq):
        return acb(x).exp() if x else fmpq(1)
    return x.exp()


def log(x: Number) -> Number:
    """The principal logarithm."""
    if isinstance(x, fmpq):
        return Infinite(-1) if x == 0 else fmpq(0) if x == 1 else acb(x).log()
    return x if isinstance(x, Infinite) else x.log()


def compare(left: Number, right: Number, scope: Scope) -> int:
    """The sign of left - right. Balls count as equal if they agree far beyond the length of any input."""
    if isinstance(left, Infinite) and isinstance(right, Infinite):
        return (left.sign - right.sign) // 2
    gap = head(left + -right)
    if isinstance(gap, acb) and not sign(gap):
        scope.run.estimated = True
        size = max(scalar(head(left)).abs_lower(), scalar(head(right)).abs_lower())
        bits = max(scope.bits // 2, _TIE_BITS + scope.run.input_bits())
        if not gap.abs_upper() * 2**bits <= (size if size > 0 else 1):
            raise Imprecise("a comparison could not be decided")
    return sign(gap)


def floor(x: Number, scope: Scope) -> fmpq:
    """The greatest integer that is at most x."""
    if isinstance(x, fmpq):
        return fmpq(x.floor())
    nearest = (scalar(x).real.mid() + 0.5).mid().floor().unique_fmpz()
    if nearest is None:
        raise Imprecise("an integer part could not be decided")
    return fmpq(nearest) - int(compare(x, fmpq(nearest), scope) < 0)


def _sum(plan: Plan, scope: Scope) -> Number:
    total = scope.get(plan.args[0])
    for arg in plan.args[1:]:
        total = total + scope.get(arg)
    return total


def _product(plan: Plan, scope: Scope) -> Number:
    total = scope.get(plan.args[0])
    for arg in plan.args[1:]:
        total = total * scope.get(arg)
    return total


def _symbol(plan: Plan, scope: Scope) -> Number:
    if plan.expr not in scope.run.values:
        raise InputError(f"{plan.expr} has no value. Give it one, as in --set {plan.expr}=1.")
    return scope.value(scope.run.values[plan.expr])


def _rational(plan: Plan, scope: Scope) -> fmpq:
    number = sympy.Rational(plan.expr)
    return fmpq(number.p, number.q)


def _undefined(plan: Plan, scope: Scope) -> Number:
    raise InputError("the value is undefined: the formula divides by zero, or subtracts infinite moments.")


def _piecewise(plan: Plan, scope: Scope) -> Number:
    for value, condition in (piece.args for piece in plan.args):
        if scope.get(condition):
            return scope.get(value)
    raise InputError("the formula is not defined for these values.")


def _relation(plan: Plan, scope: Scope) -> bool:
    op = plan.expr.op if isinstance(plan.expr, Relation) else plan.expr.rel_op
    return bool(COMPARE[op](compare(scope.get(plan.args[0]), scope.get(plan.args[-1]), scope), 0))


def _extreme(direction: int) -> Rule:
    def rule(plan: Plan, scope: Scope) -> Number:
        best, *others = map(scope.get, plan.args)
        for other in others:
            order = compare(other, best, scope) * direction
            best = other if order > 0 or (order == 0 and isinstance(other, fmpq)) else best
        return best

    return rule


def _absolute(x: Number) -> Number:
    return acb(abs(x)) if isinstance(x, acb) else x * fmpq(sign(head(x)))


def _gamma(x: Number) -> Number:
    if isinstance(x, fmpq) and x.q == 1 and 0 < x < 10_000:
        return fmpq(x.p.fac_ui(int(x.p) - 1))
    return scalar(x).gamma()


def _binomial(n: Number, k: Number) -> Number:
    if isinstance(k, fmpq) and k.q == 1:
        return (scalar(n) - k + 1).rising(acb(k)) / _gamma(k + 1) if k >= 0 else fmpq(0)
    return scalar(n + 1).gamma() * scalar(k + 1).rgamma() * scalar(n - k + 1).rgamma()


def _of_values(function: Callable[..., Number]) -> Rule:
    return lambda plan, scope: function(*map(scope.get, plan.args))


def _of_ball(method: str) -> Rule:
    return _of_values(lambda x: getattr(scalar(x), method)())


RULES: dict[Any, Rule] = {
    sympy.Add: _sum,
    sympy.Mul: _product,
    sympy.Pow: _of_values(power),
    sympy.Symbol: _symbol,
    sympy.Rational: _rational,
    sympy.Float: _rational,
    sympy.Tuple: _of_values(lambda *values: list(values)),
    type(sympy.oo): _of_values(Infinite),
    type(-sympy.oo): _of_values(lambda: Infinite(-1)),
    type(sympy.nan): _undefined,
    type(sympy.zoo): _undefined,
    type(sympy.pi): _of_values(acb.pi),
    type(sympy.E): _of_values(lambda: acb(1).exp()),
    type(sympy.I): _of_values(lambda: acb(0, 1)),
    type(sympy.EulerGamma): _of_values(lambda: acb(arb.const_euler())),
    sympy.exp: _of_values(exp),
    sympy.log: _of_values(log),
    sympy.Abs: _of_values(_absolute),
    sympy.re: _of_values(lambda x: acb(scalar(x).real)),
    sympy.im: _of_values(lambda x: acb(scalar(x).imag)),
    sympy.gamma: _of_values(_gamma),
    sympy.factorial: _of_values(lambda x: _gamma(x + 1)),
    sympy.binomial: _of_values(_binomial),
    **{
        getattr(sympy, name): _of_ball(name)
        for name in ("sin", "cos", "tan", "atan", "sinh", "cosh", "tanh", "erf", "erfc", "conjugate")
    },
    sympy.floor: lambda plan, scope: floor(scope.get(plan.args[0]), scope),
    sympy.ceiling: lambda plan, scope: -floor(-scope.get(plan.args[0]), scope),
    sympy.sign: lambda plan, scope: fmpq(compare(scope.get(plan.args[0]), fmpq(0), scope)),
    sympy.Max: _extreme(1),
    sympy.Min: _extreme(-1),
    sympy.Piecewise: _piecewise,
    sympy.core.relational.Relational: _relation,
    Relation: _relation,
    type(sympy.true): _of_values(lambda: True),
    type(sympy.false): _of_values(lambda: False),
    sympy.And: lambda plan, scope: all(map(scope.get, plan.args)),
    sympy.Or: lambda plan, scope: any(map(scope.get, plan.args)),
    sympy.Not: _of_values(lambda truth: not truth),
    sympy.ITE: lambda plan, scope: scope.get(plan.args[1 if scope.get(plan.args[0]) else 2]),
}
