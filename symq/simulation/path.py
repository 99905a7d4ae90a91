"""The sample path of a system, block by block, in memory that does not grow with its length."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
import sympy
from numpy.random import Generator

from symq.errors import InputError, UnstableError
from symq.expr.random import Var
from symq.simulation.block import Block
from symq.simulation.branching import Branching
from symq.simulation.counting import Present, with_behind
from symq.simulation.operations import Draws
from symq.simulation.recursions import runner_for
from symq.simulation.samplers import Array
from symq.simulation.sources import ByState, Chain, Pool
from symq.simulation.system import System

LANES = 64  # independent replications. A wider run folds its lanes into this many.
BLOCK = 1 << 15  # values in one array: small enough for the processor's cache
_POOL = 1 << 14  # values that each lane keeps of a variable that an omni-equation copies


class Path:
    """An endless iterator over blocks of `rows` steps, from a start with every variable at zero."""

    def __init__(self, system: System, rng: Generator, rows: int, lanes: int = LANES) -> None:
        self.system, self.rows = system, rows
        pools = {name: _pool(name, other, rng) for name, other in system.copied.items()}
        pools |= {name: Pool(np.ones((1, lanes))) for name in system.population}
        trees = {
            name: replace(each, pools=pools) for name, each in system.sources.items() if isinstance(each, Branching)
        }
        self.draws = Draws(system.sources | trees | pools, rng, lanes)
        self.runners = [runner_for({name: system.steps[name] for name in group}) for group in system.groups()]
        self.counters = {name: Present(customers, lanes) for name, customers in system.present.items()}
        self.history = {name: np.zeros((system.lags[name], lanes)) for name in (*system.drawn, *system.steps)}
        for name in system.drawn:
            if isinstance(source := system.sources[name], Chain):
                self.history[name][:] = source.start(rng, lanes)
        # Until every lag reaches back to a drawn value, the zeros of the start may make a time or a count negative.
        self.draws.undefined = 0.0
        self._advance(sum(system.lags.values()) + 1)
        self.draws.undefined = np.nan

    def __iter__(self) -> Iterator[Block]:
        return self

    def __next__(self) -> Block:
        block = self._advance(self.rows)
        self._check(block)
        for name, counter in self.counters.items():
            block.store(name, counter.count(block))
        return block

    def _advance(self, rows: int) -> Block:
        draws = self.draws
        draws.shape = (rows, draws.shape[1])
        block = Block(draws, self.history)
        for name in self.system.drawn:
            source = draws.sources[name]
            if isinstance(source, Chain):
                block.store(name, source.follow(draws.rng, self.history[name][-1], rows))
            else:
                block.store(name, draws.fresh(name, block[Var(source.chain)] if isinstance(source, ByState) else None))
        for runner in self.runners:
            runner(block)
        self.history = block.ending()
        draws.sources.update({name: Pool(block[Var(name)]) for name in self.system.population})
        return block

    def _check(self, block: Block) -> None:
        faulty = {name: block[Var(name)] for name in self.system.steps if not np.isfinite(block[Var(name)].sum())}
        for name, values in faulty.items():
            if np.isinf(values).any() or not np.isnan(values).any():
                raise UnstableError(f"{name} grows without bound: the model is unstable. Lower its load.")
        if faulty:
            raise InputError(
                f"{next(iter(faulty))} is undefined at some step: poisson or a Lévy input got a negative time, or "
                "compound a count that is no whole number. Guard the argument with max(..., 0)."
            )
        for name in self.system.durations:
            if block[Var(name)].min() < 0:
                raise InputError(f"{name} is negative at some step. Guard it with max(..., 0).")


def steady_blocks(system: System, rng: Generator, rows: int, lanes: int = LANES) -> Iterator[Block]:
    """The blocks after the warm-up. In a population a block is a generation, which has a size of its own."""
    rows = system.generation or rows
    blocks = islice(Path(system, rng, rows, lanes), -(-system.warm_up // rows), None)
    return with_behind(blocks, system.behind) if system.behind else blocks


def snapshot(blocks: Iterator[Block], count: int, exprs: Sequence[sympy.Expr], size: int, rng: Generator) -> Array:
    """About `size` values in each lane of each expression, at random steps spread over the next `count` blocks."""
    parts = []
    for number, block in enumerate(islice(blocks, count)):
        if number % max(count // size, 1) == 0:
            rows = rng.integers(block.rows, size=(max(size // count, 1), block.draws.shape[1]))
            parts.append([np.take_along_axis(block.full(expr), rows, axis=0) for expr in exprs])
    return np.concatenate(parts, axis=1)


def _pool(name: str, system: System, rng: Generator) -> Pool:
    """Values of a variable over many times its memory, so that two draws from them are as good as independent."""
    rows = system.generation or BLOCK // LANES
    count = -(-max(2 * _POOL, (1 if system.generation else 16) * system.warm_up) // rows)
    exprs = [Var(name), *([system.clocks[name]] if name in system.clocks else [])]
    return Pool(*snapshot(steady_blocks(system, rng, rows), count, exprs, _POOL, rng))
