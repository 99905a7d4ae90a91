"""How correlation moves the queue."""

from typing import Any

import sympy

import symq

from .notation import CYCLE, shares

_EQUAL: dict[str, Any] = {"lam": 1, "mu": 1}
_MEMORIES = ("0", "0.5", "0.8", "0.9")
_SIZES = (1, 2, 3, 4, 6, 8, 11, 15, 20)


def _label(rho: str) -> str:
    return "independent" if rho == "0" else rf"$\rho = {rho}$"


def add_to(paper: symq.Audit) -> None:
    paper.section("How correlation moves the queue")
    laws = {rho: symq.evaluate(CYCLE, shares(10), customers=10, beta=0, rho=rho, **_EQUAL) for rho in _MEMORIES}
    rates = {
        rho: [symq.evaluate(CYCLE, "throughput", customers=size, beta=0, rho=rho, **_EQUAL) for size in _SIZES]
        for rho in _MEMORIES
    }
    paper.text(
        rf"""
        Every service time is exponential with mean 1 in these figures; only the dependence changes. Runs of long
        services fill server 1 and runs of short ones empty it, so the law of $Z$ moves to its two ends while its mean
        hardly shifts. Both ends are idle time. With {_SIZES[-1]} customers and $\rho = 0.9$ the throughput is
        {float(rates["0.9"][-1]):.3f}, where independent services give {float(rates["0"][-1]):.3f}.
        """
    )
    curves = {_label(rho): list(enumerate(law)) for rho, law in laws.items()}
    caption = r"The law of $Z$ with ten customers and $\beta = 0$."
    paper.figure(caption, "customers at server 1", "probability", curves, dashed=[_label("0")])
    curves = {_label(rho): list(zip(_SIZES, values, strict=True)) for rho, values in rates.items()}
    caption = r"Throughput with $\beta = 0$. Dependence costs nothing up to two customers."
    paper.figure(caption, "customers", "throughput", curves, dashed=[_label("0")])
    wait, grid = symq.derive(CYCLE, "E[U]", customers=2, **_EQUAL), [sympy.Rational(i, 50) for i in range(51)]
    waits = {rf"$\rho = {rho}$": wait.subs("rho", sympy.Rational(rho)) for rho in _MEMORIES}
    caption = r"The mean virtual wait with two customers. The curves cross at the threshold $\beta_0$."
    points = {name: [(beta, each.subs("beta", beta)) for beta in grid] for name, each in waits.items()}
    paper.figure(caption, r"$\beta$", "mean virtual wait", points)
