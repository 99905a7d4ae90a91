"""Generated code against the high-precision value of its program, over a grid with the hard corners."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import mpmath
import sympy

from symq.errors import VerificationError
from symq.expr.distribution import InverseCumulative
from symq.expr.functions import FixedPoint, OrbitProduct, OrbitSum
from symq.laws.empirical import Empirical
from symq.verification.conditioning import cancellation, is_explained, load_condition
from symq.verification.corners import Point
from symq.verification.running import NoCompilerError
from symq.verification.trials import Trial

__all__ = ["Accuracy", "NoCompilerError", "Trial", "measure"]

_SMALLEST, _LARGEST = 1e-280, 1e280
_SMALL_VALUE = 0.01  # an inversion's error in a smaller value counts against this instead
_USE_MPMATH = " Doubles are not enough for this formula: set more parameters, or use --target mpmath."
_USE_EVAL = " symq eval has more methods than generated code: tabulate the measure with --sweep."


@dataclass(frozen=True)
class Accuracy:
    """The worst error as measured, and the sentences that say so in a function's comment."""

    worst: float
    points: int
    sentence: str


def measure(
    name: str,
    function: Callable[..., Any],
    order: list[sympy.Symbol],
    trials: Sequence[Trial],
    target: str,
    portable: bool,
) -> Accuracy:
    """The accuracy of a function whose arguments are in this order. Raises VerificationError if it is too low.

    A `portable` sentence leaves out what depends on the last bits of a processor or a maths library.
    """
    check = _Check(name, function, order, portable)
    check.refuses(trials[0])
    return check.to_any_precision(trials) if target == "mpmath" else check.in_doubles(trials)


