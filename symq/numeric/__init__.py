"""Formulas to numbers whose every digit is right."""
