"""The derivation in matrix notation: the transform equation, and the recursions that its series gives.

A polynomial in matrices is a mapping from words, which keep their order, to scalar coefficients.
"""

from collections import defaultdict
from functools import cache
from math import factorial
from typing import TYPE_CHECKING

import sympy

from symq.algebra.fraction import normal
from symq.expr.base import Relation
from symq.expr.functions import rewritten
from symq.expr.markov import Entry, LawTransform, Named, Ordered, WaitTransform
from symq.expr.measures import Mean
from symq.solve.markov.queue import AFTER, BEFORE, Queue, S

if TYPE_CHECKING:
    from symq.solve.markov.context import Context

Words = dict[tuple[Named, ...], sympy.Expr]
Shown = tuple[str, sympy.Basic | None, sympy.Basic]
MOST_ORDERS = 6  # the recursions for higher moments follow the same pattern, and are not written out

s, z, i, j = sympy.symbols("s z i j")
P, RATES, GAPS, ONES, V = Named("P"), Named("Lambda"), Named("Lambda", power=-1), Named("e"), Named("v")
PHI, WORK, STATIONARY = Named("phi", (), (s,)), Named("G", (), (s,)), Named("pi")
LEFT, PRESENT, REAL, RATE = Named("g", (), (z,)), Named("h", (), (z,)), Named("B"), Named("lambda")


def in_components(context: "Context", rule: str, before: sympy.Basic | None, after: sympy.Basic) -> Shown:
    """A step of the scalar calculus, with the lists' entries by name."""
    rule += ", given that the chain moves from i to j" * rule.startswith("Write out")
    return rule, before and _by_name(context, before), _by_name(context, after)


def _by_name(context: "Context", expr: sympy.Basic) -> sympy.Basic:
    names = {value: name for name, value in context.solution.model.values.items()}

    def rule(node: sympy.Expr) -> sympy.Expr | None:
        if isinstance(node, Entry):
            column = context.calculus.filled(node.column)
            return Named(column.name if column.is_Symbol else names.get(column, "lam"), (node.state,))
        if isinstance(node, WaitTransform):
            return Named("phi", (node.state,), (node.point,))
        return Named(f"G{context.calculus.input_of(node.column)}", (node.state,), (node.point,))

    return rewritten(expr.xreplace({S: s, BEFORE: i, AFTER: j}), rule, Entry, LawTransform, WaitTransform)


def equation_steps(context: "Context", queue: Queue) -> list[Shown]:
    """From the equation for one pair of states to the matrix equation."""
    right, rate = _with_letters(queue)
    own, chance = Named("phi", (j,), (s,)), Named("p", (i, j))
    total = Named("sum", (i,), (chance * right,))
    boundary = normal(right.xreplace({Named("phi", (i,), (s,)): sympy.S.Zero}) * (s - rate) / s)
    kernel = Relation(_displayed(_kernel(queue)), "==", s * V)
    wait, chain = context.calculus.wait, context.calculus.chain
    meaning = f"phi_j(s) is E[exp(-s {wait})] on {chain} = j, and G_j the transform of the work that state j brings"
    return [
        (f"Sum over the previous state, in the steady state; {meaning}", None, Relation(own, "==", total)),
        (
            "Name the terms that are free of s",
            None,
            Relation(Named("v", (j,)), "==", Named("sum", (i,), (chance * boundary,))),
        ),
        ("Clear the pole, and gather the states into row vectors and diagonal matrices", None, kernel),
        (
            "At s = 0 the transform is the stationary vector",
            None,
            Relation(Ordered(Named("phi", (), (0,)), ONES), "==", 1),
        ),
        (
            "phi is analytic for Re s > 0, so v annihilates the bracket's null vectors at the N - 1 zeros of its "
            "determinant there; the slope at s = 0 gives the last equation",
            None,
            _slope(queue),
        ),
    ]


def _with_letters(queue: Queue) -> tuple[sympy.Expr, Named]:
    """The derived right side in phi, G and lam."""
    rate, state = Named("lam", (j,)), j if queue.is_early else i
    own, boundary = (Named("phi", (i,), (x,)) * Named("G", (state,), (x,)) for x in (s, rate))
    return queue.form(s, rate, own, boundary), rate


