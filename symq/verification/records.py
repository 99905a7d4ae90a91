"""Verdicts and audits as JSON."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

from symq.verification.content import Entry, Figure, Table
from symq.verification.finding import OUTCOMES, as_text
from symq.verification.verdict import Verdict

Record = dict[str, Any]


def verdict_record(verdict: Verdict) -> Record:
    """The outcome with its evidence."""
    record: Record = {"verdict": verdict.outcome, "evidence": verdict.evidence}
    if verdict.settings:
        record["settings"] = dict(verdict.settings)
    if example := verdict.counterexample:
        record["counterexample"] = {"point": dict(example.point), "left": example.left, "right": example.right}
    return record


def entry_record(paper: str, entry: Entry) -> Record:
    """One line of an audit. Its `verdict` is that of the statement as printed."""
    record = {"paper": paper, "label": entry.label, **_judged(entry), "as_recorded": entry.as_recorded}
    if entry.correction:
        record |= {"correction": _judged(entry.correction), "inherited_by": list(entry.inherited_by)}
    return record | {key: value for key, value in (("note", entry.note), ("beyond", entry.beyond)) if value}


def _judged(entry: Entry) -> Record:
    return {"statement": as_text(entry.statement), **verdict_record(entry.verdict), "expected": entry.expected}


def data_record(block: Table | Figure) -> Record:
    """The numbers of a table or a figure."""
    if isinstance(block, Figure):
        return asdict(block)
    header, *rows = ([as_text(cell) for cell in row] for row in (block.header, *block.rows))
    return {"caption": block.caption, "header": header, "rows": rows}


def tally(records: Iterable[Mapping[str, Any]]) -> str:
    """How many statements have each outcome, as in `31 proved, 2 refuted`."""
    counts = Counter(record["verdict"] for record in records)
    return ", ".join(f"{counts[outcome]} {outcome}" for outcome in OUTCOMES if counts[outcome])


def surprises(records: Iterable[Mapping[str, Any]]) -> list[str]:
    """A sentence for each verdict that differs from the one on record."""
    return [
        f"{record['paper']} {record['label']}{which} is {part['verdict']}, "
        f"but on record as {part['expected']}: {part['evidence']}"
        for record in records
        for which, part in (("", record), (", as corrected,", record.get("correction")))
        if part and part["verdict"] != part["expected"]
    ]
