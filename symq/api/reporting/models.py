"""The report on a model: its definition, the derivation, the results, and a numerical case."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import sympy

from symq.api.formulas import Derivation, explain
from symq.api.loading import ModelLike, prepare
from symq.api.reporting import notation, phrases
from symq.api.reporting.cases import numerical_case
from symq.emit.document.parts import Block, Document, Heading, Math, Paragraph, Styled, Text, without_repeats
from symq.emit.latex.names import symbol
from symq.errors import InputError, UnsolvableError, UnstableError
from symq.expr.base import Step
from symq.expr.functions import Special
from symq.expr.random import Var
from symq.language.definition import read_model
from symq.language.model import Model
from symq.language.printer import to_text

_LONG = 1200  # characters of LaTeX; a longer formula is shown only if it was asked for
_LOW_ORDER = 3  # of a moment whose general formula is worth deriving besides that of the case


@dataclass(frozen=True)
class _Result:
    """A measure's derivation with the settings and, where that is possible too, without them."""

    text: str
    case: Derivation
    general: Derivation | None
    steps: tuple[Step, ...]  # in symbols, if they can be

    @property
    def variables(self) -> tuple[str, ...]:
        return tuple(sorted({var.name for var in self.case.measure.atoms(Var)}))


def model_report(subject: ModelLike, measures: list[str], settings: Mapping[str, Any]) -> Document:
    """Without measures it has the usual ones, as far as they can be derived."""
    model = prepare(subject, measures, settings)[0]
    bare = read_model(model.source, model.name, model.folder)
    results, refusals = _results(model, bare if model.settings else None, measures)
    blocks = [
        *(Heading(("Derivation",)), *_derivation(bare, results)),
        *(Heading(("Results",)), *_formulas(model, results, is_asked=bool(measures)), *_refused(refusals)),
        *numerical_case(model, [result.text for result in results], is_asked=bool(measures)),
    ]
    opening = [Heading(("The model",)), *notation.definition(bare), *notation.legend(blocks)]
    return Document(
        (f"The steady state of {model.name}",),
        (model.description,),
        f"the model {model.name}",
        (*opening, *without_repeats(blocks)),
    )


def _usual(model: Model) -> Iterator[tuple[str, list[str]]]:
    """Each variable that the model defines, with its transform, mean and variance."""
    s, z = (next(name for name in (letter, *"uvxy", "point") if name not in _names(model)) for letter in "sz")
    defined = [name for name in notation.declared(model) if name in model.variables and name not in model.inputs]
    for name in dict.fromkeys(defined or model.variables):
        transform = f"PGF[{name}]({z})" if model.is_lattice(Var(name)) else f"LST[{name}]({s})"
        yield name, [transform, f"E[{name}]", f"Var[{name}]"]


def _names(model: Model) -> set[str]:
    return {*model.variables, *model.parameters, *model.values, *model.abbreviations}


def _results(model: Model, bare: Model | None, measures: list[str]) -> tuple[list[_Result], dict[str, str]]:
    """The results, and why a variable has none."""
    if measures:
        return [_result(model, bare, text) for text in dict.fromkeys(measures)], {}
    results: list[_Result] = []
    refusals: dict[str, Exception] = {}
    for name, texts in _usual(model):
        before = len(results)
        for text in texts:
            try:
                results.append(_result(model, bare, text))
            except UnstableError:
                raise
            except (UnsolvableError, InputError) as error:
                refusals.setdefault(name, error)
        if len(results) > before:
            refusals.pop(name, None)
    if refusals and not any(result.steps for result in results):
        raise next(iter(refusals.values()))
    return results, {name: str(error) for name, error in refusals.items()}


def _result(model: Model, bare: Model | None, text: str) -> _Result:
    case = explain(model, text)
    high = [power for power in case.measure.atoms(sympy.Pow) if power.exp.is_Integer and power.exp > _LOW_ORDER]
    if bare is not None:
        with suppress(UnsolvableError, InputError):
            general = explain(
                bare, to_text(case.measure.xreplace({power: power.base for power in high})) if high else text
            )
            steps = [step for step in general.steps if not high or not step.after.has(general.measure)]
            return _Result(text, case, None if high else general, tuple(steps))
    return _Result(text, case, None, case.steps)


def _derivation(model: Model, results: list[_Result]) -> list[Block]:
    """The steps for each variable, without those that an earlier variable needed too."""
    shown: set[Step] = set()
    groups: dict[tuple[str, ...], list[Step]] = {}
    for result in results:
        steps = [step for step in result.steps if step not in shown]
        shown.update(steps)
        if steps:
            groups.setdefault(result.variables, []).extend(steps)
    blocks: list[Block] = []
    for names, steps in groups.items():
        blocks += [Heading(_title(model, names), 2)] * (len(groups) > 1) + [phrases.steps(steps)]
    return blocks or [Paragraph(("The results follow directly from the definitions.",))]


def _title(model: Model, names: tuple[str, ...]) -> Text:
    symbols = phrases.series((Math(symbol(name)),) for name in names)
    note = model.notes.get(names[0], "") if len(names) == 1 else ""
    return (*symbols, f": {note}") if 0 < len(note) < 90 else ("For ", *symbols)


def _formulas(model: Model, results: list[_Result], is_asked: bool) -> list[Block]:
    """The general formulas, then what the settings make of them where that is news."""
    general, cases = [], []
    has_laws = any(name in model.inputs for name in model.settings)
    for result in results:
        case = result.case
        if result.general and _is_short(result.general):
            general.append(result.general)
            if (
                has_laws
                and case.formula != result.general.formula
                and not case.formula.has(Special)
                and _is_short(case)
            ):
                cases.append(case)
        elif is_asked or _is_short(case):
            cases.append(case)
    blocks = phrases.results(general)
    if cases and model.settings:
        blocks.append(Paragraph(("With ", *phrases.settings_of(model), ":")))
    return blocks + phrases.results(cases)


def _is_short(derivation: Derivation) -> bool:
    return sympy.count_ops(derivation.abbreviated) < _LONG and len(str(phrases.formula(derivation.abbreviated))) < _LONG


def _refused(refusals: Mapping[str, str]) -> list[Block]:
    return [
        Paragraph(("There is no result for ", Math(symbol(name)), ": ", Styled(why, "code")))
        for name, why in refusals.items()
    ]
