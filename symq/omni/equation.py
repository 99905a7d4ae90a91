"""Omni-equations and the operations on them. Each returns a new equation whose record is one step longer."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import sympy

from symq import limits
from symq.algebra.fraction import factor, is_zero
from symq.errors import InputError, UnsolvableError, suggest
from symq.expr.base import Relation, Step
from symq.expr.random import Var
from symq.language.model import Model
from symq.language.names import canonical
from symq.language.printer import to_text
from symq.omni import functions
from symq.omni.notation import Psi, to_latex
from symq.omni.record import Record
from symq.omni.terms import constant, copy_of, exact, fresh, mean, poisson, psi, residual, weights, without


@dataclass(frozen=True)
class Equation:
    """`left = right` for every well-behaved ψ, or for the one ψ it was specialised to; `steps` led to it."""

    left: sympy.Expr
    right: sympy.Expr
    steps: tuple[Step, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        general = exact(self.left).has(Psi) or exact(self.right).has(Psi)
        for name in ("left", "right"):
            side = exact(getattr(self, name))
            object.__setattr__(self, name, _collected(side) if general else side)
        object.__setattr__(self, "steps", Record(self.steps))

    @classmethod
    def from_model(cls, model: Model, name: str) -> "Equation":
        """The `psi(name) = ...` statement of a model from `symq.load`."""
        if not isinstance(model, Model):
            raise InputError("from_model takes a loaded model, as in Equation.from_model(symq.load(path), 'W').")
        if (name := canonical(name)) not in model.omni:
            raise InputError(f"{model.name} has no statement psi({name}) = .... {suggest(name, model.omni)}")
        right = sympy.Add(*(weight * psi(argument) for weight, argument in model.omni[name]))
        return stated("The omni-equation of the model", psi(copy_of(Var(name))), right)

    @property
    def relation(self) -> Relation:
        """The equation as one SymPy object."""
        return Relation(self.left, "==", self.right)

    def __repr__(self) -> str:
        return to_text(self.relation)

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {self.latex()}$"

    def latex(self) -> str:
        """The equation in the paper's notation."""
        return to_latex(self.relation)

    def then(self, rule: str, left: sympy.Expr, right: sympy.Expr) -> "Equation":
        """The equation `left = right`, recorded as following from this one by the rule."""
        after = Equation(left, right).relation
        return Equation(after.left, after.right, (*self.steps, Step(rule, self.relation, after)))

    def same_as(self, other: "Equation") -> bool:
        """Whether two omni-equations differ only by the order of terms, their sides and a common factor."""
        if not isinstance(other, Equation):
            raise InputError(f"same_as takes another Equation, not {other!r}.")
        mine, theirs = self._terms(), other._terms()
        if mine.keys() != theirs.keys() or not mine:
            return mine.keys() == theirs.keys()
        first = next(iter(mine))
        return all(is_zero(mine[term] * theirs[first] - theirs[term] * mine[first]) for term in mine)

    def shift(self, by: sympy.Expr) -> "Equation":
        """Add an independent copy of `by` to every argument: x -> E[ψ(x + by)] is a ψ too."""
        by = exact(by)
        return self._each(f"Shift by an independent {to_text(by)}", lambda term: psi(term.of + fresh(by), term.order))

    def substitute(self, rule: "Equation") -> "Equation":
        """Use `ψ(X) = ...`, shifted and differentiated as needed, on every term whose argument holds an X."""
        if not (
            isinstance(rule, Equation) and isinstance(rule.left, Psi) and rule.left.order == 0 and rule.left.of != 0
        ):
            raise InputError("substitute takes an equation whose left side is one psi(X). Use isolate to get one.")
        return self._rewritten(f"Substitute for {to_text(rule.left)}, shifted as needed", rule)

    def renew(self, x: sympy.Expr) -> "Equation":
        """Apply the renewal rule ψ(x) - ψ(0) = E[x] ψ'(residual(x)), shifted as needed, wherever x occurs."""
        return self._rewritten(f"Apply the renewal rule to {to_text(exact(x))}", renewal(x).isolate(psi(x)))

    def integrate(self) -> "Equation":
        """Write ψ for ψ', which is just as arbitrary."""
        terms = self._terms()
        if plain := [term for term in terms if term.order == 0]:
            advice = "Remove it with the renewal rule first"
            raise UnsolvableError(
                f"only an equation in derivatives of psi integrates, and this has {plain[0]}. {advice}."
            )
        return self._each(
            "Integrate: psi' is as arbitrary as psi", lambda t: psi(t.of, t.order - 1) if t in terms else 0
        )

    def poisson(self, rate: sympy.Expr) -> "Equation":
        """Count a Poisson clock during every time span. A derivative becomes rate times a forward difference."""
        rate = constant(rate, "the rate of a Poisson clock")

        def counted(term: Psi) -> sympy.Expr:
            count, k = poisson(rate, term.of), int(term.order)
            return rate**k * sum((-1) ** (k - j) * sympy.binomial(k, j) * psi(count + j) for j in range(k + 1))

        return self._each(f"Apply the Poisson operator of rate {to_text(rate)}", counted)

    def isolate(self, unknown: sympy.Expr) -> "Equation":
        """Solve for a ψ term, a measure or a symbol that the equation is linear in."""
        unknown, mark = exact(unknown), sympy.Dummy()
        difference = (self.left - self.right).xreplace({unknown: mark})
        slope = difference.diff(mark)
        if not difference.has(mark) or slope.has(mark, Psi) or is_zero(slope):
            raise UnsolvableError(
                f"{self} is not linear in {to_text(unknown)} with a constant weight. Isolate one of its terms."
            )
        value = -difference.xreplace({mark: sympy.S.Zero}) / slope
        rule = "Isolate one term" if isinstance(unknown, Psi) else f"Solve for {to_text(unknown)}"
        return self.then(rule, unknown, value if value.has(Psi) else factor(value))

    def subs(self, values: Mapping[sympy.Expr, Any]) -> "Equation":
        """Put values in place of symbols or measures."""
        table = {
            constant(key, "what subs replaces"): constant(value, f"the value of {key}") for key, value in values.items()
        }
        shown = ", ".join(f"{to_text(key)} = {to_text(value)}" for key, value in table.items())
        return self.then(f"Put {shown}", self.left.xreplace(table), self.right.xreplace(table))

    def constant(self) -> "Equation":
        """The case ψ = 1, which relates the weights."""
        return self._case("Take psi = 1", lambda term: functions.power(term, 0))

    def moment(self, k: int) -> "Equation":
        """The case ψ(x) = x^k: a recursion for the moments."""
        if not isinstance(k, int | sympy.Integer) or not 0 <= k <= limits.SYMBOLIC_MOMENT_ORDER:
            raise InputError(f"the power is a whole number from 0 to {limits.SYMBOLIC_MOMENT_ORDER}, not {k!r}.")
        return self._case(f"Take psi(x) = x^{k}", lambda term: functions.power(term, int(k)))

    def transform(self, s: sympy.Expr) -> "Equation":
        """The case ψ(x) = exp(-s x): the equation of Laplace-Stieltjes transforms."""
        s = constant(s, "the argument of a transform")
        return self._case("Take psi to be an exponential", lambda term: functions.exponential(term, s))

    def generating(self, z: sympy.Expr) -> "Equation":
        """The case ψ(n) = z^n: the equation of generating functions."""
        z = constant(z, "the argument of a generating function")
        return self._case(f"Take psi(n) = {to_text(z ** sympy.Symbol('n'))}", lambda term: functions.geometric(term, z))

    def cdf(self, t: sympy.Expr) -> "Equation":
        """The case where ψ is the indicator of x <= t, for t >= 0: the convolution equation."""
        t = constant(t, "the argument of a distribution function")
        if t.is_negative:
            raise InputError(f"the convolution equation is for t >= 0, not {t}.")
        plain = self._each(
            f"Take psi to be the indicator of x <= {to_text(t)}", lambda term: functions.indicator(term, t)
        )
        return plain._unless_same(
            "Write out the convolutions", lambda side: functions.written_out(functions.convolved(side))
        )

    def _terms(self) -> dict[Psi, sympy.Expr]:
        """The weights of left - right."""
        if not self.relation.has(Psi) and self.left != self.right:
            raise InputError(f"{self} holds no psi: it is already a special case. Go back to the general equation.")
        return weights(_collected(self.left - self.right))

    def _each(self, rule: str, change: Callable[[Psi], sympy.Expr]) -> "Equation":
        self._terms()
        sides = [[weight * change(term) for term, weight in weights(side).items()] for side in self.relation.args[::2]]
        return self.then(rule, *(sympy.Add(*side) for side in sides))

    def _rewritten(self, words: str, rule: "Equation") -> "Equation":
        def rewritten(term: Psi) -> sympy.Expr:
            if (rest := without(term.of, rule.left.of)) is None:
                return term
            return sympy.Add(
                *(w * psi(fresh(rest) + new.of, new.order + term.order) for new, w in weights(rule.right).items())
            )

        if all(without(term.of, rule.left.of) is None for term in self.relation.atoms(Psi)):
            raise UnsolvableError(
                f"no argument of {self} holds {to_text(rule.left.of)}. Name a variable that occurs in it."
            )
        return self._each(words, rewritten)

    def _case(self, rule: str, value: Callable[[Psi], sympy.Expr]) -> "Equation":
        return self._each(rule, value)._unless_same(
            "Write this in measures of the model's variables", functions.written_out
        )

    def _unless_same(self, rule: str, change: Callable[[sympy.Expr], sympy.Expr]) -> "Equation":
        left, right = change(self.left), change(self.right)
        return self if (left, right) == (self.left, self.right) else self.then(rule, left, right)


def stated(rule: str, left: sympy.Expr, right: sympy.Expr, steps: tuple[Step, ...] = ()) -> Equation:
    """An equation that follows from a rule alone."""
    relation = Equation(left, right).relation
    return Equation(relation.left, relation.right, (*steps, Step(rule, None, relation)))


def renewal(x: sympy.Expr) -> Equation:
    """The renewal rule ψ(x) - ψ(0) = E[x] ψ'(residual(x))."""
    return stated("The renewal rule", psi(x) - psi(0), mean(x) * psi(residual(x), 1))


def _collected(side: sympy.Expr) -> sympy.Expr:
    """The side with each ψ term once. A weight keeps the form it was written in, unless another is shorter."""
    tidy = {term: min(weight, factor(weight), key=sympy.count_ops) for term, weight in weights(side).items()}
    return sympy.Add(*(weight * term for term, weight in tidy.items()))
