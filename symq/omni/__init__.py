"""Krakowski's omni-calculus: equations that hold for the mean of an arbitrary function ψ of random variables.

>>> import sympy
>>> w, x, rho = variable("W"), variable("S"), sympy.Symbol("rho")
>>> Equation(psi(w), (1 - rho) * psi(0) + rho * psi(w + residual(x))).poisson(1).constant()
1 == 1
"""

from symq.omni.balancing import balance, drift, jump
from symq.omni.composition import Composition, decompose
from symq.omni.equation import Equation, renewal
from symq.omni.terms import mean, poisson, positive, psi, residual, variable

__all__ = [
    "Composition",
    "Equation",
    "balance",
    "decompose",
    "drift",
    "jump",
    "mean",
    "poisson",
    "positive",
    "psi",
    "renewal",
    "residual",
    "variable",
]
