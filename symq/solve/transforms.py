"""The transform of each of a model's variables, solved when first needed by the method that its shape calls for."""

from collections.abc import Callable
from contextlib import suppress
from importlib import import_module

import sympy

from symq.algebra.fraction import factor, is_zero, normal
from symq.algebra.series import by_definition, derivative
from symq.calculus.elimination import Record
from symq.calculus.equations import Calculus, Equation, Lindley, S
from symq.calculus.structure import Structure
from symq.calculus.terms import Blocked
from symq.errors import UnsolvableError, UnstableError
from symq.expr.base import Relation
from symq.expr.functions import Special, holds, rewritten, substitute
from symq.expr.measures import Differentiable, Mean, Probability, Transform
from symq.expr.random import Residual, Var
from symq.laws.base import General, Law
from symq.solve.implicit import solve_implicit
from symq.solve.infinity import at_infinity
from symq.solve.iterated import solve_iterated
from symq.solve.kernel import solve_kernel
from symq.solve.lowering import law_in, with_laws
from symq.solve.shape import linear_parts, require_stability, shape_of
from symq.solve.solved import Context, Guarded, Solved
from symq.solve.wiener_hopf import solve_wiener_hopf

_FEW_POLES = 4


class Transforms:
    """`defined` gives the transform in S of a variable that an observer or a transform equation defines."""

    def __init__(
        self,
        structure: Structure,
        defined: Callable[[str], sympy.Expr],
        require: Callable[[Relation, str], None],
        record: Record,
        explain: bool,
    ) -> None:
        self.model, self.structure, self.defined = structure.model, structure, defined
        self.calculus = Calculus(structure, record if explain else None)
        concrete = lambda expr: with_laws(self.model, expr)  # noqa: E731
        self.context = Context(self.value, structure.signs, concrete, self.model.is_lattice, require, record)
        self.horizon = 0  # the order of moment that the present question will need
        self.equations: dict[sympy.Expr, Equation] = {}
        self._solved: dict[sympy.Expr, Solved] = {}
        self._solving: list[sympy.Expr] = []
        self._values: dict[Differentiable, sympy.Expr] = {}

    def is_unknown(self, node: sympy.Basic) -> bool:
        """Whether a node is the transform of something other than an input."""
        return isinstance(node, Transform) and law_in(self.model, node.of) is None

    def solved(self, subject: sympy.Expr) -> Solved:
        if subject not in self._solved:
            if subject in self._solving:
                raise Blocked(f"the equations for {' and '.join(map(str, self._solving))} depend on one another.")
            self._solving.append(subject)
            try:
                self._solved[subject] = self._with_finite_moments(subject, self._solve(subject))
            finally:
                self._solving.pop()
            if isinstance(subject, Var) and subject.name in self.model.transforms:
                try:
                    self._require_a_law(subject)
                except UnstableError:
                    del self._solved[subject]
                    self._values.clear()
                    raise
        return self._solved[subject]

    def _require_a_law(self, subject: Var) -> None:
        """A stated formula need not be a transform, as when its queue is overloaded. These are the first signs."""
        horizon, self.horizon = self.horizon, 0

        def read(order: int, point: sympy.Expr) -> sympy.Expr:
            return self.context.concrete(self.value(Transform(subject, order, point)))

        tests = {
            "mean": lambda: -read(1, sympy.S.Zero),
            "mass at zero": lambda: read(0, sympy.oo),
            "variance": lambda: read(2, sympy.S.Zero) - read(1, sympy.S.Zero) ** 2,
        }
        for name, test in tests.items():
            with suppress(UnsolvableError, ZeroDivisionError):
                value = test()
                if not holds(value, Guarded, Transform, Special) and (name == "mean" or value.is_number):
                    meaning = f"the {name} that its equation gives {subject} must not be negative"
                    self.context.require(Relation(factor(value), ">=", 0), meaning)
        self.horizon = horizon

    def opened(self, expr: sympy.Expr) -> sympy.Expr:
        """The expression with each elementary solution and each known value put in."""

        def rule(node: Transform) -> sympy.Expr | None:
            if not node.point.has(sympy.Dummy):
                return self.value(node)
            if not self.is_unknown(node) or (solved := self.solved(node.of)).derivatives:
                return None
            return substitute(self.opened(solved.formula).diff(S, node.order), {S: node.point})

        return rewritten(expr, rule, Transform)

    def value(self, node: Differentiable) -> sympy.Expr:
        """What is known of a derivative at a point: moments at 0, the mass at zero at infinity, solved constants."""
        if by_definition(node) != node or not isinstance(node, Transform) or self._solving[-1:] == [node.of]:
            return by_definition(node)
        if node not in self._values:
            law = law_in(self.model, node.of)
            self._values[node] = self._of_unknown(node) if law is None else _of_input(node, law)
        return self._values[node]

    def _of_unknown(self, node: Transform) -> sympy.Expr:
        solved = self.solved(node.of)
        if node in solved.known:
            return self.opened(solved.known[node])
        if node.point is sympy.oo:
            return node if node in solved.constants else self._mass_at_zero(node, solved)
        if solved.derivatives is None:
            return derivative(self.opened(solved.formula), S, node.point, int(node.order), self.value)
        return solved.derivatives(max(int(node.order), self.horizon))[node.order] if node.point == 0 else node

    def _mass_at_zero(self, node: Transform, solved: Solved) -> sympy.Expr:
        equation, right = self.equations.get(node.of), None
        if solved.roots:
            with suppress(Blocked):
                return factor(self.opened(at_infinity(solved.formula, self.value, self.context.signs)))
        if equation and equation.at_infinity:
            with suppress(Blocked):
                right = equation.at_infinity()
        if right is None and equation and solved.derivatives:
            right = at_infinity(
                equation.right, lambda each: each if each == node else self.value(each), self.context.signs
            )
        if right is not None and (line := linear_parts(right, [node])) and not is_zero(1 - line[0][0]):
            return factor(self.opened(line[1] / (1 - line[0][0])))
        if solved.derivatives:
            raise Blocked(f"the equation for {node.of} does not give its mass at zero.")
        return factor(self.opened(at_infinity(solved.formula, self.value, self.context.signs)))

    def _solve(self, subject: sympy.Expr) -> Solved:
        equation = self._equation(subject)
        if isinstance(equation, Lindley):
            return solve_wiener_hopf(equation, self.context)
        self.equations[subject] = equation
        shape = shape_of(equation, self.context)
        if shape is None:
            return solve_implicit(equation, self.context)
        if not (shape.same or shape.moved or shape.constants) and not self._is_stated(subject):
            return Solved(equation.right)
        require_stability(shape, self.context)
        if not shape.moved and len(shape.constants) > 1 and (solved := self._factorised(subject, len(shape.constants))):
            return solved
        return (solve_iterated if shape.moved else solve_kernel)(shape, self.context)

    def _factorised(self, subject: sympy.Expr, phases: int) -> Solved | None:
        """With phases on both sides, factorisation shows the transform's poles, where the kernel's roots hide them."""
        with suppress(Blocked):
            if lindley := self.calculus.lindley(subject, Blocked("what the step adds has no phases.")):
                return solve_wiener_hopf(lindley, self.context, most_poles=max(phases, _FEW_POLES))
        return None

    def _with_finite_moments(self, subject: sympy.Expr, solved: Solved) -> Solved:
        """A transform that is scaled by an input's moment exists only while that moment does."""
        parts = sympy.Tuple(solved.formula or 0, *solved.known.values(), *solved.constants.values())
        guards = parts.atoms(Guarded) if holds(parts, Guarded) else ()
        for condition in sorted({guard.condition for guard in guards}, key=sympy.default_sort_key):
            if condition == sympy.false:
                raise infinite_mean(subject)
            meaning = (
                f"for the means that {subject} rests on to be finite, {condition.gts} must be above {condition.lts}"
            )
            self.context.require(Relation(condition.gts, ">", condition.lts), meaning)
        return solved

    def _is_stated(self, subject: sympy.Expr) -> bool:
        return isinstance(subject, Var) and (subject.name in self.model.omni or subject.name in self.model.transforms)

    def _equation(self, subject: sympy.Expr) -> Equation | Lindley:
        name = subject.name if isinstance(subject, Var) else ""
        if isinstance(subject, Residual):
            mean = -self.value(Transform(subject.of, 1, 0))
            meaning = f"the mean of {subject.of} must be positive and finite for it to have a residual"
            self.context.require(Relation(1 / mean, ">", 0) if mean != 0 else Relation(0, ">", 0), meaning)
            equation = Equation(subject, (1 - Transform(subject.of, 0, S)) / (S * mean), lambda: sympy.S.Zero)
            self.context.record("The residual's density is the tail over the mean", None, equation.relation)
        elif name in self.model.omni:
            for weight, _ in self.model.omni[name]:
                self.context.require(
                    Relation(weight, ">=", 0), f"each weight in the equation for {name} must be at least 0"
                )
            equation = import_module("symq.solve.mixtures").equation(self.calculus, name, self.context.record)
        elif name in self.model.transforms or name in self.model.observers:
            equation = Equation(subject, rewritten(self.defined(name), _spelled, Transform))
            self.context.record(f"The transform of {name}", None, equation.relation)
        else:
            right = None if subject in self.calculus.equations else self.calculus.joint({subject: S})
            if subject in self.calculus.equations:
                return self.calculus.equations[subject]
            equation = Equation(subject, right, lambda: self.calculus.joint({subject: sympy.oo}))
        return equation


def infinite_mean(subject: object) -> UnstableError:
    return UnstableError(f"{subject} has no steady state: it rests on a mean that is infinite. Choose a lighter tail.")


def _spelled(node: Transform) -> Transform:
    return Transform(node.of, node.order, normal(node.point))


def _of_input(node: Transform, law: Law) -> sympy.Expr:
    order = int(node.order)
    if node.point is sympy.oo:
        return Probability(Relation(node.of, "==", 0)) if isinstance(law, General) else law.mass_at_zero
    if node.point != 0:
        return node
    if isinstance(law, General):
        return (-1) ** order * Mean(node.of**order)
    finite = law.has_moment(order)
    moment = law.moment(order) if finite != sympy.false else sympy.S.Zero
    return (-1) ** order * (moment if finite == sympy.true else Guarded(moment, finite))
