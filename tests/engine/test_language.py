import os
import re

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import symq

QUEUE = "param lam > 0\nA ~ Exp(lam)\nS ~ General\nW = max(prev(W) + S - A, 0)\n"
FUZZ = settings(max_examples=int(os.environ.get("SYMQ_FUZZ", 250)), derandomize=True, deadline=None, database=None)
WORDS = re.findall(
    r"[^ ]+",
    "param let require default psi LST PGF E P Var Cov Corr quantile phi pdf prev max min mix where poisson compound "
    "residual present root at exp log sqrt gamma Exp Gamma Erlang Det Uniform HyperExp PhaseType Pareto Binomial "
    "Markov General Levy Drift Empirical integer list inf lam rho s A S W R Y 0 1 2 0.5 1e9 "
    "( ( ) ) [ ] , = == ~ < > <= + - * / ^ : | ' \" # -> ² λ − \n",
)


def test_decimals_are_exact_and_greek_letters_are_their_names():
    assert symq.derive("mg1", "lambda + λ - lam", lam="0.1") == sympy.Rational(1, 10)
    assert symq.parse("mg1", "E[W]**2") == symq.parse("mg1", "E[W]^2") == symq.parse("mg1", "E[W]²")


def test_a_symbol_in_a_law_has_the_range_that_its_place_allows():
    assert symq.derive("mg1", "E[S]", S="Lognormal(m, v)", m=-2, v=2) == 1
    assert symq.derive("mg1", "E[S]", S="Uniform(a, b)", a=0, b=2) == 1
    with pytest.raises(symq.InputError, match="v > 0"):
        symq.load("mg1", S="Lognormal(m, v)", v=-1)


def test_names_that_sympy_reserves_are_ordinary():
    source = "param beta > 0\nparam gamma > 0\nI ~ Exp(beta)\nQ ~ Det(gamma)\nN = I + Q\n"
    assert symq.derive(source, "E[N]", beta=2, gamma=3) == sympy.Rational(7, 2)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_pasted_from_a_paper(tmp_path, encoding):
    source = "param λ > 0\r\nparam 0 ≤ α < 1\r\nS ∼ Exp(λ)\r\nX = α·prev(X) + 2 × S − 2·½·S\r\n"
    (path := tmp_path / "pasted.symq").write_bytes(source.encode(encoding))
    assert symq.derive(path, "E[X]", lam=2, alpha=0.75) == 2


def test_text_is_never_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(symq.InputError):
        symq.load("mg1", lam="open('made', 'w')")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (QUEUE.replace("+ S", "+ Sv"), r"line 4, column 19: unknown name Sv\. Did you mean S\?"),
        (QUEUE.replace("Exp", "Exponential"), "Did you mean Exp"),
        (QUEUE.replace("Exp(lam)", "Gamma(2, 3)"), "rate=3.*scale=3"),
        (QUEUE.replace(", 0)", ", 0"), "line 4, column 8: this bracket is never closed"),
        (QUEUE.replace("prev(W)", "W"), r"write prev\(W\)"),
        (QUEUE.replace("+ S", "* S"), "multiplies random variables"),
        (QUEUE + "S ~ Det(1)\n", "declared twice"),
        (QUEUE + "X = " + "max(" * 400 + "S" + ", 0)" * 400, "nested past the limit"),
        (QUEUE + "let big = 9^9^9^9\n", "too large"),
        (QUEUE + "X = S" + " + S" * 250_000, "limit"),
    ],
    ids=range(10),
)
def test_a_bad_model_says_where_and_why(source, message):
    with pytest.raises(symq.InputError, match=message):
        symq.load(source)


@pytest.mark.parametrize("measure", ["E[W^100000]", "E[W^41]", "E[W]^(10^9)", "1e999999999", "E[prev(W, 10^12)]"])
def test_a_measure_past_a_limit_is_refused(measure):
    with pytest.raises(symq.InputError, match=r"limit|whole number"):
        symq.derive("mg1", measure)


def mutations(texts):
    def mutate(text, edits):
        parts = re.findall(r"\w+|.", text, re.DOTALL)
        for place, word, cut in edits:
            parts[place % len(parts) : place % len(parts) + cut] = [word]
        return "".join(parts)

    edits = st.lists(st.tuples(st.integers(0, 999), st.sampled_from([*WORDS, ""]), st.integers(0, 3)), max_size=3)
    soup = st.lists(st.sampled_from(WORDS), max_size=14).map(" ".join)
    return st.one_of(st.builds(mutate, st.sampled_from(texts), edits), soup, st.text(max_size=30))


@FUZZ
@given(mutations([re.sub(r" *#.*", "", model.source) for model in symq.models()]))
def test_any_text_gives_a_model_or_a_located_error(text):
    try:
        assert symq.load(text + "\n").variables
    except symq.InputError as error:
        assert re.search(r"line \d+, column \d+|defines no variable|in terms of itself", str(error))


@FUZZ
@given(mutations(["E[W^2]", "Cov[W, prev(S)]/Var[R]", "P[1 < N <= 3]", "LST[W | W > 0]'(s)", "quantile[W, 0.9]"]))
def test_any_text_gives_a_measure_that_prints_back_or_a_located_error(text):
    try:
        measure = symq.parse("mg1", text)
    except symq.InputError as error:
        assert re.search(r"column \d+", str(error))
    else:
        assert symq.parse("mg1", measure) == measure
