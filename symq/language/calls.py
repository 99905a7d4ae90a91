"""Calls: elementary and special functions, and the operators of a step."""

from collections.abc import Callable

import sympy
from lark import Tree

from symq import limits
from symq.errors import suggest
from symq.expr import cycle, distribution, markov  # noqa: F401  (their nodes have keywords)
from symq.expr.base import COMPARE, Condition, Relation
from symq.expr.functions import Special
from symq.expr.random import OBSERVERS, Compound, Copy, Count, Mix, Pos, Residual, Run, Var, Where, is_random, shifted
from symq.language.laws import LAWS, read_law
from symq.language.measures import read_applied
from symq.language.reader import Reader, branches, head_of, items, name_of

_ELEMENTARY: dict[str, tuple[int, Callable[..., sympy.Expr]]] = {
    "exp": (1, sympy.exp),
    "log": (1, sympy.log),
    "ln": (1, sympy.log),
    "sqrt": (1, sympy.sqrt),
    "sin": (1, sympy.sin),
    "cos": (1, sympy.cos),
    "abs": (1, sympy.Abs),
    "floor": (1, sympy.floor),
    "ceiling": (1, sympy.ceiling),
    "gamma": (1, sympy.gamma),
    "factorial": (1, sympy.factorial),
    "binomial": (2, sympy.binomial),
}


def read_call(reader: Reader, tree: Tree) -> sympy.Basic:
    """The value of `head(arguments)`."""
    name, arguments = head_of(tree, "call"), items(tree)
    if not name:
        return read_applied(reader, tree)
    if reader.scope.role(name) == "levy":
        return Run(Var(name), _operands(reader, tree, f"{name}(T)")[0])
    if name in LAWS:
        return read_law(reader, tree)
    if name in _OPERATORS:
        return _OPERATORS[name](reader, tree)
    if name in _ELEMENTARY:
        return _elementary(reader, tree, name)
    specials = {special.keyword: special for special in Special.__subclasses__()}
    if name in specials:
        return _special(reader, tree, specials[name])
    if name in OBSERVERS or name == "psi":
        usage = "psi(X) = w1*psi(...) + w2*psi(...)" if name == "psi" else f"N = {name}({', '.join(OBSERVERS[name])})"
        raise reader.error(f"{name} needs a statement of its own: {usage}.", tree)
    if name in ("E", "P", "Var", "Cov", "Corr", "LST", "PGF", "quantile"):
        raise reader.error(
            f"a measure takes square brackets: {name}[{', '.join(map(reader.text.of, arguments))}].", tree
        )
    if name in reader.scope.names():
        raise reader.error(f"{name} is not a function. Write a product as {name}*(...).", tree)
    known = list(LAWS) if name[0].isupper() else [*_OPERATORS, *_ELEMENTARY, *LAWS]
    spelled_out = [law for law in LAWS if name.lower().startswith(law.lower()[:6])]
    hint = f"Did you mean {spelled_out[0]}?" if len(spelled_out) == 1 else suggest(name, known)
    raise reader.error(f"unknown {'law' if name[0].isupper() else 'function'} {name}. {hint}", tree)


def _arguments(reader: Reader, tree: Tree, usage: str) -> list[Tree]:
    if len(items(tree)) != usage.count(",") + 1:
        raise reader.error(f"wrong number of arguments: write {usage}.", tree)
    return items(tree)


def _operands(reader: Reader, tree: Tree, usage: str) -> list[sympy.Expr]:
    if not reader.place.random:
        raise reader.error(f"{usage} is random: it belongs in a step or inside a measure.", tree)
    return [reader.expression(node) for node in _arguments(reader, tree, usage)]


def _elementary(reader: Reader, tree: Tree, name: str) -> sympy.Expr:
    count, function = _ELEMENTARY[name]
    values = [reader.expression(node) for node in _arguments(reader, tree, f"{name}({', '.join('xy'[:count])})")]
    bound = limits.EXPONENT if name in ("gamma", "factorial", "binomial") else 10**100
    if name not in ("log", "ln") and any(value.is_number and abs(value) > bound for value in values):
        raise reader.error(f"the argument of {name} is past the limit of {bound:.0e}.", tree)
    value = function(*values)
    if value.is_number and not value.is_extended_real:
        raise reader.error(f"this {name} is not a real number.", tree)
    return value


def _special(reader: Reader, tree: Tree, special: type[Special]) -> sympy.Expr:
    usage = ", ".join({"f": "x -> ...", "l": "[...]", "e": "value"}[kind] for kind in special.signature)
    values = []
    for kind, node in zip(special.signature, _arguments(reader, tree, f"{special.keyword}({usage})"), strict=True):
        values.append(reader.constant(node) if kind == "e" else reader.value(node))
        if kind != "e" and not isinstance(values[-1], sympy.Lambda if kind == "f" else sympy.Tuple | sympy.Symbol):
            raise reader.error(f"wrong kind of argument: write {special.keyword}({usage}).", node)
    return special(*values)


