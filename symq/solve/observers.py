"""Time averages and arrival counts of a queue, from measures of its steps.

`behind` is the Poisson operator on the stay, `present` follows from it by level crossing, and `workload` comes
from the balance of aging and jumps or else from Palm's formula. Each assumption is proved from the steps first.
"""

from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

import sympy

from symq.algebra.fraction import factor
from symq.errors import UnsolvableError, UnstableError
from symq.expr.base import Relation
from symq.expr.measures import Given, Mean, Measure, Probability, Transform, mean
from symq.expr.random import Pos, Var, from_form, is_random, linear_form, shifted
from symq.language.model import Model
from symq.language.printer import to_text
from symq.omni import Equation, balance, drift, jump, poisson, positive, psi
from symq.omni.equation import stated
from symq.omni.terms import copy_of
from symq.solve.paths import Race, exponential_rate, is_fresh, is_nonnegative, races, unfolded
from symq.solve.renewal import count_generating

if TYPE_CHECKING:
    from symq.solve.solution import Solution


def transform(solution: "Solution", name: str, s: sympy.Expr) -> sympy.Expr:
    """LST[name](s) for a present, behind or workload observer, in terms of other measures of the model."""
    queue, kind = _watched(solution.model, name), solution.model.observers[name].kind
    try:
        equation = {"behind": _behind, "present": _present, "workload": _workload}[kind](solution, queue, s)
    except UnsolvableError:
        if kind == "workload" or (renewed := _renewed(solution, queue, kind == "present", s)) is None:
            raise
        equation = renewed
    for step in equation.steps:
        solution.record(step.rule, None, step.after)
    return equation.right


def resolve(solution: "Solution", measure: Measure) -> sympy.Expr | None:
    """The mean number present by Little's law, where its whole law is out of reach."""
    name = measure.of.name if isinstance(measure, Mean) and isinstance(measure.of, Var) else ""
    if name not in solution.model.observers or solution.model.observers[name].kind != "present":
        return None
    queue = _watched(solution.model, name)
    with suppress(UnsolvableError):
        _present(solution, queue, sympy.Dummy("s"))
        return None
    little = mean(queue.stay) / mean(queue.gap)
    solution.record("Little's law", None, Relation(measure, "==", little))
    return little


def _watched(model: Model, name: str) -> "_Queue":
    if model.observers[name].kind not in ("behind", "present", "workload"):
        raise UnsolvableError(f"symq has no formula for {name} in this model. Estimate it with symq simulate.")
    queue = _Queue(model, name, *model.observers[name].operands)
    for role, span in (("gap", queue.gap), ("stay", queue.stay)):
        if not queue.always_nonnegative(unfolded(model, span)):
            raise queue.refusal(f"its {role} {to_text(span)} may be negative")
    return queue


