"""Section 3: the mean virtual wait, with two customers."""

from typing import Any

import sympy

import symq

from . import printed
from .notation import CYCLE, SPREAD
from .two import check

beta, rho, gamma = sympy.symbols("beta rho gamma")
_RANGES = {beta: (0, 1), rho: (0, 1)}
_SCALED: dict[str, Any] = {"customers": 2, "lam": "gamma*mu"}


def _behind(service: str) -> str:
    """The mean time that the other customer waits during a service of this length."""
    return f"({service} - (1 - exp(-mu*{service}))/mu)"


def add_to(paper: symq.Audit) -> None:
    paper.section("Two customers: the virtual wait")
    paper.text(
        r"""
        During a service of length $X$ the other customer waits for a mean time $X - (1 - e^{-\mu X})/\mu$. Each piece
        of the paper's sum is the throughput times the mean of some factor times that wait, which is a derivative of a
        joint transform. Below, $\gamma = \lambda/\mu$.
        """
    )
    paper.results("The mean virtual wait", CYCLE, ["E[U]"], customers=2)
    paper.definition("(3.1)", "It defines the virtual wait.")
    for label in ("(3.2)", "(3.3)"):
        paper.definition(label, "It is the ergodic theorem.")
    _pieces(paper)
    _sum(paper)
    _threshold(paper)
    _table(paper)


def _pieces(paper: symq.Audit) -> None:
    wait, last = _behind("X"), _behind("prev(X)")
    paper.claim("(3.4)", check(f"E[U] == throughput*(E[X^2]/2 + E[X*{last}])"))
    paper.definition("(3.5)", "It names the mean residual service, which (3.6) evaluates.")
    note = "The display is missing from the text used. This is the mean residual service that (3.12) needs."
    paper.claim("(3.6)", check(f"throughput*E[X^2]/2 == mu*(lam + mu)/(lam*{SPREAD})"), note=note)
    split = f"beta*E[epsilon*{last}] + (1 - beta)*(rho*E[prev(Abar)*{wait}] + (1 - rho)*E[epsilon*{wait}])"
    paper.claim("(3.7)", check(f"E[X*{last}] == {split}"))
    paper.claim("(3.8)", check(f"throughput*E[epsilon*{last}] == mu^2/(lam*{SPREAD})"))
    top = "3*lam^2 + 2*lam*mu + beta*(2*lam*mu + 2*mu^2 - lam^2) + beta^2*(-2*lam*mu - mu^2 - lam^2)"
    bottom = f"lam*{SPREAD}*(lam + mu)*(lam + beta*mu)"
    paper.claim("(3.9)", check(f"throughput*E[prev(Abar)*{wait}] == mu^2*({top})/({bottom})"))
    paper.definition("(3.10)", "It names the piece that (3.11) evaluates.")
    top, bottom = "lam*(1 + beta + beta^2) + mu*(beta + beta^2)", f"lam*{SPREAD}*(lam + mu*beta)"
    paper.claim("(3.11)", check(f"throughput*E[epsilon*{wait}] == mu^2*({top})/({bottom})"))


def _sum(paper: symq.Audit) -> None:
    def in_rates(power: int, start: str) -> symq.Verdict:
        bracket = f"{start} + beta*(-2*lam^2 + mu^2) - 2*beta^2*(lam + mu)^2"
        braces = f"beta*lam*(lam + mu) + beta^2*(lam + mu)^2 + rho*({bracket})"
        right = f"mu*lam + 2*mu^2 + (1 - beta)*mu^2/((lam + mu)*(lam + beta*mu))*({braces})"
        return check(f"(lam*{SPREAD})^({power})*E[U] == {right}")

    def in_ratio(start: str) -> symq.Verdict:
        bracket = f"{start} + beta*(-2*gamma^2 + 1) - 2*beta^2*(gamma + 1)^2"
        braces = f"beta*gamma*(gamma + 1) + beta^2*(gamma + 1)^2 + rho*({bracket})"
        right = f"{independent} + (1 - beta)/((gamma^2 + gamma + 1)*(gamma + 1)*(gamma + beta))*({braces})"
        verdict: symq.Verdict = symq.check(CYCLE, f"lam*E[U] == {right}", **_SCALED)
        return verdict

    independent = "(2 + gamma)/(gamma^2 + gamma + 1)"
    note = (
        r"There are two faults. The factor on the left has the exponent $-1$ in place of $1$, and the bracket that "
        r"multiplies $\rho$ starts with $2\lambda(\lambda + \mu)$ in place of $\lambda(2\lambda + \mu)$."
    )
    corrected = in_rates(1, "lam*(2*lam + mu)")
    paper.misprint("(3.12)", in_rates(-1, "2*lam*(lam + mu)"), corrected, inherited_by=["(3.13)", "(3.15)"], note=note)
    note = r"The bracket that multiplies $\rho$ starts with $\gamma(2\gamma + 1)$. Table 1 agrees with that."
    paper.misprint("(3.13)", in_ratio("2*gamma*(gamma + 1)"), in_ratio("gamma*(2*gamma + 1)"), note=note)
    paper.claim("(3.14)", symq.check(CYCLE, f"lam*E[U] == {independent}", beta=1, **_SCALED))
    longer = symq.check(CYCLE, f"lam*E[U] >= {independent}", **_SCALED)
    paper.claim("Dependence lengthens the wait", longer)


