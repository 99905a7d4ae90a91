"""Section 5: the three examples and their figures."""

from functools import cache
from typing import Any

import sympy

import symq

from .cases import ALTERNATING, CYCLE, RATES, UNIFORM, Case, case, exact, exponential, loaded
from .dependence import RENEWAL
from .witness import agreement

# Each example has its mean service times in units of u, and the chain of its dependent case.
EXAMPLES = {1: ((2, 1, 2, 1), CYCLE), 2: ((1, 2, 1, 2), CYCLE), 3: ((2, 2, 1, 1), ALTERNATING)}
PAIRS = {1: ("a", "b"), 2: ("c", "d"), 3: ("e", "f")}
_LOADS = ("0.5", "0.55", "0.6", "0.65", "0.7", "0.75", "0.8", "0.84", "0.88", "0.9", "0.92", "0.94", "0.95")
_JUDGED = (*_LOADS, "0.99", "0.9999")


def example(letter: str, unit: Any = "u") -> Case:
    """One of the cases (a) to (f)."""
    (number,) = (key for key, pair in PAIRS.items() if letter in pair)
    means, chain = EXAMPLES[number]
    scaled = (f"{mean}*{unit}" if isinstance(unit, str) else mean * unit for mean in means)
    return case(chain if letter == PAIRS[number][0] else UNIFORM, RATES, exponential(*scaled))


@cache
def _unit() -> sympy.Rational:
    """The u at which the load is 1."""
    return 1 / symq.derive(loaded(**example("a", 1)), "rho")


@cache
def mean_waits(letter: str, loads: tuple[str, ...] = _JUDGED) -> dict[str, Any]:
    """E[W] in a case, by the load."""
    units = [_unit() * sympy.Rational(load) for load in loads]
    rows = symq.sweep(loaded(**example(letter)), "E[W]", {"u": units}).rows
    return {load: row.values[0] for load, row in zip(loads, rows, strict=True)}


def _ratio(number: int, load: str) -> Any:
    dependent, independent = (mean_waits(letter)[load] for letter in PAIRS[number])
    return dependent / independent


def _all(statement: str, letters: str, *claims: str) -> symq.Verdict:
    verdicts = (verdict for letter in letters for verdict in symq.check(loaded(**example(letter)), claims))
    return symq.Verdict.of_all(statement, verdicts)


def add_to(paper: symq.Audit) -> None:
    paper.section("The examples")
    paper.text(
        r"""
        Four types have the rates 0.1, 10, 0.1 and 10 and exponential service. The mean service times are $u$ times
        2, 1, 2, 1 in Example 1, times 1, 2, 1, 2 in Example 2 and times 2, 2, 1, 1 in Example 3. In cases (a) and (c)
        the types come in turn, in case (e) slow and fast arrivals alternate, and in cases (b), (d) and (f) the types
        are independent. The text used lacks the figures themselves, so only what it says of them is judged.
        """
    )
    paper.definition("(25)", "It is the chain of cases (a) and (c).")
    paper.definition("(28)", "It is the chain of cases (b) and (d). Example 2 cites it as (27).")
    _load(paper)
    _correlations(paper)
    _independence(paper)
    _figures(paper)


def _load(paper: symq.Audit) -> None:
    cells = {f"rho/u in ({x})": (".297", symq.derive(loaded(**example(x)), "rho/u")) for x in "abcdef"}
    paper.claim("Load in the examples", symq.Verdict.of_table(r"$\rho = 0.297u$", cells), "confirmed")
    verdict = symq.Verdict.of_table("The queue is stable for $u$ up to 3.37.", {"u": ("3.37", _unit())})
    paper.claim("Range of u", verdict, "confirmed", note=f"The bound is {_unit()}, so 3.37 itself is unstable.")
    laws = "LST[A](s) == (0.1/(0.1 + s) + 10/(10 + s))/2", "LST[S](s) == (1/(1 + u*s) + 1/(1 + 2*u*s))/2"
    paper.claim("Marginal laws", _all("All cases have the same two hyperexponential laws.", "abcdef", *laws))


