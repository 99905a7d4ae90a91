"""A statement with what was found about it."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import sympy

from symq.errors import InputError
from symq.expr.base import Relation
from symq.verification.finding import OUTCOMES, Counterexample, Finding
from symq.verification.identities import Ranges, judge_identity
from symq.verification.numbers import judge_estimates, judge_routes, judge_table

Statement = Relation | str  # a relation, or words with $math$
_COUNTING, _MOST_GROUNDS = re.compile(r"^[\w ]+ parts hold; in [\w ]+, | in (both|all \d+) entries$"), 3


@dataclass(frozen=True)
class Verdict:
    """What `symq.check` returns; the `of_` methods judge statements that are not claims on a model.

    It is true in a test only when the statement holds, so `undecided` is never taken for a pass.
    """

    statement: Statement
    finding: Finding = field(repr=False)
    settings: Mapping[str, str] = field(default_factory=dict)  # the case that the statement was judged in

    @property
    def outcome(self) -> str:
        """proved, confirmed, simulated, refuted or undecided."""
        return self.finding.outcome

    @property
    def evidence(self) -> str:
        """What the outcome rests on, in plain text."""
        return self.finding.evidence

    @property
    def counterexample(self) -> Counterexample | None:
        """The point and both values, when refuted."""
        return self.finding.counterexample

    def __bool__(self) -> bool:
        return self.outcome in ("proved", "confirmed", "simulated")

    def __repr__(self) -> str:
        return f"{self.outcome}: {self.statement} ({self.evidence})"

    @classmethod
    def of_identity(
        cls, left: Any, right: Any, op: str = "==", *, ranges: Ranges | None = None, given: Sequence[Any] = ()
    ) -> "Verdict":
        """`left op right` between SymPy expressions, or entry by entry between matrices or lists.

        `ranges` gives a symbol an open interval `(low, high)`, a `range` of integers that stands for all integers
        from its start on, or a list of the only values it takes. Other symbols are positive. `given` are
        inequalities that a point must satisfy. Undefined functions and measures are unknowns: they can cancel in
        a proof, but give no counterexample. An inequality over a range is proved, refuted or undecided.

        >>> x = sympy.Symbol("x")
        >>> Verdict.of_identity(x**2, x, "<", ranges={x: (0, 1)}).outcome
        'proved'
        """
        return cls(Relation(_side(left), op, _side(right)), judge_identity(left, right, op, ranges or {}, given))

    @classmethod
    def of_routes(
        cls,
        statement: Statement,
        first: Callable[..., Any],
        second: Callable[..., Any],
        points: Iterable[Mapping[str, Any]],
        op: str = "==",
    ) -> "Verdict":
        """`first(**point) op second(**point)` at each point, for two routes that share no code.

        A route returns a number, or a list or matrix of them, right to 32 digits of the largest; mpmath works at
        50 meanwhile. Agreement to 30 digits confirms, and a difference within the first 12 refutes.
        """
        return cls(statement, judge_routes(first, second, list(points), op))

    @classmethod
    def of_table(cls, statement: Statement, cells: Mapping[str, tuple[str, Any]]) -> "Verdict":
        """`{cell: (printed, exact)}`: each printed decimal, given as text, is the exact value rounded."""
        return cls(statement, judge_table(cells))

    @classmethod
    def of_simulation(cls, statement: Statement, cells: Mapping[str, tuple[Any, Any]]) -> "Verdict":
        """`{cell: (value, estimate)}`, where an estimate is from `symq.simulate` or is a 95% interval `(low, high)`.

        The intervals are widened so that all hold at once with confidence 99.9%. A value refutes only from
        8 standard errors on; between the two the verdict is `undecided`.
        """
        return cls(statement, judge_estimates(cells))

    @classmethod
    def of_all(cls, statement: Statement, parts: Iterable["Verdict"]) -> "Verdict":
        """A statement made of several, which is as good as the worst of them."""
        verdicts = list(parts)
        if not verdicts:
            raise InputError("there is no verdict to combine. Give at least one.")
        worst = max(verdicts, key=lambda verdict: OUTCOMES.index(verdict.outcome))
        if not worst or len(verdicts) == 1:
            return cls(statement, worst.finding, worst.settings)
        whole = "both parts hold" if len(verdicts) == 2 else f"all {len(verdicts)} parts hold"
        weakest = [each.evidence for each in verdicts if each.outcome == worst.outcome]
        grounds = list(dict.fromkeys(ground for each in weakest for ground in _COUNTING.sub("", each).split(", or ")))
        part = "each" if len(weakest) == len(verdicts) else "the weakest"
        evidence = f"{whole}; in {part}, {', or '.join(grounds)}"
        if len(grounds) > _MOST_GROUNDS:
            evidence = f"{whole}; in one, {grounds[0]}"
        return cls(statement, Finding(worst.outcome, evidence))


def _side(value: Any) -> Any:
    return sympy.ImmutableMatrix(value) if isinstance(value, sympy.MatrixBase) else value
