"""Fitting a table to the page: columns wrap, and those that still do not fit go to a further table."""

from dataclasses import dataclass
from math import fsum

from symq.emit.document.parts import Table, Text, is_numeric
from symq.emit.document.tex_text import extent, stacked
from symq.emit.latex import Formula

_GAP = 1.2  # ems between columns
_LINES_PER_ROW = 8  # a page cannot break within a row, so a taller one is cut
_LABEL = 6.5
_SHORT = 20  # a table of so many lines stays on one page


@dataclass(frozen=True)
class Grid:
    """A table ready to set: the column specification, and each row's cells with what ends the row."""

    columns: str
    header: list[str]
    rows: list[tuple[list[str], str]]
    is_short: bool


def grids(table: Table, line: float) -> list[Grid]:
    """The table in parts at most `line` ems wide, each of which repeats the first column."""
    sizes = [_extent((head, *cells)) for head, cells in zip(table.header, table.columns, strict=True)]
    if table.has_displays:  # the formulas need the room more than their labels do
        sizes[0] = (sizes[0][0], max(sizes[0][0], min(sizes[0][1], _LABEL)))
    groups = [[0]]
    for position in range(1, len(sizes)):
        if len(groups[-1]) > 1 and fsum(sizes[each][0] + _GAP for each in (*groups[-1], position)) - _GAP > line:
            groups.append([0])
        groups[-1].append(position)
    return [_grid(table, group, [sizes[each] for each in group], line) for group in groups]


def _extent(cells: tuple[Text, ...]) -> tuple[float, float]:
    least, most = (max(sizes) for sizes in zip(*map(extent, cells), strict=True))
    return least + 0.1, max(least, most) + 0.1


def _widths(sizes: list[tuple[float, float]], room: float) -> list[float]:
    """Narrow columns get all that they ask for, and the wide ones share the rest."""
    low, high = 0.0, room
    for _ in range(20):
        cap = (low + high) / 2
        low, high = (cap, high) if fsum(max(least, min(most, cap)) for least, most in sizes) <= room else (low, cap)
    return [max(least, min(most, low)) for least, most in sizes]


def _grid(table: Table, group: list[int], sizes: list[tuple[float, float]], line: float) -> Grid:
    room = line - _GAP * (len(group) - 1)
    widths = [room / len(group)] * len(group) if table.even else _widths(sizes, room)
    kinds = ["R" if is_numeric(table.columns[each]) else "L" for each in group]
    header, *body = (
        [stacked(row[each], size) for each, size in zip(group, widths, strict=True)]
        for row in (table.header, *table.rows)
    )
    heights = [
        max(map(_height, (row[each] for each in group), cells, widths))
        for row, cells in zip(table.rows, body, strict=True)
    ]
    # Rows of several lines need space to tell them apart.
    spaced = range(1, len(body)) if table.has_displays or max(heights, default=0) > 1 else table.groups
    space = rf"\\ \addlinespace[{1.2 if table.has_displays else 0.6}ex]"
    rows = []
    for number, cells in enumerate(body, 1):
        for start in range(0, max(1, *map(len, cells)), _LINES_PER_ROW):
            is_last = all(len(cell) <= start + _LINES_PER_ROW for cell in cells)
            is_continued = is_last and number < len(body) and table.groups and not table.rows[number][0]
            end = r"\\*" if is_continued else space if is_last and number in spaced else r"\\"
            rows.append(([r" \newline ".join(cell[start : start + _LINES_PER_ROW]) for cell in cells], end))
    columns = "".join(f"{kind}{{{size - 0.005:.2f}em}}" for kind, size in zip(kinds, widths, strict=True))
    return Grid(columns, [r" \newline ".join(cell) for cell in header], rows, sum(heights) <= _SHORT)


def _height(cell: Text, lines: list[str], size: float) -> float:
    """About how many lines of text a cell takes."""
    words = tuple(span for span in cell if not isinstance(span, Formula))
    return sum(2 if r"\displaystyle" in line else 1 for line in lines) + extent(words)[1] // size
