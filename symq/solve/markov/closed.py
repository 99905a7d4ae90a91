"""Formulas for people: sums over a small chain written out, and closed forms for one and two states."""

from typing import TYPE_CHECKING

import sympy

from symq.expr.base import Relation
from symq.expr.functions import FixedPoint, Special, bind, rewritten, substitute
from symq.expr.markov import CountGenerating, WaitMoment, WaitRoot
from symq.solve.markov import notation
from symq.solve.markov.context import Context, context_of
from symq.solve.markov.small import WAITS, Small

if TYPE_CHECKING:
    from symq.solve.solution import Solution

MOST_STATES = 12  # past this, a formula keeps its nodes


def closed_form(solution: "Solution", expr: sympy.Basic) -> sympy.Basic:
    """The expression with what can be written out written out, and the lists that remain called by their names."""
    names = {
        value: sympy.Symbol(name) for name, value in solution.model.values.items() if isinstance(value, sympy.Tuple)
    }

    def by_name(node: Special) -> sympy.Expr | None:
        if node.family != "markov":
            return None
        last = node.args[-1]
        is_queue = hasattr(node, "queue") and isinstance(last, sympy.Tuple)
        return node.func(
            *node.args[:-1], sympy.Tuple(*(names.get(x, x) for x in last)) if is_queue else names.get(last, last)
        )

    return rewritten(written_out(context_of(solution), expr), by_name, Special)


def without_solver(solution: "Solution", program: sympy.Expr) -> sympy.Expr:
    """The program in closed form as far as it has one, for a target that has no matrix solver.

    The root of two states is an eigenvalue of Lambda (I - G(s) P) at s equal to itself: the larger of the two.
    """
    context = context_of(solution)
    program = written_out(context, program, in_doubles=True)
    if roots := program.atoms(WaitRoot):
        small, x = Small(context), sympy.Dummy("x")
        kernel = small.kernel(x).applyfunc(small.plain)
        rates = [small.plain(context.queue.rate_in(state)) for state in small.states]
        (a, b), (c, d) = (x * sympy.eye(2) - kernel * sympy.diag(*rates)).applyfunc(sympy.expand_mul).tolist()
        root = FixedPoint(bind(x, (a + d + sympy.sqrt((a - d) ** 2 + 4 * b * c)) / 2))
        program = substitute(program, dict.fromkeys(roots, root))
    return solution.program(program)


def definitions(solution: "Solution", formula: sympy.Expr) -> list[Relation]:
    """The equations that determine the nodes left in a formula."""
    context, steps = context_of(solution), []
    if not formula.has(*WAITS, WaitRoot, CountGenerating) or context.calculus.wait is None:
        return []
    if roots := formula.atoms(WaitRoot):
        small = Small(context)
        (a, b), (c, d) = small.kernel(small.root).tolist()
        left, right = (closed_form(solution, context.finished(context.named(side))) for side in (a * d, b * c))
        return [Relation(left, "==", right), *(Relation(root, ">", 0) for root in roots)]
    steps += notation.equation_steps(context, context.queue)[2:]
    if orders := [int(node.order) for node in formula.atoms(WaitMoment)]:
        steps += notation.moment_steps(context.queue, max(orders))
    for node in sorted(formula.atoms(CountGenerating), key=str):
        steps += notation.count_steps(*map(int, node.counted))
    return list(dict.fromkeys(after for _, _, after in steps))


def written_out(context: Context, expr: sympy.Basic, exactly: bool = False, in_doubles: bool = False) -> sympy.Basic:
    """With the sums over a small chain written out. `exactly` leaves the wait alone."""
    rows = context.calculus.filled(context.transition)
    if not isinstance(rows, sympy.Tuple) or len(rows) > MOST_STATES or (exactly and expr.has(*WAITS)):
        return expr
    return Small(context, in_doubles).whole(expr)
