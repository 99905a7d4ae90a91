"""What a model, a derivation, a sweep, a verdict and an audit show in a notebook."""

from functools import singledispatch

from symq.api.auditing import Audit
from symq.api.formulas import Derivation
from symq.api.reporting import notation, papers, phrases, verdicts
from symq.api.sweeps import Row, Sweep
from symq.emit.document.html import to_snippet
from symq.emit.document.parts import Aside, Block, Math, Paragraph, Styled, Table, Text, markup, without_repeats
from symq.emit.latex.names import symbol
from symq.emit.latex.printer import ModelPrinter
from symq.language.model import Model
from symq.verification.verdict import Verdict

_ROWS = 40  # of a sweep; more are cut from the middle


def to_html(subject: object) -> str:
    """The output of a cell."""
    return to_snippet(_blocks(subject))


@singledispatch
def _blocks(subject: object) -> list[Block]:
    return [Paragraph((str(subject),))]


@_blocks.register
def _model(model: Model) -> list[Block]:
    title = Styled(model.name, "strong"), f". {model.description}" * bool(model.description)
    return [Paragraph(title), *notation.definition(model)]


@_blocks.register
def _derivation(derivation: Derivation) -> list[Block]:
    blocks = [*([phrases.steps(derivation.steps)] if derivation.steps else []), *phrases.results([derivation])]
    return [*without_repeats(blocks), *notation.legend(blocks)]


@_blocks.register
def _sweep(sweep: Sweep) -> list[Block]:
    header: list[Text] = [(Math(symbol(name)),) for name in sweep.names]
    header += [(phrases.math(measure),) for measure in sweep.measures]
    if len(sweep.rows) <= _ROWS:
        return [Table(tuple(header), tuple(map(_cells, sweep.rows)))]
    first, last = (map(_cells, rows) for rows in (sweep.rows[: _ROWS // 2], sweep.rows[-_ROWS // 2 :]))
    caption = (f"The first and last {_ROWS // 2} of {len(sweep.rows):,} rows.",)
    return [Table(tuple(header), (*first, ((),) * len(header), *last), caption)]


def _cells(row: Row) -> tuple[Text, ...]:
    point = ((Math(ModelPrinter(value).value(value)),) for value in row.point.values())
    return *point, *map(phrases.cell, row.texts)


@_blocks.register
def _verdict(verdict: Verdict) -> list[Block]:
    outcome = Styled(verdict.outcome.capitalize(), "strong" if verdict else "alert")
    return [Paragraph((outcome, ": ", *verdicts.statement(verdict.statement), Aside(verdicts.evidence(verdict))))]


@_blocks.register
def _audit(audit: Audit) -> list[Block]:
    title = Paragraph((*markup(audit.title), Aside(markup(audit.citation))))
    return [title, papers.summary(audit), verdicts.audit_table(audit.entries), *papers.errata(audit.entries)]
