"""Equal forms of a rational function: the one that cancels least, and Horner's."""

from collections import defaultdict

import sympy

from symq.algebra.fraction import factor, factors, fraction
from symq.emit.code.program import free, is_elementary
from symq.emit.code.rewriting.samples import Samples

_HARMLESS_BITS, _GAIN_BITS = 5, 3


def best_form(expr: sympy.Expr, samples: Samples) -> sympy.Expr:
    """A sum of the parameters as it is, factored, or in powers of load/(1 - load): whichever loses fewest digits.

    A moment of the wait has positive coefficients in load/(1 - load), and alternating ones in most other forms.
    """
    if not (expr.is_Add and is_elementary(expr) and free(expr)) or samples.lost_bits(expr) <= _HARMLESS_BITS:
        return expr
    best = expr
    for form in (factor(expr), *_in_ratios(expr)):
        if samples.values(form) and samples.lost_bits(form) <= samples.lost_bits(best) - _GAIN_BITS:
            best = form
    return best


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
            if above.is_polynomial(ratio):
                terms = [factor(each / below) * ratio**power for power, each in _by_power(above, ratio).items()]
                if ratio not in free(below):
                    forms.append(sympy.Add(*terms).xreplace({ratio: symbol / gap}))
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
    if not coefficients or max(coefficients) > 60:  # deeper nesting than compilers like
        return expr
    nested, above = sympy.S.Zero, max(coefficients)
    for power, coefficient in reversed(coefficients.items()):
        nested, above = best_form(coefficient, samples) + x ** (above - power) * nested, power
    return nested * x**above
