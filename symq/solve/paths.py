"""What the steps of a model show about every one of its paths, by splitting on whether an arrival has to wait."""

from collections.abc import Iterator
from dataclasses import dataclass

import sympy

from symq.expr.random import (
    Compound,
    Count,
    Mix,
    Pos,
    Random,
    Residual,
    Run,
    Var,
    Where,
    from_form,
    is_random,
    linear_form,
    shifted,
)
from symq.language.model import Model
from symq.laws.base import Law

_SITED = (Mix, Count, Compound, Residual)
_WAIT, _SLACK = (
    Var("the wait"),
    Var("the slack"),
)  # positive, but for ties of probability zero; no model has these names


def unfolded(model: Model, expr: sympy.Expr, lag: int = 0) -> sympy.Expr:
    """The expression `lag` steps ago, with the names of this step and the last replaced by their definitions."""
    expr = _earlier(expr, lag)
    steps = [var for var in expr.atoms(Var) if var.name in model.steps and var.lag < 2]
    return expr.xreplace({var: unfolded(model, model.steps[var.name], var.lag) for var in steps})


def _earlier(expr: sympy.Expr, lag: int) -> sympy.Expr:
    """`shifted`, with the lag added to each site, so that the draws of different steps stay different."""
    if lag == 0:
        return expr
    return shifted(expr, lag).replace(lambda n: isinstance(n, _SITED), lambda n: n.func(*n.args[:-1], (n.site, lag)))


def is_fresh(model: Model, expr: sympy.Expr) -> bool:
    """Whether an unfolded expression uses only what this step draws."""
    return all(var.lag == 0 and var.name in model.inputs for var in expr.atoms(Var)) and not any(
        isinstance(draw.site, sympy.Tuple) for draw in expr.atoms(*_SITED)
    )


def exponential_rate(model: Model, expr: sympy.Expr) -> sympy.Expr | None:
    """The rate, if the expression is a positive multiple of one of this step's exponential inputs."""
    form = linear_form(expr)
    if len(form) != 1:
        return None
    ((part, scale),) = form.items()
    law = model.inputs.get(part.name) if isinstance(part, Var) and part.lag == 0 else None
    phases = law.phases() if isinstance(law, Law) else None
    if not phases or len(phases) != 1 or (phases[0].weight, phases[0].stages) != (1, 1):
        return None
    return phases[0].rate / scale if _signed(model, scale).is_positive else None


def is_nonnegative(model: Model, expr: sympy.Expr, assumed: frozenset[str] = frozenset()) -> bool:
    """Whether every summand is. A recursion that keeps a variable non-negative has a non-negative steady state."""
    return all(
        _signed(model, scale).is_nonnegative and _part_is_nonnegative(model, part, assumed)
        for part, scale in linear_form(expr).items()
    )


def _part_is_nonnegative(model: Model, part: sympy.Expr, assumed: frozenset[str]) -> bool:
    if isinstance(part, Mix | Where):
        return is_nonnegative(model, part.first, assumed) and is_nonnegative(model, part.second, assumed)
    if isinstance(part, Var) and part.name in model.steps:
        return part.name in assumed or is_nonnegative(model, model.steps[part.name], assumed | {part.name})
    return part == 1 or isinstance(part, (Var, Pos, Run, *_SITED))


def _signed(model: Model, value: sympy.Expr) -> sympy.Expr:
    """The constant with each parameter running over the inside of its range, so that SymPy sees its sign."""
    table = {}
    for parameter in model.parameters.values():
        ends, t = {op[0]: bound for op, bound in parameter.bounds if bound.is_number}, sympy.Dummy(positive=True)
        if ">" in ends:
            table[parameter.symbol] = (ends[">"] + ends["<"] * t) / (1 + t) if "<" in ends else ends[">"] + t
    return value if value.is_number else sympy.factor(value.xreplace(table))


@dataclass(frozen=True)
class Race:
    """Lindley's max(horizon - clock, 0). The clock is a multiple of the input `timer`; the horizon is unfolded."""

    model: Model
    timer: Var
    clock: sympy.Expr
    horizon: sympy.Expr

    def busy(self, expr: sympy.Expr) -> sympy.Expr:
        """An unfolded expression on the event that the clock rings before the horizon."""
        return self._resolved(expr, -_WAIT)

    def idle(self, expr: sympy.Expr) -> sympy.Expr:
        """An unfolded expression on the event that it rings after the horizon."""
        return self._resolved(expr, _SLACK)

    def idle_is_nonnegative(self, expr: sympy.Expr) -> bool:
        """Whether the expression is non-negative whenever the clock rings after the horizon."""
        return self._is_nonnegative(self.idle(expr), _SLACK)

    def is_nonnegative(self, expr: sympy.Expr) -> bool:
        """Whether the expression is non-negative on both events."""
        return self.idle_is_nonnegative(expr) and self._is_nonnegative(self.busy(expr), -_WAIT)

    def _with(self, expr: sympy.Expr, excess: sympy.Expr) -> sympy.Expr:
        """The expression with its linear part in the clock rewritten by clock = horizon + excess."""
        share = linear_form(expr).get(self.timer, 0) / linear_form(self.clock)[self.timer]
        return from_form(linear_form(expr + share * (self.horizon + excess - self.clock)))

    def _is_nonnegative(self, expr: sympy.Expr, excess: sympy.Expr) -> bool:
        return is_nonnegative(self.model, expr) or is_nonnegative(self.model, self._with(expr, excess))

    def _resolved(self, expr: sympy.Basic, excess: sympy.Expr) -> sympy.Expr:
        if not expr.has(self.timer) or expr == self.timer:
            return expr
        expr = expr.func(*(self._resolved(arg, excess) for arg in expr.args))
        if isinstance(expr, Pos) and self._is_nonnegative(expr.of, excess):
            return expr.of
        if isinstance(expr, Pos) and self._is_nonnegative(-expr.of, excess):
            return sympy.S.Zero
        if isinstance(expr, Where):
            test = linear_form(self._with(expr.test, excess))
            if not test:
                return expr.first
            if test.keys() <= {_WAIT, _SLACK} and all(scale.is_nonzero for scale in test.values()):
                return expr.second
        return from_form(linear_form(expr)) if is_random(expr) and not isinstance(expr, Random) else expr


def races(model: Model, expr: sympy.Expr) -> Iterator[Race]:
    """Each way to read a maximum in an unfolded expression as a race of one of this step's inputs."""
    for maximum in sorted(expr.atoms(Pos), key=str):
        for part, scale in linear_form(maximum.of).items():
            if isinstance(part, Var) and part.lag == 0 and isinstance(model.inputs.get(part.name), Law):
                sign = -1 if _signed(model, scale).is_negative else 1
                if _signed(model, sign * scale).is_positive:
                    yield Race(
                        model, part, sign * scale * part, from_form(linear_form(sign * (scale * part - maximum.of)))
                    )
