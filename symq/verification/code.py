"""Generated code against the high-precision value of its program, over a grid with the hard corners."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache, cached_property, lru_cache
from typing import Any

import mpmath
import sympy

from symq.emit.code.domain import Domain
from symq.emit.code.program import free, parts
from symq.errors import SymqError, VerificationError
from symq.expr.distribution import CountQuantile, InverseCumulative
from symq.expr.functions import At, OrbitProduct, OrbitSum, Special, apply
from symq.expr.measures import Transform
from symq.numeric.evaluate import evaluate
from symq.verification.corners import Corners, Point, approximately, grid
from symq.verification.running import NoCompilerError

__all__ = ["Accuracy", "NoCompilerError", "Trial", "measure"]

_SMALLEST, _LARGEST = 1e-280, 1e280
_ASIDE = ((101, 0), (47, sympy.Rational(31, 71)))  # two points away from a singularity, as multiple and shift
_SMALL_VALUE = 0.01  # an inversion's error in a smaller value counts against this instead


@dataclass(frozen=True)
class Effort:
    """How hard a kind of program is tried, in doubles and in mpmath, and what is asked of it in doubles."""

    points: int
    precise_points: int
    digits: int
    far: int
    margin: Fraction
    tolerance: float


_CLOSED = Effort(120, 24, 40, 1000, Fraction(1, 500), 1e-12)
_ITERATED = Effort(36, 4, 20, 30, Fraction(1, 100), 1e-12)
_MATRIX = Effort(10, 2, 20, 3, Fraction(1, 10), 1e-12)
_INVERTED = Effort(20, 2, 15, 10, Fraction(1, 50), 1e-8)
_SEARCHED = Effort(7, 1, 10, 4, Fraction(1, 20), 1e-8)


def _effort(program: sympy.Expr) -> Effort:
    nodes = [part for part in parts(program) if isinstance(part, Special | Transform)]
    families = {getattr(node, "family", "") for node in nodes}
    if any(isinstance(node, InverseCumulative | CountQuantile) for node in nodes):
        return _SEARCHED
    if "distribution" in families:
        is_slow = any(isinstance(node, OrbitProduct | OrbitSum | Transform) for node in nodes)
        return _SEARCHED if is_slow or families - {"", "distribution"} else _INVERTED
    if any(families):
        return _MATRIX
    return _CLOSED if all(isinstance(node, At) and node.order == 0 for node in nodes) else _ITERATED


@cache
def _corners(kinds: tuple[Any, ...], relations: tuple[Any, ...], far: int, margin: Fraction) -> Corners:
    return Corners(Domain(dict(kinds), list(relations)), far, margin)


@dataclass(frozen=True, eq=False)
class Trial:
    """A program and where to try it. `fixed` has the values of the lists and matrices that it was derived for.

    `times` are typical durations, and `loads` the pairs of sides whose closeness makes the problem ill-conditioned.
    """

    program: sympy.Expr
    domain: Domain
    times: list[sympy.Expr]
    loads: list[tuple[sympy.Expr, sympy.Expr]]
    fixed: Mapping[sympy.Symbol, Any] = field(default_factory=dict)

    @cached_property
    def effort(self) -> Effort:
        return _effort(self.program)

    @cached_property
    def corners(self) -> Corners:
        variables = {*self.domain.variables}
        kinds = tuple(pair for pair in self.domain.kinds.items() if pair[0] not in variables)
        relations = tuple(each for each in self.domain.relations if not free(each) & variables)
        return _corners(kinds, relations, self.effort.far, self.effort.margin)

    @cached_property
    def points(self) -> list[Point]:
        return grid(self.domain, self.corners.settings, self.program, self.times, self.effort.points)

    def value(self, point: Point, digits: int, program: sympy.Expr | None = None) -> sympy.Expr | None:
        """The high-precision value, or None where the digits cannot be had."""
        program = self.program if program is None else program
        return _reference(program, tuple(pair for pair in point.items() if pair[0] in free(program)), digits)


@lru_cache(maxsize=20_000)
def _reference(program: sympy.Expr, point: tuple[Any, ...], digits: int) -> sympy.Expr | None:
    try:
        value = evaluate(program, digits, dict(point))
    except SymqError:
        return None
    return value.number if value.digits == digits else None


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

    def _call(self, trial: Trial, point: Mapping[sympy.Symbol, Any]) -> Any:
        return self.function(*(trial.fixed[each] if each in trial.fixed else float(point[each]) for each in self.order))

    def _failure(self, point: Mapping[sympy.Symbol, Any], fault: str, advice: str = "") -> VerificationError:
        place = ", ".join(f"{each}={float(point[each])!r}" for each in self.order if each in point)
        return VerificationError(f"{self.name}({place}) {fault}, so no code is written.{advice}")

    def _result(self, trial: Trial, point: Point, expected: sympy.Expr) -> Any:
        try:
            return self._call(trial, point)
        except (ValueError, ArithmeticError) as error:
            raise self._failure(point, f"gives no value ({error}) where it should be {expected}", _ADVICE) from None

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
                found = self._result(trial, point, value)
            with mpmath.workdps(2 * effort.digits):
                expected = mpmath.mpf(value if value.is_finite else float(value))
                errors.append(0.0 if found == expected else float(abs(found - expected) / (abs(expected) or 1)))
            if not errors[-1] <= 10.0**-effort.digits:
                raise self._failure(point, f"is {mpmath.nstr(found, effort.digits + 2)} where it should be {value}")
        sentence = f"Worst relative error at {effort.digits} digits, {_over(errors)}: below 1e-{effort.digits}."
        return Accuracy(max(errors), len(errors), sentence)

    def in_doubles(self, trials: Sequence[Trial]) -> Accuracy:
        program, effort, errors, cancels = trials[0].program, trials[0].effort, [], False
        is_inverted = effort.tolerance > 1e-12
        may_floor = is_inverted and not program.has(InverseCumulative)
        has_floor = may_floor and self.portable
        may_refuse = program.has(OrbitProduct, OrbitSum) and not is_inverted
        for trial, point, value in self._known(trials, 11 if is_inverted else 18, effort.points):
            if abs(value) > _LARGEST and value.is_finite:
                continue
            try:
                found, expected = float(self._result(trial, point, value)), float(value)
            except VerificationError:
                if may_refuse and _cancellation(trial, program, point) > 1e5:
                    continue
                raise
            error = (
                0.0 if found == expected else abs(found - expected) / (max(abs(expected), _SMALLEST) if expected else 1)
            )
            if may_floor and error > effort.tolerance and abs(expected) < _SMALL_VALUE:
                has_floor, error = True, abs(found - expected) / _SMALL_VALUE
            loss = 1.0
            # Whether a portable sentence speaks of cancellation must not depend on the errors.
            matters = (not cancels or error > effort.tolerance / 10) if self.portable else error > effort.tolerance
            if matters and not is_inverted:
                loss = _cancellation(trial, trial.program, point)
            if loss > max(100, 10 * _load_condition(trial, point)):
                cancels, error, loss = True, error / loss, 1.0
            if not _is_within(error / max(loss, 1), trial, point):
                raise self._failure(point, f"is {found!r} where it should be {value}", _ADVICE)
            errors.append(error)
        worst = max(errors, default=0)
        sentences = [
            f"Worst relative error {_over(errors)}: {_rounded_up(worst, effort.tolerance, self.portable)}"
            + ", which the conditioning there explains" * (worst > effort.tolerance),
            f"The error of a value under {_SMALL_VALUE} is taken relative to {_SMALL_VALUE}" * has_floor,
            "Where the formula's terms cancel to under 1% of their size, it is taken relative to that size" * cancels,
            "Where they cancel to under 1e-8, no value is given" * (may_refuse and cancels),
        ]
        return Accuracy(worst, len(errors), " ".join(f"{each}." for each in sentences if each))


_ADVICE = " Doubles are not enough for this formula: set more parameters, or use --target mpmath."


def _over(errors: list[float]) -> str:
    return f"over {len(errors)} points that include hard corners" if len(errors) > 1 else "at 1 point"


def _rounded_up(error: float, tolerance: float, portable: bool) -> str:
    """To one digit, or if portable to the tolerance times a power of 100."""
    if portable:
        return next(f"below 1e-{k}" for k in range(round(-math.log10(tolerance)), 0, -2) if error <= 10.0**-k)
    bounds = (f"{digit}e{power}" for power in range(-16, 0) for digit in range(1, 10))
    return next(bound for bound in bounds if error <= float(bound))


def _is_within(error: float, trial: Trial, point: Point) -> bool:
    return error <= trial.effort.tolerance or error <= _allowed(trial, point)


def _load_condition(trial: Trial, point: Point) -> float:
    """The largest load/(1 - load)."""
    pairs = ([approximately(side, point) or 0.0 for side in sides] for sides in trial.loads)
    return max((abs(a / (a - b)) for a, b in pairs if a != b and math.isfinite(a - b)), default=0.0)


def _allowed(trial: Trial, point: Point) -> float:
    """The error that the problem's own conditioning explains: its arguments and its load are rounded."""
    condition, step = _load_condition(trial, point), sympy.Rational(1, 10**7)
    digits = 11 if trial.effort.tolerance > 1e-12 else 18
    value = trial.value(point, digits)
    for symbol in trial.domain.of_kind("real", "s", "z", "time", "level", "any") if value and value.is_finite else ():
        moved = trial.value(point | {symbol: point[symbol] * (1 - step)}, digits)
        condition += float(abs(moved / value - 1) / step) if moved and moved.is_finite else 0
    return min(condition * trial.effort.tolerance / 100, 1e-6)


def _cancellation(trial: Trial, expr: sympy.Expr, point: Point) -> float:
    """By what factor the terms of the formula's outer sums exceed them. Removable singularities are no excuse."""

    def size(part: sympy.Expr) -> float:
        value = point.get(part, part) if part.is_Atom else trial.value(point, 6, sympy.Abs(part, evaluate=False))
        return abs(complex(value or 0))

    def loss(part: sympy.Expr) -> float:
        if part.is_Add:
            terms = sum(size(term) * loss(term) for term in part.args)
            return terms / (size(part) or 1) if math.isfinite(terms) else 1.0
        if part.is_Mul or isinstance(part, sympy.re):
            return max(map(loss, part.args))
        if isinstance(part, sympy.Piecewise):
            return loss(next(value for value, holds in part.args if holds.xreplace(point) != sympy.false))
        if part.is_Pow and (part.exp.is_positive or part.has(OrbitProduct, OrbitSum)):
            return loss(part.base)
        if isinstance(part, At) and part.order == 0:
            return min(loss(apply(part.function, part.point * sympy.Rational(k, 73) + shift)) for k, shift in _ASIDE)
        return 1.0

    return loss(expr) if expr.has(Special) or not expr.is_rational_function() else 1.0
