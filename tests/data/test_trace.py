from contextlib import suppress
from fractions import Fraction

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import symq
from symq.data.table import read_array, read_trace

CLEAN = {Fraction(1, 2): 1, Fraction(5, 4): 2, Fraction(3): 1}


@pytest.fixture
def read(tmp_path):
    def read(text, column=None, saved_as="utf-8", **options):
        (path := tmp_path / "trace.csv").write_bytes(text.encode(saved_as))
        return dict(read_trace(path, column, **options))

    return read


@pytest.mark.parametrize(
    "text",
    [
        "job,seconds\n1,0.5\n2,1.25\n3,3\n4,1.25\n",
        "job;SECONDS\n1;0,5\n2;1,25\n3;3\n4;1,250\n;\n",
        "job\t Seconds \n1\t0,5\n\n2\t1,25\n3\t3\n4\t1,25",
        'job,seconds\n"1","0,5"\n"2","1,25" \n"3","3"\n"4","1,25"\n',
        "sep=|\njob|seconds\n1|.5\n2|1.25\n3|3.\n4|125e-2\n",
        "Service times, May 2024\n\njob,seconds\n1,0.5\n2,1.25\n3,3\n4,1.25\n",
        "Seconds\nunit,seconds\nrows,4\n\njob,seconds\n1,0.5\n2,1.25\n3,3\n4,1.25\n",
        "job,seconds\n-,[s]\n1,0.5\n2,1.25\n---,---\n3,3\n4,1.25\nTotal,6\n",
        "job,seconds\n1,0.5\n2,1.25\njob,seconds\n3,3\n# 9,100\n4,1.25\n",
        "job,seconds\n#1,0.5\n#2,1.25\n#3,3\n#4,1.25\n",
        'note,seconds,unit\n"a, b",0.5,seconds\n"c\nd",1.25,seconds\ne,3,seconds\nf,1.25,seconds\n',
        "op,seconds\nsum,0.5\nmean,1.25\nsum,3\nmean,1.25\n",
        "# job seconds\n  1   0.5\n  2  1.25\n  3     3\n  4  1.25\n",
        "| job | seconds |\n|---|---|\n| 1 | 0.5 |\n| 2 | 1.25 |\n| 3 | 3 |\n| 4 | 1.25 |\n",
        "seconds\n0,5\n1,25\n3,0\n1,25\n",
        "seconds\n0.5 s\n1.25 s\n3 s\n1.25 s\n",
    ],
)
def test_a_named_column_reads_as_in_the_clean_file(read, text):
    assert read(text, "seconds") == CLEAN


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("0.5\n1.25\n3\n1.25\n", {}),
        ("0,5\n1,25\n3\n1,25\n", {}),
        ("0,5\n1,25\n3,0\n1,25\n", {"decimal": ","}),
        ("Times, in May\n\n0,5\n1,25\n3\n1,25\n", {}),
        ("Service times\ntime (s)\n0.5,\n1.25,\n3,\n1.25,\n", {}),
        ("name,time\na,0.5\nb,1.25\nc,3\nd,1.25\n", {}),
        ("1,0.5\n2,1.25\n3,3\n4,1.25\n", {"column": 2}),
        (",0\n0,0.5\n1,1.25\n2,3\n3,1.25\n", {"column": 2}),
    ],
)
def test_a_column_needs_no_name(read, text, options):
    assert read(text, **options) == CLEAN


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Durée", "cp1252"), ("Čas", "cp1250"), ("Время", "cp1251"), ("時間", "cp932"), ("Время", "utf-16")],
)
def test_the_column_name_chooses_the_code_page(read, name, encoding):
    assert read(f"n;{name}\r\n1;0,5\r\n2;1,25\r\n3;3\r\n4;1,25\r\n", name.lower(), encoding) == CLEAN


