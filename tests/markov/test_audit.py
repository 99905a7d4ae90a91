"""The audit's own tools can fail. `symq build` runs the audit itself."""

import pytest
from symq.derivations.adan_kulkarni.cases import ROTATING, case, exponential
from symq.derivations.adan_kulkarni.witness import mp, witness
from symq.derivations.adan_kulkarni.words import among, letters

import symq


def test_the_order_of_matrices_matters():
    steps = symq.explain("markov-dependent", "E[W]").steps[4:]
    first, zeroth, moves, work, gaps, v = letters("m_1 m_0 P Gamma_1 Lambda^-1 v")
    verdicts = [
        among(steps, [(first * (1 - moves), zeroth * (product - gaps) + v * gaps)]).outcome
        for product in (work * moves, moves * work)
    ]
    assert verdicts == ["proved", "refuted"]


def test_the_witness_finds_complex_roots():
    paper = witness(**ROTATING)
    assert [abs(root.imag) > 0.1 and abs(mp.det(paper.kernel(root))) < 1e-45 for root in paper.roots] == [True, True]


def test_a_zero_on_the_circle_is_not_counted():
    with pytest.raises(symq.VerificationError, match="too near 0"):
        witness(**case("1", "1", exponential(2))).zeros_within(0.25)
