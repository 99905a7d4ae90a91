"""Judging claims."""

from symq.api.auditing import Audit
from symq.verification.verdict import Verdict

__all__ = ["Audit", "Verdict"]
