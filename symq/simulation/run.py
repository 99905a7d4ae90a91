"""The driver: a pilot for the warm-up, independent jobs, and an interval for each formula."""

from collections.abc import Mapping
from concurrent.futures import Executor
from copy import deepcopy
from typing import NamedTuple

import numpy as np
import sympy

from symq.errors import PrecisionError
from symq.expr.measures import Measure, measures_in
from symq.language.model import Model
from symq.language.printer import to_text
from symq.simulation.estimate import Estimate
from symq.simulation.intervals import Reading, interval
from symq.simulation.path import BLOCK, LANES, steady_blocks
from symq.simulation.plan import Plan, bounds
from symq.simulation.quantiles import Histogram
from symq.simulation.system import System
from symq.simulation.tallies import Tally
from symq.simulation.warm_up import MEMORIES, settle

_STEPS = 1 << 16  # the least length of a lane in a run that has more than LANES of them
_MOST_JOBS = 1024
_WAVE = 128  # jobs whose results are held at one time

Tallies = dict[Measure, Tally]


class Job(NamedTuple):
    """All that a worker needs. How a run is cut into jobs does not depend on the workers."""

    system: System
    tallies: list[Tally]
    lanes: int
    steps: int
    seed: tuple[int, ...]


def run(
    model: Model, formulas: list[sympy.Expr], samples: int, seed: tuple[int, ...], executor: Executor | None
) -> list[Estimate]:
    """Simulate formulas in measures. Every constant of the model, and inside a measure, must be a number."""
    with np.errstate(all="ignore"):
        plan = Plan(model, formulas)
        tallies: Tallies = {}
        systems: dict[Measure, System] = {}
        for number, (home, builder) in enumerate(plan.builders.items()):
            settle(builder.system, samples, _generator((*seed, number, 0)))
            tallies |= _measure(builder.system, plan.tallies[home], samples, (*seed, number), executor)
            systems |= dict.fromkeys(plan.tallies[home], builder.system)
        estimates = []
        for asked, formula in zip(formulas, plan.formulas, strict=True):
            used = {measure: systems[measure] for measure in measures_in(formula)}
            try:
                readings = {each: tallies[each].reading(_memory(system)) for each, system in used.items()}
                estimates.append(_estimate(asked, formula, readings, list(used.values()), samples, seed[0]))
            except PrecisionError as error:
                raise PrecisionError(f"cannot estimate {to_text(asked)}: {error}") from None
        return estimates


def _estimate(
    asked: sympy.Expr,
    formula: sympy.Expr,
    readings: dict[sympy.Expr, Reading],
    systems: list[System],
    samples: int,
    seed: int,
) -> Estimate:
    numbers = interval(formula, readings)
    if not np.isfinite(numbers).all():
        raise PrecisionError("it has no finite value at the estimates of its measures. Simulate those apart.")
    value, low, high = np.clip(numbers, *bounds(asked)).tolist()
    warnings = tuple(dict.fromkeys(warning for reading in readings.values() for warning in reading.warnings))
    measured = min((int(np.prod(_layout(system, samples))) for system in systems), default=0)
    return Estimate(value, low, high, measured, max((each.warm_up for each in systems), default=0), seed, warnings)


def _memory(system: System) -> float:
    """A bound on the steps over which samples depend on each other."""
    return max(system.warm_up / MEMORIES, *system.lags.values(), 1)


def _generator(seed: tuple[int, ...]) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed[0], spawn_key=seed[1:]))


def _layout(system: System, samples: int) -> tuple[int, int, int]:
    """The jobs, the lanes of a job and the steps of a lane. Lanes are long, so that little goes on warming up."""
    shares = 1 if system.population else max(samples // (LANES * max(_STEPS, 4 * system.warm_up)), 1)
    width = min(max(shares // 4, 1), 4)
    jobs = min(shares // width, _MOST_JOBS)
    return jobs, width * LANES, -(-samples // (jobs * width * LANES))


def _measure(
    system: System, tallies: Tallies, samples: int, seed: tuple[int, ...], executor: Executor | None
) -> Tallies:
    """The filled tallies. Two short runs place the quantiles' bins. A run whose bins prove too wide is repeated."""
    for stage in (1, 2):
        if histograms := {measure: tally for measure, tally in tallies.items() if isinstance(tally, Histogram)}:
            tallies = tallies | _narrowed(_run(system, histograms, samples // 32 + LANES, (*seed, stage), executor))
    filled = _run(system, tallies, samples, (*seed, 3), executor)
    for _ in range(3):
        if blunt := {key: each for key, each in filled.items() if isinstance(each, Histogram) and not each.is_sharp}:
            tallies = tallies | _narrowed(blunt)
            filled = _run(system, tallies, samples, (*seed, 3), executor)
    return filled


def _narrowed(tallies: Mapping[Measure, Tally]) -> Tallies:
    return {measure: tally.narrowed() for measure, tally in tallies.items() if isinstance(tally, Histogram)}


def _run(
    system: System, tallies: Mapping[Measure, Tally], samples: int, seed: tuple[int, ...], executor: Executor | None
) -> Tallies:
    count, lanes, steps = _layout(system, samples)
    jobs = [Job(system, list(tallies.values()), lanes, steps, (*seed, number)) for number in range(count)]
    totals = deepcopy(dict(tallies))
    for start in range(0, count, _WAVE):
        for results in (map if executor is None else executor.map)(_work, jobs[start : start + _WAVE]):
            for total, result in zip(totals.values(), results, strict=True):
                total.merge(result)
    return totals


def _work(job: Job) -> list[Tally]:
    tallies, left = deepcopy(job.tallies), job.steps
    # Counting customers and keeping a long history have a cost for each block, which more rows spread.
    least = 1024 if job.system.present or job.system.behind else max(job.system.lags.values(), default=0) // 8
    rows = min(max(BLOCK // job.lanes, least), max(job.steps, job.system.warm_up))
    with np.errstate(all="ignore"):
        blocks = steady_blocks(job.system, _generator(job.seed), rows, job.lanes)
        while left > 0:
            block = next(blocks)
            for tally in tallies:
                tally.add(block, left)
            left -= block.rows
    return tallies
