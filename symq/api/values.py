"""Numbers whose every digit is right."""

import warnings
from collections.abc import Sequence
from numbers import Integral
from typing import Any

import sympy

from symq import limits
from symq.api.admission import admitted, require_set, unset
from symq.api.loading import Measures, ModelLike, like, listed, prepare
from symq.errors import InputError, UnsolvableError
from symq.expr.random import Var
from symq.language.model import Model
from symq.numeric.evaluate import Value
from symq.numeric.evaluate import evaluate as evaluate_program
from symq.solve.conditions import is_about
from symq.solve.solution import solve


def evaluate(model: ModelLike, measures: Measures, /, *, digits: int = 12, **settings: Any) -> Any:
    """A measure's value as a SymPy Float or `oo`, or a list for a list.

    Where fewer digits can be established than were asked for, the Float has only those and a warning says so.

    >>> evaluate("mg1", "E[W]", lam=0.8, S="Det(1)", digits=4)
    2.000
    """
    check_digits(digits)
    loaded, exprs = prepare(model, listed(measures), settings)
    values = values_of(loaded, exprs, int(digits))
    for expr, value in zip(exprs, values, strict=True):
        if value.digits < digits:
            warnings.warn(f"{expr}: {value.note}", stacklevel=2)
    return like(measures, [value.number for value in values])


def values_of(model: Model, exprs: Sequence[sympy.Expr], digits: int) -> list[Value]:
    """The values of measures that are already read."""
    solution = solve(model)
    try:
        programs = admitted(solution, solution.program, exprs)
    except UnsolvableError:
        if names := [*model.parameters, *model.open_inputs]:
            raise unset(model, names) from None
        raise
    of_the_queue = any(var.name not in model.inputs for expr in exprs for var in expr.atoms(Var))
    require_set(
        model, [*programs, *(each.relation for each in solution.conditions() if of_the_queue and is_about(model, each))]
    )
    return [evaluate_program(program, digits) for program in programs]


def check_digits(digits: Any) -> None:
    if not isinstance(digits, Integral) or not 1 <= int(digits) <= limits.DIGITS:
        raise InputError(
            f"the number of digits is {digits}, but the limit is a whole number from 1 to {limits.DIGITS}."
        )
