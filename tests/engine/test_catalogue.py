"""Each classic model against its textbook result, and each built-in model's own example."""

import json

import mpmath
import pytest
import sympy

import symq
from symq.expr.measures import Measure, Transform

PK = "lam*E[S^2]/(2*(1 - lam*E[S]))"
TEXTBOOK = [
    ("mg1", "E[W]", PK),
    ("mg1", "LST[W](s)", "(1 - rho)*s/(s - lam + lam*LST[S](s))"),
    ("mg1", "E[W^2]", f"2*({PK})^2 + lam*E[S^3]/(3*(1 - rho))"),
    ("mg1", "E[N]", f"rho + lam*{PK}"),
    ("mg1", "PGF[N](z)", "(1 - rho)*(1 - z)*LST[S](lam - lam*z)/(LST[S](lam - lam*z) - z)"),
    ("mg1", "E[B^2]", "E[S^2]/(1 - rho)^3"),
    ("multiple-vacations", "E[W]", f"{PK} + E[V^2]/(2*E[V])"),
    ("multiple-vacations", "LST[W](s)", "(1 - rho)*(1 - LST[V](s))/(E[V]*(s - lam + lam*LST[S](s)))"),
    ("setup-times", "E[W]", f"{PK} + (2*E[T] + lam*E[T^2])/(2*(1 + lam*E[T]))"),
    ("batch-arrivals", "E[W]", "lam*(E[K]*(E[S^2] - E[S]^2) + E[K^2]*E[S]^2)/(2*(1 - rho))"),
    ("priority-low", "E[W]", "(lam1*E[S1^2] + lam2*E[S2^2])/(2*(1 - rho1)*(1 - rho))"),
    ("bernoulli-feedback", "E[R]", "(lam*E[S^2] + 2*E[S]*(1 - lam*E[S]))/(2*(1 - p - lam*E[S]))"),
    ("alternating-service", "P[W = 0]", "(2 - LST[A](mu))/(2 + LST[A](mu))"),
]


@pytest.mark.parametrize(("model", "measure", "textbook"), TEXTBOOK)
def test_formula(model, measure, textbook):
    difference = symq.derive(model, measure) - symq.parse(model, textbook)
    atoms = {node: sympy.Dummy() for node in difference.atoms(Measure)}
    if measure == "PGF[N](z)":  # the two spell the transform's argument differently
        atoms |= dict.fromkeys(difference.atoms(Transform), sympy.Dummy())
    assert sympy.cancel(difference.xreplace(atoms)) == 0


def test_gm1_has_the_geometric_parameter_of_its_equation():
    with mpmath.workdps(40):
        sigma = mpmath.findroot(lambda x: mpmath.exp(-(1 - x) * 5 / 4) - x, 0.5)
        wait, idle = symq.evaluate("gm1", ["E[W]", "P[W = 0]"], digits=30, mu=1, A="Det(1.25)")
        assert abs(wait - sigma / (1 - sigma)) < 1e-28
        assert abs(idle - (1 - sigma)) < 1e-28


def test_reflected_ar1_with_exponential_work():
    """The law's density is a sum of exponentials with rates mu/a^k, whose weights one step maps linearly."""
    lam, mu, a = 1.0, 1.3, 0.6
    with mpmath.workdps(60):
        rates = [mpmath.mpf(mu) / mpmath.mpf(a) ** k for k in range(40)]
        weights = [mpmath.mpf(0)] * len(rates)
        for _ in range(150):
            scaled = list(zip(weights[:-1], rates[1:], strict=True))
            tails = [
                1 - sum(weights) + sum(w * r / (r - mu) for w, r in scaled),
                *(w * mu / (mu - r) for w, r in scaled),
            ]
            weights = [tail * lam / (lam + rate) for tail, rate in zip(tails, rates, strict=True)]
        mean = sum(w / r for w, r in zip(weights, rates, strict=True))
    assert float(symq.evaluate("reflected-ar1", "E[W]", lam=lam, a=a, S=f"Exp({mu})")) == pytest.approx(mean, 1e-11)


@pytest.mark.parametrize("name", [model.name for model in symq.models()])
def test_the_example_runs(name, command):
    (entry,) = json.loads(command(f"models {name} --json").out)["results"]
    assert entry["description"]
    result = command(entry["example"].removeprefix("symq "))
    assert (result.status, result.err) == (0, "")
    assert " = " in result.out


def test_a_copy_of_the_source_is_the_same_model(command, tmp_path):
    (tmp_path / "mine.symq").write_text(command("models setup-times").out, encoding="utf-8")
    assert symq.derive(tmp_path / "mine.symq", "E[W]") == symq.derive("setup-times", "E[W]")
