"""Boxma and Combé (1993): the M/G/1 queue whose service times depend on the gaps before them."""

import symq

from . import beyond, decomposition, dependence, examples, waiting
from .notation import MODEL

CITATION = "O. J. Boxma and M. B. Combé, The correlated M/G/1 queue, CWI Report BS-R9303 (1993)."
PAPER = {"A": r"$\sigma$", "S": r"$\tau$", "V": r"$\tau_{\mathrm{indep}}$"}


def audit() -> symq.Audit:
    """Every numbered display from (1.1) to (3.20), the remarks between them, and the results beyond."""
    paper = symq.Audit("boxma-combe", "The correlated M/G/1 queue", CITATION)
    paper.section("The model")
    paper.text(
        r"""
        Work gathers behind a gate, which opens at the events of a Poisson process. Each opening sends what has
        gathered, with an independent part added, to the server as one customer. So a long gap brings a long service.

        The paper writes $v$ for the transform of $V$, $r$ for that of $R$, and $H^*(\omega_1, \omega_2)$ for the joint
        transform of $W$ and $S$. Where a statement names no case, it is judged with $V$ and $Y$ left open.
        """
    )
    paper.model(MODEL, PAPER)
    for part in (dependence, examples, waiting, decomposition, beyond):
        part.add_to(paper)
    return paper
