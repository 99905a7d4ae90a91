"""The command, the arguments, seeds and executors."""

import json
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import pytest

import symq
from symq.cli import main
from symq.simulation import run

MM1 = {"lam": 0.5, "S": "Exp(1)"}
COMMAND = ["simulate", "mg1", "--set", "lam=0.5", "--set", "S=Exp(1)", "--samples", "1e5"]


@pytest.fixture
def many_jobs(monkeypatch):
    monkeypatch.setattr(run, "_STEPS", 1000)


def test_json_has_the_numbers_of_the_function(capsys):
    assert main([*COMMAND, "P[W > t]", "--set", "t=2", "--seed", "7", "--json"]) == 0
    (result,) = json.loads(capsys.readouterr().out)["results"]
    estimate = symq.simulate("mg1", "P[W > 2]", samples=100_000, seed=7, **MM1)
    assert (result["value"], result["low"], result["high"]) == (estimate.value, estimate.low, estimate.high)


def test_warnings_go_to_standard_error(capsys):
    assert main([*COMMAND, "P[W > 100]"]) == 0
    out, err = capsys.readouterr()
    assert out.startswith("P[W > 100] = 0 (95%: 0 to") and "never seen" in err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["P[W > t]"], "needs a value for t"),
        (["E[W]", "--samples", "10"], "whole number from 1,000"),
        (["E[W]", "--samples", "nan"], "whole number from 1,000"),
        (["E[W]", "--seed", "-1"], "seed is -1"),
        (["E[W]", "--workers", "0"], "--workers is 0"),
        (["E[W*N]"], "no joint law"),
        (["Cov[W, B]"], "no joint law"),
        (["pdf[W](1)"], "symq eval"),
        (["E[W | W > 100]"], "never met its condition"),
        (["quantile[W, 0.9999999]"], "too few samples"),
    ],
)
def test_bad_input_gets_a_message(capsys, arguments, message):
    assert main([*COMMAND, *arguments]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ("S ~ General\nX = S\n", "needs a value for S"),
        ("S ~ Exp(1)\nX = poisson(1, S - 1)\n", "negative time"),
        ("S ~ Exp(1)\npsi(X) = 2*psi(S) - psi(0)\n", "negative weight"),
        ("LST[X](s) = exp(-sqrt(s))\n", "no way to draw it"),
        ("S ~ Exp(1)\nLST[X](s) = LST[S](s)/2\n", "must give 1 at s = 0"),
    ],
)
def test_a_model_that_cannot_be_run_names_the_cause(model, message):
    with pytest.raises(symq.InputError, match=message):
        symq.simulate(model, "E[X]", samples=1000)


def test_the_seed_fixes_the_run():
    first, again, other = (symq.simulate("mg1", "E[W]", samples=10_000, seed=seed, **MM1) for seed in (1, 1, 2))
    assert first == again and first.value != other.value


def test_results_do_not_depend_on_the_workers(many_jobs):
    class Counting(ThreadPoolExecutor):
        submitted = 0

        def submit(self, *arguments):
            self.submitted += 1
            return super().submit(*arguments)

    measures = ["E[W]", "Var[W]", "quantile[W, 0.9]", "E[N]"]
    alone = symq.simulate("mg1", measures, samples=2_000_000, **MM1)
    with Counting(3) as executor:
        assert symq.simulate("mg1", measures, samples=2_000_000, executor=executor, **MM1) == alone
    assert executor.submitted > 3


def test_worker_processes_print_the_same(many_jobs, capsys):
    for workers in ("1", "2"):
        assert main([*COMMAND, "E[W]", "E[B]", "--samples", "2e6", "--json", "--workers", workers]) == 0
    one, two = capsys.readouterr().out.split('{\n  "results"')[1:]
    assert one == two


def test_memory_does_not_grow_with_the_samples():
    peaks = []
    for samples in (400_000, 400_000, 4_000_000):
        tracemalloc.start()
        symq.simulate("mg1", ["E[W]", "quantile[W, 0.9]"], samples=samples, **MM1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.3 * peaks[1]
