"""Sweeps and distributions as charts, with simulated values where they are wanted."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import sympy

from symq.api.admission import unset
from symq.api.loading import parse, prepare
from symq.api.reporting import phrases
from symq.api.simulation import Estimate, simulate
from symq.api.sweeps import Row, Sweep, sweep
from symq.api.values import values_of
from symq.emit.document.parts import Chart, Curve, Math, Span, Text
from symq.emit.latex.names import symbol
from symq.errors import InputError, SymqError
from symq.expr.base import Relation
from symq.expr.measures import Density, Given, Probability, Quantile
from symq.language.model import Model
from symq.language.printer import to_text
from symq.verification.finding import as_text

SEED, SAMPLES = 1, 1_000_000
_DIGITS, _DOTS, _MOST_CURVES = 4, 8, 14
_ADVICE = "Plot a distribution, such as 'P[W > t]', or sweep a name, as in --sweep lam=0.1:0.9:0.1"


def estimates(model: Model, texts: Sequence[str]) -> dict[str, Estimate]:
    """The estimates of those measures that can be simulated, in as few runs as that allows."""
    try:
        return dict(zip(texts, simulate(model, texts, samples=SAMPLES, seed=SEED), strict=True)) if texts else {}
    except SymqError:
        half = len(texts) // 2
        return estimates(model, texts[:half]) | estimates(model, texts[half:]) if half else {}


def of_sweep(result: Sweep, with_simulation: bool = False) -> Chart:
    """Each measure against the first name, with a curve for each value of the others."""
    names = sorted(result.names, key=lambda name: len({row.point[name] for row in result.rows}) == 1)
    groups: dict[tuple[sympy.Expr, ...], list[Row]] = {}
    for row in sorted(result.rows, key=lambda row: row.point[names[0]]):
        groups.setdefault(tuple(row.point[name] for name in names[1:]), []).append(row)
    if len(groups) * len(result.measures) > _MOST_CURVES:
        advice = "The first swept name is the x axis: give the others fewer values"
        raise InputError(
            f"the plot would have {len(groups) * len(result.measures)} curves, over {_MOST_CURVES}. {advice}."
        )
    curves = []
    for others, rows in groups.items():
        simulated = _simulated(result, rows, names[0]) if with_simulation else {}
        for position, measure in enumerate(result.measures):
            labels: list[Text] = [(phrases.math(measure),)] * (len(result.measures) > 1)
            labels += [_case(*pair) for pair in zip(names[1:], others, strict=True)]
            points = tuple((float(row.point[names[0]]), _height(row.values[position])) for row in rows)
            style = _style(result.model, measure, names[0], points)
            curves.append(Curve(phrases.series(labels, ", "), points, style, tuple(simulated.get(position, ()))))
    if not any(math.isfinite(y) for curve in curves for _, y in curve.points):
        raise InputError(f"there is no finite value to plot. {result.rows[0].note}".strip())
    if with_simulation and not any(curve.intervals for curve in curves):
        simulate(result.model, list(map(to_text, result.measures)), **result.rows[0].point)  # which says why
    is_log = all(map(_is_tail, result.measures)) and any(y > 0 for curve in curves for _, y in curve.points)
    x_label = _x_label(result.model, names[0])
    return Chart(x_label, _y_label(result.measures), tuple(curves), is_log)


def _height(value: sympy.Expr | None) -> float:
    return float(value) if value is not None and value.is_real else math.nan


def _name(name: str) -> Span:
    """A letter as a symbol, and a word as it is."""
    return name if symbol(name).startswith((r"\mathit", r"\text")) else Math(symbol(name))


def _x_label(model: Model, name: str) -> Text:
    note = model.notes.get(name, "")
    return (
        (f"{note} ", _name(name))
        if 0 < len(note) < 40 and ":" not in note and name not in note.split()
        else (_name(name),)
    )


def _case(name: str, value: sympy.Expr) -> Text:
    shown = _name(name)
    return (f"{name} = {as_text(value)}",) if isinstance(shown, str) else (phrases.assignment(name, value),)


def _y_label(measures: Sequence[sympy.Expr]) -> Text:
    if len(measures) == 1:
        return (phrases.math(measures[0]),)
    kinds = {type(_plain(measure)) for measure in measures}
    return ("probability",) if kinds == {Probability} else ("density",) if kinds == {Density} else ()


def _plain(measure: sympy.Expr) -> sympy.Expr:
    return measure.measure if isinstance(measure, Given) else measure


def _is_tail(measure: sympy.Expr) -> bool:
    return (
        isinstance(plain := _plain(measure), Probability) and plain.event.op in (">", ">=") and plain.event.right != 0
    )


def _style(model: Model, measure: sympy.Expr, name: str, points: Sequence[tuple[float, float]]) -> Any:
    plain = _plain(measure)
    if not (isinstance(plain, Probability) and plain.event.right.has(sympy.Symbol(name))):
        return "solid"
    if plain.event.op == "==":
        return "stems"
    is_complete = all(x == points[0][0] + k for k, (x, _) in enumerate(points))
    return "steps" if model.is_lattice(plain.event.left) and is_complete and plain.event.op in (">", "<=") else "solid"


def _simulated(result: Sweep, rows: list[Row], name: str) -> dict[int, list[tuple[float, float, float, float]]]:
    """Estimates at a few of the rows, by the measure's position. Rows that differ in no parameter share a run."""
    stable = [row for row in rows if any(math.isfinite(_height(value)) for value in row.values)]
    stride = math.ceil(len(stable) / _DOTS) or 1
    runs: dict[tuple[tuple[str, sympy.Expr], ...], list[tuple[Row, int, str]]] = {}
    for row in stable[stride // 2 :: stride]:
        settings = tuple(
            pair for pair in row.point.items() if pair[0] in (*result.model.parameters, *result.model.values)
        )
        for position, measure in enumerate(result.measures):
            if math.isfinite(_height(row.values[position])):
                runs.setdefault(settings, []).append((row, position, _at(measure, row.point)))
    found: dict[int, list[tuple[float, float, float, float]]] = {}
    for settings, cells in runs.items():
        known = estimates(prepare(result.model, [], dict(settings))[0], [text for _, _, text in cells])
        for row, position, text in cells:
            if each := known.get(text):
                found.setdefault(position, []).append((float(row.point[name]), each.value, each.low, each.high))
    return found


def _at(measure: sympy.Expr, point: Mapping[str, sympy.Expr]) -> str:
    return to_text(measure.xreplace({sympy.Symbol(name): value for name, value in point.items()}))


def is_distribution(measure: sympy.Expr) -> bool:
    """Whether a measure is a point of a distribution's curve."""
    return isinstance(_plain(measure), Probability | Density | Quantile)


def of_distributions(model: Model, texts: Sequence[str], with_simulation: bool = False, most: int = 72) -> Chart:
    """Whole curves in `most` steps or fewer. A point of a curve stands for it, and a quantile for the tail."""
    measures = [parse(model, text) for text in texts]
    if not measures or not all(map(is_distribution, measures)):
        other = next((text for text, each in zip(texts, measures, strict=True) if not is_distribution(each)), None)
        raise InputError(f"{f'{other} is not a distribution' if other else 'there is nothing to plot'}. {_ADVICE}.")
    if names := [*model.parameters, *model.open_inputs]:
        raise unset(model, names)
    counts = all(model.is_lattice(_subject(measure)) for measure in measures)
    taken = {*model.variables, *model.values, *model.abbreviations}
    given = sorted(
        each.name for measure in measures if not isinstance(_plain(measure), Quantile) for each in measure.free_symbols
    )
    x = sympy.Symbol(next(name for name in (*given, *("knj" if counts else "txy"), "point") if name not in taken))
    curves = list(dict.fromkeys(_curve(measure, x) for measure in measures))
    grid = _grid(max(_reach(model, measure) for measure in curves), counts, most)
    return of_sweep(sweep(model, list(map(to_text, curves)), {x.name: grid}, digits=_DIGITS), with_simulation)


def _subject(measure: sympy.Expr) -> sympy.Expr:
    return plain.event.left if isinstance(plain := _plain(measure), Probability) else plain.of


def _curve(measure: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
    if isinstance(measure, Given):
        return Given(_curve(measure.measure, x), measure.event)
    if isinstance(measure, Density):
        return Density(measure.of, x)
    return Probability(Relation(_subject(measure), measure.event.op if isinstance(measure, Probability) else ">", x))


def _reach(model: Model, measure: sympy.Expr) -> float:
    """A high quantile: further out for a tail, whose scale is logarithmic, and where the variable is mostly zero."""
    for nines in range(3 if _is_tail(measure) else 2, 12, 2):
        quantile = Quantile(_subject(measure), 1 - sympy.Rational(1, 10**nines))
        quantile = Given(quantile, measure.event) if isinstance(measure, Given) else quantile
        if (reach := float(values_of(model, [quantile], 2)[0].number)) > 0:
            return reach
    return 1.0


def _grid(reach: float, counts: bool, most: int) -> list[sympy.Rational]:
    """Round steps from zero to just past the reach."""
    unit = sympy.Integer(10) ** math.floor(math.log10(reach / most))
    step = next(unit * size for size in (1, 2, 5, 10) if unit * size * most >= reach)
    step = max(step, sympy.S.One) if counts else step
    return [step * k for k in range(math.ceil(reach / step) + 1 + counts)]
