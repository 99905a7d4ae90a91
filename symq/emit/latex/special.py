"""The non-elementary functions, as products, sums and names that a "where" clause defines."""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from functools import cache

import sympy

from symq.emit.latex.algebra import fenced, operator
from symq.emit.latex.names import symbol
from symq.emit.latex.printer import ModelPrinter, primes
from symq.expr.functions import (
    At,
    FixedPoint,
    LinearSolve,
    OrbitProduct,
    OrbitSum,
    PolynomialRoot,
    Root,
    Special,
    apply,
)

_FUNCTIONS = ("f", "h", "F", "H")


def inlined(whole: sympy.Basic) -> sympy.Basic:
    """The expression with each function written out that is only used once, at a variable."""
    uses = Counter(node.function for node in whole.atoms(At))

    @cache
    def visit(expr: sympy.Basic) -> sympy.Basic:
        if isinstance(expr, At) and expr.order == 0 and expr.point.is_Symbol and uses[expr.function] == 1:
            return visit(expr.function.expr).xreplace({expr.function.variables[0]: expr.point})
        args = tuple(map(visit, expr.args))
        if args == expr.args:
            return expr
        return sympy.Basic.__new__(sympy.Lambda, *args) if isinstance(expr, sympy.Lambda) else expr.func(*args)

    return visit(whole) if uses else whole


