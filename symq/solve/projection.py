"""Joint transforms along Lindley's recursion with general gaps, one step forward at a time.

While the transform h(s) = E[... exp(-s X)] of a signed X is rational apart from the gap's factor, the principal
parts at its poles add up to E[... exp(-s X); X > 0]. That gives the next wait, and what is left the idle time.
"""

from collections import Counter

import sympy

from symq.algebra.fraction import normal
from symq.algebra.series import coefficients, derivative
from symq.calculus.equations import Lindley, S
from symq.calculus.reflection import mirror
from symq.calculus.structure import mapped
from symq.calculus.terms import Exponents, Term
from symq.expr.measures import Transform
from symq.expr.random import Pos, Var, linear_form, shifted
from symq.solve.transforms import Transforms

_LONGEST_LAG = 12
Poles = Counter[sympy.Expr]  # a pole at s = -p, by p, with a bound on its order


def joint_by_projection(transforms: Transforms, exponents: Exponents) -> sympy.Expr | None:
    """E[exp(-sum of exponent * expression)] for waits, idle times and inputs at any lags; otherwise None."""
    for equation in transforms.calculus.equations.values():
        if (
            isinstance(equation, Lindley)
            and (joint := _Walk(transforms, equation.subject).joint(exponents)) is not None
        ):
            return joint
    return None


class _Walk:
    def __init__(self, transforms: Transforms, wait: Var) -> None:
        self.transforms, self.structure, self.wait = transforms, transforms.structure, wait
        self.step = self.structure.unaliased(transforms.model.steps[wait.name])
        self.change = linear_form(self.step.of - shifted(wait, 1))

    def joint(self, exponents: Exponents) -> sympy.Expr | None:
        term = Term(sympy.S.One)
        for expr, exponent in exponents.items():
            term = term.plus(exponent, self._in_waits_and_inputs(expr), self.structure.signs)
        steps = {part: self._step_of(part) for part in term.exponents}
        if None in steps.values() or not all(part == 1 or self._is_plain(part, c) for part, c in self.change.items()):
            return None
        left = dict(term.exponents)
        oldest = max(lag + (part != shifted(self.wait, lag)) for part, lag in steps.items())
        solved = self.transforms.solved(self.wait)
        if not solved.roots or sympy.oo in (b for part, b in left.items() if self._is_input(part)):
            return None
        mass = sympy.Mul(*(root / pole for pole, root in zip(solved.poles, solved.roots, strict=True)))
        positive, poles = solved.formula - mass, Counter(solved.roots)
        for lag in range(max(oldest, 0), -1, -1):
            exponent = left.pop(shifted(self.wait, lag), sympy.S.Zero)
            positive = sympy.S.Zero if exponent is sympy.oo else positive.xreplace({S: S + exponent})
            poles = Counter({} if exponent is sympy.oo else {normal(p + exponent): n for p, n in poles.items()})
            if lag:
                mass, positive, poles = self._forward(mass + positive, poles, lag - 1, left)
        later = [self.transforms.calculus.elimination.transform(Var(part.name), b) for part, b in left.items()]
        return term.weight * (mass + self._at(positive, sympy.S.Zero)) * sympy.Mul(*later)

    def _forward(
        self, whole: sympy.Expr, poles: Poles, lag: int, left: Exponents
    ) -> tuple[sympy.Expr, sympy.Expr, Poles]:
        """The parts of the next wait's transform on the events that it is zero and positive."""
        for part, scale in self.change.items():
            own = 0 if part == 1 else left.pop(shifted(part, lag), 0)
            if part == 1:
                whole *= sympy.exp(-scale * S)
            elif self.structure.signs(scale) == -1:
                whole *= Transform(Var(part.name), 0, scale * S + own)
            else:
                law, orders = self.transforms.model.inputs[part.name], Poles()
                phases = [(w, normal((rate + own) / scale), rate / scale, n) for w, rate, n in law.phases()]
                whole *= law.mass_at_zero + sympy.Add(*(w * (rate / (p + S)) ** n for w, p, rate, n in phases))
                for _, p, _, n in phases:
                    orders[p] = max(orders[p], n)
                poles = poles + orders
        positive = sympy.Add(
            *(
                weight / (p + S) ** (n - k)
                for p, n in poles.items()
                for k, weight in enumerate(coefficients(whole, S, -p, range(-n, 0), self.transforms.value))
            )
        )
        idle = left.pop(mirror(shifted(self.step, lag)), sympy.S.Zero)
        return sympy.S.Zero if idle is sympy.oo else self._at(whole - positive, -idle), positive, poles

    def _at(self, expr: sympy.Expr, point: sympy.Expr) -> sympy.Expr:
        return derivative(sympy.S(expr), S, point, 0, self.transforms.value)

    def _in_waits_and_inputs(self, expr: sympy.Expr) -> sympy.Expr:
        def rule(part: sympy.Expr) -> sympy.Expr | None:
            step = self.transforms.model.steps.get(part.name) if isinstance(part, Var) else None
            if step is None or part.name == self.wait.name or not (part.lag.is_Integer and part.lag <= _LONGEST_LAG):
                return None
            return self._in_waits_and_inputs(shifted(step, part.lag))

        return mapped(expr, rule)

    def _step_of(self, part: sympy.Expr) -> int | None:
        """How many steps ago a part was settled, or -1 for an input that no step has used yet."""
        if isinstance(part, Pos):
            return next((lag for lag in range(_LONGEST_LAG) if part == mirror(shifted(self.step, lag))), None)
        if not isinstance(part, Var) or not (part.lag.is_Integer and part.lag <= _LONGEST_LAG):
            return None
        if part.name == self.wait.name:
            return int(part.lag)
        used = [each.lag for each in self.change if isinstance(each, Var) and each.name == part.name]
        return (
            None if part.name not in self.transforms.model.inputs else max(int(part.lag - used[0]), -1) if used else -1
        )

    def _is_input(self, part: sympy.Expr) -> bool:
        return isinstance(part, Var) and part.name in self.transforms.model.inputs

    def _is_plain(self, part: sympy.Expr, scale: sympy.Expr) -> bool:
        law = self.transforms.model.inputs.get(part.name) if isinstance(part, Var) else None
        return law is not None and (self.structure.signs(scale) == -1 or law.phases() is not None)
