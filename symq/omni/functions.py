"""ψ made a particular function, and the measures of residuals and counts in terms of those of their variables."""

from collections.abc import Callable

import sympy
from sympy.functions.combinatorial.numbers import stirling

from symq.errors import UnsolvableError
from symq.expr.base import Relation
from symq.expr.measures import Generating, Given, Mean, Measure, Probability, Transform, measures_in
from symq.expr.random import Compound, Copy, Count, Mix, Residual, is_random, linear_form
from symq.omni.notation import Bar, Generic, Positive, Psi
from symq.omni.terms import generic, independent_parts


def power(term: Psi, k: int) -> sympy.Expr:
    """The term for ψ(x) = x^k."""
    return sympy.ff(k, term.order) * _moment(term.of, k - int(term.order)) if k >= term.order else sympy.S.Zero


def exponential(term: Psi, s: sympy.Expr) -> sympy.Expr:
    """The term for ψ(x) = exp(-s x)."""
    return (-s) ** term.order * _transform(term.of, s)


def geometric(term: Psi, z: sympy.Expr) -> sympy.Expr:
    """The term for ψ(n) = z^n."""
    return sympy.log(z) ** term.order * _generating(term.of, z)


def indicator(term: Psi, t: sympy.Expr) -> sympy.Expr:
    """The term for ψ(x) = 1 if x <= t, else 0, where t >= 0."""
    if term.order > 0:
        raise UnsolvableError(f"an indicator has no derivative, so {term} has no value. Integrate the equation first.")
    if not is_random(term.of):
        return sympy.S.One if term.of == 0 else sympy.Piecewise((1, term.of <= t), (0, True))
    return Probability(Relation(generic(term.of), "<=", t))


def convolved(expr: sympy.Expr) -> sympy.Expr:
    """The expression with P[Y + residual(x) <= t] as an integral over the residual's density, for Y >= 0."""
    return expr.xreplace(
        {
            each: _convolution(each.event.left, each.event.right)
            for each in expr.atoms(Probability)
            if each.event.op == "<="
        }
    )


def _convolution(of: sympy.Expr, t: sympy.Expr) -> sympy.Expr:
    last = next((part for scale, part in independent_parts(of) if scale == 1 and isinstance(part, Residual)), None)
    if last is None or any(scale.could_extract_minus_sign() for scale in linear_form(of).values()):
        return indicator(Psi(of, 0), t)
    taken = {symbol.name for symbol in (of + t).free_symbols}
    y = next(symbol for symbol in (sympy.Symbol("y"), *sympy.symbols("y1:100")) if symbol.name not in taken)
    tail = Probability(Relation(last.of, ">", y))
    return sympy.Integral(_convolution(of - last, t - y) * tail, (y, 0, t)) / _moment(last.of, 1)


def written_out(expr: sympy.Expr) -> sympy.Expr:
    """The expression in measures of a model's own variables, as far as independence allows."""
    expr = expr.xreplace({bar: Mean(bar.of) for bar in expr.atoms(Bar)})
    return expr.xreplace({measure: _written_out(measure) for measure in measures_in(expr)})


def _written_out(measure: Measure) -> sympy.Expr:
    if isinstance(measure, Mean):
        of, k = measure.of.as_base_exp()
        rule = _moment_of(of, int(k)) if k.is_Integer and k > 0 else None
    elif isinstance(measure, Transform | Generating) and measure.order == 0:
        rule = _transform_of(measure)
    else:
        rule = None
    return _in_model(measure) if rule is None else written_out(rule)


def _in_model(measure: Measure) -> sympy.Expr:
    """The measure without the paper's symbols. A lone conditioned variable gives a conditional measure."""
    while named := measure.atoms(Generic):
        measure = measure.xreplace({each: each.of for each in named})
    conditioned = measure.atoms(Positive)
    if len(conditioned) == 1 and not measure.has(Copy, Residual, Count):
        (only,) = conditioned
        return Given(measure.xreplace({only: only.of}), Relation(only.of, ">", 0))
    return measure


