"""The values that a sweep gives one name."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import sympy

from symq import limits
from symq.errors import InputError
from symq.language.constants import Constants

_USAGE = "Write first:last:step, as in 0.1:0.9:0.1, or a list such as 1,2,5."


def read_grid(name: str, values: str | Iterable[Any]) -> list[sympy.Expr]:
    """Exact numbers from `first:last:step`, from a list with commas, or from any iterable.

    >>> read_grid("lam", "0.1:0.35:0.1")
    [1/10, 1/5, 3/10]
    """
    if isinstance(values, str) and ":" in values:
        return _steps(name, [_number(name, part) for part in values.split(":")])
    if not isinstance(values, Iterable):
        raise InputError(f"{name} is swept over {values!r}, which is not a list. {_USAGE}")
    entries = values.strip().strip("[]").split(",") if isinstance(values, str) else list(values)
    if not 0 < len(entries) <= limits.SWEEP_POINTS:
        raise InputError(f"a sweep of {name} needs from 1 to {limits.SWEEP_POINTS:,} values. {_USAGE}")
    return [_number(name, entry) for entry in entries]


def _steps(name: str, parts: list[sympy.Expr]) -> list[sympy.Expr]:
    if len(parts) != 3:
        raise InputError(f"the range of {name} has {len(parts)} parts. {_USAGE}")
    first, last, step = parts
    if step == 0 or (last - first) / step < 0:
        raise InputError(f"steps of {step} never take {name} from {first} to {last}. {_USAGE}")
    if (last - first) / step >= limits.SWEEP_POINTS:
        raise InputError(f"the sweep of {name} is past the limit of {limits.SWEEP_POINTS:,} points. Take longer steps.")
    return [first + k * step for k in range(int((last - first) / step) + 1)]


def _number(name: str, value: Any) -> sympy.Expr:
    number = Constants([], {}, Path()).setting(name, value)
    if not (isinstance(number, sympy.Expr) and number.is_number and number.is_real):
        raise InputError(f"{name} is swept over {str(value)[:60]}, which is not a number. {_USAGE}")
    return number
