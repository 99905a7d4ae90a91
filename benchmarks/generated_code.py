"""Generated NumPy beside `lambdify` of the same formula, and a generated cdf beside mpmath's inversion."""

from collections.abc import Callable
from typing import Any

import mpmath
import numpy as np
import sympy

import symq
from benchmarks.harness import Row, cpu_seconds

POINTS, TIMES = 1_000_000, 1_000
_SAMPLED = 20  # mpmath inverts at every 20th time, and its cost is scaled up


def measure() -> list[Row]:
    loads, s = np.linspace(0.05, 0.95, POINTS), np.geomspace(1e-3, 1e3, POINTS)
    return [
        _beside_lambdify("E[W]", "Gamma(shape, mean=1)", 1, lam=loads, shape=2.5),
        _beside_lambdify("E[W^8]", "Gamma(shape, mean=1)", 1, lam=loads, shape=2.5),
        _beside_lambdify("LST[W](s)", "Erlang(3, rate=mu)", 1, s=s, lam=0.8, mu=3.0),
        _beside_lambdify("LST[W](s)", "Uniform(0, 2)", 1.5, s=s, lam=0.8),
        _beside_lambdify("LST[W](s)", "Gamma(shape, mean=1)", 1.5, s=s, lam=0.8, shape=2.5),
        _beside_invertlaplace("Gamma(2.5, mean=1)", lam="0.8"),
    ]


def _generated(measure: str, **settings: str) -> Callable[..., Any]:
    namespace: dict[str, Any] = {}
    exec(symq.codegen("mg1", {"function": measure}, **settings)["mg1.py"], namespace)
    function: Callable[..., Any] = namespace["function"]
    return function


def _beside_lambdify(measure: str, law: str, target: float, **arguments: Any) -> Row:
    """A target above 1 is for a formula whose cancellation the generated code guards against."""
    ours, formula = _generated(measure, S=law), symq.derive("mg1", measure, S=law)
    theirs = sympy.lambdify(sorted(formula.free_symbols, key=str), formula, "numpy", cse=True)
    np.testing.assert_allclose(ours(**arguments), theirs(**arguments), rtol=1e-6)
    times = cpu_seconds(lambda: ours(**arguments), 15), cpu_seconds(lambda: theirs(**arguments), 15)
    work = f"generated NumPy, a million points: `{measure}` in M/G/1 with `{law}`"
    return Row(work, "`lambdify(cse=True)`", *times, at_most=target)


def _beside_invertlaplace(law: str, **settings: Any) -> Row:
    ours, times = _generated("P[W <= t]", S=law, **settings), np.linspace(0.02, 20, TIMES)
    formula = symq.derive("mg1", "LST[W](s)/s", S=law, **settings)
    image = sympy.lambdify(list(formula.free_symbols), formula, "mpmath", cse=True)

    def theirs() -> list[float]:
        return [float(mpmath.invertlaplace(image, t, method="talbot")) for t in times[::_SAMPLED]]

    np.testing.assert_allclose(ours(times)[::_SAMPLED], theirs(), rtol=1e-8)
    costs = cpu_seconds(lambda: ours(times), 30), _SAMPLED * cpu_seconds(theirs)
    work = f"generated NumPy, a cdf at 1,000 points: `P[W <= t]` in M/G/1 with `{law}`"
    return Row(work, "`mpmath.invertlaplace`, Talbot's method", *costs, at_least=1000)
