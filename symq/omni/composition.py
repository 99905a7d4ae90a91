"""The composition lemma: ψ(Z) = (1 - α) ψ(g) + α ψ(Z + A) makes Z the sum of independent U and g.

Here U solves the same equation with 0 for g. In transforms both Z and U + g equal (1 - α) g(s)/(1 - α A(s)), whose
denominator has no zero when 0 <= α < 1. Both g and A may be mixtures.
"""

from dataclasses import dataclass

import sympy

from symq.algebra.fraction import factor, is_zero
from symq.errors import InputError, UnsolvableError
from symq.expr.base import Relation
from symq.expr.random import Copy
from symq.language.printer import to_text
from symq.omni.equation import Equation, stated
from symq.omni.notation import Psi
from symq.omni.terms import copy_of, fresh, psi, weights, without


@dataclass(frozen=True)
class Composition:
    """`equation` gives Z as the sum of independent `parts`, and `base` is the equation of the first of them.

    The second part is a tuple of (weight, variable) pairs when it is a mixture. It all holds under `conditions`.
    """

    equation: Equation
    base: Equation
    parts: tuple[sympy.Expr, sympy.Expr | tuple[tuple[sympy.Expr, sympy.Expr], ...]]
    conditions: tuple[Relation, ...]

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {self.equation.latex()}, \qquad {self.base.latex()}$"


def decompose(equation: Equation, base: sympy.Expr) -> Composition:
    """Recognise the lemma in `ψ(Z) = ...`. The new variable `base` names the part that solves it with g = 0."""
    if not (isinstance(equation, Equation) and isinstance(equation.left, Psi) and isinstance(equation.left.of, Copy)):
        raise InputError("decompose takes an equation whose left side is psi(Z). Use isolate to get one.")
    if not isinstance(base, Copy) or equation.relation.has(base.of):
        raise InputError("the base of a composition must be a new variable, as in variable('W_R').")
    starts, increments = _split(equation)
    alpha = factor(sympy.Add(*increments.values()))
    if not is_zero(alpha + sum(starts.values()) - 1):
        raise _no_lemma(f"its weights sum to {to_text(factor(alpha + sum(starts.values())))}, not 1")
    signed = [*increments.values(), *(starts.values() if len(starts) > 1 else ())]  # a lone start weighs 1 - alpha
    needs = [Relation(alpha, "<", 1), *(Relation(weight, ">=", 0) for weight in signed)]
    if broken := [need for need in needs if need.holds() is False]:
        raise _no_lemma(f"it needs {to_text(broken[0])}")
    mixture = tuple((factor(weight / (1 - alpha)), start) for start, weight in starts.items())
    repeated = sum(weight * psi(base + increment) for increment, weight in increments.items())
    first = stated("Define the base by the same equation, started from 0", psi(base), (1 - alpha) * psi(0) + repeated)
    known = Equation(equation.left, equation.right, (*equation.steps, *first.steps))
    composed = known.then("The composition lemma", equation.left, sum(w * psi(base + g) for w, g in mixture))
    parts = (copy_of(base.of), mixture[0][1] if len(mixture) == 1 else mixture)
    return Composition(composed, first, parts, tuple(need for need in needs if need.holds() is None))


def _split(equation: Equation) -> tuple[dict[sympy.Expr, sympy.Expr], dict[sympy.Expr, sympy.Expr]]:
    """The weights of the terms ψ(g) by g, and of the terms ψ(Z + A) by A."""
    subject = equation.left.of
    starts: dict[sympy.Expr, sympy.Expr] = {}
    increments: dict[sympy.Expr, sympy.Expr] = {}
    for term, weight in sorted(weights(equation.right).items(), key=str):
        rest = without(term.of, subject)
        if term.order or equation.left.order:
            raise _no_lemma("it holds a derivative of psi. Integrate it first")
        if (term.of if rest is None else rest).has(subject.of):
            raise _no_lemma(
                f"{to_text(term)} is neither free of {to_text(subject)} nor {to_text(subject)} plus a part that is"
            )
        (starts if rest is None else increments)[fresh(term.of if rest is None else rest)] = weight
    if not starts or not increments:
        raise _no_lemma(f"it has no term {'without' if increments else 'with'} {to_text(subject)} on the right")
    return starts, increments


def _no_lemma(reason: str) -> UnsolvableError:
    return UnsolvableError(
        f"the composition lemma needs psi(Z) = (1 - a)*psi(g) + a*psi(Z + A) with 0 <= a < 1, but {reason}."
    )
