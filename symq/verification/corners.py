"""The grid on which generated code is measured: ordinary points of its domain, and the hard corners.

Every coordinate is a double, held as an exact fraction, and comes from exact arithmetic on a seeded sequence: so the
grid is the same on every machine.
"""

import random
from collections.abc import Iterator
from fractions import Fraction
from itertools import cycle, islice

import sympy

from symq.emit.code.domain import Domain
from symq.emit.code.program import free, parts
from symq.emit.code.rewriting.delays import delays_in
from symq.errors import SymqError, UnstableError
from symq.expr.base import COMPARE, MIRROR, Relation
from symq.numeric.evaluate import ball

Point = dict[sympy.Symbol, sympy.Rational]
_TRIES = 1500
_VALUES = {
    "s": "0.7 0 1e-9 1e6 1e-4 0.03 5 50 1e3",
    "z": "0.3 1 0.999999999 0 1e-9 0.9 0.9999 0.02 -0.5",
    "time": "1.7 0 30 1e-6 0.1 5.3 150",
    "count": "2 0 30 1 7 100",
    "level": "0.9 0.5 0.999999 0.01 0.99",
    "lag": "1 2 3 10 100",
    "any": "0.7 2 1e-4 30",
}


def double(value: object) -> sympy.Rational:
    return sympy.Rational(*float(value).as_integer_ratio())  # type: ignore[arg-type]


def approximately(expr: sympy.Expr, point: Point) -> float | None:
    """A value as a double, or None where there is none."""
    if (known := point.get(expr, expr)).is_Rational:
        return float(known)
    try:
        value = ball(expr, 128, point)
    except SymqError:
        return None
    return None if value.is_nan() else float(value.mid())


def holds(relation: Relation, point: Point) -> bool:
    left, right = (approximately(side, point) for side in (relation.left, relation.right))
    if left is None or right is None:
        return False
    return abs(left - right) <= 1e-15 * abs(left) if relation.op == "==" else bool(COMPARE[relation.op](left, right))


