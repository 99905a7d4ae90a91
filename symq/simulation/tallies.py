"""What a run keeps of a measure: a few sums for each replication, however long it is."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import sympy

from symq.errors import PrecisionError
from symq.expr.base import Relation
from symq.simulation.block import Block
from symq.simulation.intervals import Reading, leave_one_out, margins
from symq.simulation.path import LANES
from symq.simulation.samplers import Array

FEW = 20  # replications that must see an event for the interval to be trusted
_HEAVY = 0.7  # 1/index: at 1/2 the variance ends and at 1 the mean. Light tails give up to 0.6 in a short run.
_ROUNDING = 1e-13


def _folded(values: Array) -> Array:
    """With a column for each replication."""
    return values.reshape(-1, LANES)


@dataclass(eq=False)
class Tally:
    """The samples of `subjects` where `event` holds. In a time average each weighs as much as its `clock`."""

    subjects: tuple[sympy.Expr, ...]
    event: Relation | None
    clock: sympy.Expr | None
    weight: Array = field(default_factory=lambda: np.zeros(LANES))
    seen: int = 0

    def add(self, block: Block, rows: int) -> None:
        """Take in the first `rows` steps of a block."""
        values = [_folded(block.full(subject)[:rows]) for subject in self.subjects]
        weights = None if self.clock is None else _folded(block.full(self.clock)[:rows])
        if self.event is not None:
            weights = _folded(block.full(self.event)[:rows]) * (1.0 if weights is None else weights)
        if weights is None:
            self.weight += len(values[0])
            self.seen += values[0].size
        else:
            values = [np.where(weights > 0, each, 0.0) for each in values]
            self.weight += weights.sum(axis=0)
            self.seen += int(np.count_nonzero(weights))
        self._add(weights, *values)

    def merge(self, other: Any) -> None:
        """Take in the same tally from another job."""
        self.weight += other.weight
        self.seen += other.seen

    def reading(self, memory: float) -> Reading:
        """`memory` bounds the number of steps over which samples depend on each other."""
        if (lanes := np.count_nonzero(self.weight)) < 2:
            cause = "no time passed in the run" if self.event is None else "the run all but never met its condition"
            raise PrecisionError(f"{cause}. Check that it can, and raise --samples.")
        reading = self._reading(memory)
        if lanes < FEW:
            rare = "its condition was seldom met, so the interval is rough. Raise --samples."
            return reading._replace(warnings=(*reading.warnings, rare))
        return reading

    def _add(self, weights: Array | None, *values: Array) -> None:
        raise NotImplementedError

    def _reading(self, memory: float) -> Reading:
        raise NotImplementedError


@dataclass(eq=False)
class Average(Tally):
    """The mean of one subject. An event's mean is its probability."""

    total: Array = field(default_factory=lambda: np.zeros(LANES))
    highest: Array = field(default_factory=lambda: np.full(LANES, -np.inf))
    lowest: Array = field(default_factory=lambda: np.full(LANES, np.inf))

    def _add(self, weights: Array | None, *values: Array) -> None:
        terms = values[0] if weights is None else weights * values[0]
        self.total += terms.sum(axis=0)
        self.highest = np.maximum(self.highest, terms.max(axis=0))
        self.lowest = np.minimum(self.lowest, terms.min(axis=0))

    def merge(self, other: "Average") -> None:
        super().merge(other)
        self.total += other.total
        self.highest, self.lowest = np.maximum(self.highest, other.highest), np.minimum(self.lowest, other.lowest)

    def _reading(self, memory: float) -> Reading:
        values = leave_one_out(self.total) / leave_one_out(self.weight)
        if not np.isfinite(values).all():
            raise PrecisionError("it is infinite or undefined for some samples, or too large for doubles.")
        if isinstance(self.subjects[0], Relation):
            return self._probability(values, memory)
        doubt = _ROUNDING * abs(values[0])
        if self.subjects[0].is_number:
            return Reading(values, doubt, doubt)
        if margins(values).max() > doubt:
            warnings = _tail_warnings(np.maximum(self.highest, -self.lowest))
            return Reading(values, doubt, doubt, warnings, 0.0 if self.lowest.min() >= 0 else -np.inf)
        if (
            self.event is None and self.clock is None
        ):  # a path that repeats itself is cut at the same point in every lane
            doubt += (self.highest.max() - self.lowest.min()) * min(memory * LANES / self.seen, 1)
        return Reading(values, doubt, doubt, (_NO_SPREAD,))

    def _probability(self, values: Array, memory: float) -> Reading:
        hits, misses = np.count_nonzero(self.total), np.count_nonzero(self.weight - self.total)
        if hits and misses:
            rare = "the event, or its opposite, was seldom seen, so the interval is rough. Raise --samples."
            return Reading(values, warnings=(rare,) if min(hits, misses) < FEW else ())
        bound = -np.expm1(np.log(0.025) / max(self.seen / memory, np.count_nonzero(self.weight)))
        if hits:
            return Reading(values, below=bound, warnings=("the event always held, so the interval is only a bound.",))
        return Reading(values, above=bound, warnings=("the event was never seen, so the interval is only a bound.",))


_NO_SPREAD = "every replication gave the same value, so the interval cannot allow for what the run never saw."


def _tail_warnings(peaks: Array) -> tuple[str, ...]:
    """Hill's estimate of the tail index, from the largest term of each replication."""
    top = np.sort(peaks)[-FEW - 5 :]
    if top[0] <= 0:
        return ("it was seldom other than zero, so the interval is rough. Raise --samples.",)
    if np.log(top[1:] / top[0]).mean() <= _HEAVY:
        return ()
    return ("a few very large samples carry the estimate: the true value may be infinite, or outside the interval.",)


@dataclass(eq=False)
class Comoment(Tally):
    """The covariance of two subjects. They are summed about a typical value, so that nothing cancels."""

    centres: Array | None = None
    sums: Array = field(default_factory=lambda: np.zeros((3, LANES)))  # of x, y and x y
    peaks: Array = field(default_factory=lambda: np.zeros(LANES))

    def _add(self, weights: Array | None, *values: Array) -> None:
        if self.centres is None:
            if weights is not None and not weights.any():
                return
            firsts = [each.ravel() if weights is None else each[weights > 0] for each in values]
            self.centres = np.array([np.quantile(each[:1000], 0.5, method="lower") for each in firsts])
        x, y = (each - centre for each, centre in zip(values, self.centres, strict=True))
        terms = (x, y, x * y) if weights is None else (weights * x, weights * y, weights * x * y)
        self.sums += [each.sum(axis=0) for each in terms]
        self.peaks = np.maximum(self.peaks, np.abs(terms[2]).max(axis=0))

    def merge(self, other: "Comoment") -> None:
        super().merge(other)
        if other.centres is not None:
            self.centres = other.centres if self.centres is None else self.centres
            (a, b), (x, y, xy), weight = other.centres - self.centres, other.sums, other.weight
            self.sums += [x + a * weight, y + b * weight, xy + a * y + b * x + a * b * weight]
            self.peaks = np.maximum(self.peaks, other.peaks)

    def _reading(self, memory: float) -> Reading:
        x, y, xy = leave_one_out(self.sums) / leave_one_out(self.weight)
        if not np.isfinite(values := xy - x * y).all():
            raise PrecisionError("it is infinite or undefined for some samples, or too large for doubles.")
        doubt = _ROUNDING * abs(xy[0])
        return Reading(values, doubt, doubt, _tail_warnings(self.peaks) if self.peaks.any() else (_NO_SPREAD,))
