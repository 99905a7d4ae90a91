"""A model's source and settings to a Model."""

import re
from collections.abc import Mapping
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any

import sympy
from lark import Tree

from symq.errors import InputError, suggest
from symq.expr.base import Condition, Relation
from symq.expr.functions import bind
from symq.expr.measures import measures_in
from symq.expr.random import OBSERVERS, Compound, Observer, Random, Run, Select, Var, is_random, linear_form
from symq.language.calls import read_call
from symq.language.constants import Constants
from symq.language.model import Model
from symq.language.names import canonical
from symq.language.outline import Statement, description, outline
from symq.language.reader import Reader, branches, head_of, items, name_of, operator_of
from symq.laws.base import Definition, General, Law, Markov, Modulated
from symq.laws.chains import check_chain
from symq.laws.levy import Levy, Process


def read_model(
    source: str,
    name: str = "model",
    folder: Path = Path(),
    settings: Mapping[str, Any] | None = None,
    free: frozenset[str] = frozenset(),
) -> Model:
    """Read and check a model. `free` are names outside the model that the settings may also give a value."""
    settings = {canonical(key.strip()): value for key, value in (settings or {}).items()}
    source = re.sub(r"\r\n?|[\x85\u2028\u2029]", "\n", source).rstrip("\n") + "\n"
    statements = outline(source, name)
    scope = Constants(statements, settings, folder)
    model = Model(name, source, folder, description(source), settings, conditions=scope.conditions)
    for statement in statements:
        _READERS[statement.kind](model, scope, statement)
        if statement.note:
            model.notes[statement.name] = statement.note
    if not model.variables:
        raise InputError(f"{name} defines no variable. Start with an input, such as A ~ Exp(lam).")
    _place_settings(model, scope, free)
    for statement in statements:
        _check_draws(model, statement)
    for chain in model.chains:
        model.conditions.extend(check_chain(chain, model.inputs))
    return replace(model, steps=_in_order(model.steps, scope))


def with_settings(model: Model, settings: Mapping[str, Any], free: frozenset[str] = frozenset()) -> Model:
    """The model with further settings, which win over its own."""
    if not settings:
        return model
    return read_model(model.source, model.name, model.folder, {**model.settings, **settings}, free | set(model.values))


def _constant(model: Model, scope: Constants, statement: Statement) -> None:
    value = scope.constant(statement.name)
    if statement.kind == "let":
        model.abbreviations[statement.name] = value


def _requirement(model: Model, scope: Constants, statement: Statement) -> None:
    reader, sides = scope.reader(statement), branches(statement.tree)
    for left, sign, right in zip(sides, statement.tree.children[1::2], sides[1:], strict=False):
        relation = Relation(reader.expression(left), operator_of(sign), reader.expression(right))
        model.requirements.append(Condition(relation, f"{reader.text.of(left)} {relation.op} {reader.text.of(right)}"))


def _input(model: Model, scope: Constants, statement: Statement) -> None:
    name, reader = statement.name, scope.reader(statement)
    law = reader.value(statement.right)
    if name in scope.settings:
        if not isinstance(law, General | Levy):
            advice = "Set its parameters, or declare it General in a copy of the model"
            raise InputError(
                f"{name} cannot be set: the model gives it the law {reader.text.of(statement.right)}. {advice}."
            )
        kind, example = (Law, "a law, such as Exp(2) or Det(1)") if isinstance(law, Law) else (Process, _A_PROCESS)
        law = scope.setting(name, scope.settings[name])
        if not isinstance(law, kind):
            raise InputError(f"{name} must be {example}, but it is set to {str(scope.settings[name])[:60]}.")
    if not isinstance(law, Definition | Select):
        raise reader.error("expected a law after ~, such as Exp(lam), General or Levy.", statement.right)
    if not isinstance(law, Markov) and (selects := law.atoms(Select)):
        law = _modulated(reader, statement.right, law, selects)
    model.inputs[name] = law


_A_PROCESS = "a Lévy input, such as Drift(0.5) or CompoundPoisson(1, Exp(2))"


def _modulated(reader: Reader, tree: Tree, template: sympy.Basic, selects: set[Select]) -> Modulated:
    if len({select.chain for select in selects}) > 1 or isinstance(template, Process):
        raise reader.error("only a law can depend on a chain, and on one chain only.", tree)
    law = Modulated(next(iter(selects)).chain, template)
    if not all(isinstance(each, Law) for each in law.laws() or ()):
        raise reader.error("expected a list of laws, declared as in param service: laws.", tree)
    for condition in law.conditions():
        reader.require(condition, tree)
    return law


def _random(reader: Reader, tree: Tree) -> sympy.Expr:
    """An expression built only of what a step may hold."""
    value = reader.expression(tree)
    pending = [value]
    while pending:
        for part in linear_form(pending.pop()):
            if part != 1 and not isinstance(part, Random):
                advice = "A step is made of sums, constant multiples, max, mix, where, poisson and compound"
                raise reader.error(f"this multiplies random variables or takes a function of one. {advice}.", tree)
            pending += [arg for arg in part.args if is_random(arg)]
    if value.has(sympy.oo, -sympy.oo):
        raise reader.error("a step must be finite.", tree)
    return value


