"""Numbers, sums, products and powers, in the order of the model language's own printer."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import sympy
from sympy.printing.latex import LatexPrinter

from symq.emit.latex.names import symbol, text
from symq.expr.base import Node
from symq.language.printer import ordered_factors, ordered_terms

RELATIONS = {"==": "=", "!=": r"\ne", "<": "<", "<=": r"\le", ">": ">", ">=": r"\ge"}
_TALL = re.compile(r"\\(?:frac|sum|prod|int|binom|begin|left)(?![a-z])")
_SCRIPT = re.compile(r"[_^]\{(?:[^{}]|\{[^{}]*\})*\}")


def fenced(latex: str, fences: str = "()") -> str:
    """In brackets, which grow only round something tall."""
    if _TALL.search(_SCRIPT.sub("", latex)):
        return rf"\left{fences[0]}{latex}\right{fences[1]}"
    return f"{fences[0]}{latex}{fences[1]}"


def number(digits: str) -> str:
    r"""A decimal numeral with all its digits.

    >>> print(number("1.50e-7"), number("inf"))
    1.50 \times 10^{-7} \infty
    """
    mantissa, _, exponent = digits.lower().partition("e")
    if mantissa.lstrip("+-") in ("inf", "oo"):
        return "-" * mantissa.startswith("-") + r"\infty"
    return rf"{mantissa} \times 10^{{{int(exponent)}}}" if exponent else mantissa


class AlgebraPrinter(LatexPrinter):
    """SymPy's own nodes. A node with a `_latex` method of its own prints itself."""

    printmethod = None

    def _print(self, expr: Any, **kwargs: Any) -> str:
        own = getattr(type(expr), "_latex", None)
        if own is not None and own is not getattr(Node, "_latex", None):
            return str(own(expr, self, **kwargs))
        return str(super()._print(expr, **kwargs))

    def listed(self, values: Iterable[sympy.Basic]) -> str:
        return ", ".join(map(self.value, values))

    def value(self, expr: sympy.Basic) -> str:
        """An argument or a setting, where 99/100 reads better as 0.99, and a third as 1/3."""
        if isinstance(expr, sympy.Rational) and expr.q > 1 and 10**12 % expr.q == 0 and abs(expr.p) < 10**15:
            return f"{Decimal(expr.p) / Decimal(expr.q):f}"
        if isinstance(expr, sympy.Rational) and expr.q > 1 and max(abs(expr.p), expr.q) < 1000:
            return f"{expr.p}/{expr.q}"
        return self._print(expr)

    def is_operator(self, expr: sympy.Basic) -> bool:
        """Whether the node prints as a big sum or product, which takes in whatever follows it."""
        return isinstance(expr, sympy.Sum | sympy.Product | sympy.Integral)

    def is_open(self, expr: sympy.Basic) -> bool:
        """Whether the node needs brackets as a factor."""
        return bool(expr.is_Add or expr.is_Relational or expr.is_Piecewise or (expr.is_Number and expr.is_negative))

    def _print_Symbol(self, expr: sympy.Symbol, style: str = "plain") -> str:
        return symbol(expr.name)

    _print_Dummy = _print_Symbol

    def _print_Str(self, expr: Any) -> str:
        return text(expr.name)

    def _print_Integer(self, expr: sympy.Integer) -> str:
        return f"{Decimal(expr.p):f}"  # str() refuses over 4300 digits

    def _print_Rational(self, expr: sympy.Rational) -> str:
        return self._print_Mul(expr)

    def _print_Float(self, expr: sympy.Float) -> str:
        return number(str(expr))

    def _print_Add(self, expr: sympy.Add, order: Any = None) -> str:
        return self.summed(map(self._print, ordered_terms(expr)))

    def summed(self, terms: Iterable[str]) -> str:
        first, *rest = terms
        return first + "".join(f" - {term[1:].lstrip()}" if term[0] == "-" else f" + {term}" for term in rest)

    def _print_Mul(self, expr: sympy.Expr) -> str:
        coefficient, rest = expr.as_coeff_Mul()
        size = abs(coefficient)
        above, below = ([part] * (part != 1) for part in (size.as_numer_denom() if size.is_Rational else (size, 1)))
        for factor in ordered_factors(rest) if rest != 1 else ():
            if factor.is_Pow and factor.exp.as_coeff_Mul()[0].is_negative:
                below.append(factor.base if factor.exp == -1 else sympy.Pow(factor.base, -factor.exp, evaluate=False))
            else:
                above.append(factor)
        if len(below) == 1 and isinstance(below[0], sympy.Add) and (split := below[0].primitive())[0].is_Integer:
            below = [part for part in split if part != 1]  # SymPy turns 2*(1 - rho) into 2 - 2*rho
        sign = "-" * bool(coefficient.is_negative)
        if not below:
            return sign + self._product(above)
        operators = [factor for factor in above if self.is_operator(factor) and not any(map(self.is_operator, below))]
        above = [factor for factor in above if factor not in operators]
        top, bottom = (self._print(part[0]) if len(part) == 1 else self._product(part) for part in (above, below))
        return rf"{sign}\frac{{{top}}}{{{bottom}}}" + (f" {self._product(operators)}" if operators else "")

    def _product(self, factors: list[sympy.Expr]) -> str:
        factors = sorted(factors, key=self.is_operator)
        latex = ""
        for position, factor in enumerate(factors, 1):
            shown = self._print(factor)
            if self.is_open(factor) or (self.is_operator(factor) and position < len(factors)):
                shown = fenced(shown)
            if latex and shown[0].isdigit():
                latex += r" \cdot "
            elif latex:
                latex += r"\," if re.match(r"\\(math|text)", shown) or re.search(r"\\mathit\{[^{}]*\}$", latex) else " "
            latex += shown
        return latex or "1"

    def _print_Pow(self, expr: sympy.Pow) -> str:
        if expr.exp.as_coeff_Mul()[0].is_negative:
            return self._print_Mul(expr)
        if expr.exp == sympy.S.Half:
            return rf"\sqrt{{{self._print(expr.base)}}}"
        return f"{self.base(expr.base)}^{{{self.script(expr.exp)}}}"

    def base(self, expr: sympy.Expr) -> str:
        """Something that takes a superscript."""
        shown = self._print(expr)
        compound = expr.is_Mul or expr.is_Pow or expr.is_Function or (expr.is_Number and not expr.is_Integer)
        raised = re.search(r"(\^\{[^{}]*\}|')$", shown)
        return fenced(shown) if compound or raised or self.is_open(expr) or self.is_operator(expr) else shown

    def script(self, expr: sympy.Expr) -> str:
        """An exponent, where a simple fraction is written with a slash."""
        top, bottom = sympy.fraction(expr)
        if bottom != 1 and bottom.is_Atom and not top.is_Add:
            return f"{self._print(top)}/{self._print(bottom)}"
        return self._print(expr)

    def _print_exp(self, expr: sympy.exp, exp: str | None = None) -> str:
        exponent = self.script(expr.args[0])
        if len(exponent) > 48 or _TALL.search(exponent):
            return r"\exp" + fenced(self._print(expr.args[0]))
        return f"e^{{{exponent}}}"

    def _print_log(self, expr: sympy.log, exp: str | None = None) -> str:
        return r"\log" + fenced(self._print(expr.args[0]))

    def _print_gamma(self, expr: sympy.gamma, exp: str | None = None) -> str:
        return r"\Gamma" + fenced(self._print(expr.args[0]))

    def _print_Function(self, expr: sympy.Function, exp: str | None = None) -> str:
        name = type(expr).__name__
        undefined = isinstance(expr, sympy.core.function.AppliedUndef)
        return (symbol(name) if undefined else operator(name.lower())) + fenced(self.listed(expr.args))

    _print_Max = _print_Min = _print_Function

    def _print_Relational(self, expr: sympy.Rel) -> str:
        return f"{self._print(expr.lhs)} {RELATIONS[expr.rel_op]} {self._print(expr.rhs)}"

    def _print_And(self, expr: sympy.And) -> str:
        return r" \text{ and } ".join(sorted(map(self._print, expr.args)))

    def _print_Piecewise(self, expr: sympy.Piecewise) -> str:
        return cases((self._print(value), "" if test == sympy.true else self._print(test)) for value, test in expr.args)

    def _print_Tuple(self, expr: sympy.Tuple) -> str:
        if expr and all(isinstance(row, sympy.Tuple) and len(row) == len(expr[0]) > 0 for row in expr):
            return matrix([list(map(self.value, row)) for row in expr])
        return fenced(self.listed(expr))

    def _print_MatrixBase(self, expr: Any) -> str:
        return matrix([list(map(self._print, row)) for row in expr.tolist()])


def operator(name: str) -> str:
    """The upright name of a function."""
    return r"\operatorname{" + name.replace("_", r"\_") + "}"


def cases(rows: Iterable[tuple[str, str]]) -> str:
    """Values with their tests. An empty test is the remaining case."""
    lines = (f"{value} & " + (rf"\text{{if }} {test}" if test else r"\text{otherwise}") for value, test in rows)
    return r"\begin{cases} " + r" \\ ".join(lines) + r" \end{cases}"


def matrix(rows: list[list[str]]) -> str:
    if len(rows[0]) > 10:  # more columns than amsmath's matrices take
        return fenced(", ".join(fenced(", ".join(row)) for row in rows))
    return r"\begin{pmatrix} " + r" \\ ".join(" & ".join(row) for row in rows) + r" \end{pmatrix}"
