"""Adan and Kulkarni (2003): a queue whose gaps and service times follow one Markov chain."""

import symq

from . import appendix, beyond, counts, dependence, examples, waiting
from .cases import MODEL

TITLE = "Single-server queue with Markov dependent inter-arrival and service times"
CITATION = f"I. J. B. F. Adan and V. G. Kulkarni, {TITLE}, manuscript of December 8, 2003."


def audit() -> symq.Audit:
    """The paper's statements and examples, and a solution that needs none of its roots."""
    paper = symq.Audit("adan-kulkarni", TITLE, CITATION)
    paper.section("The model")
    paper.text(
        r"""
        A Markov chain with $N$ states and the matrix $P$ gives each customer a type. Type $i$ comes after an
        exponential gap of rate $\lambda_i$ and has a service time with the transform $G_i$ and the mean $\gamma_i$.
        $\Lambda$, $G$ and $\Gamma$ are the diagonal matrices of these, $\pi$ is the stationary vector and $e$ a column
        of ones. Verdicts are of the statements as printed in the text used, which is a scan.
        """
    )
    paper.model(MODEL, {"transition": "$P$", "R": "$T$", "N": "$L$", "Nd": "$L^d$"})
    for part in (dependence, waiting, counts, examples, appendix):
        part.add_to(paper)
    paper.go_beyond()
    beyond.add_to(paper)
    return paper
