"""At a single arrival rate the gap can be exponential: the service laws that make it so."""

import sympy

import symq

from .gap import MODEL, lam

c, k, s = sympy.symbols("c k s")


def add_to(paper: symq.Audit) -> None:
    paper.section("When is the gap exponential?")
    paper.text(
        r"""
        Falin shows that no law of service makes the gap exponential at every $\lambda$. At a single $\lambda$ some
        do. With $c = (1 - \rho)/\beta(\lambda)$, the transform of the gap inverts to
        $P[G \le x] = (1 - c e^{-\lambda x}) B(x)$, where $B$ is the distribution function of service. So the gap is
        exponential only if $B(x) = (1 - e^{-\lambda x})/(1 - c e^{-\lambda x})$. This is the exponential law of rate
        $k \lambda$, with $k = 1, 2, \dots$ drawn with probability $(1 - c) c^{k - 1}$. Every $0 < c < 1$ will do, and
        the load $\rho = -(1 - c) \log(1 - c)/c$ then takes every value between 0 and 1.
        """
    )
    points = {"LST[S](s)": s, "LST[S](s + lam)": s + lam, "LST[S](lam)": lam}
    phase = {symq.parse(MODEL, text): k * lam / (k * lam + point) for text, point in points.items()}
    mean, at_lam = symq.parse(MODEL, "E[S]"), symq.parse(MODEL, "LST[S](lam)")
    constant = (lam * mean + c * at_lam).xreplace({mean: 1 / (k * lam), **phase})
    transform = sympy.cancel(symq.derive(MODEL, "LST[G](s)").xreplace({mean: (1 - c * at_lam) / lam})).xreplace(phase)
    parts = [
        *_averages_to(constant, sympy.S.One, rest=c + (1 - c) / k),
        *_averages_to(transform, lam / (lam + s), rest=1 - c * s / (lam + s) - (1 - c) * s / (k * lam + s)),
    ]
    statement = (
        r"If service is exponential at rate $k \lambda$ with probability $(1 - c) c^{k - 1}$, then "
        r"$(1 - \rho)/\beta(\lambda) = c$ and $E[e^{-sG}] = \lambda/(\lambda + s)$."
    )
    note = "Both sums over $k$ telescope."
    paper.claim("Exponential gaps", symq.Verdict.of_all(statement, parts), note=note)


def _averages_to(term: sympy.Expr, total: sympy.Expr, rest: sympy.Expr) -> list[symq.Verdict]:
    """That (1 - c) c^(k - 1) term sums to c^(k - 1) rest from k on, for a bounded rest, and so to `total`."""
    step = symq.Verdict.of_identity((1 - c) * term, rest - c * rest.subs(k, k + 1))
    return [step, symq.Verdict.of_identity(rest.subs(k, 1), total)]
