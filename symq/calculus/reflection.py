"""The rules that remove max(X - A, 0) and max(A - X, 0) from a term."""

import sympy

from symq import limits
from symq.algebra.fraction import normal
from symq.calculus.structure import Structure, mapped
from symq.calculus.terms import Blocked, Term, inner_parts
from symq.expr.random import Copy, Pos, Var, from_form, linear_form
from symq.laws.base import General, Law

ZERO, INFINITE = sympy.S.Zero, sympy.oo


def mirror(part: Pos) -> Pos:
    """max(-D, 0) for max(D, 0)."""
    return Pos(from_form({key: -value for key, value in linear_form(part.of).items()}))


def law_of(structure: Structure, part: sympy.Expr) -> Law | None:
    """The law of an input that is drawn at this step."""
    name = part.of if isinstance(part, Copy) else part
    law = structure.model.inputs.get(name.name) if isinstance(name, Var) and name.lag == 0 else None
    return law if isinstance(law, Law) else None


def reflect(structure: Structure, term: Term, part: Pos, raced: set[Var]) -> tuple[str, list[Term]]:
    """Remove `part` and its mirror image. Inputs whose phases are used are added to `raced`."""
    signs, form = structure.signs, linear_form(part.of)
    for scale in form.values():
        if signs(scale) is None:
            raise Blocked(f"the sign of {scale} in {part} is not known. Set its parameters, or narrow their ranges.")
    sides = [from_form({key: sign * scale for key, scale in form.items() if signs(scale) == sign}) for sign in (1, -1)]
    exponents, rest = (
        [term.exponents.get(each, ZERO) for each in (part, mirror(part))],
        term.without(part, mirror(part)),
    )
    if not all(structure.is_non_negative(side) for side in sides):
        raise Blocked(f"the terms of {part} may be negative, and the calculus needs each to be a duration or a count.")
    if ZERO in sides:
        kept = rest.plus(exponents[0], sides[0], signs).plus(exponents[1], sides[1], signs)
        return "The sign of the difference is fixed", [kept]
    for (x, clock), (a, c) in ((sides, exponents), (sides[::-1], exponents[::-1])):
        if clock == 1 and structure.model.is_lattice(x) and a is not INFINITE:
            return "Taking 1 from a count changes nothing only where it is 0", _decrement(structure, rest, x, a, c)
        draws = list(linear_form(clock))
        if not all(_is_free_clock(structure, draw, rest, x) for draw in draws):
            continue
        if len(draws) == 1:
            raced.add(draws[0].of if isinstance(draws[0], Copy) else draws[0])
            rule = f"Integrate over {draws[0]}, on the events that it ends before and after {x}"
            return rule, _race(structure, rest, x, clock, a, c)
        if c is not INFINITE:
            return "Subtract one input at a time", [_one_by_one(structure, rest, x, clock, a, c)]
    raise Blocked(_why_not(structure, part, sides))


def _is_free_clock(structure: Structure, draw: sympy.Expr, rest: Term, x: sympy.Expr) -> bool:
    law = law_of(structure, draw)
    entangled = any(draw in inner_parts(other) for other in (*rest.exponents, *linear_form(x)))
    return law is not None and not entangled and law.phases() is not None


def _race(
    structure: Structure, rest: Term, x: sympy.Expr, clock: sympy.Expr, a: sympy.Expr, c: sympy.Expr
) -> list[Term]:
    """E[exp(-a (X-A)+ - b A - c (A-X)+) | X] for an A whose density is a sum of Erlang densities.

    For the function exp(-r t) in place of a density this is
    (exp(-a X) - exp(-(r+b) X))/(r+b-a) + exp(-(r+b) X)/(r+b+c),
    and t^j exp(-r t) is a coefficient of its series in r.
    """
    ((draw, scale),) = linear_form(clock).items()
    law, signs = law_of(structure, draw), structure.signs
    assert law is not None
    b, rest = rest.exponents.get(draw, ZERO), rest.without(draw)
    terms, phases = [rest.times(law.mass_at_zero).plus(a, x, signs)], law.phases() or []
    if sum(phase.stages for phase in phases) > limits.PHASES:
        raise Blocked(f"{draw} is past the limit of {limits.PHASES} phases.")
    for weight, rate, stages in phases if b is not INFINITE else ():
        mark, rate = sympy.Symbol(f"_e{len(rest.marks)}"), rate / scale
        total = rate + b / scale
        meets = a is not INFINITE and normal(total - a) == 0
        shift, marks = (mark, (*rest.marks, (mark, stages - 1))) if stages > 1 or meets else (ZERO, rest.marks)
        marked = Term(rest.weight * weight * rate**stages * (-1) ** (stages - 1), rest.exponents, marks)
        before = ZERO if a is INFINITE else 1 / normal(total + shift - a)
        after = ZERO if c is INFINITE else 1 / normal(total + shift + c)
        if a is not INFINITE:
            first = marked.times(before) if meets else rest.times(weight * (rate / normal(total - a)) ** stages)
            terms.append(first.plus(a, x, signs))
        terms.append(marked.times(after - before).plus(total + shift, x, signs))
    return terms


def _decrement(structure: Structure, rest: Term, x: sympy.Expr, a: sympy.Expr, c: sympy.Expr) -> list[Term]:
    empty = rest.times(sympy.exp(-c) - sympy.exp(a)).plus(INFINITE, x, structure.signs)
    return [rest.times(sympy.exp(a)).plus(a, x, structure.signs), empty]


def _one_by_one(
    structure: Structure, rest: Term, x: sympy.Expr, clock: sympy.Expr, a: sympy.Expr, c: sympy.Expr
) -> Term:
    """(X - A - B)+ = ((X - A)+ - B)+, and (A + B - X)+ is that less X - A - B."""
    left = x
    for draw, scale in linear_form(clock).items():
        left = Pos(mapped(left - scale * draw, lambda part: part))
    total = a if a is INFINITE else a + c
    return rest.plus(total, left, structure.signs).plus(c, clock - x, structure.signs)


def _why_not(structure: Structure, part: Pos, sides: list[sympy.Expr]) -> str:
    for draw in linear_form(sides[1]):
        law = law_of(structure, draw)
        if isinstance(law, General):
            return f"{part} needs a law for {draw}, or phase-type laws for what it adds. Give one with --set."
        if law is not None and law.phases() is not None and len(linear_form(sides[1])) == 1:
            return f"{part} cannot be removed, because {draw} also acts inside it or inside another max."
    return (
        f"{part} is outside the solvable classes: what it subtracts must be exponential, Erlang, hyperexponential"
        " or phase-type, or else what it adds must be, in Lindley's recursion."
    )
