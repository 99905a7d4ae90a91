"""symq verify and symq build, on a small paper that stands in for the five."""

import json
import re
import runpy
import shutil
import sys
from types import SimpleNamespace

import pytest
import symq.derivations

import symq
from symq.api import building, codegen
from symq.cli import main
from symq.emit.code.module import Module
from symq.verification import folder
from symq.verification.code import NoCompilerError

MODEL = symq.load("mg1", S="Exp(mu)")
FILES = {"manifest.json", "audits/notes.json", "reports/notes.tex", "numpy/notes.py", "mpmath/notes.py"}


@pytest.fixture
def script(monkeypatch):
    """What the paper's script says, which a test may change between runs."""
    said = SimpleNamespace(claim="P[W = 0] == 1 - rho", misprint="E[N] == lam*E[W]", targets=())

    def audit():
        paper = symq.Audit("notes", "Notes", "Chapter 3.")
        paper.claim("(1)", symq.check(MODEL, said.claim))
        paper.misprint("(2)", *symq.check(MODEL, [said.misprint, "E[N] == lam*E[R]"]), inherited_by=["(4)"])
        paper.definition("(3)", "Defines the busy period.")
        paper.functions(MODEL, {"mean_wait": "E[W]"}, targets=said.targets)
        return paper

    monkeypatch.setattr(symq.derivations, "PAPERS", ("notes",))
    monkeypatch.setitem(sys.modules, "symq.derivations.notes", SimpleNamespace(audit=audit))
    monkeypatch.setattr(building, "audit_of", building.audit_of.__wrapped__)
    return said


def contents(path):
    return {each.relative_to(path).as_posix(): each.read_bytes() for each in path.rglob("*") if each.is_file()}


def build(path, *options):
    return main(["build", "--out", str(path), *options])


def test_a_build_is_complete_and_repeats_byte_for_byte(script, tmp_path, capsys):
    script.targets = ("numpy", "mpmath", "c")
    assert build(tmp_path / "a") == build(tmp_path / "b") == 0
    first = contents(tmp_path / "a")
    assert set(first) == FILES | ({"c/notes.c", "c/notes.h"} if shutil.which("cc") else set())
    assert first == contents(tmp_path / "b")
    assert runpy.run_path(str(tmp_path / "a/numpy/notes.py"))["mean_wait"](0.5, 1) == pytest.approx(1)
    audit = json.loads(first["audits/notes.json"])
    assert [each["verdict"] for each in audit["results"]] == ["proved", "refuted"]
    assert [each["label"] for each in audit["unchecked"]] == ["(3)"]
    shown = capsys.readouterr()
    assert "1 proved, 1 refuted" in shown.out and not shown.err


def test_check_lists_what_is_stale_and_writes_nothing(script, tmp_path, capsys):
    assert build(tmp_path / "new", "--check") == 1 and not (tmp_path / "new").exists()
    assert build(tmp_path) == build(tmp_path, "--check") == 0
    built, audit = contents(tmp_path), tmp_path / "audits/notes.json"
    audit.write_text(audit.read_text().replace('"refuted"', '"fine"', 1))
    (tmp_path / "reports/notes.tex").unlink()
    before = contents(tmp_path)
    capsys.readouterr()
    assert build(tmp_path, "--check") == 1 and contents(tmp_path) == before
    shown = " ".join(capsys.readouterr().out.split())
    assert 'stale audits/notes.json - "verdict": "fine",' in shown and "missing reports/notes.tex" in shown
    assert build(tmp_path) == 0 and contents(tmp_path) == built


@pytest.mark.parametrize("edited", [False, True])
def test_a_file_no_longer_built_is_deleted_only_if_unchanged(script, tmp_path, edited):
    script.targets = ("mpmath",)
    symq.build(tmp_path)
    module, mine = tmp_path / "mpmath/notes.py", tmp_path / "reports/mine.tex"
    mine.write_text("mine")
    module.write_text(module.read_text() + "# mine\n" * edited)
    script.targets = ()
    built = symq.build(tmp_path)
    assert built.differences.get("mpmath/notes.py") == (None if edited else "left over")
    assert module.exists() == edited and mine.read_text() == "mine" and "reports/mine.tex" in built.others


