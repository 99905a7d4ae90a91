"""Section 6: the steps in the proof of Theorem 3.2."""

from typing import Any

import sympy

import symq

from .cases import CASES, case, exponential
from .witness import Witness, agreement, mp, slope, winding, within

_DEFECTIVE = case("0 1 0; 0 0 1; 0.25 0.75 0", "1 2 3", exponential("0.3", "0.2", "0.4"))
_DELTA = 0.02


def add_to(paper: symq.Audit) -> None:
    _algebra(paper)
    _circle(paper)
    _eigenvalue(paper)


def _algebra(paper: symq.Audit) -> None:
    s, u, p, q, rate = sympy.symbols("s u p q lam")
    work, rates = (sympy.diag(*sympy.symbols(f"{name}1:3")) for name in ("G", "lam"))
    moves, one = sympy.Matrix([[1 - p, p], [q, 1 - q]]), sympy.eye(2)
    kernel = u * work * moves + s * rates.inv() - one
    verdict = symq.Verdict.of_identity(
        kernel.subs(u, 1).det(), (work * moves * rates + s * one - rates).det() / rates.det()
    )
    statement = r"$\det(G P + s\Lambda^{-1} - I) = \det(H + sI - \Lambda)/\det\Lambda$"
    paper.claim("Determinant before (29)", verdict, statement=statement, note="For two states.")
    ranges = {u: (0, 1), p: (0, 1)}
    printed, corrected = (symq.Verdict.of_identity(first - u * p, u * (1 - p), ranges=ranges) for first in (rate, u))
    shown = r"$%s G_i(0) - u G_i(0) p_{ii} = \sum_{j \ne i} u G_i(0) p_{ij}$"
    paper.misprint(
        "(30)",
        printed,
        corrected,
        statements=(shown % r"\lambda", shown % "u"),
        note="The proof later cites this display as (29).",
    )
    verdict = symq.Verdict.of_identity(kernel, moves - one + s * rates.inv() + ((u - 1) * work + work - one) * moves)
    statement = r"$uGP + s\Lambda^{-1} - I = P - I + s\Lambda^{-1} + ((u - 1)G + G - I)P$"
    paper.claim("(31)", verdict, statement=statement, note="For two states.")


def _circle(paper: symq.Audit) -> None:
    def turns(paper: Witness) -> list[int]:
        centre = float(paper.fastest)
        return [winding(paper.round_circle(centre, centre + _DELTA, k / 10)[1]) for k in range(11)]

    verdict = agreement("", turns, lambda **queue: len(queue["lam"]))
    note = rf"At $\delta = {_DELTA}$ and $u$ = 0, 0.1, ..., 1 the determinant stays clear of 0 and turns $N$ times."
    statement = r"$\det(uG(s)P + s\Lambda^{-1} - I) \ne 0$ on the circle $C_\delta$."
    paper.claim("(29)", verdict, "confirmed", statement=statement, note=note)
    statement = r"So the number $f(u)$ of zeros inside is $N$ for every $u$."
    paper.claim("Lemma 6.1", verdict, "confirmed", statement=statement)


def _least(paper: Witness, s: Any, u: Any) -> Any:
    """mu(s, u)."""
    return min(mp.eig(paper.kernel(s, u), right=False), key=abs)


def _eigenvalue(paper: symq.Audit) -> None:
    def normalised(statement: str, row: Any) -> symq.Verdict:
        return agreement(statement, lambda paper: row(paper) * paper.e, lambda **_: 1)

    printed = normalised("The eigenvector is scaled by $e'x = 1$, and is $e$ at $(0, 1)$.", lambda paper: paper.e.T)
    corrected = normalised(r"It is scaled by $\pi x = 1$.", lambda paper: paper.pi)
    paper.misprint("Scale before (32)", printed, corrected, "confirmed", note="The scale does not enter (32).")
    verdict = within(
        r"$\partial\mu/\partial s = \pi(\Lambda^{-1} - \Gamma)e$ and $\partial\mu/\partial u = 1$ at $(0, 1)$.",
        lambda paper: [slope(lambda s: _least(paper, s, 1), 0), slope(lambda u: _least(paper, 0, u), 1)],
        lambda paper: [paper.slack, 1],
    )
    paper.claim("(32)", verdict, "confirmed", note="The end of the proof cites it as (31).")

    def product(paper: Witness) -> Any:
        with mp.extradps(50):  # a defective eigenvalue loses half the digits
            return paper.slack * mp.fprod(sorted(mp.eig(paper.p - paper.one, right=False), key=abs)[1:])

    verdict = within(
        r"The determinant's slope at 0 is $d_1'(0) d_2 \cdots d_N$, so that root is simple.",
        product,
        lambda paper: slope(lambda s: mp.det(paper.kernel(s)), 0),
        [*CASES, _DEFECTIVE],
    )
    note = "The argument diagonalises $P$, which is not always possible. The formula holds for a defective $P$ too."
    paper.claim("Simple root at 0", verdict, "confirmed", note=note)
