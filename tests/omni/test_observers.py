"""Time averages and counts in queues whose answers are in the textbooks, and the refusal of the others."""

import pytest

import symq

QUEUE = """
W = max(prev(R) - A, 0)
R = W + S
U = workload(A, R)
N = present(A, R)
Q = present(A, W)
K = behind(A, R)
"""
MG1 = "param lam > 0\nA ~ Exp(lam)\nS ~ General\nlet rho = lam*E[S]\nrequire rho < 1" + QUEUE
BATCHES = "B ~ Exp(1/4)\nA = mix(1/2, 0, B)\nS ~ Exp(1)" + QUEUE


def proved(model, claims, **settings):
    assert [verdict.outcome for verdict in symq.check(model, claims, **settings)] == ["proved"] * len(claims)


def test_mm1_is_geometric():
    proved(MG1, ["PGF[N](z) == (1 - rho)/(1 - rho*z)", "PGF[K](z) == PGF[N](z)", "P[Q = 0] == 1 - rho^2"], S="Exp(1)")


def test_poisson_arrivals_see_the_workload():
    proved(MG1, ["LST[U](s) == (1 - rho)*s/(s - lam + lam*LST[S](s))", "E[N] == lam*E[R]"])


def test_infinitely_many_servers_hold_a_poisson_number():
    proved("param lam > 0\nA ~ Exp(lam)\nS ~ General\nN = present(A, S)", ["PGF[N](z) == exp(lam*E[S]*(z - 1))"])


def test_the_workload_under_renewal_arrivals_obeys_brumelles_formula():
    model = "A ~ Erlang(2, mean=2)\nS ~ Exp(1)" + QUEUE
    assert all(symq.check(model, ["P[U > 0] == 1/2", "E[U] == (E[S]*E[W] + E[S^2]/2)/E[A]"]))


def test_littles_law_gives_the_mean_where_the_law_is_out_of_reach():
    assert symq.derive(BATCHES, ["E[N]", "2*E[Q]"]) == [2, 3]  # rho/((1 - rho)(1 - q)) for geometric batches
    with pytest.raises(symq.UnsolvableError, match=r"N = present\(A, R\).*not an exponential input.*simulate"):
        symq.derive(BATCHES, "Var[N]")


def test_an_idle_period_need_not_be_exponential():
    proved(
        symq.load("exceptional-service").source.replace("Exp(lam0)", "Det(1/lam0)"),
        ["P[U > 0] == rho0/(1 - rho + rho0)"],
    )


@pytest.mark.parametrize(
    ("lines", "reason"),
    [
        ("N = present(A, S - 1)", "may be negative"),
        ("X = S + prev(S)\nN = present(A, X)", "order of arrival"),
        ("T = prev(A)\nN = behind(T, A)", "not an exponential input"),
    ],
)
def test_an_assumption_that_the_steps_do_not_show_is_refused(lines, reason):
    with pytest.raises(symq.UnsolvableError, match=reason):
        symq.derive("A ~ Exp(1)\nS ~ Exp(2)\n" + lines, "Var[N]")


def test_the_balance_needs_a_load_below_1_without_a_require_line():
    with pytest.raises(symq.UnstableError, match=r"E\[S\] < 1, but .* is 2"):
        symq.evaluate("A ~ Exp(2)\nS ~ Exp(1)" + QUEUE, "P[U = 0]")
