"""Whole processes: a high moment beside plain SymPy, and a number beside SymPy's import."""

from benchmarks.harness import Row, python_usage

# Pollaczek-Khinchine, with the service transform as a polynomial in its moments: `series` gets that form right.
_PLAIN_SYMPY = """
from sympy import factor, factorial, series, symbols
s, lam = symbols("s lam")
m = (1, *symbols("m1:10"))
service = sum(m[k] * (-s) ** k / factorial(k) for k in range(10))
wait = (1 - lam * m[1]) * s / (s - lam + lam * service)
print(factor(series(wait, s, 0, 9).coeff(s, 8) * factorial(8)))
"""


def measure() -> list[Row]:
    def seconds(*arguments: str) -> float:
        return python_usage(arguments, repeat=3).seconds

    derive = seconds("-m", "symq", "derive", "mg1", "E[W^20]")
    evaluate = seconds("-m", "symq", "eval", "mg1", "E[W]", "--set", "lam=0.8", "--set", "S=Exp(1)")
    return [
        Row("`symq derive mg1 'E[W^20]'`", "plain SymPy, 8th moment", derive, seconds("-c", _PLAIN_SYMPY), at_most=1),
        Row("`symq eval mg1 'E[W]'`", "`import sympy`", evaluate, seconds("-c", "import sympy"), at_most=2),
    ]
