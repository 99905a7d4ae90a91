"""Importing the papers' scripts, which are installed as `symq.derivations`."""

import sys
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from pathlib import Path
from types import ModuleType

_PACKAGE = "symq.derivations"


def derivations(module: str = "") -> ModuleType:
    """The package, or one of its modules."""
    if _PACKAGE not in sys.modules and find_spec(_PACKAGE) is None:
        # Python started in a checkout imports symq from there, where the papers lie beside the package.
        spec = PathFinder.find_spec(_PACKAGE, [str(Path(__file__).parents[2])])
        if spec and spec.loader:
            sys.modules[_PACKAGE] = module_from_spec(spec)
            spec.loader.exec_module(sys.modules[_PACKAGE])
    return import_module(f"{_PACKAGE}.{module}" if module else _PACKAGE)
