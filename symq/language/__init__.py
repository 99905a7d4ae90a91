"""Text to Model and measures, and formulas back to text. Nothing here is passed to `eval` or `sympify`."""
