"""From a solution's program to an equal expression that floating point evaluates well, in Calls of helpers."""
