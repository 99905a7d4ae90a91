"""Write standalone NumPy, mpmath or C code for measures, after measuring it against their precise values.

symq codegen mg1 'mean_wait=E[W]' 'late=P[W > t]' --set 'S=Gamma(2, mean=m)' --target numpy -o waits.py
symq codegen mg1 'lst=LST[W](s)' --set 'S=Uniform(0, 2)' --target c -o waits.c
"""

import argparse
from pathlib import Path

from symq.cli.common import add_model, progress, settings_of
from symq.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    parser.add_argument(
        "functions",
        nargs="+",
        metavar="NAME=MEASURE",
        help="function NAME takes the measure's free variables, then the parameters still unset",
    )
    parser.add_argument("--target", metavar="numpy|mpmath|c", help="by default c for a .c file, and else numpy")
    parser.add_argument("-o", "--output", required=True, metavar="FILE", help="a .py file, or a .c file beside its .h")


def run(args: argparse.Namespace) -> int:
    from symq.api.codegen import write

    functions: dict[str, str] = {}
    for text in args.functions:
        name, sign, measure = (part.strip() for part in text.partition("="))
        if not (sign and name and measure) or "[" in name:
            raise InputError(f"cannot read {text!r}: write NAME=MEASURE, as in 'mean_wait=E[W]'.")
        if functions.setdefault(name, measure) != measure:
            raise InputError(f"two functions are called {name}. Rename one.")
    with progress("generating and measuring the code"):
        files, accuracy = write(args.model, functions, args.output, args.target, settings_of(args))
    for name, each in accuracy.items():
        print(f"{name}: {each.sentence}")
    print("wrote", " and ".join(str(Path(args.output).with_name(name)) for name in files))
    return 0
