"""The first pass over a model file: which statement declares which name."""

import re
from dataclasses import dataclass

from lark import Tree

from symq.expr.random import OBSERVERS
from symq.language.reader import branches, head_of, items, name_of, operator_of
from symq.language.syntax import Text, parse, statements

KINDS = ("real", "integer", "list", "matrix", "laws")
_KEYWORD = re.compile(r"\s*(param|let|require)\b(?!\s*[=~])")
_PARAM_TAIL = re.compile(r"(?::\s*(?P<kind>\w*)\s*)?(?:\bdefault\b(?P<default>[^#]*))?(?:#.*)?$")
_FORMS = "param lam > 0, let rho = ..., require ..., A ~ Exp(lam), W = ..., psi(W) = ... or LST[B](s) = ..."


@dataclass(frozen=True)
class Statement:
    """`kind` is param, let, require, input, step, omni, transform or observer. `tree` is the whole relation."""

    kind: str
    name: str
    text: Text
    tree: Tree
    note: str = ""
    shape: str = "real"  # of a parameter
    default: Text | None = None

    @property
    def left(self) -> Tree:
        return branches(self.tree)[0]

    @property
    def right(self) -> Tree:
        return branches(self.tree)[1]


def outline(source: str, origin: str) -> list[Statement]:
    """The statements of a file, in order. No name is declared twice."""
    found: list[Statement] = []
    declared: set[str] = set()
    for text in statements(source, origin):
        for statement in _classify(text):
            if statement.name and statement.name in declared:
                raise statement.text.error(f"{statement.name} is declared twice. Rename one.", statement.tree)
            declared.add(statement.name)
            found.append(statement)
    return found


def description(source: str) -> str:
    """The comment that opens a file, as one line."""
    opening = re.match(r"\s*((?:#.*(?:\n|$))*)", source)
    return " ".join(re.sub(r"(?m)^#+", "", opening[1] if opening else "").split())


def _classify(whole: Text) -> list[Statement]:
    note = re.sub(r'"[^"\n]*"', "", whole.content).partition("#")[2].partition("\n")[0].strip()
    keyword = _KEYWORD.match(whole.content)
    text = Text(whole.source, whole.origin, whole.start + keyword.end(), whole.end) if keyword else whole
    if keyword and keyword[1] == "param":
        return [_parameter(text, note)]
    tree = parse(text)
    if keyword and keyword[1] == "require":
        if tree.data != "relation" or "~" in map(operator_of, tree.children[1::2]):
            raise text.error("require takes a comparison, as in require rho < 1.", tree)
        return [Statement("require", "", text, tree)]
    if tree.data != "relation" or len(tree.children) != 3 or tree.children[1] not in ("=", "~", "∼"):
        raise text.error(f"this is not a statement. Write one of: {_FORMS}", tree)
    (left, right), draws = branches(tree), tree.children[1] != "="
    if name := name_of(left):
        kind = "observer" if head_of(right, "call") in OBSERVERS else "step"
        if not (keyword and draws):
            return [Statement("let" if keyword else "input" if draws else kind, name, text, tree, note)]
    elif left.data == "call" and len(items(left)) == 1 and name_of(items(left)[0]) and not (keyword or draws):
        head = branches(left)[0]
        if name_of(head) == "psi":
            return [Statement("omni", name_of(items(left)[0]), text, tree, note)]
        if head_of(head, "index") == "LST" and len(items(head)) == 1 and name_of(items(head)[0]):
            return [Statement("transform", name_of(items(head)[0]), text, tree, note)]
    raise text.error(f"the left side must name what is defined. Write one of: {_FORMS}", left)


def _parameter(text: Text, note: str) -> Statement:
    tail = _PARAM_TAIL.search(text.content)
    assert tail is not None  # the pattern matches at the end of any text
    if tail["kind"] is not None and tail["kind"] not in KINDS:
        raise text.error(f"a parameter's kind is one of {', '.join(KINDS)}.", tail.start("kind"))
    default = None
    if tail["default"] is not None:
        default = Text(text.source, text.origin, text.start + tail.start("default"), text.start + tail.end("default"))
    head = Text(text.source, text.origin, text.start, text.start + tail.start())
    tree = parse(head)
    sides = branches(tree) if tree.data == "relation" else [tree]
    signs = {operator_of(sign) for sign in tree.children[1::2]} if tree.data == "relation" else set()
    named = [side for side in (sides[1:2] if len(sides) == 3 else sides) if name_of(side)]
    if not named or len(sides) > 3 or not signs <= {"<", "<=", ">", ">="}:
        usage = "param lam > 0, param 0 <= a < 1, or with a value param lam > 0 default 1"
        raise head.error(f"declare one parameter a line, as in {usage}.", tree)
    return Statement("param", name_of(named[0]), head, tree, note, tail["kind"] or "real", default)
