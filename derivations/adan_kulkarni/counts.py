"""Section 4: the queue length."""

from collections.abc import Callable
from functools import cache
from typing import Any

import sympy

import symq

from .cases import MIXED, MODEL, ROTATING, by_type, exact
from .dependence import PHASES
from .witness import Matrix, Witness, agreement, mp, number, slope, total, within
from .words import among, letters

_Z, _T, _HIGHEST = number("1/3"), number("0.7"), 4
_SMALL = [MIXED, ROTATING]


def _engine(*measures: str) -> Callable[..., list[Any]]:
    return lambda **queue: exact(*measures, **queue)


def add_to(paper: symq.Audit) -> None:
    paper.section("The queue length")
    paper.text(
        r"""
        A departure leaves behind those who came during its sojourn. The paper averages their generating function over
        the sojourn time by the eigenvalues $-\mu_i(z)$ of $\Lambda P z - \Lambda$ and the projections $A_i(z)$ on its
        eigenvectors. symq uses neither, so that route is a witness here too.
        """
    )
    steps = symq.explain(MODEL, f"E[N^{_HIGHEST}]").steps
    first = next(index for index, step in enumerate(steps) if str(step.after).startswith("psi"))
    paper.derivation("The generating functions and their first moments", steps[first : first + 7])
    _arrivals(paper)
    _departures(paper)
    _any_time(paper, steps[first + 2 :])
    _remarks(paper)
    _count_moments(paper)
    _departure_moments(paper)
    _time_moments(paper, steps[first + 2 :])


def _arrivals(paper: symq.Audit) -> None:
    s, z, p, q, first, second = sympy.symbols("s z p q lam1 lam2")
    rates, moves = sympy.diag(first, second), sympy.Matrix([[1 - p, p], [q, 1 - q]])
    waiting = (s * sympy.eye(2) + rates).inv()
    counted = (sympy.eye(2) - z * waiting * rates * moves).inv() * waiting
    verdict = symq.Verdict.of_identity(s * counted - sympy.eye(2), (rates * moves * z - rates) * counted)
    statement = r"$\partial\psi/\partial t = (\Lambda P z - \Lambda)\psi$"
    note = "For two states, on the Laplace transform in $t$, which is a geometric sum over the number of arrivals."
    paper.claim("(16)", verdict, statement=statement, note=note)
    verdict = within(
        r"$e^{(\Lambda P z - \Lambda)t} = \sum_i e^{-\mu_i(z) t} A_i(z)$",
        lambda paper: total(mp.exp(-mu * _T) * part for mu, part in paper.spectrum(_Z)),
        lambda paper: mp.expm(paper.flows(_Z) * _T),
    )
    note = "The eigenvectors are called orthonormal. What is needed, and used here, is $y_i x_j = \\delta_{ij}$."
    paper.claim("Theorem 4.1", verdict, "confirmed", note=note)


def _departures(paper: symq.Audit) -> None:
    def summed(statement: str, term: Callable[[Witness, Any], Matrix]) -> symq.Verdict:
        def value(paper: Witness) -> Matrix:
            return total(term(paper, mu) * part for mu, part in paper.spectrum(_Z)) * paper.e

        return agreement(statement, value, _engine("PGF[Nd](1/3)"))

    corrected = summed(r"$g(z) = \sum_i e' \Theta(\mu_i(z)) A_i(z)$", Witness.theta)
    printed = summed(
        r"$g(z) = \sum_i e^{\mu_i(z)} \Theta(\mu_i(z)) A_i(z)$", lambda paper, mu: mp.exp(mu) * paper.theta(mu)
    )
    note = "As printed it is a matrix, so its entries are summed. The last line of (18) has the corrected form."
    paper.misprint("(17)", printed, corrected, "confirmed", inherited_by=["Theorem 4.2"], note=note)
    paper.claim("Theorem 4.2", printed, "refuted", note="It states (17), and holds with that correction.")
    line = r"$g_j(z) = \sum_{i,k,l} \int dP(T \le t; Z = i)\, p_{ik}\, e^{-\mu_l(z)%s} [A_l(z)]_{kj}$"
    printed = summed(
        line % "",
        lambda paper, mu: mp.exp(-mu) * paper.pi,
    )
    note = "The fault is in its third line only."
    paper.misprint("(18)", printed, corrected, "confirmed", statements=("", line % " t"), note=note)


