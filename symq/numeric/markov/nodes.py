"""The nodes of the queue, from the solver run on long numbers.

The solver carries no error bounds. It runs with guard bits, and the radius given here is an estimate, which the
caller confirms at a second precision.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from math import factorial, perm
from typing import Any

import numpy as np
import sympy
from flint import acb, acb_mat, arb, fmpq

from symq import limits
from symq.errors import InputError, PrecisionError, SymqError, UnsolvableError
from symq.expr.functions import Special, bind
from symq.expr.markov import CountGenerating, CountMass, WaitMoment, WaitRoot, WaitTransform, WaitZero
from symq.laws.base import Law
from symq.laws.empirical import Empirical
from symq.numeric import linear
from symq.numeric.counts import Counts
from symq.numeric.derivatives import value_at
from symq.numeric.elementary import floor
from symq.numeric.markov.arithmetic import Arithmetic, Array
from symq.numeric.markov.columns import column_entry, law_transform, state_of, transition_of, whole
from symq.numeric.markov.counts import count_coefficients
from symq.numeric.markov.long import Flint
from symq.numeric.markov.services import Smooth
from symq.numeric.markov.waits import Chain, Queue
from symq.numeric.numbers import Expansion, Infinite, Number, Unsupported, analytic, exact, power_of_two, scalar
from symq.numeric.scope import Scope, working_precision
from symq.numeric.series import Series, coefficients_of

_GUARD_BITS = 24
_FEW = 40  # masses
_QUADRATURE_BITS = 512  # an inversion by delays may ask for far more, at which a law's quadrature takes minutes


def evaluate(node: Special, scope: Scope) -> Number:
    """The value of a node that has a queue."""
    if not isinstance(node.queue, sympy.Tuple) or len(node.queue) not in (3, 4):
        raise InputError("a queue is written as [transition, rates, laws].")
    solver = scope.shared("queue", (node.queue,), lambda home: _Solver(node.queue, home))
    return _RULES[type(node)](node, solver, scope)


class _Solver:
    """One queue at one precision."""

    def __init__(self, arguments: sympy.Tuple, scope: Scope) -> None:
        self.bits, self.is_early = scope.bits, len(arguments) == 4
        self.states = range(1, len(transition_of(arguments[0], scope)) + 1)
        self.rates = [column_entry(arguments[1], state) for state in self.states]
        self.works = [_mixture(arguments[2], state) for state in self.states]
        with scope.at_precision(scope.bits + _GUARD_BITS) as finer:
            self.ar = Flint(scope.bits + _GUARD_BITS)
            moves = [[exact(entry) for entry in row] for row in transition_of(arguments[0], finer)]
            rates, laws = _data(sympy.Tuple(*self.rates), finer), [_work(each, finer) for each in self.works]
        scope.run.work += 20_000 + 3 * len(moves) ** 3
        with self.working():
            rough = Queue(Chain(Arithmetic(), moves), rates, laws, self.is_early)
            self.queue = Queue(Chain(self.ar, moves), rates, laws, self.is_early, rough)
        self._known: dict[Any, Any] = {}

    @contextmanager
    def working(self) -> Iterator[None]:
        """The solver's precision, with its errors as symq's own."""
        try:
            with working_precision(self.ar.bits), np.errstate(all="ignore"):
                yield
        except SymqError:
            raise
        except NotImplementedError as error:
            raise UnsolvableError(f"{error}. Estimate it with symq simulate.") from None
        except (ArithmeticError, np.linalg.LinAlgError) as error:
            raise PrecisionError(f"the queue could not be solved: {error}. Try symq simulate.") from None
        except ValueError as error:
            raise InputError(f"{error}.") from None

    @cached_property
    def has_quadrature(self) -> bool:
        """Whether some law has a density and no phases."""
        with self.working():
            return any(isinstance(law, Smooth) and law.phases() is None for law in self.queue.services)

    def counts_nobody(self, node: Special) -> bool:
        """Whether the node counts the customers who bring work, and there are none."""
        return bool(node.counted[2] == 1 and all(each == 1 for each in self.queue.zero_service))

    def balls(self, key: Any, compute: Callable[[Queue], Array], least: int = 0) -> list[acb]:
        """Real numbers, taken to be right relative to the largest of them, or to `least`."""
        if key not in self._known:
            with self.working():
                values = [arb(each).mid() for each in compute(self.queue)]
                noise = arb(0, max(arb(least), *map(abs, values)) * power_of_two(-self.bits - 8))
                self._known[key] = [acb(value + noise) for value in values]
        found: list[acb] = self._known[key]
        return found


Mixture = list[tuple[sympy.Expr, list[tuple[sympy.Expr, Law]]]]


def _mixture(laws: sympy.Basic, state: int) -> Mixture:
    """A state's work as weighted sums of scaled laws."""
    if not (isinstance(laws, sympy.Tuple) and laws and isinstance(laws[0], sympy.Tuple)):
        return [(sympy.S.One, [(sympy.S.One, column_entry(laws, state, Law))])]
    return [(weight, [(scale, column_entry(column, state, Law)) for scale, column in parts]) for weight, *parts in laws]


