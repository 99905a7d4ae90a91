"""How often the simulator's 95% intervals cover the exact value. The seeds are fixed; it takes about ten minutes."""

from collections.abc import Iterator
from math import exp, log

import symq
from benchmarks.harness import Row

QUANTILE_SEEDS = 300  # a quantile doubles the cost of a run


def measure() -> list[Row]:
    """M/M/1 with unit service has P[W > t] = load * exp(-(1 - load) t)."""
    rows: list[Row] = []
    for load, samples, seeds in ((0.5, 100_000, 2000), (0.95, 1_000_000, 1000)):
        idle = 1 - load
        exact = {"E[W]": load / idle, "Var[W]": load * (2 - load) / idle**2, f"P[W > {3 / idle:.0f}]": load * exp(-3)}
        rows += _coverage(load, samples, seeds, exact)
        rows += _coverage(load, samples, QUANTILE_SEEDS, {"quantile[W, 0.99]": log(100 * load) / idle})
    return rows


def _coverage(load: float, samples: int, seeds: int, exact: dict[str, float]) -> Iterator[Row]:
    model = symq.load("mg1", lam=load, S="Exp(1)")
    runs = [symq.simulate(model, list(exact), samples=samples, seed=seed) for seed in range(seeds)]
    for (name, value), estimates in zip(exact.items(), zip(*runs, strict=True), strict=True):
        work = f"intervals that cover `{name}`: M/M/1 at ρ = {load}, {samples:,} samples, {seeds:,} seeds"
        covered = sum(each.low <= value <= each.high for each in estimates)
        yield Row(work, "their stated level", 100 * covered / seeds, 95, "%", between=(92, 98))
