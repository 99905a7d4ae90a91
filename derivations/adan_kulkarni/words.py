"""Matrix equations as polynomials in letters that do not commute, so that a comparison holds for any size."""

from collections.abc import Iterable
from typing import Any

import sympy

import symq

Words = dict[tuple[sympy.Expr, ...], sympy.Expr]
_SCALARS = {"I": sympy.S.One, "lambda": sympy.Symbol("lambda")}


def letters(names: str) -> Any:
    """Vectors and matrices, named as symq prints them."""
    return [sympy.Symbol(name, commutative=False) for name in names.split()]


def _read(shown: sympy.Basic) -> sympy.Expr:
    if shown.is_Atom:
        return shown
    if hasattr(shown, "name"):
        return _SCALARS.get(str(shown)) or letters(str(shown))[0]
    return (sympy.Add if shown.is_Add else sympy.Mul)(*map(_read, shown.args))


def _words(polynomial: sympy.Expr) -> Words:
    words: Words = {}
    for term in sympy.Add.make_args(sympy.expand(polynomial)):
        scalars, word = term.args_cnc()
        words[tuple(word)] = words.get(tuple(word), 0) + sympy.Mul(*scalars)
    return words


def among(steps: Iterable[Any], equations: Iterable[tuple[Any, Any]]) -> symq.Verdict:
    """Each equation against the derived one whose left side has the same words."""
    derived = {frozenset(_words(_read(step.after.left))): step.after for step in steps}
    pairs = []
    for left, right in equations:
        found = derived[frozenset(_words(left))]
        ours, theirs = _words(_read(found.left) - _read(found.right)), _words(left - right)
        pairs += [(theirs.get(word, 0), ours.get(word, 0)) for word in ours | theirs]
    return symq.Verdict.of_identity([first for first, _ in pairs], [second for _, second in pairs])
