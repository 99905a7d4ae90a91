"""The generated solver, and the closed forms in C."""

import ctypes
import math
import shutil
import subprocess

import mpmath
import numpy as np
import pytest

import symq

MODEL = "markov-dependent"


def test_arrays_of_a_large_chain(solver):
    """Equal rows and rates make it the M/G/1 queue with a mixture for its service time."""
    random = np.random.default_rng(1)
    shares, means = random.dirichlet(np.ones(60)), random.uniform(0.2, 1.2, 60)
    for law, square in ((("Exp", 1 / means), 2), (("Erlang", 2, 2 / means), 1.5), (("Det", means), 1)):
        expected = square * shares @ means**2 / (2 * (1 - shares @ means))
        assert solver["mean"](np.tile(shares, (60, 1)), np.ones(60), law) == pytest.approx(expected, rel=1e-12)


def test_an_array_changed_in_place_is_solved_again(solver):
    transition, rates = np.array([[0.5, 0.5], [0.5, 0.5]]), np.ones(2)
    assert solver["mean"](transition, rates, ("Exp", 2.0)) == pytest.approx(0.5)
    rates *= 1.5
    assert solver["mean"](transition, rates, ("Exp", 2.0)) == pytest.approx(1.5)


@pytest.mark.parametrize(
    ("transition", "rates", "service", "message"),
    [
        ([[0.5, 0.5], [0.5, 0.4]], [1, 2], ("Exp", 5), "row 2"),
        ([[1, 0], [0.5, 0.5]], [1, 2], ("Exp", 5), "reducible"),
        ([[0, 1], [1, 0]], [1, 2, 3], ("Exp", 5), "3 entries"),
        ([[0, 1], [1, 0]], [1, 2], ("Exp", [5, 5, 5]), "3 entries"),
        ([[0, 1], [1, 0]], [1, 2], ("Exp", -5), "rate > 0"),
        ([[0, 1], [1, 0]], [1, 2], ("Exp", 1), "rho < 1"),
    ],
)
def test_bad_arguments(solver, transition, rates, service, message):
    with pytest.raises(ValueError, match=message):
        solver["mean"](transition, rates, service)


def test_mpmath_to_thirty_digits():
    module = {}
    exec(*symq.codegen(MODEL, {"mean": "E[W]"}, target="mpmath").values(), module)
    with mpmath.workdps(32):
        value = module["mean"]([[0, 1], [1, 0]], [mpmath.mpf("0.1"), 10], [("Exp", 0.25), ("Exp", 0.5)])
        assert mpmath.nstr(value, 30) == "8.63633873740460284918667959393"


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_two_states_in_c_are_right_or_give_no_value(solver, tmp_path):
    settings = {"transition": "[[1 - p, p], [q, 1 - q]]", "lam": "[lam1, lam2]", "service": "[Det(d), Exp(mu)]"}
    symq.codegen(MODEL, {"mean": "E[W]"}, tmp_path / "two.c", **settings)
    subprocess.run(["cc", "-shared", "-fPIC", "two.c", "-o", "two.so", "-lm"], cwd=tmp_path, check=True)
    mean = ctypes.CDLL(str(tmp_path / "two.so")).mean
    mean.restype, mean.argtypes = ctypes.c_double, [ctypes.c_double] * 6
    random = np.random.default_rng(1)
    for load in [0.001, 0.3, 0.9] * 15:
        (p, q), rates, means = (10 ** random.uniform(*span, 2) for span in ((-2, 0), (-3, 3), (-1, 1)))
        means *= load * ([q, p] @ (1 / rates)) / ([q, p] @ means)
        value = mean(p, q, *rates, means[0], 1 / means[1])
        expected = solver["mean"]([[1 - p, p], [q, 1 - q]], rates, [("Det", means[0]), ("Exp", 1 / means[1])])
        assert value == pytest.approx(expected, rel=1e-9, abs=0) or (math.isnan(value) and load < 0.01)


def test_c_refuses_a_larger_chain():
    with pytest.raises(symq.UnsolvableError, match="matrix solver"):
        symq.codegen(
            MODEL,
            {"mean": "E[W]"},
            target="c",
            transition="[[0, 1, 0], [0, 0, 1], [1, 0, 0]]",
            lam="[1, 2, 3]",
            service="[Det(0), Det(0), Exp(mu)]",
        )
