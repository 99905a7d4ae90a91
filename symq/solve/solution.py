"""A model's measures as formulas for people, and as programs for numbers and code."""

from collections.abc import Callable
from functools import cached_property, lru_cache
from importlib import import_module

import sympy

from symq.algebra.abbreviation import abbreviate
from symq.algebra.fraction import is_zero
from symq.algebra.series import derivative
from symq.algebra.tidy import size, tidy
from symq.calculus.equations import S
from symq.calculus.structure import Structure, signs_of
from symq.calculus.terms import Blocked
from symq.errors import InputError, UnsolvableError, UnstableError
from symq.expr.base import Condition, Relation, Step
from symq.expr.functions import At, Special, apply, bind, rewritten, substitute
from symq.expr.measures import (
    Correlation,
    Covariance,
    Density,
    Differentiable,
    Generating,
    Given,
    Mean,
    Measure,
    Probability,
    Quantile,
    Transform,
    Variance,
)
from symq.expr.random import Copy, Select, Var
from symq.language.model import Model
from symq.language.reader import brief
from symq.solve import proofs
from symq.solve.composite import conditional, mean_excess, probability, spread_of
from symq.solve.conditions import broken
from symq.solve.convergence import with_limits
from symq.solve.expectations import Expectations
from symq.solve.lowering import each_or_infinite, in_lowest_terms, unguarded, with_laws
from symq.solve.settling import settled
from symq.solve.transforms import Transforms


@lru_cache(maxsize=64)
def solve(model: Model) -> "Solution":
    """The solution of a model, which keeps what it has derived."""
    return Solution(model)


