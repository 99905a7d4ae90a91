"""Judging numbers: two routes, a printed table, or simulation."""

from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal, InvalidOperation
from statistics import NormalDist
from typing import Any

import mpmath

from symq.errors import InputError
from symq.expr.base import COMPARE
from symq.verification.finding import AGREEMENT, Finding, apart, as_number, counted, refutation, rounded, to_width

_DISAGREEMENT = 12  # a difference within so many digits is no rounding, even in doubles
_RISK = 0.001  # that a true value misses its widened interval
FAR = 8  # standard errors: chance does not reach this far, even with the heavy tails of a queue's estimates
Z95 = NormalDist().inv_cdf(0.975)


def entries(value: Any) -> list[Any]:
    """The entries of a number, list or matrix, row by row."""
    value = value.tolist() if hasattr(value, "tolist") else value
    return [entry for part in value for entry in entries(part)] if isinstance(value, list | tuple) else [value]


def paired(left: Any, right: Any) -> list[tuple[Any, Any]]:
    """The entries of two sides, pair by pair. A single number stands beside every entry."""
    first, second = entries(left), entries(right)
    if len(second) == 1:
        second = second * len(first)
    if len(first) != len(second) or not first:
        raise InputError(f"the two sides have {len(first)} and {len(second)} entries. Give as many, and at least one.")
    return list(zip(first, second, strict=True))


def judge_routes(
    first: Callable[..., Any], second: Callable[..., Any], points: Sequence[Mapping[str, Any]], op: str
) -> Finding:
    """Compare two routes at each point."""
    if not points:
        raise InputError("there is no point to compare the routes at. Give at least one, even if it is {}.")
    doubt = None
    for point in points:
        with mpmath.workdps(AGREEMENT + 20):
            pairs = [(as_number(a), as_number(b)) for a, b in paired(first(**point), second(**point))]
            scale = max((abs(side) for pair in pairs for side in pair if mpmath.isfinite(side)), default=0)
            scale = scale if any(right for _, right in pairs) and any(left for left, _ in pairs) else max(scale, 1)
            for index, (left, right) in enumerate(pairs, 1):
                holds = _holds(left, op, right, scale)
                if holds is False:
                    return refutation(point, *apart(left, right, 20), f" (entry {index})" * (len(pairs) > 1))
                if holds is None:
                    doubt = f"the routes give {rounded(left, 15)} and {rounded(right, 15)}, which settles nothing"
    if doubt:
        return Finding("undecided", doubt)
    agreement = f"two routes agree to {AGREEMENT} digits" if op == "==" else "holds"
    return Finding("confirmed", f"{agreement} at {counted(len(points), 'point')}")


def _holds(left: Any, op: str, right: Any, scale: Any) -> bool | None:
    if mpmath.isnan(left) or mpmath.isnan(right):
        return None
    if left == right or abs(left - right) <= scale * mpmath.mpf(10) ** -AGREEMENT:
        return True if op in ("==", "<=", ">=") else False if left == right else None
    holds = bool(COMPARE[op](left, right))
    return holds if holds or abs(left - right) > scale * mpmath.mpf(10) ** -_DISAGREEMENT else None


def judge_table(cells: Mapping[str, tuple[str, Any]]) -> Finding:
    """Compare printed decimals with exact values."""
    _need(cells)
    misses: list[tuple[float, int, str]] = []
    for name, (printed, exact) in cells.items():
        unit = _last_place(name, printed)
        with mpmath.workdps(AGREEMENT):
            miss = abs(as_number(exact) - mpmath.mpf(printed)) / mpmath.mpf(10) ** unit
        if mpmath.isnan(miss):
            return Finding("undecided", f"the exact value of {name} is not a number")
        if miss > 0.5 + 1e-9:  # a tie may be rounded either way
            misses.append((-round(float(miss), 6), len(misses), name))
    if not misses:
        return Finding("confirmed", f"{counted(len(cells), 'value')} right to the printed precision")
    name = min(misses)[2]
    printed, exact = cells[name]
    digits = len(Decimal(printed).as_tuple().digits) + 2
    return refutation({"entry": name}, printed, rounded(exact, digits), f"; {len(misses)} of {len(cells)} differ")


def _last_place(name: str, printed: str) -> int:
    try:
        if isinstance(printed, str) and isinstance(exponent := Decimal(printed).as_tuple().exponent, int):
            return exponent
    except InvalidOperation:
        pass
    raise InputError(f'the printed value of {name} must be a decimal given as text, such as "0.250".')


def judge_estimates(cells: Mapping[str, tuple[Any, Any]]) -> Finding:
    """Compare values with 95% intervals."""
    _need(cells)
    scored = []
    for name, (value, estimate) in cells.items():
        low, high = map(float, estimate if isinstance(estimate, tuple) else (estimate.low, estimate.high))
        if not 0 < high - low < mpmath.inf or mpmath.isnan(float(value)):
            return Finding("undecided", f"the interval for {name} is empty or unbounded")
        middle, half = (low + high) / 2, (high - low) / 2
        scored.append((abs(float(value) - middle) * Z95 / half, name, value, middle, half))
    errors, name, value, middle, half = max(scored, key=lambda score: score[0])
    shown = f"{to_width(middle, half)} ± {to_width(half, half)}"
    if errors >= FAR:
        return refutation({"entry": name}, rounded(value, 6), shown, f", over {FAR} standard errors apart")
    farthest = f"{rounded(value, 6)} against {shown} (95%) for {name}"
    if errors > widened(len(cells)):
        return Finding("undecided", f"{farthest}: too far to pass, too near to refute")
    several = f"{len(cells)} values inside joint 99.9% intervals; the farthest is "
    return Finding("simulated", (several if len(cells) > 1 else "inside the 99.9% interval: ") + farthest)


def widened(tests: int) -> float:
    """The standard errors within which so many true values all lie, with confidence 99.9%."""
    return NormalDist().inv_cdf(1 - _RISK / (2 * tests))


def _need(cells: Mapping[str, Any]) -> None:
    if not cells:
        raise InputError("there is no value to judge. Give at least one.")
