"""Derive and verify every paper, and write its code, report and audit.

  symq build --out generated

Nothing is written unless everything passes, and a file that symq did not write is never touched.
"""

import argparse
import shlex
import sys
import textwrap
from typing import TYPE_CHECKING

from symq.cli.common import progress
from symq.cli.workers import add_workers, workers

if TYPE_CHECKING:
    from symq.api.building import Paper


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", default="generated", metavar="DIR", help="the folder (default: generated)")
    parser.add_argument("--check", action="store_true", help="write nothing; list what is stale, and exit 1 if any is")
    add_workers(parser, "papers at a time", default=None)


def run(args: argparse.Namespace) -> int:
    from symq.api.building import build, paper_keys
    from symq.verification.finding import counted

    waiting = paper_keys(())
    with workers(args.workers, len(waiting)) as executor, progress(f"to do: {', '.join(waiting)}") as show:

        def done(paper: "Paper") -> None:
            waiting.remove(paper.key)
            show(f"to do: {', '.join(waiting)}")
            if waiting and not sys.stderr.isatty():  # a log gets lines in place of the spinner
                print(f"{paper.key} is done; to do: {', '.join(waiting)}", file=sys.stderr, flush=True)

        built = build(args.out, args.check, executor=executor, progress=done)
    for paper in built.papers:
        print(_summary(paper))
    if any(paper.without_c for paper in built.papers):
        print("The C files are left as they are: there is no C compiler to measure them with. Install gcc or clang.")
    if built.others:
        print(f"Not part of the build, and left alone: {', '.join(built.others)}.")
    changes = counted(len(built.differences), "file")
    if not built.differences:
        print(f"{args.out} is up to date.")
    elif args.check:
        for name, state in built.differences.items():
            print(f"{state:11}{name}", *(f"{'':11}{line[:100]}" for line in built.excerpts.get(name, ())), sep="\n")
        option = f" --out {shlex.quote(args.out)}" * (args.out != "generated")
        print(f"{args.out} is out of date in {changes}. Run symq build{option} to renew it.")
    else:
        print(f"Renewed {changes} in {args.out}.")
    return int(args.check and bool(built.differences))


def _summary(paper: "Paper") -> str:
    from symq.verification.finding import counted
    from symq.verification.plain import plain
    from symq.verification.records import tally

    lines = [f"{paper.key:15}{tally(paper.records)}; {counted(len(paper.functions), 'function')}"]
    if refuted := dict.fromkeys(record["label"] for record in paper.records if record["verdict"] == "refuted"):
        text = f"refuted as printed, and on record so: {plain('; '.join(refuted))}"
        lines += textwrap.wrap(text, 110, initial_indent=" " * 15, subsequent_indent=" " * 17)
    return "\n".join(lines)
