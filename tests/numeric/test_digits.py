"""Evaluation to any number of digits."""

import random
from concurrent.futures import ThreadPoolExecutor

import mpmath
import pytest
import sympy
from flint import acb, arb, ctx, fmpq
from mpmath import exp, lambertw, mpf, npdf, quad, sqrt

import symq
from symq.errors import InputError
from symq.numeric import quadrature
from symq.numeric.decimals import rounded
from symq.numeric.evaluate import evaluate
from symq.numeric.rules import rule_for
from symq.numeric.scope import Run, working_precision
from symq.numeric.traces import Atoms
from symq.numeric.weibull import by_series

X = sympy.Symbol("x")


@pytest.mark.parametrize(
    ("number", "digits", "text"),
    [
        (fmpq(1, 4), 12, "0.25"),
        (fmpq(2, 3), 3, "0.667"),
        (fmpq(-99996, 10**4), 4, "-10.00"),
        (fmpq(123456), 3, "1.23e+5"),
        (fmpq(1, 3 * 10**6), 2, "3.3e-7"),
    ],
)
def test_rounding(number, digits, text):
    assert rounded(number, digits) == (text, digits)


def test_a_wide_ball_gives_only_the_digits_it_agrees_on():
    assert rounded(arb(1.23456, 1e-4), 12) == ("1.23", 3)
    assert rounded(arb(0.5, 1), 12) == ("", 0)


def test_cancellation_raises_the_precision():
    assert evaluate((sympy.exp(X) - 1 - X) / X**2, 12, {X: sympy.Rational(1, 10**200)}).text == "0.500000000000"


def test_a_zero_that_algebra_missed_is_marked():
    found = evaluate(sympy.log(6) - sympy.log(2) - sympy.log(3))
    assert found.text == "0" and "zero to within" in found.note


def test_a_near_tie_is_no_tie():
    step = sympy.Piecewise((1, sympy.exp(X) > 1), (0, True))
    assert evaluate(step, 3, {X: sympy.Rational(1, 10**60)}).text == "1"


def test_a_pole_is_an_error():
    with pytest.raises(InputError, match="no finite value"):
        evaluate(1 / (X - 1), 12, {X: 1})


@pytest.mark.parametrize("s", ["1e-30", "1e-8", "1", "1e6"])
def test_a_transform_near_its_removable_singularity(check, s):
    with mpmath.workdps(200):
        x = mpf(s)
        expected = x / 2 / (x - (1 - (1 - exp(-2 * x)) / (2 * x)) / 2)
    check(expected, "mg1", f"LST[W]({s})", 50, lam="0.5", S="Uniform(0, 2)")


@pytest.mark.parametrize("law", ["Uniform(0, 2)", "Lognormal(0, 1)", "Weibull(0.5, 1)", "Pareto(1.5, 1)"])
def test_a_transform_is_one_at_zero(check, law):
    check(mpf(1), "mg1", "LST[W](0)", lam="0.1", S=law)
    check(mpf(1), "mg1", "LST[W](1e-60)", lam="0.1", S=law)


def test_a_fixed_point_to_many_digits(check):
    with mpmath.workdps(320):
        lam = mpf("0.999")
        expected = -lambertw(-lam * exp(-lam - mpf("1e-9"))).real / lam
        check(expected, "mg1", "LST[B](1e-9)", 300, lam="0.999", S="Det(1)")


def test_moments_under_a_load_near_one(check):
    gap = mpf("1e-20")
    check(2 * (1 - gap) / gap**2, "mg1", "E[W^2]", 30, lam="1 - 1e-20", S="Exp(1)")


@pytest.mark.parametrize(("measure", "shape"), [("E[W]", 2), ("E[W^2]", 2.5), ("Var[N]", 3), ("Var[B]", 1.5)])
def test_a_moment_that_does_not_exist(value, measure, shape):
    assert value("mg1", measure, lam="0.1", S=f"Pareto({shape}, 1)").text == "inf"


@pytest.mark.parametrize(
    ("law", "density", "points"),
    [
        ("Lognormal(1, 2)", lambda y: npdf(y, 1, 2), [-24, -8, -2, 1, 6]),
        ("Weibull(0.5, 1)", lambda y: exp(y / 2 - sqrt(exp(y))) / 2, [-160, -40, -8, -2, 1, 6]),
        ("Weibull(4, 1)", lambda y: 4 * exp(4 * y - exp(4 * y)), [-20, -4, -1, 0, 1.5]),
        ("Pareto(2, 1)", lambda y: 2 * exp(-2 * y), [0, 1, 2, 6]),
    ],
)
def test_transforms_with_no_closed_form(check, law, density, points):
    with mpmath.workdps(35):
        expected = quad(lambda y: exp(-3 * exp(y)) * density(y), points)
    check(expected, "mg1", "LST[S](3)", 25, lam="0.01", S=law)


def test_the_weibull_series_agree_with_quadrature():
    draw, compared = random.Random(1), 0
    with working_precision(80):
        for _ in range(40):
            shape, run = fmpq(draw.choice([3, 9, 11, 20, 80]), 10), Run(rule_for, {})
            z = acb(draw.uniform(-6, 6), draw.uniform(-1.57, 1.57)).exp().mid()
            if series := by_series(shape, z, 2, run):
                assert all(map(acb.overlaps, series, quadrature.weibull(arb(shape), z, 2, run)))
                compared += 1
    assert compared > 30


@pytest.mark.parametrize("sigma", [0.125, 1, 4])
def test_the_lognormal_transform_off_the_real_axis(sigma):
    s = mpmath.mpc(0.5, 3)
    with mpmath.workdps(25):
        turn = mpmath.mpc(0, -min(sigma, 1.25))
        line = [turn + sigma * k for k in range(-12, 13) if sigma * k < 9]
        slope = quad(lambda y: -exp(y - s * exp(y) - y**2 / (2 * sigma**2)), line) / (sigma * sqrt(2 * mpmath.pi))
    with working_precision(80):
        found = quadrature.lognormal(arb(0), arb(sigma), acb(s), 2, Run(rule_for, {}))[1]
        assert abs(found - acb(slope)) < 1e-20 and found.rad() < 1e-20


@pytest.mark.parametrize("k", [0, 1, 700, 2500])
def test_a_spectrum_agrees_with_the_plain_sum(k):
    draw, run = random.Random(k), Run(rule_for, {})
    places = sorted(draw.sample(range(9000), 400))
    with working_precision(100):
        s = acb(5, arb.pi() * k / fmpq(7, 3))
        run.node = s, fmpq(7, 3)
        found = Atoms(places, [1] * 400, 1000).taylor(s, 1, run)[0]
        assert found.overlaps(sum((-s * place / 1000).exp() for place in places)) and found.rad() < 1e-20


def test_no_precision_leaks_in_or_out(monkeypatch):
    def tail(digits):
        return str(symq.evaluate("mg1", "P[W > 2]", digits=digits, lam="0.5", S="Gamma(0.5, mean=1)"))

    expected = [tail(digits) for digits in (8, 30)]
    monkeypatch.setattr(ctx, "prec", 11)
    monkeypatch.setattr(ctx, "cap", 2)
    with mpmath.workprec(13):
        assert [tail(8), tail(30)] == expected
        assert (ctx.prec, ctx.cap, mpmath.mp.prec) == (11, 2, 13)
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(tail, (8, 30, 8, 30))) == expected * 2
