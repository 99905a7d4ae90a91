"""The calculus for a model with a Markov chain: condition on the states, and the scalar rules do the rest.

Given the chain's path the inputs are independent, so each step is that of a model without a chain, whose laws belong
to a symbolic state. Long lists stand behind placeholders meanwhile; `filled` puts them back.
"""

from dataclasses import dataclass, replace

import sympy

from symq.algebra.signs import Signs
from symq.calculus.elimination import Elimination, Record
from symq.calculus.structure import Structure, mapped
from symq.calculus.terms import Blocked, Exponents, Term
from symq.expr.functions import rewritten
from symq.expr.markov import Entry, LawTransform, Stationary, WaitTransform
from symq.expr.measures import Transform
from symq.expr.random import Pos, Select, Var, from_form, linear_form, shifted
from symq.language.model import Model
from symq.laws.base import Definition, General, Law, Modulated
from symq.laws.chains import check_length
from symq.laws.continuous import Det, Exp

ONE = sympy.S.One


@dataclass(frozen=True)
class Path:
    """A summand: the chain is in each of `earlier`, a pair (state, steps before the last), and `value` is the weight.

    `value` holds the stationary law of the earliest state, but no transition probability.
    """

    value: sympy.Expr
    earlier: tuple[tuple[sympy.Symbol, sympy.Expr], ...] = ()


