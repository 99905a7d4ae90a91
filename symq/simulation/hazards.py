"""What a run may never see, but the definition shows: an upward drift, or a tail too heavy for the samples."""

from collections.abc import Iterator
from contextlib import suppress

import sympy

from symq.errors import UnstableError
from symq.expr.base import Relation
from symq.expr.measures import Correlation, Covariance, Given, Mean, Measure, Variance, measures_in
from symq.expr.random import Compound, Copy, Count, Mix, Pos, Random, Residual, Run, Var, Where, linear_form
from symq.language.model import Model
from symq.language.reader import brief
from symq.laws.base import Law, Modulated
from symq.laws.empirical import Empirical
from symq.simulation.constants import Constants, NotKnown
from symq.simulation.recursions import reflected, state_of
from symq.simulation.system import System, definition, needs

_SEEN = 300  # independent draws, of the size that carries a moment, that make an interval sound
_HIGHEST = 30


def refuse_drift(model: Model) -> None:
    """Loynes's criterion: x = max(prev(x) + u, v) has no steady state if u has a positive mean, or wanders."""
    for group in System(steps=model.steps).groups():
        steps = {name: model.steps[name] for name in group}
        if (name := state_of(steps)) and (form := reflected(steps[name], steps)):
            with suppress(NotKnown):
                drift = Constants(model).fill(Mean(form[0]))
                if drift.is_extended_positive and (drift > 1e-12 or not drift.has(sympy.Float)):
                    raise UnstableError(
                        f"{name} gains {brief(drift)} a step on average, so the model is unstable. Lower its load."
                    )
                if drift == 0 and _wanders(model, form[0]):
                    raise UnstableError(f"{name} has a load of exactly 1, so the model is unstable. Lower its load.")


def _wanders(model: Model, shift: sympy.Expr) -> bool:
    """Whether the shift is a sum of independent inputs whose partial sums have a growing variance."""
    form = linear_form(shift.xreplace({var: Var(var.name) for var in shift.atoms(Var)}))
    laws = [model.inputs.get(part.name) if isinstance(part, Var) else None for part in form if part != 1]
    plain = [law for law in laws if isinstance(law, Law)]
    return plain == laws and any(not law.has_moment(2) or law.moment(2) != law.moment(1) ** 2 for law in plain)


def tail_warnings(model: Model, formula: sympy.Expr, samples: int) -> list[str]:
    """In a queue the k-th moment of the wait rests on moment k + 1 of the service, and its interval on twice that."""
    found = {}
    for measure in measures_in(formula):
        variables = sorted(measure.atoms(Var), key=str)
        order = _degree(measure) + _has_memory(model, [var.name for var in variables])
        names = {name for var in variables for sign in (1, -1) for name in _raising(model, var, sign, set())}
        for name in sorted(names) if order else ():
            if warning := _tail_warning(name, model.inputs[name], min(order, _HIGHEST), samples):
                found[name] = warning
    return list(found.values())


def _tail_warning(name: str, source: sympy.Basic, order: int, samples: int) -> str | None:
    parts = (source.laws() or []) if isinstance(source, Modulated) else [source]
    for law in sorted({law for part in parts for law in part.atoms(Law)}, key=str):
        if not law.has_moment(order):
            return f"{name} has no moment of order {order}, so the true value may be infinite, or outside the interval."
        if not law.has_moment(2 * order):
            return f"{name} has no moment of order {2 * order}, so the interval may be too narrow."
        if isinstance(law, Empirical) and law.size * _SEEN <= samples:
            continue
        if law.moment(2 * order) * _SEEN > samples * law.moment(order) ** 2:
            return f"rare large values of {name} matter here, so the interval may be too narrow. Raise --samples."
    return None


def _has_memory(model: Model, names: list[str]) -> bool:
    used = needs(model, names)
    system = System(steps={name: model.steps[name] for name in used if name in model.steps})
    return any(name in model.omni or name in model.observers for name in used) or any(
        map(system.is_recursive, system.groups())
    )


def _degree(expr: sympy.Basic) -> int:
    """The power of the variables that a measure grows with: 0 for a probability, a quantile or a transform."""
    if isinstance(expr, Mean | Given):
        return _degree(expr.args[0])
    if isinstance(expr, Variance):
        return 2 * _degree(expr.of)
    if isinstance(expr, Measure | Relation) and not isinstance(expr, Covariance | Correlation):
        return 0
    if isinstance(expr, Random):
        return 1
    if expr.is_Pow:
        return max(int(sympy.ceiling(expr.exp * _degree(expr.base))), 0) if expr.exp.is_number else 0
    if expr.has(sympy.exp) and any(each.has(Random) for each in expr.atoms(sympy.exp)):
        return 0
    degrees = list(map(_degree, expr.args))
    return max(degrees) if expr.is_Add or isinstance(expr, sympy.Abs) else 0 if expr.is_Function else sum(degrees)


def _raising(model: Model, expr: sympy.Expr, sign: int, seen: set[tuple[str, int]]) -> Iterator[str]:
    """The inputs whose large values can make `sign * expr` large."""
    for part, scale in linear_form(expr).items():
        way = -sign if scale.is_negative else sign
        inner: list[sympy.Expr] = []
        if isinstance(part, Mix | Where):
            inner = [part.first, part.second]
        elif isinstance(part, Copy) or (isinstance(part, Pos | Residual | Compound | Count | Run) and way > 0):
            inner = [arg for arg in part.args if arg.has(Var)]
        elif isinstance(part, Var) and (part.name, way) not in seen:
            seen.add((part.name, way))
            if part.name in model.inputs:
                yield from [part.name] * (way > 0)
            elif part.name in model.omni:
                inner = [argument for _, argument in model.omni[part.name]]
            elif part.name in model.steps:
                inner = [model.steps[part.name]]
            elif way > 0:
                inner = list(definition(model, part.name).atoms(Var))
        for each in inner:
            yield from _raising(model, each, way, seen)
