"""What a claim ranges over: its free variables, and the moments and transforms of open inputs."""

from collections.abc import Iterable, Iterator

import sympy

from symq.expr.base import Relation
from symq.expr.measures import Exponent, Generating, Mean, Probability, Quantile, Transform
from symq.expr.random import Var, is_random
from symq.language.model import Model, Parameter
from symq.language.queries import free_variables
from symq.laws.base import General
from symq.verification.points import range_of
from symq.verification.ranges import Range

_ZERO, _ONE = sympy.S.Zero, sympy.S.One


def free_parameters(model: Model, claim: Relation) -> dict[str, Parameter]:
    """Each free variable with the range that its place in the claim gives it. By default it is positive."""
    found = {symbol.name: Parameter(symbol.name) for symbol in free_variables(model, claim)}
    for place, kind, bounds in _places(model, claim):
        for symbol in place.free_symbols:
            if symbol.name in found:
                found[symbol.name] = Parameter(symbol.name, kind, bounds)
    return found


def _places(model: Model, claim: Relation) -> Iterator[tuple[sympy.Expr, str, tuple[tuple[str, sympy.Expr], ...]]]:
    """Later places win."""
    unit = ((">", _ZERO), ("<", _ONE))
    yield from ((node.point, "real", unit) for node in claim.atoms(Generating))
    yield from ((node.level, "real", unit) for node in claim.atoms(Quantile))
    for node in claim.atoms(Probability):
        if model.is_lattice(node.event.left) or counted_inputs(model, node):
            yield node.event.right, "integer", ((">=", _ZERO),)
    for power in claim.atoms(sympy.Pow):
        if is_random(power.base):
            yield power.exp, "integer", ((">=", _ONE),)
        elif is_random(power.exp):
            yield power.base, "real", unit
    yield from ((sympy.sympify(var.lag), "integer", ((">=", _ONE),)) for var in claim.atoms(Var))


def counted_inputs(model: Model, expr: sympy.Basic) -> frozenset[str]:
    """The open inputs whose generating function is taken."""
    subjects = (node.of for node in expr.atoms(Generating))
    return frozenset(each.name for each in subjects if isinstance(each, Var) and each.name in model.open_inputs)


def ranges_in(model: Model, free: dict[str, Parameter], formulas: Iterable[sympy.Basic]) -> dict[sympy.Expr, Range]:
    """The ranges of the symbols and measures that the formulas are written in, each after those it depends on."""
    whole = sympy.Tuple(*formulas)
    parameters = (each for each in (*model.parameters.values(), *free.values()) if each.kind in ("real", "integer"))
    ranges = {each.symbol: range_of(each, model) for each in parameters}
    moments = {node: node.of.as_base_exp() for node in whole.atoms(Mean)}
    for node, (base, order) in sorted(moments.items(), key=lambda item: sympy.default_sort_key(item[1][::-1])):
        if isinstance(base, Var) and isinstance(model.inputs.get(base.name), General) and order.is_Integer:
            least = Mean(base) ** order if order > 1 and Mean(base) in ranges else _ZERO  # Jensen's inequality
            ranges[node] = Range(least, sympy.oo, (least,))
    for node in sorted(whole.atoms(Transform, Exponent), key=sympy.default_sort_key):
        if _is_never_negative(node.point, ranges) and _is_input(model, node.of):
            ranges[node] = _monotone(node)
    return ranges


def _is_input(model: Model, of: sympy.Expr) -> bool:
    return isinstance(of, Var) and of.name in model.inputs


def _is_never_negative(point: sympy.Expr, ranges: dict[sympy.Expr, Range]) -> bool:
    signed = {x: sympy.Dummy(nonnegative=True) for x, span in ranges.items() if span.low.is_nonnegative}
    return bool(point.xreplace(signed).is_nonnegative)


def _monotone(node: Transform | Exponent) -> Range:
    """A transform is completely monotone, and so is the derivative of an exponent."""
    if node.order == 0 and isinstance(node, Transform):
        return Range(_ZERO, _ONE, (_ONE,))
    if node.order == 0 or node.order % 2 == isinstance(node, Exponent):
        return Range(_ZERO, sympy.oo, (_ZERO,))
    return Range(-sympy.oo, _ZERO, (_ZERO,))
