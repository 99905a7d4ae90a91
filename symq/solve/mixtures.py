"""A model's `psi(X) = ...` statement in the omni-calculus: its composition, and its equation of transforms."""

from contextlib import suppress
from itertools import count

import sympy

from symq import omni
from symq.calculus.elimination import Record
from symq.calculus.equations import Calculus, Equation, S
from symq.errors import UnsolvableError
from symq.expr.measures import Transform
from symq.expr.random import Copy, Residual, Var, linear_form
from symq.omni.functions import exponential
from symq.omni.terms import weights


def equation(calculus: Calculus, name: str, record: Record) -> Equation:
    """The case ψ(x) = exp(-s x). An argument that is more than a sum of copies and residuals takes the step rules."""
    stated = omni.Equation.from_model(calculus.model, name)
    steps, taken = stated.steps, {*calculus.model.variables, *calculus.model.parameters}
    base = next(each for n in count() if not {each := f"{name}_{n}", f"{name}{n}"} & taken)
    with suppress(UnsolvableError):
        steps = omni.decompose(stated, omni.variable(base)).equation.steps
    for step in steps:
        record(step.rule, None, step.after)
    terms = weights(stated.right)
    if not all(part == 1 or isinstance(part, Copy | Residual) for term in terms for part in linear_form(term.of)):
        return calculus.omni_equation(name)
    right = sympy.Add(*(weight * exponential(term, S) for term, weight in terms.items()))
    residuals = [node for node in right.atoms(Transform) if isinstance(node.of, Residual)]
    right = right.xreplace({node: Transform(Residual(node.of.of, 0), 0, node.point) for node in residuals})
    return Equation(Var(name), right, lambda: calculus.omni_equation(name).at_infinity())  # type: ignore[misc]
