"""From a model and formulas to estimates: what must be set, what must hold, and the constants, before the run."""

from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace
from itertools import count
from math import hypot

import numpy as np
import sympy

from symq.errors import InputError
from symq.expr.base import Condition, Relation
from symq.expr.measures import Measure
from symq.expr.random import Var, is_random
from symq.language.model import Model
from symq.language.printer import to_text
from symq.laws.base import General
from symq.simulation.constants import Constants, NotKnown, broken
from symq.simulation.estimate import Estimate
from symq.simulation.hazards import refuse_drift, tail_warnings
from symq.simulation.run import run
from symq.simulation.system import definition, needs


def estimate(
    model: Model, formulas: list[sympy.Expr], samples: int, seed: int, executor: Executor | None = None
) -> list[Estimate]:
    """An estimate of each formula in the model's measures."""
    _require_numbers(model, formulas)
    guesses: dict[Measure, Estimate] = {}  # the constants that take a run of their own
    streams = count(1)

    def simulated(constants: Constants, asked: list[sympy.Expr], stream: int) -> list[Estimate]:
        formulas = [constants.fill_inside(formula) for formula in asked]
        filled = constants.filled(_needed(model, sympy.Tuple(*formulas)))
        refuse_drift(filled)
        return [
            replace(each, warnings=(*each.warnings, *tail_warnings(filled, formula, samples)))
            for formula, each in zip(formulas, run(filled, formulas, samples, (seed, stream), executor), strict=True)
        ]

    def guess(measure: Measure) -> sympy.Expr:
        guesses[measure] = simulated(constants, [measure], next(streams))[0]
        return sympy.Float(guesses[measure].value)

    constants = Constants(model, guess)
    with np.errstate(all="ignore"):
        undecided = _admit(model)
        sides = [side for each in undecided for side in (each.relation.left, each.relation.left - each.relation.right)]
        asked = [*formulas, *sides]
        estimates = simulated(constants, asked, 0)
        values = {measure: sympy.Float(found.value) for measure, found in guesses.items()}
        for measure, found in guesses.items():  # the same run again, with the constant at each end of its interval
            moved = [values | {measure: sympy.Float(end)} for end in (found.low, found.high)]
            reruns = [simulated(Constants(model, each.__getitem__), asked, 0) for each in moved]
            estimates = [_widened(each, found, ends) for each, *ends in zip(estimates, *reruns, strict=True)]
    for number, condition in enumerate(undecided):
        _judge(condition, *estimates[len(formulas) + 2 * number :][:2])
    return estimates[: len(formulas)]


def _widened(found: Estimate, constant: Estimate, ends: list[Estimate]) -> Estimate:
    """With the independent error that comes from a simulated constant."""
    shifts = [0.0, *(end.value - found.value for end in ends)]
    if not any(shifts):
        return found
    low = found.value - hypot(found.value - found.low, min(shifts))
    high = found.value + hypot(found.high - found.value, max(shifts))
    return replace(found, low=low, high=high, warnings=tuple(dict.fromkeys(found.warnings + constant.warnings)))


def _require_numbers(model: Model, formulas: list[sympy.Expr]) -> None:
    if unset := _unset(model, sympy.Tuple(*formulas)):
        example = "Exp(1)" if isinstance(model.inputs.get(unset[0]), General) else "VALUE"
        raise InputError(f"a simulation needs a value for {', '.join(unset)}. Add, say, --set '{unset[0]}={example}'.")
    if random := next(filter(is_random, formulas), None):
        raise InputError(f"{to_text(random)} is random. Take a measure of it, or name a state, as in E[S | Z = 1].")


def _needed(model: Model, expr: sympy.Basic) -> list[str]:
    return needs(model, sorted(var.name for var in expr.atoms(Var)))


def _unset(model: Model, expr: sympy.Basic) -> list[str]:
    """The parameters, open inputs and free variables that the expression depends on."""
    names = _needed(model, expr)
    symbols = {symbol.name for symbol in sympy.Tuple(expr, *(definition(model, name) for name in names)).free_symbols}
    inputs = [name for name in model.open_inputs if name in names]
    return [*(name for name in model.parameters if name in symbols), *inputs, *sorted(symbols - set(model.parameters))]


def _admit(model: Model) -> list[Condition]:
    """Check the model's conditions, and return the requirements that only a run can judge."""
    exact, undecided = Constants(model), []
    for condition in model.requirements:
        if not _unset(model, condition.relation):
            try:
                exact.admit(condition)
            except NotKnown:
                undecided.append(condition)
    for condition in model.conditions:
        if not _unset(model, condition.relation):
            with suppress(NotKnown):
                exact.admit(condition, InputError)
    return undecided


def _judge(condition: Condition, left: Estimate, gap: Estimate) -> None:
    """Refuse the model if the requirement fails over twice the interval."""
    ends = (2 * gap.low - gap.value, 2 * gap.high - gap.value)
    values = [*ends, *([0.0] if ends[0] <= 0 <= ends[1] else [])]
    if not any(Relation(sympy.Rational(value), condition.relation.op, 0).holds() for value in values):
        raise broken(condition, f"about {left.rounded()[0]}")
