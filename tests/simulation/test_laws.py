"""Each sampler against its law's moments and transform, which it does not read."""

import pytest

import symq

LAWS = [
    "Exp(2)",
    "Erlang(3, mean=2)",
    "Gamma(0.5, rate=2)",
    "Det(1.5)",
    "Uniform(1, 3)",
    "HyperExp([0.3, 0.7], [1, 4])",
    "PhaseType([0.5, 0.3], [[-3, 1], [2, -4]])",
    "Lognormal(0, 0.5)",
    "Weibull(1.5, 2)",
    "Pareto(9, 2)",
    "Poisson(1.5)",
    "Binomial(4, 0.3)",
    "Geometric(0.4)",
]
DRAWS = "X ~ General\nK ~ Geometric(0.5)\nR = residual(X)\nC = compound(K, X)\n"


def near(estimate, exact):
    return abs(estimate.value - float(exact)) <= 2 * estimate.half_width <= 0.2 * abs(float(exact))


@pytest.mark.parametrize("law", LAWS)
def test_draws_residuals_and_sums(law):
    model = symq.load(DRAWS, X=law)
    mean, square = (model.inputs["X"].moment(k) for k in (1, 2))
    exact = {"E[X]": mean, "E[X^2]": square, "E[R]": square / (2 * mean), "E[C^2]": 2 * square + 4 * mean**2}
    for estimate, value in zip(symq.simulate(model, list(exact), samples=50_000), exact.values(), strict=True):
        assert near(estimate, value)


@pytest.mark.parametrize("law", LAWS)
def test_a_transform_in_a_definition_is_found_by_quadrature(law):
    model = symq.load("X ~ General\nC = LST[X](0.7)\n", X=law)
    exact = float(symq.evaluate("X ~ General\n", "LST[X](0.7)", X=law))
    assert symq.simulate(model, "E[C]", samples=1000).value == pytest.approx(exact, rel=1e-9)


def test_a_probability_in_a_definition():
    assert symq.simulate("X ~ Uniform(0, 4)\nC = P[X > 1]\n", "E[C]", samples=1000).value == pytest.approx(0.75)


def test_a_trace_is_drawn_by_its_counts(tmp_path):
    (path := tmp_path / "trace.csv").write_text("0.1\n0.1\n0.1\n0.7\n")
    small, residual = symq.simulate(DRAWS, ["P[X = 0.1]", "E[R]"], samples=50_000, X=f'Empirical("{path.as_posix()}")')
    assert near(small, 0.75) and near(residual, 0.26)


@pytest.mark.parametrize(
    ("process", "exponent"),
    [
        ("Drift(0.5)", 0.5),
        ("CompoundPoisson(2, Exp(3))", 0.5),
        ("GammaProcess(2, 1)", 1.38629436),
        ("Subordinate(CompoundPoisson(2, Exp(1)), GammaProcess(1, 1))", 0.69314718),
        ("Drift(1) + CompoundPoisson(2, Exp(3))", 1.5),
    ],
)
def test_a_levy_input_has_its_exponent(process, exponent):
    model = symq.load("Y ~ Levy\nT ~ Exp(1)\nX = Y(T)\n", Y=process)
    assert near(symq.simulate(model, "LST[X](1)", samples=50_000), 1 / (1 + exponent))
