"""Where a claim may change its form. Analytic sides that agree at ordinary points agree everywhere; others need not."""

from collections.abc import Iterator
from itertools import combinations, product

import sympy

from symq.expr.base import Relation
from symq.expr.measures import Density, Probability, Quantile
from symq.expr.random import Pos, Var, Where, is_random
from symq.language.model import Model
from symq.laws.base import General, Law, Modulated
from symq.laws.continuous import Det, Uniform
from symq.verification.finding import as_text
from symq.verification.identities import KINKED
from symq.verification.points import Point, Sampler

_HIGH_ORDER, _FAR_INTEGER, _MOST = 50, 12, 4
_PAST = sympy.Rational(237, 100)


def unusual_points(sampler: Sampler, claim: Relation) -> Iterator[Point]:
    """Points on the other side of whatever breaks the claim may have."""
    rough = claim.op != "==" or _is_piecewise(sampler.model, claim)
    if rough or claim.has(Probability):
        yield from sampler.edges()
    fixed = [level for level in _levels(claim) if level.is_Rational and level > 0]
    far = max([_FAR_INTEGER, *(int(level) + 1 for level in fixed if level < _HIGH_ORDER)])
    lags = {symbol.name for var in claim.atoms(Var) for symbol in sympy.sympify(var.lag).free_symbols}
    for name in sampler.integers:
        if name not in lags:  # the work grows too fast with a lag
            yield from sampler.pinned({name: str(far)})
    laws = [name for name, law in sampler.model.inputs.items() if isinstance(law, General)]
    for name, level in product(laws, fixed[:2]):
        yield from sampler.pinned({name: f"Det({as_text(level)})"})
    if len(laws) > 1 and claim.has(Probability):  # a tie
        yield from sampler.pinned(dict.fromkeys(laws, "Det(0.7)"))
    for name in (str(level) for level in _levels(claim) if str(level) in sampler.free):
        for point in sampler.constant():
            for mark in _landmarks(point.model):
                for level in (sympy.floor(mark) + 1,) if name in sampler.integers else (mark, mark * _PAST):
                    yield from sampler.moved(point, name, level)
    if rough:
        yield from sampler.extreme()


def has_root(expr: sympy.Basic) -> bool:
    """Whether a fractional power occurs, which has branches."""
    return any(power.exp.is_Rational and not power.exp.is_Integer for power in expr.atoms(sympy.Pow))


def _is_piecewise(model: Model, claim: Relation) -> bool:
    """Whether a side may have pieces: by a kink, a level of a distribution, or a moment that turns infinite."""
    if has_root(claim) or claim.has(*KINKED, Quantile, Pos, Var, Where) or any(level != 0 for level in _levels(claim)):
        return True
    return any(law.has_moment(_HIGH_ORDER) != sympy.true for law in _laws(model))


def _levels(claim: Relation) -> list[sympy.Expr]:
    """The levels at which the claim reads a distribution."""
    found = {node.event.right for node in claim.atoms(Probability)} | {node.point for node in claim.atoms(Density)}
    return sorted(found, key=sympy.default_sort_key)


def _landmarks(model: Model) -> list[sympy.Rational]:
    """Levels at which a distribution of the model may jump or bend, and else the mean of an input, for its scale."""
    laws = _laws(model)
    found = [law.lowest for law in laws]
    found += [end for law in laws if isinstance(law, Det | Uniform) for end in law.args]
    found += [value for value in model.values.values() if value.is_Integer and model.observers]
    found += [law.moment(1) for law in laws[-1:] if law.has_moment(1) == sympy.true]
    return list(dict.fromkeys(each for each in found if each.is_Rational and each > 0))[:_MOST]


def switches(claim: Relation) -> Iterator[sympy.Expr]:
    """For each abs, max and min that the claim takes of formulas, what changes sign at its kink."""
    for node in sorted(claim.atoms(sympy.Abs, sympy.Max, sympy.Min), key=sympy.default_sort_key):
        pairs = combinations(node.args, 2) if len(node.args) > 1 else [(node.args[0], 0)]
        yield from (first - second for first, second in pairs if not is_random(first - second))


def _laws(model: Model) -> list[Law]:
    groups = (each.laws() or [] if isinstance(each, Modulated) else [each] for each in model.inputs.values())
    return [law for group in groups for law in group if isinstance(law, Law) and not isinstance(law, General)]
