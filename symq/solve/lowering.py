"""Putting the inputs' laws, and infinite moments, into a formula."""

import sympy

from symq.algebra.fraction import cancel, factor, is_zero, normal
from symq.algebra.ring import extent
from symq.algebra.series import derivative
from symq.expr.functions import At, Special, apply, bind, outermost, rewritten, substitute
from symq.expr.measures import Generating, Measure, Transform
from symq.expr.random import Var
from symq.language.model import Model
from symq.laws.base import General, Law
from symq.laws.continuous import Uniform
from symq.solve.solved import Guarded

_X = sympy.Dummy("x")


def law_in(model: Model, of: sympy.Expr) -> Law | None:
    """The law of an input, or a law that stands for itself."""
    law = model.inputs.get(of.name) if isinstance(of, Var) else of
    return law if isinstance(law, Law) else None


def with_laws(model: Model, expr: sympy.Basic, numeric: bool = False) -> sympy.Basic:
    """The expression with the transforms of the inputs that have laws written out.

    With `numeric`, a formula that is 0/0 at the origin stays wrapped in At.
    """

    def rule(node: Transform) -> sympy.Expr | None:
        law = law_in(model, node.of)
        if law is None or isinstance(law, General):
            return None
        formula = law.transform(_X)
        if formula is None:
            return Transform(law, node.order, node.point)
        if numeric and isinstance(law, Uniform) and not node.point.has(sympy.Dummy):
            return At(bind(_X, formula), node.order, node.point)
        generic = formula if node.order == 0 else derivative(formula, _X, point := sympy.Dummy(), int(node.order))
        return substitute(generic, {_X if node.order == 0 else point: node.point})

    return rewritten(with_generating(model, expr), rule, Transform)


def with_generating(model: Model, expr: sympy.Basic) -> sympy.Basic:
    """With LST[K](-log(z)) written PGF[K](z) for an open input K."""

    def rule(node: Transform) -> sympy.Expr | None:
        counted = isinstance(law_in(model, node.of), General) and node.order == 0 and isinstance(-node.point, sympy.log)
        return Generating(node.of, 0, sympy.exp(-node.point)) if counted else None

    return rewritten(expr, rule, Transform)


def unguarded(expr: sympy.Basic) -> sympy.Basic:
    """With every moment taken as finite, for a formula that a stability condition already covers."""
    return rewritten(expr, lambda node: node.value, Guarded)


def or_infinite(moment: sympy.Expr) -> sympy.Expr:
    """A moment that is infinite wherever one of the moments that it depends on is."""
    if moment.has(Guarded) and sympy.count_ops(moment) < 2000:
        moment = cancel(moment)
    conditions = sorted({guard.condition for guard in moment.atoms(Guarded)}, key=sympy.default_sort_key)
    if sympy.false in conditions:
        return sympy.oo
    needed = [each for each in conditions if not any(_is_weaker(each, other) for other in conditions)]
    return sympy.Piecewise((unguarded(moment), sympy.And(*needed)), (sympy.oo, True))


def _is_weaker(condition: sympy.Basic, other: sympy.Basic) -> bool:
    gap = (condition.gts - condition.lts) - (other.gts - other.lts)
    return bool(gap.is_number and not is_zero(gap) and gap > 0)


def each_or_infinite(expr: sympy.Basic) -> sympy.Basic:
    """With each moment on its own infinite where it does not exist, for the sides of a condition."""
    return rewritten(expr, lambda node: sympy.Piecewise((node.value, node.condition), (sympy.oo, True)), Guarded)


def guarded(expr: sympy.Basic) -> sympy.Basic:
    """The inverse of `each_or_infinite`."""

    def rule(node: sympy.Piecewise) -> sympy.Expr | None:
        simple = len(node.args) == 2 and node.args[1][0] is sympy.oo and node.args[0][1].is_Relational
        return Guarded(*node.args[0]) if simple else None

    return rewritten(expr, rule, sympy.Piecewise)


def in_lowest_terms(node: At) -> sympy.Expr | None:
    """A rational function in lowest terms has no removable singularity left."""
    body = apply(node.function, variable := sympy.Dummy("x"))
    if not body.has(variable):
        return body if node.order == 0 else sympy.S.Zero
    if any(part.has(variable) for part in body.atoms(Special, Measure, sympy.Function)):
        return None
    exponents = (power.exp for power in body.atoms(sympy.Pow) if power.exp.is_Rational)
    high = any(abs(each) > (60 if each.is_Integer else 4) for each in exponents)
    if high or (len(outermost(body, Special)) > 2 and extent(body) > 600):
        return None  # one fraction would be far longer
    return At(
        bind(variable, factor(body)), node.order, normal(node.point) if not node.point.has(Special) else node.point
    )
