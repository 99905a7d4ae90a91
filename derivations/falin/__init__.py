"""Falin (1984): the gaps between the starts of service in the M/G/1 queue."""

import symq

from . import exponential_gaps, gap, renewal
from .gap import MODEL

CITATION = "G. I. Falin, Quasi-input process in the M/G/1/∞ queue (1984)."


def audit() -> symq.Audit:
    """The note's statements, labelled by content, and the answer to its closing question."""
    paper = symq.Audit("falin", "Quasi-input process in the M/G/1 queue", CITATION)
    paper.section("The model")
    paper.text(
        r"""
        The starts of service are the input that the server sees. Their gap $G$ is a service time and whatever idle
        time follows it; the gap $D$ between departures has the idle time first. Falin writes $\beta(s)$ for the
        transform of $S$ and $\beta_k$ for its moments. He numbers nothing, so the labels here go by content.
        """
    )
    paper.model(MODEL, {"G": "$A_i$", "S": "$S_i$"})
    gap.add_to(paper)
    paper.go_beyond()
    gap.add_beyond(paper)
    exponential_gaps.add_to(paper)
    renewal.add_to(paper)
    return paper
