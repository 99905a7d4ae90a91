"""Boundary constants from linear conditions."""

from collections.abc import Iterable

import sympy

from symq.algebra.fraction import factor, is_zero
from symq.algebra.ring import check_size, extent
from symq.calculus.terms import Blocked
from symq.expr.functions import LinearSolve, PolynomialRoot, Root
from symq.solve.shape import linear_parts, unknowns_in

_WRITTEN_OUT = 3  # unknowns and roots together: a larger system stays a LinearSolve node


def solve_constants(
    subject: sympy.Expr, unknowns: list[sympy.Expr], conditions: Iterable[sympy.Expr]
) -> dict[sympy.Expr, sympy.Expr]:
    """The values that make the conditions zero, taking only as many conditions as it needs.

    A condition may bring in further values of the subject's transform: these are appended to `unknowns`.
    """
    rows: list[sympy.Expr] = []
    values: dict[sympy.Expr, sympy.Expr] = {}
    irrational: set[sympy.Expr] = set()
    written_out = True
    for condition in conditions if unknowns else ():
        unknowns += [node for node in unknowns_in(condition, subject) if node not in unknowns]
        irrational |= condition.atoms(Root, PolynomialRoot)
        written_out = len(unknowns) <= max(_WRITTEN_OUT - len(irrational), 1)
        if written_out:
            rows += [condition] * _eliminate(condition, unknowns, values)
        elif not is_zero(condition):
            rows.append(condition)
        if len(rows) == len(unknowns):
            break
    if len(rows) < len(unknowns):
        missing = ", ".join(str(unknown) for unknown in unknowns if unknown not in values)
        raise Blocked(f"the equation for {subject} leaves {missing} undetermined by the conditions that symq knows.")
    if written_out:
        return values
    matrix, constants = zip(*(_parts(row, unknowns) for row in rows), strict=True)
    vector = [-constant for constant in constants]
    check_size(len(unknowns) ** 2 * sum(map(extent, rows)))
    return {unknown: LinearSolve(matrix, vector, index) for index, unknown in enumerate(unknowns, 1)}


def _parts(condition: sympy.Expr, unknowns: list[sympy.Expr]) -> tuple[list[sympy.Expr], sympy.Expr]:
    parts = linear_parts(condition, unknowns)
    assert parts is not None  # the conditions of a linear equation are linear
    return parts


def _eliminate(condition: sympy.Expr, unknowns: list[sympy.Expr], values: dict[sympy.Expr, sympy.Expr]) -> bool:
    """One step of Gauss-Jordan elimination. False if the condition says nothing new."""
    condition = condition.xreplace(values)
    for unknown, slope in zip(unknowns, _parts(condition, unknowns)[0], strict=True):
        if not is_zero(slope):
            value = factor(-condition.xreplace({unknown: sympy.S.Zero}) / slope)
            values |= {other: factor(known.xreplace({unknown: value})) for other, known in values.items()}
            values[unknown] = value
            return True
    return False