@dataclass
class _Check:
    name: str
    function: Callable[..., Any]
    order: list[sympy.Symbol]
    portable: bool
    is_explained: bool = True  # whether each error is within the tolerance, or what the conditioning allows

    def _call(self, trial: Trial, point: Mapping[sympy.Symbol, Any]) -> Any:
        return self.function(*(trial.fixed[each] if each in trial.fixed else float(point[each]) for each in self.order))

    def _failure(self, point: Mapping[sympy.Symbol, Any], fault: str, advice: str = "") -> VerificationError:
        place = ", ".join(f"{each}={float(point[each])!r}" for each in self.order if each in point)
        return VerificationError(f"{self.name}({place}) {fault}, so no code is written.{advice}")

    def _result(self, trial: Trial, point: Point, expected: sympy.Expr, advice: str) -> Any:
        try:
            return self._call(trial, point)
        except Exception as error:
            raise self._failure(point, f"gives no value ({error}) where it should be {expected}", advice) from None

    def refuses(self, trial: Trial) -> None:
        """Outside the domain there must be no number."""
        inside: dict[sympy.Symbol, Any] = trial.points[0]
        points = [inside | {symbol: math.nan} for symbol in inside] + [inside | each for each in trial.corners.outside]
        for point in points:
            try:
                value = self._call(trial, point)
            except ValueError:
                continue
            raise self._failure(point, f"gives {value} outside its domain")

    def _known(self, trials: Sequence[Trial], digits: int, most: int) -> Iterator[tuple[Trial, Point, sympy.Expr]]:
        """The points that have a high-precision value, evenly thinned. That must be most of them."""
        points = [(trial, point) for trial in trials for point in trial.points]
        points = points[:: -(-len(points) // most)]
        values = [trial.value(point, digits) for trial, point in points]
        if 2 * values.count(None) > len(values):
            raise self._failure(points[values.index(None)][1], "has no high-precision value to be measured against")
        return ((*pair, value) for pair, value in zip(points, values, strict=True) if value is not None)

    def to_any_precision(self, trials: Sequence[Trial]) -> Accuracy:
        effort, errors = trials[0].effort, []
        for trial, point, value in self._known(trials, effort.digits + 2, effort.precise_points):
            with mpmath.workdps(effort.digits):
                found = self._result(trial, point, value, _USE_EVAL)
            with mpmath.workdps(2 * effort.digits):
                expected = mpmath.mpf(value if value.is_finite else float(value))
                errors.append(0.0 if found == expected else float(abs(found - expected) / (abs(expected) or 1)))
            if not errors[-1] <= 10.0**-effort.digits:
                raise self._failure(point, f"is {mpmath.nstr(found, effort.digits + 2)} where it should be {value}")
        sentence = f"Worst relative error at {effort.digits} digits, {_over(errors)}: below 1e-{effort.digits}."
        return Accuracy(max(errors), len(errors), sentence)

    def in_doubles(self, trials: Sequence[Trial]) -> Accuracy:
        effort = trials[0].effort
        errors, notes = (self._inverted if effort.tolerance > 1e-12 else self._direct)(trials)
        worst = max(errors, default=0)
        first = f"Worst relative error {_over(errors)}: {_rounded_up(worst, effort.tolerance, self.portable)}"
        first += ", which the conditioning there explains" * (worst > effort.tolerance and self.is_explained)
        return Accuracy(worst, len(errors), " ".join(f"{each}." for each in (first, *notes) if each))

    def _direct(self, trials: Sequence[Trial]) -> tuple[list[float], list[str]]:
        """The errors of a formula, and what qualifies them."""
        effort, errors, cancels = trials[0].effort, [], False
        may_refuse = trials[0].program.has(OrbitProduct, OrbitSum)
        for trial, point, value in self._known(trials, 18, effort.points):
            if abs(value) > _LARGEST and value.is_finite:
                continue
            try:
                found = float(self._result(trial, point, value, _USE_MPMATH))
            except VerificationError:
                if may_refuse and cancellation(trial, point) > 1e5:
                    continue
                raise
            error = _relative(found, float(value))
            # Whether a portable sentence speaks of cancellation must not depend on the errors.
            matters = (not cancels or error > effort.tolerance / 10) if self.portable else error > effort.tolerance
            loss = cancellation(trial, point) if matters else 1.0
            if loss > max(100, 10 * load_condition(trial, point)):
                cancels, error, loss = True, error / loss, 1.0
            if not is_explained(error / max(loss, 1), trial, point):
                if self.portable or error > effort.limit:
                    raise self._failure(point, f"is {found!r} where it should be {value}", _USE_MPMATH)
                self.is_explained = False
            errors.append(error)
        return errors, [
            "Where the formula's terms cancel to under 1% of their size, it is taken relative to that size" * cancels,
            "Where they cancel to under 1e-8, no value is given" * (may_refuse and cancels),
        ]

    def _inverted(self, trials: Sequence[Trial]) -> tuple[list[float], list[str]]:
        """The same for an inversion. One with delays in its transform may give no value at a few points."""
        program, effort, errors, refused = trials[0].program, trials[0].effort, [], 0
        has_floor, known = not program.has(InverseCumulative), list(self._known(trials, 11, effort.points))
        has_kinks = program.has(sympy.exp, Empirical) and not program.has(FixedPoint)  # which may put jumps throughout
        most = len(known) // 4 if has_kinks and not self.portable else 0
        for trial, point, value in known:
            try:
                found, expected = float(self._result(trial, point, value, _USE_EVAL)), float(value)
            except VerificationError:
                if (refused := refused + 1) > most:
                    raise
                continue
            error = _relative(found, expected)
            if has_floor and error > effort.tolerance and abs(expected) < _SMALL_VALUE:
                error = abs(found - expected) / _SMALL_VALUE
            if not is_explained(error, trial, point):
                raise self._failure(point, f"is {found!r} where it should be {value}", _USE_EVAL)
            errors.append(error)
        return errors, [
            f"For a value under {_SMALL_VALUE}, take the error relative to {_SMALL_VALUE}" * has_floor,
            f"Next to a kink or a jump it may give no value, as at {refused} more of the points tried" * bool(refused),
        ]


def _relative(found: float, expected: float) -> float:
    return 0.0 if found == expected else abs(found - expected) / (max(abs(expected), _SMALLEST) if expected else 1)


def _over(errors: list[float]) -> str:
    """A few points are too few to stand for the corners."""
    return f"over {len(errors)} point{'s' * (len(errors) != 1)}" + " that include hard corners" * (len(errors) > 4)


def _rounded_up(error: float, tolerance: float, portable: bool) -> str:
    """To one digit, or if portable to the tolerance times a power of 100."""
    if portable:
        return next(f"below 1e-{k}" for k in range(round(-math.log10(tolerance)), 0, -2) if error <= 10.0**-k)
    bounds = (f"{digit}e{power}" for power in range(-16, 0) for digit in range(1, 10))
    return next(bound for bound in bounds if error <= float(bound))
