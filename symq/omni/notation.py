"""The nodes that only omni-equations have, and Krakowski's notation for them."""

import re
from typing import Any

import sympy
from sympy.printing.latex import LatexPrinter

from symq.expr.base import Node, Relation, argument, label
from symq.expr.measures import Density, Given
from symq.expr.random import Copy, Count, Random, Residual, is_random
from symq.language.printer import ordered_factors, ordered_terms, to_text


class _Printed(Node):
    """A node that every printer asks to print itself."""

    def _latex(self, printer: Any) -> str:
        return to_latex(self)

    def _sympystr(self, printer: Any) -> str:
        return self._in_model_language(printer)

    def _in_model_language(self, printer: Any) -> str:
        raise NotImplementedError


class Generic(_Printed, Random):
    """A model's random expression under the symbol that a paper gives it."""

    of, symbol = argument(0), label(1)

    def _in_model_language(self, printer: Any) -> str:
        return str(self.symbol)


class Positive(_Printed, Random):
    """A variable given that it is positive."""

    of = argument(0)

    def _in_model_language(self, printer: Any) -> str:
        name = to_text(self.of)
        return name + ("*" if "_" in name else "_*")


class Bar(_Printed):
    """The mean of a Generic."""

    of = argument(0)

    def _in_model_language(self, printer: Any) -> str:
        return f"E[{to_text(self.of)}]"


class Psi(_Printed):
    """The mean of the `order`-th derivative of ψ at `of`."""

    of, order = argument(0), argument(1)

    def _in_model_language(self, printer: Any) -> str:
        return "psi" + "'" * self.order + f"({_joined([to_text(term) for term in _summands(self.of)])})"


def to_latex(expr: sympy.Basic) -> str:
    """An omni-equation, or one of its special cases, in the paper's notation."""
    return _Printer().doprint(expr)


def _summands(expr: sympy.Expr, subject: str = "") -> list[sympy.Expr]:
    """The subject first, then variables with the conditioned one ahead, counts, residuals and constants."""

    def rank(term: sympy.Expr) -> tuple[Any, ...]:
        text, is_copy = to_text(term), isinstance(term, Copy)
        return text != subject, not is_random(term), not is_copy, term.has(Residual), not term.has(Positive), text

    return sorted(sympy.Add.make_args(expr), key=rank)


def _joined(terms: list[str]) -> str:
    return terms[0] + "".join(f" - {term[1:].lstrip()}" if term[0] == "-" else f" + {term}" for term in terms[1:])


def _rank(term: sympy.Expr) -> list[tuple[int, int]]:
    return sorted((-int(each.order), len(to_text(each.of))) for each in term.atoms(Psi))


def _opposed(terms: list[sympy.Expr]) -> list[tuple[sympy.Expr, ...]]:
    """The terms alone, or in pairs w ψ(after), -w ψ(before) where two have opposite weights."""
    groups: list[tuple[sympy.Expr, ...]] = []
    for term in terms:
        weight, psi = term.as_independent(Psi, as_Add=False)
        for i, (other, *paired) in enumerate(groups):
            scale, known = other.as_independent(Psi, as_Add=False)
            if not paired and psi != 1 != known and psi.order == known.order and scale + weight == 0:
                groups[i] = (other, term) if weight.could_extract_minus_sign() else (term, other)
                break
        else:
            groups.append((term,))
    return groups


