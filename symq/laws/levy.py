"""Lévy inputs: non-decreasing processes with E[exp(-s Y(t))] = exp(-t exponent(s))."""

from collections.abc import Iterator

import sympy

from symq.expr.base import Condition, argument
from symq.expr.measures import Transform
from symq.laws.base import Definition


class Process(Definition):
    """A Lévy input. The transform of a jump's law stays a Transform node in its exponent."""

    def exponent(self, s: sympy.Expr) -> sympy.Expr:
        """The Laplace exponent."""
        raise NotImplementedError

    @property
    def drift(self) -> sympy.Expr:
        """The limit of exponent(s)/s at infinity."""
        return sympy.S.Zero

    @property
    def activity(self) -> sympy.Expr:
        """The limit of the exponent at infinity: P[Y(t) = 0] = exp(-t activity)."""
        return sympy.oo


class Levy(Process):
    """A Lévy input left open."""


class Drift(Process):
    """Y(t) = a t."""

    fields = ("a",)
    a = argument(0)

    def conditions(self) -> Iterator[Condition]:
        yield self.need("the slope", self.a, ">=", 0)

    def exponent(self, s: sympy.Expr) -> sympy.Expr:
        return self.a * s

    @property
    def drift(self) -> sympy.Expr:
        return self.a

    @property
    def activity(self) -> sympy.Expr:
        return sympy.S.Zero if self.a == 0 else sympy.oo


class CompoundPoisson(Process):
    """Jumps of the law `jump` at the events of a Poisson process."""

    fields = ("rate", "jump")
    rate, jump = argument(0), argument(1)

    def conditions(self) -> Iterator[Condition]:
        yield self.need("the rate", self.rate, ">=", 0)

    def exponent(self, s: sympy.Expr) -> sympy.Expr:
        return self.rate * (1 - Transform(self.jump, 0, s))

    @property
    def activity(self) -> sympy.Expr:
        return self.rate * (1 - self.jump.mass_at_zero)


class GammaProcess(Process):
    """Y(t) is gamma with shape `shape`*t and the given scale."""

    fields = ("shape", "scale")
    shape, scale = argument(0), argument(1)

    def conditions(self) -> Iterator[Condition]:
        yield self.need("the shape", self.shape, ">", 0)
        yield self.need("the scale", self.scale, ">", 0)

    def exponent(self, s: sympy.Expr) -> sympy.Expr:
        return self.shape * sympy.log(1 + self.scale * s)


class Subordinate(Process):
    """Y(t) = Z(T(t))."""

    fields = ("Z", "T")
    Z, T = argument(0), argument(1)

    def exponent(self, s: sympy.Expr) -> sympy.Expr:
        return self.T.exponent(self.Z.exponent(s))

    @property
    def drift(self) -> sympy.Expr:
        return self.Z.drift * self.T.drift

    @property
    def activity(self) -> sympy.Expr:
        return self.T.activity if self.Z.activity == sympy.oo else self.T.exponent(self.Z.activity)


class Superposition(Process):
    """The sum of its arguments, which are independent Lévy inputs."""

    def exponent(self, s: sympy.Expr) -> sympy.Expr:
        return sympy.Add(*(part.exponent(s) for part in self.args))

    @property
    def drift(self) -> sympy.Expr:
        return sympy.Add(*(part.drift for part in self.args))

    @property
    def activity(self) -> sympy.Expr:
        return sympy.Add(*(part.activity for part in self.args))
