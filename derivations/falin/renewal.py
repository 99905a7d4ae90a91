"""The note's closing question: when are the starts of service a renewal process?"""

import sympy

import symq

from .gap import MODEL, lam

_COVARIANCE = "Cov[G, prev(G)]"
_LAWS = {
    "deterministic": "Det(1)",
    "Erlang, 2 stages": "Erlang(2, mean=1)",
    "exponential": "Exp(1)",
    "gamma, shape 1/10": "Gamma(1/10, mean=1)",
}


def add_to(paper: symq.Audit) -> None:
    paper.section("When is the process renewal?")
    paper.text("Successive gaps of a renewal process are uncorrelated, so this covariance must vanish.")
    paper.results("", MODEL, [_COVARIANCE])
    beta, slope, curve = "LST[S](lam)", "LST[S]'(lam)", "LST[S]''(lam)"
    bracket = f"{beta} - 1 + lam^2*{curve} - lam*{slope}*(1 + lam*{slope})/{beta}"
    paper.claim("Covariance", symq.check(MODEL, f"{_COVARIANCE} == (1 - rho)/lam^2*({bracket})"))
    _exponential(paper)
    _erlang(paper)
    _deterministic(paper)
    _sign_change(paper)
    _never(paper)


def _exponential(paper: symq.Audit) -> None:
    claims = [f"{_COVARIANCE} == (1 - rho)*rho^2/(lam^2*(1 + rho)^3)", f"{_COVARIANCE} > 0"]
    statement = r"With exponential service the covariance is $(1 - \rho) \rho^2/(\lambda^2 (1 + \rho)^3) > 0$."
    paper.claim("Not renewal: exponential", symq.Verdict.of_all(statement, symq.check(MODEL, claims, S="Exp(nu)")))


def _convex_from_zero(function: sympy.Expr, x: sympy.Symbol, ranges: dict[sympy.Symbol, tuple]) -> list[symq.Verdict]:
    """That the function starts at 0 with slope 0 and is convex, which makes it non-negative."""
    start = [function.subs(x, 0), function.diff(x).subs(x, 0)]
    curvature = sympy.factor(function.diff(x, 2))
    return [symq.Verdict.of_identity(start, [0, 0]), symq.Verdict.of_identity(curvature, 0, ">", ranges=ranges)]


def _erlang(paper: symq.Audit) -> None:
    """Shape 1 is the exponential case, so k > 1 is left."""
    k, q = sympy.symbols("k q")
    bernoulli, rest = (1 - q) ** k - 1 + k * q, k * q**2 * (1 - q) ** k
    derived = symq.derive(MODEL, f"lam^2*{_COVARIANCE}/(1 - rho)", S="Gamma(k, rate=nu)")
    ranges = {q: (0, 1), k: (1, sympy.oo)}
    parts = [
        symq.Verdict.of_identity(derived.subs("nu", lam * (1 - q) / q), bernoulli + rest, ranges=ranges),
        symq.Verdict.of_identity(rest, 0, ">", ranges=ranges),
        *_convex_from_zero(bernoulli, q, ranges),
    ]
    statement = (
        r"With gamma service of shape $k > 1$ and rate $\nu$, and $q = \lambda/(\lambda + \nu)$, the covariance is "
        r"$(1 - \rho) \lambda^{-2} [(1 - q)^k - 1 + k q + k q^2 (1 - q)^k] > 0$."
    )
    note = "The first three terms start at 0 with slope 0 and are convex in $q$. Shape 1 is the exponential case."
    paper.claim("Not renewal: Erlang", symq.Verdict.of_all(statement, parts), note=note)


def _deterministic(paper: symq.Audit) -> None:
    rho = sympy.Symbol("rho")
    excess = sympy.exp(-rho) - 1 + rho
    formula = symq.check(MODEL, f"{_COVARIANCE} == (1 - rho)/lam^2*({excess})", S="Det(d)")
    parts = [formula, *_convex_from_zero(excess, rho, {rho: (0, 1)})]
    statement = r"With deterministic service the covariance is $(1 - \rho) \lambda^{-2} (e^{-\rho} - 1 + \rho) > 0$."
    paper.claim("Not renewal: deterministic", symq.Verdict.of_all(statement, parts))


