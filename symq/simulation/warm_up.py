"""A pilot run that finds how long a system takes to forget its start, or that it does not settle."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from symq.errors import UnstableError
from symq.expr.random import Var
from symq.simulation.path import LANES, Path, snapshot
from symq.simulation.recursions import is_scanned
from symq.simulation.samplers import Array
from symq.simulation.system import System

MEMORIES = 8  # a warm-up lasts at least this many times the integrated autocorrelation time
_SNAPSHOT = 256
_GENERATIONS = 512


class _Window(NamedTuple):
    """One variable over a stretch as long as all the steps before it."""

    memory: float  # the autocorrelation time as a share of the window
    trend: float  # the change in mean rank from the first half to the second: at most 1/2
    moves: bool = False  # whether a trend stands out from the noise
    explodes: bool = False

    @property
    def is_settled(self) -> bool:
        return self.memory < 1 / MEMORIES and not self.moves


def settle(system: System, samples: int, rng: Generator) -> None:
    """Set the warm-up: the first of a series of doubling windows in which every variable with a memory is steady."""
    for other in system.copied.values():
        settle(other, samples, rng)
    recursive = [name for group in system.groups() if system.is_recursive(group) for name in group]
    watched = list(dict.fromkeys([*recursive, *system.present, *system.population]))
    if not watched:
        return
    if system.population:
        system.generation = rows = int(np.clip(2 * samples**0.5, 512, 1 << 14))
        count, most = 16, _GENERATIONS * rows
    else:
        # A rare long service can stay hidden from a short pilot, so the pilot grows with the run.
        first = max(int(np.clip(samples // (8 * LANES), 256, 8192)), 2 * max(system.lags[name] for name in watched))
        rows = min(first // 2, 512)
        count, most = 2 * (first // (2 * rows)), max(_patience(system), samples // 8, 8 * first)
    path, exprs = Path(system, rng, rows), [Var(name) for name in watched]
    snapshot(path, count, exprs, 1, rng)
    while True:
        values = snapshot(path, count, exprs, _SNAPSHOT * (8 if system.population else 1), rng)
        windows = {name: _examine(each, bool(system.population)) for name, each in zip(watched, values, strict=True)}
        if not (restless := [name for name in watched if not windows[name].is_settled]):
            system.warm_up = count * rows * (3 if system.population else 1)
            return
        name = max(restless, key=lambda each: abs(windows[each].trend))
        drifts = abs(windows[name].trend) > 0.45
        if windows[name].explodes or 2 * count * rows > (most // 16 if drifts else most):
            raise _unsettled(system, name, values[watched.index(name)], 2 * count * rows, drifts)
        count *= 2


def _patience(system: System) -> int:
    """The steps after which a small run gives up: some seconds' worth."""
    is_quick = all(is_scanned({name: system.steps[name] for name in group}) for group in system.groups())
    return 1 << 20 if is_quick else 1 << 18


def _examine(values: Array, by_value: bool) -> _Window:
    ordered = np.sort(values, axis=None)
    scale = max(abs(ordered[0]), abs(ordered[-1]))
    if ordered[-1] - ordered[0] <= 1e-13 * scale:
        return _Window(0, 0)
    ranks = (ordered.searchsorted(values, "left") + ordered.searchsorted(values, "right")) / (2 * values.size)
    memory = max(each.mean(axis=0).var() / each.var() for each in (ranks, values / scale))
    # A population's ranks settle long before its mean does, and its generations have no memory to show that.
    trends = [_trend(each) for each in ((ranks, values / scale) if by_value else (ranks,))]
    early, late = (np.abs(half).mean() for half in np.array_split(values, 2))
    return _Window(
        memory, trends[0][0], any(abs(size) > 4 * error for size, error in trends), by_value and late > 1e6 * early
    )


def _trend(values: Array) -> tuple[float, float]:
    """The change in the mean from the first half to the second, and its standard error."""
    early, late = np.array_split(values, 2)
    changes = late.mean(axis=0) - early.mean(axis=0)
    return changes.mean(), changes.std() / np.sqrt(LANES)


def _unsettled(system: System, name: str, values: Array, steps: int, drifts: bool) -> UnstableError:
    early, late = (np.median(half) for half in np.array_split(values, 2))
    finding = f"keeps drifting, lately from about {early:.3g} to {late:.3g}," if drifts else "has not settled"
    if system.population:
        length, more = f"{steps // system.generation:,} generations", ""
    else:
        length, more = f"{steps:,} steps", "" if drifts else f", or look further with --samples {32 * steps:.0e}"
    return UnstableError(
        f"{name} {finding} after {length}: the model is unstable, or too close to that. Lower its load{more}."
    )
