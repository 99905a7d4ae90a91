"""The exact solution for any number of customers, and the evidence for it."""

from typing import Any

import symq

from . import many
from .notation import CYCLE, shares

_CLOCK = """
param lam > 0
param mu > 0
param 0 <= rho < 1
let c = mu/(1 - rho)
epsilon ~ Exp(lam)
A = rho*prev(A) + mix(rho, 0, epsilon)
M = poisson(c, A)
Kept = poisson(c, rho*A)
Done = poisson(mu, A)
"""

_DERIVATION = r"""
The state. Just after a departure from server 1, let $L$ be the number left there and $A$ the autoregressive part
of the next service. That service takes $X = \beta\epsilon + JA$ and turns $A$ into $A' = \rho A + K\epsilon$, where
$P[J = 1] = 1 - \beta$ and $P[K = 1] = 1 - \rho$. If $D$ counts a Poisson process of rate $\mu$ during $X$, then
$L' = \min(\max(L, 1) + D, N) - 1$. So $(A, L)$ is Markov, but $A$ is continuous.

The clock. Let $M$ count a Poisson clock of rate $c = \mu/(1 - \rho)$ during $A$, and keep each of its marks with
probability $\rho$. Given $A$, the marks kept and dropped are independent Poisson counts of means $c\rho A$ and
$\mu A$. The kept ones serve as the clock's count during $\rho A$, and the dropped ones as the share of $D$ that
falls in $A$, which is used when $J = 1$. The innovation adds a Poisson count of mean $\beta\mu\epsilon$ to $D$ and one
of mean $cK\epsilon$ to the marks. No step looks at $A$, so $(M, L)$ is a Markov chain on the integers. Since $A$ is
exponential, $M$ is geometric with ratio $q = c/(c + \lambda)$.

The equations. Let $B_d$ be the matrix of $P[M' = m', D = d \mid M = m]$, and $F_j$ the row of
$P[L \le j, M = m]$. The last row, $F_{N-1}$, is the geometric law. For $j < N - 1$, $L' \le j$ means
$\max(L, 1) \le j + 1 - D$, so $F_j = F_{j+1} B_0 + F_j B_1 + \cdots + F_1 B_j$. With $N = 2$ nothing is left to solve.

Time averages. Put $p_i = P[L = i]$ and let $\theta$ be the throughput. Arrivals that find $i$ balance departures
that leave $i$, so $\mu\nu(i) = \theta p_i$ for $i < N$. The services that start are the whole stationary sequence, so
$1 - \nu(0) = \theta/\lambda$. Together, $\theta = \lambda\mu/(\mu + \lambda p_0)$, and $\nu(N)$ is what remains. The
utilisations are $\theta/\lambda$ and $\theta/\mu$, and by Little's law a cycle takes $N/\theta$.

The virtual wait. The residual service adds $\theta/\lambda^2$. During a service, the $k$th customer waiting has a
mean service of $1/\lambda + (1 - \beta)\rho^{k-1}(A' - 1/\lambda)$, so only $a_i = E[A'; Z = i]$ is needed. A service
passes level $i$ if $L' \ge i$ and $\max(L, 1) \le i$. Weighting the crossings by $A'$ gives
$\mu a_i = \theta(E[A; L \ge i] - E[\rho A + (1 - \rho)/\lambda; L > i])$ for $0 < i < N$, where
$E[A; L = i] = E[M; L = i]/c$. All the $a_i$ with $i > 0$ sum to $\theta E[A'X]$, which gives $a_N$.

The error. Cutting $M$ off at $m$ drops a mass of $q^m$ from each row. A residual in the equations is carried along
by a walk that ends when $L$ reaches either boundary. The marks that it starts with are gone after at most
$1 + (1 + \log m)/(1 - \rho)$ services on average. From then on, whatever the service times, $N(N + 1)$ services end
the walk with probability over $1/2$, because no Poisson law puts more than $1/\sqrt{2\pi n}$ on a value $n$. So the
rows' total error is at most $(r + Nq^m)(2 + (1 + \log m)/(1 - \rho) + 2N(N + 1))$, for a total residual $r$. symq finds
the rows in double precision, forms $r$ in ball arithmetic, and corrects them until this bound settles every digit.

The cost. $B_d$ is a binomial thinning followed by two geometric filters, and is negligible for large $d$, so
the equations are banded and no matrix of the chain is ever formed. GMRES solves them. Its preconditioner is a block
elimination on a few smooth functions of $M$, since a few services wipe out anything rough.
"""


def add_to(paper: symq.Audit) -> None:
    paper.section("The exact solution for any number of customers")
    paper.text(_DERIVATION)
    note = r"In $A$, $M$ counts the clock and $\mathit{Done}$ server 2. $\mathit{Kept}$ counts the clock in $\rho A$."
    paper.claim("Thinning", symq.check(_CLOCK, "E[z^Kept*w^Done] == PGF[M](rho*z + (1 - rho)*w)"), note=note)
    paper.claim("Geometric marks", symq.check(_CLOCK, "PGF[M](z) == lam/(lam + c - c*z)"))
    _evidence(paper)
    measures = {
        "probability": "P[Z = i]",
        "mean_queue": "E[Z]",
        "queue_variance": "Var[Z]",
        "throughput": "throughput",
        "mean_cycle_time": "E[C]",
        "mean_wait": "E[U]",
    }
    paper.functions(CYCLE, measures, targets=("numpy", "mpmath"))


def _evidence(paper: symq.Audit) -> None:
    verdict = many.agreement(
        "The law of $Z$ and the mean virtual wait are those of the paper's equations, solved by collocation.",
        lambda witness: [*witness.shares(), witness.mean_wait()],
        lambda customers: [*shares(customers), "E[U]"],
    )
    paper.claim("Exact solution", verdict, "confirmed")

    def solver(customers: int, **point: str) -> list[Any]:
        """The general solver, even where symq would choose a closed form."""
        arguments = f"{customers}, lam, mu, beta, rho"
        law = [f"cycle_probability({count}, {count}, {arguments})" for count in range(customers + 1)]
        return many.exact([*law, f"cycle_wait({arguments})"], **point)

    def formulas(customers: int, **point: str) -> list[Any]:
        return many.exact([*shares(customers), "E[U]"], customers=customers, **point)

    rates = [
        {"lam": "3/2", "mu": "1", "rho": "1/2"},
        {"lam": "1", "mu": "1", "rho": "9/10"},
        {"lam": "1", "mu": "3", "rho": "1/5"},
    ]
    points = [{"customers": 2, "beta": beta, **each} for beta, each in zip(("1/4", "0", "7/10"), rates, strict=True)]
    statement = "With two customers the solver gives the closed forms."
    paper.claim("Two customers again", symq.Verdict.of_routes(statement, solver, formulas, points), "confirmed")
    points = [{"customers": count, "beta": "1", **each} for count, each in zip((3, 5, 8), rates, strict=True)]
    statement = r"With $\beta = 1$ the solver gives the product form, $\nu(i) \propto (\mu/\lambda)^i$."
    paper.claim("Product form", symq.Verdict.of_routes(statement, solver, formulas, points), "confirmed")
    measures = ["P[Z = 0]", "P[Z = 3]", "P[Z = 7]", "E[Z]", "Var[Z]", "E[U]", "E[C]"]
    case: dict[str, Any] = {"customers": 7, "lam": "1.3", "mu": 1, "beta": "0.2", "rho": "0.8"}
    verdict = paper.comparison("The exact solution beside simulation.", CYCLE, measures, samples=1_000_000, **case)
    paper.claim("Simulation", verdict, "simulated")
