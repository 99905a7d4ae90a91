"""What is derived: the matrix equations, the correlations and the closed forms."""

import pytest
import sympy

import symq

MODEL = "markov-dependent"
TWO = {"transition": "[[1 - p, p], [q, 1 - q]]", "lam": "[lam1, lam2]"}


def test_the_derivation_is_in_matrix_notation():
    text = str(symq.explain(MODEL, "E[W]"))
    assert "phi(s)*(G(s)*P*Lambda - Lambda + s*I) = s*v" in text
    assert "m_1*(Lambda^-1 - Gamma_1)*e = m_0*Gamma_2*e/2" in text


def test_one_state_is_pollaczek_khinchine():
    measures = ["E[W^2]", "LST[W](s)", "PGF[N](z)"]
    chain = symq.derive(MODEL, measures, transition="[[1]]", lam="[a]", service="[Det(d)]")
    scalar = symq.derive("mg1", measures, lam="a", S="Det(d)")
    assert [sympy.simplify(first - second) for first, second in zip(chain, scalar, strict=True)] == [0, 0, 0]


def test_the_root_of_two_states_is_defined_once(command):
    run = command(
        f"derive {MODEL} 'E[W]' --set 'transition=[[0, 1], [1, 0]]' --set 'lam=[a, 2]' --set 'service=[Exp(3), Det(0)]'"
    )
    assert "where x1 > 0" in run.out
    assert "wait_root" not in run.out


@pytest.mark.parametrize(
    ("claim", "outcome"),
    [
        ("Cov[A, prev(A, n)] == p*q*(1/lam1 - 1/lam2)^2*(1 - p - q)^n/(p + q)^2", "proved"),
        ("Cov[A, prev(A, n)] == p*q*(1/lam1 - 1/lam2)^2*(1 - p)^n/(p + q)^2", "refuted"),
        ("E[exp(-s*S - t*A)] == (q*lam1/(lam1 + t)/(1 + s) + p*lam2/(lam2 + t)*exp(-s))/(p + q)", "proved"),
    ],
)
def test_claims_on_two_states(claim, outcome):
    assert symq.check(MODEL, claim, service="[Exp(1), Det(1)]", **TWO).outcome == outcome


def test_the_two_cross_correlations_differ():
    queue = {"transition": [[0, 1], [1, 0]], "lam": [0.1, 10], "service": "[Exp(mean=4), Exp(mean=2)]"}
    true, of_means = symq.evaluate(MODEL, ["Corr[A, S]", "mean_corr"], digits=6, **queue)
    assert (str(true), str(of_means)) == ("0.172906", "1.00000")


def test_equal_means_have_no_correlation():
    queue = {"service": "[Exp(4), Det(0.25)]", **TWO}
    assert symq.explain(MODEL, "E[S]", **queue).formula == sympy.Rational(1, 4)
    with pytest.raises(symq.InputError, match="variance is zero"):
        symq.derive(MODEL, "mean_corr", **queue)


def test_a_moment_past_a_heavy_tail_is_infinite():
    queue = {"transition": [[0, 1], [1, 0]], "lam": [1, 3], "service": "[Pareto(2.5, 0.3), Exp(5)]"}
    assert symq.evaluate(MODEL, ["E[W^2]", "E[N^2]"], **queue) == [sympy.oo, sympy.oo]
