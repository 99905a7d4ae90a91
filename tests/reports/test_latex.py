"""The printer, and the breaking of long formulas."""

import re
import subprocess
import sys

import pytest
import sympy

import symq
from symq.emit.latex import fragment, to_latex
from symq.emit.latex.boxes import width
from symq.emit.latex.breaking import lines
from symq.emit.latex.names import symbol
from symq.expr.base import Node
from symq.expr.functions import Special

x, y = sympy.symbols("x y")
WHERE = r", \quad \text{where } "
PRINTED = {
    "E[S^2]*lam/(1 - x)/2": r"\frac{\lambda\,\mathrm{E}[S^{2}]}{2 (1 - x)}",
    "-lam/x^2": r"-\frac{\lambda}{x^{2}}",
    "x - (1 + y)*z": r"x - z (1 + y)",
    "3*2^x": r"3 \cdot 2^{x}",
    "(x/3)^y": r"\left(\frac{x}{3}\right)^{y}",
    "exp(-x/2)*log(x)^2": r"e^{-x/2} (\log(x))^{2}",
    "Cov[W, prev(W, n)]": r"\mathrm{Cov}[W_{i}, W_{i - n}]",
    "E[max(S - A, 0)^2]": r"\mathrm{E}[((S - A)^{+})^{2}]",
    "P[W > 0.5 | W > 0]": r"\mathrm{P}[W > 0.5 \mid W > 0]",
    "quantile[W, 0.99]": "q_{0.99}[W]",
    "LST[S]'(lam)^2": r"\tilde{S}'(\lambda)^{2}",
    "LST[W + S, 4](s)": r"\mathrm{LST}[S + W]^{(4)}(s)",
    "PGF[N](z)": r"\hat{N}(z)",
    "where(x < 1, 2, inf)": r"\begin{cases} 2 & \text{if } x < 1 \\ \infty & \text{otherwise} \end{cases}",
    "at(x -> (1 - exp(-x))/x, 0, s)": r"\frac{1 - e^{-s}}{s}",
    "at(x -> x^2, 1, lam)": r"f'(\lambda)" + WHERE + "f(x) = x^{2}",
    "orbit_product(x -> 1 + x, x -> a*x, s)": r"\prod_{k=0}^{\infty} f(a^{k} s)" + WHERE + "f(x) = 1 + x",
    "orbit_sum(x -> x, x -> 1, x -> x^2, f)^2": r"\left(\sum_{n=0}^{\infty} h(g^{\circ n}(f))\right)^{2}"
    + WHERE
    + r"h(x) = x, \quad g(x) = x^{2}",
    "linear_solve([[1, 1 + x], [-1, 0]], [2, 3], 2)": "c_{2}" + WHERE + r"c_{1} + (1 + x)\,c_{2} = 2, \quad -c_{1} = 3",
    "root(x -> exp(-x), [2], 1, 1)": r"\zeta"
    + WHERE
    + r"\zeta \text{ is the root with positive real part of } 1 - \frac{x}{2} = e^{-x}",
    "2*tail_from(s -> 1/(1 + s), t)": "2 (1 - F(t))"
    + WHERE
    + r"\int_{0^{-}}^{\infty} e^{-x u}\,dF(u) = \frac{1}{1 + x}",
}


@pytest.mark.parametrize("text", PRINTED)
def test_printed(text):
    assert to_latex(symq.parse("mg1", text)) == PRINTED[text]


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("lam0", r"\lambda_{0}"),
        ("Gamma", r"\Gamma"),
        ("mu_max", r"\mu_{\mathrm{max}}"),
        ("Nd", "N_{d}"),
        ("Abar", r"\bar{A}"),
        ("omicron", r"\mathit{omicron}"),
        ("a_b_c", r"\mathit{a\_b\_c}"),
        (r"\x{%", r"\text{\textbackslash{}x\{\%}"),
    ],
)
def test_names(name, shown):
    assert symbol(name) == shown


