"""Joint transforms at a symbolic or long lag, in models whose state is scaled or thinned at each step.

If E[exp(-u A) | past] = a(u) exp(-g(u) prev(A)), then j steps give f(u)/f(v) * exp(-v prev(A, j)), where f is the
transform of A and v is g applied j times to u. That has a formula when g scales u, or scales 1 - exp(-u).
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

import sympy

from symq.algebra.fraction import cancel
from symq.calculus.elimination import Elimination
from symq.calculus.structure import Structure
from symq.calculus.terms import Blocked, Term
from symq.expr.base import Relation
from symq.expr.functions import At, bind
from symq.expr.measures import Mean, Transform
from symq.expr.random import Var, linear_form, shifted
from symq.laws.base import whole
from symq.solve.lowering import with_laws

if TYPE_CHECKING:
    from symq.solve.solution import Solution

Orbit = Callable[[sympy.Expr, sympy.Expr], sympy.Expr]  # of u and j
_MOST_STEPS = 13  # taken in search of the state


def joint_mean(solution: "Solution", later: sympy.Expr, earlier: sympy.Expr, lag: sympy.Expr) -> sympy.Expr | None:
    """E[later * earlier `lag` steps before], where `later` is a product of powers and exponentials of variables."""
    monomial = _monomial(later)
    if monomial is None or solution.model.chains:
        return None
    structure = Structure(solution.model, solution.signs)
    if not all(structure.is_non_negative(var) for var, (_, point) in monomial.items() if point != 0):
        return None
    variables = {var: sympy.Dummy("s") for var in monomial}
    try:
        reached = _back_to_state(structure, Term(sympy.S.One, dict(variables)))
    except Blocked:
        return None
    if reached is None or (lag.is_number and lag < reached[0]):
        return None
    steps, terms, orbits = reached
    value = sympy.Add(*(_across(term, orbits, lag - steps, earlier) for term in terms))
    for var, (power, point) in monomial.items():
        value = (-1) ** power * At(bind(variables[var], value), power, point)
    if not lag.is_number:
        solution.require(Relation(lag, ">=", 1), "the formula holds for a lag of at least 1")
        solution.require(whole(lag), "the lag must be a whole number")
        near = ((Mean(later * shifted(earlier, short)), sympy.Eq(lag, short)) for short in range(1, steps))
        value = sympy.Piecewise(*near, (value, True))
    rule = "Each step scales or thins the state, so any number of steps has a transform of the same form"
    solution.record(rule, None, Relation(Mean(later * shifted(earlier, lag)), "==", value))
    return value


def _monomial(product: sympy.Expr) -> dict[Var, tuple[int, sympy.Expr]] | None:
    """For each variable its power and the point of its transform."""
    found = dict.fromkeys(sorted(product.atoms(Var), key=str), (0, sympy.S.Zero))
    for factor in sympy.Mul.make_args(product):
        (var,), (base, exponent) = factor.atoms(Var), factor.as_base_exp()
        power, point = found[var]
        if base == var and exponent.is_Integer and exponent > 0:
            found[var] = power + int(exponent), point
        elif not base.has(var) and set(form := linear_form(exponent)) == {var}:
            found[var] = power, point - form[var] * sympy.log(base)
        else:
            return None
    return found


def _back_to_state(structure: Structure, start: Term) -> tuple[int, list[Term], dict[Var, Orbit]] | None:
    """The steps after which each term holds at most one variable, which has an orbit; those terms; the orbits."""
    elimination, terms = Elimination(structure), [start]
    orbits: dict[Var, Orbit | None] = {}
    for steps in range(1, _MOST_STEPS + 1):
        terms = elimination.step(terms)
        parts = {part for term in terms for part in term.exponents}
        if any(term.marks for term in terms) or not all(isinstance(part, Var) for part in parts):
            return None
        orbits |= {part: _orbit(elimination, part) for part in parts - orbits.keys()}
        known = {part: orbit for part in parts if (orbit := orbits[part])}
        if len(known) == len(parts) and all(len(term.exponents) <= 1 for term in terms):
            return steps, terms, known
        if any(part.name in structure.model.steps and _recurs(elimination, part) for part in parts - known.keys()):
            return None
    return None


def _recurs(elimination: Elimination, var: Var) -> bool:
    return any(var in term.exponents for term in elimination.step([Term(sympy.S.One, {var: sympy.Dummy()})]))


def _orbit(elimination: Elimination, state: Var) -> Orbit | None:
    u, z = sympy.Dummy("u"), sympy.Dummy("z", positive=True)
    terms = elimination.step([Term(sympy.S.One, {state: u})])
    if len(terms) != 1 or terms[0].marks or set(terms[0].exponents) != {state}:
        return None
    moved = with_laws(elimination.model, terms[0].exponents[state])
    if not (scale := cancel(moved / u)).has(u):
        return lambda start, steps: start * scale**steps
    if not (kept := cancel((1 - sympy.exp(-moved.xreplace({u: -sympy.log(z)}))) / (1 - z))).has(z):
        return lambda start, steps: -sympy.log(1 - kept**steps * (1 - sympy.exp(-start)))
    return None


def _across(term: Term, orbits: dict[Var, Orbit], steps: sympy.Expr, earlier: sympy.Expr) -> sympy.Expr:
    """The mean of a term times `earlier`, which is `steps` steps before it."""
    if not term.exponents:
        return term.weight * Mean(earlier)
    ((state, start),) = term.exponents.items()
    end = orbits[state](start, steps)
    return term.weight * Transform(state, 0, start) / Transform(state, 0, end) * Mean(sympy.exp(-end * state) * earlier)