class _Printer(LatexPrinter):
    printmethod = "_in_omni_notation"
    subject = ""  # the variable that the equation being printed is for

    def _operand(self, expr: sympy.Expr) -> str:
        return rf"\left({self._print(expr)}\right)" if expr.is_Add else self._print(expr)

    def _print_Symbol(self, expr: sympy.Symbol, style: str = "plain") -> str:
        name = expr.name.replace("∗", "*")
        if name.startswith("lam") and not name[3:4].isalpha():
            name = "lambda" + name[3:]
        return str(self._deal_with_super_sub(name, style=style))

    def _print_Add(self, expr: sympy.Add, order: Any = None) -> str:
        if is_random(expr):
            return _joined([self._print(term) for term in _summands(expr, self.subject)])
        return _joined([self._change(*group) for group in _opposed(sorted(ordered_terms(expr), key=_rank))])

    def _change(self, term: sympy.Expr, opposite: sympy.Expr | None = None) -> str:
        if opposite is None:
            return str(self._print(term))
        (weight, after), (_, before) = (each.as_independent(Psi, as_Add=False) for each in (term, opposite))
        change = f"{self._print(after)} - {self._print(before)}"
        return change if weight == 1 else f"{self._operand(weight)} [{change}]"

    def _print_Mul(self, expr: sympy.Expr) -> str:
        if expr.as_coeff_Mul()[0].is_negative:
            return "-" + self._operand(-expr)
        weight, term = expr.as_independent(Psi, as_Add=False)
        if term != 1:
            return f"{self._operand(weight)} {self._operand(term)}"
        above, below = sympy.fraction(expr, exact=True)
        if below != 1:
            return rf"\frac{{{self._print(above)}}}{{{self._print(below)}}}"
        return " ".join(map(self._operand, ordered_factors(expr)))

    def _print_Pow(self, expr: sympy.Pow) -> str:
        if isinstance(expr.base, Node) and not isinstance(expr.base, Bar | Generic) and expr.exp.is_positive:
            base = self._print(expr.base)
            plain = not isinstance(expr.base, Residual | Count)
            return (f"{{{base}}}" if plain else rf"\left({base}\right)") + f"^{{{self._print(expr.exp)}}}"
        return str(super()._print_Pow(expr))

    def _print_Relation(self, expr: Relation) -> str:
        if isinstance(expr.left, Psi):
            self.subject = to_text(expr.left.of)
        sign = {"==": "=", "<=": r"\le", ">=": r"\ge", "!=": r"\ne"}.get(expr.op, expr.op)
        return f"{self._print(expr.left)} {sign} {self._print(expr.right)}"

    def _print_Psi(self, expr: Psi) -> str:
        return r"\psi" + "'" * expr.order + f"({self._print(expr.of)})"

    def _print_Var(self, expr: Node) -> str:
        is_indexed = re.fullmatch("[A-Z][a-z]", expr.name) and expr.name not in ("Pi", "Xi", "Mu", "Nu")
        return self._print(sympy.Symbol("_".join(expr.name) if is_indexed else expr.name))

    def _print_Generic(self, expr: Generic) -> str:
        return self._print(sympy.Symbol(expr.symbol))

    def _print_Positive(self, expr: Positive) -> str:
        name = self._print(expr.of)
        return name[:-1] + "*}" if "_{" in name else name + "_{*}"

    def _print_Copy(self, expr: Node) -> str:
        return self._print(expr.of)

    def _print_Residual(self, expr: Node) -> str:
        return rf"\mathcal{{R}}{self._operand(expr.of)}"

    def _print_Count(self, expr: Node) -> str:
        return rf"\mathcal{{P}}_{{{self._print(expr.rate)}}}{self._operand(expr.time)}"

    def _print_Pos(self, expr: Node) -> str:
        return rf"({self._print(expr.of)})^{{+}}"

    def _print_Random(self, expr: Node) -> str:
        shown = expr.args[:-1] if hasattr(expr, "site") else expr.args
        return rf"\operatorname{{{type(expr).__name__.lower()}}}({', '.join(map(self._print, shown))})"

    def _print_Bar(self, expr: Bar) -> str:
        letter, mark, subscript = self._print(expr.of).partition("_")
        return rf"\bar{{{letter}}}{mark}{subscript}"

    def _print_Given(self, expr: Given) -> str:
        text, event = self._print(expr.measure), self._print(expr.event)
        if isinstance(expr.measure, Density):
            return rf"f_{{{self._print(expr.measure.of)} \mid {event}}}({self._print(expr.measure.point)})"
        return rf"{text[:-1]} \mid {event}{text[-1]}"

    def _print_Mean(self, expr: Node) -> str:
        return rf"\mathrm{{E}}[{self._print(expr.of)}]"

    def _print_Transform(self, expr: Node) -> str:
        if expr.order != 0:
            return self._derivative("LST", expr)
        sign, point = (
            ("", -expr.point) if expr.point.could_extract_minus_sign() and not expr.point.is_Add else ("-", expr.point)
        )
        return rf"\mathrm{{E}}[e^{{{sign}{self._operand(point)} {self._operand(expr.of)}}}]"

    def _print_Generating(self, expr: Node) -> str:
        if expr.order != 0:
            return self._derivative("PGF", expr)
        bare = expr.point.is_Symbol or (expr.point.is_Integer and expr.point >= 0)
        base = self._print(expr.point) if bare else rf"\left({self._print(expr.point)}\right)"
        return rf"\mathrm{{E}}[{{{base}}}^{{{self._print(expr.of)}}}]"

    def _derivative(self, name: str, expr: Node) -> str:
        return rf"\operatorname{{{name}}}[{self._print(expr.of)}]^{{({expr.order})}}({self._print(expr.point)})"

    def _print_Probability(self, expr: Node) -> str:
        return rf"\mathrm{{P}}[{self._print(expr.event)}]"

    def _print_Density(self, expr: Node) -> str:
        return rf"f_{{{self._print(expr.of)}}}({self._print(expr.point)})"
