"""Section 3, up to Remark 3.3: the joint law of the wait and the service."""

import sympy

import symq
from symq import Verdict

from . import products
from .notation import CASES, MODEL, PHI1, V1, g, holds, phi, r, v

JOINT = "E[exp(-omega1*W - omega2*S)]"


def add_to(paper: symq.Audit) -> None:
    paper.section("The wait and the sojourn")
    paper.derivation("From the recursion to the sojourn time", symq.explain(MODEL, r("omega")).steps)
    _equation(paper)
    products.add_to(paper)
    _joint(paper)
    _covariance(paper)
    _number(paper)


def _equation(paper: symq.Audit) -> None:
    paper.definition("(3.1)", "The recursion, which defines the model.")
    paper.definition(
        "After (3.1), stability", r"That $\rho < 1$ gives a steady state is assumed, here as in the paper."
    )
    paper.definition("(3.2)", "A step of the argument: it conditions on the gap. Its transform is (3.3).")
    holds(paper, "After (3.1), load", f"E[S]/E[A] == -gamma*{V1} + {PHI1}")
    later = g("omega2")
    bracket = f"omega1/{later}*{r(later)} - {r('omega1')}"
    holds(paper, "(3.3)", f"{JOINT} == gamma*{v('omega2')}/(omega1 - gamma - {phi('omega2')})*({bracket})")
    kernel = f"(omega + gamma*{v('omega')} - gamma - {phi('omega')})*{g('omega')}"
    holds(paper, "(3.4)", f"{r('omega')} == gamma*omega*{v('omega')}/({kernel})*{r(g('omega'))}")
    idle = symq.check(MODEL, [f"{r('gamma')} == 1 + gamma*{V1} - {PHI1}", f"{r('gamma')} == 1 - rho"])
    paper.claim("(3.5)", Verdict.of_all(r"$r(\gamma) = 1 + \gamma v'(0) - \varphi'(0) = 1 - \rho$", idle))
    holds(paper, "(3.6)", f"{r('gamma')} == P[W = 0]", "A customer does not wait if the gap outlasts the last sojourn.")


def _joint(paper: symq.Audit) -> None:
    later, own = g("omega2"), v("omega2")
    first = f"gamma*omega1*{own}/(omega1 - {later})*({r(later)}/{later} - {r('omega1')}/omega1)"
    second = (
        f"omega1/(omega1 - {later})*(omega2 + gamma*{own} - {later})*{r('omega2')}/omega2"
        f" - gamma*{own}/(omega1 - {later})*{r('omega1')}"
    )
    holds(paper, "(3.11)", f"{JOINT} == {first}", "The first line.")
    holds(paper, "(3.11)", f"{JOINT} == {second}", r"The second line. Both read 0/0 at $\omega_1 = g(\omega_2)$.")
    wait = f"LST[W](omega) == (omega*{r('gamma')} - gamma*{r('omega')})/(omega - gamma)"
    holds(paper, "(3.12)", wait, r"It reads 0/0 at $\omega = \gamma$.")


def _covariance(paper: symq.Audit) -> None:
    holds(paper, "(3.13)", f"Cov[W, S] == -{PHI1}/gamma*((1 - {r('gamma')})/gamma + LST[R]'(gamma))")
    paper.misprint(
        "(3.13), sign",
        symq.check(MODEL, "Cov[W, S] < 0"),
        covariance_sign(r"$\mathrm{Cov}[W, S] \le 0$, with equality only if $\varphi'(0) = 0$."),
        note=r"The model allows $\varphi = 0$, the ordinary M/G/1 queue, where the covariance is 0. In general it is "
        r"$-\varphi'(0) \gamma^{-2} \mathrm{E}[h(\gamma R)]$, where $h(x) = 1 - (1 + x) e^{-x}$ rises from $h(0) = 0$.",
    )


def covariance_sign(statement: str) -> Verdict:
    """The covariance is minus the mean of a positive function, times phi'(0)."""
    x = sympy.Symbol("x")
    h = 1 - (1 + x) * sympy.exp(-x)
    parts = [
        symq.check(MODEL, f"Cov[W, S] == -{PHI1}/gamma^2*E[{h.subs(x, sympy.Symbol('gamma') * sympy.Symbol('R'))}]"),
        Verdict.of_identity(h.subs(x, 0), 0),
        Verdict.of_identity(sympy.factor(h.diff(x)), 0, ">"),
    ]
    return Verdict.of_all(statement, parts)


def _number(paper: symq.Audit) -> None:
    holds(
        paper,
        "Remark 3.3",
        f"PGF[N](z) == {r('gamma*(1 - z)')}",
        "The law applies because a sojourn depends on the gap before it and on none after it.",
    )
    case, points = CASES["compound Poisson"], ("0.2", "0.5", "0.8")
    exact = symq.evaluate(MODEL, [r(f"gamma*(1 - {z})") for z in points], **case)
    counted = symq.simulate(MODEL, [f"PGF[N]({z})" for z in points], samples=200_000, seed=1, **case)
    paper.claim(
        "Remark 3.3, by counting",
        Verdict.of_simulation(
            "The same for compound Poisson input, against a simulation that counts the customers present.",
            {f"z = {z}": pair for z, pair in zip(points, zip(exact, counted, strict=True), strict=True)},
        ),
        "simulated",
    )
