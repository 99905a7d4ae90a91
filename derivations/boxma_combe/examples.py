"""Section 2: the four examples of a Lévy input, and the bivariate exponential law."""

import sympy

import symq
from symq import Verdict

from .dependence import BATCH, GIVEN
from .notation import BIVARIATE, MODEL, holds, phi

alpha, mu, n, omega, r, x, zeta = sympy.symbols("alpha mu n omega r x zeta", positive=True)
_POSITIVE = {sympy.Symbol(symbol.name): symbol for symbol in (alpha, n, omega, zeta)}
_SUBORDINATION = """
Z ~ Levy
T ~ Levy
X = Z(T(1))
"""
_RANDOMISED = """
param lam > 0
B ~ General
T ~ Levy
X = compound(poisson(lam, T(1)), B)
"""


def add_to(paper: symq.Audit) -> None:
    for label in ("Theorem 2.1", "Remark 2.2"):
        paper.definition(label, "Quoted from Feller. It describes a class of laws and gives no formula.")
    for label in ("(2.1)", "(2.2)"):
        paper.definition(label, "Defines the measure $P$ of a Lévy input. Examples 1 to 3 check three instances.")
    whole, unit = (symq.derive(GIVEN, "LST[S](omega)", V="Det(0)", u=time) for time in ("t", "1"))
    powers = [
        Verdict.of_identity(whole, sympy.powdenest(unit ** sympy.Symbol("t"), force=True)),
        symq.check(GIVEN, f"LST[S](omega) == exp(-u*{phi('omega')})", V="Det(0)"),
    ]
    statement = r"$\mathrm{E}[e^{-\omega Y(u)}] = \mathrm{E}[e^{-\omega Y(1)}]^u = e^{-u \varphi(\omega)}$"
    paper.claim("(2.3)", Verdict.of_all(statement, powers))
    for example in (_compound_poisson, _linear, _gamma, _subordination, _bivariate):
        example(paper)


def _exponent(process: str) -> sympy.Expr:
    """The engine's exponent of a Lévy input, in positive symbols."""
    return symq.derive(GIVEN, phi("omega"), Y=process).xreplace(_POSITIVE)


def _is_integral(function: sympy.Expr, integrand: sympy.Expr) -> Verdict:
    """That a function of omega is the integral over x > 0: both start at 0 and have the same derivative."""
    slope = sympy.integrate(sympy.powsimp(integrand.diff(omega)), (x, 0, sympy.oo))
    return Verdict.of_identity([function.subs(omega, 0), function.diff(omega)], [integrand.subs(omega, 0), slope])


def _compound_poisson(paper: symq.Audit) -> None:
    paper.claim(
        "Example 1",
        symq.check(BATCH, "LST[S](omega) == exp(-E[(1 - exp(-omega*B))/B*lam*B])", u=1),
        statement=r"$\varphi_1(\omega) = \lambda (1 - \beta(\omega))$, which is (2.1) with $dP(x) = \lambda x\,dB(x)$.",
    )


def _linear(paper: symq.Audit) -> None:
    drift = _exponent("Drift(alpha)")
    atom = alpha * sympy.limit((1 - sympy.exp(-omega * x)) / x, x, 0)
    statement = r"$\varphi_2(\omega) = \alpha \omega$, which is (2.1) with an atom $\alpha$ of $P$ at 0."
    paper.claim("Example 2", Verdict.of_identity([drift, drift], [alpha * omega, atom]), statement=statement)
    jumps = ("Exp(mean=alpha/n)", "Det(alpha/n)", "Erlang(2, mean=alpha/n)")
    limits = [sympy.limit(_exponent(f"CompoundPoisson(n, {jump})"), n, sympy.oo) for jump in jumps]
    paper.claim(
        "Example 2, limit",
        Verdict.of_identity(limits, drift),
        statement=r"$n (1 - \beta_n(\omega)) \to \alpha \omega$ for exponential, constant and Erlang jumps of mean "
        r"$\alpha/n$.",
        note=r"For other jumps, $\lambda_n (1 - \beta_n(\omega))$ is within $\lambda_n \beta_n^{(2)} \omega^2/2$ of "
        r"$\lambda_n \beta_n \omega$. That bound is not checked by machine.",
    )


