"""Audit the papers: a verdict for each result, as printed.

  symq verify boxma-combe

A misprint on record is no failure. The exit status is 1 if a verdict differs from the one on record.
"""

import argparse
from typing import Any

from symq.cli.common import add_json, print_json, progress
from symq.cli.workers import add_jobs, workers
from symq.errors import VerificationError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    from symq.derivations import PAPERS

    parser.add_argument("papers", nargs="*", metavar="PAPER", help=f"{', '.join(PAPERS)} (default: all)")
    add_jobs(parser)
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    from symq.api.building import for_each_paper, paper_keys, records_of
    from symq.verification.records import surprises, tally

    keys = list(dict.fromkeys(paper_keys(args.papers)))
    with workers(args.jobs, len(keys)) as executor, progress(f"auditing {', '.join(keys)}"):
        audits = for_each_paper(records_of, keys, executor)
    everything = [record for records in audits for record in records]
    if args.json:
        print_json(everything)
    else:
        tables = ("\n".join([f"{key}: {tally(each)}", *_lines(each)]) for key, each in zip(keys, audits, strict=True))
        print("\n\n".join(tables))
    if found := surprises(everything):
        raise VerificationError("\n".join(found))
    return 0


def _lines(records: list[dict[str, Any]]) -> list[str]:
    width = min(max((len(record["label"]) for record in records), default=0), 36)
    lines = []
    for record in records:
        lines.append(f"  {record['label']:{width}}  {record['verdict']:11}{record['evidence']}")
        if correction := record.get("correction"):
            lines.append(f"  {'  as corrected':{width}}  {correction['verdict']:11}{correction['statement']}")
        if record.get("inherited_by"):
            lines.append(f"  {'  inherited by':{width}}  {', '.join(record['inherited_by'])}")
    return lines
