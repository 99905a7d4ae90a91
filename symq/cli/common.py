"""What the commands share: options, JSON output and progress."""

import argparse
import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from symq.errors import InputError


def add_model(parser: argparse.ArgumentParser, what: str = "a built-in name or the path of a .symq file") -> None:
    """MODEL and the repeating --set."""
    parser.add_argument("model", metavar="MODEL", help=what)
    parser.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE", help="give a parameter a value, or an input a law"
    )


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help='print {"results": [...]}')


def pairs(texts: list[str], usage: str) -> dict[str, str]:
    """NAME=VALUE arguments as a dictionary. A name given twice must have one value."""
    from symq.language.names import canonical

    found: dict[str, str] = {}
    for text in texts:
        name, sign, value = (part.strip() for part in text.partition("="))
        if not (sign and value and canonical(name).isidentifier()):
            raise InputError(f"cannot read {text!r}: write {usage}.")
        if found.setdefault(canonical(name), value) != value:
            raise InputError(f"{name} is given twice, as {found[canonical(name)]} and as {value}. Keep one.")
    return found


def settings_of(args: argparse.Namespace) -> dict[str, str]:
    return pairs(args.set, "--set NAME=VALUE, as in --set lam=0.8")


def print_json(results: list[dict[str, Any]], **more: Any) -> None:
    print(json.dumps({"results": results, **more}, indent=2))


@contextmanager
def progress(label: str) -> Iterator[Callable[[str], None]]:
    """A spinner with the time taken, on a terminal only. Yields a function that changes its label."""
    if not sys.stderr.isatty():
        yield lambda text: None
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as display:
        task = display.add_task(label)
        yield lambda text: display.update(task, description=text)
