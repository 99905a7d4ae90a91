"""Omni-equations in model files."""

import pytest
import sympy

import symq
from symq.omni import Equation

VACATION = """
param lam > 0
S ~ General
V ~ General
let rho = lam*E[S]
require rho < 1
psi(W) = (1 - rho)*psi(residual(V)) + rho*psi(W + residual(S))
"""
CASE = {"lam": "0.8", "S": "Erlang(2, mean=1)", "V": "Det(3)"}
HEAD = "param 0 < p < 1/2\nS ~ General\n"


def test_vacations_add_a_residual_to_the_wait():
    assert symq.check(VACATION, "E[W] == lam*E[S^2]/(2*(1 - rho)) + E[V^2]/(2*E[V])").outcome == "proved"
    assert symq.derive(VACATION, ["E[W]", "E[W^4]"], **CASE) == [sympy.Rational(9, 2), sympy.Rational(27381, 5)]


def test_the_explanation_shows_the_composition():
    shown = {step.rule: str(step.after) for step in symq.explain(VACATION, "LST[W](s)").steps}
    assert shown["The composition lemma"] == "psi(W) == psi(W_0 + residual(V))"


def test_a_statement_simulates():
    estimate = symq.simulate(VACATION, "E[W]", samples=100_000, seed=1, **CASE)
    assert abs(estimate.value - 4.5) < estimate.high - estimate.low < 0.7


def test_a_statement_is_an_equation_of_the_calculus():
    equation = Equation.from_model(symq.load(VACATION), "W")
    assert symq.check(VACATION, equation.moment(2).relation).outcome == "proved"


@pytest.mark.parametrize(
    ("statement", "claim"),
    [
        ("psi(W) = psi(S + S)", "Var[W] == 2*Var[S]"),
        ("psi(W) = (1 - p)*psi(0) + p*psi(W + 1)", "PGF[W](z) == (1 - p)/(1 - p*z)"),
        ("psi(W) = (1 - p)*psi(1) + p*psi(W + W + 1)", "E[W] == 1/(1 - 2*p)"),
        ("psi(W) = (1 - p)*psi(S) + p*psi(W/2 + S)", "E[W] == E[S]/(1 - p/2)"),
        ("psi(W) = (1 - p)*psi(0) + p*psi(W + poisson(2, S))", "P[W = 0] == (1 - p)/(1 - p*LST[S](2))"),
        ("psi(U) = (1 - p)*psi(0) + p*psi(U + S)\npsi(W) = psi(U + U)", "LST[W](s) == ((1 - p)/(1 - p*LST[S](s)))^2"),
    ],
)
def test_every_variable_is_an_independent_copy(statement, claim):
    assert symq.check(HEAD + statement, claim).outcome == "proved"


def test_a_moment_that_is_finite_only_for_some_parameters_may_be_a_weight():
    formula = symq.derive(VACATION, "E[W]", lam="0.3", S="Pareto(a, 1)", V="Det(3)")
    assert formula.subs("a", sympy.Rational(5, 2)) == 3
