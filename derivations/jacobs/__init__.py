"""Jacobs (1977): a closed cycle of two servers whose service times are dependent."""

import symq

from . import effects, exact, many, sequence, tables, two, waiting
from .notation import CYCLE

CITATION = (
    "P. A. Jacobs, A cyclic queueing network with dependent exponential service times, "
    "Naval Postgraduate School report NPS55-77-40 (1977)."
)


def audit() -> symq.Audit:
    """The paper's statements, and the exact solution of the case that it simulates."""
    paper = symq.Audit("jacobs", "A cyclic queueing network with dependent exponential service times", CITATION)
    sequence.add_to(paper)
    paper.section("The cycle")
    paper.text(
        r"""
        $N$ customers go round two first-come first-served servers. Server 1 has the EARMA service times $X$. Server 2
        has independent exponential ones of rate $\mu$, except in Table 3. $Z$ and $U$ are time averages, and
        $\nu(i) = P[Z = i]$. Verdicts are of the statements as printed in the text used, which is a scan.
        """
    )
    paper.model(CYCLE, {"customers": "$N$", "U": "$W(t)$", "Z": "$Z(t)$"})
    for part in (two, waiting, many, tables):
        part.add_to(paper)
    paper.go_beyond()
    exact.add_to(paper)
    effects.add_to(paper)
    sequence.add_beyond(paper)
    return paper
