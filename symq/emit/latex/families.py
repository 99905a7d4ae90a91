"""The notation of the Special nodes that belong to one solver: distributions and cycles."""

import sympy

from symq.emit.latex.algebra import fenced
from symq.emit.latex.chains import ChainPrinter
from symq.emit.latex.names import symbol
from symq.expr.cycle import CycleMean, CycleProbability, CycleWait
from symq.expr.distribution import (
    Coefficient,
    ContinuousDensity,
    CountQuantile,
    Cumulative,
    InverseCumulative,
    PointMass,
    Tail,
)
from symq.expr.functions import apply


class Printer(ChainPrinter):
    """Prints every node."""

    def is_open(self, expr: sympy.Basic) -> bool:
        return super().is_open(expr) or isinstance(expr, Tail | PointMass | Coefficient)

    def is_operator(self, expr: sympy.Basic) -> bool:
        is_sum = isinstance(expr, CycleMean) or (isinstance(expr, CycleProbability) and expr.low != expr.high)
        return super().is_operator(expr) or is_sum

    def _cdf(self, transform: sympy.Lambda, point: str, mark: str = "") -> str:
        """The distribution function that has this transform, at a point."""

        def define(name: str) -> list[str]:
            s = self._variable(transform)
            shown, t = self._print(s), symbol(self.unused("tuv", {s.name}))
            integral = (
                rf"\int_{{0^{{-}}}}^{{\infty}} e^{{-{shown} {t}}}\,d{symbol(name)}({t}{self._parameters(transform)})"
            )
            return [f"{integral} = {self._print(apply(transform, s))}"]

        return (
            symbol(self._name(("cdf", transform), "FGH", define)) + mark + fenced(point + self._parameters(transform))
        )

    def _print_Cumulative(self, expr: Cumulative) -> str:
        return self._cdf(expr.transform, self.value(expr.point))

    def _print_Tail(self, expr: Tail) -> str:
        return f"1 - {self._cdf(expr.transform, self.value(expr.point))}"

    def _print_PointMass(self, expr: PointMass) -> str:
        point = self.value(expr.point)
        return f"{self._cdf(expr.transform, point)} - {self._cdf(expr.transform, f'{point} - 0')}"

    def _print_ContinuousDensity(self, expr: ContinuousDensity) -> str:
        return self._cdf(expr.transform, self.value(expr.point), "'")

    def _print_InverseCumulative(self, expr: InverseCumulative) -> str:
        t = symbol(self.unused("tuv"))
        return rf"\min\{{{t} : {self._cdf(expr.transform, t)} \ge {self.value(expr.level)}\}}"

    def _coefficient(self, generating: sympy.Lambda, index: str) -> str:
        z = symbol(self.unused("zw"))
        return rf"[{z}^{{{index}}}]\,{self._call(generating, z)}"

    def _print_Coefficient(self, expr: Coefficient) -> str:
        return self._coefficient(expr.generating, self._print(expr.index))

    def _print_CountQuantile(self, expr: CountQuantile) -> str:
        n, k = symbol(self.unused("nmj")), symbol(self.unused("klr"))
        mass = rf"\sum_{{{k}=0}}^{{{n}}} {self._coefficient(expr.generating, k)}"
        return rf"\min\left\{{{n} : {mass} \ge {self.value(expr.level)}\right\}}"

    def _of_cycle(self, expr: sympy.Expr, what: str, letters: tuple[str, ...], index: str = "") -> str:
        """A name for a time average that is found numerically, from the node's last five arguments."""
        cycle = expr.args[-5:]

        def define(name: str) -> list[str]:
            customers, first, second, beta, rho = map(self.value, cycle)
            i = symbol(self.unused("ij")) * bool(index)
            subject = rf"{symbol(name, i)} \text{{ is the {what} }}" + rf" {i} \text{{ }}" * bool(i)
            return [
                rf"{subject} \text{{at the first server of a cycle with population }} {customers}, \text{{ rates }} "
                rf"{first} \text{{ and }} {second}, \text{{ and EARMA weights }} {beta} \text{{ and }} {rho}"
            ]

        return symbol(self._name((what, cycle), letters, define), index)

    def _share(self, expr: sympy.Expr, index: str) -> str:
        return self._of_cycle(expr, "time-average probability of", ("nu", "pi"), index)

    def _print_CycleProbability(self, expr: CycleProbability) -> str:
        low, high, i = self._print(expr.low), self._print(expr.high), symbol(self.unused("ij"))
        return self._share(expr, low) if low == high else rf"\sum_{{{i}={low}}}^{{{high}}} {self._share(expr, i)}"

    def _print_CycleMean(self, expr: CycleMean) -> str:
        i = sympy.Symbol(self.unused("ij"))
        weight = apply(expr.function, i)
        shown = fenced(self._print(weight)) if self.is_open(weight) else self._print(weight)
        return (
            rf"\sum_{{{self._print(i)}=0}}^{{{self._print(expr.args[1])}}} {shown}\,{self._share(expr, self._print(i))}"
        )

    def _print_CycleWait(self, expr: CycleWait) -> str:
        return self._of_cycle(expr, "mean virtual wait", ("w", "omega"))