class ChainCalculus:
    """The joint transforms of a model with one chain and at most one recursion, in terms of WaitTransform nodes."""

    def __init__(self, model: Model, signs: Signs) -> None:
        if len(model.chains) > 1:
            raise Blocked("symq solves a model with one chain. Merge the chains into one whose states are pairs.")
        self.chain, self.signs = Var(model.chains[0]), signs
        self.lists: dict[sympy.Basic, sympy.Basic] = {}
        self.transition = self._placeholder("transition", model.inputs[self.chain.name].transition)
        self.queue, self.unit = sympy.Dummy("queue"), self._placeholder("unit", sympy.Tuple(Det(1)))
        self._laws: dict[str, sympy.Dummy] = {}
        self.model = _with_named_wait(self._without_entries(model))
        self.structure = Structure(self.model, signs)
        waits = (Var(name) for name in _recursive(self.model) if isinstance(self.model.steps[name], Pos))
        self.wait = next(waits, None)
        self._rates = {name: sympy.Dummy("rate") for name, law in self.model.inputs.items() if _is_exponential(law)}

    def filled(self, expr: sympy.Basic) -> sympy.Basic:
        """With the lists in place of their placeholders."""
        return expr.xreplace(self.lists)

    def column(self, template: sympy.Basic) -> sympy.Basic:
        """What stands for the column of a law or a number that may depend on the state."""
        selects = template.atoms(Select)
        for select in selects:
            if isinstance(rows := self.filled(self.transition), sympy.Tuple) and isinstance(select.values, sympy.Tuple):
                check_length(select.values, f"the list in {str(select)[:60]}", {"the transition matrix": len(rows)})
        if isinstance(template, Select):
            return self._placeholder("column", template.values)
        if not selects or not all(isinstance(select.values, sympy.Tuple) for select in selects):
            return self._placeholder("column", sympy.Tuple(template))
        states = range(min(len(select.values) for select in selects))
        entries = (template.xreplace({each: each.values[state] for each in selects}) for state in states)
        return self._placeholder("column", sympy.Tuple(*entries))

    def laws(self, name: str) -> sympy.Basic:
        """The column of an input's laws."""
        if name not in self._laws:
            law, mark = self.model.inputs[name], sympy.Dummy("laws")
            self.lists[mark] = self.lists[self.column(law.template if isinstance(law, Modulated) else law)]
            self._laws[name] = mark
        return self._laws[name]

    def template(self, column: sympy.Basic) -> sympy.Basic:
        """The inverse of `column`."""
        value = self.filled(column)
        return value[0] if isinstance(value, sympy.Tuple) and len(value) == 1 else Select(value, self.chain)

    def input_of(self, column: sympy.Basic) -> str:
        """The name of the input whose laws these are, or ""."""
        return next((name for name, mark in self._laws.items() if mark == column), "")

    def rate(self, name: str, state: sympy.Expr) -> sympy.Expr | None:
        """The rate of an input that is exponential in every state."""
        if name not in self._rates:
            return None
        law = self.model.inputs[name]
        if not isinstance(law, Modulated):
            return law.rate
        if isinstance(law.template, Exp):
            return self.in_state(law.template.rate, state)
        return Entry(state, self._placeholder("column", sympy.Tuple(*(each.rate for each in law.laws() or ()))))

    def in_state(self, expr: sympy.Expr, state: sympy.Expr) -> sympy.Expr:
        """A function of the chain's present state, at a symbolic state."""
        entries = {each: Entry(state, self.column(each)) for each in expr.atoms(Select) if each.chain == self.chain}
        return expr.xreplace(entries | {self.chain: state})

    def joint(self, exponents: Exponents, state: sympy.Symbol, mark: sympy.Expr = ONE) -> list[Path]:
        """E[mark * exp(-sum of exponent * expression); Z = state], where `mark` is a function of the chain's states."""
        term = Term(ONE)
        for expr, exponent in exponents.items():
            term = term.plus(exponent, expr, self.signs)
        return self._paths(term, mark, state)

    def step(self, term: Term, state: sympy.Expr, settled: bool, record: Record | None = None) -> list[Term]:
        """One step back, given that the chain is in `state`. If `settled`, the wait is taken as it stands."""
        inputs = {name: self._conditioned(name, law) for name, law in self.model.inputs.items()}
        steps = dict(self.model.steps)
        if settled and self.wait is not None:
            inputs[self.wait.name] = General()
            del steps[self.wait.name]
        elimination = Elimination(Structure(replace(self.model, inputs=inputs, steps=steps), self.signs))

        def placed(expr: sympy.Basic) -> sympy.Basic:
            rates = {rate: self.rate(name, state) for name, rate in self._rates.items()}
            return rewritten(expr, lambda node: self._transform(node, state), Transform).xreplace(rates)

        def shown(rule: str, before: sympy.Basic | None, after: sympy.Basic) -> None:
            if record:
                record(rule, before and placed(before), placed(after))

        terms = elimination.step([term], shown if record else None)
        if any(each.marks for each in terms):
            raise Blocked("this measure meets a rate of the model exactly. Ask for it at a symbolic point.")
        return [Term(placed(each.weight), {x: placed(at) for x, at in each.exponents.items()}) for each in terms]

    def _paths(self, term: Term, mark: sympy.Expr, state: sympy.Symbol, raced: bool = False) -> list[Path]:
        mark = self.in_state(mark, state)
        used = {var for part in term.exponents for var in self.structure.sources(part)}
        lags = {var.lag for var in used | mark.atoms(Var)}
        if not lags:
            return [Path(term.weight * mark * Stationary(state, self.transition))]
        if 0 not in lags:
            return self._earlier(term, mark, state, _least(lags), raced)
        settled = self.wait in used and lags == {0} and self._is_settled(term)
        self._check(used, settled, raced)
        paths, share = [], Stationary(state, self.transition)
        for each in self.step(term, state, settled):
            if settled:
                given = each.weight.xreplace({node: node / share for node in each.weight.atoms(WaitTransform)})
                paths.append(Path(given * mark * share))
            else:
                rest = Term(each.weight, {shifted(part, 1): value for part, value in each.exponents.items()})
                paths += self._paths(rest, mark, state, raced or self.wait in used)
        return paths

    def _earlier(self, term: Term, mark: sympy.Expr, state: sympy.Symbol, lag: sympy.Expr, raced: bool) -> list[Path]:
        before = sympy.Dummy("i")
        moved = Term(term.weight, {shifted(part, -lag): value for part, value in term.exponents.items()})
        paths = self._paths(moved, shifted(mark, -lag), before, raced)
        return [replace(path, earlier=((before, lag), *path.earlier)) for path in paths]

    def _is_settled(self, term: Term) -> bool:
        """Whether, given the state, the wait is independent of all else in the term."""
        assert self.wait is not None
        others = {name: step for name, step in self.model.steps.items() if name != self.wait.name}
        opened = Structure(replace(self.model, steps=others), self.signs)
        parts = [opened.inlined(part) for part in term.exponents]
        used = {var for part in parts for var in part.atoms(Var)}
        return all(var.lag == 0 for var in used) and used & self.structure.sources(self.wait) == {self.wait}

    def _check(self, used: set[Var], settled: bool, raced: bool) -> None:
        loops = {var.name for var in used if var.lag == 0} & set(_recursive(self.model))
        if loops and (self.wait is None or not loops <= set(_recursive(self.model, self.wait.name))):
            raise Blocked(f"with a chain, symq solves one Lindley recursion, and that in {min(loops)} is not it.")
        if self.wait in used and not settled and raced:
            raise Blocked(f"this measure ties {self.wait} to values more than one step before it.")
        if self.chain in used:
            raise Blocked(f"{self.chain} is a label here: it can choose a law or a list's entry, but not be added.")

    def _conditioned(self, name: str, law: Definition) -> Definition:
        if name in self._rates:
            return Exp(self._rates[name])
        return General() if isinstance(law, Modulated | Law) and not isinstance(law, Det) else law

    def _transform(self, node: Transform, state: sympy.Expr) -> sympy.Expr:
        if not isinstance(node.of, Var):
            raise Blocked(f"with a chain, symq has no rule for {node.of}.")
        if node.of == self.wait:
            return WaitTransform(0, node.point, state, self.queue)
        return LawTransform(0, node.point, state, self.laws(node.of.name))

    def _placeholder(self, name: str, value: sympy.Basic) -> sympy.Basic:
        known = next((mark for mark, each in self.lists.items() if each == value), None)
        if known is None:
            self.lists[known := sympy.Dummy(name)] = value
        return known

    def _without_entries(self, model: Model) -> Model:
        """With each list entry that a step adds, such as d[Z], as an input that is constant in each state."""
        inputs = dict(model.inputs)

        def rule(part: sympy.Expr) -> sympy.Expr | None:
            if not isinstance(part, Select):
                return None
            present = Select(part.values, self.chain)
            inputs[name := str(present)] = Modulated(self.chain, Det(present))
            return Var(name, part.chain.lag)

        return replace(model, steps={name: mapped(step, rule) for name, step in model.steps.items()}, inputs=inputs)


