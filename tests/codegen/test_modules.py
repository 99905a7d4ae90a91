"""The files that codegen writes, and how their functions are called."""

import ast
import math
import os
import re
import subprocess
import sys

import numpy as np
import pytest

import symq
from symq.api.codegen import Group, generate
from symq.emit.code.module import Module
from symq.emit.code.targets.printer import wrapped
from symq.errors import InputError, VerificationError
from symq.verification.running import compiler, load

MEASURES = {"mean": "E[W^3]", "lst": "LST[W](s)", "busy": "LST[B](s)", "mass": "P[N = n]"}


@pytest.fixture
def lst(generated):
    return generated("mg1", "LST[W](s)", "numpy", S="Uniform(0, b)")


def test_every_argument_broadcasts(lst):
    s, lam, b = np.array([0, 1e-9, 2.0]).reshape(3, 1, 1), np.array([[0.1], [0.4]]), [1, 2, 3, 4]
    assert lst(s, lam, b).shape == (3, 2, 4)
    np.testing.assert_allclose(lst(s, b=b, lam=lam), np.vectorize(lst)(s, lam, b), rtol=1e-14)
    assert isinstance(lst(1, 0.5, 2), float)
    assert lst([], 0.5, 2).shape == (0,)


def test_an_array_longer_than_a_block(lst):
    s = np.geomspace(1e-12, 1e3, 70_001)
    np.testing.assert_allclose(lst(s, 0.5, 2)[::10_000], lst(s[::10_000], 0.5, 2), rtol=1e-14)
    with pytest.raises(ValueError, match="s must be real and finite"):
        lst([*s, math.inf], 0.5, 2)


@pytest.mark.parametrize("s", [1j, "1", None, [1, math.nan]])
def test_what_is_not_a_real_number_is_refused(lst, s):
    with pytest.raises(ValueError, match="s must be real and finite"):
        lst(s, 0.5, 2)


@pytest.mark.parametrize("point", [(-1, 0.5, 2), (1, 0, 2), (1, 1, 2), (1, 0.5, -2), (math.inf, 0.5, 2)])
def test_there_is_no_number_outside_the_domain(generated, target, point):
    with pytest.raises(ValueError, match=r"must|NaN"):
        generated("mg1", "LST[W](s)", target, S="Uniform(0, b)")(*point)


def test_the_comment_has_the_formula_the_domain_and_the_error(generated):
    text = generated("mg1", "E[W]", "numpy", S="Exp(mu)").__doc__
    assert "E[W] = lam/(mu*(mu - lam))" in text
    assert "Domain: lam > 0, mu > 0, lam/mu < 1." in text
    assert re.search(r"Worst relative error over \d+ points that include hard corners: \de-1[3-6]\.", text)


@pytest.mark.parametrize(("language", "library"), [("numpy", "numpy"), ("mpmath", "mpmath")])
def test_python_is_standalone_and_within_the_margin(language, library):
    (text,) = symq.codegen("mg1", MEASURES, target=language, S="Uniform(0, b)").values()
    imported = {each.name for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Import) for each in node.names}
    assert imported - sys.stdlib_module_names == {library}
    assert max(map(len, text.splitlines())) <= 120


def test_c_links_into_a_program_without_warnings(c, command, tmp_path):
    functions = " ".join(f"'{name}={measure}'" for name, measure in MEASURES.items())
    assert command(f"codegen mg1 {functions} --set 'S=Uniform(0, b)' -o {tmp_path}/waits.c").status == 0
    main = '#include "waits.h"\nint main(void) { return !(lst(0, 0.5, 2) == 1 && mean(2, 2) != mean(2, 2)); }\n'
    (tmp_path / "main.c").write_text(main)
    flags = ["-std=c99", "-pedantic", "-O2", "-Wall", "-Wextra", "-Werror"]
    subprocess.run([*compiler(), *flags, "main.c", "waits.c", "-lm", "-o", "main"], cwd=tmp_path, check=True)
    assert subprocess.run([tmp_path / "main"], check=False).returncode == 0


