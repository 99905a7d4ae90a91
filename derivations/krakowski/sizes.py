"""Displays (5.1) to (5.21): queue sizes by the Poisson operator."""

import sympy

import symq
from symq.omni import Equation, mean, poisson, positive, psi, renewal, variable

from .notation import (
    EXAMPLE,
    P0,
    Pb,
    Rx,
    Rx0,
    extended,
    holds,
    inherits,
    judge,
    lam,
    mixture,
    pi0,
    pib,
    rho,
    s,
    ub,
    wR,
    x,
    z,
)
from .virtual import route

k, h, h0 = variable("K", "k"), variable("H", "h"), variable("H0", "h_0")
n, qd, nR = variable("Q", "n"), variable("Qd", "q_d"), variable("QR", "n_R")
dt = sympy.Symbol("dt")


def add_to(paper: symq.Audit) -> None:
    paper.section("Queue sizes")
    paper.text("A queue size leaves out the customer in service. The Poisson operator turns delays into sizes.")
    paper.derivation("Counts during a service and its residual", renewal(x).poisson(lam).steps)
    paper.derivation("The queue behind a customer who waited", route().delay.poisson(lam).generating(z).steps[-3:-1])
    _operator(paper)
    _limits(paper)
    _counts(paper)
    _regular_queue(paper)
    _exceptional_queue(paper)


def _operator(paper: symq.Audit) -> None:
    j, y = sympy.Symbol("j", integer=True), sympy.Symbol("y", positive=True)
    summed = sympy.exp(-y) * sympy.summation((z * y) ** j / sympy.factorial(j), (j, 0, sympy.oo))
    exponent = sympy.expand(-sympy.log(summed).expand(force=True) / y)
    claims = [f"PGF[K](z) == LST[S](lam*({exponent}))"]
    claims += [f"P[K = {i}] == E[exp(-lam*S)*(lam*S)^{i}]/factorial({i})" for i in range(3)]
    statement = r"$\Pr(\mathcal{P}_\sigma Z = j) = E[e^{-\sigma Z} (\sigma Z)^j]/j!$"
    note = "Judged for all $j$ through the generating function, and directly for $j = 0, 1, 2$."
    paper.claim("(5.1)", symq.Verdict.of_all(statement, symq.check(extended(), claims)), note=note)
    rules = [
        "PGF[poisson(sigma, S + S0)](z) == PGF[poisson(sigma, S) + poisson(sigma, S0)](z)",
        "PGF[poisson(sigma, mix(p, S, S0))](z) == p*PGF[poisson(sigma, S)](z) + (1 - p)*PGF[poisson(sigma, S0)](z)",
    ]
    additive, mixed = symq.check("param sigma > 0\nparam 0 < p < 1\nS ~ General\nS0 ~ General", rules)
    clock = r"\mathcal{P}_\sigma"
    paper.claim("Property (b)", additive, statement=rf"$\psi({clock}(A + B)) = \psi({clock} A + {clock} B)$")
    paper.claim("Property (c)", mixed, statement=f"${clock}$ takes a mixture to the mixture with the same weights.")
    paper.claim(
        "Theorem",
        symq.Verdict.of_all(f"An omni-equation stays true when ${clock}$ acts on every span.", [additive, mixed]),
        note="An omni-equation holds sums and mixtures, so this is (b) with (c).",
    )
    holds(paper, "(5.2)", Equation(psi(x) - psi(0), mean(x) * psi(Rx, 1)), note="This is (3.3).")


def _limits(paper: symq.Audit) -> None:
    """Equations `left = E[x] lim (ψ(start + step) - ψ(start))/dt`, and those that hold to first order in dt."""
    tick = poisson(lam, dt)
    for label, whole, start, step in (
        ("(5.2a)", x, Rx, dt),
        ("(5.3)", poisson(lam, x), poisson(lam, Rx), tick),
        ("(5.4)", k, h, tick),
    ):
        change = psi(start + step) - psi(start)
        case = Equation(psi(whole) - psi(0), mean(x) * change).transform(s)
        total, after, before = (symq.latex(psi(of)) for of in (whole, start + step, start))
        statement = rf"${total} - \psi(0) = \bar{{x}} \lim [{after} - {before}]/dt$"
        paper.claim(label, judge(Equation(case.left, case.right.diff(dt).subs(dt, 0))), statement=statement)
    for label, start in (("(5.5)", 0), ("(5.5a)", h)):
        equation = Equation(psi(start + tick), lam * dt * psi(start + 1) + (1 - lam * dt) * psi(start))
        case = equation.generating(z)
        left, right = ([side.diff(dt, order).subs(dt, 0) for order in (0, 1)] for side in (case.left, case.right))
        note = "To first order in $dt$, as the paper states it."
        whole, one, none = (symq.latex(psi(start + count)) for count in (tick, 1, 0))
        statement = rf"${whole} = \lambda\,dt\,{one} + (1 - \lambda\,dt) {none}$"
        paper.claim(label, symq.Verdict.of_identity(left, right), statement=statement, note=note)


