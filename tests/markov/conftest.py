import pytest

import symq

MEASURES = {
    "mean": "E[W]",
    "third": "E[W^3]",
    "no_wait": "P[W = 0]",
    "of_type": "E[W | Z = 2]",
    "transform": "LST[R](s)",
    "queue": "E[N]",
    "behind": "E[Nd^2]",
    "mass": "P[N = k]",
    "cdf": "P[R <= t]",
}


@pytest.fixture(scope="session")
def solver():
    """The generated NumPy module's names, with the measure of each function under "measures"."""
    (source,) = symq.codegen("markov-dependent", MEASURES).values()
    module = {"measures": MEASURES}
    exec(source, module)
    return module
