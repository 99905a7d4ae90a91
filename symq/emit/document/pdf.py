"""Running pdfLaTeX on a report, in a folder of its own and without shell escape."""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

from symq.errors import InputError, SymqError

_INSTALL = (
    "Install TeX Live (on Debian or Ubuntu: apt install texlive-latex-recommended texlive-pictures lmodern), "
    "or write a .html or .tex file instead"
)
_OPTIONS = ("-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error")
_SECONDS = 600


class Compiled(NamedTuple):
    pdf: bytes
    log: str


def find_pdflatex() -> str:
    """The path of pdflatex, or an error that says what to install."""
    if not (program := shutil.which("pdflatex")):
        raise InputError(f"a PDF needs pdflatex, which is not on the PATH. {_INSTALL}.")
    return program


def compile_tex(source: str) -> Compiled:
    """The PDF and TeX's log. It runs again for as long as TeX asks for that, up to three times."""
    with tempfile.TemporaryDirectory(prefix="symq-") as name:
        folder = Path(name)
        (folder / "report.tex").write_text(source, encoding="utf-8")
        for _ in range(3):
            if "Rerun" not in (log := _run(folder)):
                break
        return Compiled((folder / "report.pdf").read_bytes(), log)


def _run(folder: Path) -> str:
    command = [find_pdflatex(), *_OPTIONS, "report.tex"]
    environment = {**os.environ, "max_print_line": "1000"}
    try:
        done = subprocess.run(
            command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, capture_output=True, timeout=_SECONDS
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise SymqError(f"pdflatex did not finish: {error}. Write a .html or .tex file instead.") from None
    log = done.stdout.decode(errors="replace")
    if done.returncode == 0 and (folder / "report.pdf").exists():
        return log
    if missing := re.search(r"File `(.+?)' not found|Font \S+=(\S+).* not loadable", log):
        raise InputError(f"this TeX lacks {missing[1] or missing[2]}. {_INSTALL}.")
    fault = re.search(r"^! ?(.*?)\.?$", log, re.MULTILINE)
    cause = fault[1] if fault else f"exit status {done.returncode}"
    raise SymqError(f"pdflatex failed: {cause}. Write a .html file instead, or a .tex file to see the source.")
