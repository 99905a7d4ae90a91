"""The audit of a paper, and the methods that a paper's script fills it with."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral, Number
from typing import Any

import sympy

import symq
from symq.api.loading import ModelLike, listed, load, prepare
from symq.api.notebook import typeset
from symq.errors import InputError, VerificationError, suggest
from symq.expr.base import Step
from symq.verification import content as parts
from symq.verification.finding import OUTCOMES, as_text, rounded, to_width
from symq.verification.verdict import Statement, Verdict

_DIGITS = 6  # of a floating-point number in a figure or a table: far above the noise of any machine


typeset(Verdict)


@typeset
@dataclass
class Audit:
    """A paper's audit. Text is plain, with $math$; symq/verification/content.py describes what it holds."""

    key: str
    title: str
    citation: str
    content: list[parts.Block] = field(default_factory=list, repr=False)  # about the paper, in order
    beyond: list[parts.Block] = field(default_factory=list, repr=False)  # what goes beyond it, in order
    entries: list[parts.Entry] = field(default_factory=list, repr=False)
    unchecked: list[parts.Unchecked] = field(default_factory=list, repr=False)
    code: list[parts.Functions] = field(default_factory=list, repr=False)
    _is_beyond: bool = field(default=False, init=False, repr=False)

    def claim(
        self, label: str, verdict: Verdict, expect: str = "proved", *, statement: Statement = "", note: str = ""
    ) -> None:
        """A statement of the paper and the outcome on record. `statement` is shown in place of the verdict's own."""
        self.entries.append(_entry(label, verdict, expect, statement, note=note, beyond=self._is_beyond))

    def misprint(
        self,
        label: str,
        printed: Verdict,
        corrected: Verdict,
        expect: str = "proved",
        *,
        statements: tuple[Statement, Statement] = ("", ""),
        inherited_by: Sequence[str] = (),
        note: str = "",
    ) -> None:
        """A statement on record as refuted, and its corrected form, whose outcome on record is `expect`."""
        correction = _entry(label, corrected, expect, statements[1])
        more = {"note": note, "correction": correction, "inherited_by": tuple(inherited_by)}
        self.entries.append(_entry(label, printed, "refuted", statements[0], **more))

    def definition(self, label: str, reason: str) -> None:
        """A display that is a definition or an argument, and not a checkable claim."""
        self.unchecked.append(parts.Unchecked(label, reason))

    def go_beyond(self) -> None:
        """What is added from here on goes beyond the paper."""
        self._is_beyond = True

    def section(self, title: str) -> None:
        """A heading."""
        self._add(parts.Section(title))

    def text(self, text: str) -> None:
        """Paragraphs, separated by blank lines."""
        for paragraph in re.split(r"\n\s*\n", text.strip()):
            self._add(parts.Prose(" ".join(paragraph.split())))

    def model(self, model: ModelLike, paper: Mapping[str, str] | None = None) -> None:
        """A model with its notation. `paper` says what the paper calls a name, as in {"S": r"$\\tau$"}."""
        self._add(parts.Notation(load(model), dict(paper or {})))

    def derivation(self, caption: str, steps: Iterable[Step]) -> None:
        """Recorded steps, such as those of `symq.explain`."""
        self._add(parts.Steps(caption, tuple(steps)))

    def results(self, caption: str, model: ModelLike, measures: Sequence[str], /, **settings: Any) -> None:
        """The formulas that the engine derives for the measures."""
        loaded, left = prepare(model, listed(measures), settings)
        right = symq.derive(loaded, listed(measures), abbreviate=True)
        self._add(parts.Results(caption, tuple(zip(left, right, strict=True)), _settings(loaded)))

    def formulas(self, caption: str, rows: Iterable[tuple[Any, Any]]) -> None:
        """Pairs (left, right) of SymPy expressions or matrices that the script derived."""
        self._add(parts.Results(caption, tuple(rows), {}))

    def table(
        self, caption: str, header: Sequence[Any], rows: Iterable[Sequence[Any]], *, digits: int = _DIGITS
    ) -> None:
        """A table of text, formulas and numbers. Floating-point numbers are rounded to `digits`."""
        head, *body = (tuple(_cell(value, digits) for value in row) for row in (header, *rows))
        if any(len(row) != len(head) for row in body):
            raise InputError(f"each row of the table needs {len(head)} cells, as its header has.")
        self._add(parts.Table(caption, head, tuple(body)))

    def figure(
        self,
        caption: str,
        x_label: str,
        y_label: str,
        curves: Mapping[str, Iterable[tuple[Any, Any]]],
        *,
        dashed: Sequence[str] = (),
        log_y: bool = False,
    ) -> None:
        """Curves `{label: [(x, y), ...]}`; those named in `dashed` are for comparison."""
        series = tuple(
            parts.Series(label, tuple((_plotted(x), _plotted(y)) for x, y in points), label in dashed)
            for label, points in curves.items()
        )
        self._add(parts.Figure(caption, x_label, y_label, series, log_y))

    def comparison(
        self,
        caption: str,
        model: ModelLike,
        measures: Sequence[str],
        /,
        *,
        samples: int = 200_000,
        seed: int = 1,
        **settings: Any,
    ) -> Verdict:
        """Exact values beside simulation intervals. Returns the verdict on them, and fails unless they agree."""
        texts = listed(measures)
        loaded, parsed = prepare(model, texts, settings)
        exact, estimates = symq.evaluate(loaded, texts), symq.simulate(loaded, texts, samples=samples, seed=seed)
        cells = dict(zip(texts, zip(exact, estimates, strict=True), strict=True))
        verdict = Verdict.of_simulation(caption, cells)
        if not verdict:
            raise VerificationError(f"{self.key}: simulation does not bear out the exact values: {verdict.evidence}.")
        rows = tuple(map(_simulated, parsed, exact, estimates))
        self._add(parts.Comparison(caption, rows, _settings(loaded), samples, seed))
        return verdict

    def functions(
        self,
        model: ModelLike,
        measures: Mapping[str, str],
        /,
        *,
        targets: Sequence[str] = ("numpy", "mpmath", "c"),
        **settings: Any,
    ) -> None:
        """Functions `{name: measure}` for the paper's module, which `symq build` generates for each target."""
        loaded = prepare(model, list(measures.values()), settings)[0]
        self.code.append(parts.Functions(loaded, dict(measures), tuple(targets)))

    def _add(self, block: parts.Block) -> None:
        (self.beyond if self._is_beyond else self.content).append(block)


