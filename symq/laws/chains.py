"""What a Markov chain and the lists that depend on it must satisfy."""

from collections.abc import Mapping

import sympy

from symq.errors import InputError
from symq.expr.random import Select, Var
from symq.laws.base import Definition, Modulated


def check_chain(name: str, inputs: Mapping[str, Definition]) -> None:
    """Refuse a transition matrix that is not square and stochastic, or lists of another length."""
    rows = inputs[name].transition
    if not isinstance(rows, sympy.Tuple):
        return
    for number, row in enumerate(rows, 1):
        if len(row) != len(rows):
            raise InputError(f"row {number} of the transition matrix has {len(row)} entries, not {len(rows)}.")
        if sympy.expand(sympy.Add(*row)) != 1:
            raise InputError(f"row {number} of the transition matrix sums to {sympy.Add(*row)}, not 1.")
    for other, law in inputs.items():
        if isinstance(law, Modulated) and law.chain == Var(name):
            for select in law.atoms(Select):
                if isinstance(select.values, sympy.Tuple) and len(select.values) != len(rows):
                    raise InputError(f"the list for {other} has {len(select.values)} entries for {len(rows)} states.")
