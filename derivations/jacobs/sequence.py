"""Section 1: the EARMA(1,1) sequence."""

import sympy

import symq

from .notation import SEQUENCE

_CORRELATION = "Corr[X, prev(X, k)]"
_PAIR = "E[exp(-s*X - t*prev(X, k))]"
_TRIPLE = "E[exp(-s*X - t*prev(X) - u*prev(X, 2))]"


def add_to(paper: symq.Audit) -> None:
    paper.section("The EARMA sequence")
    paper.text(
        r"""
        Each $X$ is $\beta$ times a fresh exponential innovation plus, with probability $1 - \beta$, an autoregressive
        part that carries the past. The recursion is all that symq is given.
        """
    )
    paper.model(SEQUENCE, {"Abar": r"$\bar{A}_n$", "X": "$X_n$"})
    paper.derivation("The marginal law", symq.explain(SEQUENCE, "LST[X](s)").steps)
    paper.definition("(1.1)", "It defines the sequence.")
    paper.definition("(1.2)", "It defines the autoregressive part.")
    paper.claim("Exponential marginal", symq.check(SEQUENCE, "LST[X](s) == lam/(lam + s)"))
    formula = "rho^(k - 1)*(1 - beta)*(beta*(1 - rho) + (1 - beta)*rho)"
    paper.claim("Correlation", symq.check(SEQUENCE, f"{_CORRELATION} == {formula}"))
    note = r"It is zero in the independent cases, and from lag 2 on when $\rho = 0$."
    paper.claim("Positive correlation", symq.check(SEQUENCE, f"{_CORRELATION} >= 0"), note=note)
    _independence(paper)
    _markov(paper)
    paper.functions(SEQUENCE, {"correlation": _CORRELATION})


def _independence(paper: symq.Audit) -> None:
    claims = [f"{_PAIR} == LST[X](s)*LST[X](t)", f"{_TRIPLE} == LST[X](s)*LST[X](t)*LST[X](u)"]
    parts = [*symq.check(SEQUENCE, claims, beta=1), *symq.check(SEQUENCE, claims, beta=0, rho=0)]
    statement = r"If $\beta = 1$, or $\beta = \rho = 0$, the terms are independent."
    note = "The joint transform is a product for two terms at any lag, and for three in a row."
    paper.claim("Independent cases", symq.Verdict.of_all(statement, parts), note=note)


def _markov(paper: symq.Audit) -> None:
    step = f"{_TRIPLE} == (lam + rho*s)/(lam + s)*E[exp(-(t + rho*s)*prev(X) - u*prev(X, 2))]"
    statement = r"With $\beta = 0$, the EAR(1) case, the sequence is Markov."
    note = r"Given the last two terms, $X$ is $\rho$ times the last one plus an independent innovation."
    paper.claim("EAR(1)", symq.check(SEQUENCE, step, beta=0), statement=statement, note=note)
    s, t, u = sympy.symbols("s t u")
    triple = symq.derive(SEQUENCE, _TRIPLE, lam=1, beta="1/2", rho="1/2")
    # Transforms of the neighbours, jointly with the density of the middle term at 0: the limit of t times the triple.
    corners = (triple.subs({s: a, u: b, t: 1 / t}) / t for a, b in ((1, 1), (1, 0), (0, 1), (0, 0)))
    both, later, earlier, neither = (sympy.together(corner).cancel().subs(t, 0) for corner in corners)
    statement = r"In general the sequence is not Markov."
    note = r"At $\beta = \rho = 1/2$, the neighbours of a term near 0 are dependent given that term."
    verdict = symq.Verdict.of_identity(both * neither, later * earlier, ">")
    paper.claim("Not Markov", verdict, statement=statement, note=note)


def add_beyond(paper: symq.Audit) -> None:
    paper.section("Two terms at any lag")
    paper.text(
        r"""
        A step multiplies the argument of the autoregressive part's transform by $\rho$, so $k$ steps have a transform
        of the same form. That gives the joint law at a symbolic lag $k \ge 1$, and every mixed moment.
        """
    )
    paper.results("The EARMA sequence", SEQUENCE, [_PAIR, "Cov[X^2, prev(X, k)]"], lam=1)
    paper.results("The EAR(1) sequence", SEQUENCE, [_PAIR, _CORRELATION], beta=0)
