"""What a Markov chain and the lists that depend on it must satisfy."""

from collections.abc import Mapping, Sequence

import sympy

from symq.errors import InputError
from symq.expr.base import Condition, Relation
from symq.expr.random import Select, Var
from symq.laws.base import Definition, Modulated

ROUNDING = sympy.Rational(1, 10**12)  # a row of doubles may miss 1 by this much, and is rescaled


def check_chain(name: str, inputs: Mapping[str, Definition]) -> list[Condition]:
    """Refuse a matrix that is not stochastic and irreducible, or lists of another length.

    Returns what the entries that are still formulas must satisfy.
    """
    rows = inputs[name].transition
    lengths = {"the transition matrix": len(rows)} if isinstance(rows, sympy.Tuple) else {}
    conditions = [each for number in range(len(rows)) for each in _check_row(rows, number)] if lengths else []
    if lengths:
        check_irreducible([[entry != 0 for entry in row] for row in rows])
    for other, law in inputs.items():
        for select in law.atoms(Select) if isinstance(law, Modulated) and law.chain == Var(name) else ():
            if isinstance(select.values, sympy.Tuple):
                check_length(select.values, f"the list for {other}", lengths)
    return conditions


def check_length(values: sympy.Tuple, what: str, lengths: dict[str, int]) -> None:
    """Refuse a list that differs in length from those seen so far."""
    first, size = next(iter(lengths.items()), (what, len(values)))
    if len(values) != size:
        raise InputError(
            f"{what} has {len(values)} entries, but {first} has {size} states. Give one entry for each state."
        )
    lengths[what] = size


def check_irreducible(moves: Sequence[Sequence[bool]]) -> None:
    """Refuse a chain in which some state cannot be reached from another."""
    for forward, links in ((True, moves), (False, list(zip(*moves, strict=True)))):
        missed, pending = set(range(1, len(moves))), [0]
        while pending and missed:
            row = links[pending.pop()]
            pending += (reached := [state for state in missed if row[state]])
            missed -= set(reached)
        if missed:
            names = [str(state + 1) for state in sorted(missed)]
            states = f"state{'s' * (len(names) > 1)} {', '.join(names[:10])}{', ...' * (len(names) > 10)}"
            cause = f"state 1 never leads to {states}" if forward else f"state 1 cannot be reached from {states}"
            raise InputError(f"the chain is reducible: {cause}. Keep one class of states that all reach one another.")


def _check_row(rows: sympy.Tuple, index: int) -> list[Condition]:
    row, place = rows[index], f"row {index + 1} of the transition matrix"
    if len(row) != len(rows):
        raise InputError(f"{place} has {len(row)} entries, not {len(rows)}. The matrix must be square.")
    if negative := [entry for entry in row if entry.is_number and entry.is_negative]:
        raise InputError(f"{place} holds {_shown(negative[0])}. A probability must not be negative.")
    total = sympy.Add(*row)
    total = total if total.is_Rational else sympy.cancel(total)
    if not total.is_number or abs(total - 1) > ROUNDING:
        advice = "Write a third as 1/3" if total.is_number else "Write its last entry as 1 minus the others"
        raise InputError(f"{place} sums to {_shown(total)}, but each row must sum to 1. {advice}.")
    meaning = f"each entry in {place} must not be negative"
    return [Condition(Relation(entry, ">=", 0), meaning) for entry in row if not entry.is_number]


def _shown(value: sympy.Expr) -> str:
    return f"{float(value):.14g}" if value.is_Rational else str(value)
