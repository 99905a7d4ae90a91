"""The LinearSolve node, and linear systems over any kind of number."""

from flint import acb, acb_mat, arb, fmpq, fmpq_mat

from symq.expr.functions import LinearSolve
from symq.numeric.delays import Delayed
from symq.numeric.numbers import Expansion, Number, Singular, has_zero, inverse, scalar
from symq.numeric.scope import Scope


def linear_solve(node: LinearSolve, scope: Scope) -> Number:
    """The value of a LinearSolve node."""
    system = (node.matrix, node.vector)
    return scope.shared("solve", system, lambda home: solve(*map(home.value, system)))[int(node.index) - 1]


def solve(matrix: list[list[Number]], vector: list[Number]) -> list[Number]:
    """The x with matrix * x = vector. Raises Singular if the matrix cannot be told from a singular one."""
    entries = [entry for row in (*matrix, vector) for entry in row]
    if any(isinstance(entry, Expansion) for entry in entries):
        return _eliminate([[*row, right] for row, right in zip(matrix, vector, strict=True)])
    kind = fmpq_mat if all(isinstance(entry, fmpq) for entry in entries) else acb_mat
    try:
        return list(kind(matrix).solve(kind([[right] for right in vector])).entries())
    except ZeroDivisionError:
        raise Singular("a linear system is singular") from None


def _eliminate(rows: list[list[Number]]) -> list[Number]:
    """Gauss-Jordan elimination of an augmented matrix."""
    for k in range(len(rows)):
        best = max(range(k, len(rows)), key=lambda i: _merit(rows[i][k]))
        rows[k], rows[best] = rows[best], rows[k]
        scale = inverse(rows[k][k])
        rows[k][k + 1 :] = pivot = [entry * scale for entry in rows[k][k + 1 :]]
        for row in rows[:k] + rows[k + 1 :]:
            if isinstance(row[k], Expansion) or not row[k] == 0:  # noqa: SIM201  a ball around 0 is neither == nor !=
                row[k + 1 :] = [entry - row[k] * above for entry, above in zip(row[k + 1 :], pivot, strict=True)]
    return [row[-1] for row in rows]


def _merit(entry: Number) -> tuple[float, arb]:
    """A pivot is better the earlier its expansion starts, and then the larger it is."""
    terms = entry.terms() if isinstance(entry, Expansion) else [(0, scalar(entry))]
    if isinstance(entry, Delayed):  # the same pivots at every s, so that the divisors are analytic in it
        terms = [(order, acb(1)) for order, each in terms if not has_zero(each)]
    return next(((-order, each.abs_lower()) for order, each in terms if not has_zero(each)), (-float("inf"), arb(0)))