@cache
def _kernel(queue: Queue) -> Words:
    """The terms with phi(s), after multiplying by the denominator: those of state i stand left of P."""
    right, rate = _with_letters(queue)
    marks = {node: sympy.Dummy() for node in right.atoms(Named) if node.name == "phi"}
    carried = normal(right.xreplace(marks).diff(marks[Named("phi", (i,), (s,))]) * (rate - s))
    matrices = {rate: RATES, Named("G", (i,), (s,)): WORK, Named("G", (j,), (s,)): WORK}
    words: Words = {}
    for terms, moves in ((carried, (P,)), (s - rate, ())):
        for term in sympy.Add.make_args(terms):
            scale, factors = term.as_independent(Named, as_Add=False)
            named = sorted((x for x in sympy.Mul.make_args(factors) if x != 1), key=lambda x: x.name)
            sides = [tuple(matrices[x] for x in named if x.index == (state,)) for state in (i, j)]
            words[PHI, *sides[0], *moves, *sides[1]] = scale
    return words


def _coefficient(words: Words, series: dict[Named, str], x: sympy.Symbol, point: int, sign: int, r: int) -> Words:
    """sign^r r! times the coefficient of (x - point)^r, where each of `series` is the sum of sign^k name_k h^k/k!."""
    found: Words = defaultdict(lambda: sympy.S.Zero)
    for word, scale in words.items():
        partial: list[tuple[tuple[Named, ...], int, sympy.Expr]]
        partial = [((), k, scale.diff(x, k).subs(x, point) * sign**k / factorial(k)) for k in range(r + 1)]
        for letter in word:
            partial = [
                ((*head, *_term(letter, series, k)), order + k, value / factorial(k))
                for head, order, value in partial
                for k in range(r - order + 1 if letter in series else 1)
                if value != 0
            ]
        for head, order, value in partial:
            found[head] += value * factorial(r) * int(order == r)
    return {word: value for word, value in found.items() if value != 0}


def _term(letter: Named, series: dict[Named, str], k: int) -> tuple[Named, ...]:
    if letter not in series:
        return (letter,)
    return () if letter == WORK and k == 0 else (Named(series[letter], (k,)),)


def _times(words: Words, letter: Named) -> Words:
    """Multiplied on the right, knowing that P e = e."""
    found: Words = defaultdict(lambda: sympy.S.Zero)
    for word, value in words.items():
        if (word[-1], letter) == (RATES, GAPS):
            found[word[:-1]] += value
        else:
            found[(*(word[:-1] if (word[-1], letter) == (P, ONES) else word), letter)] += value
    return {word: value for word, value in found.items() if value != 0}


def _displayed(words: Words) -> sympy.Expr:
    """With each row vector, a last e and a common number taken out."""
    total = sympy.S.Zero
    for head in dict.fromkeys(word[0] for word in words):
        own = {word[1:]: value for word, value in words.items() if word[0] == head}
        tail = (ONES,) * all(word[-1:] == (ONES,) for word in own)
        if len(own) == 1:
            ((word, value),) = own.items()
            total += value * _product(head, *word)
            continue
        common = sympy.gcd(list(own.values())) if all(value.is_Rational for value in own.values()) else 1
        inside = (value / common * _product(*word[: len(word) - len(tail)]) for word, value in own.items())
        total += common * Ordered(head, sympy.Add(*inside), *tail)
    return total


def _product(*word: Named) -> sympy.Expr:
    return Ordered(*word) if len(word) > 1 else word[0] if word else Named("I")


def _solved(words: Words, unknown: Named, positive: tuple[Named, ...]) -> Relation:
    """words = 0, with the terms in `unknown` on the left and scaled so that the word `positive` has the weight 1."""
    scale = words[unknown, *positive]
    left = {word: value / scale for word, value in words.items() if word[0] == unknown}
    right = {word: -value / scale for word, value in words.items() if word[0] != unknown}
    return Relation(_displayed(left), "==", _displayed(right))