class Solution:
    """Derives on demand. With `explain`, `steps` also holds every rule of the calculus.

    With `inverts`, a distribution is left to numerical inversion even where its transform is rational.
    """

    def __init__(self, model: Model, explain: bool = False, inverts: bool = False) -> None:
        self.model, self.signs, self.steps = model, signs_of(model), list[Step]()
        self._explain, self.inverts = explain, inverts
        self.found: list[Condition] = []  # of stability, besides those that the model states
        self._resolved: dict[Measure, sympy.Expr] = {}
        self._resolving: list[Measure] = []

    def record(self, rule: str, before: sympy.Basic | None, after: sympy.Basic) -> None:
        """Add a step to the record of the derivation."""
        if (step := Step(rule, before, unguarded(after))) not in self.steps:
            self.steps.append(step)

    def require(self, relation: Relation, meaning: str) -> None:
        """Add a condition for the steady state. Raises UnstableError if it plainly fails."""
        relation = each_or_infinite(with_laws(self.model, relation))
        holds = False if relation.has(sympy.nan) else relation.holds()
        if holds is False:
            raise UnstableError(broken(Condition(relation, meaning), brief(relation.left), brief(relation.right)))
        if holds is None and not self._is_implied(relation):
            self.found.append(Condition(relation, meaning))
            self.signs.learn(relation)

    def conditions(self) -> list[Condition]:
        """What the parameters must satisfy besides their ranges, as programs. Solving a measure may add to it."""
        stated = (*self.model.requirements, *self.model.conditions)
        lowered = [Condition(each.relation.mapped(self.program), each.meaning) for each in stated]
        return lowered + [Condition(each.relation.mapped(self._lowered), each.meaning) for each in self.found]

    def formula(self, expr: sympy.Expr) -> sympy.Expr:
        """The measures of an expression worked out and tidied. Boundary constants stay as Transform nodes."""
        value = proofs.at_roots(self.unfolded(self.resolve(with_limits(self, expr, needs_number=False))))
        if not self.model.chains:
            given = {symbol for symbol in value.free_symbols if symbol.name not in self.model.parameters}
            value = self._written_out(value, lambda node: node == value or bool(node.free_symbols & given))
        whole = tidy(proofs.in_radicals(with_laws(self.model, unguarded(value)), self.signs), self.signs)
        if not (parts := self._summands(expr)) or size(whole) < 12 or whole.has(sympy.oo):
            return whole
        return min(sympy.Add(*map(self.formula, parts)), whole, key=lambda form: size(form) * (1 + (form == whole)))

    def _summands(self, expr: sympy.Expr) -> list[sympy.Expr]:
        """E[W] and E[S] for E[R], where R = W + S: people write a mean sojourn as such a sum."""
        if not (isinstance(expr, Mean) and isinstance(expr.of, Var)) or self.model.chains:
            return []
        omni = [
            each.xreplace({copy: copy.of for copy in each.atoms(Copy)})
            for _, each in self.model.omni.get(expr.of.name, ())
        ]
        total = omni[0] if len(omni) == 1 else self.model.steps.get(expr.of.name, sympy.S.Zero)
        plain = total.is_Add and all(
            isinstance(part, Var) and part.name != expr.of.name and part.lag == 0 for part in total.args
        )
        return [Mean(part) for part in total.args] if plain else []

    def definitions(self, formula: sympy.Expr) -> list[Relation]:
        """The transforms whose values a formula refers to."""
        if self.model.chains:
            return list(import_module("symq.solve.markov").definitions(self, formula))
        subjects = {node.of for node in formula.atoms(Transform) if self._transforms.is_unknown(node)}
        nodes = [Transform(subject, 0, sympy.Symbol("s")) for subject in sorted(subjects, key=str)]
        return [Relation(node, "==", self.formula(node)) for node in nodes]

    def abbreviated(self, formula: sympy.Expr) -> sympy.Expr:
        """A formula in terms of the model's `let` names."""
        return abbreviate(formula, self.abbreviations, self.signs)

    @cached_property
    def abbreviations(self) -> dict[sympy.Symbol, sympy.Expr]:
        """The formula of each `let` name that has one and is not just a number."""
        found = {}
        for name, meaning in self.model.abbreviations.items():
            try:
                value = self.formula(meaning) if isinstance(meaning, sympy.Expr) else sympy.S.Zero
            except (UnsolvableError, InputError):
                continue
            if not (value.is_number or value.is_Atom or value.has(Special, sympy.Piecewise)):
                found[sympy.Symbol(name)] = value
        for line in self.model.requirements:
            self.signs.learn(line.relation.mapped(self.formula))
        for symbol, value in found.items():
            for bound in (0, 1):
                if sign := self.signs(value - bound):
                    self.signs.learn(Relation(symbol, ">" if sign > 0 else "<", bound))
        return found

    def program(self, expr: sympy.Expr) -> sympy.Expr:
        """The target-neutral form of an expression: see `expr.functions`."""
        return self._lowered(self.resolve(with_limits(self, expr, needs_number=True)))

    def transform(self, of: sympy.Expr) -> sympy.Lambda:
        """The program for E[exp(-s of)], which may read 0/0 at some points."""
        return self._function(Transform, of)

    def generating(self, of: sympy.Expr) -> sympy.Lambda:
        """The program for E[z^of], likewise."""
        return self._function(Generating, of)

    def vanishes(self, expr: sympy.Expr) -> bool:
        """True only if exact algebra reduces the expression to zero."""
        value = unguarded(self.unfolded(self.resolve(with_limits(self, expr, needs_number=False))))
        return is_zero(value) if self.model.chains else proofs.vanishes(value, self._transforms)

    def resolve(self, expr: sympy.Basic) -> sympy.Basic:
        """The expression with each measure derived, before laws are put in and before tidying."""
        if isinstance(expr, sympy.Lambda) and expr.has(Measure):
            variable = sympy.Dummy("x")
            return bind(variable, self.resolve(apply(expr, variable)))
        if not isinstance(expr, Measure):
            if isinstance(expr, Select) or (isinstance(expr, Special) and expr.family) or not expr.has(Measure):
                return expr
            value = expr.func(*map(self.resolve, expr.args))
            if value is sympy.nan or value is sympy.zoo:
                raise InputError(
                    f"{str(expr)[:200]} has no value here: it divides by zero, or its moments are infinite."
                )
            return value
        if expr not in self._resolved:
            if expr in self._resolving:
                raise InputError(f"{expr} is defined in terms of itself.")
            self._resolving.append(expr)
            try:
                self._resolved[expr] = self._measure(self._with_arguments(expr))
            except ZeroDivisionError:
                raise Blocked(f"the formula for {expr} divides by zero at these settings.") from None
            finally:
                self._resolving.pop()
        return self._resolved[expr]

    def _with_arguments(self, measure: Measure) -> Measure:
        if isinstance(measure, Given):
            return Given(self._with_arguments(measure.measure), self.resolve(measure.event))
        return measure.func(*(self.resolve(arg) for arg in measure.args))

    def _measure(self, measure: Measure) -> sympy.Expr:
        for rule in self._rules(measure):
            value = import_module(f"symq.solve.{rule}").resolve(self, measure)
            if value is not None:
                return value if value == measure else self.resolve(sympy.sympify(value, strict=True))
        inner, event = measure.args if isinstance(measure, Given) else (measure, None)
        if isinstance(inner, Variance | Covariance | Correlation):
            return spread_of(self, inner, event)
        if event is not None:
            return conditional(self, inner, event)
        if isinstance(measure, Probability):
            return probability(self, measure.event)
        if isinstance(measure, Density | Quantile):
            raise Blocked(f"symq has no rule for {measure}.")
        try:
            return self.expectations.of(measure)
        except Blocked:
            if (value := mean_excess(self, measure)) is None:
                raise
            return value

    def _rules(self, measure: Measure) -> list[str]:
        """The modules that are offered a measure before the general rules. Each loads only when it is needed."""
        inner = measure.measure if isinstance(measure, Given) else measure
        variables = measure.atoms(Var)
        observed = [self.model.observers[var.name].kind for var in variables if var.name in self.model.observers]
        wanted = {
            "markov": bool(self.model.chains),
            "cycle": any(kind.startswith("cycle_") for kind in observed),
            "observers": isinstance(measure, Mean) and "present" in observed and not self.model.chains,
            "lags": any(var.lag != 0 for var in variables),
            "distribution": (isinstance(inner, Density | Quantile | Probability) and not self._is_about_zero(measure))
            or (isinstance(measure, Given) and isinstance(inner, Mean)),
        }
        return [rule for rule, applies in wanted.items() if applies]

    def _is_about_zero(self, measure: Measure) -> bool:
        if not isinstance(measure, Probability) or self.model.chains:
            return False
        event, non_negative = measure.event, self._transforms.structure.is_non_negative(measure.event.left)
        return not non_negative or (event.right == 0 and event.op in ("==", "!=", "<=", ">"))

    @cached_property
    def expectations(self) -> Expectations:
        return Expectations(self._transforms)

    @cached_property
    def _transforms(self) -> Transforms:
        return Transforms(Structure(settled(self), self.signs), self._defined, self.require, self.record, self._explain)

    def _defined(self, name: str) -> sympy.Expr:
        """The transform of a variable that an observer or a transform equation defines, in other transforms."""
        if name in self.model.transforms:
            right = apply(self.model.transforms[name], S)
        else:
            rule = "cycle" if self.model.observers[name].kind == "cycle_work" else "observers"
            right = import_module(f"symq.solve.{rule}").transform(self, name, S)

        def visit(expr: sympy.Basic) -> sympy.Basic:
            if isinstance(expr, Transform):
                return Transform(expr.of, expr.order, visit(expr.point))
            if isinstance(expr, Generating) and expr.order == 0:
                return Transform(expr.of, 0, -sympy.log(visit(expr.point)))
            if isinstance(expr, Measure):
                return self.unfolded(self.resolve(expr))
            return expr.func(*map(visit, expr.args)) if expr.has(Measure) else expr

        return visit(right)

    def unfolded(self, expr: sympy.Basic) -> sympy.Basic:
        """With each At worked out whose function is elementary or a named transform."""
        if self.model.chains:
            return import_module("symq.solve.markov").closed_form(self, expr)

        def rule(node: At) -> sympy.Expr | None:
            body = apply(node.function, variable := sympy.Dummy())
            if any(each.has(variable) for each in body.atoms(Special, sympy.Piecewise)):
                return None
            try:
                return derivative(body, variable, node.point, int(node.order), self._transforms.value)
            except (UnsolvableError, ZeroDivisionError):
                return None

        return rewritten(expr, rule, At)

    def _written_out(self, expr: sympy.Expr, wanted: Callable[[Transform], bool]) -> sympy.Expr:
        """With the wanted transforms of unknowns replaced by their products, series and fixed points."""

        def rule(node: Transform) -> sympy.Expr | None:
            if not self._transforms.is_unknown(node) or not wanted(node):
                return None
            solved = self._transforms.solved(node.of)
            if solved.formula is None:
                raise Blocked(f"{solved.obstacle} Only its moments can be derived.")
            value = self._transforms.opened(solved.constants.get(node, solved.formula))
            value = self._written_out(value, lambda inner: True)
            variable = (-node.point).args[0] if isinstance(-node.point, sympy.log) else node.point
            is_free = variable.is_Symbol and variable.name not in self.model.parameters
            if node in solved.constants or (node.order == 0 and is_free):
                return substitute(value, {S: node.point})
            return At(bind(S, value), node.order, node.point)

        return rewritten(expr, rule, Transform)

    def _lowered(self, expr: sympy.Expr) -> sympy.Expr:
        if expr.has(Transform) and not self.model.chains:
            expr = self._written_out(expr, lambda node: True)
        return rewritten(with_laws(self.model, unguarded(expr), numeric=True), in_lowest_terms, At)

    def _function(self, kind: type[Differentiable], of: sympy.Expr) -> sympy.Lambda:
        x = sympy.Symbol("_point")
        program = self.program(kind(of, 0, x))
        whole = isinstance(program, At) and program.point == x and program.order == 0 and not program.function.has(x)
        return program.function if whole else bind(x, program)

    def _is_implied(self, relation: Relation) -> bool:
        if relation.op in ("==", "!=") or relation.has(sympy.Piecewise, Special):
            return any(relation == each.relation for each in self.found)
        sign = self.signs(relation.left - relation.right)
        return relation.op in ("<=", ">=") and sign == (1 if relation.op == ">=" else -1)
