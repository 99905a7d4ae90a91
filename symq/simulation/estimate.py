"""The result of a simulation."""

from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal


@dataclass(frozen=True)
class Estimate:
    """A simulated value, and its 95% interval from `low` to `high`. As text it has the digits that this supports."""

    value: float
    low: float
    high: float
    samples: int  # the steps that were measured, over all replications
    warm_up: int  # the steps that each replication ran before those
    seed: int
    warnings: tuple[str, ...] = ()  # reasons to doubt the interval

    @property
    def half_width(self) -> float:
        return (self.high - self.low) / 2

    def rounded(self) -> tuple[str, str, str]:
        """The value and the ends, to the margin's first digit, or its second after a 1 or 2. Ends round outward.

        >>> Estimate(3.98731, 3.9412, 4.0361, 1000, 0, 1).rounded()
        ('3.99', '3.94', '4.04')
        """
        if self.half_width <= 1e-11 * abs(self.value):
            return (f"{self.value:.10g}",) * 3
        half = Decimal(max(min(self.value - self.low, self.high - self.value), self.half_width / 4))
        unit = Decimal(1).scaleb(half.adjusted() - (half.as_tuple().digits[0] < 3))
        pairs = (self.value, ROUND_HALF_EVEN), (self.low, ROUND_FLOOR), (self.high, ROUND_CEILING)
        numbers = [Decimal(repr(number)).quantize(unit, rounding, Context(prec=60)) for number, rounding in pairs]
        style = "f" if -9 <= unit.adjusted() <= 6 else "e"
        value, low, high = (format(number, style) if number else "0" for number in numbers)
        return value, low, high

    def __str__(self) -> str:
        return "{} (95%: {} to {})".format(*self.rounded())
