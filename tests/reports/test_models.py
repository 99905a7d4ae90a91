"""Reports on models, from the command to the page."""

import html
import re

import pytest

import symq
from symq.api.reporting.prose import typeset as typeset_words
from symq.cli import main
from symq.emit.document.parts import Math

SIGNS = r"a_b 5% R&D #1 \input{x} <b>x</b> $y$"
MODEL = f"""# {SIGNS}
param lam > 0  # {SIGNS}
A ~ Exp(lam)
S ~ General
my_wait = max(prev(my_wait) + prev(S) - A, 0)  # {SIGNS}
"""


def written(tmp_path, *arguments, ending="tex"):
    path = tmp_path / f"report.{ending}"
    assert main(["report", *map(str, arguments), "-o", str(path)]) == 0
    return path.read_text(encoding="utf-8")


def test_a_report_has_the_model_the_derivation_the_results_and_the_numbers(tmp_path, typeset, pdf_text):
    source = written(tmp_path, "mg1", "E[W]", "P[W > t]", "--set", "lam=0.8", "--set", "S=Exp(1)")
    assert r"\mathrm{E}[W] = \frac{\lambda\,\mathrm{E}[S^{2}]}{2 (1 - \rho)}" in source
    assert all(step.rule.split()[0] in source for step in symq.explain("mg1", "E[W]").steps)
    exact, low, high = re.search(r"E\}\[W\]\$ & \$([\d.]+)\S*\$ & \S+ & \$\[(\S+), (\S+)\]", source).groups()
    assert exact == "4" and 3.7 < float(low) < float(high) < 4.3
    assert "ymode=log" in source and "error bars" in source
    text = pdf_text(typeset(source).pdf)
    assert all(words in text for words in ("The model", "Derivation", "Results", "arrival rate", "bears out"))


def test_a_long_formula_breaks_across_pages_and_keeps_every_term(tmp_path, typeset):
    source = written(tmp_path, "mg1", "E[W^14]")
    assert int(re.search(r"\((\d+) pages", typeset(source).log)[1]) > 2
    formula = symq.latex(symq.derive("mg1", "E[W^14]", abbreviate=True))
    results = source[source.index(r"\mathrm{E}[W^{14}]") : source.index("Here $\\rho")]
    assert re.findall(r"S\^\{\d+\}", results) == re.findall(r"S\^\{\d+\}", formula)


def test_a_users_text_stays_text(tmp_path, typeset, pdf_text):
    path = tmp_path / "a_b%&#.symq"
    path.write_text(MODEL)
    page = written(tmp_path, path, "E[my_wait]", ending="html")
    assert "<b>" not in page and html.unescape(page).count(SIGNS) >= 2 and path.name in html.unescape(page)
    text = "".join(pdf_text(typeset(written(tmp_path, path)).pdf).split())
    assert text.count(SIGNS.replace(" ", "")) >= 2 and path.name in text


def test_a_root_is_defined_once_among_the_results(tmp_path):
    results = written(tmp_path, "gm1", "E[W]", "Var[W]", "E[R]").split("{Results}")[1]
    assert results.count("is the root") == 1 and results.count(r"\zeta") > 3


def test_a_chains_letters_are_not_explained_as_something_else():
    page = symq.explain("markov-dependent", "Var[N]")._repr_html_()
    assert "φ" in page and "ψ" in page and "Lévy" not in page and "arbitrary function" not in page


def test_a_long_name_is_typeset_in_a_rule():
    (span,) = [each for each in typeset_words("Mix keep*prev(Stock) in", {"keep", "Stock"}) if isinstance(each, Math)]
    assert span.latex == r"\mathit{keep}\,\mathit{Stock}_{n-1}"


def test_a_long_trace_gets_its_numbers_and_no_unasked_figure(tmp_path):
    trace = tmp_path / "times.csv"
    trace.write_text("".join(f"{n / 1000}\n" for n in range(1, 1000)))
    model = "A ~ Exp(1)\nS ~ General\nW = max(prev(W) + prev(S) - A, 0)\n"
    source = symq.report(model, path=tmp_path / "a.tex", S=f'Empirical("{trace.as_posix()}")').read_text()
    assert "$0.33316667" in source and "bears out" in source and "axis" not in source


def test_a_wrong_value_is_flagged(tmp_path, monkeypatch):
    from symq.api.reporting import cases

    right = cases.values_of
    monkeypatch.setattr(cases, "values_of", lambda model, exprs, n: right(model, [2 * each for each in exprs], n))
    assert "does not bear out" in written(tmp_path, "mg1", "E[W]")


def test_an_infinite_moment_is_not_simulated(tmp_path):
    source = written(tmp_path, "mg1", "E[W]", "LST[W](1)", "--set", "lam=0.1", "--set", "S=Pareto(1.5, 1)")
    assert re.search(r"E\}\[W\]\$ & \$\\infty\$ & +& +\\\\", source)


@pytest.mark.parametrize(
    ("arguments", "name", "message"),
    [
        (["mg1", "--set", "lam=2", "--set", "S=Exp(1)"], "a.tex", "unstable"),
        (["mg1", "E[Wait]"], "a.html", "Wait"),
        (["mg1"], "a.docx", r"\.tex, \.pdf or \.html"),
        (["mg1"], "a.pdf", "apt install texlive"),
        (["fallin"], "a.tex", "Did you mean falin"),
        (["falin", "E[G]"], "a.tex", "takes no measures"),
    ],
)
def test_refusals_leave_no_file(tmp_path, monkeypatch, capsys, arguments, name, message):
    monkeypatch.setenv("PATH", "")
    assert main(["report", *arguments, "-o", str(tmp_path / name)]) == 2
    assert re.search(message, capsys.readouterr().err) and not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("words", "mathematics"),
    [
        ("A is independent of the rest", ["A"]),
        ("A customer adds a service, i.e. what M/G/1 calls so", []),
        ("On the events that it ends before prev(R), or i >= 1", ["R_{n-1}", r"i \ge 1"]),
        ("Take psi(x) = exp(-s x) in it", [r"\psi(x) = \mathrm{exp}(-s x)"]),
        ("It is analytic for Re s > 0", ["s > 0"]),
        ("They differ at lam = 1e-20", [r"\lambda = 1 \times 10^{-20}"]),
    ],
)
def test_mathematics_is_picked_out_of_a_rule(words, mathematics):
    assert [span.latex for span in typeset_words(words) if isinstance(span, Math)] == mathematics
