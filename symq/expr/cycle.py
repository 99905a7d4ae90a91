"""Time averages of a closed cycle of two servers, which have no closed form beyond two customers.

Each node ends in the same five arguments: the number of customers, the rate of the first server, the rate of the
exponential second server, and beta and rho of the first server's EARMA(1,1) sequence. Z is the number at the first
server and U its work.
"""

from symq.expr.base import argument
from symq.expr.functions import Special

# The solver's reach. Its clock ticks mu/(lam*(1 - rho)) times in a mean service, and its size is customers * ticks.
MOST_CUSTOMERS, MOST_RHO, MOST_TICKS, MOST_SIZE, LEAST_LOAD = 500, 0.999, 200, 5000, 1e-12
REACH = (
    f"customers <= {MOST_CUSTOMERS}, rho <= {MOST_RHO}, mu/lam >= {LEAST_LOAD}, "
    f"mu/(lam*(1 - rho)) <= {MOST_TICKS} and customers*mu/(lam*(1 - rho)) <= {MOST_SIZE}"
)


class CycleProbability(Special):
    """P[low <= Z <= high]."""

    keyword, signature, family = "cycle_probability", "eeeeeee", "cycle"
    low, high = argument(0), argument(1)


class CycleMean(Special):
    """E[function(Z)]."""

    keyword, signature, family = "cycle_mean", "feeeee", "cycle"
    function = argument(0)


class CycleWait(Special):
    """E[U], the mean virtual wait at the first server."""

    keyword, signature, family = "cycle_wait", "eeeee", "cycle"