@pytest.mark.parametrize(
    ("text", "options", "values"),
    [
        ("n;t\n1;1.234\n2;0,5\n", {}, ["1234", "0.5"]),
        ("n;t\n1;1,234\n2;0,500\n", {}, ["1.234", "0.5"]),
        ("x;t\n0,5;1,234\n", {}, ["1.234"]),
        ("n;t\n1;1,234\n", {"decimal": "."}, ["1234"]),
        ("t\n1\xa0234,5\n7\n", {}, ["1234.5", "7"]),
        ('n,t\n1,"1,234.5"\n2,1.234\n', {}, ["1234.5", "1.234"]),
    ],
)
def test_thousands_are_told_from_decimals(read, text, options, values):
    assert read(text, "t", **options) == dict.fromkeys(map(Fraction, values), 1)


@pytest.mark.parametrize(
    ("text", "column", "message"),
    [
        ("title\n\nn,t\n1,0.5\n2,-0.75\n", "t", "line 5: '-0.75' is negative"),
        ("n,t\n1,0.5\n2,(0.75)\n", "t", "line 3.* negative"),
        ('n,t\n"a\nb",0.5\nc,abc\n', "t", "line 4: 'abc'"),
        ("t\nabc\n0.5\n", "t", "line 2: 'abc'"),
        ("t\n0.5\n#N/A\n1\n", "t", "line 3: '#N/A'"),
        ("n/a\n0.5\n1\n", None, "line 1: 'n/a'"),
        ("about 0.5\n0.5\n1\n", None, "line 1"),
        ("t\n0.5\n10²\n", "t", "line 3"),
        ("t\n0.5\n1e999999\n", "t", "line 3.* limit"),
        ("n,t\n1,0.5\n2,\n3,1\n", "t", "line 3: no value"),
        ("t\n0.5 s\n20 ms\n", "t", "line 3.* different units"),
        ("n,t\n1,0,5\n2,1,25\n", "t", "line 2.* decimal comma"),
        ("n;t\n1;0.5\n2;1,25\n", "t", "line 3.* decimal comma.* decimal point"),
        ("n;t\n1;12\n2;1.234\n", "t", "line 3.* thousands.* decimal="),
        ("0,5\n1,25\n", None, "one number or two columns"),
        ('t,note\n0.5,"open\n1,b\n', "t", "line 2.* quotation mark"),
        ("op,t\na,1\nb,2\nTotal,3\n", "t", "line 4: Total may be a summary"),
        ("t,T\n1,2\n", "T ", "two columns are named"),
        ("job,seconds\n1,0.5\n", "second", "Did you mean seconds"),
        ("job,seconds\n1,0.5\n", None, 'column="seconds"'),
        ("1,0.5\n2,0.7\n", "seconds", "no header"),
        ("1,0.5\n2,0.7\n", 3, "from 1 to 2"),
        ("seconds\n", "seconds", "no values"),
        ("\n\n", None, "empty"),
    ],
)
def test_a_bad_or_ambiguous_file_names_the_cause(read, text, column, message):
    with pytest.raises(symq.InputError, match=message):
        read(text, column)


def test_bad_options_are_refused(read):
    with pytest.raises(symq.InputError, match="unknown encoding"):
        read("1\n", encoding="klingon")
    with pytest.raises(symq.InputError, match="decimal is ;"):
        read("1\n", decimal=";")


def test_a_trace_serves_as_a_law(tmp_path):
    (path := tmp_path / "trace.csv").write_text("job;Seconds\n1;0,5\n2;1,25\n3;3\n4;1,25\n", "utf-16")
    assert symq.derive("mg1", "E[S]", S=f'Empirical("{path.as_posix()}", column="seconds")') == Fraction(3, 2)


_PIECES = [*',;\t "#\n\n\n.-|', "t", "0", "1", "25", "1,234", "0.5", "Total", "sep=", "(s)", "1/3", "---"]


@settings(derandomize=True, max_examples=400, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.lists(st.sampled_from(_PIECES), max_size=25), st.sampled_from([None, "t", 1, 2]))
def test_any_text_gives_values_or_a_message(tmp_path, pieces, column):
    (path := tmp_path / "any.csv").write_text("".join(pieces))
    with suppress(symq.InputError):
        assert min(read_trace(path, column)) >= 0
    with suppress(symq.InputError):
        assert read_array(path, 1)
    with suppress(symq.InputError):
        assert len({len(row) for row in read_array(path, 2) if row}) == 1
