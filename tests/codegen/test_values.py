"""Generated functions against textbook formulas, written out here in mpmath, at points off their own grid."""

import math

import mpmath as mp
import pytest

import symq
from symq.errors import VerificationError

LINDLEY = "A ~ General\nS ~ General\nW = max(prev(W) + prev(S) - A, 0)\n"
PATIENCE = """param lam > 0
A ~ Exp(lam)
S ~ Exp(1)
D ~ Exp(0.25)
U = max(prev(R) - A, 0)
R = U + where(U < D, S, 0)
"""


@pytest.fixture(autouse=True)
def _precise():
    with mp.workdps(20):
        yield


def close(found, expected, tolerance=1e-12):
    return abs(found - expected) <= tolerance * abs(expected)


def saved(folder, text):
    (folder / "model.symq").write_text(text)
    return str(folder / "model.symq")


@pytest.mark.parametrize("s", [1e-300, 1e-8, 0.37, 1e6])
def test_a_transform_keeps_its_digits_near_zero(generated, target, s):
    with mp.workdps(1000):
        x = mp.mpf(s)
        expected = x / (2 * x - 1 + (1 - mp.exp(-2 * x)) / (2 * x))
    lst = generated("mg1", "LST[W](s)", target, S="Uniform(0, 2)")
    assert close(lst(s, 0.5), expected, 1e-14)
    assert lst(0, 0.5) == 1


def test_a_derivative_keeps_its_digits_far_out(generated, doubles):
    derivative = generated("mg1", "LST[W, 2](s)", doubles, S="Uniform(0, 2)", lam=0.5)
    with mp.workdps(60):
        expected = mp.diff(lambda s: s / (2 * s - 1 + (1 - mp.exp(-2 * s)) / (2 * s)), 300_000, 2)
    assert close(derivative(3e5), expected)


@pytest.mark.parametrize(("lam", "mu"), [(0.5, 1), (1e-9, 1), (5e-7, 1e-6), (5e9, 1e10), (5e12, 1e13)])
def test_a_high_moment_in_any_unit_of_time(generated, target, lam, mu):
    expected = mp.mpf(lam) / mu * mp.factorial(25) / (mp.mpf(mu) - lam) ** 25
    assert close(generated("mg1", "E[W^25]", target, S="Exp(mu)")(lam, mu), expected)


@pytest.mark.parametrize("unit", [1e-30, 1e30])
def test_powers_may_leave_the_range_of_doubles(generated, doubles, unit):
    moment = generated("mg1", "E[W^7]", doubles, S="Uniform(a, b)")
    assert close(moment(0.5 / unit, unit, 2 * unit), moment(0.5, 1, 2) * unit**7)


def test_mpmath_works_to_the_precision_it_finds_and_leaves_it(generated):
    lst = generated("mg1", "LST[B](s)", "mpmath", S="Exp(1)")
    with mp.workdps(120):
        total = mp.mpf(5) / 2
        assert close(lst(1, 0.5), total - mp.sqrt(total**2 - 2), mp.mpf(10) ** -118)
        assert mp.mp.dps == 120


@pytest.mark.parametrize("s", [1e-12, 1e-6, 0.01])
def test_a_fixed_point_of_a_transform_that_reads_zero_over_zero(generated, target, s):
    with mp.workdps(60):
        point = mp.findroot(lambda y: y - s - 0.5 - mp.expm1(-2 * y) / (4 * y), (s, 2 * s))
        expected = -mp.expm1(-2 * point) / (2 * point)
    assert close(generated("mg1", "LST[B](s)", target, S="Uniform(0, 2)")(s, 0.5), expected, 1e-14)


def test_a_transform_taken_at_a_fixed_point(generated, doubles):
    laws = {"S1": "Uniform(0, 1)", "S2": "Exp(5)", "lam1": 1.6, "lam2": 0.9}
    expected = symq.evaluate("priority-low", "LST[R](1e-8)", digits=17, **laws)
    assert close(generated("priority-low", "LST[R](s)", doubles, **laws)(1e-8), float(expected))


