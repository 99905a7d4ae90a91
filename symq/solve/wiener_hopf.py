"""Lindley's recursion with general gaps and rational service, or on the integers, by Wiener-Hopf factorisation."""

import sympy

from symq import limits
from symq.algebra.fraction import factor, factors
from symq.algebra.series import derivative
from symq.calculus.equations import Lindley, S
from symq.calculus.terms import Blocked
from symq.expr.base import Relation
from symq.expr.measures import Transform
from symq.laws.phase_type import rates_of
from symq.solve.shape import counted, roots_of
from symq.solve.solved import Context, Solved


def solve_wiener_hopf(lindley: Lindley, context: Context, most_poles: int = limits.PHASES) -> Solved:
    """1 - up(s) down(-s) has as many zeros -r as poles -p in the left half-plane, and f = Π (1 + s/p)/(1 + s/r)."""
    subject = lindley.subject
    drift = factor(derivative(lindley.down / lindley.up, S, 0, 1, context.values))
    context.require(Relation(drift, "<", 0), f"the mean change of a large {subject} in one step must be negative")
    if context.is_lattice(subject) and (most := _most(context.concrete(lindley.down))):
        return _on_integers(lindley, most, drift, context)
    up = context.concrete(lindley.up)
    found = [(base, power) for base, power in factors(up)[1] if base.has(S)]
    if up.has(Transform) or not all(base.is_polynomial(S) for base, _ in found):
        raise lindley.obstacle
    poles = [rate for base, power in found if power < 0 for rate in rates_of(base, S) * -power]
    if len(poles) > most_poles:
        raise Blocked(f"what {subject} gains in a step is past the limit of {most_poles} phases.")
    cleared = factor(up * sympy.Mul(*((base / base.xreplace({S: 0})) ** -power for base, power in found if power < 0)))
    roots = roots_of(cleared.xreplace({S: -S}) * lindley.down, poles, len(poles))
    kernel = 1 - lindley.up * lindley.down.xreplace({S: -S})
    context.record(
        f"The kernel of Lindley's recursion gives the transform a pole at its {counted(len(roots))} left of 0",
        None,
        Relation(kernel, "==", 0),
    )
    formula = sympy.Mul(*(root * (pole + S) / (pole * (root + S)) for pole, root in zip(poles, roots, strict=True)))
    context.record(
        "Keep the kernel's factor that is analytic in the right half-plane",
        None,
        Relation(Transform(subject, 0, S), "==", formula),
    )
    return Solved(formula, poles=poles, roots=roots)


def _most(transform: sympy.Expr) -> int:
    """The largest value of a count with this transform, or 0 if it has none within the limit."""
    generating = transform.xreplace({S: -sympy.log(z := sympy.Dummy())})
    degree = sympy.degree(generating, z) if generating.is_polynomial(z) else 0
    return int(degree) if degree <= limits.PHASES else 0


def _on_integers(lindley: Lindley, most: int, drift: sympy.Expr, context: Context) -> Solved:
    """With at most c taken in a step, z^c (1 - kernel) has c - 1 zeros inside the unit disc, besides z = 1.

    z = (1 - x)/(1 + x) makes them roots in the right half-plane.
    """
    z, x = sympy.exp(-S), sympy.Dummy("x")
    change = lindley.up * context.concrete(lindley.down).xreplace({S: -S})
    shifted = factor(context.concrete(change * z**most).xreplace({S: -sympy.log(x)}))
    function = (1 + S) ** most * shifted.xreplace({x: (1 - S) / (1 + S)})
    roots = roots_of(function, [sympy.S.One] * most, most - 1)
    rule = f"The transform is analytic, so its numerator is zero at the kernel's {counted(most)} with |exp(-s)| <= 1"
    context.record(rule, None, Relation(1 - change, "==", 0))
    zeros = sympy.Mul(*(((1 + root) * z - (1 - root)) / (2 * root) for root in roots))
    formula = drift * (1 - z) * zeros / (z**most - shifted.xreplace({x: z}))
    context.record("The transform is 1 at s = 0", None, Relation(Transform(lindley.subject, 0, S), "==", formula))
    return Solved(formula)
