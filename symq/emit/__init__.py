"""Formulas to code, LaTeX, pages and plots."""