def _any_time(paper: symq.Audit, steps: Any) -> None:
    z, rate = sympy.symbols("z lambda")
    h, g, rates, moves = letters("h(z) g(z) Lambda P")
    parts = [
        among(steps, [(h * (rates * moves * z - rates), rate * (z - 1) * g)]),
        within(
            "",
            lambda paper: paper.present(_Z) * paper.flows(_Z),
            lambda paper: paper.arrival_rate * (_Z - 1) * paper.behind(_Z),
        ),
    ]
    verdict = symq.Verdict.of_all(r"$h(z)(\Lambda P z - \Lambda) = \lambda(z - 1) g(z)$", parts)
    note = "symq uses this balance itself. Here $h$ is found without it, from the age of the customer in service."
    paper.claim("(19)", verdict, "confirmed", note=note)
    statement = "(19) gives the generating function at a random time."
    verdict = agreement(statement, lambda paper: paper.present(_Z) * paper.e, _engine("PGF[N](1/3)"))
    paper.claim("Theorem 4.3", verdict, "confirmed")


def _remarks(paper: symq.Audit) -> None:
    def stays(also: str) -> Callable[..., list[Any]]:
        """The mean sojourn of type 1, given that type 1 or type 2 is served next."""
        events = [f"where(prev(Z) == 1, 1, 0)*where(Z == {j}, 1, 0){also}" for j in (1, 2)]
        first, second = (f"E[prev(R)*{event}]/E[{event}]" for event in events)
        return _engine(f"({first})/({second})")

    parts = [
        symq.Verdict.of_routes("", stays("*where(W == 0, 1, 0)"), lambda **_: 1, [MIXED], ">"),
        symq.Verdict.of_routes("", stays(""), lambda **_: 1, [MIXED]),
    ]
    statement = "The type served next depends on the departing customer's sojourn time, beyond its type."
    note = "It does once the number left behind is known, here 0. Given the type alone the two are independent."
    paper.claim("Remark 4.4", symq.Verdict.of_all(statement, parts), "confirmed", note=note)

    def geometric(**_: Any) -> list[Any]:
        load = number("0.7")
        ratio = mp.findroot(lambda x: x - (2 / (2 + (1 - x) / load)) ** 2, 0.5)
        return [load * (1 - ratio) * ratio, (1 - ratio) * ratio**2]

    statement = "The customers with a positive service time are counted in the same way."
    verdict = symq.Verdict.of_routes(statement, _engine("P[Nreal = 2]", "P[Ndreal = 2 | S > 0]"), geometric, [PHASES])
    paper.claim("Remark 4.5", verdict, "confirmed", note="Against the geometric laws of the queue with Erlang gaps.")


@cache
def _counted(paper: Witness, order: int, time: Any) -> Matrix:
    """M_r(t), by its definition."""
    return slope(lambda z: mp.expm(paper.flows(z) * time), 1, order)


def _pairs(paper: Witness, value: Callable[[Any], Any], derivative: Callable[[Any], Any]) -> Matrix:
    """The double sum that Lemma 4.6 and Theorem 4.7 share."""
    spectrum = [(mu, value(mu), part) for mu, part in paper.spectrum(1)]
    return total(
        (-derivative(mu) if left is right else (here - there) / (nu - mu)) * left * paper.rates * paper.p * right
        for mu, here, left in spectrum
        for nu, there, right in spectrum
    )


def _first(paper: Witness, time: Any) -> Matrix:
    return _pairs(paper, lambda mu: mp.exp(-mu * time), lambda mu: -time * mp.exp(-mu * time))


def _count_moments(paper: symq.Audit) -> None:
    def integrated(paper: Witness, r: int) -> Matrix:
        """By Van Loan's block matrix, whose exponential holds the iterated integrals."""
        size, block = paper.size, mp.zeros((r + 1) * paper.size)
        for k in range(0, (r + 1) * size, size):
            block[k : k + size, k : k + size] = paper.flows(1)
            if k:
                block[k - size : k, k : k + size] = k // size * paper.rates * paper.p
        return mp.expm(block * _T)[:size, r * size :]

    verdict = within(
        r"$M_r' = r \Lambda P M_{r-1} + (\Lambda P - \Lambda) M_r$",
        lambda paper: [slope(lambda z: paper.flows(z) * mp.expm(paper.flows(z) * _T), 1, r) for r in (1, 2)],
        lambda paper: [
            r * paper.rates * paper.p * _counted(paper, r - 1, _T) + paper.flows(1) * _counted(paper, r, _T)
            for r in (1, 2)
        ],
        _SMALL,
    )
    paper.claim("(20)", verdict, "confirmed", note="For $r$ = 1 and 2.")
    verdict = within(
        r"$M_r(t) = r \int_0^t e^{(\Lambda P - \Lambda)(t - x)} \Lambda P M_{r-1}(x) dx$",
        lambda paper: [integrated(paper, r) for r in (1, 2)],
        lambda paper: [_counted(paper, r, _T) for r in (1, 2)],
        _SMALL,
    )
    paper.claim("(21)", verdict, "confirmed", note="For $r$ = 1 and 2. It does not hold at $r = 0$.")
    verdict = within(
        r"$M_0(t)$ and $M_1(t)$ as sums over the eigenvalues.",
        lambda paper: [total(mp.exp(-mu * _T) * part for mu, part in paper.spectrum(1)), _first(paper, _T)],
        lambda paper: [_counted(paper, r, _T) for r in (0, 1)],
        _SMALL,
    )
    paper.claim("Lemma 4.6", verdict, "confirmed")


