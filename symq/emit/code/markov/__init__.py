"""The nodes of expr/markov.py in generated Python: a copy of the solver, and helpers that call it."""

import ast
import io
import re
import tokenize
from functools import cache
from importlib.resources import files

import sympy
from sympy.core.symbol import Str

from symq.errors import InputError
from symq.expr.functions import Special, bind
from symq.expr.markov import Entry
from symq.expr.random import Select
from symq.laws.base import General, Law
from symq.laws.empirical import Empirical

_SOLVER = ("arithmetic", "services", "mixtures", "plain", "linear", "exponentials", "returns", "waits", "counts")


def call(node: Special) -> tuple[str, tuple[sympy.Basic, ...]]:
    """The helper that computes the node, and its arguments, with laws as plain data such as ("Exp", 2)."""
    *first, last = node.args
    if hasattr(node, "queue"):
        transition, rates, laws, *early = last
        last = sympy.Tuple(transition, _column(rates), _work(laws), len(early))
    elif hasattr(node, "column"):
        last = _column(last)
    return f"_markov_{node.keyword}", (*first, last)


def _work(laws: sympy.Basic) -> sympy.Basic:
    if not (isinstance(laws, sympy.Tuple) and isinstance(laws[0], sympy.Tuple)):
        return _column(laws)
    sums = ((weight, tuple((scale, _column(column)) for scale, column in parts)) for weight, *parts in laws)
    return sympy.Tuple(Str("Mixture"), tuple(sums))


def _column(column: sympy.Basic) -> sympy.Basic:
    """A list, or one number or law that serves every state."""
    return _data(column[0] if isinstance(column, sympy.Tuple) and len(column) == 1 else column)


def _data(expr: sympy.Basic) -> sympy.Basic:
    """What depends on the state becomes a function of it."""
    if isinstance(expr, General):
        raise InputError("code needs a law in every state, not General. Give one with --set, such as Exp(mu).")
    if isinstance(expr, Empirical):
        return sympy.Tuple(
            Str("Empirical"), [sympy.Rational(x, expr.denominator) for x in expr.numerators], expr.counts
        )
    if isinstance(expr, Law | sympy.Tuple):
        return sympy.Tuple(*[Str(type(expr).__name__)] * isinstance(expr, Law), *map(_data, expr.args))
    state = sympy.Dummy("state")
    entries = {select: Entry(state, select.values) for select in expr.atoms(Select)}
    return bind(state, expr.xreplace(entries)) if entries else expr


@cache
def source(target: str) -> str:
    """The solver and the helpers for "numpy" or "mpmath", with every top-level name made private."""
    modules = [files("symq.numeric.markov") / f"{name}.py" for name in _SOLVER]
    modules += [files(__name__) / f"{name}.py" for name in ("doubles" if target == "numpy" else "long", "helpers")]
    imports: dict[str, None] = {}
    bodies, names = [], set()
    for module in modules:
        text = module.read_text(encoding="utf-8")
        statements = ast.parse(text).body[1:]
        heads = [each for each in statements if isinstance(each, ast.Import | ast.ImportFrom)]
        imports |= dict.fromkeys(line for each in heads for line in _imports(each))
        names |= {name for each in statements for name in _defined(each)}
        bodies.append("\n".join(text.splitlines()[heads[-1].end_lineno :]).strip())
    return "\n".join(imports) + "\n\n\n" + _renamed("\n\n\n".join(bodies), names) + "\n"


def _imports(statement: ast.Import | ast.ImportFrom) -> list[str]:
    if isinstance(statement, ast.Import):
        return [ast.unparse(statement)]
    is_own = str(statement.module).startswith("symq")
    return [] if is_own else [f"from {statement.module} import {alias.name}" for alias in statement.names]


def _defined(statement: ast.stmt) -> list[str]:
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return [statement.name]
    targets = getattr(statement, "targets", [getattr(statement, "target", None)])
    return [target.id for target in targets if isinstance(target, ast.Name)]


def _renamed(text: str, names: set[str]) -> str:
    """With the prefix on each use of the names that is not an attribute or a method."""
    lines, tokens = text.splitlines(), list(tokenize.generate_tokens(io.StringIO(text).readline))
    for before, token in reversed(list(zip([tokens[-1], *tokens], tokens, strict=False))):
        is_member = before.string == "." or (before.string == "def" and before.start[1] > 0)
        if token.type == tokenize.NAME and token.string in names and not is_member:
            (row, column), end = token.start, token.end[1]
            lines[row - 1] = lines[row - 1][:column] + _private(token.string) + lines[row - 1][end:]

    def in_field(field: re.Match[str]) -> str:
        return re.sub(r"(?<![.\w])\w+", lambda word: _private(word[0]) if word[0] in names else word[0], field[0])

    # Before Python 3.12 an f-string is one token.
    return "\n".join(re.sub(r"\{[^{}]*\}", in_field, line) if re.search(r"\bf['\"]", line) else line for line in lines)


def _private(name: str) -> str:
    return f"_markov_{name.lstrip('_')}"
