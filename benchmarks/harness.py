"""What every benchmark shares: a row of the table, and ways to measure time and memory."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Row:
    """Our cost and the peer's from the same run, in one `unit`, and at most one target.

    `at_least=200`: the peer costs at least 200 times as much. `at_most=2`: we cost at most twice as much.
    `between=(92, 98)`: our own figure lies in that range. A peer may be a limit, or our own cost on another input.
    """

    work: str
    peer: str
    ours: float
    theirs: float
    unit: str = "s"
    at_least: float | None = None
    at_most: float | None = None
    between: tuple[float, float] | None = None

    @property
    def ratio(self) -> float:
        """In the direction of the target: ours over theirs, unless it is `at_least`."""
        return self.ours / self.theirs if self.at_least is None else self.theirs / self.ours

    @property
    def met(self) -> bool | None:
        """None for a row without a target."""
        if self.between is not None:
            return self.between[0] <= self.ours <= self.between[1]
        if self.at_least is not None:
            return self.ratio >= self.at_least
        return None if self.at_most is None else self.ratio <= self.at_most

    def cells(self) -> list[str]:
        ratio = f"{_figure(self.ratio)} times as {'much' if self.at_least is None else 'good'}"
        if self.between is not None:
            ratio, target = "", f"{self.between[0]:g} to {self.between[1]:g} {self.unit}"
        elif self.at_least is not None:
            target = f"at least {self.at_least:,g}"
        else:
            target = "" if self.at_most is None else f"at most {self.at_most:,g}"
        amounts = [_amount(value, self.unit) for value in (self.ours, self.theirs)]
        return [self.work, self.peer, *amounts, ratio, target, {True: "met", False: "not met", None: ""}[self.met]]


def table(rows: Iterable[Row]) -> str:
    """The rows as a Markdown table."""
    head = ["work", "beside", "symq", "the other", "ratio", "target", "result"]
    lines = [head, ["---"] * len(head), *(row.cells() for row in rows)]
    return "\n".join("| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |" for line in lines)


def _figure(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _amount(value: float, unit: str) -> str:
    if unit == "s" and value < 1:
        value, unit = (value * 1e3, "ms") if value >= 1e-3 else (value * 1e6, "µs")
    return f"{_figure(value)} {unit}".strip()


def cpu_seconds(work: Callable[[], object], repeat: int = 3) -> float:
    """The least CPU time, over all threads, of `repeat` calls."""
    times = []
    for _ in range(repeat):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


class Usage(NamedTuple):
    """What a whole process took: CPU time and peak resident memory."""

    seconds: float
    megabytes: float


# A child's peak memory starts at its parent's, so a small launcher stands between.
_LAUNCHER = """import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024))"""


def python_usage(arguments: Sequence[str | os.PathLike[str]], repeat: int = 1) -> Usage:
    """The least usage of `repeat` runs of `python ARGUMENTS`, such as `["-m", "symq", ...]` or `["-c", code]`."""
    command = [sys.executable, "-S", "-c", _LAUNCHER, sys.executable, *arguments]
    runs = [subprocess.check_output(command, text=True).split() for _ in range(repeat)]
    return Usage(*(min(map(float, column)) for column in zip(*runs, strict=True)))
