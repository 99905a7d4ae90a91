"""Derive and verify every paper, and write its code, report and audit.

  symq build --out generated

Nothing is written unless everything passes, and a file that symq did not write is never touched.
"""

import argparse
from typing import TYPE_CHECKING

from symq.cli.common import progress
from symq.cli.workers import add_jobs, workers

if TYPE_CHECKING:
    from symq.api.building import Paper


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", default="generated", metavar="DIR", help="the folder (default: generated)")
    parser.add_argument("--check", action="store_true", help="write nothing; list what is stale, and exit 1 if any is")
    add_jobs(parser)


def run(args: argparse.Namespace) -> int:
    from symq.api.building import build, paper_keys
    from symq.verification.finding import counted

    waiting = paper_keys(())
    print(f"Deriving and verifying {counted(len(waiting), 'paper')}.", flush=True)
    with workers(args.jobs, len(waiting)) as executor, progress(f"to do: {', '.join(waiting)}") as show:

        def done(paper: "Paper") -> None:
            waiting.remove(paper.key)
            show(f"to do: {', '.join(waiting)}")

        built = build(args.out, args.check, executor=executor, progress=done)
    for paper in built.papers:
        print(_summary(paper))
    if any(paper.without_c for paper in built.papers):
        print("The C files are left as they are: there is no C compiler to measure them with. Install gcc or clang.")
    changes = counted(len(built.differences), "file")
    if not built.differences:
        print(f"{args.out} is up to date.")
    elif args.check:
        print("\n".join(f"{state:11}{name}" for name, state in built.differences.items()))
        print(f"{args.out} is out of date in {changes}. Run symq build to renew it.")
    else:
        print(f"Renewed {changes} in {args.out}.")
    return int(args.check and bool(built.differences))


def _summary(paper: "Paper") -> str:
    from symq.verification.finding import counted
    from symq.verification.records import tally

    lines = [f"{paper.key:15}{tally(paper.records)}; {counted(len(paper.functions), 'function')}"]
    if refuted := [record["label"] for record in paper.records if record["verdict"] == "refuted"]:
        lines.append(f"{'':15}refuted as printed: {'; '.join(refuted)}")
    return "\n".join(lines)