def _is_exponential(law: Definition) -> bool:
    if not isinstance(law, Modulated):
        return isinstance(law, Exp)
    return all(isinstance(each, Exp) for each in law.laws() or [law.template])


def _least(lags: set[sympy.Expr]) -> sympy.Expr:
    for lag in lags:
        if all((other - lag).is_nonnegative for other in lags):
            return lag
    raise Blocked("this measure has symbolic lags whose order is not known. Give all but one a value.")


def _recursive(model: Model, through: str | None = None) -> list[str]:
    """The steps that depend on their own past; with `through`, only those on a circle with that step."""
    reach = {name: {var.name for var in step.atoms(Var)} & set(model.steps) for name, step in model.steps.items()}
    for middle in model.steps:
        reach = {name: found | reach[middle] if middle in found else found for name, found in reach.items()}
    return [name for name in model.steps if name in reach[through or name] and (through or name) in reach[name]]


def _with_named_wait(model: Model) -> Model:
    """With a name for the max in a recursion such as R = max(prev(R) - A, 0) + S."""
    for name in _recursive(model):
        form = linear_form(model.steps[name])
        waits = [part for part in form if isinstance(part, Pos) and any(var.lag != 0 for var in part.atoms(Var))]
        if len(waits) == 1 and model.steps[name] != waits[0]:
            hidden = next(each for each in ("W", "Wq", f"{name}.wait") if each not in model.variables)
            steps = {key: step.xreplace({waits[0]: Var(hidden)}) for key, step in model.steps.items()}
            steps[name] = from_form({Var(hidden) if part == waits[0] else part: c for part, c in form.items()})
            return replace(model, steps={hidden: waits[0], **steps})
    return model
