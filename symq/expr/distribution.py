"""The nodes that read a distribution off its transform or generating function.

`transform` is s -> E[exp(-s X)] for an X >= 0, and `generating` is a power series with coefficients in [0, 1].
Neither has an outer At, so each may read 0/0 at isolated points.
"""

from symq.expr.base import argument
from symq.expr.functions import Special


class Cumulative(Special):
    """P[X <= point]: the inverse Laplace transform of transform(s)/s, continuous from the right, 0 below 0."""

    keyword, signature, family = "cdf_from", "fe", "distribution"
    transform, point = argument(0), argument(1)


class Tail(Special):
    """P[X > point]: the inverse Laplace transform of (1 - transform(s))/s, continuous from the right, 1 below 0."""

    keyword, signature, family = "tail_from", "fe", "distribution"
    transform, point = argument(0), argument(1)


class PointMass(Special):
    """P[X = point]: the jump of the cdf there."""

    keyword, signature, family = "mass_from", "fe", "distribution"
    transform, point = argument(0), argument(1)


class ContinuousDensity(Special):
    """The density of X's continuous part, continuous from the right: the inverse Laplace transform without atoms."""

    keyword, signature, family = "pdf_from", "fe", "distribution"
    transform, point = argument(0), argument(1)


class InverseCumulative(Special):
    """The least t with P[X <= t] >= level."""

    keyword, signature, family = "quantile_from", "fe", "distribution"
    transform, level = argument(0), argument(1)


class Coefficient(Special):
    """The coefficient of z^index in generating(z), and 0 unless the index is one of 0, 1, 2, ..."""

    keyword, signature, family = "coefficient", "fe", "distribution"
    generating, index = argument(0), argument(1)


class CountQuantile(Special):
    """The least n for which the coefficients of generating(z) up to z^n sum to `level` or more."""

    keyword, signature, family = "count_quantile", "fe", "distribution"
    generating, level = argument(0), argument(1)
