"""Each solvable class, against values that follow from another argument."""

from fractions import Fraction
from itertools import accumulate
from math import comb, exp, factorial

import pytest
import sympy

import symq

LINDLEY = "A ~ General\nS ~ General\nW = max(prev(W) + prev(S) - A, 0)\nI = max(A - prev(W) - prev(S), 0)"


def model(*lines):
    return "\n".join([*lines, ""])


def numbers(source, *measures, **settings):
    return [float(value) for value in symq.evaluate(source, list(measures), digits=15, **settings)]


def test_high_moments_follow_the_recurrence_of_takacs():
    lam, service = Fraction(1, 2), [Fraction(2**k, k + 1) for k in range(32)]
    moments = [Fraction(1)]
    for k in range(1, 31):
        moments.append(
            lam / (1 - lam) * sum(comb(k, i) * service[i + 1] / (i + 1) * moments[k - i] for i in range(1, k + 1))
        )
    assert symq.derive("mg1", "E[W^30]", lam=lam, S="Uniform(0, 2)") == moments[30]


def test_formulas_read_as_in_a_textbook():
    assert str(symq.explain("mg1", "E[W]")).splitlines()[-3:] == [
        "E[W] = lam*E[S^2]/(2*(1 - rho))",
        "  where rho = lam*E[S]",
        "  if rho < 1",
    ]


@pytest.mark.parametrize(
    "gaps", ["Erlang(3, mean=1.5)", "HyperExp([0.3, 0.7], [0.4, 2])", "PhaseType([1, 0], [[-3, 2], [1, -2]])"]
)
def test_roots_of_the_kernel_agree_with_the_geometric_law_of_gm1(gaps):
    idle, wait, second = numbers(LINDLEY, "P[W = 0]", "E[W]", "E[W^2]", A=gaps, S="Exp(1.5)")
    assert numbers(LINDLEY, f"LST[A](1.5*{idle})", A=gaps) == pytest.approx([1 - idle], 1e-12)
    assert [wait, second] == pytest.approx([(1 - idle) / (1.5 * idle), 2 * (1 - idle) / (1.5 * idle) ** 2], 1e-12)


@pytest.mark.parametrize(
    ("gaps", "service"), [("Uniform(0, 3)", "Erlang(2, mean=1)"), ("Erlang(2, mean=1.5)", "Det(1)")]
)
def test_marshalls_identity_links_the_wait_and_the_idle_time(gaps, service):
    sides = "2*(E[A] - E[S])*E[W]", "E[(S - A)^2] - E[I^2]", "E[I]", "E[A] - E[S]"
    wait, moments, idle, slack = numbers(LINDLEY, *sides, A=gaps, S=service)
    assert (wait, idle) == pytest.approx((moments, slack), 1e-12)


def test_both_routes_give_the_serial_correlation_of_mm1():
    """Gamma(1) with a symbolic shape has no phases, which sends the same queue through the factorisation."""
    rho = 0.6
    expected = [rho * (5 - 3 * rho) / ((1 + rho) * (2 - rho))]
    assert numbers("mg1", "Corr[W, prev(W)]", lam=rho, S="Exp(1)") == pytest.approx(expected, 1e-12)
    row = symq.sweep("gm1", ["Corr[W, prev(W)]", "Corr[W, prev(W, 3)]"], {"k": [1]}, mu=1, A="Gamma(k, rate=0.6)").rows[
        0
    ]
    expected += numbers("mg1", "Corr[W, prev(W, 3)]", lam=rho, S="Exp(1)")
    assert list(map(float, row.values)) == pytest.approx(expected, 1e-10)


def test_many_phases_do_not_multiply_out():
    source = model("A ~ Erlang(12, mean=1.5)", "S ~ Uniform(0, 2)", *LINDLEY.splitlines()[2:])
    wait, moments = numbers(source, "2*(E[A] - E[S])*E[W]", "E[(S - A)^2] - E[I^2]")
    assert wait == pytest.approx(moments, 1e-12)


def test_a_sojourn_recursion_needs_no_name_for_the_wait():
    source = model("A ~ Det(1.5)", "S ~ Exp(1)", "R = max(prev(R) - A, 0) + S")
    assert numbers(source, "E[R]", "Var[R]") == numbers("gm1", "E[R]", "Var[R]", mu=1, A="Det(1.5)")


@pytest.mark.parametrize(
    "step",
    [
        "max(prev(N) - 1, 0) + poisson(lam, S)",
        "prev(N) - where(prev(N) == 0, 0, 1) + poisson(lam, S)",
        "where(prev(N) == 0, poisson(lam, S), prev(N) - 1 + poisson(lam, S))",
    ],
)
def test_the_chain_at_departures_has_the_law_of_the_number_present(step):
    source, settings = model("param lam > 0", "S ~ General", f"N = {step}"), {"lam": 0.7, "S": "Uniform(0, 2)"}
    measures = "E[N]", "E[N^3]", "PGF[N](0.3)"
    assert numbers(source, *measures, **settings) == numbers("mg1", *measures, **settings)


