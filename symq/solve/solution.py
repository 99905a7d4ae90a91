"""A model's measures as formulas for people, and as programs for numbers and code."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, lru_cache
from importlib import import_module

import sympy

from symq.algebra.fraction import factor, is_zero, normal
from symq.algebra.series import derivative
from symq.algebra.signs import Signs
from symq.algebra.tidy import abbreviate, plain_inequality, tidy, tidy_terms
from symq.calculus.equations import S
from symq.calculus.naming import with_waits_named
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
    in_means,
    measures_in,
)
from symq.expr.random import Select, Var
from symq.language.model import Model
from symq.language.reader import brief
from symq.laws.base import General
from symq.solve import proofs
from symq.solve.expectations import Expectations
from symq.solve.lowering import each_or_infinite, guarded, law_in, unguarded, with_laws
from symq.solve.transforms import Transforms, infinite_mean


@lru_cache(maxsize=64)
def solve(model: Model) -> "Solution":
    """The solution of a model, which keeps what it has derived."""
    return Solution(model)


class Solution:
    """Derives on demand. With `explain`, `steps` also holds every rule of the calculus."""

    def __init__(self, model: Model, explain: bool = False) -> None:
        self.model, self.signs, self.steps = model, signs_of(model), list[Step]()
        self._explain = explain
        self._found: list[Condition] = []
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
            self._found.append(Condition(relation, meaning))
            self.signs.learn(relation)

    def conditions(self) -> list[Condition]:
        """What the parameters must satisfy besides their ranges, as programs. Solving a measure may add to it."""
        stated = (*self.model.requirements, *self.model.conditions)
        lowered = [Condition(self._sides(each.relation, self.program), each.meaning) for each in stated]
        return lowered + [Condition(self._sides(each.relation, self._lowered), each.meaning) for each in self._found]

    def provisos(self) -> list[Relation]:
        """The conditions of stability that still hold unknowns, as formulas."""
        stated = [self._sides(each.relation, self.formula) for each in self.model.requirements]
        ranges, given = signs_of(self.model), signs_of(self.model)
        for each in stated:
            given.learn(each)
        closed = {one.symbol for one in self.model.parameters.values() if any("=" in op for op, _ in one.bounds)}
        declared = [each.relation for one in self.model.parameters.values() for each in one.conditions(one.symbol)]
        kept: dict[Relation, Relation | None] = {plain_inequality(each, Signs([])): None for each in declared}
        for each in stated:
            kept.setdefault(plain_inequality(each, ranges), each)
        for each in (condition.relation for condition in self._found):
            sign = None if each.has(sympy.Piecewise, *closed) else given(each.left - each.right)
            if sign != (-1 if "<" in each.op else 1):
                kept.setdefault(plain := plain_inequality(each, ranges), plain)
        return [each for each in kept.values() if each is not None and (each.free_symbols or each.has(Var))]

    def shown_steps(self) -> tuple[Step, ...]:
        """The record, with each term tidied and the variable of the equations named s."""
        dummies = {
            each
            for step in self.steps
            for each in sympy.Tuple(0 if step.before is None else step.before, step.after).free_symbols
        }
        names = {each: sympy.Symbol(self._unused(each.name)) for each in dummies if isinstance(each, sympy.Dummy)}

        def shown(expr: sympy.Basic) -> sympy.Basic:
            if isinstance(expr, Relation):
                return self._sides(expr, shown)
            if not isinstance(expr, sympy.Expr) or expr.is_Matrix or not expr.is_commutative:
                return expr.xreplace(names)
            return tidy_terms(expr.xreplace(names), self.signs)

        steps = [
            Step(each.rule, None if each.before is None else shown(each.before), shown(each.after))
            for each in self.steps
        ]
        return tuple(dict.fromkeys(steps))

    def _unused(self, name: str) -> str:
        return self._unused(f"{name}0") if name in self.model.parameters or name in self.model.variables else name

    def formula(self, expr: sympy.Expr) -> sympy.Expr:
        """The measures of an expression worked out and tidied. Boundary constants stay as Transform nodes."""
        value = proofs.at_roots(self._unfolded(self.resolve(expr)))
        if not self.model.chains:
            given = {symbol for symbol in value.free_symbols if symbol.name not in self.model.parameters}
            value = self._written_out(value, lambda node: node == value or bool(node.free_symbols & given))
        return tidy(with_laws(self.model, unguarded(value)), self.signs)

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
            self.signs.learn(self._sides(line.relation, self.formula))
        for symbol, value in found.items():
            for bound in (0, 1):
                if sign := self.signs(value - bound):
                    self.signs.learn(Relation(symbol, ">" if sign > 0 else "<", bound))
        return found

    def program(self, expr: sympy.Expr) -> sympy.Expr:
        """The target-neutral form of an expression: see `expr.functions`."""
        return self._lowered(self.resolve(expr))

    def transform(self, of: sympy.Expr) -> sympy.Lambda:
        """The program for E[exp(-s of)], which may read 0/0 at some points."""
        return self._function(Transform, of)

    def generating(self, of: sympy.Expr) -> sympy.Lambda:
        """The program for E[z^of], likewise."""
        return self._function(Generating, of)

    def vanishes(self, expr: sympy.Expr) -> bool:
        """True only if exact algebra reduces the expression to zero."""
        value = unguarded(self._unfolded(self.resolve(expr)))
        return is_zero(value) if self.model.chains else proofs.vanishes(value, self._transforms)

    def resolve(self, expr: sympy.Basic) -> sympy.Basic:
        """The expression with each measure derived, before laws are put in and before tidying."""
        if isinstance(expr, sympy.Lambda) and expr.has(Measure):
            variable = sympy.Dummy("x")
            return bind(variable, self.resolve(apply(expr, variable)))
        if not isinstance(expr, Measure):
            if not expr.args or not expr.has(Measure) or getattr(expr, "family", "") or isinstance(expr, Select):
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
            return self._spread(inner, event)
        if event is not None:
            return self._given(inner, event)
        if isinstance(measure, Probability):
            return self._probability(measure.event)
        if isinstance(measure, Density | Quantile):
            raise Blocked(f"symq has no rule for {measure}.")
        return self._expectations.of(measure)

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
            "distribution": isinstance(inner, Density | Quantile | Probability) and not self._is_about_zero(measure),
        }
        return [rule for rule, applies in wanted.items() if applies]

    def _is_about_zero(self, measure: Measure) -> bool:
        if not isinstance(measure, Probability) or self.model.chains:
            return False
        event, non_negative = measure.event, self._transforms.structure.is_non_negative(measure.event.left)
        return not non_negative or (event.right == 0 and event.op in ("==", "!=", "<=", ">"))

    def _spread(self, measure: Measure, event: Relation | None) -> sympy.Expr:
        def given(expr: sympy.Expr) -> sympy.Expr:
            return expr if event is None else expr.xreplace({each: Given(each, event) for each in measures_in(expr)})

        if isinstance(measure, Correlation):
            spreads = [self.resolve(given(Variance(side))) for side in measure.args]
            if any(spread is sympy.oo or is_zero(with_laws(self.model, spread)) for spread in spreads):
                raise InputError(f"{measure} does not exist: a variance is zero or infinite.")
            spread = spreads[0] if is_zero(spreads[0] - spreads[1]) else sympy.sqrt(spreads[0] * spreads[1])
            return self.resolve(given(Covariance(*measure.args))) / spread
        sides = (measure.of, measure.of) if isinstance(measure, Variance) else measure.args
        second = self.resolve(given(Mean(sides[0] * sides[1]))) if sides[0] == sides[1] else sympy.S.Zero
        if second is sympy.oo:
            return second
        value = in_means(measure)
        means = {each: self.resolve(given(each)) for each in measures_in(value)}
        if sympy.oo in means.values():
            raise InputError(f"{measure} does not exist: it rests on an infinite moment.")
        if isinstance(second, sympy.Piecewise) and second.args[-1][0] is sympy.oo:
            finite = rewritten(
                value.xreplace(means), lambda each: each.args[0][0] if each.has(sympy.oo) else None, sympy.Piecewise
            )
            return sympy.Piecewise((finite, second.args[0][1]), (sympy.oo, True))
        return value.xreplace(means)

    def _probability(self, event: Relation) -> sympy.Expr:
        if isinstance(law_in(self.model, event.left), General) and event.right != 0:
            return Probability(event)
        if (found := self._expectations.vanishing(event)) is None:
            raise Blocked(f"symq has no rule for the probability that {event}.")
        mass = self._expectations.mass(found[0])
        return mass if found[1] else 1 - mass

    def _given(self, measure: Measure, event: Relation) -> sympy.Expr:
        found = self._expectations.vanishing(event)
        inner = self._expectations.vanishing(measure.event) if isinstance(measure, Probability) else None
        if found is None or not (inner or isinstance(measure, Mean | Differentiable)):
            raise Blocked(f"symq has no rule for {Given(measure, event)}.")
        chance = self._probability(event)
        if is_zero(with_laws(self.model, chance)):
            raise InputError(f"the event {event} has probability zero, so nothing can be conditioned on it.")
        if inner:
            both = self._expectations.mass(found[0], inner[0])
            part, whole = (
                both if inner[1] else self._expectations.mass(found[0]) - both,
                self._probability(measure.event),
            )
        else:
            part, whole = self._expectations.of(measure, (found[0],)), None if found[1] else self.resolve(measure)
        return (part if found[1] else whole - part) / chance

    @cached_property
    def _expectations(self) -> Expectations:
        return Expectations(self._transforms)

    @cached_property
    def _transforms(self) -> Transforms:
        model = self.model
        parts = sympy.Tuple(
            *model.inputs.values(),
            *model.steps.values(),
            *(sympy.Tuple(*pair) for pairs in model.omni.values() for pair in pairs),
        )
        stated = [*measures_in(parts), *(each for line in model.requirements for each in measures_in(line.relation))]
        values = self._stated_values(list(dict.fromkeys(stated)))
        for line in model.requirements:
            self.signs.learn(line.relation.xreplace(values))
        if any(values.get(each) is sympy.oo for each in measures_in(parts)):
            raise infinite_mean("the model")
        values = {measure: guarded(value) for measure, value in values.items()}
        settled = replace(
            model,
            inputs={name: law.xreplace(values) for name, law in model.inputs.items()},
            steps={name: step.xreplace(values) for name, step in model.steps.items()},
            omni={
                name: tuple(sympy.Tuple(*pair).xreplace(values).args for pair in pairs)
                for name, pairs in model.omni.items()
            },
        )
        settled = with_waits_named(Structure(settled, self.signs), self.record)
        return Transforms(Structure(settled, self.signs), self._defined, self.require, self.record, self._explain)

    def _stated_values(self, measures: list[Measure]) -> dict[Measure, sympy.Expr]:
        """The measures that the definition itself holds, each derived from the model without the lines that do."""
        if not measures:
            return {}
        model = self.model
        plain = replace(
            model,
            requirements=[],
            inputs={name: General() if measures_in(law) else law for name, law in model.inputs.items()},
            steps={name: step for name, step in model.steps.items() if not measures_in(step)},
            omni={name: pairs for name, pairs in model.omni.items() if not measures_in(sympy.Tuple(*sum(pairs, ())))},
        )
        without, values = Solution(plain), {}
        for measure in measures:
            if all(
                var.name in plain.variables and plain.inputs.get(var.name) == model.inputs.get(var.name)
                for var in measure.atoms(Var)
            ):
                try:
                    values[measure] = without._unfolded(without.resolve(measure))
                except (UnsolvableError, UnstableError):
                    continue
        return values

    def _defined(self, name: str) -> sympy.Expr:
        """The transform of a variable that an observer or a transform equation defines, in other transforms."""
        if name in self.model.transforms:
            right = apply(self.model.transforms[name], S)
        else:
            right = import_module("symq.solve.observers").transform(self, name, S)

        def visit(expr: sympy.Basic) -> sympy.Basic:
            if isinstance(expr, Transform):
                return Transform(expr.of, expr.order, visit(expr.point))
            if isinstance(expr, Generating) and expr.order == 0:
                return Transform(expr.of, 0, -sympy.log(visit(expr.point)))
            if isinstance(expr, Measure):
                return self._unfolded(self.resolve(expr))
            return expr.func(*map(visit, expr.args)) if expr.has(Measure) else expr

        return visit(right)

    def _unfolded(self, expr: sympy.Basic) -> sympy.Basic:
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
        return rewritten(with_laws(self.model, unguarded(expr), numeric=True), _simplified, At)

    def _function(self, kind: type[Differentiable], of: sympy.Expr) -> sympy.Lambda:
        x = sympy.Symbol("_point")
        program = self.program(kind(of, 0, x))
        whole = isinstance(program, At) and program.point == x and program.order == 0 and not program.function.has(x)
        return program.function if whole else bind(x, program)

    def _sides(self, relation: Relation, lower: Callable[[sympy.Expr], sympy.Expr]) -> Relation:
        return Relation(lower(relation.left), relation.op, lower(relation.right))

    def _is_implied(self, relation: Relation) -> bool:
        if relation.op in ("==", "!=") or relation.has(sympy.Piecewise, Special):
            return any(relation == each.relation for each in self._found)
        sign = self.signs(relation.left - relation.right)
        return relation.op in ("<=", ">=") and sign == (1 if relation.op == ">=" else -1)


def _simplified(node: At) -> sympy.Expr | None:
    """A rational function in lowest terms has no removable singularity left."""
    body = apply(node.function, variable := sympy.Dummy("x"))
    if not body.has(variable):
        return body if node.order == 0 else sympy.S.Zero
    if any(part.has(variable) for part in body.atoms(Special, Measure, sympy.Function)):
        return None
    return At(
        bind(variable, factor(body)), node.order, normal(node.point) if not node.point.has(Special) else node.point
    )


def broken(condition: Condition, left: str, right: str = "") -> str:
    """The message for a condition of stability that fails, given the values of its sides."""
    if " must " in condition.meaning:
        cause = f"{condition.meaning}, but it is {left}"
    else:
        sides = zip(condition.meaning.split(f" {condition.relation.op} "), (left, right), strict=False)
        values = [f"{text} is {value}" for text, value in sides if value and text != value]
        cause = f"it needs {condition.meaning}, but {' and '.join(values) or 'that is false'}"
    return f"the model is unstable: {cause}. Change the settings to get a steady state."
