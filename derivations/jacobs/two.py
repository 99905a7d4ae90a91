"""Section 2: the number at server 1, with two customers."""

from typing import Any

import symq

from .notation import CYCLE, SPREAD, shares
from .witness import Witness

_C = "1/(1 + LST[X](mu))"
_IDLE, _BUSY = f"{_C}*E[exp(-s*Abar - mu*X)]", f"{_C}*LST[Abar](s)"  # the transforms of pi_0 and pi_1
_POINTS = [
    {"lam": "3", "mu": "1", "beta": "1/4", "rho": "1/2"},
    {"lam": "2", "mu": "1", "beta": "0", "rho": "1/5"},
    {"lam": "3/2", "mu": "1/2", "beta": "4/5", "rho": "1/3"},
]


def check(claim: str) -> symq.Verdict:
    """The verdict with two customers."""
    verdict: symq.Verdict = symq.check(CYCLE, claim, customers=2)
    return verdict


def add_to(paper: symq.Audit) -> None:
    paper.section("Two customers: the queue")
    paper.text(
        r"""
        The paper watches server 1 whenever it starts a service or falls idle. $\pi_1$ and $\pi_0$ are the laws of the
        autoregressive part at those two kinds of epoch, $c$ is the mass of $\pi_1$, and $d$ is the rate of epochs. So
        $dc$ is the throughput. A service leaves the server idle if server 2 has not finished meanwhile, which has
        probability $e^{-\mu X}$, so everything follows from the joint transform of $X$ and the autoregressive part.
        """
    )
    embedded = zip(("pi_0(s)", "pi_1(s)"), symq.derive(CYCLE, [_IDLE, _BUSY]), strict=True)
    paper.table(
        "The transforms of the embedded chain's law.", ["", "transform"], ((rf"$\{n}$", f) for n, f in embedded)
    )
    paper.results("Time averages", CYCLE, [*shares(2), "E[Z]", "E[C]"], customers=2)
    for label in ("(2.1)", "(2.2)"):
        paper.definition(label, "It defines the epochs.")
    paper.definition("(2.3)", "It is the kernel in (2.5) and (2.6), which are checked.")
    paper.definition("(2.4)", "It states recurrence.")
    _embedded(paper)
    _constants(paper)
    for count, top in enumerate(("lam^2", "lam*mu", "mu^2")):
        paper.claim(f"(2.{13 + count})", check(f"P[Z = {count}] == {top}/{SPREAD}"))
    _insensitivity(paper)
    measures = {"two_idle": "P[Z = 0]", "two_full": "P[Z = 2]", "two_throughput": "throughput", "two_mean_wait": "E[U]"}
    paper.functions(CYCLE, measures, customers=2)


def _embedded(paper: symq.Audit) -> None:
    def solved(**point: str) -> list[Any]:
        return Witness(2, **point).transforms("1/3")

    def derived(**point: str) -> list[Any]:
        return list(symq.evaluate(CYCLE, [_IDLE, _BUSY], digits=35, s="1/3", **point))

    verdict = symq.Verdict.of_routes("", solved, derived, _POINTS)
    note = "The equations are solved by collocation, and the solution is compared with the transforms above."
    statements = {
        "(2.5)": r"$\pi_0$ is $\pi_1$ carried through a service with no arrival.",
        "(2.6)": r"$\pi_1$ is $\pi_0$ plus $\pi_1$ carried through a service with an arrival.",
    }
    for label, statement in statements.items():
        paper.claim(label, verdict, "confirmed", statement=statement, note=note)
    invariant = "LST[Abar](s) == (rho + (1 - rho)*LST[epsilon](s))*LST[Abar](rho*s)"
    paper.claim("(2.7)", check(invariant), note=r"$\pi_1$ is invariant for the autoregressive part alone.")
    paper.claim("(2.8)", check("LST[Abar](s) == lam/(lam + s)"), note=r"$\pi_1$ is $c$ times this law.")
    statement = r"$\pi_0(B) = c\,E[e^{-\mu X_1}; A_1 \in B]$, with $A_0$ exponential."
    paper.claim("(2.9)", verdict, "confirmed", statement=statement)


def _constants(paper: symq.Audit) -> None:
    statement = r"$c = (\lambda + \mu)/(2\lambda + \mu)$"
    paper.claim("c after (2.9)", check(f"{_C} == (lam + mu)/(2*lam + mu)"), statement=statement)
    statement = r"The time that server 1 is idle is $d\,\pi_0/\mu$."
    paper.claim("(2.10)", check("P[Z = 0] == throughput*LST[X](mu)/mu"), statement=statement)
    statement = r"With $V$ the age of the service, $E[e^{-\mu V}; Z > 0] = dc \int_0^\infty P[X > s] e^{-\mu s} ds$."
    paper.claim("(2.11)", check("P[Z = 1] == throughput*(1 - LST[X](mu))/mu"), statement=statement)
    product = f"1/(LST[X](mu)/mu + E[X]) == lam*mu*(lam + mu)/{SPREAD}"
    statement = r"$dc = \lambda\mu(\lambda + \mu)/(\lambda^2 + \lambda\mu + \mu^2)$"
    paper.claim("(2.12)", check(product), statement=statement)
    printed, corrected = (
        check(f"throughput/({_C}) == lam*mu*({top})/{SPREAD}") for top in ("lam + 2*mu", "2*lam + mu")
    )
    shown = r"$d = \lambda\mu(%s)/(\lambda^2 + \lambda\mu + \mu^2)$"
    statements = (shown % r"\lambda + 2\mu", shown % r"2\lambda + \mu")
    note = "Later results use the product $dc$ only."
    paper.misprint("d after (2.12)", printed, corrected, statements=statements, note=note)


def _insensitivity(paper: symq.Audit) -> None:
    for customers, name in ((1, "one customer"), (2, "two customers")):
        dependent = symq.derive(CYCLE, shares(customers), customers=customers)
        independent = symq.derive(CYCLE, shares(customers), customers=customers, beta=1)
        statement = f"With {name} the law of $Z$ is as for independent service times."
        paper.claim(f"No effect with {name}", symq.Verdict.of_identity(dependent, independent), statement=statement)
    more = symq.check(CYCLE, "P[Z = 0] > 1/4", customers=3, lam=1, mu=1, beta=0, rho="1/2")
    note = "Independent service times give $1/4$."
    paper.claim("An effect with more", more, "confirmed", note=note)
