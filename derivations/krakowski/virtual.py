"""Displays (3.1) to (3.13): the virtual delay, from the balance of aging and jumps."""

from dataclasses import dataclass
from functools import cache

import sympy

import symq
from symq.omni import Equation, balance, decompose, drift, jump, mean, psi

from .notation import (
    CORRECT_P,
    EXAMPLE,
    MODEL,
    P0,
    PRINTED_P,
    Pb,
    Rx,
    Rx0,
    holds,
    holds_as_convolution,
    inherits,
    judge,
    lam,
    lam0,
    misprinted,
    mixture,
    rho,
    rho0,
    s,
    u,
    ub,
    uR,
    weighted,
    x,
    x0,
)


@dataclass(frozen=True)
class Route:
    """What the balance gives: the busy probability, and the equation of the positive delay."""

    busy: Equation
    delay: Equation


@cache
def route() -> Route:
    """The paper's route. Its only input is the three ways in which the virtual delay changes."""
    balanced = balance(drift(Pb, ub), jump(lam0 * P0, 0, x0), jump(lam * Pb, ub, x))
    integrated = balanced.renew(x0).renew(x).subs({mean(x0): rho0 / lam0, mean(x): rho / lam}).integrate()
    busy = integrated.constant().subs({P0: 1 - Pb}).isolate(Pb)
    known = Equation(integrated.left, integrated.right, busy.steps).subs(
        {Pb: busy.right, P0: sympy.together(1 - busy.right)}
    )
    return Route(busy, known.isolate(psi(ub)))


def add_to(paper: symq.Audit) -> None:
    paper.section("The virtual delay")
    paper.derivation("From the balance to the composition", decompose(route().delay, uR).equation.steps)
    _balance(paper)
    _integration(paper)
    _composition(paper)
    _examples(paper)


def _balance(paper: symq.Audit) -> None:
    jumps = lam0 * P0 * (psi(x0) - psi(0)) + lam * Pb * (psi(ub + x) - psi(ub))
    holds(paper, "(3.1)", Equation(-Pb * psi(ub, 1) + jumps, 0))
    paper.misprint(
        "(3.2)",
        weighted(PRINTED_P, **EXAMPLE),
        weighted(CORRECT_P),
        inherited_by=["(3.7)", "(4.2)", "(4.6)", "(4.10)", "(5.19)", "(5.21)"],
        note=r"The numerator of $P_*$ is $\rho_0$. As printed, $P_0 + P_* = 1$ only if $\rho_0 = \rho$.",
    )
    holds(paper, "(3.3)", Equation(psi(x) - psi(0), mean(x) * psi(Rx, 1)))
    holds(paper, "(3.3a)", Equation(psi(ub + x) - psi(ub), mean(x) * psi(ub + Rx, 1)))
    holds(paper, "(3.1a)", Equation(Pb * psi(ub, 1), P0 * rho0 * psi(Rx0, 1) + Pb * rho * psi(ub + Rx, 1)))


def _integration(paper: symq.Audit) -> None:
    first, second = (Equation(Pb * psi(ub), P0 * rho0 * psi(g) + Pb * rho * psi(ub + Rx)) for g in (Rx, Rx0))
    note = r"The first term on the right has $\mathcal{R}x$ for $\mathcal{R}x_0$. Display (3.4) is right again."
    misprinted(paper, "(3.1b)", first, second, note, ["(3.1c)"])
    first, second = (Equation(psi(ub), P0 * rho0 / Pb * psi(g) + rho * psi(ub + Rx)) for g in (Rx, Rx0))
    misprinted(paper, "(3.1c)", first, second, "It inherits the missing subscript of (3.1b).")
    weights = Equation(P0 * rho0 / Pb, 1 - rho)
    note = "This bears out the corrected (3.2), and not the printed one."
    paper.claim("Line after (3.1c)", judge(weights), statement=weights.relation, note=note)
    holds(paper, "(3.4)", _convolution(), note="The display has lost its number in the text used.")


def _convolution() -> Equation:
    return Equation(psi(ub), (1 - rho) * psi(Rx0) + rho * psi(ub + Rx))


def _composition(paper: symq.Audit) -> None:
    composed = Equation(psi(ub), psi(uR + Rx0))
    literal = symq.check(MODEL, "1 == 1 + E[residual(S0)]", **EXAMPLE)
    paper.misprint(
        "(3.5)",
        literal,
        judge(composed.transform(s)),
        statements=(r"$\psi(u_*) = \psi u_R + \mathcal{R}x_0$", composed.relation),
        note=r"The brackets of $\psi$ are missing. The counterexample takes $\psi = 1$. Nothing inherits this.",
    )
    holds(paper, "(3.6)", mixture(u, P0, Pb, ub))
    inherits(paper, "(3.7)", mixture(u, P0, Pb, uR + Rx0), "(3.2)")


def _examples(paper: symq.Audit) -> None:
    claim = "E[U | U > 0] == E[{}] + rho/(1 - rho)*E[residual(S)]"
    shown = r"$E u_* = E FIRST + \frac{\rho}{1 - \rho} E \mathcal{R}x$"
    paper.misprint(
        "(3.8)",
        symq.check(MODEL, claim.format("S0"), **EXAMPLE),
        symq.check(MODEL, claim.format("residual(S0)")),
        statements=(shown.replace("FIRST", "x_0"), shown.replace("FIRST", r"\mathcal{R}x_0")),
        note="The first term is the mean residual of $x_0$. The two agree for an exponential $x_0$. "
        "Nothing inherits this.",
    )
    delay, first, later = (rf"\mathcal{{L}}({of})" for of in ("u_*", r"\mathcal{R}x_0", r"\mathcal{R}x"))
    solved = symq.check(MODEL, "LST[U | U > 0](s) == (1 - rho)*LST[residual(S0)](s)/(1 - rho*LST[residual(S)](s))")
    statement = r"$E e^{-s u_*} = (1 - \rho) E e^{-s \mathcal{R}x_0}/(1 - \rho E e^{-s \mathcal{R}x})$"
    paper.claim("(3.9)", solved, statement=statement)
    factored = symq.check(MODEL, "LST[W + residual(S) | W > 0](s) == LST[U | U > 0](s)*LST[residual(S)](s)")
    statement = rf"$\psi(u_* + \mathcal{{R}}x) = {delay} {later}$"
    paper.claim("(3.10)", factored, statement=statement, note=r"For an exponential $\psi$.")
    product = "(1 - rho)*LST[residual(S0)](s) + rho*LST[U | U > 0](s)*LST[residual(S)](s)"
    statement = rf"${delay} = (1 - \rho) {first} + \rho {delay} {later}$"
    paper.claim("(3.11)", symq.check(MODEL, f"LST[U | U > 0](s) == {product}"), statement=statement)
    statement = rf"${delay} = (1 - \rho) {first}/(1 - \rho {later})$"
    paper.claim("(3.12)", solved, statement=statement, note="This is (3.9).")
    holds_as_convolution(paper, "(3.13)", _convolution())
