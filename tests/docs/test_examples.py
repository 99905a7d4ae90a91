"""The examples in the README, the docs and the docstrings are run.

A `console` block holds `$ symq ...` lines with their output, where a line `...` stands for any lines. A `pycon`
block is a doctest. A `symq` block whose first line is `# NAME.symq` is first saved under that name.
"""

import doctest
import importlib
import re
from pathlib import Path

import pytest

import symq

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
MODULES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted((ROOT / "symq").rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```$", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def check_console(text, command):
    for example in re.split(r"^\$ ", text.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
        line, _, expected = example.partition("\n")
        line, _, target = line.rpartition(" > ") if re.search(r" > [\w.]+$", line) else (line, "", "")
        assert line.startswith("symq ")
        result = command(line.removeprefix("symq "))
        if target:
            Path(target).write_text(result.out, encoding="utf-8")
        found = result.err if target else result.out + result.err
        assert doctest.OutputChecker().check_output(expected.strip(), found.strip(), FLAGS), f"{line}\n{found}"


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_page(page, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"symq": symq}
    for kind, text in blocks(page):
        if kind == "symq" and (named := re.match(r"# ([\w-]+\.symq)", text)):
            Path(named[1]).write_text(text, encoding="utf-8")
            symq.load(named[1])
        elif kind == "console":
            check_console(text, command)
        elif kind == "pycon":
            test, report = doctest.DocTestParser().get_doctest(text, names, page.name, None, 0), []
            result = doctest.DocTestRunner(optionflags=FLAGS, verbose=False).run(
                test, out=report.append, clear_globs=False
            )
            assert not result.failed, "".join(report)
            names = test.globs


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    for target in re.findall(r"\]\((?!https?:|#)([^)#\s]+)", prose):
        assert (page.parent / target).exists(), target


@pytest.mark.parametrize("module", MODULES)
def test_docstrings(module):
    assert not doctest.testmod(importlib.import_module(module), optionflags=FLAGS, verbose=False).failed
