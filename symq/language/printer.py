"""Expressions to text in the model language, so that output can be pasted back as input."""

from typing import Any

import sympy
from flint import fmpz
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from symq.expr.base import Node, Relation
from symq.expr.functions import Special, readable
from symq.expr.measures import Differentiable, Given, Mean
from symq.laws.base import Definition
from symq.laws.continuous import Erlang, Gamma

_BRACKETED = {"Mean": "E", "Variance": "Var", "Covariance": "Cov", "Correlation": "Corr", "Quantile": "quantile"}
_APPLIED = {"Transform": "LST", "Generating": "PGF", "Exponent": "phi", "Density": "pdf"}


def to_text(expr: sympy.Basic) -> str:
    """
    >>> to_text(sympy.Symbol("x") ** 2 / (1 - sympy.Symbol("rho")))
    'x^2/(1 - rho)'
    """
    return _Printer().doprint(readable(expr))


def ordered_terms(expr: sympy.Add) -> list[sympy.Expr]:
    """A sum's terms as people write them: a positive one first, and low powers before high ones."""
    terms = sorted(expr.args, key=lambda term: (_size(term), term.as_coeff_Mul()[1].sort_key()))
    first = next((term for term in terms if not term.as_coeff_Mul()[0].is_negative), terms[0])
    return [first, *(term for term in terms if term is not first)]


def ordered_factors(expr: sympy.Expr) -> list[sympy.Expr]:
    """A product's factors as people write them: numbers, symbols, brackets, then measures and functions."""

    def rank(factor: sympy.Expr) -> tuple[Any, ...]:
        base = factor.base if factor.is_Pow else factor
        return (0 if base.is_Number else 1 if base.is_Symbol else 2 if base.is_Add else 3), base.sort_key()

    return sorted(sympy.Mul.make_args(expr), key=rank)


def _size(term: sympy.Expr) -> tuple[Any, ...]:
    powers = [(base, power) for base, power in term.as_powers_dict().items() if not base.is_Number]
    brackets = sum(-power for base, power in powers if base.is_Add and power.is_Number and power < 0)
    return brackets, any(base.has(Node) for base, _ in powers), sum(abs(p) if p.is_Number else 1 for _, p in powers)


