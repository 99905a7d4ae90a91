"""The audits of Krakowski and Falin."""

import pytest

import symq


def refuted(paper):
    return {entry.label: entry for entry in symq.verify(paper).entries if entry.verdict.outcome == "refuted"}


@pytest.mark.parametrize("paper", ["krakowski", "falin"])
def test_every_verdict_is_the_one_on_record(paper):
    assert [entry.label for entry in symq.verify(paper).entries if not entry.as_recorded] == []
    for entry in refuted(paper).values():
        assert entry.verdict.counterexample and entry.correction.verdict.outcome == "proved"
        assert set(entry.inherited_by) <= set(refuted(paper))


def test_every_numbered_display_of_krakowski_is_there_once():
    numbers = [f"{section}.{n}" for section, last in enumerate((2, 8, 13, 10, 21), 1) for n in range(1, last + 1)]
    numbers += ["1.1a", "2.1a", "2.2a", "3.1a", "3.1b", "3.1c", "3.3a", "5.2a", "5.5a"]
    labels = [entry.label for entry in symq.verify("krakowski").entries]
    assert sorted(label.strip("()") for label in labels if label[0] == "(") == sorted(numbers)


def test_the_misprints_of_krakowski():
    numbered = {label.strip("()") for label in refuted("krakowski") if label[0] == "("}
    assert numbered == {
        *("2.4", "2.6", "3.1b", "3.1c", "3.2", "3.5", "3.7", "3.8"),
        *("4.2", "4.6", "4.10", "5.8", "5.19", "5.21"),
    }


def test_the_misprints_of_falin():
    assert set(refuted("falin")) == {"Transform given the chain", "Variance", "Exponential transform"}
    example = refuted("falin")["Variance"].verdict.counterexample
    assert (float(example.left), float(example.right)) == pytest.approx((1.9701, 1.5598), abs=1e-4)
