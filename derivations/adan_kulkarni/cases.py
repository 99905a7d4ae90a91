"""The queues that statements are judged on, and symq's values for them."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any

import symq

MODEL = "markov-dependent"
Case = dict[str, Any]  # transition, lam and service, as tuples


@dataclass(frozen=True)
class Law:
    """An even mixture of Erlang laws with these means. No `stages` makes it a constant."""

    means: tuple[str, ...]
    stages: int | None = 1

    def __str__(self) -> str:
        if len(self.means) > 1:
            shares, rates = [f"1/{len(self.means)}"] * len(self.means), [1 / Fraction(mean) for mean in self.means]
            return f"HyperExp({_text(shares)}, {_text(rates)})"
        forms = {None: "Det({})", 1: "Exp(mean={})"}
        return forms.get(self.stages, f"Erlang({self.stages}, mean={{}})").format(*self.means)


def exponential(*means: Any) -> tuple[Law, ...]:
    """An exponential law for each mean."""
    return tuple(Law((str(mean),)) for mean in means)


def case(rows: str, rates: str, service: Sequence[Law]) -> Case:
    """A queue from numbers parted by spaces, and rows by semicolons."""
    transition = tuple(tuple(row.split()) for row in rows.split(";"))
    return {"transition": transition, "lam": tuple(rates.split()), "service": tuple(service)}


CYCLE = "0 1 0 0; 0 0 1 0; 0 0 0 1; 1 0 0 0"  # (25)
UNIFORM = "; ".join(["0.25 0.25 0.25 0.25"] * 4)  # (28)
ALTERNATING = "; ".join(["0 0.5 0 0.5; 0.5 0 0.5 0"] * 2)
RATES = "0.1 10 0.1 10"

PERIODIC = case(CYCLE, RATES, exponential(4, 2, 4, 2))  # case (a) at u = 2
MIXED = case("0.7 0.2 0.1; 0.3 0.3 0.4; 0.1 0.5 0.4", "0.5 2 1", [Law(("1.2",), None), Law(("0.3",)), Law(("0.9",), 2)])
ROTATING = case("0 1 0; 0 0.1 0.9; 1 0 0", "1 1.5 2", [Law(("0.5",), 3), Law(("0.2", "0.8")), Law(("0.4",))])
CASES = [MIXED, PERIODIC, ROTATING]  # the last has complex roots and eigenvalues

TWO_STATES: Case = {"transition": "[[1 - p, p], [q, 1 - q]]", "lam": "[lam1, lam2]"}


def _text(value: Any) -> str:
    return f"[{', '.join(map(_text, value))}]" if isinstance(value, tuple | list) else str(value)


@cache
def loaded(**queue: Any) -> symq.Model:
    """The model, set to a case."""
    return symq.load(MODEL, **{name: _text(value) for name, value in queue.items()})


@cache
def _value(model: symq.Model, measure: str) -> Any:
    return symq.evaluate(model, measure, digits=33)


def exact(*measures: str, **queue: Any) -> list[Any]:
    """To more digits than a confirmation takes."""
    return [_value(loaded(**queue), measure) for measure in measures]


def by_type(body: str, **queue: Any) -> list[Any]:
    """The row vector of E[body; Z = j]."""
    return exact(*(f"E[{body}*where(Z == {j}, 1, 0)]" for j in range(1, len(queue["lam"]) + 1)), **queue)