def test_bulk_service_matches_its_chain():
    law, arrivals = [1.0] + [0.0] * 79, [exp(-2) * 2**k / factorial(k) for k in range(25)]
    for _ in range(250):
        law, before = [0.0] * 80, law
        for n, p in enumerate(before):
            for k, q in enumerate(arrivals):
                law[min(max(n + k - 3, 0), 79)] += p * q
    source = model("K ~ Poisson(2)", "N = max(prev(N) + K - 3, 0)")
    assert numbers(source, "P[N = 0]", "E[N]") == pytest.approx([law[0], sum(n * p for n, p in enumerate(law))], 1e-9)


def test_thinning_with_immigration_is_poisson():
    source = model("B ~ Binomial(1, 0.75)", "I ~ Poisson(0.5)", "X = compound(prev(X), B) + I")
    found = numbers(source, "E[X]", "Var[X]", "P[X = 0]", "PGF[X](0.25)", "Corr[X, prev(X, 2)]")
    assert found == pytest.approx([2, 2, exp(-2), exp(-1.5), 0.75**2], 1e-13)


@pytest.mark.parametrize(("lam", "theta"), [(1, 0.5), (1, 1), (3, 0.37), (0.2, 5), (8, 0.25), (20, 0.5)])
def test_exponential_patience_matches_the_birth_and_death_chain(lam, theta):
    source = model(
        f"A ~ Exp({lam})", "S ~ Exp(1)", f"D ~ Exp({theta})", "U = max(prev(R) - A, 0)", "R = U + where(U < D, S, 0)"
    )
    weights = list(accumulate(range(300), lambda weight, n: weight * lam / (1 + n * theta), initial=1))
    idle = 1 / sum(weights)
    assert numbers(source, "P[U = 0]", "P[U > D]") == pytest.approx([idle, 1 - (1 - idle) / lam], 1e-12)


def test_the_time_to_clear_infinitely_many_servers():
    source = model("A ~ Exp(2)", "S ~ Exp(1)", "X = max(prev(X) - A, S)")
    assert numbers(source, "P[X <= 1]") == pytest.approx([(1 - exp(-1)) * exp(-2 * exp(-1))], 1e-12)


def test_a_second_order_autoregression_solves_the_yule_walker_equations():
    source = model("param a", "param b", "S ~ General", "X = a*prev(X) + b*prev(X, 2) + S")
    claims = ["Corr[X, prev(X)] == a/(1 - b)", "Var[X] == (1 - b)*Var[S]/((1 + b)*((1 - b)^2 - a^2))"]
    assert [verdict.outcome for verdict in symq.check(source, claims)] == ["proved", "proved"]


def test_two_types_that_thin_into_each_other_are_independent_and_poisson():
    source = model(
        "B ~ Binomial(1, 0.5)",
        "I ~ Poisson(1)",
        "J ~ Poisson(2)",
        "X = compound(prev(Y), B) + I",
        "Y = compound(prev(X), B) + J",
    )
    mean = sympy.Rational(8, 3)
    assert symq.derive(source, ["E[X]", "E[X^3]", "Cov[X^2, Y]"]) == [mean, mean**3 + 3 * mean**2 + mean, 0]


@pytest.mark.parametrize("gaps", ["Det(1.25)", "Uniform(0, 3)", "HyperExp([0.5, 0.5], [0.5, 2])"])
def test_the_number_in_gm1_is_geometric(gaps):
    busy, rho, *found = numbers("gm1", "P[W > 0]", "rho", "P[N = 0]", "P[N = 3]", "P[Nd = 3]", mu=1, A=gaps)
    assert found == pytest.approx([1 - rho, rho * (1 - busy) * busy**2, (1 - busy) * busy**3], 1e-12)


def test_erlang_gaps_give_a_tail_in_closed_form():
    rate, t = (sympy.sqrt(5) - 1) / 2, sympy.Symbol("t")
    tail = symq.derive("gm1", "P[W > t]", mu=1, A="Erlang(2, rate=1)")
    assert sympy.simplify(tail - (1 - rate) * sympy.exp(-rate * t)) == 0


def test_a_perpetuity_has_only_the_moments_that_its_factor_allows():
    source = model("S ~ Exp(1)", "X = mix(0.3, 2*prev(X), 0.2*prev(X)) + S")
    assert symq.derive(source, ["E[X]", "E[X^2]"]) == [sympy.Rational(50, 13), sympy.oo]


def test_a_transform_is_not_continued_past_its_pole():
    measures = ["LST[R](-0.25)", "PGF[N](1.5)", "LST[R](-2)", "E[exp(2*R)]", "PGF[N](2/rho)", "LST[S](-1/E[W])"]
    assert symq.derive("mg1", measures, lam=0.5, S="Exp(1)") == [2, 2, *[sympy.oo] * 4]
    rows = symq.sweep("mg1", "PGF[N](z)", {"z": [1.5, 4]}, lam=0.5, S="Exp(1)").rows
    assert [row.texts[0] for row in rows] == ["2", "inf"]
    with pytest.raises(symq.UnsolvableError, match="cannot tell that it is finite"):
        symq.evaluate("mg1", "LST[W](-3)", lam=0.5, S="Det(1)")


