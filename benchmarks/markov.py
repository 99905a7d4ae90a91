"""The generated NumPy solver of markov-dependent: beside line-solver, in heavy traffic, and as the chain grows."""

import math
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import symq
from benchmarks.harness import Row, cpu_seconds, python_usage

_MEASURES = {"first": "E[W]", "second": "E[W^2]", "third": "E[W^3]"}
_HEAVY_WAIT = 77553.16303298  # case (a) at rho = 0.9999
Queue = tuple[np.ndarray, np.ndarray, np.ndarray]  # transition, arrival rates, mean service times

# For an array of means: the law as the generated code takes it. For one mean: as line-solver takes it.
_LAWS: dict[str, tuple[Callable[[Any], Any], Callable[[float], Any]]] = {
    "exponential": (lambda means: ("Exp", 1 / means), lambda mean: [np.array([[-1 / mean]]), np.array([[1 / mean]])]),
    "Erlang": (
        lambda means: ("Erlang", 2, 2 / means),
        lambda mean: [np.array([[-2, 2], [0, -2]]) / mean, np.array([[0, 0], [2, 0]]) / mean],
    ),
    "deterministic": (
        lambda means: ("Det", means),
        lambda mean: {"lst": lambda s: np.exp(-s * mean), "moments": [mean**k for k in range(1, 5)]},
    ),
}


def dense(states: int, load: float = 0.8) -> Queue:
    """A seeded random queue in which every transition is possible."""
    random = np.random.default_rng(1)
    transition = random.random((states, states))
    transition /= transition.sum(axis=1)[:, None]
    rates, means = random.uniform(0.5, 2, (2, states))
    stationary = np.linalg.solve((np.eye(states) - transition + 1).T, np.ones(states))
    return transition, rates, means * load * (stationary @ (1 / rates)) / (stationary @ means)


def case_a(load: float) -> Queue:
    """Adan and Kulkarni's case (a)."""
    return np.roll(np.eye(4), 1, axis=1), np.array([0.1, 10, 0.1, 10]), np.array([2, 1, 2, 1]) * load * 101 / 30


def ours(module: dict[str, Any], queue: Queue, law: str = "exponential") -> list[float]:
    """Three moments of the wait, from nothing: what the module keeps between calls is dropped first."""
    module["_markov_KEPT"].clear()
    service = _LAWS[law][0](queue[2])
    return [float(module[name](*queue[:2], service)) for name in _MEASURES]


def theirs(queue: Queue, law: str = "exponential") -> list[float]:
    """The same from line-solver's MMAP[K]/G[K]/1, whose phase is the next type to arrive."""
    from line_solver.api.qsys.mmapgk1 import qsys_mmapgk1

    transition, rates, means = queue
    flows = rates[:, None] * transition
    marked = [flows * (np.arange(len(rates)) == kind)[:, None] for kind in range(len(rates))]
    result = qsys_mmapgk1([-np.diag(rates), flows, *marked], [_LAWS[law][1](mean) for mean in means])
    return list(result.lambdas @ result.waitMoments / result.arrivalRate)


def _beside(module: dict[str, Any], law: str, at_least: int) -> Row:
    queue, peer = dense(128), []
    seconds = cpu_seconds(lambda: peer.extend(theirs(queue, law)), 1)
    if not np.allclose(ours(module, queue, law), peer, rtol=1e-7, atol=0):
        raise AssertionError(f"the moments with {law} service disagree with line-solver's")
    own = cpu_seconds(partial(ours, module, queue, law), 7)
    return Row(f"chain of 128 states, {law} service: three moments", "line-solver", own, seconds, at_least=at_least)


def _memory(source: str) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        np.savez(data := Path(folder, "queue.npz"), *dense(1000))
        call = f"p, rates, means = np.load({str(data)!r}).values()\nthird(p, rates, ('Exp', 1 / means))\n"
        (script := Path(folder, "solve.py")).write_text(f"{source}\n{call}", encoding="utf-8")
        return Row(
            "chain of 1,000 states: peak memory", "limit", python_usage([script]).megabytes, 1000, "MB", at_most=1
        )


def measure() -> list[Row]:
    module: dict[str, Any] = {}
    (source,) = symq.codegen("markov-dependent", _MEASURES).values()
    exec(source, module)
    rows = [_beside(module, law, 300 if law == "exponential" else 30) for law in _LAWS]
    if not math.isclose(ours(module, case_a(0.9999))[0], _HEAVY_WAIT, rel_tol=1e-11):
        raise AssertionError("the mean wait in heavy traffic is wrong")
    heavy, usual = (cpu_seconds(partial(ours, module, case_a(load)), 20) for load in (0.9999, 0.8))
    rows.append(Row("case (a) at rho = 0.9999", "rho = 0.8", heavy, usual, at_most=3))
    peer = cpu_seconds(partial(theirs, case_a(0.9999)), 1)
    rows.append(Row("case (a) at rho = 0.9999", "line-solver", heavy, peer, at_least=1))
    large, half = (cpu_seconds(partial(ours, module, dense(states)), 1) for states in (1000, 500))
    rows.append(Row("chain of 1,000 states, exponential service", "500 states; cubic is 8", large, half, at_most=9))
    return [*rows, _memory(source)]
