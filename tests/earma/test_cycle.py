"""The measures of a closed cycle."""

import math

import mpmath
import pytest
import sympy
from flint import fmpq
from symq.derivations.jacobs.witness import Witness

import symq
from symq.numeric.cycle import averages_of

CYCLE = "cyclic-earma"
TABLE = {"customers": 5, "lam": 1, "mu": 1, "beta": 0, "rho": "0.9"}
GENERAL = """
param n >= 1: integer
X ~ General
S ~ Exp(1)
Z = cycle_count(n, X, S)
U = cycle_work(n, X, S)
"""
RENAMED = """
noise ~ Exp(1/2)
other ~ Exp(1)
memory = mix(1/2, noise/4, 0) + prev(memory)/2
job = mix(3/4, prev(memory), 0) + noise/16
n = cycle_count(4, job, other)
"""


def values(measures, model=CYCLE, **settings):
    return [float(value) for value in symq.evaluate(model, measures, digits=15, **settings)]


def law(**settings):
    return values([f"P[Z = {i}]" for i in range(settings["customers"] + 1)], **settings)


@pytest.mark.parametrize("point", [(3, "2", "1", "1/4", "1/2"), (6, "5", "3", "0", "1/4"), (4, "1", "1/2", "1/2", "0")])
def test_thirty_digits_against_the_papers_equations(point):
    settings, witness = dict(zip(("customers", "lam", "mu", "beta", "rho"), point, strict=True)), Witness(*point)
    found = symq.evaluate(CYCLE, [*(f"P[Z = {i}]" for i in range(point[0] + 1)), "E[U]"], digits=32, **settings)
    with mpmath.workdps(40):
        for ours, theirs in zip(found, [*witness.shares(), witness.mean_wait()], strict=True):
            assert abs(mpmath.mpf(ours) / theirs - 1) < 1e-30


@pytest.mark.parametrize("case", [(5, "1", "0", "9/10"), (12, "3", "1/2", "1/2"), (20, "1/4", "1/5", "4/5")])
def test_a_coarse_error_bound_holds_the_fine_value(case):
    customers, *balls = case[0], *((fmpq(text), fmpq(0)) for text in case[1:])
    coarse, fine = (averages_of(customers, *balls, bits) for bits in (8, 80))
    assert all(wide.contains(narrow) for wide, narrow in zip(coarse.shares, fine.shares, strict=True))
    assert coarse.scaled_work.contains(fine.scaled_work)
    assert 1e-9 < coarse.shares[0].rad() < 2**-8 and fine.shares[0].rad() < 2**-80


def test_measures_of_the_count_follow_from_its_law():
    nu = law(**TABLE)
    mean = sum(i * share for i, share in enumerate(nu))
    expected = {
        "E[Z]": mean,
        "Var[Z]": sum((i - mean) ** 2 * share for i, share in enumerate(nu)),
        "P[Z > 3]": nu[4] + nu[5],
        "P[2*Z <= 3]": nu[0] + nu[1],
        "P[Z^2 > 3]": sum(nu[2:]),
        "P[Z = 1.5]": 0,
        "P[Z = 6]": 0,
        "E[max(Z - 1, 0)]": mean - 1 + nu[0],
        "E[1/Z | Z > 0]": sum(nu[i] / i for i in range(1, 6)) / (1 - nu[0]),
        "PGF[Z](1/2)": sum(share / 2**i for i, share in enumerate(nu)),
        "PGF[Z]'(0)": nu[1],
        "LST[Z](1)": sum(share * math.exp(-i) for i, share in enumerate(nu)),
        "quantile[Z, 0.5]": 3,
        "P[U = 0]": nu[0],
        "throughput": 1 - nu[0],
        "utilisation2": 1 - nu[5],
        "E[C]": 5 / (1 - nu[0]),
    }
    assert nu[0] == pytest.approx(0.261081906053607, abs=1e-15)
    assert values(list(expected), **TABLE) == pytest.approx(list(expected.values()), rel=1e-13)


def test_the_mean_wait_of_two_customers():
    wait = symq.derive(CYCLE, "E[U]", customers=2, lam="3/2", mu=1, beta="1/4", rho="1/2")
    assert wait == sympy.Rational(164, 285)


def test_against_simulation_in_heavy_load():
    settings = {"customers": 6, "lam": 1, "mu": 2, "beta": "0.4", "rho": "0.7"}
    measures = ["P[Z = 0]", "P[Z = 6]", "E[U]", "E[C]"]
    estimates = symq.simulate(CYCLE, measures, samples=400_000, seed=3, **settings)
    for exact, estimate in zip(values(measures, **settings), estimates, strict=True):
        assert abs(exact - estimate.value) < estimate.high - estimate.low


