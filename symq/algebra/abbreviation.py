"""Formulas in a model's `let` names, such as rho."""

from collections.abc import Mapping
from functools import lru_cache

import sympy

from symq.algebra.fraction import factor, fraction
from symq.algebra.signs import Signs
from symq.algebra.tidy import inside, oriented, shortest, size
from symq.expr.base import Node

_LONG_MEANING = 12  # solving a longer one for a parameter brings in false poles


def abbreviate(expr: sympy.Expr, meanings: Mapping[sympy.Symbol, sympy.Expr], signs: Signs) -> sympy.Expr:
    """The formula with each abbreviation put in wherever that shortens it."""
    for symbol, meaning in meanings.items():
        if expr == meaning:
            expr = symbol
        elif size(meaning) > _LONG_MEANING:
            expr = oriented(_complement_named(expr, symbol, meaning), signs)
        else:
            expr = _restored(_abbreviated(expr, symbol, tuple(_solved_for(meaning, symbol)), signs), symbol, meaning)
    return expr


def _complement_named(expr: sympy.Expr, symbol: sympy.Symbol, meaning: sympy.Expr) -> sympy.Expr:
    """With each bracket that is the numerator of 1 - meaning written as 1 - symbol times the rest."""
    above, below = fraction(1 - meaning)
    brackets = [part for part in expr.atoms(sympy.Add) if size(part) < 2 * size(above)]
    ratios = {part: factor(part / above) for part in brackets if part.free_symbols == above.free_symbols}
    named = expr.xreplace({part: sympy.Mul(c, 1 - symbol, below) for part, c in ratios.items() if c.is_number})
    return min(expr, named, key=size)


def _restored(expr: sympy.Expr, symbol: sympy.Symbol, meaning: sympy.Expr) -> sympy.Expr:
    """With terms such as rho/lam written E[S] again."""
    if expr.is_Add:
        return sympy.Add(*(_restored(term, symbol, meaning) for term in expr.args))
    if expr.is_Mul:
        expr = sympy.Mul(*(_restored(part, symbol, meaning) for part in expr.args))
    if not expr.is_Mul or not any(part.as_base_exp()[0] == symbol for part in expr.args):
        return expr
    back = sympy.Mul(*(part.xreplace({symbol: meaning}) if not part.has(sympy.Add) else part for part in expr.args))
    return back if len(sympy.Mul.make_args(back)) < len(expr.args) and size(back) < size(expr) else expr


def _solved_for(meaning: sympy.Expr, symbol: sympy.Symbol) -> list[tuple[sympy.Expr, sympy.Expr]]:
    """Each quantity in which `symbol = meaning` is linear, with its value from that equation."""
    numerator, unknown, found = fraction(meaning - symbol)[0], sympy.Dummy(), []
    quantities = {
        part.as_base_exp()[0] for term in sympy.Add.make_args(numerator) for part in sympy.Mul.make_args(term)
    }
    for quantity in sorted(quantities, key=sympy.default_sort_key):
        if quantity != symbol and isinstance(quantity, sympy.Symbol | Node):
            line = numerator.xreplace({quantity: unknown})
            if not (slope := line.diff(unknown)).has(unknown):
                found.append((quantity, -line.xreplace({unknown: sympy.S.Zero}) / slope))
    return found


@lru_cache(maxsize=4096)
def _abbreviated(expr: sympy.Expr, symbol: sympy.Symbol, choices: tuple, signs: Signs) -> sympy.Expr:
    if not any(expr.has(quantity) for quantity, _ in choices) or expr.is_Atom:
        return expr

    def visit(part: sympy.Expr) -> sympy.Expr:
        return _abbreviated(part, symbol, choices, signs)

    if not (expr.is_Add or expr.is_Mul or expr.is_Pow):
        return inside(expr, visit, signs)
    forms = [expr.func(*map(visit, expr.args))]
    wanted = set.intersection(*(value.atoms(sympy.Symbol, Node) | {quantity} for quantity, value in choices)) - {symbol}
    measures = [quantity for quantity, _ in choices if not quantity.is_Symbol]
    whole = expr if expr.is_Add else forms[0]
    if all(whole.has(each) for each in wanted) and size(whole) < (400 if whole.is_Add else 60):
        swapped = [oriented(shortest(_swapped(whole, *choice)), signs) for choice in choices]
        swapped = [
            form for form in swapped if all(_is_harmless(each, symbol) for each in _divisors(form) - _divisors(whole))
        ]
        forms += [form for form in swapped if not form.has(*measures) or _terms(form) < _terms(whole)]
    return min(forms, key=lambda form: size(form) - 0.6 * form.has(symbol))


def _is_harmless(divisor: sympy.Expr, symbol: sympy.Symbol) -> bool:
    return bool(divisor.is_Symbol or (divisor.is_Add and divisor.has(symbol)))


def _divisors(expr: sympy.Expr) -> set[sympy.Expr]:
    return {power.base for power in expr.atoms(sympy.Pow) if power.exp.is_negative}


def _terms(expr: sympy.Expr) -> int:
    return sum(len(part.args) - 1 for part in expr.atoms(sympy.Add))


def _swapped(expr: sympy.Expr, quantity: sympy.Expr, value: sympy.Expr) -> sympy.Expr:
    """`quantity` replaced outside the arguments of functions."""
    if expr == quantity:
        return value
    if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
        return expr.func(*(_swapped(arg, quantity, value) for arg in expr.args))
    return expr
