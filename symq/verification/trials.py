"""What generated code is measured against: a program, its grid, and its high-precision values there."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache, cached_property, lru_cache
from typing import Any

import sympy

from symq.emit.code.domain import Domain
from symq.emit.code.program import free, parts
from symq.errors import SymqError
from symq.expr.distribution import CountQuantile, InverseCumulative
from symq.expr.functions import At, OrbitProduct, OrbitSum, Special
from symq.expr.markov import CountMass
from symq.expr.measures import Transform
from symq.numeric.evaluate import evaluate
from symq.verification.corners import Corners, Point, grid


@dataclass(frozen=True)
class Effort:
    """How hard a kind of program is tried, in doubles and in mpmath, and what is asked of it in doubles."""

    points: int
    precise_points: int
    digits: int
    far: int
    margin: Fraction
    tolerance: float
    limit: float = 0  # an error up to this is stated and not refused, outside the build


_CLOSED = Effort(120, 24, 40, 1000, Fraction(1, 500), 1e-12)
_ITERATED = Effort(36, 4, 20, 30, Fraction(1, 100), 1e-12, limit=1e-9)
_MATRIX = Effort(10, 2, 20, 3, Fraction(1, 10), 1e-12)
_INVERTED = Effort(20, 2, 15, 10, Fraction(1, 50), 1e-8)
_SEARCHED = Effort(7, 1, 10, 4, Fraction(1, 20), 1e-8)


def _effort(program: sympy.Expr) -> Effort:
    nodes = [part for part in parts(program) if isinstance(part, Special | Transform)]
    families = {getattr(node, "family", "") for node in nodes}
    if any(isinstance(node, InverseCumulative | CountQuantile | CountMass) for node in nodes):
        return _SEARCHED
    if "distribution" in families:
        is_slow = any(isinstance(node, OrbitProduct | OrbitSum | Transform) for node in nodes)
        return _SEARCHED if is_slow or families - {"", "distribution"} else _INVERTED
    if any(families):
        return _MATRIX
    return _CLOSED if all(isinstance(node, At) and node.order == 0 for node in nodes) else _ITERATED


@cache
def _corners(kinds: tuple[Any, ...], relations: tuple[Any, ...], far: int, margin: Fraction) -> Corners:
    return Corners(Domain(dict(kinds), list(relations)), far, margin)


@dataclass(frozen=True, eq=False)
class Trial:
    """A program and where to try it. `fixed` has the values of the lists and matrices that it was derived for.

    `times` are typical durations, and `loads` the pairs of sides whose closeness makes the problem ill-conditioned.
    """

    program: sympy.Expr
    domain: Domain
    times: list[sympy.Expr]
    loads: list[tuple[sympy.Expr, sympy.Expr]]
    fixed: Mapping[sympy.Symbol, Any] = field(default_factory=dict)

    @cached_property
    def effort(self) -> Effort:
        return _effort(self.program)

    @cached_property
    def corners(self) -> Corners:
        variables = {*self.domain.variables}
        kinds = tuple(pair for pair in self.domain.kinds.items() if pair[0] not in variables)
        relations = tuple(each for each in self.domain.relations if not free(each) & variables)
        return _corners(kinds, relations, self.effort.far, self.effort.margin)

    @cached_property
    def points(self) -> list[Point]:
        return grid(self.domain, self.corners.settings, self.program, self.times, self.effort.points)

    def value(self, point: Point, digits: int, program: sympy.Expr | None = None) -> sympy.Expr | None:
        """The high-precision value, or None where the digits cannot be had."""
        program = self.program if program is None else program
        return _reference(program, tuple(pair for pair in point.items() if pair[0] in free(program)), digits)


@lru_cache(maxsize=20_000)
def _reference(program: sympy.Expr, point: tuple[Any, ...], digits: int) -> sympy.Expr | None:
    try:
        value = evaluate(program, digits, dict(point))
    except SymqError:
        return None
    return value.number if value.digits == digits else None
