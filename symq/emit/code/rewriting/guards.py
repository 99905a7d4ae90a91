"""Guards for the removable singularities that are not at the origin, such as the zeros of a kernel.

Inside `at(...)`, a denominator whose terms cancel is wrapped in `apart(...)`, which spoils the result. The helper
`at` then takes the mean over a circle around the point instead.
"""

from functools import cache

import sympy

from symq.emit.code.program import Call, Foreign, free, is_call, is_elementary, parts
from symq.emit.code.rewriting.samples import Samples
from symq.expr.functions import bind

_ORBITS = ("orbit_product", "orbit_sum")
_INVERSIONS = ("invert", "invert_pieces", "jump", "coefficient", "quantile")


def _keeps_sign(expr: sympy.Expr, x: sympy.Symbol, samples: Samples) -> int:
    """The sign that an expression plainly has for all x > 0, or 0."""
    if x not in free(expr):
        return samples.sign(expr) or 0
    if expr == x or isinstance(expr, sympy.exp) or is_call(expr, "law", "exprel", "fixed_point"):
        return 1
    if expr.is_Pow:
        sign = _keeps_sign(expr.base, x, samples)
        return sign ** abs(int(expr.exp)) if expr.exp.is_Integer else max(sign, 0)
    if isinstance(expr, sympy.log):
        return int(_keeps_sign(expr.args[0] - 1, x, samples) > 0)
    if is_call(expr, "divided"):
        stable = expr.args[-2]
        return 0 if stable.expr.is_Add else _keeps_sign(stable.expr, stable.variables[0], samples)
    if is_call(expr, "logrel"):
        return int((-1) ** (expr.args[1] - 1))
    signs = [_keeps_sign(arg, x, samples) for arg in expr.args] if expr.is_Add or expr.is_Mul else [0]
    return int(sympy.prod(signs)) if expr.is_Mul else signs[0] * (len(set(signs)) == 1)


def needs_guard(body: sympy.Expr, x: sympy.Symbol, samples: Samples) -> bool:
    """Whether an analytic function may read 0/0: a denominator can vanish, and so can the rest."""
    powers = [each.as_base_exp() if each.is_Pow else (each, 1) for each in sympy.Mul.make_args(body) if x in free(each)]
    above = [base for base, power in powers if not sympy.sympify(power, strict=True).is_negative]
    inner = [part for base, _ in powers for part in parts(base) if x in free(part)]
    below = [part.base for part in inner if part.is_Pow and part.exp.is_negative and x in free(part.base)]

    def may_vanish(base: sympy.Expr) -> bool:
        return base == x or not _keeps_sign(base, x, samples)

    if any(is_call(part, *_ORBITS) for part in inner) or any(map(may_vanish, below)):
        return True
    return any(map(may_vanish, above)) and any(may_vanish(base) for base, _ in powers if base not in above)


def across_parameters(expr: sympy.Expr, symbols: list[sympy.Symbol], samples: Samples) -> sympy.Expr:
    """Continued across 0/0 in the parameters, as where two rates meet, along a line that moves them apart."""
    risky = [
        part.base
        for part in parts(expr)
        if part.is_Pow and part.exp.is_negative and part.base.is_Add and is_elementary(part.base)
        if samples.signs(part.base) >= {-1, 1}
    ]
    risky += [part for part in parts(expr) if is_call(part, *_ORBITS) and _may_meet_pole(part, samples)]
    moved = [symbol for symbol in symbols if any(symbol in free(base) for base in risky)]
    if not moved or expr.has(sympy.oo) or any(isinstance(part, Foreign) for part in parts(expr)):
        return expr
    step = sympy.Symbol("_step")
    line = {symbol: symbol * Call("along", step, k) for k, symbol in enumerate(moved, 1)}
    return Call("at", bind(step, expr.xreplace(line)), 0, 0)


def _may_meet_pole(orbit: Call, samples: Samples) -> bool:
    """Whether an orbit runs to infinity in equal steps, past a denominator that can vanish."""
    *functions, step, _ = orbit.operands
    x = step.variables[0]
    return x not in free(step.expr - x) and any(needs_guard(f.expr, f.variables[0], samples) for f in functions)


def guarded(expr: sympy.Basic, samples: Samples) -> sympy.Basic:
    """With a second variable, the guard, for the function of each `at`, and with its denominators watched."""

    @cache
    def visit(
        part: sympy.Basic, moving: frozenset[sympy.Symbol], guard: sympy.Symbol | None, sums: bool
    ) -> sympy.Basic:
        if not part.args:
            return part
        if is_call(part, "at"):
            function, order, point = part.operands
            x = function.variables[0]
            own = sympy.Symbol(f"_guard{x.name}")
            body = visit(function.expr, frozenset([x]), own, _divides_by_offset(function))
            inner = sympy.Basic.__new__(sympy.Lambda, sympy.Tuple(x, own), body)
            return Call("at", inner, order, visit(point, moving, guard, False))
        if not moving & free(part):
            moving, guard = frozenset(), None
        if isinstance(part, sympy.Lambda):
            return sympy.Basic.__new__(sympy.Lambda, part.args[0], visit(part.expr, moving, guard, False))
        if guard is not None and is_call(part, *_ORBITS):
            functions = [
                sympy.Basic.__new__(
                    sympy.Lambda, each.args[0], visit(each.expr, moving | {*each.variables}, guard, False)
                )
                for each in part.args[1:-1]
            ]
            return Call(part.helper, *functions, visit(part.args[-1], moving, guard, False))
        if part.is_Pow and part.exp.is_negative and guard is not None:
            return watched(part.base, moving, guard) ** part.exp
        if sums and part.is_Add and guard is not None:
            return watched(part, moving, guard)
        return part.func(*(visit(arg, moving, guard, sums and bool(part.is_Mul or part.is_Pow)) for arg in part.args))

    def watched(base: sympy.Expr, moving: frozenset[sympy.Symbol], guard: sympy.Symbol) -> sympy.Expr:
        inner = visit(base, moving, guard, False)
        variables = sorted(moving & free(base), key=str)
        if len(variables) == 1 and _keeps_sign(base, variables[0], samples):
            return inner
        if is_call(inner, "divided"):
            *plain, stable, point = inner.operands
            body = watched(stable.expr, moving | {*stable.variables}, guard)
            return Call("divided", *plain, sympy.Basic.__new__(sympy.Lambda, stable.args[0], body), point)
        if is_call(inner, "minus"):
            return Call("apart", [inner.args[1], -inner.args[2]], guard)
        return Call("apart", inner.args, guard) if inner.is_Add else inner

    return visit(expr, frozenset(), None, False)


def with_refusals(expr: sympy.Basic) -> sympy.Basic:
    """With `sure(...)` around each sum of infinite products or series, which gives no value where little is left.

    Their terms can be huge beside the result. An inversion watches its own error, and is left as it is.
    """

    @cache
    def visit(part: sympy.Basic) -> sympy.Basic:
        if is_call(part, *_INVERSIONS) or not any(is_call(each, *_ORBITS) for each in parts(part)):
            return part
        args = tuple(map(visit, part.args))
        if isinstance(part, sympy.Lambda):
            return sympy.Basic.__new__(sympy.Lambda, *args)
        return Call("sure", args) if part.is_Add else part.func(*args)

    return visit(expr)


def _divides_by_offset(function: sympy.Lambda) -> bool:
    """Whether a power of the variable is left in the denominator, so that the numerator cancels near 0."""
    x = function.variables[0]
    return any(each.is_Pow and each.base == x and each.exp.is_negative for each in sympy.Mul.make_args(function.expr))
