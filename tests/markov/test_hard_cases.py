"""Chains that break the paper's route or lose digits: at 30 digits against other routes, and in doubles."""

from fractions import Fraction

import pytest
import sympy
from symq.derivations.adan_kulkarni.cases import CYCLE, RATES, UNIFORM, Law, case, exact, exponential, loaded
from symq.derivations.adan_kulkarni.witness import mp, number, witness

import symq

DENSE = "0.7 0.2 0.1; 0.3 0.3 0.4; 0.1 0.5 0.4"
UNIT = Fraction("0.9999") * 101 / 30
ZERO = Law(("0",), None)
HARD = {
    "periodic": case(CYCLE, RATES, [Law(("0.5",), None), Law(("2",), 2), *exponential(4, 2)]),
    "heavy": case(CYCLE, RATES, exponential(2 * UNIT, UNIT, 2 * UNIT, UNIT)),
    "heavy, constant": case("0 1; 1 0", "0.1 10", [Law((str(mean),), None) for mean in (2 * UNIT, UNIT)]),
    "rates far apart": case(DENSE, "0.001 1000 1", [Law(("300",)), Law(("0.001",), 2), Law(("900",))]),
    "defective P": case("0 1 0; 0 0 1; 0.25 0.75 0", "1 1 1", exponential("0.4", "0.8", "1")),
    "repeated root": case(UNIFORM, "1 1 1 3", exponential("0.5", "0.7", "0.9", "0.2")),
    "zero service": case("0 1 0; 0 0 1; 1 0 0", "2 2 2", [ZERO, ZERO, Law(("1.2",), None)]),
}
MERGED = case("0.75 0.25; 0.75 0.25", "1 3", [Law(("0.5", "0.7", "0.9")), Law(("0.2",))])


def as_data(queue):
    def law(each):
        mean = float(Fraction(each.means[0]))
        return ("Erlang", each.stages, each.stages / mean) if each.stages else ("Det", mean)

    rows = [[float(entry) for entry in row] for row in queue["transition"]]
    return rows, [float(rate) for rate in queue["lam"]], [law(each) for each in queue["service"]]


def assert_agree(values, expected):
    for value, other in zip(values, expected, strict=True):
        assert abs(mp.mpf(value) / other - 1) < 1e-30


@pytest.mark.parametrize("name", HARD)
def test_thirty_digits_agree_with_the_route_by_roots(name):
    paper = witness(**(MERGED if name == "repeated root" else HARD[name]))
    if "heavy" in name or "apart" in name:  # a circle cannot part these roots, so they start from a scan of the axis
        grid = [paper.fastest * 2 * mp.mpf("0.97") ** k for k in range(700 if "apart" in name else 250)]
        paper.roots = roots_on_axis(paper, grid)
    rows = [paper.v, paper.moments(3)[3], paper.phi(number("1/3"))]
    measures = ["P[W = 0]", "E[W^3]", "LST[W](1/3)"]
    if name != "defective P":
        rows += [paper.behind(number("1/3")), paper.present(number("1/3"))]
        measures += ["PGF[Nd](1/3)", "PGF[N](1/3)"]
    assert_agree(exact(*measures, **HARD[name]), [(row * paper.e)[0] for row in rows])


def roots_on_axis(paper, grid):
    def determinant(s):
        return mp.det(paper.kernel(s))

    grid = sorted([*grid, *(paper.rates[i, i] for i in range(paper.size))])
    signs = [determinant(s) > 0 for s in grid]
    brackets = [grid[k : k + 2] for k in range(len(grid) - 1) if signs[k] != signs[k + 1]]
    assert len(brackets) == paper.size - 1
    return [mp.findroot(determinant, bracket, solver="anderson", tol=1e-80, verify=False) for bracket in brackets]


def test_a_defective_matrix_gives_the_counts_of_poisson_arrivals():
    """With equal rates the arrivals are Poisson, whatever the chain does."""
    generating, square, at_any_time, transform, moments = exact(
        "PGF[Nd](1/3)", "E[Nd*(Nd - 1)]", "PGF[N](1/3)", "LST[R](2/3)", "E[R^2]", **HARD["defective P"]
    )
    assert_agree([generating, at_any_time, square], map(mp.mpf, [transform, transform, moments]))


