"""What a plot holds, against closed forms of the M/M/1 queue."""

import math

import pytest

import symq
from symq.cli import main

MM1 = {"lam": 0.5, "S": "Exp(1)"}


def test_a_sweep_has_a_curve_for_each_further_value_and_a_gap_where_unstable():
    (axes,) = symq.plot(symq.sweep("mg1", "E[R]", {"lam": [1.5, 0.5], "mu": [1, 2]}, S="Exp(mu)")).axes
    slow, fast = axes.lines
    assert list(fast.get_xdata()) == [0.5, 1.5] and list(fast.get_ydata()) == pytest.approx([2 / 3, 2])
    assert slow.get_ydata()[0] == 2 and math.isnan(slow.get_ydata()[1])
    assert [text.get_text() for text in axes.get_legend().get_texts()] == [r"$\mu = 1$", r"$\mu = 2$"]
    assert (axes.get_xlabel(), axes.get_ylabel()) == (r"arrival rate $\lambda$", r"$\mathrm{E}[R]$")
    assert axes.get_yscale() == "linear" and not axes.containers


@pytest.mark.parametrize("measure", ["P[W > t]", "P[W > 2]", "quantile[W, 0.9]"])
def test_a_tail_is_drawn_far_out_on_a_log_scale(measure):
    (axes,) = symq.plot("mg1", measure, **MM1).axes
    times, tail = axes.lines[0].get_data()
    assert axes.get_yscale() == "log" and tail[-1] < 2e-3
    assert list(tail) == pytest.approx([math.exp(-t / 2) / 2 for t in times], rel=1e-3)


def test_a_count_is_drawn_at_whole_numbers_with_intervals_on_request():
    (axes,) = symq.plot("mg1", "P[N = k]", simulate=True, **MM1).axes
    counts, masses = axes.lines[0].get_data()
    assert list(counts) == list(range(len(counts)))
    assert list(masses) == pytest.approx([0.5 ** (k + 1) for k in counts], rel=1e-3)
    bars = axes.containers[0].lines[2][0].get_segments()
    assert len(bars) >= 4
    assert all(
        0 < high - low < 0.02 and abs((low + high) / 2 - 0.5 ** (k + 1)) < high - low for (k, low), (_, high) in bars
    )


@pytest.mark.parametrize(("ending", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_files_repeat_byte_for_byte(tmp_path, ending, start):
    first, second = tmp_path / f"a.{ending}", tmp_path / f"b.{ending}"
    for path in (first, second):
        assert main(["eval", "mg1", "E[W]", "--set", "S=Det(1)", "--sweep", "lam=0.1,0.5", "--plot", str(path)]) == 0
    assert first.read_bytes().startswith(start) and first.read_bytes() == second.read_bytes()


@pytest.mark.parametrize(
    ("measure", "settings", "name", "message"),
    [
        ("E[W]", MM1, "a.png", "not a distribution.*--sweep"),
        ("P[W > t]", {"lam": 0.5}, "a.png", "S has no value"),
        ("P[W > t]", {**MM1, "lam": 2}, "a.png", "unstable"),
        ("P[W > t]", MM1, "a.gif", r"\.png, \.svg or \.pdf"),
    ],
)
def test_refusals_leave_no_file(tmp_path, measure, settings, name, message):
    with pytest.raises(symq.InputError, match=message):
        symq.plot("mg1", measure, tmp_path / name, **settings)
    assert not list(tmp_path.iterdir())


def test_a_sweep_with_no_stable_point_says_so():
    with pytest.raises(symq.InputError, match=r"no finite value.*unstable"):
        symq.plot(symq.sweep("mg1", "E[W]", {"lam": [2, 3]}, S="Exp(1)"))
