"""Numbers, settings, formulas and recorded steps as the parts of a report."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import sympy

from symq.api.reporting import prose
from symq.emit.document.parts import Block, Math, Paragraph, Steps, Styled, Text, markup
from symq.emit.latex import Formula
from symq.emit.latex.algebra import number
from symq.emit.latex.names import symbol
from symq.emit.latex.printer import ModelPrinter
from symq.errors import InputError
from symq.expr.base import Relation, Step
from symq.expr.random import Var
from symq.language.constants import Constants
from symq.language.model import Model
from symq.laws.base import Definition
from symq.omni import notation as omni

if TYPE_CHECKING:
    from symq.api.formulas import Derivation

_NUMERAL = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf)")


def formula(*sides: sympy.Basic) -> Formula:
    """Expressions with equals signs between them. An omni-equation keeps its own notation."""
    if sympy.Tuple(*sides).has(omni.Psi):
        return Formula(" = ".join(map(omni.to_latex, sides)))
    return Formula.of(*sides)


def math(*sides: sympy.Basic) -> Math:
    return Math(str(formula(*sides)))


def cell(value: str | sympy.Basic) -> Text:
    """A numeral, a formula, or text with $math$."""
    if not isinstance(value, str):
        shown = formula(value)
        return (shown if r"\frac" in shown.main and not value.is_Number else Math(str(shown)),)
    return (Math(number(value)),) if _NUMERAL.fullmatch(value) else markup(value)


def series(items: Iterable[Text], last: str = " and ") -> Text:
    """a, b and c, with semicolons where the items hold commas."""
    texts = list(items)
    if len(texts) > 2 and any(", " in span for text in texts for span in text if isinstance(span, str)):
        joints = ["", *["; "] * (len(texts) - 2), f"; {last.lstrip(', ')}"]
    else:
        joints = ["", *[", "] * (len(texts) - 2), last]
    return tuple(span for joint, text in zip(joints, texts, strict=False) for span in (joint, *text) if span != "")


def assignment(name: str, value: sympy.Basic) -> Math:
    """`name = value`, or `name ~ law`."""
    sign = r"\sim" if isinstance(value, Definition) else "="
    return Math(f"{symbol(name)} {sign} {ModelPrinter(value).value(value)}")


def settings(values: Mapping[str, str]) -> Text:
    """Settings in the model language, typeset where they can be read without their model or a file."""
    return series(_setting(name, text) for name, text in values.items())


def settings_of(model: Model) -> Text:
    """What a model has been given."""
    given = {**model.values, **model.inputs}
    return series((assignment(name, given[name]),) for name in given if name in model.settings)


def results(derivations: Sequence["Derivation"]) -> list[Block]:
    """Formulas, and after them what they refer to and the conditions that they need."""
    blocks: list[Block] = [formula(each.measure, each.abbreviated) for each in derivations]
    shown = {each.measure for each in derivations}
    definitions = dict.fromkeys(line for each in derivations for line in each.definitions if line.left not in shown)
    derived = {step.after for each in derivations for step in each.steps}
    if further := [
        line for line in definitions if not line.left.is_Symbol and (line.left.has(Var) or line not in derived)
    ]:
        blocks += [Paragraph(("These refer to:",)), *map(formula, further)]
    names = [(math(line),) for line in definitions if line.left.is_Symbol]
    needs = list(dict.fromkeys(formula(line) for each in derivations for line in each.conditions))
    conditions = [(Math(str(each)),) for each in needs]
    text: Text = ("Here ", *series(names), ". ") if names else ()
    if any(each.clauses for each in needs):
        return [*blocks, Paragraph((*text, "This needs:")), *needs]
    text += ("This needs ", *series(conditions), ".") if conditions else ()
    return [*blocks, Paragraph(text)] if text else blocks


def _setting(name: str, text: str) -> Text:
    if _NUMERAL.fullmatch(text):
        return (Math(f"{symbol(name)} = {number(text)}"),)
    if '"' not in text and "Empirical" not in text:
        try:
            return (assignment(name, Constants([], {}, Path()).setting(name, text)),)
        except InputError:
            pass
    return Math(symbol(name)), " = ", Styled(text, "code")


def sentence(text: str) -> str:
    """With a capital, unless it starts with a name, and a full stop."""
    first = next(iter(prose.typeset(text)), None)
    if isinstance(first, str) and first.partition(" ")[0].islower() and not first.startswith("symq"):
        text = text[:1].upper() + text[1:]
    return text if text.rstrip().endswith((".", "?", "!", ":")) or not text else f"{text}."


def lead_in(caption: Text, where: Mapping[str, str]) -> list[Paragraph]:
    """The line before some formulas: what they are, and the case that they are for."""
    case = ("With " if not caption else ", with ", *settings(where)) if where else ()
    return [Paragraph((*unstopped(caption), *case, ":"))] if caption or case else []


def unstopped(text: Text) -> Text:
    """Without a closing full stop or colon."""
    return (*text[:-1], text[-1].rstrip(".:")) if text and isinstance(text[-1], str) else text


def _names(step: Step) -> set[str]:
    sides = sympy.Tuple(*(side for side in (step.before, step.after) if side is not None))
    return {each.name for each in sides.atoms(Var, sympy.Symbol)}


def steps(record: Sequence[Step]) -> Steps:
    """Each rule with what it gave. Successive uses of a rule share a number, and an idle one is left out."""
    items: list[tuple[Text, tuple[Formula, ...]]] = []
    for step in dict.fromkeys(record):
        rule = (*unstopped(prose.typeset(step.rule, _names(step))), ":")
        is_rewriting = step.before is not None and not isinstance(step.after, Relation)
        shown = formula(step.before, step.after) if is_rewriting else formula(step.after)
        if items and items[-1][1][-1] == shown:
            continue
        earlier = items.pop()[1] if items and items[-1][0] == rule else ()
        items.append((rule, (*earlier, shown)))
    return Steps(tuple(items))
