"""Distributions in other built-in models and in users' own."""

import pytest
from mpmath import besseli, exp, factorial, findroot, lambertw, log, mpf, ncdf, npdf, quad, sqrt

import symq

from . import references as ref

INPUTS = "X ~ General\nY ~ General\nZ = X + Y\nM = mix(0.25, X, Y)\n"
GEOMETRIC_SUM = "T ~ General\npsi(Z) = 0.01*psi(T) + 0.99*psi(Z + T)\n"


def test_constant_gaps_and_exponential_service(check):
    root = -lambertw(-2 * exp(-2)).real / 2
    check(exp(-2 * (1 - root) * 200), "gm1", "P[R > 200]", mu=2, A="Det(1)")
    check(log(root * 20) / (2 * (1 - root)), "gm1", "quantile[W, 0.95]", mu=2, A="Det(1)")


def test_vacations_add_a_uniform_wait(check):
    expected = (ref.atomic_wait("0.5", [1], 3) - ref.atomic_wait("0.5", [1], 1)) / 2
    check(expected, "multiple-vacations", "pdf[W](3)", lam="0.5", S="Det(1)", V="Det(2)")


def test_atoms_of_other_queues(check):
    check(mpf("0.6"), "quasi-input", "P[G = 1]", lam="0.6", S="Det(1)")
    check(mpf("0.15"), "batch-arrivals", "P[R = 2]", lam="0.2", K="Geometric(0.5)", S="Det(1)")
    check(mpf("0.25"), "setup-times", "P[W = 2]", lam="0.5", S="Det(1)", T="Det(2)")


def test_an_infinite_series_with_singularities_at_round_points(check):
    """The tail is a sum of exponentials with rates 1/a^k, whose weights follow from one step of the recursion."""
    weights = [mpf(1)]
    for k in range(1, 25):
        weights.append(weights[-1] / ((1 - 2**k) * (1 + 2**k)))
    scale = 1 / (2 - sum(weight / (2 ** (k + 1) - 1) for k, weight in enumerate(weights)))

    def tail(t):
        return scale * sum(weight * exp(-(2**k) * t) for k, weight in enumerate(weights))

    settings = {"lam": 1, "a": "0.5", "S": "Exp(1)"}
    check(tail(2), "reflected-ar1", "P[W > 2]", **settings)
    check(findroot(lambda t: tail(t) - mpf("0.05"), 3), "reflected-ar1", "quantile[W, 0.95]", 8, **settings)


def test_below_a_support_that_endless_delays_set(value):
    """A sojourn is at least 1 + 0.3 times the one before, so at least 1/0.7."""
    assert value("correlated-mg1", "P[R <= 1.4]", gamma="0.4", V="Det(1)", Y="Drift(0.3)").text == "0"


def test_a_triangle(check):
    settings = {"X": "Uniform(0, 1)", "Y": "Uniform(0, 1)"}
    check(mpf(1), INPUTS, "pdf[Z](1)", **settings)
    check(mpf("5e-13"), INPUTS, "P[Z > 1.999999]", **settings)
    check(sqrt(mpf("0.5")), INPUTS, "quantile[Z, 0.25]", **settings)


def test_a_quantile_at_a_gap_is_its_left_end(value):
    assert value(INPUTS, "quantile[M, 0.75]", 4, X="Uniform(5, 6)", Y="Uniform(0, 1)").text == "1"


def test_a_lognormal_through_its_transform(check):
    check(ncdf(-log(500)), INPUTS, "P[Z > 500]", X="Lognormal(0, 1)", Y="Det(0)")
    expected = quad(lambda y: npdf(y, 0, 0.25) * 3 * exp(-3 * (2 - exp(y))), [-4, -1, 0, log(2)])
    check(expected, INPUTS, "pdf[Z](2)", 20, X="Lognormal(0, 0.25)", Y="Exp(3)")


def test_ripples_from_a_nearly_constant_compound_sum(check):
    model = "K ~ Poisson(2000)\nX ~ Exp(2000)\nT = compound(K, X)\n" + GEOMETRIC_SUM.split("\n", 1)[1]
    densities = {n: exp(-2000 * (n + 100)) * 200 * sqrt(n) * besseli(1, 40000 * sqrt(n)) for n in range(94, 107)}
    check(sum(mpf("0.99") ** (n - 1) * each for n, each in densities.items()) / 100, model, "pdf[Z](100)")


def test_ripples_from_many_stages(check):
    densities = {n: mpf(150_000) ** (500 * n) * exp(-150_000) / (300 * factorial(500 * n - 1)) for n in range(285, 316)}
    expected = sum(mpf("0.99") ** (n - 1) * each for n, each in densities.items()) / 100
    check(expected, GEOMETRIC_SUM, "pdf[Z](300)", T="Erlang(500, mean=1)")


def test_ripples_in_a_count(check):
    k = 10**6
    masses = {n: exp(-2000 * n) * mpf(2000 * n) ** k / factorial(k) for n in range(490, 511)}
    expected = sum(mpf("0.99") ** (n - 1) * each for n, each in masses.items()) / 100
    check(expected, GEOMETRIC_SUM, f"P[Z = {k}]", 8, T="Poisson(2000)")


def test_conditions_on_the_variable_itself(check):
    settings = {"lam": "0.5", "S": "Det(1)"}
    tail = [1 - ref.atomic_wait("0.5", [1], t) for t in range(3)]
    check(tail[2] / tail[1], "mg1", "P[W > 2 | W > 1]", **settings)
    check(tail[1] - tail[2], "mg1", "P[1 < W <= 2]", **settings)
    check(2 * exp(-0.5) - 1, "mg1", "E[W | W <= 1]", **settings)


@pytest.mark.parametrize("law", ["Exp(1)", "Erlang(2, mean=1)", "Erlang(3, mean=1)", "HyperExp([0.5, 0.5], [1, 3])"])
def test_a_rational_transform_has_a_closed_form(law):
    for measure in ("P[W > t]", "pdf[R](t)", "P[N = n]"):
        formula = str(symq.derive("mg1", measure, lam="0.5", S=law))
        assert "_from" not in formula and "coefficient" not in formula


@pytest.mark.parametrize("stages", [2, 3])
def test_closed_forms_have_the_right_values(check, stages):
    expected = 1 - ref.gamma_wait("0.5", stages, stages, 4)
    check(expected, "mg1", "P[W > 4]", 40, lam="0.5", S=f"Erlang({stages}, mean=1)")


def test_a_sweep_across_an_atom():
    rows = symq.sweep("mg1", "P[R <= t]", {"t": "0.5:2.5:0.5"}, lam="0.5", S="Det(1)").rows
    expected = [0, *(float(ref.atomic_wait("0.5", [1], k / 2)) for k in range(4))]
    assert [float(row.values[0]) for row in rows] == pytest.approx(expected, rel=1e-11)
