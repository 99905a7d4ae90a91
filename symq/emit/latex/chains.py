"""The nodes of a model with a Markov chain, in the notation of its matrix equation."""

import sympy

from symq.emit.latex.algebra import fenced, operator
from symq.emit.latex.names import symbol
from symq.emit.latex.printer import primes
from symq.emit.latex.special import FormulaPrinter
from symq.expr import markov
from symq.expr.functions import Special, apply
from symq.expr.random import Select


class ChainPrinter(FormulaPrinter):
    """Each vector gets a letter, and a clause that says what it is."""

    _open_states: tuple[str, ...] = ()

    def is_operator(self, expr: sympy.Basic) -> bool:
        return super().is_operator(expr) or isinstance(expr, markov.ChainSum | markov.ChainInto) or _is_sum(expr)

    def _print_Named(self, expr: markov.Named) -> str:
        index, inside = "".join(map(self._print, expr.index)), self.listed(expr.arguments)
        if _is_sum(expr):
            return rf"\sum_{{{index}}} {inside}"
        name = operator("exp") if expr.name == "exp" else symbol(expr.name, index)
        if expr.name[0] == "G":
            of = symbol(expr.name[1:]) if expr.name[1:] else "G"
            name = rf"\tilde{{{of}}}" + f"_{{{index}}}" * bool(index) if not expr.name.startswith("Gamma") else name
        return name + f"^{{{expr.power}}}" * (expr.power != 1) + (fenced(inside) if inside else "")

    def _print_Ordered(self, expr: markov.Ordered) -> str:
        return " ".join(fenced(self._print(each)) if each.is_Add else self._print(each) for each in expr.args)

    def _over_states(self, function: sympy.Lambda, moved: tuple[str, str] | None = None) -> str:
        state = sympy.Symbol(self.unused("jikl", self._open_states))
        self._open_states += (state.name,)
        body, index = apply(function, state), self._print(state)
        shown = fenced(self._print(body)) if self.is_open(body) else self._print(body)
        self._open_states = self._open_states[:-1]
        return rf"\sum_{{{index}}} " + (rf"p_{{{index},{moved[0]}}}{moved[1]}\," if moved else "") + shown

    def _print_ChainSum(self, expr: markov.ChainSum) -> str:
        return self._over_states(expr.function)

    def _print_ChainInto(self, expr: markov.ChainInto) -> str:
        steps = f"^{{({self._print(expr.lag)})}}" * (expr.lag != 1)
        return self._over_states(expr.function, (self._print(expr.state), steps))

    def _letter(self, key: object, letters: tuple[str, ...], pattern: str, meaning: str) -> str:
        """A name with the clause `pattern is meaning`, where the pattern gives its index and argument."""

        def define(name: str) -> list[str]:
            index, _, argument = pattern.partition(";")
            return [rf"{symbol(name, index)}{argument} \text{{ is {meaning}}}"]

        return self._name(key, letters, define)

    def _print_Stationary(self, expr: markov.Stationary) -> str:
        name = self._letter("stationary", ("pi", "varpi"), "", "the stationary vector of the chain")
        return symbol(name, self._print(expr.state))

    def _print_Entry(self, expr: markov.Entry) -> str:
        if isinstance(expr.column, sympy.Symbol):
            return symbol(expr.column.name, self._print(expr.state))
        if len(expr.column) > 1:
            return f"{self._print(expr.column)}_{{{self._print(expr.state)}}}"
        entries = {each: markov.Entry(expr.state, each.values) for each in expr.column.atoms(Select)}
        return fenced(self._print(expr.column[0].xreplace(entries)))

    def _of_law(self, expr: Special, letters: tuple[str, ...], pattern: str, what: str) -> str:
        def define(name: str) -> list[str]:
            index, _, argument = pattern.partition(";")
            laws = self._print(expr.column[0] if len(expr.column.args) == 1 else expr.column)
            return [rf"{symbol(name, index)}{argument} \text{{ is the {what} for state }} j \text{{ of }} {laws}"]

        return self._name((what, expr.column), letters, define)

    def _print_LawMoment(self, expr: markov.LawMoment) -> str:
        name = self._of_law(expr, ("gamma", "eta", "kappa"), "r,j", r"moment of order } r \text{")
        return symbol(name, self.listed((expr.order, expr.state)))

    def _print_LawZero(self, expr: markov.LawZero) -> str:
        return symbol(self._of_law(expr, ("q", "u"), "j", "mass at zero"), self._print(expr.state))

    def _print_LawTransform(self, expr: markov.LawTransform) -> str:
        return self._applied(self._of_law(expr, ("G", "H", "F"), "j;(s)", "transform"), expr, self._print(expr.state))

    def _applied(self, name: str, expr: Special, index: str = "") -> str:
        return symbol(name, index) + primes(expr.order, self._print(expr.order)) + fenced(self.value(expr.point))

    def _print_WaitMoment(self, expr: markov.WaitMoment) -> str:
        name = self._letter("moments", ("m", "M"), "r", "the row vector of the wait's moments of each order, by type")
        return symbol(name, self.listed((expr.order, expr.state)))

    def _print_WaitZero(self, expr: markov.WaitZero) -> str:
        name = self._letter("idle", ("v", "w"), "", "the row vector of the probabilities of not waiting, by type")
        return symbol(name, self._print(expr.state))

    def _print_WaitTransform(self, expr: markov.WaitTransform) -> str:
        name = self._letter("wait", ("phi", "Phi"), ";(s)", "the row vector of the wait's transforms, by type")
        return self._applied(name, expr, self._print(expr.state))

    def _print_WaitRoot(self, expr: markov.WaitRoot) -> str:
        return symbol(self._letter("root", ("zeta", "xi"), "", "the positive zero of the equation's determinant"))

    def _count(self, expr: Special) -> str:
        present, sojourn, real = expr.counted
        who = "customers" + " with a positive service time" * (real == 1)
        seen = {(1, 1): "present", (1, 0): "waiting", (0, 1): "left by a departure"}
        where = seen.get((present, sojourn), "who arrive during a wait")
        weighted = "" if expr.weight.expr == 1 else ", on the given event"
        meaning = f"the generating function of the number of {who} {where}{weighted}"
        return self._letter((expr.weight, expr.counted), ("H", "K", "L"), ";(z)", meaning)

    def _print_CountGenerating(self, expr: markov.CountGenerating) -> str:
        return self._applied(self._count(expr), expr)

    def _print_CountMass(self, expr: markov.CountMass) -> str:
        low, high, n = self._print(expr.low), self._print(expr.high), symbol(self.unused("lrk"))
        if low == high:
            return fenced(rf"[z^{{{low}}}]\,{symbol(self._count(expr))}(z)")
        return fenced(rf"\sum_{{{low} \le {n} \le {high}}} [z^{{{n}}}]\,{symbol(self._count(expr))}(z)")


def _is_sum(expr: sympy.Basic) -> bool:
    return isinstance(expr, markov.Named) and expr.name == "sum"
