"""Charts drawn with Matplotlib. It needs no display, and leaves pyplot and the user's settings alone."""

import io
import math
import re
import warnings
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser
from matplotlib.ticker import MaxNLocator

from symq.emit.document.parts import COLOURS, Chart, Curve, Math, Span, Styled, Text
from symq.emit.latex.names import unescape

FORMATS = {"png": {"Software": None}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}  # so that bytes repeat
_TEXT: dict[str, Any] = {"math_fontfamily": "cm", "usetex": False, "parse_math": True, "family": "STIXGeneral"}
_SYNONYMS = {r"\le": r"\leq", r"\ge": r"\geq", r"\ne": r"\neq", r"\tfrac": r"\frac"}


class Plot(Figure):
    """A figure that shows itself in a notebook, whatever backend is chosen."""

    def _repr_png_(self) -> bytes:
        return render(self, "png", dpi=100)


def draw(chart: Chart) -> Figure:
    """The chart, without its caption."""
    figure = Plot(figsize=(6.4, 3.9), layout="constrained")
    axes = figure.add_subplot()
    axes.set_yscale("log" if chart.log_y else "linear")
    for number, curve in enumerate(chart.curves):
        _draw_curve(axes, curve, f"#{COLOURS[number % len(COLOURS)]}", chart.log_y)
    axes.set_xlabel(_label(chart.x_label), size=13, **_TEXT)
    axes.set_ylabel(_label(chart.y_label), size=13, **_TEXT)
    axes.tick_params(labelfontfamily="STIXGeneral", labelsize=11)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="0.92")
    axes.set_axisbelow(True)
    axes.margins(x=0.02)
    if chart.counts:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    low, high = axes.dataLim.intervaly
    if not chart.log_y and 0 <= low < high / 3:
        axes.set_ylim(bottom=0)
    _add_legend(axes, chart)
    return figure


def _draw_curve(axes: Axes, curve: Curve, colour: str, log_y: bool) -> None:
    xs = [x for x, _ in curve.points]
    ys = [y if math.isfinite(y) and (y > 0 or not log_y) else math.nan for _, y in curve.points]
    styles: dict[str, dict[str, Any]] = {
        "solid": {"marker": "." if len(xs) <= 12 else ""},
        "dashed": {"linestyle": "--"},
        "steps": {"drawstyle": "steps-post"},
        "stems": {"linestyle": "", "marker": "o", "markersize": 4, "clip_on": False},
    }
    axes.plot(xs, ys, color=colour, linewidth=1.6, label=_label(curve.label), **styles[curve.style])
    if curve.style == "stems":
        axes.vlines(xs, 0, ys, color=colour, linewidth=1)
    if intervals := [each for each in curve.intervals if each[2] > 0 or not log_y]:
        x, value, low, high = zip(*intervals, strict=True)
        errors = [[max(b - a, 0) for a, b in zip(*pair, strict=True)] for pair in ((low, value), (value, high))]
        axes.errorbar(x, value, errors, fmt="o", color=colour, mfc="white", markersize=4, capsize=2.5, linewidth=1)


def _add_legend(axes: Axes, chart: Chart) -> None:
    handles: list[Any]
    handles, labels = axes.get_legend_handles_labels()
    if axes.containers:
        handles, labels = [*handles, axes.containers[0]], [*labels, "simulation, 95% interval"]
    if not handles:
        return
    outside: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)} if len(handles) > 7 else {}
    for text in axes.legend(handles, labels, edgecolor="none", framealpha=0.9, fontsize=12, **outside).get_texts():
        text.set(**_TEXT)


def _label(text: Text) -> str:
    return "".join(map(_span, text))


def _span(span: Span) -> str:
    """Mathtext knows most of what symq prints. Anything else stays as its source."""
    if not isinstance(span, Math):
        return (span.text if isinstance(span, Styled) else str(span)).replace("$", r"\$")
    latex = re.sub(r"\\[a-zA-Z]+", lambda command: _SYNONYMS.get(command[0], command[0]), span.latex)
    try:
        with warnings.catch_warnings(action="ignore"):
            MathTextParser("path").parse(f"${latex}$")
    except ValueError:
        return _span(unescape(re.sub(r"\\(?:text|mathrm|mathit|operatorname)(?=\{)", "", latex)))
    return f"${latex}$"


def render(figure: Figure, kind: str, dpi: int = 160) -> bytes:
    """A figure as a file in one of FORMATS."""
    buffer = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "symq", "svg.fonttype": "path"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        figure.savefig(buffer, format=kind, dpi=dpi, metadata=FORMATS[kind])
    return buffer.getvalue()


def inline_svg(chart: Chart, prefix: str) -> str:
    """An <svg> element for a web page. `prefix` keeps its identifiers apart from those of other charts."""
    svg = render(draw(chart), "svg").decode()
    svg = re.sub(
        r"<metadata>.*?</metadata>|<style.*?</style>|<!--.*?-->", "", svg[svg.index("<svg") :], flags=re.DOTALL
    )
    svg = re.sub(r' xmlns(:\w+)?="[^"]*"|\n\s*(?=<)', "", svg).replace("xlink:href", "href")
    return re.sub(r'( id="|href="#|url\(#)', rf"\1{prefix}", svg).replace("<svg", '<svg role="img"', 1)
