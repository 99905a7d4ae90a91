import shlex
from types import SimpleNamespace

import pytest

from symq.cli import main


@pytest.fixture
def command(capsys):
    """Run a command line in this process."""

    def run(line):
        try:
            status = main(shlex.split(line))
        except SystemExit as stop:
            status = stop.code
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return run
