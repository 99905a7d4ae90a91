"""Run the benchmarks and print their table: python -m benchmarks [TOPIC...]"""

import argparse
import os
import pkgutil
import sys
from importlib import import_module
from pathlib import Path

from benchmarks.harness import Row, table

TOPICS = sorted(
    {module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])} - {"__main__", "harness"}
)


def main() -> int:
    """Status 1 if a topic lacks its peer. A target that is not met is a result, not a failure."""
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("topics", nargs="*", metavar="TOPIC", help=f"any of {', '.join(TOPICS)}; all by default")
    topics = parser.parse_args().topics or TOPICS
    if unknown := [topic for topic in topics if topic not in TOPICS]:
        parser.error(f"unknown topic {unknown[0]}. Choose from {', '.join(TOPICS)}.")
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):  # idle BLAS threads would count as CPU time
        os.environ.setdefault(variable, "1")
    rows: list[Row] = []
    status = 0
    for topic in topics:
        print(f"measuring {topic}", file=sys.stderr)
        try:
            rows += import_module(f"benchmarks.{topic}").measure()
        except ModuleNotFoundError as error:
            print(f"{topic} needs {error.name}. Install the peers with `uv sync --extra bench`.", file=sys.stderr)
            status = 1
    print(table(rows))
    return status


if __name__ == "__main__":
    sys.exit(main())
