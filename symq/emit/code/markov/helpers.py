"""One function for each node, on plain data. Generated modules hold a copy, with their target's `arithmetic`."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from symq.emit.code.markov.doubles import arithmetic
from symq.numeric.markov.arithmetic import Arithmetic, Array
from symq.numeric.markov.counts import MOST_COUNT, count_coefficients
from symq.numeric.markov.plain import law_of, read_service
from symq.numeric.markov.waits import Chain, Queue

_KEPT: dict[Any, list[tuple[Any, Any]]] = {}


def _kept(kind: Any, key: Any, compute: Callable[[], Any]) -> Any:
    """compute(), kept for the last two keys. Comparing a key is quick when its lists are the very same objects."""
    recent, key = _KEPT.setdefault(kind, []), (arithmetic().bits, key)
    for known, value in recent:
        if known == key:
            recent[:] = [(key, value), *(each for each in recent if each[1] is not value)]
            return value
    value = compute()
    recent[:] = [(key, value), *recent[:1]]
    return value


def _whole(value: Any, what: str, least: int = 0, most: float = math.inf) -> int:
    if value.real != int(value.real) or not least <= value.real <= most:
        raise ValueError(f"{what} must be a whole number from {least}" + f" to {most}" * (most < math.inf))
    return int(value.real)


def _at(row: Any, state: Any) -> Any:
    if state.real > len(row):
        raise ValueError(f"a list has {len(row)} entries, and none for state {int(state.real)}")
    return row[_whole(state, "a state", 1) - 1]


def _called(data: Any, state: int) -> Any:
    """With each function of the state replaced by its value."""
    if callable(data):
        return data(state).real
    return tuple(_called(each, state) for each in data) if type(data) is tuple else data


def _signature(data: Any) -> Any:
    """What identifies a column, whose functions are made anew for each call."""
    if callable(data):
        return data.routine, data.args
    is_template = type(data) is tuple and len(data) < 5
    return tuple(map(_signature, data)) if is_template else data


def _law(laws: Any, state: int, size: int | None = None) -> Any:
    """The law of a state, from 1, as plain data."""
    if isinstance(laws, tuple) and laws[:1] == ("Mixture",):
        return "Mixture", [(weight, [(x, _law(each, state, size)) for x, each in parts]) for weight, parts in laws[1]]
    return _called(law_of(laws, state, size), state)


def _chain(transition: Any) -> Chain:
    return _kept("chain", transition, lambda: Chain(arithmetic(), transition))


def _queue(queue: Any) -> Queue:
    def made() -> Queue:
        ar, (transition, rates, laws, early) = arithmetic(), queue
        chain = _chain(transition)
        states = range(1, chain.size + 1)
        rates = [rates(state).real for state in states] if callable(rates) else rates
        laws = [_law(laws, state, chain.size) for state in states]
        rough = Queue(Chain(Arithmetic(), transition), rates, laws, early) if ar.bits > 53 else None
        return Queue(chain, rates, laws, early, rough)

    return _kept("queue", (queue[0], _signature(queue[1]), _signature(queue[2]), queue[3]), made)


def _service(laws: Any, state: Any) -> Any:
    state, known = _whole(state, "a state", 1), _kept("laws", _signature(laws), dict)
    if state not in known:
        known[state] = read_service(arithmetic(), _law(laws, state), state)
    return known[state]


def chain_sum(function: Any, transition: Any) -> Array:
    return sum(function(state) for state in range(1, _chain(transition).size + 1))


def chain_into(function: Any, lag: Any, state: Any, transition: Any) -> Array:
    chain, steps = _chain(transition), _whole(lag, "the lag")

    def moved() -> Array:
        row, power = np.array([function(each) for each in range(1, chain.size + 1)]), chain.transition
        for level in range(steps.bit_length()):
            power = power @ power if level else power
            power = power / power.sum(axis=1)[:, None]
            row = row @ power if steps >> level & 1 else row
        return row

    return _at(_kept("into", (chain, _signature(function), steps), moved), state)


def stationary(state: Any, transition: Any) -> Array:
    return _at(_chain(transition).stationary, state)


def entry(state: Any, column: Any) -> Array:
    return _at(column, state) if isinstance(column, tuple) else column(state) if callable(column) else column


def law_moment(order: Any, state: Any, laws: Any) -> Array:
    service, order = _service(laws, state), _whole(order, "the order of a moment")
    return service.moment(order) if service.has_moment(order) else math.inf


def law_zero(state: Any, laws: Any) -> Array:
    return _service(laws, state).mass_at_zero


def law_lst(order: Any, s: Any, state: Any, laws: Any) -> Array:
    return _service(laws, state).derivative(_whole(order, "the order of a derivative"), s)


def wait_moment(order: Any, state: Any, queue: Any) -> Array:
    solved, order = _queue(queue), _whole(order, "the order of a moment")
    if not solved.has_moment(order + 1):
        return math.inf
    return _at(solved.coefficients(order)[order], state) * math.factorial(order)


def wait_zero(state: Any, queue: Any) -> Array:
    return _at(_queue(queue).idle, state)


def wait_lst(order: Any, s: Any, state: Any, queue: Any) -> Array:
    solved, order = _queue(queue), _whole(order, "the order of a derivative")
    return _at(_kept(("wait", order), (solved, s), lambda: solved.derivative(order, s)), state)


def wait_root(queue: Any) -> Array:
    return _queue(queue).root_sum()


def _counted(order: int, z: Any, weight: Any, counted: Any, queue: Any) -> list[Array]:
    """Taylor coefficients at z, up to the order at least."""
    solved = _queue(queue)
    if order > MOST_COUNT:
        raise ValueError(f"the masses of a count are found up to {MOST_COUNT}")
    weights = tuple(weight(state).real for state in range(1, solved.size + 1))
    known: list[Array] = _kept("count", (solved, z, weights, counted), list)
    if len(known) <= order:
        more = min(max(order, 2 * len(known)), MOST_COUNT) if z == 0 else order
        known[:] = count_coefficients(solved, counted, solved.ar.array(weights), solved.ar.array(z), more)
    return known


def chain_pgf(order: Any, z: Any, weight: Any, counted: Any, queue: Any) -> Array:
    order, solved = _whole(order, "the order of a derivative"), _queue(queue)
    if z == 1 and not solved.has_moment(order + 1):
        return math.inf
    if not z.imag:
        return _counted(order, z.real, weight, counted, queue)[order] * math.factorial(order)
    if order or abs(z) >= 1:
        raise ValueError("off the real axis, the generating function is computed inside the unit circle only")
    terms = math.ceil(solved.ar.bits / -solved.ar.size(z))
    return sum(mass * z**n for n, mass in enumerate(_counted(terms, 0, weight, counted, queue)[: terms + 1]))


def chain_mass(low: Any, high: Any, weight: Any, counted: Any, queue: Any) -> Array:
    low, high = max(0, math.ceil(low.real)), math.floor(high.real)
    return max(sum(_counted(high, 0, weight, counted, queue)[low : high + 1]), 0.0) if low <= high else 0.0