def _counts(paper: symq.Audit) -> None:
    model = extended()
    holds(paper, "(5.6)", Equation(psi(k) - psi(0), rho * (psi(h + 1) - psi(h))))
    paper.misprint(
        "Line before (5.7)",
        symq.check(model, "PGF[K](z) - 1 == rho*z*PGF[H](z)", **EXAMPLE, z="1/2"),
        symq.check(model, "PGF[K](z) - 1 == rho*(z*PGF[H](z) - PGF[H](z))"),
        statements=(r"$E z^k - 1 = \rho [z E z^h]$", r"$E z^k - 1 = \rho [z E z^h - E z^h]$"),
        note="The bracket lacks its second term. Nothing inherits this.",
    )
    statement = r"$E z^h = (1 - E z^k)/(\rho (1 - z))$"
    paper.claim("(5.7)", symq.check(model, "PGF[H](z) == (1 - PGF[K](z))/(rho*(1 - z))"), statement=statement)
    moments = symq.check(model, ["E[K] == rho", "E[K^2] == rho*(2*E[H] + 1)"])
    paper.claim(
        "Line before (5.8)", symq.Verdict.of_all(r"$\bar{k} = \rho$ and $E[k^2] = \rho (2 \bar{h} + 1)$", moments)
    )
    paper.misprint(
        "(5.8)",
        symq.check(model, "E[H] == E[K^2]/(2*k) - 1/2", **EXAMPLE, k=1),
        symq.check(model, "E[H] == E[K^2]/(2*E[K]) - 1/2"),
        statements=(r"$\bar{h} = E k^2/(2 k) - 1/2$", r"$\bar{h} = E k^2/(2 \bar{k}) - 1/2$"),
        note="The denominator has the count $k$ for its mean; the counterexample takes the outcome $k = 1$. "
        "Nothing inherits this.",
    )


def _regular_queue(paper: symq.Audit) -> None:
    model, wd, size = extended(), variable("WR", "w_d"), variable("QR", "n")
    statement = r"$\psi(u) = \psi(w_a) = \psi(w_d)$ in the regular queue"
    paper.claim("(5.9)", symq.check(model, "LST[UR](s) == LST[WR](s)"), statement=statement)
    chain = "PGF[{0}](z) == PGF[{0}](z)*PGF[K](z)/z + (1 - 1/z)*P[{0} = 0]*P[K = 0]"
    sizes = symq.check(model, [chain.format("QR"), chain.format("QdR")])
    paper.claim(
        "(5.10)",
        symq.Verdict.of_all(r"$\psi(n) = \psi(q_a) = \psi(q_d)$ in the regular queue", sizes),
        note="Both $n$ and $q_d$ are stationary for the chain $q' = \\max(q + k - 1, 0)$ of service starts. "
        "That $q_a$ has the law of $n$ is the property of Poisson arrivals, which symq takes as given.",
    )
    delay = mixture(wd, 1 - rho, rho, wd + Rx)
    holds(paper, "(5.11)", delay)
    holds(paper, "(5.12)", mixture(poisson(lam, wd), 1 - rho, rho, poisson(lam, wd) + poisson(lam, Rx)))
    both = [judge(Equation(psi(poisson(lam, wd)), psi(each)).generating(z)) for each in (variable("QdR"), size)]
    statement = r"$\psi(\mathcal{P}_\lambda w_d) = \psi(q_d) = \psi(q_a) = \psi(n)$ in the regular queue"
    paper.claim("(5.13)", symq.Verdict.of_all(statement, both), note="With (5.10).")
    holds(paper, "(5.14)", mixture(size, 1 - rho, rho, size + h))


def _exceptional_queue(paper: symq.Audit) -> None:
    waited = poisson(lam, positive(variable("W", "w_d")))
    holds(paper, "(5.15)", Equation(psi(waited), psi(poisson(lam, wR) + poisson(lam, Rx0))))
    _given_busy(paper, "(5.16)", "q_{d*}", qd, pi0)
    _given_busy(paper, "(5.17)", "n_*", n, P0)
    holds(paper, "(5.18)", mixture(n, P0, Pb, poisson(lam, ub)), note=r"With $\mathcal{P}_\lambda u_*$ for $n_*$.")
    inherits(paper, "(5.19)", mixture(n, P0, Pb, nR + h0), "(3.2)")
    holds(paper, "(5.20)", mixture(qd, pi0, pib, waited), note=r"With $\mathcal{P}_\lambda w_{d*}$ for $q_{d*}$.")
    inherits(paper, "(5.21)", mixture(qd, pi0, pib, nR + h0), "(4.2)")


def _given_busy(paper: symq.Audit, label: str, symbol: str, size: sympy.Expr, idle: sympy.Expr) -> None:
    """A size is zero in the idle state, which gives its law in the busy one."""
    equation = Equation((psi(size) - idle * psi(0)) / (1 - idle), psi(nR + h0))
    paper.claim(label, judge(equation.generating(z)), statement=rf"$\psi({symbol}) = \psi(n_R + h_0)$")
