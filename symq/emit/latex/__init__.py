"""Expressions to LaTeX that needs amsmath alone."""

import sympy

from symq.emit.latex.formula import Formula
from symq.emit.latex.names import portable

__all__ = ["Formula", "fragment", "to_latex"]

ARTICLE_WIDTH = 32.0  # ems: the narrowest text block of the standard classes


def to_latex(expr: sympy.Basic) -> str:
    r"""An expression on one line. Names for roots and the like are defined after a "where".

    >>> print(to_latex(sympy.Symbol("lam") / (1 - sympy.Symbol("rho"))))
    \frac{\lambda}{1 - \rho}
    """
    return portable(str(Formula.of(expr)))


def fragment(*sides: sympy.Basic) -> str:
    """The display `left = right`, or of one relation, to paste into a paper. It breaks across lines and pages."""
    return portable(Formula.of(*sides).display(ARTICLE_WIDTH))
