"""A chain whose matrix is set and small: its sums written out, and the wait in closed form for one and two states."""

from functools import cached_property
from math import comb

import sympy
from sympy.polys.matrices import DomainMatrix

from symq.algebra.fraction import cancel, factor, is_zero
from symq.expr.base import Relation
from symq.expr.functions import At, Special, apply, bind, substitute
from symq.expr.markov import (
    ChainInto,
    ChainSum,
    CountGenerating,
    Entry,
    LawMoment,
    LawTransform,
    LawZero,
    Stationary,
    WaitMoment,
    WaitRoot,
    WaitTransform,
    WaitZero,
    in_state,
)
from symq.expr.measures import Given, Mean, Probability, Transform
from symq.expr.random import Select, Var
from symq.laws.base import General
from symq.solve.markov.context import Context

MOST_LAG, MOST_ORDER = 64, 8  # past these, a formula keeps its nodes
WAITS = (WaitMoment, WaitTransform, WaitZero)
_X, _SHARE = sympy.Dummy("x"), sympy.Dummy("share")
_NUDGE, _LEEWAY = sympy.Rational(1, 10**12), sympy.Rational(1, 10**6)  # relative to the rates, and to the value


def _is_own(context: Context, node: Special) -> bool:
    return context.calculus.wait is not None and node.queue == context.queue.arguments