def _threshold(paper: symq.Audit) -> None:
    slope = sympy.factor(symq.derive(CYCLE, "lam*E[U]", **_SCALED).diff(rho))
    sign = sympy.cancel(slope * (gamma + beta) / (1 - beta))  # a quadratic in beta
    signs = [(sign.subs(beta, 0), ">"), (sign.subs(beta, 1), "<"), (sign.diff(beta, 2), "<")]
    parts = [symq.Verdict.of_identity(sympy.factor(value), 0, op, ranges=_RANGES) for value, op in signs]
    statement = r"There is a $\beta_0$ in $(0, 1)$ below which the wait grows with $\rho$, and above which it falls."
    note = r"The slope in $\rho$ has the sign of a concave function of $\beta$ that is positive at 0 and negative at 1."
    paper.claim("A threshold exists", symq.Verdict.of_all(statement, parts), note=note)

    def root(linear: sympy.Expr, constant: sympy.Expr) -> sympy.Expr:
        return (linear + sympy.sqrt(linear**2 + 8 * (gamma + 1) ** 2 * constant)) / (4 * (gamma + 1) ** 2)

    roots = root(-2 * gamma + 1, 2 * gamma * (gamma + 1)), root(-2 * gamma**2 + 1, gamma * (2 * gamma + 1))
    wrong, right = (symq.Verdict.of_identity(sign.subs(beta, each), 0) for each in roots)
    shown = r"The slope in $\rho$ vanishes where $-2(\gamma + 1)^2 \beta^2 + (%s)\beta + %s = 0$."
    statements = shown % (r"-2\gamma + 1", r"2\gamma(\gamma + 1)"), shown % (r"-2\gamma^2 + 1", r"\gamma(2\gamma + 1)")
    at_one = [float(each.subs(gamma, 1)) for each in roots]
    note = (
        r"Besides the constant term of (3.13), the middle coefficient lacks a square. "
        rf"At $\gamma = 1$ the printed equation gives {at_one[0]:.4f} and the corrected one {at_one[1]:.4f}."
    )
    paper.misprint("(3.15)", wrong, right, statements=statements, note=note)
    threshold = max(sympy.solve(sign.subs(gamma, 1), beta))
    verdict = symq.Verdict.of_table(r"$\beta_0 = .55$ at $\gamma = 1$.", {"the threshold": (".55", threshold)})
    paper.claim("Threshold at equal rates", verdict, "confirmed")


def _table(paper: symq.Audit) -> None:
    wait = symq.derive(CYCLE, "E[U]", customers=2, lam=1, mu=1)
    excess, cells, rows = wait - wait.subs(beta, 1), {}, []
    for memory, line in printed.TABLE_1.items():
        rows.append([memory])
        for weight, text in zip(printed.TABLE_1_BETAS, line.split(), strict=True):
            value = excess.subs({beta: sympy.Rational(weight), rho: sympy.Rational(memory)})
            cells[f"beta = {weight}, rho = {memory}"] = (text, value)
            rows[-1].append(f"{float(value):.4f} ({text})")
    caption = r"Table 1: what dependence adds to the mean virtual wait at $\lambda = \mu = 1$, exact and (printed)."
    paper.table(caption, [r"$\rho$", *(rf"$\beta = {weight}$" for weight in printed.TABLE_1_BETAS)], rows)
    statement = r"The excess of the mean virtual wait over the independent case, at $\lambda = \mu = 1$."
    paper.claim("Table 1", symq.Verdict.of_table(statement, cells), "confirmed")
    paper.claim("Independent wait in Table 1", symq.check(CYCLE, "E[U] == 1", customers=2, lam=1, mu=1, beta=1))
