"""symq.check: each verdict, and the mutations that it must catch."""

import json

import pytest

import symq
from symq.cli import main

MEAN_WAIT = "lam*E[S^2]/(2*(1 - rho))"
COVARIANCE = "-phi[Y]'(0)/gamma*((1 - LST[R](gamma))/gamma + LST[R]'(gamma))"
UNSOLVABLE = "A ~ Uniform(0, 2)\nS ~ Lognormal(-1, 0.5)\nW = max(prev(W) + S - A, 0)\n"
TRUTHS = [("mg1", "E[W]", MEAN_WAIT, "lam*"), ("correlated-mg1", "Cov[W, S]", COVARIANCE, "phi[Y]'(0)/")]


@pytest.mark.parametrize(("model", "measure", "formula", "factor"), TRUTHS)
def test_a_true_claim_is_proved_and_its_mutants_are_refuted(model, measure, formula, factor):
    model = symq.load(model)
    assert symq.check(model, f"{measure} == {formula}").outcome == "proved"
    for mutant in (f"-({formula})", formula.replace(factor, "1" + factor[-1], 1), f"{formula} + 1e-20"):
        verdict = symq.check(model, f"{measure} == {mutant}")
        assert verdict.outcome == "refuted" and not verdict
        example = verdict.counterexample
        assert example.left != example.right
        values = symq.evaluate(model, [measure, mutant], digits=30, **example.point)
        for shown, value in zip((example.left, example.right), values, strict=True):
            digits = len(shown.lstrip("-0.").replace(".", ""))
            assert abs(symq.parse(model, shown) - value) <= abs(value) / 10 ** (digits - 1)


def test_an_offset_past_thirty_digits_is_still_refuted():
    verdict = symq.check("mg1", f"E[W] == {MEAN_WAIT} + 1e-70")
    assert verdict.outcome == "refuted" and "-1e-70" in verdict.evidence


def test_a_claim_for_one_law_is_refuted_for_an_open_input():
    claim = "E[W] == rho*E[S]/(1 - rho)"
    assert symq.check("mg1", claim, S="Exp(mu)").outcome == "proved"
    assert set(symq.check("mg1", claim).counterexample.point) == {"lam", "S"}


def test_what_algebra_cannot_reach_is_confirmed_at_points():
    root = "(lam + mu + s {} sqrt((lam + mu + s)^2 - 4*lam*mu))/(2*lam)"
    right, wrong = symq.check("mg1", [f"LST[B](s) == {root.format(sign)}" for sign in "-+"], S="Exp(mu)")
    assert right.outcome in ("confirmed", "proved")
    assert wrong.outcome == "refuted"


def test_a_free_variable_takes_the_range_of_its_place():
    model = symq.load("mg1", S="Exp(mu)")
    assert symq.check(model, "E[R^k] == factorial(k)/(mu - lam)^k").outcome == "confirmed"
    assert symq.check(model, "P[N = k] == (1 - rho)*rho^k")
    assert symq.check(model, "P[Q = k] == (1 - rho)*rho^(k + 1)").counterexample.point["k"] == "0"
    assert 0 < float(symq.check(model, "PGF[N](z) == z").counterexample.point["z"]) < 1


@pytest.mark.parametrize(
    ("claim", "outcome"),
    [
        ("E[W] >= rho*E[S]/(2*(1 - rho))", "proved"),
        ("E[W] >= 0", "proved"),
        ("E[W] > 0", "refuted"),  # by a service time of 0
        ("E[W] <= E[S]", "refuted"),
        ("E[W] <= 1e30", "undecided"),  # false, but only beyond every point tried
    ],
)
def test_an_inequality_passes_only_with_a_proof(claim, outcome):
    verdict = symq.check("mg1", claim)
    assert (verdict.outcome, bool(verdict)) == (outcome, outcome == "proved")


@pytest.mark.parametrize(
    ("claim", "outcome"),
    [("sqrt((lam - 1)^2) == 1 - lam", "refuted"), ("P[S = 0] == 0", "refuted"), ("sqrt(rho - 2) >= 0", "undecided")],
)
def test_ordinary_points_do_not_hide_a_branch_an_atom_or_an_empty_domain(claim, outcome):
    assert symq.check("mg1", claim).outcome == outcome


