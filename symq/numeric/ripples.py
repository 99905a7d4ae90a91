"""Nearly constant durations in a transform. They put ripples into a distribution long after its kinks have gone."""

from dataclasses import dataclass, field

import sympy
from flint import fmpq

from symq.expr.measures import Transform
from symq.laws.base import General, Law
from symq.numeric.numbers import Infinite, exact
from symq.numeric.scope import Scope

_STEADY = 4  # a law is nearly constant if its squared mean is this many times its variance


@dataclass
class Ripples:
    """The means of such durations, and the most stages of one whose mean the formula does not show."""

    periods: set[fmpq] = field(default_factory=set)
    stages: int = 0

    def nodes(self, t: fmpq, nats: float) -> int:
        """The nodes that take in the first harmonics. Beyond a limit, the harmonics are probed instead."""
        harmonics = [int((5 * t / period).ceil()) for period in self.periods]
        return min(max([int(nats * self.stages / 5), *harmonics]), int(16 * nats))


def ripples_of(function: sympy.Lambda, scope: Scope) -> Ripples:
    """High powers of a stage's transform, and laws with a small variance."""
    found, bound = Ripples(), {inner.variables[0] for inner in function.atoms(sympy.Lambda)}
    for power in function.atoms(sympy.Pow):
        if power.base.free_symbols & bound and not power.exp.free_symbols & bound:
            stages = abs(exact(scope.value(power.exp)))
            if stages >= _STEADY and (mean := _stage_mean(power.base, bound)) is not None:
                found.periods.add(abs(exact(scope.value(mean))) * stages)
            elif stages >= _STEADY:
                found.stages = max(found.stages, int(stages.ceil()))
    for law in {node.of for node in function.atoms(Transform)}:
        if isinstance(law, Law) and not isinstance(law, General) and scope.value(law.has_moment(2)):
            first, second = scope.value(law.moment(1)), scope.value(law.moment(2))
            if not isinstance(second, Infinite) and exact(first**2) > _STEADY * exact(second - first**2):
                found.periods.add(exact(first))
    found.periods.discard(fmpq(0))
    return found


def _stage_mean(base: sympy.Expr, bound: set[sympy.Symbol]) -> sympy.Expr | None:
    """1/rate, if the base is a multiple of rate + s or of its inverse."""
    varying = [side for side in base.as_numer_denom() if side.free_symbols & bound]
    if len(varying) != 1 or not varying[0].is_polynomial(*bound):
        return None
    outermost = max(varying[0].free_symbols & bound, key=lambda symbol: (len(symbol.name), symbol.name))
    start = varying[0].xreplace({each: sympy.Integer(int(each != outermost)) for each in bound})
    slope = varying[0].diff(outermost)
    return None if start == 0 or slope.free_symbols & bound else slope / start
