"""A model's definition and notation, as the opening of a report."""

import re
from collections.abc import Iterator, Mapping

import sympy

from symq.api.reporting.phrases import assignment, formula, math, series
from symq.emit.document.parts import Block, Math, Paragraph, Steps, Table, Text, markup, mathematics
from symq.emit.latex import Formula
from symq.emit.latex.algebra import RELATIONS, fenced
from symq.emit.latex.names import symbol
from symq.emit.latex.printer import ModelPrinter
from symq.expr.base import MIRROR, Relation
from symq.expr.functions import apply
from symq.expr.measures import Transform
from symq.expr.random import Compound, Count, Mix, Observer, Pos, Residual, Var
from symq.language.model import Model, Parameter
from symq.language.outline import outline
from symq.laws.base import General, Markov, Modulated
from symq.laws.levy import Levy, Process

_KINDS = {"integer": "a whole number", "list": "a list", "matrix": "a matrix", "laws": "a list of laws"}
_OPERATORS = {
    Pos: r"$x^{+}$ is $\max(x, 0)$",
    Mix: r"$\operatorname{mix}(p, X, Y)$ is $X$ with probability $p$ and else $Y$, by a fresh coin",
    Count: r"$\operatorname{poisson}(c, T)$ counts the events of a fresh Poisson clock of rate $c$ in time $T$",
    Compound: "the $X^{(k)}$ are fresh copies of $X$",
    Residual: r"$X^{\mathrm{res}}$ is a fresh draw from the residual law of $X$",
}
_OBSERVERS = {
    "present": "the number present at a random time, when arrivals are {0} apart and each stays for {1}",
    "behind": "the number of arrivals, {0} apart, during a stay {1}",
    "behind_with": "the number of arrivals, {0} apart, that come during a stay {1} and have {2} positive",
    "workload": "what is left at a random time of the last arrival's stay {1}, when arrivals are {0} apart",
    "cycle_count": "the number at the first server at a random time",
    "cycle_work": "the work at the first server at a random time",
    "cycle_time": "a customer's time once round",
}
_CYCLE = "In a cycle, $K$ customers go round two servers whose service times are $X$ and $Y$. "
_MARKS = {  # by a pattern that passes over the phi_j and psi(z, t) of a model with a chain
    r"\\tilde": r"$\tilde{X}(s) = \mathrm{E}[e^{-sX}]$ for a Laplace–Stieltjes transform",
    r"\{LST\}": r"$\mathrm{LST}[X](s)$ for $\mathrm{E}[e^{-sX}]$",
    r"\\hat": r"$\hat{X}(z) = \mathrm{E}[z^{X}]$ for a generating function",
    r"\{PGF\}": r"$\mathrm{PGF}[X](z)$ for $\mathrm{E}[z^{X}]$",
    r"\[z\^\{\w+\}\]\\,": r"$[z^{k}]$ for the coefficient of $z^{k}$ in what follows",
    r"\\varphi_\{[A-Z\\]": r"$\varphi_{Y}$ for a Lévy exponent, with $\mathrm{E}[e^{-sY(t)}] = e^{-t\varphi_{Y}(s)}$",
    r"\^\{\\circ ": r"$g^{\circ k}$ for a function applied $k$ times",
    r"\\psi(?!\(z, )": r"$\psi(X)$ for the mean of an arbitrary function of $X$",
    r"\\mathcal\{R\}": r"$\mathcal{R}X$ for a variable with the residual law of $X$",
    r"\\mathcal\{P\}_": r"$\mathcal{P}_{c}T$ for the number of Poisson events at rate $c$ in a time $T$",
    r"\\mathbf\{1\}\[": r"$\mathbf{1}[\cdot]$ for the indicator of an event",
    r"q_\{0\.": r"$q_{p}[X]$ for the $p$-quantile",
}


def definition(model: Model, paper: Mapping[str, str] | None = None) -> list[Block]:
    """The table of a model's names, and what the reader needs to follow it. `paper` has a paper's own symbols."""
    order = declared(model)
    rows = sorted(_rows(model), key=lambda row: order.index(row[0]) if row[0] in order else -1)
    columns: dict[str, list[Text]] = {
        "Definition": [text for _, text in rows],
        "Meaning": [(model.notes[name],) if name in model.notes else () for name, _ in rows],
        "In the paper": [markup((paper or {}).get(name, "")) for name, _ in rows],
    }
    kept = {head: cells for head, cells in columns.items() if any(cells)}
    table = Table(tuple((head,) for head in kept), tuple(zip(*kept.values(), strict=True)))
    return [table, Paragraph(_reading(model))]


def declared(model: Model) -> list[str]:
    """The model's names in the order of its source."""
    return [statement.name for statement in outline(model.source, model.name)]


