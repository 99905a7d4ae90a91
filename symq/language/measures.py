"""Square brackets: measures such as `E[W^2]` and `LST[W]'(s)`, and entries such as `lam[Z]`."""

import sympy
from lark import Tree

from symq import limits
from symq.errors import suggest
from symq.expr.base import MIRROR, Condition, Relation
from symq.expr.measures import (
    Correlation,
    Covariance,
    Density,
    Exponent,
    Generating,
    Given,
    Mean,
    Probability,
    Quantile,
    Transform,
    Variance,
)
from symq.expr.random import Select, Var, from_form, is_random, linear_form
from symq.language.reader import Reader, branches, head_of, items, name_of, operator_of

_PLAIN = {"E": Mean, "Var": Variance, "Cov": Covariance, "Corr": Correlation}
_APPLIED = {"LST": Transform, "PGF": Generating, "phi": Exponent, "pdf": Density, "density": Density}
_USAGE = {
    **{"E": "E[W]", "Var": "Var[W]", "Cov": "Cov[W, S]", "Corr": "Corr[W, S]", "P": "P[W > 2]"},
    **{"quantile": "quantile[W, 0.99]", "LST": "LST[W](s)", "PGF": "PGF[N](z)", "phi": "phi[Y](s)"},
    **{"pdf": "pdf[W](t)", "density": "density[W](t)"},
}
_PRIMES = {"″": 2, "‴": 3}


def read_index(reader: Reader, tree: Tree) -> sympy.Basic:
    """The value of `head[arguments]`."""
    name = head_of(tree, "index")
    if name not in _USAGE:
        return _entry(reader, tree)
    if name in _APPLIED or len(items(tree)) != _USAGE[name].count(",") + 1:
        raise reader.error(f"write this measure as in {_USAGE[name]}.", tree)
    if name == "P":
        return _probability(reader, tree)
    if name != "quantile":
        return _given(reader, tree, _PLAIN[name](*(_subject(reader, node) for node in items(tree))))
    level = reader.constant(items(tree)[1])
    reader.require(Condition(Relation(level, ">", 0), "the level of a quantile must be positive"), tree)
    reader.require(Condition(Relation(level, "<", 1), "the level of a quantile must be less than 1"), tree)
    return _given(reader, tree, Quantile(_subject(reader, items(tree)[0]), level))


def read_applied(reader: Reader, tree: Tree) -> sympy.Expr:
    """The value of `LST[X](s)` and its kin. The k-th derivative has k primes, or is written `LST[X, k](s)`."""
    head, order = branches(tree)[0], 0
    while head.data == "prime":
        head, order = branches(head)[0], order + _PRIMES.get(str(head.children[1]), 1)
    name = head_of(head, "index")
    if name not in _APPLIED:
        if name and name not in _USAGE and name not in reader.scope.names():
            raise reader.error(f"unknown measure {name}. {suggest(name, _USAGE)}", head)
        raise reader.error(
            "this is not a function. Write a product with *.", branches(tree)[1] if items(tree) else tree
        )
    measure = _APPLIED[name]
    if len(items(tree)) != 1 or not 1 <= len(items(head)) <= 2 - (measure is Density) or (order and measure is Density):
        raise reader.error(f"write this measure as in {_USAGE[name]}.", tree)
    total = order + sum(map(reader.constant, items(head)[1:]), sympy.S.Zero)
    if not (total.is_Integer and 0 <= total <= limits.MOMENT_ORDER):
        raise reader.error(f"the order of a derivative is a whole number up to {limits.MOMENT_ORDER}.", head)
    point, subject = reader.constant(items(tree)[0]), items(head)[0]
    if measure is Exponent:
        if reader.scope.role(name_of(subject)) != "levy":
            raise reader.error("phi takes a Lévy input.", subject)
        return Exponent(Var(name_of(subject)), total, point)
    arguments = (point,) if measure is Density else (total, point)
    return _given(reader, head, measure(_subject(reader, subject), *arguments))


def _subject(reader: Reader, tree: Tree) -> sympy.Expr:
    with reader.within(random="measure", in_law=False):
        value = reader.expression(tree)
    if not is_random(value) and value.free_symbols:
        names = [name for name in reader.scope.names() if reader.scope.role(name)]
        unknown = name_of(tree) or min(symbol.name for symbol in value.free_symbols)
        raise reader.error(f"{unknown} is not a variable of the model. {suggest(unknown, names)}", tree)
    return value


def _event(reader: Reader, sides: list[Tree], op: str, tree: Tree) -> Relation:
    with reader.within(random="measure", in_law=False):
        left, right = map(reader.expression, sides)
    if not is_random(left):
        _subject(reader, sides[0] if not is_random(right) else sides[1])
        left, op, right = right, MIRROR.get(op, op), left
    form = linear_form(left - right) if is_random(right) else linear_form(left)
    if op == "~" or not is_random(from_form(form)):
        raise reader.error("an event compares a random variable with a value, as in W > 2.", tree)
    constant = form.pop(sympy.S.One, 0)
    return Relation(from_form(form), op, (0 if is_random(right) else right) - constant)


def _comparison(reader: Reader, tree: Tree) -> Relation:
    if tree.data != "relation" or len(tree.children) != 3:
        raise reader.error("expected an event, such as W > 2 or N = 3.", tree)
    return _event(reader, branches(tree), operator_of(tree.children[1]), tree)


def _probability(reader: Reader, tree: Tree) -> sympy.Expr:
    (event,) = items(tree)
    signs = [operator_of(sign) for sign in event.children[1::2]] if event.data == "relation" else []
    if len(signs) != 2 or not set(signs) <= {"<", "<="}:
        return _given(reader, tree, Probability(_comparison(reader, event)))
    low, subject, high = branches(event)
    above = _event(reader, [subject, low], MIRROR[signs[0]], event)
    beyond = _event(reader, [subject, high], ">=" if signs[1] == "<" else ">", event)
    width = reader.constant(high) - reader.constant(low)
    reader.require(Condition(Relation(width, ">", 0), "the width of the interval must be positive"), event)
    return _given(reader, tree, Probability(above)) - _given(reader, tree, Probability(beyond))


def _given(reader: Reader, tree: Tree, measure: sympy.Expr) -> sympy.Expr:
    if not (given := branches(tree)[2:]):
        return measure
    (condition,) = branches(given[0])
    if reader.scope.role(name_of(condition)) == "chain" and isinstance(measure, Mean):
        return Select(measure, Var(name_of(condition)))
    return Given(measure, _comparison(reader, condition))


def _entry(reader: Reader, tree: Tree) -> sympy.Basic:
    head, name = branches(tree)[0], head_of(tree, "index")
    if name and name not in reader.scope.names():
        raise reader.error(f"unknown measure {name}. {suggest(name, _USAGE)}", tree)
    values = reader.value(head)
    if len(items(tree)) != 1 or len(branches(tree)) != 2 or not isinstance(values, sympy.Tuple | sympy.Symbol):
        raise reader.error("only a list has entries, as in lam[Z] or lam[2].", tree)
    (index,) = items(tree)
    if reader.scope.role(name_of(index)) == "chain":
        return Select(values, Var(name_of(index)))
    position = reader.constant(index)
    if not isinstance(values, sympy.Tuple):
        raise reader.error(f"{name} has no entries until it is set to a list.", tree)
    if not (position.is_Integer and 1 <= position <= len(values)):
        raise reader.error(f"entries count from 1 to {len(values)}.", index)
    return values[int(position) - 1]
