"""The law of a measured trace."""

from collections.abc import Mapping
from fractions import Fraction
from math import lcm
from typing import Any

import sympy

from symq.data.trace import Trace
from symq.laws.base import Law

_WRITTEN_OUT = 12  # up to this many distinct values, the transform is printed as a sum


class Empirical(Law):
    """Mass counts[i]/size at numerators[i]/denominator, in increasing order. The data are no SymPy arguments."""

    title: str
    numerators: tuple[int, ...]
    counts: tuple[int, ...]
    denominator: int
    size: int
    is_Atom = True

    def __new__(cls, title: str, tally: Mapping[Fraction, int]) -> Any:
        """`title` is the law as the language spells it, and `tally` counts each value."""
        law = super().__new__(cls)
        law.title, law.size = title, sum((tally.counts if isinstance(tally, Trace) else tally).values())
        if isinstance(tally, Trace):
            law.denominator, pairs = tally.denominator, sorted(tally.counts.items())
        else:
            law.denominator = lcm(*{value.denominator for value in tally})
            pairs = sorted((value.numerator * (law.denominator // value.denominator), n) for value, n in tally.items())
        law.numerators, law.counts = map(tuple, zip(*pairs, strict=True))
        return law

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        values = (Fraction(numerator, self.denominator) for numerator in self.numerators)
        return Empirical, (self.title, dict(zip(values, self.counts, strict=True)))

    def _hashable_content(self) -> tuple[Any, ...]:
        return self.title, self.denominator, self.numerators, self.counts

    def moment(self, k: int) -> sympy.Expr:
        total = sum(count * value**k for value, count in zip(self.numerators, self.counts, strict=True))
        return sympy.Rational(total, self.size * self.denominator**k)

    def transform(self, s: sympy.Expr) -> sympy.Expr | None:
        if len(self.counts) > _WRITTEN_OUT:
            return None
        pairs = zip(self.numerators, self.counts, strict=True)
        return sympy.Add(*(n * sympy.exp(-s * value / self.denominator) for value, n in pairs)) / self.size

    @property
    def is_lattice(self) -> bool:  # type: ignore[override]
        return self.denominator == 1

    @property
    def lowest(self) -> sympy.Expr:
        return sympy.Rational(self.numerators[0], self.denominator)

    @property
    def mass_at_zero(self) -> sympy.Expr:
        return sympy.Rational(self.counts[0] * (self.numerators[0] == 0), self.size)
