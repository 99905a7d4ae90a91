"""Numbers for the measures that a model's own definition is written in, as in `let rho = lam*E[S]`."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import sympy

from symq.errors import InputError, UnstableError
from symq.expr.base import Condition, Relation
from symq.expr.functions import apply, bind
from symq.expr.measures import Exponent, Given, Mean, Measure, Probability, Transform, in_means, measures_in
from symq.expr.random import Compound, Count, Mix, Residual, Run, Select, Var, linear_form
from symq.language.model import Model
from symq.language.printer import to_text
from symq.language.reader import brief
from symq.laws import levy
from symq.laws.base import Law, Markov, Modulated
from symq.laws.continuous import Det
from symq.simulation.intervals import value_of
from symq.simulation.plan import as_mean
from symq.simulation.quadrature import expectation
from symq.simulation.samplers import reals
from symq.simulation.sources import stationary


class NotKnown(Exception):
    """A measure that only a run can give."""


class Constants:
    """Means come from the inputs' moments, and any function of one input by quadrature. `guess` gives the rest."""

    def __init__(self, model: Model, guess: Callable[[Measure], sympy.Expr] | None = None) -> None:
        self.model, self.guess = model, guess
        self._known: dict[Measure, sympy.Expr] = {}
        self._open: list[sympy.Basic] = []

    def fill(self, expr: sympy.Basic) -> sympy.Basic:
        """The expression with a number for each measure."""
        if not expr.has(Measure):
            return expr
        selects = [each for each in expr.atoms(Select) if isinstance(each.values, Mean)]
        expr = expr.xreplace({each: self._by_state(each) for each in selects})
        return expr.xreplace({measure: self._number(measure) for measure in measures_in(expr)})

    def fill_inside(self, formula: sympy.Expr) -> sympy.Expr:
        """The same for the measures within measures, as in P[W > E[S]]."""
        if isinstance(formula, Given):
            return Given(self.fill_inside(formula.measure), self.fill(formula.event))
        if isinstance(formula, Measure):
            return formula.func(*map(self.fill, formula.args))
        return formula.xreplace({measure: self.fill_inside(measure) for measure in measures_in(formula)})

    def filled(self, names: list[str]) -> Model:
        """The model with just these variables, and with numbers for their constants."""
        model = self.model
        return replace(
            model,
            inputs={name: self.fill(law) for name, law in model.inputs.items() if name in names},
            steps={name: self.fill(step) for name, step in model.steps.items() if name in names},
            observers={name: self.fill(each) for name, each in model.observers.items() if name in names},
            omni={
                name: tuple((self.fill(weight), self.fill(argument)) for weight, argument in terms)
                for name, terms in model.omni.items()
                if name in names
            },
            transforms={name: self._equation(name) for name in model.transforms if name in names},
        )

    def _equation(self, name: str) -> sympy.Lambda:
        """A transform equation with its constants, unless a draw calls for one further copy or more on average."""
        s, own = sympy.Dummy(), sympy.Dummy()
        side = _cancelled(apply(self.model.transforms[name], s), s, Var(name))
        side = side.xreplace({each: self.fill(each) for each in side.atoms(Measure) if not each.has(s)})
        slope = side.xreplace({Transform(Var(name), 0, s): own}).diff(own).xreplace({s: sympy.S.Zero, own: sympy.S.One})
        with suppress(NotKnown):
            if (copies := Constants(self.model).fill(slope)).is_comparable and copies >= 1 - 1e-12:
                raise UnstableError(
                    f"each copy of {name} leads to {brief(copies)} more on average, so the model is unstable. "
                    "Lower its load."
                )
        return bind(s, side)

    def admit(self, condition: Condition, error: type[InputError] = UnstableError) -> None:
        """Refuse a model that breaks the condition. Raises NotKnown if that takes a run to tell."""
        left, right = self.fill(condition.relation.left), self.fill(condition.relation.right)
        if (left - right).has(sympy.Float) and abs(left - right) <= 1e-12 * abs(left):
            left = right
        if Relation(left, condition.relation.op, right).holds() is False:
            raise broken(condition, brief(left), error)

    def _states(self, chain: sympy.Expr) -> range:
        """The states of a chain at this step. Anything else has none."""
        is_chain = chain in map(Var, self.model.chains)
        return range(1, len(self.model.inputs[chain.name].transition) + 1 if is_chain else 1)

    def _by_state(self, select: Select) -> Select:
        """E[X | Z] as the list of E[X | Z = 1], E[X | Z = 2], ..."""
        events = (Relation(select.chain, "==", state) for state in self._states(select.chain))
        return Select([Given(select.values, event) for event in events], select.chain)

    def _in_state(self, expr: sympy.Expr, chain: Var, state: int) -> sympy.Expr:
        """The mean of an expression in the inputs of one step, given the chain's state at that step."""
        inputs = {}
        for var in expr.atoms(Var):
            law = self.model.inputs.get(var.name)
            if isinstance(law, Modulated) and law.chain == chain:
                law = law.template.xreplace({each: each.values[state - 1] for each in law.atoms(Select)})
            if var.lag != 0 or not isinstance(law, Law):
                raise NotKnown
            inputs[var.name] = law
        return Constants(replace(self.model, inputs=inputs, steps={})).fill(Mean(expr))

    def _number(self, measure: Measure) -> sympy.Expr:
        if measure not in self._known:
            if measure in self._open:
                raise InputError(f"{to_text(measure)} is defined in terms of itself. Give it a value.")
            self._open.append(measure)
            try:
                self._known[measure] = self._exact(self.fill_inside(measure))
            except NotKnown:
                if self.guess is None:
                    raise
                self._known[measure] = self.guess(measure)
            finally:
                self._open.pop()
        return self._known[measure]

    def _exact(self, measure: Measure) -> sympy.Expr:
        if isinstance(measure, Exponent):
            return self._exponent(measure)
        if isinstance(measure, Given):
            if not isinstance(inner := as_mean(measure.measure), Mean | Probability):
                raise NotKnown
            chain, state = measure.event.left, measure.event.right
            if measure.event.op == "==" and state in self._states(chain):
                return self._in_state(inner.args[0], chain, int(state))
            return self._mean(inner.args[0] * measure.event) / self._mean(measure.event)
        if (spelled := in_means(as_mean(measure))) != measure:
            return Constants(self.model).fill(spelled) if self.guess else self.fill(spelled)
        if not isinstance(measure, Mean | Probability):
            raise NotKnown
        return self._mean(measure.args[0])

    def _exponent(self, measure: Exponent) -> sympy.Expr:
        process = self._definition(measure.of.name)
        if (measure.order, measure.point) == (1, 0):
            return _rate(process)
        s = sympy.Dummy()
        return self.fill(process.exponent(s).diff(s, measure.order).xreplace({s: measure.point}))

    def _definition(self, name: str) -> sympy.Basic:
        law = self.fill(self.model.inputs[name])
        if law.free_symbols or name in self.model.open_inputs:
            raise NotKnown
        return law

    def _mean(self, expr: sympy.Expr) -> sympy.Expr:
        if expr.has(Relation, Law):
            return self._of_one_input(expr)
        return sympy.Add(*(scale * self._part(part) for part, scale in linear_form(expr).items()))

    def _part(self, part: sympy.Expr) -> sympy.Expr:
        if part == 1:
            return part
        if isinstance(part, Mix):
            return part.weight * self._mean(part.first) + (1 - part.weight) * self._mean(part.second)
        if isinstance(part, Count):
            return part.rate * self._mean(part.time)
        if isinstance(part, Run):
            return _rate(self._definition(part.process.name)) * self._mean(part.time)
        if isinstance(part, Compound) and isinstance(self.model.inputs.get(part.of.name), Law):
            return self._mean(part.number) * self._mean(part.of)
        if isinstance(part, Var) and part.name in self.model.steps and Var(part.name) not in self._open:
            self._open.append(Var(part.name))
            try:
                return self._mean(self.fill(self.model.steps[part.name]))
            finally:
                self._open.pop()
        return self._of_one_input(part)

    def _of_one_input(self, expr: sympy.Expr) -> sympy.Expr:
        subjects = expr.atoms(Var) or expr.atoms(Law)
        if len(subjects) != 1 or expr.free_symbols or expr.has(Mix, Count, Run, Compound, Residual):
            raise NotKnown
        (subject,) = subjects
        base, order = expr.as_base_exp()
        is_moment = base == subject and order.is_Integer and order > 0
        total = sympy.S.Zero
        for weight, law in self._mixture(subject):
            if is_moment:
                total += weight * (law.moment(int(order)) if law.has_moment(int(order)) else sympy.oo)
            else:
                total += weight * sympy.Float(expectation(law, lambda x: value_of(expr, {subject: x})), 15)
        return total

    def _mixture(self, subject: sympy.Basic) -> list[tuple[sympy.Expr, Law]]:
        """An input's law, as laws with their weights."""
        if isinstance(subject, Var) and subject.name not in self.model.inputs:
            raise NotKnown
        law = self._definition(subject.name) if isinstance(subject, Var) else subject
        if isinstance(law, Law):
            return [(sympy.S.One, law)]
        chain = subject.name if isinstance(law, Markov) else law.chain.name
        shares = stationary(chain, reals(self._definition(chain).transition))
        laws = map(Det, range(1, len(shares) + 1)) if isinstance(law, Markov) else law.laws()
        return list(zip(map(sympy.Float, shares), laws, strict=True))


