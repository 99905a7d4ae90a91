"""Models with a chain that are not the built-in one, against simulation."""

import pytest

import symq

HEAD = "param rates > 0: list\nZ ~ Markov([[0.6, 0.4], [0.9, 0.1]])\nA ~ Exp(rates[Z])\nS ~ [Det(0.5), Exp(4)][Z]\n"
MODELS = {
    "work before the gap": ("W = max(prev(W) + S - A, 0)", ["E[W]", "P[W = 0]", "E[W | Z = 2]"]),
    "work in parts": (
        "U ~ Binomial(2, 0.3)\nW = max(prev(R) - A, 0)\nR = W + mix(0.5, S, U/4) + U/10",
        ["E[R]", "Cov[W, A]", "E[exp(-W - 2*S)]"],
    ),
    "workload": ("W = max(prev(R) - A, 0)\nR = W + S\nV = workload(A, R)", ["E[V]", "P[V = 0]"]),
}


@pytest.mark.parametrize("name", MODELS)
def test_values_agree_with_simulation(name):
    steps, measures = MODELS[name]
    model = symq.load(HEAD + steps, rates=[1, 3])
    pairs = zip(symq.evaluate(model, measures), symq.simulate(model, measures, samples=200_000), strict=True)
    assert symq.Verdict.of_simulation(name, dict(zip(measures, pairs, strict=True)))


def test_the_closed_form_with_work_before_the_gap():
    model = symq.load(HEAD + MODELS["work before the gap"][0], rates=[1, 3])
    assert symq.evaluate(model, symq.derive(model, "E[W]")) == symq.evaluate(model, "E[W]")
