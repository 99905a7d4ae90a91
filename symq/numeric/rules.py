"""Which rule evaluates which node, and the hook for the families of Special nodes.

A Special node with `family = "name"` is evaluated by `symq.numeric.name.evaluate(node, scope) -> Number`.
FLINT's precision is already `scope.bits`, and its series cap is lifted.

- `scope.value(expr)` evaluates an argument (a Tuple gives a list), and `scope.call(function, x)` a Lambda.
  `derivatives.value_at(function, x, scope)` and `derivatives.taylor(function, x, n, scope)` also get across 0/0.
- A Number is an exact `fmpq`, a ball `acb`, or, under a derivative or an inversion, an `Expansion`. Code that keeps
  to + - * /, `numbers.inverse`, `scope.call` and `linear.solve` works for them all, and so gets derivatives, removable
  singularities and the kinks of a cdf for nothing. `numbers.scalar(x)` gives an `acb` or raises `Unsupported`, and
  `numbers.analytic(x, taylor)` extends a function with known Taylor coefficients to every Number.
- `scope.shared(name, exprs, compute)` keeps what several nodes or points share, such as a boundary vector.
  `with scope.at_precision(bits) as finer:` changes the precision for a while.
- The result's radius must cover truncation too (`numbers.widen`). Raise `numbers.Imprecise("why")` to ask for more
  bits, and set `scope.run.limited = "why"` if more bits would not help. Add heavy work, in units of about a
  microsecond, to `scope.run.work`. Every result is confirmed at a second precision.
"""

from collections.abc import Callable
from importlib import import_module
from typing import Any

import sympy

from symq.errors import InputError
from symq.expr.functions import At, FixedPoint, LinearSolve, OrbitProduct, OrbitSum, PolynomialRoot, Root, Special
from symq.expr.measures import Transform
from symq.numeric import elementary
from symq.numeric.numbers import Number
from symq.numeric.scope import Plan, Rule, Scope

_NODES = {  # module and function: a module is imported when its node is met
    At: ("derivatives", "at"),
    OrbitProduct: ("orbits", "orbit"),
    OrbitSum: ("orbits", "orbit"),
    FixedPoint: ("fixed_points", "fixed_point"),
    Root: ("roots", "root"),
    PolynomialRoot: ("roots", "polynomial_root"),
    LinearSolve: ("linear", "linear_solve"),
    Transform: ("transforms", "transform"),
}


def rule_for(expr: sympy.Basic) -> Rule:
    """The rule for an expression's outermost node."""
    if isinstance(expr, Special) and expr.family:
        return _node_rule(expr.family, "evaluate")
    if type(expr) in _NODES:
        return _node_rule(*_NODES[type(expr)])
    return next((elementary.RULES[kind] for kind in type(expr).__mro__ if kind in elementary.RULES), _no_value)


def _node_rule(module: str, name: str) -> Rule:
    function: Callable[[Any, Scope], Number] = getattr(import_module(f"symq.numeric.{module}"), name)

    def rule(plan: Plan, scope: Scope) -> Number:
        scope.run.estimated = True
        return function(plan.expr, scope)

    return rule


def _no_value(plan: Plan, scope: Scope) -> Number:
    raise InputError(f"the formula has no numerical value while it holds {type(plan.expr).__name__}. Set every input.")
