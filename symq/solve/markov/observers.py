"""Queue lengths and the workload of a model with a chain. Each observer is first matched against the recursion."""

from collections.abc import Callable

import sympy
from sympy.functions.combinatorial.numbers import stirling

from symq import limits
from symq.calculus.terms import Blocked
from symq.errors import InputError
from symq.expr.base import MIRROR, Relation
from symq.expr.distribution import CountQuantile
from symq.expr.functions import At, bind
from symq.expr.markov import CountGenerating, CountMass, Entry, WaitMoment
from symq.expr.measures import Generating, Given, Mean, Measure, Probability, Quantile, Transform
from symq.expr.random import Var, Where, from_form, is_random, linear_form, shifted
from symq.solve.markov import notation
from symq.solve.markov.context import Context
from symq.solve.markov.expectations import (
    CERTAIN,
    Event,
    Piece,
    both,
    event_of,
    has_moment,
    mean_of,
)
from symq.solve.markov.measures import measure_of, over

ONE = sympy.S.One


def observed(context: Context, expr: sympy.Basic) -> list[Var]:
    """The variables in an expression that are not inputs or steps."""
    model = context.solution.model
    return sorted((var for var in expr.atoms(Var) if var.name not in (*model.inputs, *model.steps)), key=str)


def resolve(context: Context, measure: Measure, event: Event, chance: sympy.Expr) -> sympy.Expr | None:
    """A measure of one observer. `event` is what it is conditioned on, unless that is about the observer too."""
    inner, given = measure.args if isinstance(measure, Given) else (measure, None)
    variable, own = observed(context, measure)[0], given if given is not None and observed(context, given) else None
    observer = context.solution.model.observers.get(variable.name)
    if observer is None or context.calculus.wait is None or observer.kind.startswith("cycle"):
        raise Blocked(f"with a chain, symq has no rule for {variable}.")
    if inner.atoms(Var) != {variable} or (own is not None and own.atoms(Var) != {variable}):
        raise Blocked(f"the model gives {variable} a law of its own, but none jointly with other variables.")
    if event != CERTAIN and not observer.kind.startswith("behind"):
        raise Blocked(f"{variable} is a time average, so it cannot be conditioned on a customer's {given}.")
    if observer.kind == "workload":
        return _workload(context, variable, inner, own)
    count = Count(context, variable, event)
    if own is None:
        return count.measure(inner, chance)
    if _span(own, variable) != (1, sympy.oo) or isinstance(inner, Quantile):
        return None
    empty = count.between(sympy.S.Zero, sympy.S.Zero)
    return over(count.measure(inner, ONE) - empty * _if_empty(inner, variable), 1 - empty)