def test_the_structure_is_recognised_under_other_names_and_scales():
    expected = values(["E[Z]"], customers=4, lam=2, mu=1, beta="1/4", rho="1/2")
    assert values(["E[n]"], RENAMED) == expected


def test_a_near_miss_is_not_taken_for_earma():
    with pytest.raises(symq.UnsolvableError, match="at most 2 customers"):
        symq.derive(RENAMED.replace("noise/16", "noise/15"), "E[n]")


def test_dependence_at_the_second_server_mirrors_the_law():
    second = law(customers=5, lam=1, mu=2, beta=1, rho=0, beta2="0.2", rho2="0.6")
    assert second[::-1] == law(customers=5, lam=2, mu=1, beta="0.2", rho="0.6")


def test_one_customer_needs_no_exponential_server():
    assert symq.derive(CYCLE, "P[Z = 0]", customers=1, lam=1, mu=3, beta2="0.1", rho2="0.9") == sympy.Rational(1, 4)


def test_independent_general_services():
    measures = ["P[Z = 0]", "P[Z = 4]", "E[U]"]
    assert symq.derive(GENERAL, measures, n=4, X="PhaseType([1, 0], [[-2, 0], [0, -1]])") == symq.derive(
        CYCLE, measures, customers=4, lam=2, mu=1, beta=1
    )
    estimates = symq.simulate(GENERAL, measures, samples=200_000, seed=1, n=4, X="Det(1)")
    for exact, estimate in zip(values(measures, GENERAL, n=4, X="Det(1)"), estimates, strict=True):
        assert abs(exact - estimate.value) < estimate.high - estimate.low


def test_infinite_moments_of_the_service():
    assert symq.evaluate(GENERAL, "E[U]", n=3, X="Pareto(1.5, 1)") == sympy.oo
    with pytest.raises(symq.UnstableError, match="finite"):
        symq.evaluate(GENERAL, "P[Z = 0]", n=3, X="Pareto(0.5, 1)")


def test_a_tiny_probability_keeps_its_digits():
    ratio = sympy.Rational(1, 10)
    exact = ratio**30 * (1 - ratio) / (1 - ratio**31)
    assert values(["cycle_probability(30, 30, 30, 10, 1, 1, 0)"]) == pytest.approx([float(exact)], rel=1e-14, abs=0)


@pytest.mark.parametrize(
    ("measure", "change"),
    [
        ("E[Z]", {"beta2": "0.1", "rho2": "0.9"}),
        ("E[Z]", {"customers": 10**9}),
        ("quantile[Z, 0.5]", {"customers": 10**9}),
        ("E[Z]", {"rho": "0.9999"}),
        ("E[Z]", {"mu": 1000}),
        ("Var[U]", {}),
        ("E[U*Z]", {}),
    ],
)
def test_what_is_out_of_reach_points_to_simulate(measure, change):
    with pytest.raises(symq.UnsolvableError, match="symq simulate"):
        symq.evaluate(CYCLE, measure, **TABLE | change)


def test_an_impossible_condition():
    with pytest.raises(symq.InputError, match="probability 0"):
        symq.evaluate(CYCLE, "E[Z | Z = 7]", **TABLE)


def test_a_printed_formula_can_be_pasted_back():
    formula = symq.derive(CYCLE, "Var[Z] + E[U]")
    assert symq.evaluate(CYCLE, formula, **TABLE) == symq.evaluate(CYCLE, "Var[Z] + E[U]", **TABLE)


@pytest.mark.parametrize("customers", [2, 3])
@pytest.mark.parametrize("level", ["3/2", 2, 7])
def test_a_formula_in_the_level_holds_at_any_value(customers, level):
    settings, measures = TABLE | {"customers": customers, "rho": "1/2"}, [f"P[Z {op} i]" for op in ("=", "<=", ">")]
    formulas = symq.derive(CYCLE, measures, **settings)
    assert values(formulas, i=level, **settings) == values(measures, i=level, **settings)


def test_two_customers_with_another_kind_of_dependence():
    model = "T ~ Exp(2)\nS ~ Exp(1)\nX = T + prev(T)\nZ = cycle_count(2, X, S)\nU = cycle_work(2, X, S)"
    estimates = symq.simulate(model, ["P[Z = 0]", "E[U]"], samples=200_000, seed=1)
    for exact, estimate in zip(values(["P[Z = 0]", "E[U]"], model), estimates, strict=True):
        assert abs(exact - estimate.value) < estimate.high - estimate.low
