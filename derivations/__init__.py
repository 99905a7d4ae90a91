"""The papers, each a script that states its results as claims on the public API.

A paper's module is named after its key, with `_` for `-`, and offers `audit() -> symq.Audit`.
"""

PAPERS = ("boxma-combe", "falin", "adan-kulkarni", "jacobs", "krakowski")
