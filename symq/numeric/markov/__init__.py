"""Numbers for the queue that a Markov chain modulates.

`columns` evaluates the nodes that need only the chain and the laws, exactly where it can. `nodes` evaluates those of
the queue with the solver in the other modules, which generated code holds a copy of.
"""

from symq.expr.functions import Special
from symq.numeric.markov import columns
from symq.numeric.numbers import Number
from symq.numeric.scope import Scope


def evaluate(node: Special, scope: Scope) -> Number:
    """The value of a node of the family "markov"."""
    if type(node) in columns.RULES:
        return columns.RULES[type(node)](node, scope)
    from symq.numeric.markov import nodes  # NumPy and SciPy load only now

    return nodes.evaluate(node, scope)
