"""Time averages of a cycle from its law at departures, in any kind of number. Generated code carries a copy.

With L the number that a departure leaves and A the autoregressive part just then, `left[l]` is P[L = l] and
`part[l]` is lam*E[A; L = l]. `lost` is mu times the mean time, in one service, that the second server is empty.
"""

from collections.abc import Sequence
from typing import Any


def cycle_count_law(left: Sequence[Any], lost: Any, load: Any) -> list[Any]:
    """P[Z = i], by level crossing: arrivals that find i balance departures that leave i."""
    return [share / (load + left[0]) for share in (*left, lost)]


def cycle_scaled_work(left: Sequence[Any], part: Sequence[Any], lost: Any, load: Any, beta: Any, rho: Any) -> Any:
    """lam*E[U]: the residual service, and the queued services, whose means are linear in A."""
    shares, weighted = [*left, lost], [0 * load] * (len(left) + 1)
    weighted[-1] = load * (1 + beta * (1 - rho) + (1 - beta) * rho)
    above = part_above = 0 * load
    for level in reversed(range(1, len(left))):  # level crossing again, weighted by A
        weighted[level] = part[level] + (1 - rho) * (part_above - above)
        weighted[-1] -= weighted[level]
        above, part_above = above + left[level], part_above + part[level]
    total, memory = load, 0 * load
    for queued, (share, weight) in enumerate(zip(shares[2:], weighted[2:], strict=True), 1):
        memory = rho * memory + 1 - beta
        total = total + queued * share + memory * (weight - share)
    return total / (load + left[0])
