"""Service laws as the solver needs them: moments, a transform, and either phases or weighted times."""

import math
from functools import cached_property
from itertools import count

import numpy as np

from symq.numeric.markov.arithmetic import Arithmetic, Array

MOST_STAGES = 12  # a longer Erlang law is cheaper by quadrature than by its phases
MOST_ATOMS = 200_000


class Service:
    """A law, by default a finite set of times with weights."""

    def __init__(self, ar: Arithmetic) -> None:
        self.ar, self.mass_at_zero = ar, ar.array(0)

    def has_moment(self, k: int) -> bool:
        return True

    def moment(self, k: int) -> Array:
        """E[S^k]."""
        raise NotImplementedError

    def phases(self) -> tuple[Array, Array] | None:
        """The start vector and subgenerator of a phase-type law."""
        return None

    def atoms(self, angle: float, power: int = 0) -> tuple[Array, Array]:
        """Times and weights that average t^power exp(-s t) for every s at least `angle` off the imaginary axis."""
        raise NotImplementedError("a HyperExp or PhaseType law can be added to or mixed with phase-type laws only")

    def transforms(self, s: Array) -> tuple[Array, Array]:
        """G(s) = E[exp(-s S)] and (1 - G(s))/s, for s != 0 with Re s >= 0 and Im s >= 0."""
        times, weights = self._rule
        lost = -(weights * self.ar.apply("expm1", -times * s)).sum()
        if self.ar.size(1 - lost) > -8:
            return 1 - lost, lost / s
        return (weights * self.ar.apply("exp", -times * s)).sum(), lost / s

    def derivative(self, order: int, s: Array) -> Array:
        """A derivative of G: at any s with Re s >= 0 for the order 0, and otherwise at a real s >= 0."""
        real, imag = self.ar.parts(s)
        if float(real) < 0 or (order and float(imag)):
            raise ValueError("the transform of a service law is computed for s >= 0 only")
        if self.ar.size(s) == -math.inf:
            return (-1) ** order * (self.moment(order) if self.has_moment(order) else math.inf)
        if not order:
            value = self.transforms(s.conjugate() if float(imag) < 0 else s)[0]
            return value.conjugate() if float(imag) < 0 else value if float(imag) else self.ar.parts(value)[0]
        if (found := self.phases()) is None:
            times, weights = self.atoms(math.pi / 2, order)
            return (weights * (-times) ** order * self.ar.apply("exp", -times * real)).sum()
        row, generator = found
        for k in range(order + 1):
            row = self.ar.divide(row * (-k or 1), self.ar.eye(len(row)) * real - generator)
        return -(row * generator.sum(axis=1)).sum()

    @cached_property
    def _rule(self) -> tuple[Array, Array]:
        return self.atoms(0)


class Atoms(Service):
    """Finitely many values."""

    def __init__(self, ar: Arithmetic, times: Array, weights: Array) -> None:
        super().__init__(ar)
        self.times, self.weights = times, weights / weights.sum()
        self.mass_at_zero += self.weights[ar.doubles(times) == 0].sum()

    def moment(self, k: int) -> Array:
        return (self.weights * self.times**k).sum()

    def atoms(self, angle: float, power: int = 0) -> tuple[Array, Array]:
        return self.times, self.weights

    def phases(self) -> tuple[Array, Array] | None:
        return None if self.ar.doubles(self.times).any() else (self.ar.array([0]), self.ar.array([[-1]]))


