"""C99 with a header: doubles, and NaN outside the domain. Private routines work in complex numbers."""

import re
from collections.abc import Sequence
from functools import cache
from typing import Any, ClassVar

import sympy

from symq.emit.code.program import VECTORS, Assignment, Call, Check, Closure, Foreign, Routine, free, is_call
from symq.emit.code.targets.printer import ATOM, CHOICE, COMPARISON, LOGIC, SUM, Printer, Text, used, wrapped
from symq.emit.code.templates import render
from symq.errors import UnsolvableError

_REAL = ("abs", "at_most", "invert", "invert_pieces", "jump", "coefficient", "quantile")
_ANALYTIC = ("exp", "log", "sqrt", "sin", "cos", "tan", "atan", "sinh", "cosh")


class TargetPrinter(Printer):
    target = "c"
    functions: ClassVar = {
        **{name: name for name in (*_ANALYTIC, "floor", "atan2")},
        **{"Abs": "fabs", "ceiling": "ceil", "Min": "symq_min", "Max": "symq_max", "gamma": "tgamma", "Not": "!"},
        **{"re": "creal", "im": "cimag", "conjugate": "conj"},
    }
    constants: ClassVar = {
        **{sympy.pi: "3.141592653589793", sympy.E: "2.718281828459045", sympy.I: "I", sympy.nan: "NAN"},
        **{sympy.oo: "INFINITY", -sympy.oo: "-INFINITY", sympy.true: "1", sympy.false: "0"},
    }

    def __init__(self) -> None:
        super().__init__()
        self._complex: set[sympy.Symbol] = set()
        self._is_public = self._is_wide = False

    def files(self, stem: str, public: Sequence[Routine], private: Sequence[Routine], **context: Any) -> dict[str, str]:
        """The source, with the helpers that it uses, and its header."""
        context |= {"public": public, "private": private, "printer": self}
        functions = render("targets/c/functions.c.jinja", **context)
        helpers = used(_definitions(), set(re.findall(r"\bsymq_\w+", functions)))
        guard = f"SYMQ_{re.sub('[^A-Z0-9]', '_', stem.upper())}_H"
        return {
            f"{stem}.c": render("targets/c/module.c.jinja", stem=stem, helpers=helpers, functions=functions) + "\n",
            f"{stem}.h": render("targets/c/header.h.jinja", guard=guard, **context) + "\n",
        }

    def signature(self, routine: Routine) -> str:
        return f"double {routine.name}({', '.join(f'double {each.name}' for each in routine.arguments) or 'void'})"

    def public_body(self, routine: Routine) -> list[str]:
        self._complex, self._is_public, self._is_wide = set(), True, routine.is_wide
        finite = " && ".join(f"isfinite({each.name})" for each in routine.arguments)
        return (_lines(f"if (!({finite})) return NAN;") if finite else []) + self.statements(routine)

    def private_body(self, routine: Routine) -> list[str]:
        self._complex, self._is_public, self._is_wide = set(routine.arguments), False, False
        needed = free(
            sympy.Tuple(routine.result, *(each.value for each in routine.body if isinstance(each, Assignment)))
        )
        x, *captured = routine.arguments
        unpacked = [f"{each.name} = env[{k}]" for k, each in enumerate(captured) if each in needed]
        lines = _lines(f"const double complex {', '.join(unpacked)};") if unpacked else ["(void)env;"]
        return lines + [f"(void){x.name};"] * (x not in needed) + self.statements(routine)

    def check(self, check: Check) -> list[str]:
        return _lines(f"if (!({self.text(check.holds)})) return NAN;")

    def assignment(self, statement: Assignment) -> list[str]:
        name, value = statement.name.name, statement.value
        if self.is_complex(value):
            self._complex.add(statement.name)
        if is_call(value, *VECTORS):
            operands = ", ".join(map(self._operand, value.operands))
            return [
                f"double complex {name}[{len(value.args[-1])}];",
                *_lines(f"symq_{value.helper}({name}, {operands});"),
            ]
        kind = "long double" if self._is_wide else "double complex" if self.is_complex(value) else "double"
        return _lines(f"const {kind} {name} = {self.text(value)};")

    def result(self, value: sympy.Basic) -> list[str]:
        return _lines(f"return {self._real(value) if self._is_public else self.text(value)};")

    def is_complex(self, expr: sympy.Basic) -> bool:
        """Whether the printed expression has a complex type."""
        if not expr.args:
            return expr in self._complex or expr == sympy.I
        if isinstance(expr, Call):
            if expr.helper in _REAL:
                return False
            if is_call(expr, *VECTORS, "complex") or not (self._is_public or expr.helper in ("minus", "along")):
                return True
        return not isinstance(expr, sympy.Abs | sympy.re | sympy.im) and any(map(self.is_complex, expr.args))

    def _real(self, expr: sympy.Basic, least: int = CHOICE) -> str:
        return f"creal({self.text(expr)})" if self.is_complex(expr) else self.text(expr, least)

    def whole(self, value: int) -> str:
        return f"{value}.0"

    def comparison(self, left: sympy.Expr, op: str, right: sympy.Expr) -> str:
        return f"{self._real(left, SUM)} {op} {self._real(right, SUM)}"

    def function(self, name: str, args: Sequence[sympy.Basic]) -> Text:
        if self.is_complex(args[0]) and name in (*_ANALYTIC, "Abs"):
            return f"c{name.lower()}({self.text(args[0])})", ATOM
        if self.is_complex(args[0]) and name == "gamma":
            return f"symq_gamma({self.text(args[0])})", ATOM
        if self._is_wide and name in (*_ANALYTIC, "Abs", "gamma"):
            return f"{self.functions[name]}l({self.text(args[0])})", ATOM
        return super().function(name, args)

    def power(self, base: sympy.Expr, exponent: sympy.Expr) -> Text:
        if not (self.is_complex(base) or self.is_complex(exponent)):
            return f"pow{'l' * self._is_wide}({self.listed([base, exponent])})", ATOM
        if exponent.is_Integer:
            return f"symq_power({self.text(base)}, {exponent})", ATOM
        return f"cpow({self.listed([base, exponent])})", ATOM

    def call(self, call: Call) -> Text:
        if isinstance(call, Foreign):
            raise UnsolvableError("this measure needs a matrix solver, which C lacks. Use --target numpy or mpmath.")
        if call.helper == "complex":
            return f"(double complex){self.text(call.args[1], ATOM)}", ATOM
        text = f"symq_{call.helper}({', '.join(map(self._operand, call.operands))})"
        return text if self.is_complex(call) or call.helper in _REAL else f"creal({text})", ATOM

    def _operand(self, operand: sympy.Basic) -> str:
        if isinstance(operand, Closure):
            return f"(symq_function){self.closure(operand)}"
        if isinstance(operand, sympy.Tuple):
            kind = "symq_function" if any(isinstance(each, Closure) for each in operand) else "double complex"
            return f"{len(operand)}, ({kind}[]){{{self.listed(operand)}}}"
        return str(operand) if operand.is_Integer and abs(operand) < 2**31 else self.text(operand)

    def closure(self, closure: Closure) -> str:
        env = f"(double complex[]){{{self.listed(closure.captured)}}}" if len(closure.captured) else "0"
        return f"{{symq_{closure.routine}, {env}}}"

    def choice(self, pairs: list[tuple[sympy.Expr, sympy.Basic]]) -> Text:
        if not pairs or pairs[0][1] == sympy.true:
            return self._print(pairs[0][0] if pairs else sympy.nan)
        return (
            f"{self.text(pairs[0][1], LOGIC)} ? {self.text(pairs[0][0], LOGIC)} : {self.choice(pairs[1:])[0]}",
            CHOICE,
        )

    def other(self, expr: sympy.Basic) -> Text:
        if isinstance(expr, sympy.And | sympy.Or):
            joint = " && " if isinstance(expr, sympy.And) else " || "
            return joint.join(self.text(arg, COMPARISON) for arg in expr.args), LOGIC
        return super().other(expr)


def _lines(statement: str) -> list[str]:
    return [f"    {line}" if k else line for k, line in enumerate(wrapped(statement, 8))]


@cache
def _definitions() -> list[tuple[set[str], set[str], str]]:
    """The helpers, which two empty lines keep apart. Each defines the first of its names that is new."""
    found, known = [], set[str]()
    for text in render("targets/c/helpers.c.jinja").split("\n\n\n"):
        names = re.findall(r"\bsymq_\w+", text)
        known.add(own := next(name for name in names if name not in known))
        found.append(({own}, set(names), text))
    return found
