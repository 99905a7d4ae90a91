"""Lindley's recursion with general gaps and rational service, by Wiener-Hopf factorisation."""

import sympy

from symq import limits
from symq.algebra.fraction import factor, factors
from symq.algebra.series import derivative
from symq.calculus.equations import Lindley, S
from symq.calculus.terms import Blocked
from symq.expr.base import Relation
from symq.expr.measures import Transform
from symq.laws.phase_type import rates_of
from symq.solve.shape import roots_of
from symq.solve.solved import Context, Solved


def solve_wiener_hopf(lindley: Lindley, context: Context) -> Solved:
    """1 - up(s) down(-s) has as many zeros -r as poles -p in the left half-plane, and f = Π (1 + s/p)/(1 + s/r)."""
    subject = lindley.subject
    drift = factor(derivative(lindley.down / lindley.up, S, 0, 1, context.values))
    context.require(Relation(drift, "<", 0), f"the mean change of a large {subject} in one step must be negative")
    up = context.concrete(lindley.up)
    found = [(base, power) for base, power in factors(up)[1] if base.has(S)]
    if up.has(Transform) or not all(base.is_polynomial(S) for base, _ in found):
        raise lindley.obstacle
    poles = [rate for base, power in found if power < 0 for rate in rates_of(base, S) * -power]
    if len(poles) > limits.PHASES:
        raise Blocked(f"what {subject} gains in a step is past the limit of {limits.PHASES} phases.")
    cleared = factor(up * sympy.Mul(*((base / base.xreplace({S: 0})) ** -power for base, power in found if power < 0)))
    roots = roots_of(cleared.xreplace({S: -S}) * lindley.down, poles, len(poles))
    kernel = 1 - lindley.up * lindley.down.xreplace({S: -S})
    context.record(
        f"The kernel of Lindley's recursion has {len(roots)} root(s) with negative real part",
        None,
        Relation(kernel, "==", 0),
    )
    formula = sympy.Mul(*(root * (pole + S) / (pole * (root + S)) for pole, root in zip(poles, roots, strict=True)))
    context.record(
        "Keep the kernel's factor that is analytic in the right half-plane",
        None,
        Relation(Transform(subject, 0, S), "==", formula),
    )
    return Solved(formula)
