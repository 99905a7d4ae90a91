"""Exact algebra on FLINT's polynomials: canonical fractions, Laurent series and tidy formulas."""
