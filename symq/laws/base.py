"""What every law offers."""

from collections.abc import Iterator
from typing import Any, ClassVar, NamedTuple

import sympy

from symq.expr.base import Condition, Node, Relation, argument
from symq.expr.random import Select


class Phase(NamedTuple):
    """The summand weight * (rate/(rate + s))^stages of a rational transform. Weight and rate may be complex."""

    weight: sympy.Expr
    rate: sympy.Expr
    stages: int


class Definition(Node):
    """Base of laws and Lévy inputs. The class name is the language's, and `fields` name its arguments."""

    fields: ClassVar[tuple[str, ...]] = ()

    def conditions(self) -> Iterator[Condition]:
        """What the arguments must satisfy."""
        return iter(())

    def need(self, field: str, value: sympy.Expr, op: str, bound: Any) -> Condition:
        """A condition on one argument, in words."""
        words = {">": "greater than", ">=": "at least", "<": "less than", "<=": "at most", "==": "equal to"}
        phrase = {(">", 0): "be positive", (">=", 0): "not be negative"}.get((op, bound), f"be {words[op]} {bound}")
        return Condition(Relation(value, op, bound), f"{field} of {type(self).__name__} must {phrase}")

    def need_whole(self, field: str, value: sympy.Expr) -> Condition:
        """The condition that an argument is a whole number."""
        return Condition(whole(value), f"{field} of {type(self).__name__} must be a whole number")


def whole(value: sympy.Expr) -> Relation:
    """The relation that says a value is an integer."""
    return Relation(value, "==", sympy.floor(value))


class Law(Definition):
    """The law of a non-negative random variable."""

    is_lattice = False  # whether all its values are integers

    def moment(self, k: int) -> sympy.Expr:
        """E[X^k] for k >= 1, provided that `has_moment(k)`."""
        raise NotImplementedError

    def has_moment(self, k: int) -> sympy.Basic:
        """Whether E[X^k] is finite: true, false or a SymPy inequality."""
        return sympy.true

    def transform(self, s: sympy.Expr) -> sympy.Expr | None:
        """E[exp(-s X)], or None where it has no closed form."""
        return None

    def density(self, x: sympy.Expr) -> sympy.Expr | None:
        """The density above `lowest`, for the laws whose transform needs quadrature."""
        return None

    def phases(self) -> list[Phase] | None:
        """The partial fractions of a rational transform, without its mass at zero; else None."""
        return None

    @property
    def lowest(self) -> sympy.Expr:
        """The lower end of the support."""
        return sympy.S.Zero

    @property
    def mass_at_zero(self) -> sympy.Expr:
        """P[X = 0]."""
        return sympy.S.Zero


class General(Law):
    """A law left open."""


class Markov(Definition):
    """A stationary Markov chain on the states 1, 2, ..., which makes one transition at every step."""

    fields = ("transition",)
    transition = argument(0)


class Modulated(Definition):
    """An input whose law depends on a chain's state: `template` is a Select of laws, or a law with Select in it."""

    chain, template = argument(0), argument(1)

    def laws(self) -> list[Law] | None:
        """The law in each state, or None while a list is unset."""
        selects = self.template.atoms(Select)
        if not all(isinstance(select.values, sympy.Tuple) for select in selects):
            return None
        size = min(len(select.values) for select in selects)
        return [self.template.xreplace({each: each.values[state] for each in selects}) for state in range(size)]

    def conditions(self) -> Iterator[Condition]:
        for state, law in enumerate(self.laws() or (), 1):
            for condition in law.conditions():
                yield Condition(condition.relation, f"in state {state}, {condition.meaning}")
