import re
import shutil
import subprocess

import pytest

from symq.emit.document.pdf import compile_tex


@pytest.fixture(scope="session")
def typeset():
    """Compiles LaTeX, and fails on an overfull line, an undefined reference or a missing glyph."""
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")

    def run(source):
        compiled = compile_tex(source)
        assert (
            re.findall(r"^.*(?:Overfull|[Uu]ndefined|Missing character|invalid in math).*$", compiled.log, re.M) == []
        )
        return compiled

    return run


@pytest.fixture(scope="session")
def pdf_text():
    """Reads the text of a PDF."""
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not installed")
    return lambda pdf: subprocess.run(["pdftotext", "-", "-"], input=pdf, capture_output=True).stdout.decode()