@dataclass(frozen=True)
class _Queue:
    """The customers that an observer watches: each comes `gap` after the last, and stays for `stay`."""

    model: Model
    name: str
    gap: sympy.Expr
    stay: sympy.Expr

    @property
    def spans(self) -> tuple[sympy.Expr, sympy.Expr, sympy.Expr]:
        """The gap, the stay and the previous stay, unfolded."""
        return unfolded(self.model, self.gap), unfolded(self.model, self.stay), unfolded(self.model, self.stay, 1)

    def races(self) -> list[Race]:
        return list(races(self.model, sympy.Tuple(*self.spans[:2])))

    def always_nonnegative(self, expr: sympy.Expr) -> bool:
        return is_nonnegative(self.model, expr) or any(race.is_nonnegative(expr) for race in self.races())

    def is_fifo(self) -> bool:
        """Whether stays end in the order they began."""
        gap, stay, last = self.spans
        return self.always_nonnegative(gap + stay - last)

    def steady_rate(self) -> sympy.Expr | None:
        """The rate of arrivals, if they are Poisson at all times."""
        gap = self.spans[0]
        same = [race.busy(gap) for race in self.races() if race.busy(gap) == race.idle(gap)]
        return exponential_rate(self.model, same[0] if same else gap)

    def arrival_race(self) -> Race | None:
        """The race whose exponential clock brings the next arrival for as long as the last stay can last."""
        gap, _, last = self.spans
        for race in self.races():
            memoryless = exponential_rate(self.model, race.clock) is not None and not race.horizon.has(race.timer)
            rings = race.busy(gap) == race.clock and race.idle_is_nonnegative(gap - race.horizon)
            if memoryless and rings and is_nonnegative(self.model, race.horizon - last):
                return race
        return None

    def busy_rate(self) -> sympy.Expr:
        """The rate of arrivals while any stay lasts. They must be Poisson then."""
        if (rate := self.steady_rate()) is not None:
            return rate
        if (race := self.arrival_race()) is None:
            raise self.refusal(f"its gap {to_text(self.gap)} is not an exponential input for as long as a stay lasts")
        self.need_fifo()
        return exponential_rate(self.model, race.clock)

    def need_fifo(self) -> None:
        if not self.is_fifo():
            raise self.refusal(f"the steps do not show that the stays {to_text(self.stay)} end in the order of arrival")

    def refusal(self, reason: str) -> UnsolvableError:
        construct = f"{self.name} = {to_text(self.model.observers[self.name])}"
        return UnsolvableError(
            f"{construct} is outside the solvable classes: {reason}. Estimate it with symq simulate."
        )

    def law(self, rule: str, right: sympy.Expr, s: sympy.Expr) -> Equation:
        """The transform of ψ(observer) = right."""
        return stated(rule, psi(copy_of(Var(self.name))), right).transform(s)


def _behind(solution: "Solution", queue: _Queue, s: sympy.Expr) -> Equation:
    count = poisson(queue.busy_rate(), _copy(queue.stay))
    return queue.law("Arrivals during a stay are Poisson and independent of it", psi(count), s)


def _present(solution: "Solution", queue: _Queue, s: sympy.Expr) -> Equation:
    rate, (gap, stay, _) = queue.busy_rate(), queue.spans
    alone = is_fresh(queue.model, gap + stay) and not gap.atoms(Var) & stay.atoms(Var)
    if alone and queue.steady_rate() is not None:
        rule = "Independent stays of Poisson arrivals leave a Poisson number present"
        return queue.law(rule, psi(poisson(rate, mean(queue.stay))), s)
    queue.need_fifo()
    share = _share(queue, rate)
    rule = "Level crossing: departures leave i >= 1 behind as often as Poisson arrivals find i present"
    return queue.law(rule, (1 - share) * psi(0) + share * psi(poisson(rate, _copy(queue.stay))), s)


def _renewed(solution: "Solution", queue: _Queue, in_time: bool, s: sympy.Expr) -> Equation | None:
    """A count under renewal arrivals that are not Poisson."""
    if not (is_fresh(queue.model, queue.spans[0]) and isinstance(queue.gap, Var) and queue.is_fifo()):
        return None
    if (generating := count_generating(solution, queue.gap, queue.stay, sympy.exp(-s), in_time)) is None:
        return None
    return stated("Little's law in distribution", Transform(Var(queue.name), 0, s), generating)


def _share(queue: _Queue, rate: sympy.Expr) -> sympy.Expr:
    """The long-run rate of arrivals, as a multiple of their rate while a stay lasts."""
    return sympy.S.One if queue.steady_rate() is not None else 1 / (rate * mean(queue.gap))


def _copy(expr: sympy.Expr) -> sympy.Expr:
    return copy_of(expr) if is_random(expr) else expr


def _workload(solution: "Solution", queue: _Queue, s: sympy.Expr) -> Equation:
    race = queue.arrival_race()
    if race is not None and (balanced := _balanced(solution, queue, race, s)) is not None:
        return balanced
    found = _found(queue)
    rate = queue.steady_rate() if race is None else exponential_rate(queue.model, race.clock)
    if rate is not None:
        share, rule = _share(queue, rate), "Poisson arrivals see the time average of a positive workload"
        return queue.law(rule, (1 - share) * psi(0) + share * psi(copy_of(found)), s)
    definition = {Var(name): step for name, step in queue.model.steps.items()}.get(queue.stay, queue.stay)
    served = (definition if found in linear_form(definition) else queue.stay) - found  # finite even if both are not
    swept = (Transform(found, 0, s) - Transform(queue.stay, 0, s)) / s + mean(queue.gap - served)
    return stated("Palm's formula: average over one gap", Transform(Var(queue.name), 0, s), swept / mean(queue.gap))


