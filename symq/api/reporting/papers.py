"""The report on a paper."""

from collections.abc import Iterable, Sequence
from itertools import groupby

from symq.api.auditing import Audit
from symq.api.reporting import notation, phrases, verdicts
from symq.emit.document.parts import (
    Block,
    Chart,
    Curve,
    Document,
    Heading,
    Paragraph,
    Table,
    Text,
    markup,
    without_repeats,
)
from symq.verification import content
from symq.verification.finding import counted


def paper_report(audit: Audit) -> Document:
    """A summary, the script's own account, the audit, the errata, and what goes beyond the paper."""
    printed = [entry for entry in audit.entries if not entry.beyond]
    further = [entry for entry in audit.entries if entry.beyond]
    blocks = [*_blocks(audit.content, level=1), *_audit(printed, audit.unchecked), *errata(printed)]
    if audit.beyond or further:
        blocks += [Heading(("Beyond the paper",)), *_blocks(audit.beyond, level=2)]
    if further:
        blocks += [Heading(("Evidence for these results",), 2), verdicts.audit_table(further)]
    opening = [summary(audit), *notation.legend(blocks)]
    return Document(
        markup(audit.title), markup(audit.citation), f"the audit {audit.key}", (*opening, *without_repeats(blocks))
    )


def summary(audit: Audit) -> Paragraph:
    """The audit's outcome in a few lines."""
    printed = [entry for entry in audit.entries if not entry.beyond]
    text: Text = ("This note derives the paper's results from the definition of its model. ",)
    if printed:
        text += (f"Of {counted(len(printed), 'statement')} judged as printed, symq finds {verdicts.tally(printed)}. ",)
    if labels := dict.fromkeys(entry.label for entry in printed if entry.correction):
        text += ("The errata correct ", *phrases.series(map(verdicts.cited, labels)), ". ")
    if further := [entry for entry in audit.entries if entry.beyond]:
        text += (
            f"Beyond the paper, it judges {counted(len(further), 'statement')} and finds {verdicts.tally(further)}.",
        )
    return Paragraph(text)


def _audit(entries: Sequence[content.Entry], unchecked: Sequence[content.Unchecked]) -> list[Block]:
    blocks: list[Block] = [verdicts.meanings(entries), verdicts.audit_table(entries)] if entries else []
    if unchecked:
        alike = groupby(unchecked, lambda display: display.reason)
        rows = tuple((markup(", ".join(each.label for each in group)), markup(why)) for why, group in alike)
        blocks.append(Table((("Label",), ("Reason",)), rows, ("Displays that make no claim to check.",)))
    return [Heading(("Audit",)), *blocks] if blocks else []


def errata(entries: Sequence[content.Entry]) -> list[Block]:
    blocks = [block for entry in entries if entry.correction for block in verdicts.erratum(entry, entry.correction)]
    caveat = Paragraph(("A fault may lie with the copy used and not with the published paper.",))
    return [Heading(("Errata",)), caveat, *blocks] if blocks else []


def _blocks(parts: Iterable[content.Block], level: int) -> list[Block]:
    return [block for part in parts for block in _converted(part, level)]


def _converted(part: content.Block, level: int) -> Sequence[Block]:
    match part:
        case content.Section():
            return [Heading(markup(part.title), level)]
        case content.Prose():
            return [Paragraph(markup(part.text))]
        case content.Notation():
            return notation.definition(part.model, part.paper)
        case content.Steps():
            return [*phrases.lead_in(markup(part.caption), {}), phrases.steps(part.steps)]
        case content.Results():
            return [
                *phrases.lead_in(markup(part.caption), part.settings),
                *(phrases.formula(*row) for row in part.rows),
            ]
        case content.Table():
            rows = tuple(tuple(map(phrases.cell, row)) for row in part.rows)
            return [Table(tuple(map(phrases.cell, part.header)), rows, _caption(part.caption))]
        case content.Figure():
            curves = tuple(Curve(markup(s.label), s.points, "dashed" if s.dashed else "solid") for s in part.series)
            return [Chart(markup(part.x_label), markup(part.y_label), curves, part.log_y, _caption(part.caption))]
        case content.Comparison():
            case = (", with ", *phrases.settings(part.settings)) if part.settings else ()
            run = f". The simulation took {part.samples:,} samples from seed {part.seed}."
            return [verdicts.comparison(part.rows, (*phrases.unstopped(markup(part.caption)), *case, run))]


def _caption(text: str) -> Text:
    return markup(phrases.sentence(text))
