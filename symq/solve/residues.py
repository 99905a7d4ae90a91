"""A rational transform or generating function inverted exactly, as a sum over its poles."""

from dataclasses import dataclass
from math import factorial

import sympy

from symq.algebra.fraction import factor, factors
from symq.algebra.ring import extent
from symq.algebra.series import coefficients
from symq.algebra.signs import Signs
from symq.expr.base import Node
from symq.expr.functions import PolynomialRoot, Root, apply
from symq.expr.measures import Transform

X = sympy.Dummy("x")

_MOST_POLES = 12  # distinct ones; a longer sum is no easier to read than the transform
_MOST_DEGREE = 60
_MOST_PARTS = 20_000
_MOST_FIRST = 6  # leading coefficients that the poles do not give


@dataclass(frozen=True)
class Rational:
    """A rational function of X by its irreducible factors, with the zeros of those in the denominator."""

    scale: sympy.Expr
    powers: dict[sympy.Expr, int]
    poles: dict[sympy.Expr, list[sympy.Expr]]

    @property
    def formula(self) -> sympy.Expr:
        return sympy.Mul(self.scale, *(base**power for base, power in self.powers.items()))

    @property
    def degree(self) -> int:
        """That of the numerator less that of the denominator."""
        return int(sum(sympy.degree(base, X) * power for base, power in self.powers.items()))

    def principal_parts(self, weight: sympy.Expr) -> list[tuple[sympy.Expr, int, sympy.Expr]]:
        """Each (p, j, c) for which weight * self has the term c/(X - p)^j at one of self's own poles."""
        found = []
        for base, poles in self.poles.items():
            order = -self.powers[base]
            if order > 1:
                known = coefficients(weight * self.formula, X, poles[0], range(-order, 0))
                found += [(poles[0], order - k, factor(each)) for k, each in enumerate(known)]
                continue
            others = (other**power for other, power in self.powers.items() if other != base)
            residue = sympy.Mul(weight, self.scale, 1 / base.diff(X), *others)
            found += [(pole, 1, _plain(residue.xreplace({X: pole}))) for pole in poles]
        return found

    def inverse(self, weight: sympy.Expr, t: sympy.Expr) -> sympy.Expr:
        """The inverse Laplace transform of weight * self at t, as far as self's poles make it up."""
        parts = self.principal_parts(weight)
        return sympy.Add(*(c * t ** (j - 1) / factorial(j - 1) * sympy.exp(p * t) for p, j, c in parts))

    def coefficient(self, weight: sympy.Expr, n: sympy.Expr) -> sympy.Expr:
        """Likewise the coefficient of X^n."""
        terms = []
        for p, j, c in self.principal_parts(weight):
            ways = sympy.Mul(*(n + k for k in range(1, j))) / factorial(j - 1)
            terms.append(_plain(c / (-p) ** j) * ways * _plain(1 / p) ** n)
        return sympy.Add(*terms)


def rational(function: sympy.Lambda, signs: Signs, lattice: bool) -> Rational | None:
    """The function by its poles, if it is rational and they are few and known not to be removable."""
    if extent(function) > _MOST_PARTS:
        return None
    body = apply(function, X)
    constants = _constants(body)
    if constants is None or (lattice and len(body.atoms(Root)) > 1):
        return None
    content, found = factors(body)
    powers = {base: power for base, power in found if base.has(X)}
    below = {base: sympy.Poly(base, X).all_coeffs()[::-1] for base, power in powers.items() if power < 0}
    if sum(len(each) - 1 for each in below.values()) > _MOST_POLES:
        return None
    if any(len(each) > 2 and powers[base] < -1 for base, each in below.items()):
        return None
    if -sum(power for power in powers.values() if power < 0) > _MOST_DEGREE:
        return None
    if constants and not all(_is_true_pole(each, signs, lattice) for each in below.values()):
        return None  # relations among the constants may cancel a factor in a way that algebra does not see
    scale = sympy.Mul(content, *(base**power for base, power in found if not base.has(X)))
    result = Rational(scale, powers, {base: _zeros(each, signs, lattice) for base, each in below.items()})
    return result if X not in below and result.degree < _MOST_FIRST else None


def _constants(expr: sympy.Expr) -> set[sympy.Expr] | None:
    """The parts that are not rational in the parameters, or None if one of them varies with X."""
    if expr.is_Rational or expr.is_Symbol:
        return set()
    if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer and abs(expr.exp) <= _MOST_DEGREE):
        parts = [_constants(arg) for arg in expr.args]
        return None if None in parts else set().union(*(part or () for part in parts))
    return None if expr.has(X) else {expr}


def _is_true_pole(polynomial: list[sympy.Expr], signs: Signs, lattice: bool) -> bool:
    """Whether its zeros are shown to lie outside the half-plane or disc where the function is analytic."""
    rates = dict.fromkeys(sympy.Tuple(*polynomial).atoms(Root), sympy.S.One)  # each has a positive real part
    if lattice:
        pole = -polynomial[0] / polynomial[-1]
        if len(polynomial) == 2 and len(rates) == 1:
            (root,), t = rates, sympy.Dummy(positive=True)
            transforms = {each: t / (1 + t) for each in pole.atoms(Transform) if each.args[1:] == (0, root)}
            pole = pole.xreplace(transforms).xreplace({root: t})
            return bool(factor(pole - 1).is_positive or sympy.log(pole).is_positive)
        return len(polynomial) == 2 and not rates and signs(pole - 1) == 1
    if len(polynomial) > 3 or (
        rates and (len(polynomial) > 2 or not isinstance(polynomial[0].as_coeff_Mul()[1], Root))
    ):
        return False
    return all(signs((each / polynomial[-1]).xreplace(rates)) == 1 for each in polynomial[:-1])


def _zeros(polynomial: list[sympy.Expr], signs: Signs, lattice: bool) -> list[sympy.Expr]:
    """For a transform, as the negatives of rates."""
    if len(polynomial) == 2:
        return [factor(-polynomial[0] / polynomial[1])]
    if len(polynomial) == 3:
        c, b, a = polynomial
        if signs(discriminant := factor(b**2 - 4 * a * c)) == 1:
            return [(-b + side * sympy.sqrt(discriminant)) / (2 * a) for side in (1, -1)]
    side = 1 if lattice else -1
    mirrored = [each * side**k for k, each in enumerate(polynomial)]
    return [side * PolynomialRoot(mirrored, index) for index in range(1, len(polynomial))]


def _plain(expr: sympy.Expr) -> sympy.Expr:
    """A number with a square root as a + b*sqrt(c), and a rational formula factored."""
    radicals = {power for power in expr.atoms(sympy.Pow) if not power.exp.is_Integer}
    if expr.is_number and len(radicals) == 1 and not expr.has(sympy.Function):
        return sympy.expand(sympy.Mul(*(sympy.radsimp(sympy.expand(part)) for part in sympy.Mul.make_args(expr))))
    return expr if radicals or expr.has(Node) else factor(expr)
