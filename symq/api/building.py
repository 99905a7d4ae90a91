"""The main job: audit the papers, and write their code and reports."""

import json
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, as_completed
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from symq.api.auditing import Audit
from symq.api.derivations import derivations
from symq.api.loading import like, listed
from symq.errors import InputError, VerificationError, suggest
from symq.verification.content import Figure, Table
from symq.verification.folder import BANNER, Folder, check_place
from symq.verification.records import Record, data_record, entry_record, surprises

_TARGETS = ("numpy", "mpmath", "c")
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Paper:
    """What is built for one paper. `files` are texts by their paths in the folder."""

    key: str
    records: list[Record]
    functions: list[str]
    files: dict[str, str]
    without_c: bool  # there was no compiler to measure the C functions with


@dataclass(frozen=True)
class Build:
    """What `build` returns. `differences` names each file that was `missing`, `stale` or `left over` before it."""

    papers: list[Paper]
    differences: dict[str, str]
    excerpts: dict[str, list[str]]  # the first differing lines of each stale file
    others: list[str]  # files in the folder that are not the build's, and are left alone

    def __repr__(self) -> str:
        return f"<symq build of {len(self.papers)} papers, {len(self.differences)} files differed>"


def verify(papers: str | Sequence[str] = ()) -> Any:
    """The Audit of a paper, or a list for several; by default all.

    A misprint on record is no failure. A verdict that differs from the one on record raises VerificationError.
    """
    keys = paper_keys(papers)
    _require_as_recorded([record for key in keys for record in records_of(key)])
    return like(papers, [audit_of(key) for key in keys])


def build(
    out: str | Path = "generated",
    check: bool = False,
    *,
    executor: Executor | None = None,
    progress: Callable[[Paper], None] | None = None,
) -> Build:
    """Derive and verify every paper, then write its code, report and audit under `out`; with `check`, only compare.

    Nothing is written unless everything passes. An `executor` takes one paper per task, and `progress` is called
    as each one is done.
    """
    check_place(Path(out), write=not check)
    papers = for_each_paper(_paper, paper_keys(()), executor, progress)
    files = {name: text for paper in papers for name, text in paper.files.items()}
    folder = Folder(Path(out), files, kept=(".c", ".h") if any(paper.without_c for paper in papers) else ())
    differences = folder.differences()
    excerpts = {name: folder.excerpt(name) for name, state in differences.items() if state == "stale"}
    built = Build(papers, differences, excerpts, folder.others())
    if not check:
        folder.update()
    return built


def paper_keys(papers: str | Sequence[str]) -> list[str]:
    """The keys given, each checked, or all of them."""
    known = derivations().PAPERS
    for key in listed(papers):
        if key not in known:
            raise InputError(f"unknown paper {key}. {suggest(str(key), known)}")
    return listed(papers) or list(known)


@cache
def audit_of(key: str) -> Audit:
    """Run a paper's script."""
    audit: Audit = derivations(_stem(paper_keys(key)[0])).audit()
    return audit


def records_of(key: str) -> list[Record]:
    """A paper's entries as JSON."""
    return [entry_record(key, entry) for entry in audit_of(key).entries]


def for_each_paper(
    task: Callable[[str], _Result],
    keys: Sequence[str],
    executor: Executor | None,
    done: Callable[[_Result], None] | None = None,
) -> list[_Result]:
    """The task's result for each paper, in order. The first failure ends the work."""
    futures = {executor.submit(task, key): key for key in keys} if executor else {}
    finished = ((futures[each], each.result()) for each in as_completed(futures))
    results = {}
    try:
        for key, result in finished if executor else ((key, task(key)) for key in keys):
            results[key] = result
            if done:
                done(result)
    finally:
        for future in futures:
            future.cancel()
    return [results[key] for key in keys]


def _stem(key: str) -> str:
    return key.replace("-", "_")


def _require_as_recorded(records: list[Record]) -> None:
    if found := surprises(records):
        raise VerificationError("\n".join(["a verdict differs from the one on record.", *found]))


def _paper(key: str) -> Paper:
    from symq.api.reports import paper_files
    from symq.verification.code import NoCompilerError

    audit, records, without_c = audit_of(key), records_of(key), False
    _require_as_recorded(records)
    files = {f"reports/{name}": text for name, text in paper_files(audit).items()}
    files[f"audits/{key}.json"] = _as_json(audit, records)
    for target in _TARGETS:
        try:
            files |= {f"{target}/{name}": text for name, text in _code(audit, target).items()}
        except NoCompilerError:
            without_c = True
    return Paper(key, records, [name for group in audit.code for name in group.measures], files, without_c)


def _code(audit: Audit, target: str) -> dict[str, str]:
    from symq.api.codegen import Group, generate

    groups = [Group(group.model, dict(group.measures)) for group in audit.code if target in group.targets]
    return generate(_stem(audit.key), groups, target, title=audit.title) if groups else {}


def _as_json(audit: Audit, records: list[Record]) -> str:
    blocks = [*audit.content, *audit.beyond]
    document = {
        "banner": f"{BANNER} build. Do not edit.",
        **{"paper": audit.key, "title": audit.title, "citation": audit.citation},
        "results": records,
        "unchecked": [asdict(display) for display in audit.unchecked],
        "tables": [data_record(block) for block in blocks if isinstance(block, Table)],
        "figures": [data_record(block) for block in blocks if isinstance(block, Figure)],
    }
    return json.dumps(document, indent=1, ensure_ascii=False) + "\n"
