"""Random expressions, measures and laws."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, count
from typing import Any

import sympy
from sympy.core.symbol import Str

from symq.emit.latex.algebra import RELATIONS, AlgebraPrinter, cases, fenced, operator
from symq.emit.latex.names import symbol, text
from symq.expr.base import Node, Relation
from symq.expr.measures import (
    Density,
    Differentiable,
    Exponent,
    Generating,
    Given,
    Mean,
    Measure,
    Probability,
    Quantile,
)
from symq.expr.random import Compound, Copy, Var, Where, is_random
from symq.language.printer import ordered_terms
from symq.laws.base import Definition
from symq.laws.continuous import Erlang, Gamma
from symq.laws.levy import Superposition

_MOMENTS = {"Mean": "E", "Variance": "Var", "Covariance": "Cov", "Correlation": "Corr"}


def primes(order: sympy.Expr, shown: str) -> str:
    """The mark of a derivative whose order is typeset as `shown`."""
    return "'" * int(order) if order in (0, 1, 2) else f"^{{({shown})}}"


def _has_lag(expr: sympy.Basic) -> bool:
    """Whether a variable of an earlier step appears, outside any further measure."""
    if isinstance(expr, Var):
        return bool(expr.lag != 0)
    return any(_has_lag(arg) for arg in expr.args if not isinstance(arg, Measure))


def _is_composite(term: sympy.Expr) -> bool:
    return not any(isinstance(factor, Var | Copy) for factor in sympy.Mul.make_args(term))


class ModelPrinter(AlgebraPrinter):
    """Prints parts of `whole`. Variables carry the step's number if `indexed`, or next to one of an earlier step."""

    def __init__(self, whole: sympy.Basic, indexed: bool = False) -> None:
        super().__init__()
        self.taken = {atom.name for atom in whole.atoms(sympy.Symbol, Str)}
        self.indexed = indexed or _has_lag(whole)
        self._steps_differ = any(var.lag != 0 for var in whole.atoms(Var))
        self._measures = 0  # how many are open
        self.step = sympy.Symbol(self.unused("nij"))

    def unused(self, names: Any, besides: Any = ()) -> str:
        """The first of the names, or else a numbered one, that means nothing yet."""
        candidates = chain(names, (f"{names[0]}{number}" for number in count(1)))
        return next(name for name in candidates if name not in self.taken and name not in besides)

    @contextmanager
    def _indexing(self, indexed: bool) -> Iterator[None]:
        outer, self.indexed = self.indexed, indexed
        yield
        self.indexed = outer

    def is_open(self, expr: sympy.Basic) -> bool:
        return super().is_open(expr) or isinstance(expr, Relation | Superposition | Where)

    def is_operator(self, expr: sympy.Basic) -> bool:
        return super().is_operator(expr) or isinstance(expr, Compound)

    def _print_Add(self, expr: sympy.Add, order: Any = None) -> str:
        terms = ordered_terms(expr)
        if is_random(expr):  # as a recursion is read: what is carried over, what is added, what is taken away
            terms.sort(key=lambda term: (term.could_extract_minus_sign(), _is_composite(term), not _has_lag(term)))
        return self.summed(map(self._print, terms))

    def _print_Node(self, expr: Node) -> str:
        return operator(type(expr).__name__) + (fenced(self.listed(expr.args)) if expr.args else "")

    def _print_Relation(self, expr: Relation) -> str:
        if expr.op == "~":
            return rf"{self._print(expr.left)} \sim {self._print(expr.right)}"
        return f"{self._print(expr.left)} {RELATIONS[expr.op]} {self._print(expr.right)}"

    def _print_Var(self, expr: Var) -> str:
        if not self.indexed:
            return symbol(expr.name)
        earlier = [self._print(-term) for term in sympy.Add.make_args(expr.lag) if term != 0]
        return symbol(expr.name, self.summed([self._print(self.step), *earlier]))

    def _print_Copy(self, expr: Node) -> str:
        return self._print(expr.of)

    def _print_Residual(self, expr: Node) -> str:
        with self._indexing(False):
            return rf"{self.base(expr.of)}^{{\mathrm{{res}}}}"

    def _print_Pos(self, expr: Node) -> str:
        return fenced(self._print(expr.of)) + "^{+}"

    def _print_Mix(self, expr: Node) -> str:
        return operator("mix") + fenced(self.listed((expr.weight, expr.first, expr.second)))

    def _print_Where(self, expr: Node) -> str:
        """As cases, but inside a measure with indicators, which fit in an exponent."""
        if self._measures:
            sides = (expr.first, "="), (expr.second, r"\ne")
            marks = ((self._product([value]), rf"\mathbf{{1}}[{self._print(expr.test)} {op} 0]") for value, op in sides)
            return self.summed(
                [mark if shown == "1" else rf"{shown}\,{mark}" for shown, mark in marks if shown != "0"] or ["0"]
            )
        return cases([(self._print(expr.first), f"{self._print(expr.test)} = 0"), (self._print(expr.second), "")])

    def _print_Run(self, expr: Node) -> str:
        return self._print(expr.process) + fenced(self._print(expr.time))

    def _print_Count(self, expr: Node) -> str:
        return operator("poisson") + fenced(self.listed((expr.rate, expr.time)))

    def _print_Compound(self, expr: Node) -> str:
        index, number = self.unused("kl"), self._print(expr.number)
        with self._indexing(False):
            return rf"\sum_{{{index}=1}}^{{{number}}} {self.base(expr.of)}^{{({index})}}"

    def _print_Select(self, expr: Node) -> str:
        return self._print(expr.values) + fenced(self._print(expr.chain), "[]")

    def _print_Observer(self, expr: Node) -> str:
        with self._indexing(False):
            return operator(expr.kind) + fenced(self.listed(expr.operands))

    def _print_Definition(self, law: Definition) -> str:
        if type(law) in (Gamma, Erlang):
            rate, mean = self.value(law.rate), self.value(law.shape / law.rate)
            scale = rf"\text{{mean }} {mean}" if len(mean) < len(rate) else rf"\text{{rate }} {rate}"
            return operator(type(law).__name__) + fenced(f"{self.value(law.shape)}, {scale}")
        return self._print_Node(law)

    def _print_Empirical(self, law: Definition) -> str:
        return text(law.title)

    def _print_Modulated(self, law: Definition) -> str:
        return self._print(law.template)

    def _print_Superposition(self, law: Definition) -> str:
        return " + ".join(map(self._print, law.args))

    def _print_Measure(self, expr: Measure) -> str:
        is_joint = self._steps_differ and isinstance(expr, Mean) and expr.of.has(sympy.exp)  # a line of the calculus
        with self._indexing(is_joint or _has_lag(expr) or (isinstance(expr, Given) and _has_lag(expr.measure))):
            self._measures += 1
            is_given = isinstance(expr, Given)
            shown = (
                self._measure(expr.measure, rf" \mid {self._event(expr.event)}")
                if is_given
                else self._measure(expr, "")
            )
            self._measures -= 1
            return shown

    # SymPy has classes of the same names
    _print_Probability = _print_Variance = _print_Covariance = _print_Density = _print_Measure

    def _event(self, event: Relation) -> str:
        return f"{self._print(event.left)} {RELATIONS[event.op]} {self.value(event.right)}"

    def _measure(self, expr: Measure, given: str) -> str:
        if isinstance(expr, Probability):
            return r"\mathrm{P}" + fenced(self._event(expr.event) + given, "[]")
        if isinstance(expr, Quantile):
            return f"q_{{{self.value(expr.level)}}}" + fenced(self._print(expr.of) + given, "[]")
        if isinstance(expr, Density):
            return f"f_{{{self._print(expr.of)}{given}}}" + fenced(self.value(expr.point))
        if isinstance(expr, Differentiable):
            mark = primes(expr.order, self._print(expr.order))
            return self._function(expr, given) + mark + fenced(self.value(expr.point))
        name = _MOMENTS.get(type(expr).__name__, type(expr).__name__)
        return rf"\mathrm{{{name}}}" + fenced(self.listed(expr.args) + given, "[]")

    def _function(self, expr: Differentiable, given: str) -> str:
        """The name of a transform: a tilde for the LST, and a hat for the generating function."""
        of, generating = self._print(expr.of), isinstance(expr, Generating)
        if isinstance(expr, Exponent):
            return rf"\varphi_{{{of}}}"
        letter, mark, below = of.partition("_")
        if isinstance(expr.of, Var | Copy) and not given and not set(letter + below) & set("^'") and "{" not in letter:
            return rf"\{'hat' if generating else 'tilde'}{{{letter}}}{mark}{below}"
        return rf"\mathrm{{{'PGF' if generating else 'LST'}}}" + fenced(of + given, "[]")
