"""Coefficients of a generating function, by Cauchy's integral on a circle inside the unit disc."""

from dataclasses import replace
from math import gcd, log

import sympy
from flint import acb, arb, fmpq

from symq.expr.measures import Transform
from symq.laws.empirical import Empirical
from symq.numeric.derivatives import sample
from symq.numeric.elementary import compare
from symq.numeric.fourier import SLACK_BITS, Goal, Line
from symq.numeric.numbers import Imprecise, Number, power_of_two, scalar
from symq.numeric.ripples import steady_means
from symq.numeric.scope import Scope
from symq.numeric.series import Series

_BUDGET = 2_000_000
_MOST_BITS = 400  # of a quantile


class Counts:
    """One generating function at one precision. For a large index, only the part of the circle near 1 is summed.

    With `lattice`, a unit and the periods in units, the function is the transform of a multiple of that unit.
    """

    def __init__(
        self, function: sympy.Lambda, scope: Scope, lattice: tuple[fmpq, tuple[fmpq, ...]] | None = None
    ) -> None:
        self.function, self.scope, self.lattice = function, scope, lattice
        self.unit = lattice[0] if lattice else fmpq(1)
        self.bits = max(scope.bits - SLACK_BITS, 16)
        self._lines: list[Line] = []

    def coefficient(self, n: int, cumulative: bool = False) -> arb:
        """The coefficient of z^n, or the sum of those up to it."""
        nats, half = self.bits * log(2), fmpq(n + 1)
        line = next((line for line in self._lines if line.serves(half)), None)
        if line is None:
            line = Line(self._sample, half, nats, self.scope, 0, fmpq(1))
            self._lines.append(line)

        def term(value: acb, s: acb) -> acb:
            return value * (s * n).exp() / (-(-s).expm1() if cumulative else 1)

        goal = Goal(power_of_two(-self.bits), int(8 * nats), budget=_BUDGET)
        images = arb(0, 2 * goal.tolerance)
        if line.half > 3 * goal.least:
            goal = replace(goal, periods=self._periods(), most=int(line.half) // 2)
            value, met = line.invert(term, fmpq(n), fmpq(n), goal)
            if met:
                return value + images
            if line.spent / len(line.samples) * int(line.half) > 4 * _BUDGET:
                self.scope.run.limited = (
                    "the probabilities are too uneven near this point for the inversion to converge"
                )
                return value + images
        return line.circle(term) + images

    def quantile(self, level: Number, above: fmpq | int = -1, most: fmpq | int = 0) -> fmpq:
        """The least value at which the cdf reaches the level. The search starts between the two bounds."""

        def reaches(n: int) -> bool:
            value = self.coefficient(n, cumulative=True)
            if value.overlaps(target := scalar(level).real) and not value.rad() * 2 ** (self.bits // 2) < min(
                target, 1 - target
            ):
                raise Imprecise("the cdf cannot be told from the level")
            return compare(acb(value), level, self.scope) >= 0

        key = ("count", self.function, scalar(level).real.mid().str(12))
        if (n := self.scope.run.hints.get(key)) is not None and reaches(n) and not (n and reaches(n - 1)):
            return self.unit * n
        low, high = int((above / self.unit).floor()), int((most / self.unit).ceil())
        while not reaches(high):
            low, high = high, 2 * high + 1 if high < 64 else high << high.bit_length() // 3
            if high.bit_length() > _MOST_BITS:
                raise Imprecise("the quantile is too large")
        while high - low > 1:
            middle = (low + high) // 2 if high < 4 * low + 4 else low << (high // low).bit_length() // 2
            low, high = (low, middle) if reaches(middle) else (middle, high)
        self.scope.run.hints[key] = high
        return self.unit * high

    def _sample(self, s: acb, scope: Scope) -> acb:
        return sample(self.function, s / self.unit if self.lattice else (-s).exp(), scope)

    def _periods(self) -> tuple[fmpq, ...]:
        """Those with which the probabilities may alternate, as they do when customers come in batches."""
        if self.lattice:
            return self.lattice[1]
        bound = [inner.variables[0] for inner in self.function.atoms(sympy.Lambda)]
        powers = {
            abs(int(each.exp)) for each in self.function.atoms(sympy.Pow) if each.exp.is_Integer and each.has(*bound)
        }
        laws = {node.of for node in self.function.atoms(Transform)}
        powers |= {gcd(*law.numerators) for law in laws if isinstance(law, Empirical) and law.is_lattice}
        sizes = sorted(size for size in powers if size > 1)
        means = steady_means(self.function, Series.of([0, -1], 3).exp(), self.scope)
        return tuple(fmpq(size) for size in {2, gcd(*sizes), *sizes[:3], *sizes[-3:], *means} if size > 1)
