"""What the targets' printers share: arithmetic with the fewest parentheses, and the helpers that a text uses."""

import re
from bisect import bisect
from collections.abc import Iterable, Sequence
from typing import ClassVar

import sympy
from sympy.core.relational import Relational

from symq.emit.code.program import Assignment, Call, Check, Closure, Routine, free, is_elementary
from symq.errors import UnsolvableError

WIDTH = 120
CHOICE, LOGIC, COMPARISON, SUM, PRODUCT, POWER, ATOM = range(7)
Text = tuple[str, int]  # and how tightly it binds
_GROUP = 50  # compilers recurse over a flat sum, so a longer one is written in groups
_TOKENS = re.compile(  # brackets, and the spaces at which a line may break, from the loosest joint to the tightest
    r"[][(){}]|((?<=,) )|( (?=(?:[?:]|if|else|return) ))|( (?=(?:&&?|\|\|?|and|or) ))|( (?=[-+] ))|( (?=[*/] ))"
)


class Printer:
    """Prints the expressions and statements of one target."""

    target: ClassVar[str]
    functions: ClassVar[dict[str, str]]  # by SymPy's names
    constants: ClassVar[dict[sympy.Basic, str]]

    def __init__(self) -> None:
        self.varying: set[sympy.Symbol] = set()  # printed last in a sum or product, so that scalars combine first

    def statements(self, routine: Routine) -> list[str]:
        """The lines of a routine's body."""
        self.varying, lines = set(routine.arguments[:1]), []
        for statement in routine.body:
            if isinstance(statement, Check):
                lines += self.check(statement)
            else:
                lines += self.assignment(statement)
                if free(statement.value) & self.varying:
                    self.varying.add(statement.name)
        return lines + self.result(routine.result)

    def check(self, check: Check) -> list[str]:
        raise NotImplementedError

    def assignment(self, statement: Assignment) -> list[str]:
        raise NotImplementedError

    def result(self, value: sympy.Basic) -> list[str]:
        raise NotImplementedError

    def text(self, expr: sympy.Basic, least: int = CHOICE) -> str:
        """The expression, in parentheses if it binds less tightly than `least`."""
        text, binding = self._print(expr)
        return text if binding >= least else f"({text})"

    def listed(self, exprs: Iterable[sympy.Basic]) -> str:
        return ", ".join(map(self.text, exprs))

    def _print(self, expr: sympy.Basic) -> Text:
        if expr.is_Symbol:
            return expr.name, ATOM
        if expr in self.constants:
            return self.constants[expr], SUM if self.constants[expr].startswith("-") else ATOM
        if isinstance(expr, sympy.Expr) and not free(expr) and is_elementary(expr) and (text := self.number(expr)):
            return text
        if expr.is_Add:
            return self._sum(expr), SUM
        if expr.is_Mul or (expr.is_Pow and expr.exp.is_Rational and expr.exp < 0):
            return self._product(expr)
        if expr.is_Pow:
            return self.function("sqrt", [expr.base]) if expr.exp == sympy.S.Half else self.power(*expr.args)
        if isinstance(expr, Call):
            return self._call(expr)
        if isinstance(expr, Relational):
            return self.comparison(expr.args[0], expr.rel_op, expr.args[1]), COMPARISON
        if isinstance(expr, sympy.Piecewise):
            return self.choice([pair.args for pair in expr.args])
        if isinstance(expr, sympy.factorial):
            return self.function("gamma", [expr.args[0] + 1])
        if isinstance(expr, sympy.binomial):
            return self._print(expr.rewrite(sympy.factorial))
        return self.other(expr)

    def _call(self, call: Call) -> Text:
        first, *rest = call.operands
        if call.helper == "minus":
            return f"{self.text(first, SUM)} - {self.text(rest[0], PRODUCT)}", SUM
        if call.helper == "along":
            return f"{self.text(sympy.S.One)} + {self.text(rest[0] * first)}", SUM
        if call.helper == "entry":
            return f"{self.text(first)}[{rest[0]}]", ATOM
        if call.helper == "abs" and first.is_Rational:
            return self._print(abs(first))
        if call.helper == "abs":
            return self.function("Abs", [-first if first.could_extract_minus_sign() else first])
        return self.function("Min", call.operands) if call.helper == "at_most" else self.call(call)

    def _sum(self, expr: sympy.Add) -> str:
        terms = sorted(expr.args, key=lambda term: bool(free(term) & self.varying))
        pieces = [self.text(term, SUM if not term.is_Add and not isinstance(term, Call) else PRODUCT) for term in terms]
        if pieces[0].startswith("-") and not pieces[1].startswith("-"):
            pieces[:2] = pieces[1], pieces[0]
        while len(pieces) > _GROUP:
            pieces = [f"({_added(pieces[k : k + _GROUP])})" for k in range(0, len(pieces), _GROUP)]
        return _added(pieces)

    def _product(self, expr: sympy.Expr) -> Text:
        scale, above, below = sympy.S.One, [], []
        for each in sorted(sympy.Mul.make_args(expr), key=lambda each: bool(free(each) & self.varying)):
            if each.is_Rational:
                scale *= each
            elif each.is_Pow and each.exp.is_Rational and each.exp < 0:
                below.append(each.base if each.exp == -1 else sympy.Pow(each.base, -each.exp, evaluate=False))
            else:
                above.append(each)
        top, bottom = self.ratio(abs(scale))
        tops = [self.text(each, POWER) for each in [top] * (top != 1 or not above) + above]
        bottoms = [self.text(each, POWER) for each in [bottom] * (bottom != 1) + below]
        text = " * ".join(tops)
        if bottoms:
            text += f" / {bottoms[0]}" if len(bottoms) == 1 else f" / ({' * '.join(bottoms)})"
        return (f"-{text}", SUM) if scale < 0 else (text, PRODUCT)

    def ratio(self, scale: sympy.Rational) -> tuple[sympy.Expr, sympy.Expr]:
        """A coefficient as a numerator and a denominator that the target holds exactly, or else as one number."""
        exact = max(scale.p, scale.q) <= 2**53
        return (sympy.Integer(scale.p), sympy.Integer(scale.q)) if exact else (scale, sympy.S.One)

    def number(self, value: sympy.Expr) -> Text | None:
        """A literal, rounded once. None leaves a simple constant such as sqrt(2) to be printed by its parts."""
        if value.is_Rational and max(abs(value.p), value.q) <= 2**53:
            text = self.whole(value.p) + f" / {self.whole(value.q)}" * (value.q != 1)
            return text, SUM if value < 0 else ATOM if value.q == 1 else PRODUCT
        if len(value.args) in (1, 2) and all(arg.is_Rational for arg in value.args) and not value.is_Pow:
            return None
        real, imaginary = (float(part) for part in value.evalf(40, maxn=4000).as_real_imag())
        if abs(real) + abs(imaginary) == float("inf"):
            raise UnsolvableError("the formula holds a number beyond the range of doubles. Use --target mpmath.")
        if imaginary:
            return f"({real!r} + {imaginary!r} * {self.constants[sympy.I]})", ATOM
        return repr(real), SUM if real < 0 else ATOM

    def whole(self, value: int) -> str:
        return str(value)

    def comparison(self, left: sympy.Expr, op: str, right: sympy.Expr) -> str:
        return f"{self.text(left, SUM)} {op} {self.text(right, SUM)}"

    def function(self, name: str, args: Sequence[sympy.Basic]) -> Text:
        if name not in self.functions:
            raise UnsolvableError(f"the {self.target} target has no function {name}.")
        if name in ("Min", "Max") and len(args) > 2:
            return f"{self.functions[name]}({self.text(args[0])}, {self.function(name, args[1:])[0]})", ATOM
        return f"{self.functions[name]}({self.listed(args)})", ATOM

    def other(self, expr: sympy.Basic) -> Text:
        return (
            (self.closure(expr), ATOM) if isinstance(expr, Closure) else self.function(type(expr).__name__, expr.args)
        )

    def power(self, base: sympy.Expr, exponent: sympy.Expr) -> Text:
        raise NotImplementedError

    def call(self, call: Call) -> Text:
        raise NotImplementedError

    def closure(self, closure: Closure) -> str:
        raise NotImplementedError

    def choice(self, pairs: list[tuple[sympy.Expr, sympy.Basic]]) -> Text:
        raise NotImplementedError


