"""Laws without a closed transform: quadrature of a density along a ray, or a mean over measured values."""

import sympy

from symq.emit.code.program import Call
from symq.errors import UnsolvableError
from symq.expr.functions import bind
from symq.laws.base import Law
from symq.laws.continuous import Lognormal, Pareto, Weibull
from symq.laws.empirical import Empirical

MOST_VALUES = 20_000


def expectation(law: Law, power: sympy.Integer, order: sympy.Integer, s: sympy.Expr) -> sympy.Expr:
    """E[X^power exprel(order, -s*X)]. Order 0 is the exponential, and order -1 that of X less its lowest value."""
    if isinstance(law, Empirical):
        if len(law.counts) > MOST_VALUES:
            raise UnsolvableError(
                f"{law.title} has {len(law.counts):,} distinct values, and generated code holds at most "
                f"{MOST_VALUES:,}. Round the measurements, or generate moments only."
            )
        values = [sympy.Rational(each, law.denominator) for each in law.numerators]
        return Call("sample_mean", values, list(law.counts), power, order, s)
    x = sympy.Symbol("_value")
    centre, angle = _ray(law)
    moment = law.moment(int(power)) / sympy.factorial(max(order, 0)) if power else sympy.S.One
    at_zero = sympy.Piecewise((moment, law.has_moment(int(power))), (sympy.oo, True))
    return Call("quadrature", bind(x, law.density(x)), law.lowest, centre, angle, power, order, at_zero, s)


def _ray(law: Law) -> tuple[sympy.Expr, sympy.Expr]:
    """A typical value, and the angle from the real axis within which the density stays small."""
    if isinstance(law, Lognormal):
        return sympy.exp(law.mu), 2 * law.sigma
    if isinstance(law, Weibull):
        return law.scale, sympy.Rational(5, 4) / law.shape
    if isinstance(law, Pareto):
        return law.minimum / law.shape, sympy.Rational(3, 2)
    raise UnsolvableError(f"there is no generated code for the transform of {law}.")
