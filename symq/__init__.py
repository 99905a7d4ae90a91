"""Derive, verify and generate code for results in queueing theory.

The names load on first use, so that `symq --help` does not wait for SymPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from symq.errors import InputError, PrecisionError, SymqError, UnsolvableError, UnstableError, VerificationError

if TYPE_CHECKING:
    from symq import omni
    from symq.api.checking import Audit, Verdict, build, check, verify
    from symq.api.codegen import codegen
    from symq.api.formulas import Derivation, derive, explain
    from symq.api.loading import Model, load, models, parse
    from symq.api.reports import latex, plot, report
    from symq.api.simulation import Estimate, simulate
    from symq.api.sweeps import Sweep, sweep
    from symq.api.values import evaluate

__version__ = "0.1.0"
__all__ = [
    "Audit",
    "Derivation",
    "Estimate",
    "InputError",
    "Model",
    "PrecisionError",
    "Sweep",
    "SymqError",
    "UnsolvableError",
    "UnstableError",
    "Verdict",
    "VerificationError",
    "build",
    "check",
    "codegen",
    "derive",
    "evaluate",
    "explain",
    "latex",
    "load",
    "models",
    "omni",
    "parse",
    "plot",
    "report",
    "simulate",
    "sweep",
    "verify",
]

_HOMES = {
    "checking": ("Audit", "Verdict", "build", "check", "verify"),
    "codegen": ("codegen",),
    "formulas": ("Derivation", "derive", "explain"),
    "loading": ("Model", "load", "models", "parse"),
    "reports": ("latex", "plot", "report"),
    "simulation": ("Estimate", "simulate"),
    "sweeps": ("Sweep", "sweep"),
    "values": ("evaluate",),
}


def __getattr__(name: str) -> Any:
    if name == "omni":
        return import_module("symq.omni")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"symq.api.{home}"), name)
    raise AttributeError(f"module 'symq' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
