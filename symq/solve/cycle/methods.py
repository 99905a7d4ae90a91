"""The law of a cycle, by the method that its structure allows, with the steps recorded."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import sympy

from symq.algebra.fraction import cancel
from symq.errors import InputError, UnsolvableError
from symq.expr.base import Relation
from symq.expr.cycle import MOST_CUSTOMERS
from symq.expr.measures import Mean, Probability, Transform, mean
from symq.expr.random import Var, is_random, shifted
from symq.language.model import Model
from symq.solve.cycle.laws import Clocked, Explicit, Law, Mirrored
from symq.solve.cycle.structure import Earma, ancestors, as_earma
from symq.solve.paths import is_fresh, is_nonnegative, unfolded

if TYPE_CHECKING:
    from symq.solve.solution import Solution

_MOST_GENERAL = 12  # customers, where the formulas hold a derivative of the transform for each


def refusal(reason: str) -> UnsolvableError:
    """The error for what only simulation can estimate."""
    return UnsolvableError(f"{reason}. Estimate it with symq simulate.")


def law_of(solution: "Solution", customers: sympy.Expr, first: sympy.Expr, second: sympy.Expr) -> Law:
    """The law of the cycle with these operands."""
    model = solution.model
    if customers.is_number and not (customers.is_Integer and customers >= 1):
        raise InputError(f"a cycle needs a whole number of customers, at least 1, but it has {customers}.")
    if not (is_nonnegative(model, first) and is_nonnegative(model, second)):
        raise UnsolvableError("a service time of the cycle may be negative. Write it as max(..., 0).")
    if ancestors(model, first) & ancestors(model, second):
        raise refusal("the cycle is solved only when its two servers share no input")
    if (rate := _exponential(model, second)) is not None:
        return _Server(solution, customers, first, rate, "first").law()
    if (rate := _exponential(model, first)) is not None:
        return Mirrored(_Server(solution, customers, second, rate, "second").law(), customers, rate)
    raise refusal("the cycle is solved only when one of its servers has independent exponential service times")


def _exponential(model: Model, sequence: sympy.Expr) -> sympy.Expr | None:
    found = as_earma(model, sequence)
    return found.rate if found and found.beta == 1 else None


@dataclass(frozen=True)
class _Server:
    """A server with a stationary sequence of service times, fed by an exponential server of rate `mu`."""

    solution: "Solution"
    customers: sympy.Expr
    service: sympy.Expr
    mu: sympy.Expr
    place: str

    def law(self) -> Law:
        model, customers = self.solution.model, self.customers
        earma = as_earma(model, self.service)
        if customers in (1, 2):
            return self._few()
        if earma and (earma.beta != 1 or not customers.is_number):
            return self._clocked(earma)
        independent = earma or (not model.chains and is_fresh(model, unfolded(model, self.service)))
        most = MOST_CUSTOMERS if earma else _MOST_GENERAL if independent else 2
        if not customers.is_number:
            raise UnsolvableError(f"this cycle is solved for a given number of customers. Set it, to at most {most}.")
        if customers > most:
            kind = "these independent service times" if independent else "dependent service times other than EARMA(1,1)"
            raise refusal(f"a cycle with {kind} is solved for at most {most} customers")
        return self._independent(earma)

    def _few(self) -> Explicit:
        """One or two customers: every service starts with one customer there, whatever came before."""
        service, before = self.service, shifted(self.service, 1)
        if self.customers == 1:
            return self._explicit([sympy.S.One], "A departure leaves nobody", sympy.S.Zero)
        empty = self._derivative(0)
        rule = "A departure leaves nobody if the other server has not finished during the service"
        waiting = mean(service * before) - (mean(service) - mean(service * sympy.exp(-self.mu * before))) / self.mu
        return self._explicit([empty, 1 - empty], rule, waiting)

    def _independent(self, exponential: Earma | None) -> Explicit:
        count = int(self.customers)
        if exponential:
            weights = [(self.mu / exponential.rate) ** level for level in range(count)]
            return self._explicit(weights, "Exponential services make a birth-and-death process")
        finished = [(-self.mu) ** k * self._derivative(k) / sympy.factorial(k) for k in range(count - 1)]
        weights = [sympy.S.One]
        for level in range(count - 1):
            entering = sum(weight * finished[level + 1 - max(start, 1)] for start, weight in enumerate(weights))
            weights.append(cancel((weights[level] - entering) / finished[0]))
        return self._explicit(weights, "Balance the number that a departure leaves, level by level")

    def _derivative(self, order: int) -> sympy.Expr:
        """Of the transform of a service time, at mu."""
        if is_random(self.service):
            return Transform(self.service, order, self.mu)
        return (-self.service) ** order * sympy.exp(-self.mu * self.service)

    def _explicit(self, weights: list[sympy.Expr], rule: str, waiting: sympy.Expr | None = None) -> Explicit:
        """From weights for the number that a departure leaves. `waiting` is E[a service time * its wait]."""
        total = sympy.Add(*weights)
        gap = total * mean(self.service) + weights[0] / self.mu  # between departures, times the total
        shares = [weight / (self.mu * gap) for weight in weights]
        shares.append(1 - total / (self.mu * gap))
        work = total * (mean(self.service**2) / 2 + (waiting or 0)) / gap
        if waiting is None:
            work += mean(self.service) * sympy.Add(*(queued * share for queued, share in enumerate(shares[1:])))
        self._record(f"{rule}; level crossing turns that into a time average", "cycle_count", shares[0])
        self._record(
            "Brumelle's formula: a customer adds its service time while it waits, then less", "cycle_work", work
        )
        return Explicit(tuple(shares), work)

    def _clocked(self, earma: Earma) -> Clocked:
        law = Clocked((self.customers, earma.rate, self.mu, earma.beta, earma.rho))
        rule = (
            "The service times are EARMA(1,1). The count of a Poisson clock during their autoregressive part and the "
            "number that a departure leaves form a Markov chain; level crossing turns its law into time averages"
        )
        self._record(rule, "cycle_count", law.between(sympy.S.Zero, sympy.S.Zero))
        self._record("Queued services have means that are linear in the autoregressive part", "cycle_work", law.work())
        return law

    def _record(self, rule: str, kind: str, value: sympy.Expr) -> None:
        """Record the chance that this server is empty, or its mean work, where the model has a name for it."""
        side = 1 if self.place == "first" else 2
        for name, observer in self.solution.model.observers.items():
            if observer.kind != kind or (observer.operands[0], observer.operands[side]) != (
                self.customers,
                self.service,
            ):
                continue
            if kind == "cycle_count":
                empty = Probability(Relation(Var(name), "==", 0 if side == 1 else self.customers))
                self.solution.record(rule, None, Relation(empty, "==", value))
            elif side == 1:
                self.solution.record(rule, None, Relation(Mean(Var(name)), "==", value))
