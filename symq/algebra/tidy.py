"""Formulas as a person would write them: the shortest of a few equal forms."""

from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache

import sympy

from symq.algebra.fraction import factor, factors, fraction
from symq.algebra.signs import Signs
from symq.expr.base import MIRROR, Node, Relation
from symq.expr.functions import Special, apply, bind, rewritten
from symq.expr.measures import Differentiable

_MOST_TERMS = 120  # a longer sum in many quantities is left as the series gave it
_FEW = 4


def tidy(expr: sympy.Expr, signs: Signs) -> sympy.Expr:
    """An equal formula, factored or grouped, with each bracket turned so that it is positive."""
    return _powers_joined(oriented(shortest(inside(expr, lambda part: tidy(part, signs), signs)), signs))


def tidy_terms(expr: sympy.Expr, signs: Signs) -> sympy.Expr:
    """The same for each term of a sum on its own."""
    terms = (shortest(inside(term, lambda part: tidy(part, signs), signs)) for term in sympy.Add.make_args(expr))
    return oriented(sympy.Add(*terms), signs)


def plain_inequality(relation: Relation, signs: Signs) -> Relation:
    """An inequality without the factors whose sign is known, and with no minus sign on either side."""
    if relation.op in ("==", "!=") or relation.has(sympy.Piecewise, sympy.oo, sympy.nan):
        return relation
    content, found = factors(relation.right - relation.left if "<" in relation.op else relation.left - relation.right)
    known = [(signs(base), base, power) for base, power in found if power % 2]
    positive = sympy.sign(content) * sympy.Mul(*(sign or base for sign, base, _ in known))
    if positive.is_number:
        return relation
    terms = sympy.Add.make_args(fraction(positive)[0])
    left, right = (sympy.Add(*(sign * term for term in terms if sign * term.as_coeff_Mul()[0] > 0)) for sign in (-1, 1))
    sides, op = (tidy(left, signs), tidy(right, signs)), "<=" if "=" in relation.op else "<"
    return Relation(sides[1], MIRROR[op], sides[0]) if left.is_number else Relation(sides[0], op, sides[1])


@lru_cache(maxsize=100_000)
def size(expr: sympy.Basic) -> float:
    """Roughly, the ink that a formula takes."""
    if expr.is_Rational:
        return (abs(expr.p) != 1) * len(hex(expr.p)) / 4 + (expr.q != 1) * len(hex(expr.q)) / 4
    if expr.is_Atom or (isinstance(expr, Node) and not isinstance(expr, Special | Differentiable)):
        return 1.0 if expr.is_Atom else 2.0
    if expr.is_Pow and expr.exp.is_Integer:
        below = expr.exp.is_negative and (4 if _holds_fraction(expr.base) else 0.1)
        return size(expr.base) + 0.4 * (abs(expr.exp) != 1) + below
    stacked = expr.is_Mul and any(map(_holds_fraction, expr.args)) and _is_fraction(expr)
    return sum(map(size, expr.args)) + (0.5 * len(expr.args) if expr.is_Add else not expr.is_Mul) + 5 * stacked


def _is_fraction(term: sympy.Expr) -> bool:
    parts = sympy.Mul.make_args(term)
    return any((part.is_Pow and part.exp.is_negative) or (part.is_Rational and part.q != 1) for part in parts)


def _holds_fraction(expr: sympy.Expr) -> bool:
    return bool(expr.is_Add and any(map(_is_fraction, expr.args)))


def inside(expr: sympy.Expr, visit: Callable[[sympy.Expr], sympy.Expr], signs: Signs) -> sympy.Expr:
    """The expression with `visit` applied to the arguments of its functions and roots."""
    if isinstance(expr, sympy.Lambda):
        variable = sympy.Dummy("x")
        return bind(variable, visit(apply(expr, variable)))
    if isinstance(expr, sympy.Piecewise):
        return sympy.Piecewise(*((visit(value), test) for value, test in expr.args))
    if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer) or isinstance(expr, sympy.Tuple):
        args = tuple(inside(arg, visit, signs) for arg in expr.args)
        return expr if args == expr.args else expr.func(*args)
    if expr.is_Pow and expr.exp.is_Rational and expr.exp.q == 2:
        return _square_root(expr.base, visit, signs) ** expr.exp.p
    if isinstance(expr, Special) and not expr.family:
        nested = sympy.Lambda | sympy.Tuple
        return expr.func(*(inside(arg, visit, signs) if isinstance(arg, nested) else visit(arg) for arg in expr.args))
    if isinstance(expr, Differentiable):
        return expr.func(expr.of, expr.order, visit(expr.point))
    if expr.is_Pow or isinstance(expr, sympy.exp | sympy.log):
        return expr.func(*map(visit, expr.args))
    return expr


def _powers_joined(expr: sympy.Expr) -> sympy.Expr:
    """rho^k/rho as rho^(k - 1), which also has a value at rho = 0."""
    if not any(power.exp.free_symbols for power in expr.atoms(sympy.Pow)):
        return expr

    def rule(product: sympy.Expr) -> sympy.Expr | None:
        bases = [part.as_base_exp()[0] for part in product.args]
        if len(set(bases)) == len(bases):
            return None
        return sympy.Mul(*(base**power for base, power in product.as_powers_dict().items()))

    return rewritten(expr, rule, sympy.Mul)