@cache
def _power(queue: Queue, r: int) -> Words:
    """The r-th power of s in the matrix equation, with everything on the left and the rates divided out."""
    words = _kernel(queue) | {(V,): -s}
    return _times(_coefficient(words, {PHI: "m", WORK: "Gamma"}, s, 0, -1, r), GAPS)


def _slope(queue: Queue) -> Relation:
    words = _times(_power(queue, 1), ONES)
    return _solved(words, V, (GAPS, ONES)).xreplace({Named("m", (0,)): STATIONARY})


def moment_steps(queue: Queue, order: int) -> list[Shown]:
    """The equations for the vectors m_r = E[W^r; Z = j], up to an order."""
    steps: list[Shown] = [
        (
            "Expand phi and G in s, with the moments m_r of the wait and Gamma_r of the work; the constant term is "
            "m_0 (I - P) = 0",
            None,
            Relation(Named("m", (0,)), "==", STATIONARY),
        )
    ]
    for r in range(1, min(order, MOST_ORDERS) + 1):
        unknown, summed = Named("m", (r,)), _times(_power(queue, r + 1), ONES)
        steps.append((f"The coefficient of s^{r}", None, _solved(_power(queue, r), unknown, ())))
        rule = f"I - P is singular: the coefficient of s^{r + 1}, summed over the states, fixes m_{r}"
        steps.append((rule, None, _solved(summed, unknown, (GAPS, ONES))))
    return steps


def _arrivals(real: int) -> Words:
    """The generator of the next type to arrive, with each arrival that counts marked by z."""
    if real:
        return {(RATES, P): sympy.S.One, (RATES,): -sympy.S.One, (REAL, RATES, P): z - 1}
    return {(RATES, P): z, (RATES,): -sympy.S.One}


def _balance(real: int) -> Words:
    return {(PRESENT, *word): value for word, value in _arrivals(real).items()} | {(LEFT,): -RATE * (z - 1)}


def count_steps(present: int, sojourn: int, real: int) -> list[Shown]:
    """How a queue length follows from the stay."""
    time, stay = sympy.Symbol("t"), Named("R" if sojourn else "W")
    exponent = sympy.Add(*(value * _product(*word) for word, value in _arrivals(real).items()))
    counted = "; B holds each type's probability of bringing work" * real
    flow = Relation(Named("psi", (), (z, time)), "==", Named("exp", (), (Ordered(exponent, time),)))
    row = Ordered(Named("u", (sympy.Symbol("Z"),)), P, Named("psi", (), (z, stay)))
    steps: list[Shown] = [
        (f"Count the arrivals in a time t, by the next type to come{counted}", None, flow),
        (
            f"A customer leaves behind those who came during its {'sojourn time R' if sojourn else 'wait W'}; "
            "u_Z is the unit vector of its type",
            None,
            Relation(LEFT, "==", Mean(row)),
        ),
    ]
    if present:
        rule = "Flows into and out of each count and next type balance; lambda is the rate of arrivals"
        left = {word: value for word, value in _balance(real).items() if word[0] == PRESENT}
        steps.append((rule, None, Relation(_displayed(left), "==", RATE * (z - 1) * LEFT)))
    return steps


def count_moment_steps(present: int, sojourn: int, real: int, order: int) -> list[Shown]:
    """The equations for the factorial moments a_r at a random time, from those, d_r, that a departure leaves."""
    steps: list[Shown] = []
    series = {PRESENT: "a", LEFT: "d"}
    for r in range(min(order, MOST_ORDERS) + 1 if present else 0):
        unknown, powers = Named("a", (r,)), [_coefficient(_balance(real), series, z, 1, 1, k) for k in (r, r + 1)]
        meaning = ", with the factorial moments a_r of h and d_r of g" * (r == 0)
        steps.append((f"The coefficient of (z - 1)^{r}{meaning}", None, _solved(powers[0], unknown, (RATES, P))))
        last = _solved(_times(powers[1], ONES), unknown, (*[REAL] * real, RATES, ONES))
        steps.append((f"The coefficient of (z - 1)^{r + 1}, summed over the states, fixes a_{r}", None, last))
    return steps
