"""The two models against Markov chains that are solved here, and against simulation."""

import numpy as np
import pytest

import symq

EXCEPTIONAL, QUASI = "exceptional-service", "quasi-input"
LEVELS = 70


def stationary(generator):
    system = np.vstack([generator.T, np.ones(len(generator))])
    return np.linalg.lstsq(system, np.eye(len(system))[-1])[0]


def exceptional_chain(lam, lam0, mu, mu0):
    """P[idle], and P[n present] while a regular and while an exceptional exponential service runs."""
    rates = np.zeros((2 * LEVELS + 1,) * 2)
    rates[0, LEVELS + 1] = lam0
    for n in range(1, LEVELS + 1):
        for state, speed in ((n, mu), (LEVELS + n, mu0)):
            rates[state, n - 1] = speed
            if n < LEVELS:
                rates[state, state + 1] = lam
    masses = stationary(rates - np.diag(rates.sum(axis=1)))
    return masses[0], masses[1 : LEVELS + 1], masses[LEVELS + 1 :]


@pytest.mark.parametrize(("lam", "lam0", "mu", "mu0"), [(1, 3, 2, 1), (2, 1, 5, 9)])
def test_exceptional_service_against_its_markov_chain(lam, lam0, mu, mu0):
    idle, regular, first = exceptional_chain(lam, lam0, mu, mu0)
    n, busy = np.arange(1, LEVELS + 1), regular + first
    arrivals, work = lam0 * idle + lam * (1 - idle), regular @ n / mu + first @ ((n - 1) / mu + 1 / mu0)
    want = {
        "P[U = 0]": idle,
        "P[W = 0]": lam0 * idle / arrivals,
        "E[U]": work,
        "E[W]": lam * work / arrivals,
        "E[R]": busy @ n / arrivals,
        "E[N^3]": busy @ n**3,
        "P[N = 3]": busy[2],
        "P[Q = 0]": idle + busy[0],
        "P[Q = 2]": busy[2],
        "P[Qd = 2]": (mu * regular[3] + mu0 * first[3]) / arrivals,
    }
    got = symq.evaluate(EXCEPTIONAL, list(want), lam=lam, lam0=lam0, S=f"Exp({mu})", S0=f"Exp({mu0})")
    assert list(map(float, got)) == pytest.approx(list(want.values()), rel=1e-8)


def test_time_averages_and_customer_averages_differ_in_simulation():
    case = {"lam": "0.5", "lam0": "0.2", "S": "Gamma(2, rate=2)", "S0": "Det(2)"}
    want = {"E[U]": 7 / 9, "E[W]": 7 / 6, "P[U = 0]": 5 / 9, "P[W = 0]": 1 / 3, "E[Q]": 7 / 18, "E[Qd]": 7 / 12}
    assert list(map(float, symq.evaluate(EXCEPTIONAL, list(want), **case))) == pytest.approx(list(want.values()))
    estimates = symq.simulate(EXCEPTIONAL, list(want), samples=100_000, seed=1, **case)
    for estimate, value in zip(estimates, want.values(), strict=True):
        assert abs(estimate.value - value) < estimate.high - estimate.low < value / 5


def test_a_first_service_of_zero_starts_no_busy_period():
    assert symq.derive(EXCEPTIONAL, ["E[U]", "E[N]", "P[U = 0]"], S="Exp(mu)", S0="Det(0)") == [0, 0, 1]


@pytest.mark.parametrize("measure", ["P[U = 0]", "P[W = 0]", "E[N]"])
def test_a_first_service_of_infinite_mean_leaves_no_steady_state(measure):
    with pytest.raises(symq.UnstableError, match=r"no steady state.*finite"):
        symq.evaluate(EXCEPTIONAL, measure, lam="0.5", lam0=1, S="Exp(1)", S0="Pareto(0.5, 1)")


def test_gaps_against_the_chain_of_mm1_with_its_starts_marked():
    lam, mu = 1, 3
    quiet, start = np.zeros((LEVELS, LEVELS)), np.zeros((LEVELS, LEVELS))
    start[0, 1], quiet[1, 0] = lam, mu
    for n in range(1, LEVELS - 1):
        quiet[n, n + 1], start[n + 1, n] = lam, mu
    quiet -= np.diag((quiet + start).sum(axis=1))
    time = np.linalg.inv(-quiet)
    after, step = stationary(quiet + start) @ start / lam, time @ start
    want = {
        "E[G]": after @ time,
        "E[G^3]": 6 * after @ time @ time @ time,
        "E[G*prev(G)]": after @ time @ step @ time,
        "E[G*prev(G, 3)]": after @ time @ step @ step @ step @ time,
    }
    got = symq.evaluate(QUASI, list(want), lam=lam, S=f"Exp({mu})")
    assert list(map(float, got)) == pytest.approx([row.sum() for row in want.values()], rel=1e-9)
