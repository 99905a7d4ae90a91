"""What an audit holds, as plain data. Prose, captions, labels and cells are plain text with $math$."""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy

from symq.expr.base import Step
from symq.language.model import Model
from symq.verification.verdict import Statement, Verdict


@dataclass(frozen=True)
class Section:
    """A heading."""

    title: str


@dataclass(frozen=True)
class Prose:
    """A paragraph."""

    text: str


@dataclass(frozen=True)
class Notation:
    """A model, shown with its names, and what the paper calls some of them."""

    model: Model
    paper: Mapping[str, str]


@dataclass(frozen=True)
class Steps:
    """A derivation."""

    caption: str
    steps: tuple[Step, ...]


@dataclass(frozen=True)
class Results:
    """Pairs (measure, formula), which hold under the settings."""

    caption: str
    rows: tuple[tuple[sympy.Basic, sympy.Basic], ...]
    settings: Mapping[str, str]


@dataclass(frozen=True)
class Table:
    """A table whose numbers are already rounded to text."""

    caption: str
    header: tuple[str | sympy.Basic, ...]
    rows: tuple[tuple[str | sympy.Basic, ...], ...]


@dataclass(frozen=True)
class Series:
    """One curve of a figure."""

    label: str
    points: tuple[tuple[float, float], ...]
    dashed: bool = False


@dataclass(frozen=True)
class Figure:
    """Curves with their axes' labels."""

    caption: str
    x_label: str
    y_label: str
    series: tuple[Series, ...]
    log_y: bool = False


@dataclass(frozen=True)
class Simulated:
    """A measure's exact value (None where there is none) and its estimate with a 95% interval, rounded to text."""

    measure: sympy.Expr
    exact: str | None
    value: str
    low: str
    high: str


@dataclass(frozen=True)
class Comparison:
    """Exact values beside simulation, under the settings."""

    caption: str
    rows: tuple[Simulated, ...]
    settings: Mapping[str, str]
    samples: int
    seed: int


Block = Section | Prose | Notation | Steps | Results | Table | Figure | Comparison


@dataclass(frozen=True)
class Entry:
    """A statement as printed, with its verdict and the outcome on record. A misprint also has a correction."""

    label: str
    statement: Statement
    verdict: Verdict
    expected: str
    note: str = ""
    correction: "Entry | None" = None
    inherited_by: tuple[str, ...] = ()  # labels of the later results that carry the fault
    beyond: bool = False  # a result that is not in the paper

    @property
    def as_recorded(self) -> bool:
        """Whether its verdict, and its correction's, are those on record."""
        return self.verdict.outcome == self.expected and (self.correction is None or self.correction.as_recorded)


@dataclass(frozen=True)
class Unchecked:
    """A display that is a definition or an argument, and why there is nothing to check."""

    label: str
    reason: str


@dataclass(frozen=True)
class Functions:
    """Functions to generate, by name, for a model with its settings."""

    model: Model
    measures: Mapping[str, str]
    targets: tuple[str, ...]