class Counts(Atoms):
    """A law on first, first + 1, ... whose successive masses have the ratio a + b/n, cut where they vanish."""

    def __init__(self, ar: Arithmetic, first: int, a: Array, b: Array, last: float = math.inf) -> None:
        mode = max(first, ar.floor(b / (1 - a)))
        masses = {int(min(mode, last)): ar.array(1)}
        for direction in (1, -1):
            n = int(min(mode, last))
            while first <= n + direction <= last and (n < 9 or ar.size(masses[n]) > -ar.bits - 60):
                masses[n + direction] = masses[n] * (a + b / max(n, n + direction)) ** direction
                n += direction
                if len(masses) > MOST_ATOMS:
                    raise ValueError(f"a discrete service law takes more than {MOST_ATOMS:,} values; change the unit")
        super().__init__(ar, ar.array(list(masses)), ar.array(list(masses.values())))
        self.first, self.a, self.b = first, a, b

    def moment(self, k: int) -> Array:
        """By Panjer's relation, since a high moment would feel the cut."""
        found = [self.ar.array(1)]
        for r in range(1, k + 1):
            rest = sum((self.a * math.comb(r, j) + self.b * math.comb(r - 1, j)) * found[j] for j in range(r))
            found.append(rest / (1 - self.a) + self.first)
        return found[k]


class PhaseType(Service):
    """The time to absorption of a chain that starts by `start` and moves by `generator`."""

    def __init__(self, ar: Arithmetic, start: Array, generator: Array) -> None:
        super().__init__(ar)
        self.start, self.generator = start, generator
        self.mass_at_zero = 1 - start.sum()

    def moment(self, k: int) -> Array:
        row = self.start
        for j in range(1, k + 1):
            row = self.ar.divide(row * j, -self.generator)
        return row.sum() if k else self.ar.array(1)

    def phases(self) -> tuple[Array, Array]:
        return self.start, self.generator

    def transforms(self, s: Array) -> tuple[Array, Array]:
        row = self.ar.divide(self.start, self.ar.eye(len(self.start)) * s - self.generator)
        return self.mass_at_zero - (row * self.generator.sum(axis=1)).sum(), row.sum()


class Smooth(Service):
    """A law with a density, summed by the trapezoidal rule in a variable u in which it is analytic.

    Near its peak at u = 0 the density is about normal with standard deviation `spread`. It stays integrable
    for |Im u| < `strip`, and a shift of u by i*a turns the time by an angle of at most a.
    """

    spread = strip = 1.0

    def node(self, u: Array) -> tuple[Array, Array]:
        """The time at u, and the logarithm of the density of u."""
        raise NotImplementedError

    def atoms(self, angle: float, power: int = 0) -> tuple[Array, Array]:
        return self._trapezoid(min(0.8 * angle, self.strip, 8 * self.spread), 0.0, power)

    @cached_property
    def _rule(self) -> tuple[Array, Array]:
        turn = min(0.6, self.strip / 2, 1.5 * self.spread)  # a ray below the real axis damps exp(-s t) for Im s > 0
        return self._trapezoid(0.8 * turn, turn, 0)

    def _trapezoid(self, width: float, turn: float, power: int) -> tuple[Array, Array]:
        ar, nats = self.ar, self.ar.bits * math.log(2)
        step = ar.array(2 * math.pi * width / (nats + 4 + 2 * power + ((width + turn) / self.spread) ** 2 / 2))
        ends = [self._reach(step * direction, power, -nats - 20) for direction in (-1, 1)]
        u = ar.array(range(-ends[0], ends[1] + 1)) * step
        times, logs = self.node(ar.complex(u, ar.array(-turn)) if turn else u)
        weights = ar.apply("exp", logs) * step
        lost = 1 - weights.sum()  # the mass of times too short to matter
        return np.append(times, ar.array(0)), np.append(weights, lost if ar.size(lost) > 6 - ar.bits else 0 * lost)

    def _reach(self, step: Array, power: int, floor: float) -> int:
        """The number of steps from the peak after which the terms are below exp(floor)."""
        for steps in count(8, 8):
            time, log_density = self.node(step * steps)
            scale = self.ar.size(time / self.moment(1)) * math.log(2)
            if float(log_density) + scale * (power if scale > 0 else 1) < floor:
                break
        return steps


