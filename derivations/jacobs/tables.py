"""Section 4: Tables 2 and 3, and what the text says of them."""

from decimal import Decimal
from math import sqrt
from typing import Any

import symq

from .notation import CYCLE, shares
from .printed import TABLE_2, TABLE_3, Cell

_CASE = {"customers": 5, "lam": 1, "mu": 1}
_FIRST = ("0.1", "0.9")  # beta and rho of server 1 in Table 3
_SAMPLES, _RUN = 2_000_000, 10_000  # services in our simulation, and in one of the paper's runs
_HEADER = [rf"$\nu({count})$" for count in range(6)]
# Equal rates make nu(0) = nu(5), which gives these two a far smaller variance than E[Z] and P[Z = 0] have.
_MEAN = "E[Z] - 3*(P[Z = 5] - P[Z = 0])"
_ENDS = "(P[Z = 0] + P[Z = 5])/2"

Key = tuple[str, str]


def add_to(paper: symq.Audit) -> None:
    exact = {key: symq.evaluate(CYCLE, [*shares(5), "E[Z]"], beta=key[0], rho=key[1], **_CASE) for key in TABLE_2}
    _table_2(paper, exact)
    _remarks_2(paper, exact)
    _table_3(paper, exact[_FIRST][0])


def _name(key: Key, mark: str = "") -> str:
    return f"beta{mark} = {key[0]}, rho{mark} = {key[1]}"


def _pairs(keys: list[Key]) -> str:
    return ", ".join(f"({beta}, {rho})" for beta, rho in keys)


def _total(cells: list[Cell]) -> Decimal:
    return sum((Decimal(cell.value) for cell in cells), Decimal(0)).normalize()


def _is_outside(cell: Cell, value: Any) -> bool:
    return abs(float(value) - float(cell.value)) > float(cell.deviation)


def _table_2(paper: symq.Audit, exact: dict[Key, list[Any]]) -> None:
    rows, cells, outside = [], {}, []
    for key, line in TABLE_2.items():
        values = exact[key][:6]
        shown = [
            f"{float(value):.4f}" + "*" * _is_outside(cell, value) for cell, value in zip(line, values, strict=True)
        ]
        rows += [[*key, *shown, "1"], ["", "", *map(str, line), str(_total(line))]]
        for count, (cell, value) in enumerate(zip(line, values, strict=True)):
            middle, half = float(cell.value), 1.96 * float(cell.deviation)
            cells[f"P[Z = {count}] at {_name(key)}"] = (value, (middle - half, middle + half))
            outside += [(key, count, cell, value)] * _is_outside(cell, value)
    caption = (
        r"Table 2: five customers and $\lambda = \mu = 1$. Under each exact row are the paper's estimates and standard "
        "deviations. A star marks a value more than one deviation from its estimate."
    )
    paper.table(caption, [r"$\beta$", r"$\rho$", *_HEADER, "sum"], rows)
    listed = "; ".join(
        rf"$\nu({i})$ at {_pairs([key])} is {float(x):.4f} against {cell}" for key, i, cell, x in outside
    )
    cut = sum(0 <= Decimal(str(value)) - Decimal(cell.value) < Decimal("0.01") for _, _, cell, value in outside)
    paper.text(
        rf"""
        Of the {len(cells)} exact values, {len(outside)} lie more than one printed deviation from their estimates. By
        $(\beta, \rho)$: {listed}. In {cut} of them the estimate is the exact value cut off after two digits.
        """
    )
    totals: dict[Decimal, list[Key]] = {}
    for key, line in TABLE_2.items():
        totals.setdefault(_total(line), []).append(key)
    sums = "; ".join(f"{total} at {_pairs(keys)}" for total, keys in sorted(totals.items()) if total != 1)
    paper.text(f"These printed rows do not sum to 1: {sums}. Six entries rounded to two digits can be off by 0.03.")
    statement = "The estimates of the law of $Z$, within their standard deviations."
    note = "Here the simulation is the paper's, and the exact values are symq's."
    paper.claim("Table 2", symq.Verdict.of_simulation(statement, cells), "simulated", note=note)


