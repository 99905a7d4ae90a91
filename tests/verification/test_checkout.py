"""Python started in a checkout finds the papers, however symq was installed."""

import os
import subprocess
import sys
from pathlib import Path


def test_the_papers_beside_the_package():
    # -S leaves out the hook of an editable install, and PYTHONPATH keeps the dependencies.
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    line = [sys.executable, "-S", "-m", "symq", "verify", "falin"]
    output = subprocess.check_output(line, cwd=Path(__file__).parents[2], env=environment, text=True)
    assert output.startswith("falin: 22 proved, 3 refuted")
