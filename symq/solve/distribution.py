"""Probabilities, densities and quantiles, plain and conditional, for any variable that has a transform."""

from typing import TYPE_CHECKING

import sympy

from symq.algebra.fraction import is_zero
from symq.calculus.terms import Blocked
from symq.errors import InputError
from symq.expr.base import COMPARE, Relation
from symq.expr.functions import At, Special, apply, bind
from symq.expr.measures import Density, Generating, Given, Mean, Measure, Probability, Quantile, Transform
from symq.laws.base import General
from symq.solve.input_laws import of_law
from symq.solve.lowering import law_in
from symq.solve.marginals import CountMarginal, Marginal
from symq.solve.residues import X

if TYPE_CHECKING:
    from symq.solve.solution import Solution

Ray = tuple[sympy.Expr, bool] | None  # the values above a point, without it if the flag is set; None for all values


def resolve(solution: "Solution", measure: Measure) -> sympy.Expr | None:
    """The measure in closed form if the transform is rational, and else as a node of `expr.distribution`."""
    inner, event = measure.args if isinstance(measure, Given) else (measure, None)
    if not isinstance(inner, Probability | Density | Quantile | Mean):
        return None
    of = inner.event.left if isinstance(inner, Probability) else inner.of
    own = event if event is not None and event.left == of else None
    is_own = own is not None
    if isinstance(inner, Mean) and (own is None or own.op in ("==", "!=") or own.right == 0):
        return None
    if event is not None and not is_own and isinstance(inner, Probability) and _is_about_zero(inner.event):
        return None
    if isinstance(law_in(solution.model, of), General) and (event is None or is_own):
        return measure
    marginal = _marginal(solution, of, None if is_own else event)
    value = _read(marginal, inner) if own is None else _given_its_own(marginal, inner, own)
    is_closed = marginal.closed and not any(node.family for node in value.atoms(Special))
    rule = "Sum over the poles of the rational" if is_closed else "Invert the"
    solution.record(
        f"{rule} {'generating function' if marginal.lattice else 'transform'}", None, Relation(measure, "==", value)
    )
    return value


def _is_about_zero(event: Relation) -> bool:
    return bool(event.right == 0 and event.op in ("==", "!=", "<=", ">"))


def _marginal(solution: "Solution", of: sympy.Expr, event: Relation | None) -> Marginal:
    law, lattice = law_in(solution.model, of), solution.model.is_lattice(of)
    if event is None and (direct := of_law(solution, of, law)) is not None:
        return direct
    kind = CountMarginal if lattice else Marginal
    if event is None:
        return kind(solution, solution.generating(of) if lattice else solution.transform(of), of)
    point = sympy.Symbol("_point")
    program = solution.program(Given((Generating if lattice else Transform)(of, 0, point), event))
    bare = {node: apply(node.function, point) for node in program.atoms(At) if node.order == 0 and node.point == point}
    return kind(solution, bind(point, program.xreplace(bare)))


def _read(marginal: Marginal, measure: Measure) -> sympy.Expr:
    if isinstance(measure, Density):
        return marginal.density(measure.point)
    if isinstance(measure, Quantile):
        return marginal.quantile(measure.level)
    op, point = measure.event.op, measure.event.right
    if point.is_infinite:
        return sympy.Integer(bool(COMPARE[op](0, point)))
    if op in ("==", "!="):
        return marginal.mass(point) if op == "==" else 1 - marginal.mass(point)
    return {">": marginal.above, ">=": marginal.at_least, "<": marginal.below, "<=": marginal.at_most}[op](point)


def _given_its_own(marginal: Marginal, measure: Measure, event: Relation) -> sympy.Expr:
    """A measure of a variable, given an event of the same variable."""
    chance = _read(marginal, Probability(event))
    if is_zero(chance):
        raise InputError(f"the event {event} has probability zero, so nothing can be conditioned on it.")
    if isinstance(measure, Probability):
        pairs = ((a * b, one, other) for a, one in _rays(measure.event) for b, other in _rays(event))
        return sympy.Add(*(weight * _within(marginal, one, other) for weight, one, other in pairs)) / chance
    if isinstance(measure, Mean):
        return _partial_mean(marginal, event, chance) / chance
    if event.op == "==":
        return event.right if isinstance(measure, Quantile) else sympy.S.Zero
    if isinstance(measure, Density):
        value, gap = marginal.density(measure.point) / chance, measure.point - event.right
        sign = marginal.sign(gap)
        inside = gap >= 0 if sign is None else sympy.S(sign >= 0)
        sides = (value, 0) if ">" in event.op else (0, value) if "<" in event.op else (value, value)
        return sympy.Piecewise((sides[0], inside), (sides[1], True))
    if event.op == "!=" and event.right != 0:
        raise Blocked(f"symq has no rule for {Given(measure, event)}.")
    return marginal.quantile(measure.level * chance if "<" in event.op else 1 - (1 - measure.level) * chance)


def _rays(event: Relation) -> list[tuple[int, Ray]]:
    """The event's indicator as a signed sum of those of rays."""
    beyond, onward = (event.right, True), (event.right, False)
    sums: dict[str, list[tuple[int, Ray]]] = {
        ">": [(1, beyond)],
        ">=": [(1, onward)],
        "<": [(1, None), (-1, onward)],
        "<=": [(1, None), (-1, beyond)],
        "==": [(1, onward), (-1, beyond)],
        "!=": [(1, None), (-1, onward), (1, beyond)],
    }
    return sums[event.op]


def _within(marginal: Marginal, one: Ray, other: Ray) -> sympy.Expr:
    """The probability of being in both rays."""

    def chance(ray: Ray) -> sympy.Expr:
        return sympy.S.One if ray is None else (marginal.above if ray[1] else marginal.at_least)(ray[0])

    if one is None or other is None:
        return chance(one or other)
    one, other = (one, other) if one[1] else (other, one)  # where the points meet, the open ray is the smaller
    sign = marginal.sign(one[0] - other[0])
    if sign is not None:
        return chance(one if sign >= 0 else other)
    return sympy.Piecewise((chance(one), one[0] >= other[0]), (chance(other), True))


def _partial_mean(marginal: Marginal, event: Relation, chance: sympy.Expr) -> sympy.Expr:
    """E[X; event], from the mean excess over a point, which is E[X] times the tail of X's residual."""
    solution, point = marginal.solution, event.right
    mean = solution.program(Mean(event.left))
    if mean.has(sympy.oo):
        if mean is sympy.oo and ">" in event.op:
            return mean
        raise Blocked(f"symq derives E[{event.left} | {event}] from the mean of {event.left}, which may be infinite.")
    rest = (1 - apply(marginal.function, X)) / mean
    if marginal.lattice:
        point = sympy.floor(point) if event.op in (">", "<=") else -sympy.floor(-point)
        excess = mean * CountMarginal(solution, bind(X, rest / (1 - X))).at_least(point)
    else:
        excess = mean * Marginal(solution, bind(X, rest / X)).above(point)
    upper = marginal.from_zero(point, point, 0) * (chance if ">" in event.op else 1 - chance) + excess
    return upper if ">" in event.op else mean - upper
