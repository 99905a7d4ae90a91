"""Estimate measures by simulation, with 95% intervals.

  symq simulate mg1 'E[W]' 'P[W > 5]' --set lam=0.8 --set 'S=Lognormal(-0.5, 1)'

It runs the model's definition, so it also serves models that have no formula.
"""

import argparse
import sys

from symq.cli.common import add_json, add_model, print_json, progress, settings_of
from symq.cli.workers import add_workers, workers


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    parser.add_argument("measures", nargs="+", metavar="MEASURE", help="such as E[W] or quantile[W, 0.99]")
    parser.add_argument(
        "--samples", type=number, default=1_000_000, metavar="N", help="steps (customers) to measure (default: 1e6)"
    )
    parser.add_argument(
        "--seed", type=int, default=0, metavar="N", help="the same seed gives the same run (default: 0)"
    )
    add_workers(parser, "processes; the results do not depend on it", default=1)
    add_json(parser)


def number(text: str) -> float:
    """A count, which may be written 1e7 or 10,000,000."""
    value = float(text.replace(",", ""))
    return int(value) if value.is_integer() else value


def run(args: argparse.Namespace) -> int:
    from symq.api.loading import prepare
    from symq.api.simulation import simulate

    model = prepare(args.model, args.measures, settings_of(args))[0]
    with workers(args.workers) as executor, progress("simulating"):
        estimates = simulate(model, args.measures, samples=args.samples, seed=args.seed, executor=executor)
    results = list(zip(args.measures, estimates, strict=True))
    if args.json:
        keys = ("value", "low", "high", "samples", "warm_up", "seed", "warnings")
        print_json([{"measure": text, **{key: getattr(each, key) for key in keys}} for text, each in results])
    else:
        width = max(map(len, args.measures))
        for text, each in results:
            print(f"{text:{width}} = {each}")
    sys.stdout.flush()
    for text, each in results:
        for warning in each.warnings:
            print(f"symq: warning: {text}: {warning}", file=sys.stderr)
    return 0
