"""Exact proofs that a formula is zero."""

from collections import defaultdict

import sympy

from symq.algebra.fraction import cancel, factors, fraction, is_zero
from symq.algebra.signs import Signs
from symq.calculus.equations import S
from symq.expr.functions import Root, Special, apply, rewritten, substitute
from symq.expr.measures import Transform
from symq.solve.shape import linear_parts, unknowns_in
from symq.solve.transforms import Transforms


def vanishes(expr: sympy.Expr, transforms: Transforms) -> bool:
    """True only if algebra, with the model's own equations, reduces the formula to zero."""
    if expr.has(sympy.oo, -sympy.oo, sympy.nan, sympy.zoo):
        return False
    concrete = transforms.context.concrete
    if is_zero(concrete(expr)):
        return True
    expr = at_roots(_pulled_back(expr, transforms))
    if is_zero(concrete(expr)) or _radicals_cancel(concrete(expr), transforms.context.signs):
        return True
    if expr.has(Root) and is_zero(in_radicals(concrete(expr), transforms.context.signs)):
        return True
    return any(_is_multiple(concrete(expr), concrete(residual)) for residual in _residuals(expr, transforms))


def at_roots(expr: sympy.Expr) -> sympy.Expr:
    """With an open input's transform at a root of the kernel replaced by what the kernel says it is."""
    for root in sorted(expr.atoms(Root), key=sympy.default_sort_key):
        gap = apply(root.function, S) - sympy.Mul(*(1 - S / pole for pole in root.poles))
        nodes = [node for node in gap.atoms(Transform) if node.has(S)]
        if len(nodes) == 1 and (line := linear_parts(gap, nodes)):
            node, value = (substitute(each, {S: root}) for each in (nodes[0], -line[1] / line[0][0]))
            same = (each for each in expr.atoms(Transform) if each.args[:2] == node.args[:2] and each.has(root))
            expr = expr.xreplace({each: value for each in same if is_zero(each.point - node.point)})
    return expr


def in_radicals(expr: sympy.Expr, signs: Signs) -> sympy.Expr:
    """With a kernel's only root written out, where it is the larger zero of a quadratic."""

    def rule(root: Root) -> sympy.Expr | None:
        gap = apply(root.function, S) - sympy.Mul(*(1 - S / pole for pole in root.poles))
        if root.total != 1 or gap.has(Transform, Special) or not gap.is_rational_function(S):
            return None
        parts = [base**power for base, power in factors(gap)[1] if power > 0 and base.has(S) and base != S]
        terms = sympy.Poly(sympy.Mul(*parts), S).all_coeffs()
        if len(terms) == 2:
            return -terms[1] / terms[0]
        if len(terms) != 3 or not (side := signs(terms[0])):
            return None
        a, b, c = terms
        return (side * sympy.sqrt(cancel(b**2 - 4 * a * c)) - b) / (2 * a)

    return rewritten(expr, rule, Root)


def _unsolved(expr: sympy.Expr, transforms: Transforms) -> list[Transform]:
    subjects = {node.of for node in expr.atoms(Transform) if transforms.is_unknown(node)}
    nodes = [node for subject in sorted(subjects, key=str) for node in unknowns_in(expr, subject)]
    return [node for node in nodes if node.order == 0 and not any(each.name[0] == "_" for each in node.free_symbols)]


def _pulled_back(expr: sympy.Expr, transforms: Transforms) -> sympy.Expr:
    """With f(g(x)) written as (f(x) - b(x))/a(x), wherever f(x) occurs earlier on the same orbit."""
    concrete = transforms.context.concrete
    for node in _unsolved(expr, transforms):
        if (recurrence := transforms.solved(node.of).recurrence) is None or not expr.has(node):
            continue
        point, value = node.point, node
        for _ in range(8):
            a, b, point = (transforms.opened(substitute(each, {S: point})) for each in recurrence)
            if a.has(sympy.zoo, sympy.nan) or b.has(sympy.zoo, sympy.nan) or is_zero(a) or is_zero(1 / a):
                break
            value = (value - b) / a
            for other in _unsolved(expr, transforms):
                if other.of == node.of and other != node and is_zero(concrete(other.point - point)):
                    expr = substitute(expr, {other: value})
            if len(_unsolved(expr, transforms)) < 2:
                break
    return expr


def _residuals(expr: sympy.Expr, transforms: Transforms) -> list[sympy.Expr]:
    """The equations of the unsolved transforms, at the points where the formula has them."""
    return [
        transforms.opened(node - substitute(transforms.equations[node.of].right, {S: node.point}))
        for node in _unsolved(expr, transforms)
        if node.of in transforms.equations and node.point.free_symbols
    ]


def _is_multiple(expr: sympy.Expr, residual: sympy.Expr) -> bool:
    """Whether the numerator of an expression that is zero by the model divides that of `expr`."""
    try:
        divisor = fraction(residual)[0]
        return bool(not divisor.is_number and fraction(fraction(expr)[0] / divisor)[1] == 1)
    except ZeroDivisionError:
        return False


def _radicals_cancel(expr: sympy.Expr, signs: Signs) -> bool:
    """p sqrt(x) + q sqrt(y) is zero if p and q differ in sign and p^2 x = q^2 y."""
    groups: dict[sympy.Expr, sympy.Expr] = defaultdict(int)
    for term in sympy.Add.make_args(expr):
        radical = sympy.Mul(
            *(part for part in sympy.Mul.make_args(term) if part.is_Pow and (part.exp - sympy.S.Half).is_Integer)
        )
        groups[radical] += term / radical
    if len(groups) != 2:
        return False
    (x, p), (y, q) = groups.items()
    try:
        return is_zero(p**2 * x**2 - q**2 * y**2) and signs(cancel(p * q)) == -1
    except ZeroDivisionError:
        return False
