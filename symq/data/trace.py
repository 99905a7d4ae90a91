"""The values of a trace, with how often each was measured."""

from collections.abc import ItemsView, Iterator, Mapping, ValuesView
from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True, eq=False)
class Trace(Mapping[Fraction, int]):
    """Holds whole multiples of 1/denominator, since a million Fractions are slow to make and to hash."""

    counts: dict[int, int]  # by numerator
    denominator: int  # the least common one

    def __getitem__(self, value: Fraction) -> int:
        return self.counts[value * self.denominator]  # type: ignore[index]

    def __iter__(self) -> Iterator[Fraction]:
        return (Fraction(numerator, self.denominator) for numerator in self.counts)

    def __len__(self) -> int:
        return len(self.counts)

    def values(self) -> ValuesView[int]:
        return self.counts.values()

    def items(self) -> ItemsView[Fraction, int]:
        return _Items(self)


class _Items(ItemsView[Fraction, int]):
    _mapping: Trace

    def __iter__(self) -> Iterator[tuple[Fraction, int]]:
        return zip(self._mapping, self._mapping.values(), strict=True)
