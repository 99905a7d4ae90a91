"""Verdicts on claims, and the audits of papers."""