def _sign_change(paper: symq.Audit) -> None:
    law = _LAWS["gamma, shape 1/10"]
    signs = [symq.check(MODEL, f"{_COVARIANCE} {op} 0", S=law, lam=load) for op, load in ((">", "0.1"), ("<", "0.5"))]
    statement = (
        r"With gamma service of shape $1/10$ the covariance is positive at $\rho = 0.1$ and negative at $\rho = 0.5$."
    )
    note = "So it vanishes at some load between, and this covariance alone cannot answer the question."
    paper.claim("Covariance changes sign", symq.Verdict.of_all(statement, signs), note=note)
    loads = [sympy.Rational(i, 50) for i in range(1, 50)]
    formulas = {name: symq.derive(MODEL, "Corr[G, prev(G)]", S=each) for name, each in _LAWS.items()}
    curves = {name: [(load, formula.subs(lam, load).n(15)) for load in loads] for name, formula in formulas.items()}
    paper.figure("The correlation of successive gaps, for four laws of service.", r"$\rho$", "correlation", curves)


def _never(paper: symq.Audit) -> None:
    paper.section("It is never renewal")
    paper.text(
        r"""
        Theorem. Let $\rho < 1$, and let the service time be positive with positive probability. Then a gap cannot be
        independent of each of the next two gaps. So the stationary process of service starts is never renewal.

        The three identities that the proof rests on are in the audit, and symq proves them for general service. The
        argument that joins them is given here and is not checked by machine.

        Let $Q$ be the number waiting just after the start that ends the gap $G$, so that $Q$ counts a Poisson clock
        during that customer's wait $W$. Put $q_j = P[Q = j]$ and $v_j = \mathrm{Cov}[e^{-sG}, 1_{Q = j}]$. By the
        identity “Next gap”, independence of the next gap forces $v_0 = 0$ for all $s$. By “Gap after next”,
        independence of the gap after it then forces $v_1 = 0$. So the event $Q = 1$ is independent of $G$.

        By “One waiting”, the measure $P[G \in dx, Q = 1]$ is $c(x)\,dB(x)$, where $B$ is the law of service and $c(x)
        = e^{-\lambda x}(q_2 + q_1 \lambda x + q_0 \lambda^2 x^2/2)$. It would have to equal $q_1 P[G \in dx]$. Now
        $q_1 > 0$, because two customers can arrive during a service, and $P[G \in dx] \ge (1 - e^{-\lambda
        x})\,dB(x)$, because the gap is the service whenever somebody arrives during it. Since $c(x)$ tends to 0, the
        service time must be bounded. Then $G$ is bounded on $Q = 1$, and by independence everywhere. But $G$ holds an
        exponential idle period with probability $1 - \rho > 0$, so it is unbounded.
        """
    )
    none, one = "exp(-lam*W)", "lam*W*exp(-lam*W)"
    v0, v1 = (f"Cov[exp(-s*G), {mass}]" for mass in (none, one))
    weight = "-t/(t + lam)*LST[S](t + lam)"
    paper.claim("Next gap", symq.check(MODEL, f"Cov[exp(-s*prev(G)), exp(-t*G)] == {weight}*{v0}"))
    later = f"(LST[S](lam) - lam*LST[S]'(lam))*{v0} + LST[S](lam)*{v1}"
    paper.claim("Gap after next", symq.check(MODEL, f"Cov[exp(-s*prev(G, 2)), exp(-t*G)] == {weight}*({later})"))
    q0, q1, q2 = "LST[W](lam)", "(-lam*LST[W]'(lam))", "lam^2*LST[W]''(lam)/2"
    tilted = f"{q2}*LST[S](s + lam) - {q1}*lam*LST[S]'(s + lam) + {q0}*lam^2*LST[S]''(s + lam)/2"
    paper.claim("One waiting", symq.check(MODEL, f"E[exp(-s*G)*{one}] == {tilted}"))