def test_the_mean_excess_over_a_deadline():
    found = numbers("mg1", "E[max(W - 2, 0)]", "E[min(W, 2)]", "E[max(2 - R, 0)]", lam=0.5, S="Exp(1)")
    assert found == pytest.approx([exp(-1), 1 - exp(-1), 2 * exp(-1)], 1e-13)


def test_a_moment_that_does_not_exist_is_infinite():
    assert symq.evaluate("mg1", ["E[W^2]", "Var[W]"], lam=0.3, S="Pareto(2.5, 1)") == [sympy.oo, sympy.oo]
    assert numbers("mg1", "E[W]", lam=0.3, S="Pareto(2.5, 1)") == [1.5]


@pytest.mark.parametrize(
    "lines",
    [
        ("A ~ Exp(1)", "S ~ Det(1)", "X = max(prev(X) + S - A, 0)"),
        ("A ~ Det(1)", "S ~ Exp(0.9)", "X = max(prev(X) + S - A, 0)"),
        ("A ~ Exp(1)", "S ~ Pareto(0.9, 0.01)", "X = max(prev(X) + S - A, 0)"),
        ("A ~ Exp(1)", "S ~ Exp(9)", "X = max(1.1*prev(X) + S - A, 0)"),
        ("S ~ Exp(1)", "X = prev(X) + S"),
        ("S ~ Exp(1)", "X = 0.7*prev(X) + 0.3*prev(X, 2) + S"),
        ("S ~ Exp(1)", "X = 0.5*prev(X) - 1.1*prev(X, 2) + S"),
        ("S ~ Exp(1)", "X = -1.5*prev(X) + S"),
        ("B ~ Poisson(1)", "I ~ Poisson(1)", "X = compound(prev(X), B) + I"),
        ("K ~ Poisson(2)", "X = max(prev(X) + K - 2, 0)"),
        ("S ~ Det(1)", "LST[X](s) = (1 - 1.5*E[S])*s/(s - 1.5 + 1.5*LST[S](s))"),
        ("S ~ Pareto(1.5, 1)", "LST[X](s) = (1 - E[S])*s/(s - 1 + LST[S](s))"),
        ("LST[X](s) = 1/(1 + s^2)",),
        ("S ~ Exp(0.5)", "LST[X](s) = LST[S](s + 1 - LST[X](s))"),
        ("A ~ Exp(1)", "S ~ Exp(2)", "T ~ Pareto(0.5, 1)", "U = max(prev(X) - A, 0)", "X = U + where(U == 0, T, S)"),
    ],
)
def test_instability_is_found_without_a_require_line(lines):
    with pytest.raises(symq.UnstableError, match=r"unstable|steady"):
        symq.evaluate(model(*lines), "E[X]")


@pytest.mark.parametrize(
    ("step", "named"),
    [
        ("min(max(prev(X) + S - A, 0), 5)", "- 5"),
        ("max(mix(0.5, prev(X)/2, prev(X)/3) + S - A, 0)", "not one contraction"),
        ("max(0.3*prev(X, 2) + 0.4*prev(X) + S - A, 0)", "more than one number"),
    ],
)
def test_a_model_outside_the_classes_is_refused_and_still_simulated(step, named):
    source = model("A ~ Exp(0.5)", "S ~ Exp(1)", f"X = {step}")
    with pytest.raises(symq.UnsolvableError, match=f"{named}.*simulate"):
        symq.derive(source, "E[X]")
    assert symq.simulate(source, "E[X]", samples=20_000).low > 0


def test_a_condition_on_one_measure_does_not_bind_another():
    loaded = symq.load("earma", lam=2, beta=0.5, rho=0.5)
    symq.derive(loaded, "Corr[X, prev(X, k)]")
    assert symq.evaluate(loaded, "E[X]") == sympy.Float("0.5", 12)


@pytest.mark.parametrize(
    ("name", "measure", "settings"),
    [
        ("mg1", "LST[B](s)", {"lam": 0.5, "S": "Det(1)"}),
        ("mg1", "Cov[W, prev(W)]", {"lam": 0.5, "S": "Gamma(1.5, mean=1)"}),
        ("gm1", "Var[W]", {"mu": 1, "A": "Det(2)"}),
        ("reflected-ar1", "LST[W](s)", {"lam": 1, "a": 0.5, "S": "Det(1)"}),
        ("correlated-mg1", "E[W]", {"gamma": 1, "V": "Exp(4)", "Y": "GammaProcess(1, 0.4)"}),
    ],
)
def test_a_printed_formula_pastes_back(name, measure, settings):
    printed = str(symq.explain(name, measure).formula)
    point = {"s": 0.3} if "(s)" in measure else {}
    first, second = symq.evaluate(name, [measure, printed], **settings, **point)
    assert first == second
