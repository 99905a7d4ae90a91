"""Moments of a linear recursion that carries several numbers, which has no transform equation in one variable.

One step turns the mean of a monomial into means of monomials of no higher degree. These close into a linear system,
as in the Yule-Walker equations. Only non-negative steps are taken: their moments are finite just when every pivot is
positive.
"""

from typing import TYPE_CHECKING

import sympy

from symq.algebra.fraction import cancel, factor
from symq.calculus.elimination import Elimination
from symq.calculus.structure import Structure
from symq.calculus.terms import Blocked, Term
from symq.expr.base import Relation
from symq.expr.measures import Mean, Measure
from symq.expr.random import Random, Var, shifted
from symq.solve.lowering import with_laws

if TYPE_CHECKING:
    from symq.solve.solution import Solution

Row = dict[sympy.Expr, sympy.Expr]  # the weight of each monomial, and under 1 the constant
_MOST_DEGREE, _MOST_MONOMIALS = 4, 60


def linear_moment(solution: "Solution", measure: Measure) -> sympy.Expr | None:
    """The mean of a polynomial in the steps, or None if its equations do not close."""
    model, parts = solution.model, measure.atoms(Random)
    stepped = {*model.steps, *model.inputs}
    if not isinstance(measure, Mean) or model.chains:
        return None
    if not all(isinstance(part, Var) and part.name in stepped and part.lag.is_Integer for part in parts):
        return None
    elimination, wanted = Elimination(Structure(model, solution.signs)), _row(measure.of)
    if wanted is None:
        return None
    rows: dict[sympy.Expr, Row] = {}
    pending = list(wanted)
    while pending:
        if (monomial := pending.pop()) == 1 or monomial in rows:
            continue
        fits = len(rows) < _MOST_MONOMIALS and _degree(monomial) <= _MOST_DEGREE
        if not fits or (row := _stepped(solution, elimination, monomial)) is None:
            return None
        rows[monomial] = row
        pending += row
    values = _solved(solution, rows)
    found = factor(sympy.Add(*(weight * values[monomial] for monomial, weight in wanted.items())))
    rule = "The steps are linear, so their moments solve linear equations"
    solution.record(rule, None, Relation(measure, "==", found))
    return found


def _degree(monomial: sympy.Expr) -> int:
    return 0 if monomial == 1 else int(sum(monomial.as_powers_dict().values()))


def _row(polynomial: sympy.Expr) -> Row | None:
    """The monomials of a polynomial in the variables, each moved to lag 0."""
    marks = {var: sympy.Dummy() for var in sorted(polynomial.atoms(Var), key=str)}
    if not marks:
        return {sympy.S.One: polynomial}
    if (terms := polynomial.xreplace(marks).as_poly(*marks.values(), domain="EX")) is None:
        return None
    row: Row = {}
    for powers, weight in terms.terms():
        monomial = sympy.Mul(*(var**power for var, power in zip(marks, powers, strict=True)))
        monomial = shifted(monomial, -min((var.lag for var in monomial.atoms(Var)), default=0))
        row[monomial] = row.get(monomial, 0) + weight
    return row


def _stepped(solution: "Solution", elimination: Elimination, monomial: sympy.Expr) -> Row | None:
    """The mean of a monomial, in monomials of the step before."""
    powers = monomial.as_powers_dict()
    points = {var: sympy.Dummy("s") for var in powers}
    try:
        terms = elimination.step([Term(sympy.S.One, dict(points))])
    except Blocked:
        return None
    marks = {part: sympy.Dummy() for term in terms for part in term.exponents}
    if any(term.marks or sympy.oo in term.exponents.values() for term in terms):
        return None
    if not all(isinstance(part, Var) and elimination.structure.is_non_negative(part) for part in marks):
        return None
    value = sympy.Add(
        *(t.weight * sympy.exp(-sympy.Add(*(each * marks[part] for part, each in t.exponents.items()))) for t in terms)
    )
    for var, power in powers.items():
        value = ((-1) ** power * value.diff(points[var], power)).xreplace({points[var]: sympy.S.Zero})
    value = with_laws(solution.model, solution.resolve(value))
    if value.has(sympy.oo, -sympy.oo, sympy.nan, sympy.zoo):
        return None
    known = {each: sympy.Dummy() for each in value.atoms(Measure)}  # moments of open inputs hold variables too
    row = _row(value.xreplace(known).xreplace({mark: part for part, mark in marks.items()}))
    if row is None:
        return None
    return {key: cancel(weight.xreplace({mark: each for each, mark in known.items()})) for key, weight in row.items()}


def _solved(solution: "Solution", rows: dict[sympy.Expr, Row]) -> Row:
    """Gauss-Jordan elimination, lowest degree first."""
    for monomial in sorted(rows, key=lambda each: (_degree(each), str(each))):
        pivot = factor(1 - rows[monomial].pop(monomial, 0))
        meaning = f"the weight with which a moment of order {_degree(monomial)} feeds back into itself must be below 1"
        solution.require(Relation(factor(1 - pivot), "<", 1), meaning)
        own = rows[monomial] = {key: cancel(weight / pivot) for key, weight in rows[monomial].items()}
        for row in rows.values():
            if (share := row.pop(monomial, 0)) != 0:
                row.update({key: cancel(row.get(key, 0) + share * weight) for key, weight in own.items()})
    return {sympy.S.One: sympy.S.One} | {monomial: row.get(sympy.S.One, 0) for monomial, row in rows.items()}
