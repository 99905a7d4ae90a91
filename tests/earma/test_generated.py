"""The standalone solver, away from the points at which symq codegen measures it."""

import mpmath
import numpy as np
import pytest

import symq

MEASURES = {"share": "P[Z = i]", "mean": "E[Z]", "wait": "E[U]"}


def generated(target):
    (source,) = symq.codegen("cyclic-earma", MEASURES, target=target).values()
    assert "import symq" not in source and "flint" not in source
    module = {}
    exec(source, module)
    return module


@pytest.fixture(scope="module")
def doubles():
    return generated("numpy")


@pytest.mark.parametrize(
    "point",
    [(1, 1, 0, 0.9, 5), (1, 2, 0.5, 0.5, 1), (1, 1e-6, 0.3, 0.5, 4), (10, 1, 0.3, 0.5, 30), (1, 3, 0.25, 0.25, 25)],
)
def test_doubles_keep_small_probabilities(doubles, point):
    settings = dict(zip(("lam", "mu", "beta", "rho", "customers"), point, strict=True))
    exact = symq.evaluate("cyclic-earma", ["P[Z = 0]", "P[Z = customers]", "E[Z]", "E[U]"], digits=15, **settings)
    found = [*doubles["share"](np.array([0, point[-1]]), *point), doubles["mean"](*point), doubles["wait"](*point)]
    assert found == pytest.approx([float(value) for value in exact], rel=1e-12, abs=0)


@pytest.mark.parametrize("point", [(1, 1, 0, 0.9999, 5), (1, 1, 0, 0.5, 10**6), (1, 1, 0, 0.5, 2.5), (1, 1, 2, 0.5, 5)])
def test_outside_its_reach_there_is_no_number(doubles, point):
    with pytest.raises(ValueError):
        doubles["mean"](*point)


def test_mpmath_follows_the_working_precision():
    exact = symq.evaluate("cyclic-earma", "E[U]", digits=42, lam=1, mu=1, beta=0.25, rho=0.5, customers=4)
    wait = generated("mpmath")["wait"]
    with mpmath.workdps(40):
        assert abs(wait(1, 1, 0.25, 0.5, 4) / mpmath.mpf(exact) - 1) < 1e-39