def _step(model: Model, scope: Constants, statement: Statement) -> None:
    reader = scope.reader(statement, "step")
    if isinstance(reader.value(statement.right), Definition):
        raise reader.error(
            f"an input is declared with ~, as in {statement.name} ~ Exp(lam).", statement.tree.children[1]
        )
    model.steps[statement.name] = _random(reader, statement.right)


def _observer(model: Model, scope: Constants, statement: Statement) -> None:
    reader, kind = scope.reader(statement, "step"), head_of(statement.right, "call")
    if len(items(statement.right)) != len(OBSERVERS[kind]):
        raise reader.error(f"wrong number of arguments: write {kind}({', '.join(OBSERVERS[kind])}).", statement.right)
    operands = [
        reader.constant(node) if role == "customers" else _random(reader, node)
        for role, node in zip(OBSERVERS[kind], items(statement.right), strict=True)
    ]
    model.observers[statement.name] = Observer(kind, operands)


def _omni(model: Model, scope: Constants, statement: Statement) -> None:
    arguments: dict[sympy.Dummy, sympy.Expr] = {}

    def read_psi(reader: Reader, tree: Tree) -> sympy.Basic:
        if head_of(tree, "call") != "psi" or reader.place.random or len(items(tree)) != 1:
            return read_call(reader, tree)
        with reader.within(random="omni"):
            arguments[mark := sympy.Dummy()] = _random(reader, items(tree)[0])
        return mark

    reader = scope.reader(statement)
    reader.forms["call"] = read_psi
    right = reader.expression(statement.right)
    zeros = dict.fromkeys(arguments, sympy.S.Zero)
    weights = [right.diff(mark) for mark in arguments]
    if any(weight.has(*arguments) for weight in weights) or right.xreplace(zeros) != 0:
        raise reader.error("the right side must be a weighted sum of psi(...) terms.", statement.right)
    total = sympy.cancel(sympy.Add(*weights)) if not any(map(measures_in, weights)) else sympy.together(sum(weights))
    reader.require(Condition(Relation(total, "==", 1), "the sum of the weights must be 1"), statement.right)
    model.omni[statement.name] = tuple(zip(weights, arguments.values(), strict=True))


def _transform(model: Model, scope: Constants, statement: Statement) -> None:
    reader, variable = scope.reader(statement), sympy.Dummy()
    with reader.within(bound={name_of(items(statement.left)[0]): variable}):
        model.transforms[statement.name] = bind(variable, reader.expression(statement.right))


_READERS = {
    **{"param": _constant, "let": _constant, "require": _requirement, "input": _input},
    **{"step": _step, "observer": _observer, "omni": _omni, "transform": _transform},
}


def _place_settings(model: Model, scope: Constants, free: frozenset[str]) -> None:
    """Sort the constants into parameters and values, and refuse a setting that nothing took."""
    for name in scope.settings:
        if name in free and name not in scope.names():
            scope.known[name] = scope.setting(name, scope.settings[name])
    settable = [
        name for name in (*scope.declared, *scope.known) if name in scope.known and name not in model.abbreviations
    ]
    for name in dict.fromkeys(settable):
        if name in scope.parameters:
            model.parameters[name] = scope.parameters[name]
        else:
            model.values[name] = scope.known[name]
    for name in scope.settings:
        if name in settable or name in model.inputs:
            continue
        choices = [*dict.fromkeys(settable), *model.open_inputs]
        if name in scope.declared:
            raise InputError(f"{name} cannot be set: the model defines it. Choose from {', '.join(choices)}.")
        raise InputError(f"{model.name} has no parameter or input {name}. {suggest(name, choices)}")


def _check_draws(model: Model, statement: Statement) -> None:
    if statement.name not in model.steps:
        return
    step, runs = model.steps[statement.name], {run for each in model.steps.values() for run in each.atoms(Run)}
    for run in sorted(step.atoms(Run), key=str):
        if sum(other.process == run.process for other in runs) > 1:
            advice = "Declare a second Lévy input for an independent run"
            raise statement.text.error(f"a step runs {run.process.name} for one time only. {advice}.", statement.right)
    for compound in step.atoms(Compound):
        left_open = any(isinstance(law, General) for law in model.inputs.values()) or compound.number.free_symbols
        if not model.is_lattice(compound.number) and not left_open:
            advice = "a count such as Geometric(p), poisson(lam, T) or a whole number"
            raise statement.text.error(f"the first argument of compound must be {advice}.", statement.right)


def _in_order(steps: dict[str, sympy.Expr], scope: Constants) -> dict[str, sympy.Expr]:
    uses = {
        name: sorted(var.name for var in step.atoms(Var) if var.lag == 0 and var.name in steps)
        for name, step in steps.items()
    }
    try:
        return {name: steps[name] for name in TopologicalSorter(uses).static_order()}
    except CycleError as error:
        circle = error.args[1]
        statement = scope.declared[circle[0]]
        message = f"{circle[0]} depends on itself within one step. For the value a step ago, write prev({circle[-2]})."
        raise statement.text.error(message, statement.right) from None
