"""Measures and claims about a model, from text."""

from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

import sympy

from symq.expr.base import Condition, Relation
from symq.expr.measures import measures_in
from symq.language.calls import read_call
from symq.language.laws import read_law
from symq.language.measures import read_index
from symq.language.model import Model
from symq.language.reader import Place, Reader, Scope
from symq.language.syntax import Text, parse
from symq.laws.base import Markov
from symq.laws.levy import Process

_MEASURE_SITES = 1_000_000  # above those of any model


def reader_for(text: Text, scope: Scope, folder: Path = Path(), random: str = "") -> Reader:
    """A reader of the whole language."""
    return Reader(text, scope, {"call": read_call, "index": read_index, "law": read_law}, folder, Place(random))


@dataclass
class _ModelScope:
    """A finished model's names. Any other name is a free variable, unless it looks like a slip."""

    model: Model
    sites: int = _MEASURE_SITES

    def constant(self, name: str) -> sympy.Basic | None:
        if name in self.model.parameters:
            return sympy.Symbol(name)
        return self.model.values.get(name, self.model.abbreviations.get(name))

    def role(self, name: str) -> str | None:
        if name in self.model.inputs:
            law = self.model.inputs[name]
            return "levy" if isinstance(law, Process) else "chain" if isinstance(law, Markov) else "input"
        return "step" if name in self.model.steps else "derived" if name in self.model.variables else None

    def names(self) -> list[str]:
        return [*self.model.variables, *self.model.parameters, *self.model.values, *self.model.abbreviations]

    def introduce(self, name: str, place: Place) -> sympy.Symbol | None:
        if len(name) > 2 and get_close_matches(name, self.names(), cutoff=0.8):
            return None
        return sympy.Symbol(name)

    def assume(self, condition: Condition) -> None:
        """A measure's own conditions are checked when its free variables get values and it is read again."""

    def site(self) -> int:
        self.sites += 1
        return self.sites


def read_measure(model: Model, source: str) -> sympy.Expr:
    """A formula in measures, such as `Var[G]/E[G]^2`."""
    text = Text(source, "measure")
    return reader_for(text, _ModelScope(model)).expression(parse(text))


def read_claim(model: Model, source: str) -> Relation:
    """`left == right`, or an inequality."""
    text = Text(source, "claim")
    tree = parse(text)
    if tree.data != "relation" or "~" in tree.children:
        raise text.error("a claim has two sides, as in E[W] == lam*E[S^2]/(2*(1 - rho)).", tree)
    return reader_for(text, _ModelScope(model)).relation(tree)


def free_variables(model: Model, expr: sympy.Basic) -> list[sympy.Symbol]:
    """The symbols of a measure or claim that are not the model's parameters, in the order of its measures."""
    found = [
        symbol
        for part in (*(arg for measure in measures_in(expr) for arg in measure.args), expr)
        for symbol in sorted(part.free_symbols, key=str)
    ]
    return [symbol for symbol in dict.fromkeys(found) if symbol.name not in model.parameters]
