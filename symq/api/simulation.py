"""Estimates by simulation."""

from concurrent.futures import Executor
from numbers import Real
from typing import Any

from symq.api.loading import Measures, ModelLike, like, listed, prepare
from symq.errors import InputError
from symq.simulation.estimate import Estimate

__all__ = ["Estimate", "simulate"]

_LEAST_SAMPLES, _MOST_SAMPLES = 1000, 10**13


def simulate(
    model: ModelLike,
    measures: Measures,
    /,
    *,
    samples: int = 1_000_000,
    seed: int = 0,
    executor: Executor | None = None,
    **settings: Any,
) -> Any:
    """An Estimate of each measure, with a 95% interval, from the model's definition alone.

    `samples` counts the steps (customers) that are measured after the warm-up. The same call gives the same numbers,
    with any `executor` or none. A model with no steady state raises UnstableError.

    >>> wait = simulate("mg1", "E[W]", lam=0.5, S="Exp(1)")
    >>> wait.low < 1 < wait.high
    True
    """
    from symq.simulation.driver import estimate

    samples, seed = _whole("samples", samples, _LEAST_SAMPLES, _MOST_SAMPLES), _whole("seed", seed, 0, 2**128)
    if not (executor is None or isinstance(executor, Executor)):
        raise InputError("executor must be a concurrent.futures.Executor. For Dask, pass client.get_executor().")
    loaded, formulas = prepare(model, listed(measures), settings)
    return like(measures, estimate(loaded, formulas, samples, seed, executor))


def _whole(name: str, value: Any, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= value <= most or value % 1:  # type: ignore[operator]
        raise InputError(f"{name} is {value!r}, but it must be a whole number from {least:,} to {most:.0e}.")
    return int(value)  # type: ignore[call-overload]
