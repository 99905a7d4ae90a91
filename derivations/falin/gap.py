"""The law of one gap, by the step recursion and by the embedded chain."""

from typing import Any

import sympy

import symq
from symq.omni import Equation

MODEL = symq.load("quasi-input")
EXAMPLE: dict[str, Any] = {"lam": "0.6", "S": "Gamma(2, rate=2)"}
lam, z = sympy.symbols("lam z")
_ORDERS = 6
_ALONE = "(LST[S](s) - LST[S](s + lam) + LST[S](s + lam)*lam/(s + lam))"
_FUNCTIONS = {
    "gap_transform": "LST[G](s)",
    "gap_variance": "Var[G]",
    "gap_third_moment": "E[G^3]",
    "gap_covariance": "Cov[G, prev(G)]",
    "departure_gap_variance": "Var[D]",
}


def add_to(paper: symq.Audit) -> None:
    paper.section("The gap between service starts")
    paper.derivation("From the step recursion", symq.explain(MODEL, "LST[G](s)").steps)
    _first_display(paper)
    _embedded_chain(paper)
    _moments(paper)
    _exponential_service(paper)
    _light_traffic(paper)


def _first_display(paper: symq.Audit) -> None:
    """Out of the steady state the index matters: take i = 1 in a queue that starts empty."""
    a0, a1, a2 = (f"P[poisson(lam, S) = {k}]" for k in range(3))
    two_left = f"(1 - ({a0} + {a1})^2 - {a2}*{a0})"
    printed = symq.check(MODEL, f"LST[max(S, A)](s) == {_ALONE} + {two_left}*LST[S](s)", **EXAMPLE, s=1)
    corrected = symq.check(MODEL, f"p*LST[max(S, A)](s) + (1 - p)*LST[S](s) == p*{_ALONE} + (1 - p)*LST[S](s)")
    display = (
        r"$E e^{-s A_i} = {P\{N_{i-1} \le 1\}} [\beta(s) - \beta(s + \lambda)"
        r" + \beta(s + \lambda) \lambda/(s + \lambda)] + {P\{N_{INDEX} \ge 2\}} \beta(s)$"
    )
    paper.misprint(
        "Transform given the chain",
        printed,
        corrected,
        statements=(display.replace("INDEX", "i+1"), display.replace("INDEX", "i-1")),
        note="The last index is $i - 1$. If nobody waits at a start, the gap is the longer of the service and the time "
        "to the next arrival; otherwise it is the service. The counterexample takes $i = 1$ in a queue that starts "
        "empty. In the steady state the index makes no difference, so nothing inherits this.",
    )


def _embedded_chain(paper: symq.Audit) -> None:
    """N' = max(N - 1, 0) + K, where K counts the arrivals during a service."""
    count, (empty, single) = "poisson(lam, S)", sympy.symbols("pi_0 pi_1")
    arrivals, none = symq.derive(MODEL, [f"PGF[{count}](z)", f"P[{count} = 0]"])
    chain = sympy.Symbol("Pi")
    step = "A service removes one customer, if any waits, and adds its arrivals"
    balance = Equation(chain, chain).then(step, chain, (empty + (chain - empty) / z) * arrivals).isolate(chain)
    above, below = (part.diff(z).subs(z, 1) for part in sympy.fraction(balance.right / empty))
    at_one = empty * symq.derive(MODEL, above / below)
    first = balance.then("The generating function is 1 at z = 1, by l'Hôpital's rule", 1, at_one).isolate(empty)
    second = (
        first.then("The balance of state 0", empty, (empty + single) * none).isolate(single).subs({empty: first.right})
    )
    paper.derivation(r"From the embedded chain, with generating function $\Pi$", second.steps)
    masses = {"0": (first.right, "1 - rho"), "1": (second.right, "(1 - rho)*(1 - LST[S](lam))/LST[S](lam)")}
    counted = symq.load(MODEL.source + "\nN = behind(A, R)")
    for state, (derived, printed) in masses.items():
        parts = symq.check(counted, [f"P[N = {state}] == {printed}", f"{derived} == {printed}"])
        paper.claim(f"Chain mass at {state}", symq.Verdict.of_all(parts[0].statement, parts))
    alone = first.right + second.right
    paper.claim(
        "Two routes",
        symq.check(MODEL, f"LST[G](s) == ({alone})*LST[max(S, A)](s) + (1 - ({alone}))*LST[S](s)"),
        statement="The transform from the step recursion equals that from the embedded chain.",
    )
    paper.claim(
        "Transform", symq.check(MODEL, "LST[G](s) == LST[S](s) - (1 - rho)/LST[S](lam)*LST[S](s + lam)*s/(s + lam)")
    )


