"""Traces, lists and matrices from files of separated values. Every value is read exactly."""

import re
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from itertools import starmap
from math import gcd
from pathlib import Path
from typing import Any

from symq import limits
from symq.data.columns import Layout, find_column, is_failed_value, key, layout, usual_columns
from symq.data.numbers import decimal_mark, exact, is_number
from symq.data.sheet import Row, Sheet, split
from symq.data.text import read_text
from symq.data.trace import Trace
from symq.errors import InputError

_SUMMARY = re.compile(
    r"(?:(?:grand|sub)[ -]?)?(?:totals?|totale|totaal|sum|summe|somme|suma|gesamt|mean|average|avg|mittelwert|moyenne|"
    r"median|min|minimum|max|maximum|count|std|stdev|итого|合計|合计):?",
    re.IGNORECASE,
)
_MARKS = {".": ".", "point": ".", ",": ",", "comma": ","}


def read_trace(
    path: Path, column: str | int | None = None, decimal: str | None = None, encoding: str | None = None
) -> Trace:
    """How often each value occurs in a column of durations or counts."""
    if decimal is not None and decimal not in _MARKS:
        raise InputError(f'decimal is {decimal}, but it must be "." or ",".')
    mark = _MARKS.get(decimal or "")
    text = read_text(path, limits.DATA_BYTES, encoding, lambda text: key(str(column)) in key(text[:100_000]))
    sheet = Sheet(path, text, partial(_trace_is_split, column, mark))
    index, found = find_column(sheet, column)
    if not found.rows:
        raise InputError(f"{path} has no values below its header. Give a file with at least one.")
    counts = Counter(row.cells[index] for row in _records(sheet, found, index))

    def complain(cell: str, fault: str) -> InputError:
        line = next(row.line for row in _records(sheet, found, index) if row.cells[index] == cell)
        return sheet.error(line, f"{_shown(cell)} {fault}")

    others = {cell for row in found.rows for cell in row.cells}
    mark = mark or decimal_mark(counts, others, sheet.separator, complain, 'Add decimal="," or decimal="."')
    values = list(exact(counts, mark, complain))
    common = max(denominator for _, denominator in values)  # they are powers of ten
    numerators = [numerator * (common // denominator) for numerator, denominator in values]
    if min(numerators) < 0:
        cell = next(cell for cell, numerator in zip(counts, numerators, strict=True) if numerator < 0)
        raise complain(cell, "is negative, and a trace holds durations or counts. Correct it, or delete the row")
    divisor, tally = gcd(common, *numerators), dict[int, int]()
    for numerator, count in zip(numerators, counts.values(), strict=True):
        tally[numerator // divisor] = tally.get(numerator // divisor, 0) + count
    return Trace(tally, common // divisor)


def _trace_is_split(column: str | int | None, mark: str | None, sheet: Sheet, separator: str) -> bool:
    """Whether lines such as 1,25 hold two cells."""
    heading = sheet.heading()
    if isinstance(column, int) and column > 1:
        return True
    if (mark == "," and column is None) or (heading and isinstance(column, str) and key(heading) == key(column)):
        return False
    if not isinstance(column, str) and not all(separator in line for line in sheet.lines if is_number(line)):
        return False
    if heading is not None:
        return len(split(heading, separator)) > 1 and not (mark == "," and separator == "," and column == 1)
    if mark == ",":
        return False
    if mark is None and separator == "," and not any("." in line for line in sheet.lines):
        raise InputError(
            f"{sheet.path} has no header, so {sheet.lines[0]} could be one number or two columns. "
            'Add decimal="," for one number, or decimal="." and column= for two.'
        )
    return True


def _records(sheet: Sheet, found: Layout, index: int) -> Iterator[Row]:
    """The rows of data, without repeated headers and rows of totals."""
    header, usual = found.header, usual_columns(found.rows)
    width = len(header.cells) if header else max(len(row.cells) for row in found.rows)
    if header is None and sheet.separator in (",", " ") and len(usual) > 1 and max(usual) == width - 1:
        width = Counter(len(row.cells) for row in found.rows).most_common(1)[0][0]
    label = next((each for each in range(width) if each != index and found.rows[0].cell(each)), None)
    summaries: list[Row] = []  # labelled like a total, in a column of names
    for row in sheet.rows(after=found.rows[0].line - 1):
        cells = row.cells
        if header and cells == header.cells:
            continue
        if label is not None and len(cells) > label and _SUMMARY.fullmatch(cells[label]):
            if label in usual:
                continue
            summaries.append(row)
        if len(cells) > width and sheet.separator in (",", " "):
            cause = "If it has a decimal comma, quote the number or separate the columns by semicolons"
            raise sheet.error(row.line, f"{len(cells)} cells in a table of {width} columns. {cause}")
        if len(cells) <= index or not cells[index]:
            raise sheet.error(row.line, f"no value in column {index + 1}. Fill it in, or delete the row")
        yield row
    if summaries and summaries[-1] is row and len({each.cells[label or 0] for each in summaries}) == len(summaries):
        raise sheet.error(row.line, f"{row.cells[label or 0]} may be a summary of the rows above. Delete or rename it")


def read_array(path: Path, depth: int) -> list[Any]:
    """A list (depth 1) from one row or one column, or a matrix (depth 2). Names of rows and columns are left out."""
    sheet = Sheet(path, read_text(path, limits.DATA_BYTES), partial(_array_is_split, depth))
    found = layout(sheet)
    rows = _unlabelled(list(sheet.rows(after=found.rows[0].line - 1)), found.header, depth)
    width = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    for row in rows:
        if len(row.cells) != width or "" in row.cells:
            filled = sum(map(bool, row.cells))
            raise sheet.error(row.line, f"the table is {width} wide, but this row fills {filled}. Make them agree")

    def complain(cell: str, fault: str) -> InputError:
        return sheet.error(next(row.line for row in rows if cell in row.cells), f"{_shown(cell)} {fault}")

    cells = dict.fromkeys(cell for row in rows for cell in row.cells)
    mark = decimal_mark(
        cells, (), sheet.separator, complain, "Write it with one more decimal, or without the separator"
    )
    values = dict(zip(cells, starmap(Fraction, exact(cells, mark, complain, ratios=True)), strict=True))
    matrix = [[values[cell] for cell in row.cells] for row in rows]
    if depth == 1 and min(len(rows), width) > 1:
        raise InputError(f"{path} has {len(rows)} rows of {width} numbers. A list is one row or one column.")
    return matrix if depth == 2 else [value for row in matrix for value in row]


def _array_is_split(depth: int, sheet: Sheet, separator: str) -> bool:
    lines = [line for line in sheet.lines if is_number(line)]
    if depth == 2 or len(lines) == 1 or len(split(sheet.heading() or "", separator)) > 1:
        return True
    rows = [split(line, separator) for line in lines]
    if sheet.heading() is None and _counts_up([row[0] for row in rows if len(row) > 1]) and min(map(len, rows)) > 1:
        raise InputError(f"{sheet.path}: {lines[0]} could be one number or a numbered row. Add a header line.")
    return False


def _unlabelled(rows: list[Row], header: Row | None, depth: int) -> list[Row]:
    """Without a row of totals, columns that hold no number, and the numbers that head a square's rows and columns."""
    if len(rows) > 2 and _SUMMARY.fullmatch(rows[-1].cells[0]):
        rows = rows[:-1]
    first = rows[0].cells
    if depth == 2 and not is_number(first[0]) and _counts_up(first[1:]) and len(rows) == len(first) > 1:
        header, *rows = rows
    elif depth == 2 and _counts_up(first) and len(rows) == len(first) + 1:
        rows = rows[1:]
    columns = range(max(len(row.cells) for row in rows))
    kept = [index for index in columns if any(is_number(row.cell(index)) for row in rows)]
    if len(rows) == 1:  # a lone row has no column to show which cells are names
        kept = list(columns[kept[0] > 0 and bool(first[0]) and not is_failed_value(first[0]) :])
    if header and len(kept) == (len(rows) + 1 if depth == 2 else 2):
        numbering = next((each for each in kept if _counts_up([row.cell(each) for row in rows])), None)
        kept = [index for index in kept if index != numbering]
    if header and depth == 2:  # where the rows bear the columns' names, the columns take the rows' order
        places = {key(header.cell(index)): index for index in kept}
        for names in ([key(row.cell(index)) for row in rows] for index in columns if index not in kept):
            if len(places) == len(kept) and sorted(names) == sorted(places):
                kept = [places[name] for name in names]
    if kept == list(columns):
        return rows
    return [Row(row.line, [row.cell(index) for index in kept if index < len(row.cells)]) for row in rows]


def _counts_up(cells: list[str]) -> bool:
    cells = [re.sub(r"[.,]0$", "", cell) for cell in cells]
    return any(cells == [str(start + step) for step in range(len(cells))] for start in (0, 1))


def _shown(cell: str) -> str:
    return repr(cell if len(cell) <= 40 else cell[:37] + "...")