def test_a_models_names_and_text_cannot_break_the_code(target, tmp_path):
    model = tmp_path / "odd.symq"
    model.write_text(
        '# Ends */ a comment """ or a string \\\nparam int > 0\nparam np > 0\n'
        "A ~ Exp(int)\nS ~ Exp(np)\nrequire int < np\nW = max(prev(W) + prev(S) - A, 0)\n"
    )
    assert load(symq.codegen(model, {"f": "E[W]"}, target=target))("f")(1, 2) == 0.5


@pytest.mark.parametrize(
    ("old", "new"),
    [("return lam", "return 1.000000001 * lam"), ("_require(rho < 1", "_require(rho < 1e9")],
)
def test_corrupted_code_is_not_written(monkeypatch, tmp_path, old, new):
    files = Module.files

    def corrupted(self, accuracy):
        return {name: text.replace(old, new) for name, text in files(self, accuracy).items()}

    monkeypatch.setattr(Module, "files", corrupted)
    with pytest.raises(VerificationError, match="no code is written"):
        symq.codegen("mg1", {"f": "E[W]"}, tmp_path / "out.py", S="Exp(mu)")
    assert not list(tmp_path.iterdir())


def test_the_builds_comments_do_not_depend_on_the_last_bits(monkeypatch):
    groups = [Group(symq.load("mg1", S="Uniform(0, b)"), MEASURES)]
    before = generate("m", groups, "numpy", title="M/U/1")
    exp = np.exp
    monkeypatch.setattr(np, "exp", lambda x: exp(x) * (1 + 2.0**-52))
    assert generate("m", groups, "numpy", title="M/U/1") == before
    assert "below 1e-12" in before["m.py"]


def test_another_process_writes_the_same_bytes():
    call = "symq.codegen('mg1', {'a': 'Var[N]', 'b': 'LST[R](s)'}, target='mpmath', S='Det(d)')['mg1.py']"
    environment = os.environ | {"PYTHONHASHSEED": "7"}
    text = subprocess.check_output([sys.executable, "-c", f"import symq; print({call})"], env=environment, text=True)
    measures = {"a": "Var[N]", "b": "LST[R](s)"}
    assert text == symq.codegen("mg1", measures, target="mpmath", S="Det(d)")["mg1.py"] + "\n"


def test_long_lines_break_where_they_bind_least():
    terms = ["alpha * (beta + gamma) * delta"] * 4
    assert wrapped(" - ".join(terms), 50) == [" - ".join(terms[:2]), "- " + " - ".join(terms[2:])]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("mg1 'E[W]' --set 'S=Exp(1)' -o out.py", "NAME=MEASURE"),
        ("mg1 'f=E[W]' -o out.py", "--set"),
        ("mg1 'f=E[W]' 'f=E[R]' --set 'S=Exp(1)' -o out.py", "two functions"),
        ("mg1 'lambda=E[W]' --set 'S=Exp(1)' -o out.py", "reserved"),
        ("mg1 'exp=E[W]' --set 'S=Exp(1)' -o out.c", "reserved"),
        ("mg1 'f=E[W]' --set 'S=Exp(1)' --target nunpy -o out.py", "numpy"),
        ("mg1 'f=E[W]' --set 'S=Exp(1)' --target c -o out.py", r"\.c file"),
        ("mg1 'f=E[W]' --set 'S=Exp(1)' --set lam=2 -o out.py", "rho"),
    ],
)
def test_bad_input_writes_nothing(command, tmp_path, monkeypatch, line, message):
    monkeypatch.chdir(tmp_path)
    done = command(f"codegen {line}")
    assert done.status == 2
    assert re.search(message, done.err)
    assert not list(tmp_path.iterdir())


def test_a_header_of_the_users_is_kept(tmp_path):
    (tmp_path / "waits.h").write_text("int mine;\n")
    with pytest.raises(InputError, match="did not write"):
        symq.codegen("mg1", {"f": "E[W]"}, tmp_path / "waits.c", S="Exp(1)")
    assert (tmp_path / "waits.h").read_text() == "int mine;\n"
