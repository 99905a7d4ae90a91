"""Evaluate measures. Every digit shown is right.

symq eval mg1 'E[W]' 'quantile[W, 0.99]' --set lam=0.8 --set 'S=Det(1)'
symq eval mg1 'E[W]' --set 'S=Det(1)' --sweep lam=0.1:0.95:0.05 --plot wait.png
symq eval mg1 'P[W > t]' --set lam=0.8 --set 'S=Det(1)' --plot tail.png --simulate
"""

import argparse
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from symq.cli.common import add_json, add_model, pairs, print_json, progress, settings_of
from symq.cli.workers import add_workers, workers
from symq.errors import InputError

if TYPE_CHECKING:
    from symq.api.sweeps import Row


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    parser.add_argument("measures", nargs="+", metavar="MEASURE", help="such as 'E[W]' or 'P[W > 2]'")
    parser.add_argument("--digits", type=int, default=12, metavar="N", help="significant digits (default: 12)")
    parser.add_argument(
        "--sweep", action="append", default=[], metavar="NAME=A:B:STEP", help="vary a name over a range or a list"
    )
    add_workers(parser, "processes that share a sweep", default=1)
    parser.add_argument("--plot", metavar="FILE", help="draw a sweep or a distribution: .png, .svg or .pdf")
    parser.add_argument("--simulate", action="store_true", help="add simulation intervals to the plot")
    parser.add_argument("--csv", action="store_true", help="print CSV")
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    if args.csv and args.json:
        raise InputError("--csv and --json are both given. Keep one.")
    if args.simulate and not args.plot:
        raise InputError("--simulate adds intervals to a plot. Add --plot FILE, or use symq simulate.")
    if args.sweep:
        _sweep(args)
    elif args.plot:
        _plot(args, args.model, args.measures, **settings_of(args))
    else:
        _values(args)
    return 0


def _values(args: argparse.Namespace) -> None:
    from symq.api.loading import prepare
    from symq.api.values import check_digits, values_of
    from symq.cli.tables import print_csv

    check_digits(args.digits)
    with progress("evaluating"):
        model, exprs = prepare(args.model, args.measures, settings_of(args))
        results = list(zip(args.measures, values_of(model, exprs, args.digits), strict=True))
    if args.json:
        print_json(
            [{"measure": text, "value": each.text, "digits": each.digits, "note": each.note} for text, each in results]
        )
    elif args.csv:
        print_csv(["measure", "value", "note"], [[text, each.text, each.note] for text, each in results])
    else:
        for text, each in results:
            print(f"{text} = {each.text}" + (f"  ({each.note})" if each.note else ""))


def _sweep(args: argparse.Namespace) -> None:
    from symq.api.sweeps import sweep
    from symq.cli.tables import decimal, print_csv, print_table

    if args.plot:
        from symq.api.reports import check_plot_path

        check_plot_path(args.plot)
    over = pairs(args.sweep, "--sweep NAME=FIRST:LAST:STEP, as in --sweep lam=0.1:0.9:0.1")
    with progress("sweeping"), workers(args.workers, args.workers) as executor:
        result = sweep(args.model, args.measures, over, digits=args.digits, executor=executor, **settings_of(args))
    header, points = [*result.names, *args.measures], [list(map(decimal, row.point.values())) for row in result.rows]
    rows = list(zip(points, result.rows, strict=True))
    if args.json:
        print_json(
            [
                {
                    "measure": measure,
                    "at": dict(zip(result.names, point, strict=True)),
                    "value": text or None,
                    "note": row.note,
                }
                for point, row in rows
                for measure, text in zip(args.measures, _numbers(row), strict=True)
            ]
        )
    elif args.csv:
        print_csv([*header, "note"], [[*point, *_numbers(row), row.note] for point, row in rows])
    else:
        notes = ["" if "unstable" in row.texts else row.note for row in result.rows]
        print_table(header, [[*point, *row.texts] for point, row in rows], notes)
    if args.plot:
        _plot(args, result, ())


def _numbers(row: "Row") -> list[str]:
    return ["" if value is None else text for value, text in zip(row.values, row.texts, strict=True)]


def _plot(args: argparse.Namespace, subject: Any, measures: Sequence[str], /, **settings: Any) -> None:
    from symq.api.reports import plot

    with progress("plotting"):
        plot(subject, measures, path=args.plot, simulate=args.simulate, **settings)
    print(f"wrote {args.plot}", file=sys.stderr if args.json or args.csv else sys.stdout)
