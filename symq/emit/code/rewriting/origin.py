"""Cancelling 0/0 where every transform has it: at s = 0, or at z = 1.

A sum that vanishes there becomes a power of the offset times `divided(...)`, which keeps the plain quotient where
the terms do not cancel and takes a divided difference where they do. The powers then cancel exactly.
"""

from functools import cache

import sympy

from symq.emit.code.program import Call, free
from symq.emit.code.rewriting.differences import Differences, NoRule
from symq.emit.code.rewriting.forms import gathered, horner
from symq.emit.code.rewriting.samples import Samples
from symq.expr.functions import bind

_HIGHEST = 5  # the order of a zero that is divided out


def rate_of(exponent: sympy.Expr, x: sympy.Symbol) -> tuple[sympy.Expr, sympy.Expr]:
    """The c and the rest in an exponent c*x + rest."""
    if exponent == x:
        return sympy.S.One, sympy.S.Zero
    if exponent.is_Add:
        rates, rests = zip(*(rate_of(term, x) for term in exponent.args), strict=True)
        return sympy.Add(*rates), sympy.Add(*rests)
    if exponent.is_Mul and len(varying := [each for each in exponent.args if x in free(each)]) == 1:
        scale = sympy.Mul(*(each for each in exponent.args if x not in free(each)))
        rate, rest = rate_of(varying[0], x)
        return scale * rate, scale * rest
    return sympy.S.Zero, exponent


def decaying(expr: sympy.Expr, x: sympy.Symbol, samples: Samples) -> sympy.Expr:
    """With the fastest-growing exponential taken out of each sum, so that none overflows."""

    @cache
    def split(part: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
        """The c and the rest in exp(c*x) * rest."""
        if x not in free(part):
            return sympy.S.Zero, part
        if isinstance(part, sympy.exp):
            rate, rest = rate_of(part.args[0], x)
            return rate, sympy.exp(joined(rest))
        if part.is_Pow and part.exp.is_Integer:
            rate, rest = split(part.base)
            return rate * part.exp, rest**part.exp
        if part.is_Pow:
            return sympy.S.Zero, joined(part.base) ** part.exp
        if not (part.is_Add or part.is_Mul):
            return sympy.S.Zero, part
        rates, rests = zip(*map(split, part.args), strict=True)
        if part.is_Mul:
            return sympy.Add(*rates), sympy.Mul(*rests)
        distinct = list(dict.fromkeys(rates))
        tops = (top for top in distinct if all(top == rate or _is_above(top, rate, samples) for rate in distinct))
        top = next(tops, sympy.S.Zero)
        return top, sympy.Add(*(sympy.exp((rate - top) * x) * rest for rate, rest in zip(rates, rests, strict=True)))

    def joined(part: sympy.Expr) -> sympy.Expr:
        rate, rest = split(part)
        return sympy.exp(rate * x) * rest

    return joined(expr)


def _is_above(first: sympy.Expr, second: sympy.Expr, samples: Samples) -> bool:
    return samples.signs(first - second) in ({1}, {0, 1})


def cancelled(expr: sympy.Expr, x: sympy.Symbol, anchor: int, samples: Samples) -> sympy.Expr:
    """An equal expression that keeps its relative accuracy as x goes to the anchor, as far as there are rules."""
    return _Cancelling(Differences(x, anchor), samples).joined(expr if anchor else decaying(expr, x, samples))


class _Cancelling:
    def __init__(self, differences: Differences, samples: Samples) -> None:
        self.differences, self.samples = differences, samples
        self.x, self.offset = differences.x, differences.offset
        self.split = cache(self._split)

    def joined(self, expr: sympy.Basic) -> sympy.Basic:
        power, rest = self.split(expr)
        return self.offset**power * rest if power else rest

    def _split(self, expr: sympy.Basic) -> tuple[int, sympy.Basic]:
        """The k and the rest in offset^k * rest."""
        if expr == self.offset:
            return 1, sympy.S.One
        if self.x not in free(expr) or not expr.args or isinstance(expr, sympy.Lambda):
            return 0, expr
        if isinstance(expr, Call) and expr.helper == "divided":
            return 0, expr.func(*expr.args[:3], *map(self.joined, expr.args[3:]))
        if expr.is_Mul:
            powers, rests = zip(*map(self.split, expr.args), strict=True)
            return sum(powers), sympy.Mul(*rests)
        if expr.is_Pow and expr.exp.is_Integer:
            power, rest = self.split(expr.base)
            return power * int(expr.exp), rest**expr.exp
        if expr.is_Add:
            if not (expr := gathered(expr, self.x)).is_Add:
                return self.split(expr)
            pairs = [self.split(term) for term in expr.args]
            least = min(power for power, _ in pairs)
            terms = [self.offset ** (power - least) * rest for power, rest in pairs]
            power, rest = self._divided(sympy.Add(*terms))
            return least + power, rest
        rebuilt = expr.func(*map(self.joined, expr.args))
        return self._divided(rebuilt) if isinstance(rebuilt, sympy.log) else (0, rebuilt)

    def _divided(self, total: sympy.Expr) -> tuple[int, sympy.Expr]:
        value, order, stable = self.differences.value, 0, total
        try:
            while order < _HIGHEST and value(stable) == 0 and stable != 0:
                stable, order = self.differences.quotient(stable), order + 1
        except NoRule:
            pass
        if order == 0:
            return 0, horner(total, self.x, self.samples) if total.is_Add else total
        if self.x not in free(stable):
            return order, stable
        sizes = [term for term in sympy.Add.make_args(total) if value(term) != 0]
        if len(sizes) == 2:  # they are equal where they cancel
            sizes = [2 * min(sizes, key=lambda term: self.x in free(term))]
        size = sympy.Add(*(Call("abs", term) for term in sizes)) if sizes else sympy.S.One
        return order, Call("divided", total, size, self.offset**order, bind(self.x, stable), self.x)
