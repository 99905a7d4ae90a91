"""Laws of durations, apart from the phase-type ones."""

from collections.abc import Iterator

import sympy

from symq.expr.base import Condition, argument
from symq.laws.base import Law, Phase


class Gamma(Law):
    """Density rate^shape x^(shape-1) exp(-rate x) / Γ(shape)."""

    fields = ("shape", "rate")
    shape, rate = argument(0), argument(1)

    def conditions(self) -> Iterator[Condition]:
        yield self.need("the shape", self.shape, ">", 0)
        yield self.need("the rate", self.rate, ">", 0)

    def moment(self, k: int) -> sympy.Expr:
        return sympy.Mul(*(self.shape + j for j in range(k))) / self.rate**k

    def transform(self, s: sympy.Expr) -> sympy.Expr:
        return (self.rate / (self.rate + s)) ** self.shape

    def phases(self) -> list[Phase] | None:
        return [Phase(sympy.S.One, self.rate, int(self.shape))] if self.shape.is_Integer else None


class Erlang(Gamma):
    """The sum of `shape` exponential stages."""

    fields = ("k", "rate")

    def conditions(self) -> Iterator[Condition]:
        yield from super().conditions()
        yield self.need_whole("the number of stages", self.shape)


class Exp(Gamma):
    """The exponential law."""

    fields = ("rate",)  # type: ignore[assignment]
    shape, rate = sympy.S.One, argument(0)


class Det(Law):
    """The constant d."""

    fields = ("d",)
    d = argument(0)

    def conditions(self) -> Iterator[Condition]:
        yield self.need("the value", self.d, ">=", 0)

    def moment(self, k: int) -> sympy.Expr:
        return self.d**k

    def transform(self, s: sympy.Expr) -> sympy.Expr:
        return sympy.exp(-self.d * s)

    def phases(self) -> list[Phase] | None:
        return [] if self.d == 0 else None

    @property
    def is_lattice(self) -> bool:  # type: ignore[override]
        return bool(self.d.is_Integer)

    @property
    def lowest(self) -> sympy.Expr:
        return self.d

    @property
    def mass_at_zero(self) -> sympy.Expr:
        return sympy.Integer(int(self.d == 0))


class Uniform(Law):
    """Uniform between a and b."""

    fields = ("a", "b")
    a, b = argument(0), argument(1)

    def conditions(self) -> Iterator[Condition]:
        yield self.need("the lower end", self.a, ">=", 0)
        yield self.need("the width b - a", self.b - self.a, ">", 0)

    def moment(self, k: int) -> sympy.Expr:
        return sympy.Add(*(self.a**j * self.b ** (k - j) for j in range(k + 1))) / (k + 1)

    def transform(self, s: sympy.Expr) -> sympy.Expr:
        return (sympy.exp(-self.a * s) - sympy.exp(-self.b * s)) / ((self.b - self.a) * s)

    @property
    def lowest(self) -> sympy.Expr:
        return self.a


class Lognormal(Law):
    """exp(N) for a normal N with mean mu and standard deviation sigma."""

    fields = ("mu", "sigma")
    mu, sigma = argument(0), argument(1)

    def conditions(self) -> Iterator[Condition]:
        yield self.need("sigma", self.sigma, ">", 0)

    def moment(self, k: int) -> sympy.Expr:
        return sympy.exp(k * self.mu + k**2 * self.sigma**2 / 2)

    def density(self, x: sympy.Expr) -> sympy.Expr:
        bell = sympy.exp(-((sympy.log(x) - self.mu) ** 2) / (2 * self.sigma**2))
        return bell / (x * self.sigma * sympy.sqrt(2 * sympy.pi))


class Weibull(Law):
    """P[X > x] = exp(-(x/scale)^shape)."""

    fields = ("shape", "scale")
    shape, scale = argument(0), argument(1)

    def conditions(self) -> Iterator[Condition]:
        yield self.need("the shape", self.shape, ">", 0)
        yield self.need("the scale", self.scale, ">", 0)

    def moment(self, k: int) -> sympy.Expr:
        return self.scale**k * sympy.gamma(1 + k / self.shape)

    def density(self, x: sympy.Expr) -> sympy.Expr:
        power = (x / self.scale) ** self.shape
        return self.shape * power * sympy.exp(-power) / x


class Pareto(Law):
    """P[X > x] = (minimum/x)^shape from `minimum` on."""

    fields = ("shape", "minimum")
    shape, minimum = argument(0), argument(1)

    def conditions(self) -> Iterator[Condition]:
        yield self.need("the shape", self.shape, ">", 0)
        yield self.need("the minimum", self.minimum, ">", 0)

    def has_moment(self, k: int) -> sympy.Basic:
        return self.shape > k

    def moment(self, k: int) -> sympy.Expr:
        return self.shape * self.minimum**k / (self.shape - k)

    def density(self, x: sympy.Expr) -> sympy.Expr:
        return self.shape * (self.minimum / x) ** self.shape / x

    @property
    def lowest(self) -> sympy.Expr:
        return self.minimum
