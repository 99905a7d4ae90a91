"""Conditions of stability."""

import sympy

from symq.expr.base import Condition
from symq.language.model import Model


def is_about(model: Model, condition: Condition, *measures: sympy.Expr) -> bool:
    """False for a condition on the free variable of some other measure."""
    names = {*model.parameters, *(symbol.name for symbol in sympy.Tuple(*measures).free_symbols)}
    return all(symbol.name in names for symbol in condition.relation.free_symbols)


def broken(condition: Condition, left: str, right: str = "") -> str:
    """The message for a condition of stability that fails, given the values of its sides."""
    if " must " in condition.meaning:
        cause = f"{condition.meaning}, but it is {left}"
    else:
        sides = zip(condition.meaning.split(f" {condition.relation.op} "), (left, right), strict=False)
        values = [f"{text} is {value}" for text, value in sides if value and text != value]
        cause = f"it needs {condition.meaning}, but {' and '.join(values) or 'that is false'}"
    return f"the model is unstable: {cause}. Change the settings to get a steady state."
