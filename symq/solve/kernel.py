"""The kernel shape: (1 - a(s)) f(s) = b(s), where b holds unknown constants."""

from collections.abc import Iterator

import sympy

from symq.algebra.fraction import factor, factors, fraction, is_zero
from symq.algebra.series import coefficient, derivative
from symq.calculus.equations import S
from symq.errors import InputError
from symq.expr.base import Relation
from symq.expr.functions import LinearSolve, holds, substitute
from symq.expr.measures import Transform
from symq.solve.constants import solve_constants
from symq.solve.moments import Derivatives
from symq.solve.shape import Shape, at_zero, counted, kernel_roots, linear_parts, right_poles
from symq.solve.solved import Context, Solved

_FEW_ROOTS = 5  # with more, the transform's derivatives away from 0 are left to be evaluated


def solve_kernel(shape: Shape, context: Context) -> Solved:
    """Fix the constants by f(0) = 1, by the kernel's zeros in the right half-plane, and by their own meaning."""
    kernel, unknown = 1 - shape.same, Transform(shape.subject, 0, S)
    poles = right_poles(shape, context) if shape.constants else []
    roots = kernel_roots(shape, poles)
    if roots:
        rule = f"The transform is analytic, so the right side is zero at the kernel's {counted(len(roots))}"
        context.record(rule, None, Relation(factor(kernel), "==", 0))
    formula = _product_form(shape, roots, context) if roots else None
    constants = {}
    if formula is None:
        conditions = _conditions(shape, poles, roots, context)
        constants = solve_constants(shape.subject, list(shape.constants), conditions)
        for node, value in constants.items():
            reason = "is 1 at s = 0" if shape.balanced else "agrees with its own boundary constants"
            context.record(f"The transform {reason}", None, Relation(node, "==", value))
        formula = substitute(shape.rest, constants) / kernel
    if not shape.constants and not is_zero(context.concrete(total := at_zero(formula, context)) - 1):
        raise InputError(f"the equation gives LST[{shape.subject}](0) = {total}, not 1. Check its weights.")
    formula = formula if holds(formula, LinearSolve) else factor(formula)
    if shape.same != 0 or shape.constants:
        context.record("Solve for the transform", None, Relation(unknown, "==", formula))
    if holds(formula, LinearSolve):  # written out, every moment would repeat the whole system many times
        return Solved(formula, Derivatives(shape.equation, context, int(shape.balanced)), constants=constants)
    if len(roots) > _FEW_ROOTS:

        def derivatives(highest: int) -> list[sympy.Expr]:
            return [derivative(formula, S, 0, k, context.values) for k in range(highest + 1)]

        return Solved(formula, derivatives, roots=roots)
    return Solved(formula, known=constants)


def _conditions(
    shape: Shape, poles: list[sympy.Expr], roots: list[sympy.Expr], context: Context
) -> Iterator[sympy.Expr]:
    if shape.balanced:
        yield coefficient(shape.residual, S, 0, 1, context.values)
    for root in roots:
        yield substitute(shape.rest, {S: root})
    finite = [node for node in shape.constants if node.point is not sympy.oo]
    if len(finite) < len(shape.constants) and shape.equation.at_infinity:
        condition = Transform(shape.subject, 0, sympy.oo) - shape.equation.at_infinity()
        finite += [
            node for node in condition.atoms(Transform) if node.of == shape.subject and node.point is not sympy.oo
        ]
        yield condition
    for point in sorted({node.point for node in finite}, key=sympy.default_sort_key):
        highest = max(int(node.order) for node in finite if node.point == point)
        for order in range(highest + 1 - poles.count(point)):  # at a pole, the lower orders hold for any f
            yield coefficient(shape.residual, S, point, order, context.values)


def _product_form(shape: Shape, roots: list[sympy.Expr], context: Context) -> sympy.Expr | None:
    """Where b is a fixed function times a polynomial of no higher degree than there are roots, those are its zeros."""
    parts = linear_parts(shape.rest, shape.constants)
    if not shape.balanced or parts is None or not is_zero(parts[1]):
        return None
    factored = [{base: power for base, power in factors(weight)[1] if base.has(S)} for weight in parts[0]]
    bases = dict.fromkeys(base for each in factored for base in each)
    common = sympy.Mul(*(base ** min(each.get(base, 0) for each in factored) for base in bases))
    for weight in parts[0]:
        numerator, denominator = fraction(weight / common)
        terms = [term.as_independent(S)[1] for term in sympy.Add.make_args(numerator)]
        if denominator.has(S) or not set(terms) <= {S**degree for degree in range(len(roots) + 1)}:
            return None
    unscaled = factor(common / (1 - shape.same))
    return unscaled / at_zero(unscaled, context) * sympy.Mul(*(1 - S / root for root in roots))
