"""The Weibull transform by its series in s and in 1/s^shape, where one of them is shorter than a quadrature.

Each expands one of the two exponentials under the integral. Along a ray on which that exponential decays, the error
is below the first term left out, so the series need not converge.
"""

from functools import lru_cache
from math import ceil, cos, factorial, lgamma, log, pi

from flint import acb, acb_poly, arb, ctx, fmpq

from symq.numeric.numbers import widen
from symq.numeric.scope import Run, working_precision

_TERMS_PER_BIT = 6
_GRAIN = 16  # the logarithm of a point's size is rounded to this many steps per unit


def by_series(shape: fmpq | arb, z: acb, length: int, run: Run) -> list[acb] | None:
    """The first Taylor coefficients for the scale 1 at an exact point, or None if neither series serves there."""
    if not z.real >= 0:
        return None
    found, bits, power = [], ctx.prec, float(arb(shape))
    size = float(abs(z).log())
    turned = size + log(cos(max(abs(float(z.arg())) - pi / (2 * power), 0)))
    for k in range(length):
        near = _plan(1 + k / power, 1 / power, ceil(size * _GRAIN), bits)
        far = _plan(power + k, power, ceil(-power * turned * _GRAIN), bits + ceil((power + k) * 2 * (size - turned)))
        if near is None and far is None:
            return None
        count, precision, error = min(filter(None, (near, far)))
        run.work += 20 + count * precision // 1000
        with working_precision(precision):
            exponent = arb(shape)
            if (count, precision, error) == near:
                value = widen(_series(1 + k / exponent, 1 / exponent, count, run)(-z), arb(error).exp())
            else:
                error += (power + k) * (size - turned)
                value = widen(_series(exponent + k, exponent, count, run)(-(z**-exponent)), arb(error).exp())
                value *= exponent * z ** (-exponent - k)
        found.append(value * (-1) ** k / factorial(k))
    return found if all(each.rel_accuracy_bits() > bits - 16 for each in found) else None


@lru_cache(maxsize=4096)
def _plan(start: float, step: float, size: int, bits: int) -> tuple[int, int, float] | None:
    """For Σ Γ(start + step j) y^j/j! with log |y| up to size/_GRAIN: the terms, the bits, and the error's logarithm."""
    peak = first = lgamma(start)
    for count in range(16, _TERMS_PER_BIT * bits, 16):
        term = lgamma(start + step * count) - lgamma(count + 1) + count * size / _GRAIN
        peak = max(peak, term)
        if term < first - (bits + 32) * log(2):
            precision = bits + 64 + count // 4 + int((peak - first) / log(2))
            return (count, precision + -precision % 128, term + 1) if precision < 8 * bits else None
    return None


def _series(start: arb, step: arb, count: int, run: Run) -> acb_poly:
    key = ("weibull", repr(start), repr(step), ctx.prec)
    coefficients, polynomials = run.hints.setdefault(key, ([], {}))
    if count not in polynomials:
        coefficients += [(start + step * j).gamma() / arb.fac_ui(j) for j in range(len(coefficients), count)]
        polynomials[count] = acb_poly(coefficients[:count])
    return polynomials[count]
