"""The audit of Jacobs's paper."""

import pytest
from symq.derivations import jacobs

NUMBERED = {"1": 2, "2": 15, "3": 15, "4": 4}


@pytest.fixture(scope="module")
def audit():
    return jacobs.audit()


def test_every_verdict_is_as_recorded(audit):
    assert [entry.label for entry in audit.entries if not entry.as_recorded] == []


def test_the_errata(audit):
    refuted = {entry.label for entry in audit.entries if entry.verdict.outcome == "refuted"}
    assert refuted == {"d after (2.12)", "(3.12)", "(3.13)", "(3.15)", "Mean queue in Table 2", "Mean queue in Table 3"}


def test_every_display_and_table_is_accounted_for(audit):
    labels = {each.label for each in (*audit.entries, *audit.unchecked)}
    displays = {f"({section}.{n})" for section, last in NUMBERED.items() for n in range(1, last + 1)}
    assert displays | {"(5.5)", "(5.6)", "(5.7)", "Table 1", "Table 2", "Table 3"} <= labels
