"""Counting customers along a path, in whatever order they leave."""

from collections import deque
from collections.abc import Iterator, Mapping

import numpy as np

from symq.errors import InputError
from symq.expr.random import Var
from symq.simulation.block import Block
from symq.simulation.samplers import Array
from symq.simulation.system import INSTANT, Customers

_LOOKAHEAD = 1 << 25  # the most arrivals, over all lanes, that are held while a stay lasts
_TIE = 1e-10  # an arrival this close to the end of a stay comes after it


class Present:
    """The number of customers present at an instant in each gap."""

    def __init__(self, customers: Customers, lanes: int) -> None:
        self.customers = customers
        self.leaving = [np.empty(0)] * lanes  # the departures to come, timed from the last arrival

    def count(self, block: Block) -> Array:
        gaps, stays, fractions = (np.ascontiguousarray(block[var].T) for var in (*self.customers[:2], INSTANT))
        arrivals = np.cumsum(gaps, axis=1)
        instants, departures = arrivals - (1 - fractions) * gaps, arrivals + stays
        counts, before = np.empty(gaps.shape), np.arange(block.rows)
        for lane, earlier in enumerate(self.leaving):
            leaving = np.concatenate([earlier, departures[lane]])
            leaving.sort(kind="stable")
            counts[lane] = before + len(earlier) - leaving.searchsorted(instants[lane])
            self.leaving[lane] = leaving[leaving.searchsorted(arrivals[lane, -1]) :] - arrivals[lane, -1]
        return counts.T


def with_behind(blocks: Iterator[Block], behind: Mapping[str, Customers]) -> Iterator[Block]:
    """The same blocks with the arrivals during each stay, for which the path is run ahead."""
    ahead: deque[Block] = deque()
    while True:
        block = ahead.popleft() if ahead else next(blocks)
        for name, (gap, stay, mark) in behind.items():
            arrivals = np.cumsum(block[gap], axis=0)
            ends = np.ascontiguousarray((arrivals + block[stay] * (1 - _TIE)).T)
            counts = _arrived(arrivals, ends, marked := _marked(block, mark)) - marked[:, 1:]
            later = 0
            while (arrivals[-1] < ends.max(axis=1)).any():
                if later == len(ahead):
                    ahead.append(_run_ahead(blocks, name, later * arrivals.size))
                arrivals, later = arrivals[-1] + np.cumsum(ahead[later][gap], axis=0), later + 1
                counts += _arrived(arrivals, ends, _marked(ahead[later - 1], mark))
            block.store(name, np.maximum(counts.T, 0.0))
        yield block


def _marked(block: Block, mark: Var | None) -> Array:
    """For each lane, how many of its first 0, 1, 2, ... customers count."""
    counted = np.ones(block.draws.shape, bool) if mark is None else block[mark] > 0
    return np.pad(np.cumsum(counted.T, axis=1), ((0, 0), (1, 0)))


def _arrived(arrivals: Array, ends: Array, marked: Array) -> Array:
    lanes = zip(arrivals.T, ends, marked, strict=True)
    return np.array([counts[times.searchsorted(limits)] for times, limits, counts in lanes])


def _run_ahead(blocks: Iterator[Block], name: str, held: int) -> Block:
    if held > _LOOKAHEAD:
        raise InputError(f"a stay of {name} outlasts more arrivals than can be held. Check that its gaps are positive.")
    return next(blocks)