def legend(blocks: list[Block]) -> list[Block]:
    """A sentence on the marks that the blocks use."""
    latex = " ".join(mathematics(blocks))
    # A paper's own words may use psi for something else.
    derived = " ".join(mathematics([block for block in blocks if isinstance(block, Formula | Steps)]))
    used = [markup(meaning) for mark, meaning in _MARKS.items() if re.search(mark, derived if "psi" in mark else latex)]
    return [Paragraph(("We write ", *series(used, ", and "), "."))] if used else []


def _rows(model: Model) -> Iterator[tuple[str, Text]]:
    for name, parameter in model.parameters.items():
        yield name, _range(parameter)
    for name, value in model.values.items():
        yield name, (assignment(name, value),)
    for name, law in model.inputs.items():
        open_as = {General: ", of any law", Levy: ", any non-decreasing Lévy process"}.get(type(law))
        yield name, (Math(symbol(name)), open_as) if open_as else (assignment(name, law),)
    for name, value in model.abbreviations.items():
        yield name, (assignment(name, value),)
    for name, step in model.steps.items():
        yield name, (Math(str(Formula.of(Var(name), step, indexed=True))),)
    for name, terms in model.omni.items():
        yield name, (_omni_equation(name, terms),)
    for name, function in model.transforms.items():
        s = sympy.Symbol(ModelPrinter(function).unused("suv"))
        yield name, (Math(str(formula(Transform(Var(name), 0, s), apply(function, s)))),)
    for name, observer in model.observers.items():
        yield name, (math(Var(name), observer),)


def _range(parameter: Parameter) -> Text:
    printer = ModelPrinter(sympy.Tuple(*(bound for _, bound in parameter.bounds)))
    bounds = sorted(parameter.bounds, key=lambda bound: bound[0][0] == "<")
    left = f"{printer.value(bounds[0][1])} {RELATIONS[MIRROR[bounds[0][0]]]} " if len(bounds) > 1 else ""
    right = "".join(f" {RELATIONS[op]} {printer.value(bound)}" for op, bound in bounds[bool(left) :])
    kind = (f", {_KINDS[parameter.kind]}",) if parameter.kind in _KINDS else ()
    return Math(left + symbol(parameter.name) + right), *kind


def _omni_equation(name: str, terms: tuple[tuple[sympy.Expr, sympy.Expr], ...]) -> Math:
    printer = ModelPrinter(sympy.Tuple(*terms))
    weights = ("" if w == 1 else fenced(printer.doprint(w)) if w.is_Add else printer.doprint(w) for w, _ in terms)
    summands = (rf"{weight} \psi{fenced(printer.doprint(of))}" for weight, (_, of) in zip(weights, terms, strict=True))
    return Math(rf"\psi({symbol(name)}) = {printer.summed(summand.strip() for summand in summands)}")


def _reading(model: Model) -> Text:
    """How to read the table: what is independent, what the operators do, and what is required."""
    moves = sympy.Tuple(*model.steps.values(), *(of for terms in model.omni.values() for _, of in terms))
    text: Text = _independence(model)
    if model.omni:
        text += markup(r"An equation in $\psi$ holds in the mean for every function $\psi$, with independent copies. ")
    if operators := [markup(meaning) for kind, meaning in _OPERATORS.items() if moves.has(kind)]:
        text += ("Here ", *series(operators, ", and "), ". ")
    if observers := {each.kind: each for each in model.observers.values()}:
        text += markup(_CYCLE * any(kind.startswith("cycle") for kind in observers))
        text += ("The variable ", *series(map(_observer, observers.values()), ", and "), ". ")
    required = [(math(_named(model, each.relation)),) for each in model.requirements if each.relation.holds() is None]
    return (
        *text,
        "Results are for the steady state",
        *((", which needs ", *series(required)) if required else ()),
        ".",
    )


def _independence(model: Model) -> Text:
    if not model.steps or not model.inputs:
        return ()
    if any(isinstance(law, Markov | Modulated) for law in model.inputs.values()):
        return ("The chain makes one transition at every step; given its state, the inputs are independent. ",)
    levy = ", and a Lévy input starts anew" if any(isinstance(law, Process) for law in model.inputs.values()) else ""
    return (f"At every step the inputs are drawn afresh and independently{levy}. ",)


def _observer(observer: Observer) -> Text:
    names = ("KXY" if observer.kind.startswith("cycle") else "TXM")[: len(observer.operands)]
    call = math(Observer(observer.kind, [Var(name) for name in names]))
    return call, " is ", *markup(_OBSERVERS[observer.kind].format(*(f"${name}$" for name in names)))


def _named(model: Model, relation: Relation) -> Relation:
    """A relation with the name of an abbreviation for either side."""
    names = {value: sympy.Symbol(name) for name, value in model.abbreviations.items() if not value.is_Atom}
    return Relation(names.get(relation.left, relation.left), relation.op, names.get(relation.right, relation.right))