def _remarks_2(paper: symq.Audit, exact: dict[Key, list[Any]]) -> None:
    dependent = [{"beta": beta, "rho": rho} for beta, rho in exact if (beta, rho) != ("0", "0")]
    verdict = symq.Verdict.of_routes(
        "In each row of Table 2 with dependence, each server is idle more often than without.",
        lambda beta, rho: [exact[beta, rho][0], exact[beta, rho][5]],
        lambda beta, rho: exact["0", "0"][0],
        dependent,
        ">",
    )
    paper.claim("More idle time", verdict, "confirmed")

    def means(higher: list[Key]) -> symq.Verdict:
        statement = rf"$E[Z]$ is 2.5 in Table 2, except for 2.6 at $(\beta, \rho)$ = {_pairs(higher)}."
        cells = {_name(key): ("2.6" if key in higher else "2.5", values[6]) for key, values in exact.items()}
        return symq.Verdict.of_table(statement, cells)

    omitted, listed = ("0", "0.5"), ("0.1", "0.5")
    wrong, right = (means(sorted([("0", "0.9"), key, ("0.1", "0.9")])) for key in (listed, omitted))
    own = sum(count * float(cell.value) for count, cell in enumerate(TABLE_2[omitted]))
    note = (
        f"The exact mean is {float(exact[omitted][6]):.4f} at {_pairs([omitted])}, where the printed row sums to "
        f"{_total(TABLE_2[omitted])} and gives {own:.2f}. At {_pairs([listed])} it is {float(exact[listed][6]):.4f}, "
        "near enough to 2.55 for the paper's sampling error to explain the difference."
    )
    paper.misprint("Mean queue in Table 2", wrong, right, "confirmed", note=note)


def _widened(estimate: symq.Estimate, rounding: float) -> tuple[float, float]:
    return estimate.low - rounding, estimate.high + rounding


def _table_3(paper: symq.Audit, one_server: Any) -> None:
    paper.section("Table 3, by simulation")
    settings: dict[str, Any] = {**_CASE, "beta": _FIRST[0], "rho": _FIRST[1], "samples": _SAMPLES, "seed": 1}
    measures = [*shares(5), _MEAN, _ENDS]
    runs = {key: symq.simulate(CYCLE, measures, beta2=key[0], rho2=key[1], **settings) for key in TABLE_3}
    rows, cells, ratios = [], {}, []
    for key, line in TABLE_3.items():
        halves = [(each.high - each.low) / 2 for each in runs[key][:6]]
        rows += [[*key, *(f"{each.value:.4f}" for each in runs[key][:6])]]
        rows += [["", "", *(f"± {half:.4f}" for half in halves)], ["", "", *map(str, line)]]
        for count, (cell, half) in enumerate(zip(line, halves, strict=True)):
            cells[f"P[Z = {count}] at {_name(key, '2')}"] = (float(cell.value), _widened(runs[key][count], 0.0005))
            ratios.append(float(cell.deviation) / (half / 1.96 * sqrt(_SAMPLES / _RUN)))
    paper.text(
        rf"""
        With dependence at both servers symq has no exact method. The printed deviations are {min(ratios):.1f} to
        {max(ratios):.1f} times what this simulation gives for one run of {_RUN:,} services. So they describe a single
        run, and the paper's means over 750 runs are far more precise than they suggest.
        """
    )
    caption = (
        rf"Table 3: server 1 has $\beta = 0.1$ and $\rho = 0.9$. Estimates from {_SAMPLES:,} services, the half-widths "
        "of their 95% intervals, then the paper's estimates and standard deviations."
    )
    paper.table(caption, [r"$\beta_2$", r"$\rho_2$", *_HEADER], rows)
    table = symq.Verdict.of_simulation("The estimates of the law of $Z$ with dependence at both servers.", cells)
    paper.claim("Table 3", table, "simulated", note="The intervals are widened by the rounding of the printed values.")
    statement = "In each row of Table 3, each server is idle more often than with dependence at server 1 alone."
    above = symq.Verdict.of_routes(
        statement, lambda: [run[7].low for run in runs.values()], lambda: one_server, [{}], ">"
    )
    note = f"Each 95% interval lies above the exact {float(one_server):.4f}."
    paper.claim("More idle time still", symq.Verdict.of_all(statement, [table, above]), "simulated", note=note)
    _mean_3(paper, {key: run[6] for key, run in runs.items()})


def _mean_3(paper: symq.Audit, means: dict[Key, symq.Estimate]) -> None:
    stated, own = {}, {}
    for key, estimate in means.items():
        middle = 2.5 if key == _FIRST else 2.6
        nearest = min(max(estimate.value, middle - 0.05), middle + 0.05)  # of the numbers that round to it
        stated[_name(key, "2")] = (nearest, estimate)
        nu = [float(cell.value) for cell in TABLE_3[key]]
        own[_name(key, "2")] = (2.5 + 1.5 * (nu[4] - nu[1]) + (nu[3] - nu[2]) / 2, _widened(estimate, 0.002))
    wrong = symq.Verdict.of_simulation("$E[Z]$ is 2.6, 2.6 and 2.5 in the rows of Table 3.", stated)
    values = ", ".join(f"{value:.3f}" for value, _ in own.values())
    right = symq.Verdict.of_simulation(f"$E[Z]$ is {values} in those rows, as their own entries give.", own)
    note = r"The middle row's mean rounds to 2.5. The sentence names $\beta_2$ twice; the second is read as $\rho_2$."
    paper.misprint("Mean queue in Table 3", wrong, right, "simulated", note=note)
