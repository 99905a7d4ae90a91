"""Values of subexpressions at admissible points. They choose among forms that are equal, and never a value."""

from collections.abc import Mapping, Sequence
from typing import Any

import mpmath
import sympy

from symq.emit.code.program import free, is_elementary

Point = Mapping[sympy.Symbol, sympy.Expr]
_FUNCTIONS = {sympy.exp: "exp", sympy.log: "log", sympy.gamma: "gamma", sympy.Abs: "fabs", sympy.floor: "floor"}


class Samples:
    """Evaluates in mpmath's software arithmetic, so that each machine makes the same choices."""

    def __init__(self, points: Sequence[Point]) -> None:
        self._points, self._mp = points, mpmath.mp.clone()
        self._mp.prec = 400
        self._known: list[dict[sympy.Basic, tuple[Any, Any]]] = [{} for _ in points]

    def values(self, expr: sympy.Expr) -> list[Any]:
        """The values at the points where there is one."""
        return [value for value, _ in self._pairs(expr)]

    def signs(self, expr: sympy.Expr) -> set[int]:
        """The signs that an expression takes, with 0 also for a value that is not real or that divides by zero."""
        values = self.values(expr)
        return {0 if value.imag else int(self._mp.sign(value.real)) for value in values}

    def sign(self, expr: sympy.Expr) -> int | None:
        """1 or -1 for an expression that has this sign wherever it is not zero."""
        signs = self.signs(expr) - {0}
        return signs.pop() if len(signs) == 1 else None

    def lost_bits(self, expr: sympy.Expr) -> int:
        """The most that rounding errors are amplified at any point."""
        return max(
            (int(self._mp.mag(error / value)) for value, error in self._pairs(expr) if value and error), default=0
        )

    def _pairs(self, expr: sympy.Expr) -> list[tuple[Any, Any]]:
        found = []
        for point, known in zip(self._points, self._known, strict=True):
            if is_elementary(expr) and free(expr) <= point.keys():
                try:
                    found.append(self._pair(expr, point, known))
                except (ZeroDivisionError, ValueError):
                    continue
        return found

    def _pair(self, expr: sympy.Expr, point: Point, known: dict[sympy.Basic, tuple[Any, Any]]) -> tuple[Any, Any]:
        """The value, and a bound on its rounding error in units of the machine's epsilon."""
        if expr in known:
            return known[expr]
        mp = self._mp
        if expr.is_Atom:
            exact = point.get(expr, expr)
            if not exact.is_finite:
                raise ValueError
            value = mp.mpf(exact.p) / exact.q if exact.is_Rational else mp.mpmathify(complex(exact))
            return known.setdefault(expr, (value, abs(value)))
        if not (expr.is_Add or expr.is_Mul or expr.is_Pow or expr.func in _FUNCTIONS):
            raise ValueError
        values, errors = zip(*(self._pair(arg, point, known) for arg in expr.args), strict=True)
        if expr.is_Add:
            return known.setdefault(expr, (mp.fsum(values), mp.fsum(errors)))
        if expr.is_Mul or expr.is_Pow:
            value = mp.fprod(values) if expr.is_Mul else values[0] ** values[1]
        else:
            value = getattr(mp, _FUNCTIONS[expr.func])(*values)
        relative = mp.fsum(error / abs(each) for each, error in zip(values, errors, strict=True) if each)
        return known.setdefault(expr, (value, abs(value) * relative * (abs(values[1]) if expr.is_Pow else 1)))
