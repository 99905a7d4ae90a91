"""The cdf and density of a non-negative variable from its transform.

Atoms are taken out first. The rest is summed as a windowed Fourier series, which converges fast away from kinks.
At or near one, the transform is taken apart at its delays. If they are too many, the series goes as far as a budget
allows and its error estimate decides the digits.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from math import log

import sympy
from flint import acb, arb, fmpq

from symq.numeric.counts import Counts
from symq.numeric.derivatives import sample
from symq.numeric.fourier import SLACK_BITS, Goal, Line
from symq.numeric.numbers import Imprecise, Number, Unsupported, exact, has_zero, power_of_two, scalar
from symq.numeric.pieces import Pieces
from symq.numeric.ripples import near_period, ripples_of
from symq.numeric.scope import Scope
from symq.numeric.traces import Atoms

_FIRST_WORK, _LAST_WORK = 200_000, 1_000_000
_LONG, _COARSE = 60, 64  # a time in delays, and a delay in units
_LIMITED = "the distribution is too rough near this point for the inversion to converge"


class Distribution:
    """One variable at one precision. It keeps its samples, so nearby points cost little."""

    def __init__(self, function: sympy.Lambda, scope: Scope) -> None:
        self.function, self.scope = function, scope
        self.pieces, self.ripples = Pieces(function, scope), ripples_of(function, scope)
        self.bits = max(scope.bits - SLACK_BITS, 16)
        self.nats = self.bits * log(2)
        self.is_smooth = self.pieces.unit is None and not self.pieces.opaque
        self.ripples.periods |= _periods(self.pieces)
        self._lines: list[tuple[Line, dict[fmpq, fmpq]]] = []

    def atoms(self, horizon: fmpq) -> dict[fmpq, acb]:
        """Those atoms up to the horizon that can be found, in order."""
        with suppress(Unsupported):
            return {place: mass for place, mass in self.pieces.atoms(horizon).items() if not mass.is_zero()}
        return {}

    def kinks(self, horizon: fmpq) -> list[fmpq]:
        """Those places up to the horizon where the cdf may not be smooth that can be found, in order."""
        with suppress(Unsupported):
            return list(self.pieces.atoms(horizon))
        return []

    def as_counts(self, t: fmpq) -> Counts | None:
        """The variable as a count of units, if it is one and t is too far out to list the atoms."""
        return self._counts if self.pieces.delays and t > _LONG * max(self.pieces.delays) else None

    @cached_property
    def _counts(self) -> Counts | None:
        """On a lattice the transform is periodic."""
        unit, longest = self.pieces.unit, max(self.pieces.delays)
        if not unit or self.pieces.opaque or longest > _COARSE * unit or not self._is_atomic(4 * longest):
            return None
        s = acb(1, 1) / (16 * longest)
        here, there = (sample(self.function, x, self.scope) for x in (s, s + acb(0, 2 * arb.pi() / unit)))
        periods = tuple(period / unit for period in self.ripples.periods if period > unit)
        return Counts(self.function, self.scope, (unit, periods)) if here.overlaps(there) else None

    def mass(self, t: fmpq) -> Number:
        """P[X = t]."""
        if t < 0 or (t > 0 and (self.is_smooth or (self.pieces.opaque and self._is_below_support(t)))):
            return fmpq(0)
        if counts := self.as_counts(t):
            index = t / counts.unit
            return acb(counts.coefficient(int(index))) if index.q == 1 else fmpq(0)
        try:
            return self.pieces.atoms(t).get(t, fmpq(0))
        except Unsupported:  # an atom here would show in the error of the cdf
            return acb(arb(0, 2 * self._invert(t, 1, lambda value: False).rad()))

    def cdf(self, t: fmpq, enough: Callable[[arb], bool] = lambda value: False) -> Number:
        """P[X <= t]. It may be rough if that is `enough`."""
        if counts := self.as_counts(t):
            return acb(counts.coefficient(int((t / counts.unit).floor()), cumulative=True))
        if t > 0 and not self.is_smooth and self._is_atomic(t):
            return sum(self.pieces.atoms(t).values(), fmpq(0))
        return self.mass(t) if self._is_before_start(t) else acb(self._invert(t, 1, enough))

    def density(self, t: fmpq) -> Number:
        """The density of the continuous part, from the right."""
        if self.as_counts(t):
            return fmpq(0)
        if self._is_before_start(t):
            return self.pieces.onset(t) if t >= 0 else fmpq(0)
        if not self.is_smooth and self._is_atomic(t):
            return fmpq(0)
        value = self._invert(t, 0, lambda value: False)
        return acb(value) if isinstance(value, arb) else value

    def _is_atomic(self, t: fmpq) -> bool:
        atoms = self.atoms(t)
        return len(atoms) > 1 and self.pieces.is_atomic(t)

    def _is_before_start(self, t: fmpq) -> bool:
        if t <= 0 or self.is_smooth:
            return bool(t <= 0)
        if self.pieces.opaque:
            return self._is_below_support(t)
        with suppress(Unsupported):
            self.pieces.atoms(2 * t)  # the line will want these
        with suppress(Unsupported):
            return all(place == t for place in self.pieces.atoms(t))
        return False

    def _is_below_support(self, t: fmpq) -> bool:
        """Whether Chernoff's bound exp(s t) F(s) on P[X <= t] vanishes as s grows."""
        s = arb.pi() * power_of_two(self.bits // 2) / t
        with suppress(Imprecise, Unsupported):
            return bool(sample(self.function, acb(s), self.scope).abs_upper().log() + s * t < -(s * t).sqrt() * 256)
        return False

    def _goal(self, t: fmpq, power: int) -> Goal:
        return Goal(power_of_two(-self.bits) * t ** (power - 1), self.ripples.nodes(t, self.nats))

    def _invert(self, t: fmpq, power: int, enough: Callable[[arb], bool]) -> Number:
        """The inverse of F(s)/s^power at t > 0."""
        line, atoms = self._line(t)
        known = sum((mass for place, mass in atoms.items() if place <= t), fmpq(0)) * power
        goal = replace(self._goal(t, power), periods=tuple(self.ripples.periods), enough=lambda x: enough(x + known))
        images = arb(0, goal.tolerance * (2 if power else 1024))

        def term(value: acb, s: acb) -> acb:
            return value * (s * t).exp() / s**power

        if not self.is_smooth and not self.pieces.opaque:
            most = 4 * max(line.size(t, t)[0], goal.least)
            value, met = line.invert(term, t, t, replace(goal, most=most, budget=_FIRST_WORK))
            if met:
                return value + known + images
            with suppress(Unsupported):
                return self._by_pieces(t, power)
        budget = int(8 * _LAST_WORK * line.weight()) if self.is_smooth else _LAST_WORK  # a smooth one will converge
        value, met = line.invert(term, t, t, replace(goal, budget=budget, extrapolate=not self.is_smooth))
        if not met:
            self.scope.run.limited = _LIMITED
        return value + known + images

    def _by_pieces(self, t: fmpq, power: int) -> Number:
        def goal(age: fmpq) -> Goal:
            least = replace(self.ripples, periods=self.ripples.periods - _periods(self.pieces)).nodes(age, self.nats)
            return replace(self._goal(age, power), least=least, budget=8 * _LAST_WORK)

        earlier = self.pieces.invert(t, power, self.nats, goal)
        start = self.pieces.atoms(t).get(t, fmpq(0)) if power else self.pieces.onset(t)
        return earlier + scalar(start).real if isinstance(start, acb | fmpq) else start

    def _line(self, t: fmpq) -> tuple[Line, dict[fmpq, fmpq]]:
        """A line for t, and the atoms that its samples leave out. These need only be close, as they are put back."""
        for line, atoms in self._lines:
            if line.serves(t):
                return line, atoms
        scale, unit = 2 ** (self.scope.bits + 32), self.pieces.unit or fmpq(1)
        found = {} if self.is_smooth else self.atoms(2 * t)
        weights = {place: int((exact(mass) * scale).floor()) for place, mass in found.items() if not has_zero(mass)}
        comb = Atoms([int(place * unit.q) for place in weights], list(weights.values()), int(unit.q))

        def rest(s: acb, scope: Scope) -> acb:
            value = sample(self.function, s, scope)
            return value - comb.taylor(s, 1, scope.run)[0] / scale if weights else value

        line = Line(rest, t, self.nats, self.scope, finest=min(self.ripples.periods, default=None))
        self._lines.append((line, {place: fmpq(weight, scale) for place, weight in weights.items()}))
        return self._lines[-1]


def _periods(pieces: Pieces) -> set[fmpq]:
    """The spacings at which the delays may repeat: the least, the mean, the greatest, the grid's own, a near one."""
    delays = sorted(delay for delay in pieces.delays if delay)
    if not delays:
        return set()
    grid = {pieces.unit} if pieces.unit and not pieces.opaque and pieces.unit * 2**40 > delays[-1] else set()
    return {*near_period(delays, [1] * len(delays)), delays[0], sum(delays) / len(delays), delays[-1]} | grid
