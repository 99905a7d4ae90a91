"""The operations on omni-equations, against the paper's displays and against direct sums over small laws."""

from itertools import product

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import symq
from symq.omni import (
    Equation,
    balance,
    decompose,
    drift,
    jump,
    mean,
    poisson,
    positive,
    psi,
    renewal,
    residual,
    variable,
)

lam, rho, p, s, t, z = sympy.symbols("lam rho p s t z")
w, x, v = variable("W", "w"), variable("S", "x"), variable("V", "v")
MG1 = Equation(psi(w), (1 - rho) * psi(0) + rho * psi(w + residual(x)))
INPUTS = "param lam > 0\nS ~ General\nV ~ General\n"


def test_the_balance_of_the_workload_gives_the_equation_of_mg1():
    busy, u = sympy.Symbol("busy"), positive(w)
    balanced = balance(drift(busy, u), jump(lam * (1 - busy), 0, x), jump(lam * busy, u, x))
    integrated = balanced.renew(x).subs({mean(x): rho / lam}).integrate()
    assert integrated.constant().isolate(busy).right == rho
    assert integrated.subs({busy: rho}).same_as(
        Equation(psi(u), (1 - rho) * psi(residual(x)) + rho * psi(u + residual(x)))
    )


def test_a_drift_at_another_speed_scales_the_load():
    u, busy = positive(w), sympy.Symbol("busy")
    balanced = balance(drift(busy, u, speed=-2), jump(lam * (1 - busy), 0, x), jump(lam * busy, u, x))
    assert balanced.renew(x).integrate().constant().isolate(busy).right == symq.parse("mg1", "lam*E[S]/2")


def test_each_operation_adds_its_step():
    shifted = renewal(x).shift(w)
    assert [step.rule for step in shifted.steps] == ["The renewal rule", "Shift by an independent w"]
    assert (shifted.steps[1].before, shifted.steps[1].after) == (renewal(x).relation, shifted.relation)
    assert repr(shifted.steps).splitlines()[2:] == ["2. Shift by an independent w:", f"   {shifted}"]


@pytest.mark.parametrize(
    ("equation", "latex"),
    [
        (MG1, r"\psi(w) = \left(1 - \rho\right) \psi(0) + \rho \psi(w + \mathcal{R}x)"),
        (renewal(x).shift(positive(w)), r"\psi(w_{*} + x) - \psi(w_{*}) = \bar{x} \psi'(w_{*} + \mathcal{R}x)"),
        (
            renewal(x).poisson(lam),
            r"\psi(\mathcal{P}_{\lambda}x) - \psi(0) = \lambda \bar{x} "
            r"[\psi(\mathcal{P}_{\lambda}\mathcal{R}x + 1) - \psi(\mathcal{P}_{\lambda}\mathcal{R}x)]",
        ),
    ],
)
def test_the_papers_notation(equation, latex):
    assert equation.latex() == latex
    assert latex in equation._repr_latex_()


def test_a_rule_stays_text_in_a_notebook():
    shown = MG1.then("<b>*bold*</b> $", MG1.left, MG1.right).steps._repr_markdown_()
    assert "<" not in shown and "*" not in shown and shown.count("$") == 2


def test_one_draw_twice_is_not_two_copies():
    twice, copies = Equation(psi(w), psi(x + x)), Equation(psi(w), psi(x)).shift(x)
    assert twice.moment(2).right == symq.parse(INPUTS, "4*E[S^2]")
    assert copies.moment(2).right == symq.parse(INPUTS, "2*E[S^2] + 2*E[S]^2")


def test_equations_compare_by_their_sides():
    assert MG1.shift(0) == MG1 != MG1.shift(1)
    assert MG1.same_as(Equation(2 * MG1.right, 2 * MG1.left))
    assert not MG1.same_as(MG1.subs({rho: p}))


def test_substitution_unrolls_the_geometric_sum():
    once = Equation(psi(v), psi(w)).substitute(MG1).substitute(MG1)
    terms = (1 - rho) * (psi(0) + rho * psi(residual(x))) + rho**2 * psi(w + residual(x) + residual(x))
    assert once.same_as(Equation(psi(v), terms))


@pytest.mark.parametrize("k", [1, 2, 5])
def test_powers_give_the_recursion_of_takacs(k):
    found = MG1.subs({rho: symq.parse("mg1", "lam*E[S]")}).moment(k).isolate(symq.parse("mg1", f"E[W^{k}]"))
    terms = (f"binomial({k}, {j})*E[S^{j + 1}]/{j + 1}*" + (f"E[W^{k - j}]" if j < k else "1") for j in range(1, k + 1))
    assert sympy.cancel(found.right - symq.parse("mg1", f"lam/(1 - lam*E[S])*({' + '.join(terms)})")) == 0


def test_special_cases_are_claims_that_can_be_checked():
    assert symq.check("mg1", MG1.transform(s).relation).outcome == "proved"
    queue = Equation(psi(variable("Q")), MG1.poisson(lam).right)
    assert symq.check("mg1", queue.generating(z).relation).outcome == "proved"
    assert symq.check("mg1", Equation(psi(w), MG1.shift(x).right).moment(1).relation).outcome == "refuted"


