"""The law of a cycle, by the method that its structure allows, with the steps recorded."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import sympy

from symq.algebra.fraction import cancel, factor
from symq.errors import InputError, UnsolvableError
from symq.expr.base import Relation
from symq.expr.cycle import MOST_CUSTOMERS
from symq.expr.measures import Covariance, Mean, Probability, Transform, mean
from symq.expr.random import Var, is_random, shifted
from symq.language.model import Model
from symq.solve.cycle.laws import Clocked, Explicit, Law, Mirrored, exponential_work, refusal
from symq.solve.cycle.structure import Earma, ancestors, as_earma
from symq.solve.paths import is_fresh, is_nonnegative, unfolded

if TYPE_CHECKING:
    from symq.solve.solution import Solution

_CROSSING = "level crossing turns that into a time average"
_MOST_GENERAL = 12  # customers, where the formulas hold a derivative of the transform for each
_MOST_RESIDUALS = 6  # customers, where the transform of the work holds a residual service for each


def law_of(solution: "Solution", customers: sympy.Expr, first: sympy.Expr, second: sympy.Expr) -> Law:
    """The law of the cycle with these operands."""
    model = solution.model
    if customers.is_number and not (customers.is_Integer and customers >= 1):
        raise InputError(f"a cycle needs a whole number of customers, at least 1, but it has {customers}.")
    if not (is_nonnegative(model, first) and is_nonnegative(model, second)):
        raise UnsolvableError("a service time of the cycle may be negative. Write it as max(..., 0).")
    for service in (first, second):
        if is_random(service) and not as_earma(model, service) and solution.resolve(mean(service)).has(sympy.oo):
            meaning = f"the mean service time E[{service}] must be finite"
            solution.require(Relation(solution.resolve(mean(service)), "<", sympy.oo), meaning)
    if customers == 1:
        return _alone(solution, first, second)
    if ancestors(model, first) & ancestors(model, second):
        raise refusal("the cycle is solved only when its two servers share no input")
    if (rate := _exponential(model, second)) is not None:
        return _Server(solution, customers, first, rate, 1).law()
    if (rate := _exponential(model, first)) is not None:
        return Mirrored(_Server(solution, customers, second, rate, 2).law(), customers, rate)
    raise refusal("the cycle is solved only when one of its servers has independent exponential service times")


def _alone(solution: "Solution", first: sympy.Expr, second: sympy.Expr) -> Explicit:
    """One customer, who never waits."""
    cycle = mean(first) + mean(second)
    solution.record("A lone customer divides its time as the mean service times do", None, mean(first) / cycle)
    return Explicit(
        (mean(second) / cycle, mean(first) / cycle),
        lambda: mean(first**2) / (2 * cycle),
        lambda s: (mean(second) + (1 - _transform(first, s)) / s) / cycle,
    )


def _transform(service: sympy.Expr, s: sympy.Expr, order: int = 0) -> sympy.Expr:
    """A derivative of the transform of a service time, which may be a constant."""
    return Transform(service, order, s) if is_random(service) else (-service) ** order * sympy.exp(-s * service)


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
    side: int  # 1 or 2

    def law(self) -> Law:
        model, customers = self.solution.model, self.customers
        earma = as_earma(model, self.service)
        if customers == 2 and not (earma.beta == 1 if earma else self._is_fresh()):
            return self._pair(is_earma=earma is not None)
        if earma and (earma.beta != 1 or not customers.is_number):
            return self._clocked(earma)
        most = MOST_CUSTOMERS if earma else _MOST_GENERAL if self._is_fresh() else 2
        if not customers.is_number:
            raise UnsolvableError(f"this cycle is solved for a given number of customers. Set it, to at most {most}.")
        if customers > most:
            kind = "these independent service times" if most > 2 else "dependent service times other than EARMA(1,1)"
            raise refusal(f"a cycle with {kind} is solved for at most {most} customers")
        return self._birth_and_death(earma.rate) if earma else self._independent()

    def _is_fresh(self) -> bool:
        model = self.solution.model
        return not model.chains and is_fresh(model, unfolded(model, self.service))

    def _pair(self, is_earma: bool) -> Explicit:
        """Two customers: every service starts with one customer there, whatever came before."""
        service, before, empty = self.service, shifted(self.service, 1), _transform(self.service, self.mu)
        shares, throughput = self._shares([empty, 1 - empty])
        rule = "A departure leaves nobody if the other server has not finished during the service"
        self._record(f"{rule}; {_CROSSING}", "cycle_count", shares[0])

        def work() -> sympy.Expr:
            both = Covariance(service, before) + Covariance(service, sympy.exp(-self.mu * before)) / self.mu
            parts = [self._work(shares, throughput), throughput * both]
            rule = "By Brumelle's formula, dependence adds throughput times the covariance of a service and its wait"
            self._record(rule, "cycle_work", sympy.Add(*parts))
            # With EARMA every moment is finite, and the two parts read better than their sum.
            return sympy.Add(*(map(self.solution.formula, parts) if is_earma else parts))

        def work_transform(s: sympy.Expr) -> sympy.Expr:
            """By Palm's formula. A customer waits for what the service before outlasts the other server's."""

            def spent(point: sympy.Expr) -> sympy.Expr:
                return _transform(service, point) - mean(sympy.exp(-point * before - s * service))

            return shares[0] + throughput * (self.mu * spent(s) - s * spent(self.mu)) / (s * (self.mu - s))

        shown = tuple(factor(self.solution.formula(share)) if is_earma else share for share in shares)
        return Explicit(shown, work, work_transform)

    def _birth_and_death(self, rate: sympy.Expr) -> Explicit:
        count = int(self.customers)
        weights = [rate ** (count - level) * self.mu**level for level in range(count + 1)]
        total = sympy.Add(*weights)
        work = sympy.Add(*(level * weight for level, weight in enumerate(weights))) / (rate * total)
        self._record("Exponential services make a birth-and-death process", "cycle_count", weights[0] / total)
        self._record("Each customer present brings a mean service time", "cycle_work", work)
        shares = tuple(weight / total for weight in weights)
        return Explicit(
            shares, lambda: work, lambda s: exponential_work(lambda level: shares[level], self.customers, rate, s)
        )

    def _independent(self) -> Explicit:
        count = int(self.customers)
        finished = [
            (-self.mu) ** k * _transform(self.service, self.mu, k) / sympy.factorial(k) for k in range(count - 1)
        ]
        weights = [finished[0] ** (count - 1)]
        for level in range(count - 1):
            entering = sum(weight * finished[level + 1 - max(start, 1)] for start, weight in enumerate(weights))
            weights.append(cancel((weights[level] - entering) / finished[0]))
        shares, throughput = self._shares(weights)
        work = self._work(shares, throughput)
        self._record(f"Balance the number that a departure leaves; {_CROSSING}", "cycle_count", shares[0])
        self._record("The work is the residual service and a mean service for each who waits", "cycle_work", work)
        return Explicit(shares, lambda: work, lambda s: self._work_transform(weights, s) * shares[0] / weights[0])

    def _work_transform(self, weights: list[sympy.Expr], s: sympy.Expr) -> sympy.Expr:
        """By Palm's formula, from the work that arrivals find, on the scale where P[Z = i] is `weights[i]`."""
        if self.customers > _MOST_RESIDUALS:
            raise refusal(f"with these services, the law of the work is solved for at most {_MOST_RESIDUALS} customers")
        service, residual, found = _transform(self.service, s), sympy.S.Zero, weights[0]
        for level in range(1, len(weights)):  # the balance of E[exp(-s residual service); Z = level]
            starting = weights[level] + (weights[0] if level == 1 else 0)
            residual = self.mu * (residual + starting * service - weights[level - 1]) / (self.mu - s)
            found += residual * service ** (level - 1)
        return weights[0] + self.mu * found * (1 - service) / s

    def _shares(self, weights: list[sympy.Expr]) -> tuple[tuple[sympy.Expr, ...], sympy.Expr]:
        """The time averages and the throughput, from weights for the number that a departure leaves."""
        total = sympy.Add(*weights)
        gap = self.mu * total * mean(self.service) + weights[0]  # mu times the time between departures, times the total
        return (*(weight / gap for weight in weights), 1 - total / gap), self.mu * total / gap

    def _work(self, shares: tuple[sympy.Expr, ...], throughput: sympy.Expr) -> sympy.Expr:
        """The mean work if a service time is independent of its wait."""
        queued = sympy.Add(*(count * share for count, share in enumerate(shares[1:])))
        return throughput * mean(self.service**2) / 2 + mean(self.service) * queued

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
        for name, observer in self.solution.model.observers.items():
            if observer.kind != kind or observer.operands[0] != self.customers:
                continue
            if observer.operands[self.side] == self.service and kind == "cycle_count":
                empty = Probability(Relation(Var(name), "==", 0 if self.side == 1 else self.customers))
                self.solution.record(rule, None, Relation(empty, "==", value))
            elif observer.operands[self.side] == self.service and self.side == 1:
                self.solution.record(rule, None, Relation(Mean(Var(name)), "==", value))
