"""The simulator: its speed beside Ciw, its memory, and how often its intervals cover the exact value."""

from math import exp, log

import symq
from benchmarks.harness import Row, cpu_seconds, python_usage

CUSTOMERS, PEER_CUSTOMERS = 50_000_000, 100_000
SEEDS = 300


def measure() -> list[Row]:
    return [_speed(), _memory(), *_coverage(0.5, 100_000), *_coverage(0.95, 1_000_000)]


def _speed() -> Row:
    import ciw

    def peer() -> float:
        network = ciw.create_network(
            arrival_distributions=[ciw.dists.Exponential(0.8)],
            service_distributions=[ciw.dists.Exponential(1)],
            number_of_servers=[1],
        )
        ciw.seed(1)
        simulation = ciw.Simulation(network)
        simulation.simulate_until_max_customers(PEER_CUSTOMERS)
        records = simulation.get_all_records()
        return sum(record.waiting_time for record in records) / len(records)

    ours = cpu_seconds(lambda: symq.simulate("mg1", "E[W]", samples=CUSTOMERS, lam=0.8, S="Exp(1)"))
    work = "simulating M/M/1 at ρ = 0.8, for each million customers"
    return Row(work, "Ciw", ours * 1e6 / CUSTOMERS, cpu_seconds(peer) * 1e6 / PEER_CUSTOMERS, at_least=200)


def _memory() -> Row:
    command = ["-m", "symq", "simulate", "mg1", "E[W]", "--set", "lam=0.8", "--set", "S=Exp(1)", "--samples"]
    large, small = (python_usage([*command, samples]).megabytes for samples in ("3e8", "1e6"))
    return Row("peak memory simulating 3·10⁸ customers", "10⁶ customers", large, small, "MB", at_most=1.2)


def _coverage(load: float, samples: int) -> list[Row]:
    """M/M/1 with unit service has P[W > t] = load * exp(-(1 - load) t)."""
    idle = 1 - load
    exact = {
        "E[W]": load / idle,
        "Var[W]": load * (2 - load) / idle**2,
        f"P[W > {3 / idle:.0f}]": load * exp(-3),
        "quantile[W, 0.99]": log(100 * load) / idle,
    }
    model = symq.load("mg1", lam=load, S="Exp(1)")
    runs = [symq.simulate(model, list(exact), samples=samples, seed=seed) for seed in range(SEEDS)]
    return [
        Row(
            f"intervals that cover `{measure}`: M/M/1 at ρ = {load}, {samples:,} samples, {SEEDS} seeds",
            "their stated level",
            100 * sum(each.low <= value <= each.high for each in estimates) / SEEDS,
            95,
            "%",
            between=(92, 98),
        )
        for (measure, value), estimates in zip(exact.items(), zip(*runs, strict=True), strict=True)
    ]
