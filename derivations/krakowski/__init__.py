"""Krakowski (1992): the M/G/1 queue with an exceptional service and arrival rate, by omni-equations."""

import symq

from . import customers, lemma, results, sizes, virtual
from .notation import MODEL

CITATION = (
    "M. Krakowski, M/G/1 with exceptional service and arrival rate, RAIRO Recherche opérationnelle 26 (1992) 99–111."
)
PAPER = {"S": "$x$", "S0": "$x_0$", "U": "$u$", "W": "$w_a$, $w_d$", "Q": "$n$", "Qd": "$q_d$"}
_CROSS_REFERENCES = [
    ("before (4.5)", "(3.6)", "(3.5)"),
    ("before (4.6)", "(4.4)", "(4.3)"),
    ("before (5.11)", "(5.2a)", "(5.9)"),
    ("before (5.12)", "(5.3)", "(5.11)"),
    ("after (5.17)", "(5.16)", "(5.17)"),
]


def audit() -> symq.Audit:
    """Every numbered display from (1.1) to (5.21), and the results beyond them."""
    paper = symq.Audit("krakowski", "M/G/1 with exceptional service and arrival rate", CITATION)
    paper.section("The model")
    paper.text(
        r"""
        A customer who finds the server idle gets the service $x_0$ in place of $x$, and while the server idles
        customers come at rate $\lambda_0$ in place of $\lambda$. So arrivals do not see time averages.

        In an omni-equation all variables are independent copies, an asterisk means that the server works, and the
        subscript $R$ marks the regular M/G/1 queue. Each equation is judged in its transform, which determines it for
        every $\psi$, against what symq derives from the model below.
        """
    )
    paper.model(MODEL, PAPER)
    for part in (lemma, virtual, customers, sizes):
        part.add_to(paper)
    paper.section("References within the paper")
    paper.table("Equation numbers that point to the wrong display", ["Where", "Cited", "Meant"], _CROSS_REFERENCES)
    results.add_to(paper)
    return paper
