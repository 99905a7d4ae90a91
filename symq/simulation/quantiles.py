"""Quantiles from a histogram, which is narrowed in on the quantile from one run to the next."""

from dataclasses import dataclass, field

import numpy as np

from symq.errors import PrecisionError
from symq.simulation.intervals import Reading, leave_one_out, margins
from symq.simulation.path import LANES
from symq.simulation.samplers import Array
from symq.simulation.tallies import FEW, Tally

_POWERS = 4.0 ** np.arange(-128, 129)
_COARSE = np.concatenate([-_POWERS[::-1], [-5e-324, 0.0], _POWERS])  # zero has a bin of its own
_FINE = 1024


@dataclass(eq=False)
class Histogram(Tally):
    """Each bin holds its upper edge, and keeps its least and greatest sample, so that an atom comes out exact."""

    level: float = 0.5
    edges: Array = field(default_factory=lambda: _COARSE)

    def __post_init__(self) -> None:
        bins = len(self.edges) + 1
        self.masses = np.zeros((bins, LANES))
        self.least, self.greatest = np.full(bins, np.inf), np.full(bins, -np.inf)

    def _add(self, weights: Array | None, *values: Array) -> None:
        samples, bins = values[0], self.edges.searchsorted(values[0])
        cells = (bins * LANES + np.arange(LANES)).ravel()
        masses = np.bincount(cells, None if weights is None else weights.ravel(), self.masses.size)
        self.masses += masses.reshape(self.masses.shape)
        if weights is not None:
            samples, bins = samples[weights > 0], bins[weights > 0]
        np.minimum.at(self.least, bins.ravel(), samples.ravel())
        np.maximum.at(self.greatest, bins.ravel(), samples.ravel())

    def merge(self, other: "Histogram") -> None:
        super().merge(other)
        self.masses += other.masses
        self.least, self.greatest = np.minimum(self.least, other.least), np.maximum(self.greatest, other.greatest)

    def _bracket(self, widening: float = 1.0) -> tuple[Array, Array]:
        """The bins of the interval's lower end, the quantile and the upper end, and the cdf's estimates there.

        The interval holds the points where the cdf's own interval holds the level.
        """
        filled = np.flatnonzero(self.masses.any(axis=1))
        cdf = leave_one_out(np.cumsum(self.masses[filled], axis=0)) / leave_one_out(self.weight)
        level, last = self.level - 1e-12, len(filled) - 1
        below, above = widening * margins(cdf)
        middle = min(int(cdf[:, 0].searchsorted(level)), last)
        low = 1 + max(np.flatnonzero(cdf[:middle, 0] + above[:middle] < level), default=-1)
        high = middle + min(np.flatnonzero(cdf[middle:, 0] - below[middle:] >= level), default=last - middle)
        return filled[np.array([low, middle, high])], cdf[middle]

    @property
    def is_sharp(self) -> bool:
        """Whether the quantile's bin is narrow beside its interval."""
        if np.count_nonzero(self.weight) < 2:
            return True
        low, middle, high = self._bracket()[0]
        return not self.greatest[middle] - self.least[middle] > (self.greatest[high] - self.least[low]) / 16

    def narrowed(self) -> "Histogram":
        """An empty histogram with fine bins where the quantile may be."""
        edges = self.edges
        if np.count_nonzero(self.weight) >= 2:
            low, _, high = self._bracket(widening=3)[0]
            fine = np.linspace(self.least[low], self.greatest[high], _FINE)
            edges = np.union1d(_COARSE, fine[np.isfinite(fine)])
        return Histogram(self.subjects, self.event, self.clock, level=self.level, edges=edges)

    def _reading(self, memory: float) -> Reading:
        (low, middle, high), cdf = self._bracket()
        value = self.greatest[middle]
        below, above = value - self.least[low], self.greatest[high] - value
        if not np.isfinite(below + above):
            raise PrecisionError("it is infinite or undefined for some samples.")
        tail = self.masses[middle:] if self.level > 0.5 else self.masses[: middle + 1]
        if (seen := int(tail.any(axis=0).sum())) < min(5, int(np.count_nonzero(self.weight))):
            raise PrecisionError("too few samples lie beyond this quantile. Raise --samples.")
        # The part of the interval that follows the cdf's error goes through the jackknife, for formulas to see.
        margin = margins(cdf[0] - cdf)
        slope = float((np.array([below, above]) / margin).min()) if margin.min() > 0 else 0.0
        rough = ("few samples lie beyond this quantile, so the interval is rough. Raise --samples.",) * int(seen < FEW)
        return Reading(value + slope * (cdf[0] - cdf), below - slope * margin[0], above - slope * margin[1], rough)
