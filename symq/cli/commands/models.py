"""List the built-in models, or print one's source to start from.

symq models
symq models mg1 > mine.symq
"""

import argparse
from typing import TYPE_CHECKING, Any

from symq.cli.common import add_json, print_json

if TYPE_CHECKING:
    from symq.language.model import Model


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", nargs="?", metavar="MODEL", help="a built-in name or the path of a .symq file")
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    from symq.api.loading import load, models

    found = [load(args.model)] if args.model else models()
    if args.json:
        print_json([_record(model) for model in found])
    elif args.model:
        print(found[0].source, end="")
    else:
        print("\n\n".join(map(_entry, found)))
        print("\n`symq models NAME` prints a model's source.")
    return 0


def _record(model: "Model") -> dict[str, Any]:
    examples = [line.lstrip("# ") for line in model.source.splitlines() if line.startswith("# symq ")]
    return {
        "name": model.name,
        "description": model.description,
        "parameters": [*model.parameters, *model.open_inputs, *model.values],
        "variables": model.variables,
        "example": examples[0] if examples else "",
        "source": model.source,
    }


def _entry(model: "Model") -> str:
    record = _record(model)
    lines = [
        model.name,
        model.description,
        *(f"{key}: {', '.join(record[key])}" for key in ("parameters", "variables")),
    ]
    return "\n  ".join(filter(None, [*lines, record["example"]]))
