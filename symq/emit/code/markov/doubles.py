"""The arithmetic of the numpy target."""

from symq.numeric.markov.arithmetic import Arithmetic


def arithmetic() -> Arithmetic:
    """Doubles."""
    return Arithmetic()
