"""A sampler for each law. They read a law's arguments, and never its transform or moments."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import sympy
from numpy.random import Generator
from numpy.typing import NDArray

from symq.errors import InputError, UnstableError
from symq.laws import continuous, discrete, phase_type
from symq.laws.base import Law
from symq.laws.empirical import Empirical

Array = NDArray[Any]
Size = int | tuple[int, ...]

HUGE = 1e15  # counts beyond this are not exact in doubles, and count as infinite
_COPIES = 5000  # the largest mean count that is summed copy by copy
_CHUNK = 1 << 19


def real(value: sympy.Basic) -> float:
    """A constant of the model as a double."""
    number = value.p / value.q if value.is_Rational and value.p.bit_length() < 1000 else float(value)
    if not np.isfinite(number) or (number == 0 and value.is_zero is False):
        raise InputError("a constant is outside the range of doubles, 1e-308 to 1e308. Choose other units.")
    return number


def reals(values: sympy.Tuple) -> Array:
    """A list or matrix of constants."""
    return np.array([reals(each) if isinstance(each, sympy.Tuple) else real(each) for each in values])


def poisson(rng: Generator, mean: Array) -> Array:
    """Poisson counts, where a mean may have overflowed."""
    return np.where(mean < HUGE, rng.poisson(np.fmin(mean, HUGE)), np.inf)


class Choice:
    """Picks a column in proportion to the weights in a given row."""

    def __init__(self, weights: Array) -> None:
        sums = np.cumsum(np.atleast_2d(weights), axis=1, dtype=float)
        self.width = sums.shape[1]
        shares = np.divide(sums, sums[:, -1:], out=np.ones_like(sums), where=sums[:, -1:] > 0)
        self.bounds = (shares + 2 * np.arange(len(sums))[:, None]).ravel()  # all rows in one sorted array

    def pick(self, uniform: Array, rows: Array | int = 0) -> Array:
        return self.bounds.searchsorted(uniform + 2 * rows) - rows * self.width


class Sampler:
    """Independent draws from one law."""

    has_atoms: ClassVar[bool] = False

    def draw(self, rng: Generator, size: Size) -> Array:
        raise NotImplementedError

    def size_biased(self, rng: Generator, size: Size) -> Array:
        """Draws with density x f(x)/E[X]: the length of the interval that covers a random time."""
        raise NotImplementedError

    def residual(self, rng: Generator, size: Size) -> Array:
        return rng.random(size) * self.size_biased(rng, size)

    def draw_at(self, rng: Generator, places: Array) -> Array:
        """One draw for each of the given flat positions in a block."""
        return self.draw(rng, len(places))

    def total(self, rng: Generator, counts: Array) -> Array:
        """The sum of `counts` copies."""
        return self.total_at(rng, counts.ravel(), np.arange(counts.size)).reshape(counts.shape)

    def total_at(self, rng: Generator, counts: Array, places: Array) -> Array:
        """The same for the given flat positions in a block, copy by copy."""
        if counts.size and counts.sum() > _COPIES * max(counts.size, 64):
            raise UnstableError(
                f"a compound sum has grown past {_COPIES:,} terms on average. The model is unstable, "
                "or needs a law whose sums can be drawn at once: Exp, Gamma, Det, Poisson, Binomial or Geometric."
            )
        ends = np.cumsum(counts).astype(np.int64)
        sums = np.zeros(counts.size)
        for start in range(0, ends[-1] if counts.size else 0, _CHUNK):
            owners = np.repeat(np.arange(counts.size), np.diff(ends.clip(start, start + _CHUNK), prepend=start))
            sums += np.bincount(owners, self.draw_at(rng, places[owners]), counts.size)
        return sums


@dataclass
class Gamma(Sampler):
    shape: float
    rate: float

    def draw(self, rng: Generator, size: Size) -> Array:
        return (rng.standard_exponential(size) if self.shape == 1 else rng.standard_gamma(self.shape, size)) / self.rate

    def size_biased(self, rng: Generator, size: Size) -> Array:
        return rng.standard_gamma(self.shape + 1, size) / self.rate

    def total(self, rng: Generator, counts: Array) -> Array:
        return rng.standard_gamma(self.shape * counts) / self.rate


@dataclass
class Det(Sampler):
    has_atoms = True
    d: float

    def draw(self, rng: Generator, size: Size) -> Array:
        return np.full(size, self.d)

    size_biased = draw

    def total(self, rng: Generator, counts: Array) -> Array:
        return self.d * counts


@dataclass
class Uniform(Sampler):
    a: float
    b: float

    def draw(self, rng: Generator, size: Size) -> Array:
        return rng.uniform(self.a, self.b, size)

    def size_biased(self, rng: Generator, size: Size) -> Array:
        return self.b * np.sqrt(rng.uniform((self.a / self.b) ** 2, 1, size))


@dataclass
class Lognormal(Sampler):
    mu: float
    sigma: float

    def draw(self, rng: Generator, size: Size) -> Array:
        return rng.lognormal(self.mu, self.sigma, size)

    def size_biased(self, rng: Generator, size: Size) -> Array:
        return rng.lognormal(self.mu + self.sigma**2, self.sigma, size)


@dataclass
class Weibull(Sampler):
    shape: float
    scale: float

    def draw(self, rng: Generator, size: Size) -> Array:
        return self.scale * rng.weibull(self.shape, size)

    def size_biased(self, rng: Generator, size: Size) -> Array:
        return self.scale * rng.standard_gamma(1 + 1 / self.shape, size) ** (1 / self.shape)


@dataclass
class Pareto(Sampler):
    shape: float
    minimum: float

    def draw(self, rng: Generator, size: Size) -> Array:
        return self.minimum * np.exp(rng.standard_exponential(size) / self.shape)

    def size_biased(self, rng: Generator, size: Size) -> Array:
        if self.shape <= 1:
            raise InputError("Pareto has no mean, and so no residual, at a shape of 1 or less. Raise the shape.")
        return Pareto(self.shape - 1, self.minimum).draw(rng, size)


@dataclass
class Poisson(Sampler):
    has_atoms = True
    mean: float

    def draw(self, rng: Generator, size: Size) -> Array:
        return poisson(rng, np.full(size, self.mean))

    def size_biased(self, rng: Generator, size: Size) -> Array:
        return 1 + self.draw(rng, size)

    def total(self, rng: Generator, counts: Array) -> Array:
        return poisson(rng, self.mean * counts)


@dataclass
class Binomial(Sampler):
    has_atoms = True
    n: float
    p: float

    def draw(self, rng: Generator, size: Size) -> Array:
        return self.total(rng, np.ones(size))

    def size_biased(self, rng: Generator, size: Size) -> Array:
        return 1 + Binomial(self.n - 1, self.p).draw(rng, size)

    def total(self, rng: Generator, counts: Array) -> Array:
        trials = self.n * counts
        return np.where(trials < HUGE, rng.binomial(np.fmin(trials, HUGE).astype(np.int64), self.p), np.inf)


@dataclass
class Geometric(Sampler):
    has_atoms = True
    p: float

    def draw(self, rng: Generator, size: Size) -> Array:
        return 1 + np.floor(rng.standard_exponential(size) / -np.log1p(-self.p))

    def size_biased(self, rng: Generator, size: Size) -> Array:
        return self.draw(rng, size) + self.draw(rng, size) - 1

    def total(self, rng: Generator, counts: Array) -> Array:
        return counts + poisson(rng, rng.standard_gamma(counts) * (1 - self.p) / self.p)  # negative binomial


class HyperExp(Sampler):
    def __init__(self, probs: Array, rates: Array) -> None:
        self.probs, self.rates = probs, rates
        self.branch, self.covering = Choice(probs), Choice(probs / rates)

    def draw(self, rng: Generator, size: Size) -> Array:
        return rng.standard_exponential(size) / self.rates[self.branch.pick(rng.random(size))]

    def residual(self, rng: Generator, size: Size) -> Array:
        return rng.standard_exponential(size) / self.rates[self.covering.pick(rng.random(size))]


class PhaseType(Sampler):
    """Follows the chain to absorption, which is the state after the last phase."""

    has_atoms = True

    def __init__(self, alpha: Array, generator: Array) -> None:
        self.alpha, self.generator, self.rates = alpha, generator, -np.diag(generator)
        exits = np.maximum(-generator.sum(axis=1), 0)
        self.jump = Choice(np.column_stack([generator + np.diag(self.rates), exits]))
        self.start = Choice(np.append(alpha, max(1 - alpha.sum(), 0)))
        self.covering = Choice(np.linalg.solve(-generator.T, alpha).clip(0))  # by the time spent in each phase

    def draw(self, rng: Generator, size: Size) -> Array:
        return self._absorb(rng, self.start.pick(rng.random(size)))

    def residual(self, rng: Generator, size: Size) -> Array:
        return self._absorb(rng, self.covering.pick(rng.random(size)))

    def _absorb(self, rng: Generator, start: Array) -> Array:
        times, places, phases = np.zeros(start.size), np.arange(start.size), start.ravel()
        while (alive := phases < len(self.rates)).any():
            places, phases = places[alive], phases[alive]
            times[places] += rng.standard_exponential(len(places)) / self.rates[phases]
            phases = self.jump.pick(rng.random(len(places)), phases)
        return times.reshape(start.shape)


class Tabulated(Sampler):
    """The values of a trace, each as often as it was measured."""

    has_atoms = True

    def __init__(self, values: Array, counts: Array) -> None:
        self.values, self.counts = values, counts
        self.plain, self.covering = Choice(counts), Choice(counts * values)

    def draw(self, rng: Generator, size: Size) -> Array:
        return self.values[self.plain.pick(rng.random(size))]

    def size_biased(self, rng: Generator, size: Size) -> Array:
        return self.values[self.covering.pick(rng.random(size))]


_BY_ARGUMENTS: dict[type[Law], type[Sampler]] = {
    continuous.Det: Det,
    continuous.Uniform: Uniform,
    continuous.Lognormal: Lognormal,
    continuous.Weibull: Weibull,
    continuous.Pareto: Pareto,
    discrete.Poisson: Poisson,
    discrete.Binomial: Binomial,
    discrete.Geometric: Geometric,
    phase_type.HyperExp: HyperExp,
    phase_type.PhaseType: PhaseType,
}


def sampler_for(law: Law) -> Sampler:
    if isinstance(law, continuous.Gamma):
        return Gamma(real(law.shape), real(law.rate))
    if isinstance(law, Empirical):
        return Tabulated(np.array([each / law.denominator for each in law.numerators]), np.array(law.counts))
    if type(law) not in _BY_ARGUMENTS:
        raise InputError(f"cannot draw from {type(law).__name__}. Give a law such as Exp(1) in its place.")
    return _BY_ARGUMENTS[type(law)](
        *(reals(each) if isinstance(each, sympy.Tuple) else real(each) for each in law.args)
    )
