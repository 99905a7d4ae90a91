"""The corrected results in full, the sojourn and the number in the system, and the functions to generate."""

import sympy

import symq
from symq.omni import Equation, psi, variable

from .customers import compare_routes
from .notation import (
    EXAMPLE,
    MODEL,
    PRINTED_P,
    Pb,
    Rx0,
    holds,
    judge,
    lam0,
    pi0,
    pib,
    rho,
    rho0,
    wR,
    x,
    x0,
)
from .virtual import route

_ORDERS = 5
_FUNCTIONS = {
    "idle_probability": "P[U = 0]",
    "no_wait_probability": "P[W = 0]",
    "mean_virtual_delay": "E[U]",
    "mean_delay": "E[W]",
    "delay_variance": "Var[W]",
    "mean_sojourn": "E[R]",
    "mean_queue": "E[Q]",
    "mean_queue_left": "E[Qd]",
    "mean_in_system": "E[N]",
    "queue_probability": "P[Q = n]",
    "virtual_delay_transform": "LST[U](s)",
    "delay_transform": "LST[W](s)",
    "in_system_generating": "PGF[N](z)",
}


def add_to(paper: symq.Audit) -> None:
    paper.go_beyond()
    paper.section("The results in full")
    paper.text("The paper stops at compositions, and treats neither the sojourn $R$ nor the number in the system $N$.")
    paper.results("Transforms", MODEL, ["LST[U](s)", "LST[W](s)", "LST[R](s)", "PGF[Q](z)", "PGF[Qd](z)", "PGF[N](z)"])
    masses = ["P[U = 0]", "P[W = 0]", "P[Q = 0]", "P[Qd = 0]", "P[N = 0]", "P[N = 1]"]
    paper.results("Probability masses", MODEL, masses)
    paper.results("Means", MODEL, ["E[U]", "E[W]", "E[R]", "E[Q]", "E[Qd]", "E[N]"])
    compare_routes(paper)
    _compositions(paper)
    _moments(paper)
    _numbers(paper)
    paper.functions(MODEL, _FUNCTIONS, S="Gamma(shape, rate=mu)", S0="Gamma(shape0, rate=mu0)")


def _compositions(paper: symq.Audit) -> None:
    holds(paper, "Sojourn", Equation(psi(variable("R")), pi0 * psi(x0) + pib * psi(wR + Rx0 + x)))
    paper.claim(
        "Number in the system",
        symq.check(MODEL, "PGF[N](z) == P[U = 0] + z*(PGF[Q](z) - P[U = 0])"),
        note="The two sides come from different stays, $R$ and $W$. They differ by the customer in service.",
    )
    paper.claim("Little's law", symq.check(MODEL, "E[N] == (lam0*P[U = 0] + lam*P[U > 0])*E[R]"))


def _moments(paper: symq.Audit) -> None:
    powers = [symq.parse(MODEL, f"E[U^{k} | U > 0]") for k in range(1, _ORDERS + 1)]
    recursion = [route().delay.moment(k).isolate(power) for k, power in enumerate(powers, 1)]
    paper.text(r"A power for $\psi$ in (3.4) gives each moment of the positive delay from the lower ones.")
    paper.formulas("", [(each.left, each.right) for each in recursion[:3]])
    statement = f"The recursion gives the first {_ORDERS} moments that the series of the transform gives."
    paper.claim("Moment recursion", symq.Verdict.of_all(statement, map(judge, recursion)))


def _numbers(paper: symq.Audit) -> None:
    paper.section("Time averages and customer averages")
    measures = ["P[U = 0]", "P[W = 0]", "E[U]", "E[W]", "E[Q]", "E[Qd]", "E[N]", "P[Q = 2]", "P[Qd = 2]"]
    paper.comparison("Exact values and simulation", MODEL, measures, samples=1_000_000, **EXAMPLE)
    sizes, columns = range(6), ("Q", "Qd", "N")
    masses = [symq.evaluate(MODEL, [f"P[{name} = {j}]" for j in sizes], **EXAMPLE) for name in columns]
    header = ["$j$", "$P[Q = j]$", "$P[Q_d = j]$", "$P[N = j]$"]
    paper.table("Probability masses in the same example", header, zip(sizes, *masses, strict=True))
    settings = {name: value for name, value in EXAMPLE.items() if name != "lam0"}
    virtual, true, given, load, load0 = symq.derive(MODEL, ["E[U]", "E[W]", "E[U | U > 0]", "rho", "rho0"], **settings)
    printed = PRINTED_P[Pb].subs({rho: load, rho0: load0}) * given
    rates = [sympy.Rational(i, 40) for i in range(1, 61)]
    curves = {"virtual delay $E[U]$": virtual, "true delay $E[W]$": true, "$E[U]$ by (3.7) as printed": printed}
    paper.figure(
        r"Mean delays in the same example as $\lambda_0$ varies. They meet at $\lambda_0 = \lambda$. "
        r"The printed weights are right only at $\rho_0 = \rho$, and elsewhere have the wrong slope.",
        r"$\lambda_0$",
        "mean delay",
        {name: [(rate, formula.subs(lam0, rate)) for rate in rates] for name, formula in curves.items()},
        dashed=["$E[U]$ by (3.7) as printed"],
    )
