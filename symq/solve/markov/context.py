"""What the rules for one model with a chain share: its calculus, its queue, and sums over its states."""

from functools import cached_property
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary, proxy

import sympy

from symq.calculus.chains import ChainCalculus, Path
from symq.expr.base import Relation
from symq.expr.functions import bind, rewritten
from symq.expr.markov import (
    ChainInto,
    ChainSum,
    LawMoment,
    LawTransform,
    LawZero,
    Stationary,
    WaitMoment,
    WaitTransform,
    WaitZero,
)
from symq.expr.measures import Mean, Probability, Transform
from symq.expr.random import Var
from symq.laws.base import General
from symq.solve.markov import notation
from symq.solve.markov.queue import Queue, queue_of

if TYPE_CHECKING:
    from symq.solve.solution import Solution

_CONTEXTS: "WeakKeyDictionary[Solution, Context]" = WeakKeyDictionary()


def context_of(solution: "Solution") -> "Context":
    """The one context of a solution."""
    if solution not in _CONTEXTS:
        _CONTEXTS[solution] = Context(proxy(solution))
    return _CONTEXTS[solution]


class Context:
    """Expressions hold the calculus's placeholders until `finished`."""

    def __init__(self, solution: "Solution") -> None:
        self.solution, self.calculus = solution, ChainCalculus(solution.model, solution.signs)
        self.transition = self.calculus.transition

    @cached_property
    def queue(self) -> Queue:
        """The queue that the model's recursion stands for. Deriving it records the steps and requires stability."""
        queue = queue_of(self.calculus, lambda *step: self.solution.record(*notation.in_components(self, *step)))
        self.calculus.lists[self.calculus.queue] = queue.arguments
        for step in notation.equation_steps(self, queue):
            self.solution.record(*step)
        load = self.finished(self.mean_work(queue) / self.mean_gap(queue))
        stated = [line.relation for line in self.solution.model.requirements if line.relation.args[1:] == _BELOW_ONE]
        if not any(self._is_plain(line) and self.solution.resolve(line.left) == load for line in stated):
            self.solution.require(Relation(load, "<", 1), "the load rho, mean work over mean gap, must be below 1")
        return queue

    def mean_gap(self, queue: Queue) -> sympy.Expr:
        """The mean time between arrivals."""
        state = sympy.Dummy("j")
        return self.total(Stationary(state, self.transition) / queue.rate_in(state), state)

    def mean_work(self, queue: Queue) -> sympy.Expr:
        """The mean work that an arrival brings."""
        state = sympy.Dummy("j")
        return self.total(Stationary(state, self.transition) * self.named(queue.work_moment(1, state)), state)

    def named(self, expr: sympy.Expr) -> sympy.Expr:
        """With the transforms at 0 and at infinity as moments and masses, and exponential laws by their rates."""
        expr = rewritten(expr, self._at_an_end, LawTransform, WaitTransform)
        return rewritten(expr, self._of_law, LawTransform, LawMoment, LawZero)

    def summand(self, path: Path, state: sympy.Symbol) -> sympy.Expr:
        """A path's value, summed over its earlier states."""
        value, laters = path.value, [state, *(earlier for earlier, _ in path.earlier)]
        for (earlier, lag), later in reversed(list(zip(path.earlier, laters, strict=False))):
            outside, inside = value.as_independent(earlier, as_Add=False)
            if inside == Stationary(earlier, self.transition):
                value = outside * Stationary(later, self.transition)
            else:
                value = outside * ChainInto(bind(earlier, _guarded(inside)), lag, later, self.transition)
        return value

    def total(self, summand: sympy.Expr, state: sympy.Symbol) -> sympy.Expr:
        """The sum over the states."""
        outside, inside = summand.as_independent(state, as_Add=False)
        if summand == 0 or inside == Stationary(state, self.transition):
            return outside
        if isinstance(inside, ChainInto) and not inside.function.has(state):  # each row of P sums to 1
            return outside * ChainSum(inside.function, self.transition)
        return outside * ChainSum(bind(state, _guarded(inside)), self.transition)

    def finished(self, expr: sympy.Expr) -> sympy.Expr:
        """With the lists filled in."""
        if expr.has(self.calculus.queue):
            _ = self.queue
        return self.calculus.filled(expr)

    def _is_plain(self, expr: sympy.Basic) -> bool:
        """Whether it is about inputs only, so that deriving it cannot lead back here."""
        return all(var.name in self.solution.model.inputs for var in expr.atoms(Var))

    def _at_an_end(self, node: LawTransform | WaitTransform) -> sympy.Expr | None:
        order, point, state, source = node.args
        is_law = isinstance(node, LawTransform)
        if point is sympy.oo:
            return sympy.S.Zero if order else (LawZero if is_law else WaitZero)(state, source)
        if point != 0:
            return None
        if order == 0:
            return sympy.S.One if is_law else Stationary(state, self.transition)
        return (-1) ** order * (LawMoment if is_law else WaitMoment)(order, state, source)

    def _of_law(self, node: LawTransform | LawMoment | LawZero) -> sympy.Expr | None:
        name = self.calculus.input_of(node.column)
        if isinstance(self.calculus.model.inputs.get(name), General):
            if isinstance(node, LawTransform):
                return Transform(Var(name), node.order, node.point)
            return (
                Mean(Var(name) ** node.order)
                if isinstance(node, LawMoment)
                else Probability(Relation(Var(name), "==", 0))
            )
        if (rate := self.calculus.rate(name, node.state)) is None or isinstance(node, LawTransform):
            return None
        return sympy.factorial(node.order) / rate**node.order if isinstance(node, LawMoment) else sympy.S.Zero


def _guarded(expr: sympy.Expr) -> sympy.Expr:
    """With each indicator as a choice, so that it never multiplies an infinite moment by zero."""
    if expr.is_Add:
        return sympy.Add(*map(_guarded, expr.args))
    for factor in expr.args if expr.is_Mul else ():
        if isinstance(factor, sympy.Piecewise) and [value for value, _ in factor.args] == [1, 0]:
            rest = sympy.Mul(*(each for each in expr.args if each != factor))
            return sympy.Piecewise((_guarded(rest), factor.args[0].cond), (0, True))
    return expr


_BELOW_ONE = Relation(0, "<", 1).args[1:]
