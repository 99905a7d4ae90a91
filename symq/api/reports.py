"""LaTeX, reports and plots. Jinja and Matplotlib load only when a file is written."""

import os
import re
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Any

import sympy

from symq.api.derivations import derivations
from symq.api.loading import Measures, ModelLike, listed, prepare
from symq.emit.latex import to_latex
from symq.errors import InputError, suggest
from symq.expr.base import as_basic
from symq.files import write_atomically
from symq.language.library import built_in

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from symq.api.auditing import Audit
    from symq.api.sweeps import Sweep
    from symq.emit.document.parts import Document

_PICTURES = ("png", "svg", "pdf")


def latex(expr: Any) -> str:
    r"""A formula as LaTeX that needs amsmath alone.

    >>> import symq
    >>> print(latex(symq.parse("mg1", "lam*E[S^2]")))
    \lambda\,\mathrm{E}[S^{2}]
    """
    if isinstance(expr, str):
        raise InputError("latex takes a formula, not text. Read the text first, with symq.parse or symq.derive.")
    try:
        return to_latex(as_basic(expr))
    except sympy.SympifyError:
        raise InputError(f"latex takes a formula, not {type(expr).__name__}. Give one from symq.derive.") from None


def report(subject: "ModelLike | Audit", measures: Measures = (), /, path: str | Path = "", **settings: Any) -> Path:
    """Write the report on a model, a paper or an Audit to a .tex, .pdf or .html file.

    Without measures, a model's report has the usual ones. Where everything is set it also has their values,
    beside a simulation.
    """
    from symq.emit.document import html, pdf, tex

    kind = _kind(path, ("tex", "pdf", "html"))
    if kind == "pdf":
        pdf.find_pdflatex()
    document = _document(subject, listed(measures), settings)
    source = html.to_html(document) if kind == "html" else tex.to_tex(document)
    write_atomically(Path(path), pdf.compile_tex(source).pdf if kind == "pdf" else source)
    return Path(path)


def plot(
    subject: "ModelLike | Sweep",
    measures: Measures = (),
    /,
    path: str | Path | None = None,
    *,
    simulate: bool = False,
    **settings: Any,
) -> "Figure":
    """Draw a Sweep, or a model's distributions such as "P[W > t]", as a Matplotlib figure.

    A tail gets a logarithmic scale. `simulate` adds estimates with their 95% intervals, and `path` also writes the
    figure as .png, .svg or .pdf.
    """
    from symq.api.reporting import charts
    from symq.api.sweeps import Sweep
    from symq.emit import plots

    kind = None if path is None else _kind(path, _PICTURES)
    if not isinstance(subject, Sweep):
        chart = charts.of_distributions(prepare(subject, listed(measures), settings)[0], listed(measures), simulate)
    elif measures or settings:
        raise InputError("a sweep has its own measures and settings. Give only the sweep, and a file as path=.")
    else:
        chart = charts.of_sweep(subject, simulate)
    figure = plots.draw(chart)
    if path is not None and kind:
        write_atomically(Path(path), plots.render(figure, kind))
    return figure


def check_plot_path(path: str | Path) -> None:
    """Refuse a file that `plot` cannot write, before the work is done."""
    _kind(path, _PICTURES)


def paper_files(audit: "Audit") -> dict[str, str]:
    """A paper's report as LaTeX, by file name."""
    from symq.emit.document.tex import to_tex

    return {f"{audit.key}.tex": to_tex(_document(audit, [], {}))}


def _document(subject: "ModelLike | Audit", measures: list[str], settings: dict[str, Any]) -> "Document":
    from symq.api.auditing import Audit
    from symq.api.building import audit_of
    from symq.api.reporting.papers import paper_report

    papers = derivations().PAPERS
    is_paper = isinstance(subject, str) and subject in papers
    if isinstance(subject, str) and re.fullmatch(r"[\w-]{1,99}", subject) and not os.path.isfile(subject):
        known = [*papers, *built_in(), *(path.name for path in Path().glob("*.symq"))]
        if subject not in known:
            raise InputError(f"unknown model or paper {subject}. {suggest(subject, known)}")
    if not (is_paper or isinstance(subject, Audit)):
        from symq.api.reporting.models import model_report

        return model_report(subject, measures, settings)
    if measures or settings:
        raise InputError("a paper's report takes no measures or settings. Give its model instead: see symq models.")
    return paper_report(subject if isinstance(subject, Audit) else audit_of(subject))


def _kind(path: str | Path, kinds: Collection[str]) -> str:
    """The format that a file's name asks for."""
    if (kind := Path(path).suffix[1:].lower()) not in kinds:
        *others, last = (f".{each}" for each in kinds)
        problem = f"cannot tell the format of {path}" if str(path) else "no file is named"
        raise InputError(f"{problem}. Give a path that ends in {', '.join(others)} or {last}.")
    return kind
