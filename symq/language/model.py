"""A model: its definition as data, with the settings already in place."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import sympy

from symq.expr.base import Condition, Relation
from symq.expr.random import Compound, Copy, Count, Mix, Observer, Pos, Var, Where, linear_form
from symq.laws.base import Definition, General, Law, Markov, Modulated, whole
from symq.laws.levy import Levy

Bounds = tuple[tuple[str, sympy.Expr], ...]
POSITIVE: Bounds = ((">", sympy.S.Zero),)


@dataclass(frozen=True)
class Parameter:
    """A parameter and its range. `kind` is real, integer, list, matrix or laws; a range applies to each entry."""

    name: str
    kind: str = "real"
    bounds: Bounds = POSITIVE

    @property
    def symbol(self) -> sympy.Symbol:
        return sympy.Symbol(self.name)

    def conditions(self, value: sympy.Expr) -> list[Condition]:
        """The range, as conditions on one value."""
        found = [Condition(Relation(value, op, bound), f"{self.name} {op} {bound}") for op, bound in self.bounds]
        if self.kind == "integer":
            found.append(Condition(whole(value), f"{self.name} must be a whole number"))
        return found


@dataclass(frozen=True, eq=False)
class Model:
    """What `symq.load` returns. Symbols carry no SymPy assumptions: their ranges are in `parameters`."""

    name: str
    source: str
    folder: Path
    description: str = ""
    settings: Mapping[str, Any] = field(default_factory=dict)  # as the user gave them
    parameters: dict[str, Parameter] = field(default_factory=dict)  # those still unset, in declared order
    values: dict[str, sympy.Basic] = field(default_factory=dict)  # those set: numbers, formulas or nested Tuples
    abbreviations: dict[str, sympy.Expr] = field(default_factory=dict)
    requirements: list[Condition] = field(default_factory=list)  # `require` lines, which may hold measures
    conditions: list[Condition] = field(default_factory=list)  # on laws' arguments and weights, where symbolic
    inputs: dict[str, Definition] = field(default_factory=dict)
    steps: dict[str, sympy.Expr] = field(default_factory=dict)  # each after those it uses in the same step
    omni: dict[str, tuple[tuple[sympy.Expr, sympy.Expr], ...]] = field(default_factory=dict)  # (weight, argument)
    transforms: dict[str, sympy.Lambda] = field(default_factory=dict)
    observers: dict[str, Observer] = field(default_factory=dict)
    notes: dict[str, str] = field(default_factory=dict)  # the comment on the line that declares a name

    def __repr__(self) -> str:
        return f"<symq model {self.name}>"

    @property
    def variables(self) -> list[str]:
        """The names that a measure may use."""
        return [*self.inputs, *self.steps, *self.omni, *self.transforms, *self.observers]

    @property
    def open_inputs(self) -> list[str]:
        """The inputs still declared `General` or `Levy`."""
        return [name for name, law in self.inputs.items() if isinstance(law, General | Levy)]

    @property
    def chains(self) -> list[str]:
        """The inputs declared `Markov`."""
        return [name for name, law in self.inputs.items() if isinstance(law, Markov)]

    def is_lattice(self, expr: sympy.Expr, assumed: frozenset[str] = frozenset()) -> bool:
        """Whether a random expression takes only integer values, as far as its definition shows."""
        return all(scale.is_Integer and self._counts(part, assumed) for part, scale in linear_form(expr).items())

    def _counts(self, part: sympy.Expr, assumed: frozenset[str]) -> bool:
        if isinstance(part, Copy | Pos | Compound):
            return self.is_lattice(part.of, assumed)
        if isinstance(part, Mix | Where):
            return self.is_lattice(part.first, assumed) and self.is_lattice(part.second, assumed)
        if not isinstance(part, Var):
            return part == 1 or isinstance(part, Count)
        name, within = part.name, assumed | {part.name}
        if name in assumed:
            return True
        if name in self.steps:
            return self.is_lattice(self.steps[name], within)
        if name in self.omni:
            return all(self.is_lattice(argument, within) for _, argument in self.omni[name])
        if name in self.observers:
            return self.observers[name].kind in ("present", "behind", "behind_with", "cycle_count")
        law = self.inputs.get(name)
        if isinstance(law, Modulated):
            return all(each.is_lattice for each in law.laws() or [General()])
        return isinstance(law, Markov) or (isinstance(law, Law) and law.is_lattice)
