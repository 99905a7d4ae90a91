"""Finding a model: a built-in name or a path."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from symq import limits
from symq.data.text import read_text
from symq.errors import InputError, suggest
from symq.language.definition import read_model
from symq.language.model import Model

_FOLDER = Path(__file__).parents[1] / "models"


def built_in() -> list[str]:
    """The names of the models that ship with symq."""
    return sorted(path.stem for path in _FOLDER.glob("*.symq"))


def find_model(name: str | Path, settings: Mapping[str, Any], free: frozenset[str] = frozenset()) -> Model:
    """Read a built-in model or a file. Text with a line break in it is taken as the source itself."""
    if isinstance(name, str) and "\n" in name:
        return read_model(name, settings=settings, free=free)
    if isinstance(name, str) and name in built_in():
        return read_model((_FOLDER / f"{name}.symq").read_text(encoding="utf-8"), name, _FOLDER, settings, free)
    path = Path(name)
    if len(str(name)) < 200 and not path.suffix and len(path.parts) <= 1 and not path.is_file():
        nearby = [each.name for each in Path().glob("*.symq")]
        raise InputError(f"unknown model {name}. {suggest(str(name), [*built_in(), *nearby])}")
    return read_model(read_text(path, limits.MODEL_BYTES), path.name, path.parent, settings, free)