class Small:
    """A chain whose matrix is set and small.

    `in_doubles` is for code: a transform that may read 0/0 stays inside At, and there is no value where rounding in
    the root would leave fewer than about nine digits, as in light traffic with a chain that seldom moves.
    """

    def __init__(self, context: Context, in_doubles: bool = False) -> None:
        self.in_doubles = in_doubles
        self.context, self.rows = context, context.calculus.filled(context.transition)
        self.matrix = sympy.Matrix([[entry / cancel(sum(row)) for entry in row] for row in self.rows])
        self.states = [sympy.Integer(state) for state in range(1, len(self.rows) + 1)]
        self._moments: list[sympy.Matrix] = []

    def whole(self, expr: sympy.Basic) -> sympy.Basic:
        """The expression written out. With two states, a moment is gathered round the one term that holds the root."""
        expr = self.written(expr)
        if not expr.has(_SHARE):
            return expr
        row = sympy.ones(1, 2) * self._gaps.inv() * self.kernel(self.root)  # either row alone may nearly vanish
        top, total = (self.plain(sympy.expand(each)) for each in (row[1], sum(row)))
        slope = expr.diff(_SHARE) if isinstance(expr, sympy.Expr) and not expr.has(At, sympy.Piecewise) else _SHARE
        if not slope.has(_SHARE):
            expr = factor(expr.xreplace({_SHARE: sympy.S.Zero})) + factor(slope) * _SHARE
        value = substitute(expr, {_SHARE: top / total})
        if not self.in_doubles:
            return value
        moved = substitute(expr, {_SHARE: (top + _NUDGE * self.plain(sum(self._gaps.inv()))) / total})
        return sympy.Piecewise((value, (moved - value) ** 2 <= (_LEEWAY * value) ** 2), (sympy.nan, True))

    def plain(self, expr: sympy.Expr) -> sympy.Expr:
        """An expression of the calculus, written out."""
        return self.written(self.context.finished(self.context.named(expr)))

    def written(self, expr: sympy.Basic) -> sympy.Basic:
        """From the outside in, so that each state is a number by the time its node is reached."""
        if not expr.has(Special) or type(expr) is sympy.Tuple:
            return expr
        if isinstance(expr, sympy.Lambda):
            return bind(variable := sympy.Dummy("x"), self.written(apply(expr, variable)))
        if getattr(expr, "family", "") == "markov" and (value := self._value(expr)) is not None:
            return self.plain(value)
        expr = expr.func(*map(self.written, expr.args))
        if isinstance(expr, At) and expr.order == 0 and expr.point.is_Symbol and not self.in_doubles:
            return apply(expr.function, expr.point)
        return expr

    def _value(self, node: Special) -> sympy.Expr | None:
        if getattr(node, "transition", self.rows) != self.rows or (
            hasattr(node, "queue") and not _is_own(self.context, node)
        ):
            return None
        if isinstance(node, ChainSum):
            return sympy.Add(*(apply(node.function, x) for x in self.states)) if self._is_closed(node) else None
        if isinstance(node, CountGenerating):
            return self._count(node)
        if getattr(node, "state", None) not in self.states:
            return None
        index = int(node.state) - 1
        if isinstance(node, Stationary):
            return self.stationary[index]
        if isinstance(node, ChainInto):
            row = self._moved(sympy.Matrix([[self.written(apply(node.function, x)) for x in self.states]]), node.lag)
            return None if row is None else row[index]
        if isinstance(node, WAITS):
            return self._wait(node, index) if self._is_closed(node) else None
        return self._of_column(node)

    def _is_closed(self, node: Special) -> bool:
        """Whether the node's waits have a closed form, and its transition probabilities too."""
        if (
            not all(each.lag.is_Integer and each.lag <= MOST_LAG for each in node.atoms(ChainInto))
            and not self._spectrum
        ):
            return False
        waits = node.atoms(*WAITS)
        return not waits or (len(self.states) <= 2 and all(getattr(each, "order", 0) <= MOST_ORDER for each in waits))

    def _of_column(self, node: Special) -> sympy.Expr | None:
        column = node.column
        is_set = isinstance(column, sympy.Tuple) and all(
            isinstance(x.values, sympy.Tuple) for x in column.atoms(Select)
        )
        law = in_state(column, int(node.state)) if is_set else General()
        if isinstance(node, Entry):
            return law if is_set else None
        if isinstance(law, General):
            return self._conditional(node)
        if isinstance(node, LawZero):
            return law.mass_at_zero
        if isinstance(node, LawMoment):
            return sympy.Piecewise((law.moment(int(node.order)), law.has_moment(int(node.order))), (sympy.oo, True))
        if (formula := law.transform(_X)) is None:
            return Transform(law, node.order, node.point)
        return formula.diff(_X, node.order).xreplace({_X: node.point})

    def _conditional(self, node: Special) -> sympy.Expr | None:
        """What belongs to a law left open, as a measure of its input."""
        calculus = self.context.calculus
        inputs = (name for name in calculus.model.inputs if name != calculus.chain.name)
        name = next((name for name in inputs if calculus.filled(calculus.laws(name)) == node.column), None)
        if name is None:
            return None
        if isinstance(node, LawTransform):
            measure = Transform(Var(name), node.order, node.point)
        else:
            measure = (
                Mean(Var(name) ** node.order)
                if isinstance(node, LawMoment)
                else Probability(Relation(Var(name), "==", 0))
            )
        return Given(measure, Relation(calculus.chain, "==", node.state)) if len(self.states) > 1 else measure

    @cached_property
    def stationary(self) -> sympy.Matrix:
        system = (self.matrix - sympy.eye(len(self.states))).T
        vector = DomainMatrix.from_Matrix(system).to_field().nullspace().to_Matrix()[0, :]
        return (vector / sum(vector)).applyfunc(factor)

    @cached_property
    def _spectrum(self) -> list[sympy.Expr]:
        """The distinct eigenvalues, if they are radicals of quadratics at worst and P can be diagonalised."""
        factors = sympy.factor_list(self.matrix.charpoly(_X).as_expr(_X), _X)[1]
        if any(sympy.degree(each, _X) > 2 for each, _ in factors):
            return []
        values = [root for each, _ in factors for root in sympy.roots(each, _X)]
        product = sympy.eye(len(self.states))
        for value in values:
            product = (product * (self.matrix - value * sympy.eye(len(self.states)))).expand()
        return values if all(map(is_zero, product)) else []

    def _moved(self, row: sympy.Matrix, lag: sympy.Expr) -> sympy.Matrix | None:
        """row * P^lag for a lag of at least 1."""
        if lag.is_Integer and lag <= MOST_LAG:
            return row * (self.matrix**lag).applyfunc(sympy.expand)
        total, identity = 0 * row, sympy.eye(len(self.states))
        for value in self._spectrum:
            part = row
            for other in self._spectrum:
                part = part if other == value else part * ((self.matrix - other * identity) / (value - other))
            total += part.applyfunc(sympy.expand) * (value**lag if value != 0 else 0)
        return None if not self._spectrum or total.has(sympy.I) else total

    def _diagonal(self, entry: object) -> sympy.Matrix:
        return sympy.diag(*map(entry, self.states))  # type: ignore[call-overload]

    def _through(self, work: sympy.Matrix) -> sympy.Matrix:
        return self.matrix * work if self.context.queue.is_early else work * self.matrix

    @cached_property
    def _gaps(self) -> sympy.Matrix:
        return self._diagonal(lambda state: 1 / self.context.queue.rate_in(state))

    def _work(self, order: int) -> sympy.Matrix:
        return self._through(self._diagonal(lambda state: self.context.queue.work_moment(order, state)))

    def kernel(self, s: sympy.Expr) -> sympy.Matrix:
        """K in phi(s) K(s) = s v Lambda^-1."""
        work = self._through(self._diagonal(lambda state: self.context.queue.work_at(s, state)))
        return work + s * self._gaps - sympy.eye(len(self.states))

    @cached_property
    def root(self) -> WaitRoot:
        return WaitRoot(self.context.queue.arguments)

    @cached_property
    def _idle(self) -> sympy.Matrix:
        """v Lambda^-1: it annihilates the null vector of K at the root, and its sum is the mean slack."""
        slack = sum(self.stationary * (self._gaps - self._work(1)))
        if len(self.states) == 1:
            return sympy.Matrix([[slack]])
        return slack * sympy.Matrix([[1 - _SHARE, _SHARE]])

    def _moment(self, r: int) -> sympy.Matrix:
        """m_r, from the powers r and r + 1 of s."""
        found = self._moments = self._moments or [self.stationary]
        while (n := len(found)) <= r:
            right = sum(
                (comb(n, k) * found[n - k] * self._work(k) for k in range(1, n + 1)), -n * found[-1] * self._gaps
            )
            right += self._idle * int(n == 1)
            right[0] = sum(sum(comb(n + 1, k) * found[n + 1 - k] * self._work(k)) for k in range(2, n + 2)) / (n + 1)
            system = sympy.eye(len(self.states)) - self.matrix
            system[:, 0] = (self._gaps - self._work(1)) * sympy.ones(len(self.states), 1)
            found.append(right * system.adjugate() / system.det(method="berkowitz"))
        return found[r]

    def _transform(self, s: sympy.Expr) -> sympy.Matrix:
        kernel = self.kernel(s)
        return s * self._idle * kernel.adjugate() / kernel.det(method="berkowitz")

    def _wait(self, node: Special, index: int) -> sympy.Expr:
        if isinstance(node, WaitZero):
            return self._idle[index] / self._gaps[index, index]
        if isinstance(node, WaitMoment):
            return self._moment(int(node.order))[index]
        function = self._transform(_X)[index]
        if node.order == 0 and not self.in_doubles and _is_generic(self.context, node.point):
            return function.xreplace({_X: node.point})
        return At(bind(_X, function), node.order, node.point)

    def _count(self, node: CountGenerating) -> sympy.Expr | None:
        """With one state arrivals are Poisson, and a random time is like a departure."""
        if len(self.states) > 1 or node.counted[2] or node.order > MOST_ORDER:
            return None
        queue, (state,), order = self.context.queue, self.states, int(node.order)
        rate, weight = queue.rate_in(state), apply(node.weight, state)
        if node.point == 1:
            works = [queue.work_moment(k, state) * (node.counted[1] if k else 1) for k in range(order + 1)]
            return (
                weight
                * rate**order
                * sum(comb(order, k) * self._moment(order - k)[0] * works[k] for k in range(order + 1))
            )
        stay = self._transform(rate * (1 - _X))[0] * queue.work_at(rate * (1 - _X), state) ** node.counted[1]
        return weight * At(bind(_X, stay), order, node.point)


def _is_generic(context: Context, point: sympy.Expr) -> bool:
    """Whether the point is a variable of the measure, and so not a zero of the determinant."""
    return any(symbol.name not in context.solution.model.parameters for symbol in point.free_symbols)
