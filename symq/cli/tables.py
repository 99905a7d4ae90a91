"""Tables for a terminal, and CSV."""

import csv
import re
import sys
from collections.abc import Sequence
from decimal import Decimal

import sympy

from symq.language.printer import to_text

_NUMBER = re.compile(r"-?(\d+\.?\d*(e[-+]?\d+)?|inf)")


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]], notes: Sequence[str]) -> None:
    """Columns, with each row's note after them."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    for row, note in zip([header, *rows], ["", *notes], strict=True):
        cells = [cell.ljust(width) for cell, width in zip(row, widths, strict=True)]
        print("  ".join([*cells, f"({note})" if note else ""]).rstrip())


def print_csv(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    csv.writer(sys.stdout, lineterminator="\n").writerows([list(map(_inert, row)) for row in (header, *rows)])


def decimal(number: sympy.Expr) -> str:
    """An exact number as a decimal where it has a finite one."""
    if not number.is_Rational or 10 ** number.q.bit_length() % number.q:
        return to_text(number)
    places = number.q.bit_length()
    text = format(Decimal(f"{number.p * 10**places // number.q}e-{places}"), "f")
    return text.rstrip("0").rstrip(".")


def _inert(cell: str) -> str:
    """A spreadsheet would run text that starts like a formula."""
    return f"'{cell}" if cell.lstrip()[:1] in ("=", "+", "-", "@") and not _NUMBER.fullmatch(cell) else cell
