"""Formulas, and the steps that lead to them."""

import itertools
from collections import Counter
from dataclasses import dataclass
from typing import Any

import sympy

from symq.api.admission import admit, admitted
from symq.api.loading import Measures, ModelLike, like, listed, prepare
from symq.api.notebook import typeset
from symq.expr.base import Relation, Step
from symq.expr.functions import Special
from symq.language.model import Model
from symq.language.printer import to_text
from symq.laws.base import whole
from symq.solve.presentation import provisos, shown_steps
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

    >>> derive("mg1", "P[W > 0]", S="Exp(mu)")
    lam/mu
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
    steps = shown_steps(solution) if with_steps else ()
    transforms = [each.mapped(solution.abbreviated) for each in solution.definitions(formula) if each.left != measure]
    conditions = [each.mapped(solution.abbreviated) for each in provisos(solution, measure)]
    admit(solution)
    short = solution.abbreviated(formula)
    used = sympy.Tuple(short, *transforms, *conditions).free_symbols
    names = [Relation(name, "==", value) for name, value in solution.abbreviations.items() if name in used]
    return Derivation(solution.model, measure, steps, formula, short, (*transforms, *names), tuple(conditions))


def as_text(derivations: list[Derivation]) -> str:
    """The steps and formulas, and then each definition and condition once."""
    lines, names = [], _repeated(derivations)

    def text(expr: sympy.Basic, names: dict[sympy.Expr, sympy.Symbol] = names) -> str:
        if isinstance(expr, Relation) and expr.op == "==":
            return f"{to_text(expr.left.xreplace(names))} = {to_text(expr.right.xreplace(names))}"
        return to_text(expr.xreplace(names))

    for each in derivations:
        for number, step in enumerate(each.steps, 1):
            shown = [text(step.after)] if step.before is None else map(text, (step.before, step.after))
            link = "\n      so " if isinstance(step.before, Relation) else "\n        = "
            lines += [f"{number:2}. {step.rule}:", "      " + link.join(shown)]
        lines.append(text(Relation(each.measure, "==", each.abbreviated)))
    notes = [f"  where {text(relation)}" for each in derivations for relation in each.definitions]
    defined = {relation.left for each in derivations for relation in each.definitions}  # a root, by its equation
    for node, name in names.items():
        if node not in defined:
            notes.append(f"  where {name} = {text(node.func(*(arg.xreplace(names) for arg in node.args)), {})}")
    notes += [f"  if {_in_words(relation)}" for each in derivations for relation in each.conditions]
    return "\n".join([*lines, *(note for note in dict.fromkeys(notes) if note.removeprefix("  where ") not in lines)])


def _in_words(condition: Relation) -> str:
    return f"{to_text(condition.left)} is a whole number" if condition == whole(condition.left) else to_text(condition)


def _repeated(derivations: list[Derivation]) -> dict[sympy.Expr, sympy.Symbol]:
    """A short name for each root, fixed point or product that the formulas hold more than once."""
    shown = sympy.Tuple(*{part: 0 for each in derivations for part in (each.abbreviated, *each.definitions)})
    counts = Counter(node for node in sympy.preorder_traversal(shown) if isinstance(node, Special))
    taken = {*derivations[0].model.variables, *(symbol.name for symbol in shown.free_symbols)}
    names = (sympy.Symbol(f"x{n}") for n in itertools.count(1) if f"x{n}" not in taken)
    return {
        node: next(names) for node, count in counts.items() if count > 1 and node.free_symbols <= shown.free_symbols
    }
