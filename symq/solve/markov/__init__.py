"""The measures of a model with a Markov chain, in the nodes of expr/markov.py."""

from typing import TYPE_CHECKING

import sympy

from symq.algebra.fraction import is_zero
from symq.calculus.terms import Blocked
from symq.errors import InputError
from symq.expr.base import Relation
from symq.expr.functions import bind
from symq.expr.markov import ChainSum
from symq.expr.measures import (
    Correlation,
    Density,
    Generating,
    Given,
    Mean,
    Measure,
    Probability,
    Quantile,
    Transform,
    Variance,
)
from symq.expr.random import Var
from symq.laws.base import whole
from symq.solve import distribution
from symq.solve.markov import observers
from symq.solve.markov.closed import closed_form, definitions, without_solver, written_out
from symq.solve.markov.context import Context, context_of
from symq.solve.markov.expectations import CERTAIN, event_of, mean_of
from symq.solve.markov.measures import measure_of

if TYPE_CHECKING:
    from symq.solve.solution import Solution

__all__ = ["closed_form", "definitions", "resolve", "without_solver"]


def resolve(solution: "Solution", measure: Measure) -> sympy.Expr | None:
    """The measure in special nodes. Variances and correlations are left to the general rules."""
    inner, given = measure.args if isinstance(measure, Given) else (measure, None)
    if isinstance(measure, Correlation):
        spreads = (written_out(context_of(solution), solution.resolve(Variance(x)), exactly=True) for x in measure.args)
        if any(map(is_zero, spreads)):
            raise InputError(f"{measure} does not exist: a variance is zero.")
    if not measure.has(Var) or not isinstance(inner, Mean | Transform | Generating | Probability | Density | Quantile):
        return None
    value = _by_transforms(context_of(solution), measure)
    if value is None and (value := distribution.resolve(solution, measure)) is None:
        advice = f": condition on the state, or on whether a time is zero, not on {given}" * (given is not None)
        raise Blocked(f"with a chain, symq has no rule for {measure}{advice}.")
    lags = {var.lag for var in measure.atoms(Var) if not var.lag.is_number}
    if len(lags) == 1 and any(var.lag == 0 for var in measure.atoms(Var)):
        (lag,) = lags
        solution.require(whole(lag), f"the lag {lag} must be a whole number")
        solution.require(Relation(lag, ">=", 1), "the formula holds for a lag of at least 1")
    return value


def _by_transforms(context: Context, measure: Measure) -> sympy.Expr | None:
    """The measure, unless it needs an inversion."""
    inner, given = measure.args if isinstance(measure, Given) else (measure, None)
    event, chance = CERTAIN, sympy.S.One
    if given is not None and not observers.observed(context, given):
        if (found := event_of(context, given)) is None:
            return None
        if given.left == context.calculus.chain and given.op == "==" and given.right.is_Symbol:
            context.solution.require(whole(given.right), f"the state {given.right} must be a whole number")
            last = ChainSum(bind(sympy.Dummy(), sympy.S.One), context.finished(context.transition))
            for bound in (Relation(given.right, ">=", 1), Relation(given.right, "<=", last)):
                context.solution.require(bound, f"{given.right} must be a state of the chain")
        event, chance = found, mean_of(context, sympy.S.One, found)
        if written_out(context, chance, exactly=True) == 0:
            raise InputError(f"the event {given} has probability zero, so nothing can be conditioned on it.")
    if observers.observed(context, measure):
        return observers.resolve(context, measure, event, chance)
    return measure_of(context, inner, event, chance)
