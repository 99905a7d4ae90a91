"""Decimal text in which every digit is right."""

from flint import arb, fmpq

from symq.numeric.scope import working_precision

_TIE = 2.0**-16  # a ball this narrow, in units of the last digit, may lie across a tie: either rounding is right


def rounded(value: arb | fmpq, digits: int) -> tuple[str, int]:
    """The value rounded to as many of `digits` significant digits as the whole ball agrees on, and their number."""
    with working_precision(4 * digits + 128):
        ball = arb(value)
        if not ball.is_finite() or ball.contains(0):
            return "", 0
        size = abs(ball)
        exponent = int((size.mid().log() / arb(10).log()).mid().floor().unique_fmpz())
        exponent -= int(size.mid() < arb(10) ** exponent)
        for count in range(min(digits, ball.rel_accuracy_bits() * 3 // 10 + 2), 0, -1):
            scaled = size * arb(10) ** (count - 1 - exponent)
            whole = (scaled.mid() + 0.5).mid().floor().unique_fmpz()
            if abs(scaled - whole) < 0.5 or scaled.rad() < _TIE:
                figures = str(whole)
                point = exponent + len(figures) - count
                if isinstance(value, fmpq) and abs(value) == whole * fmpq(10) ** (exponent + 1 - count):
                    figures = figures.rstrip("0")
                return "-" * (ball < 0) + _layout(figures[:count], point, count), count
    return "", 0


def _layout(figures: str, exponent: int, digits: int) -> str:
    """d.ddd times 10^exponent, without the exponent where no zero would pass for a digit."""
    if not -5 <= exponent < digits:
        return f"{figures[0]}.{figures[1:]}".rstrip(".") + f"e{exponent:+d}"
    if exponent < 0:
        return "0." + "0" * (-exponent - 1) + figures
    figures = figures.ljust(exponent + 1, "0")
    return f"{figures[: exponent + 1]}.{figures[exponent + 1 :]}".rstrip(".")
