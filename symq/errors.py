"""The errors that symq raises on purpose. Each message names the cause and the way out."""

from collections.abc import Iterable
from difflib import get_close_matches


class SymqError(Exception):
    """Base of all of them; `status` is the exit status of the command."""

    status = 2


class InputError(SymqError, ValueError):
    """A model, measure, setting or file that cannot be read or is out of range."""


class UnstableError(InputError):
    """The model has no steady state, or breaks one of its `require` lines."""


class UnsolvableError(SymqError):
    """A model or measure outside the solvable classes."""


class PrecisionError(SymqError):
    """No digit of a value could be established."""


class VerificationError(SymqError):
    """An independent check disagrees with a result."""

    status = 1


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else lists them."""
    names = list(known)
    folded = {candidate.lower(): candidate for candidate in reversed(names)}
    near = get_close_matches(name.lower(), folded, n=1, cutoff=0.6)
    if near:
        return f"Did you mean {folded[near[0]]}?"
    return f"Choose from {', '.join(names)}." if names else "There is none to choose from."
