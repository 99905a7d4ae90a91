"""Measures across a symbolic or long lag, against the calculus, which steps back one lag at a time."""

import pytest
import sympy

import symq

POINT = {"lam": 2, "beta": "0.3", "rho": "0.6"}
COUNTS = "param 0 < a < 1\nI ~ Poisson(2)\nB ~ Binomial(1, a)\nN = compound(prev(N), B) + I"
FILTERED = "param 0 < a < 1\nS ~ Gamma(2, rate=3)\nX = a*prev(X) + S\nY = X + prev(X) + prev(S, 2)"
SECOND_ORDER = "param a > 0\nparam b > 0\nS ~ Exp(1)\nX = a*prev(X) + b*prev(X, 2) + S"
TWO_RATES = "S ~ Exp(1)\nT ~ Exp(3)\nV = prev(V)/2 + S\nW = prev(W)/5 + T\nX = V + W"


def test_the_correlation_at_a_symbolic_lag():
    beta, rho, k = sympy.symbols("beta rho k")
    expected = rho ** (k - 1) * (1 - beta) * (beta * (1 - rho) + (1 - beta) * rho)
    assert sympy.expand(symq.derive("earma", "Corr[X, prev(X, k)]") - expected) == 0


@pytest.mark.parametrize(("settings", "expected"), [({"beta": 0}, "rho**k"), ({"beta": 1}, "0")])
def test_the_special_cases(settings, expected):
    assert symq.derive("earma", "Corr[X, prev(X, k)]", **settings) == sympy.sympify(expected)


@pytest.mark.parametrize(
    ("model", "settings", "late", "early"),
    [
        ("earma", POINT, "exp(-X/2)", "exp(-prev(X, {}))"),
        ("earma", POINT, "X^2", "prev(X, {})^2"),
        ("earma", POINT, "X*prev(X)", "prev(X, {})"),
        ("earma", POINT, "X", "exp(-prev(Abar, {}))"),
        ("earma", {**POINT, "rho": 0}, "X^2", "prev(X, {})"),
        (COUNTS, {"a": "0.4"}, "N^2", "prev(N, {})"),
        (FILTERED, {"a": "0.4"}, "Y", "prev(Y, {})"),
        ("S ~ Exp(1)\nX = mix(1/3, prev(X), S)", {}, "X", "prev(X, {})"),
    ],
)
def test_a_symbolic_lag_agrees_with_stepping_back(model, settings, late, early, monkeypatch):
    formula = symq.derive(model, f"E[{late}*{early.format('k')}]", **settings)
    monkeypatch.setattr("symq.solve.lags.resolve", lambda solution, measure: None)
    for lag in (1, 2, 4):
        assert formula.subs("k", lag) == symq.derive(model, f"E[{late}*{early.format(lag)}]", **settings)


def test_two_decay_rates():
    first, second = sympy.Rational(4, 3), sympy.Rational(1, 9) * sympy.Rational(25, 24)
    assert symq.derive(TWO_RATES, "Cov[X, prev(X, k)]").subs("k", 3) == first / 8 + second / 125


def test_long_lags():
    measures = ["Corr[X, prev(X, 100)]", "Corr[prev(X, 100), X]", "Var[X + prev(X, 100)]"]
    correlation = sympy.Rational(378, 1000) * sympy.Rational(3, 5) ** 99
    assert symq.derive("earma", measures, **POINT) == [correlation, correlation, (1 + correlation) / 2]


def test_a_long_lag_in_a_transform():
    far = symq.derive("earma", "LST[X + prev(X, 20)](1)", **POINT)
    assert far == symq.derive("earma", "LST[X + prev(X, k)](1)", **POINT).subs("k", 20)
    assert 0 < far - sympy.Rational(4, 9) < 1e-5


def test_a_queue_has_no_formula_at_a_symbolic_lag():
    with pytest.raises(symq.UnsolvableError, match="simulate"):
        symq.derive("mg1", "Corr[W, prev(W, k)]", lam=1, S="Exp(2)")


def test_a_second_order_recursion_has_the_yule_walker_moments():
    a, b = sympy.symbols("a b")
    mean, variance, correlation = symq.derive(SECOND_ORDER, ["E[X]", "Var[X]", "Corr[X, prev(X)]"])
    assert sympy.cancel(mean - 1 / (1 - a - b)) == sympy.cancel(correlation - a / (1 - b)) == 0
    assert sympy.cancel(variance - (1 - b) / ((1 + b) * ((1 - b) ** 2 - a**2))) == 0
    near, far, farther = symq.evaluate(SECOND_ORDER, [f"Corr[X, prev(X, {k})]" for k in (11, 12, 13)], a="0.5", b="0.3")
    assert float(farther) == pytest.approx(float(0.5 * far + 0.3 * near), rel=1e-11)


@pytest.mark.parametrize(("a", "b"), [("0.5", "0.5"), ("0.9", "0.3"), (2, 3)])
def test_a_second_order_recursion_that_grows_has_no_moments(a, b):
    with pytest.raises(symq.UnstableError, match="steady state"):
        symq.evaluate(SECOND_ORDER, "Var[X]", a=a, b=b)