def _data(expr: sympy.Basic, scope: Scope) -> Any:
    return [_data(each, scope) for each in expr] if isinstance(expr, sympy.Tuple) else exact(scope.value(expr))


def _plain(law: Law, scope: Scope) -> tuple[Any, ...]:
    if isinstance(law, Empirical):
        return "Empirical", [fmpq(each, law.denominator) for each in law.numerators], law.counts
    return type(law).__name__, *_data(sympy.Tuple(*law.args), scope)


def _work(mixture: Mixture, scope: Scope) -> tuple[Any, ...]:
    sums = [[(_data(scale, scope), _plain(law, scope)) for scale, law in parts] for _, parts in mixture]
    return "Mixture", [(_data(weight, scope), parts) for (weight, _), parts in zip(mixture, sums, strict=True)]


def _zero(node: WaitZero, solver: _Solver, scope: Scope) -> Number:
    return solver.balls("idle", lambda queue: queue.idle)[state_of(node, scope, len(solver.states)) - 1]


def _moment(node: WaitMoment, solver: _Solver, scope: Scope) -> Number:
    order = whole(scope, node.order, "the order of a moment", 0, limits.MOMENT_ORDER)
    if not solver.queue.has_moment(order + 1):
        return Infinite()
    row = solver.balls(("moment", order), lambda queue: queue.coefficients(order)[order])
    return row[state_of(node, scope, len(row)) - 1] * factorial(order)


def _root(node: WaitRoot, solver: _Solver, scope: Scope) -> Number:
    if len(solver.states) != 2:
        raise InputError("wait_root is for a chain of two states.")
    return solver.balls("root", lambda queue: [queue.root_sum()])[0]


def _transform(node: WaitTransform, solver: _Solver, scope: Scope) -> Number:
    order, point = (
        whole(scope, node.order, "the order of a derivative", 0, limits.MOMENT_ORDER),
        scope.value(node.point),
    )
    index = state_of(node, scope, len(solver.states)) - 1

    def taylor(centre: acb, length: int) -> list[acb]:
        if centre.imag.is_zero() and centre.real < 0:
            raise UnsolvableError("with a chain, symq evaluates the transform of the wait for s >= 0 only.")
        if not centre.imag.is_zero():
            row = _solved(node.queue, solver, Series.of([centre, 1], order + length), scope)
            return [
                each * perm(order + k, order)
                for k, each in enumerate(coefficients_of(row[index], order + length)[order:])
            ]
        at = fmpq(0) if centre.is_zero() else exact(centre)
        orders = [k for k in range(order, order + length) if at != 0 or solver.queue.has_moment(k + 1)]
        if not orders:
            raise InputError("this derivative of the transform is an infinite moment.")
        rows = (solver.balls((k, at), lambda queue, k=k: queue.derivative(k, queue.ar.array(at))) for k in orders)  # type: ignore[misc]
        return [row[index] / factorial(k) for k, row in enumerate(rows)]

    head = point.regular().coefficients()[0] if isinstance(point, Series) and not point.poles else point
    if isinstance(head, Expansion) and scope.bits > _QUADRATURE_BITS and solver.has_quadrature:
        raise Unsupported("the delayed terms cancel too deeply.")
    is_real = not isinstance(head, Expansion) and scalar(head).imag.is_zero()
    if order or (is_real and not scalar(head).real > 3 * max(solver.queue.rates)):  # the zeros lie below that
        return analytic(point, taylor)
    return scope.shared("wait", (node.queue, node.point), lambda home: _solved(node.queue, solver, point, home))[index]


def _solved(arguments: sympy.Tuple, solver: _Solver, s: Number, scope: Scope, idle: Any = None) -> list[Number]:
    """The transform equation itself, solved over any kind of number."""
    moves, idle = transition_of(arguments[0], scope), idle or solver.balls("idle", lambda queue: queue.idle)
    gaps, states = [1 / scope.value(rate) for rate in solver.rates], range(len(moves))
    works = [_work_at(mixture, s, scope) for mixture in solver.works]
    system = [
        [works[j if solver.is_early else i] * moves[i][j] if moves[i][j] != 0 else fmpq(0) for i in states]
        for j in states
    ]
    for j in states:
        system[j][j] = system[j][j] + s * gaps[j] - 1
    scope.run.work += len(moves) ** 3 // 8 + 4 * len(moves) ** 2
    return linear.solve(system, [s * (chance * gap) for chance, gap in zip(idle, gaps, strict=True)])


def _work_at(mixture: Mixture, s: Number, scope: Scope) -> Number:
    total = fmpq(0)
    for weight, parts in mixture:
        product = scope.value(weight)
        for scale, law in parts:
            product = product * value_at(law_transform(law), s if scale == 1 else s * scope.value(scale), scope)
        total = total + product
    return total


