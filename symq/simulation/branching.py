"""Transform equations read as recipes: a product is a sum, a weighted sum a mixture, and a composition a branching.

`LST[B](s) = LST[S](s + lam - lam*LST[B](s))` says: draw a time from S, and add a copy of B for each event of a
Poisson clock in that time. The draws are exact and independent.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
import sympy
from numpy.random import Generator

from symq.errors import InputError, UnstableError
from symq.expr.measures import Exponent, Generating, Transform
from symq.expr.random import Var
from symq.language.printer import to_text
from symq.simulation.samplers import Array, Det, Gamma, Sampler, Size, poisson, real
from symq.simulation.sources import Levy

_NEGLIGIBLE = 1e-17
_GENERATIONS = 200_000
_MOST = 1e12  # copies owed to one draw

Owed = dict[tuple[str, float], Array]  # how many copies of each unknown, at each scale, are still to be added


@dataclass
class Turn:
    """What the parts of a recipe share while they draw one generation."""

    rng: Generator
    scale: float
    owed: Owed
    pools: Mapping[str, Sampler]
    places: Array  # the flat positions in the block of the draws that are not finished


class Recipe:
    """`total` is the sum of `amounts` copies of a variable, or a Lévy input run for `amounts`."""

    def total(self, turn: Turn, amounts: Array) -> Array:
        raise NotImplementedError


@dataclass
class Unknown(Recipe):
    name: str
    factor: float

    def total(self, turn: Turn, amounts: Array) -> Array:
        key = (self.name, turn.scale * self.factor)
        turn.owed[key] = turn.owed.get(key, 0) + amounts
        return np.zeros(amounts.shape)


@dataclass
class Itself(Recipe):
    def total(self, turn: Turn, amounts: Array) -> Array:
        return turn.scale * amounts


@dataclass
class Then(Recipe):
    """`inner` for an amount that is drawn from `outer`: a law, a Lévy input, a pool's name or a Poisson rate."""

    outer: Sampler | Levy | str | float
    inner: Recipe

    def total(self, turn: Turn, amounts: Array) -> Array:
        if isinstance(self.outer, float):
            return self.inner.total(turn, poisson(turn.rng, self.outer * amounts))
        if isinstance(self.outer, str):
            return self.inner.total(turn, turn.pools[self.outer].total_at(turn.rng, amounts, turn.places))
        if isinstance(self.outer, Branching):
            return self.inner.total(turn, self.outer.grow(turn.rng, amounts, turn.pools, turn.places))
        draw = self.outer.run if isinstance(self.outer, Levy) else self.outer.total
        return self.inner.total(turn, draw(turn.rng, amounts))


@dataclass
class Together(Recipe):
    parts: list[Recipe]

    def total(self, turn: Turn, amounts: Array) -> Array:
        return sum((part.total(turn, amounts) for part in self.parts), np.zeros(amounts.shape))


@dataclass
class Either(Recipe):
    weights: Array
    parts: list[Recipe]

    def total(self, turn: Turn, amounts: Array) -> Array:
        shares = turn.rng.multinomial(amounts.astype(np.int64), self.weights / self.weights.sum()).T
        return np.sum([part.total(turn, share) for part, share in zip(self.parts, shares, strict=True)], axis=0)


@dataclass
class Branching(Sampler):
    """Draws of a variable, one generation of copies at a time."""

    has_atoms = True
    name: str
    recipes: dict[str, Recipe] = field(default_factory=dict)
    pools: Mapping[str, Sampler] = field(default_factory=dict)

    def draw(self, rng: Generator, size: Size) -> Array:
        return self.total(rng, np.ones(size))

    def total(self, rng: Generator, counts: Array) -> Array:
        return self.grow(rng, counts.ravel(), self.pools, np.arange(counts.size)).reshape(counts.shape)

    def grow(self, rng: Generator, counts: Array, pools: Mapping[str, Sampler], places: Array) -> Array:
        """The sums of `counts` copies, for the given flat positions in a block."""
        sums, alive = np.zeros(counts.size), np.arange(counts.size)
        owed = {(self.name, 1.0): counts}
        for _ in range(_GENERATIONS):
            owed = {key: amounts for key, amounts in owed.items() if key[1] > _NEGLIGIBLE and amounts.any()}
            if not owed:
                return sums
            if not (every := sum(owed.values(), np.zeros(len(alive)))).max() < _MOST or len(owed) > 1000:
                break
            alive, due, owed = alive[every > 0], owed, {}
            for (name, scale), amounts in due.items():
                turn = Turn(rng, scale, owed, pools, places[alive])
                sums[alive] += self.recipes[name].total(turn, amounts[every > 0])
        raise UnstableError(f"a draw of {self.name} does not come to an end: the model is unstable. Lower its load.")


