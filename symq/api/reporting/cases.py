"""A model's numbers in its report: exact values beside simulation, and its distributions as figures."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import sympy

from symq.api.loading import load, parse
from symq.api.reporting import charts, phrases, prose, verdicts
from symq.api.simulation import Estimate
from symq.api.values import values_of
from symq.emit.document.parts import Block, Heading, Paragraph, Styled, Text
from symq.errors import InputError, SymqError, UnstableError
from symq.expr.random import Pos
from symq.language.model import Model
from symq.laws.empirical import Empirical
from symq.verification.content import Simulated
from symq.verification.points import Sampler
from symq.verification.verdict import Verdict

_DIGITS = 8
_LONG_TRACE = 100  # distinct values; with more, a tail can take minutes and is drawn only on request


def numerical_case(model: Model, texts: Sequence[str], is_asked: bool) -> list[Block]:
    """What is still unset gets an example's value. Nothing is returned if there is no number to show."""
    numbers = [
        text for text in texts if {each.name for each in parse(model, text).free_symbols} <= set(model.parameters)
    ]
    is_example = bool(model.parameters or model.open_inputs)
    case = _example(model, numbers) if is_example else model
    if case is None:
        return []
    blocks = [*_comparison(case, numbers), *_figures(case, texts, is_asked)]
    lead = ("As an example, take " if is_example else "Take ", *phrases.settings_of(case), ".")
    heading = Heading(("A numerical example" if is_example else "Numerical values",))
    return [heading, *[Paragraph(lead)] * bool(case.settings), *blocks] if blocks else []


def _example_line(model: Model) -> str:
    return next((line for line in model.source.splitlines() if line.startswith("# symq ")), "")


def _example(model: Model, texts: Sequence[str]) -> Model | None:
    """The model with the settings of its own example line, or with round numbers, or with any that it admits."""

    def admits(case: Model) -> bool:
        with suppress(SymqError):
            values_of(case, [parse(case, text) for text in texts[:1]], 3)
            return not (case.parameters or case.open_inputs)
        return False

    line = _example_line(model)
    own = {a or c: b or d for a, b, c, d in re.findall(r"--set (?:'(\w+)=([^']+)'|(\w+)=(\S+))", line)}
    plain = dict.fromkeys(model.parameters, "0.5") | dict.fromkeys(model.open_inputs, "Erlang(2, mean=1)")
    for settings in ({name: own.get(name, plain[name]) for name in plain}, plain):
        with suppress(InputError):
            if admits(case := load(model, **settings)):
                return case
    return next((point.model for point in Sampler(model, admits, {}, frozenset()).typical(1)), None)


def _comparison(model: Model, texts: Sequence[str]) -> list[Block]:
    exact = {}
    remarks: list[Text] = []
    for text in texts:
        try:
            exact[text] = values_of(model, [parse(model, text)], _DIGITS)[0]
        except UnstableError:
            raise
        except SymqError as error:
            remarks.append(("There is no exact value of ", phrases.math(parse(model, text)), f": {error}"))
    estimates = charts.estimates(model, [text for text in texts if text not in exact or exact[text].number.is_finite])
    rows = [
        Simulated(
            parse(model, text),
            exact[text].text if text in exact else None,
            *(estimates[text].rounded() if text in estimates else ("", "", "")),
        )
        for text in texts
        if text in exact or text in estimates
    ]
    if both := {text: (exact[text].number, each) for text, each in estimates.items() if text in exact}:
        remarks.insert(0, _agreement(both, len(both) < len(exact)))
    for warning in dict.fromkeys(warning for each in estimates.values() for warning in each.warnings):
        measures = ((phrases.math(parse(model, text)),) for text, each in estimates.items() if warning in each.warnings)
        remarks.append(
            ("For ", *phrases.series(measures), ", ", *prose.typeset(warning.removesuffix(" Raise --samples.")))
        )
    return [verdicts.comparison(rows), *map(Paragraph, remarks)] if rows else []


def _agreement(cells: dict[str, tuple[sympy.Expr, Estimate]], has_gaps: bool) -> Text:
    """How the simulation was run, and the verdict on those of its estimates that carry no warning."""
    run = next(iter(cells.values()))[1]
    text: Text = (
        f"The simulation knows only the model's definition, and took {run.samples:,} samples from seed {run.seed}. ",
    )
    sound = {name: cell for name, cell in cells.items() if not cell[1].warnings}
    if sound and Verdict.of_simulation("", sound):
        but = ", except as noted below" * (len(sound) < len(cells))
        text += (f"It bears out the exact values{but}; about 1 interval in 20 is expected to miss. ",)
    elif sound:
        text += (Styled("It does not bear out every exact value.", "alert"), " ")
    return *text, "A value without an estimate is infinite, or cannot be simulated." * has_gaps


def _figures(model: Model, texts: Sequence[str], is_asked: bool) -> list[Block]:
    """The distributions that were asked for, or else one tail: of the example's variable, or of a wait."""
    wanted = [text for text in texts if charts.is_distribution(parse(model, text))]
    if not is_asked:
        if any(len(law.counts) > _LONG_TRACE for each in model.inputs.values() for law in each.atoms(Empirical)):
            return []
        names = re.findall(r"\[(\w+)", _example_line(model))
        names += [name for name, step in model.steps.items() if step.has(Pos)]
        names = [name for name in names if f"E[{name}]" in texts]
        wanted = [f"P[{name} > 1]" for name in (names or model.omni or model.steps or model.transforms)][:1]
    figures: list[Block] = []
    for text in wanted:
        for with_simulation in (True, False):
            with suppress(SymqError):
                chart = charts.of_distributions(model, [text], with_simulation, 72 if is_asked else 36)
                dots = ", with simulated values and their 95% intervals" * with_simulation
                figures.append(replace(chart, caption=("The exact ", *chart.y_label, f"{dots}.")))
                break
    return list({str(figure): figure for figure in figures}.values())
