"""Each kind of measure of a model with a chain, from means and transforms on an event."""

import sympy

from symq.expr.functions import At, bind
from symq.expr.measures import Generating, Mean, Measure, Probability, Transform
from symq.solve.markov.context import Context
from symq.solve.markov.expectations import Event, both, event_of, mean_of, transform_of


def measure_of(context: Context, measure: Measure, event: Event, chance: sympy.Expr) -> sympy.Expr | None:
    """A measure of inputs and steps, given an event whose probability is `chance`. None if it needs an inversion."""
    if isinstance(measure, Mean):
        return over(mean_of(context, measure.of, event), chance)
    if isinstance(measure, Transform):
        return over(transform_of(context, measure.of, int(measure.order), measure.point, event), chance)
    if isinstance(measure, Generating):
        if measure.point == 1:
            falling = sympy.Mul(*(measure.of - k for k in range(measure.order)))
            return over(mean_of(context, falling, event), chance)
        z = sympy.Dummy("z")
        value = transform_of(context, measure.of, 0, -sympy.log(z), event) / chance
        return At(bind(z, value), measure.order, measure.point)
    if isinstance(measure, Probability) and (inner := event_of(context, measure.event)) is not None:
        return mean_of(context, sympy.S.One, both(event, inner)) / chance
    return None


def over(part: sympy.Expr, chance: sympy.Expr) -> sympy.Expr:
    """A mean on an event, over that event's probability. An infinite one stays so."""
    if isinstance(part, sympy.Piecewise):
        return sympy.Piecewise(*((over(value, chance), test) for value, test in part.args))
    return part if part.is_infinite else part / chance
