"""Seeded admissible points: values for a model's unset parameters, and laws for its open inputs."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import count
from math import sqrt
from random import Random
from typing import Any

import sympy

from symq.errors import InputError
from symq.expr.base import Condition
from symq.expr.random import Compound, Var
from symq.language.definition import with_settings
from symq.language.model import Model, Parameter
from symq.laws.base import General
from symq.laws.levy import Levy
from symq.verification.finding import as_text
from symq.verification.ranges import Range, draw_size, short

# Each takes one number, of the order of its mean. Neighbours differ in kind, and the first have easy transforms.
_LAWS = (
    "Erlang(3, mean={0})",
    "HyperExp([0.3, 0.7], [0.4/{0}, 2.8/{0}])",
    "Gamma(0.7, mean={0})",
    "Exp(mean={0})",
    "Det({0})",
    "Uniform(0.3*{0}, 1.7*{0})",
    "HyperExp([0.01, 0.99], [0.011/{0}, 11/{0}])",
)
_COUNTS = ("Geometric(1/(1 + {0}))", "Poisson({0})", "Binomial(3, {0}/(3 + {0}))")
_PROCESSES = (
    "CompoundPoisson({0}, Exp(3))",
    "Drift({0}/3)",
    "GammaProcess({0}, 0.3)",
    "Drift({0}/7) + CompoundPoisson({0}, Erlang(2, mean=0.2))",
    "CompoundPoisson({0}/9, Det(2.3))",
)
_NO_TIME, _MOSTLY_NO_TIME, _NO_WORK = "Det(0)", "Binomial(1, 0.1)", "Drift(0)"
_TRIES, _REACH, _HALVINGS = 80, 1000.0, 9


@dataclass(frozen=True)
class Point:
    """The settings that were drawn, in the model language, and the model with them."""

    settings: dict[str, str]
    model: Model


class Sampler:
    """The points of one model, the same on every run.

    `admits` tests a model once all is set. `free` are a claim's own variables, and `counts` the inputs that it
    takes for whole numbers.
    """

    def __init__(
        self, model: Model, admits: Callable[[Model], bool], free: Mapping[str, Parameter], counts: frozenset[str]
    ) -> None:
        self.model, self._admits = model, admits
        self._parameters, self.free = {**model.parameters, **free}, frozenset(free)
        self.unset = [*self._parameters, *model.open_inputs]
        self.integers = [name for name, each in self._parameters.items() if range_of(each, model).integer]
        self._counts = counts | _counting(model)
        self._drawn = lru_cache(maxsize=None)(self._draw)

    def typical(self, number: int) -> Iterator[Point]:
        """So many points, or fewer if they are hard to find. The laws change from each to the next."""
        for index in range(number if self.unset else 1):
            if drawn := self._drawn(index):
                yield drawn[1]
            elif index == 1 and not self._drawn(0):
                return

    def edges(self) -> Iterator[Point]:
        """The first point with one thing at an end: a closed end of its range, no service time, or no work."""
        if drawn := self._drawn(0):
            yield from filter(None, (self._admitted(drawn[1].settings | end) for end in self._ends()))

    def extreme(self) -> Iterator[Point]:
        """Points with one size very small or very large, which makes for light and heavy traffic."""
        for index in (0, 3, 6, 2)[: 4 if self.model.open_inputs else 2]:  # Erlang, exponential, very variable, gamma
            if drawn := self._drawn(index):
                sizes = drawn[0]
                yield from filter(None, (self._pushed(index, sizes, name, way) for name in sizes for way in (1, -1)))

    def pinned(self, settings: Mapping[str, str]) -> Iterator[Point]:
        """A point with these settings, if the rest can be drawn to suit them."""
        if drawn := self._draw(0, settings):
            yield drawn[1]

    def constant(self) -> Iterator[Point]:
        """A point where the first open law is deterministic, or any point if no law is open."""
        if drawn := self._drawn(4 if self.model.open_inputs else 0):
            yield drawn[1]

    def moved(self, point: Point, name: str, value: sympy.Expr) -> Iterator[Point]:
        """The point with one value changed, if it stays admissible."""
        yield from filter(None, [self._admitted(point.settings | {name: as_text(value)})])

    def _draw(self, index: int, pinned: Mapping[str, str] | None = None) -> tuple[dict[str, float], Point] | None:
        random = Random(index)
        for attempt in range(_TRIES if self.unset else 1):
            spread = 2.5 * 1.3 ** max(attempt - 10, 0) * 4 ** max(attempt - 30, 0)  # settings may be on any scale
            sizes = {name: draw_size(random, spread) for name in self.unset}
            if point := self._admitted({**self._settings(index, sizes), **(pinned or {})}):
                return sizes, point
        return None

    def _admitted(self, settings: dict[str, str]) -> Point | None:
        try:
            model = with_settings(self.model, settings, self.free)
        except InputError:
            return None
        return Point(settings, model) if self._admits(model) else None

    def _pushed(self, index: int, sizes: dict[str, float], name: str, way: int) -> Point | None:
        """The point with one size moved far, or as far as it stays admissible."""
        parameter = self._parameters.get(name)
        span = range_of(parameter, self.model) if parameter else Range()
        if span.integer or (parameter and parameter.kind == "matrix"):
            return None
        good, best = sizes[name], None
        size = bad = good * (sqrt(_REACH) if span.high.is_finite and name not in self.free else _REACH) ** way
        for _ in range(_HALVINGS + 1):
            if point := self._admitted(self._settings(index, sizes | {name: size})):
                if size == bad:
                    return point
                good, best = size, point
            else:
                bad = size
            size = sqrt(good * bad)
        return best

    def _ends(self) -> Iterator[dict[str, str]]:
        for name, parameter in self._parameters.items():
            if parameter.kind == "real":
                yield from ({name: as_text(end)} for end in range_of(parameter, self.model).closed)
        for name, law in self.model.inputs.items():
            if isinstance(law, Levy):
                yield {name: _NO_WORK}
            elif isinstance(law, General):
                yield from ({name: _NO_TIME}, {name: _MOSTLY_NO_TIME})

    def _settings(self, index: int, sizes: dict[str, float]) -> dict[str, str]:
        random, turns = Random(index), count(index, 1 + index // 3)
        known: dict[sympy.Basic, sympy.Basic] = {}
        value: Any
        lists = (len(value) for value in self.model.values.values() if isinstance(value, sympy.Tuple))
        states, settings = next(lists, 2 + index % 3 // 2), {}
        for name, parameter in self._parameters.items():
            span, several = range_of(parameter, self.model), [sizes[name] * draw_size(random, 2) for _ in range(states)]
            if parameter.kind == "matrix":
                value = [_distribution(random, states) for _ in range(states)]
            elif parameter.kind == "laws":
                value = [_law(_LAWS, next(turns), size) for size in several]
            elif parameter.kind == "list":
                value = [span.at(size, known) for size in several]
            else:
                value = (
                    span.nth(index and (index + len(known)) % 5, known) if span.integer else span.at(sizes[name], known)
                )
                known[parameter.symbol] = value
            settings[name] = as_text(value)
        for name in self.model.open_inputs:
            is_levy = isinstance(self.model.inputs[name], Levy)
            choices = _PROCESSES if is_levy else _COUNTS if name in self._counts else _LAWS
            settings[name] = _law(choices, index if is_levy else next(turns), sizes[name])
        return settings


def range_of(parameter: Parameter, model: Model) -> Range:
    """A parameter's range. One that a law uses as a number of stages or trials is an integer."""
    low = next((bound for op, bound in parameter.bounds if op[0] == ">"), -sympy.oo)
    high = next((bound for op, bound in parameter.bounds if op[0] == "<"), sympy.oo)
    closed = tuple(bound for op, bound in parameter.bounds if op in ("<=", ">="))
    return Range(low, high, closed, parameter.kind == "integer" or _is_whole(parameter.symbol, model.conditions))


def _is_whole(symbol: sympy.Symbol, conditions: list[Condition]) -> bool:
    return any(condition.relation.right == sympy.floor(symbol) for condition in conditions)


def _counting(model: Model) -> frozenset[str]:
    """The inputs that `compound` takes as a number of copies."""
    random = sympy.Tuple(*model.steps.values(), *(part for terms in model.omni.values() for _, part in terms))
    return frozenset(var.name for compound in random.atoms(Compound) for var in compound.number.atoms(Var))


def _law(choices: tuple[str, ...], turn: int, size: float) -> str:
    return choices[turn % len(choices)].format(as_text(short(size)))


def _distribution(random: Random, states: int) -> list[sympy.Rational]:
    """Positive probabilities, in hundredths for a small chain."""
    total = 100 * 10 ** (len(str(states)) - 1)
    weights = [draw_size(random, 4) for _ in range(states)]
    shares = [1 + int((total - states) * weight / sum(weights)) for weight in weights[1:]]
    return [sympy.Rational(share, total) for share in (total - sum(shares), *shares)]