@cache
def _mean_behind(paper: Witness) -> Matrix:
    """d_1."""

    def derivative(mu: Any) -> Matrix:
        if abs(mu) < 1e-40:
            return -(paper.moments(1)[1] + paper.pi * paper.gamma(1)) * paper.p
        return slope(lambda s: s * paper.v * paper.gaps * paper.kernel(s) ** -1 * paper.work(s) * paper.p, mu)

    return _pairs(paper, paper.theta, derivative)


def _departure_moments(paper: symq.Audit) -> None:
    verdict = within(
        r"$d_0 = \sum_i e' \Theta(\mu_i) A_i$",
        lambda paper: paper.behind(1),
        lambda paper: paper.behind(1 - mp.mpf(10) ** -17) * 2 - paper.behind(1 - 2 * mp.mpf(10) ** -17),
        _SMALL,
    )
    paper.claim("Theorem 4.7, first formula", verdict, "confirmed", note="As the limit of $g(z)$ at 1.")
    term = (
        r"e' (\sum_{k \ne l} \frac{\Theta(\mu_k) - \Theta(\mu_l)}{\mu_l - \mu_k} A_k \Lambda P A_l"
        r" - \sum_k \Theta'(\mu_k) A_k \Lambda P A_k)"
    )
    printed = agreement(
        rf"$d_1 = \sum_{{i=1}}^N {term}$",
        lambda paper: paper.size * _mean_behind(paper) * paper.e,
        _engine("E[Nd]"),
    )
    corrected = agreement(f"$d_1 = {term}$", lambda paper: _mean_behind(paper) * paper.e, _engine("E[Nd]"))
    note = "Nothing in the term depends on $i$, so the printed value is $N$ times too large."
    paper.misprint("Theorem 4.7", printed, corrected, "confirmed", note=note)


def _time_moments(paper: symq.Audit, steps: Any) -> None:
    rate, (rates, moves, e), orders = sympy.Symbol("lambda"), letters("Lambda P e"), range(_HIGHEST + 1)
    a, d = ([*letters(" ".join(f"{name}_{r}" for r in orders)), 0] for name in "ad")
    recursion = among(
        steps, [(a[r] * rates * (moves - 1), r * (rate * d[r - 1] - a[r - 1] * rates * moves)) for r in orders]
    )
    statement, note = r"$a_r \Lambda (P - I) = r(\lambda d_{r-1} - a_{r-1} \Lambda P)$", f"For $r$ up to {_HIGHEST}."
    paper.claim("(22)", recursion, statement=statement, note=note)
    verdict = among(steps, [(a[r] * rates * e, rate * d[r] * e) for r in orders])
    paper.claim("(23)", verdict, statement=r"$a_r \Lambda e = \lambda d_r e$", note=note)
    paper.claim("(24)", recursion, statement=statement, note="It repeats (22).")

    def by_recursion(paper: Witness) -> list[Matrix]:
        singular, column, rate = paper.flows(1), paper.rates * paper.e, paper.arrival_rate
        shares = paper.solved(singular, 0 * paper.pi, column, rate)
        right = rate * paper.behind(1) - shares * paper.rates * paper.p
        return [shares, paper.solved(singular, right, column, rate * (_mean_behind(paper) * paper.e)[0])]

    statement = "(22) and (23) determine the moments at a random time."
    verdict = agreement(statement, lambda paper: by_recursion(paper)[1] * paper.e, _engine("E[N]"))
    paper.claim("Theorem 4.8", verdict, "confirmed", note="For the mean, which symq takes from Little's law instead.")
    verdict = agreement(
        r"$a_0 = \lambda \pi \Lambda^{-1}$",
        lambda paper: by_recursion(paper)[0],
        lambda **queue: by_type("A/E[A]", **queue),
    )
    paper.claim("Remark 4.9, first formula", verdict, "confirmed")

    def little(statement: str, weights: Callable[[Witness], Matrix]) -> symq.Verdict:
        return within(
            statement,
            lambda paper: paper.arrival_rate * (paper.moments(1)[1] + weights(paper) * paper.gamma(1)) * paper.e,
            lambda paper: by_recursion(paper)[1] * paper.e,
        )

    printed = little(r"$a_1 e = \lambda(m_1 + e' \Gamma_1) e$", lambda paper: paper.e.T)
    corrected = little(r"$a_1 e = \lambda(m_1 + \pi \Gamma_1) e$", lambda paper: paper.pi)
    note = "The mean service times of the types are added up where they should be averaged."
    paper.misprint("Remark 4.9", printed, corrected, "confirmed", note=note)
