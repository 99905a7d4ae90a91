"""Judge a formula of your own: proved, confirmed, simulated, refuted or undecided.

  symq check mg1 'E[W] == lam*E[S^2]/(2*(1 - rho))' 'E[W] <= E[S]'

The exit status is 1 if a claim is refuted or undecided.
"""

import argparse

from symq.cli.common import add_json, add_model, print_json, progress, settings_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    parser.add_argument("claims", nargs="+", metavar="CLAIM", help="left == right, or an inequality")
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    from symq.api.checking import check
    from symq.verification.records import verdict_record

    with progress("checking"):
        verdicts = check(args.model, args.claims, **settings_of(args))
    judged = list(zip(args.claims, verdicts, strict=True))
    if args.json:
        print_json([{"claim": claim, **verdict_record(verdict)} for claim, verdict in judged])
    else:
        for claim, verdict in judged:
            print(f"{verdict.outcome:11}{claim}\n{'':11}{verdict.evidence}")
    return int(not all(verdicts))
