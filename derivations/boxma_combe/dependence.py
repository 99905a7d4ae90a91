"""Section 1: the joint law of a gap and the service after it."""

import sympy

import symq
from symq import Verdict

from .notation import MODEL, PHI1, PHI2, V1, V2, holds, phi, v

# One service, given that the gap before it is u.
GIVEN = """
param u > 0
V ~ General
Y ~ Levy
S = V + Y(u)
"""
BATCH = """
param u > 0
param lam > 0
B ~ General
S = compound(poisson(lam, u), B)
"""
CORRELATION = f"(1 - gamma*{PHI2}/{PHI1}^2 + (gamma/{PHI1})^2*({V2} - {V1}^2))^(-1/2)"


def add_to(paper: symq.Audit) -> None:
    paper.section("The dependence")
    paper.results("A gap and the service after it", MODEL, ["E[exp(-zeta*A - omega*S)]", "E[S]", "Var[S]", "Cov[A, S]"])
    _given_the_gap(paper)
    holds(paper, "(1.4)", f"E[exp(-zeta*A - omega*S)] == gamma*{v('omega')}/(gamma + zeta + {phi('omega')})")
    holds(paper, "(1.5)", f"E[S] == -{V1} + {PHI1}/gamma", "The first formula.")
    second = f"{V2} - 2*{V1}*{PHI1}/gamma - (gamma*{PHI2} - 2*{PHI1}^2)/gamma^2"
    holds(paper, "(1.5)", f"E[S^2] == {second}", "The second formula.")
    holds(paper, "(1.6)", f"Cov[A, S] == {PHI1}/gamma^2")
    holds(paper, "(1.6), sign", "Cov[A, S] >= 0")
    holds(
        paper,
        "(1.7)",
        f"Corr[A, S] == {CORRELATION}",
        r"This needs $\varphi'(0) > 0$. Without it the correlation is 0.",
    )
    _correlation(paper)


def _given_the_gap(paper: symq.Audit) -> None:
    note = "Here $S$ is the service after a gap of length $u$"
    batch = symq.check(BATCH, "LST[S](omega) == exp(-u*lam*(1 - LST[B](omega)))")
    paper.claim("(1.1)", batch, note=f"{note}: a Poisson number of jobs $B$.")
    linear = symq.check(GIVEN, f"LST[S](omega) == {v('omega')}*exp(-u*alpha*omega)", Y="Drift(alpha)")
    paper.claim("(1.2)", linear, note=f"{note}.")
    general = symq.check(GIVEN, f"LST[S](omega) == {v('omega')}*exp(-{phi('omega')}*u)")
    paper.claim("(1.3)", general, note="This defines the paper's model. The verdict says that ours is the same.")
    work = symq.check(GIVEN, [f"E[S] == {PHI1}", f"E[S^2] == -{PHI2} + {PHI1}^2"], V="Det(0)", u=1)
    paper.claim(
        "After (1.3), work",
        Verdict.of_all(
            r"$\mathrm{E}[Y(1)] = \varphi'(0)$ and $\mathrm{E}[Y(1)^2] = -\varphi''(0) + \varphi'(0)^2$", work
        ),
        note="The text calls these moments per unit of time. They are those of one unit: the second is no rate, since "
        r"over a time $u$ it is $-u \varphi''(0) + u^2 \varphi'(0)^2$.",
    )
    own = symq.check(MODEL, [f"E[V] == -{V1}", f"E[V^2] == {V2}"])
    paper.claim("After (1.3), set-up", Verdict.of_all(r"$\mathrm{E}[V] = -v'(0)$ and $\mathrm{E}[V^2] = v''(0)$", own))


def _correlation(paper: symq.Audit) -> None:
    """The derived correlation as a function of gamma, the mean and variance of Y(1), and the variance of V."""
    gamma, rate, spread, variance = sympy.symbols("gamma m c w")
    slope, curve, mean, square = (symq.derive(MODEL, each) for each in (PHI1, PHI2, "E[V]", "E[V^2]"))
    names = {slope: rate, curve: -spread, square: variance + mean**2}
    squared = sympy.factor(symq.derive(MODEL, "Cov[A, S]^2/(Var[A]*Var[S])").xreplace(names))
    edges = [squared, squared.subs(spread, 0), squared.subs(variance, 0), squared.subs({spread: 0, variance: 0})]

    inside = [
        Verdict.of_identity(edges, 0, ">="),
        Verdict.of_identity(edges, 1, "<="),
        symq.check(MODEL, "Cov[A, S] >= 0"),
    ]
    paper.claim("(1.7), range", Verdict.of_all(r"$0 \le \mathrm{Corr}[A, S] \le 1$", inside))
    paper.claim(
        "After (1.7), limit",
        Verdict.of_identity([sympy.cancel(each).subs(gamma, 0) for each in edges], 1),
        statement=r"$\mathrm{Corr}[A, S] \to 1$ as $\gamma \to 0$.",
        note=r"Like (1.7) itself, this needs $\varphi'(0) > 0$ and finite second moments.",
    )
    slopes = [each.diff(x) for each in edges for x in (gamma, variance)]
    paper.claim(
        "After (1.7), monotonicity",
        Verdict.of_identity(slopes, 0, "<="),
        statement=r"$\mathrm{Corr}[A, S]$ does not rise with $\gamma$, nor with $\mathrm{Var}[V]$.",
        note="The fall in $\\gamma$ is not strict for a drift with a constant $V$, where the correlation stays at 1.",
    )
