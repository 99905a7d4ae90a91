"""Running a group of steps through a block: by a scan where their structure allows one, else row by row."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
import sympy

from symq.expr.random import Pos, Run, Var, from_form, linear_form
from symq.simulation.block import Block
from symq.simulation.samplers import Array, real
from symq.simulation.system import variables

Steps = Mapping[str, sympy.Expr]


def runner_for(steps: Steps) -> partial[None]:
    """A function that fills in the steps, which depend on each other and are in order."""
    if not _states(steps):
        return partial(_directly, steps)
    if name := state_of(steps):
        if form := reflected(steps[name], steps):
            return partial(_by_scan, steps, name, partial(_scan_reflected, *form))
        if form := _affine(steps[name], steps):
            return partial(_by_scan, steps, name, partial(_scan_affine, *form))
    return partial(_row_by_row, steps)


def _states(steps: Steps) -> list[Var]:
    return list({var for step in steps.values() for var in variables(step) if var.name in steps and var.lag > 0})


def state_of(steps: Steps) -> str | None:
    """The one variable whose previous value is all that the steps remember."""
    states = _states(steps)
    return states[0].name if len(states) == 1 and states[0].lag == 1 else None


def is_scanned(steps: Steps) -> bool:
    """Whether the steps have a form that runs several times faster than the general one."""
    return runner_for(steps).func is not _row_by_row


def _is_bound(expr: sympy.Expr, steps: Steps) -> bool:
    return any(var.name in steps for var in variables(expr))


def _split(expr: sympy.Expr, steps: Steps) -> tuple[dict[sympy.Expr, sympy.Expr], sympy.Expr]:
    """A sum's parts that depend on the steps, with their coefficients, and the rest of it."""
    form = linear_form(expr)
    bound = {part: form.pop(part) for part in list(form) if _is_bound(part, steps)}
    return bound, from_form(form)


def reflected(expr: sympy.Expr, steps: Steps) -> tuple[sympy.Expr, sympy.Expr] | None:
    """(u, v) if the expression is max(x + u, v) in the previous value x, as Lindley's recursion is."""
    shift, floors = sympy.S.Zero, []
    while True:
        bound, free = _split(expr, steps)
        if list(bound.values()) != [1]:
            return None
        (part,), shift = bound, shift + free
        if isinstance(part, Pos):
            expr = part.of
            floors.append(shift)
        elif isinstance(part, Var) and part.lag == 0:
            expr = steps[part.name]
        else:
            return (shift, sympy.Max(*floors, evaluate=False)) if floors and isinstance(part, Var) else None


def _affine(expr: sympy.Expr, steps: Steps) -> tuple[sympy.Expr, sympy.Expr] | None:
    """(a, u) if the expression is a x + u in the previous value x, with a constant."""
    bound, shift = _split(expr, steps)
    slope = sympy.S.Zero
    for part, scale in bound.items():
        if not isinstance(part, Var) or not (inner := (1, 0) if part.lag else _affine(steps[part.name], steps)):
            return None
        slope, shift = slope + scale * inner[0], shift + scale * inner[1]
    return (slope, shift) if abs(slope) <= 1 else None


def _scan_reflected(shift: sympy.Expr, floor: sympy.Expr, block: Block, start: Array) -> Array:
    """x_n = max(x_(n-1) + u_n, v_n). Two calls for each row beat NumPy's running sums, and lose no digits."""
    values, add, maximum = np.empty(block.draws.shape), np.add, np.maximum
    for row, up, least in zip(values, block.full(shift), block.full(floor), strict=True):
        start = maximum(add(start, up, row), least, out=row)
    return values


def _scan_affine(slope: sympy.Expr, shift: sympy.Expr, block: Block, start: Array) -> Array:
    """x_n = a^n x_0 + the sum of a^k u_(n-k), by doubling the number of terms."""
    values, factor, span = block.full(shift).astype(float), real(slope), 1
    values[0] += factor * start
    while span < block.rows and factor != 0:
        values[span:] += factor * values[:-span]
        factor, span = factor * factor, 2 * span
    return values


def _directly(steps: Steps, block: Block) -> None:
    for name, step in steps.items():
        block.store(name, block.full(step))


def _by_scan(steps: Steps, state: str, scan: Callable[[Block, Array], Array], block: Block) -> None:
    """The scan gives the previous values only. The steps themselves then make zeros and equalities exact."""
    block.trail(state)[-block.rows :] = scan(block, block.history[state][-1])
    _directly(steps, block)


def _row_by_row(steps: Steps, block: Block) -> None:
    """One row of all lanes at a time. What does not depend on the steps is drawn for the whole block first."""
    slots: dict[sympy.Expr, int] = {}
    loads: list[tuple[int, Array]] = []
    tape: list[tuple[int, Callable[..., Array], list[int], Array | None]] = []

    def slot(expr: sympy.Expr) -> int:
        if expr in slots:
            return slots[expr]
        if isinstance(expr, Var) or not _is_bound(expr, steps):
            loads.append((len(slots), block.full(expr)))
        else:
            function, operands = block.draws.operation(expr)
            inputs = [slot(operand) for operand in operands]
            if isinstance(expr, Run):  # other steps and measures may name the same run
                block.values[expr] = np.empty(block.draws.shape)
            tape.append((len(slots), function, inputs, block.values[expr] if isinstance(expr, Run) else None))
        return slots.setdefault(expr, len(slots))

    for name, step in steps.items():
        source = slot(step)
        block.values[Var(name)] = block.trail(name)[-block.rows :]
        tape.append((slots.setdefault(Var(name), len(slots)), np.asarray, [source], block.values[Var(name)]))
    values: list[Array] = [np.empty(0)] * len(slots)
    read = values.__getitem__
    for row in range(block.rows):
        for index, array in loads:
            values[index] = array[row]
        for index, function, inputs, record in tape:
            values[index] = function(*map(read, inputs))
            if record is not None:
                record[row] = values[index]