def _weights(
    node: CountGenerating | CountMass, solver: _Solver, scope: Scope
) -> tuple[tuple[int, ...], tuple[fmpq, ...]]:
    """What is counted, and the weight of each type."""

    def compute(home: Scope) -> tuple[fmpq, ...]:
        with home.at_precision(solver.ar.bits) as finer:
            return tuple(exact(finer.call(node.weight, fmpq(state))) for state in solver.states)

    counted = tuple(whole(scope, each, "each switch of a count", 0, 1) for each in node.counted)
    return counted, scope.shared("weights", (node.weight,), compute)


def _coefficients(node: CountGenerating | CountMass, solver: _Solver, scope: Scope, z: fmpq, order: int) -> list[acb]:
    """The Taylor coefficients of the generating function at a real z."""
    counted, weights = _weights(node, solver, scope)
    scope.run.work += 300 * (order + 1) * len(weights) ** 2

    def compute(queue: Queue) -> Array:
        return count_coefficients(queue, counted, queue.ar.array(weights), queue.ar.array(z), order)

    return solver.balls((counted, weights, z, order), compute, 1)


def _by_eigenvalues(node: CountGenerating, solver: _Solver, z: acb, scope: Scope) -> acb:
    """The generating function at a generic point inside the unit circle, from the spectrum of Y(z) (see `counts`).

    Y is first moved by less than the precision, which parts its eigenvalues. Twice the precision pays for that.
    """
    (present, sojourn, real), weights = _weights(node, solver, scope)
    queue, size, total = solver.queue, len(weights), acb(0)
    if not abs(z) < 1:
        raise UnsolvableError("with a chain, symq evaluates a generating function inside the unit circle only.")
    with scope.at_precision(2 * solver.ar.bits) as finer:
        flows = queue.rates[:, None] * queue.transition
        counted = (1 - real * queue.zero_service)[:, None] * flows
        nudge = np.diag(
            [flow * power_of_two(-solver.ar.bits) * arb(k + 2).sqrt() for k, flow in enumerate(queue.rates)]
        )
        exponent = acb_mat((counted * (1 - z.mid()) - queue.ar.generator(flows) + nudge).tolist()).mid()
        values, right = exponent.eig(right=True, algorithm="approx")
        sums = right.solve(acb_mat([[1]] * size), algorithm="approx")
        onward = acb_mat(queue.transition.tolist()) * right
        for k, value in enumerate(values):
            waits = _solved(node.queue, solver, value.mid(), finer, [acb(each.mid()) for each in queue.idle])
            stays = [_work_at(work, value.mid(), finer) if sojourn else 1 for work in solver.works]
            stays = [stay - present * real * zero for stay, zero in zip(stays, queue.zero_service, strict=True)]
            term = sum(waits[i] * stays[i] * weights[i] * onward[i, k] for i in range(size)) * sums[k, 0]
            total += term * (1 - z.mid()) / (value * queue.mean_gap) if present else term
    scope.run.work += 200 * size**2
    noise = arb(0, power_of_two(-solver.bits - 8) + z.rad() / (1 - abs(z)))
    return total.mid() + acb(noise, noise)


def _generating(node: CountGenerating, solver: _Solver, scope: Scope) -> Number:
    order = whole(scope, node.order, "the order of a derivative", 0, limits.MOMENT_ORDER)
    point = scope.value(node.point)
    if isinstance(point, fmpq) and point == 1 and not solver.queue.has_moment(order + 1):
        return Infinite()
    is_generic = isinstance(point, acb) and not point.is_exact() and (abs(point) < 1 or not point.imag.contains(0))
    if is_generic and not order and not solver.counts_nobody(node):
        return _by_eigenvalues(node, solver, point, scope)

    def taylor(centre: acb, length: int) -> list[acb]:
        if not centre.imag.contains(0) and not solver.counts_nobody(node):
            raise Unsupported("with a chain, a generating function has derivatives at real points only.")
        z, last = exact(centre), order + length - 1
        while z == 1 and last > order and not solver.queue.has_moment(last + 1):
            last -= 1
        found = _coefficients(node, solver, scope, z, last)[order:]
        return [each * perm(order + k, order) for k, each in enumerate(found)]

    return analytic(point, taylor)


def _mass(node: CountMass, solver: _Solver, scope: Scope) -> Number:
    """One mass after another while that is quick, and otherwise by Cauchy's integral."""
    low, high = max(0, int(-floor(-scope.value(node.low), scope))), int(floor(scope.value(node.high), scope))
    if low > high:
        return fmpq(0)
    if high <= _FEW and not any(service.phases() is None for service in solver.queue.services):
        return sum(_coefficients(node, solver, scope, fmpq(0), high + -high % 4)[low : high + 1])
    generating = bind(z := sympy.Dummy("z"), CountGenerating(0, z, *node.args[2:]))
    counts = scope.shared("counts", (generating,), lambda home: Counts(generating, home))
    if low == high:
        return acb(counts.coefficient(high))
    return acb(counts.coefficient(high, True) - (counts.coefficient(low - 1, True) if low else 0))


_RULES: dict[type, Callable[[Any, _Solver, Scope], Number]] = {
    **{WaitZero: _zero, WaitMoment: _moment, WaitTransform: _transform, WaitRoot: _root},
    **{CountGenerating: _generating, CountMass: _mass},
}
