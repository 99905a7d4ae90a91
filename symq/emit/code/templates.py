"""The Jinja templates of the targets and families, named by their paths in this package."""

from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined


@cache
def _environment() -> Environment:
    loader = FileSystemLoader(Path(__file__).parent)
    return Environment(loader=loader, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)


def render(template: str, /, **context: Any) -> str:
    """A template's text, without a final newline."""
    return _environment().get_template(template).render(**context).strip("\n")
