"""Formulas, and the steps that lead to them."""

from dataclasses import dataclass
from typing import Any

import sympy

from symq.api.admission import admit, admitted
from symq.api.loading import Measures, ModelLike, like, listed, prepare
from symq.api.notebook import typeset
from symq.expr.base import Relation, Step
from symq.language.model import Model
from symq.language.printer import to_text
from symq.solve.solution import Solution, solve


@typeset
@dataclass(frozen=True)
class Derivation:
    """How a measure's formula comes from the model.

    `abbreviated` is `formula` in the model's `let` names. `definitions` say what those names, and any transform
    that the formula refers to, stand for. The formula holds under `conditions`.
    """

    model: Model
    measure: sympy.Expr
    steps: tuple[Step, ...]
    formula: sympy.Expr
    abbreviated: sympy.Expr
    definitions: tuple[Relation, ...] = ()
    conditions: tuple[Relation, ...] = ()

    def __str__(self) -> str:
        return as_text([self])


def derive(model: ModelLike, measures: Measures, /, *, abbreviate: bool = False, **settings: Any) -> Any:
    """The formula for a measure, or a list for a list. With `abbreviate` it uses the model's `let` names.

    >>> derive("mg1", "E[R]", S="Exp(mu)")
    1/(-lam + mu)
    """
    loaded, exprs = prepare(model, listed(measures), settings)
    solution = solve(loaded)
    formulas = admitted(solution, solution.formula, exprs)
    return like(measures, [solution.abbreviated(each) for each in formulas] if abbreviate else formulas)


def explain(model: ModelLike, measures: Measures, /, **settings: Any) -> Any:
    """The Derivation of a measure, or a list for a list."""
    loaded, exprs = prepare(model, listed(measures), settings)
    return like(measures, [derivation(Solution(loaded, explain=True), expr, with_steps=True) for expr in exprs])


def derivation(solution: Solution, measure: sympy.Expr, with_steps: bool = False) -> Derivation:
    """One measure's formula with all that belongs beside it."""
    (formula,) = admitted(solution, solution.formula, [measure])
    steps = solution.shown_steps() if with_steps else ()
    transforms = [_abbreviated(solution, each) for each in solution.definitions(formula) if each.left != measure]
    conditions = [_abbreviated(solution, each) for each in solution.provisos()]
    admit(solution)
    short = solution.abbreviated(formula)
    used = sympy.Tuple(short, *transforms, *conditions).free_symbols
    names = [Relation(name, "==", value) for name, value in solution.abbreviations.items() if name in used]
    return Derivation(solution.model, measure, steps, formula, short, (*transforms, *names), tuple(conditions))


def as_text(derivations: list[Derivation]) -> str:
    """The steps and formulas, and then each definition and condition once."""
    lines = []
    for each in derivations:
        for number, step in enumerate(each.steps, 1):
            shown = [_equation(step.after)] if step.before is None else map(to_text, (step.before, step.after))
            lines += [f"{number:2}. {step.rule}:", "      " + "\n        = ".join(shown)]
        lines.append(_equation(Relation(each.measure, "==", each.abbreviated)))
    notes = [f"  where {_equation(relation)}" for each in derivations for relation in each.definitions]
    notes += [f"  if {to_text(relation)}" for each in derivations for relation in each.conditions]
    return "\n".join([*lines, *(note for note in dict.fromkeys(notes) if note.removeprefix("  where ") not in lines)])


def _abbreviated(solution: Solution, relation: Relation) -> Relation:
    return Relation(solution.abbreviated(relation.left), relation.op, solution.abbreviated(relation.right))


def _equation(expr: sympy.Basic) -> str:
    if isinstance(expr, Relation) and expr.op == "==":
        return f"{to_text(expr.left)} = {to_text(expr.right)}"
    return to_text(expr)
