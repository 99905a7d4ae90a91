"""From a model and formulas to estimates: what must be set, what must hold, and the constants, before the run."""

from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace

import numpy as np
import sympy

from symq.errors import InputError
from symq.expr.base import Condition, Relation, as_basic
from symq.expr.measures import Given, Measure, measures_in
from symq.expr.random import Var
from symq.language.model import Model
from symq.language.printer import to_text
from symq.simulation.constants import Constants, NotKnown, broken
from symq.simulation.estimate import Estimate
from symq.simulation.hazards import refuse_drift, tail_warnings
from symq.simulation.run import run
from symq.simulation.system import definition, needs


def estimate(
    model: Model, formulas: list[sympy.Expr], samples: int, seed: int, executor: Executor | None = None
) -> list[Estimate]:
    """An estimate of each formula in the model's measures."""
    if unset := _unset(model, sympy.Tuple(*formulas)):
        example = (
            "Exp(1)" if unset[0] in model.inputs and model.inputs[unset[0]].func.__name__ == "General" else "VALUE"
        )
        raise InputError(f"a simulation needs a value for {', '.join(unset)}. Add, say, --set '{unset[0]}={example}'.")
    guessed: list[Measure] = []

    def simulated(asked: list[sympy.Expr], stream: int) -> list[Estimate]:
        formulas = [constants.fill_inside(formula) for formula in asked]
        filled = constants.filled(_needed(model, sympy.Tuple(*formulas)))
        refuse_drift(filled)
        return [
            replace(each, warnings=(*each.warnings, *tail_warnings(filled, formula, samples)))
            for formula, each in zip(formulas, run(filled, formulas, samples, (seed, stream), executor), strict=True)
        ]

    def guess(measure: Measure) -> sympy.Expr:
        guessed.append(measure)
        return sympy.Float(simulated([measure], len(guessed))[0].value)

    constants = Constants(model, guess)
    with np.errstate(all="ignore"):
        undecided = _admit(model)
        sides = [side for each in undecided for side in (each.relation.left, each.relation.left - each.relation.right)]
        estimates = simulated([*formulas, *sides], 0)
    for number, condition in enumerate(undecided):
        _judge(condition, *estimates[len(formulas) + 2 * number :][:2])
    return [_noted(each, model, formula, guessed) for formula, each in zip(formulas, estimates, strict=False)]


def _noted(found: Estimate, model: Model, formula: sympy.Expr, guessed: list[Measure]) -> Estimate:
    """With a warning for each simulated constant that the formula rests on."""
    inside = [
        (*each.measure.args, each.event) if isinstance(each, Given) else each.args for each in measures_in(formula)
    ]
    parts = as_basic([*inside, *(definition(model, name) for name in _needed(model, formula))])
    notes = [
        f"{to_text(each)} was simulated first, and the interval leaves out its error."
        for each in guessed
        if parts.has(each)
    ]
    return replace(found, warnings=(*found.warnings, *notes))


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
