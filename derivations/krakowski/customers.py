"""Displays (4.1) to (4.10): the delay of customers, its two derivations and the model's special cases."""

import sympy

import symq
from symq.omni import Equation, positive, psi, variable

from .notation import (
    CORRECT_PI,
    EXAMPLE,
    MODEL,
    P0,
    PRINTED_PI,
    Pb,
    Rx0,
    extended,
    holds,
    inherits,
    lam,
    lam0,
    mixture,
    pi0,
    pib,
    s,
    ub,
    weighted,
    wR,
)
from .virtual import route

wa, wd = variable("W", "w_a"), variable("W", "w_d")
_WELCH = """
param lam > 0
A ~ Exp(lam)
S ~ General
S0 ~ General
require lam*E[S] < 1
W = max(prev(R) - A, 0)
R = W + where(W == 0, S0, S)
N = present(A, R)
Q = present(A, W)
"""


def add_to(paper: symq.Audit) -> None:
    paper.section("The delay of customers")
    paper.text(
        """
        The paper gets the true delay from the virtual one, by weighting the idle and the busy state with their arrival
        rates. The step recursion gives it without any time average. The two routes share no step.
        """
    )
    paper.derivation("The true delay from the step recursion", symq.explain(MODEL, "LST[W](s)").steps)
    _arrivals(paper)
    _departures(paper)
    _reductions(paper)


def _arrivals(paper: symq.Audit) -> None:
    total = lam0 * P0 + lam * Pb
    paper.claim("(4.1)", weighted({pi0: lam0 * P0 / total, pib: lam * Pb / total}))
    paper.misprint(
        "(4.2)",
        weighted(PRINTED_PI, **EXAMPLE),
        weighted(CORRECT_PI),
        inherited_by=["(4.6)", "(4.10)", "(5.21)"],
        note=r"It inherits $\rho$ for $\rho_0$ from (3.2). These weights do sum to 1, which hides the fault.",
    )
    holds(paper, "(4.3)", mixture(wa, pi0, pib, positive(wa)))
    holds(paper, "(4.4)", Equation(psi(ub), psi(positive(wa))))
    holds(paper, "(4.5)", Equation(psi(positive(wa)), psi(wR + Rx0)))
    inherits(paper, "(4.6)", mixture(wa, pi0, pib, wR + Rx0), "(4.2)", ["(4.10)"])
    steady = symq.check(MODEL, ["P[W = 0] == P[U = 0]", "LST[W](s) == LST[U](s)"], lam0="lam")
    statement = r"If $\lambda_0 = \lambda$ then $\pi_0 = P_0$ and $\psi(u) = \psi(w_a)$."
    paper.claim("Remark after (4.6)", symq.Verdict.of_all(statement, steady))


def _departures(paper: symq.Audit) -> None:
    parts = symq.check(extended(), ["P[Nd = 0] == P[W = 0]", "P[Nd > 0] == P[W > 0]"])
    paper.claim("(4.7)", symq.Verdict.of_all(r"$\pi_{d0} = \pi_{a0}$ and $\pi_{d*} = \pi_{a*}$", parts))
    paper.claim(
        "(4.8)",
        symq.check(MODEL, "LST[max(prev(R) - T, 0)](s) == LST[W](s)"),
        statement=r"$\psi(w_d) = \psi(w_a)$, and so $\psi(w_{d*}) = \psi(w_{a*})$",
        note="Here $w_d$ is the time from a customer's arrival to the previous customer's departure, if that is later.",
    )
    holds(paper, "(4.9)", Equation(psi(positive(wd)), psi(wR + Rx0)))
    inherits(paper, "(4.10)", mixture(wd, pi0, pib, wR + Rx0), "(4.2)", ["(5.21)"])


def compare_routes(paper: symq.Audit) -> None:
    """The balance against the step recursion, for both delays."""
    busy = route().busy.right
    given = route().delay.transform(s).isolate(symq.parse(MODEL, "LST[U | U > 0](s)")).right
    pioneers, others = lam0 * (1 - busy), lam * busy
    paper.claim(
        "Two routes, true delay",
        symq.check(MODEL, f"LST[W](s) == {(pioneers + others * given) / (pioneers + others)}"),
        statement="The transform of $W$ from the step recursion equals that from the balance of the virtual delay.",
    )
    palm = "((LST[W](s) - LST[R](s))/s + E[T] - E[R] + E[W])/E[T]"
    paper.claim(
        "Two routes, virtual delay",
        symq.check(MODEL, f"{1 - busy + busy * given} == {palm}"),
        statement="The transform of $U$ from the balance equals the time average over one gap of the step recursion.",
    )


def _reductions(paper: symq.Audit) -> None:
    pairs = {"LST[U](s)": "LST[W](s)", "PGF[Qd](z)": "PGF[Q](z)"}
    pairs |= {measure: measure for measure in ("LST[W](s)", "LST[R](s)", "PGF[Q](z)", "PGF[N](z)")}
    steady = [formula.xreplace({lam0: lam}) for formula in symq.derive(MODEL, list(pairs))]
    statement = (
        r"With $\lambda_0 = \lambda$, $U$ and $W$ have one law, and $W$, $R$, $Q$ and $N$ are those of Welch's queue."
    )
    paper.claim("Reduction to Welch's model", _equal(statement, _WELCH, list(pairs.values()), steady))
    exceptional, regular = (symq.parse(MODEL, f"E[{name}]").args[0] for name in ("S0", "S"))
    plain = [formula.xreplace({exceptional: regular}) for formula in steady]
    statement = "If also $x_0$ has the law of $x$, they are those of the M/G/1 queue."
    paper.claim("Reduction to M/G/1", _equal(statement, "mg1", list(pairs.values()), plain))


def _equal(statement: str, model: str, measures: list[str], formulas: list[sympy.Expr]) -> symq.Verdict:
    claims = [f"{measure} == {formula}" for measure, formula in zip(measures, formulas, strict=True)]
    return symq.Verdict.of_all(statement, symq.check(model, claims))
