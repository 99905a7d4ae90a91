from fractions import Fraction

import pytest

import symq
from symq.data.table import read_array


@pytest.fixture
def read(tmp_path):
    def read(text, depth):
        (path := tmp_path / "array.csv").write_text(text, "utf-8")
        return read_array(path, depth)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "0.7,0.3\n0.25,0.75\n",
        "Transitions\n\n0,7;0,3\n0,25;0,75\n;\n",
        "7.0e-01 3.0e-01\n2.5e-01 7.5e-01\n",
        "7/10\t3/10\n25%\t75%\n",
        "from,a,b\na,0.7,0.3\nb,0.25,0.75\nTotal,0.95,1.05\n",
        "from,b,a\na,0.3,0.7\nb,0.75,0.25\n",
        "from,1,2\n1,0.7,0.3\n2,0.25,0.75\n",
        ",0,1\n0,0.7,0.3\n1,0.25,0.75\n",
        "0,1\n0.7,0.3\n0.25,0.75\n",
    ],
)
def test_a_matrix_reads_as_the_clean_file(read, text):
    assert read(text, 2) == [[Fraction(7, 10), Fraction(3, 10)], [Fraction(1, 4), Fraction(3, 4)]]


def test_a_matrix_of_whole_numbers_keeps_every_row(read):
    assert read("0,1\n1,0\n", 2) == [[0, 1], [1, 0]]


@pytest.mark.parametrize(
    "text", ["0.5,2,3\n", "0,5;2;3", "0,5\n2\n3\n", "rate\n0.5\n2\n3\n", "rate,0.5,2,3\n", "n,rate\n1,0.5\n2,2\n3,3\n"]
)
def test_a_list_is_a_row_or_a_column(read, text):
    assert read(text, 1) == [Fraction(1, 2), 2, 3]


@pytest.mark.parametrize(
    ("text", "depth", "message"),
    [
        ("0.5,0.5\n1\n0.5,0.5\n", 2, "line 2: the table is 2 wide"),
        ("0.5,0.5\n0.5,x\n", 2, "line 2: 'x'"),
        ("0.5,0.5\n0.5,0.5\n", 1, "one row or one column"),
        ("1,5\n2,7\n", 1, "one number or a numbered row"),
        ("1,234;2\n", 1, "thousands"),
    ],
)
def test_a_bad_array_names_the_cause(read, text, depth, message):
    with pytest.raises(symq.InputError, match=message):
        read(text, depth)


def test_a_setting_may_name_a_file(tmp_path):
    (path := tmp_path / "rates.csv").write_text("rate\n0,5\n2\n")
    assert list(symq.load("markov-dependent", lam=str(path)).values["lam"]) == [Fraction(1, 2), 2]