def _correlations(paper: symq.Audit) -> None:
    for number, sign in ((1, "+1"), (2, "-1")):
        models = [loaded(**example(letter)) for letter in PAIRS[number]]
        true, of_means = ([symq.derive(model, measure) for model in models] for measure in ("Corr[A, S]", "mean_corr"))
        paper.misprint(
            f"Example {number}, cross-correlation",
            symq.Verdict.of_identity(true, int(sign)),
            symq.Verdict.of_identity(of_means, int(sign)),
            statements=(f"The correlation of $A$ and $S$ is ${sign}$.", f"That of the types' means is ${sign}$."),
            note=f"The correlation of $A$ and $S$ is ${float(true[0]):.6f}$.",
        )
    statement = "In cases (a) and (c) the service times have the autocorrelation $(-1)^n/11$."
    paper.claim("(26)", _all(statement, "ac", "Corr[S, prev(S, n)] == (-1)^n/11"))
    size = symq.derive(loaded(**example("a")), "Corr[A, prev(A, 2)]")
    parts = [
        _all("", "ace", f"Corr[A, prev(A, n)] == (-1)^n*{size}"),
        symq.Verdict.of_table("", {"n = 2": (".3289", size)}),
    ]
    statement = r"In cases (a), (c) and (e) the gaps have the autocorrelation $(-1)^n \cdot 0.3289$."
    note = f"The number is {size}. Examples 2 and 3 cite it by a broken reference."
    paper.claim("(27)", symq.Verdict.of_all(statement, parts), "confirmed", note=note)
    statement = "In cases (b), (d) and (f) there is no autocorrelation."
    paper.claim("Cases (b), (d), (f)", _all(statement, "bdf", "Cov[A, prev(A, n)] == 0", "Cov[S, prev(S, n)] == 0"))


def _independence(paper: symq.Audit) -> None:
    claim = "E[exp(-s*S - t*prev(S) - x*prev(S, 2))] == LST[S](s)*LST[S](t)*LST[S](x)"
    verdict = _all("In case (e) the service times are independent.", "e", claim, "Cov[S, prev(S, n)] == 0")
    paper.claim("Case (e)", verdict, note="For three in a row, and as a covariance at every lag.")
    claims = (f"E[exp(-s*{service} - t*A)] == LST[S](s)*LST[A](t)" for service in ("S", "prev(S)"))
    statement = "In cases (e) and (f) a service time is independent of the gaps on both sides."
    paper.claim("Example 3, cross-correlation", _all(statement, "ef", *claims))
    renewal = {"A": "HyperExp([0.5, 0.5], [0.1, 10])", "S": "HyperExp([0.5, 0.5], [1/4, 1/2])"}
    verdict = symq.Verdict.of_routes(
        "Case (f) is the queue with independent hyperexponential gaps and service times.",
        lambda **queue: exact("E[W]", "P[W = 0]", **queue),
        lambda **_: symq.evaluate(RENEWAL, ["E[W]", "P[W = 0]"], digits=33, **renewal),
        [example("f", 2)],
    )
    paper.claim("Case (f)", verdict, "confirmed")


def _figures(paper: symq.Audit) -> None:
    for number, (dependent, independent) in PAIRS.items():
        names = {dependent: f"({dependent}) autocorrelated", independent: f"({independent}) not autocorrelated"}
        curves = {name: [(float(x), mean_waits(letter)[x]) for x in _LOADS] for letter, name in names.items()}
        caption = f"The paper's Figure {number}: the mean wait in Example {number}."
        paper.figure(caption, r"$\rho$", "mean wait", curves, dashed=[names[independent]], log_y=True)
    rows = [
        [load, *(mean_waits(letter)[load] for letter in "abcdef")] for load in ("0.5", "0.7", "0.9", "0.99", "0.9999")
    ]
    paper.table("The mean wait in the six cases.", [r"$\rho$", *(f"({letter})" for letter in "abcdef")], rows)
    for number, word, low, high in (
        (1, "slightly", 0.8, 1),
        (2, "substantially", 0, 0.8),
        (3, "substantially", 0, 0.8),
    ):
        ratios = [_ratio(number, load) for load in _JUDGED]
        verdict = symq.Verdict.of_routes(
            f"With autocorrelation the mean wait in Example {number} is {word} lower.",
            lambda load, number=number, low=low: [low, _ratio(number, load)],
            lambda load, number=number, high=high: [_ratio(number, load), high],
            [{"load": load} for load in _JUDGED],
            "<",
        )
        note = (
            f"Read as lower by {'less' if low else 'more'} than a fifth. It is lower by "
            rf"{float(1 - max(ratios)):.0%} to {float(1 - min(ratios)):.0%} for $\rho$ from 0.5 to 0.9999."
        )
        paper.claim(f"Figure {number}", verdict, "confirmed", note=note)
    verdict = agreement(
        "The paper's method gives the curves' values.",
        lambda paper: paper.moments(1)[1] * paper.e,
        lambda **queue: exact("E[W]", **queue),
        [example(letter, 2) for letter in "abcdef"],
    )
    paper.claim("Cases (a) to (f)", verdict, "confirmed", note="At $u = 2$.")
