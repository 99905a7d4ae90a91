"""The models, and the paper's quantities in their language."""

SEQUENCE, CYCLE = "earma", "cyclic-earma"
SPREAD = "(lam^2 + lam*mu + mu^2)"


def shares(customers: int) -> list[str]:
    """The measures nu(0) to nu(N)."""
    return [f"P[Z = {count}]" for count in range(customers + 1)]
