"""The exact solver of cyclic-earma: against a dense solve of the same chain, its growth in N, and its memory."""

import math
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
from scipy.special import gammaln, xlogy

import symq
from benchmarks.harness import Row, cpu_seconds, python_usage
from symq.numeric.cycle import averages_of

_CASE = {"lam": 1, "mu": 1, "beta": 0.3}


def dense_idle(customers: int, load: float, beta: float, rho: float) -> float:
    """P[Z = 0] to 12 digits, by LAPACK on the whole transition matrix of (number left, marks)."""
    clock, rate = load / (1 - rho), beta * load
    size = math.ceil(32 / math.log1p(1 / clock))
    before, after = np.ogrid[:size, :size]
    gap = np.abs(before - after)
    ways = gammaln(before + 1) - gammaln(after + 1) - gammaln(gap + 1)
    kept = np.where(after <= before, np.exp(np.tril(ways) + xlogy(after, rho) + xlogy(gap, 1 - rho)), 0)
    total = 1 + clock + rate

    def innovation(done: int) -> np.ndarray:
        ways = gammaln(gap + done + 1) - gammaln(gap + 1) - gammaln(done + 1)
        marked = np.triu(np.exp(ways + xlogy(gap, clock / total) + xlogy(done, rate / total))) / total
        return (1 - rho) * marked + rho * rate**done / (1 + rate) ** (done + 1) * np.eye(size)

    thinned = [kept * ((1 - beta) * (before - after == done) + beta * (done == 0)) for done in range(customers)]
    innovations = [innovation(done) for done in range(customers)]
    moves = [sum(thinned[d] @ innovations[done - d] for d in range(done + 1)) for done in range(customers - 1)]
    whole = kept @ (rho * np.eye(size) + (1 - rho) * np.triu((clock / (1 + clock)) ** gap) / (1 + clock))
    matrix = np.zeros((customers, size, customers, size))
    for left in range(customers):
        lowest = max(left - 1, 0)
        for end in range(lowest, customers - 1):
            matrix[left, :, end] = moves[end - lowest]
        matrix[left, :, -1] = whole - matrix[left].sum(axis=1)
    equations = np.eye(customers * size) - matrix.reshape(customers * size, -1).T
    equations[-1] = 1
    empty = np.linalg.solve(equations, np.eye(1, customers * size, customers * size - 1)[0])[:size].sum()
    return float(empty / (load + empty))


@cache
def _model(customers: int, rho: float) -> symq.Model:
    return symq.load("cyclic-earma", customers=customers, rho=rho, **_CASE)


def _certified(customers: int, rho: float) -> float:
    averages_of.cache_clear()
    return float(symq.evaluate(_model(customers, rho), "P[Z = 0]"))


def _generated(module: dict[str, Any], customers: int, rho: float) -> float:
    module["_cycle_departures"].cache_clear()
    return float(module["idle"](*_CASE.values(), rho, customers))


def measure() -> list[Row]:
    module: dict[str, Any] = {}
    (source,) = symq.codegen("cyclic-earma", {"idle": "P[Z = 0]"}).values()
    exec(source, module)
    solvers: dict[str, Callable[[int, float], float]] = {
        "evaluate, with its error bound": _certified,
        "generated NumPy code": partial(_generated, module),
    }
    dense = partial(dense_idle, 5, 1, _CASE["beta"], 0.9)
    rows = []
    for name, solver in solvers.items():
        if not math.isclose(solver(5, 0.9), dense(), rel_tol=1e-11):
            raise AssertionError(f"{name} disagrees with the dense solve")
        times = cpu_seconds(partial(solver, 5, 0.9), 7), cpu_seconds(dense)
        rows.append(Row(f"cycle, N = 5, rho = 0.9: {name}", "dense solve", *times, at_least=10))
    for name, solver in solvers.items():
        times = cpu_seconds(partial(solver, 500, 0.8), 2), cpu_seconds(partial(solver, 250, 0.8), 2)
        rows.append(Row(f"cycle, N = 500, rho = 0.8: {name}", "N = 250; linear is 2", *times, at_most=2.5))
    settings = [f"--set={name}={value}" for name, value in {**_CASE, "customers": 100, "rho": 0.95}.items()]
    usage = python_usage(["-m", "symq", "eval", "cyclic-earma", "E[Z]", "E[U]", *settings])
    rows.append(Row("cycle, N = 100, rho = 0.95: peak memory", "limit", usage.megabytes, 1000, "MB", at_most=1))
    return rows
