"""Each kind of measure of a model with a chain, from means and transforms on an event."""

from collections.abc import Callable

import sympy

from symq.expr.distribution import ContinuousDensity, Cumulative, InverseCumulative, PointMass, Tail
from symq.expr.functions import At, bind
from symq.expr.measures import Density, Generating, Mean, Measure, Probability, Transform
from symq.solve.markov.context import Context
from symq.solve.markov.expectations import Event, both, event_of, mean_of, transform_of


def measure_of(context: Context, measure: Measure, event: Event, chance: sympy.Expr) -> sympy.Expr:
    """A measure of inputs and steps, given an event whose probability is `chance`."""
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
    s = sympy.Dummy("s")
    return by_inversion(measure, lambda of: bind(s, transform_of(context, of, 0, s, event) / chance))


def by_inversion(measure: Measure, transform: Callable[[sympy.Expr], sympy.Lambda]) -> sympy.Expr:
    """A probability, density or quantile, from the transform of its subject."""
    if not isinstance(measure, Probability):
        node = ContinuousDensity if isinstance(measure, Density) else InverseCumulative
        return node(transform(measure.of), measure.args[1])
    op, arguments = measure.event.op, (transform(measure.event.left), measure.event.right)
    below, mass, above = Cumulative(*arguments), PointMass(*arguments), Tail(*arguments)
    return {"<=": below, "<": below - mass, "==": mass, "!=": 1 - mass, ">": above, ">=": above + mass}[op]


def over(part: sympy.Expr, chance: sympy.Expr) -> sympy.Expr:
    """A mean on an event, over that event's probability. An infinite one stays so."""
    if isinstance(part, sympy.Piecewise):
        return sympy.Piecewise(*((over(value, chance), test) for value, test in part.args))
    return part if part.is_infinite else part / chance