class Corners:
    """Values of a domain's parameters. Corners lie a factor `far` out, or within `margin` of a boundary."""

    def __init__(self, domain: Domain, far: int, margin: Fraction) -> None:
        self.domain, self._far, self._margin = domain, far, margin
        self._symbols = domain.of_kind("real", "integer")
        self._relations = [each for each in domain.relations if free(each) <= {*self._symbols}]
        self._random = random.Random(0)
        self.outside: list[Point] = []
        self.ordinary = list(islice(self._draws(), 12 if self._symbols else 1))
        if not self.ordinary:
            needs = ", ".join(map(str, self._relations))
            raise UnstableError(f"symq found no values of the parameters with {needs}. Set some of them with --set.")
        corners = [corner for symbol in self._symbols for corner in self._corners(symbol)]
        ties = [self._tied(dict.fromkeys(self._symbols, double(value))) for value in (1, 0.5, 2)]
        ties += [point | {a: point[b]} for point in self.ordinary[:2] for a in point for b in point if a.name < b.name]
        settings = [self.ordinary[0], *corners, *islice(filter(self._admits, ties), 4), *self.ordinary[1:3]]
        self.settings = [point for k, point in enumerate(settings) if point not in settings[:k]]

    def _admits(self, point: Point) -> bool:
        return all(holds(relation, point) for relation in self._relations)

    def _range(self, symbol: sympy.Symbol) -> tuple[Fraction | None, Fraction | None]:
        ends: dict[str, list[Fraction]] = {">": [], "<": [], "=": [], "!": []}
        for each in self._relations:
            left, op, right = (
                (each.right, MIRROR[each.op], each.left) if each.right == symbol else (each.left, each.op, each.right)
            )
            if left == symbol and right.is_Rational:
                ends[op[0]].append(Fraction(right.p, right.q))
        return max(ends[">"], default=None), min(ends["<"], default=None)

    def _draws(self) -> Iterator[Point]:
        """Ordinary values at first, and more extreme ones if none of those is admissible."""
        ranges, spread = {symbol: self._range(symbol) for symbol in self._symbols}, 0
        for attempt in range(_TRIES):
            point = {}
            for symbol, (low, high) in ranges.items():
                share = Fraction(int(self._random.random() * 80) + 10, 100)
                size = 2 * share * Fraction(3) ** int((2 * self._random.random() - 1) * (2 + spread // 40))
                if low is not None and high is not None:
                    value = low + (high - low) * share
                else:
                    value = high - size if high is not None else (low or 0) + size
                is_whole = self.domain.kinds[symbol] == "integer" or any(
                    each.right == sympy.floor(symbol) for each in self._relations
                )
                point[symbol] = double(int(value) + 1 + attempt % 3 if is_whole else value)
            if self._admits(point := self._tied(point)):
                spread = max(spread - 10, 0)
                yield point
            else:
                spread = min(spread + 1, 600)
                self.outside += [point] * (len(self.outside) < 2)

    def _tied(self, point: Point) -> Point:
        """With one parameter of each linear equation, such as p + q == 1, set by the others."""
        for relation in self._relations:
            gap = relation.left - relation.right
            if relation.op == "==" and not gap.has(sympy.floor) and (symbols := sorted(free(gap), key=str)):
                last = symbols[-1]
                if (slope := gap.diff(last)).is_Rational and slope != 0:
                    point = point | {last: double((last - gap / slope).xreplace(point))}
        return point

    def _corners(self, symbol: sympy.Symbol) -> Iterator[Point]:
        """One parameter moved as far as it goes in each direction."""
        start, (low, high) = self.ordinary[0], self._range(symbol)
        here = Fraction(start[symbol].p, start[symbol].q)

        def at(value: Fraction) -> Point:
            return self._tied(start | {symbol: double(value)})

        if not self._admits(at(here * (1 + Fraction(1, 10**9)))):  # a whole number
            yield from filter(self._admits, (at(low or Fraction(1)), at(here + 9)))
            return
        for end in (low if low is not None else -here, high if high is not None else here * self._far):
            if self._admits(at(end)):
                yield at(end)
                continue
            self.outside.append(at(end))
            if end == 0 and self._admits(at(here / self._far)):
                yield at(here / self._far)
                continue
            inside, outside = here, end
            while abs(outside - inside) > self._margin * max(abs(inside), abs(here) / self._far) / 16:
                middle = (inside + outside) / 2
                inside, outside = (middle, outside) if self._admits(at(middle)) else (inside, middle)
            margin = self._margin * (
                5 if outside == high and self._far < 100 else 1
            )  # a factor near 1 is slow to iterate
            corner = at(inside + margin * abs(inside) * (1 if here > inside else -1))
            yield from [corner] * self._admits(corner)


def grid(domain: Domain, settings: list[Point], program: sympy.Expr, times: list[sympy.Expr], size: int) -> list[Point]:
    """About `size` points: the first setting with every value of the variables, then each other one with a few."""
    rows = []
    for setting in settings[:size]:
        columns = [_values(domain.kinds[symbol], program, times, setting) for symbol in domain.variables]
        count = max(map(len, columns), default=1)
        points = (
            {
                symbol: column[(k + j) % len(column)]
                for j, (symbol, column) in enumerate(zip(domain.variables, columns, strict=True))
            }
            | setting
            for k in range(count)
        )
        own = [each for each in domain.relations if free(each) & {*domain.variables}]
        rows.append([point for point in points if all(holds(each, point) for each in own)])
    found = rows[0][: size if len(rows) == 1 else max(2 * size // 3, 1)]
    share = max((size - len(found)) // max(len(rows) - 1, 1), 1)
    for k, row in enumerate(rows[1:]):
        found += islice(cycle(row), k * share, k * share + min(share, len(row)))
    return found[: max(size, len(rows))]


def _values(kind: str, program: sympy.Expr, times: list[sympy.Expr], setting: Point) -> list[sympy.Rational]:
    """The usual values of a variable, and those at and near the places where its formula is hard."""

    def known(exprs: list[sympy.Expr]) -> list[float]:
        values = (approximately(expr, setting) for expr in exprs if free(expr) <= setting.keys())
        return list(dict.fromkeys(value for value in values if value and 0 < value < float("inf")))

    values, hard = [float(text) for text in _VALUES[kind].split()], []
    functions = [part for part in parts(program) if isinstance(part, sympy.Lambda)]
    if kind == "s":
        poles = known([zero for function in functions for zero in _linear_zeros(function)])[:3]
        hard = [pole * share for share in (1, 1 + 1e-9, 1.07, 1 + 1e-4, 2) for pole in poles]
    elif kind == "time":
        values = [value * max(known(times), default=1) for value in values]
        delays = [each for function in functions for each in delays_in(function.expr, function.variables[0])]
        for delay in delays[:2]:
            exact = delay.xreplace(setting)
            for size in known([exact, -exact]):
                hard += [
                    size * share for share in (1, 2 + 1e-6, 1 - 1e-6, 2, 8) if share % 1 or abs(exact) == double(size)
                ]
    mixed = [value for pair in zip(values, hard, strict=False) for value in pair] + values + hard
    return list(dict.fromkeys(map(double, mixed)))


def _linear_zeros(function: sympy.Lambda) -> Iterator[sympy.Expr]:
    x = function.variables[0]
    for part in parts(function.expr):
        if part.is_Pow and part.exp.is_negative and part.base.is_Add and x in free(part.base):
            terms = [term for term in part.base.args if x in free(term)]
            if len(terms) == 1 and x not in free(slope := terms[0] / x):
                yield (terms[0] - part.base) / slope