def _cancelled(side: sympy.Expr, s: sympy.Symbol, unknown: Var) -> sympy.Expr:
    """A formula that reads 0/0 at s = 0, with s cancelled by 1 - LST[X](s) = s E[X] LST[residual(X)](s)."""

    def at_zero(expr: sympy.Expr) -> sympy.Expr:
        return expr.xreplace({each: sympy.S.One for each in expr.atoms(Transform) if each.has(s)}).subs(s, 0)

    def factored(total: sympy.Expr) -> sympy.Expr:
        plain = [each for each in total.atoms(Transform) if each.has(s)]
        if at_zero(total) != 0 or not all(
            isinstance(each.of, Var) and each.of != unknown and each.args[1:] == (0, s) for each in plain
        ):
            return total
        residuals = {each: 1 - s * Mean(each.of) * Transform(Residual(each.of, 0), 0, s) for each in plain}
        return s * sympy.expand(total.xreplace(residuals) / s)

    if not any(power.exp.is_negative and at_zero(power.base) == 0 for power in side.atoms(sympy.Pow)):
        return side
    return side.replace(lambda expr: expr.is_Add and expr.has(s), factored)


def _rate(process: levy.Process) -> sympy.Expr:
    """E[Y(1)]."""
    if isinstance(process, levy.CompoundPoisson):
        return process.rate * (process.jump.moment(1) if process.jump.has_moment(1) else sympy.oo)
    factors = [_rate(part) if isinstance(part, levy.Process) else part for part in process.args]
    return sympy.Add(*factors) if isinstance(process, levy.Superposition) else sympy.Mul(*factors)


def broken(condition: Condition, found: str, error: type[InputError] = UnstableError) -> InputError:
    if error is not UnstableError:
        return error(f"{condition.meaning}, but it is {found}.")
    left = re.split(" [<>=!]", condition.meaning)[0]
    return error(f"the model needs {condition.meaning} for a steady state, but {left} is {found}. Lower its load.")