class _Printer(StrPrinter):
    printmethod = "_in_model_language"

    def _list(self, values: Any) -> str:
        return ", ".join(map(self._print, values))

    def _print_Add(self, expr: sympy.Add, order: Any = None) -> str:
        terms = [self._print(term) for term in ordered_terms(expr)]
        return terms[0] + "".join(f" - {term[1:]}" if term[0] == "-" else f" + {term}" for term in terms[1:])

    def _print_Mul(self, expr: sympy.Expr) -> str:
        coefficient, rest = expr.as_coeff_Mul(rational=True)
        above, below = (
            [self._print(abs(coefficient.p))] * (abs(coefficient.p) != 1),
            [self._print(coefficient.q)] * (coefficient.q != 1),
        )
        for factor in ordered_factors(rest):
            inverse = factor.is_Pow and factor.exp.as_coeff_Mul()[0].is_negative
            shown = self.parenthesize(factor.base**-factor.exp if inverse else factor, PRECEDENCE["Mul"])
            (below if inverse else above).append(shown)
        denominator = "" if not below else f"/{below[0]}" if len(below) == 1 else f"/({'*'.join(below)})"
        return "-" * (coefficient.p < 0) + ("*".join(above) or "1") + denominator

    def _print_Pow(self, expr: sympy.Pow, rational: bool = False) -> str:
        if expr.exp.as_coeff_Mul()[0].is_negative:
            return self._print_Mul(expr)
        if expr.exp == sympy.S.Half:
            return f"sqrt({self._print(expr.base)})"
        return "^".join(self.parenthesize(part, PRECEDENCE["Pow"]) for part in expr.args)

    def _print_int(self, number: int) -> str:
        return str(fmpz(number))  # Python's own `str` stops at 4,300 digits

    def _print_Rational(self, expr: sympy.Rational) -> str:
        return self._print_int(expr.p) + f"/{self._print_int(expr.q)}" * (expr.q != 1)

    _print_Integer = _print_Rational

    def _print_Exp1(self, expr: sympy.Expr) -> str:
        return "exp(1)"

    def _print_Infinity(self, expr: sympy.Expr) -> str:
        return "inf"

    def _print_NegativeInfinity(self, expr: sympy.Expr) -> str:
        return "-inf"

    def _print_Dummy(self, expr: sympy.Dummy) -> str:
        return str(expr.name)

    def _print_Abs(self, expr: sympy.Expr) -> str:
        return f"abs({self._print(expr.args[0])})"

    def _print_Max(self, expr: sympy.Expr) -> str:
        name, (first, *rest) = type(expr).__name__.lower(), expr.args
        return f"{name}({self._print(first)}, {self._print(expr.func(*rest))})"

    _print_Min = _print_Max

    def _print_Tuple(self, expr: sympy.Tuple) -> str:
        return f"[{self._list(expr)}]"

    def _print_Lambda(self, expr: sympy.Lambda) -> str:
        return f"{self._print(expr.variables[0])} -> {self._print(expr.expr)}"

    def _print_Piecewise(self, expr: sympy.Piecewise) -> str:
        (value, test), *rest = expr.args
        otherwise = self._print(sympy.Piecewise(*rest))
        tests = test.args if isinstance(test, sympy.And) else [test]
        text = self._print(value)
        for each in tests:
            text = f"where({self._print(each)}, {text}, {otherwise})"
        return text

    def _print_Relational(self, expr: sympy.Rel) -> str:
        return f"{self._print(expr.lhs)} {expr.rel_op} {self._print(expr.rhs)}"

    def _print_Relation(self, expr: Relation) -> str:
        return f"{self._print(expr.left)} {expr.op} {self._print(expr.right)}"

    def _print_Special(self, expr: Special) -> str:
        return f"{expr.keyword}({self._list(expr.args)})"

    def _print_Var(self, expr: Node) -> str:
        lag = "" if expr.lag == 1 else f", {self._print(expr.lag)}"
        return str(expr.name) if expr.lag == 0 else f"prev({expr.name}{lag})"

    def _print_Copy(self, expr: Node) -> str:
        return self._print(expr.of)

    def _print_Pos(self, expr: Node) -> str:
        return f"max({self._print(expr.of)}, 0)"

    def _print_Where(self, expr: Node) -> str:
        return f"where({self._print(expr.test)} == 0, {self._list(expr.args[1:])})"

    def _print_Run(self, expr: Node) -> str:
        return f"{self._print(expr.process)}({self._print(expr.time)})"

    def _print_Select(self, expr: Node) -> str:
        if isinstance(expr.values, Mean):
            return self._print_Measure(expr.values, f" | {self._print(expr.chain)}")
        return f"{self._print(expr.values)}[{self._print(expr.chain)}]"

    def _print_Random(self, expr: Node) -> str:
        name = type(expr).__name__.lower()
        return f"{'poisson' if name == 'count' else name}({self._list(expr.args[:-1])})"

    def _print_Observer(self, expr: Node) -> str:
        return f"{expr.kind}({self._list(expr.operands)})"

    def _print_Definition(self, law: Definition) -> str:
        if type(law) in (Gamma, Erlang):
            return f"{type(law).__name__}({self._print(law.shape)}, rate={self._print(law.rate)})"
        return type(law).__name__ + (f"({self._list(law.args)})" if law.args else "")

    _print_Law = _print_Process = _print_Gamma = _print_Exp = _print_Definition

    def _print_Empirical(self, law: Definition) -> str:
        return str(law.title)

    def _print_Modulated(self, law: Definition) -> str:
        return self._print(law.template)

    def _print_Superposition(self, law: Definition) -> str:
        return " + ".join(map(self._print, law.args))

    def _print_Given(self, expr: Given) -> str:
        return self._print_Measure(expr.measure, f" | {self._event(expr.event)}")

    def _event(self, event: Relation) -> str:
        return self._print(event).replace(" == ", " = ")

    def _print_Measure(self, expr: Node, given: str = "") -> str:
        kind = type(expr).__name__
        if kind == "Probability":
            return f"P[{self._event(expr.event)}{given}]"
        if kind in _BRACKETED:
            return f"{_BRACKETED[kind]}[{self._list(expr.args)}{given}]"
        order = int(expr.order) if isinstance(expr, Differentiable) else 0
        inside, primes = (f", {order}", "") if order > 3 else ("", "'" * order)
        return f"{_APPLIED[kind]}[{self._print(expr.of)}{inside}{given}]{primes}({self._print(expr.point)})"


Node._sympystr = lambda node, printer: to_text(node)  # so that str() of a formula reads E[S^2]
