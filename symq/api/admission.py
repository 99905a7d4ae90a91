"""What must hold before a result is given: the model is stable, and nothing it needs is unset."""

from collections.abc import Callable, Iterable, Mapping, Sequence

import sympy

from symq.errors import InputError, PrecisionError, UnstableError
from symq.expr.base import COMPARE, Condition
from symq.expr.measures import Measure
from symq.expr.random import Var
from symq.language.model import Model
from symq.language.reader import brief
from symq.solve.conditions import broken
from symq.solve.solution import Solution

Point = Mapping[sympy.Symbol, sympy.Expr]


def admitted(
    solution: Solution, derive: Callable[[sympy.Expr], sympy.Expr], exprs: Sequence[sympy.Expr]
) -> list[sympy.Expr]:
    """`derive` of each expression, between two checks of stability: solving may bring further conditions."""
    admit(solution)
    results = [derive(expr) for expr in exprs]
    admit(solution)
    return results


def admit(solution: Solution) -> None:
    """Raise UnstableError if a condition that has no unknowns left fails."""
    check_conditions(solution.conditions(), {})


def check_conditions(conditions: Iterable[Condition], point: Point) -> None:
    """The same for programs whose symbols take the values of `point`."""
    for condition in conditions:
        relation = condition.relation
        if relation.free_symbols - set(point) or _open_names(relation):
            continue
        gap = _number(relation.left - relation.right, point)
        if not COMPARE[relation.op](sympy.sign(gap), 0):
            raise UnstableError(broken(condition, *(brief(_number(side, point)) for side in relation.args[::2])))


def require_set(model: Model, exprs: Iterable[sympy.Basic]) -> None:
    """Raise InputError if programs hold a parameter, free variable or input that has no value."""
    together = sympy.Tuple(*exprs)
    symbols = {symbol.name for symbol in together.free_symbols}
    inputs = [name for name in model.open_inputs if name in _open_names(together)]
    names = [name for name in model.parameters if name in symbols] + sorted(symbols - set(model.parameters))
    if names or inputs:
        raise unset(model, names + inputs)


def unset(model: Model, names: list[str]) -> InputError:
    """The error for names that need values, with the options that would give them."""
    listed = names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"
    options = " ".join(f"--set {_placeholder(model, name)}" for name in names)
    return InputError(f"{listed} {'has' if len(names) == 1 else 'have'} no value. Add {options}.")


def _placeholder(model: Model, name: str) -> str:
    if name in model.open_inputs:
        return f"'{name}=Drift(0.5)'" if type(model.inputs[name]).__name__ == "Levy" else f"'{name}=Exp(2)'"
    kind = model.parameters[name].kind if name in model.parameters else "real"
    return f"{name}={ {'real': 'NUMBER', 'integer': 'COUNT', 'laws': 'LIST_OF_LAWS'}.get(kind, kind.upper()) }"


def _open_names(expr: sympy.Basic) -> set[str]:
    return {var.name for measure in expr.atoms(Measure) for var in measure.atoms(Var)}


def _number(program: sympy.Expr, point: Point) -> sympy.Expr:
    """A program's value: exact where it is rational, and otherwise to enough digits to show its sign."""
    if program.is_Rational or program.is_infinite:
        return program
    if program.is_rational_function() and (exact := program.xreplace(point)).is_Rational:
        return exact
    if program is sympy.nan:
        raise PrecisionError("a condition of the model compares two infinite moments, so stability is undecided.")
    from symq.numeric.evaluate import evaluate

    return evaluate(program, 15, point).number
