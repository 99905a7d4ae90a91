"""The two sides of a claim at one point, compared by their values or by simulation."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import mpmath
import sympy

from symq.algebra.fraction import cancel
from symq.errors import InputError, PrecisionError
from symq.expr.base import COMPARE, Node, Relation
from symq.expr.functions import At, apply, rewritten
from symq.expr.measures import measures_in
from symq.language.model import Model
from symq.numeric.evaluate import Value, evaluate
from symq.verification.finding import AGREEMENT, apart, as_number, as_text, rounded, to_width
from symq.verification.numbers import FAR, Z95, widened

Simulate = Callable[[Model, list[str]], list[Any]]  # an Estimate for each measure
_ROUGH, _FINE, _SHOWN = 12, AGREEMENT + 3, 60
_NEGLIGIBLE = 1e-60  # above any value that evaluation takes for zero
_VAGUE = 0.1  # an interval wider than this share of the value supports nothing


@dataclass(frozen=True)
class Outcome:
    """Whether the claim holds at a point, or None where that stays open, with both values as text."""

    holds: bool | None
    left: str = ""
    right: str = ""
    remark: str = ""
    may_simulate: bool = True  # false where a side has no value


def compare_values(left: sympy.Expr, op: str, right: sympy.Expr, are_equal: Callable[[], bool]) -> Outcome:
    """Compare two programs. A few digits settle most cases, so those come first. `are_equal` tries exact algebra."""
    for digits in (_ROUGH, _FINE):
        first, second = evaluate(left, digits), evaluate(right, digits)
        known = min(digits if value.text == "0" else value.digits for value in (first, second))
        with mpmath.workdps(2 * _SHOWN):
            a, b = _number(first), _number(second)
            if mpmath.isinf(a) or mpmath.isinf(b):
                return Outcome(bool(COMPARE[op](a, b)), rounded(a, 6), rounded(b, 6))
            if any(value.text == "0" and value.note for value in (first, second)) and 0 < abs(a - b) < _NEGLIGIBLE:
                return Outcome(None, remark="one side cannot be told from zero, and the other is as small")
            if abs(a - b) > 2 * max(abs(a), abs(b)) * mpmath.mpf(10) ** (1 - known):
                return Outcome(bool(COMPARE[op](a, b)), *apart(a, b, known))
        if known < digits:
            return Outcome(None, remark=f"the sides agree to the {known} digits that can be established")
    shown = rounded(a, 6)
    if (gap := _exact_gap(left, right)) is not None and gap.text != "0":
        with mpmath.workdps(2 * _SHOWN):
            values = apart(_number(evaluate(left, _SHOWN)), _number(evaluate(right, _SHOWN)), _SHOWN)
        return Outcome(bool(COMPARE[op](gap.number, 0)), *values, f", a difference of {rounded(gap.number, 3)}")
    if op in ("==", "<=", ">="):
        return Outcome(True, shown, shown)
    if (gap is not None and not gap.note) or are_equal():
        return Outcome(False, shown, shown)
    return Outcome(None, remark=f"the sides agree to {AGREEMENT} digits, which leaves a strict relation open")


def _number(value: Value) -> Any:
    return mpmath.mpf(value.text)


def _exact_gap(left: sympy.Expr, right: sympy.Expr) -> Value | None:
    """The difference where it is elementary, and so can be told from zero however small it is."""
    gap = rewritten(left - right, lambda node: apply(node.function, node.point) if node.order == 0 else None, At)
    try:
        gap = cancel(gap) if gap.has(Node) and not gap.has(sympy.Piecewise) else gap
        return None if gap.has(Node, sympy.nan, sympy.zoo) else evaluate(gap, 6)
    except (InputError, PrecisionError, ZeroDivisionError):  # as at a removable singularity
        return None


def compare_estimates(model: Model, claim: Relation, simulate: Simulate, tests: int) -> Outcome:
    """Compare by simulating the difference, as one of so many tests."""
    parts = claim.left, claim.right, claim.left - claim.right
    random = [part for part in parts if measures_in(part)]
    estimates = dict(zip(random, simulate(model, [as_text(part) for part in random]), strict=True))
    if parts[2] not in estimates:
        return Outcome(None, remark="the difference holds nothing to simulate")
    if warnings := [warning for estimate in estimates.values() for warning in estimate.warnings]:
        return Outcome(None, remark=f"the simulation is in doubt: {warnings[0].rstrip('.')}")
    exact = {side: evaluate(side).number for side in parts[:2] if side not in estimates}
    left, right = (_shown(estimates[side]) if side in estimates else rounded(exact[side], 6) for side in parts[:2])
    gap, both = estimates[parts[2]], f"{left} against {right} (95%)"
    half = max(gap.high - gap.value if gap.value < 0 else gap.value - gap.low, 0)
    if not 0 < half < mpmath.inf:
        return Outcome(None, remark=f"the simulation shows no spread: {both}")
    errors, holds = abs(gap.value) * Z95 / half, bool(COMPARE[claim.op](gap.value, 0))
    if errors >= FAR:
        return Outcome(holds, left, right, f", over {FAR} standard errors apart in a simulation")
    if claim.op != "==" or errors > widened(tests):
        return Outcome(None, remark=f"simulation gives {both}, which settles nothing")
    scale = max(abs(estimates[side].value if side in estimates else as_number(exact[side])) for side in parts[:2])
    if half > _VAGUE * scale and 0 not in parts[:2]:
        return Outcome(None, remark=f"simulation gives {both}, which is too vague")
    return Outcome(True, left, right)


def _shown(estimate: Any) -> str:
    half = (estimate.high - estimate.low) / 2
    return f"{to_width(estimate.value, half)} ± {to_width(half, half)}"
