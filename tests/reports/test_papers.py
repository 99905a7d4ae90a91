"""Reports on papers: the five that are shipped, and a small audit with one of everything."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from symq.derivations import PAPERS

import symq

GENERATED = Path(__file__).parents[2] / "generated" / "reports"


def small_audit():
    audit = symq.Audit("small", "A small paper", "Nobody, 100% made up.")
    audit.section("The queue")
    audit.model("mg1", {"S": r"$\tau$"})
    audit.derivation("The wait", symq.explain("mg1", "E[W]").steps)
    audit.results("Its moments", "mg1", ["E[W]", "Var[W]"])
    right = symq.check("mg1", "E[W] == lam*E[S^2]/(2*(1 - rho))")
    audit.claim("(1)", right)
    audit.misprint("(2)", symq.check("mg1", "E[W] == lam*E[S^2]/(1 - rho)"), right, inherited_by=["(3)"])
    audit.definition("(4)", "Names the load.")
    audit.go_beyond()
    audit.section("Numbers")
    audit.table("Halves", ["$n$", "half"], [[1, 0.5], [3, 1.5]])
    audit.figure("A line", "$x$", "$y$", {"up": [(0, 0), (1, 1)]})
    audit.comparison("A check", "mg1", ["E[W]"], lam=0.5, S="Exp(1)")
    return audit


@pytest.mark.parametrize("key", PAPERS)
def test_a_shipped_report_compiles_cleanly(key, tmp_path, typeset, pdf_text):
    """`symq build --check` keeps the committed file fresh, which saves running the audit here."""
    path = GENERATED / f"{key}.tex"
    path = path if path.exists() else symq.report(key, path=tmp_path / path.name)
    text = pdf_text(typeset(path.read_text(encoding="utf-8")).pdf)
    assert all(words in text for words in ("Audit", "Statement and evidence", "Errata", "Beyond the paper"))


def test_an_audit_becomes_a_note(tmp_path, typeset, pdf_text):
    source = symq.report(small_audit(), path=tmp_path / "small.tex").read_text()
    text = " ".join(pdf_text(typeset(source).pdf).split())
    parts = ["1 proved and 1 refuted", "In the paper", "Names the load", "Errata", "carries over to (3)"]
    places = [text.index(words) for words in (*parts, "Halves", "A line", "95% interval")]
    assert places == sorted(places)
    printed, corrected = source.split(r"As printed & Corrected")[1].splitlines()[2].split(" & ")
    assert r"{1 - \rho}" in printed and r"{2 (1 - \rho)}" in corrected


def test_reports_repeat_byte_for_byte_whatever_the_hash_seed(tmp_path):
    script = (
        "import runpy, sys, symq; audit = runpy.run_path(sys.argv[1])['small_audit']();"
        "[symq.report(audit, path=f'{sys.argv[2]}.{kind}') for kind in ('tex', 'html')]"
    )
    for seed in "12":
        command = [sys.executable, "-P", "-c", script, __file__, tmp_path / seed]
        subprocess.run(command, env={**os.environ, "PYTHONHASHSEED": seed}, check=True)
    for kind in ("tex", "html"):
        assert (tmp_path / f"1.{kind}").read_bytes() == (tmp_path / f"2.{kind}").read_bytes()
