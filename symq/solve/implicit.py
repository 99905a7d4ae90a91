"""The implicit shape: f(s) = F(s, f(s)), as for a busy period."""

import sympy

from symq.algebra.fraction import is_zero
from symq.algebra.series import coefficients
from symq.calculus.equations import Equation, S
from symq.calculus.terms import Blocked
from symq.errors import InputError
from symq.expr.base import Relation
from symq.expr.functions import FixedPoint, bind
from symq.expr.measures import Transform
from symq.solve.moments import Derivatives
from symq.solve.shape import at_zero, unknowns_in
from symq.solve.solved import Context, Solved


def solve_implicit(equation: Equation, context: Context) -> Solved:
    """Values by iteration from 0, and moments by undetermined coefficients."""
    subject, value = equation.subject, sympy.Dummy("x")
    unknown = Transform(subject, 0, S)
    function = equation.right.xreplace({unknown: value})
    if others := unknowns_in(function, subject):
        raise Blocked(f"the equation for {subject} is not linear, and holds {others[0]} besides {unknown}.")
    total, slope = coefficients(at_zero(function, context), value, 1, range(2), context.values)
    if not is_zero(context.concrete(total) - 1):
        raise InputError(f"the equation does not allow LST[{subject}](0) = 1: its right side is then {total}.")
    context.require(
        Relation(slope, "<", 1), f"the mean number of copies of {subject} that {subject} holds must be below 1"
    )
    formula = FixedPoint(bind(value, function))
    context.record("The transform is the least fixed point of its equation", None, Relation(unknown, "==", formula))
    return Solved(formula, Derivatives(equation, context, linear=False))
