"""The nodes that need only the chain and its lists. They are exact for rational data, and balls otherwise."""

from collections.abc import Callable
from typing import Any

import sympy
from flint import acb, arb, arb_mat, fmpq, fmpq_mat

from symq.errors import InputError
from symq.expr.functions import At, Special, bind
from symq.expr.markov import ChainInto, ChainSum, Entry, LawMoment, LawTransform, LawZero, Stationary, in_state
from symq.expr.measures import Transform
from symq.expr.random import Select
from symq.laws.base import General, Law
from symq.laws.chains import ROUNDING, check_irreducible
from symq.numeric.numbers import Imprecise, Infinite, Number, exact, scalar, sign
from symq.numeric.scope import Scope

_EXACT_STATES, _EXACT_LAG = 64, 4096  # past these, exact fractions grow too long
_X = sympy.Dummy("x")


def whole(scope: Scope, expr: sympy.Expr, what: str, least: int = 0, most: float = float("inf")) -> int:
    """The value of an argument that must be a whole number."""
    value = scope.value(expr)
    if not isinstance(value, fmpq) or value.q != 1 or not least <= int(value.p) <= most:
        span = f"from {least} to {most}" if most < float("inf") else f"of at least {least}"
        raise InputError(f"{what} must be a whole number {span}.")
    return int(value.p)


def state_of(node: Special, scope: Scope, size: float) -> int:
    """A node's state, from 1."""
    return whole(scope, node.state, "a state of the chain", 1, size)


def transition_of(rows: sympy.Basic, scope: Scope) -> list[list[Number]]:
    """A transition matrix, checked, with each row scaled to sum to 1."""

    def compute(home: Scope) -> list[list[Number]]:
        if not isinstance(rows, sympy.Tuple) or any(
            not isinstance(x, sympy.Tuple) or len(x) != len(rows) for x in rows
        ):
            raise InputError("the transition matrix must be set to a square matrix, such as [[0, 1], [1, 0]].")
        values = home.value(rows)
        totals = [sum(row, fmpq(0)) for row in values]
        for number, (row, total) in enumerate(zip(values, totals, strict=True), 1):
            if min(map(sign, row)) < 0 or abs(exact(total) - 1) > fmpq(1, ROUNDING.q):
                raise InputError(f"row {number} of the transition matrix must have no negative entry, and sum to 1.")
        check_irreducible([[sign(entry) > 0 for entry in row] for row in values])
        return [[entry / total for entry in row] for row, total in zip(values, totals, strict=True)]

    return scope.shared("transition", (rows,), compute)


def column_entry(column: sympy.Basic, state: int, kind: type = sympy.Expr) -> Any:
    """A state's number or law."""
    lists = [column, *(select.values for select in column.atoms(Select))] if len(column.args) <= 1 else [column]
    if not all(isinstance(each, sympy.Tuple) for each in lists):
        raise InputError(f"{next(x for x in lists if not isinstance(x, sympy.Tuple))} has no value. Set it to a list.")
    if any(len(each) < state for each in lists[len(column) == 1 :]):
        raise InputError(f"a list has no entry for state {state}. Give one entry for each state.")
    entry = in_state(column, state)
    if isinstance(entry, General):
        raise InputError(f"the law in state {state} is still General. Give it one with --set, such as Exp(2).")
    if not isinstance(entry, kind) or isinstance(entry, Law) != (kind is Law):
        raise InputError(f"the entry for state {state} must be a {'law' if kind is Law else 'number'}.")
    return entry


def law_transform(law: Law) -> sympy.Lambda:
    """A law's transform as a program."""
    formula = law.transform(_X)
    return bind(_X, Transform(law, 0, _X) if formula is None else formula)


def _matrix(rows: list[list[Number]], is_small: bool) -> Any:
    if is_small and all(isinstance(entry, fmpq) for row in rows for entry in row):
        return fmpq_mat(rows)
    return arb_mat([[scalar(entry).real for entry in row] for row in rows])


def _number(entry: Any) -> Number:
    return acb(entry) if isinstance(entry, arb) else entry


def stationary_of(rows: sympy.Basic, scope: Scope) -> list[Number]:
    """The stationary vector."""

    def compute(home: Scope) -> list[Number]:
        moves = transition_of(rows, home)
        states = range(len(moves))
        balance = [[moves[i][j] - int(i == j) if j else fmpq(1) for i in states] for j in states]
        system = _matrix(balance, len(moves) <= _EXACT_STATES)
        try:
            return [_number(entry) for entry in system.solve(type(system)([[int(j == 0)] for j in states])).entries()]
        except ZeroDivisionError:
            raise Imprecise("the chain is nearly reducible") from None

    return scope.shared("stationary", (rows,), compute)


def _stationary(node: Stationary, scope: Scope) -> Number:
    vector = stationary_of(node.transition, scope)
    return vector[state_of(node, scope, len(vector)) - 1]


def _values(node: ChainSum | ChainInto, scope: Scope) -> list[Number]:
    states = range(1, len(transition_of(node.transition, scope)) + 1)
    return scope.shared("by state", (node.function,), lambda home: [home.call(node.function, fmpq(j)) for j in states])


def _sum(node: ChainSum, scope: Scope) -> Number:
    return sum(_values(node, scope), fmpq(0))


def _into(node: ChainInto, scope: Scope) -> Number:
    def power(home: Scope) -> Any:
        moves, lag = transition_of(node.transition, home), whole(home, node.lag, "the lag")
        return _matrix(moves, lag == 1 or (len(moves) <= _EXACT_STATES and lag * len(moves) <= _EXACT_LAG)) ** lag

    moved, values = scope.shared("power", (node.transition, node.lag), power), _values(node, scope)
    state = state_of(node, scope, len(values)) - 1
    terms = (fmpq(0) if moved[i, state] == 0 else value * _number(moved[i, state]) for i, value in enumerate(values))
    return sum(terms, fmpq(0))


def _entry(node: Entry, scope: Scope) -> Number:
    return scope.value(column_entry(node.column, state_of(node, scope, float("inf"))))


def _of_law(node: LawMoment | LawZero | LawTransform, scope: Scope) -> Number:
    law = column_entry(node.column, state_of(node, scope, float("inf")), Law)
    if isinstance(node, LawZero):
        return scope.value(law.mass_at_zero)
    if isinstance(node, LawTransform):
        return scope.value(At(law_transform(law), node.order, node.point))
    if not (order := whole(scope, node.order, "the order of a moment")):
        return fmpq(1)
    if (exists := law.has_moment(order)) == sympy.false:
        return Infinite()
    return scope.value(sympy.Piecewise((law.moment(order), exists), (sympy.oo, True)))


RULES: dict[type, Callable[[Any, Scope], Number]] = {
    **{ChainSum: _sum, ChainInto: _into, Stationary: _stationary, Entry: _entry},
    **dict.fromkeys((LawMoment, LawZero, LawTransform), _of_law),
}
