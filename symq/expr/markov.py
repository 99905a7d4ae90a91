"""The nodes for a queue that a Markov chain modulates, and the matrix notation that its derivation is shown in.

States count from 1. A `column` gives each state a number or a law: it is a list with an entry for each state, the
name of such a list, or a list of one entry that serves every state and may hold entries such as `lam[Z]`.

A `queue` is `[transition, rates, laws]` with two columns: a customer of type j arrives after an exponential gap of
rate `rates[j]`, and brings work by `laws[j]`. A fourth entry, 0, says that the work comes before that gap instead of
after it. Work made of several inputs is `[[weight, [scale, column], ...], ...]`: a mixture of scaled sums.

`counted` is three switches, 0 or 1: at a random time rather than behind a customer; with the customer in service;
only the customers whose service time is positive.
"""

from typing import Any

import sympy

from symq.expr.base import Node, argument, label
from symq.expr.functions import Special
from symq.expr.random import Select


class ChainSum(Special):
    """The sum of function(j) over the states."""

    keyword, signature, family = "chain_sum", "fl", "markov"
    function, transition = argument(0), argument(1)


class ChainInto(Special):
    """The sum over i of function(i) times the probability of moving from i to `state` in `lag` steps."""

    keyword, signature, family = "chain_into", "feel", "markov"
    function, lag, state, transition = argument(0), argument(1), argument(2), argument(3)


class Stationary(Special):
    """The stationary probability of a state."""

    keyword, signature, family = "stationary", "el", "markov"
    state, transition = argument(0), argument(1)


class Entry(Special):
    """A state's number in a column."""

    keyword, signature, family = "entry", "el", "markov"
    state, column = argument(0), argument(1)


class LawMoment(Special):
    """A moment of a state's law."""

    keyword, signature, family = "law_moment", "eel", "markov"
    order, state, column = argument(0), argument(1), argument(2)


class LawZero(Special):
    """The mass at zero of a state's law."""

    keyword, signature, family = "law_zero", "el", "markov"
    state, column = argument(0), argument(1)


class LawTransform(Special):
    """A derivative of the transform of a state's law."""

    keyword, signature, family = "law_lst", "eeel", "markov"
    order, point, state, column = argument(0), argument(1), argument(2), argument(3)

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        return self.func(self.order + 1, *self.args[1:]) * self.point.diff(symbol)


class WaitMoment(Special):
    """E[W^order; Z = state]."""

    keyword, signature, family = "wait_moment", "eel", "markov"
    order, state, queue = argument(0), argument(1), argument(2)


class WaitZero(Special):
    """P[W = 0, Z = state]."""

    keyword, signature, family = "wait_zero", "el", "markov"
    state, queue = argument(0), argument(1)


class WaitTransform(Special):
    """A derivative of E[exp(-point W); Z = state]."""

    keyword, signature, family = "wait_lst", "eeel", "markov"
    order, point, state, queue = argument(0), argument(1), argument(2), argument(3)
    _eval_derivative = LawTransform._eval_derivative


class WaitRoot(Special):
    """For two states, the one positive zero of the determinant of the transform equation."""

    keyword, signature, family = "wait_root", "l", "markov"
    queue = argument(0)


class CountGenerating(Special):
    """A derivative of E[weight(Z) point^N]. At a random time the weight is 1."""

    keyword, signature, family = "chain_pgf", "eefll", "markov"
    order, point, weight, counted, queue = argument(0), argument(1), argument(2), argument(3), argument(4)


class CountMass(Special):
    """E[weight(Z); low <= N <= high]."""

    keyword, signature, family = "chain_mass", "eefll", "markov"
    low, high, weight, counted, queue = argument(0), argument(1), argument(2), argument(3), argument(4)


def in_state(column: sympy.Tuple, state: int) -> sympy.Basic:
    """The entry for a state of a column whose lists are all set."""
    template = column[state - 1 if len(column) > 1 else 0]
    return template.xreplace({each: each.values[state - 1] for each in template.atoms(Select)})


class Named(Node):
    """A vector or matrix in a derivation, such as m_1, phi(s) or Lambda^-1."""

    name, index, arguments, power = label(0), argument(1), argument(2), argument(3)

    def __new__(cls, name: Any, index: Any = (), arguments: Any = (), power: Any = 1) -> Any:
        return super().__new__(cls, name, index, arguments, power)

    def _in_model_language(self, printer: Any) -> str:
        index = "_" * bool(self.index) + "".join(map(str, self.index))
        arguments = f"({', '.join(map(printer._print, self.arguments))})" if self.arguments else ""
        return f"{self.name}{index}{arguments}" + (f"^{self.power}" if self.power != 1 else "")


class Ordered(Node):
    """A product of vectors and matrices, which keep their order."""

    def _in_model_language(self, printer: Any) -> str:
        return "*".join(f"({printer._print(each)})" if each.is_Add else printer._print(each) for each in self.args)