class Count:
    """The number present or left behind, on an event about the departing customer."""

    def __init__(self, context: Context, variable: Var, event: Event) -> None:
        self.context, self.variable = context, variable
        observer = context.solution.model.observers[variable.name]
        gap, stay, *marks = observer.operands
        if observer.kind == "present" and isinstance(stay, Where) and stay.first == 0:
            stay, marks = stay.second, [stay.test]
        service = _service(context, variable, gap, stay)
        if any(not _is_service(context, mark) for mark in marks):
            raise Blocked(f"with a chain, {variable} can leave out only the customers who bring no work.")
        self.counted = (int(observer.kind == "present"), int(service), len(marks))
        self.parts = [self._part(piece) for piece in event]

    def _part(self, piece: Piece) -> tuple[sympy.Lambda, tuple[int, ...]]:
        context, state = self.context, sympy.Dummy("j")
        weight = context.calculus.in_state(piece.mark, state)
        if weight.has(Var) or not all(_is_service(context, each) for each in piece.zero):
            raise Blocked(f"symq conditions {self.variable} on the customer's type, or on whether it brings work.")
        if not piece.zero:
            return bind(state, weight), self.counted
        idle = context.named(context.queue.work_at(sympy.oo, state))
        return bind(state, weight * idle), (self.counted[0], 0, self.counted[2])

    def _sum(self, node: Callable[..., sympy.Expr], *first: sympy.Expr | int) -> sympy.Expr:
        for step in notation.count_steps(*self.counted):
            self.context.solution.record(*step)
        terms = (node(*first, weight, counted, self.context.calculus.queue) for weight, counted in self.parts)
        return self.context.finished(sympy.Add(*terms))

    def between(self, low: sympy.Expr, high: sympy.Expr) -> sympy.Expr:
        """The probability that the count is from `low` to `high`, with the event."""
        return self._sum(CountMass, low, high)

    def measure(self, measure: Measure, chance: sympy.Expr) -> sympy.Expr:
        """A measure, given the event, whose probability is `chance`."""
        z = sympy.Dummy("z")
        if isinstance(measure, Probability):
            low, high = _span(measure.event, self.variable)
            if high is sympy.oo:
                return 1 - self.between(sympy.S.Zero, low - 1) / chance
            mass = self.between(low, high) / chance
            return 1 - mass if measure.event.op == "!=" else mass
        if isinstance(measure, Mean):
            return self._mean(measure.of, chance)
        if measure.of == self.variable and isinstance(measure, Quantile):
            return CountQuantile(bind(z, self._sum(CountGenerating, 0, z) / chance), measure.level)
        if measure.of == self.variable and isinstance(measure, Generating):
            return self._sum(CountGenerating, measure.order, measure.point) / chance
        if measure.of == self.variable and isinstance(measure, Transform):
            if measure.point == 0:
                return (-1) ** measure.order * self._mean(measure.of**measure.order, chance)
            value = self._sum(CountGenerating, 0, sympy.exp(-z)) / chance
            return (
                At(bind(z, value), measure.order, measure.point)
                if measure.order
                else value.xreplace({z: measure.point})
            )
        raise Blocked(f"symq has no rule for {measure}.")

    def _falling(self, order: int) -> sympy.Expr:
        """E[N (N - 1) ... (N - order + 1)] on the event."""
        context, (present, sojourn, real) = self.context, self.counted
        if order > 1 or not present:
            value = self._sum(CountGenerating, order, 1)
            for step in notation.count_moment_steps(*self.counted, order):
                context.solution.record(*step)
            return value
        queue, state = context.queue, sympy.Dummy("j")
        share = 1 - real * context.named(queue.work_at(sympy.oo, state))
        wait = context.total(share * WaitMoment(1, state, context.calculus.queue), state)
        for step in notation.moment_steps(queue, 1):
            context.solution.record(*step)
        value = context.finished((wait + sojourn * context.mean_work(queue)) / context.mean_gap(queue))
        context.solution.record(
            "Little's law: the mean stay over the mean gap", None, Relation(Mean(self.variable), "==", value)
        )
        return value

    def _mean(self, body: sympy.Expr, chance: sympy.Expr) -> sympy.Expr:
        """Powers are sums of falling powers, whose means are derivatives at 1."""
        n, (base, power) = sympy.Dummy("n"), body.as_base_exp()
        if not is_random(base) and set(form := linear_form(power)) == {self.variable}:
            return self._sum(CountGenerating, 0, base ** form[self.variable]) / chance
        if not (plain := body.xreplace({self.variable: n})).is_polynomial(n):
            raise Blocked(f"symq derives means of powers and exponentials, and {body} is neither.")
        scales = [plain.diff(n, k).xreplace({n: 0}) / sympy.factorial(k) for k in range(_degree(plain, n) + 1)]
        if (order := len(scales) - 1) > limits.MOMENT_ORDER:
            raise InputError(f"a moment of order {order} is past the limit of {limits.MOMENT_ORDER}.")
        falling = {j: sympy.Add(*(c * stirling(k, j) for k, c in enumerate(scales))) for j in range(1, order + 1)}
        total = sympy.Add(*(scale * self._falling(j) for j, scale in falling.items() if scale != 0))
        finite = sympy.And(*has_moment(self.context.queue.arguments[2], order + 1)) if order else sympy.true
        infinite = sympy.sign(scales[-1]) * sympy.oo
        return sympy.Piecewise((scales[0] + total / chance, finite), (infinite, True))


