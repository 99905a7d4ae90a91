"""Each node of a solution's program as a call of a helper."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from importlib import import_module

import sympy

from symq.algebra.fraction import is_zero
from symq.emit.code.program import Call, Foreign, free, is_call, is_elementary, parts
from symq.emit.code.rewriting import distributions, laws
from symq.emit.code.rewriting.delays import Undelayed, without_atom
from symq.emit.code.rewriting.forms import best_form, collected
from symq.emit.code.rewriting.guards import across_parameters, guarded, needs_guard, with_refusals
from symq.emit.code.rewriting.origin import cancelled, decaying
from symq.emit.code.rewriting.points import in_points, through_fixed_point
from symq.emit.code.rewriting.samples import Samples
from symq.errors import UnsolvableError
from symq.expr import functions as nodes
from symq.expr.base import Node
from symq.expr.functions import Special, apply, bind, rewritten, substitute
from symq.expr.measures import Transform
from symq.laws.base import Law


def rewrite(
    program: sympy.Expr, anchors: Mapping[sympy.Symbol, int], parameters: list[sympy.Symbol], samples: Samples
) -> sympy.Expr:
    """The program in Calls. `anchors` has 0 or 1 for each free variable: where its formulas read 0/0."""
    rewriter = Rewriter(anchors, parameters, samples)
    expr = rewriter.visit(program)
    for variable, anchor in anchors.items():
        expr = cancelled(expr, variable, anchor, samples)
    if not any(getattr(part, "family", "") for part in parts(program)):
        expr = across_parameters(expr, parameters, samples)

    def integral(call: Call) -> sympy.Expr | None:
        return laws.expectation(*call.operands) if call.helper == "law" else None

    return with_refusals(guarded(rewritten(expr, integral, Call) if expr.has(Law) else expr, samples))


class Rewriter:
    """Rewrites from the inside out."""

    def __init__(self, anchors: Mapping[sympy.Symbol, int], parameters: list[sympy.Symbol], samples: Samples) -> None:
        self.anchors, self.parameters, self.samples = dict(anchors), parameters, samples
        self.visit, self._depth = cache(self._visit), 0

    @contextmanager
    def variable(self, anchor: int = 0) -> Iterator[sympy.Symbol]:
        """A name for the variable of a function, which is a z if the anchor is 1."""
        self._depth += 1
        symbol = sympy.Symbol(f"_{'sz'[anchor]}{self._depth}")
        self.anchors[symbol] = anchor
        try:
            yield symbol
        finally:
            self._depth -= 1

    def stable(self, body: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
        return cancelled(self.visit(body), x, self.anchors[x], self.samples)

    def analytic(self, body: sympy.Expr, x: sympy.Symbol) -> sympy.Lambda:
        """The function x -> body, which is analytic even where its formula reads 0/0."""
        while isinstance(body, nodes.At) and body.order == 0 and body.point == x:
            body = apply(body.function, x)
        stable = self.stable(body, x)
        if needs_guard(stable, x, self.samples) and not stable.has(Foreign):
            stable = Call("at", bind(x, stable), 0, x)
        return bind(x, across_parameters(stable, self.parameters, self.samples))

    def _function(self, function: sympy.Lambda, anchor: int = 0) -> sympy.Lambda:
        with self.variable(anchor) as x:
            return bind(x, self.stable(apply(function, x), x))

    def _visit(self, expr: sympy.Basic) -> sympy.Basic:
        if not expr.args or isinstance(expr, Call):
            return expr
        if isinstance(expr, sympy.Lambda):
            return self._function(expr)
        if isinstance(expr, Node):
            return self._node(expr)
        if expr.is_Add and not free(expr) & self.anchors.keys():
            if is_elementary(expr):
                return best_form(expr, self.samples)
            if not (expr := collected(expr, self.samples)).is_Add:
                return self.visit(expr)
        if expr.is_Pow and not expr.exp.is_Integer and -1 in self.samples.signs(expr.base):
            return Call("complex", self.visit(expr.base)) ** self.visit(expr.exp)
        return expr.func(*map(self.visit, expr.args))

    def _node(self, node: Node) -> sympy.Expr:
        visit = self.visit
        if isinstance(node, Special) and node.family == "distribution":
            return distributions.call(node, self)
        if isinstance(node, Special) and node.family:
            helper, arguments = import_module(f"symq.emit.code.{node.family}").call(node)
            return Foreign(helper, node.family, *map(self._operand, arguments))
        if isinstance(node, nodes.At):
            return self._at(node)
        if isinstance(node, nodes.OrbitProduct | nodes.OrbitSum):
            return Call(node.keyword, *map(visit, node.args))
        if isinstance(node, nodes.FixedPoint):
            with self.variable() as x:
                return Call("fixed_point", bind(x, self._map(apply(node.function, x), x)))
        if isinstance(node, nodes.Root):
            return Call("entry", self._kernel_zeros(node.function, node.poles, int(node.total)), node.index - 1)
        if isinstance(node, nodes.PolynomialRoot):
            return Call("entry", self._polynomial_zeros(node.coefficients), node.index - 1)
        if isinstance(node, nodes.LinearSolve):
            entries = [visit(entry) for row in node.matrix for entry in row]
            return Call("entry", Call("solve", entries, visit(node.vector)), node.index - 1)
        if isinstance(node, Transform) and isinstance(node.of, Law):
            order = -1 if isinstance(node, Undelayed) else 0
            return (-1) ** node.order * Call("law", node.of, node.order, order, visit(node.point))
        raise UnsolvableError(f"there is no generated code for {str(node)[:200]}.")

    def _operand(self, operand: sympy.Basic) -> sympy.Basic:
        """What a family's helper is given. Its functions may take whole numbers, so they have no origin."""
        operand = sympy.sympify(operand, strict=True)
        if isinstance(operand, sympy.Tuple):
            return sympy.Tuple(*map(self._operand, operand))
        return self.visit(operand)

    def _at(self, node: nodes.At) -> sympy.Expr:
        anchor = self.anchors.get(node.point, int(isinstance(node.point, sympy.exp)))
        point = self.visit(node.point)
        with self.variable(anchor) as x:
            body = apply(node.function, x)
            if node.order == 0 and anchor == 0 and (value := self._at_fixed_point(body, x, node.point)) is not None:
                return value
            if node.order and self.anchors.get(node.point) == 0:  # far out, the derivative is lost beside the atom
                body = without_atom(decaying(body, x, self.samples), x, self.samples)
            body = self.stable(body, x)
            if node.order == 0 and not needs_guard(body, x, self.samples):
                return substitute(body, {x: point})
            return Call("at", bind(x, body), node.order, point)

    def _at_fixed_point(self, body: sympy.Expr, x: sympy.Symbol, point: sympy.Expr) -> sympy.Expr | None:
        """A transform taken at x + c*(1 - fixed point), times another one at x: each is made stable in its point."""
        sides = sympy.sift(sympy.Mul.make_args(body), lambda each: each.has(nodes.FixedPoint), binary=True)
        (rest, plain), y = (sympy.Mul(*side) for side in sides), sympy.Symbol("_point")
        if not (found := through_fixed_point(rest, x, y)):
            return None
        if any(each.as_base_exp()[0] == x for each in sympy.Mul.make_args(self.stable(plain, x))):
            return None  # a zero or a pole at the origin, which the other factor cancels
        moved = nodes.At(bind(y, found[1]), 0, substitute(found[0], {x: point}))
        return self.visit(moved) * self.visit(nodes.At(bind(x, plain), 0, point))

    def _map(self, body: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
        """A map that is a transform at a point linear in x, such as s + lam - lam*x, is made stable in that point."""
        with self.variable() as y:
            for point, moved in in_points(body, x, y):
                if not free(moved) & self.anchors.keys() - {y} and (stable := self.stable(moved, y)).has(Call):
                    return substitute(stable, {y: self.visit(point)})
        return self.visit(body)

    def _kernel_zeros(self, function: sympy.Lambda, poles: sympy.Tuple, total: int) -> Call:
        """The zero at the origin is divided out, and the search starts on a ring around each pole."""
        with self.variable() as x:
            product = sympy.Mul(*(1 - x / pole for pole in poles))
            kernel = product - apply(function, x)
            balanced = total < len(poles) or is_zero(self.visit(kernel).xreplace({x: sympy.S.Zero}))
            stable = self.stable(kernel / x if balanced else kernel, x)
            for call in (part for part in sympy.Mul.make_args(stable) if is_call(part, "divided")):
                gap, size, *rest = call.operands  # near a pole both terms are small, and the plain form is better
                away = Call("abs", self.visit(product)) - sympy.Rational(1, 4)
                stable = stable.xreplace({call: Call("divided", gap, size * away, *rest)})
            kernel = bind(x, stable)
        return Call("zeros", kernel, 1, [self.visit(pole) for pole in poles[:total]])

    def _polynomial_zeros(self, coefficients: sympy.Tuple) -> Call:
        degree = len(coefficients) - 1
        size = Call("abs", self.visit(coefficients[0] / coefficients[-1])) ** sympy.Rational(1, degree)
        with self.variable() as x:
            polynomial = self.stable(sympy.Add(*(each * x**k for k, each in enumerate(coefficients))), x)
            return Call("zeros", bind(x, polynomial), 0, [size if coefficients[0] != 0 else sympy.S.One] * degree)