def test_a_root(generated, target):
    sigma = -mp.lambertw(-1.25 * mp.exp(-1.25)) / 1.25
    assert close(generated("gm1", "E[W]", target, A="Det(1.25)")(1), sigma / (1 - sigma))


def test_complex_roots_of_a_users_model(generated, target, tmp_path):
    lam, mu = 1, 4  # Poisson arrivals make the mean Pollaczek and Khinchine's
    mean = generated(saved(tmp_path, LINDLEY), "E[W]", target, A="Erlang(k, rate=1)", S="Erlang(3, rate=mu)")
    assert close(mean(lam, mu), 12 / mu**2 / (2 * (1 - 3 / mu)), 1e-11)


def test_an_infinite_product_at_its_removable_singularity(generated, target):
    laws = {"V": "Exp(4)", "Y": "Drift(0.5)", "gamma": 1}
    lst = generated("correlated-mg1", "LST[W](s)", target, **laws)
    for s in ("1", "1.000000001"):
        assert close(lst(float(s)), float(symq.evaluate("correlated-mg1", f"LST[W]({s})", digits=17, **laws)))


@pytest.mark.parametrize("lam", [0.3, 0.75, 2])
def test_a_series_whose_orbit_runs_past_poles(generated, target, tmp_path, lam):
    total = mp.nsum(lambda n: (4 * mp.mpf(lam)) ** n / mp.rf(4, n), [0, mp.inf])  # a birth and death chain
    assert close(generated(saved(tmp_path, PATIENCE), "P[U = 0]", target)(lam), 1 / total, 1e-11)


def test_a_chain_with_some_lists_set(generated):
    mean = generated("markov-dependent", "E[W]", "numpy", service="[Det(4), Det(4), Det(4), Det(4)]")
    assert close(mean([[0.25] * 4] * 4, [0.2] * 4), 8)
    with pytest.raises(ValueError, match="state"):
        mean([[0.5] * 2] * 2, [0.2] * 2)


def test_quadrature(generated, doubles):
    service = mp.quad(lambda y: mp.npdf(y) * mp.exp(-0.6 * mp.exp(y)), [-12, -3, 0, 3, 8])
    expected = (1 - 0.25 * mp.exp(0.5)) * 0.6 / (0.6 - 0.25 + 0.25 * service)
    assert close(generated("mg1", "LST[W](s)", doubles, S="Lognormal(0, 1)")(0.6, 0.25), expected)


def erlang_tail(t, lam):
    """P[W > t] in M/D/1 with a unit service time."""
    with mp.workdps(400):
        terms = ((x := lam * (k - mp.mpf(t))) ** k * mp.exp(-x) / mp.factorial(k) for k in range(int(t) + 1))
        return 1 - (1 - mp.mpf(lam)) * mp.fsum(terms)


@pytest.mark.parametrize("t", [0, 1 - 1e-9, 1, 2, 3, 7, 7.0001, 200])
def test_the_kinks_and_the_far_tail_of_md1(generated, doubles, t):
    assert close(generated("mg1", "P[W > t]", doubles, S="Det(1)")(t, 0.8), erlang_tail(t, 0.8), 1e-8)


def test_mpmath_inverts_at_a_kink(generated):
    assert close(generated("mg1", "P[W > t]", "mpmath", S="Det(1)")(2, 0.8), erlang_tail(2, 0.8), 1e-19)


def test_a_long_delay_beside_a_short_service(generated, doubles):
    cdf = generated("multiple-vacations", "P[W <= t]", doubles, S="Exp(1)", V="Det(80)", lam=0.5)
    for t in (79.9999, 80):  # the M/M/1 wait and a uniform time
        assert close(cdf(t), (t - 1 + mp.exp(-t / 2)) / 80, 1e-9)


