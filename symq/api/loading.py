"""Models and measures as every public function takes them."""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import sympy

from symq.api import notebook  # noqa: F401  (makes models and formulas typeset themselves)
from symq.errors import InputError
from symq.language.definition import with_settings
from symq.language.library import built_in, find_model
from symq.language.model import Model
from symq.language.names import canonical
from symq.language.printer import to_text
from symq.language.queries import read_measure

ModelLike = Model | str | Path
Measures = str | Sequence[str]


def models() -> list[Model]:
    """The built-in models."""
    return [load(name) for name in built_in()]


def load(model: ModelLike, /, **settings: Any) -> Model:
    """A model by its built-in name, its path or its source text, or a loaded one with further settings.

    >>> list(load("mg1", S="Exp(mu)").parameters)
    ['lam', 'mu']
    """
    return prepare(model, [], settings)[0]


def parse(model: ModelLike, formula: str, /, **settings: Any) -> sympy.Expr:
    """A formula in the model's names as a SymPy expression, with its measures left as they are."""
    return prepare(model, [formula], settings)[1][0]


def prepare(
    model: ModelLike,
    texts: Sequence[str],
    settings: Mapping[str, Any],
    read: Callable[[Model, str], sympy.Expr] = read_measure,
) -> tuple[Model, list[sympy.Expr]]:
    """The model with its settings, and the measures or claims. A setting may also fix a text's free variable."""
    texts = [to_text(text) if isinstance(text, sympy.Basic) else text for text in texts]
    if not all(isinstance(text, str) for text in texts):
        raise InputError('a measure or claim is text, such as "E[W]".')
    free = frozenset(canonical(word) for text in texts for word in re.findall(r"[^\W\d]\w*(?![\w[(])", text))
    loaded = with_settings(model, settings, free) if isinstance(model, Model) else find_model(model, settings, free)
    return loaded, [read(loaded, text) for text in texts]


def listed(texts: Measures) -> list[str]:
    """One text or several, as a list."""
    return [texts] if isinstance(texts, str | sympy.Basic) else list(texts)


def like(texts: Measures, results: list[Any]) -> Any:
    """One result for one text, and a list for a list."""
    return results[0] if isinstance(texts, str | sympy.Basic) else results
