"""A report as one LaTeX file. The same document always gives the same bytes."""

import json
import math
from collections.abc import Iterable
from math import fsum

from symq.emit.document.parts import COLOURS, Curve, Document, Text, aligned
from symq.emit.document.templating import template
from symq.emit.document.tex_tables import grids
from symq.emit.document.tex_text import declarations, extent, inline

_LINE = 41.0  # ems of the text block in the 11-point font
_TABLE_LINE = 45.0  # and in the 10-point font of tables
_MATH_INDENT = 1.5
_LEGEND = 32.0
_STYLES = {
    "solid": "no markers",
    "dashed": "no markers, dashed",
    "steps": "no markers, const plot",
    "stems": "ycomb, mark=*, mark size=1.4pt",
}


def to_tex(document: Document) -> str:
    """It needs pgfplots, Latin Modern and the recommended LaTeX packages."""
    body = template(
        "body.tex.jinja",
        text=_text,
        display=lambda formula, indent=0: formula.display(_LINE - _MATH_INDENT - indent),
        grids=lambda table: grids(aligned(table), _TABLE_LINE),
        style=lambda curve: _STYLES[curve.style],
        coordinates=_coordinates,
        intervals=_intervals,
        legend_columns=_legend_columns,
        legend_entry=_legend_entry,
    ).render(document=document, colours=len(COLOURS))
    return template("report.tex.jinja").render(
        source=json.dumps(document.source),
        body=body,
        characters=declarations(body),
        colours=COLOURS if r"\begin{axis}" in body else (),
    )


def _text(text: Text, limit: float = _LINE - 3) -> str:
    return inline(text, limit)


def _legend_columns(labels: Iterable[Text]) -> int:
    """As few rows as fit, evenly filled."""
    sizes = [extent(label)[1] + 3.5 for label in labels]  # with the sample of the line
    for rows in range(1, len(sizes)):
        columns = math.ceil(len(sizes) / rows)
        if fsum(max(sizes[start::columns]) for start in range(columns)) <= _LEGEND:
            return columns
    return 1


def _legend_entry(label: Text) -> str:
    room = _LEGEND - 4
    return inline(label, room) if extent(label)[1] <= room else rf"\parbox[b]{{{room:g}em}}{{{inline(label, room)}}}"


def _coordinates(curve: Curve, log_y: bool) -> list[str]:
    """Lines of pgfplots coordinates. A point that the axis cannot show leaves a gap."""
    shown = [f"({x:.6g},{y if math.isfinite(y) and (y > 0 or not log_y) else math.nan:.6g})" for x, y in curve.points]
    return [" ".join(shown[start : start + 6]) for start in range(0, len(shown), 6)]


def _intervals(curve: Curve, log_y: bool) -> list[str]:
    """Estimates with their error bars. On a logarithmic scale, only those whose interval stays above zero."""
    shown = (each for each in curve.intervals if each[2] > 0 or not log_y)
    return [f"({x:.6g},{y:.6g}) += (0,{high - y:.6g}) -= (0,{y - low:.6g})" for x, y, low, high in shown]
