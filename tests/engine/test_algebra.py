import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from symq.algebra.fraction import factor, is_zero
from symq.algebra.series import coefficient
from symq.algebra.signs import Signs
from symq.algebra.tidy import tidy
from symq.expr.base import Relation

x, a, b = sympy.symbols("x a b")
RANGES = [Relation(a, ">", 0), Relation(a, "<", 1), Relation(b, ">", 0)]
RATIONAL = st.recursive(
    st.sampled_from([a, b, sympy.Integer(1), sympy.Rational(-2, 3)]),
    lambda inner: st.tuples(inner, inner, st.integers(0, 3)).map(
        lambda t: [t[0] + t[1], t[0] - t[1], t[0] * t[1], t[0] / (2 + t[1] ** 2)][t[2]]
    ),
    max_leaves=8,
)


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(RATIONAL)
def test_tidying_keeps_the_value_and_a_sign_is_never_wrong(expr):
    signs = Signs(RANGES)
    for point in (
        {a: sympy.Rational(1, 17), b: sympy.Integer(9)},
        {a: sympy.Rational(18, 19), b: sympy.Rational(1, 7)},
    ):
        value = expr.xreplace(point)
        assert tidy(expr, signs).xreplace(point) == factor(expr).xreplace(point) == value
        assert signs(expr) in (None, sympy.sign(value))


@pytest.mark.parametrize(
    "expr", [(1 - sympy.exp(-a * x)) / x, (1 + x) ** b, x / sympy.log(1 + b * x), sympy.exp(x / (1 - x)) / x**2]
)
def test_series_agree_with_sympy(expr):
    expected = sympy.series(expr, x, 0, 4).removeO()
    for k in range(4):
        assert sympy.expand(coefficient(expr, x, 0, k) - sympy.expand(expected).coeff(x, k)) == 0


def test_zero_is_recognised_through_the_laws_of_exponents():
    assert is_zero(sympy.exp(a + 2 * b) - sympy.exp(a) * sympy.exp(b) ** 2)
    assert is_zero((sympy.sqrt(a) + 1) * (sympy.sqrt(a) - 1) - a + 1)
    assert is_zero(1 / (1 - a) - 1 - a / (1 - a))
    assert not is_zero(1 / (1 - a) - 1 - a / (1 - a) + sympy.Rational(1, 10**40))
    assert not is_zero(sympy.sqrt(a**2) - a)
