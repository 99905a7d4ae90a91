"""Text to rows of cells: which separator a table has, and which of its lines are no rows at all."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from symq.data.numbers import is_number
from symq.errors import InputError

_OPENING = 200  # the rows from which the layout is judged
_DECLARED = re.compile(r'\s*"?sep=(.)"?[ \t]*(?=\n)', re.IGNORECASE)
_RULE = re.compile(r"[-=_+|:*,; \t]*[-=_]{3}[-=_+|:*,; \t]*|```\w*")
_COMMENT = re.compile(r"\s*#(?!N/?[AV]\b|[A-Z/0]+[!?]|#+\s*$)")  # not a spreadsheet's #N/A, #DIV/0! or ####


class Row(NamedTuple):
    line: int
    cells: list[str]  # without the empty ones at the end

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""

    @property
    def numeric(self) -> frozenset[int]:
        """The columns that hold a number."""
        return frozenset(index for index, cell in enumerate(self.cells) if is_number(cell))


class Sheet:
    """A table. Where a comma or a space could be a part of each line's one number, `is_split` decides."""

    def __init__(self, path: Path, text: str, is_split: Callable[["Sheet", str], bool]) -> None:
        declared = _DECLARED.match(text)
        self.path = path
        self.text = "\n" * declared[0].count("\n") + text[declared.end() :] if declared else text
        self.lines = list(islice(self._lines(), _OPENING))
        if not self.lines:
            raise InputError(f"{path} is empty. Give a file with one value on each line.")
        self.separator = declared[1] if declared and declared[1] != '"' else self._separator(is_split)
        if self.separator == " ":
            self.text = re.sub(r"[ \t]+", " ", self.text)
        if '"' in self.text:
            self.text = re.sub(rf'" +(?=[{re.escape(self.separator.strip(" "))}\n])', '"', self.text)
        self.opening = list(islice(self.rows(), _OPENING))
        self.starts_with_names = not any(is_number(row.cells[0]) for row in self.opening)

    def error(self, line: int, message: str) -> InputError:
        return InputError(f"{self.path}, line {line}: {message}.")

    def is_comment(self, row: Row) -> bool:
        """In a column of names, `#12` before a number is a name."""
        first = row.cells[0]
        return bool(_COMMENT.match(first)) and not (self.starts_with_names and first[1:2].strip() and row.numeric)

    def rows(self, after: int | None = None) -> Iterator[Row]:
        """The rows that hold anything. Those `after` a given line are data: no comments, and strictly quoted."""
        lines = io.StringIO(self.text, newline="\n")
        line = skipped = after or 0
        reader = csv.reader(
            islice(lines, line, None),
            delimiter=self.separator or "\x00",
            skipinitialspace=True,
            strict=after is not None,
        )
        try:
            for cells in reader:
                cells = [*map(str.strip, cells)]
                while cells and not cells[-1]:
                    cells.pop()
                if cells and (cells[0][:1].isalnum() or self._counts(cells, after is not None)):
                    yield Row(line + 1, cells)
                line = skipped + reader.line_num
        except csv.Error:
            raise self.error(line + 1, "a quotation mark is not closed, or stands inside a cell. Correct it") from None

    def _counts(self, cells: list[str], is_data: bool) -> bool:
        return not (_RULE.fullmatch("".join(cells)) or (is_data and self.is_comment(Row(0, cells))))

    def _lines(self) -> Iterator[str]:
        lines = (line[0].rstrip(" ") for line in re.finditer(".+", self.text))
        return (line for line in lines if line.strip(',;" \t\xa0') and not _RULE.fullmatch(line))

    def _separator(self, is_split: Callable[["Sheet", str], bool]) -> str:
        """The one that cuts most lines into equally many cells with a number among them, or "" for one column."""
        body = [line for line in self.lines if re.search(r"\d", line) and not _COMMENT.match(line)] or self.lines
        scores = {separator: _score(body, separator) for separator in "\t;|, "}
        best = max(scores.values())
        # Decimal commas cut a line of any other table as evenly as its separator does, so they come late in the order.
        separator = next((each for each, score in scores.items() if score >= max(0.6 * best, 0.3)), "")
        if separator in (",", " ") and sum(is_number(line) for line in body) > len(body) / 2:
            return separator if is_split(self, separator) else ""
        return separator or next((each for each in "\t;|" if all(each in line for line in body)), "")

    def heading(self) -> str | None:
        """The line above the first that is one number."""
        first = next((index for index, line in enumerate(self.lines) if is_number(line)), 0)
        return self.lines[first - 1] if first else None


def split(line: str, separator: str) -> list[str]:
    line = " ".join(line.split()) if separator == " " else line
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]
    except csv.Error:
        return [line]


def _score(lines: list[str], separator: str) -> float:
    least = 2 if separator == " " else 1
    rows = [cells for line in lines if len(cells := split(line, separator)) > 1]
    widths = Counter(len(cells) for cells in rows if len(list(islice(filter(is_number, cells), least))) == least)
    return max(widths.values(), default=0) / len(lines)
