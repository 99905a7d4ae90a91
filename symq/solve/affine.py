"""Moments of a recursion without reflection that carries several numbers, as polling and AR(2) do.

A step maps the joint transform F of the state to a sum of terms w(s) F(g(s)), with g(0) = 0. So the moments of
each order solve a linear system whose right side holds the lower ones.
"""

from collections.abc import Iterator
from itertools import combinations_with_replacement
from math import factorial, prod

import sympy
from sympy.polys.matrices import DomainMatrix

from symq.algebra.fraction import factor
from symq.algebra.series import coefficient
from symq.calculus.terms import Blocked, Exponents, Term
from symq.expr.base import Relation
from symq.expr.measures import Mean
from symq.expr.random import Var
from symq.solve.transforms import Transforms

_MOST_MOMENTS = 60  # of one order
_LONGEST_LAG = 12
Powers = tuple[int, ...]


def joint_by_moments(transforms: Transforms, exponents: Exponents, order: int) -> sympy.Expr | None:
    """A function with the derivatives of the joint transform at 0, up to an order. None if a step is not affine."""
    lags = [var.lag for expr in exponents for var in expr.atoms(Var)]
    if not all(lag.is_Integer and 0 <= lag <= _LONGEST_LAG for lag in lags):
        return None
    try:
        terms = [Term(sympy.S.One, exponents)]
        for _ in range(int(max(lags)) + 1):
            terms = _step(transforms, terms)
        state = _State(transforms, _carried(transforms, terms))
    except Blocked:
        return None
    for each in range(1, order + 1):
        state.solve(each)
    return state.polynomial(terms)


def _step(transforms: Transforms, terms: list[Term]) -> list[Term]:
    terms = transforms.calculus.elimination.step(terms)
    for term in terms:
        origin = {symbol: sympy.S.Zero for each in term.exponents.values() for symbol in each.atoms(sympy.Dummy)}
        for part, exponent in term.exponents.items():
            at_origin = transforms.opened(exponent.xreplace(origin))
            if term.marks or not isinstance(part, Var) or at_origin != 0:
                raise Blocked("the step is not affine.")
    return terms


def _carried(transforms: Transforms, terms: list[Term]) -> list[Var]:
    """The values that the terms hold, and all that a step takes those from."""
    found = {part for term in terms for part in term.exponents}
    while True:
        before = _step(transforms, [Term(sympy.S.One, {part: sympy.Dummy() for part in found})])
        if found >= (parts := {part for term in before for part in term.exponents}):
            return sorted(found, key=str)
        found |= parts


class _State:
    """The moments of the carried values, order by order."""

    def __init__(self, transforms: Transforms, parts: list[Var]) -> None:
        self.context, self.parts = transforms.context, parts
        self.names = " and ".join(sorted({part.name for part in parts if part.name in transforms.model.steps}))
        self.scale, self.direction = sympy.Dummy("t"), [sympy.Dummy("u") for _ in parts]
        self.now = Term(sympy.S.One, {part: self.scale * u for part, u in zip(parts, self.direction, strict=True)})
        self.before = _step(transforms, [self.now])
        self.moments: dict[Powers, sympy.Expr] = {(0,) * len(parts): sympy.S.One}

    def polynomial(self, terms: list[Term]) -> sympy.Expr:
        """The terms with the Taylor polynomial of the state's transform."""
        return sympy.Add(
            *(
                term.weight * moment * prod(self._power(term, *pair) for pair in zip(self.parts, powers, strict=True))
                for term in terms
                for powers, moment in self.moments.items()
            )
        )

    def _power(self, term: Term, part: Var, power: int) -> sympy.Expr:
        return (-term.exponents.get(part, sympy.S.Zero)) ** power / factorial(power)

    def solve(self, order: int) -> None:
        """Add the moments of the next order."""
        if not self.parts:
            return
        if sympy.binomial(len(self.parts) + order - 1, order) > _MOST_MOMENTS:
            raise Blocked(f"{self.names} have more than {_MOST_MOMENTS} joint moments of order {order}.")
        unknowns = {powers: sympy.Dummy() for powers in _powers(len(self.parts), order)}
        self.moments |= unknowns
        right = coefficient(self.polynomial(self.before), self.scale, 0, order, self.context.values)
        by_powers = sympy.Poly(right, *self.direction)
        rows = [(-1) ** order * prod(map(factorial, each)) * by_powers.coeff_monomial(each) for each in unknowns]
        matrix, rest = sympy.linear_eq_to_matrix(rows, list(unknowns.values()))
        self._require_contraction(matrix, order)
        system = DomainMatrix.from_Matrix((sympy.eye(len(rows)) - matrix).row_join(-rest), composite=True)
        solved = system.to_field().rref()[0].to_Matrix()[:, -1]
        for powers, value in zip(unknowns, solved, strict=True):
            self.moments[powers] = factor(value)
            moment = Mean(prod(part**power for part, power in zip(self.parts, powers, strict=True)))
            rule = f"A step keeps the moments of order {order}: solve that linear system"
            self.context.record(rule, None, Relation(moment, "==", self.moments[powers]))

    def _require_contraction(self, matrix: sympy.Matrix, order: int) -> None:
        """Every eigenvalue must be inside the unit circle. Without coins, order 1 settles it for all orders."""
        has_coins = len({frozenset(term.exponents.items()) for term in self.before}) > 1
        if order > 1 and not has_coins:
            return
        monotone = all(self.context.signs(entry) in (0, 1) for entry in matrix)
        if has_coins and not (monotone and all(self._is_monotone(term) for term in self.before)):
            raise Blocked(f"the recursion in {self.names} has random factors that may be negative.")
        for margin in _minors(matrix) if monotone else _schur_cohn(matrix):
            if has_coins and self.context.signs(margin) in (0, -1):
                raise Blocked(f"{self.names} have an infinite moment of order {order}, or no steady state.")
            meaning = f"for a step to shrink {self.names}, a determinant of its factors must be positive"
            self.context.require(Relation(margin, ">", 0), meaning)

    def _is_monotone(self, term: Term) -> bool:
        slopes = (coefficient(each, self.scale, 0, 1, self.context.values) for each in term.exponents.values())
        return all(self.context.signs(slope.diff(u)) in (0, 1) for slope in slopes for u in self.direction)


def _powers(count: int, order: int) -> Iterator[Powers]:
    for chosen in combinations_with_replacement(range(count), order):
        yield tuple(map(chosen.count, range(count)))


def _characteristic(matrix: sympy.Matrix) -> list[sympy.Expr]:
    """Highest power first."""
    exact = DomainMatrix.from_Matrix(matrix, composite=True)
    return [exact.domain.to_sympy(each) for each in exact.charpoly()]


def _minors(matrix: sympy.Matrix) -> Iterator[sympy.Expr]:
    """The leading minors of I - matrix: all are positive exactly if a non-negative matrix contracts."""
    for size in range(1, matrix.rows + 1):
        yield factor(sympy.Add(*_characteristic(matrix[:size, :size])))


def _schur_cohn(matrix: sympy.Matrix) -> Iterator[sympy.Expr]:
    """The same for any matrix, by the Schur-Cohn test of its characteristic polynomial."""
    polynomial = _characteristic(matrix)
    while len(polynomial) > 1:
        ratio = factor(polynomial[-1] / polynomial[0])
        yield factor(1 - ratio**2)
        polynomial = [factor(a - ratio * b) for a, b in zip(polynomial[:-1], polynomial[:0:-1], strict=True)]
