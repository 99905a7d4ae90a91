"""Steady-state equations, and the joint transforms that rest on them."""

from collections.abc import Callable
from dataclasses import dataclass

import sympy

from symq.algebra.fraction import factor, normal
from symq.algebra.series import coefficient
from symq.calculus.elimination import Elimination, Record
from symq.calculus.structure import Structure
from symq.calculus.terms import Blocked, Exponents, Term, merged
from symq.expr.base import Relation
from symq.expr.functions import rewritten
from symq.expr.measures import Transform
from symq.expr.random import Pos, Var, from_form, linear_form, shifted

S = sympy.Dummy("s")  # the argument of every equation
_SPARE_STEPS = 4  # taken past the largest lag in search of a state
_LONGEST_LAG = 12


@dataclass(frozen=True)
class Equation:
    """LST[subject](S) = right. `at_infinity` gives the right side for P[subject = 0], where the steps show it."""

    subject: sympy.Expr
    right: sympy.Expr
    at_infinity: Callable[[], sympy.Expr] | None = None

    @property
    def relation(self) -> Relation:
        return Relation(Transform(self.subject, 0, S), "==", self.right)


@dataclass(frozen=True)
class Lindley:
    """subject = max(prev(subject) + up - down, 0), with the transforms in S of independent `up` and `down`."""

    subject: sympy.Expr
    up: sympy.Expr
    down: sympy.Expr
    obstacle: Blocked  # why the step has no ordinary equation


