"""The tutorial notebook, run in a real kernel."""

import sys
from pathlib import Path

import pytest

TUTORIAL = Path(__file__).parents[2] / "docs" / "tutorial.ipynb"


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    """What each code cell shows, by its source."""
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    from jupyter_client.manager import AsyncKernelManager

    folder = tmp_path_factory.mktemp("tutorial")
    notebook = nbformat.read(TUTORIAL, as_version=4)
    kernel = AsyncKernelManager(kernel_name="python3")
    kernel.kernel_spec.argv[0] = sys.executable
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TMPDIR", str(folder))
        client = nbclient.NotebookClient(notebook, kernel, timeout=300, resources={"metadata": {"path": folder}})
        client.execute(cleanup_kc=True)
    return {cell.source: cell.outputs for cell in notebook.cells if cell.cell_type == "code"}


def shown(outputs, call):
    (cell,) = [found for source, found in outputs.items() if call in source]
    (output,) = cell
    return output.data


def test_no_cell_warns(outputs):
    assert [each.text for cell in outputs.values() for each in cell if each.get("name") == "stderr"] == []


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ('symq.load("mg1")', "arrival rate"),
        ("symq.explain", "steady state"),
        ("(1 - rho)/(1 + lam*E[T])", "Proved"),
        ("== 1 - rho", "Refuted"),
        ("0.2:1:0.2", "unstable"),
        ("symq.verify", "As printed"),
    ],
)
def test_objects_typeset_themselves(outputs, call, words):
    page = shown(outputs, call)["text/html"]
    assert "<math" in page and words in page


def test_a_formula_typesets_itself(outputs):
    latex = shown(outputs, 'derive(mg1, "E[W]"')["text/latex"]
    assert latex == r"$\displaystyle \frac{\lambda\,\mathrm{E}[S^{2}]}{2 (1 - \rho)}$"


def test_a_plot_shows_once(outputs):
    assert "image/png" in shown(outputs, "symq.plot(times)")
