"""Verdicts, errata and simulation results as tables."""

import re
from collections.abc import Iterable, Sequence

from symq.api.reporting import phrases, prose
from symq.emit.document.parts import Aside, Block, Heading, Math, Paragraph, Styled, Table, Text, markup
from symq.emit.latex import Formula
from symq.emit.latex.algebra import number
from symq.emit.latex.breaking import widest_term
from symq.verification.content import Entry, Simulated
from symq.verification.finding import OUTCOMES, Counterexample
from symq.verification.verdict import Statement, Verdict

_HALF_LINE = 18.0  # ems; a wider term would have to be opened to stand beside another
_MEANINGS = {
    "proved": "the difference reduces to zero by exact algebra",
    "confirmed": "the sides agree to 30 digits at several points, or to a table's printed precision",
    "simulated": "the value lies in the confidence interval of an independent simulation",
    "undecided": "nothing was established",
    "refuted": "the sides differ at an admissible point",
}


def statement(claim: Statement) -> Text:
    if not isinstance(claim, str):
        return (phrases.formula(claim),)
    match markup(claim):
        case (Math(latex),) | (Math(latex), "."):
            return (Formula(latex),)
    return markup(claim)


def cited(label: str) -> Text:
    """A label within a sentence: in quotation marks, unless it is a number such as (3.2) or Table 1."""
    return markup(label if re.fullmatch(r"([A-Z]\w+ )?\d[\w.]*|\(\w[\w.]*\)", label) else f"“{label}”")


def outcome(verdict: Verdict) -> Text:
    return (verdict.outcome if verdict else Styled(verdict.outcome, "alert"),)


def evidence(verdict: Verdict) -> Text:
    """What a verdict rests on, after the case that it was judged in."""
    example = verdict.counterexample
    if example and verdict.evidence.startswith(str(example)):
        return *_counterexample(example, verdict), verdict.evidence.removeprefix(str(example)), "."
    if verdict.settings:
        return "With ", *phrases.settings(verdict.settings), ", ", *prose.typeset(f"{verdict.evidence.rstrip('.')}.")
    return prose.typeset(phrases.sentence(verdict.evidence))


def _counterexample(example: Counterexample, verdict: Verdict) -> Text:
    point = {**verdict.settings, **example.point}
    left, right = phrases.cell(example.left), phrases.cell(example.right)
    first, *rest = ("both sides are ", *left) if left == right else ("the two sides are ", *left, " and ", *right)
    if set(example.point) == {"entry"}:  # of a table
        return "For ", *prose.typeset(point["entry"]), f" {first}", *rest
    return ("At ", *phrases.settings(point), f" {first}", *rest) if point else (str(first).capitalize(), *rest)


def audit_table(entries: Sequence[Entry]) -> Table:
    """Label, statement, verdict and evidence."""
    rows = tuple((markup(entry.label), _judged(entry), outcome(entry.verdict)) for entry in entries)
    return Table((("Label",), ("Statement and evidence",), ("Verdict",)), rows)


def _judged(entry: Entry) -> Text:
    if entry.correction:
        return *statement(entry.statement), Aside((*evidence(entry.verdict), " See the errata."))
    note = (" ", *markup(phrases.sentence(entry.note))) if entry.note else ()
    return *statement(entry.statement), Aside((*evidence(entry.verdict), *note))


def tally(entries: Sequence[Entry]) -> str:
    """`12 proved, 3 confirmed and 1 refuted`."""
    counts = {name: sum(entry.verdict.outcome == name for entry in entries) for name in OUTCOMES}
    if 1 < len(entries) == max(counts.values()):
        return f"all {entries[0].verdict.outcome}"
    return "".join(map(str, phrases.series((f"{count} {name}",) for name, count in counts.items() if count)))


def meanings(entries: Iterable[Entry]) -> Paragraph:
    """What the verdicts that occur mean."""
    used = {each.verdict.outcome for entry in entries for each in (entry, entry.correction) if each}
    lines = [(Styled(name.capitalize(), "strong"), f": {why}. ") for name, why in _MEANINGS.items() if name in used]
    return Paragraph(("Each statement is judged as printed in the text used. ", *(s for line in lines for s in line)))


def erratum(entry: Entry, correction: Entry) -> list[Block]:
    """The printed and the corrected form together, and the evidence for each."""
    forms = statement(entry.statement), statement(correction.statement)
    heads = ("As printed",), ("Corrected",)
    displays = [part for form in forms for span in form if isinstance(span, Formula) for part in span.parts]
    if all(widest_term(part) <= _HALF_LINE for part in displays):
        table = Table(heads, (forms,), even=True)
    else:
        table = Table((("Form",), ("Statement",)), tuple(zip(heads, forms, strict=True)))
    text = markup(phrases.sentence(entry.note))
    if entry.inherited_by:
        text += (" The fault carries over to ", *phrases.series(map(cited, entry.inherited_by)), ".")
    grounds = (
        Aside((*head, ": ", *outcome(each.verdict), ". ", *evidence(each.verdict)))
        for head, each in zip(heads, (entry, correction), strict=True)
    )
    return [Heading(markup(entry.label), 2), table, Paragraph((*text, *grounds))]


def comparison(rows: Sequence[Simulated], caption: Text = ()) -> Table:
    """Exact values beside estimates and their intervals."""
    columns: dict[str, list[Text]] = {
        "Measure": [(phrases.math(row.measure),) for row in rows],
        "Exact": [phrases.cell(row.exact or "") for row in rows],
        "Simulated": [phrases.cell(row.value) for row in rows],
        "95% interval": [(Math(f"[{number(row.low)}, {number(row.high)}]"),) if row.low else () for row in rows],
    }
    kept = {head: cells for head, cells in columns.items() if any(cells)}
    return Table(tuple((head,) for head in kept), tuple(zip(*kept.values(), strict=True)), caption)
