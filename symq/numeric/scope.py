"""Evaluation of sub-expressions: shared between equal ones, and hoisted out of the functions they do not vary in."""

import threading
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

import sympy
from flint import acb, ctx, fmpq

from symq.numeric.numbers import Expansion, Number

T = TypeVar("T")
Rule = Callable[["Plan", "Scope"], Number]

_LOCK = threading.RLock()  # FLINT's precision and series cap belong to the process
_NO_CAP = 1 << 24


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Set FLINT's precision and lift its series cap, for one thread at a time, and put both back."""
    with _LOCK:
        saved = ctx.prec, ctx.cap
        ctx.prec, ctx.cap = bits, _NO_CAP
        try:
            yield
        finally:
            ctx.prec, ctx.cap = saved


class Plan:
    """An expression ready to evaluate. Equal expressions have one plan, and `free` holds those of its symbols."""

    __slots__ = ("args", "expr", "free", "rule")

    def __init__(self, expr: sympy.Basic, args: list["Plan"], rule: Rule) -> None:
        self.expr, self.args, self.rule = expr, args, rule
        self.free: frozenset[Plan] = frozenset([self] if expr.is_Symbol else ()).union(*(arg.free for arg in args))
        if isinstance(expr, sympy.Lambda):
            self.free -= args[0].free


@dataclass
class Run:
    """What the attempts at one program share, at all precisions."""

    rule_for: Callable[[sympy.Basic], Rule]
    values: Mapping[sympy.Basic, sympy.Basic]
    work: int = 0  # operations so far: effort is counted, not timed, so results do not depend on the machine
    estimated: bool = False  # some radius is an estimate, or a ball was taken for zero: confirm the result
    limited: str = ""  # why more precision would not narrow the result
    never_zero: bool = False  # a ball around zero is no evidence of a zero
    node: tuple[acb, fmpq] | None = None  # the last point sampled on a line, and the T of that line
    hints: dict[Hashable, Any] = field(default_factory=dict)  # findings that hold at every precision
    plans: dict[sympy.Basic, Plan] = field(default_factory=dict)
    roots: dict[int, "Scope"] = field(default_factory=dict)

    def plan(self, expr: sympy.Basic) -> Plan:
        """The plan of an expression."""
        found = self.plans.get(expr)
        if found is None:
            found = self.plans[expr] = Plan(expr, [self.plan(arg) for arg in expr.args], self.rule_for(expr))
        return found

    def input_bits(self) -> int:
        """The length of the longest number in the program."""
        return max((expr.p.bit_length() + expr.q.bit_length() for expr in self.plans if expr.is_Rational), default=0)

    def root(self, bits: int) -> "Scope":
        """The scope with no bound variable."""
        if bits not in self.roots:
            self.roots[bits] = Scope(self, bits)
        return self.roots[bits]


class Scope:
    """The values of the bound variables at one place in a program, at a working precision of `bits`."""

    __slots__ = ("bits", "known", "parent", "run", "variable")

    def __init__(self, run: Run, bits: int, parent: "Scope | None" = None, variable: Plan | None = None) -> None:
        self.run, self.bits, self.parent, self.variable = run, bits, parent, variable
        self.known: dict[Hashable, Any] = {}

    def value(self, expr: sympy.Basic) -> Number:
        """The value of an expression; of a Tuple, the list of its values."""
        return self.get(self.run.plan(expr))

    def call(self, function: sympy.Lambda, point: Number) -> Number:
        """The function's formula at any kind of number. `derivatives.taylor` also gets across 0/0."""
        variables, body = self.run.plan(function).args
        return self._bound(variables.args[0], point).get(body)

    def given(self, values: Mapping[sympy.Symbol, Number]) -> "Scope":
        """The scope with values for more variables."""
        scope = self
        for variable, value in values.items():
            scope = scope._bound(self.run.plan(variable), value)
        return scope

    def get(self, plan: Plan) -> Number:
        """The value of a plan."""
        scope = self
        while scope.parent is not None and scope.variable not in plan.free:
            scope = scope.parent
        value = scope.known.get(plan)
        if value is None:
            scope.run.work += 1
            value = scope.known[plan] = plan.rule(plan, scope)
        return value

    def shared(self, name: str, exprs: tuple[sympy.Basic, ...], compute: Callable[["Scope"], T]) -> T:
        """compute(scope), done once for as long as the precision and the values of `exprs` stay the same."""
        plans = [self.run.plan(expr) for expr in exprs]
        scope, key = self, (name, *plans)
        while scope.parent is not None and not any(scope.variable in plan.free for plan in plans):
            scope = scope.parent
        if key not in scope.known:
            scope.known[key] = compute(scope)
        result: T = scope.known[key]
        return result

    def expansions(self, *exprs: sympy.Basic) -> list[Any]:
        """The series and delayed sums among the values of the expressions' variables."""
        free = (self.get(symbol) for expr in exprs for symbol in self.run.plan(expr).free)
        return [value for value in free if isinstance(value, Expansion)]

    def mapped(self, change: Callable[[Number], Number], bits: int | None = None) -> "Scope":
        """The scope with a change made to the value of each bound variable."""
        if self.parent is None or self.variable is None:
            return self.run.root(bits or self.bits)
        return self.parent.mapped(change, bits)._bound(self.variable, change(self.known[self.variable]))

    @contextmanager
    def at_precision(self, bits: int) -> Iterator["Scope"]:
        """The same scope at another working precision, rounded up so that constants are shared more often."""
        bits += -bits % 32
        with working_precision(bits):
            yield self.mapped(lambda value: value, bits)

    def _bound(self, variable: Plan, value: Number) -> "Scope":
        scope = Scope(self.run, self.bits, self, variable)
        scope.known[variable] = value
        return scope