def _degree(plain: sympy.Expr, n: sympy.Symbol) -> int:
    if not plain.has(n) or plain == n:
        return int(plain == n)
    if plain.is_Pow:
        return _degree(plain.base, n) * int(plain.exp)
    return (max if plain.is_Add else sum)(_degree(arg, n) for arg in plain.args)


def _span(event: Relation, count: Var) -> tuple[sympy.Expr, sympy.Expr]:
    """The least and greatest count in an event; for != those of its opposite."""
    form = linear_form(event.left)
    if set(form) != {count} or not form[count].is_number:
        raise Blocked(f"symq has no rule for the probability that {event}.")
    bound, op = event.right / form[count], event.op if form[count] > 0 else MIRROR[event.op]
    up, down, zero = sympy.ceiling(bound), sympy.floor(bound), sympy.S.Zero
    spans = {"<": (zero, up - 1), "<=": (zero, bound), ">": (down + 1, sympy.oo), ">=": (up, sympy.oo)}
    return spans.get(op, (bound, bound))


def _if_empty(measure: Measure, count: Var) -> sympy.Expr:
    """The measure of a count that is always 0."""
    if isinstance(measure, Probability):
        test = {"==": "Eq", "!=": "Ne"}.get(measure.event.op, measure.event.op).lower()
        return sympy.Piecewise((1, sympy.Rel(0, measure.event.right, test)), (0, True))
    return measure.of.xreplace({count: 0}) if isinstance(measure, Mean) else sympy.Integer(int(measure.order == 0))


def _written_out(context: Context, expr: sympy.Expr) -> sympy.Expr:
    return from_form(linear_form(context.calculus.structure.unaliased(expr)))


def _is_service(context: Context, expr: sympy.Expr) -> bool:
    """Whether the expression is the work that a customer brings."""
    wait = context.calculus.wait
    assert wait is not None
    step = context.calculus.model.steps[wait.name]
    carried = _written_out(context, step.of + context.queue.gap)
    if carried == _written_out(context, shifted(wait + expr, 1)):
        return True
    stay = shifted(carried, -1)  # a step of its own, such as R = W + mix(p, S, 0)
    return isinstance(stay, Var) and context.calculus.model.steps.get(stay.name) == wait + expr


def _service(context: Context, variable: Var, gap: sympy.Expr, stay: sympy.Expr) -> bool:
    """Whether an observer's stay is the sojourn time and not the wait. It must be one of the two."""
    wait, queue = context.calculus.wait, context.queue
    assert wait is not None
    carried = _written_out(context, context.calculus.model.steps[wait.name].of + queue.gap)
    is_sojourn = carried == _written_out(context, shifted(stay, 1))
    if gap != queue.gap or queue.is_early or not (is_sojourn or _written_out(context, stay) == wait):
        raise Blocked(
            f"with a chain, {variable} must watch the queue itself: the gap {queue.gap}, and the wait {wait} or the"
            " wait plus the customer's own service."
        )
    return bool(is_sojourn)


def _workload(context: Context, variable: Var, measure: Measure, given: Relation | None) -> sympy.Expr | None:
    """While type j is due, arrivals are Poisson: they see the time average, and that time has the share E[A | j]."""
    calculus, queue = context.calculus, context.queue
    if not _service(context, variable, *context.solution.model.observers[variable.name].operands):
        raise Blocked(f"with a chain, the stay in {variable} must be the sojourn time.")
    rate = queue.rate_in(calculus.chain)
    rate = rate.xreplace({each: calculus.template(each.column) for each in rate.atoms(Entry)})
    measure = measure.xreplace({variable: calculus.wait})
    event: Event = (Piece(1 / rate),)
    if given is not None:
        if (found := event_of(context, given.xreplace({variable: calculus.wait}))) is None:
            return None
        event = both(event, found)
    return measure_of(context, measure, event, mean_of(context, ONE, event))
