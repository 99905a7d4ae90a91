"""From sums over independent replications to a 95% interval for any formula in them: the jackknife."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import sympy

from symq.simulation.operations import arithmetic
from symq.simulation.path import LANES
from symq.simulation.samplers import Array

STUDENT = 1.9983405425207417  # the 97.5% point of Student's t with LANES - 1 degrees of freedom


class Reading(NamedTuple):
    """One measure's estimate. `below` and `above` are the doubt that the spread of the replications does not show."""

    values: Array  # from all replications, and then with each left out in turn
    below: float = 0.0
    above: float = 0.0
    warnings: tuple[str, ...] = ()


def leave_one_out(sums: Array) -> Array:
    """Along the last axis, the total and then the total without each replication."""
    total = sums.sum(axis=-1, keepdims=True)
    return np.concatenate([total, total - sums], axis=-1)


def margins(values: Array) -> tuple[float, float]:
    """How far the interval reaches below and above. Skewness shifts it, by Willink's correction of Student's t."""
    errors = (values[1:].mean() - values[1:]) * (LANES - 1)
    if not (scale := np.abs(errors).max()):
        return 0.0, 0.0
    spread = np.std(errors / scale, ddof=1)
    skew = np.mean((errors / scale / spread) ** 3) / (6 * np.sqrt(LANES))
    ends = np.array([STUDENT, -STUDENT])
    if abs(skew) > 1e-9:
        ends = (np.cbrt(1 + 6 * skew * (ends - skew)) - 1) / (2 * skew)
    below, above = np.abs(ends) * scale * spread / np.sqrt(LANES)
    return below, above


def interval(formula: sympy.Expr, readings: Mapping[sympy.Expr, Reading]) -> tuple[float, float, float]:
    """The value of a formula in the readings, with the two ends of its interval."""
    values = np.broadcast_to(value_of(formula, {key: each.values for key, each in readings.items()}), LANES + 1)
    below, above = margins(values)
    centre = {key: each.values[0] for key, each in readings.items()}
    for key, each in readings.items():
        ends = np.array([centre[key], centre[key] - each.below, centre[key] + each.above])
        moved = np.broadcast_to(value_of(formula, centre | {key: ends}), 3)
        below, above = below + moved[0] - np.fmin.reduce(moved), above + np.fmax.reduce(moved) - moved[0]
    return float(values[0]), float(values[0] - below), float(values[0] + above)


def value_of(formula: sympy.Expr, known: Mapping[sympy.Expr, Any]) -> Array:
    """The formula in doubles, given arrays for its leaves."""
    if formula in known:
        return known[formula]
    function, operands = arithmetic(formula)
    return function(*(value_of(operand, known) for operand in operands))
