"""The nodes of expr/cycle.py in generated Python: the solver of a cycle for any number of customers."""

import ast
import re
from importlib.resources import files

import sympy

from symq.emit.code.templates import render
from symq.expr import cycle
from symq.expr.functions import Special


def call(node: Special) -> tuple[str, tuple[sympy.Basic, ...]]:
    """The helper that computes the node, and its arguments."""
    return f"_{node.keyword}", node.args


def source(target: str) -> str:
    """The helpers for "numpy" or "mpmath"."""
    modules = ["averages", "chain"] if target == "numpy" else ["averages"]
    parts = [render(f"cycle/{name}.py.jinja", limits=cycle) for name in (target, "measures")]
    return "\n\n\n".join([*map(_copied, modules), *parts])


def _copied(module: str) -> str:
    """A module of symq.numeric.cycle without its docstring, and with its names made private."""
    text = (files("symq.numeric") / "cycle" / f"{module}.py").read_text(encoding="utf-8")
    code = "\n".join(text.splitlines()[ast.parse(text).body[0].end_lineno :])
    return re.sub(r"\b(?:cycle_|Cycle)", "_cycle_", code).strip()
