"""Calls such as `Gamma(2, mean=1.2)` to laws and Lévy inputs."""

import sympy
from lark import Tree
from sympy.core.symbol import Str

from symq import limits
from symq.expr.base import Condition, Relation
from symq.expr.random import Select
from symq.language.model import POSITIVE, Bounds
from symq.language.reader import Reader, branches, head_of, items, name_of
from symq.laws import continuous, discrete, levy, phase_type
from symq.laws.base import Definition, General, Law, Markov
from symq.laws.empirical import Empirical

LAWS: dict[str, type[Definition]] = {
    law.__name__: law
    for law in (
        *(continuous.Exp, continuous.Erlang, continuous.Gamma, continuous.Det, continuous.Uniform),
        *(phase_type.HyperExp, phase_type.PhaseType, continuous.Lognormal, continuous.Weibull, continuous.Pareto),
        *(Empirical, discrete.Poisson, discrete.Binomial, discrete.Geometric, General, Markov),
        *(levy.Drift, levy.CompoundPoisson, levy.GammaProcess, levy.Subordinate, levy.Levy),
    )
}
_RANGES: dict[tuple[type, str], Bounds] = {  # of a symbol as this argument, where positive would be too narrow
    (continuous.Lognormal, "mu"): (),
    (continuous.Uniform, "a"): ((">=", sympy.S.Zero),),
}
_LISTS = {"probs": 1, "rates": 1, "alpha": 1, "T": 2, "transition": 2}


def read_law(reader: Reader, tree: Tree) -> Definition:
    """The law that a call or a bare name stands for, with its arguments checked."""
    law = LAWS[name_of(tree) or head_of(tree, "call")]
    arguments = _arguments(reader, tree, law) if tree.data == "call" else {}
    if law is Empirical:
        return _empirical(reader, tree, arguments)
    with reader.within(in_law=True, random=""):
        values = {field: _argument(reader, law, field, node) for field, node in arguments.items()}
    if issubclass(law, continuous.Gamma):
        _to_rate(reader, tree, law, values)
    if missing := [field for field in law.fields if field not in values]:
        raise reader.error(f"{law.__name__} lacks its {missing[0]}: write {_usage(law)}.", tree)
    definition = law(*(values[field] for field in law.fields))
    if not definition.has(Select):
        for condition in definition.conditions():
            reader.require(condition, tree)
    return definition


def _usage(law: type[Definition]) -> str:
    return 'Empirical("file.csv", column=)' if law is Empirical else f"{law.__name__}({', '.join(law.fields)})"


def _arguments(reader: Reader, tree: Tree, law: type[Definition]) -> dict[str, Tree]:
    fields = ("file", "column", "decimal", "encoding") if law is Empirical else law.fields
    keywords = (*fields, "mean", "scale") if issubclass(law, continuous.Gamma) else fields
    found: dict[str, Tree] = {}
    for position, node in enumerate(items(tree)):
        if node.data == "relation" and node.children[1:2] == ["="] and len(node.children) == 3:
            field, node = name_of(branches(node)[0]), branches(node)[1]
            if field not in keywords:
                raise reader.error(f"{law.__name__} takes no {field or 'such'} argument: write {_usage(law)}.", node)
        elif position >= len(fields):
            raise reader.error(f"too many arguments: write {_usage(law)}.", node)
        elif position == 1 and issubclass(law, continuous.Gamma):
            call = f"{law.__name__}({reader.text.of(items(tree)[0])}, %s={reader.text.of(node)})"
            choices = f"{call % 'rate'}, {call % 'scale'} or {call % 'mean'}"
            raise reader.error(f"the second argument could be a rate, a scale or a mean. Write {choices}.", node)
        else:
            field = fields[position]
        if field in found:
            raise reader.error(f"{law.__name__} is given its {field} twice.", node)
        found[field] = node
    return found


def _argument(reader: Reader, law: type[Definition], field: str, node: Tree) -> sympy.Basic:
    if field == "jump" or law is levy.Subordinate:
        value, kind = reader.value(node), Law if field == "jump" else levy.Process
        if not isinstance(value, kind) or isinstance(value, General | levy.Levy):
            example = "a law, such as Exp(2)" if kind is Law else "a Lévy input, such as GammaProcess(1, 2)"
            raise reader.error(f"{field} of {law.__name__} must be {example}.", node)
        return value
    if field not in _LISTS:
        with reader.within(bounds=_RANGES.get((law, field), POSITIVE) if name_of(node) else POSITIVE):
            value = reader.expression(node)
        if value.has(sympy.oo, -sympy.oo):
            raise reader.error(f"{field} of {law.__name__} must be finite.", node)
        return value
    value = reader.value(node)
    if law is Markov and isinstance(value, sympy.Symbol):
        return value
    if not is_array(value, _LISTS[field]):
        example = "list of numbers, such as [1, 2]" if _LISTS[field] == 1 else "matrix, such as [[1, 0], [0, 1]]"
        raise reader.error(f"{field} of {law.__name__} must be a {example}.", node)
    if law is not Markov and len(value) > limits.PHASES:
        raise reader.error(f"{law.__name__} is past the limit of {limits.PHASES} phases.", node)
    return value


def is_array(value: sympy.Basic, depth: int) -> bool:
    """Whether a value is a list (depth 1) or a list of lists (depth 2) of numbers or formulas."""
    if depth == 0:
        return isinstance(value, sympy.Expr) and not isinstance(value, Definition | Relation | sympy.Lambda)
    return isinstance(value, sympy.Tuple) and len(value) > 0 and all(is_array(each, depth - 1) for each in value)


def _to_rate(reader: Reader, tree: Tree, law: type[Definition], values: dict[str, sympy.Basic]) -> None:
    given = [field for field in ("rate", "scale", "mean") if field in values]
    if len(given) != 1:
        raise reader.error(f"{law.__name__} needs exactly one of rate=, scale= and mean=.", tree)
    if given != ["rate"]:
        size = values[given[0]]
        if not size.has(Select):
            meaning = f"the {given[0]} of {law.__name__} must be positive"
            reader.require(Condition(Relation(size, ">", 0), meaning), tree)
        shape = values.get("shape", values.get("k", 1))
        values["rate"] = (shape if given == ["mean"] else 1) / size


def _empirical(reader: Reader, tree: Tree, arguments: dict[str, Tree]) -> Empirical:
    from symq.data.table import read_trace

    options: dict[str, str | int] = {}
    for field, node in arguments.items():
        value = Str(str(node.children[0])) if node.data == "name" and field != "file" else reader.value(node)
        if not (isinstance(value, Str) or (field == "column" and value.is_Integer)):
            raise reader.error(f"{field} of Empirical must be text in double quotes.", node)
        options[field] = value.name if isinstance(value, Str) else int(value)
    if "file" not in options:
        raise reader.error(f"Empirical lacks its file: write {_usage(Empirical)}.", tree)
    path = reader.folder / str(options.pop("file"))
    return Empirical(" ".join(reader.text.of(tree).splitlines()), read_trace(path, **options))  # type: ignore[arg-type]
