"""A transform taken apart at its delays: its atoms, and the inverse of each delayed term on its own."""

from cmath import log as complex_log
from collections import defaultdict
from collections.abc import Callable
from math import log, pi

import sympy
from flint import acb, arb, fmpq

from symq.expr.functions import Special
from symq.expr.measures import Transform
from symq.laws.continuous import Pareto
from symq.laws.empirical import Empirical
from symq.numeric.delays import Delayed, Finer, Grid, Short
from symq.numeric.fourier import Goal, Line
from symq.numeric.numbers import Imprecise, Infinite, Number, Unsupported, has_zero, log2, power_of_two, scalar, widen
from symq.numeric.scope import Scope

Parts = dict[int, acb]  # by the delay, in units

_ATOM_WORK, _PIECE_WORK = 2_000_000, 6_000_000
_MOST_GROWTH = 4000  # the abscissa times the horizon
_SCAN = 2.0**30  # how far up a line the divisors are followed, in abscissas


class Pieces:
    """`unit` is the step of the delays, or None if there are none. `opaque` says that they cannot be separated."""

    def __init__(self, function: sympy.Lambda, scope: Scope) -> None:
        self.function, self.scope = function, scope
        self.unit: fmpq | None = None
        self.delays: set[fmpq] = set()
        self.opaque, self._spare, self._horizon = False, fmpq(0), fmpq(0)
        self._expands = _may_have_delays(function)
        self._lines: dict[int, Line] = {}
        self._atoms: tuple[fmpq, dict[fmpq, acb]] = (fmpq(-1), {})
        self._atomic = fmpq(0), True
        if self._expands:
            try:
                self._expand(_far(16 * scope.bits), fmpq(0), scope, _ATOM_WORK, far=True)
            except Unsupported:
                self.opaque = True
            self._expands = self.unit is not None and not self.opaque

    def atoms(self, horizon: fmpq) -> dict[fmpq, acb]:
        """The mass, perhaps 0, at each place up to the horizon where a term starts. May raise Unsupported."""
        hints, key = self.scope.run.hints, ("too many atoms", self.function)
        if horizon > 0 and (self.opaque or (key in hints and horizon >= hints[key])):
            raise Unsupported("the atoms of the distribution are too many to find.")
        if horizon > self._atoms[0]:
            try:
                near, far = (
                    self._parts(_far(size * self.scope.bits), horizon, self.scope, _ATOM_WORK, far=True)
                    for size in (16, 32)
                )
            except Unsupported:
                hints[key] = horizon
                raise
            faint, unit = power_of_two(-2 * self.scope.bits), self.unit or fmpq(0)
            masses = {k * unit: _limit(near[k], far.get(k, acb(0)), faint) for k in sorted(near)}
            self._atoms = horizon, masses
        return {place: mass for place, mass in self._atoms[1].items() if place <= horizon}

    def is_atomic(self, horizon: fmpq) -> bool:
        """Whether there is nothing but atoms up to the horizon: the terms do not vary with s."""
        if horizon > self._atomic[0] and self._atomic[1]:
            try:
                masses, unit = self.atoms(horizon), self.unit or fmpq(0)
                parts = self._parts(acb(1, 1) / horizon, horizon, self.scope, _ATOM_WORK) if len(masses) > 1 else {}
            except (Unsupported, Imprecise):
                return False
            gaps = [part - masses.get(k * unit, 0) for k, part in parts.items()]
            sharp = power_of_two(-self.scope.bits * 3 // 4)
            self._atomic = horizon, bool(gaps) and all(has_zero(gap) and gap.rad() < sharp for gap in gaps)
        return self._atomic[1]

    def onset(self, t: fmpq) -> Number:
        """The density with which the term that is delayed by exactly t starts: its limit of s F(s), atom apart."""
        place = t / self.unit if self.unit and self._expands else fmpq(0 if t == 0 else -1)
        if place.q != 1 or place < 0:
            return fmpq(0)
        bits, slopes = self.scope.bits, []
        with self.scope.at_precision(10 * bits) as scope:
            for s in (_far(4 * bits), _far(8 * bits)):
                here, there = (self._parts(x, t, scope, _PIECE_WORK).get(int(place), acb(0)) for x in (s, 2 * s))
                slopes.append(2 * s * (here - there))
        if slopes[1].abs_lower() > 4 * slopes[0].abs_upper():
            return Infinite(1 if slopes[1].real > 0 else -1)
        return _limit(slopes[0], slopes[1], power_of_two(-2 * bits))

    def prepare(self, horizon: fmpq) -> None:
        """Make the samples that are yet to be taken serve every t up to the horizon."""
        if horizon > self._horizon:
            self._horizon, self._lines = horizon, {}

    def invert(self, t: fmpq, power: int, nats: float, goal: Callable[[fmpq], Goal]) -> arb:
        """The inverse at t of F(s)/s^power, from the terms that start before t. May raise Unsupported.

        Terms whose ages are within a factor of two share a line.
        """
        if not self._expands or self.unit is None:
            raise Unsupported("the transform has no expansion in delays.")
        self.prepare(t)
        horizon, unit, run = self._horizon, self.unit, self.scope.run
        growth, before = self._abscissa(horizon), run.work
        sizes = self._parts(acb(growth), horizon, self.scope, _PIECE_WORK // 200)
        cost, bands = run.work - before + 4 * len(sizes), defaultdict(list)
        for k in sizes:
            if (age := t - k * unit) > 0:
                bands[log2(age)].append((k, age))
        for band in bands.keys() - self._lines.keys():
            self._lines[band] = Line(
                lambda s, scope: self._parts(s, horizon, scope, _PIECE_WORK),
                fmpq(2) ** band * 3 / 4,
                nats,
                self.scope,
                growth,
            )
        spans = {band: (min(age for _, age in ages), max(age for _, age in ages)) for band, ages in bands.items()}
        nodes = sum(self._lines[band].size(*span)[0] * self._lines[band].weight() for band, span in spans.items())
        if nodes * cost > _PIECE_WORK * max(1, nats / 60):
            raise Unsupported("the transform has too many delays.")
        total = arb(0)
        for band, ages in bands.items():

            def term(parts: Parts, s: acb, ages: list[tuple[int, fmpq]] = ages) -> acb:
                return sum((parts[k] * (s * age).exp() for k, age in ages if k in parts), acb(0)) / s**power

            target = goal(spans[band][1])
            value, met = self._lines[band].invert(term, *spans[band], target)
            if not met:
                raise Unsupported("a delayed term is not smooth.")
            total += value + arb(0, 16 * target.tolerance * (1 + sum(sizes[k].abs_upper() for k, _ in ages)))
        return total

    def _parts(self, s: acb, horizon: fmpq, scope: Scope, budget: int, far: bool = False) -> Parts:
        if not self._expands:
            return {0: scalar(scope.call(self.function, s))}
        return self._expand(s, horizon, scope, budget, far)[0]

    def _expand(self, s: acb, horizon: fmpq, scope: Scope, budget: int, far: bool = False) -> tuple[Parts, list[acb]]:
        """The parts up to the horizon, and the divisors that were met."""
        limit = scope.run.work + budget
        for _ in range(200):
            cap, needed = (
                int((time / self.unit).floor()) if self.unit else 0 for time in (horizon + self._spare, horizon)
            )
            grid = Grid(s, self.unit, cap, scope.run, limit, far, delays=self.delays if far else set())
            try:
                value = scope.call(self.function, grid.point())
                if not isinstance(value, Delayed):
                    return {0: scalar(value)}, []
                if value.known >= needed:
                    return {k: part for k, part in value.flat().items() if 0 <= k <= needed}, grid.divisors
            except Finer as finer:
                self.unit = finer.args[0]
                continue
            except Short:
                pass
            self._spare = 2 * self._spare if self._spare else max(self.delays, default=fmpq(1))
        raise Unsupported("the transform has no expansion in delays.")

    def _abscissa(self, horizon: fmpq) -> fmpq:
        """A line well to the right of the terms' poles. They have some in the right half-plane, though F has none."""
        hints, key = self.scope.run.hints, ("abscissa", self.function)
        abscissa = fmpq(2) ** -log2(horizon)
        if key in hints and (hints[key][1] or hints[key][0] <= abscissa):
            return 2 * hints[key][0]
        start = abscissa
        while abscissa * horizon < _MOST_GROWTH:
            try:
                if self._is_clear(abscissa):
                    hints[key] = abscissa, abscissa > start
                    return 2 * abscissa
            except Imprecise:
                pass
            abscissa *= 2
        raise Unsupported("the delayed terms cancel too deeply.")

    def _is_clear(self, abscissa: fmpq) -> bool:
        """Whether, by the argument principle, no divisor has a zero to the right of a line."""

        def divisors(height: float) -> list[acb]:
            return self._expand(acb(1, height) * abscissa, fmpq(0), self.scope, _PIECE_WORK // 200)[1]

        height, stride, before = 0.0, 0.25, divisors(0.0)
        turns, degrees = [0.0] * len(before), [0.0] * len(before)
        while height < _SCAN:
            after = divisors(higher := height + stride * max(height, 1))
            if len(after) != len(before):
                raise Unsupported("the transform has no expansion in delays.")
            changes = [complex_log(complex(new / old) or 1e-300) for new, old in zip(after, before, strict=True)]
            if not all(abs(change.imag) < 0.7 and abs(change.real) < 4 for change in changes):
                if (stride := stride / 2) < 1e-3:
                    return False
                continue
            turns = [turn + change.imag for turn, change in zip(turns, changes, strict=True)]
            degrees = [change.real / log(1 + stride) for change in changes]
            height, stride, before = higher, min(2 * stride, 7 if height > 64 else 1), after
        return all(abs(turn - degree * pi / 2) < pi / 2 for turn, degree in zip(turns, degrees, strict=True))


def _may_have_delays(function: sympy.Lambda) -> bool:
    bound = [inner.variables[0] for inner in function.atoms(sympy.Lambda)]
    return (
        any(part.as_base_exp()[1].has(*bound) for part in function.atoms(sympy.exp, sympy.Pow))
        or any(isinstance(node.of, Empirical | Pareto) for node in function.atoms(Transform))
        or any(node.family for node in function.atoms(Special))
    )


def _far(bits: int) -> acb:
    """A large real point. It is not round, since removable singularities lie at round points."""
    return acb(power_of_two(bits) * 1.1283791670955126).mid()


def _limit(near: acb, far: acb, faint: arb) -> acb:
    """The limit at infinity from two values on the way there. It is 0 if they fall far below the precision."""
    if not far.is_finite():
        raise Imprecise("the transform's limit at infinity was lost in rounding")
    if far.abs_upper() < faint and (has_zero(far) or far.abs_upper() * 256 < near.abs_lower()):
        return acb(0)
    return widen(acb(far.real), 2 * (far - near).abs_upper())
