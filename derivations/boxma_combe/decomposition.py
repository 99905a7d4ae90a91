"""(3.14) to (3.20): the sojourn time as a sum of independent parts."""

import symq
from symq import Verdict

from .notation import MODEL, PHI1, V1, g, holds, phi, r, v

_TOTAL_INPUT = """
param u > 0
param gamma > 0
V ~ General
Y ~ Levy
X = Y(u) + compound(poisson(gamma, u), V)
"""
# The queue without a gate. A drift alpha slows the fall of the work, which is the same as a faster arrival rate.
_NO_GATE = """
param gamma > 0
param lam > 0
param 0 <= alpha < 1
A ~ Exp((gamma + lam)/(1 - alpha))
V ~ General
B ~ General
S = mix(gamma/(gamma + lam), V, B)
W = max(prev(W) + prev(S) - A, 0)
"""
_DURING_SOJOURN = """
Z ~ Levy
U = Z(prev(R))
"""
CHI = f"({phi('omega')} + gamma*(1 - {v('omega')}))"
NO_GATE = f"omega*(1 - {PHI1} + gamma*{V1})/(omega - {CHI})"
DEPENDENT = f"gamma/{g('omega')}"
GATHERED = f"{r(g('omega'))}/{r('gamma')}"


def add_to(paper: symq.Audit) -> None:
    paper.claim(
        "(3.14)",
        symq.check(_TOTAL_INPUT, f"LST[X](omega) == exp(-{CHI}*u)"),
        note="Here $X$ is all the work that comes in a time $u$.",
    )
    chi, slope = f"alpha*omega + lam*(1 - LST[B](omega)) + gamma*(1 - {v('omega')})", "alpha + lam*E[B] + gamma*E[V]"
    paper.claim(
        "(3.15)",
        symq.check(_NO_GATE, f"LST[W](omega) == omega*(1 - ({slope}))/(omega - ({chi}))"),
        statement=r"Without a gate the work has the transform $\omega (1 - \chi'(0))/(\omega - \chi(\omega))$.",
        note="Derived from that queue's own recursion, for a drift plus any compound Poisson input. Every Lévy input "
        "is a limit of those.",
    )
    holds(paper, "(3.16)", f"{r('omega')} == {NO_GATE}*LST[S](omega)*{GATHERED}")
    holds(
        paper,
        "(3.17)",
        f"LST[prev(R) | W = 0](omega) == {r('gamma + omega')}/{r('gamma')}",
        "This is the transform of the printed law. A customer leaves nobody behind if the next one does not wait.",
    )
    gathered = f"LST[U | W = 0](omega) == {r('gamma + phi[Z](omega)')}/{r('gamma')}"
    paper.claim(
        "(3.18)",
        symq.check(symq.load(MODEL).source + _DURING_SOJOURN, gathered),
        note="Here $U$ is what any Lévy input $Z$ brings during that sojourn, and $Z$ may have the law of $Y$. In the "
        "text used, the lower integral runs over $u$ but its limit is written $t = 0$.",
    )
    _sums(paper)


def _sums(paper: symq.Audit) -> None:
    """Just before the gate opens, S - V is behind it and W at the server. Poisson openings see time averages."""
    claims = [
        f"{r('omega')} == {NO_GATE}*LST[S](omega)*{GATHERED}",
        f"{r('omega')} == {NO_GATE}*LST[S - V](omega)*{v('omega')}*{GATHERED}",
        f"LST[S - V](omega) == {DEPENDENT}",
    ]
    statement = (
        r"In law, $R = V_{\mathrm{nogate}} + S + U = V_{\mathrm{nogate}} + \tau_{\mathrm{dep}} + V + U$, with "
        r"independent parts, where $\tau_{\mathrm{dep}}$ has the transform $\gamma/(\gamma + \varphi(\omega))$."
    )
    paper.claim("(3.19)", Verdict.of_all(statement, symq.check(MODEL, claims)))
    work, at_gate = "LST[W + S - V](omega)", "LST[S - V | W = 0](omega)"
    holds(paper, "After (3.19)", f"{r('omega')} == {work}*{v('omega')}", "All the work, gate included, is $W + S - V$.")
    holds(paper, "(3.20)", f"{work} == {NO_GATE}*{at_gate}", r"The last factor is the transform of $\eta$.")
    holds(paper, "After (3.20)", f"{at_gate} == {GATHERED}*{DEPENDENT}", r"So $\eta = U + \tau_{\mathrm{dep}}$ in law.")
