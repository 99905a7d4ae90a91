"""The arguments of a generated function, and the conditions that they must meet."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy

from symq.algebra.fraction import factors
from symq.emit.code.program import free, parts
from symq.expr.base import Condition, Relation
from symq.expr.functions import At, Special, rewritten
from symq.expr.measures import Density, Differentiable, Generating, Probability, Quantile
from symq.expr.random import Var
from symq.language.model import Model
from symq.language.names import canonical
from symq.laws.base import whole

_PARAMETERS = ("real", "integer", "list", "matrix", "laws")


@dataclass(frozen=True)
class Domain:
    """`kinds` has the arguments in order: a parameter's kind, or s, z, time, count, level, lag or any."""

    kinds: dict[sympy.Symbol, str]
    relations: list[Relation]

    def of_kind(self, *kinds: str) -> list[sympy.Symbol]:
        return [symbol for symbol, kind in self.kinds.items() if kind in kinds]

    @property
    def variables(self) -> list[sympy.Symbol]:
        """The measure's free variables."""
        return [symbol for symbol, kind in self.kinds.items() if kind not in _PARAMETERS]

    @property
    def structured(self) -> list[sympy.Symbol]:
        """The parameters that are not single numbers."""
        return self.of_kind("list", "matrix", "laws")

    def within(self, program: sympy.Expr) -> sympy.Expr:
        """The program without its branches for negative times."""
        signed = [each.left for each in self.relations if each.op in (">", ">=") and each.right == 0]
        known = {symbol >= 0: sympy.true for symbol in signed if symbol.is_Symbol}
        known |= {~holds: sympy.false for holds in known} | {holds.reversed: sympy.true for holds in known}
        return rewritten(program, lambda choice: choice.xreplace(known), sympy.Piecewise)


def domain_of(model: Model, text: str, measure: sympy.Expr, program: sympy.Expr, found: Sequence[Condition]) -> Domain:
    """The free variables as they come in the text, then the parameters still unset, and what they must satisfy."""
    words = [canonical(word) for word in re.findall(r"[^\W\d]\w*", text)]
    symbols = sorted((each for each in free(measure) | free(program) if each.name not in model.parameters), key=str)
    symbols.sort(key=lambda each: words.index(each.name) if each.name in words else len(words))
    kinds, relations = dict.fromkeys(symbols, "any"), []
    for point, kind, bounds in _points(model, measure, program):
        own = [symbol for symbol in symbols if symbol in free(point)]
        kinds |= {symbol: kind for symbol in own if kinds[symbol] == "any"}
        relations += bounds if free(point) else []
    for parameter in model.parameters.values():
        kinds[parameter.symbol] = parameter.kind
        if parameter.kind in ("real", "integer"):
            relations += [each.relation for each in parameter.conditions(parameter.symbol)]
    return Domain(kinds, _distinct(relations + [each.relation for each in found if free(each.relation)]))


def _points(model: Model, measure: sympy.Expr, program: sympy.Expr) -> Iterator[tuple[sympy.Expr, str, list[Relation]]]:
    for part in parts(measure):
        if isinstance(part, Generating):
            lowest = 0 if program.has(sympy.log) or program.atoms(Special) - program.atoms(At) else -1
            yield part.point, "z", [Relation(part.point, ">=", lowest), Relation(part.point, "<=", 1)]
        elif isinstance(part, Differentiable):
            yield part.point, "s", [Relation(part.point, ">=", 0)]
        elif isinstance(part, Quantile):
            yield part.level, "level", [Relation(part.level, ">", 0), Relation(part.level, "<", 1)]
        elif isinstance(part, Probability | Density):
            of, point = part.args if isinstance(part, Density) else (part.event.left, part.event.right)
            is_variable = point.is_Symbol and point.name not in model.parameters
            yield point, "count" if model.is_lattice(of) else "time", [Relation(point, ">=", 0)] * is_variable
        elif isinstance(part, Var) and free(lag := sympy.sympify(part.lag, strict=True)):
            for symbol in sorted(free(lag), key=str):
                yield symbol, "lag", [Relation(symbol, ">=", 1), whole(symbol)]
    for part in parts(program):
        if isinstance(part, At) and part.point.is_Symbol and part.point in free(measure):
            is_named = any(isinstance(each, Differentiable) for each in parts(measure))
            yield part.point, "s", [] if is_named else [Relation(part.point, ">=", 0)]


def _distinct(relations: list[Relation]) -> list[Relation]:
    """Without those that repeat an earlier one up to a positive factor."""
    kept: dict[object, Relation] = {}
    positive: set[sympy.Expr] = set()
    for relation in relations:
        if relation.op in ("==", "!=") or relation.has(sympy.Piecewise, sympy.oo):
            kept.setdefault(relation, relation)
            continue
        gap = relation.left - relation.right
        scale, found = factors(gap if relation.op in (">", ">=") else -gap)
        rest = frozenset((base, power % 2) for base, power in found if base not in positive)
        if (rest or scale < 0) and (rest, scale > 0, True) not in kept:
            kept.setdefault((rest, scale > 0, len(relation.op) == 1), relation)
        if relation.op == ">" and relation.right == 0:
            positive.add(relation.left)
    return list(kept.values())


def as_test(relation: Relation) -> sympy.Basic:
    """The relation as code can test it. Rounded numbers, such as weights that sum to 1, are equal to 12 digits."""
    if relation.op == "==" and not relation.has(sympy.floor):
        return sympy.Le(sympy.Abs(relation.left - relation.right, evaluate=False), sympy.Rational(1, 10**12))
    return sympy.Rel(relation.left, relation.right, relation.op, evaluate=False)
