"""One variable's distribution, from its transform or, for a count, its generating function."""

from functools import cached_property
from math import factorial
from typing import TYPE_CHECKING

import sympy

from symq.algebra.fraction import factor
from symq.algebra.series import coefficients
from symq.errors import InputError, UnsolvableError
from symq.expr.base import Relation
from symq.expr.distribution import (
    Coefficient,
    ContinuousDensity,
    CountQuantile,
    Cumulative,
    InverseCumulative,
    PointMass,
    Tail,
)
from symq.expr.functions import At, Special, apply, bind
from symq.expr.measures import Differentiable, Probability, Transform
from symq.laws.base import whole
from symq.laws.continuous import Lognormal, Pareto, Weibull
from symq.solve.residues import Rational, X, rational

if TYPE_CHECKING:
    from symq.solve.solution import Solution

_WRITTEN_OUT = 4  # up to this index, a coefficient is a derivative at 0
_LARGE = 500  # beyond this index, a power of a number is left unevaluated
_INDICES = frozenset("ijklmn")  # free variables with these names are whole numbers


class Marginal:
    """`function` is the transform. `of` is the variable, unless the law is a conditional one."""

    lattice = False

    def __init__(self, solution: "Solution", function: sympy.Lambda, of: sympy.Expr | None = None) -> None:
        self.solution, self.function, self.of = solution, function, of

    @cached_property
    def closed(self) -> Rational | None:
        return None if self.solution.inverts else rational(self.function, self.solution.signs, self.lattice)

    def sign(self, expr: sympy.Expr) -> int | None:
        """The sign of a formula, in which a free variable counts as positive."""
        free = {each for each in expr.free_symbols if each.name not in self.solution.model.parameters}
        if expr.has(Special):
            return None
        if free and free == expr.free_symbols:
            plain = expr.xreplace({each: sympy.Dummy(positive=True) for each in free})
            return 1 if plain.is_positive else -1 if plain.is_negative else None
        return self.solution.signs(expr)

    def from_zero(self, t: sympy.Expr, value: sympy.Expr, before: int) -> sympy.Expr:
        """A formula that holds for t >= 0."""
        sign = self.sign(t)
        return (
            sympy.Piecewise((value, t >= 0), (before, True))
            if sign is None
            else value
            if sign >= 0
            else sympy.S(before)
        )

    def above(self, t: sympy.Expr) -> sympy.Expr:
        """P[X > t]."""
        if self.closed:
            return self.from_zero(t, self.closed.inverse(-1 / X, t), 1)
        return 1 - self.mass(t) if t == 0 else self.from_node(Tail, t, 1)

    def at_most(self, t: sympy.Expr) -> sympy.Expr:
        """P[X <= t]."""
        return 1 - self.above(t) if self.closed or t == 0 else self.from_node(Cumulative, t, 0)

    def at_least(self, t: sympy.Expr) -> sympy.Expr:
        """P[X >= t]."""
        return sympy.S.One if t == 0 else self.above(t) + self.mass(t)

    def below(self, t: sympy.Expr) -> sympy.Expr:
        """P[X < t]."""
        return sympy.S.Zero if t == 0 else self.at_most(t) - self.mass(t)

    def mass(self, t: sympy.Expr) -> sympy.Expr:
        """P[X = t]."""
        if t == 0:
            return self._mass_at_zero()
        if self._may_have_atoms():
            return self.from_node(PointMass, t, 0)
        if self.sign(t) is not None and not t.free_symbols:
            return sympy.S.Zero
        return sympy.Piecewise((self._mass_at_zero(), sympy.Eq(t, 0)), (0, True))

    def density(self, t: sympy.Expr) -> sympy.Expr:
        if self.closed:
            return self.from_zero(t, self.closed.inverse(sympy.S.One, t), 0)
        return self.from_node(ContinuousDensity, t, 0)

    def quantile(self, level: sympy.Expr) -> sympy.Expr:
        parts = self.closed.principal_parts(-1 / X) if self.closed and len(self.closed.poles) == 1 else []
        if len(parts) != 1 or parts[0][1] != 1:
            return InverseCumulative(self.function, level)
        pole, _, positive = parts[0]
        value = sympy.log(positive / (1 - level)) / -pole
        return value if positive == 1 else sympy.Piecewise((value, level > 1 - positive), (0, True))

    def from_node(self, node: type[Special], t: sympy.Expr, before: int) -> sympy.Expr:
        return sympy.S(before) if self.sign(t) == -1 else node(self.function, t)

    def _mass_at_zero(self) -> sympy.Expr:
        if self.closed:
            return factor(self.closed.scale * _leading(self.closed)) if self.closed.degree == 0 else sympy.S.Zero
        if self.of is not None and not self.solution.model.chains:
            try:
                return self.solution.resolve(Probability(Relation(self.of, "==", 0)))
            except UnsolvableError:
                pass
        return PointMass(self.function, 0)

    def _may_have_atoms(self) -> bool:
        """Whether the transform may hold a delay, without which there is no atom beyond 0."""
        bound = [inner.variables[0] for inner in self.function.atoms(sympy.Lambda)]
        for part in self.function.atoms(sympy.exp, sympy.Pow, Differentiable, Special):
            if isinstance(part, Differentiable):
                smooth = isinstance(part, Transform) and isinstance(part.of, Lognormal | Weibull | Pareto)
            else:
                smooth = not part.family if isinstance(part, Special) else not part.as_base_exp()[1].has(*bound)
            if not smooth and part.has(*bound) and not self.closed:
                return True
        return False


