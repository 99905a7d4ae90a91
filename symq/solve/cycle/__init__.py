"""Measures of the observers of a closed cycle: cycle_count, cycle_work and cycle_time."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import sympy

from symq.errors import InputError
from symq.expr.base import COMPARE, MIRROR, Relation
from symq.expr.cycle import MOST_CUSTOMERS
from symq.expr.functions import substitute
from symq.expr.measures import (
    Correlation,
    Covariance,
    Generating,
    Given,
    Mean,
    Measure,
    Probability,
    Quantile,
    Transform,
    Variance,
    in_means,
    mean,
    measures_in,
)
from symq.expr.random import Pos, Random, Var, Where, linear_form
from symq.language.printer import to_text
from symq.solve.cycle.laws import Law, refusal
from symq.solve.cycle.methods import law_of

if TYPE_CHECKING:
    from symq.solve.solution import Solution

_SOLVED = {
    "cycle_count": "the measures of {0} alone",
    "cycle_work": "the measures of {0} alone",
    "cycle_time": "E[{0}]",
}


def resolve(solution: "Solution", measure: Measure) -> sympy.Expr | None:
    """The measure in terms of others or of special nodes; None unless it is about a cycle."""
    observers, names = solution.model.observers, sorted(measure.atoms(Var), key=str)
    watched = [var for var in names if var.name in observers and observers[var.name].kind in _SOLVED]
    if not watched:
        return None
    if isinstance(measure, Mean) and mean(measure.of) != measure:
        return mean(measure.of)
    variable, observer = watched[0], observers[watched[0].name]
    customers, first, _ = observer.operands
    law, found = law_of(solution, *observer.operands), None
    if len(names) == 1 and observer.kind == "cycle_count":
        found = _of_count(law, measure, variable, customers)
    elif len(names) == 1 and observer.kind == "cycle_work":
        if (found := _of_work(law, measure, variable)) is None:
            return None  # the general rules start from its transform
    elif measure == Mean(variable) and observer.kind == "cycle_time":
        found = customers * mean(first) / (1 - _idle(law))
        solution.record("Little's law: the customers, over the throughput", None, Relation(measure, "==", found))
    if found is None:
        raise refusal(f"{to_text(measure)} is not solved: a cycle gives {_SOLVED[observer.kind].format(variable.name)}")
    return found


def transform(solution: "Solution", name: str, s: sympy.Expr) -> sympy.Expr:
    """LST[name](s) for a cycle_work observer, in terms of other measures of the model."""
    return law_of(solution, *solution.model.observers[name].operands).work_transform(s)


def _idle(law: Law) -> sympy.Expr:
    return law.between(sympy.S.Zero, sympy.S.Zero)


def _of_work(law: Law, measure: Measure, work: Var) -> sympy.Expr | None:
    """The measures that need no transform."""
    idle, busy = ([Relation(work, op, 0) for op in ops] for ops in (("==", "<="), ("!=", ">")))
    if measure == Mean(work):
        return law.work()
    if measure in [Given(Mean(work), event) for event in busy]:
        return law.work() / (1 - _idle(law))
    if isinstance(measure, Probability) and measure.event in idle + busy:
        return _idle(law) if measure.event in idle else 1 - _idle(law)
    return None


def _of_count(law: Law, measure: Measure, count: Var, customers: sympy.Expr) -> sympy.Expr | None:
    if any(not isinstance(node, Var | Pos | Where) for node in measure.atoms(Random)):
        return None
    if isinstance(measure, Probability) and (direct := _in_range(law, measure.event, count, customers)) is not None:
        return direct
    if isinstance(measure, Quantile) and measure.of == count:
        return _quantile(customers, measure.level, lambda value: law.between(sympy.S.Zero, value))
    if not isinstance(measure, Given):
        return _by_averages(measure, count, lambda of: law.average(lambda value: _at(of, count, value)))
    chance = _of_count(law, Probability(measure.event), count, customers)
    if chance == 0:
        raise InputError(f"{to_text(measure)} is undefined: the event has probability 0. Condition on another.")

    def average(of: sympy.Expr) -> sympy.Expr:
        def inside(value: sympy.Expr) -> sympy.Expr:
            return sympy.Piecewise((_at(of, count, value), _holds(measure.event, count, value)), (0, True))

        return law.average(inside) / chance

    return _by_averages(measure.measure, count, average)


def _quantile(customers: sympy.Expr, level: sympy.Expr, up_to: Callable[[sympy.Expr], sympy.Expr]) -> sympy.Expr:
    """The number of values whose distribution function is below the level."""
    if not customers.is_Integer or customers > MOST_CUSTOMERS:
        raise refusal(f"a quantile of a cycle needs customers set to a number, at most {MOST_CUSTOMERS}")
    chances = (up_to(sympy.Integer(value)) for value in range(customers))
    return sympy.Add(*(sympy.Piecewise((1, chance < level), (0, True)) for chance in chances))


def _in_range(law: Law, event: Relation, count: Var, customers: sympy.Expr) -> sympy.Expr | None:
    """The probability of an event that compares a multiple of the count with a constant."""
    form = linear_form(event.left)
    if set(form) != {count} or not form[count].is_number:
        return None
    bound, op = event.right / form[count], event.op if form[count] > 0 else MIRROR[event.op]
    as_it_is = bound == customers or (op not in ("<", ">") and not bound.is_number)
    above, below = (bound, bound) if as_it_is else (sympy.ceiling(bound), sympy.floor(bound))
    ranges = {"<": (0, above - 1), "<=": (0, below), ">": (below + 1, customers), ">=": (above, customers)}
    chance = law.between(*map(sympy.S, ranges.get(op, (above, below))))
    return 1 - chance if op == "!=" else chance


def _by_averages(measure: Measure, count: Var, average: Callable[[sympy.Expr], sympy.Expr]) -> sympy.Expr | None:
    """A measure of the count, from `average(of)`, the mean of any function of it."""
    if isinstance(measure, Variance | Covariance | Correlation):
        means = in_means(measure)
        return substitute(means, {each: average(each.of) for each in measures_in(means) if each.has(count)})
    if isinstance(measure, Mean):
        return average(measure.of)
    if isinstance(measure, Probability):
        return average(_indicator(measure.event))
    if isinstance(measure, Transform):
        return average((-measure.of) ** measure.order * sympy.exp(-measure.point * measure.of))
    if isinstance(measure, Generating):
        falling = sympy.Mul(*(measure.of - k for k in range(measure.order)))
        lowered = measure.of - measure.order
        return average(falling * measure.point ** (Pos(lowered) if measure.order and measure.of == count else lowered))
    return None


def _holds(event: Relation, count: Var, value: sympy.Expr) -> sympy.Basic:
    return sympy.Rel(_at(event.left, count, value), event.right, event.op)


def _indicator(event: Relation) -> sympy.Expr:
    gap, is_zero = event.left - event.right, event.op in ("==", "<=", ">=")
    test = gap if event.op in ("==", "!=") else Pos(gap if COMPARE[event.op](0, 1) == is_zero else -gap)
    return Where(test, int(is_zero), int(not is_zero))


def _at(expr: sympy.Expr, count: Var, value: sympy.Expr) -> sympy.Expr:
    """A function of the count, at a number or a symbol."""
    expr = expr.xreplace({count: value}).replace(Pos, lambda of: sympy.Max(of, 0))
    return expr.replace(Where, lambda test, first, second: sympy.Piecewise((first, sympy.Eq(test, 0)), (second, True)))