def _found(queue: _Queue) -> sympy.Expr:
    """What an arrival finds left of the previous stay, by the model's name for it if it has one."""
    gap, _, last = queue.spans
    for name in queue.model.steps:
        difference = unfolded(queue.model, Var(name)) - Pos(last - gap)
        if difference == 0 or any(race.busy(difference) == 0 == race.idle(difference) for race in queue.races()):
            return Var(name)
    return Pos(shifted(queue.stay, 1) - queue.gap)


def _balanced(solution: "Solution", queue: _Queue, race: Race, s: sympy.Expr) -> Equation | None:
    """The balance of ψ(workload), if the jumps and the idle periods are drawn afresh."""
    model, (gap, stay, last) = queue.model, queue.spans
    rate = exponential_rate(model, race.clock)
    first, later, rest = race.idle(stay), race.busy(stay - last + gap), race.idle(gap - last)
    memoryless = rest == from_form(linear_form(race.clock - last))
    drawn = [first, later] if memoryless else [first, later, rest]
    if race.horizon != last or not all(_is_jump(model, race, each) for each in drawn):
        return None
    load = rate * mean(later)
    solution.require(Relation(solution.formula(load), "<", 1), f"{to_text(load)} < 1")
    for span in drawn:
        _need_finite_mean(solution, span)
    wake = rate if memoryless else exponential_rate(model, rest) or 1 / mean(rest)
    return _solved(Var(queue.name), (wake, first), (rate, later), s)


def _need_finite_mean(solution: "Solution", span: sympy.Expr) -> None:
    """Otherwise a busy cycle has no finite mean, and there are no time averages."""
    value, meaning = solution.formula(mean(span)), f"the mean of {to_text(span)} must be finite"
    if value is sympy.oo:
        raise UnstableError(f"the model has no steady state: {meaning}. Give it a law with a lighter tail.")
    for moment in sorted(value.atoms(sympy.Piecewise), key=str):
        if moment.args[-1].expr is sympy.oo:
            for finite in sympy.And.make_args(moment.args[0].cond):
                solution.require(Relation(finite.lhs, finite.rel_op, finite.rhs), meaning)


def _is_jump(model: Model, race: Race, size: sympy.Expr) -> bool:
    return size != 0 and is_fresh(model, size) and not size.has(race.timer) and is_nonnegative(model, size)


@lru_cache(maxsize=64)  # a sweep or a check meets the same jumps under many settings
def _solved(work: Var, idle: tuple[sympy.Expr, ...], busy: tuple[sympy.Expr, ...], s: sympy.Expr) -> Equation:
    """Krakowski's route, from the (rate, size) of the jumps out of the idle and the busy state."""
    u = positive(copy_of(work))
    p_idle, p_busy = Probability(Relation(work, "==", 0)), Probability(Relation(work, ">", 0))
    x = copy_of(busy[1], None if isinstance(busy[1], Var) else "x")
    x0 = x if idle[1] == busy[1] else copy_of(idle[1], None if isinstance(idle[1], Var) else "x_0")
    equation = balance(drift(p_busy, u), jump(idle[0] * p_idle, 0, x0), jump(busy[0] * p_busy, u, x))
    for size in dict.fromkeys([x0, x]):
        equation = equation.renew(size)
    equation = equation.integrate()
    weight = equation.constant().subs({p_idle: 1 - p_busy}).isolate(p_busy)
    known = {p_busy: weight.right, p_idle: 1 - weight.right}
    convolution = Equation(equation.left, equation.right, weight.steps).subs(known).isolate(psi(u))
    given = convolution.transform(s).isolate(Given(Transform(work, 0, s), Relation(work, ">", 0)))
    whole = factor(1 - weight.right) + factor(weight.right * given.right)
    return stated("Mix the idle and the busy state", Transform(work, 0, s), whole, given.steps)
