"""The audit of Boxma and Combé's paper."""

import pytest

import symq

NUMBERED = [f"({section}.{n})" for section, last in ((1, 7), (2, 6), (3, 20)) for n in range(1, last + 1)]


@pytest.fixture(scope="module")
def audit():
    return symq.verify("boxma-combe")


def test_every_numbered_display_is_judged_or_has_a_reason(audit):
    labels = {each.label for each in (*audit.entries, *audit.unchecked)}
    assert labels >= {*NUMBERED, "Remark 3.3", *(f"Example {n}" for n in range(1, 5))}


def test_only_the_statements_on_record_are_refuted(audit):
    failed = {entry.label: entry for entry in audit.entries if not entry.verdict}
    assert set(failed) == {"(3.9)", "After (3.9)", "(3.13), sign"}
    assert all(entry.correction.verdict for entry in failed.values())
    assert failed["(3.13), sign"].verdict.counterexample.point["Y"] == "Drift(0)"


def test_the_wait_falls_as_the_correlation_rises(audit):
    (figure,) = (block for block in audit.beyond if hasattr(block, "series"))
    for curve in figure.series:
        shares = [share for _, share in curve.points]
        assert shares[0] == 1 and shares == sorted(set(shares), reverse=True)
