"""The judges of statements that are not claims on a model."""

import mpmath
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import symq
from symq import Verdict
from symq.verification.plain import plain

x, y, k = sympy.symbols("x y k")
TINY = sympy.Rational(1, 10**20)


@pytest.mark.parametrize(
    ("left", "op", "right", "outcome"),
    [
        ((x + y) ** 2, "==", x**2 + 2 * x * y + y**2, "proved"),
        ((x + y) ** 2, "==", x**2 - 2 * x * y + y**2, "refuted"),
        (sympy.sin(x) ** 2 + sympy.cos(x) ** 2, "==", 1, "confirmed"),
        (sympy.sin(x) ** 2 + sympy.cos(x) ** 2, "==", 1 + TINY, "refuted"),
        (sympy.sqrt((x - 1) ** 2), "==", x - 1, "refuted"),
        (x**2, "<", x, "proved"),
        (x, "<", x**2, "refuted"),
        (y, "<", 10**30, "undecided"),
        (sympy.Function("f")(x), "==", x, "undecided"),
    ],
)
def test_identities(left, op, right, outcome):
    assert Verdict.of_identity(left, right, op, ranges={x: (0, 1)}).outcome == outcome


def test_the_first_integer_of_a_range_is_tried():
    assert Verdict.of_identity(k, 0, ">", ranges={k: range(0, 9)}).counterexample.point == {"k": "0"}
    assert Verdict.of_identity(k, 0, ">", ranges={k: range(1, 9)}).outcome == "proved"


@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(st.lists(st.integers(-3, 3), min_size=4, max_size=4))
def test_a_proved_sign_holds_on_a_grid(coefficients):
    expr = sum(c * term for c, term in zip(coefficients, (1, x, x * y, x**2), strict=True)) + 0 * x
    verdict = Verdict.of_identity(expr, 0, ">", ranges={x: (0, 1)})
    grid = [expr.subs({x: sympy.Rational(i, 100), y: j}) for i in (1, 30, 70, 99) for j in (TINY, 1, 1000)]
    assert verdict.outcome != "proved" or min(grid) > 0
    assert verdict.outcome != "refuted" or expr.subs(_exact(verdict.counterexample.point)) <= 0


def _exact(point):
    return {sympy.Symbol(name): sympy.Rational(value) for name, value in point.items()}


@pytest.mark.parametrize(("offset", "outcome"), [("0", "confirmed"), ("1e-20", "undecided"), ("1e-6", "refuted")])
def test_routes(offset, outcome):
    def other(t):
        return 1 / mpmath.exp(-t) + mpmath.mpf(offset)

    assert Verdict.of_routes("exp", lambda t: mpmath.exp(t), other, [{"t": 1}, {"t": 2}]).outcome == outcome


def test_a_route_that_is_not_a_number_is_no_pass():
    assert Verdict.of_routes("nan", lambda: mpmath.nan, lambda: mpmath.nan, [{}]).outcome == "undecided"


def test_a_table_is_judged_at_its_printed_precision():
    exact = sympy.Rational(2, 3)
    assert Verdict.of_table("t", {"a": ("0.67", exact), "b": ("0.6667", exact)}).outcome == "confirmed"
    assert Verdict.of_table("t", {"a": ("0.67", exact), "b": ("0.670", exact)}).counterexample.point == {"entry": "b"}


@pytest.mark.parametrize(("value", "outcome"), [(1.11, "simulated"), (1.25, "undecided"), (1.5, "refuted")])
def test_simulation(value, outcome):
    assert Verdict.of_simulation("s", {"a": (value, (0.9, 1.1))}).outcome == outcome


def test_a_statement_is_as_good_as_its_worst_part():
    proved, refuted = Verdict.of_identity(x, x), Verdict.of_identity(x, y)
    undecided = Verdict.of_identity(x, 10**30, "<")
    assert Verdict.of_all("s", [proved, undecided]).outcome == "undecided"
    assert Verdict.of_all("s", [proved, refuted, undecided]).counterexample == refuted.counterexample


def test_a_whole_names_the_grounds_of_all_its_parts_once():
    equal, less = Verdict.of_identity([1, 2], [1, 2]), Verdict.of_identity(1, 2, "<")
    whole = Verdict.of_all("s", [Verdict.of_all("t", [equal, less]), equal, less])
    grounds = "the difference reduces to zero, or the factors of the difference show its sign"
    assert whole.evidence == f"all 3 parts hold; in each, {grounds}"


@pytest.mark.parametrize(
    "judge",
    [
        lambda: Verdict.of_all("s", []),
        lambda: Verdict.of_table("s", {}),
        lambda: Verdict.of_table("s", {"a": (0.5, 0.5)}),
        lambda: Verdict.of_routes("s", int, int, []),
        lambda: Verdict.of_identity([], []),
        lambda: Verdict.of_identity(x, 1.0 * x),
        lambda: symq.Audit("a", "b", "c").claim("(1)", True),
    ],
)
def test_nothing_passes_without_evidence(judge):
    with pytest.raises(symq.InputError):
        judge()


def test_formulas_are_spelled_for_a_terminal():
    text = r"So $\mathrm{P}\{N \ge 2\} = \frac{\lambda^{2}}{\sqrt{1 + e^{-s t}}}$."
    assert plain(text) == "So P{N >= 2} = (lambda^2)/(sqrt(1 + e^(-s t)))."
