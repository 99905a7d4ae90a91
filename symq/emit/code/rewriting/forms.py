"""Equal forms of a rational function: the one that cancels least, and Horner's."""

from collections import defaultdict

import sympy

from symq.algebra.fraction import factor, factors, fraction
from symq.algebra.tidy import oriented, shortest, size
from symq.emit.code.program import free, is_elementary, parts
from symq.emit.code.rewriting.samples import Samples

_HARMLESS_BITS, _SLACK_BITS = 5, 2
_SHORT, _LONG = 60, 5  # the size of a formula that is not worth more work, and the terms of a sum that is nested
_MOST_PARTS, _HIGHEST_POWER = 8, 4  # beyond these, multiplying a sum out costs more than it saves
_DEEPEST = 60  # compilers refuse much deeper nesting


def best_form(expr: sympy.Expr, samples: Samples) -> sympy.Expr:
    """A sum of the parameters in its shortest form, unless another one loses fewer digits.

    A moment of the wait has positive coefficients in load/(1 - load), and alternating ones in most other forms.
    """
    if not (expr.is_Add and is_elementary(expr) and free(expr) and samples.values(expr)):
        return expr
    forms = [expr]
    if any(part.is_Pow and part.exp.is_negative for part in parts(expr)):
        forms.insert(0, oriented(shortest(expr), samples.sign))
    if size(forms[0]) > _SHORT or samples.lost_bits(forms[0]) > _HARMLESS_BITS:
        forms += [factor(expr), *_in_ratios(expr)]
    losses = {form: samples.lost_bits(form) for form in forms if len(samples.values(form)) >= len(samples.values(expr))}
    most = max(min(losses.values()) + _SLACK_BITS, _HARMLESS_BITS)
    return _with_horner(min((form for form, loss in losses.items() if loss <= most), key=size))


def _with_horner(expr: sympy.Expr, room: int = _DEEPEST) -> sympy.Expr:
    """With each long polynomial in the parameters nested, first in the one of the highest degree."""
    if not (expr.is_Add or expr.is_Mul or expr.is_Pow):
        return expr
    if expr.is_Add and len(expr.args) >= _LONG:
        choices = [(x, _by_power(expr, x)) for x in sorted(free(expr), key=str)]
        x, coefficients = max(choices, key=lambda pair: len(pair[1]), default=(expr, {}))
        if 2 < len(coefficients) <= room:
            return _nested({k: _with_horner(each, room - len(coefficients)) for k, each in coefficients.items()}, x)
    args = tuple(_with_horner(arg, room - expr.is_Add) for arg in expr.args)
    return expr if args == expr.args else expr.func(*args)


def collected(expr: sympy.Expr, samples: Samples) -> sympy.Expr:
    """A sum as a polynomial in its products, roots and the like, so that what can cancel exactly does."""
    hidden: dict[sympy.Expr, sympy.Symbol] = {}

    def hide(part: sympy.Expr) -> sympy.Expr:
        if is_elementary(part):
            return part
        if part.is_Add or part.is_Mul or (part.is_Pow and part.exp.is_Integer and 0 < part.exp <= _HIGHEST_POWER):
            return part.func(*map(hide, part.args))
        return hidden.setdefault(part, sympy.Symbol(f"_part{len(hidden)}"))

    plain = hide(expr)
    if len(hidden) > _MOST_PARTS or plain.has(sympy.oo, -sympy.oo, sympy.nan):
        return expr
    (above, below), groups, names = fraction(plain), defaultdict(list), hidden.values()
    for term in sympy.Add.make_args(above):
        rest, key = term.as_independent(*names, as_Add=False)
        groups[key].append(rest)
    if len(groups) > 2 * len(expr.args):
        return expr
    terms = (key * oriented(factor(sympy.Add(*each) / below), samples.sign) for key, each in groups.items())
    return sympy.Add(*terms).xreplace({name: part for part, name in hidden.items()})


def _in_ratios(expr: sympy.Expr) -> list[sympy.Expr]:
    """The expression in v/gap, for each gap = a - b*v in its denominator."""
    forms, ratio = [], sympy.Symbol("_ratio")
    gaps = sorted(
        (power, index, base) for index, (base, power) in enumerate(factors(expr)[1]) if power < 0 and base.is_Add
    )
    for _, _, gap in gaps[:2]:
        for symbol in sorted(free(gap), key=str)[:4]:
            start, slope = gap.xreplace({symbol: sympy.S.Zero}), gap.diff(symbol)
            if start == 0 or symbol in free(slope) or not start.is_polynomial():
                continue
            above, below = fraction(expr.xreplace({symbol: start * ratio / (1 - slope * ratio)}))
            if above.is_polynomial(ratio) and ratio not in free(below):
                coefficients = {power: factor(each / below) for power, each in _by_power(above, ratio).items()}
                forms.append(_nested(coefficients, symbol / gap))
    return forms


def _by_power(expr: sympy.Expr, x: sympy.Symbol) -> dict[int, sympy.Expr]:
    """The coefficients of a sum of monomials in x, or nothing if it is not one."""
    groups = defaultdict(list)
    for term in sympy.Add.make_args(expr):
        varying = [each for each in sympy.Mul.make_args(term) if x in free(each)]
        base, power = varying[0].as_base_exp() if varying else (x, sympy.S.Zero)
        if len(varying) > 1 or base != x or not (power.is_Integer and power >= 0):
            return {}
        groups[int(power)].append(sympy.Mul(*(each for each in sympy.Mul.make_args(term) if x not in free(each))))
    return {power: sympy.Add(*groups[power]) for power in sorted(groups)}


def gathered(expr: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
    """A sum with the polynomial beside each transcendental part factored, which undoes an expansion."""
    groups = defaultdict(list)
    for term in sympy.Add.make_args(expr):
        other = sympy.Mul(*(each for each in sympy.Mul.make_args(term) if x in free(each) and not _by_power(each, x)))
        groups[other].append(term / other)
    if len(groups) == 1 or max(map(len, groups.values())) < 4 or not is_elementary(expr):
        return expr
    sums = {other: sympy.Add(*terms) for other, terms in groups.items()}
    return sympy.Add(*(other * min(each, factor(each), key=sympy.count_ops) for other, each in sums.items()))


def horner(expr: sympy.Expr, x: sympy.Symbol, samples: Samples) -> sympy.Expr:
    """A sum of monomials in x, nested, with each coefficient gathered."""
    coefficients = _by_power(expr, x)
    return _nested({power: best_form(each, samples) for power, each in coefficients.items()}, x) or expr


def _nested(coefficients: dict[int, sympy.Expr], x: sympy.Expr) -> sympy.Expr:
    if len(coefficients) > _DEEPEST:
        return sympy.Add(*(each * x**power for power, each in coefficients.items()))
    nested, above = sympy.S.Zero, max(coefficients, default=0)
    for power, coefficient in reversed(coefficients.items()):
        nested, above = coefficient + x ** (above - power) * nested, power
    return nested * x**above
