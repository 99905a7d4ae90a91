"""Section 2: stability, the correlations, and the queues that the model contains."""

from typing import Any

import symq

from .cases import MIXED, MODEL, TWO_STATES, Law, case, exact, exponential, loaded
from .witness import Witness, agreement

_P, _Q = "(q/(p + q))", "(p/(p + q))"  # the stationary vector of two states
_GAPS, _SERVICES = ("1/lam1", "1/lam2"), ("E[S | Z = 1]", "E[S | Z = 2]")
RENEWAL = "A ~ General\nS ~ General\nW = max(prev(W) + S - A, 0)"
PHASES = case("0 1; 1 0", "2 2", [Law(("0",), None), Law(("0.7",))])  # every second customer is real
_IN_TURN = """
A1 ~ Exp(1)
A2 ~ Exp(3)
S1 ~ Det(0.5)
S2 ~ Erlang(2, mean=0.4)
W2 = max(prev(W1) + S1 - A2, 0)
W1 = max(W2 + S2 - A1, 0)
"""


def _mean(values: tuple[str, str]) -> str:
    return f"({_P}*{values[0]} + {_Q}*{values[1]})"


def _covariance(first: tuple[str, str], second: tuple[str, str]) -> str:
    one, two = (f"({x} - {_mean(first)})*({y} - {_mean(second)})" for x, y in zip(first, second, strict=True))
    return _mean((one, two))


def add_to(paper: symq.Audit) -> None:
    paper.section("Stability and correlations")
    paper.definition("(1)", "It defines the model.")
    verdict = agreement(
        r"$\pi(\Lambda^{-1} - \Gamma)e$ is the mean gap less the mean service time.",
        lambda paper: paper.slack,
        lambda **queue: exact("E[A] - E[S]", **queue),
    )
    paper.claim("(2)", verdict, "confirmed", note="That it suffices for stability is Loynes's theorem.")
    measures = ["Corr[S, prev(S, n)]", "Corr[A, prev(A, n)]", "Cov[A, S]"]
    settings = {**TWO_STATES, "service": "[Exp(mean=gamma1), Exp(mean=gamma2)]"}
    paper.results("Two states with exponential service", MODEL, measures, **settings)
    _autocorrelation(paper)
    _cross_correlation(paper)
    _special_cases(paper)


def _lagged(paper: Witness, means: Any, squares: Any) -> list[Any]:
    """Remark 2.1 at the lags 1, 2 and 7."""
    variance = (paper.pi * squares * paper.e)[0] - (paper.pi * means * paper.e)[0] ** 2
    return [(paper.pi * means * (paper.p**n - paper.e * paper.pi) * means * paper.e)[0] / variance for n in (1, 2, 7)]


def _autocorrelation(paper: symq.Audit) -> None:
    verdict = agreement(
        r"The correlation of $S_0$ and $S_n$ is $\pi\Gamma(P^n - e\pi)\Gamma e$ over the variance of $S$.",
        lambda paper: _lagged(paper, paper.gamma(1), paper.gamma(2)),
        lambda **queue: exact(*(f"Corr[S, prev(S, {n})]" for n in (1, 2, 7)), **queue),
    )
    paper.claim("Remark 2.1", verdict, "confirmed")
    verdict = agreement(
        r"The same holds for the gaps, with $\Lambda^{-1}$ for $\Gamma$.",
        lambda paper: _lagged(paper, paper.gaps, 2 * paper.gaps**2),
        lambda **queue: exact(*(f"Corr[A, prev(A, {n})]" for n in (1, 2, 7)), **queue),
    )
    paper.claim("Remark 2.1, gaps", verdict, "confirmed")
    claim = f"Cov[S, prev(S, n)] == (1 - p - q)^n*{_covariance(_SERVICES, _SERVICES)}"
    statement = "With two states the autocorrelation falls as $(1 - p - q)^n$, unless the chain is periodic."
    paper.claim("Remark 2.1, decay", symq.check(MODEL, claim, **TWO_STATES), statement=statement)


def _cross_correlation(paper: symq.Audit) -> None:
    def quotient(paper: Witness) -> Any:
        gaps, services = (x - (paper.pi * x * paper.e)[0] * paper.one for x in (paper.gaps, paper.gamma(1)))
        cross, first, second = (paper.pi * x * paper.e for x in (gaps * services, gaps**2, services**2))
        return cross[0] / (first[0] * second[0]) ** 0.5

    shown = r"$\mathrm{Corr}[A, S] = \mathrm{Cov}[1/\lambda_Z, \gamma_Z]/\sqrt{\mathrm{Var}[%s]\,\mathrm{Var}[%s]}$"
    printed = agreement(
        shown % (r"1/\lambda_Z", r"\gamma_Z"),
        quotient,
        lambda **queue: exact("Corr[A, S]", **queue),
    )
    corrected = symq.check(MODEL, f"Cov[A, S] == {_covariance(_GAPS, _SERVICES)}", **TWO_STATES)
    paper.misprint(
        "Remark 2.2",
        printed,
        corrected,
        statements=("", shown % ("A", "S")),
        inherited_by=["Example 1, cross-correlation", "Example 2, cross-correlation"],
        note="The printed quotient leaves out the spread within a type. The numerator is proved for two states.",
    )
    statement = "The printed quotient is that of the types' means, which the model calls mean_corr."
    verdict = agreement(statement, quotient, lambda **queue: exact("mean_corr", **queue))
    paper.claim("Remark 2.2, of the means", verdict, "confirmed")


def _special_cases(paper: symq.Audit) -> None:
    verdict = symq.Verdict.of_routes(
        "Customers without service make the gaps between the others phase-type.",
        lambda **queue: exact("E[W | S > 0]", "E[W^2 | S > 0]", "P[W = 0 | S > 0]", **queue),
        lambda **_: symq.evaluate(
            RENEWAL, ["E[W]", "E[W^2]", "P[W = 0]"], A="Erlang(2, rate=2)", S="Exp(mean=0.7)", digits=33
        ),
        [PHASES],
    )
    note = "Against the queue with Erlang gaps, which symq solves by Wiener–Hopf factorisation."
    paper.claim("Remark 2.3", verdict, "confirmed", note=note)
    pairs = ("-s*S - t*A", "-s*S - t*prev(S)", "-s*prev(S) - t*A")
    claims = [f"E[exp({pair})] == LST[S](s)*LST[{'A' if 'A' in pair else 'S'}](t)" for pair in pairs]
    alike = loaded(**{**MIXED, "service": exponential("0.5", "0.5", "0.5")})
    statement = "With one service law, a service time is independent of the next one and of the gaps on both sides."
    paper.claim("Remark 2.4", symq.Verdict.of_all(statement, symq.check(alike, claims)))
    turns = case("0 1; 1 0", "1 3", [Law(("0.5",), None), Law(("0.4",), 2)])
    verdict = symq.Verdict.of_routes(
        "A cyclic chain gives periodic arrivals.",
        lambda **queue: exact("E[W | Z = 1]", "LST[W | Z = 1](1/3)", **queue),
        lambda **_: symq.evaluate(_IN_TURN, ["E[W1]", "LST[W1](1/3)"], digits=33),
        [turns],
    )
    paper.claim("Remark 2.5", verdict, "confirmed", note="Against two Lindley steps in turn, without a chain.")
