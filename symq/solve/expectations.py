"""Means of the form E[X^j Y^k ... exp(-s X - t Y ...)], as derivatives of a joint transform."""

from contextlib import suppress
from dataclasses import dataclass, field

import sympy

from symq import limits
from symq.algebra.fraction import factor
from symq.algebra.series import derivative
from symq.calculus.equations import S
from symq.calculus.terms import Blocked, inner_parts
from symq.errors import InputError
from symq.expr.base import Relation
from symq.expr.functions import At, LinearSolve, bind, holds, substitute
from symq.expr.measures import Exponent, Generating, Mean, Measure, Probability, Transform
from symq.expr.random import Pos, Random, Var, from_form, is_random, linear_form
from symq.laws.base import General
from symq.laws.levy import Levy
from symq.solve.lowering import law_in, or_infinite
from symq.solve.projection import joint_by_projection
from symq.solve.solved import Guarded
from symq.solve.transforms import Transforms


@dataclass
class _Monomial:
    """The product of base^power and exp(-point * base) over random sums, on the event that those in `zero` vanish."""

    powers: dict[sympy.Expr, int] = field(default_factory=dict)
    points: dict[sympy.Expr, sympy.Expr] = field(default_factory=dict)
    zero: tuple[sympy.Expr, ...] = ()


