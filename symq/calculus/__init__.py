"""A model's definition to its transforms and steady-state equations."""
