"""The command on a terminal and in a pipe."""

import os
import signal
import subprocess
import sys
from contextlib import suppress

import pytest

SYMQ = [sys.executable, "-m", "symq"]
SIMULATE = [*SYMQ, "simulate", "mg1", "E[W]", "--set", "lam=0.5", "--set", "S=Exp(1)", "--samples"]


def test_a_terminal_shows_progress_and_ctrl_c_ends_quietly():
    screen, terminal = pytest.importorskip("pty").openpty()
    with subprocess.Popen(
        [*SIMULATE, "1e10"],
        stderr=terminal,
        env={**os.environ, "TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job inherits it ignored
    ) as process:
        os.close(terminal)
        shown, is_stopped = b"", False
        with suppress(OSError):  # as Linux reports that the terminal has closed
            while part := os.read(screen, 4096):
                shown += part
                if shown.count(b"simulating") > 2 and not is_stopped:
                    process.send_signal(signal.SIGINT)
                    is_stopped = True
    os.close(screen)
    assert process.returncode == 130 and b"Traceback" not in shown


def test_a_closed_pipe_ends_quietly_and_shows_no_progress():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*SIMULATE, "1000"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")
