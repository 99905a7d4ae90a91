"""The iterated shape: f(s) = a(s) f(g(s)) + b(s), followed along the orbit of g to its fixed point."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import factorial

import sympy

from symq.algebra.fraction import factor, factors, is_zero, normal
from symq.algebra.series import coefficient, derivative
from symq.calculus.equations import S
from symq.calculus.terms import Blocked
from symq.expr.base import Relation
from symq.expr.functions import At, OrbitProduct, OrbitSum, bind, rewritten, substitute
from symq.expr.measures import Differentiable, Probability, Transform
from symq.solve.constants import solve_constants
from symq.solve.infinity import at_infinity
from symq.solve.moments import Derivatives
from symq.solve.shape import Shape, at_zero, kernel_roots, linear_parts, multipliers, right_poles, unknowns_in
from symq.solve.solved import Context, Solved

_REACH = 200  # points of an orbit that are searched for a pole


def solve_iterated(shape: Shape, context: Context) -> Solved:
    """An infinite product or series. With several maps g, or one that spreads out, only the moments."""
    derivatives = Derivatives(shape.equation, context, int(shape.balanced), finite=lambda k: _finite(shape, context, k))
    (node, weight), *others = shape.moved.items()
    origin = at_zero(node.point, context) == 0
    spreads = origin and context.signs(abs(derivative(node.point, S, 0, 1, context.values)) - 1) in (0, 1)
    slope = node.point.diff(S)
    escapes = not origin and slope == 1 and context.signs(normal(node.point - S)) == 1
    if not (origin or escapes or slope.has(S)) and context.signs(1 - abs(slope)) in (0, -1):
        raise Blocked(f"the equation for {shape.subject} holds {node}, whose argument has no fixed point to settle at.")
    if others or node.order != 0 or spreads:
        places = " and ".join(map(str, list(shape.moved)[:2]))
        obstacle = f"the equation for {shape.subject} holds {places}, which is not one contraction."
        if shape.constants or any(each.order != 0 or at_zero(each.point, context) != 0 for each in shape.moved):
            raise Blocked(obstacle)
        return Solved(None, derivatives, obstacle=obstacle)
    a, b, g = factor(weight / (1 - shape.same)), shape.rest / (1 - shape.same), node.point
    if escapes and not _fades(a, context):
        raise Blocked(f"the equation for {shape.subject} holds {node}, and the series along its shifts does not end.")
    unknown = Transform(shape.subject, 0, S)
    if shape.same != 0:
        context.record("Gather the terms", None, Relation(unknown, "==", a * node + factor(b)))
    if origin and b == 0 and (closed := _telescoped(context.concrete(a), g, context)) is not None:
        context.record("Iterate: the infinite product telescopes", None, Relation(unknown, "==", closed))
        return Solved(closed)
    solved = _Iteration(shape, context, a, b, g, origin).solve()
    solved.derivatives, derivatives.known = derivatives, solved.known
    return solved


def _fades(a: sympy.Expr, context: Context) -> bool:
    """Whether a(s) ends below 1 in size, so that an orbit s, s + c, s + 2c, ... leaves no remainder."""
    limit = at_infinity(a, context.values, context.signs)
    return isinstance(limit, Probability) or context.signs(1 - abs(limit)) == 1


def _finite(shape: Shape, context: Context, order: int) -> sympy.Basic:
    """A moment exists while the factor that a step applies has that moment below 1."""
    pairs = multipliers(shape, context)
    bounded = all(context.signs(1 - c) in (0, 1) for _, c in pairs)
    if shape.balanced or bounded or (len(pairs) == 1 and pairs[0][0] == 1):
        return sympy.true
    return context.concrete(sympy.Add(*(p * c**order for p, c in pairs))) < 1


@dataclass
class _Iteration:
    shape: Shape
    context: Context
    a: sympy.Expr
    b: sympy.Expr
    g: sympy.Expr
    origin: bool  # whether the fixed point of g is 0

    def solve(self) -> Solved:
        shape, context = self.shape, self.context
        self.poles = right_poles(shape, context) if shape.same != 0 else []
        self.pieces = self._pieces()
        unknowns = [key for key in self.pieces if key != 1]
        known = self._normalisation()
        constants = solve_constants(shape.subject, unknowns, self._conditions())
        formula = sympy.Add(*(substitute(key, constants) * piece for key, piece in self.pieces.items()))
        rule = "Iterate to the fixed point, and fix the constants" if unknowns else "Iterate to the fixed point"
        context.record(rule, None, Relation(Transform(shape.subject, 0, S), "==", formula))
        boundary = {node: value for node, value in constants.items() if isinstance(node, Transform)}
        return Solved(formula, known=known, constants=boundary, recurrence=(self.a, self.b, self.g))

    def _pieces(self) -> dict[sympy.Expr, sympy.Expr]:
        """The solution as a sum of constant * piece. The product's constant is f at the fixed point."""
        weights, free = linear_parts(self.b, self.shape.constants) or ([], self.b)
        terms = {sympy.S.One: free, **dict(zip(self.shape.constants, weights, strict=True))}
        lattice = self.context.is_lattice(self.shape.subject)  # then in z = exp(-s), where z = 0 is no singularity
        start, step = (sympy.exp(-S), sympy.exp(-self.g)) if lattice else (S, self.g)

        def function(expr: sympy.Expr) -> sympy.Lambda:
            return bind(S, expr.xreplace({S: -sympy.log(S)}) if lattice else expr)

        pieces = {
            key: OrbitSum(function(factor(term)), function(self.a), function(step), start)
            for key, term in terms.items()
            if not is_zero(term)
        }
        if self._is_one_at_fixed_point():
            key = sympy.S.One if self.origin else sympy.Dummy("c")
            pieces[key] = pieces.get(key, 0) + OrbitProduct(function(self.a), function(step), start)
        return pieces

    def _is_one_at_fixed_point(self) -> bool:
        if self.origin:
            return is_zero(at_zero(self.a, self.context) - 1)
        if not normal(self.g - S).has(S):
            return False
        parts = sorted((part for part in self.g.atoms(Differentiable, sympy.log, sympy.exp) if part.has(S)), key=str)
        for part in parts or [S]:
            if (line := linear_parts(self.g - S, [part])) and line[0][0] != 0:
                return is_zero(self.a.xreplace({part: -line[1] / line[0][0]}) - 1)
        return False

    def _normalisation(self) -> dict[Transform, sympy.Expr]:
        """A value that f(0) = 1 alone gives."""
        if not self.shape.balanced:
            return {}
        condition = coefficient(self.shape.residual, S, 0, 1, self.context.values)
        present = unknowns_in(condition, self.shape.subject)
        nodes = [node for node in present if not is_zero(condition.xreplace({node: node + 1}) - condition)]
        if len(nodes) != 1 or nodes[0].point == 0:
            return {}
        known = solve_constants(self.shape.subject, nodes, [condition])
        self.context.record("The transform is 1 at s = 0", None, Relation(nodes[0], "==", known[nodes[0]]))
        return known

    def _conditions(self) -> Iterator[sympy.Expr]:
        shape = self.shape
        if shape.balanced:
            yield self._written(coefficient(shape.residual, S, 0, 1, self.context.values))
        ((node, weight),) = shape.moved.items()
        for root in kernel_roots(shape, self.poles):
            yield self._written(substitute(weight * node + shape.rest, {S: root}))
        for constant in shape.constants:
            if constant.point is sympy.oo and shape.equation.at_infinity:
                yield self._written(constant - shape.equation.at_infinity())
            elif constant.point is not sympy.oo and constant.order >= self.poles.count(constant.point):
                yield constant - self._at(constant)

    def _written(self, condition: sympy.Expr) -> sympy.Expr:
        """With each value of f that is no unknown given by the orbit."""

        def rule(node: Transform) -> sympy.Expr | None:
            mine = node.of == self.shape.subject and node not in self.shape.constants
            return self._at(node) if mine else None

        return rewritten(condition, rule, Transform)

    def _at(self, node: Transform) -> sympy.Expr:
        """A derivative of f. Where the orbit meets a pole, the pieces' poles cancel and their finite parts count."""
        depth, order = self._pole_order(node.point), int(node.order)
        scale = sympy.Rational(factorial(order), factorial(order + depth))
        plain = not depth and not order and node.point != 0

        def value(piece: sympy.Expr) -> sympy.Expr:
            if plain:
                return substitute(piece, {S: node.point})
            return scale * At(bind(S, (S - node.point) ** depth * piece), order + depth, node.point)

        return sympy.Add(*(key * value(piece) for key, piece in self.pieces.items()))

    def _pole_order(self, point: sympy.Expr) -> int:
        poles = [(base, -power) for base, power in factors(self.a)[1] if power < 0 and base.is_polynomial(S)]
        depth = 0
        for _ in range(_REACH if self.g.is_polynomial(S) and len(poles) > 1 and point != 0 else 0):
            depth += sum(power for base, power in poles if normal(base.xreplace({S: point})) == 0)
            point = normal(self.g.xreplace({S: point}))
            if not point.is_number:
                break
        return depth


def _telescoped(a: sympy.Expr, g: sympy.Expr, context: Context) -> sympy.Expr | None:
    """The product of a(g^k(s)) for g(s) = c s, if each factor of `a` cancels against a later one."""
    if (g / S).has(S) or not is_zero(at_zero(a, context) - 1):
        return None
    powers = {
        normal(base / at_zero(base, context)): power
        for base, power in factors(a)[1]
        if base.has(S) and at_zero(base, context) != 0
    }
    closed, rest = sympy.S.One, a
    for base, power in powers.items():
        chain = [base]
        for _ in range(3):
            later = normal(chain[-1].xreplace({S: g}))
            if any(is_zero(later - other) and power == -opposite for other, opposite in powers.items()):
                closed, rest = closed * sympy.Mul(*chain) ** power, rest * (later / base) ** power
                break
            chain.append(later)
    return factor(closed) if is_zero(rest - 1) else None
