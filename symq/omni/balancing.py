"""The balance equation: in the steady state the expected changes of ψ(process) per unit time sum to zero."""

import sympy

from symq.errors import InputError
from symq.expr.base import Step
from symq.language.printer import to_text
from symq.omni.equation import Equation, stated
from symq.omni.terms import constant, exact, psi


def drift(probability: sympy.Expr, state: sympy.Expr, speed: sympy.Expr = -1) -> Step:
    """For this fraction of the time the process is distributed as `state` and moves at `speed`. -1 is aging."""
    weight = constant(probability, "the probability of a state") * constant(speed, "a speed")
    rule = "Aging" if speed == -1 else f"Drift at speed {to_text(exact(speed))}"
    return Step(f"{rule} changes psi per unit time by", None, weight * psi(state, 1))


def jump(frequency: sympy.Expr, state: sympy.Expr, size: sympy.Expr) -> Step:
    """This many times per unit time, the process is distributed as `state` and jumps by `size`."""
    state, size = exact(state), exact(size)
    change = constant(frequency, "the frequency of a jump") * (psi(state + size) - psi(state))
    return Step(f"Jumps of {to_text(size)} change psi per unit time by", None, change)


def balance(*changes: Step) -> Equation:
    """The equation that says the changes, made by `drift` and `jump`, sum to zero."""
    if not changes or not all(isinstance(change, Step) for change in changes):
        raise InputError("balance takes the terms that drift(...) and jump(...) return, as separate arguments.")
    return stated("In balance the changes sum to zero", sympy.Add(*(change.after for change in changes)), 0, changes)
