"""What a report is made of, whatever its format. A plain string is always text, never markup."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, is_dataclass, replace
from typing import Literal

from symq.emit.latex import Formula


@dataclass(frozen=True)
class Math:
    """LaTeX mathematics within a line."""

    latex: str


@dataclass(frozen=True)
class Styled:
    """Text set apart: as source code, in bold, or in the colour of a warning."""

    text: str
    style: Literal["code", "strong", "alert"]


@dataclass(frozen=True)
class Aside:
    """Secondary text, small and on a line of its own."""

    spans: "Text"


_UPRIGHT = re.compile(r"(?<![A-Za-z\\_^])[EP](?=\[)")  # as the engine prints them
_IN_WORDS = re.compile(r"\S+ \\text\{ is (?:(?!=|\\mapsto).)*")

Span = str | Math | Styled | Aside | Formula  # a Formula is displayed on lines of its own
Text = tuple[Span, ...]


def markup(text: str) -> Text:
    r"""Text with $math$, as a paper's script writes it. \$ is a dollar sign."""
    parts = re.split(r"(?<!\\)\$(.+?)(?<!\\)\$", text, flags=re.DOTALL)
    return tuple(
        Math(_UPRIGHT.sub(r"\\mathrm{\g<0>}", part)) if odd % 2 else part.replace(r"\$", "$")
        for odd, part in enumerate(parts)
        if part
    )


@dataclass(frozen=True)
class Heading:
    """Sections (level 1) are numbered; subsections are not."""

    text: Text
    level: int = 1


@dataclass(frozen=True)
class Paragraph:
    text: Text


@dataclass(frozen=True)
class Steps:
    """A numbered list of rules, each with the formulas that it gave."""

    items: tuple[tuple[Text, tuple[Formula, ...]], ...]


@dataclass(frozen=True)
class Table:
    """The first column names the rows. With `even`, the columns share the whole line equally."""

    header: tuple[Text, ...]
    rows: tuple[tuple[Text, ...], ...]
    caption: Text = ()
    even: bool = False

    @property
    def columns(self) -> list[tuple[Text, ...]]:
        """Each column's cells, without the header."""
        return [tuple(row[position] for row in self.rows) for position in range(len(self.header))]

    @property
    def has_displays(self) -> bool:
        """Whether cells hold lines of their own, so that the rows need more to tell them apart."""
        return any(isinstance(span, Formula | Aside) for row in self.rows for cell in row for span in cell)

    @property
    def groups(self) -> list[int]:
        """Where some rows have no name and so continue the one above, the further rows that have one, from 0."""
        named = [number for number, row in enumerate(self.rows) if row[0]]
        return [number for number in named if number] if len(named) < len(self.rows) else []


def aligned(table: Table) -> Table:
    """The table with its plain numerals padded, so that their decimal points line up."""

    def padded(cells: tuple[Text, ...]) -> tuple[Text, ...]:
        numerals = [span.latex for cell in cells for span in cell if isinstance(span, Math)]
        tails = {each: re.sub(r"\d", "0", each[each.index(".") :]) if "." in each else "" for each in numerals}
        if not is_numeric(cells) or any("\\" in each for each in numerals):
            return cells
        longest = max(tails.values(), key=len)
        pads = {each: longest[len(tail) :] for each, tail in tails.items()}
        cell_of = {(Math(each),): (Math(rf"{each}\hphantom{{{pad}}}"),) for each, pad in pads.items() if pad}
        return tuple(cell_of.get(cell, cell) for cell in cells)  # type: ignore[arg-type]

    return replace(table, rows=tuple(zip(*map(padded, table.columns), strict=True)))


def is_numeric(cells: tuple[Text, ...]) -> bool:
    """Whether a column holds only numerals, and so is set flush right."""
    spans = [span for cell in cells for span in cell]
    numeral = re.compile(r"-?([\d.]+( \\times 10\^\{-?\d+\}|\\hphantom\{[.0]+\})?|\\infty)")
    return bool(spans) and all(isinstance(span, Math) and numeral.fullmatch(span.latex) for span in spans)


@dataclass(frozen=True)
class Curve:
    """Points (x, y), and simulation estimates (x, value, low, high). A y of NaN leaves a gap."""

    label: Text
    points: tuple[tuple[float, float], ...]
    style: Literal["solid", "dashed", "steps", "stems"] = "solid"
    intervals: tuple[tuple[float, float, float, float], ...] = ()


@dataclass(frozen=True)
class Chart:
    x_label: Text
    y_label: Text
    curves: tuple[Curve, ...]
    log_y: bool = False
    caption: Text = ()

    @property
    def counts(self) -> bool:
        """Whether the x axis holds whole numbers only."""
        return all(x == int(x) for curve in self.curves for x, _ in curve.points)


COLOURS = ("0072B2", "D55E00", "009E73", "CC79A7", "E69F00", "56B4E9", "000000")  # Okabe and Ito's, for all eyes

Block = Heading | Paragraph | Formula | Steps | Table | Chart


def without_repeats(blocks: Iterable[Block]) -> list[Block]:
    """The blocks without the "where" clauses that still stand under the same heading.

    The last formula's clauses stand, and so does a clause in words until its letter gets another meaning.
    """
    last: set[str] = set()
    meanings: dict[str, str] = {}

    def shortened(formula: Formula) -> Formula:
        if last.issuperset(formula.clauses):
            return Formula(formula.main)
        letters = {clause: re.split(r"[_( ]", clause)[0] for clause in formula.clauses}
        new = tuple(each for each in letters if meanings.get(letters[each]) != each or not _IN_WORDS.fullmatch(each))
        meanings.update((letter, clause) for clause, letter in letters.items())
        last.clear()
        last.update(formula.clauses)
        return Formula(formula.main, new)

    kept: list[Block] = []
    for block in blocks:
        if isinstance(block, Heading):
            last.clear()
            meanings.clear()
        elif isinstance(block, Steps):
            block = Steps(tuple((rule, tuple(map(shortened, formulas))) for rule, formulas in block.items))
        kept.append(shortened(block) if isinstance(block, Formula) else block)
    return kept


def mathematics(part: object) -> Iterator[str]:
    """The LaTeX of every formula in some blocks, or in any part of one."""
    if isinstance(part, Math | Formula):
        yield part.latex if isinstance(part, Math) else str(part)
    elif isinstance(part, tuple | list) or is_dataclass(part):
        for each in part if isinstance(part, tuple | list) else vars(part).values():
            yield from mathematics(each)


@dataclass(frozen=True)
class Document:
    """`source` names what it was generated from."""

    title: Text
    subtitle: Text
    source: str
    blocks: tuple[Block, ...]
