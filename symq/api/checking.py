"""Judging claims on a model, and the papers."""

from dataclasses import replace
from typing import Any

import sympy

import symq
from symq.api.auditing import Audit
from symq.api.building import build, verify
from symq.api.loading import Measures, Model, ModelLike, like, listed, prepare
from symq.errors import InputError
from symq.expr.base import Relation
from symq.language.queries import read_claim
from symq.verification.finding import as_text
from symq.verification.verdict import Verdict

__all__ = ["Audit", "Verdict", "build", "check", "verify"]


def check(model: ModelLike, claims: Measures, /, **settings: Any) -> Any:
    """The Verdict on a claim `left == right` or an inequality, for every admissible value of what is unset.

    >>> check("mg1", "P[W = 0] == 1 - rho").outcome
    'proved'
    """
    from symq.api.admission import admit
    from symq.verification.claims import judge_claim

    texts = [as_text(claim) if isinstance(claim, sympy.Basic) else claim for claim in listed(claims)]
    loaded, _ = prepare(model, texts, settings, read_claim)
    shown = {name: as_text(value) for name, value in loaded.settings.items()}
    findings = [judge_claim(loaded, text, admit, _simulate) for text in texts]
    verdicts = [Verdict(_as_written(loaded, text), each, shown) for text, each in zip(texts, findings, strict=True)]
    return like(claims, verdicts)


def _simulate(model: Model, measures: list[str]) -> Any:
    return symq.simulate(model, measures, seed=1)


def _as_written(model: Model, claim: str) -> Relation:
    """The claim with its abbreviations, and the parameters that are set to numbers, left as names."""
    names = {name: sympy.Symbol(name) for name in (*model.abbreviations, *model.values)}
    lists = {name: value for name, value in model.values.items() if isinstance(value, sympy.Tuple)}
    try:
        return read_claim(replace(model, values=names | lists), claim)
    except InputError:  # a name stands where only a number may
        return read_claim(model, claim)
