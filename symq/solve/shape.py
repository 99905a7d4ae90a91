"""The parts of an equation that is linear in its unknown transform f, and its stability."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import sympy

from symq.algebra.fraction import factor, factors, is_zero, normal
from symq.algebra.series import coefficient, derivative
from symq.calculus.equations import Equation, S
from symq.calculus.terms import Blocked
from symq.errors import UnstableError
from symq.expr.base import Relation
from symq.expr.functions import FixedPoint, PolynomialRoot, Root, bind
from symq.expr.measures import Differentiable, Transform
from symq.solve.solved import Context


@dataclass(frozen=True)
class Shape:
    """f(s) = same * f(s) + the sum of coefficient * node over `moved` + rest, and `rest` is linear in `constants`."""

    equation: Equation
    same: sympy.Expr
    moved: dict[Transform, sympy.Expr]
    constants: list[Transform]
    rest: sympy.Expr
    balanced: bool  # whether same(0) = 1, so that the equation says nothing at order 0

    @property
    def subject(self) -> sympy.Expr:
        return self.equation.subject

    @property
    def residual(self) -> sympy.Expr:
        return Transform(self.subject, 0, S) - self.equation.right


def unknowns_in(expr: sympy.Expr, subject: sympy.Expr) -> list[Transform]:
    """The nodes of the subject's transform, in a fixed order."""
    return sorted((node for node in expr.atoms(Transform) if node.of == subject), key=sympy.default_sort_key)


def linear_parts(expr: sympy.Expr, nodes: list[sympy.Expr]) -> tuple[list[sympy.Expr], sympy.Expr] | None:
    """The coefficients of the nodes and what is left, or None if the expression is not linear in them."""
    wanted = set(nodes)

    @cache
    def uses(part: sympy.Expr) -> bool:
        return part in wanted or any(map(uses, part.args))

    def split(part: sympy.Expr) -> Iterator[tuple[sympy.Expr, sympy.Expr]]:
        """Pairs of a factor that holds the nodes, or 1, and its weight."""
        inner = [arg for arg in part.args if uses(arg)]
        if part.is_Add and inner:
            yield from (pair for arg in part.args for pair in split(arg))
        elif part.is_Mul and len(inner) == 1:
            scale = sympy.Mul(*(arg for arg in part.args if not uses(arg)))
            yield from ((key, scale * weight) for key, weight in gathered(inner[0]).items())
        else:
            yield (part, sympy.S.One) if uses(part) else (sympy.S.One, part)

    def gathered(part: sympy.Expr) -> dict[sympy.Expr, sympy.Expr]:
        weights = defaultdict(list)
        for key, weight in split(part):
            weights[key].append(weight)
        return {key: sympy.Add(*each) for key, each in weights.items()}

    found = gathered(sympy.S(expr))
    slopes, rest = [found.pop(node, sympy.S.Zero) for node in nodes], found.pop(sympy.S.One, sympy.S.Zero)
    return None if any(found.values()) else (slopes, rest)


def shape_of(equation: Equation, context: Context) -> Shape | None:
    """The equation's parts, or None if it is not linear."""
    nodes = unknowns_in(equation.right, equation.subject)
    if any(unknowns_in(node.point, equation.subject) for node in nodes) or not (
        parts := linear_parts(equation.right, nodes)
    ):
        return None
    weights = {node: weight for node, weight in zip(nodes, parts[0], strict=True) if not is_zero(weight)}
    same = weights.pop(Transform(equation.subject, 0, S), sympy.S.Zero)
    constants = [node for node in weights if not node.point.has(S)]
    rest = parts[1] + sympy.Add(*(weights.pop(node) * node for node in constants))
    return Shape(equation, same, weights, constants, rest, is_zero(at_zero(same, context) - 1))


def at_zero(expr: sympy.Expr, context: Context) -> sympy.Expr:
    return normal(coefficient(expr, S, 0, 0, context.values))


def multipliers(shape: Shape, context: Context) -> list[tuple[sympy.Expr, sympy.Expr]]:
    """When the variable is large, a step multiplies it by c with probability p: the pairs (p, c)."""
    pairs = [(at_zero(shape.same, context), sympy.S.One)]
    for node, weight in shape.moved.items():
        if node.order == 0 and at_zero(node.point, context) == 0:
            pairs.append((at_zero(weight, context), derivative(node.point, S, 0, 1, context.values)))
    return [(p, -c if context.signs(c) == -1 else c if context.signs(c) else abs(c)) for p, c in pairs if p != 0]


def require_stability(shape: Shape, context: Context) -> None:
    """A large value must fall: by a negative drift, or by factors whose mean logarithm is negative."""
    subject, pairs = shape.subject, multipliers(shape, context)
    if shape.balanced:
        if not shape.moved and is_zero(shape.rest):
            raise UnstableError(f"{subject} has no steady state: nothing holds it back. Reflect it with max(..., 0).")
        drift = factor(-derivative(shape.same, S, 0, 1, context.values))
        context.require(Relation(drift, "<", 0), f"the mean change of a large {subject} in one step must be negative")
    elif is_zero(sympy.Add(*(p for p, _ in pairs)) - 1):
        changes = [(p, c) for p, c in pairs if c != 1] or pairs[:1]
        if len(changes) == 1:
            meaning = f"the factor that a step applies to a large {subject} must be below 1"
            context.require(Relation(changes[0][1], "<", 1), meaning)
        else:
            growth = sympy.Add(*(p * sympy.log(c) for p, c in changes))
            meaning = f"the mean logarithm of the factor that a step applies to {subject} must be negative"
            context.require(Relation(growth, "<", 0), meaning)


def right_poles(shape: Shape, context: Context) -> list[sympy.Expr]:
    """The poles of `same` with positive real part, each as often as its order."""
    poles = []
    for base, power in factors(shape.same)[1]:
        if power > 0 or not base.has(S):
            continue
        slow = {part: sympy.S.Zero for part in base.atoms(Differentiable, sympy.exp, sympy.log) if part.has(S)}
        slope, start = base.xreplace(slow).diff(S), at_zero(base, context)
        if slope == 0 or start == 0:
            continue
        rates = dict.fromkeys(start.atoms(PolynomialRoot), sympy.S.One)  # a phase's rate has positive real part
        sign = None if slope.has(S) else context.signs((-start / slope).xreplace(rates))
        if sign is None:
            raise Blocked(f"symq cannot tell where {base} is zero. Set the parameters, or add a `require` line.")
        if sign > 0:
            poles += [FixedPoint(bind(S, S - base / slope)) if slow else normal(-start / slope)] * -power
    return poles


def kernel_roots(shape: Shape, poles: list[sympy.Expr]) -> list[sympy.Expr]:
    """The zeros of 1 - same with positive real part. By Rouché's theorem there is one for each pole, 0 included."""
    cleared = factor(shape.same * sympy.Mul(*(1 - S / pole for pole in poles)))
    return roots_of(cleared, poles, len(poles) - shape.balanced)


def roots_of(function: sympy.Expr, poles: list[sympy.Expr], total: int) -> list[sympy.Expr]:
    """The Root nodes of one equation."""
    return [Root(bind(S, function), poles, index, total) for index in range(1, total + 1)]


def counted(roots: int) -> str:
    return "root" if roots == 1 else f"{roots} roots"
