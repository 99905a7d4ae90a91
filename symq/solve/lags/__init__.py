"""Measures across a symbolic or long lag, in terms of measures at short lags."""

from typing import TYPE_CHECKING, NamedTuple

import sympy

from symq.expr.measures import Correlation, Covariance, Mean, Measure, Transform, Variance, mean
from symq.expr.random import Random, Var, is_random, linear_form, shifted
from symq.solve.lags.branching import joint_mean
from symq.solve.lags.linear import covariance

if TYPE_CHECKING:
    from symq.solve.solution import Solution

_SHORT = 2  # below this lag the calculus finds a covariance as quickly
_LONG = 12  # up to this lag the calculus steps back to any joint transform


class _Pair(NamedTuple):
    """Two functions of the variables, each moved to lag 0, and the lag between them."""

    later: sympy.Expr
    earlier: sympy.Expr
    lag: sympy.Expr


def resolve(solution: "Solution", measure: Measure) -> sympy.Expr | None:
    """The measure without its lag; None if the calculus should take it, or if no rule here applies."""
    model, parts = solution.model, measure.atoms(Random)
    if not all(isinstance(part, Var) and (part.name in model.steps or part.name in model.inputs) for part in parts):
        return None
    if isinstance(measure, Covariance | Correlation):
        return _of_pair(solution, measure)
    gaps = {one.lag - other.lag for one in parts for other in parts}
    if isinstance(measure, Transform) and not _within(gaps, _LONG):
        return Mean((-measure.of) ** measure.order * sympy.exp(-measure.point * measure.of))
    if not isinstance(measure, Mean) or not all(gap.is_Integer or gap.free_symbols for gap in gaps):
        return None
    if _within(gaps, _SHORT - 1):
        start = _nearest_lag(measure.of)
        return Mean(shifted(measure.of, -start)) if start else None
    return _of_mean(solution, measure.of, short=_within(gaps, _LONG))


def _within(gaps: set[sympy.Expr], most: int) -> bool:
    return all(gap.is_Integer and gap <= most for gap in gaps)


def _of_pair(solution: "Solution", measure: Covariance | Correlation) -> sympy.Expr | None:
    starts = [start for side in measure.args if (start := _nearest_lag(side)) is not None]
    if len(starts) < 2:
        return None
    lag = starts[1] - starts[0]
    later, earlier = (shifted(side, -start) for side, start in zip(measure.args, starts, strict=True))
    if lag.is_negative or (lag.free_symbols and starts[1].is_number):
        later, earlier, lag = earlier, later, -lag
    if (lag.is_number and lag < _SHORT) or (found := _covariance(solution, _Pair(later, earlier, lag))) is None:
        return None
    if isinstance(measure, Covariance):
        return found
    solution.resolve(Correlation(later, earlier))  # raises where a variance is zero or infinite
    return found / (Variance(later) if later == earlier else sympy.sqrt(Variance(later) * Variance(earlier)))


def _covariance(solution: "Solution", pair: _Pair) -> sympy.Expr | None:
    is_linear = all(part == 1 or isinstance(part, Var) for part in linear_form(pair.later))
    return covariance(solution, *pair) if is_linear else None


def _of_mean(solution: "Solution", body: sympy.Expr, short: bool) -> sympy.Expr | None:
    """The mean of a product of powers and exponentials, or of a sum of such products."""
    marks = {var: sympy.Dummy() for var in body.atoms(Var)}
    body = sympy.expand(body.xreplace(marks), power_exp=True).xreplace({mark: var for var, mark in marks.items()})
    products = [part for part in linear_form(body) if part != 1]
    if products != [body]:
        return None if short else mean(body)
    pair = _split(body)
    if pair is None:
        return None
    if (found := _covariance(solution, pair)) is not None:
        return found + Mean(pair.later) * Mean(pair.earlier)
    return None if short else joint_mean(solution, *pair)


def _split(product: sympy.Expr) -> _Pair | None:
    """The factors before and after the first long gap. A lag that is a symbol counts as longer than a number."""
    pieces = sympy.Mul.make_args(product)
    if any(len(factor.atoms(Var)) != 1 or not is_random(factor) for factor in pieces):
        return None
    factors = {factor: var.lag for factor in pieces for var in factor.atoms(Var)}
    lags = set(factors.values())
    first = [lag for lag in lags if all(_is_ahead(lag, other) for other in lags - {lag})]
    if not first:
        return None
    reach = max((gap for lag in lags if (gap := lag - first[0]).is_Integer and gap <= _LONG), default=0)
    reach = 0 if _within({lag - first[0] for lag in lags}, _LONG) else reach
    later = sympy.Mul(*(factor for factor, lag in factors.items() if _within({lag - first[0]}, reach)))
    start = _nearest_lag(product / later)
    return (
        None if start is None else _Pair(shifted(later, -first[0]), shifted(product / later, -start), start - first[0])
    )


def _is_ahead(lag: sympy.Expr, other: sympy.Expr) -> bool:
    """Whether `lag` is the shorter one when the symbols are large."""
    gap = (other - lag).as_coefficients_dict()
    return all(scale > 0 for part, scale in gap.items() if part != 1 or len(gap) == 1)


def _nearest_lag(side: sympy.Expr) -> sympy.Expr | None:
    """The least lag, if the lags differ by whole numbers."""
    lags = [var.lag for var in side.atoms(Var)]
    gaps = [lag - lags[0] for lag in lags]
    return lags[0] + min(gaps) if gaps and all(gap.is_Integer for gap in gaps) else None