def test_the_ripple_that_batches_of_fixed_work_leave_in_a_far_tail(generated, doubles):
    laws = {"K": "Geometric(0.44)", "S": "Det(1)", "lam": "47/150"}
    expected = symq.evaluate("batch-arrivals", "P[W > 30]", digits=11, **laws)
    assert close(generated("batch-arrivals", "P[W > t]", doubles, **laws)(30), float(expected), 1e-8)


def test_a_law_with_atoms_throughout_gets_no_cdf():
    with pytest.raises(VerificationError, match="symq eval"):
        symq.codegen("mg1", {"f": "P[B > t]"}, S="Det(1)", lam=0.5)


def test_a_quantile(generated, doubles):
    quantile = generated("mg1", "quantile[W, p]", doubles, S="Det(1)", lam=0.8)
    assert quantile(0.1) == 0
    assert close(erlang_tail(quantile(0.95), 0.8), 0.05, 1e-8)


def test_a_mass(generated, target):
    mass = generated("mg1", "P[N = n]", target, S="Det(1)")
    assert close(mass(1, 0.8), 0.2 * math.expm1(0.8), 1e-8)
    assert mass(1.5, 0.8) == 0


def test_a_moment_that_does_not_exist(generated, target):
    mean = generated("mg1", "E[W]", target, S="Pareto(a, 1)", lam=0.1)
    assert mean(1.5) == math.inf
    assert close(mean(3), 0.3 / 1.7)


def test_a_delay_may_hold_a_fixed_point(generated):
    settings = {"lam1": 0.3, "lam2": 0.4, "S1": "Exp(1)", "S2": "Det(1)"}
    cdf = generated("priority-low", "P[W <= t]", "numpy", **settings)
    assert close(cdf(3), float(symq.evaluate("priority-low", "P[W <= 3]", **settings)), 1e-8)


def test_a_quantile_in_light_traffic_is_not_taken_for_the_atom(generated, doubles):
    settings = {"lam": 0.3, "S": "HyperExp([0.88, 0.12], [5, m])"}
    expected = symq.evaluate("mg1", "quantile[W, 0.999]", m=3, **settings)
    assert close(generated("mg1", "quantile[W, q]", doubles, **settings)(0.999, 3), float(expected), 1e-8)


def test_roots_that_crowd_a_pole_keep_their_digits(generated, doubles, tmp_path):
    model, settings = saved(tmp_path, LINDLEY), {"A": "Det(d)", "S": "Erlang(3, rate=mu)"}
    expected = symq.evaluate(model, "E[W]", d=4, mu=4, **settings)
    assert close(generated(model, "E[W]", doubles, **settings)(4, 4), float(expected), 1e-8)


def test_poles_that_crowd_in_light_traffic(generated, doubles):
    cdf = generated("mg1", "P[R <= t]", doubles, S="Erlang(3, rate=3)")
    assert cdf(0, 1e-9) == 0
    assert close(cdf(1, 1e-12), 1 - 8.5 * math.exp(-3), 1e-8)


@pytest.mark.parametrize("law", ["Erlang(10, mean=1)", "HyperExp([0.5, 0.25, 0.25], [2, 1, 0.5])"])
@pytest.mark.parametrize("measure", ["pdf[W](t)", "P[W > t]"])
def test_a_rational_transform_of_high_degree(generated, law, measure):
    expected = symq.evaluate("mg1", measure, S=law, lam=0.05, t=0.7)
    assert close(generated("mg1", measure, "numpy", S=law)(0.7, 0.05), float(expected), 1e-8)


def test_a_root_may_stand_in_a_condition(generated, doubles):
    quantile = generated("gm1", "quantile[W, p]", doubles, A="Erlang(2, rate=lam)", mu=1)
    busy = (3 - math.sqrt(5)) / 2
    assert close(quantile(0.9, 1), math.log(10 * busy) / (1 - busy))
