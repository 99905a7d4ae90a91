"""The equation for the wait, derived with a symbolic pair of states, and the queue that its shape stands for."""

from dataclasses import dataclass

import sympy

from symq.algebra.fraction import factor, is_zero, normal
from symq.calculus.chains import ChainCalculus
from symq.calculus.elimination import Record
from symq.calculus.terms import Blocked, Term
from symq.expr.functions import rewritten
from symq.expr.markov import Entry, LawMoment, LawTransform, WaitTransform
from symq.expr.random import Pos, Var, from_form, linear_form

S, BEFORE, AFTER = sympy.Dummy("s"), sympy.Dummy("i"), sympy.Dummy("j")


@dataclass(frozen=True)
class Queue:
    """phi_j(S) is the sum over i of p_ij times a term of the `form` below, for i = BEFORE and j = AFTER."""

    rate: sympy.Expr
    work: sympy.Expr
    is_early: bool  # whether the work belongs to the state after the transition
    gap: sympy.Expr  # what the recursion subtracts
    arguments: sympy.Tuple  # as the nodes take it

    @staticmethod
    def form(s: sympy.Expr, rate: sympy.Expr, own: sympy.Expr, boundary: sympy.Expr) -> sympy.Expr:
        """The solvable shape, where `own` and `boundary` are phi_i times the work's transform, at s and at the rate."""
        return (rate * own - s * boundary) / (rate - s)

    def work_at(self, point: sympy.Expr, state: sympy.Expr) -> sympy.Expr:
        """The transform of the work that a state brings."""
        return self.work.xreplace({S: point, BEFORE: state, AFTER: state})

    def work_moment(self, order: int, state: sympy.Expr) -> sympy.Expr:
        """A moment of that work."""
        slope = (-1) ** order * self.work_at(S, state).diff(S, order).xreplace({S: sympy.S.Zero})
        return rewritten(slope, _at_origin, LawTransform)

    def rate_in(self, state: sympy.Expr) -> sympy.Expr:
        """The rate of the gap before a customer of this type."""
        return self.rate.xreplace({AFTER: state})


def _at_origin(node: LawTransform) -> sympy.Expr:
    return (-1) ** node.order * LawMoment(node.order, node.state, node.column) if node.order else sympy.S.One


def queue_of(calculus: ChainCalculus, record: Record | None) -> Queue:
    """Take one step back from E[exp(-s W); Z = j], and check that the equation has the solvable shape."""
    wait = calculus.wait
    assert wait is not None
    step = calculus.model.steps[wait.name]
    try:
        terms = calculus.step(Term(sympy.S.One, {wait: S}), AFTER, False, record)
    except Blocked:
        raise _outside(step, "what it subtracts must be one exponential input") from None
    paths = [(term, path) for term in terms for path in calculus.joint(term.exponents, BEFORE)]
    right = sympy.Add(*(term.weight * path.value for term, path in paths))
    own, others = WaitTransform(0, S, BEFORE, calculus.queue), right.atoms(WaitTransform)
    if any(path.earlier for _, path in paths) or own not in others or len(others) != 2:
        raise _outside(step, "it must carry the whole previous wait, and nothing from earlier steps")
    (boundary,) = others - {own}
    rate, marks = boundary.point, {own: sympy.Dummy(), boundary: sympy.Dummy()}
    work = factor(right.xreplace(marks).diff(marks[own]) * (rate - S) / rate)
    shape = Queue.form(S, rate, work * own, work.xreplace({S: rate}) * boundary)
    if rate.has(S, BEFORE) or not is_zero(right - shape):
        raise _outside(step, "its equation is not that of work added and an exponential gap subtracted")
    states = {node.state for node in work.atoms(LawTransform) if _varies(calculus, node.column)}
    if len(states) > 1:
        raise _outside(step, "the work that it adds depends on both the previous state and the present one")
    gap = -from_form({part: c for part, c in linear_form(step.of).items() if calculus.signs(c) == -1})
    columns = [calculus.transition, _rates(calculus, rate), _laws(calculus, work, step), *[0] * (states == {AFTER})]
    return Queue(rate, work, states == {AFTER}, gap, calculus.filled(sympy.Tuple(*columns)))


def _varies(calculus: ChainCalculus, column: sympy.Basic) -> bool:
    value = calculus.filled(column)
    return not isinstance(value, sympy.Tuple) or len(set(value)) > 1 or value.has(Var)


def _rates(calculus: ChainCalculus, rate: sympy.Expr) -> sympy.Basic:
    if isinstance(rate, Entry):
        return rate.column
    return calculus.column(rate.xreplace({entry: calculus.template(entry.column) for entry in rate.atoms(Entry)}))


def _laws(calculus: ChainCalculus, work: sympy.Expr, step: Pos) -> sympy.Basic:
    """The work as a column of laws, or as a mixture of scaled sums of them."""
    if isinstance(work, LawTransform) and work.point == S:
        return work.column
    marks = {node: sympy.Dummy() for node in work.atoms(LawTransform, sympy.exp) if node.has(S)}
    nodes, mixture = sorted(marks, key=sympy.default_sort_key), []
    plain = work.xreplace(marks)
    if plain.has(S, Entry) or not marks or not plain.is_polynomial(*marks.values()):
        raise _outside(step, "the work that it adds must be made of inputs by sums, multiples and mix")
    for powers, weight in sympy.Poly(plain, *(marks[node] for node in nodes)).terms():
        parts = [_part(calculus, node) for node, power in zip(nodes, powers, strict=True) for _ in range(power)]
        if any(part.has(S, LawTransform) for part in parts):
            raise _outside(step, "the work that it adds must be made of inputs by sums, multiples and mix")
        mixture.append(sympy.Tuple(weight, *parts))
    return sympy.Tuple(*mixture)


def _part(calculus: ChainCalculus, node: sympy.Expr) -> sympy.Tuple:
    if isinstance(node, LawTransform):
        return sympy.Tuple(normal(node.point / S), node.column)
    return sympy.Tuple(normal(-node.args[0] / S), calculus.unit)


def _outside(step: Pos, reason: str) -> Blocked:
    hint = " Give a phase-type gap a state for each phase, with zero service." * ("subtracts" in reason)
    return Blocked(f"with a chain, {step} is outside the solvable classes: {reason}.{hint}")
