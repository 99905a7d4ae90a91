"""Sources of randomness beyond a plain law: Lévy inputs, chains, laws by state, and pools of simulated values."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.random import Generator

from symq.errors import InputError
from symq.laws import levy
from symq.laws.base import Definition, Markov, Modulated
from symq.simulation.samplers import Array, Choice, Sampler, Size, poisson, real, reals, sampler_for


class Levy:
    """The increments of a Lévy input."""

    def __init__(self, process: levy.Process) -> None:
        self.kind = type(process)
        self.parts = [Levy(part) for part in process.args if isinstance(part, levy.Process)]
        self.numbers = [real(part) for part in process.args if not isinstance(part, Definition)]
        if isinstance(process, levy.CompoundPoisson):
            self.jump = sampler_for(process.jump)

    def run(self, rng: Generator, times: Array) -> Array:
        if self.kind is levy.Drift:
            return self.numbers[0] * times
        if self.kind is levy.CompoundPoisson:
            return self.jump.total(rng, poisson(rng, self.numbers[0] * times))
        if self.kind is levy.GammaProcess:
            return rng.standard_gamma(self.numbers[0] * times) * self.numbers[1]
        if self.kind is levy.Subordinate:
            return self.parts[0].run(rng, self.parts[1].run(rng, times))
        return np.sum([part.run(rng, times) for part in self.parts], axis=0)


class Chain:
    """A Markov chain on 1, 2, ... Each lane starts from the stationary law, so a periodic chain has a random phase."""

    def __init__(self, name: str, transition: Array) -> None:
        self.stationary = Choice(stationary(name, transition))
        self.move = Choice(transition)

    def start(self, rng: Generator, lanes: int) -> Array:
        return self.stationary.pick(rng.random(lanes)) + 1

    def follow(self, rng: Generator, last: Array, rows: int) -> Array:
        """The states in the `rows` steps after `last`."""
        path = rng.random((rows, len(last)))
        state = last.astype(np.intp) - 1
        for row in path:
            row[:] = state = self.move.pick(row, state)
        return path + 1


def stationary(name: str, transition: Array) -> Array:
    """The share of its steps that a chain spends in each state."""
    moves = transition - np.diag(np.diag(transition))
    if (transition < 0).any() or not (_reaches_all(moves > 0) and _reaches_all(moves.T > 0)):
        raise InputError(f"the chain {name} must have probabilities that lead from every state to every other.")
    balance = (moves - np.diag(moves.sum(axis=1))).T
    balance[-1] = 1
    return np.linalg.solve(balance, np.eye(len(transition))[-1]).clip(0)


def _reaches_all(edges: Array) -> bool:
    """Whether every state can be reached from the first."""
    seen = frontier = np.arange(len(edges)) == 0
    while frontier.any():
        frontier = edges[frontier].any(axis=0) & ~seen
        seen = seen | frontier
    return bool(seen.all())


@dataclass
class ByState:
    """An input with one law for each state of a chain."""

    chain: str
    samplers: list[Sampler]

    def each(self, states: Array, draw: Callable[[Sampler, Array], Array]) -> Array:
        """Fills the flat positions of every state with `draw(sampler, positions)`."""
        flat = states.ravel().astype(np.min_scalar_type(len(self.samplers)))  # small integers sort in linear time
        groups = np.split(np.argsort(flat, kind="stable"), np.cumsum(np.bincount(flat)))
        values = np.empty(flat.size)
        for sampler, places in zip(self.samplers, groups[1:], strict=False):
            values[places] = draw(sampler, places)
        return values.reshape(states.shape)


class Pool(Sampler):
    """Copies of a simulated variable. Each lane draws from its own column, so the lanes stay independent."""

    has_atoms = True

    def __init__(self, values: Array, weights: Array | None = None) -> None:
        self.values, self.weights = values, weights
        self.plain = None if weights is None else Choice(weights.T)

    @cached_property
    def covering(self) -> Choice:
        if (self.values < 0).any():
            raise InputError("residual takes a variable that is never negative. Write max(..., 0) in its definition.")
        return Choice((self.values if self.weights is None else self.values * self.weights).T)

    def draw(self, rng: Generator, size: Size) -> Array:
        return self.draw_at(rng, np.arange(np.prod(size))).reshape(size)

    def draw_at(self, rng: Generator, places: Array) -> Array:
        return self._pick(rng, places, self.plain)

    def size_biased(self, rng: Generator, size: Size) -> Array:
        return self._pick(rng, np.arange(np.prod(size)), self.covering).reshape(size)

    def _pick(self, rng: Generator, places: Array, choice: Choice | None) -> Array:
        lanes = places % self.values.shape[1]
        if choice is None:
            return self.values[rng.integers(len(self.values), size=len(places)), lanes]
        return self.values[choice.pick(rng.random(len(places)), lanes), lanes]


Source = Sampler | Levy | Chain | ByState


def source_for(name: str, definition: Definition) -> Source:
    if isinstance(definition, levy.Process):
        return Levy(definition)
    if isinstance(definition, Markov):
        return Chain(name, reals(definition.transition))
    if isinstance(definition, Modulated):
        return ByState(definition.chain.name, [sampler_for(law) for law in definition.laws() or ()])
    return sampler_for(definition)