def _moment(argument: sympy.Expr, k: int) -> sympy.Expr:
    """E[argument^k] by the binomial theorem over its independent parts."""
    moments = [sympy.S.One] + [sympy.S.Zero] * k
    for scale, part in independent_parts(argument):
        own = [scale**j * (Mean(generic(part) ** j) if j and part != 1 else 1) for j in range(k + 1)]
        moments = [
            sympy.Add(
                *(
                    sympy.binomial(n, j) * own[j] * each
                    for j in range(n + 1)
                    for each in sympy.Add.make_args(moments[n - j])
                )
            )
            for n in range(k + 1)
        ]
    return moments[k]


def _moment_of(of: sympy.Expr, k: int) -> sympy.Expr | None:
    if isinstance(of, Generic) and not is_random(of.of):
        return of.of**k
    if isinstance(of, Residual):
        return _moment(_drawn(of.of), k + 1) / ((k + 1) * _moment(_drawn(of.of), 1))
    if isinstance(of, Count):
        return sympy.Add(*(stirling(k, j) * of.rate**j * _moment(of.time, j) for j in range(1, k + 1)))
    if isinstance(of, Mix):
        return of.weight * _moment(of.first, k) + (1 - of.weight) * _moment(of.second, k)
    if isinstance(of, Compound):
        each = [Mean(of.of**j) for j in range(1, k + 1)]
        marks = sympy.symbols(f"m:{k}", cls=sympy.Dummy)
        total = sympy.Add(*(_falling(of.number, j) * sympy.bell(k, j, marks) for j in range(1, k + 1)))
        return total.xreplace(dict(zip(marks, each, strict=True)))
    return None


def _falling(number: sympy.Expr, k: int) -> sympy.Expr:
    return sympy.Add(*(stirling(k, j, kind=1, signed=True) * _moment(number, j) for j in range(1, k + 1)))


def _drawn(of: sympy.Expr) -> sympy.Expr:
    """The operand of a residual as an argument of ψ."""
    return of if of.has(Copy, Residual) or not is_random(of) else Copy(of, 1)


def _transform(argument: sympy.Expr, s: sympy.Expr) -> sympy.Expr:
    return _product(argument, lambda c: sympy.exp(-s * c), lambda of, c: Transform(of, 0, s * c) if s != 0 else 1)


def _generating(argument: sympy.Expr, z: sympy.Expr) -> sympy.Expr:
    return _product(argument, lambda c: z**c, lambda of, c: Generating(of, 0, z**c) if z != 1 else 1)


def _product(argument: sympy.Expr, fixed: Callable[..., sympy.Expr], drawn: Callable[..., sympy.Expr]) -> sympy.Expr:
    return sympy.Mul(
        *(fixed(scale) if part == 1 else drawn(generic(part), scale) for scale, part in independent_parts(argument))
    )


def _transform_of(measure: Transform | Generating) -> sympy.Expr | None:
    of, point = measure.of, measure.point
    again: Callable[[sympy.Expr, sympy.Expr], sympy.Expr]
    if isinstance(measure, Transform):
        again, s, z = _transform, point, sympy.exp(-point)
    else:
        again, s, z = _generating, -sympy.log(point), point
    if isinstance(of, Generic) and not is_random(of.of):
        return again(of.of, point)
    if isinstance(of, Residual):
        return (1 - _transform(_drawn(of.of), s)) / (s * _moment(_drawn(of.of), 1))
    if isinstance(of, Count):
        return _transform(of.time, of.rate * (1 - z))
    if isinstance(of, Mix):
        return of.weight * again(of.first, point) + (1 - of.weight) * again(of.second, point)
    if isinstance(of, Compound):
        return _generating(of.number, written_out(again(Copy(of.of, 1), point)))
    return None
