"""Write a report on a model or a paper, as .tex, .pdf or .html.

symq report mg1 'E[W]' 'P[W > t]' --set lam=0.8 --set 'S=Erlang(2, mean=1)' -o mg1.pdf
symq report falin -o falin.html
"""

import argparse

from symq.cli.common import add_model, progress, settings_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser, "a built-in model, the path of a .symq file, or a paper")
    parser.add_argument("measures", nargs="*", metavar="MEASURE", help="by default, the usual ones of each variable")
    parser.add_argument("-o", "--output", required=True, metavar="FILE", help="its ending chooses the format")


def run(args: argparse.Namespace) -> int:
    from symq.api.reports import report

    with progress("writing the report"):
        path = report(args.model, args.measures, args.output, **settings_of(args))
    print(f"wrote {path}")
    return 0
