"""Closed forms, the cases that the paper's theorems leave out, and the two ends of the load."""

from typing import Any

import sympy

import symq

from .cases import MIXED, MODEL, TWO_STATES, UNIFORM, Law, case, exact, exponential, loaded
from .examples import PAIRS, example, mean_waits
from .witness import Witness, agreement, witness

_NEAR = "0.9999999999"
_EXPONENTIAL: dict[str, Any] = {**TWO_STATES, "service": "[Exp(mu1), Exp(mu2)]"}


def add_to(paper: symq.Audit) -> None:
    _closed_forms(paper)
    _without_roots(paper)
    _ends(paper)
    _code(paper)


def _closed_forms(paper: symq.Audit) -> None:
    paper.section("One and two states")
    one = {"transition": "[[1]]", "lam": "[lam1]", "service": "[General]"}
    claim = "LST[W](s) == (1 - lam1*E[S])*s/(s - lam1 + lam1*LST[S](s))"
    statement = "One state gives the formula of Pollaczek and Khinchine."
    paper.claim("One state", symq.check(MODEL, claim, **one), statement=statement)
    paper.text("With two states (8) has one positive root, and every measure of the wait is a formula in it.")
    derived = symq.explain(MODEL, ["P[W = 0]", "E[W]"], **TWO_STATES)
    equation, positive = derived[0].definitions[:2]
    shown = [equation.left, equation.right, *(side for each in derived for side in (each.measure, each.abbreviated))]
    short: dict[sympy.Expr, str] = {}
    for j in (1, 2):
        short |= {symq.parse(MODEL, f"E[S | Z = {j}]"): f"gamma{j}", symq.parse(MODEL, f"E[S^2 | Z = {j}]"): f"b{j}"}
        short[symq.parse(MODEL, f"LST[S | Z = {j}](s)").xreplace({sympy.Symbol("s"): positive.left})] = f"G{j}"
    names = {part: sympy.Symbol(name) for part, name in (short | {positive.left: "sigma"}).items()}
    shown = [side.xreplace(names) for side in shown]
    caption = (
        r"Two states with any service laws, whose second moments are $b_j$. The first line defines the root "
        r"$\sigma > 0$, with $G_j$ for $G_j(\sigma)$."
    )
    paper.formulas(caption, zip(shown[::2], shown[1::2], strict=True))

    def closed(transition: Any, lam: Any, service: Any) -> list[Any]:
        point = {"p": transition[0][1], "q": transition[1][0], "lam1": lam[0], "lam2": lam[1]}
        point |= {f"mu{k}": f"1/({law.means[0]})" for k, law in enumerate(service, 1)}
        formulas = symq.derive(MODEL, ["P[W = 0]", "E[W]"], **_EXPONENTIAL)
        return list(symq.evaluate(loaded(**_EXPONENTIAL), formulas, digits=33, **point))

    verdict = agreement(
        "These formulas give the values of the paper's route.",
        lambda paper: [paper.v * paper.e, paper.moments(1)[1] * paper.e],
        closed,
        [case("0.9 0.1; 0.2 0.8", "1 3", exponential("0.5", "0.25")), case("0 1; 1 0", "0.1 10", exponential(4, 2))],
    )
    paper.claim("Two states", verdict, "confirmed")