@pytest.mark.parametrize(
    ("model", "settings", "claim"),
    [
        ("mg1", {"lam": "0.05", "S": "Det(10)"}, "P[W <= t] == (1 - rho)*exp(lam*t)"),  # true up to t = 10
        ("mg1", {"lam": "0.05", "S": "Det(10)"}, "P[R < t] == P[R <= t]"),
        ("mg1", {"lam": "0.95", "S": "Exp(1)"}, "quantile[W, p] == log(rho/(1 - p))/(1 - lam)"),
        ("mg1", {"S": "Exp(mu)"}, "LST[R](s) == (mu - lam)/(mu - lam + s) + 1e-40"),
        ("mg1", {}, "P[S = 1] == 0"),
        ("X ~ General\nY ~ General\n", {}, "P[X > Y] + P[Y > X] == 1"),
        ("param n >= 1: integer\nK ~ Binomial(n, 0.5)\n", {}, "P[K <= 20] == 1"),
        ("param a > 0\nS ~ Pareto(1 + 10*a, 1)\n", {}, "E[S^2] == (1 + 10*a)/(10*a - 1)"),
    ],
)
def test_a_claim_that_holds_on_one_piece_only_is_refuted(model, settings, claim):
    assert symq.check(model, claim, **settings).outcome == "refuted"


def test_the_atoms_of_a_trace_are_tried(tmp_path):
    (trace := tmp_path / "trace.csv").write_text("0.25\n0.5\n1.5\n")
    verdict = symq.check("mg1", "P[S = t] == 0", S=f'Empirical("{trace.as_posix()}")')
    assert verdict.counterexample.point["t"] == "0.25"


def test_a_kink_must_be_seen_from_both_sides_or_be_out_of_reach():
    model = symq.load("mg1", S="Exp(mu)")
    assert symq.check(model, "min(rho, 0.99999) == rho").outcome == "undecided"
    assert symq.check(model, "E[W] == rho/abs(mu - lam)")
    assert symq.check("mg1", "quantile[W, p] == max(0, 2*log(rho/(1 - p)))", lam="0.5", S="Exp(1)")


def test_a_count_is_only_tried_at_whole_levels():
    assert symq.check("mg1", "P[N >= k] == rho^k", S="Exp(1.5)")


@pytest.mark.parametrize(
    ("model", "settings", "claim"),
    [
        ("mg1", {"lam": "1", "S": "Det(2 + d)"}, "P[W = 0] == -1 - d"),
        ("param a > 1\nU ~ Exp(1)\nX = a*prev(X) + U\n", {}, "E[X] == 1/(1 - a)"),
    ],
)
def test_nothing_is_proved_of_a_model_that_is_never_stable(model, settings, claim):
    with pytest.raises(symq.InputError, match="unstable"):
        symq.check(model, claim, **settings)


@pytest.mark.parametrize(
    ("claim", "outcome"),
    [
        ("E[exp(R/10)] == 5/4", "proved"),
        ("E[exp(s*R)] == 1/(1 - 2*s)", "refuted"),
        ("LST[R](-2) == -1/3", "refuted"),  # the formula's value past its pole at -1/2
        ("E[exp(2*R)] == -1/3", "refuted"),
        ("PGF[N](4) == -1/2", "refuted"),
    ],
)
def test_a_transform_passes_only_where_it_converges(claim, outcome):
    assert symq.check("mg1", claim, lam="0.5", S="Exp(1)").outcome == outcome


@pytest.mark.parametrize("settings", [{"lam": "1e9"}, {"S": "Exp(1e-12)"}])
def test_points_are_found_on_any_scale(settings):
    assert symq.check("mg1", "E[W] == E[S]", **settings).outcome == "refuted"


def test_infinite_moments_are_compared():
    heavy = symq.load("mg1", lam="0.1", S="Pareto(1.5, 1)")
    assert symq.check(heavy, "E[W] == 1").counterexample.left == "inf"
    assert symq.check(heavy, f"E[W] == {MEAN_WAIT}")


def test_an_unsolvable_model_is_simulated():
    kingman = "E[W] == (E[(S - A)^2] - E[max(A - S - prev(W), 0)^2])/(2*E[A - S])"
    assert [each.outcome for each in symq.check(UNSOLVABLE, [kingman, "E[W] == 0.1"])] == ["simulated", "refuted"]


@pytest.mark.parametrize(
    ("claim", "settings", "message"),
    [
        ("E[W]", {}, "two sides"),
        ("E[W] == 1", {"lam": 2, "S": "Exp(1)"}, "unstable"),
        ("E[X] == 1", {}, "X is not a variable"),
        ("E[W] == lamm", {}, "Did you mean lam"),
    ],
)
def test_bad_input_is_an_error_and_no_verdict(claim, settings, message):
    with pytest.raises(symq.InputError, match=message):
        symq.check("mg1", claim, **settings)


def test_the_command_exits_1_unless_every_claim_holds(capsys):
    assert main(["check", "mg1", f"E[W] == {MEAN_WAIT}"]) == 0
    assert capsys.readouterr().out.startswith("proved")
    assert main(["check", "mg1", "P[W = 0] == 1 - rho", "P[W = 0] == rho", "--json"]) == 1
    first, second = json.loads(capsys.readouterr().out)["results"]
    assert (first["verdict"], second["verdict"]) == ("proved", "refuted")
    assert set(second["counterexample"]) == {"point", "left", "right"}
