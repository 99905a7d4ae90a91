"""The nodes of expr/cycle.py, as balls whose radius covers the cut-off and all rounding."""

from functools import lru_cache
from typing import NamedTuple

import sympy
from flint import acb, arb, fmpq

from symq.errors import InputError, UnsolvableError
from symq.expr import cycle
from symq.expr.functions import Special
from symq.numeric.cycle.averages import cycle_count_law, cycle_scaled_work
from symq.numeric.elementary import floor
from symq.numeric.numbers import Number, exact, scalar
from symq.numeric.scope import Scope, working_precision

_STRIDE = 56  # bits. Accuracy comes in strides, so that a value and its confirmation share one solution.
_MOST_STRIDES, _BUDGET = 6, 20_000  # the cost grows like the size times the cube of the strides

Ball = tuple[fmpq, fmpq]  # midpoint and radius, which can key a cache


class Averages(NamedTuple):
    """P[Z = i] for each i, and lam*E[U]."""

    shares: list[arb]
    scaled_work: arb


def evaluate(node: Special, scope: Scope) -> Number:
    """The value of a node of the family "cycle"."""
    arguments = node.args[-5:]
    averages = scope.shared("cycle", arguments, lambda outer: _solved(arguments, outer))
    if isinstance(node, cycle.CycleWait):
        return acb(averages.scaled_work) / scope.value(arguments[1])
    if isinstance(node, cycle.CycleMean):
        terms = (scope.call(node.function, fmpq(count)) * acb(share) for count, share in enumerate(averages.shares))
    else:
        low, high = -floor(-scope.value(node.low), scope), floor(scope.value(node.high), scope)
        terms = (acb(share) for count, share in enumerate(averages.shares) if low <= count <= high)
    return sum(terms, fmpq(0))


def _solved(arguments: tuple[sympy.Expr, ...], scope: Scope) -> Averages:
    values = [scope.value(argument) for argument in arguments]
    customers, lam, mu, beta, rho = map(exact, values)
    real = all(scalar(value).imag.is_zero() for value in values)
    if not (real and customers.q == 1 and customers >= 1 and min(lam, mu) > 0 and 0 <= beta <= 1 and 0 <= rho < 1):
        raise InputError("a cycle needs a whole number of customers, positive rates, 0 <= beta <= 1 and 0 <= rho < 1.")
    if isinstance(values[3], fmpq) and beta == 1:  # the autoregressive part is never used
        rho = values[4] = fmpq(0)
    ticks = mu / lam / (1 - rho)
    _check_reach(customers, mu / lam, rho, ticks)
    size = float(customers * (1 + ticks) * (1 + mu / lam / 20))
    strides, most = -(-(scope.bits - 40) // _STRIDE), min(_MOST_STRIDES, max(1, int((_BUDGET / size) ** (1 / 3))))
    if strides > most:
        scope.run.limited = (
            f"a cycle of this size is solved to an absolute error of about 1e-{most * _STRIDE * 3 // 10}"
        )
    scope.run.never_zero = True
    balls = (_ball(value) for value in (values[2] / values[1], *values[3:]))
    return averages_of(int(customers), *balls, _STRIDE * max(1, min(strides, most)))


def _check_reach(customers: fmpq, load: fmpq, rho: fmpq, ticks: fmpq) -> None:
    small = customers <= cycle.MOST_CUSTOMERS and ticks <= cycle.MOST_TICKS and customers * ticks <= cycle.MOST_SIZE
    if not (small and float(rho) <= cycle.MOST_RHO and float(load) >= cycle.LEAST_LOAD):
        raise UnsolvableError(
            f"this cycle is past the limits of the exact solver, which are {cycle.REACH}. "
            "Estimate it with symq simulate."
        )


def _ball(value: Number) -> Ball:
    return exact(value), fmpq(0) if isinstance(value, fmpq) else exact(value.real.rad())


@lru_cache(maxsize=32)
def averages_of(customers: int, load: Ball, beta: Ball, rho: Ball, bits: int) -> Averages:
    """The time averages where mu/lam is `load`, with probabilities right to about 2^-bits."""
    from symq.numeric.cycle.bounds import departures  # NumPy loads only after the limits are checked

    with working_precision(bits + 160):
        numbers = [arb(middle) + arb(0, arb(radius)) for middle, radius in (load, beta, rho)]
        law = departures(customers, numbers[0], numbers[1], numbers[2], bits)
        return Averages(cycle_count_law(law.left, law.lost, numbers[0]), cycle_scaled_work(*law, *numbers))
