"""Text to a parse tree, and errors that point at their place."""

import re
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedToken

from symq import limits
from symq.errors import InputError
from symq.language.names import canonical


@dataclass(frozen=True)
class Text:
    """The span start:end of a source. `origin` is a file's name, or what the text is for."""

    source: str
    origin: str
    start: int = 0
    end: int | None = None

    @property
    def content(self) -> str:
        return self.source[self.start : self.end]

    def error(self, message: str, at: Tree | Token | int = 0) -> InputError:
        """An error at a node of this span's tree, or at an offset into the span."""
        if isinstance(at, Tree):
            at = getattr(at.meta, "start_pos", 0)
        offset = self.start + (at.start_pos or 0 if isinstance(at, Token) else at)
        begin = self.source.rfind("\n", 0, offset) + 1
        line, column = self.source[begin:].partition("\n")[0], offset - begin
        number = self.source.count("\n", 0, offset) + 1
        place = f"line {number}, column {column + 1}" if "\n" in self.source else f"column {column + 1}"
        cut = max(0, column - 70)
        shown = "".join(letter if letter.isprintable() else " " for letter in line[cut : cut + 110])
        return InputError(f"{self.origin}, {place}: {message}\n    {shown}\n    {' ' * (column - cut)}^")

    def of(self, node: Tree) -> str:
        """A node's own text."""
        return self.content[node.meta.start_pos : node.meta.end_pos]


@cache
def _parser() -> Lark:
    grammar = (Path(__file__).parent / "grammar.lark").read_text(encoding="utf-8")
    return Lark(grammar, parser="lalr", propagate_positions=True, maybe_placeholders=False)


@lru_cache(maxsize=1024)
def parse(text: Text) -> Tree:
    """The tree of one statement, setting, measure or claim."""
    if len(text.content) > limits.MODEL_BYTES:
        raise InputError(f"{text.origin} is longer than the limit of {limits.MODEL_BYTES:,} characters.")
    try:
        tree = _parser().parse(text.content)
    except UnexpectedCharacters as error:
        raise text.error(f"the character {error.char!r} has no meaning here.", error.pos_in_stream or 0) from None
    except UnexpectedToken as error:
        if error.token.type == "$END":
            raise _cut_short(text) from None
        juxtaposed = error.token.type in ("NAME", "NUMBER") and "TIMES" in error.expected
        hint = " Write a product with *." if juxtaposed else ""
        raise text.error(f"did not expect {str(error.token)[:40]!r} here.{hint}", error.token) from None
    level = [tree]
    for _ in range(3 * limits.NESTING):
        level = [child for node in level for child in node.children if isinstance(child, Tree)]
    if level:
        raise text.error(f"this is nested past the limit of {limits.NESTING}. Give its parts names.", level[0])
    for name in tree.scan_values(lambda token: isinstance(token, Token)):
        if name.type == "NAME" and not re.fullmatch(r"[^\W\d_]\w*", canonical(name)):
            raise text.error(f"{str(name)[:40]!r} cannot be a name. Use letters, digits and _.", name)
    return tree


_LEXEME = re.compile(r'"[^"\n]*"|#[^\n]*|[][()\n]')


def _cut_short(text: Text) -> InputError:
    opened: list[int] = []
    for match in _LEXEME.finditer(text.content):
        if match[0] in "([":
            opened.append(match.start())
        elif match[0] in ")]":
            opened = opened[:-1]
    if opened:
        return text.error("this bracket is never closed.", opened[-1])
    return text.error("an expression is missing here.", len(text.content.partition("#")[0].rstrip()))


def statements(source: str, origin: str) -> list[Text]:
    """A file's statements: one a line, which goes on while a bracket is open or after a trailing operator."""
    spans, start, depth = [], 0, 0
    for match in _LEXEME.finditer(source + "\n"):
        depth += (match[0] in "([") - (match[0] in ")]")
        line = source[source.rfind("\n", 0, match.start()) + 1 : match.start()] if match[0] == "\n" else ""
        following = _STATEMENT.match(source, match.end())
        goes_on = (depth > 0 and not (following and following["sure"])) or (
            line.partition("#")[0].rstrip().endswith(("+", "-", "*", "/")) and not following
        )
        if match[0] == "\n" and (not goes_on or match.start() == len(source)):
            spans.append(Text(source, origin, start, match.start()))
            start, depth = match.end(), 0
    return [span for span in spans if re.sub(r"#.*|[\s\u200b\ufeff]", "", span.content)]


_STATEMENT = re.compile(r"(?P<sure>(param|let|require)\s|\w+ *~|\w+ +=[^=])|\s*\w+ *=[^=]")
