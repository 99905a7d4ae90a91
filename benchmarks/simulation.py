"""The simulator: its speed beside Ciw, and its memory."""

import symq
from benchmarks.harness import Row, cpu_seconds, python_usage

CUSTOMERS, PEER_CUSTOMERS = 50_000_000, 100_000


def measure() -> list[Row]:
    return [_speed(), _memory()]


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
