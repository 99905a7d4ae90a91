"""Section 4: the equations for any number of customers."""

from collections.abc import Callable
from typing import Any

import sympy

import symq

from .notation import CYCLE, shares
from .witness import Witness

POINTS: list[dict[str, Any]] = [
    {"customers": 3, "lam": "2", "mu": "1", "beta": "0", "rho": "1/3"},
    {"customers": 4, "lam": "3", "mu": "1", "beta": "1/4", "rho": "1/2"},
    {"customers": 5, "lam": "3", "mu": "2", "beta": "3/5", "rho": "1/10"},
]


def exact(measures: list[str], **point: Any) -> list[sympy.Expr]:
    """To more digits than a confirmation takes."""
    return list(symq.evaluate(CYCLE, measures, digits=33, **point))


def agreement(
    statement: str, witnessed: Callable[[Witness], Any], measures: Callable[[int], list[str]]
) -> symq.Verdict:
    """The paper's equations, solved by collocation, against symq's measures for that number of customers."""
    return symq.Verdict.of_routes(
        statement,
        lambda **point: witnessed(Witness(**point)),
        lambda **point: exact(measures(point["customers"]), **point),
        POINTS,
    )


def add_to(paper: symq.Audit) -> None:
    paper.section("Any number of customers")
    paper.text(
        r"""
        The paper states balance equations for $\pi_0, \ldots, \pi_{N-1}$ and integrals for $\nu$, and does not solve
        them. For the audit they are solved as they stand, by polynomial collocation on their transforms. That shares
        neither method nor code with symq's solution, which is derived further on, so each checks the other.
        """
    )
    _balance(paper)
    _averages(paper)
    paper.definition("(5.5)", "It is the ergodic theorem.")
    paper.definition("(5.6)", "It defines the simulation's estimator.")
    uniform = symq.check(CYCLE, [f"{share} == 1/6" for share in shares(5)], customers=5, lam=1, mu=1, beta=0, rho=0)
    statement = r"With independent service times, five customers and $\lambda = \mu$, each $\nu(i)$ is $1/6$."
    paper.claim("(5.7)", symq.Verdict.of_all(statement, uniform))
    _flow(paper)


def _balance(paper: symq.Audit) -> None:
    def masses(customers: int) -> list[str]:
        """A departure that leaves nobody is followed by a second epoch, with one customer."""
        counts = ["P[Z = 0]", "P[Z <= 1]", *shares(customers)[2:-1]]
        return [f"{count}/(P[Z = 0] + P[Z < customers])" for count in counts]

    verdict = agreement("", lambda witness: witness.transforms("0"), masses)
    note = "The four are solved together, and their solution is compared with symq's."
    for number, subject in enumerate((r"\pi_0", r"\pi_1", r"\pi_2", r"\pi_{N-1}"), 1):
        statement = f"The balance equation for ${subject}$."
        paper.claim(f"(4.{number})", verdict, "confirmed", statement=statement, note=note * (number == 1))
    verdict = agreement(
        r"$\pi_1 + \cdots + \pi_{N-1}$ is a multiple of the exponential law.",
        lambda witness: sum(witness.transforms("1/3")[1:]) / sum(witness.transforms("0")[1:]),
        lambda _: ["LST[Abar](1/3)"],
    )
    paper.claim("Sum after (4.4)", verdict, "confirmed")


def _averages(paper: symq.Audit) -> None:
    verdict = agreement(r"$\nu(0) = \bar{d}\,\pi_0/\mu$", lambda witness: witness.shares()[0], lambda _: ["P[Z = 0]"])
    paper.claim("Time with nobody", verdict, "confirmed")
    statement = (
        r"For $0 < i < N$, $\nu(i)$ sums over $k$ the time in a service begun with $k$ that has seen $i - k$ arrivals."
    )
    verdict = agreement(statement, lambda witness: witness.shares()[1:-1], lambda customers: shares(customers)[1:-1])
    paper.claim("Time with some", verdict, "confirmed")
    statement = r"$\nu(N)$ is the like sum for $N - k$ arrivals, which has the whole tail of the Poisson law."
    verdict = agreement(statement, lambda witness: witness.shares()[-1], lambda _: ["P[Z = customers]"])
    note = (
        r"The event $Z = N$ is printed with $K(t) = N - k$. That is right because server 2 stops when it is empty; for "
        r"a Poisson count it would be $K(t) \ge N - k$. The text used has an integral sign for the sum over $j$, and "
        r"$A_1 = y$ for $A_0 = y$. Both are read as in the formula for $\nu(i)$."
    )
    paper.claim("Time with all", verdict, "confirmed", note=note)


def _flow(paper: symq.Audit) -> None:
    verdict = agreement(
        r"$\lambda(1 - \nu(0)) = \mu(1 - \nu(N))$",
        lambda witness: 1 - witness.shares()[-1],
        lambda _: ["lam*(1 - P[Z = 0])/mu"],
    )
    note = (
        r"symq's solution has this identity built in, so its own $\nu(N)$ would prove nothing. The left side is "
        r"symq's, and the right side comes from the paper's integral. At $\lambda = \mu$ it gives $\nu(0) = \nu(N)$."
    )
    paper.claim("Flow balance", verdict, "confirmed", note=note)
