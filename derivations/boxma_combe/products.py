"""(3.7) to (3.10): the iteration and its infinite product."""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import islice, pairwise
from math import prod
from typing import Any

import mpmath
import sympy

import symq
from symq import Verdict

from .notation import CASES, MODEL, factor, g, r

Function = Callable[[Any], Any]
_ITERATIONS = 3
_STEPS = 130  # each case contracts by 0.4 or better at its fixed point, so this gives 50 digits
_POINTS = [{"case": case, "omega": omega} for case in CASES for omega in ("0.3", "7")]


def add_to(paper: symq.Audit) -> None:
    paper.definition("(3.7)", "Defines $g$ and its iterates.")
    _finite_product(paper)
    _lemma(paper)
    _criterion(paper)
    statement = (
        r"$r(\omega) = r(\omega^*) \prod_{k \ge 0} a(g^{(k)}(\omega))$, where $r(\omega^*)$ follows from $r(0) = 1$."
    )
    paper.claim(
        "(3.10)",
        Verdict.of_routes(statement, _engine, _printed_product, _POINTS),
        "confirmed",
        note=r"This is Theorem 3.1, on one case of each example. At $\omega = 0$ the first factor reads 0/0.",
    )


def _finite_product(paper: symq.Audit) -> None:
    orbit = ["omega"]
    for _ in range(_ITERATIONS + 1):
        orbit.append(g(orbit[-1]))
    claims = [f"{r('omega')} == {r(orbit[m])}*{'*'.join(map(factor, orbit[:m]))}" for m in range(1, len(orbit))]
    statement = (
        r"$r(\omega) = r(g^{(M+1)}(\omega)) \prod_{k=0}^M a(g^{(k)}(\omega))$, where "
        r"$a(x) = \gamma x v(x)/((x + \gamma v(x) - g(x)) g(x))$."
    )
    note = rf"Judged for $M \le {_ITERATIONS}$. Each further $M$ is one more use of (3.4)."
    paper.claim("(3.8)", Verdict.of_all(statement, symq.check(MODEL, claims)), note=note)


@cache
def _function(case: str, formula: str) -> Function:
    """A formula in the inputs alone, as an mpmath function of omega."""
    function: Function = sympy.lambdify(sympy.Symbol("omega"), symq.derive(MODEL, formula, **CASES[case]), "mpmath")
    return function


def _orbit(case: str, omega: Any) -> Iterator[Any]:
    step, point = _function(case, g("omega")), mpmath.mpf(omega)
    while True:
        yield point
        point = step(point)


def _factors(case: str, omega: Any, count: int = _STEPS) -> list[Any]:
    return list(map(_function(case, factor("omega")), islice(_orbit(case, omega), count)))


def _fixed_point(case: str) -> Any:
    return mpmath.findroot(lambda x: _function(case, g("omega"))(x) - x, (0, 100), solver="anderson")


def _engine(case: str, omega: str) -> Any:
    return symq.evaluate(MODEL, r(omega), digits=35, **CASES[case])


def _printed_product(case: str, omega: str) -> Any:
    with mpmath.extradps(50):  # the factor at 0 is its limit, and loses as many digits as its argument is small
        first = _function(case, factor("omega"))(mpmath.mpf(10) ** -45)
    return prod(_factors(case, omega)) / (first * prod(_factors(case, _function(case, g("omega"))(mpmath.mpf(0)))))


def _lemma(paper: symq.Audit) -> None:
    def end(case: str, omega: str) -> Any:
        return next(islice(_orbit(case, omega), _STEPS, None))

    paper.definition(
        "Lemma 3.1 (i)", r"An argument: $g$ is concave with slope $\varphi'(0) < 1$ at 0. Part (ii) checks its outcome."
    )
    statement = r"$g^{(M)}(\omega) \to \omega^*$, the root of $g(\omega) = \omega$."
    limit = Verdict.of_routes(statement, end, lambda case, omega: _fixed_point(case), _POINTS)
    paper.claim("Lemma 3.1 (ii)", limit, "confirmed")
    settled = Verdict.of_routes(
        f"The product in (3.8) converges: {_STEPS} factors give the value of {2 * _STEPS}.",
        lambda case, omega: prod(_factors(case, omega)),
        lambda case, omega: prod(_factors(case, omega, 2 * _STEPS)),
        _POINTS,
    )
    paper.claim("Lemma 3.1 (iii)", settled, "confirmed")


def _criterion(paper: symq.Audit) -> None:
    j = sympy.Symbol("j", integer=True, positive=True)

    def pair(p: sympy.Rational) -> tuple[sympy.Expr, sympy.Expr]:
        return 1 + j**-p, 1 / (1 + j**-p)

    def converges(series: sympy.Expr) -> int:
        """For pairs of terms that tend to 0."""
        return int(bool(sympy.Sum(sympy.factor(series), (j, 1, sympy.oo)).is_convergent()))

    def signs(case: str, omega: str) -> list[Any]:
        return [mpmath.sign(1 - each) for each in _factors(case, omega, 20)]

    paper.misprint(
        "(3.9)",
        Verdict.of_routes(
            r"$\prod a_k$ converges if and only if $\sum (1 - a_k)$ does.",
            lambda p: converges(sympy.log(prod(pair(p)))),
            lambda p: converges(sum(1 - each for each in pair(p))),
            [{"p": sympy.S.One}, {"p": sympy.S.Half}],
        ),
        Verdict.of_routes(
            r"The criterion applies to (3.8), whose terms $1 - a_k$ all have the sign of $\omega - \omega^*$.",
            signs,
            lambda case, omega: mpmath.sign(mpmath.mpf(omega) - _fixed_point(case)),
            _POINTS,
        ),
        "confirmed",
        note=r"Take the factors in pairs $1 + j^{-p}$ and $1/(1 + j^{-p})$ for $j \ge 1$. At $p = 1/2$ the "
        "product converges and the sum does not; in the counterexample, 1 stands for convergence and 0 for "
        "divergence. The criterion needs terms of one sign.",
    )
    _terms(paper)


def _terms(paper: symq.Audit) -> None:
    def ratio(case: str, omega: str) -> Any:
        with mpmath.extradps(100):
            *_, (last, following) = pairwise(1 - each for each in _factors(case, omega, 90))
            return following / last

    def slope(case: str, omega: str) -> Any:
        return mpmath.diff(_function(case, g("omega")), _fixed_point(case))

    linear = {"gamma": "1", "V": "Exp(4)", "Y": "Drift(1/2)"}  # its fixed point is 2
    paper.misprint(
        "After (3.9)",
        symq.check(MODEL, f"1 - {factor('omega')} > 0", **linear, omega=2),
        Verdict.of_routes(r"The ratio of successive terms tends to $\varphi'(\omega^*) < 1$.", ratio, slope, _POINTS),
        "confirmed",
        statements=("The terms $1 - a_k$ tend to a positive constant.", ""),
        note=r"Their limit is $1 - a(\omega^*) = 0$, as it must be for the sum to converge. Nothing inherits this.",
    )
