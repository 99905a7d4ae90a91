"""Nearly constant durations in a transform. They put ripples into a distribution long after its kinks have gone."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from math import cos, tau

import sympy
from flint import fmpq

from symq.errors import SymqError
from symq.expr.functions import Special
from symq.expr.measures import Transform
from symq.laws.base import General, Law
from symq.laws.empirical import Empirical
from symq.numeric.numbers import Imprecise, Infinite, exact, has_zero
from symq.numeric.scope import Scope
from symq.numeric.series import Series, coefficients_of

_STEADY = 4  # a law is nearly constant if its squared mean is this many times its variance
_SAMPLE, _MOST_MEANS = 500, 8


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
    """High powers of a stage's transform, laws and factors with a small variance, and traces close to a grid."""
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
        if isinstance(law, Empirical):
            stride = len(law.counts) // _SAMPLE + 1
            values = [fmpq(value, law.denominator) for value in law.numerators[::stride]]
            found.periods |= near_period(values, law.counts[::stride])
    found.periods |= steady_means(function, Series.of([0, 1], 3), scope)
    found.periods.discard(fmpq(0))
    return found


def steady_means(function: sympy.Lambda, variable: Series, scope: Scope) -> set[fmpq]:
    """The means of those parts of a formula that vary like the transform of a nearly constant duration.

    `variable` is the function's variable as a series in s. The unknown of an inner equation is held at 1.
    Exact constants are left out: they are the delays.
    """
    if (key := ("means", function)) in scope.run.hints:
        return set(scope.run.hints[key])
    means: dict[str, fmpq] = {}
    bound = {inner.variables[0] for inner in function.atoms(sympy.Lambda)}
    scopes: dict[sympy.Symbol, Scope] = {}
    for part in sympy.ordered(function.atoms(sympy.exp, sympy.Pow, sympy.Mul, sympy.Add, Transform)):
        if part.has(Special, sympy.Lambda) or not (free := part.free_symbols & bound):
            continue
        if (outermost := _outermost(free)) not in scopes:
            scopes[outermost] = scope.given({each: variable if each == outermost else fmpq(1) for each in bound})
        with suppress(Imprecise, SymqError):
            value, *slopes = coefficients_of(scopes[outermost].value(part), 3)
            if len(slopes) == 2:
                mean = slopes[0] / value
                spread = 2 * slopes[1] / value - mean**2
                if not has_zero(spread) and (mean**2).abs_lower() > 2 * _STEADY * spread.abs_upper():
                    means[abs(mean).str(8, radius=False)] = abs(exact(mean))
    scope.run.hints[key] = sorted(means.values())[:: len(means) // _MOST_MEANS + 1]
    return set(scope.run.hints[key])


def near_period(values: Sequence[fmpq], weights: Sequence[int]) -> set[fmpq]:
    """The longest step of a grid that most of the increasing values lie close to, if there is one."""
    middle = values[len(values) // 2]
    pairs = [(float(min(value / middle, 10**6)), n) for value, n in zip(values, weights, strict=True)] if middle else []
    for parts in range(1, 17 if pairs else 0):
        step = sum(x * n for x, n in pairs) / sum(round(x * parts) * n for x, n in pairs)
        if sum(cos(tau * x / step) * n for x, n in pairs) > 0.85 * sum(weights):
            return {middle * fmpq(*step.as_integer_ratio())}
    return set()


def _outermost(variables: set[sympy.Symbol]) -> sympy.Symbol:
    return max(variables, key=lambda symbol: (len(symbol.name), symbol.name))


def _stage_mean(base: sympy.Expr, bound: set[sympy.Symbol]) -> sympy.Expr | None:
    """1/rate, if the base is a multiple of rate + s or of its inverse."""
    varying = [side for side in base.as_numer_denom() if side.free_symbols & bound]
    if len(varying) != 1 or not varying[0].is_polynomial(*bound):
        return None
    outermost = _outermost(varying[0].free_symbols & bound)
    start = varying[0].xreplace({each: sympy.Integer(int(each != outermost)) for each in bound})
    slope = varying[0].diff(outermost)
    return None if start == 0 or slope.free_symbols & bound else slope / start
