"""A stretch of steps in several independent lanes. Every array has a row for each step and a column for each lane."""

import numpy as np
import sympy

from symq.expr.random import Var
from symq.simulation.operations import Draws
from symq.simulation.samplers import Array


class Block:
    """`block[expr]` is an expression's value. A node is evaluated once, so one that draws is one random variable."""

    def __init__(self, draws: Draws, history: dict[str, Array]) -> None:
        self.draws, self.rows = draws, draws.shape[0]
        self.values: dict[sympy.Expr, Array] = {}
        self.history = history  # each variable's last values before the block
        self.trails: dict[str, Array] = {}  # the history followed by the block, for those read at a lag

    def __getitem__(self, expr: sympy.Expr) -> Array:
        if expr not in self.values:
            if isinstance(expr, Var):
                return self.lagged(expr)
            function, operands = self.draws.operation(expr)
            self.values[expr] = function(*map(self.__getitem__, operands))
        return self.values[expr]

    def full(self, expr: sympy.Expr) -> Array:
        """The value, with a constant spread over the block."""
        return np.broadcast_to(self[expr], self.draws.shape)

    def trail(self, name: str) -> Array:
        """The history and the block in one array. For a variable with no value yet, the block's part is empty."""
        if name not in self.trails:
            now = self.values.get(Var(name))
            self.trails[name] = np.concatenate([self.history[name], np.empty(self.draws.shape) if now is None else now])
        return self.trails[name]

    def lagged(self, var: Var) -> Array:
        start = len(self.history[var.name]) - int(var.lag)
        return self.trail(var.name)[start : start + self.rows]

    def store(self, name: str, values: Array) -> None:
        self.values[Var(name)] = values
        if name in self.trails:
            self.trails[name][-self.rows :] = values

    def ending(self) -> dict[str, Array]:
        """The history for the next block."""
        return {
            name: (self[Var(name)] if len(past) <= self.rows else self.trail(name))[-len(past) :].copy()
            for name, past in self.history.items()
        }
