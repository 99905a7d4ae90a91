"""Python with mpmath: one point at a time, to the caller's precision."""

from typing import ClassVar

import sympy

from symq.emit.code.program import free
from symq.emit.code.targets.printer import ATOM, CHOICE, LOGIC, PRODUCT, SUM, Text
from symq.emit.code.targets.python import PythonPrinter


class TargetPrinter(PythonPrinter):
    target = "mpmath"
    logic: ClassVar = {sympy.And: " and ", sympy.Or: " or "}
    functions: ClassVar = {
        **{name: f"mp.{name}" for name in ("exp", "log", "sqrt", "sin", "cos", "tan", "floor", "sign", "gamma")},
        **{name: f"mp.{name}" for name in ("re", "im", "atan", "atan2", "sinh", "cosh")},
        **{"Abs": "abs", "ceiling": "mp.ceil", "Min": "min", "Max": "max", "conjugate": "mp.conj", "Not": "not "},
    }
    constants: ClassVar = {
        **{sympy.pi: "mp.pi", sympy.E: "mp.e", sympy.I: "mp.j", sympy.oo: "mp.inf", -sympy.oo: "-mp.inf"},
        **{sympy.nan: "mp.nan", sympy.true: "True", sympy.false: "False"},
    }

    def ratio(self, scale: sympy.Rational) -> tuple[sympy.Expr, sympy.Expr]:
        return sympy.Integer(scale.p), sympy.Integer(scale.q)

    def number(self, value: sympy.Expr) -> Text | None:
        """Exact: a quotient of Python's integers would be a double."""
        if not value.is_Rational:
            return None
        if value.q == 1:
            return self.whole(value.p), SUM if value < 0 else ATOM
        text = f"mp.mpf({self.whole(abs(value.p))}) / {self.whole(value.q)}"
        return (f"-{text}", SUM) if value < 0 else (text, PRODUCT)

    def whole(self, value: int) -> str:
        return str(value) if value.bit_length() < 2000 else hex(value)  # Python limits the digits of a decimal

    def power(self, base: sympy.Expr, exponent: sympy.Expr) -> Text:
        if base.is_Integer and not free(exponent):
            return f"mp.power({self.listed([base, exponent])})", ATOM
        return super().power(base, exponent)

    def choice(self, pairs: list[tuple[sympy.Expr, sympy.Basic]]) -> Text:
        value, condition = pairs[0] if pairs else (sympy.nan, sympy.true)
        text = f"mp.mpf({self.text(value)})" if value.is_Integer else self.text(value, LOGIC)
        if condition == sympy.true:
            return text, LOGIC
        return f"{text} if {self.text(condition, LOGIC)} else {self.choice(pairs[1:])[0]}", CHOICE
