"""Objects that typeset themselves in a notebook. Nothing heavy loads until one is shown."""

import sys
from typing import Any, TypeVar

import sympy
from sympy.printing.latex import tex_greek_dictionary

from symq.expr.base import Node
from symq.language.model import Model

_Class = TypeVar("_Class", bound=type)
_CELL_WIDTH = 48.0  # ems


def typeset(kind: _Class) -> _Class:
    """Give a class the display that symq.api.reporting.display makes for it."""
    kind._repr_html_ = _html  # type: ignore[attr-defined]
    return kind


def _html(subject: Any) -> str:
    from symq.api.reporting.display import to_html

    return to_html(subject)


def _inside_sympy(node: Node, printer: Any, **options: Any) -> str:
    """A node within a formula that `sympy.latex` is printing."""
    from symq.emit.latex import Formula

    formula = Formula.of(node)
    return rf"\left[{formula}\right]" if formula.clauses else f"{{{formula}}}"


def _formula(expr: sympy.Expr) -> str | None:
    """A formula of ours in our own order and broken into lines. Any other is left to SymPy."""
    from symq.emit.latex import Formula

    if not expr.has(Node):
        return expr._repr_latex_()
    rows = Formula.of(expr).rows(_CELL_WIDTH)
    body = rows[0] if len(rows) == 1 else r"\begin{aligned}" + r" \\ ".join(rows) + r"\end{aligned}"
    return rf"$\displaystyle {body}$"


def _attach() -> None:
    typeset(Model)
    Node._latex = _inside_sympy
    Node._repr_latex_ = _formula
    tex_greek_dictionary.setdefault("lam", r"\lambda")
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if shell and sympy.Expr not in (printers := shell.display_formatter.formatters["text/latex"].type_printers):
        printers[sympy.Expr] = _formula


_attach()
