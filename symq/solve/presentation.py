"""A solution's conditions and steps, as they are shown to people."""

import sympy

from symq.algebra.signs import Signs
from symq.algebra.tidy import plain_inequality, tidy_terms
from symq.calculus.structure import signs_of
from symq.expr.base import Relation, Step
from symq.expr.random import Var
from symq.solve.conditions import is_about
from symq.solve.lowering import with_generating
from symq.solve.solution import Solution


def provisos(solution: Solution, measure: sympy.Expr) -> list[Relation]:
    """The conditions of stability that still hold unknowns, as formulas."""
    stated = [each.relation.mapped(solution.formula) for each in solution.model.requirements]
    ranges, given = signs_of(solution.model), signs_of(solution.model)
    for each in stated:
        given.learn(each)
    closed = {one.symbol for one in solution.model.parameters.values() if any("=" in op for op, _ in one.bounds)}
    declared = [each.relation for one in solution.model.parameters.values() for each in one.conditions(one.symbol)]
    kept: dict[Relation, Relation | None] = {plain_inequality(each, Signs([])): None for each in declared}
    for each in stated:
        kept.setdefault(plain_inequality(each, ranges), each)
    for each in (condition.relation for condition in solution.found if is_about(solution.model, condition, measure)):
        sign = None if each.has(sympy.Piecewise, *closed) else given(each.left - each.right)
        if sign != (-1 if "<" in each.op else 1):
            kept.setdefault(plain := plain_inequality(each, ranges), plain)
    return [each for each in kept.values() if each is not None and (each.free_symbols or each.has(Var))]


def shown_steps(solution: Solution) -> tuple[Step, ...]:
    """The record, with each term tidied and the variable of the equations named s."""
    dummies = {
        each
        for step in solution.steps
        for each in sympy.Tuple(0 if step.before is None else step.before, step.after).free_symbols
    }
    names = {each: sympy.Symbol(_unused(solution, each.name)) for each in dummies if isinstance(each, sympy.Dummy)}

    def shown(expr: sympy.Basic) -> sympy.Basic:
        if isinstance(expr, Relation):
            return expr.mapped(shown)
        if not isinstance(expr, sympy.Expr) or expr.is_Matrix or not expr.is_commutative:
            return expr.xreplace(names)
        return tidy_terms(with_generating(solution.model, expr.xreplace(names)), solution.signs)

    steps = [
        Step(each.rule, None if each.before is None else shown(each.before), shown(each.after))
        for each in solution.steps
    ]
    return tuple(dict.fromkeys(steps))


def _unused(solution: Solution, name: str) -> str:
    return (
        _unused(solution, f"{name}0") if name in solution.model.parameters or name in solution.model.variables else name
    )
