"""What a model's definition shows about its variables: inlined steps, independence and signs."""

from collections.abc import Callable
from functools import cache

import sympy

from symq.algebra.signs import Signs
from symq.calculus.terms import inner_parts, operand_slots
from symq.expr.random import Copy, Mix, Pos, Run, Var, Where, from_form, linear_form, shifted
from symq.language.model import Model
from symq.laws.continuous import Det
from symq.laws.levy import Drift


def signs_of(model: Model) -> Signs:
    """The signs that follow from the parameters' ranges and the laws' conditions."""
    ranges = [condition for each in model.parameters.values() for condition in each.conditions(each.symbol)]
    return Signs(condition.relation for condition in (*ranges, *model.conditions))


def mapped(expr: sympy.Expr, rule: Callable[[sympy.Expr], sympy.Expr | None]) -> sympy.Expr:
    """A random expression with `rule` applied to its parts, outermost first; None looks inside the part."""
    total = sympy.S.Zero
    for part, scale in linear_form(expr).items():
        value = part if part == 1 else rule(part)
        if value is None:
            slots = operand_slots(part)
            value = part.func(*(mapped(arg, rule) if slot in slots else arg for slot, arg in enumerate(part.args)))
        total += from_form({key: scale * inner for key, inner in linear_form(value).items()})
    return from_form(linear_form(total))


class Structure:
    """Questions about one model."""

    def __init__(self, model: Model, signs: Signs) -> None:
        self.model, self.signs = model, signs
        self.inlined = cache(self._inlined)

    def _inlined(self, expr: sympy.Expr) -> sympy.Expr:
        """With this step's names written out, down to its inputs and earlier values."""

        def rule(part: sympy.Expr) -> sympy.Expr | None:
            name = part.of if isinstance(part, Copy) else part
            if isinstance(name, Var) and isinstance(law := self.model.inputs.get(name.name), Det):
                return law.d
            if isinstance(part, Run) and isinstance(process := self.model.inputs[part.process.name], Drift):
                return process.a * self.inlined(part.time)
            if isinstance(part, Var) and part.lag == 0 and part.name in self.model.steps:
                return self.inlined(self.model.steps[part.name])
            return None

        return mapped(expr, rule)

    def unaliased(self, expr: sympy.Expr) -> sympy.Expr:
        """With the names that are plain sums within their step, such as R = W + S, written out at every lag."""

        def rule(part: sympy.Expr) -> sympy.Expr | None:
            step = self.model.steps.get(part.name) if isinstance(part, Var) else None
            if step is not None and all(
                each == 1 or (isinstance(each, Var) and each.lag == 0) for each in linear_form(step)
            ):
                return shifted(self.unaliased(step), part.lag)
            return None

        return mapped(expr, rule)

    def sources(self, expr: sympy.Expr) -> set[Var]:
        """The variables, inputs and steps alike, that the expression uses directly or within their own steps."""
        found = set()
        for part in linear_form(expr):
            for inner in (part, *inner_parts(part)):
                if isinstance(inner, Run):
                    found.add(inner.process)
                if isinstance(inner, Var):
                    step = self.model.steps.get(inner.name, sympy.S.Zero)
                    found |= {inner} | {shifted(var, inner.lag) for var in self._same_step(step)}
        return found

    def _same_step(self, step: sympy.Expr) -> set[Var]:
        earlier = {var: sympy.S.Zero for var in step.atoms(Var) if var.lag != 0}
        return self.sources(mapped(step, earlier.get))

    def is_apart(self, draw: Var, others: list[sympy.Expr]) -> bool:
        """Whether an input is independent of the other parts, because none of them can have used it."""
        used = {var for other in others for var in self.sources(other)}
        later = any(var.name in self.model.steps and var.lag < draw.lag for var in used)
        return draw.name in self.model.inputs and draw not in used and not later

    def is_fresh_apart(self, value: Var, others: list[sympy.Expr]) -> bool:
        """The same for a step that is made of its own step's inputs alone."""
        if value.name not in self.model.steps or any(var.lag != 0 for var in self.inlined(Var(value.name)).atoms(Var)):
            return False
        used = {var for other in others for var in self.sources(other)}
        later = any(var.name in self.model.steps and var.lag < value.lag for var in used)
        return not (later or used & self.sources(value))

    def is_non_negative(self, expr: sympy.Expr, assumed: frozenset[str] = frozenset()) -> bool:
        """Whether the definition shows that a random expression is never negative."""
        form = linear_form(expr)
        if all(self.signs(scale) in (0, 1) and self._part_non_negative(part, assumed) for part, scale in form.items()):
            return True
        for part, scale in form.items():
            if isinstance(part, Pos) and (sign := self.signs(scale)):
                rest = from_form({key: value for key, value in form.items() if key != part})
                either = (self.is_non_negative(side, assumed) for side in (rest, rest + scale * part.of))
                return any(either) if sign > 0 else all(either)
        for part in (each for each in form if isinstance(each, Mix | Where)):
            return all(self.is_non_negative(case, assumed) for case in self._cases(expr, part))
        opened = self.inlined(expr)
        return opened != expr and not assumed and self.is_non_negative(opened)

    def _cases(self, expr: sympy.Expr, part: Mix | Where) -> list[sympy.Expr]:
        """The expression for each outcome of a choice. A count that is not zero is one more than a count."""
        first, second = (mapped(expr, {part: choice}.get) for choice in (part.first, part.second))
        if isinstance(part, Where) and isinstance(part.test, Var) and self.model.is_lattice(part.test):
            return [mapped(first, {part.test: sympy.S.Zero}.get), mapped(second, {part.test: part.test + 1}.get)]
        return [first, second]

    def _part_non_negative(self, part: sympy.Expr, assumed: frozenset[str]) -> bool:
        if isinstance(part, Pos) or part == 1:
            return True
        if isinstance(part, Mix | Where):
            return self.is_non_negative(part.first, assumed) and self.is_non_negative(part.second, assumed)
        if not isinstance(part, Var):
            operands = [part.args[slot] for slot in operand_slots(part)] + [getattr(part, "of", sympy.S.Zero)]
            return all(self.is_non_negative(operand, assumed) for operand in operands)
        definitions = [argument for _, argument in self.model.omni.get(part.name, ())]
        definitions += [self.model.steps[part.name]] if part.name in self.model.steps else []
        return part.name in assumed or all(self.is_non_negative(each, assumed | {part.name}) for each in definitions)
