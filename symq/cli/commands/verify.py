"""Audit the papers: a verdict for each result, as printed.

  symq verify boxma-combe

A misprint on record is no failure. The exit status is 1 if a verdict differs from the one on record.
"""

import argparse
from typing import Any

from symq.api.derivations import derivations
from symq.cli.common import add_json, print_json, progress
from symq.cli.workers import add_workers, workers
from symq.errors import VerificationError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    papers = derivations().PAPERS
    parser.add_argument("papers", nargs="*", metavar="PAPER", help=f"{', '.join(papers)} (default: all)")
    add_workers(parser, "papers at a time", default=None)
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    from symq.api.building import for_each_paper, paper_keys, records_of
    from symq.verification.records import surprises, tally

    keys = list(dict.fromkeys(paper_keys(args.papers)))
    with workers(args.workers, len(keys)) as executor, progress(f"auditing {', '.join(keys)}"):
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
    """A line for each statement. One that does not hold is spelled out, with its correction."""
    from symq.verification.plain import plain

    width = min(max((len(plain(record["label"])) for record in records), default=0), 30)
    lines = []
    for record in records:
        lines.append(f"  {plain(record['label']):{width}}  {record['verdict']:11}{plain(record['evidence'])}")
        details = {"as printed": record["statement"]} if record["verdict"] in ("refuted", "undecided") else {}
        if correction := record.get("correction"):
            details["note"] = record.get("note", "")
            details["corrected"] = f"{correction['statement']} ({correction['verdict']})"
            details["inherited by"] = ", ".join(record["inherited_by"])
        lines += [f"      {name}: {plain(text)}" for name, text in details.items() if text]
    return lines
