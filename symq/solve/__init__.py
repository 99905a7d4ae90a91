"""Equations to formulas for measures."""
