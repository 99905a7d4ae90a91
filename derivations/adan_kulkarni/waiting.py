"""Section 3: the transform and the moments of the wait."""

from collections.abc import Callable
from math import comb
from typing import Any

import sympy

import symq

from .cases import CASES, MODEL, PERIODIC, by_type, case, exact, exponential
from .witness import Witness, agreement, mp, number, slope, total, within, witness
from .words import among, letters

_HIGHEST = 6  # of the recursions that are compared
P, RATES, GAPS, E, V, PI = letters("P Lambda Lambda^-1 e v pi")
M, GAMMA = (letters(" ".join(f"{name}_{r}" for r in range(_HIGHEST + 2))) for name in ("m", "Gamma"))


def add_to(paper: symq.Audit) -> None:
    paper.section("The waiting time")
    paper.text(
        r"""
        Given the two states of a transition, Lindley's recursion is that of a scalar queue, and the scalar rules apply.
        The matrix equations below hold for any number of states. The paper's are compared with them as polynomials in
        letters that do not commute. Numbers are compared by a second route: the paper's own, by the roots of (8),
        which symq's solver does not use.
        """
    )
    paper.derivation("The transform and the first two moments", symq.explain(MODEL, "E[W^2]").steps)
    steps = symq.explain(MODEL, f"E[W^{_HIGHEST}]").steps
    _components(paper, steps[2].after.right, steps[3].after.right)
    _transform(paper, steps[4:])
    _roots(paper)
    _boundary(paper, steps[4:])
    _moments(paper, steps[4:])
    _heavy_tails(paper)


def _components(paper: symq.Audit, own: Any, boundary: Any) -> None:
    s, rate, p, here, there, work, at_rate = symbols = sympy.symbols("s lam p phi phi0 G G0")
    shown = ("s", "lam_j", "p_ij", "phi_i(s)", "phi_i(lam_j)", "G_i(s)", "G_i(lam_j)")
    names = dict(zip(shown, symbols, strict=True))
    term, v = (
        each.arguments[0].xreplace({x: names[str(x)] for x in sympy.preorder_traversal(each) if str(x) in names})
        for each in (own, boundary)
    )
    printed = p * (rate / (rate - s) * here * work - s / (rate - s) * there * at_rate)
    statement = (
        r"$\varphi_j(s) = \sum_i p_{ij} (\lambda_j \varphi_i(s) G_i(s)"
        r" - s \varphi_i(\lambda_j) G_i(\lambda_j))/(\lambda_j - s)$"
    )
    paper.claim("(6)", symq.Verdict.of_identity(printed, term), statement=statement)
    verdict = symq.Verdict.of_identity([p * rate * here * work - (rate - s) * term, v], [s * v, p * there * at_rate])
    statement = r"$\sum_i p_{ij} \lambda_j \varphi_i(s) G_i(s) - (\lambda_j - s) \varphi_j(s) = s v_j$"
    paper.claim("(7)", verdict, statement=statement)

    def masses(paper: Witness, first: int, count: int) -> Any:
        return total((paper.p ** (first + n))[0, :] for n in range(count)) / count

    def stationary(**queue: Any) -> list[Any]:
        return by_type("1", **queue)

    limit = agreement(
        r"Under (2), $\varphi^n(s)$ tends to $\varphi(s)$.",
        lambda paper: masses(paper, 10**6, 1),
        stationary,
        [PERIODIC],
    )
    average = agreement(
        "With a periodic chain, only its average over a period does.",
        lambda paper: masses(paper, 10**6, 4),
        stationary,
        [PERIODIC],
    )
    note = (
        r"Both are judged at $s = 0$ and $n = 10^6$, for the paper's own chain (25) started in state 1. The stationary "
        r"solution is not affected. The text used also has $\varphi_i$ for $\varphi_j$ here."
    )
    paper.misprint("Limit after (6)", limit, average, "confirmed", note=note)


