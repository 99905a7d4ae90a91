"""A model as the calculus takes it: the measures that its own lines hold are worked out first."""

from dataclasses import replace
from typing import TYPE_CHECKING

import sympy

from symq.calculus.naming import with_waits_named
from symq.calculus.structure import Structure
from symq.errors import UnsolvableError, UnstableError
from symq.expr.measures import Measure, measures_in
from symq.expr.random import Var
from symq.language.model import Model
from symq.laws.base import General
from symq.solve.lowering import guarded
from symq.solve.transforms import infinite_mean

if TYPE_CHECKING:
    from symq.solve.solution import Solution


def settled(solution: "Solution") -> Model:
    """The model with a formula for each measure in its laws, steps and weights."""
    model = solution.model
    parts = sympy.Tuple(
        *model.inputs.values(),
        *model.steps.values(),
        *(sympy.Tuple(*pair) for pairs in model.omni.values() for pair in pairs),
    )
    stated = [*measures_in(parts), *(each for line in model.requirements for each in measures_in(line.relation))]
    values = _stated_values(solution, list(dict.fromkeys(stated)))
    for line in model.requirements:
        solution.signs.learn(line.relation.xreplace(values))
    if any(values.get(each) is sympy.oo for each in measures_in(parts)):
        raise infinite_mean("the model")
    values = {measure: guarded(value) for measure, value in values.items()}
    settled = replace(
        model,
        inputs={name: law.xreplace(values) for name, law in model.inputs.items()},
        steps={name: step.xreplace(values) for name, step in model.steps.items()},
        omni={
            name: tuple(sympy.Tuple(*pair).xreplace(values).args for pair in pairs)
            for name, pairs in model.omni.items()
        },
    )
    return with_waits_named(Structure(settled, solution.signs), solution.record)


def _stated_values(solution: "Solution", measures: list[Measure]) -> dict[Measure, sympy.Expr]:
    """The measures that the definition itself holds, each derived from the model without the lines that do."""
    if not measures:
        return {}
    model = solution.model
    plain = replace(
        model,
        requirements=[],
        inputs={name: General() if measures_in(law) else law for name, law in model.inputs.items()},
        steps={name: step for name, step in model.steps.items() if not measures_in(step)},
        omni={name: pairs for name, pairs in model.omni.items() if not measures_in(sympy.Tuple(*sum(pairs, ())))},
    )
    without, values = type(solution)(plain), {}
    for measure in measures:
        if all(
            var.name in plain.variables and plain.inputs.get(var.name) == model.inputs.get(var.name)
            for var in measure.atoms(Var)
        ):
            try:
                values[measure] = without.unfolded(without.resolve(measure))
            except (UnsolvableError, UnstableError):
                continue
    return values
