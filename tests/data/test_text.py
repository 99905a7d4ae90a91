import pytest

import symq
from symq.data.text import read_text

SOURCE = "# Größe\nparam a > 0\nA ~ Exp(2·a)\nW = max(prev(W) + 1 - A, 0)\n"


def saved(tmp_path, content):
    (path := tmp_path / "model.symq").write_bytes(content)
    return path


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_every_encoding_and_line_end_gives_the_same_text(tmp_path, encoding, end):
    assert read_text(saved(tmp_path, SOURCE.replace("\n", end).encode(encoding)), 1000) == SOURCE


@pytest.mark.parametrize("encoding", ["cp1253", "cp932", "cp936", "cp949"])
def test_greek_names_choose_their_code_page(tmp_path, encoding):
    path = saved(tmp_path, "param λ > 0\nparam ρ > 0\nA ~ Exp(λ/ρ)\n".encode(encoding))
    assert list(symq.load(path).parameters) == ["lam", "rho"]


def test_accented_names_stay_western(tmp_path):
    assert read_text(saved(tmp_path, "durée ~ Exp(1)\n".encode("cp1252")), 1000) == "durée ~ Exp(1)\n"


def test_a_stray_byte_spoils_only_itself(tmp_path):
    assert read_text(saved(tmp_path, "A ~ Exp(λ) # ".encode() + b"\xe9\n"), 1000) == "A ~ Exp(λ) # \ufffd\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"PK\x03\x04...", "spreadsheet"), (b"first line\nsecond\x00 line\n", "line 2"), (b"x" * 101, "limit of 100")],
)
def test_what_is_no_text_is_refused(tmp_path, content, message):
    with pytest.raises(symq.InputError, match=message):
        read_text(saved(tmp_path, content), 100)


@pytest.mark.parametrize("name", ["missing.symq", "."])
def test_a_path_that_cannot_be_read_is_named(tmp_path, name):
    with pytest.raises(symq.InputError, match=f"cannot read .*{tmp_path.name}"):
        read_text(tmp_path / name, 100)
