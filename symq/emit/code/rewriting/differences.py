"""Divided differences (f(x) - f(a))/(x - a), formed by the chain rule so that nothing is subtracted near a."""

from functools import cache

import sympy

from symq.algebra.fraction import is_zero
from symq.emit.code.program import Call, free, is_call
from symq.expr.functions import apply

_WRITTEN_OUT = 4  # the difference of a higher power goes through its logarithm


class NoRule(Exception):
    """The expression has a part whose difference or value is not known in closed form."""


class Differences:
    """Differences in `x` from `anchor`."""

    def __init__(self, x: sympy.Symbol, anchor: int) -> None:
        self.x, self.anchor = x, sympy.Integer(anchor)
        self.offset = Call("minus", x, anchor) if anchor else x  # a node, so that SymPy multiplies nothing into it
        self.value, self.quotient = cache(self._value), cache(self._quotient)

    def _value(self, expr: sympy.Expr) -> sympy.Expr:
        """The value at the anchor, and exactly 0 if it is zero."""
        if self.x not in free(expr):
            return expr
        if expr == self.x:
            return self.anchor
        if isinstance(expr, Call):
            return self._value_of_call(expr)
        if not (expr.is_Add or expr.is_Mul or expr.is_Pow or isinstance(expr, sympy.exp | sympy.log)):
            raise NoRule
        value = expr.func(*map(self.value, expr.args))
        if value.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo):
            raise NoRule
        return sympy.S.Zero if value.is_Add and is_zero(value) else value

    def _value_of_call(self, call: Call) -> sympy.Expr:
        if (inner := _opened(call)) is not None:
            return self.value(inner)
        *rest, order, _ = self._remainder(call)
        if call.helper == "logrel":
            return sympy.S.NegativeOne ** (order - 1) / order
        if call.helper == "exprel":
            return 1 / sympy.factorial(order)
        law, power = rest
        if law.has_moment(int(power)) == sympy.false:
            raise NoRule
        return (law.moment(int(power)) if power else sympy.S.One) / sympy.factorial(order)

    def _remainder(self, call: Call) -> tuple[sympy.Basic, ...]:
        """The operands of a remainder of a Taylor series, whose argument must vanish at the anchor."""
        if not is_call(call, "exprel", "logrel", "law") or self.value(call.args[-1]) != 0:
            raise NoRule
        if any(self.x in free(each) for each in call.args[:-1]):
            raise NoRule
        return call.operands

    def _quotient(self, expr: sympy.Expr) -> sympy.Expr:
        if self.x not in free(expr):
            return sympy.S.Zero
        if expr == self.x:
            return sympy.S.One
        if expr.is_Add:
            return sympy.Add(*map(self.quotient, expr.args))
        if expr.is_Mul:
            return self._product(expr)
        if isinstance(expr, sympy.exp):
            slope = self.quotient(expr.args[0])
            return self.value(expr) * slope * Call("exprel", 1, self.offset * slope)
        if isinstance(expr, sympy.log):
            return self._logarithm(expr.args[0])
        if expr.is_Pow:
            return self._power(*expr.args)
        if not isinstance(expr, Call):
            raise NoRule
        if (inner := _opened(expr)) is not None:
            return self.quotient(inner)
        *rest, order, point = self._remainder(expr)
        if expr.helper == "law":
            return -self.quotient(point) * Call("law", rest[0], rest[1] + 1, order + 1, point)
        return self.quotient(point) * Call(expr.helper, order + 1, point)

    def _product(self, expr: sympy.Mul) -> sympy.Expr:
        varying = sorted((each for each in expr.args if self.x in free(each)), key=lambda each: self.value(each) != 0)
        terms = [
            sympy.Mul(*map(self.value, varying[:k]), self.quotient(each), *varying[k + 1 :])
            for k, each in enumerate(varying)
            if k == 0 or self.value(varying[0]) != 0
        ]
        return sympy.Mul(*(each for each in expr.args if self.x not in free(each))) * sympy.Add(*terms)

    def _logarithm(self, base: sympy.Expr) -> sympy.Expr:
        if self.value(base) == 0:
            raise NoRule
        slope = self.quotient(base) / self.value(base)
        return slope * Call("logrel", 1, self.offset * slope)

    def _power(self, base: sympy.Expr, power: sympy.Expr) -> sympy.Expr:
        if self.x in free(power):
            slope = self.quotient(power * sympy.log(base))
            return self.value(base**power) * slope * Call("exprel", 1, self.offset * slope)
        start = self.value(base)
        if power.is_Integer and power > 0 and (power <= _WRITTEN_OUT or start == 0):
            return self.quotient(base) * sympy.Add(*(base**k * start ** (power - 1 - k) for k in range(power)))
        if power.is_Integer and -_WRITTEN_OUT <= power < 0 and start != 0:
            return -self._power(base, -power) * base**power * start**power
        slope = power * self._logarithm(base)
        return start**power * slope * Call("exprel", 1, self.offset * slope)


def _opened(call: Call) -> sympy.Expr | None:
    """The formula behind a call that only chooses how to evaluate it."""
    if call.helper == "minus":
        return call.args[1] - call.args[2]
    if call.helper == "divided":
        return apply(*call.args[-2:])
    if call.helper == "at" and call.args[2] == 0:
        return apply(call.args[1], call.args[3])
    return None
