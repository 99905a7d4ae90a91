"""Names for the waits that a step holds without naming them."""

from dataclasses import replace

import sympy

from symq.calculus.elimination import Record
from symq.calculus.reflection import law_of
from symq.calculus.structure import Structure
from symq.expr.base import Relation
from symq.expr.random import Pos, Var, from_form, linear_form, shifted
from symq.language.model import Model


def with_waits_named(structure: Structure, record: Record) -> Model:
    """R = max(prev(R) - A, 0) + S as Lindley's recursion for R_1 = max(prev(R) - A, 0), where A has no phases."""
    model, steps = structure.model, dict[str, sympy.Expr]()
    for name, step in model.steps.items():
        form = linear_form(step)
        waits = [part for part in form if isinstance(part, Pos) and _needs_factorisation(structure, name, part)]
        if len(waits) == 1 and form[waits[0]] == 1 and len(form) > 1:
            parts = [waits[0], step - waits[0]]
            for number, part in enumerate(parts):
                if not all(each == 1 or isinstance(each, Var) for each in linear_form(part)):
                    fresh = next(
                        each for n in range(1, 99) if (each := f"{name}_{n}") not in {*model.variables, *steps}
                    )
                    steps[fresh], parts[number] = part, Var(fresh)
                    record("Give a part of the step a name", None, Relation(Var(fresh), "==", part))
            step = sympy.Add(*parts)
        steps[name] = step
    return replace(model, steps=steps)


def _needs_factorisation(structure: Structure, name: str, part: Pos) -> bool:
    form = linear_form(part.of)
    down = from_form({key: -scale for key, scale in form.items() if structure.signs(scale) == -1})
    if form.get(Var(name, 1)) != 1 or down == 1:
        return False
    laws = [law_of(structure, shifted(key, -key.lag) if isinstance(key, Var) else key) for key in linear_form(down)]
    plain = all(key == 1 or isinstance(key, Var) for key in linear_form(down))
    return plain and any(law is None or law.phases() is None for law in laws)