def _moments(paper: symq.Audit) -> None:
    paper.claim("Mean", symq.check(MODEL, "E[G] == 1/lam"))
    variance = "Var[G] == E[S^2] - 2*(1 - rho)*LST[S]'(lam)/({}LST[S](lam)) + (1 - 2*rho)/lam^2"
    paper.misprint(
        "Variance",
        symq.check(MODEL, variance.format(""), **EXAMPLE),
        symq.check(MODEL, variance.format("lam*")),
        note=r"The term with $\beta'(\lambda)$ lacks a factor $1/\lambda$. The exponential case and the light-traffic "
        "expansion agree with the corrected form, so nothing inherits this.",
    )


def _exponential_service(paper: symq.Audit) -> None:
    model = symq.load(MODEL, S="Exp(nu)")
    paper.misprint(
        "Exponential transform",
        symq.check(model, "LST[S](s) == nu/(s + lam)", lam="1/2", nu=1, s=1),
        symq.check(model, "LST[S](s) == nu/(s + nu)"),
        note=r"The denominator has $\lambda$ for $\nu$. Nothing inherits this.",
    )
    claims = {
        "Exponential variance": "Var[G] == 2/nu^2 + 2*(1 - rho)/(lam*(nu + lam)) + (1 - 2*rho)/lam^2",
        "Exponential variation": "Var[G]/E[G]^2 == 1 - (1 - rho)/(1 + rho)*2*rho^2",
        "Exponential service is not Poisson": "lam^2*Var[G] < 1",
    }
    for label, claim in claims.items():
        paper.claim(label, symq.check(model, claim))
    paper.claim(
        "Exponential departures",
        symq.check(model, "E[exp(-s*prev(D) - t*D)] == lam/(lam + s)*lam/(lam + t)"),
        note="Falin recalls that departures are Poisson. What is judged here is two successive gaps.",
    )


def _expansion(orders: int) -> list[sympy.Expr]:
    """The Taylor coefficients at lam = 0 of lam^2 Var[G]."""
    scaled = sympy.cancel(symq.derive(MODEL, "lam^2*Var[G]"))
    return symq.derive(MODEL, [scaled.diff(lam, k).subs(lam, 0) / sympy.factorial(k) for k in range(orders)])


def _light_traffic(paper: symq.Audit) -> None:
    second, derived = symq.parse(MODEL, "E[S^2]"), _expansion(3)
    paper.claim(
        "Light traffic",
        symq.Verdict.of_identity(derived, [1, 0, -second]),
        statement=r"$\lambda^2 \mathrm{Var}[A_i] = 1 - \lambda^2 \beta_2 + o(\lambda^2)$",
    )
    paper.claim(
        "Not exponential at every rate",
        symq.Verdict.of_identity(derived[2].xreplace({second: sympy.Symbol("beta_2")}), 0, "<"),
        statement=r"No law of service with $\beta_2 > 0$ makes $A_i$ exponential for all $\lambda$.",
        note=r"An exponential gap has $\lambda^2 \mathrm{Var}[A_i] = 1$, but the $\lambda^2$ term is negative.",
    )


def add_beyond(paper: symq.Audit) -> None:
    paper.section("All moments, and the gap between departures")
    paper.results("Moments of the gap", MODEL, ["E[G^2]", "E[G^3]"])
    statement = (
        r"$E[G^k] = \beta_k + \frac{1 - \rho}{\beta(\lambda)} \sum_{j < k} \frac{k!}{j!} \lambda^{j - k} (-1)^j "
        rf"\beta^{{(j)}}(\lambda)$ for $k \le {_ORDERS}$"
    )
    paper.claim(
        "Moments", symq.Verdict.of_all(statement, symq.check(MODEL, [_moment(k) for k in range(1, _ORDERS + 1)]))
    )
    series = sympy.Add(*(coefficient * lam**k for k, coefficient in enumerate(_expansion(4))))
    paper.formulas(r"Light traffic, up to $o(\lambda^3)$", [(symq.parse(MODEL, "lam^2*Var[G]"), series)])
    paper.results("The gap between departures", MODEL, ["LST[D](s)", "Var[D]"])
    paper.claim(
        "Starts against departures",
        symq.check(MODEL, "Var[D] - Var[G] == 2*(1 - rho)/lam*(E[S] + LST[S]'(lam)/LST[S](lam))"),
        note=r"The bracket is $-\mathrm{Cov}[S, e^{-\lambda S}]/\beta(\lambda)$, which is never negative. So starts "
        "are at least as regular as departures, and equally so only for a constant service time.",
    )
    measures = ["E[G]", "Var[G]", "E[G^3]", "Cov[G, prev(G)]", "Var[D]"]
    paper.comparison("Exact values and simulation", MODEL, measures, **EXAMPLE)
    paper.functions(MODEL, _FUNCTIONS, S="Gamma(shape, rate=nu)")


def _moment(k: int) -> str:
    terms = (f"factorial({k})/factorial({j})*lam^({j - k})*(-1)^{j}*LST[S, {j}](lam)" for j in range(k))
    return f"E[G^{k}] == E[S^{k}] + (1 - rho)/LST[S](lam)*({' + '.join(terms)})"
