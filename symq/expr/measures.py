"""Measures: the steady-state numbers that a user asks for, and that formulas are written in."""

import sympy

from symq.expr.base import Node, argument
from symq.expr.random import is_random, linear_form


class Measure(Node):
    """Base of the measures."""


class Mean(Measure):
    """E[of], for any function of random expressions."""

    of = argument(0)


class Variance(Measure):
    """Var[of]."""

    of = argument(0)


class Covariance(Measure):
    """Cov[first, second]."""

    first, second = argument(0), argument(1)


class Correlation(Measure):
    """Corr[first, second]."""

    first, second = argument(0), argument(1)


class Probability(Measure):
    """P[event]. The event is a Relation with the random side on the left and a constant on the right."""

    event = argument(0)


class Density(Measure):
    """pdf[of](point): the density of the continuous part."""

    of, point = argument(0), argument(1)


class Quantile(Measure):
    """quantile[of, level]: the least t with P[of <= t] >= level."""

    of, level = argument(0), argument(1)


class Differentiable(Measure):
    """The `order`-th derivative at `point` of a function that belongs to `of`."""

    of, order, point = argument(0), argument(1), argument(2)

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr | None:
        if self.of.has(symbol):
            return None
        return self.func(self.of, self.order + 1, self.point) * self.point.diff(symbol)


class Transform(Differentiable):
    """LST[of](point) = E[exp(-point*of)]. In a formula, `of` may also be a law with no closed transform."""


class Generating(Differentiable):
    """PGF[of](point) = E[point^of]."""


class Exponent(Differentiable):
    """phi[of](point): the Laplace exponent of a Lévy input."""


class Given(Measure):
    """A measure conditioned on an event, as in E[W | W > 0]."""

    measure, event = argument(0), argument(1)


def mean(expr: sympy.Expr) -> sympy.Expr:
    """E[expr], with sums and constant factors taken out."""
    return sympy.Add(*(scale * (Mean(part) if is_random(part) else part) for part, scale in linear_form(expr).items()))


def in_means(measure: Measure) -> sympy.Expr:
    """A variance, covariance or correlation by its definition; any other measure as it is."""
    if isinstance(measure, Variance):
        return mean(measure.of**2) - mean(measure.of) ** 2
    if isinstance(measure, Covariance):
        return mean(measure.first * measure.second) - mean(measure.first) * mean(measure.second)
    if isinstance(measure, Correlation):
        spread = in_means(Variance(measure.first)) * in_means(Variance(measure.second))
        return in_means(Covariance(*measure.args)) / sympy.sqrt(spread)
    return measure


def measures_in(expr: sympy.Basic) -> list[Measure]:
    """The outermost measures of an expression, each once, in a fixed order."""
    if isinstance(expr, Measure):
        return [expr]
    return list(dict.fromkeys(measure for arg in expr.args for measure in measures_in(arg)))
