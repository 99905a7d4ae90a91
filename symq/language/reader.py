"""A parse tree to a SymPy expression: numbers, names and arithmetic. Calls and measures have their own modules."""

import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import Any, Protocol

import sympy
from lark import Token, Tree

from symq import limits
from symq.errors import InputError, suggest
from symq.expr.base import Condition, Relation
from symq.expr.functions import bind
from symq.expr.random import Copy, Var, is_random
from symq.language.model import POSITIVE, Bounds
from symq.language.names import canonical
from symq.language.syntax import Text
from symq.laws.base import Definition
from symq.laws.levy import Process, Superposition

OPERATORS = {"=": "==", "≤": "<=", "⩽": "<=", "≦": "<=", "≥": ">=", "⩾": ">=", "≧": ">=", "≠": "!=", "∼": "~"}
_CONSTANTS = {"pi": sympy.pi, "inf": sympy.oo}


class Scope(Protocol):
    """What the names in a text mean."""

    def constant(self, name: str) -> sympy.Basic | None:
        """The value or symbol of a parameter or an abbreviation."""

    def role(self, name: str) -> str | None:
        """What kind of variable a name is: levy, chain, input, step or derived."""

    def names(self) -> list[str]:
        """Every known name."""

    def introduce(self, name: str, place: "Place") -> sympy.Symbol | None:
        """The symbol for an unknown name, where one may stand."""

    def assume(self, condition: Condition) -> None:
        """Keep a condition that cannot be decided yet."""

    def site(self) -> int:
        """A fresh number for an independent draw."""


@dataclass(frozen=True)
class Place:
    """Where in a text the reader is. `random` is "", step, omni or measure: which variables may stand there."""

    random: str = ""
    in_law: bool = False
    bounds: Bounds = POSITIVE  # the range of a parameter that a law brings in
    bound: dict[str, sympy.Symbol] = field(default_factory=dict)


