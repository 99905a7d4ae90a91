"""Python with NumPy: doubles, broadcast over all arguments."""

from typing import ClassVar

import sympy

from symq.emit.code.targets.printer import ATOM, Text
from symq.emit.code.targets.python import PythonPrinter


class TargetPrinter(PythonPrinter):
    target = "numpy"
    logic: ClassVar = {sympy.And: " & ", sympy.Or: " | "}
    functions: ClassVar = {
        **{name: f"np.{name}" for name in ("exp", "log", "sqrt", "sin", "cos", "tan", "floor", "sign")},
        **{"Abs": "abs", "ceiling": "np.ceil", "Min": "np.minimum", "Max": "np.maximum", "gamma": "_gamma"},
        **{"re": "np.real", "im": "np.imag", "conjugate": "np.conj", "atan": "np.arctan", "atan2": "np.arctan2"},
        **{"Not": "np.logical_not", "sinh": "np.sinh", "cosh": "np.cosh"},
    }
    constants: ClassVar = {
        **{sympy.pi: "np.pi", sympy.E: "np.e", sympy.I: "1j", sympy.oo: "np.inf", -sympy.oo: "-np.inf"},
        **{sympy.nan: "np.nan", sympy.true: "True", sympy.false: "False"},
    }

    def power(self, base: sympy.Expr, exponent: sympy.Expr) -> Text:
        if exponent in (3, 4) and base.is_Add:
            return f"_{'cubed' if exponent == 3 else 'fourth'}({self.text(base)})", ATOM
        return super().power(base, exponent)

    def choice(self, pairs: list[tuple[sympy.Expr, sympy.Basic]]) -> Text:
        if not pairs or pairs[0][1] == sympy.true:
            return self._print(pairs[0][0] if pairs else sympy.nan)
        return f"np.where({self.text(pairs[0][1])}, {self.text(pairs[0][0])}, {self.choice(pairs[1:])[0]})", ATOM
