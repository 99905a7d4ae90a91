"""Estimates from a model's definition alone: the witness that knows no equation."""