def _gamma(paper: symq.Audit) -> None:
    process = "GammaProcess(1, zeta)"
    paper.claim(
        "Example 3",
        symq.check(GIVEN, "LST[S](omega) == 1/(1 + zeta*omega)", V="Det(0)", Y=process, u=1),
        statement=r"$\psi(\omega) = 1/(1 + \zeta \omega)$",
        note=r"As in Theorem 2.1, $\psi$ is the transform of $Y(1)$. That of $Y(u)$, which the sentence is about, is "
        r"$\psi(\omega)^u$.",
    )
    exponent = _exponent(process)
    paper.claim(
        "Example 3, exponent",
        _is_integral(exponent, (1 - sympy.exp(-zeta * omega * x)) / x * sympy.exp(-x)),
        statement=r"$\varphi_3(\omega) = \int_0^\infty (1 - e^{-\zeta \omega y}) y^{-1} e^{-y}\,dy$",
    )
    paper.claim(
        "Example 3, measure",
        _is_integral(exponent, (1 - sympy.exp(-omega * x)) / x * sympy.exp(-x / zeta)),
        statement=r"$\varphi_3$ is (2.1) with $dP(x) = e^{-x/\zeta}\,dx$.",
    )
    approximation = _exponent("CompoundPoisson(n, Gamma(1/n, scale=zeta))")
    paper.claim(
        "Example 3, limit",
        Verdict.of_identity(sympy.expand_log(sympy.limit(approximation, n, sympy.oo)), exponent),
        statement=r"$n (1 - \beta_n(\omega)) \to \varphi_3(\omega)$ for gamma jumps of shape $1/n$ and scale $\zeta$.",
    )


def _subordination(paper: symq.Audit) -> None:
    paper.definition("(2.4)", "Defines subordination. Example 4 checks its transform.")
    paper.claim(
        "Example 4",
        symq.check(_SUBORDINATION, "LST[X](omega) == exp(-phi[T](phi[Z](omega)))"),
        note=r"Here $X = Z(T(1))$, for any two Lévy inputs. So $\varphi_4(\omega) = \varphi_3(\varphi_1(\omega))$.",
    )
    # The integral of (2.5) is that of Example 3 at lam (1 - beta(omega)), so the latter stands for omega.
    logarithm = sympy.log(1 + zeta * omega)
    parts = [
        symq.check(_RANDOMISED, "LST[X](omega) == 1/(1 + zeta*lam*(1 - LST[B](omega)))", T="GammaProcess(1, zeta)"),
        _is_integral(logarithm, (1 - sympy.exp(-zeta * omega * x)) / x * sympy.exp(-x)),
    ]
    statement = r"$\varphi_4(\omega) = \int_0^\infty (1 - e^{-\zeta \lambda (1 - \beta(\omega)) x}) x^{-1} e^{-x}\,dx$"
    paper.claim("(2.5)", Verdict.of_all(statement, parts))


def _bivariate(paper: symq.Audit) -> None:
    """The Bessel series of the density is transformed term by term, and the terms form a geometric series."""
    s, t, a, b = sympy.symbols("s t a b", positive=True)
    k = sympy.Symbol("k", integer=True, nonnegative=True)
    in_s = sympy.laplace_transform(s**k * sympy.exp(-zeta * s), s, a, noconds=True)
    in_t = sympy.laplace_transform(t**k * sympy.exp(-mu * t), t, b, noconds=True)
    term = zeta * mu * (1 - r) * (zeta * mu * r) ** k / sympy.factorial(k) ** 2 * in_s * in_t
    ratio = sympy.gammasimp(sympy.powsimp(term.subs(k, k + 1) / term))
    transform = sympy.factor(term.subs(k, 0) / (1 - ratio))
    paper.claim(
        "(2.6)",
        symq.check(MODEL, f"E[exp(-a*A - b*S)] == {transform}", **BIVARIATE),
        statement=r"The joint density is $\zeta \mu (1 - r) e^{-\zeta s - \mu t} I_0(2 \sqrt{\zeta \mu r s t})$.",
        note="The transforms of the two are compared.",
    )
    holds(paper, "(2.6), correlation", "Corr[A, S] == r", **BIVARIATE)
    marginals = [f"LST[{name}](s) == {rate}*(1 - r)/({rate}*(1 - r) + s)" for name, rate in (("A", zeta), ("S", mu))]
    statement = r"$A$ and $S$ are exponential, with rates $\zeta (1 - r)$ and $\mu (1 - r)$."
    paper.claim("(2.6), marginals", Verdict.of_all(statement, symq.check(MODEL, marginals, **BIVARIATE)))