class CountMarginal(Marginal):
    """`function` is the generating function."""

    lattice = True

    def above(self, t: sympy.Expr) -> sympy.Expr:
        return self._tail(self._floor(t))

    def at_most(self, t: sympy.Expr) -> sympy.Expr:
        return self._head(self._floor(t))

    def at_least(self, t: sympy.Expr) -> sympy.Expr:
        return self._tail(self._floor(t, up=True) - 1)

    def below(self, t: sympy.Expr) -> sympy.Expr:
        return self._head(self._floor(t, up=True) - 1)

    def mass(self, t: sympy.Expr) -> sympy.Expr:
        if t.is_number and not (t.is_Integer and t >= 0):
            return sympy.S.Zero
        if self.closed and self._is_whole(t, any_name=True):
            return self._by_poles(sympy.S.One, t, self._first(self.closed.degree + 1), 0)
        if self._is_written_out(t):
            return self._derivative(int(t))
        return Coefficient(self.function, t)

    def density(self, t: sympy.Expr) -> sympy.Expr:
        raise InputError("a count has no density. Ask for its probabilities, as in P[N = 3].")

    def quantile(self, level: sympy.Expr) -> sympy.Expr:
        return CountQuantile(self.function, level)

    def _tail(self, n: sympy.Expr) -> sympy.Expr:
        if n.is_negative:
            return sympy.S.One
        if self.closed:
            masses = self._first(self.closed.degree)
            return self._by_poles(1 / (X - 1), n, [1 - sum(masses[: k + 1]) for k in range(len(masses))], 1)
        if self._is_written_out(n):
            return 1 - self._head(n)
        tail = Coefficient(bind(X, (1 - apply(self.function, X)) / (1 - X)), n)
        return tail if self._is_counted(n) else sympy.Piecewise((tail, n >= 0), (1, True))

    def _head(self, n: sympy.Expr) -> sympy.Expr:
        if n.is_negative or self.closed:
            return 1 - self._tail(n)
        if self._is_written_out(n):
            return sympy.Add(*map(self._derivative, range(n + 1)))
        return Coefficient(bind(X, apply(self.function, X) / (1 - X)), n)

    def _by_poles(self, weight: sympy.Expr, n: sympy.Expr, first: list[sympy.Expr], before: int) -> sympy.Expr:
        """The poles give all but the `first` values."""
        assert self.closed
        if n.is_Integer and n > _LARGE:
            later = sympy.Piecewise((self.closed.coefficient(weight, k := sympy.Dummy("k")), k > _LARGE), (0, True))
            return At(bind(k, later), 0, n)
        pieces = [(value, sympy.Eq(n, k)) for k, value in enumerate(first)]
        pieces += [] if self._is_counted(n) else [(before, n < 0)]
        return sympy.Piecewise(*pieces, (self.closed.coefficient(weight, n), True))

    def _first(self, count: int) -> list[sympy.Expr]:
        assert self.closed
        return [factor(each) for each in coefficients(self.closed.formula, X, 0, range(count))] if count > 0 else []

    def _is_counted(self, n: sympy.Expr) -> bool:
        """Whether the index is known not to be negative."""
        return self.sign(n.args[0] if isinstance(n, sympy.floor) else n) in (0, 1)

    def _is_whole(self, t: sympy.Expr, any_name: bool = False) -> bool:
        """Whether t is a whole number, which becomes a condition on a variable that stands for a count."""
        symbols, parameters = t.free_symbols, self.solution.model.parameters
        if not (t.is_Integer or (symbols and t.is_polynomial() and sympy.Poly(t, *symbols).domain == sympy.ZZ)):
            return False
        assumed = [each for each in symbols if each.name not in parameters or parameters[each.name].kind != "integer"]
        if any(each.name in parameters or not (any_name or each.name in _INDICES) for each in assumed):
            return False
        for each in assumed:
            self.solution.require(whole(each), f"{each} must be a whole number")
        return True

    def _floor(self, t: sympy.Expr, up: bool = False) -> sympy.Expr:
        return t if self._is_whole(t) else -sympy.floor(-t) if up else sympy.floor(t)

    def _is_written_out(self, n: sympy.Expr) -> bool:
        """Whether a derivative at 0 makes a readable formula."""
        body = apply(self.function, X)
        if not (n.is_Integer and n <= _WRITTEN_OUT) or any(each.has(X) for each in body.atoms(Special)):
            return False
        return not any(each.args[0].xreplace({X: 0}) == 0 for each in body.atoms(sympy.log))

    def _derivative(self, n: int) -> sympy.Expr:
        return At(self.function, n, 0) / factorial(n)


def _leading(function: Rational) -> sympy.Expr:
    return sympy.Mul(*(sympy.LC(base, X) ** power for base, power in function.powers.items()))
