"""The measures that are put together from means: spreads, and what is conditioned on an event."""

from typing import TYPE_CHECKING

import sympy

from symq.algebra.fraction import is_zero
from symq.calculus.terms import Blocked
from symq.errors import InputError
from symq.expr.base import Relation
from symq.expr.functions import rewritten
from symq.expr.measures import (
    Correlation,
    Covariance,
    Differentiable,
    Given,
    Mean,
    Measure,
    Probability,
    Variance,
    in_means,
    mean,
    measures_in,
)
from symq.expr.random import Pos, linear_form
from symq.laws.base import General
from symq.solve.lowering import law_in, with_laws

if TYPE_CHECKING:
    from symq.solve.solution import Solution


def spread_of(solution: "Solution", measure: Measure, event: Relation | None) -> sympy.Expr:
    """A variance, covariance or correlation, given the event if there is one."""

    def given(expr: sympy.Expr) -> sympy.Expr:
        return expr if event is None else expr.xreplace({each: Given(each, event) for each in measures_in(expr)})

    if isinstance(measure, Correlation):
        spreads = [solution.resolve(given(Variance(side))) for side in measure.args]
        if any(spread is sympy.oo or is_zero(with_laws(solution.model, spread)) for spread in spreads):
            raise InputError(f"{measure} does not exist: a variance is zero or infinite.")
        spread = spreads[0] if is_zero(spreads[0] - spreads[1]) else sympy.sqrt(spreads[0] * spreads[1])
        return solution.resolve(given(Covariance(*measure.args))) / spread
    sides = (measure.of, measure.of) if isinstance(measure, Variance) else measure.args
    second = solution.resolve(given(Mean(sides[0] * sides[1]))) if sides[0] == sides[1] else sympy.S.Zero
    if second is sympy.oo:
        return second
    value = in_means(measure)
    means = {each: solution.resolve(given(each)) for each in measures_in(value)}
    if sympy.oo in means.values():
        raise InputError(f"{measure} does not exist: it rests on an infinite moment.")
    if isinstance(second, sympy.Piecewise) and second.args[-1][0] is sympy.oo:
        finite = rewritten(
            value.xreplace(means), lambda each: each.args[0][0] if each.has(sympy.oo) else None, sympy.Piecewise
        )
        return sympy.Piecewise((finite, second.args[0][1]), (sympy.oo, True))
    return value.xreplace(means)


def probability(solution: "Solution", event: Relation) -> sympy.Expr:
    """The probability of an event that says a non-negative expression is zero, or is not."""
    if isinstance(law_in(solution.model, event.left), General) and event.right != 0:
        return Probability(event)
    if (found := solution.expectations.vanishing(event)) is None:
        raise Blocked(f"symq has no rule for the probability that {event}.")
    mass = solution.expectations.mass(found[0])
    return mass if found[1] else 1 - mass


def mean_excess(solution: "Solution", measure: Measure) -> sympy.Expr | None:
    """A mean that is linear in max(X - c, 0) or max(c - X, 0), from the distribution of X."""
    form = linear_form(measure.of) if isinstance(measure, Mean) else {}
    for part, scale in form.items():
        inner = linear_form(part.of) if isinstance(part, Pos) else {}
        shift = inner.pop(sympy.S.One, 0)
        if shift != 0 and len(inner) == 1:
            ((of, slope),) = inner.items()
            if sign := solution.signs(slope):
                event = Relation(of, ">" if sign > 0 else "<", -shift / slope)
                excess = Probability(event) * (slope * Given(Mean(of), event) + shift)
                return solution.resolve(scale * excess + mean(measure.of - scale * part))
    return None


def conditional(solution: "Solution", measure: Measure, event: Relation) -> sympy.Expr:
    """A measure given such an event."""
    found = solution.expectations.vanishing(event)
    inner = solution.expectations.vanishing(measure.event) if isinstance(measure, Probability) else None
    if found is None or not (inner or isinstance(measure, Mean | Differentiable)):
        raise Blocked(f"symq has no rule for {Given(measure, event)}.")
    chance = probability(solution, event)
    if is_zero(with_laws(solution.model, chance)):
        raise InputError(f"the event {event} has probability zero, so nothing can be conditioned on it.")
    if inner:
        both = solution.expectations.mass(found[0], inner[0])
        part, whole = (
            both if inner[1] else solution.expectations.mass(found[0]) - both,
            probability(solution, measure.event),
        )
    else:
        part, whole = solution.expectations.of(measure, (found[0],)), None if found[1] else solution.resolve(measure)
    return (part if found[1] else whole - part) / chance
