"""The Jinja environments of the two formats."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import jinja2

_FOLDER = Path(__file__).parent / "templates"
_TEX_DELIMITERS = ("((*", "*))", "(((", ")))", "((=", "=))")  # Jinja's own are ordinary LaTeX


def template(name: str, **filters: Callable[..., Any]) -> jinja2.Template:
    """A template in which an undefined name is an error. One for HTML escapes whatever is not Markup."""
    is_html = name.endswith(".html.jinja")
    delimiters: tuple[Any, ...] = () if is_html else _TEX_DELIMITERS
    environment = jinja2.Environment(*delimiters)
    environment.loader = jinja2.FileSystemLoader(_FOLDER)
    environment.undefined = jinja2.StrictUndefined
    environment.autoescape = is_html
    environment.trim_blocks = environment.lstrip_blocks = environment.keep_trailing_newline = True
    environment.filters.update(filters, kind=lambda block: type(block).__name__)
    return environment.get_template(name)
