"""Beyond the paper: all moments, linear dependence in closed form, and what the dependence does to the wait."""

from math import comb
from typing import Any

import mpmath
import sympy

import symq
from symq import Verdict

from .notation import CASES, MODEL, holds, r
from .waiting import covariance_sign

_ORDERS = 5
_LINEAR: dict[str, Any] = {"V": "Det(0)", "Y": "Drift(alpha)"}
_LOADS = ("0.3", "0.6", "0.9")


def add_to(paper: symq.Audit) -> None:
    paper.go_beyond()
    _moments(paper)
    _linear(paper)
    _against_independence(paper)
    _functions(paper)


def _moments(paper: symq.Audit) -> None:
    paper.section("Moments of any order")
    paper.results("The means", MODEL, ["E[R]", "E[W]"])
    paper.text(
        r"""
        Let $\kappa_j = (-1)^{j+1} \varphi^{(j)}(0)$ be the cumulants of $Y(1)$, and $B_{j,i}$ the partial Bell
        polynomials in them. Put $c_j = \kappa_j + \gamma \mathrm{E}[V^j]$ and $u_j = \sum_i (-1)^i r^{(i)}(\gamma)
        B_{j,i}$. The two recursions among the results below then give every moment from the derivatives of $r$ at
        $\gamma$.
        """
    )
    orders = range(1, _ORDERS + 1)
    statement = (
        r"$(1 - \rho) \mathrm{E}[R^n] = \sum_{k=1}^n \binom{n}{k} \frac{c_{k+1}}{k + 1} \mathrm{E}[R^{n-k}]"
        r" + \sum_{j=0}^n \binom{n}{j} u_j \mathrm{E}[S^{n-j}]$"
    )
    note = rf"Judged for $n \le {_ORDERS}$."
    paper.claim("Sojourn moments", Verdict.of_all(statement, symq.check(MODEL, list(map(_sojourn, orders)))), note=note)
    waits = [f"E[W^{n}] == E[R^{n}] - {n}/gamma*{f'E[W^{n - 1}]' if n > 1 else 'rho'}" for n in orders]
    statement = (
        r"$\mathrm{E}[W^n] = \mathrm{E}[R^n] - n \mathrm{E}[W^{n-1}]/\gamma$, with $\rho$ for $\mathrm{E}[W^0]$."
    )
    paper.claim("Wait moments", Verdict.of_all(statement, symq.check(MODEL, waits)), note=note)


def _sojourn(n: int) -> str:
    """The recursion for E[R^n], as a claim."""

    def read(formula: str) -> sympy.Expr:
        return symq.parse(MODEL, formula)

    def moment(name: str, k: int) -> sympy.Expr:
        return read(f"E[{name}^{k}]") if k else sympy.S.One

    kappa = [(-1) ** (j + 1) * read(f"phi[Y, {j}](0)") for j in range(1, n + 2)]
    c = [each + read("gamma") * moment("V", j) for j, each in enumerate(kappa, 1)]
    slopes = [(-1) ** i * read(f"LST[R, {i}](gamma)") for i in range(n + 1)]
    u = [sum(slopes[i] * sympy.bell(j, i, kappa) for i in range(j + 1)) for j in range(n + 1)]
    earlier = sum(comb(n, k) * c[k] / (k + 1) * moment("R", n - k) for k in range(1, n + 1))
    fresh = sum(comb(n, j) * u[j] * moment("S", n - j) for j in range(n + 1))
    return f"(1 - rho)*E[R^{n}] == {earlier + fresh}"


def _linear(paper: symq.Audit) -> None:
    paper.section("Linear dependence")
    paper.text(
        r"""
        With $S = \alpha A$, the factor of (3.4) is $\gamma/((1 - \alpha) (\gamma + \alpha \omega))$. Along the orbit of
        $\omega$, and divided by its value along the orbit of 0, the $k$-th factor is $1/(1 + m_k \omega)$, where
        $m_k = (1 - \alpha) \alpha^k/(\gamma (1 - \alpha^k))$ for $k \ge 1$. So $R$ is a sum of independent exponential
        variables with the means $m_k$.
        """
    )
    step = "(gamma + alpha*omega)"
    holds(paper, "Linear factor", f"{r('omega')} == gamma/((1 - alpha)*{step})*{r(step)}", **_LINEAR)

    def engine(gamma: str, alpha: str) -> Any:
        return symq.evaluate(MODEL, ["E[R]", "Var[R]", r("2")], digits=35, **_LINEAR, gamma=gamma, alpha=alpha)

    def closed(gamma: str, alpha: str) -> Any:
        rate, slope = mpmath.mpf(gamma), mpmath.mpf(alpha)
        means = [(1 - slope) * slope**k / (rate * (1 - slope**k)) for k in range(1, int(-100 / mpmath.log(slope)))]
        return [sum(means), sum(m**2 for m in means), mpmath.fprod(1 / (1 + 2 * m) for m in means)]

    statement = (
        r"$\mathrm{E}[R] = \sum m_k$, $\mathrm{Var}[R] = \sum m_k^2$ and $r(\omega) = \prod 1/(1 + m_k \omega)$."
    )
    points = [{"gamma": gamma, "alpha": alpha} for gamma, alpha in (("1", "0.2"), ("0.3", "0.5"), ("2.5", "0.8"))]
    paper.claim("Linear closed form", Verdict.of_routes(statement, engine, closed, points), "confirmed")