@dataclass
class Reader:
    """Reads the trees of one text. `forms` handle `call`, `index` and bare law names; paths start at `folder`."""

    text: Text
    scope: Scope
    forms: dict[str, Callable[["Reader", Tree], sympy.Basic]]
    folder: Path = Path()
    place: Place = field(default_factory=Place)

    def error(self, message: str, at: Tree | Token) -> InputError:
        return self.text.error(message, at)

    @contextmanager
    def within(self, **changes: Any) -> Iterator[None]:
        """Read on in a changed place."""
        outer, self.place = self.place, replace(self.place, **changes)
        try:
            yield
        finally:
            self.place = outer

    def value(self, tree: Tree) -> sympy.Basic:
        """Whatever the tree stands for: an expression, list, law, function or relation."""
        kind = str(tree.data)
        value = self.forms[kind](self, tree) if kind in self.forms else getattr(self, f"_{kind}")(tree)
        if value is sympy.zoo or value is sympy.nan:
            raise self.error("this has no value: it divides by zero or takes the logarithm of zero.", tree)
        return value

    def expression(self, tree: Tree) -> sympy.Expr:
        """A number, a formula or, where variables may stand, a random expression."""
        return self._scalar(self.value(tree), tree)

    def constant(self, tree: Tree) -> sympy.Expr:
        """An expression that is not random."""
        value = self.expression(tree)
        if is_random(value):
            raise self.error("this must be a constant, not a random variable.", tree)
        return value

    def relation(self, tree: Tree) -> Relation:
        """One comparison."""
        value = self.value(tree)
        if not isinstance(value, Relation) or value.op == "~":
            raise self.error("expected one comparison, such as W > 0.", tree)
        return value

    def require(self, condition: Condition, at: Tree) -> None:
        """Check a condition now, or keep it for when its symbols have values."""
        holds = condition.relation.holds()
        if holds is None:
            self.scope.assume(condition)
        elif not holds:
            raise self.error(f"{condition.meaning}, but it is {brief(condition.relation.left)}.", at)

    def _scalar(self, value: sympy.Basic, tree: Tree) -> sympy.Expr:
        for kind, word in _NOT_NUMBERS:
            if isinstance(value, kind):
                raise self.error(f"expected a number or a formula, but this is {word}.", tree)
        return value

    def _number(self, tree: Tree) -> sympy.Expr:
        plain = unicodedata.normalize("NFKC", str(tree.children[0])).replace("−", "-").replace("⁄", "/")
        digits, _, exponent = plain.lower().partition("e")
        if len(exponent) > 9 or abs(int(exponent or 0)) > limits.EXPONENT:
            raise self.error(f"this exponent is past the limit of {limits.EXPONENT:,}.", tree)
        if len(digits) > 2 * limits.DIGITS:
            raise self.error(f"this number is longer than the limit of {2 * limits.DIGITS:,} digits.", tree)
        return sympy.Rational(Fraction(digits) * Fraction(10) ** int(exponent or 0))

    def _string(self, tree: Tree) -> sympy.Basic:
        return sympy.core.symbol.Str(str(tree.children[0])[1:-1])

    def _sequence(self, tree: Tree) -> sympy.Tuple:
        return sympy.Tuple(*map(self.value, items(tree, 0)))

    def _name(self, tree: Tree) -> sympy.Basic:
        name = name_of(tree)
        if name in self.place.bound:
            return self.place.bound[name]
        if role := self.scope.role(name):
            return self._variable(name, role, tree)
        value = self.scope.constant(name)
        if value is None and name in ("General", "Levy"):
            return self.forms["law"](self, tree)
        if value is None:
            value = _CONSTANTS.get(name) or self.scope.introduce(name, self.place)
        if value is None:
            raise self.error(f"unknown name {name}. {suggest(name, self.scope.names())}", tree)
        return value

    def _variable(self, name: str, role: str, tree: Tree) -> sympy.Expr:
        if role == "levy":
            raise self.error(f"{name} is a Lévy input: run it for a time, as in {name}(A).", tree)
        if not self.place.random:
            raise self.error(f"{name} is a random variable: take a measure of it, such as E[{name}].", tree)
        if self.place.random == "step" and role == "derived":
            raise self.error(f"{name} has a law but no value at a step, so a step cannot use it.", tree)
        return Copy(Var(name), self.scope.site()) if self.place.random == "omni" else Var(name)

    def _function(self, tree: Tree) -> sympy.Lambda:
        variable = sympy.Dummy()
        with self.within(bound=self.place.bound | {canonical(str(tree.children[0])): variable}):
            return bind(variable, self.expression(branches(tree)[0]))

    def _relation(self, tree: Tree) -> Relation:
        if len(tree.children) != 3:
            raise self.error("write one comparison at a time.", tree.children[3])
        left, right = map(self.expression, branches(tree))
        return Relation(left, operator_of(tree.children[1]), right)

    def _sum(self, tree: Tree) -> sympy.Expr:
        values, signs = [self.value(part) for part in branches(tree)], ["+", *tree.children[1::2]]
        if all(isinstance(value, Process) for value in values) and set(signs) == {"+"}:
            return Superposition(*values)
        terms = map(self._scalar, values, branches(tree))
        return sympy.Add(*(term if sign == "+" else -term for sign, term in zip(signs, terms, strict=True)))

    def _product(self, tree: Tree) -> sympy.Expr:
        factors = []
        for sign, part in zip(["*", *tree.children[1::2]], branches(tree), strict=True):
            factor = self.expression(part)
            if sign in ("/", "÷", "∕") and factor == 0:
                raise self.error("this divides by zero.", part)
            factors.append(1 / factor if sign in ("/", "÷", "∕") else factor)
        return sympy.Mul(*factors)

    def _signed(self, tree: Tree) -> sympy.Expr:
        value = self.expression(branches(tree)[0])
        return value if tree.children[0] == "+" else -value

    def _power(self, tree: Tree) -> sympy.Expr:
        base, exponent = map(self.expression, branches(tree))
        return self._raised(base, exponent, tree)

    def _superscript(self, tree: Tree) -> sympy.Expr:
        digits = unicodedata.normalize("NFKC", str(tree.children[1])).replace("−", "-")
        if digits == "+":
            raise self.error("write the positive part as max(..., 0).", tree.children[1])
        return self._raised(self.expression(branches(tree)[0]), sympy.Integer(int(digits[:9])), tree)

    def _raised(self, base: sympy.Expr, exponent: sympy.Expr, tree: Tree) -> sympy.Expr:
        if exponent.is_number and exponent.is_finite:
            inner = max((abs(power.exp) for power in base.atoms(sympy.Pow) if power.exp.is_Number), default=1)
            bits = max((max(n.p.bit_length(), n.q.bit_length()) for n in base.atoms(sympy.Rational)), default=1)
            if is_random(base) and abs(exponent) > limits.MOMENT_ORDER:
                raise self.error(f"the order of this moment is past the limit of {limits.MOMENT_ORDER}.", tree)
            if abs(exponent) * max(inner, 1) > limits.EXPONENT or abs(exponent) * bits > limits.NUMBER_BITS:
                limit = f"exponents up to {limits.EXPONENT:,}, results up to {limits.NUMBER_BITS:,} bits"
                raise self.error(f"this power is too large: the limit is {limit}.", tree)
        value = base**exponent
        if value.is_number and value.is_extended_real is False and value is not sympy.zoo:
            raise self.error("this power is not a real number.", tree)
        return value

    def _prime(self, tree: Tree) -> sympy.Expr:
        raise self.error("a prime belongs to a transform, as in LST[S]'(lam).", tree.children[1])


_NOT_NUMBERS = (
    (sympy.Tuple, "a list"),
    (sympy.core.symbol.Str, "text"),
    (Definition, "a law"),
    (Relation, "a comparison"),
    (sympy.Lambda, "a function"),
)


def branches(tree: Tree) -> list[Tree]:
    """A node's subtrees."""
    return [child for child in tree.children if isinstance(child, Tree)]


def items(tree: Tree, position: int = 1) -> list[Tree]:
    """What stands between the brackets of a call, an index or, at position 0, a list."""
    return branches(branches(tree)[position])


def name_of(tree: Tree) -> str:
    """The name that a tree consists of, or ""."""
    return canonical(str(tree.children[0])) if tree.data == "name" else ""


def head_of(tree: Tree, kind: str) -> str:
    """The name before the bracket of a `call` or an `index`, or ""."""
    return name_of(branches(tree)[0]) if tree.data == kind else ""


def operator_of(token: Token | Tree) -> str:
    """A relation's sign in ASCII, with `=` as `==`."""
    return OPERATORS.get(str(token), str(token))


def brief(value: sympy.Expr) -> str:
    """A number for a message: exact where it is a short decimal, else rounded and marked so."""
    if not value.is_number or not value.is_finite or not value.is_real:
        return "inf" if value == sympy.oo else str(value)
    for digits in (6, 12, 30):
        rounded = str(sympy.Float(value.evalf(digits + 5), digits))
        mantissa, _, exponent = rounded.partition("e")
        text = (mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa) + (exponent and f"e{exponent}")
        if value.is_Rational and abs(int(exponent or 0)) < limits.EXPONENT and Fraction(text) == value:
            return text
        if "." in text or exponent:
            break
    return f"about {text}"
