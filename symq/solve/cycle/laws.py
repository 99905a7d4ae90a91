"""The forms that the law of a cycle comes in. Z is the number at the first server, and U its work."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import sympy

from symq.errors import UnsolvableError
from symq.expr.cycle import CycleMean, CycleProbability, CycleWait
from symq.expr.functions import bind

OfCount = Callable[[sympy.Expr], sympy.Expr]

_MOST_PHASES = 50  # customers, where the transform of the work has a term for each


def refusal(reason: str) -> UnsolvableError:
    """The error for what only simulation can estimate."""
    return UnsolvableError(f"{reason}. Estimate it with symq simulate.")


def exponential_work(share: OfCount, customers: sympy.Expr, rate: sympy.Expr, s: sympy.Expr) -> sympy.Expr:
    """The transform of the work at an exponential server, from the chance of each number there."""
    if not customers.is_Integer or customers > _MOST_PHASES:
        raise refusal(f"the law of the work in a cycle needs customers set to a number, at most {_MOST_PHASES}")
    counts = map(sympy.Integer, range(customers + 1))
    return sympy.Add(*(share(count) * (rate / (rate + s)) ** count for count in counts))


class Law(Protocol):
    """The time averages of one cycle, as formulas that may hold measures of the service times."""

    def between(self, low: sympy.Expr, high: sympy.Expr) -> sympy.Expr:
        """P[low <= Z <= high]."""

    def average(self, function: OfCount) -> sympy.Expr:
        """E[function(Z)]."""

    def work(self) -> sympy.Expr:
        """E[U]."""

    def work_transform(self, s: sympy.Expr) -> sympy.Expr:
        """LST[U](s)."""


@dataclass(frozen=True)
class Explicit:
    """A law given by a formula for each P[Z = i]."""

    shares: tuple[sympy.Expr, ...]
    mean_work: Callable[[], sympy.Expr]  # derived only when asked for
    work_transform: Callable[[sympy.Expr], sympy.Expr]

    def between(self, low: sympy.Expr, high: sympy.Expr) -> sympy.Expr:
        def inside(count: sympy.Expr) -> sympy.Basic:
            return sympy.Eq(low, count) if low == high else (low <= count) & (count <= high)

        return self.average(lambda count: sympy.Piecewise((1, inside(count)), (0, True)))

    def average(self, function: OfCount) -> sympy.Expr:
        return sympy.Add(*(function(sympy.Integer(count)) * share for count, share in enumerate(self.shares)))

    def work(self) -> sympy.Expr:
        return self.mean_work()


@dataclass(frozen=True)
class Clocked:
    """A law given by the nodes of expr/cycle.py, with these last arguments."""

    arguments: tuple[sympy.Expr, ...]

    def between(self, low: sympy.Expr, high: sympy.Expr) -> sympy.Expr:
        customers = self.arguments[0]
        if any(gap.is_negative for gap in (high - low, high, customers - low)):
            return sympy.S.Zero
        if low.is_nonpositive and (high - customers).is_nonnegative:
            return sympy.S.One
        return CycleProbability(low, high, *self.arguments)

    def average(self, function: OfCount) -> sympy.Expr:
        count = sympy.Dummy()
        return CycleMean(bind(count, function(count)), *self.arguments)

    def work(self) -> sympy.Expr:
        return CycleWait(*self.arguments)

    def work_transform(self, s: sympy.Expr) -> sympy.Expr:
        raise refusal(
            "the law of the work in a cycle needs customers set to a number, at most 2 if that server's service times "
            "are dependent. Otherwise a cycle gives the mean work and the chance of none"
        )


@dataclass(frozen=True)
class Mirrored:
    """An exponential first server, whose customers are those that the other server lacks."""

    other: Law
    customers: sympy.Expr
    rate: sympy.Expr

    def between(self, low: sympy.Expr, high: sympy.Expr) -> sympy.Expr:
        return self.other.between(self.customers - high, self.customers - low)

    def average(self, function: OfCount) -> sympy.Expr:
        return self.other.average(lambda count: function(self.customers - count))

    def work(self) -> sympy.Expr:
        return self.average(lambda count: count) / self.rate

    def work_transform(self, s: sympy.Expr) -> sympy.Expr:
        return exponential_work(lambda count: self.between(count, count), self.customers, self.rate, s)
