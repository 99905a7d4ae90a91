"""What the two Python targets share."""

import ast
import re
from collections.abc import Sequence
from functools import cache
from importlib import import_module
from typing import Any, ClassVar

import sympy
from sympy.core.symbol import Str

from symq.emit.code.program import Assignment, Call, Check, Closure, Foreign, Routine
from symq.emit.code.targets.printer import ATOM, LOGIC, POWER, WIDTH, Printer, Text, used, wrapped
from symq.emit.code.templates import render


class PythonPrinter(Printer):
    logic: ClassVar[dict[type, str]]

    def __init__(self) -> None:
        super().__init__()
        self.families: dict[str, None] = {}

    def files(self, stem: str, public: Sequence[Routine], private: Sequence[Routine], **context: Any) -> dict[str, str]:
        """The module, with the helpers that it uses."""
        template = f"targets/{self.target}/functions.py.jinja"
        functions = render(template, public=public, private=private, printer=self, **context)
        known = [each for family in ("", *self.families) for each in _definitions(self.target, family)]
        texts = used(known, _names_in(ast.parse(functions)) | {"np" if self.target == "numpy" else "mp"})
        imports = sorted(text for text in texts if text.startswith(("import ", "from ")))
        outside = [text for text in imports if text.split()[1].split(".")[0] in ("numpy", "mpmath", "scipy")]
        groups = [text for text in imports if text not in outside], outside
        text = render(
            "targets/module.py.jinja",
            imports=[sorted(group, key=lambda text: (text[0] == "f", text)) for group in groups if group],
            names=wrapped(", ".join(f'"{routine.name}"' for routine in public), 4),
            helpers=[text for text in texts if text not in imports],
            functions=functions,
            **context,
        )
        return {f"{stem}.py": text + "\n"}

    def signature(self, routine: Routine) -> str:
        return self.listed(routine.arguments)

    def _lines(self, start: str, value: str) -> list[str]:
        if len(start + value) <= WIDTH - 4:
            return [start + value]
        if call := re.fullmatch(r"(_\w+\()(.*)\)", value) if _is_one_call(value) else None:
            return [start + call[1], *(f"    {line}" for line in wrapped(call[2], 8)), ")"]
        return [f"{start}(", *(f"    {line}" for line in wrapped(value, 8)), ")"]

    def assignment(self, statement: Assignment) -> list[str]:
        return self._lines(f"{statement.name.name} = ", self.text(statement.value))

    def result(self, value: sympy.Basic) -> list[str]:
        return self._lines("return ", self.text(value))

    def check(self, check: Check) -> list[str]:
        holds, text = self.text(check.holds), _quoted(check.text)
        if len(line := f"_require({holds}, {text})") <= WIDTH - 4:
            return [line]
        return ["_require(", *(f"    {line}" for line in [*wrapped(f"{holds},", 8), f"{text},"]), ")"]

    def power(self, base: sympy.Expr, exponent: sympy.Expr) -> Text:
        return f"{self.text(base, ATOM)} ** {self.text(exponent, ATOM)}", POWER

    def call(self, call: Call) -> Text:
        if isinstance(call, Foreign):
            self.families[call.args[1].name] = None
            return f"_pointwise({call.helper}, {self.listed(call.args[2:])})", ATOM
        if call.helper == "complex":
            return f"({self.text(call.args[1])} + 0j)", ATOM
        return f"_{call.helper}({self.listed(call.operands)})", ATOM

    def closure(self, closure: Closure) -> str:
        return f"_Function({', '.join([f'_{closure.routine}', *map(self.text, closure.captured)])})"

    def other(self, expr: sympy.Basic) -> Text:
        if isinstance(expr, Str):
            return _quoted(expr.name), ATOM
        if isinstance(expr, sympy.Tuple):
            return f"({self.listed(expr.args)}{',' * (len(expr.args) == 1)})", ATOM
        if type(expr) in self.logic:
            return self.logic[type(expr)].join(self.text(arg, ATOM) for arg in expr.args), LOGIC
        return super().other(expr)


def _is_one_call(text: str) -> bool:
    return isinstance(ast.parse(text, mode="eval").body, ast.Call)


def _quoted(text: str) -> str:
    return '"' + text.encode("unicode_escape").decode().replace('"', '\\"') + '"'


def _names_in(tree: ast.AST) -> set[str]:
    return {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}


@cache
def _definitions(target: str, family: str) -> list[tuple[set[str], set[str], str]]:
    """The top-level statements of a target's helpers, or of a family's, each with the comments above it."""
    if family:
        source = import_module(f"symq.emit.code.{family}").source(target)
    else:
        source = render(f"targets/{target}/helpers.py.jinja")
    lines, found, start = source.splitlines(), [], 0
    for node in ast.parse(source).body:
        text, start = "\n".join(lines[start : node.end_lineno]).strip("\n"), node.end_lineno or 0
        if isinstance(node, ast.Import | ast.ImportFrom):
            names = {(alias.asname or alias.name).split(".")[0] for alias in node.names}
            found.append((names, set[str](), ast.unparse(node)))
        elif isinstance(node, ast.FunctionDef | ast.ClassDef):
            found.append(({node.name}, _names_in(node), text))
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            found.append((set().union(*map(_names_in, targets)), _names_in(node), text))
    return found
