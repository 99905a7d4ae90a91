"""Distributions in the M/G/1 queue, against formulas that invert nothing."""

import random

import pytest
from mpmath import exp, factorial, findroot, gamma, log, mpf, pi

from . import references as ref


@pytest.mark.parametrize(
    ("lam", "t"),
    [("0.5", "1e-9"), ("0.5", "1"), ("0.5", "1.000000000001"), ("0.5", "2.999999"), ("0.999999", "3"), ("0.001", "4")],
)
def test_constant_service_at_and_near_kinks(check, lam, t):
    check(1 - ref.atomic_wait(lam, [1], t), "mg1", f"P[W > {t}]", lam=lam, S="Det(1)")
    check(ref.atomic_wait(lam, [1], t, density=True), "mg1", f"pdf[W]({t})", lam=lam, S="Det(1)")


def test_fifty_digits_at_a_kink(check):
    check(ref.atomic_wait("0.5", [1], 2), "mg1", "P[W <= 2]", 50, lam="0.5", S="Det(1)")


def test_far_tails_keep_their_digits(check):
    with ref.mp.workdps(200):
        constant, small_shape = 1 - ref.atomic_wait("0.5", [1], 75), 1 - ref.gamma_wait("0.05", "0.5", "0.5", 190)
    assert max(constant, small_shape) < 1e-40
    check(constant, "mg1", "P[W > 75]", lam="0.5", S="Det(1)")
    check(small_shape, "mg1", "P[W > 190]", lam="0.05", S="Gamma(0.5, mean=1)")


@pytest.mark.parametrize("unit", ["1e30", "1e-9", "sqrt(2)"])
def test_the_unit_of_time_does_not_matter(check, unit):
    settings = {"lam": f"0.5/{unit}", "S": f"Det({unit})"}
    check(ref.atomic_wait("0.5", [1], 2), "mg1", f"P[W <= 2*{unit}]", **settings)
    check(ref.atomic_wait("0.5", [1], 1, density=True), "mg1", f"pdf[W]({unit})*{unit}", **settings)
    check(mpf(1) / 2, "mg1", f"P[R = {unit}]", **settings)
    check(2 * log(mpf(3) / 2), "mg1", f"quantile[W, 0.75]/{unit}", **settings)


@pytest.mark.parametrize(("shape", "t"), [("0.001", "1e-12"), ("0.001", "5"), ("0.5", "1"), ("20.5", "1")])
def test_gamma_service(check, shape, t):
    check(1 - ref.gamma_wait("0.5", shape, shape, t), "mg1", f"P[W > {t}]", lam="0.5", S=f"Gamma({shape}, mean=1)")


@pytest.mark.parametrize(("a", "b", "t"), [("0", "2", "2"), ("0.999", "1.001", "1"), ("0.3", "1.7", "3.4")])
def test_uniform_service(check, a, b, t):
    check(1 - ref.uniform_wait("0.5", a, b, t), "mg1", f"P[W > {t}]", lam="0.5", S=f"Uniform({a}, {b})")


@pytest.mark.parametrize("shape", ["0.3", "1.5"])
def test_weibull_service(check, shape):
    with ref.mp.workdps(45):
        expected = 1 - ref.weibull_wait("0.05", shape, "1.5")
    check(expected, "mg1", "P[W > 3]", 30, lam="0.025", S=f"Weibull({shape}, 2)")


@pytest.mark.parametrize(("shape", "lam", "t"), [("1.01", "0.005", "1.001"), ("2", "0.3", "1"), ("3", "0.3", "2")])
def test_pareto_service(check, shape, lam, t):
    check(1 - ref.pareto_wait(lam, shape, t), "mg1", f"P[W > {t}]", lam=lam, S=f"Pareto({shape}, 1)")


def test_a_short_trace(check, trace):
    values = ["0.5", "1.25", "0.75", "2", "0.5"]
    check(ref.atomic_wait("0.7", values, 2), "mg1", "P[W <= 2]", lam="0.7", S=trace(values))
    check(ref.atomic_busy("0.7", values, 3), "mg1", "P[B <= 3]", lam="0.7", S=trace(values))


