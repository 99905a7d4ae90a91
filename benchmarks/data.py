"""Reading a long trace exactly, beside a bare loop that reads it in doubles."""

import csv
import random
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import symq
from benchmarks.harness import Row, cpu_seconds

ROWS = 1_000_000


def measure() -> list[Row]:
    rng, rows = random.Random(1), []
    with TemporaryDirectory() as folder:
        path = Path(folder, "trace.csv")
        for decimals in (3, 9):
            path.write_text("job,seconds\n" + "".join(f"{n},{rng.expovariate(1):.{decimals}f}\n" for n in range(ROWS)))
            ours = cpu_seconds(partial(symq.load, "mg1", S=f'Empirical("{path.as_posix()}", column="seconds")'), 1)
            work = f"loading a trace of a million rows with {decimals} decimals"
            rows.append(Row(work, "`csv.DictReader` and `float`", ours, cpu_seconds(partial(_plainly, path), 1)))
    return rows


def _plainly(path: Path) -> list[float]:
    with path.open(newline="") as file:
        return [float(row["seconds"]) for row in csv.DictReader(file)]
