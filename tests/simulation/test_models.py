"""Every kind of definition and measure against a textbook value."""

from math import exp, log, sqrt

import pytest

import symq

MM1 = {"lam": 0.5, "S": "Exp(1)"}
CASES = {
    "measures": (
        "mg1",
        MM1,
        {
            "E[W]": 1,
            "Var[W]/E[W]^2": 3,
            "P[W = 0]": 0.5,
            "P[1 < W <= 2]": (exp(-0.5) - exp(-1)) / 2,
            "E[W | W > 0]": 2,
            "Corr[W, R]": sqrt(3) / 2,
            "Cov[R, prev(S, 0)]": 1,
            "quantile[W, 0.9]": 2 * log(5),
            "LST[R](1)": 1 / 3,
            "LST[R]'(1)": -2 / 9,
            "P[W > E[S]]": exp(-0.5) / 2,
            "E[max(W - 1, 0)]": exp(-0.5),
        },
    ),
    "time averages": ("mg1", MM1, {"E[N]": 1, "P[Q = 0]": 0.75, "PGF[N](0.5)": 2 / 3, "quantile[N, 0.9]": 3}),
    "busy period": ("mg1", MM1, {"E[B]": 2, "LST[B](1)": (5 - sqrt(17)) / 2, "E[B + W]": 3}),
    "customer and time averages differ": (
        "exceptional-service",
        {"lam": 0.5, "lam0": 0.2, "S": "Gamma(2, rate=2)", "S0": "Det(2)"},
        {"E[U]": 7 / 9, "E[W]": 7 / 6, "P[U = 0]": 5 / 9, "P[W = 0]": 1 / 3, "E[Qd]": 7 / 12},
    ),
    "earma": ("earma", {"lam": 2, "beta": 0, "rho": 0.6}, {"P[X > 1]": exp(-2), "Corr[X, prev(X, 2)]": 0.36}),
    "closed cycle": (
        "cyclic-earma",
        {"customers": 2, "lam": 1, "mu": 2, "beta": 1, "rho": 0.5},
        {"P[Z = 0]": 1 / 7, "E[Z]": 10 / 7, "E[U]": 10 / 7, "E[C]": 7 / 3},
    ),
    "a chain that alternates zero and real service is E2/M/1": (
        "markov-dependent",
        {"transition": [[0, 1], [1, 0]], "lam": [1, 1], "service": ["Det(0)", "Exp(1)"]},
        {
            "Var[E[S | Z] + S]": 1.5,
            "E[R | Z = 2]": (1 + sqrt(5)) / 2,
            "E[Nreal]": (1 + sqrt(5)) / 4,
            "E[Ndreal | S > 0]": (sqrt(5) - 1) / 2,
        },
    ),
    "stays that end out of order": ("A ~ Exp(2)\nS ~ Uniform(0, 2)\nN = present(A, S)\n", {}, {"P[N = 0]": exp(-2)}),
    "alternating service": ("S ~ Exp(1)\nA ~ Exp(1)\nW = max(S - A - prev(W), 0)\n", {}, {"E[W]": 0.4}),
    "immigration": ("K ~ Poisson(1)\nX ~ Binomial(1, 0.5)\nN = compound(prev(N), X) + K\n", {}, {"P[N = 0]": exp(-2)}),
    "decimals that cancel exactly": (
        "S ~ Binomial(1, 0.25)\nW = max(prev(W) + 0.2*S - 0.1, 0)\n",
        {},
        {"P[W = 0]": 2 / 3, "P[W = 0.3]": 2 / 81},
    ),
    "omni-equation": (
        "S ~ Exp(1)\nK ~ Geometric(0.5)\nT = compound(K, S)\nlet rho = E[T]/4\n"
        "psi(W) = (1 - rho)*psi(0) + rho*psi(W + residual(T))\n",
        {},
        {"E[W]": 2},
    ),
    "omni-equation that branches": ("S ~ Exp(1)\npsi(B) = 0.6*psi(S) + 0.4*psi(S + B + B)\n", {}, {"E[B]": 5}),
    "transform equations": (
        "S ~ Exp(1)\nV ~ Det(3)\nK ~ Poisson(0.5)\n"
        "LST[B](s) = 2/(2 + s + 1 - LST[B](s))\n"
        "LST[C](s) = exp(-s)*PGF[K](LST[C](s))\n"
        "LST[D](s) = LST[V](s + 1 - LST[B](s))*(0.5 + 0.5*LST[S](2*s))\n"
        "LST[X](s) = LST[S](s)*LST[X](s/2)\n"
        "LST[W](s) = 0.5*s/(s - 0.5 + 0.5*LST[S](s))\n",
        {},
        {"E[B]": 1, "P[C = 1]": exp(-0.5), "E[D]": 7, "Var[X]": 4 / 3, "E[W]": 1},
    ),
}


@pytest.mark.parametrize(("model", "settings", "exact"), CASES.values(), ids=CASES)
def test_the_estimates_are_near_the_exact_values(model, settings, exact):
    estimates = symq.simulate(model, list(exact), samples=200_000, **settings)
    for (measure, value), estimate in zip(exact.items(), estimates, strict=True):
        assert abs(estimate.value - value) <= 2 * estimate.half_width <= 0.15 * abs(value), measure
        assert not estimate.warnings, measure
