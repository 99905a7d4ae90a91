"""Displays (1.1) to (2.8): the regular queue, and the composition lemma."""

import sympy

import symq
from symq.omni import Equation, balance, decompose, drift, jump, psi, residual, variable

from .notation import Rx, extended, holds, holds_as_convolution, judge, lam, mixture, rho, s, u, uR, x

_LEMMA = """
param 0 < alpha < 1
A ~ General
g ~ General
psi(U) = (1 - alpha)*psi(0) + alpha*psi(U + A)
psi(Z) = (1 - alpha)*psi(g) + alpha*psi(Z + A)
"""
_GEOMETRIC_SUMS = """
param 0 < alpha < 1
A ~ General
g ~ General
K ~ Geometric(1 - alpha)
U = mix(alpha, compound(K, A), 0)
Z = U + g
"""
_POINT = {"alpha": "1/2", "A": "Exp(1)", "g": "Det(1)", "s": 2}


def add_to(paper: symq.Audit) -> None:
    _regular_queue(paper)
    _lemma(paper)
    _vacations(paper)
    _lemma_for_the_regular_queue(paper)


def _regular_queue(paper: symq.Audit) -> None:
    regular = symq.load(symq.load("mg1").source + "\nU = workload(A, R)")
    equation = mixture(u, 1 - rho, rho, u + Rx)
    holds(paper, "(1.1)", equation, regular)
    holds(paper, "(1.1a)", equation, regular, "This is (1.1) with the expectation left unwritten.")
    holds_as_convolution(paper, "(1.2)", equation, regular)


def _lemma(paper: symq.Audit) -> None:
    model = symq.load(_LEMMA)
    composition = decompose(Equation.from_model(model, "Z"), variable("U"))
    paper.section("The composition lemma")
    paper.derivation("The lemma, recognised in (2.2)", composition.equation.steps)
    for label, name, start in (("(2.1)", "U", ""), ("(2.2)", "Z", ", plus $g$,")):
        note = f"A hypothesis of the lemma. What is judged is that a geometric sum of copies of $A${start} meets it."
        holds(paper, label, Equation.from_model(model, name), symq.load(_GEOMETRIC_SUMS), note)
    holds(paper, "(2.3)", Equation(psi(variable("Z")), psi(variable("U") + variable("g"))), model)
    paper.claim("(2.1a)", symq.check(model, "LST[U](s) == 1 - alpha + alpha*LST[U](s)*LST[A](s)"))
    paper.claim("(2.2a)", symq.check(model, "LST[Z](s) == (1 - alpha)*LST[g](s) + alpha*LST[Z](s)*LST[A](s)"))
    paper.misprint(
        "(2.4)",
        symq.check(model, "LST[U](s) == (1 - alpha)/(1 - alpha*LST[U](s))", **_POINT),
        symq.check(model, "LST[U](s) == (1 - alpha)/(1 - alpha*LST[A](s))"),
        note="The denominator has $U$ for $A$. Nothing inherits this.",
    )
    paper.claim("(2.5)", symq.check(model, "LST[Z](s) == (1 - alpha)*LST[g](s)/(1 - alpha*LST[A](s))"))
    paper.misprint(
        "(2.6)",
        symq.check(model, "LST[Z](s) == LST[U](1)*LST[g](1)", **_POINT),
        symq.check(model, "LST[Z](s) == LST[U](s)*LST[g](s)"),
        statements=("$E e^{-sZ} = E e^{-(U + g)}$", "$E e^{-sZ} = E e^{-s(U + g)}$"),
        note="The exponent on the right lacks the factor $s$. Nothing inherits this.",
    )


def _vacations(paper: symq.Audit) -> None:
    """The delay always ages, jumps by a service at each arrival, and by a vacation whenever it reaches 0."""
    v, frequency = variable("V", "v"), sympy.Symbol("f")
    integrated = balance(drift(1, u), jump(lam, u, x), jump(frequency, 0, v)).renew(x).renew(v).integrate()
    delay = integrated.subs({frequency: integrated.constant().isolate(frequency).right}).transform(s)
    model = symq.load(extended().source + "\nV ~ General")
    composed = Equation(psi(u), psi(uR + residual(v)))
    verdict = judge(Equation(delay.isolate(symq.parse(model, "LST[U](s)")).right, composed.transform(s).right), model)
    note = "For multiple vacations $v$, with $u$ derived from its own balance."
    paper.claim("Note after (2.6)", verdict, statement=composed.relation, note=note)


def _lemma_for_the_regular_queue(paper: symq.Audit) -> None:
    note = (
        r"Printed with $\alpha$ and $A$ in the last term, which the sentence before sets to $\rho$ and $\mathcal{R}x$."
    )
    holds(paper, "(2.7)", mixture(uR, 1 - rho, rho, uR + Rx), note=note)
    delayed = symq.load(extended().source + "\ng ~ General\npsi(Z) = (1 - rho)*psi(g) + rho*psi(Z + residual(S))")
    holds(paper, "(2.8)", Equation(psi(variable("Z")), psi(uR + variable("g"))), delayed)
    paper.misprint(
        "Remark after (2.8)",
        symq.check("A ~ General\n", "3*E[A^2] >= 4*E[A]^2", A="Det(1)"),
        symq.check("mg1", "3*E[residual(S)^2] - 4*E[residual(S)]^2 == (E[S]*E[S^3] - E[S^2]^2)/E[S]^2"),
        statements=(
            r"Every equation (2.1) is that of a regular M/G/1 queue, so that $3 E[A^2] \ge 4 E[A]^2$.",
            r"It is when $A$ is a residual $\mathcal{R}x$, and then "
            r"$3 E[A^2] - 4 E[A]^2 = (E[x] E[x^3] - E[x^2]^2)/E[x]^2$.",
        ),
        note=r"For $A > 0$ the law of $U$ fixes $\alpha$ and $A$, so $A$ would have to be a residual. By the "
        "Cauchy–Schwarz inequality the last expression is never negative, which rules out a constant $A$.",
    )
