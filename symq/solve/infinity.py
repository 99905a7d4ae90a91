"""A transform's limit at infinity: the mass at zero."""

import sympy

from symq.algebra.fraction import factors, is_zero
from symq.algebra.series import Values
from symq.algebra.signs import Signs
from symq.calculus.equations import S
from symq.calculus.terms import Blocked
from symq.expr.measures import Transform


def at_infinity(expr: sympy.Expr, values: Values, signs: Signs) -> sympy.Expr:
    """The limit of a formula that is rational in S, exponentials and transforms. It may be infinite."""
    if not expr.has(S):
        return expr
    limits: dict[sympy.Expr, sympy.Expr] = {}

    def leading(polynomial: sympy.Expr) -> tuple[int, sympy.Expr]:
        by_degree: dict[int, sympy.Expr] = {}
        for term in sympy.Add.make_args(polynomial):
            degree = int(term.as_powers_dict().get(S, 0))
            rest = term / S**degree
            for part in sympy.Mul.make_args(rest):
                if part.has(S) and part not in limits:
                    limits[part] = _of_part(part, values, signs)
            by_degree[degree] = by_degree.get(degree, 0) + rest.xreplace(limits)
        return max(by_degree), by_degree[max(by_degree)]

    content, found = factors(expr)
    ends = [(*leading(base), power) for base, power in found]
    above, below = (sum(side * power * degree for degree, _, power in ends if side * power > 0) for side in (1, -1))
    top, bottom = (sympy.Mul(*(end ** (side * n) for _, end, n in ends if side * n > 0)) for side in (1, -1))
    top *= content
    if is_zero(bottom) or (above > below and signs(top / bottom) != 1):
        raise Blocked(f"symq cannot find the limit of {str(expr)[:200]} for large s.")
    return sympy.oo if above > below else top / bottom if above == below else sympy.S.Zero


def _of_part(part: sympy.Expr, values: Values, signs: Signs) -> sympy.Expr:
    limit = sympy.oo
    if isinstance(part, Transform) and part.order == 0:
        limit = values(Transform(part.of, 0, at_infinity(part.point, values, signs)))
    elif isinstance(part, sympy.exp):
        limit = sympy.exp(-at_infinity(-part.args[0], values, signs))
    elif isinstance(part, sympy.log):
        limit = sympy.log(at_infinity(part.args[0], values, signs))
    elif part.is_Pow and signs(part.exp) == 1:
        limit = at_infinity(part.base, values, signs) ** part.exp
    if limit in (sympy.oo, sympy.zoo, sympy.nan):
        raise Blocked(f"symq cannot find the limit of {str(part)[:200]} for large s.")
    return limit
