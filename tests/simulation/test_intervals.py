"""Whether an interval can be trusted, and what is said when it cannot."""

import pytest

import symq

LINDLEY = "A ~ General\nS ~ General\nW = max(prev(W) + prev(S) - A, 0)\n"


def test_intervals_cover_the_exact_value_at_their_level():
    model = symq.load("mg1", lam=0.8, S="Exp(1)")
    runs = [symq.simulate(model, "E[W]", samples=30_000, seed=seed) for seed in range(100)]
    assert 0.89 <= sum(each.low <= 4 <= each.high for each in runs) / len(runs) <= 0.99


def test_the_warm_up_grows_with_the_load():
    light, heavy = (symq.simulate("mg1", "E[W]", samples=1000, lam=load, S="Exp(1)") for load in (0.5, 0.95))
    assert heavy.warm_up >= 10 * light.warm_up
    assert heavy.low < 19 < heavy.high


@pytest.mark.parametrize(
    ("model", "settings", "message"),
    [
        ("mg1", {"lam": 1.2, "S": "Exp(1)"}, "rho is 1.2"),
        (LINDLEY, {"A": "Exp(1)", "S": "Det(1.0001)"}, "gains 0.0001 a step"),
        (LINDLEY, {"A": "Exp(1)", "S": "Det(1)"}, "load of exactly 1"),
        (LINDLEY, {"A": "Exp(1)", "S": "HyperExp([1 - 1e-12, 1e-12], [2, 1e-12])"}, "gains"),
        ("S ~ Exp(1)\nW = prev(W) + S\n", {}, "keeps drifting"),
        ("S ~ Exp(1)\nW = 1.1*prev(W) + S\n", {}, "without bound"),
        ("S ~ Exp(1)\nLST[W](s) = LST[S](s + 1 - LST[W](s))\n", {}, "leads to 1 more"),
        ("S ~ Exp(1)\npsi(W) = 0.1*psi(S) + 0.9*psi(S + W + W + W)\n", {}, "generations"),
        ("S ~ Exp(1)\nW = max(prev(W) + S - 2, 0)\nrequire E[W] < 0.1\n", {}, r"E\[W\] is about"),
    ],
)
def test_an_unstable_model_is_refused(model, settings, message):
    with pytest.raises(symq.UnstableError, match=message):
        symq.simulate(model, "E[W]", samples=10_000, **settings)


def test_a_load_of_one_without_chance_is_stable():
    assert symq.simulate(LINDLEY, "E[W]", samples=1000, A="Det(1)", S="Det(1)").value == 0


@pytest.mark.parametrize(
    ("measure", "service", "warning"),
    [
        ("E[W]", "Pareto(1.5, 0.2)", "no moment of order 2, so the true value may be infinite"),
        ("E[W]", "Pareto(3.5, 0.4)", "no moment of order 4"),
        ("E[W]", "Lognormal(-3, 2)", "rare large values of S"),
        ("LST[W](-2)", "Exp(2)", "may be infinite"),
        ("P[W > 100]", "Exp(2)", "never seen"),
    ],
)
def test_a_doubtful_interval_carries_a_warning(measure, service, warning):
    doubtful, sound = symq.simulate(LINDLEY, [measure, "E[A]"], samples=100_000, A="Exp(1)", S=service)
    assert warning in " ".join(doubtful.warnings)
    assert doubtful.high > doubtful.low >= 0 and not sound.warnings


def test_the_error_of_a_simulated_constant_enters_the_interval():
    wait, constant = symq.simulate(LINDLEY + "C = E[W]\n", ["E[W]", "E[C]"], samples=100_000, A="Exp(1)", S="Exp(2)")
    assert constant.half_width == pytest.approx(wait.half_width, rel=0.4)
    assert constant.value == pytest.approx(0.5, abs=2 * constant.half_width)


def test_a_heavy_tail_that_only_shortens_the_wait_is_no_cause_for_doubt():
    assert not symq.simulate(LINDLEY, "E[W]", samples=100_000, A="Pareto(1.5, 1)", S="Exp(1)").warnings


def test_text_has_only_the_digits_that_the_interval_supports():
    assert str(symq.Estimate(3.98731, 3.9412, 4.0361, 1000, 0, 1)) == "3.99 (95%: 3.94 to 4.04)"
    assert str(symq.Estimate(12345.6, 11890.0, 12801.0, 1000, 0, 1)) == "12300 (95%: 11800 to 12900)"
