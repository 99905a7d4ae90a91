"""The `symq` command. A command's module imports the engine only when it runs."""

import argparse
import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

import symq
from symq.errors import SymqError, suggest

COMMANDS = ("models", "derive", "eval", "check", "simulate", "codegen", "report", "verify", "build")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    if arguments is None:
        sys.set_int_max_str_digits(0)  # symq has its own limit on the size of numbers
        gc.set_threshold(100_000)  # SymPy makes many objects that stay; the default spends a fifth of the time on them
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        status = _run(list(sys.argv[1:] if arguments is None else arguments))
        sys.stdout.flush()
    except SymqError as error:
        print(f"symq: {error}", file=sys.stderr)
        return error.status
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python reports it again at exit
        return 141
    return status


def _run(arguments: list[str]) -> int:
    name = arguments[0] if arguments else "--help"
    if name in COMMANDS:
        command = import_module(f"symq.cli.commands.{name}")
        parser = argparse.ArgumentParser(
            f"symq {name}", description=command.__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
        )
        command.add_arguments(parser)
        return int(command.run(parser.parse_intermixed_args(arguments[1:])))
    if name == "--version":
        print(f"symq {symq.__version__}")
    elif name in ("-h", "--help", "help"):
        print(_overview())
    else:
        raise SymqError(f"unknown command {name}. {suggest(name, COMMANDS)}")
    return 0


def _overview() -> str:
    lines = ["usage: symq COMMAND [ARGUMENTS]", "", "Derive, verify and generate code for queueing results.", ""]
    for name in COMMANDS:
        lines.append(f"  {name:10}{str(import_module(f'symq.cli.commands.{name}').__doc__).splitlines()[0]}")
    example = "symq eval mg1 'E[W]' --set lam=0.8 --set 'S=Exp(1)'"
    return "\n".join([*lines, "", "`symq COMMAND --help` gives a command's options. To begin, try", f"  {example}"])
