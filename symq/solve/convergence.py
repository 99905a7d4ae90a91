"""Means of growing exponentials, such as LST[W](-1). Past its first pole a transform's formula is not the mean."""

from typing import TYPE_CHECKING

import sympy

from symq.algebra.signs import Signs
from symq.calculus.terms import Blocked
from symq.expr.functions import Root
from symq.expr.measures import Differentiable, Generating, Given, Mean, Measure, Transform, measures_in
from symq.expr.random import Var, is_random, linear_form
from symq.laws.continuous import Det, Gamma, Lognormal, Pareto, Uniform
from symq.laws.discrete import Binomial, Poisson
from symq.laws.empirical import Empirical
from symq.solve.lowering import law_in
from symq.solve.residues import X, rational

if TYPE_CHECKING:
    from symq.solve.solution import Solution


def growths(solution: "Solution", measure: Measure) -> list[tuple[sympy.Expr, sympy.Expr]]:
    """Each X and c > 0 for which the measure holds exp(c X). A free variable counts as positive."""
    if isinstance(measure, Given):
        return growths(solution, measure.measure)
    found = []
    if isinstance(measure, Differentiable):
        is_count = isinstance(measure, Generating)
        found = [(measure.of, sympy.log(abs(measure.point)) if is_count else -measure.point)]
    elif isinstance(measure, Mean):
        for power in measure.of.atoms(sympy.exp, sympy.Pow):
            base, exponent = power.as_base_exp()
            form = linear_form(exponent) if is_random(exponent) and not is_random(base) else {}
            found += [(part, scale * sympy.log(abs(base))) for part, scale in form.items() if part != 1]
    rates = ((of, _worked_out(solution, rate)) for of, rate in found if rate.is_finite is not False)
    return [(of, rate) for of, rate in rates if _is_positive(rate, solution.signs)]


def _worked_out(solution: "Solution", rate: sympy.Expr) -> sympy.Expr:
    return solution.formula(rate) if rate.has(Measure) and solution.signs(rate) != -1 else rate


def _is_positive(rate: sympy.Expr, signs: Signs) -> bool:
    if rate.is_number:
        return bool(rate.is_positive)
    if not rate.free_symbols and not rate.has(Measure):  # a number in terms of roots, which may be positive
        return signs(rate) != -1
    positive = {symbol: sympy.Dummy(positive=True) for symbol in rate.free_symbols if signs(symbol) in (1, None)}
    return not rate.has(Measure) and bool(signs(rate) == 1 or rate.xreplace(positive).is_positive)


def with_limits(solution: "Solution", expr: sympy.Expr, needs_number: bool) -> sympy.Expr:
    """With each such mean infinite where it is. Where that is not known, only a formula in symbols is given."""
    table = {}
    for measure in measures_in(expr):
        if not (growing := growths(solution, measure)):
            continue
        finite = _is_finite(solution, *growing[0]) if len(growing) == 1 else None
        if finite == sympy.true:
            continue
        if finite is not None and _is_plain(measure):
            table[measure] = sympy.Piecewise((measure, finite), (sympy.oo, True))
        elif needs_number or not (measure.free_symbols or solution.model.parameters or solution.model.open_inputs):
            raise Blocked(f"{measure} is the mean of a growing exponential, and symq cannot tell that it is finite.")
    return expr.xreplace(table)


def _is_plain(measure: Measure) -> bool:
    if isinstance(measure, Mean):
        return bool(measure.of.as_base_exp()[0].is_positive)
    if isinstance(measure, Generating):
        return not measure.point.is_negative
    return isinstance(measure, Transform) and measure.order % 2 == 0


def _is_finite(solution: "Solution", of: sympy.Expr, rate: sympy.Expr) -> sympy.Basic | None:
    """The condition for E[exp(rate * of)] to be finite, if it is known."""
    law, lattice = law_in(solution.model, of), solution.model.is_lattice(of)
    if isinstance(law, Det | Uniform | Empirical | Binomial | Poisson | Lognormal | Pareto):
        return sympy.S(not isinstance(law, Lognormal | Pareto))
    if isinstance(law, Gamma):
        return rate < law.rate
    if solution.model.chains or (law is None and of in map(Var, solution.model.inputs)):
        return None
    poles = rational(solution.generating(of) if lattice else solution.transform(of), solution.signs, lattice)
    if poles is None:
        return None
    start, end = (sympy.S.One, sympy.exp(rate)) if lattice else (-rate, sympy.S.Zero)
    conditions = []
    for base, zeros in poles.poles.items():
        if len(zeros) > 1:
            if base.free_symbols != {X} or base.has(Root) or not (start.is_Rational and end.is_Rational):
                return None
            conditions.append(sympy.S(sympy.Poly(base, X).count_roots(start, end) == 0))
        elif all(root.index == 1 for root in zeros[0].atoms(Root)):  # the nearest pole is real
            conditions.append(end < zeros[0] if lattice else zeros[0] < start)
    return sympy.And(*conditions)
