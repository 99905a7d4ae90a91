"""The law of the virtual wait in a closed cycle."""

import math

import pytest

import symq
from symq.solve.cycle import methods

CYCLE = "cyclic-earma"
GENERAL = """
param n >= 1: integer
param mu > 0
X ~ General
S ~ Exp(mu)
U = cycle_work(n, X, S)
"""
RATES = {"lam": "1.2", "mu": 1}
SOLVED = [
    (CYCLE, RATES | {"customers": 1, "beta": "0.3", "rho": "0.6", "beta2": "0.1", "rho2": "0.5"}),
    (CYCLE, RATES | {"customers": 2, "beta": "0.3", "rho": "0.8"}),
    (CYCLE, RATES | {"customers": 4, "beta": 1, "rho": 0, "beta2": "0.1", "rho2": "0.8"}),
    (GENERAL, {"n": 4, "mu": "0.9", "X": "Gamma(2.5, mean=1)"}),
    (GENERAL, {"n": 3, "mu": 1, "X": "Det(1)"}),
]


@pytest.mark.parametrize(("model", "settings"), SOLVED)
def test_against_simulation(model, settings):
    measures = ["Var[U]", "LST[U](1)", "P[U > 1.5]"]
    estimates = symq.simulate(model, measures, samples=400_000, seed=2, **settings)
    for exact, estimate in zip(symq.evaluate(model, measures, digits=6, **settings), estimates, strict=True):
        assert abs(exact - estimate.value) < estimate.high - estimate.low


@pytest.mark.parametrize(("model", "settings"), [(CYCLE, {"customers": 2}), (GENERAL, {"n": 1}), (GENERAL, {"n": 4})])
def test_the_transform_has_the_mean_that_brumelles_formula_gives(model, settings):
    assert symq.check(model, "-LST[U]'(0) == E[U]", **settings).outcome == "proved"


@pytest.mark.parametrize("route", ["birth and death", "residual services"])
def test_exponential_services_by_both_routes(route, monkeypatch):
    if route == "residual services":  # an exponential law is recognised however it is written
        monkeypatch.setattr(methods._Server, "_birth_and_death", lambda server, rate: server._independent())
    gamma = symq.derive(GENERAL, "P[U > t]", n=3, mu=1, X="Gamma(1, rate=2)")
    phases = symq.derive(GENERAL, "P[U > t]", n=3, mu=1, X="PhaseType([1, 0], [[-2, 0], [0, -1]])")
    expected = (7 + 3 * 2 + 2**2 / 2) * math.exp(-2) / 15  # Erlang tails at t = 1, under the weights 8, 4, 2, 1
    for formula in (gamma, phases):
        assert float(formula.subs("t", 1)) == pytest.approx(expected, rel=1e-14)


def test_a_moment_that_does_not_exist():
    mean, variance = symq.evaluate(GENERAL, ["E[U]", "Var[U]"], n=3, mu=1, X="Pareto(2.5, 0.6)")
    assert mean.is_finite and variance == math.inf


@pytest.mark.parametrize(
    ("model", "settings"),
    [
        (CYCLE, RATES | {"customers": 3, "beta": "0.3", "rho": "0.6"}),
        (CYCLE, RATES | {"customers": 51, "beta": 1, "rho": 0}),
        (GENERAL, {"n": 7, "mu": 1, "X": "Det(1)"}),
    ],
)
def test_what_is_out_of_reach_points_to_simulate(model, settings):
    with pytest.raises(symq.UnsolvableError, match=r"at most.*symq simulate"):
        symq.evaluate(model, "P[U > 1]", **settings)


@pytest.mark.parametrize("measure", ["E[U*X]", "Cov[U, S]", "P[U > X]", "E[U | X > 1]"])
def test_the_work_is_not_taken_as_independent_of_the_services(measure):
    with pytest.raises(symq.UnsolvableError, match="U alone"):
        symq.evaluate(GENERAL, measure, n=3, mu=1, X="Erlang(2, mean=1)")
