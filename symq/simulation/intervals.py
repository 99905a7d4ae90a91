"""From sums over independent replications to a 95% interval for any formula in them: the jackknife."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import sympy

from symq.simulation.operations import arithmetic
from symq.simulation.path import LANES
from symq.simulation.samplers import Array

STUDENT = 1.9983405425207417  # the 97.5% point of Student's t with LANES - 1 degrees of freedom
_WIDEST = 3.8  # the skewness near which the correction is largest


class Reading(NamedTuple):
    """One measure's estimate. `below` and `above` are the doubt that the spread of the replications does not show."""

    values: Array  # from all replications, and then with each left out in turn
    below: float = 0.0
    above: float = 0.0
    warnings: tuple[str, ...] = ()
    least: float = -np.inf  # where the measure's own interval is cut off


def leave_one_out(sums: Array) -> Array:
    """Along the last axis, the total and then the total without each replication."""
    total = sums.sum(axis=-1, keepdims=True)
    return np.concatenate([total, total - sums], axis=-1)


def margins(values: Array) -> Array:
    """How far the interval reaches below and above, for each row of leave-one-out values.

    Skewness shifts it, by Willink's correction of Student's t. A sample understates its skewness most when its mean
    falls short, so the long side takes one and a half times as much.
    """
    errors = values[..., 1:2] - values[..., 1:]  # exactly zero where all are equal
    errors = (errors - errors.mean(axis=-1, keepdims=True)) * (LANES - 1)
    scale = np.abs(errors).max(axis=-1)
    errors = errors / np.where(scale > 0, scale, 1)[..., None]
    spread = np.std(errors, axis=-1, ddof=1)
    skew = np.mean(errors**3, axis=-1) / np.where(spread > 0, spread, 1) ** 3
    size = np.abs(skew)
    short, long = _willink(size, STUDENT), -_willink(np.maximum(size, np.minimum(1.5 * size, _WIDEST)), -STUDENT)
    return np.where(skew > 0, [short, long], [long, short]) * scale * spread / np.sqrt(LANES)


def _willink(skew: Array, point: float) -> Array:
    shift = np.maximum(skew, 1e-6) / (6 * np.sqrt(LANES))
    return (np.cbrt(1 + 6 * shift * (point - shift)) - 1) / (2 * shift)


def interval(formula: sympy.Expr, readings: Mapping[sympy.Expr, Reading]) -> tuple[float, float, float]:
    """The value of a formula in the readings, with the two ends of its interval."""
    values = np.broadcast_to(value_of(formula, {key: each.values for key, each in readings.items()}), LANES + 1)
    below, above = margins(values)
    centre = {key: each.values[0] for key, each in readings.items()}
    for key, each in readings.items():
        ends = np.array([centre[key], centre[key] - each.below, centre[key] + each.above])
        moved = np.broadcast_to(value_of(formula, centre | {key: ends}), 3)
        below, above = below + moved[0] - np.fmin.reduce(moved), above + np.fmax.reduce(moved) - moved[0]
    least = readings[formula].least if formula in readings else -np.inf
    return float(values[0]), float(max(values[0] - below, least)), float(values[0] + above)


def value_of(formula: sympy.Expr, known: Mapping[sympy.Expr, Any]) -> Array:
    """The formula in doubles, given arrays for its leaves."""
    if formula in known:
        return known[formula]
    function, operands = arithmetic(formula)
    return function(*(value_of(operand, known) for operand in operands))
