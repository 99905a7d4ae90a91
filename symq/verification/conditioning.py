"""How much of an error in doubles is the problem's or the formula's, and not the code's."""

import math

import sympy

from symq.expr.functions import At, OrbitProduct, OrbitSum, Special, apply
from symq.verification.corners import Point, approximately
from symq.verification.trials import Trial

_ASIDE = ((101, 0), (47, sympy.Rational(31, 71)))  # two points away from a singularity, as multiple and shift


def is_explained(error: float, trial: Trial, point: Point) -> bool:
    """Whether an error is within the tolerance, or what the conditioning allows."""
    return error <= trial.effort.tolerance or error <= _allowed(trial, point)


def load_condition(trial: Trial, point: Point) -> float:
    """The largest load/(1 - load)."""
    pairs = ([approximately(side, point) or 0.0 for side in sides] for sides in trial.loads)
    return max((abs(a / (a - b)) for a, b in pairs if a != b and math.isfinite(a - b)), default=0.0)


def _allowed(trial: Trial, point: Point) -> float:
    """The error that the problem's own conditioning explains: its arguments and its load are rounded."""
    condition, step = load_condition(trial, point), sympy.Rational(1, 10**7)
    digits = 11 if trial.effort.tolerance > 1e-12 else 18
    value = trial.value(point, digits)
    for symbol in trial.domain.of_kind("real", "s", "z", "time", "level", "any") if value and value.is_finite else ():
        moved = trial.value(point | {symbol: point[symbol] * (1 - step)}, digits)
        condition += float(abs(moved / value - 1) / step) if moved and moved.is_finite else 0
    return min(condition * trial.effort.tolerance / 100, 1e-6)


def cancellation(trial: Trial, point: Point) -> float:
    """By what factor the terms of the formula's outer sums exceed them. Removable singularities are no excuse."""

    def size(part: sympy.Expr) -> float:
        value = point.get(part, part) if part.is_Atom else trial.value(point, 6, sympy.Abs(part, evaluate=False))
        return abs(complex(value or 0))

    def loss(part: sympy.Expr) -> float:
        if part.is_Add:
            terms = sum(size(term) * loss(term) for term in part.args)
            return terms / (size(part) or 1) if math.isfinite(terms) else 1.0
        if part.is_Mul or isinstance(part, sympy.re):
            return max(map(loss, part.args))
        if isinstance(part, sympy.Piecewise):
            return loss(next(value for value, holds in part.args if holds.xreplace(point) != sympy.false))
        if part.is_Pow and (part.exp.is_positive or part.has(OrbitProduct, OrbitSum)):
            return loss(part.base)
        if isinstance(part, At) and part.order == 0:
            return min(loss(apply(part.function, part.point * sympy.Rational(k, 73) + shift)) for k, shift in _ASIDE)
        return 1.0

    expr = trial.program
    return loss(expr) if expr.has(Special) or not expr.is_rational_function() else 1.0