class Gamma(Smooth):
    """The gamma law, with the exponential and Erlang laws."""

    def __init__(self, ar: Arithmetic, shape: Array, rate: Array) -> None:
        super().__init__(ar)
        self.shape, self.rate, self.spread = shape, rate, math.sqrt(0.7 / float(shape))

    def moment(self, k: int) -> Array:
        return math.prod(((self.shape + j) / self.rate for j in range(k)), start=self.ar.array(1))

    def phases(self) -> tuple[Array, Array] | None:
        stages = self.ar.floor(self.shape)
        if stages > MOST_STAGES or float(self.shape - stages) != 0:
            return None
        return self.ar.eye(stages)[0], self.ar.array(np.eye(stages, k=1) - np.eye(stages)) * self.rate

    def transforms(self, s: Array) -> tuple[Array, Array]:
        exponent = -self.shape * self.ar.apply("log1p", s / self.rate)
        return self.ar.apply("exp", exponent), -self.ar.apply("expm1", exponent) / s

    def node(self, u: Array) -> tuple[Array, Array]:
        apply, shape = self.ar.apply, self.shape
        peak = shape * (apply("log", shape) - 1) - apply("loggamma", shape)
        return apply("exp", u) * (shape / self.rate), (u - apply("expm1", u)) * shape + peak


class Uniform(Smooth):
    """Uniform between a and b."""

    def __init__(self, ar: Arithmetic, a: Array, b: Array) -> None:
        super().__init__(ar)
        self.a, self.b = a, b

    def moment(self, k: int) -> Array:
        return sum((self.a**j * self.b ** (k - j) for j in range(1, k + 1)), self.b**k) / (k + 1)

    def transforms(self, s: Array) -> tuple[Array, Array]:
        apply, x = self.ar.apply, s * (self.b - self.a)
        width = -apply("expm1", -x) / x
        lost = 1 - width
        if self.ar.size(x) < -1:
            lost = 0 * x
            for n in range(self.ar.bits // 3 + 4, 1, -1):
                lost = (1 - lost) * x / n
        return apply("exp", -s * self.a) * width, (lost - apply("expm1", -s * self.a) * width) / s

    def node(self, u: Array) -> tuple[Array, Array]:
        odds = self.ar.apply("exp", u)
        return (odds * self.b + self.a) / (odds + 1), u - 2 * self.ar.apply("log1p", odds)


class Lognormal(Smooth):
    """exp(N) for a normal N with mean mu and standard deviation sigma."""

    def __init__(self, ar: Arithmetic, mu: Array, sigma: Array) -> None:
        super().__init__(ar)
        self.mu, self.sigma, self.spread, self.strip = mu, sigma, float(sigma), math.inf

    def moment(self, k: int) -> Array:
        return self.ar.apply("exp", k * self.mu + (k * self.sigma) ** 2 / 2)

    def node(self, u: Array) -> tuple[Array, Array]:
        peak = self.ar.apply("log", 2 * self.ar.pi() * self.sigma**2)
        return self.ar.apply("exp", u + self.mu), -(u * u / self.sigma**2 + peak) / 2


class Weibull(Smooth):
    """P[S > t] = exp(-(t/scale)^shape)."""

    def __init__(self, ar: Arithmetic, shape: Array, scale: Array) -> None:
        super().__init__(ar)
        self.shape, self.scale = shape, scale
        self.spread, self.strip = 0.7 / float(shape), 1.2 / float(shape)

    def moment(self, k: int) -> Array:
        return self.scale**k * self.ar.apply("exp", self.ar.apply("loggamma", 1 + k / self.shape))

    def node(self, u: Array) -> tuple[Array, Array]:
        apply = self.ar.apply
        return apply("exp", u) * self.scale, u * self.shape - apply("exp", u * self.shape) + apply("log", self.shape)


class Pareto(Smooth):
    """P[S > t] = (minimum/t)^shape from `minimum` on."""

    def __init__(self, ar: Arithmetic, shape: Array, minimum: Array) -> None:
        super().__init__(ar)
        self.shape, self.minimum = shape, minimum

    def has_moment(self, k: int) -> bool:
        return float(self.shape - k) > 0

    def moment(self, k: int) -> Array:
        return self.shape * self.minimum**k / (self.shape - k)

    def node(self, u: Array) -> tuple[Array, Array]:
        excess = self.ar.apply("exp", u) / self.shape
        return (excess + 1) * self.minimum, u - self.ar.apply("log1p", excess) * (self.shape + 1)