class Calculus:
    """The joint transforms of one model.

    A state is a sum of a step's values whose transform the step maps to itself. A joint transform is followed
    back through the steps until only states are left, and those stay as Transform nodes.
    """

    def __init__(self, structure: Structure, record: Record | None = None) -> None:
        self.structure, self.model, self.record = structure, structure.model, record
        self.elimination = Elimination(structure)
        self.equations: dict[sympy.Expr, Equation | Lindley] = {}
        self._states: dict[sympy.Expr, sympy.Expr | None] = {}  # a direction's subject, if it is a state
        lags = [var.lag for step in self.model.steps.values() for var in step.atoms(Var)]
        self._memory = int(max(lags, default=0))

    def joint(self, exponents: Exponents, first_step: bool = False) -> sympy.Expr:
        """E[exp(-sum of exponent * expression)]. With `first_step`, a state too is followed back once."""
        terms, closed = [Term(sympy.S.One, exponents)], []
        lags = [var.lag for expr in exponents for var in expr.atoms(Var)]
        if not all(lag.is_Integer for lag in lags) or max(lags, default=0) - min(lags, default=0) > _LONGEST_LAG:
            raise Blocked(
                f"this measure needs a lag that is a number up to {_LONGEST_LAG}, as its steps are not linear."
            )
        terms = [Term(sympy.S.One, {shifted(expr, -min(lags, default=0)): value for expr, value in exponents.items()})]
        if first_step:
            terms = self.elimination.step(terms, self.record)
        for _ in range(int(max(lags, default=0) - min(lags, default=0)) + self._memory + _SPARE_STEPS):
            pending = []
            for term in self._peeled(terms):
                direction, scale = _direction(term)
                subject = self._state(direction) if direction is not None else None
                if subject is not None or not term.exponents:
                    closed.append(self._closed(term, subject, scale))
                else:
                    pending.append(term)
            if not pending:
                return self._finished(closed)
            terms = self.elimination.step(pending, self.record)
        names = sorted({var.name for term in terms for part in term.exponents for var in part.atoms(Var)})
        raise Blocked(f"the recursion in {' and '.join(names)} carries more than one number from step to step.")

    def omni_equation(self, name: str) -> Equation:
        """The transform of an omni-equation: psi(x) = exp(-s x)."""

        def right(exponent: sympy.Expr, record: Record | None) -> sympy.Expr:
            terms = [Term(weight, {argument: exponent}) for weight, argument in self.model.omni[name]]
            return self._finished([self._closed(term, None, exponent) for term in self.elimination.step(terms, record)])

        return Equation(Var(name), right(S, self.record), lambda: right(sympy.oo, None))

    def _peeled(self, terms: list[Term]) -> list[Term]:
        """Without aliases, and with the inputs integrated out that nothing else in their term depends on."""
        result = []
        for term in terms:
            plain = Term(term.weight, {}, term.marks)
            for expr, exponent in term.exponents.items():
                plain = plain.plus(exponent, self.structure.unaliased(expr), self.structure.signs)
            for part, exponent in list(plain.exponents.items()):
                if isinstance(part, Var) and self.structure.is_apart(part, list(plain.without(part).exponents)):
                    value = self.structure.inlined(Var(part.name))
                    weight = Term(sympy.S.One).plus(exponent, value, self.structure.signs).weight
                    known = weight if value != Var(part.name) else self.elimination.transform(value, exponent)
                    plain = plain.without(part).times(known)
                elif len(plain.exponents) > 1 and (known := self._apart(part, exponent, plain)) is not None:
                    plain = plain.without(part).times(known)
            result.append(plain)
        return merged(result)

    def _apart(self, part: sympy.Expr, exponent: sympy.Expr, term: Term) -> sympy.Expr | None:
        """The transform of a step without memory, if the rest of its term is independent of it."""
        if not (isinstance(part, Var) and self.structure.is_fresh_apart(part, list(term.without(part).exponents))):
            return None
        record = self.record if exponent.has(sympy.Dummy) else None
        try:
            terms = self.elimination.step([Term(sympy.S.One, {Var(part.name): exponent})], record)
        except Blocked:
            return None
        return sympy.Add(*(self._closed(each, None, exponent) for each in terms))

    def _closed(self, term: Term, subject: sympy.Expr | None, scale: sympy.Expr) -> sympy.Expr:
        value = term.weight * (Transform(subject, 0, scale) if subject is not None else 1)
        for mark, order in reversed(term.marks):
            value = coefficient(self._by_phases(value), mark, 0, order)
        return value

    def _finished(self, values: list[sympy.Expr]) -> sympy.Expr:
        return self._by_phases(sympy.Add(*values))

    def _by_phases(self, expr: sympy.Expr) -> sympy.Expr:
        """One spelling for an input's transform throughout, so that its poles can be seen to cancel."""

        def rule(node: Transform) -> sympy.Expr | None:
            if node.of not in self.elimination.raced:
                return None
            law = self.model.inputs[node.of.name]
            whole = sympy.Add(*(weight * (rate / (rate + S)) ** stages for weight, rate, stages in law.phases()))
            return (law.mass_at_zero + whole).diff(S, node.order).xreplace({S: node.point})

        return rewritten(expr, rule, Transform)

    def _state(self, direction: sympy.Expr) -> sympy.Expr | None:
        if direction not in self._states:
            subject = self._named(direction)
            equation: Equation | Lindley | None
            try:
                equation = self._equation(direction, subject)
            except Blocked as obstacle:
                equation = self.lindley(direction, obstacle)
            self._states[direction] = equation and subject
            if equation:
                self.equations[subject] = equation
        return self._states[direction]

    def _equation(self, direction: sympy.Expr, subject: sympy.Expr, record: Record | None = None) -> Equation | None:
        terms, closed = [Term(sympy.S.One, {direction: S})], []
        for _ in range(self._memory + 1):
            pending = []
            for term in self._peeled(self.elimination.step(terms, record)):
                found, scale = _direction(term)
                if found == direction or not term.exponents:
                    closed.append((term, subject if term.exponents else None, scale))
                elif found is not None and not found.has(*direction.atoms(Var)) and self._is_upstream(found, direction):
                    closed.append((term, self._state(found), scale))
                else:
                    pending.append(term)
            if not (terms := pending):
                break
        if terms or all(each != subject for _, each, _ in closed):
            return None
        if self.record and not record:
            return self._equation(direction, subject, self.record)
        right = _collected(self._finished([self._closed(*each) for each in closed]), subject)
        equation = Equation(subject, right, lambda: self.joint({direction: sympy.oo}, first_step=True))
        if record:
            record(f"In the steady state {subject} has the same law at every step", None, equation.relation)
        return equation

    def _is_upstream(self, other: sympy.Expr, direction: sympy.Expr) -> bool:
        """Whether `other` is a state whose own recursion never uses the names in `direction`."""
        reached, names = {var.name for var in other.atoms(Var)}, {var.name for var in direction.atoms(Var)}
        for _ in self.model.steps:
            reached |= {
                var.name for name in reached & set(self.model.steps) for var in self.model.steps[name].atoms(Var)
            }
        return not reached & names & set(self.model.steps) and self._state(other) is not None

    def _named(self, direction: sympy.Expr) -> sympy.Expr:
        """A name with the law of `direction`, if the model has one."""
        for name, step in self.model.steps.items():
            if direction in (self.structure.unaliased(Var(name)), shifted(self.structure.unaliased(step), -1)):
                return direction if isinstance(direction, Var) else Var(name)
        return direction

    def lindley(self, direction: sympy.Expr, obstacle: Blocked) -> Lindley | None:
        """The step of a variable as Lindley's recursion, if it is one."""
        step = self.model.steps.get(direction.name) if isinstance(direction, Var) else None
        step = step and self.structure.unaliased(step)
        if not isinstance(step, Pos) or (form := linear_form(step.of)).pop(shifted(direction, 1), None) != 1:
            return None
        signs = {part: self.structure.signs(scale) for part, scale in form.items()}
        up, down = (from_form({key: sign * form[key] for key in form if signs[key] == sign}) for sign in (1, -1))
        used = [self.structure.sources(side) for side in (up, down)]
        names = [var.name for each in used for var in each]
        remembers = any(var.lag != 0 for name in names for var in self.model.steps.get(name, sympy.S.Zero).atoms(Var))
        if None in signs.values() or len(set(names)) < len(names) or remembers:
            return None
        if not (self.structure.is_non_negative(up) and self.structure.is_non_negative(down)):
            return None
        return Lindley(direction, self.joint({up: S}), self.joint({down: S}), obstacle)


def _direction(term: Term) -> tuple[sympy.Expr | None, sympy.Expr]:
    """X and x such that the term's exponent is x * X, with X free of transform variables."""
    parts = sorted(term.exponents, key=sympy.default_sort_key)
    values = [term.exponents[part] for part in parts]
    if not parts or (sympy.oo in values and set(values) != {sympy.oo}):
        return None, sympy.S.Zero
    ratios = [sympy.S.One if value is sympy.oo else normal(value / values[0]) for value in values]
    if any(isinstance(symbol, sympy.Dummy) or symbol.name[0] == "_" for each in ratios for symbol in each.free_symbols):
        return None, sympy.S.Zero
    return from_form(dict(zip(parts, ratios, strict=True))), values[0]


def _collected(right: sympy.Expr, subject: sympy.Expr) -> sympy.Expr:
    """A right side that is linear in the subject's transform, with one factored coefficient for each node."""
    nodes = sorted((node for node in right.atoms(Transform) if node.of == subject), key=sympy.default_sort_key)
    marks = {node: sympy.Dummy() for node in nodes}
    line = right.xreplace(marks)
    rest = line.xreplace(dict.fromkeys(marks.values(), sympy.S.Zero))
    return factor(rest) + sympy.Add(*(factor(line.diff(mark)) * node for node, mark in marks.items()))