def _square_root(radicand: sympy.Expr, visit: Callable[[sympy.Expr], sympy.Expr], signs: Signs) -> sympy.Expr:
    content, found = factors(radicand)
    outside, under = sympy.sqrt(abs(content)), sympy.sign(content)
    for base, power in found:
        sign = signs(base) if abs(power) > 1 else None
        taken = int(power / 2) if sign else 0
        outside, under = outside * ((sign or 1) * base) ** taken, under * base ** (power - 2 * taken)
    return outside * sympy.sqrt(visit(under))


def shortest(expr: sympy.Expr) -> sympy.Expr:
    """The least ink among the factored form and a few groupings."""
    if expr.is_Atom or expr.has(sympy.oo, -sympy.oo, sympy.nan) or not (expr.is_Add or expr.is_Mul or expr.is_Pow):
        return expr
    brackets = {power.base for power in expr.atoms(sympy.Pow) if power.base.is_Add}
    few = len(expr.atoms(sympy.Symbol, Node)) <= _FEW and len(brackets) <= 3 * _FEW
    if not few and (max(len(part.args) for part in expr.atoms(sympy.Add) | {expr}) > _MOST_TERMS or len(brackets) > 12):
        return expr
    whole = factor(expr)
    forms = [whole, expr]
    if size(whole) > 8:
        numerator, denominator = fraction(expr)
        forms.append(_grouped(sympy.Add.make_args(expr), _is_bracket_below))
        forms.append(_grouped([term / denominator for term in sympy.Add.make_args(numerator)], _is_function))
        forms.append(_grouped([term / denominator for term in sympy.Add.make_args(numerator)], _is_measure))
        forms += [_grouped(sympy.Add.make_args(form), _is_bracket_below) for form in forms[-2:]]
    return min(forms, key=size)


def _is_bracket_below(part: sympy.Expr) -> bool:
    return bool(part.is_Pow and part.base.is_Add and part.exp.is_negative)


def _is_function(part: sympy.Expr) -> bool:
    base = part.base if part.is_Pow and part.exp.is_Integer else part
    return not base.is_Add and (base.has(Special, Differentiable, sympy.Function) or base.is_Pow)


def _is_measure(part: sympy.Expr) -> bool:
    return _is_function(part) or isinstance(part.as_base_exp()[0], Node)


def _grouped(terms: list[sympy.Expr], is_key: Callable[[sympy.Expr], bool]) -> sympy.Expr:
    """The terms gathered by their key factors, with each gathered sum factored."""
    groups = defaultdict(list)
    for term in terms:
        parts = sympy.Mul.make_args(term)
        groups[sympy.Mul(*filter(is_key, parts))].append(sympy.Mul(*(part for part in parts if not is_key(part))))
    sums = {key: sympy.Add(*group) for key, group in groups.items()}
    return sympy.Add(*(_factored_if_short(key, total) for key, total in sums.items()))


def _factored_if_short(key: sympy.Expr, total: sympy.Expr) -> sympy.Expr:
    if not total.is_Add:
        return key * total
    content, found = factors(total)
    whole = sympy.Mul(content, key, *(base**power for base, power in found))
    return whole if size(whole) <= size(key * total) + 1 else key * total


def oriented(expr: sympy.Expr, signs: Callable[[sympy.Expr], int | None], alone: bool = True) -> sympy.Expr:
    """With each bracket turned so that it is positive, or else has few minus signs."""
    if expr.is_Add:
        terms = tuple(oriented(term, signs, alone=False) for term in expr.args)
        return expr if terms == expr.args else sympy.Add(*terms)
    if not (expr.is_Mul or expr.is_Pow):
        return expr
    sign, parts, free = 1, list[tuple[sympy.Expr, sympy.Expr]](), None
    for part in sympy.Mul.make_args(expr):
        base, power = part.args if part.is_Pow else (part, sympy.S.One)
        if base.is_Add and power.is_Integer:
            content, base = base.primitive()
            sign *= content**power
            known = signs(base) if len(base.args) <= 12 else None
            negatives = sum(term.as_coeff_Mul()[0].is_negative for term in base.args)
            if (
                known == -1
                or (known is None and 2 * negatives > len(base.args))
                or (known is None and 2 * negatives == len(base.args) and not alone and base.could_extract_minus_sign())
            ):
                base, sign = -base, sign * (-1) ** (int(power) % 2)
            if known is None and power % 2 and negatives not in (0, len(base.args)):
                free = len(parts)
            base = oriented(base, signs)
        parts.append((base, power))
    if alone and free is not None and sign * expr.as_coeff_Mul()[0] < 0:  # a bracket of unknown sign takes the minus
        parts[free], sign = (-parts[free][0], parts[free][1]), -sign
    return sympy.Mul(sign, *(base**power for base, power in parts))