def test_an_inner_function_shows_the_variable_that_it_depends_on():
    shown = to_latex(symq.parse("mg1", "at(x -> fixed_point(y -> exp(y - x - 1)), 1, s)"))
    assert r"f(x) = \sigma(x)" in shown and r"y \mapsto e^{y - 1 - x}" in shown


def test_other_nodes():
    class Own(Node):
        def _latex(self, printer):
            return rf"\langle {printer._print(self.args[0])} \rangle"

    class Unknown(Node):
        pass

    assert to_latex(Own(sympy.Symbol("lam")) / x) == r"\frac{\langle \lambda \rangle}{x}"
    assert to_latex(Unknown(x, [1, 2])) == r"\operatorname{Unknown}(x, (1, 2))"


def value_of(latex):
    """Broken lines of sums, products, powers and fractions in x and y, read back as a number."""
    text = re.sub(r"\\[bB]igg?[lr]|\\left|\\right|\\times", " ", latex)
    text = re.sub(r"\^\{(-?\d+)\}", r"**(\1)", text).replace("^{1/2}", "**0.5")
    text = re.sub(r"\\frac\{([^{}]*)\}\{([^{}]*)\}", r"((\1)/(\2))", text)
    return eval(re.sub(r"(?<=[\dxy)])\s+(?=[\dxy(])", "*", text), {"x": 0.3, "y": 0.45})


LONG = sympy.expand((1 + x - 2 * y) ** 7)


@pytest.mark.parametrize("limit", [14, 32])
@pytest.mark.parametrize(
    "expr",
    [
        1 - LONG / (2 - x),
        x - y / LONG,
        LONG**2 * (1 + x) / sympy.expand((2 + x + y) ** 5),
        -sympy.sqrt(LONG) / 3,
        sympy.Mul(*(k + x for k in range(1, 20))) / sympy.Mul(*(k + y for k in range(1, 20))),
    ],
)
def test_breaking_keeps_the_value(expr, limit):
    broken = lines(to_latex(expr), limit)
    assert len(broken) > 1
    assert value_of(" ".join(broken)) == pytest.approx(float(expr.subs({x: "3/10", y: "9/20"})), rel=1e-7)


def every_node():
    arguments = {"f": sympy.Lambda(x, 1 / (1 + x)), "e": 2, "l": [1, 2]}
    for special in Special.__subclasses__():
        if special.family in ("distribution", "cycle"):
            yield special(*(arguments[kind] for kind in special.signature))
    for model in symq.models():
        yield from (*model.inputs.values(), *model.steps.values(), *model.observers.values())
    for law in ("Gamma(2, mean=m)", "HyperExp([0.5, 0.5], [1, 2])", "PhaseType([1, 0], [[-2, 1], [0, -1]])"):
        yield symq.load("mg1", S=law).inputs["S"]
    yield from (symq.parse("mg1", text) for text in PRINTED)
    yield from (sympy.Symbol("загрузка_é") + sympy.Symbol("待"), sympy.expand((1 + x + y) ** 30) / LONG)


def test_fragments_need_amsmath_alone(typeset):
    body = "\n".join(f"Then\n{fragment(y, node)}" for node in every_node())
    log = typeset(rf"\documentclass[12pt]{{article}}\usepackage{{amsmath}}\begin{{document}}{body}\end{{document}}").log
    assert int(re.search(r"\((\d+) pages", log)[1]) > 5


def test_widths_are_not_underestimated(typeset):
    formulas = [shown for shown in map(to_latex, every_node()) if len(shown) < 1000]
    boxes = "".join(rf"\sbox0{{$\displaystyle {each}$}}\typeout{{width=\the\wd0}}" for each in formulas)
    log = typeset(rf"\documentclass{{article}}\usepackage{{amsmath}}\begin{{document}}x{boxes}\end{{document}}").log
    measured = [float(points) / 10 for points in re.findall(r"width=([\d.]+)pt", log)]
    assert [each for each, ems in zip(formulas, measured, strict=True) if width(each) < ems - 0.25] == []


def test_printing_loads_nothing_heavy():
    script = "import sys, symq.emit.latex; print({'jinja2', 'matplotlib', 'numpy'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "set()\n"