def _added(pieces: list[str]) -> str:
    return pieces[0] + "".join(f" - {each[1:]}" if each.startswith("-") else f" + {each}" for each in pieces[1:])


def wrapped(text: str, indent: int) -> list[str]:
    """Code broken into lines, after a comma or before an operator, where it binds least tightly."""
    breaks, depth, width = [], 0, WIDTH - indent
    for token in _TOKENS.finditer(text):
        depth += (token[0] in "([{") - (token[0] in ")]}")
        if token.lastindex:
            breaks.append((token.start(), depth, token.lastindex))
    lines, start, first = [], 0, 0
    while len(text) - start > width and first < len(breaks):
        last = max(bisect(breaks, (start + width + 1,), first), first + 1)
        best = min(range(first, last), key=lambda k: (breaks[k][0] < start + width // 3, *breaks[k][1:], -breaks[k][0]))
        lines.append(text[start : breaks[best][0]])
        start, first = breaks[best][0] + 1, best + 1
    return [*lines, text[start:]]


def used(definitions: Sequence[tuple[set[str], set[str], str]], wanted: set[str]) -> list[str]:
    """Of the definitions (names defined, names used, text), those that the wanted names need, in their order."""
    size = -1
    while size < len(wanted):
        size = len(wanted)
        wanted = wanted.union(*(uses for names, uses, _ in definitions if names & wanted))
    return list(dict.fromkeys(text for names, _, text in definitions if names & wanted))
