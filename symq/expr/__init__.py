"""The SymPy nodes that every stage shares: random expressions, measures and non-elementary functions."""

from symq.expr import cycle, distribution, markov

__all__ = ["cycle", "distribution", "markov"]  # imported here so that the reader knows every Special node