def _entry(label: str, verdict: Verdict, expect: str, statement: Statement, **more: Any) -> parts.Entry:
    if not isinstance(verdict, Verdict):
        raise InputError(f"{label} needs a computed verdict, from symq.check or a method of symq.Verdict.")
    if expect not in OUTCOMES:
        raise InputError(f"unknown verdict {expect}. {suggest(expect, OUTCOMES)}")
    return parts.Entry(label, verdict.statement if statement == "" else statement, verdict, expect, **more)


def _settings(model: "symq.Model") -> dict[str, str]:
    return {name: as_text(value) for name, value in model.settings.items()}


def _cell(value: Any, digits: int) -> str | sympy.Basic:
    if isinstance(value, str | Integral):
        return str(value)
    if isinstance(value, sympy.Basic) and not value.is_Float:
        return value
    return rounded(value, digits) if isinstance(value, Number | sympy.Float) else ""


def _plotted(value: Any) -> float:
    return float(rounded(value, _DIGITS))


def _simulated(measure: sympy.Expr, exact: sympy.Expr, estimate: "symq.Estimate") -> parts.Simulated:
    half = (estimate.high - estimate.low) / 2
    shown = (to_width(float(each), float(half)) for each in (estimate.value, estimate.low, estimate.high))
    return parts.Simulated(measure, rounded(exact, _DIGITS), *shown)
