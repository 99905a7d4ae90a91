"""Random small models: the derived first two moments against the simulator.

For a long run: SYMQ_RANDOM_MODELS=2000 pytest tests/engine/test_random_models.py
"""

import os
import random

import pytest

import symq

COUNT = int(os.environ.get("SYMQ_RANDOM_MODELS", 24))
CLOCKS = [
    "Exp({r})",
    "Exp({r})",
    "Erlang(2, mean={m})",
    "HyperExp([0.25, 0.75], [{r}/2, 2*{r}])",
    "PhaseType([0.5, 0.5], [[-3*{r}, {r}], [{r}, -2*{r}]])",
]
DURATIONS = [*CLOCKS, "Det({m})", "Uniform(0, 2*{m})", "Gamma(1.5, mean={m})"]
COUNTS = ["Poisson(0.4)", "Binomial(2, 0.25)", "Geometric(0.8)", "Binomial(1, 0.6)"]
LEVY = ["Drift(0.2)", "CompoundPoisson(0.5, Exp(2))", "GammaProcess(1, 0.2)"]
STEPS = [
    "max({past} + {work} - {gap}, 0)",
    "max({past} + prev(S) - {gap}, 0)",
    "max({past} - {gap}, 0) + {work}",
    "max({gap} - {past} - {work}, 0)",
    "mix({p}, {work}, max({past} + {work} - {gap}, 0))",
    "max({past} - A, 0) + where(max({past} - A, 0) == 0, {work}, {work})",
    "max({past} - A, 0) + Y(A) + {work}",
    "{c}*{past} + {work}",
    "Y(prev(X)) + {work}",
    "max(prev(X) - 1, 0) + poisson(0.7, {work})",
    "max(prev(X) + K - 2, 0)",
    "compound(prev(X), J) + {count}",
    "where(prev(X) == 0, {count}, prev(X) - 1 + poisson(0.5, {work}))",
]
PARTS = {
    "past": ["prev(X)"] * 4 + ["{c}*prev(X)", "mix({p}, prev(X), 0)", "where(prev(X) == 0, T, prev(X))"],
    "work": ["S"] * 3 + ["T", "{c}*S", "(S + T)/2", "mix({p}, S, T)", "compound(K, T)", "0.3", "min(S, T)"],
    "gap": ["A"] * 5 + ["(A + B)", "mix({p}, A, B)", "2*A", "(A + 0.5)"],
    "count": ["K", "1", "poisson(1, S)", "mix({p}, K, 2)"],
    "c": ["0.3", "0.5", "0.8"],
    "p": ["0.2", "0.5", "0.9"],
}


def draw_model(seed):
    rng = random.Random(seed)

    class Parts(dict):
        def __missing__(self, key):
            return rng.choice(PARTS[key]).format_map(self)

    def law(choices, means):
        mean = rng.choice(means)
        return rng.choice(choices).format(m=mean, r=f"(1/{mean})")

    lines = [f"{name} ~ {law(DURATIONS if rng.random() < 0.2 else CLOCKS, [1.25, 2])}" for name in "AB"]
    lines += [f"{name} ~ {law(DURATIONS, [0.4, 0.5, 0.7])}" for name in "ST"]
    lines += [f"K ~ {rng.choice(COUNTS)}", f"J ~ {rng.choice(COUNTS[:2])}", f"Y ~ {rng.choice(LEVY)}"]
    return "\n".join([*lines, "X = " + rng.choice(STEPS).format_map(Parts())])


def compare(source, measures=("E[X]", "E[X^2]")):
    """False if the engine declines the model."""
    try:
        exact = symq.evaluate(source, list(measures), digits=8)
    except symq.UnsolvableError as error:
        assert "simulate" in str(error)
        return False
    except symq.UnstableError:
        with pytest.raises(symq.UnstableError):
            symq.simulate(source, "E[X]", samples=200_000)
        return False
    for value, estimate in zip(exact, symq.simulate(source, list(measures), samples=200_000), strict=True):
        assert abs(float(value) - estimate.value) <= 2.5 * estimate.half_width + 1e-7, source
    return True


@pytest.mark.parametrize("first", range(0, COUNT, 8))
def test_moments_agree_with_the_simulator(first):
    assert sum(compare(draw_model(seed)) for seed in range(first, first + 8)) >= 2
