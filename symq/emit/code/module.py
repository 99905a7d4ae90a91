"""The driver: measures' programs to the source files of one target."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module

import sympy

from symq.emit.code.domain import Domain, as_test
from symq.emit.code.lowering import Lowering
from symq.emit.code.names import comment
from symq.emit.code.program import Check, Routine
from symq.emit.code.rewriting.nodes import rewrite
from symq.emit.code.rewriting.samples import Point, Samples
from symq.expr.functions import Special
from symq.language.printer import to_text

TARGETS = ("numpy", "mpmath", "c")
_LONGEST = 2000  # characters of a formula in a comment
_PYTHON = "Outside its domain a function raises ValueError, and where it cannot vouch for a value ArithmeticError."
_USAGE = {
    "numpy": f"Needs NumPy. Functions broadcast over their numeric arguments. {_PYTHON}",
    "mpmath": f"Needs mpmath. Functions work to mpmath's current precision, and leave it as it was. {_PYTHON}",
    "c": "C99: link with -lm, and do not compile with -ffast-math. Functions keep no state. Outside its domain, "
    "and where it cannot vouch for a value, a function returns NaN.",
}
_STRUCTURES = {
    "list": "a list with a number for each state",
    "matrix": "a matrix, as a list of rows",
    "laws": 'a law for each state, such as [("Exp", 2.0), ("Erlang", 2, 3.0), ("Det", 0.4)]',
}


@dataclass(frozen=True, eq=False)
class Function:
    """One measure, as every target takes it. `samples` are admissible values of the parameters."""

    measure: str
    setting: str
    formulas: list[str]
    program: sympy.Expr
    domain: Domain
    samples: Sequence[Point]
    abbreviations: Mapping[sympy.Expr, str]

    @cached_property
    def rewritten(self) -> tuple[list[Check], sympy.Expr]:
        """The checks of the domain and the result, in the calls that the targets share."""
        samples, domain = Samples(self.samples), self.domain
        anchors = {symbol: int(domain.kinds[symbol] == "z") for symbol in domain.of_kind("s", "z", "time", "count")}
        checks = [Check(rewrite(as_test(each), {}, [], samples), self.in_words(each)) for each in domain.relations]
        return checks, rewrite(domain.within(self.program), anchors, domain.of_kind("real"), samples)

    def in_words(self, relation: sympy.Basic) -> str:
        """A condition as a message, with a name for what has no elementary formula."""
        names = {value: sympy.Symbol(name) for value, name in self.abbreviations.items() if value.has(Special)}
        return _in_words(relation.xreplace(names))


class Module:
    """Functions by their names, lowered for one target."""

    def __init__(self, stem: str, title: str, functions: Mapping[str, Function], target: str) -> None:
        self.stem, self.title, self.functions, self.target = stem, title, functions, target
        lowering = Lowering(functions, lazy=target == "mpmath")
        self._public = [
            lowering.function(name, list(each.domain.kinds), *each.rewritten, each.abbreviations)
            for name, each in functions.items()
        ]
        self._private = lowering.routines

    def files(self, accuracy: Mapping[str, str]) -> dict[str, str]:
        """The texts by their file names. `accuracy` has a sentence for each function that has been measured."""
        printer = import_module(f"symq.emit.code.targets.{self.target}").TargetPrinter()
        about = self._paragraphs([self.title, _USAGE[self.target]])
        comments = {each.name: self._comment(each, accuracy.get(each.name, "")) for each in self._public}
        structured = {each.name: list(self._structured(each)) for each in self._public}
        files: dict[str, str] = printer.files(
            self.stem, self._public, self._private, about=about, comments=comments, structured=structured
        )
        return files

    def _structured(self, routine: Routine) -> dict[str, str]:
        kinds = zip(routine.arguments, self.functions[routine.name].domain.kinds.values(), strict=True)
        return {argument.name: _STRUCTURES[kind] for argument, kind in kinds if kind in _STRUCTURES}

    def _comment(self, routine: Routine, accuracy: str) -> list[str]:
        function = self.functions[routine.name]
        lines = self._paragraphs([f"{function.measure} in {function.setting}."])
        for formula in function.formulas:
            if len(formula) > _LONGEST:
                formula = f"{formula[:_LONGEST].rpartition(' ')[0]} ... (symq derive prints the rest)"
            lines += ["", *(f"    {line}" for line in comment(formula, self.target, 108, hanging="    "))]
        arguments = zip(routine.arguments, function.domain.kinds, strict=True)
        notes = [f"{argument.name} stands for {symbol.name}" for argument, symbol in arguments if argument != symbol]
        notes += [f"{name} is {meaning}" for name, meaning in self._structured(routine).items()]
        conditions = ", ".join(map(function.in_words, function.domain.relations)) or "no conditions"
        return [*lines, "", *self._paragraphs([f"Domain: {'; '.join([conditions, *notes])}.", accuracy])]

    def _paragraphs(self, texts: list[str]) -> list[str]:
        return [line for text in texts if text for line in ("", *comment(text, self.target, 112))][1:]


def _in_words(relation: sympy.Basic) -> str:
    is_whole = relation.op == "==" and relation.right == sympy.floor(relation.left)
    return f"{to_text(relation.left)} whole" if is_whole else to_text(relation)
