import csv
import io
import json
import pickle
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import pytest

import symq

MD1 = "--set lam=0.8 --set 'S=Det(1)'"


def test_eval_gives_the_digits_asked_for(command):
    results = json.loads(command("eval mg1 'E[W]' --set lam=0.4 --set 'S=Exp(1)' --digits 40 --json").out)["results"]
    assert results[0]["value"] == "0." + "6" * 39 + "7"


def test_a_removable_singularity_has_its_value():
    assert symq.evaluate("mg1", "LST[W](0)", lam=0.5, S="Uniform(0, 2)") == symq.evaluate("mg1", "1")
    assert str(symq.evaluate("mg1", "(1 - LST[W](1e-30))*1e30", lam=0.5, S="Uniform(0, 2)")) == "0.666666666667"


def test_derive_writes_abbreviations_out_in_json(command):
    (result,) = json.loads(command("derive mg1 'E[W]' --explain --json").out)["results"]
    assert result["formula"] == "lam*E[S^2]/(2*(1 - lam*E[S]))"
    assert result["latex"].startswith(r"\frac{\lambda")
    assert result["conditions"] == ["rho < 1"]
    assert any("Integrate over A" in step["rule"] for step in result["steps"])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("eval mg1 'E[W]' --set lam=1.2 --set 'S=Exp(1)'", "rho is 1.2"),
        ("derive mg1 'E[W]' --set lam=1.2 --set 'S=Exp(1)'", "rho is 1.2"),
        ("eval mg1 'E[W]' --set 'S=Exp(1)'", "lam has no value"),
        ("eval mg1 'E[W]' --set lam=0.5", "S has no value"),
        (f"eval mg1 'LST[W](s)' {MD1}", "s has no value"),
        ("eval mg1 'E[W]' --set lam=-1", "lam > 0"),
        ("eval mg2 'E[W]'", "Did you mean mg1"),
        (f"eval mg1 'E[Wq]' {MD1}", "Did you mean"),
        (f"eval mg1 'E[W' {MD1}", "column 2"),
        (f"eval mg1 'E[W]' {MD1} --digits 99999", "limit"),
        (f"eval mg1 'E[W]' {MD1} --sweep lam=0:1:0.5", "both set and swept"),
        ("eval mg1 'E[W]' --set 'S=Det(1)' --sweep lam=1:0:0.5", "never take"),
        ("eval mg1 'E[W]' --set 'S=Det(1)' --sweep lam=0:1:1e-9", "limit"),
        ("eval mg1 'E[W]' --set 'S=Det(1)' --sweep lamm=0.5", "Did you mean lam"),
        ("evaluate mg1", "Did you mean eval"),
    ],
)
def test_bad_input(command, line, message):
    result = command(line)
    assert (result.status, result.out) == (2, "")
    assert message in result.err


def test_a_sweep_marks_unstable_points_and_goes_on(command):
    rows = list(csv.reader(io.StringIO(command("eval mg1 'E[W]' --set 'S=Det(1)' --sweep lam=1,0.5 --csv").out)))
    assert [row[:2] for row in rows] == [["lam", "E[W]"], ["1", ""], ["0.5", "0.5"]]
    assert "unstable" in rows[1][2]


def test_csv_keeps_a_measure_from_becoming_a_spreadsheet_formula(command):
    assert command(f"eval mg1 '+E[W] - 3' {MD1} --csv").out.splitlines()[1] == "'+E[W] - 3,-1,"


@pytest.mark.parametrize(
    ("model", "measures", "over", "settings"),
    [
        ("reflected-ar1", ["E[W]", "P[W = 0]"], {"a": [0, 0.5]}, {"lam": 1, "S": "Exp(1)"}),
        ("mg1", ["E[W^k]", "P[N = k]"], {"k": [1, 2]}, {"lam": 0.5, "S": "Det(1)"}),
        ("mg1", ["P[N <= t]", "P[W > t]"], {"t": [-1, 0, 1.5]}, {"lam": 0.5, "S": "Exp(1)"}),
        ("mg1", ["P[N = n]", "E[W | W > n]"], {"n": [0.5, 1]}, {"lam": 0.5, "S": "Exp(1)"}),
        ("mg1", ["P[W = 0]", "E[W]"], {"shape": [1.5, 3]}, {"lam": 0.2, "S": "Pareto(shape, 1)"}),
        ("setup-times", ["P[W = 0]", "E[W]"], {"d": [1, 2]}, {"lam": 0.5, "S": "Exp(1)", "T": "Det(d)"}),
    ],
)
def test_a_sweep_agrees_with_evaluation_point_by_point(model, measures, over, settings):
    for row in symq.sweep(model, measures, over, **settings).rows:
        assert list(row.values) == symq.evaluate(model, measures, **settings, **row.point)


def test_a_sweep_is_the_same_with_any_executor():
    def rows(executor):
        over = {"gamma": "0.5:2.5:0.5"}
        return symq.sweep("correlated-mg1", "E[W]", over, executor=executor, V="Exp(4)", Y="Drift(0.5)").rows

    with ThreadPoolExecutor(3) as threads, ProcessPoolExecutor(2, get_context("spawn")) as processes:
        assert rows(None) == rows(threads) == rows(processes)


def test_results_can_be_pickled():
    formula = symq.derive("reflected-ar1", "LST[W](s)")
    assert pickle.loads(pickle.dumps(formula)) == formula


def test_help_imports_no_sympy():
    script = "import sys; from symq.cli import main; main(['--help']); sys.exit('sympy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0


def test_a_closed_pipe_is_quiet():
    line = [sys.executable, "-m", "symq", "models"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert process.stderr.read() == b""
