"""Counts of customers under renewal arrivals, by Little's law in distribution.

If stays end in the order of arrival, there are at least k customers exactly when a stay outlasts the k gaps after it.
For a time average the last of these gaps is cut short, and has the residual law (Haji and Newell, 1971).
"""

from math import factorial
from typing import TYPE_CHECKING

import sympy

from symq.expr.measures import Transform, mean
from symq.solve.residues import X, rational

if TYPE_CHECKING:
    from symq.solve.solution import Solution


def count_generating(
    solution: "Solution", gap: sympy.Expr, stay: sympy.Expr, z: sympy.Expr, in_time: bool
) -> sympy.Expr | None:
    """E[z^count], for independent gaps. None unless the stay has a rational transform."""
    poles = rational(solution.transform(stay), solution.signs, lattice=False)
    if poles is None:
        return None
    each = Transform(gap, 0, X)
    last = (1 - each) / (X * mean(gap)) if in_time else each
    outlasted = last / (1 - z * each)  # the sum over k of z^(k - 1) E[exp(-X (the k gaps))]
    terms = (
        weight * (-1) ** (order - 1) / factorial(order - 1) * outlasted.diff(X, order - 1).xreplace({X: -pole})
        for pole, order, weight in poles.principal_parts(-1 / X)  # of the transform of the stay's tail
    )
    return 1 - (1 - z) * sympy.Add(*terms)