def _prev(reader: Reader, tree: Tree) -> sympy.Expr:
    value, *rest = _operands(reader, tree, "prev(X, lag)" if len(items(tree)) > 1 else "prev(X)")
    lag = rest[0] if rest else sympy.S.One
    if reader.place.random == "omni":
        raise reader.error("an omni-equation has no steps, so prev has no meaning in it.", tree)
    if not is_random(value) or value.has(Mix, Count, Compound, Residual, Run):
        raise reader.error("prev takes a variable. Give the expression a name on a line of its own.", tree)
    symbolic = reader.place.random == "measure" and not lag.is_number and not is_random(lag)
    most = limits.LAG if reader.place.random == "measure" else limits.NESTING
    if not symbolic and not (lag.is_Integer and 0 <= lag <= most):
        raise reader.error(f"the lag must be a whole number from 0 to {most:,}.", items(tree)[-1])
    for var in value.atoms(Var):
        if reader.scope.role(var.name) == "derived":
            raise reader.error(f"{var.name} has a law but no value at a step, so it has no previous value.", tree)
    return shifted(value, lag)


def _extreme(reader: Reader, tree: Tree) -> sympy.Expr:
    name = head_of(tree, "call")
    first, second = map(reader.expression, _arguments(reader, tree, f"{name}(X, Y)"))
    if not is_random(first):
        first, second = second, first
    if not is_random(first - second):
        return second + (sympy.Max if name == "max" else sympy.Min)(first - second, 0)
    return second + Pos(first - second) if name == "max" else first - Pos(first - second)


def _mix(reader: Reader, tree: Tree) -> sympy.Expr:
    _, first, second = _operands(reader, tree, "mix(p, X, Y)")
    weight = reader.constant(items(tree)[0])
    reader.require(Condition(Relation(weight, ">=", 0), "the probability of mix must not be negative"), tree)
    reader.require(Condition(Relation(weight, "<=", 1), "the probability of mix must be at most 1"), tree)
    return first if weight == 1 else second if weight == 0 else Mix(weight, first, second, reader.scope.site())


def _where(reader: Reader, tree: Tree) -> sympy.Expr:
    test, *choices = _arguments(reader, tree, "where(W == 0, X, Y)")
    (left, _, right), op = (relation := reader.relation(test)).args, relation.op
    first, second = map(reader.expression, choices)
    if relation.holds() is not None:
        return first if relation.holds() else second
    if is_random(left - right):
        zero = {"==": left - right, "!=": left - right, "<=": Pos(left - right), ">": Pos(left - right)}
        when_zero = op in ("==", "<=", ">=")
        return Where(zero.get(op, Pos(right - left)), *((first, second) if when_zero else (second, first)))
    if is_random(first) or is_random(second):
        raise reader.error("this test holds no random variable. Set its parameters, or use mix.", test)
    condition = {"==": sympy.Eq, "!=": sympy.Ne}.get(op, COMPARE[op])(left, right)
    return sympy.Piecewise((first, condition), (second, True))


def _poisson(reader: Reader, tree: Tree) -> sympy.Expr:
    time, rate = _operands(reader, tree, "poisson(rate, T)")[1], reader.constant(items(tree)[0])
    reader.require(Condition(Relation(rate, ">=", 0), "the rate of poisson must not be negative"), tree)
    return Count(rate, time, reader.scope.site())


def _named(reader: Reader, value: sympy.Expr, node: Tree, operator: str) -> Var:
    if not name_of(node) or not isinstance(value, Var | Copy):
        raise reader.error(f"{operator} takes the name of a variable here.", node)
    if reader.place.random != "omni" and reader.scope.role(name_of(node)) != "input":
        raise reader.error(f"{operator} draws fresh copies, so it takes an input declared with ~.", node)
    return Var(name_of(node))


def _compound(reader: Reader, tree: Tree) -> sympy.Expr:
    number, of = _operands(reader, tree, "compound(K, X)")
    return Compound(number, _named(reader, of, items(tree)[1], "compound"), reader.scope.site())


def _residual(reader: Reader, tree: Tree) -> sympy.Expr:
    (of,) = _operands(reader, tree, "residual(S)")
    return Residual(_named(reader, of, branches(branches(tree)[1])[0], "residual"), reader.scope.site())


_OPERATORS: dict[str, Callable[[Reader, Tree], sympy.Expr]] = {
    "prev": _prev,
    "max": _extreme,
    "min": _extreme,
    "mix": _mix,
    "where": _where,
    "poisson": _poisson,
    "compound": _compound,
    "residual": _residual,
}
