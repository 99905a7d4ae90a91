"""Derive formulas for measures.

symq derive mg1 'E[W]' 'LST[W](s)' --explain
symq derive mg1 'P[W > t]' --set 'S=Exp(mu)' --latex
"""

import argparse
import shutil
import sys
import textwrap
from typing import TYPE_CHECKING, Any

from symq.cli.common import add_json, add_model, print_json, progress, settings_of

if TYPE_CHECKING:
    from symq.api.formulas import Derivation


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    parser.add_argument("measures", nargs="+", metavar="MEASURE", help="such as 'E[W]' or 'LST[W](s)'")
    parser.add_argument("--explain", action="store_true", help="show the steps")
    parser.add_argument("--latex", action="store_true", help="print LaTeX that pastes into a paper")
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    from symq.api.formulas import as_text, derivation
    from symq.api.loading import prepare
    from symq.solve.solution import Solution, solve

    with progress("deriving"):
        model, measures = prepare(args.model, args.measures, settings_of(args))
        found = [
            derivation(Solution(model, explain=True) if args.explain else solve(model), measure, args.explain)
            for measure in measures
        ]
    if args.json:
        print_json([_record(text, each) for text, each in zip(args.measures, found, strict=True)])
    elif args.latex:
        print("\n\n".join(map(_latex, found)))
    else:
        print(_wrapped("\n\n".join(map(str, found)) if args.explain else as_text(found)))
    return 0


def _record(text: str, found: "Derivation") -> dict[str, Any]:
    from symq.emit.latex import to_latex
    from symq.language.printer import to_text

    steps = [
        {
            "rule": step.rule,
            "before": None if step.before is None else to_text(step.before),
            "after": to_text(step.after),
        }
        for step in found.steps
    ]
    return {
        "measure": text,
        "formula": to_text(found.formula),
        "latex": to_latex(found.formula),
        "abbreviated": to_text(found.abbreviated),
        "definitions": [to_text(each) for each in found.definitions],
        "conditions": [to_text(each) for each in found.conditions],
        **({"steps": steps} if steps else {}),
    }


def _latex(found: "Derivation") -> str:
    from symq.emit.latex import fragment, to_latex
    from symq.expr.base import Relation

    lines = []
    for step in found.steps:
        sides = (step.after,) if step.before is None or isinstance(step.after, Relation) else (step.before, step.after)
        lines += [f"% {step.rule}", fragment(*sides)]
    lines.append(fragment(found.measure, found.abbreviated))
    for number, each in enumerate(found.definitions):
        word = "and" if number else "where"
        lines.append(
            f"{word} ${to_latex(each)}$" if each.left.is_Symbol else f"{word}\n{fragment(each.left, each.right)}"
        )
    if found.conditions:
        lines.append("if " + " and ".join(f"${to_latex(each)}$" for each in found.conditions))
    return "\n".join(lines)


def _wrapped(text: str) -> str:
    """On a terminal, long lines break before a plus or a minus."""
    if not sys.stdout.isatty():
        return text
    width, lines = shutil.get_terminal_size().columns - 1, []
    for line in text.splitlines():
        indent = " " * (len(line) - len(line.lstrip()) + 4)
        joined = line.replace(" + ", " +\0").replace(" - ", " -\0")
        parts = textwrap.wrap(joined, width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False)
        lines += [part.replace("\0", " ") for part in parts] or [""]
    return "\n".join(lines)