def _against_independence(paper: symq.Audit) -> None:
    paper.section("What the dependence does to the wait")
    paper.text(
        r"""
        The M/G/1 queue with the same laws of $A$ and $S$, drawn independently, has the mean wait
        $w_0 = \gamma \mathrm{E}[S^2]/(2 (1 - \rho))$. The dependence adds $\gamma \mathrm{Cov}[W, S]/(1 - \rho)$, which
        is never positive: a long service tends to come when the queue has had time to drain.
        """
    )
    independent = f"({symq.derive('mg1', 'E[W]', lam='gamma')})"
    difference = symq.check(MODEL, f"E[W] == {independent} + gamma*Cov[W, S]/(1 - rho)")
    paper.claim("Mean wait", difference)
    statement = r"$\mathrm{E}[W] \le w_0$, with equality only if $\varphi'(0) = 0$."
    paper.claim("Dependence shortens the wait", Verdict.of_all(statement, [difference, covariance_sign(statement)]))
    ordinary = symq.derive("mg1", "LST[W](s)", lam="gamma")
    holds(paper, "No dependence", f"LST[W](s) == {ordinary}", "This is the transform of the M/G/1 queue.", Y="Drift(0)")

    measures = ["rho", "Corr[A, S]", "E[W]", independent]
    rows = [[name, *symq.evaluate(MODEL, measures, **case)] for name, case in CASES.items()]
    header = ["Case", r"$\rho$", r"$\mathrm{Corr}[A, S]$", r"$\mathrm{E}[W]$", "$w_0$"]
    for name, case in CASES.items():
        laws = symq.load(MODEL, **case).inputs
        v, y = (symq.latex(laws[each]) for each in "VY")
        paper.text(rf"The {name} case has $\gamma = {case['gamma']}$, $V \sim {v}$ and $Y \sim {y}$.")
    paper.table("The mean wait with and without dependence, for a case of each example.", header, rows, digits=4)
    paper.figure(
        "The mean wait as a share of that in the M/M/1 queue, for the bivariate exponential law (2.6). Along a curve "
        "only the correlation changes: the laws of the gap and of the service stay the same.",
        r"$\mathrm{Corr}[A, S]$",
        r"$\mathrm{E}[W]/w_0$",
        {rf"$\rho = {load}$": _shares(load, independent) for load in _LOADS},
    )
    measures = ["E[W]", "E[R^2]", "P[W = 0]", "Cov[W, S]", "Corr[A, S]", "E[N]"]
    for name in ("compound Poisson", "gamma"):
        paper.comparison("Exact values and simulation", MODEL, measures, **CASES[name])


def _shares(load: str, independent: str) -> list[tuple[Any, Any]]:
    """With gaps of rate `load` and services of mean 1."""
    model = symq.load(MODEL, gamma=load, V="Exp(1/(1 - r))", Y=f"CompoundPoisson(r*{load}/(1 - r), Exp(1/(1 - r)))")
    correlations = [sympy.Rational(k, 100) for k in (*range(5, 100, 5), 97, 99)]
    table = symq.sweep(model, [f"E[W]/{independent}"], over={"r": correlations})
    start = symq.evaluate(MODEL, f"E[W]/{independent}", gamma=load, V="Exp(1)", Y="Drift(0)")
    return [(0, start), *((each, row.values[0]) for each, row in zip(correlations, table.rows, strict=True))]


def _functions(paper: symq.Audit) -> None:
    batches = {
        "mean_wait": "E[W]",
        "wait_variance": "Var[W]",
        "mean_sojourn": "E[R]",
        "wait_service_covariance": "Cov[W, S]",
        "gap_service_correlation": "Corr[A, S]",
        "wait_transform": "LST[W](s)",
        "sojourn_transform": "LST[R](s)",
    }
    paper.functions(MODEL, batches, V="Exp(nu)", Y="CompoundPoisson(lam, Exp(mu))")
    paper.functions(MODEL, {"linear_mean_wait": "E[W]"}, V="Det(d)", Y="Drift(alpha)")
    paper.functions(MODEL, {"gamma_mean_wait": "E[W]"}, V="Det(d)", Y="GammaProcess(shape, zeta)")
    paper.functions("mg1", {"mg1_mean_wait": "E[W]", "mg1_wait_transform": "LST[W](s)"}, S="Gamma(shape, rate=mu)")
