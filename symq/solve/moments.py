"""Moments from an equation, by undetermined coefficients."""

from collections.abc import Callable
from functools import partial

import sympy

from symq.algebra.ring import Poly, Ring, with_ring
from symq.algebra.series import expand
from symq.calculus.equations import Equation, S
from symq.expr.measures import Differentiable, Transform
from symq.solve.solved import Context, Guarded


class Derivatives:
    """The derivatives at 0 of an equation's solution.

    The k-th first shows in the equation's coefficient of order k + delay. `finite` gives the condition under
    which it exists. In a nonlinear equation k known derivatives leave the next k + 1 linear, as in Newton's method.
    """

    def __init__(
        self,
        equation: Equation,
        context: Context,
        delay: int = 0,
        linear: bool = True,
        finite: Callable[[int], sympy.Basic] = lambda k: sympy.true,
    ) -> None:
        self.equation, self.context, self.delay, self.linear, self.finite = equation, context, delay, linear, finite
        self.known: dict[Transform, sympy.Expr] = {}
        self.found = [sympy.S.One]

    def __call__(self, highest: int) -> list[sympy.Expr]:
        while len(self.found) <= highest:
            last = highest if self.linear else min(highest, 2 * len(self.found) - 1)
            self.found += with_ring(partial(self._next, last=last), 32 if last < 8 else 128)
        return self.found

    def _value(self, node: Differentiable) -> sympy.Expr:
        if node.of != self.equation.subject:
            return self.context.values(node)
        return (
            self.found[node.order] if node.point == 0 and node.order < len(self.found) else self.known.get(node, node)
        )

    def _next(self, ring: Ring, last: int) -> list[sympy.Expr]:
        subject = self.equation.subject
        series = expand(ring, Transform(subject, 0, S) - self.equation.right, S, 0, last + self.delay + 1, self._value)
        solved: dict[int, Poly] = {}
        for order in range(len(self.found), last + 1):
            row, unknown = series[order + self.delay], Transform(subject, order, 0)
            for index, value in solved.items():
                constant, *slope = ring.by_powers(row, index)
                row = constant + slope[0] * value if slope else constant
            ring.of(unknown)
            index, condition = ring.generators.index(unknown), self.finite(order)
            constant, *slope = ring.by_powers(row, index)
            value = ring.reduced(-constant * ring.inverse(slope[0])) if condition != sympy.false else ring.zero
            solved[index] = value if condition == sympy.true else ring.of(Guarded(ring.expr(value), condition))
        return [ring.expr(value) for value in solved.values()]
