"""The terms weight * E[exp(-linear form)] that the calculus carries."""

from dataclasses import dataclass, field
from math import factorial

import sympy

from symq.algebra.fraction import normal
from symq.algebra.signs import Signs
from symq.errors import UnsolvableError
from symq.expr.functions import At, bind
from symq.expr.measures import Mean
from symq.expr.random import Compound, Count, Mix, Pos, Run, Where, from_form, linear_form

Exponents = dict[sympy.Expr, sympy.Expr]


class Blocked(UnsolvableError):
    """No rule applies to a construct."""

    def __init__(self, message: str) -> None:
        super().__init__(message if "simulate" in message else f"{message} `symq simulate` can still estimate this.")


@dataclass(frozen=True)
class Term:
    """weight * E[exp(-sum of exponent * part)]. An infinite exponent stands for the event that its part is zero.

    `marks` are pairs (e, j): the term is the coefficient of e^j in all this, the last mark taken first.
    """

    weight: sympy.Expr
    exponents: Exponents = field(default_factory=dict)
    marks: tuple[tuple[sympy.Symbol, int], ...] = ()

    def times(self, factor: sympy.Expr) -> "Term":
        return Term(self.weight * factor, self.exponents, self.marks)

    def without(self, *parts: sympy.Expr) -> "Term":
        return Term(
            self.weight, {part: value for part, value in self.exponents.items() if part not in parts}, self.marks
        )

    def plus(self, exponent: sympy.Expr, expr: sympy.Expr, signs: Signs) -> "Term":
        """The term with exp(-exponent * expr) inside the expectation too."""
        weight, exponents = self.weight, dict(self.exponents)
        form = linear_form(expr) if exponent != 0 else {}
        if exponent is sympy.oo and any(signs(scale) != 1 for scale in form.values()):
            form = {Pos(from_form(form)): sympy.S.One}  # the sum itself is never negative
        for part, scale in form.items():
            if part == 1:
                weight *= 0 if exponent is sympy.oo else sympy.exp(-exponent * scale)
            elif exponent is sympy.oo or exponents.get(part) is sympy.oo:
                exponents[part] = sympy.oo
            else:
                exponents[part] = normal(exponents.get(part, 0) + exponent * scale)
        return Term(weight, {part: value for part, value in exponents.items() if value != 0}, self.marks)

    def shown(self) -> sympy.Expr:
        """The term as a formula, for the record."""
        zero = [part for part, value in self.exponents.items() if value is sympy.oo]
        body = sympy.exp(-from_form(self.without(*zero).exponents))
        shown = self.weight * (Mean(Where(sympy.Add(*zero), body, 0) if zero else body) if self.exponents else 1)
        for mark, order in reversed(self.marks):
            shown = At(bind(mark, shown), order, 0) / factorial(order)
        return shown


def merged(terms: list[Term]) -> list[Term]:
    """The terms with like ones added up."""
    found: dict[tuple, Term] = {}
    for term in terms:
        key = frozenset(term.exponents.items()), term.marks
        found[key] = Term(found[key].weight + term.weight, term.exponents, term.marks) if key in found else term
    return [term for term in found.values() if term.weight != 0]


def operand_slots(part: sympy.Expr) -> tuple[int, ...]:
    """The positions of a node's arguments whose values it depends on. A variable that it only copies is not one."""
    return {Pos: (0,), Mix: (1, 2), Where: (0, 1, 2), Run: (1,), Count: (1,), Compound: (0,)}.get(type(part), ())


def inner_parts(part: sympy.Expr) -> list[sympy.Expr]:
    """Every random part that a node's value depends on, outermost first."""
    direct = [inner for slot in operand_slots(part) for inner in linear_form(part.args[slot]) if inner != 1]
    return list(dict.fromkeys([*direct, *(deeper for inner in direct for deeper in inner_parts(inner))]))
