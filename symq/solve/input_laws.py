"""The distributions of inputs whose definition gives their tail, so that nothing need be inverted."""

from bisect import bisect_left, bisect_right
from itertools import accumulate
from typing import TYPE_CHECKING

import sympy

from symq.laws.base import Law
from symq.laws.continuous import Pareto, Uniform, Weibull
from symq.laws.empirical import Empirical
from symq.solve.marginals import Marginal

if TYPE_CHECKING:
    from symq.solve.solution import Solution


def of_law(solution: "Solution", of: sympy.Expr, law: Law | None) -> Marginal | None:
    """The marginal of an input, if its law is one of these."""
    if not isinstance(law, Uniform | Weibull | Pareto | Empirical):
        return None
    return (_Counted if isinstance(law, Empirical) else _Elementary)(solution, solution.transform(of), of)


class _Elementary(Marginal):
    @property
    def law(self) -> Uniform | Weibull | Pareto:
        return self.solution.model.inputs[self.of.name]  # type: ignore[union-attr]

    def above(self, t: sympy.Expr) -> sympy.Expr:
        law, (first, second) = self.law, self.law.args
        if isinstance(law, Uniform):
            return self._inside(t, self.from_zero(second - t, (second - t) / (second - first), 0), 1)
        if self.sign(t - law.lowest) in (-1, 0):
            return sympy.S.One
        return self._inside(
            t, (second / t) ** first if isinstance(law, Pareto) else sympy.exp(-((t / second) ** first)), 1
        )

    def at_most(self, t: sympy.Expr) -> sympy.Expr:
        return 1 - self.above(t)

    def mass(self, t: sympy.Expr) -> sympy.Expr:
        return sympy.S.Zero

    def density(self, t: sympy.Expr) -> sympy.Expr:
        law = self.law
        if isinstance(law, Uniform):
            return self._inside(t, sympy.Piecewise((1 / (law.b - law.a), t < law.b), (0, True)), 0)
        return super().density(t) if t == 0 else self._inside(t, law.density(t), 0)

    def quantile(self, level: sympy.Expr) -> sympy.Expr:
        first, second = self.law.args
        if isinstance(self.law, Uniform):
            return first + level * (second - first)
        return second * (1 / (1 - level) if isinstance(self.law, Pareto) else -sympy.log(1 - level)) ** (1 / first)

    def _inside(self, t: sympy.Expr, value: sympy.Expr, before: int) -> sympy.Expr:
        return self.from_zero(t - self.law.lowest, value, before)


class _Counted(Marginal):
    """A trace, at rational points and levels."""

    @property
    def law(self) -> Empirical:
        return self.solution.model.inputs[self.of.name]  # type: ignore[union-attr]

    def above(self, t: sympy.Expr) -> sympy.Expr:
        return 1 - self.at_most(t) if t.is_Rational else super().above(t)

    def at_most(self, t: sympy.Expr) -> sympy.Expr:
        if not t.is_Rational:
            return super().at_most(t)
        count = bisect_right(self.law.numerators, t.p * self.law.denominator // t.q)
        return sympy.Rational(sum(self.law.counts[:count]), self.law.size)

    def mass(self, t: sympy.Expr) -> sympy.Expr:
        if not t.is_Rational:
            return super().mass(t)
        return self.at_most(t) - self.at_most(t - sympy.Rational(1, 2 * t.q * self.law.denominator))

    def density(self, t: sympy.Expr) -> sympy.Expr:
        return sympy.S.Zero

    def quantile(self, level: sympy.Expr) -> sympy.Expr:
        if not level.is_Rational:
            return super().quantile(level)
        index = bisect_left(list(accumulate(self.law.counts)), int(sympy.ceiling(level * self.law.size)))
        return sympy.Rational(self.law.numerators[index], self.law.denominator)
