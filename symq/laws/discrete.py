"""Laws of counts."""

from collections.abc import Iterator

import sympy
from sympy.functions.combinatorial.numbers import stirling

from symq.expr.base import Condition, argument
from symq.laws.base import Law


class Discrete(Law):
    """A law on 0, 1, 2, ..., given by its generating function."""

    is_lattice = True

    def generating(self, z: sympy.Expr) -> sympy.Expr:
        """E[z^X]."""
        raise NotImplementedError

    def factorial_moment(self, k: int) -> sympy.Expr:
        """E[X (X-1) ... (X-k+1)]."""
        raise NotImplementedError

    def moment(self, k: int) -> sympy.Expr:
        return sympy.Add(*(stirling(k, j) * self.factorial_moment(j) for j in range(1, k + 1)))

    def transform(self, s: sympy.Expr) -> sympy.Expr:
        return self.generating(sympy.exp(-s))

    @property
    def mass_at_zero(self) -> sympy.Expr:
        return self.generating(sympy.S.Zero)


class Poisson(Discrete):
    """The Poisson law."""

    fields = ("mean",)
    mean = argument(0)

    def conditions(self) -> Iterator[Condition]:
        yield self.need("the mean", self.mean, ">=", 0)

    def generating(self, z: sympy.Expr) -> sympy.Expr:
        return sympy.exp(self.mean * (z - 1))

    def factorial_moment(self, k: int) -> sympy.Expr:
        return self.mean**k


class Binomial(Discrete):
    """The successes in n trials."""

    fields = ("n", "p")
    n, p = argument(0), argument(1)

    def conditions(self) -> Iterator[Condition]:
        yield self.need("the number of trials", self.n, ">", 0)
        yield self.need_whole("the number of trials", self.n)
        yield self.need("the probability", self.p, ">=", 0)
        yield self.need("the probability", self.p, "<=", 1)

    def generating(self, z: sympy.Expr) -> sympy.Expr:
        return (1 - self.p + self.p * z) ** self.n

    def factorial_moment(self, k: int) -> sympy.Expr:
        return sympy.Mul(*(self.n - j for j in range(k))) * self.p**k


class Geometric(Discrete):
    """The trials up to and including the first success: 1, 2, ..."""

    fields = ("p",)
    p = argument(0)

    def conditions(self) -> Iterator[Condition]:
        yield self.need("the probability", self.p, ">", 0)
        yield self.need("the probability", self.p, "<=", 1)

    def generating(self, z: sympy.Expr) -> sympy.Expr:
        return self.p * z / (1 - (1 - self.p) * z)

    def factorial_moment(self, k: int) -> sympy.Expr:
        return sympy.factorial(k) * (1 - self.p) ** (k - 1) / self.p**k

    @property
    def lowest(self) -> sympy.Expr:
        return sympy.S.One