def test_a_trace_that_fills_a_grid(check, trace):
    values = [f"{k / 100:.2f}" for k in range(40, 120)]
    check(ref.atomic_wait("0.7", values, "0.8"), "mg1", "P[W <= 0.8]", 8, lam="0.7", S=trace(values))


def test_a_long_trace_gives_fewer_digits_and_says_so(check, trace):
    draw = random.Random(1)
    values = [f"{draw.uniform(0.7, 1.5):.6f}" for _ in range(400)]
    check(ref.atomic_wait("0.6", values, "1.3"), "mg1", "P[W <= 1.3]", 9, least=5, lam="0.6", S=trace(values))


@pytest.mark.parametrize(("lam", "t"), [("0.001", "90"), ("0.5", "1e-6"), ("0.9999", "1e8")])
def test_busy_period_density(check, lam, t):
    check(ref.exponential_busy_density(lam, t), "mg1", f"pdf[B]({t})", lam=lam, S="Exp(1)")


def test_busy_period_tails(check):
    check(ref.gamma_busy_tail("0.9", "0.1", "0.1", 10), "mg1", "P[B > 10]", lam="0.9", S="Gamma(0.1, mean=1)")
    for t in ("3", "200.25"):
        check(1 - ref.atomic_busy("1.8", ["0.5"], t), "mg1", f"P[B > {t}]", lam="1.8", S="Det(0.5)")


def test_a_busy_period_of_a_million_services(check, value):
    n, lam = 10**6, mpf("0.999")
    check(exp(-lam * n) * (lam * n) ** (n - 1) / factorial(n), "mg1", f"P[B = {n}]", lam="0.999", S="Det(1)")
    assert value("mg1", f"P[B = {n}.5]", lam="0.999", S="Det(1)").text == "0"


def test_a_quantile_among_many_atoms(value):
    n = int(value("mg1", "quantile[B, 0.995]", lam="0.9", S="Det(1)").text)
    assert n > 100
    assert ref.atomic_busy("0.9", [1], n - 1) < 0.995 < ref.atomic_busy("0.9", [1], n)


@pytest.mark.parametrize(
    ("law", "arrivals"),
    [
        ("Det(1)", lambda k: exp(-0.5) / 2**k / factorial(k)),
        ("Gamma(0.5, mean=1)", lambda k: gamma(k + 0.5) / (gamma(0.5) * factorial(k) * mpf(2) ** (k + 0.5))),
    ],
)
def test_counts(check, value, law, arrivals):
    masses = ref.count_masses(arrivals, mpf(1) / 2, 75)
    for n in (2, 7, 75):
        check(masses[n], "mg1", f"P[N = {n}]", lam="0.5", S=law)
    check(1 - sum(masses[:21]), "mg1", "P[N > 20.5]", lam="0.5", S=law)
    least = next(n for n in range(75) if sum(masses[: n + 1]) >= mpf("0.999999"))
    assert value("mg1", "quantile[N, 0.999999]", lam="0.5", S=law).text == str(least)


def test_a_quantile_to_thirty_digits(check):
    expected = findroot(lambda t: ref.gamma_wait("0.5", "0.5", "0.5", str(t)) - mpf("0.9"), (4, 5), tol=1e-70)
    check(expected, "mg1", "quantile[W, 0.9]", 30, lam="0.5", S="Gamma(0.5, mean=1)")


def test_quantiles_at_extreme_levels(check, value):
    settings = {"lam": "0.5", "S": "Gamma(0.5, mean=1)"}
    assert value("mg1", "quantile[W, 0.5]", **settings).text == "0"
    check(mpf("4e-30"), "mg1", "quantile[W, 0.5 + 1e-30]", **settings)  # the density starts at lam*(1 - rho)
    check(2 * pi * mpf("1e-80"), "mg1", "quantile[R, 1e-40]", **settings)  # the cdf starts as sqrt(t/(2 pi))


@pytest.mark.parametrize(
    ("measure", "text"),
    [("P[R <= 0.999]", "0"), ("P[R < 1]", "0"), ("P[R > -1]", "1"), ("P[R = 1.5]", "0"), ("quantile[R, 0.5]", "1")],
)
def test_the_shift_and_the_atom_are_exact(value, measure, text):
    assert value("mg1", measure, lam="0.5", S="Det(1)").text == text