@dataclass
class Reader:
    """Turns the right side of one equation, in the variable `s`, into a recipe."""

    name: str
    s: sympy.Symbol
    unknowns: list[str]  # the variables whose equations lead back to this one
    source: Callable[[sympy.Expr], Sampler | Levy | str]  # of any other variable

    def recipe(self, expr: sympy.Expr) -> Recipe:
        weight, recipe = self.law(expr)
        if abs(weight - 1) > 1e-8:
            raise InputError(f"the transform equation of {self.name} must give 1 at s = 0, but it gives {weight:.6g}.")
        return recipe

    def law(self, expr: sympy.Expr) -> tuple[float, Recipe]:
        """The expression as its value at zero times the transform of a recipe."""
        if not expr.has(self.s):
            return real(expr), Together([])
        if expr.is_Mul or expr.is_Add:
            weights, parts = zip(*map(self.law, expr.args), strict=True)
            if expr.is_Mul:
                return float(np.prod(weights)), Together(list(parts))
            if min(weights) >= 0 or max(weights) <= 0:
                return sum(weights), Either(np.abs(weights), list(parts))
        elif isinstance(expr, sympy.exp):
            start, process = self.exponent(-expr.args[0])
            return np.exp(-start), process
        elif expr.is_Pow and not expr.exp.has(self.s) and expr.exp < 0:
            sign = -1 if self.start(expr.base) < 0 and expr.exp.is_Integer else 1
            start, process = self.exponent(sign * expr.base)
            if start > 0:
                return (sign * start) ** real(expr.exp), Then(Gamma(-real(expr.exp), start), process)
        elif expr.is_Pow and expr.exp.is_Integer:
            weight, part = self.law(expr.base)
            return weight ** int(expr.exp), Then(Det(real(expr.exp)), part)
        elif isinstance(expr, Transform | Generating) and expr.order == 0:
            return 1.0, self._composed(expr)
        raise self._refusal(expr)

    def _composed(self, expr: Transform | Generating) -> Recipe:
        if isinstance(expr.of, Var) and expr.of.name in self.unknowns:
            factor = sympy.cancel(expr.point / self.s)
            if isinstance(expr, Transform) and factor.is_number and 0 < factor <= 1:
                return Unknown(expr.of.name, real(factor))
            raise self._refusal(expr)
        start, inner = (self.exponent if isinstance(expr, Transform) else self.law)(expr.point)
        if abs(start - isinstance(expr, Generating)) > 1e-9:
            raise self._refusal(expr)
        return Then(self.source(expr.of), inner)

    def exponent(self, expr: sympy.Expr) -> tuple[float, Recipe]:
        """The expression as its value at zero plus the Laplace exponent of a recipe."""
        if not expr.has(self.s):
            return real(expr), Together([])
        if expr.is_Add:
            starts, parts = zip(*map(self.exponent, expr.args), strict=True)
            return sum(starts), Together(list(parts))
        scale, rest = expr.as_independent(self.s, as_Add=False)
        if rest.is_Add:
            return self.exponent(sympy.Add(*(scale * term for term in rest.args)))
        if rest == self.s and scale > 0:
            return 0.0, Then(Det(real(scale)), Itself())
        if isinstance(rest, Exponent) and rest.order == 0 and scale > 0:
            start, inner = self.exponent(rest.point)
            if abs(start) < 1e-9:
                return 0.0, Then(Det(real(scale)), Then(self.source(rest.of), inner))
        weight, jump = self.law(expr)
        if weight > 0:
            raise self._refusal(expr)
        return weight, Then(float(-weight), jump)

    def start(self, expr: sympy.Expr) -> float:
        """The value at zero, if every transform in it is then 1."""
        return real(expr.xreplace(dict.fromkeys(expr.atoms(Transform, Generating), sympy.S.One)).subs(self.s, 0))

    def _refusal(self, expr: sympy.Expr) -> InputError:
        part = to_text(expr.xreplace({self.s: sympy.Symbol("s")}))
        return InputError(
            f"the transform equation of {self.name} gives no way to draw it: {part[:80]} is no sum, mixture or "
            "branching of other variables. Use `symq eval`, or define it by steps or an omni-equation."
        )
