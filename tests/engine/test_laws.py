"""Moments and transforms of the laws, against SciPy's distributions."""

import numpy
import pytest
from scipy import stats

import symq

ONE = "X ~ General\n"
LAWS = {
    "Exp(2)": stats.expon(scale=0.5),
    "Exp(mean=2)": stats.expon(scale=2),
    "Erlang(3, mean=1.5)": stats.gamma(3, scale=0.5),
    "Gamma(2.5, scale=2)": stats.gamma(2.5, scale=2),
    "Gamma(2.5, rate=2)": stats.gamma(2.5, scale=0.5),
    "Uniform(1, 3)": stats.uniform(1, 2),
    "HyperExp([0.5, 0.5], [2, 2])": stats.expon(scale=0.5),
    "PhaseType([1, 0], [[-2, 2], [0, -2]])": stats.gamma(2, scale=0.5),
    "Lognormal(0.1, 0.5)": stats.lognorm(0.5, scale=numpy.exp(0.1)),
    "Weibull(1.5, 2)": stats.weibull_min(1.5, scale=2),
    "Pareto(4.5, 2)": stats.pareto(4.5, scale=2),
    "Poisson(1.5)": stats.poisson(1.5),
    "Binomial(5, 0.3)": stats.binom(5, 0.3),
    "Geometric(0.4)": stats.geom(0.4),
}


@pytest.mark.parametrize("law", LAWS)
def test_law(law):
    peer = LAWS[law]
    expected = [peer.moment(1), peer.moment(3), peer.expect(lambda x: numpy.exp(-0.7 * x))]
    found = symq.evaluate(ONE, ["E[X]", "E[X^3]", "LST[X](0.7)"], X=law)
    assert list(map(float, found)) == pytest.approx(expected, 1e-7)


@pytest.mark.parametrize(
    ("process", "exponent"),
    [
        ("Drift(0.5)", 1.0),
        ("CompoundPoisson(3, Exp(2))", 1.5),
        ("GammaProcess(2, 0.5)", 2 * numpy.log(2)),
        ("Subordinate(Drift(0.5), CompoundPoisson(3, Exp(2))) + Drift(1)", 3.0),
    ],
)
def test_levy_input(process, exponent):
    found = symq.evaluate("Y ~ Levy\nX = Y(1.5)\n", "LST[X](2)", Y=process)
    assert float(found) == pytest.approx(numpy.exp(-1.5 * exponent), 1e-11)
