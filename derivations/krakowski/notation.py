"""The paper's symbols, what they mean in the model, and how an omni-equation gets a verdict."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import sympy

import symq
from symq.omni import Equation, positive, psi, residual, variable

MODEL = symq.load("exceptional-service")
EXAMPLE: dict[str, Any] = {"lam": "1/2", "lam0": "1/5", "S": "Gamma(2, rate=2)", "S0": "Det(2)"}
_COMPANIONS = """
WR = max(prev(RR) - A, 0)       # the regular M/G/1 queue
RR = WR + S
UR = workload(A, RR)
QR = present(A, WR)
QdR = behind(A, WR)
Nd = behind(T, R)               # left in the system by a departure
K = poisson(lam, S)
H = poisson(lam, residual(S))
H0 = poisson(lam, residual(S0))
"""

lam, lam0, rho, rho0, s, z = sympy.symbols("lam lam0 rho rho0 s z")
P0, Pb, pi0, pib = (sympy.Symbol(name) for name in ("P_0", "P_∗", "pi_0", "pi_∗"))
x, x0 = variable("S", "x"), variable("S0", "x_0")
Rx, Rx0 = residual(x), residual(x0)
u, uR, wR = variable("U", "u"), variable("UR", "u_R"), variable("WR", "w_R")
ub = positive(u)

PRINTED_P = {P0: (1 - rho) / (1 + rho0 - rho), Pb: rho / (1 + rho0 - rho)}
PRINTED_PI = {pi0: lam0 * (1 - rho) / (lam * rho + lam0 * (1 - rho)), pib: lam * rho / (lam * rho + lam0 * (1 - rho))}
CORRECT_P = {P0: (1 - rho) / (1 + rho0 - rho), Pb: rho0 / (1 + rho0 - rho)}
CORRECT_PI = {
    pi0: lam0 * (1 - rho) / (lam * rho0 + lam0 * (1 - rho)),
    pib: lam * rho0 / (lam * rho0 + lam0 * (1 - rho)),
}


@cache
def extended() -> symq.Model:
    """The model, with the other variables that the paper names."""
    return symq.load(MODEL.source + _COMPANIONS)


@cache
def meanings() -> dict[sympy.Expr, sympy.Expr]:
    """The paper's four weights as probabilities."""
    events = {P0: "U = 0", Pb: "U > 0", pi0: "W = 0", pib: "W > 0"}
    return {weight: symq.parse(MODEL, f"P[{event}]") for weight, event in events.items()}


def judge(equation: Equation, model: symq.Model | None = None, **settings: Any) -> symq.Verdict:
    """The verdict on a special case of an omni-equation, with its weights read as the probabilities they name."""
    return symq.check(model or extended(), equation.relation.xreplace(meanings()), **settings)


def holds(paper: symq.Audit, label: str, equation: Equation, model: symq.Model | None = None, note: str = "") -> None:
    """Put an omni-equation on record as proved."""
    paper.claim(label, judge(equation.transform(s), model), statement=equation.relation, note=note)


def holds_as_convolution(paper: symq.Audit, label: str, equation: Equation, model: symq.Model | None = None) -> None:
    """The same for the case of an indicator."""
    indicator = equation.cdf(sympy.Symbol("t")).steps[0].after
    statement = f"${Equation(indicator.left, indicator.right).latex()}$"
    paper.claim(label, judge(equation.transform(s), model), statement=statement, note="Judged in its transform.")


def misprinted(
    paper: symq.Audit, label: str, printed: Equation, corrected: Equation, note: str, inherited_by: Sequence[str] = ()
) -> None:
    """Put an omni-equation on record as refuted in the example, beside a form that is proved in general."""
    verdicts = judge(printed.transform(s), **EXAMPLE, s=1), judge(corrected.transform(s))
    statements = printed.relation, corrected.relation
    paper.misprint(label, *verdicts, statements=statements, inherited_by=inherited_by, note=note)


def inherits(paper: symq.Audit, label: str, equation: Equation, source: str, inherited_by: Sequence[str] = ()) -> None:
    """Put a mixture on record whose form is right, and whose weights are those printed in (3.2) or (4.2)."""
    printed, correct = {"(3.2)": (PRINTED_P, CORRECT_P), "(4.2)": (PRINTED_PI, CORRECT_PI)}[source]
    note = f"The form of the mixture is right. Its weights are those of {source}."
    misprinted(paper, label, equation.subs(printed), equation.subs(correct), note, inherited_by)


def weighted(weights: Mapping[sympy.Expr, sympy.Expr], **settings: Any) -> symq.Verdict:
    """The verdict on formulas for weights."""
    parts = [judge(Equation(weight, formula), **settings) for weight, formula in weights.items()]
    return symq.Verdict.of_all(as_math(weights), parts)


def as_math(weights: Mapping[sympy.Expr, sympy.Expr]) -> str:
    """Formulas for weights, in words with $math$."""
    return " and ".join(f"${Equation(weight, formula).latex()}$" for weight, formula in weights.items())


def mixture(of: sympy.Expr, idle: sympy.Expr, busy: sympy.Expr, part: sympy.Expr) -> Equation:
    """ψ(of) = idle ψ(0) + busy ψ(part)."""
    return Equation(psi(of), idle * psi(0) + busy * psi(part))
