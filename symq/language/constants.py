"""The names of a model that is being read: parameters with their settings, and abbreviations."""

import re
from collections.abc import Mapping
from decimal import Decimal
from numbers import Rational, Real
from pathlib import Path
from typing import Any

import sympy

from symq.errors import InputError
from symq.expr.base import MIRROR, Condition, Relation
from symq.language.laws import is_array
from symq.language.model import POSITIVE, Bounds, Parameter
from symq.language.outline import Statement
from symq.language.queries import reader_for
from symq.language.reader import Place, Reader, branches, brief, head_of, name_of, operator_of
from symq.language.syntax import Text, parse
from symq.laws.base import Law
from symq.laws.levy import Process

_SHAPES = {
    "real": (0, "a number or a formula"),
    "integer": (0, "a whole number"),
    "list": (1, "a list, such as [1, 2]"),
    "matrix": (2, "a matrix, such as [[0, 1], [1, 0]]"),
    "laws": (1, "a list of laws, such as [Exp(1), Det(2)]"),
}
_DATA_FILE = re.compile(r'\s*["“]?([^"“”()\[\]]+\.(?:csv|tsv|txt))["”]?\s*', re.IGNORECASE)


class Constants:
    """The Scope of a model's own statements and settings. Each value is read when it is first needed."""

    def __init__(self, statements: list[Statement], settings: Mapping[str, Any], folder: Path) -> None:
        self.declared = {statement.name: statement for statement in statements if statement.name}
        self.settings, self.folder = settings, folder
        self.parameters: dict[str, Parameter] = {}
        self.known: dict[str, sympy.Basic] = {}
        self.conditions: list[Condition] = []
        self._reading: list[str] = []
        self._sites = 0

    def reader(self, statement: Statement, random: str = "") -> Reader:
        return reader_for(statement.text, self, self.folder, random)

    def constant(self, name: str) -> sympy.Basic | None:
        statement = self.declared.get(name)
        if name in self.known or statement is None or statement.kind not in ("param", "let"):
            return self.known.get(name)
        return self._define(name, statement)

    def role(self, name: str) -> str | None:
        statement = self.declared.get(name)
        if statement is None or statement.kind in ("param", "let"):
            return None
        if statement.kind != "input":
            return "step" if statement.kind == "step" else "derived"
        first = branches(statement.right)[0] if statement.right.data == "sum" else statement.right
        head = name_of(first) or head_of(first, "call")
        return "chain" if head == "Markov" else "levy" if head in _PROCESSES else "input"

    def names(self) -> list[str]:
        return [*self.declared, *self.known]

    def introduce(self, name: str, place: Place) -> sympy.Basic | None:
        return self._define(name, None, place.bounds) if place.in_law else None

    def assume(self, condition: Condition) -> None:
        if condition not in self.conditions:
            self.conditions.append(condition)

    def site(self) -> int:
        self._sites += 1
        return self._sites

    def setting(self, name: str, value: Any) -> sympy.Basic:
        """What a user gave for a name: text in the language, a number, a SymPy expression or a list of these."""
        if isinstance(value, str | float | Decimal) or (isinstance(value, Real) and not isinstance(value, Rational)):
            text = Text(str(value), f"the value of {name}")
            if text.source.strip().lower() == "nan":
                raise text.error("this is not a number.")
            reader = reader_for(text, self)
            with reader.within(in_law=True):
                return reader.value(parse(text))
        if isinstance(value, Rational):
            return sympy.Rational(int(value.numerator), int(value.denominator))
        if hasattr(value, "tolist") or isinstance(value, list | tuple):
            entries = value.tolist() if hasattr(value, "tolist") else value
            return sympy.Tuple(*(self.setting(name, entry) for entry in entries))
        if isinstance(value, sympy.Basic):
            named = {each: self.setting(name, each.name) for each in sorted(value.free_symbols, key=str)}
            return value.xreplace(named | {each: self.setting(name, str(each)) for each in value.atoms(sympy.Float)})
        raise InputError(f"the value of {name} must be text, a number or a list, not {type(value).__name__}.")

    def _define(self, name: str, statement: Statement | None, bounds: Bounds = POSITIVE) -> sympy.Basic:
        if name in self._reading:
            circle = " -> ".join([*self._reading[self._reading.index(name) :], name])
            raise InputError(f"{name} is defined in terms of itself ({circle}). Give one of these a value.")
        self._reading.append(name)
        if statement and statement.kind == "let":
            self.known[name] = self.reader(statement).expression(statement.right)
        else:
            parameter = self._range(statement) if statement else Parameter(name, bounds=bounds)
            self.known[name] = self._parameter(parameter, statement)
        self._reading.pop()
        return self.known[name]

    def _range(self, statement: Statement) -> Parameter:
        sides = branches(statement.tree) if statement.tree.data == "relation" else []
        bounds = []
        for left, sign, right in zip(sides, statement.tree.children[1::2], sides[1:], strict=False):
            mine, op = name_of(left) == statement.name, operator_of(sign)
            bounds.append((op if mine else MIRROR[op], self.reader(statement).expression(right if mine else left)))
        return Parameter(statement.name, statement.shape, tuple(bounds))

    def _parameter(self, parameter: Parameter, statement: Statement | None) -> sympy.Basic:
        name, (depth, shape) = parameter.name, _SHAPES[parameter.kind]
        given = self.settings.get(name, name)
        if isinstance(given, str | sympy.Symbol) and str(given).strip() == name:
            if name in self.settings or not (statement and statement.default):
                self.parameters[name] = parameter
                return parameter.symbol
            value = reader_for(statement.default, self, self.folder).value(parse(statement.default))
        elif depth and isinstance(given, str | Path) and (file := _DATA_FILE.fullmatch(str(given))):
            value = self.setting(name, _from_file(Path(file[1]), depth))
        else:
            value = self.setting(name, given)
        if parameter.kind == "laws":
            fits = isinstance(value, sympy.Tuple) and len(value) and all(isinstance(each, Law) for each in value)
        else:
            fits = is_array(value, depth) and not value.has(sympy.oo, -sympy.oo)
        if not fits:
            raise InputError(f"{name} must be {shape}, but it is set to {str(given)[:60]}.")
        self._check_range(parameter, value)
        return value

    def _check_range(self, parameter: Parameter, value: sympy.Basic, place: str = "") -> None:
        if isinstance(value, sympy.Tuple):
            for position, entry in enumerate(value if parameter.bounds else (), 1):
                self._check_range(parameter, entry, f"{place}[{position}]")
            return
        for condition in parameter.conditions(value):
            holds = condition.relation.holds()
            if holds is None:
                self.assume(condition)
            elif not holds:
                shown = f"{parameter.name}{place} = {brief(value)}"
                raise InputError(f"{shown} is out of range: the model needs {_needs(parameter, condition.relation)}.")


_PROCESSES = {process.__name__ for process in Process.__subclasses__()}


def _needs(parameter: Parameter, broken: Relation) -> str:
    if broken.op == "==":
        return "a whole number"
    return " and ".join(f"{parameter.name} {op} {brief(bound)}" for op, bound in parameter.bounds)


def _from_file(path: Path, depth: int) -> list[Any]:
    from symq.data.table import read_array

    return read_array(path, depth)