@pytest.mark.parametrize("name", HARD)
def test_doubles_agree(solver, name):
    for function, measure in solver["measures"].items():
        point = {"transform": {"s": 0.125}, "mass": {"k": 3}}.get(function, {})
        if function != "cdf":
            expected = float(symq.evaluate(loaded(**HARD[name]), measure, **point))
            assert solver[function](*point.values(), *as_data(HARD[name])) == pytest.approx(expected, rel=1e-10)


def test_heavy_traffic_value(solver):
    assert float(*exact("E[W]", **HARD["heavy"])) == pytest.approx(77553.16303298, rel=2e-13)
    assert solver["mean"](*as_data(HARD["heavy"])) == pytest.approx(77553.16303298, rel=1e-11)


def test_zero_service_keeps_its_atom_in_doubles(solver):
    queue = HARD["zero service"]
    for time in (0, 0.5):
        expected = float(symq.evaluate(loaded(**queue), f"P[R <= {time}]"))
        assert solver["cdf"](time, *as_data(queue)) == pytest.approx(expected, rel=1e-8)


def test_little_against_the_masses():
    model = loaded(**case(DENSE, "0.5 2 1", exponential("0.1", "0.02", "0.05")))
    masses = symq.evaluate(model, [f"P[N = {k}]" for k in range(1, 20)])
    mean = sum(k * mass for k, mass in enumerate(masses, 1))
    assert float(mean) == pytest.approx(float(symq.evaluate(model, "E[R]/E[A]")), rel=1e-11)


def test_real_customers_with_erlang_gaps():
    """E2/M/1 at the load 1/2, whose root is known."""
    root = (3 - sympy.sqrt(5)) / 2
    measures = ["P[W > 0 | S > 0]", "P[Nreal = 2]", "P[W > 1 | S > 0]", "quantile[R, 0.9 | S > 0]"]
    expected = [root, (1 - root) * root / 2, root * sympy.exp(2 * root - 2), sympy.log(10) / (2 - 2 * root)]
    values = symq.evaluate(
        "markov-dependent", measures, transition=[[0, 1], [1, 0]], lam=[2, 2], service="[Det(0), Exp(2)]"
    )
    assert list(map(float, values)) == pytest.approx(list(map(float, expected)), rel=1e-11)


@pytest.mark.parametrize(
    ("law", "data"),
    [
        ("Gamma(0.4, rate=1)", ("Gamma", 0.4, 1)),
        ("Uniform(0.1, 0.9)", ("Uniform", 0.1, 0.9)),
        ("Lognormal(-1, 0.8)", ("Lognormal", -1, 0.8)),
        ("Weibull(0.7, 0.4)", ("Weibull", 0.7, 0.4)),
        ("Pareto(2.5, 0.3)", ("Pareto", 2.5, 0.3)),
        ("HyperExp([0.1, 0.9], [0.5, 4])", ("HyperExp", [0.1, 0.9], [0.5, 4])),
        ("PhaseType([1, 0], [[-4, 2], [1, -5]])", ("PhaseType", [1, 0], [[-4, 2], [1, -5]])),
        ("Poisson(0.4)", ("Poisson", 0.4)),
        ("Binomial(2, 0.2)", ("Binomial", 2, 0.2)),
    ],
)
def test_any_law_agrees_with_two_scalar_steps(solver, law, data):
    steps = (
        "A1 ~ Exp(1)\nA2 ~ Exp(3)\nS1 ~ General\nS2 ~ Exp(5)\nV = max(prev(W) + S1 - A2, 0)\nW = max(V + S2 - A1, 0)"
    )
    expected = float(symq.evaluate(steps, "E[V]", S1=law))
    queue = {"transition": [[0, 1], [1, 0]], "lam": [1, 3]}
    value = symq.evaluate("markov-dependent", "E[W | Z = 2]", service=f"[{law}, Exp(5)]", **queue)
    assert float(value) == pytest.approx(expected, rel=1e-11)
    assert solver["of_type"](*queue.values(), [data, ("Exp", 5)]) == pytest.approx(expected, rel=1e-10)
