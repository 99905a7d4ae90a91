"""Hyperexponential and phase-type laws."""

from collections.abc import Iterator
from functools import cache

import sympy
from sympy.polys.matrices import DomainMatrix

from symq.expr.base import Condition, Relation, argument
from symq.expr.functions import PolynomialRoot
from symq.laws.base import Law, Phase

_S = sympy.Dummy("s")


class HyperExp(Law):
    """Exp(rates[i]) with probability probs[i]."""

    fields = ("probs", "rates")
    probs, rates = argument(0), argument(1)

    def conditions(self) -> Iterator[Condition]:
        yield self.need("the number of rates", sympy.Integer(len(self.rates)), "==", len(self.probs))
        for prob, rate in zip(self.probs, self.rates, strict=False):
            yield self.need("each probability", prob, ">=", 0)
            yield self.need("each rate", rate, ">", 0)
        yield self.need("the sum of the probabilities", sum(self.probs), "==", 1)

    def moment(self, k: int) -> sympy.Expr:
        return sympy.factorial(k) * sympy.Add(*(prob / rate**k for prob, rate, _ in self.phases()))

    def transform(self, s: sympy.Expr) -> sympy.Expr:
        return sympy.Add(*(prob * rate / (rate + s) for prob, rate, _ in self.phases()))

    def phases(self) -> list[Phase]:
        return [Phase(prob, rate, 1) for prob, rate in zip(self.probs, self.rates, strict=True) if prob != 0]


class PhaseType(Law):
    """The time to absorption of a chain that starts by `alpha` and moves by the subgenerator `T`."""

    fields = ("alpha", "T")
    alpha, T = argument(0), argument(1)

    def conditions(self) -> Iterator[Condition]:
        size = len(self.alpha)
        yield self.need("the number of rows of T", sympy.Integer(len(self.T)), "==", size)
        for i, row in enumerate(self.T, 1):
            yield self.need(f"the length of row {i} of T", sympy.Integer(len(row)), "==", size)
            yield self.need(f"probability {i} in alpha", self.alpha[i - 1], ">=", 0)
            yield self.need(f"the sum of row {i} of T", sum(row), "<=", 0)
            for j, rate in enumerate(row, 1):
                yield self.need(f"entry ({i}, {j}) of T", rate, "<" if i == j else ">=", 0)
        yield self.need("the sum of alpha", sum(self.alpha), "<=", 1)
        meaning = "every phase of PhaseType must lead to absorption, so det(-T) must be positive"
        yield Condition(Relation(_characteristic(-sympy.Matrix(self.T)).subs(_S, 0), ">", 0), meaning)

    def moment(self, k: int) -> sympy.Expr:
        return sympy.factorial(k) * sympy.factor(sum(_occupation(self, k)))

    def transform(self, s: sympy.Expr) -> sympy.Expr:
        return _rational_transform(self).xreplace({_S: s})

    def phases(self) -> list[Phase]:
        return _partial_fractions(_rational_transform(self))

    @property
    def mass_at_zero(self) -> sympy.Expr:
        return 1 - sum(self.alpha)


def _characteristic(matrix: sympy.Matrix) -> sympy.Expr:
    """det(s I + matrix)."""
    negated = DomainMatrix.from_Matrix(-matrix)
    return sympy.Poly([negated.domain.to_sympy(c) for c in negated.charpoly()], _S).as_expr()


@cache
def _occupation(law: PhaseType, k: int) -> sympy.ImmutableMatrix:
    """alpha (-T)^-k."""
    if k == 0:
        return sympy.ImmutableMatrix([list(law.alpha)])
    return (-sympy.ImmutableMatrix(law.T)).T.LUsolve(_occupation(law, k - 1).T).T.applyfunc(sympy.cancel)


@cache
def _rational_transform(law: PhaseType) -> sympy.Expr:
    """alpha (sI - T)^-1 t plus the mass at zero, by the matrix determinant lemma."""
    generator = sympy.Matrix(law.T)
    restart = -generator * sympy.ones(generator.rows, 1) * sympy.Matrix([list(law.alpha)])
    return sympy.factor(law.mass_at_zero - 1 + _characteristic(restart - generator) / _characteristic(-generator))


def rates_of(factor: sympy.Expr, s: sympy.Symbol) -> list[sympy.Expr]:
    """The rates r for which an irreducible denominator of a transform is zero at s = -r."""
    coefficients = sympy.Poly(factor.subs(s, -s), s).all_coeffs()[::-1]
    if len(coefficients) == 2:
        return [-coefficients[0] / coefficients[1]]
    return [PolynomialRoot(coefficients, index) for index in range(1, len(coefficients))]


@cache
def _partial_fractions(transform: sympy.Expr) -> list[Phase]:
    """The weights are written so that they sum to 1 - mass whatever the values of the irrational rates."""
    numerator, denominator = sympy.fraction(transform)
    orders: dict[sympy.Expr, int] = {}
    for factor, order in sympy.factor_list(denominator, _S)[1]:
        orders |= dict.fromkeys(rates_of(factor, _S), int(order))
    phases = []
    for rate, order in orders.items():
        others = sympy.Mul(*((other / (other + _S)) ** n for other, n in orders.items() if other != rate))
        rest = numerator / numerator.subs(_S, 0) * others
        for j in range(order):
            weight = rest.diff(_S, j).xreplace({_S: -rate}) * rate**j / sympy.factorial(j)
            if weight != 0:
                phases.append(Phase(weight, rate, order - j))
    return phases
