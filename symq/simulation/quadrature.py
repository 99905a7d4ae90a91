"""The mean of a function of one input, from SciPy's distributions and not from the law's own transform."""

import warnings
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from symq.laws.base import Law
from symq.simulation import samplers
from symq.simulation.samplers import Array, sampler_for

_CUTS = (0, 1e-9, 1e-6, 1e-3, 0.1, 0.5, 0.9, 1 - 1e-3, 1 - 1e-6, 1 - 1e-9, 1)
_TAIL = 1e-16


def expectation(law: Law, function: Callable[[Array], Any]) -> float:
    """E[function(X)], to about ten digits."""
    from scipy import linalg, stats

    def over_quantiles(frozen: Any) -> float:
        return _integral(lambda level: function(frozen.ppf(level)), _CUTS)

    def over_masses(values: Array, masses: Array) -> float:
        return float(np.sum(function(values) * masses) / np.sum(masses))

    def over_counts(frozen: Any) -> float:
        values = np.arange(frozen.ppf(_TAIL), frozen.isf(1e-15) + 20)
        return over_masses(values, frozen.pmf(values))

    match sampler := sampler_for(law):
        case samplers.Det(d):
            return float(function(np.float64(d)))  # type: ignore[arg-type]
        case samplers.Tabulated():
            return over_masses(sampler.values, sampler.counts)
        case samplers.Poisson(mean):
            return over_counts(stats.poisson(mean))
        case samplers.Binomial(n, p):
            return over_counts(stats.binom(int(n), p))
        case samplers.Geometric(p):
            return over_counts(stats.geom(p)) if p < 1 else over_masses(np.ones(1), np.ones(1))
        case samplers.Gamma(shape, rate):
            return over_quantiles(stats.gamma(shape, scale=1 / rate))
        case samplers.Uniform(a, b):
            return over_quantiles(stats.uniform(a, b - a))
        case samplers.Lognormal(mu, sigma):
            return over_quantiles(stats.lognorm(sigma, scale=np.exp(mu)))
        case samplers.Weibull(shape, scale):
            return over_quantiles(stats.weibull_min(shape, scale=scale))
        case samplers.Pareto(shape, minimum):
            return over_quantiles(stats.pareto(shape, scale=minimum))
        case samplers.HyperExp():
            return float(sampler.probs @ [over_quantiles(stats.expon(scale=1 / rate)) for rate in sampler.rates])
    assert isinstance(sampler, samplers.PhaseType)
    alpha, generator = sampler.alpha, sampler.generator
    longest = np.linalg.solve(-generator, np.ones(len(alpha))).max()
    cuts = (0, *np.geomspace(0.1 / sampler.rates.max(), 100 * longest, 12))
    spread = _integral(lambda x: -function(x) * alpha @ linalg.expm(x * generator) @ generator.sum(axis=1), cuts)
    return spread + (1 - alpha.sum()) * float(function(np.zeros(())))


def _integral(function: Callable[[Any], Any], cuts: tuple[float, ...]) -> float:
    from scipy.integrate import IntegrationWarning, quad

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", IntegrationWarning)
        parts = [quad(lambda x: float(function(x)), a, b, epsabs=1e-13, epsrel=1e-11)[0] for a, b in pairwise(cuts)]
    return sum(parts)