class Expectations:
    """The measures that need no more than a joint transform."""

    def __init__(self, transforms: Transforms) -> None:
        self.transforms, self.model, self.structure = transforms, transforms.model, transforms.structure

    def of(self, measure: Measure, zero: tuple[sympy.Expr, ...] = ()) -> sympy.Expr:
        """A Mean, Transform, Generating or Exponent; with `zero`, on the event that those expressions are 0."""
        if isinstance(measure, Mean):
            return self._mean(measure.of, zero)
        if isinstance(measure, Exponent):
            return self._exponent(measure)
        order = int(measure.order)
        if isinstance(measure, Transform):
            if law_in(self.model, measure.of) is not None and measure.point != 0 and not zero:
                return self._of_input(measure)
            return (-1) ** order * self._expect(_Monomial({measure.of: order}, {measure.of: measure.point}, zero))
        assert isinstance(measure, Generating)
        if measure.point == 1:
            return self._mean(sympy.expand(sympy.Mul(*(measure.of - k for k in range(order)))), zero)
        if isinstance(law_in(self.model, measure.of), General) and not zero:
            return measure
        self._need_non_negative(measure.of)
        z, joint = sympy.Dummy("z"), self._joint({measure.of: S}, zero)
        return At(bind(z, substitute(joint, {S: -sympy.log(z)})), order, measure.point)

    def mass(self, *zero: sympy.Expr) -> sympy.Expr:
        """The probability that the expressions are all zero."""
        return self._expect(_Monomial(zero=zero))

    def vanishing(self, event: Relation) -> tuple[sympy.Expr, bool] | None:
        """X and whether the event is X = 0 rather than its opposite, if it can be put so for some X >= 0."""
        gap = event.left - event.right
        if event.right == 0 and event.op in ("==", "!=", "<=", ">") and self.structure.is_non_negative(gap):
            return gap, event.op in ("==", "<=")
        if event.op in ("==", "!="):
            return None
        return Pos(gap if event.op in ("<=", ">") else -gap), event.op in ("<=", ">=")

    def _of_input(self, measure: Transform) -> sympy.Expr:
        if measure.point is sympy.oo or isinstance(law_in(self.model, measure.of), General):
            return self.transforms.value(measure)
        if measure.point.has(sympy.Dummy):
            return measure
        return At(bind(S, Transform(measure.of, 0, S)), measure.order, measure.point)

    def _exponent(self, measure: Exponent) -> sympy.Expr:
        process, order = self.model.inputs[measure.of.name], int(measure.order)
        if isinstance(process, Levy):
            return self.transforms.value(measure)
        if measure.point != 0:
            return At(bind(S, process.exponent(S)), order, measure.point)
        sign = (-1) ** (order + 1)
        return sign * or_infinite(sign * derivative(process.exponent(S), S, 0, order, self.transforms.value))

    def _mean(self, body: sympy.Expr, zero: tuple[sympy.Expr, ...]) -> sympy.Expr:
        total = sympy.S.Zero
        for part, scale in linear_form(body).items():
            monomial, constant = _Monomial(zero=zero), sympy.S.One
            for piece in sympy.Mul.make_args(part) if part != 1 else ():
                base, power = piece.as_base_exp()
                if is_random(power) and not is_random(base) and _is_linear(power):
                    for each, slope in linear_form(power).items():
                        constant *= base**slope if each == 1 else 1
                        if each != 1:
                            monomial.points[each] = monomial.points.get(each, 0) - slope * sympy.log(base)
                elif power.is_Integer and power > 0 and _is_linear(base):
                    monomial.powers[base] = int(power)
                elif (expanded := _multiplied_out(part)) != part:
                    total, constant = total + scale * self._mean(expanded, zero), sympy.S.Zero
                    break
                else:
                    raise Blocked(f"symq derives means of powers and exponentials, and {piece} is neither.")
            total += scale * constant * self._expect(monomial) if constant != 0 else 0
        return total

    def _expect(self, monomial: _Monomial) -> sympy.Expr:
        points = {base: point for base, point in monomial.points.items() if point != 0}
        zero = (*monomial.zero, *(base for base, point in points.items() if point is sympy.oo))
        bases = [base for base in {**monomial.powers, **points} if base not in zero]
        bases = [base for base in bases if base in points or monomial.powers[base]]
        variables = {base: sympy.Dummy(f"s{n}" if len(bases) > 1 else "s") for n, base in enumerate(bases, 1)}
        if any(monomial.powers.get(base) for base in zero):
            return sympy.S.Zero
        for base in (*points, *zero):
            self._need_non_negative(base)
        value = self._joint(variables, zero) if points or zero else self._near_origin(variables, monomial)
        self._check_order(sum(monomial.powers.values()), value)
        for base, variable in variables.items():
            if base not in points:
                order = monomial.powers[base]
                value = derivative((-1) ** order * value, variable, 0, order, self.transforms.value)
        if len(variables) == 1 and not points and not zero and law_in(self.model, bases[0]) is None:
            base, order = bases[0], monomial.powers[bases[0]]
            moment = Relation(Mean(base**order), "==", (-1) ** order * Transform(base, order, 0))
            self.transforms.context.record("Read the moment off the transform's power series", None, moment)
        if holds(value, Guarded) and any(base not in points for base in variables):
            value = self._maybe_infinite(value, monomial, bool(points))
        for base, variable in variables.items():
            if base in points:
                order = monomial.powers.get(base, 0)
                value = (-1) ** order * At(bind(variable, value), order, points[base])
        return value

    def _joint(self, variables: dict[sympy.Expr, sympy.Symbol], zero: tuple[sympy.Expr, ...]) -> sympy.Expr:
        exponents = {**variables}
        for expr in zero:
            exponents[expr] = sympy.oo
        names = {var.name for expr in exponents for var in expr.atoms(Var)}
        if derived := sorted(names - {*self.model.inputs, *self.model.steps}):
            joint = self._marginal(derived[0], exponents)
        else:
            joint = self._from_steps(exponents) if exponents else sympy.S.One
            if len(variables) > 1 or not isinstance(joint, Transform):
                body = sympy.exp(-sympy.Add(*(value * expr for expr, value in variables.items())))
                shown = Mean(body) if not zero else Probability(Relation(sympy.Add(*zero), "==", 0))
                if not (zero and variables) and exponents and joint.has(Transform):
                    self.transforms.context.record("Put these together", None, Relation(shown, "==", joint))
        opened = self.transforms.opened(joint)
        return factor(opened) if len(variables) == 1 and opened != joint and not holds(opened, LinearSolve) else opened

    def _near_origin(self, variables: dict[sympy.Expr, sympy.Symbol], monomial: _Monomial) -> sympy.Expr:
        """The joint transform, or else a function with the same derivatives at 0 as far as they are needed."""
        try:
            return self._joint(variables, ())
        except Blocked:
            from symq.solve.affine import joint_by_moments

            order, names = sum(monomial.powers.values()), {var.name for base in variables for var in base.atoms(Var)}
            self._check_order(order, sympy.S.One)
            if not names <= {*self.model.inputs, *self.model.steps}:
                raise
            if (polynomial := joint_by_moments(self.transforms, dict(variables), order)) is None:
                raise
            return polynomial

    def _from_steps(self, exponents: dict[sympy.Expr, sympy.Expr]) -> sympy.Expr:
        try:
            return self.transforms.calculus.joint(exponents)
        except Blocked:
            for name in self.model.steps:
                with suppress(Blocked):
                    self.transforms.calculus.joint({Var(name): S})  # to find Lindley's recursion among the steps
            if (joint := joint_by_projection(self.transforms, exponents)) is None:
                raise
            return joint

    def _marginal(self, name: str, exponents: dict[sympy.Expr, sympy.Expr]) -> sympy.Expr:
        """The joint transform of multiples of one variable that has only a law."""
        point, constant = sympy.S.Zero, sympy.S.One
        for expr, exponent in exponents.items():
            form = linear_form(expr)
            if not set(form) <= {sympy.S.One, Var(name)} or (exponent is sympy.oo and len(form) > 1):
                raise Blocked(f"the model gives {name} a law of its own, but none jointly with {expr}.")
            point = sympy.oo if sympy.oo in (point, exponent) else point + exponent * form.get(Var(name), 0)
            constant *= sympy.exp(-exponent * form[sympy.S.One]) if 1 in form else 1
        return constant * Transform(Var(name), 0, point)

    def _need_non_negative(self, expr: sympy.Expr) -> None:
        if not self.structure.is_non_negative(expr):
            raise Blocked(f"{expr} may be negative. symq derives its moments, but not its transform or distribution.")

    def _check_order(self, order: int, joint: sympy.Expr) -> None:
        symbolic = self.model.open_inputs and joint.has(*map(Var, self.model.open_inputs), *self.transforms.equations)
        most = limits.SYMBOLIC_MOMENT_ORDER if symbolic else limits.MOMENT_ORDER
        if order > most:
            advice = f" Give {self.model.open_inputs[0]} a law to go up to {limits.MOMENT_ORDER}." if symbolic else ""
            raise InputError(f"a moment of order {order} is past the limit of {most}.{advice}")
        self.transforms.horizon = order

    def _maybe_infinite(self, value: sympy.Expr, monomial: _Monomial, damped: bool) -> sympy.Expr:
        result = or_infinite(value)
        signed = [base for base, k in monomial.powers.items() if k % 2 and not self._is_bounded_below(base)]
        if result.has(sympy.oo) and (signed or (damped and result != sympy.oo)):
            raise Blocked(
                "this mean rests on a moment that may not exist, and its sign is not known. Ask for plain moments."
            )
        return result

    def _is_bounded_below(self, expr: sympy.Expr) -> bool:
        return self.structure.is_non_negative(from_form({key: c for key, c in linear_form(expr).items() if key != 1}))


def _is_linear(expr: sympy.Expr) -> bool:
    """Whether the expression is one that a step could hold."""
    parts = [part for part in linear_form(expr) if part != 1]
    return all(isinstance(inner, Random) for part in parts for inner in (part, *inner_parts(part)))


def _multiplied_out(expr: sympy.Expr) -> sympy.Expr:
    marks = {part: sympy.Dummy() for part in expr.atoms(Random)}
    return sympy.expand(expr.xreplace(marks)).xreplace({mark: part for part, mark in marks.items()})