def _transform(paper: symq.Audit, steps: Any) -> None:
    s, (phi, work, origin) = sympy.Symbol("s"), letters("phi(s) G(s) phi(0)")
    paper.definition("(3)", "It defines $H(s)$.")
    verdict = among(steps, [(phi * (work * P * RATES + s - RATES), s * V)])
    paper.claim("(4)", verdict, statement=r"$\varphi(s)(G(s) P \Lambda + sI - \Lambda) = s v$")
    paper.claim("(5)", among(steps, [(origin * E, 1)]), statement=r"$\varphi(0) e = 1$")

    def stated(**queue: Any) -> list[Any]:
        states = range(1, len(queue["lam"]) + 1)
        terms = ((f"E[exp(-{rate}*R)*where(Z == {i}, 1, 0)]" for i in states) for rate in queue["lam"])
        sums = (zip(column, queue["transition"], strict=True) for column in terms)
        return exact(*(" + ".join(f"{row[j]}*{x}" for x, row in each) for j, each in enumerate(sums)), **queue)

    parts = [
        agreement("", lambda paper: paper.phi(number("1/3")), lambda **queue: by_type("exp(-W/3)", **queue)),
        agreement("", lambda paper: paper.v, stated),
    ]
    statement = r"$\varphi$ solves (4) and (5), with $v_j = \sum_i \varphi_i(\lambda_j) G_i(\lambda_j) p_{ij}$."
    paper.claim("Theorem 3.1", symq.Verdict.of_all(statement, parts), "confirmed")


def _size(**queue: Any) -> int:
    return len(queue["lam"])


def _roots(paper: symq.Audit) -> None:
    def everywhere(paper: Witness) -> int:
        """With exponential service the determinant is rational."""
        s = sympy.Symbol("s")
        rates, means = (PERIODIC["lam"], [law.means[0] for law in paper.laws])
        work = sympy.diag(*(1 / (1 + sympy.Rational(mean) * s) for mean in means))
        slopes = sympy.diag(*(s / sympy.Rational(rate) - 1 for rate in rates))
        kernel = work * sympy.Matrix(PERIODIC["transition"]).applyfunc(sympy.Rational) + slopes
        return int(sympy.degree(sympy.numer(sympy.cancel(kernel.det(method="berkowitz"))), s))

    def in_disc(reach: int) -> Callable[[Witness], int]:
        return lambda paper: 1 + paper.zeros_within(reach * float(paper.fastest))

    paper.definition("(8)", "It is the equation whose roots Theorem 3.2 counts.")
    printed = agreement("Equation (8) has exactly $N$ solutions.", everywhere, _size, [PERIODIC])
    corrected = agreement(
        r"Under (2) it has exactly $N$ with $\mathrm{Re}(s) \ge 0$, of which one is 0.", in_disc(5), _size
    )
    note = (
        "The others lie in the left half-plane and set the tail of the wait. The count is by the argument principle, "
        "in a disc five times as wide as that of Remark 6.2. The proof and every use are of the corrected form."
    )
    paper.misprint("Theorem 3.2", printed, corrected, "confirmed", note=note)
    unstable = case("0.5 0.5; 0.25 0.75", "1 2", exponential(1, 2))
    verdict = agreement(
        "Without (2) there are $N$ besides 0.", in_disc(5), lambda **queue: _size(**queue) + 1, [unstable]
    )
    paper.claim("Theorem 3.2, without (2)", verdict, "confirmed", note="So the theorem needs (2), which it omits.")
    statement = r"The $N$ solutions lie in the disc with centre and radius $\max \lambda_i$."
    paper.claim("Remark 6.2", agreement(statement, in_disc(1), _size), "confirmed")


def _boundary(paper: symq.Audit, steps: Any) -> None:
    def idle(**queue: Any) -> list[Any]:
        return by_type("where(W == 0, 1, 0)", **queue)

    def products(**queue: Any) -> list[Any]:
        row = mp.matrix([[mp.mpf(each) for each in idle(**queue)]])
        return [(row * column)[0] for column in witness(**queue).null_vectors]

    verdict = symq.Verdict.of_routes(r"$v a_i = 0$, where $v_j = P[W = 0, Z = j]$.", products, lambda **_: 0, CASES)
    paper.claim("(9)", verdict, "confirmed")
    verdict = among(steps, [(V * GAPS * E, PI * (GAPS - GAMMA[1]) * E)])
    paper.claim("(10)", verdict, statement=r"$v \Lambda^{-1} e = \pi(\Lambda^{-1} - \Gamma) e$")
    verdict = agreement("With distinct roots, (9) and (10) determine $v$.", lambda paper: paper.v, idle)
    note = r"Its (4) is read as (8), and in its proof $b$ as $v$ and $P\lambda$ as $P\Lambda$."
    paper.claim("Theorem 3.3", verdict, "confirmed", note=note)
    verdict = within(
        r"$H'(0) = -\Gamma P \Lambda$",
        lambda paper: slope(lambda s: paper.work(s) * paper.p * paper.rates, 0),
        lambda paper: -paper.gamma(1) * paper.p * paper.rates,
    )
    paper.claim("Slope in Theorem 3.3", verdict, "confirmed")


