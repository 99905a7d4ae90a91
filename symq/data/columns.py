"""Finding a table's header, the first row of its data, and the column that was asked for."""

import re
import unicodedata
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from symq.data.numbers import UNIT, is_number
from symq.data.sheet import Row, Sheet
from symq.errors import InputError, suggest

_UNITS = re.compile(rf"[(\[].*[)\]]|(?:in )?{UNIT}", re.IGNORECASE)
_FAILED_VALUE = re.compile(  # what stands where a number should, and is no column's name
    r"[-+−<>~.,]?\d[\d.,]*\S{0,3}(?: ?[\d.,:]+)*|\S+ \d+[.,]\d+|#?n/?a|nan|null|none|-?inf(?:inity)?|#.*[!?]|[-?]",
    re.IGNORECASE,
)


class Layout(NamedTuple):
    header: Row | None
    rows: list[Row]  # the first rows of data


def key(name: str) -> str:
    """A column's name without its letter case and spacing."""
    return re.sub(r"[\s_-]+", "", unicodedata.normalize("NFKC", name).casefold()).lstrip("#")


def is_failed_value(cell: str) -> bool:
    return bool(_FAILED_VALUE.fullmatch(cell))


def usual_columns(rows: list[Row]) -> frozenset[int]:
    """The columns that hold numbers in most of the rows that hold any."""
    masks = Counter(mask for row in reversed(rows) if (mask := row.numeric))
    return masks.most_common(1)[0][0] if masks else frozenset()


def layout(sheet: Sheet) -> Layout:
    """The data start below the last line of text that comes before the first full row of numbers."""
    rows = sheet.opening
    usual = usual_columns([row for row in rows if not sheet.is_comment(row)])
    if not usual:
        raise InputError(f"{sheet.path} holds no numbers, or none in cells of their own. Give one value on each line.")
    first = next(index for index, row in enumerate(rows) if usual <= row.numeric and not sheet.is_comment(row))
    texts = [index for index, row in enumerate(rows[:first]) if _is_text(row, usual) or sheet.is_comment(row)]
    start = texts[-1] + 1 if texts else 0
    full = [rows[index] for index in texts if len(rows[index].cells) > max(usual)]
    names = [row for row in full if not all(_UNITS.fullmatch(cell) for cell in row.cells if cell.strip("-"))] or full
    return Layout(names[-1] if names else None, [row for row in rows[start:] if not sheet.is_comment(row)])


def _is_text(row: Row, usual: frozenset[int]) -> bool:
    if row.cells[:2] == ["", "0"] and 0 in usual:  # as pandas names its columns
        return True
    is_title = len(row.cells) == 1 and max(usual) > 0
    return not row.numeric and (is_title or not all(is_failed_value(row.cell(index)) for index in usual))


def find_column(sheet: Sheet, column: str | int | None) -> tuple[int, Layout]:
    """The index of a column given by its name, by its number from 1, or as the only one that holds numbers."""
    if isinstance(column, str):
        return _named(sheet, column)
    found = layout(sheet)
    width = max(len(row.cells) for row in found.rows)
    if column is not None and not 1 <= column <= width:
        raise InputError(f"{sheet.path} has no column {column}. Its columns count from 1 to {width}.")
    if column is not None:
        return column - 1, found
    if len(usual := sorted(usual_columns(found.rows))) > 1:
        names = [f'"{name}"' if found.header and (name := found.header.cell(each)) else str(each + 1) for each in usual]
        found_in = f"{len(usual)} columns: {', '.join(names[:12])}"
        raise InputError(f"{sheet.path} has numbers in {found_in}. Choose one, as in column={names[-1]}.")
    return usual[0], found


def _named(sheet: Sheet, name: str) -> tuple[int, Layout]:
    rows = sheet.opening
    places = {number: found for number, row in enumerate(rows) if (found := _places(sheet, row, name))}
    if not places:
        if (header := layout(sheet).header) is None:
            raise InputError(f"{sheet.path} has no header, so no column {name}. Give its number, as in column=1.")
        names = [cell for cell in header.cells if cell]
        advice = ' If the names look garbled, add encoding=, as in encoding="cp1251".' * (not "".join(names).isascii())
        raise InputError(f"{sheet.path} has no column {name}. {suggest(name, names)}{advice}")
    # The name may also stand in a title, in a note above the table or among the data.
    numbers = [number for number in places if not rows[number].numeric] or list(places)[:1]
    number = numbers[-1]
    for start, end in pairwise(numbers):
        values = sum(is_number(row.cell(places[start][0])) for row in rows[start + 1 : end])
        if values >= 2 or rows[start].cells == rows[end].cells:
            number = start
            break
    header, (index, *more) = rows[number], places[number]
    if more:
        raise sheet.error(header.line, f"two columns are named {name}. Give a number, as in column={index + 1}")
    below = [row for row in rows[number + 1 :] if not sheet.is_comment(row)]
    return index, Layout(header, below[1:] if len(below) > 1 and _is_subheading(below, index) else below)


def _places(sheet: Sheet, row: Row, name: str) -> list[int]:
    cells = row.cells[1:] if sheet.separator == " " and row.cells[0] == "#" else row.cells
    same = [index for index, cell in enumerate(cells) if cell and key(cell) == key(name)]
    return [index for index in same if cells[index] == name] or same


def _is_subheading(rows: list[Row], index: int) -> bool:
    """Whether the first row gives units or further names, as opposed to a value that cannot be read."""
    is_wide = bool(usual_columns(rows) - {index})
    return not rows[0].numeric and (is_wide or bool(_UNITS.fullmatch(rows[0].cell(index))))
