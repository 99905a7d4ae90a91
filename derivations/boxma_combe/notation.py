"""The paper's functions in the model language, and one case for each of its four examples."""

from typing import Any

import symq

MODEL = symq.load("correlated-mg1")
CASES: dict[str, dict[str, Any]] = {
    "compound Poisson": {"gamma": "1", "V": "Exp(4)", "Y": "CompoundPoisson(1, Exp(2.5))"},
    "linear": {"gamma": "1", "V": "Erlang(2, mean=0.3)", "Y": "Drift(0.4)"},
    "gamma": {"gamma": "0.5", "V": "Det(0.6)", "Y": "GammaProcess(1, 0.4)"},
    "subordinate": {"gamma": "2", "V": "Exp(10)", "Y": "Subordinate(CompoundPoisson(2, Exp(4)), GammaProcess(1, 0.9))"},
}
BIVARIATE: dict[str, Any] = {"gamma": "zeta*(1 - r)", "V": "Exp(mu)", "Y": "CompoundPoisson(r*zeta, Exp(mu))"}
V1, V2, PHI1, PHI2 = "LST[V]'(0)", "LST[V]''(0)", "phi[Y]'(0)", "phi[Y]''(0)"


def v(omega: str) -> str:
    return f"LST[V]({omega})"


def r(omega: str) -> str:
    return f"LST[R]({omega})"


def phi(omega: str) -> str:
    return f"phi[Y]({omega})"


def g(omega: str) -> str:
    """(3.7)."""
    return f"(gamma + {phi(omega)})"


def factor(omega: str) -> str:
    """The factor of (3.8) and (3.10)."""
    return f"gamma*{omega}*{v(omega)}/(({omega} + gamma*{v(omega)} - {g(omega)})*{g(omega)})"


def holds(paper: symq.Audit, label: str, claim: str, note: str = "", **settings: str) -> None:
    """Put a claim on the model on record as proved."""
    paper.claim(label, symq.check(MODEL, claim, **settings), note=note)
