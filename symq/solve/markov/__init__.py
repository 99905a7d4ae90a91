"""The measures of a model with a Markov chain, in the nodes of expr/markov.py."""

from typing import TYPE_CHECKING

import sympy

from symq.calculus.terms import Blocked
from symq.errors import InputError
from symq.expr.measures import Density, Generating, Given, Mean, Measure, Probability, Quantile, Transform
from symq.expr.random import Var
from symq.solve.markov import observers
from symq.solve.markov.closed import closed_form, definitions, written_out
from symq.solve.markov.context import context_of
from symq.solve.markov.expectations import CERTAIN, event_of, mean_of
from symq.solve.markov.measures import measure_of

if TYPE_CHECKING:
    from symq.solve.solution import Solution

__all__ = ["closed_form", "definitions", "resolve"]


def resolve(solution: "Solution", measure: Measure) -> sympy.Expr | None:
    """The measure in special nodes. Variances and correlations are left to the general rules."""
    inner, given = measure.args if isinstance(measure, Given) else (measure, None)
    if not measure.has(Var) or not isinstance(inner, Mean | Transform | Generating | Probability | Density | Quantile):
        return None
    context, event, chance = context_of(solution), CERTAIN, sympy.S.One
    if given is not None and not observers.observed(context, given):
        if (found := event_of(context, given)) is None:
            raise Blocked(f"with a chain, symq conditions on its state or on whether a time is zero, not on {given}.")
        event, chance = found, mean_of(context, sympy.S.One, found)
        if written_out(context, chance, exactly=True) == 0:
            raise InputError(f"the event {given} has probability zero, so nothing can be conditioned on it.")
    if observers.observed(context, measure):
        return observers.resolve(context, measure, event, chance)
    value = measure_of(context, inner, event, chance)
    lags = {var.lag for var in measure.atoms(Var) if not var.lag.is_number}
    if len(lags) == 1 and any(var.lag == 0 for var in measure.atoms(Var)):
        (lag,) = lags
        at_once = measure.xreplace({var: Var(var.name) for var in measure.atoms(Var) if var.lag == lag})
        return sympy.Piecewise((solution.resolve(at_once), sympy.Eq(lag, 0)), (value, True))
    return value