def _without_roots(paper: symq.Audit) -> None:
    paper.section("A route without roots")
    paper.text(
        r"""
        Theorem 3.3 needs distinct roots and Theorem 4.1 distinct eigenvalues. Three types with equal rates and equal
        rows of $P$ break both. symq needs neither. Let $K_{ij}$ be the probability that a busy period opened by type
        $i$ is followed by one opened by type $j$, and $X = \Lambda(I - K)$. Row $i$ of $K$ is row $i$ of $P G_i(X)$,
        with the transform applied to the matrix. The roots of (8) are the eigenvalues of $X$, and $v$ is the stationary
        vector of $K$, scaled by (10).
        """
    )
    repeated = case(UNIFORM, "1 1 1 3", exponential("0.5", "0.7", "0.9", "0.2"))
    lumped = witness(**case("0.75 0.25; 0.75 0.25", "1 3", [Law(("0.5", "0.7", "0.9")), Law(("0.2",))]))
    third = sympy.Rational(1, 3)._to_mpmath(200)
    verdict = symq.Verdict.of_routes(
        "With a repeated root and eigenvalue, the results are those of the chain with the equal types merged.",
        lambda **queue: exact("P[W = 0]", "E[W^2]", "PGF[Nd](1/3)", "PGF[N](1/3)", **queue),
        lambda **_: [
            x * lumped.e for x in (lumped.v, lumped.moments(2)[2], lumped.behind(third), lumped.present(third))
        ],
        [repeated],
    )
    paper.claim("Repeated roots", verdict, "confirmed")
    measures = ["E[W]", "P[W = 0]", "E[W | Z = 2]", "P[R <= 2]", "E[N]", "P[N = 2]", "P[Nd = 2]", "Corr[A, S]"]
    verdict = paper.comparison("Three types with constant, exponential and Erlang service.", loaded(**MIXED), measures)
    paper.claim("Simulation", verdict, "simulated", statement="The exact values agree with a simulation of the model.")


def _heavy_limit(paper: Witness) -> Any:
    """The variance that a step adds to the sum of S - A in the long run, over twice the mean gap, at the load 1."""
    drift = paper.gamma(1) - paper.gaps
    square = paper.gamma(2) - 2 * paper.gamma(1) * paper.gaps + 2 * paper.gaps**2
    later = paper.p * (paper.one - paper.p + paper.e * paper.pi) ** -1
    return (paper.pi * (square + 2 * drift * later * drift) * paper.e)[0] * paper.arrival_rate / 2


def _ends(paper: symq.Audit) -> None:
    paper.section("The examples in heavy and light traffic")
    full = 1 / symq.derive(loaded(**example("a", 1)), "rho")
    limits = {
        letter: float(_heavy_limit(witness(**example(letter, full)))) for pair in PAIRS.values() for letter in pair
    }
    paper.text(
        r"""
        As $\rho$ nears 1, $(1 - \rho) E[W]$ tends to the long-run variance of $S - A$ for each customer over $2 E[A]$.
        In cases (a) and (c) the types come in turn, so only the variance within a type counts, and the two cases have
        the same limit: there the sign of the cross-correlation does not matter at all.
        """
    )
    paper.table(r"The limit of $(1 - \rho) E[W]$.", [f"({letter})" for letter in limits], [list(limits.values())])
    cells = {f"({x})": (f"{limit:.6f}", mean_waits(x, (_NEAR,))[_NEAR] / 10**10) for x, limit in limits.items()}
    statement = r"At $\rho = 1 - 10^{-10}$ the exact values have these limits to six decimals."
    paper.claim("Heavy traffic", symq.Verdict.of_table(statement, cells), "confirmed")
    verdict = symq.Verdict.of_routes(
        r"Figure 1 turns round in light traffic: autocorrelation raises the mean wait at $\rho = 0.01$.",
        lambda load: mean_waits("a", (load,))[load],
        lambda load: mean_waits("b", (load,))[load],
        [{"load": "0.01"}],
        ">",
    )
    note = "In case (a) every long service is followed by a short gap."
    paper.claim("Light traffic", verdict, "confirmed", note=note)


def _code(paper: symq.Audit) -> None:
    solver = {
        "load": "rho",
        "no_wait": "P[W = 0]",
        "mean_wait": "E[W]",
        "wait_variance": "Var[W]",
        "mean_wait_of_type": "E[W | Z = j]",
        "wait_transform": "LST[W](s)",
        "mean_queue": "E[N]",
        "queue_mass": "P[N = k]",
        "cross_correlation": "Corr[A, S]",
    }
    paper.functions(MODEL, solver, targets=("numpy", "mpmath"))
    paper.functions(MODEL, {"wait_cdf": "P[W <= t]"}, targets=("numpy",))
    two = {"no_wait": "P[W = 0]", "mean_wait": "E[W]", "service_correlation": "Corr[S, prev(S, n)]"}
    paper.functions(MODEL, {f"two_state_{name}": measure for name, measure in two.items()}, **_EXPONENTIAL)