def test_the_wait_in_mm1_solves_the_convolution_equation():
    equation, y = MG1.cdf(t), sympy.Symbol("y")
    known = {"P[W <= t]": 1 - rho * sympy.exp(-(1 - rho) * t), "P[S > y]": sympy.exp(-y), "E[S]": sympy.S.One}
    known["P[W <= t - y]"] = known["P[W <= t]"].subs(t, t - y)
    gap = (equation.left - equation.right).xreplace({symq.parse("mg1", text): value for text, value in known.items()})
    assert sympy.simplify(gap.subs(rho, sympy.Rational(1, 3)).doit()) == 0


def test_no_convolution_on_0_to_t_for_a_sum_with_a_negative_part():
    assert not Equation(psi(w), psi(residual(x) - v)).cdf(t).right.has(sympy.Integral)


def test_the_composition_lemma():
    base = variable("W0")
    found = decompose(Equation(psi(w), (1 - rho) * psi(residual(v)) + rho * psi(w + residual(x))), base)
    assert found.equation == Equation(psi(w), psi(base + residual(v)))
    assert found.base == Equation(psi(base), (1 - rho) * psi(0) + rho * psi(base + residual(x)))
    assert list(map(str, found.parts)) == ["W0", "residual(v)"]
    assert list(map(str, found.conditions)) == ["rho < 1", "rho >= 0"]


def test_the_lemma_with_a_mixed_start():
    found = decompose(Equation(psi(w), psi(0) / 6 + psi(v) / 3 + psi(w + x) / 2), base := variable("W0"))
    assert found.equation == Equation(psi(w), psi(base) / 3 + 2 * psi(base + v) / 3)
    assert found.conditions == ()


@pytest.mark.parametrize(
    ("right", "reason"),
    [
        (psi(0) / 2 + psi(w + x) / 3, "sum to 5/6"),
        (psi(0) / 2 + psi(w / 2) / 2, "neither free of"),
        (psi(0) / 2 + psi(w + variable("W", "w")) / 2, "neither free of"),
        (psi(w + x), "no term without"),
        (2 * psi(w + x) - psi(0), "2 < 1"),
        (psi(0) / 2 + psi(w + x, 1) / 2, "Integrate"),
    ],
)
def test_what_is_not_the_lemma(right, reason):
    with pytest.raises(symq.UnsolvableError, match=reason):
        decompose(Equation(psi(w), right), variable("W0"))


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda: psi("W"), "omni.variable"),
        (lambda: psi(sympy.oo), "finite"),
        (lambda: variable("a b"), "not a name"),
        (lambda: variable("S", r"\input{x}"), "not a symbol"),
        (lambda: residual(0), "no residual"),
        (lambda: poisson(lam, x - v), "negative part"),
        (lambda: poisson(x, v), "must be a constant"),
        (lambda: Equation(psi(w), x * psi(0)), "constant weights"),
        (lambda: MG1.moment(-1), "whole number"),
        (lambda: MG1.subs({x: 1}), "is random"),
        (lambda: MG1.integrate(), "renewal rule first"),
        (lambda: MG1.renew(v), "no argument"),
        (lambda: MG1.moment(1).shift(x), "already a special case"),
        (lambda: renewal(x).cdf(t), "Integrate"),
        (lambda: balance(), "drift"),
        (lambda: decompose(MG1, w), "new variable"),
        (lambda: Equation.from_model(symq.load("mg1"), "W"), "no statement"),
    ],
)
def test_misuse_names_the_cause(misuse, message):
    with pytest.raises(symq.SymqError, match=message):
        misuse()


def _binomial(n, chance):
    return {k: sympy.binomial(n, k) * chance**k * (1 - chance) ** (n - k) for k in range(n + 1)}


@settings(max_examples=15, deadline=None, derandomize=True, database=None)
@given(st.integers(-2, 3), st.integers(0, 2), st.integers(0, 2), st.integers(0, 4), st.integers(0, 2))
def test_powers_agree_with_a_sum_over_all_outcomes(a, b, c, k, order):
    third = sympy.Rational(1, 3)
    first, second = _binomial(2, third), _binomial(3, 2 * third)
    power = (t**k).diff(t, order)
    want = sum(first[i] * second[j] * power.subs(t, a * i + b * j + c) for i, j in product(first, second))
    formula = Equation(psi(0), psi(a * x + b * v + c, order)).moment(k).right
    assert symq.derive(INPUTS, formula, S="Binomial(2, 1/3)", V="Binomial(3, 2/3)") == want


@pytest.mark.parametrize("k", [1, 2, 3])
def test_the_poisson_operator_keeps_the_renewal_rule_true(k):
    equation = renewal(x).shift(v).poisson(lam).moment(k)
    assert equation.left != 0 and sympy.cancel(equation.left - equation.right) == 0


def test_counts_during_a_residual_exponential_are_geometric():
    formula = Equation(psi(0), psi(poisson(2, residual(x)))).generating(z).right
    assert sympy.cancel(symq.derive(INPUTS, formula, S="Exp(1)") - 1 / (3 - 2 * z)) == 0