def _moments(paper: symq.Audit, steps: Any) -> None:
    def recursion(r: int) -> tuple[Any, Any]:
        higher = sum(comb(r, k) * M[r - k] * GAMMA[k] * P for k in range(2, r + 1))
        return M[r] * (1 - P), r * M[r - 1] * (GAMMA[1] * P - GAPS) + higher

    def closing(r: int) -> tuple[Any, Any]:
        right = sum(comb(r + 1, k) * M[r + 1 - k] * GAMMA[k] * E for k in range(2, r + 2))
        return M[r] * (GAPS * E - GAMMA[1] * E), right / (r + 1)

    paper.claim("(11)", among(steps, [(M[0], PI)]), statement=r"$m_0 = \pi$")
    verdict = among(steps, [(M[1] * (1 - P), M[0] * (GAMMA[1] * P - GAPS) + V * GAPS)])
    paper.claim("(12)", verdict, statement=r"$m_1(I - P) = m_0(\Gamma_1 P - \Lambda^{-1}) + v\Lambda^{-1}$")
    verdict = among(steps, [(M[1] * (GAPS - GAMMA[1]) * E, M[0] * GAMMA[2] * E / 2)])
    paper.claim("(13)", verdict, statement=r"$m_1(\Lambda^{-1} - \Gamma_1)e = m_0 \Gamma_2 e/2$")
    statement = r"$m_r(I - P) = r m_{r-1}(\Gamma_1 P - \Lambda^{-1}) + \sum_{k=2}^r \binom{r}{k} m_{r-k} \Gamma_k P$"
    note = f"For $r$ from 2 to {_HIGHEST}. The theorem gives no range; at $r = 1$ the term in $v$ of (12) is missing."
    paper.claim("(14)", among(steps, map(recursion, range(2, _HIGHEST + 1))), statement=statement, note=note)
    statement = r"$(r + 1) m_r(\Lambda^{-1} - \Gamma_1)e = \sum_{k=2}^{r+1} \binom{r+1}{k} m_{r+1-k} \Gamma_k e$"
    note = f"For $r$ from 1 to {_HIGHEST}."
    paper.claim("(15)", among(steps, map(closing, range(1, _HIGHEST + 1))), statement=statement, note=note)
    verdict = agreement(
        "These equations determine the moments.",
        lambda paper: paper.moments(3)[1::2],
        lambda **queue: [by_type(f"W^{r}", **queue) for r in (1, 3)],
    )
    paper.claim("Theorem 3.4", verdict, "confirmed")


def _heavy_tails(paper: symq.Audit) -> None:
    heavy = {
        "transition": (("0.5", "0.5"), ("0.25", "0.75")),
        "lam": ("1", "2"),
        "service": ("Pareto(2.5, 0.3)", "Exp(4)"),
    }

    def highest(**queue: Any) -> int:
        return sum(moment.is_finite for moment in exact("E[W]", "E[W^2]", "E[W^3]", **queue))

    shown = r"If $\Gamma_k$ is the first that is infinite, the last moment that the equations give is $m_{k-%d}$."
    printed, corrected = (
        symq.Verdict.of_routes(shown % less, lambda less=less, **_: 3 - less, highest, [heavy]) for less in (1, 2)
    )
    note = r"The numbers are orders, at $k = 3$. By (15), $m_{k-1}$ needs $\Gamma_k$, and is infinite with it."
    paper.misprint("Remark 3.5", printed, corrected, "confirmed", note=note)
