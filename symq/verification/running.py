"""Generated source as functions that can be called: imported, or compiled and loaded."""

import ctypes
import math
import os
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from symq.errors import InputError, VerificationError

FLAGS = ("-std=c99", "-O1", "-Wall", "-Wextra", "-Werror", "-shared", "-fPIC")


class NoCompilerError(InputError):
    """C code is measured before it is written, and that needs a compiler."""


def compiler() -> list[str]:
    """The command in CC, or else the first usual one that is installed."""
    for command in [shlex.split(os.environ.get("CC", "")) or ["cc"], ["cc"], ["gcc"], ["clang"]]:
        if shutil.which(command[0]):
            return command
    raise NoCompilerError(
        "C code is compiled and measured before it is written, but there is no C compiler. Install one "
        "(Debian, Ubuntu: apt install gcc libc6-dev; macOS: xcode-select --install), or name yours in CC."
    )


def load(files: Mapping[str, str]) -> Callable[[str], Callable[..., Any]]:
    """A way to get each function by name. A C function raises ValueError for NaN."""
    name = next(iter(files))
    if name.endswith(".py"):
        namespace: dict[str, Any] = {"__name__": "generated"}
        exec(compile(files[name], name, "exec"), namespace)  # symq's own output: users' text is in comments only
        return namespace.__getitem__
    with tempfile.TemporaryDirectory(prefix="symq-") as folder:
        for each, text in files.items():
            Path(folder, each).write_text(text, encoding="utf-8")
        path = Path(folder, "generated.so")
        command = [*compiler(), *FLAGS, str(Path(folder, name)), "-o", str(path), "-lm"]
        done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
        if done.returncode:
            raise VerificationError(f"the C code does not compile, so it is not written:\n{done.stderr[:2000]}")
        library = ctypes.CDLL(str(path))

    def function(name: str) -> Callable[..., float]:
        compiled = library[name]
        compiled.restype = ctypes.c_double

        def call(*arguments: float) -> float:
            if math.isnan(value := float(compiled(*map(ctypes.c_double, arguments)))):
                raise ValueError("NaN")
            return value

        return call

    return function
