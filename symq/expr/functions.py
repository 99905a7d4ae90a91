"""The non-elementary functions that solutions are written in.

With numbers, symbols, elementary functions and Piecewise these make up the program that `numeric` evaluates
and `emit` prints. Their function arguments are Lambdas: make them with `bind` and call them with `apply`.
"""

from collections.abc import Callable
from functools import cache, lru_cache
from itertools import chain, count
from typing import Any

import sympy

from symq.expr.base import Node, argument


class Special(Node):
    """A node that the language spells `keyword(arguments)`. `signature` has f for a function, l for a list.

    A node with a `family` is evaluated and printed by the module of that name in `numeric` and in `emit.code`.
    """

    keyword = ""
    signature = ""
    family = ""


class At(Special):
    """The `order`-th derivative of `function` at `point`, continued across removable singularities.

    The function is a transform or a generating function, so it is analytic inside its half-plane or disc
    even where its formula reads 0/0.
    """

    keyword, signature = "at", "fee"
    function, order, point = argument(0), argument(1), argument(2)


class OrbitProduct(Special):
    """The product of factor(x) over x = start, step(start), step(step(start)), ...

    The orbit converges to a fixed point of `step`, where the factor is 1.
    """

    keyword, signature = "orbit_product", "ffe"
    factor, step, start = argument(0), argument(1), argument(2)


class OrbitSum(Special):
    """The sum along the same orbit of term(x) times the product of factor over the points before x."""

    keyword, signature = "orbit_sum", "fffe"
    term, factor, step, start = argument(0), argument(1), argument(2), argument(3)


class FixedPoint(Special):
    """The limit of 0, function(0), function(function(0)), ..."""

    keyword, signature = "fixed_point", "f"
    function = argument(0)


class Root(Special):
    """The `index`-th x, from 1, with positive real part where the product of 1 - x/p over `poles` is function(x).

    `function` is analytic in the right half-plane and, on the imaginary axis, no larger in modulus than the
    product. So the `total` of roots is that of the poles, or one fewer when function(0) = 1 and the slope of
    `function` at 0 is above that of the product. They count with multiplicity and are sorted by real, then
    imaginary part. Formulas are symmetric in them.
    """

    keyword, signature = "root", "flee"
    function, poles, index, total = argument(0), argument(1), argument(2), argument(3)


class PolynomialRoot(Special):
    """The `index`-th zero, from 1 and in the same order, of the square-free polynomial c0 + c1*x + ..."""

    keyword, signature = "polynomial_root", "le"
    coefficients, index = argument(0), argument(1)


class LinearSolve(Special):
    """The `index`-th entry, from 1, of the x with matrix * x = vector."""

    keyword, signature = "linear_solve", "lle"
    matrix, vector, index = argument(0), argument(1), argument(2)


@lru_cache(maxsize=50_000)
def _depth(expr: sympy.Basic) -> int:
    if isinstance(expr, sympy.Lambda):
        return int(expr.variables[0].name[2:])
    return max(map(_depth, expr.args)) if holds(expr, sympy.Lambda) else 0


def bind(variable: sympy.Symbol, body: sympy.Expr) -> sympy.Lambda:
    """The function `variable -> body`. Equal functions compare equal, and nested ones never share a variable."""
    body = sympy.sympify(body, strict=True)
    bound = sympy.Symbol(f"_x{_depth(body) + 1}")
    return sympy.Basic.__new__(sympy.Lambda, sympy.Tuple(bound), body.xreplace({variable: bound}))


def substitute(expr: sympy.Basic, values: dict[sympy.Basic, sympy.Basic]) -> sympy.Basic:
    """`xreplace` that stays right when the values hold functions of their own."""
    if not any(holds(sympy.sympify(value, strict=True), sympy.Lambda) for value in values.values()):
        return expr.xreplace(values)

    @cache
    def has_any(node: sympy.Basic) -> bool:
        return node in values or any(map(has_any, node.args))

    @cache
    def visit(node: sympy.Basic) -> sympy.Basic:
        if node in values or not has_any(node):
            return values.get(node, node)
        if isinstance(node, sympy.Lambda):
            variable = sympy.Dummy()
            return bind(variable, visit(apply(node, variable)))
        return node.func(*map(visit, node.args))

    return visit(expr)


def apply(function: sympy.Lambda, point: sympy.Expr) -> sympy.Expr:
    """The function's formula at the point."""
    return substitute(function.expr, {function.variables[0]: point})


def holds(expr: sympy.Basic, *kinds: type) -> bool:
    """`expr.has(*kinds)`, which here looks at a part that occurs many times only once."""
    return any(issubclass(kind, kinds) for kind in _kinds_in(expr))


@lru_cache(maxsize=50_000)
def _kinds_in(expr: sympy.Basic) -> frozenset[type]:
    return frozenset({type(expr)}).union(*map(_kinds_in, expr.args))


def outermost(expr: sympy.Basic, kind: type) -> set[sympy.Basic]:
    """The nodes of a kind that are inside no other."""
    if isinstance(expr, kind):
        return {expr}
    return set().union(*(outermost(arg, kind) for arg in expr.args)) if holds(expr, kind) else set()


def rewritten(expr: sympy.Basic, rule: Callable[[Any], sympy.Basic | None], *kinds: type) -> sympy.Basic:
    """The expression with `rule` applied, innermost first, to each node of the given kinds, in functions too."""

    @cache
    def visit(node: sympy.Basic) -> sympy.Basic:
        if not node.args or not holds(node, *kinds):
            return node
        if isinstance(node, sympy.Lambda):
            variable = sympy.Dummy("x")
            return bind(variable, visit(apply(node, variable)))
        args = tuple(map(visit, node.args))
        node = node if args == node.args else node.func(*args)
        result = rule(node) if isinstance(node, kinds) else None
        return node if result is None else result

    return visit(expr)


def readable(expr: sympy.Basic) -> sympy.Basic:
    """The expression with its bound variables named x, y, ..., for printing only."""
    bound = sorted({inner.variables[0] for inner in expr.atoms(sympy.Lambda)}, key=lambda symbol: symbol.name)
    if not bound:
        return expr
    taken = {symbol.name for symbol in expr.atoms(sympy.Symbol)} | {
        text.name for text in expr.atoms(sympy.core.symbol.Str)
    }
    names = (name for name in chain("xyuv", (f"x{n}" for n in count(1))) if name not in taken)
    return expr.xreplace({symbol: sympy.Symbol(next(names)) for symbol in bound})
