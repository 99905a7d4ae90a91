"""Values over a grid of settings, from one derivation."""

import itertools
import math
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import sympy

from symq import limits
from symq.api.admission import admitted, check_conditions, require_set
from symq.api.loading import Measures, ModelLike, listed, prepare
from symq.api.notebook import typeset
from symq.api.values import check_digits, values_of
from symq.errors import InputError, SymqError, UnsolvableError, UnstableError
from symq.expr.base import Condition
from symq.expr.measures import measures_in
from symq.language.grids import read_grid
from symq.language.model import Model
from symq.language.names import canonical
from symq.numeric.evaluate import Value, evaluate
from symq.solve.conditions import is_about
from symq.solve.convergence import growths
from symq.solve.solution import solve

_CHUNKS = 64  # tasks that an executor is given, at most


@dataclass(frozen=True)
class Row:
    """One point of a sweep. A value is None where there is none, and `note` then says why."""

    point: dict[str, sympy.Expr]
    values: tuple[sympy.Expr | None, ...]
    note: str = ""
    texts: tuple[str, ...] = ()  # the values as they are printed


@typeset
@dataclass(frozen=True)
class Sweep:
    """The values of `measures` at each point, with the last of `names` changing fastest."""

    model: Model
    names: tuple[str, ...]
    measures: tuple[sympy.Expr, ...]
    rows: tuple[Row, ...]


@dataclass(frozen=True)
class _Plan:
    """What a worker needs. A program is None where the measure has to be derived at each point."""

    model: Model
    texts: tuple[str, ...]
    programs: tuple[sympy.Expr | None, ...]
    conditions: tuple[Condition, ...]
    digits: int


def sweep(
    model: ModelLike,
    measures: Measures,
    /,
    over: Mapping[str, str | Iterable[Any]],
    *,
    digits: int = 12,
    executor: Executor | None = None,
    **settings: Any,
) -> Sweep:
    """Evaluate over every combination of the values in `over`: lists, or text such as "0.1:0.9:0.1".

    An unstable or out-of-range point is marked and does not end the run. An `executor` shares the points out,
    and does not change the result.

    >>> [row.texts for row in sweep("mg1", "E[W]", {"lam": [0.5, 1]}, digits=3, S="Exp(1)").rows]
    [('1',), ('unstable',)]
    """
    check_digits(digits)
    grids = {canonical(name): read_grid(name, values) for name, values in over.items()}
    if not grids or math.prod(map(len, grids.values())) > limits.SWEEP_POINTS:
        raise InputError(f"a sweep needs a name to vary, and has a limit of {limits.SWEEP_POINTS:,} points.")
    if both := [name for name in settings if canonical(name) in grids]:
        raise InputError(f"{both[0]} is both set and swept. Keep one of the two.")
    points = [dict(zip(grids, values, strict=True)) for values in itertools.product(*grids.values())]
    plan, exprs = _plan(model, listed(measures), settings, list(grids), int(digits))
    size = math.ceil(len(points) / _CHUNKS)
    chunks = [points[start : start + size] for start in range(0, len(points), size)]
    rows = (executor.map if executor else map)(partial(_rows, plan), chunks)
    return Sweep(plan.model, tuple(grids), tuple(exprs), tuple(itertools.chain.from_iterable(rows)))


def _plan(
    model: ModelLike, texts: list[str], settings: Mapping[str, Any], names: list[str], digits: int
) -> tuple[_Plan, list[sympy.Expr]]:
    loaded, _ = prepare(model, texts, settings)
    loaded, exprs = prepare(loaded, texts, {name: name for name in names if name in loaded.values})
    known = {*loaded.parameters, *(symbol.name for expr in exprs for symbol in expr.free_symbols)}
    for name in names:
        if name not in known:
            prepare(loaded, texts, {name: 1})  # which says what is wrong with the name
    solution, swept = solve(loaded), tuple(map(sympy.Symbol, names))
    programs: list[sympy.Expr | None] = []
    for expr in exprs:
        try:
            programs += admitted(solution, solution.program, [expr])
        except (UnsolvableError, InputError):
            programs.append(None)
    require_set(loaded, [sympy.Lambda(swept, each) for each in programs if each is not None])
    return _Plan(loaded, tuple(texts), tuple(programs), tuple(solution.conditions()), digits), exprs


def _rows(plan: _Plan, points: list[dict[str, sympy.Expr]]) -> list[Row]:
    return [_row(plan, point) for point in points]


def _row(plan: _Plan, point: dict[str, sympy.Expr]) -> Row:
    def marked(mark: str, error: SymqError) -> Row:
        return Row(point, (None,) * len(plan.texts), str(error).splitlines()[0], (mark,) * len(plan.texts))

    try:
        model, exprs = prepare(plan.model, plan.texts, point)
    except InputError as error:
        return marked("out of range", error)
    results: list[Value | SymqError] = []
    for expr, program in zip(exprs, plan.programs, strict=True):
        try:
            if any(growths(solve(model), measure) for measure in measures_in(expr)):
                program = None
            results.append(_from_program(plan, program, point) or values_of(model, [expr], plan.digits)[0])
        except UnstableError as error:
            return marked("unstable", error)
        except SymqError as error:
            if model.parameters or model.open_inputs:
                raise
            results.append(error)
    notes = [each.note if isinstance(each, Value) else str(each).splitlines()[0] for each in results]
    return Row(
        point,
        tuple(each.number if isinstance(each, Value) else None for each in results),
        "; ".join(dict.fromkeys(filter(None, notes))),
        tuple(each.text if isinstance(each, Value) else "no value" for each in results),
    )


def _from_program(plan: _Plan, program: sympy.Expr | None, point: dict[str, sympy.Expr]) -> Value | None:
    """The value from the one derivation, or None at a point where that need not apply."""
    values = {sympy.Symbol(name): value for name, value in point.items()}
    if program is None or _is_on_an_edge(plan.model, values):
        return None
    try:
        for condition in plan.conditions:
            try:
                check_conditions([condition], values)
            except UnstableError:
                if is_about(plan.model, condition) and condition.relation.op != "!=":
                    raise
                return None  # the formula does not hold here, but the measure may have a value
        value = evaluate(program, plan.digits, values)
    except UnstableError:
        raise
    except SymqError:
        return None
    return None if value.note else value


def _is_on_an_edge(model: Model, values: dict[sympy.Symbol, sympy.Expr]) -> bool:
    """A formula in symbols is derived for the inside of their ranges, and for positive free variables."""
    ranges = [each for parameter in model.parameters.values() for each in parameter.conditions(parameter.symbol)]
    relations = [each.relation for each in (*ranges, *model.conditions) if each.relation.op in ("<=", ">=")]
    touches = any((each.left - each.right).xreplace(values) == 0 for each in relations)
    return touches or any(value <= 0 for value in values.values())