class FormulaPrinter(ModelPrinter):
    """After printing, `definitions` gives the meaning of the names that it introduced."""

    def __init__(self, whole: sympy.Basic, indexed: bool = False) -> None:
        super().__init__(whole, indexed)
        self._names: dict[Hashable, str] = {}
        self._pending: list[Callable[[], list[str]]] = []
        self._variables: set[sympy.Symbol] = set()

    def definitions(self) -> list[str]:
        """One clause for each name, in the order of first use."""
        clauses: list[str] = []
        while self._pending:
            clauses += self._pending.pop(0)()
        return clauses

    def is_operator(self, expr: sympy.Basic) -> bool:
        return super().is_operator(expr) or isinstance(expr, OrbitProduct | OrbitSum)

    def _name(self, key: Hashable, letters: Sequence[str], define: Callable[[str], list[str]]) -> str:
        if key not in self._names:
            name = self._names[key] = self.unused(letters)
            self.taken.add(name)
            self._pending.append(lambda: define(name))
        return self._names[key]

    def _variable(self, *parts: sympy.Basic) -> sympy.Symbol:
        """A bound variable that is not free in the parts."""
        variable = sympy.Symbol(self.unused("xyuv", {each.name for each in self._outer(*parts)}))
        self._variables.add(variable)
        return variable

    def _outer(self, *parts: sympy.Basic) -> list[sympy.Symbol]:
        """The variables of enclosing functions that the parts depend on."""
        return sorted(self._variables & sympy.Tuple(*parts).free_symbols, key=str) if self._variables else []

    def _parameters(self, function: sympy.Lambda) -> str:
        """The variables of enclosing functions, which follow a function's own after a semicolon."""
        return f"; {self.listed(self._outer(function))}" if self._outer(function) else ""

    def _named(self, function: sympy.Lambda, letters: Sequence[str] = _FUNCTIONS) -> str:
        def define(name: str) -> list[str]:
            x = self._variable(function)
            return [f"{symbol(name)}({self._print(x)}{self._parameters(function)}) = {self._print(apply(function, x))}"]

        return symbol(self._name(function, letters, define))

    def _call(self, function: sympy.Lambda, point: str, mark: str = "", letters: Sequence[str] = _FUNCTIONS) -> str:
        return self._named(function, letters) + mark + fenced(point + self._parameters(function))

    def _constant(self, name: str, index: str, *parts: sympy.Basic) -> str:
        """A named value, as a function of the enclosing variables that it depends on."""
        return symbol(name, index) + (fenced(self.listed(self._outer(*parts))) if self._outer(*parts) else "")

    def _print_Special(self, expr: Special) -> str:
        shown = (self._call(arg, r"\cdot") if isinstance(arg, sympy.Lambda) else self.value(arg) for arg in expr.args)
        return operator(expr.keyword or type(expr).__name__) + fenced(", ".join(shown))

    def _print_Lambda(self, expr: sympy.Lambda) -> str:
        x = self._variable(expr)
        return fenced(rf"{self._print(x)} \mapsto {self._print(apply(expr, x))}")

    def _print_At(self, expr: At) -> str:
        return self._call(expr.function, self.value(expr.point), primes(expr.order, self._print(expr.order)))

    def _orbit(self, step: sympy.Lambda, start: sympy.Expr, index: str) -> str:
        """The point reached from `start` in `index` steps."""
        x = step.variables[0]
        slope, rest = step.expr.as_independent(x, as_Add=False)
        if rest == x:
            return self._product([sympy.Pow(slope, sympy.Symbol(index), evaluate=False), start]) if start else "0"
        return self._call(step, self.value(start), rf"^{{\circ {symbol(index)}}}", "gG")

    def _orbit_product(self, expr: OrbitProduct | OrbitSum, last: str) -> str:
        k = self.unused("klr")
        self._named(expr.factor)  # so that it is defined before the step
        return rf"\prod_{{{symbol(k)}=0}}^{{{last}}} " + self._call(expr.factor, self._orbit(expr.step, expr.start, k))

    def _print_OrbitProduct(self, expr: OrbitProduct) -> str:
        return self._orbit_product(expr, r"\infty")

    def _print_OrbitSum(self, expr: OrbitSum) -> str:
        n = self.unused("nmj")
        self._named(expr.term)
        term = self._call(expr.term, self._orbit(expr.step, expr.start, n))
        product = "" if expr.factor.expr == 1 else f" {self._orbit_product(expr, f'{symbol(n)}-1')}"
        return rf"\sum_{{{symbol(n)}=0}}^{{\infty}} {term}{product}"

    def _print_FixedPoint(self, expr: FixedPoint) -> str:
        def define(name: str) -> list[str]:
            x = self._variable(expr)
            step = rf"{self._print(x)} \mapsto {self._print(apply(expr.function, x))}"
            return [rf"{self._constant(name, '', expr)} \text{{ is the fixed point, reached from 0, of }} {step}"]

        return self._constant(self._name(expr, ("sigma", "eta", "theta"), define), "", expr)

    def _print_Root(self, expr: Root) -> str:
        function, poles = parts = expr.args[:2]
        several = expr.total != 1

        def define(name: str) -> list[str]:
            x, root = self._variable(*parts), self._constant(name, self.unused("ij") * several, *parts)
            left, right = map(self._print, (sympy.Mul(*(1 - x / pole for pole in poles)), apply(function, x)))
            which = f"are the {expr.total} roots" if several else "is the root"
            return [rf"{root} \text{{ {which} with positive real part of }} {left} = {right}"]

        name = self._name(parts, ("zeta", "xi", "omega"), define)
        return self._constant(name, self._print(expr.index) * several, *parts)

    def _print_PolynomialRoot(self, expr: PolynomialRoot) -> str:
        def define(name: str) -> list[str]:
            x, root = self._variable(expr), self._constant(name, self.unused("ij"), expr)
            terms = [self._print(c * x**power) for power, c in enumerate(expr.coefficients) if c != 0]
            return [rf"{root} \text{{ are the zeros, by increasing real part, of }} {self.summed(terms)}"]

        name = self._name(expr.coefficients, ("xi", "nu", "kappa"), define)
        return self._constant(name, self._print(expr.index), expr)

    def _print_LinearSolve(self, expr: LinearSolve) -> str:
        parts = expr.args[:2]

        def term(entry: sympy.Expr, unknown: str) -> str:
            if entry in (1, -1):
                return "-" * (entry == -1) + unknown
            shown = self._print(entry)
            return rf"{fenced(shown) if entry.is_Add or self.is_operator(entry) else shown}\,{unknown}"

        def define(name: str) -> list[str]:
            unknowns = [self._constant(name, str(j), *parts) for j in range(1, len(expr.vector) + 1)]
            rows = [[term(*pair) for pair in zip(row, unknowns, strict=True) if pair[0] != 0] for row in expr.matrix]
            return [f"{self.summed(row or ['0'])} = {self._print(b)}" for row, b in zip(rows, expr.vector, strict=True)]

        return self._constant(self._name(parts, "cdb", define), self._print(expr.index), *parts)
