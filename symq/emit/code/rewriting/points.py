"""Formulas that are a transform at a moved point, such as s + lam - lam*LST[B](s), written in that point."""

from collections.abc import Iterator

import sympy

from symq.algebra.fraction import normal
from symq.emit.code.program import free, parts
from symq.emit.code.rewriting.origin import rate_of
from symq.expr.functions import FixedPoint, apply


def in_points(body: sympy.Expr, x: sympy.Symbol, y: sympy.Symbol) -> Iterator[tuple[sympy.Expr, sympy.Expr]]:
    """Each denominator that is linear in x, and the body with y for that denominator."""
    for part in parts(body):
        if part.is_Pow and part.exp.is_negative and part.base.is_Add and _is_linear(part.base, x):
            slope, start = rate_of(part.base, x)
            yield part.base, _moved(body, x, (y - start) / slope)


def through_fixed_point(body: sympy.Expr, s: sympy.Symbol, y: sympy.Symbol) -> tuple[sympy.Expr, sympy.Expr] | None:
    """The point s + c*(1 - fixed point) and the body with y for it, if the body depends on s in no other way."""
    x = sympy.Symbol("_fixed")
    for node in (part for part in parts(body) if isinstance(part, FixedPoint) and s in free(part)):
        for part in parts(apply(node.function, x)):
            if _is_linear(part, x) and _is_linear(part, s):
                rate = normal(-rate_of(part, x)[0] / rate_of(part, s)[0])
                moved = _moved(body.xreplace({node: x}), x, 1 + (s - y) / rate)
                if not free(rate) & {s, x} and s not in free(moved):
                    return s + rate * (1 - node), moved
    return None


def _is_linear(expr: sympy.Basic, x: sympy.Symbol) -> bool:
    if not isinstance(expr, sympy.Expr):
        return False
    slope, start = rate_of(expr, x)
    return slope != 0 and x not in free(start)


def _moved(expr: sympy.Basic, x: sympy.Symbol, value: sympy.Expr) -> sympy.Basic:
    """With a value for x, and each part that is linear in x simplified."""
    if x not in free(expr):
        return expr
    if _is_linear(expr, x):
        return normal(expr.xreplace({x: value}))
    return expr.func(*(_moved(arg, x, value) for arg in expr.args))