@pytest.mark.parametrize("name", ["reports/notes.tex", "manifest.json", "reports"])
def test_a_file_in_the_way_stops_the_build(script, tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    assert build(tmp_path) == 2
    assert contents(tmp_path) == {name: b"mine"}


def test_a_manifest_vouches_for_nothing_outside_its_folder(script, tmp_path):
    symq.build(tmp_path / "out")
    shutil.copy(tmp_path / "out/audits/notes.json", tmp_path / "mine.json")
    manifest = tmp_path / "out/manifest.json"
    manifest.write_text(manifest.read_text().replace("audits/notes.json", "../mine.json"))
    symq.build(tmp_path / "out")
    assert (tmp_path / "mine.json").exists()


def test_an_interrupted_write_is_undone(script, tmp_path, monkeypatch):
    symq.build(tmp_path)
    before, write, calls = contents(tmp_path), folder.write_atomically, []

    def interrupted(path, data):
        calls.append(path)
        if len(calls) == 2:
            raise KeyboardInterrupt
        write(path, data)

    monkeypatch.setattr(folder, "write_atomically", interrupted)
    script.claim = "P[W > 0] == rho"
    assert build(tmp_path) == 130 and contents(tmp_path) == before


@pytest.mark.parametrize("target", ["numpy", "mpmath", "c"])
def test_a_corrupted_function_fails_the_build(script, tmp_path, monkeypatch, capsys, target):
    if target == "c" and not shutil.which("cc"):
        pytest.skip("no C compiler")
    files = Module.files

    def corrupted(module, *arguments):
        result = re.compile(r"(?:def|double) mean_wait\(.*?\n    return ", re.DOTALL)
        return {name: result.sub(r"\g<0>1.000001 * ", text) for name, text in files(module, *arguments).items()}

    monkeypatch.setattr(Module, "files", corrupted)
    script.targets = (target,)
    assert build(tmp_path) == 1 and not contents(tmp_path)
    assert "mean_wait" in capsys.readouterr().err


def test_without_a_compiler_the_c_files_stay(script, tmp_path, monkeypatch):
    if not shutil.which("cc"):
        pytest.skip("no C compiler")
    script.targets = ("c",)
    symq.build(tmp_path)
    before = contents(tmp_path)

    def missing():
        raise NoCompilerError("none")

    monkeypatch.setattr(codegen, "compiler", missing)
    built = symq.build(tmp_path)
    assert built.papers[0].without_c and not built.differences and contents(tmp_path) == before


@pytest.mark.parametrize(
    ("part", "claim"),
    [("claim", "P[W = 0] == rho"), ("misprint", "E[Q] == lam*E[W]")],
)
def test_a_verdict_that_differs_from_the_record_fails(script, tmp_path, capsys, part, claim):
    setattr(script, part, claim)
    assert main(["verify"]) == 1 and "on record as" in capsys.readouterr().err
    with pytest.raises(symq.VerificationError):
        symq.build(tmp_path)
    assert not contents(tmp_path)


def test_a_misprint_on_record_is_no_failure(script, capsys):
    assert main(["verify", "notes", "--json"]) == 0
    misprint = json.loads(capsys.readouterr().out)["results"][1]
    assert (misprint["paper"], misprint["label"], misprint["verdict"]) == ("notes", "(2)", "refuted")
    assert misprint["correction"]["verdict"] == "proved" and misprint["inherited_by"] == ["(4)"]


def test_bad_arguments_are_refused_at_once(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert main(["verify", "falim"]) == 2 and "Did you mean falin" in capsys.readouterr().err
    assert build(tmp_path / "file/out", "--workers", "1") == 2 and "not a folder" in capsys.readouterr().err
