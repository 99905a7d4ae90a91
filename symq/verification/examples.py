"""The chains on which code is measured whose lists and matrices are left unset."""

from collections.abc import Iterator
from itertools import cycle, islice
from typing import Any

import sympy

from symq.expr.random import Select
from symq.language.model import Model

Example = dict[str, tuple[str, Any]]  # for each kind of parameter: as a setting, and as the argument

_CHAINS: list[tuple[list[list[float]], list[float], list[tuple[Any, ...]]]] = [
    ([[0.25, 0.75], [0.625, 0.375]], [0.5, 1.25], [("Exp", 1.5), ("Det", 0.75)]),
    ([[0, 1, 0], [0, 0.5, 0.5], [0.875, 0, 0.125]], [1, 1, 3], [("Erlang", 2, 3), ("Exp", 1.25), ("Exp", 2)]),
]
_SPELLINGS = {"Exp": "Exp({})", "Det": "Det({})", "Erlang": "Erlang({}, rate={})"}
_SCALES = 16


def examples(model: Model) -> list[Iterator[Example]]:
    """Each chain at lighter and lighter loads, with as many states as the lists that are set."""
    parts = sympy.Tuple(*model.inputs.values(), *model.steps.values())
    lists = [*(each.values for each in parts.atoms(Select)), *(model.inputs[name].args[0] for name in model.chains)]
    states = max((len(each) for each in lists if isinstance(each, sympy.Tuple)), default=0)
    return [_scaled(*chain, states or len(chain[0])) for chain in _CHAINS]


def _scaled(matrix: list[list[float]], rates: list[float], laws: list[tuple[Any, ...]], n: int) -> Iterator[Example]:
    if n != len(matrix):
        matrix = [[(i == j) / 4 + ((i + 1) % n == j) * 3 / 4 for j in range(n)] for i in range(n)]
    for scale in (2**k for k in range(_SCALES)):
        slower = [rate / scale for rate in islice(cycle(rates), n)]
        faster = [(*law, last / scale if law[0] == "Det" else last * scale) for *law, last in islice(cycle(laws), n)]
        text = ", ".join(_SPELLINGS[name].format(*arguments) for name, *arguments in faster)
        yield {"matrix": (str(matrix), matrix), "list": (str(slower), slower), "laws": (f"[{text}]", faster)}
