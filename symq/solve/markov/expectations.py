"""Means and transforms of a model with a chain, on an event, as derivatives of the joint transform."""

from dataclasses import dataclass, field, replace

import sympy

from symq import limits
from symq.calculus.terms import Blocked, inner_parts
from symq.errors import InputError
from symq.expr.base import COMPARE, Relation
from symq.expr.functions import At, bind, substitute
from symq.expr.markov import LawMoment, Stationary, WaitMoment
from symq.expr.measures import Mean, Measure
from symq.expr.random import Pos, Random, Select, Var, Where, is_random, linear_form, shifted
from symq.laws.base import Law
from symq.solve.markov import notation
from symq.solve.markov.context import Context

ONE = sympy.S.One


@dataclass(frozen=True)
class Piece:
    """A summand of an event's indicator: `mark`, a function of the chain, where those in `zero` vanish."""

    mark: sympy.Expr = ONE
    zero: tuple[sympy.Expr, ...] = ()


Event = tuple[Piece, ...]
CERTAIN: Event = (Piece(),)


@dataclass
class Monomial:
    """`mark` times base^power and exp(-point * base) for each base, where those in `zero` vanish."""

    mark: sympy.Expr = ONE
    powers: dict[sympy.Expr, int] = field(default_factory=dict)
    points: dict[sympy.Expr, sympy.Expr] = field(default_factory=dict)
    zero: tuple[sympy.Expr, ...] = ()


def is_of_chain(context: Context, expr: sympy.Basic) -> bool:
    """Whether the chain's states determine the expression."""
    if isinstance(expr, Select) or not is_random(expr):
        return True
    if isinstance(expr, Var):
        return bool(expr.name == context.calculus.chain.name)
    return isinstance(expr, Pos | Where) == isinstance(expr, Random) and all(is_of_chain(context, x) for x in expr.args)


def event_of(context: Context, event: Relation) -> Event | None:
    """An event about the chain, or that something vanishes or does not. None for any other."""
    gap, structure = event.left - event.right, context.calculus.structure
    if is_of_chain(context, gap):
        return (Piece(_indicator(_as_mark(context, event.left), event.op, event.right)),)
    if event.right == 0 and event.op in ("==", "!=", "<=", ">") and structure.is_non_negative(gap):
        vanishes, zero = event.op in ("==", "<="), gap
    elif event.op in ("==", "!=") or event.right != 0 or structure.is_non_negative(gap):
        return None
    else:
        vanishes, zero = event.op in ("<=", ">="), Pos(gap if event.op in ("<=", ">") else -gap)
    return (Piece(ONE, (zero,)),) if vanishes else (Piece(), Piece(-ONE, (zero,)))


def both(first: Event, second: Event) -> Event:
    """The intersection."""
    return tuple(Piece(a.mark * b.mark, tuple(dict.fromkeys(a.zero + b.zero))) for a in first for b in second)


def mean_of(context: Context, body: sympy.Expr, event: Event = CERTAIN) -> sympy.Expr:
    """E[body; event], which is infinite where a moment in it is."""
    state = sympy.Dummy("j")
    summand = by_state(context, body, event, state)
    total = sympy.Add(*(context.total(term, state) for term in _grouped(summand, state)))
    return _or_infinite(context, total, body, event)


def by_state(context: Context, body: sympy.Expr, event: Event, state: sympy.Symbol) -> sympy.Expr:
    """E[body; event, Z = state]."""
    return sympy.Add(
        *(
            scale * expected(context, replace(each, mark=each.mark * piece.mark, zero=piece.zero), state)
            for scale, each in monomials(context, body)
            for piece in event
        )
    )


def transform_of(context: Context, of: sympy.Expr, order: int, point: sympy.Expr, event: Event) -> sympy.Expr:
    """A derivative of E[exp(-point * of); event]."""
    return (-1) ** order * mean_of(context, of**order * Damped(point, of), event)


class Damped(Random):
    """exp(-point * of), kept so even where the point is 0 or infinite."""


def monomials(context: Context, body: sympy.Expr) -> list[tuple[sympy.Expr, Monomial]]:
    """The body as a sum of constants times monomials."""
    found = []
    for part, scale in linear_form(body).items():
        monomial = Monomial()
        for piece in sympy.Mul.make_args(part) if part != 1 else ():
            base, power = piece.as_base_exp()
            if isinstance(piece, Damped):
                _damp(context, monomial, *piece.args)
            elif is_of_chain(context, piece):
                monomial.mark *= _as_mark(context, piece)
            elif is_random(power) and not is_random(base):
                _damp(context, monomial, -sympy.log(base), power)
            elif power.is_Integer and power > 0 and _is_plain(context, base):
                monomial.powers[base] = int(power)
            elif (expanded := _multiplied_out(part)) != part:
                found += monomials(context, scale * expanded)
                break
            else:
                raise Blocked(f"symq derives means of powers and exponentials, and {piece} is neither.")
        else:
            found.append((scale, monomial))
    return found


def expected(context: Context, monomial: Monomial, state: sympy.Symbol) -> sympy.Expr:
    """E[monomial; Z = state]."""
    points = {base: point for base, point in monomial.points.items() if point != 0}
    zero = (*monomial.zero, *(base for base, point in points.items() if point is sympy.oo))
    if any(base in zero for base in monomial.powers):
        return sympy.S.Zero
    if (order := sum(monomial.powers.values())) > limits.MOMENT_ORDER:
        raise InputError(f"a moment of order {order} is past the limit of {limits.MOMENT_ORDER}.")
    variables = {base: sympy.Dummy("s") for base in {**monomial.powers, **points} if base not in zero}
    total = sympy.S.Zero
    for path in context.calculus.joint(variables | dict.fromkeys(zero, sympy.oo), state, monomial.mark):
        value = path.value
        for base, variable in variables.items():
            if base not in points:
                value = _derivative(value, variable, monomial.powers[base], sympy.S.Zero)
        total += context.summand(replace(path, value=context.named(value)), state)
    for base, variable in variables.items():
        if base in points:
            order, below = (
                monomial.powers.get(base, 0),
                [each for each in total.atoms(sympy.Pow) if each.exp.is_negative],
            )
            if order or any(each.has(variable) for each in below):  # it may read 0/0
                total = (-1) ** order * At(bind(variable, total), order, points[base])
            else:
                total = substitute(total, {variable: points[base]})
    return total


def _derivative(value: sympy.Expr, variable: sympy.Symbol, order: int, point: sympy.Expr) -> sympy.Expr:
    return ((-1) ** order * value.diff(variable, order)).xreplace({variable: point})


def _damp(context: Context, monomial: Monomial, point: sympy.Expr, of: sympy.Expr) -> None:
    form = linear_form(of)
    parts = [(point * scale, part) for part, scale in form.items()]
    if len(form) > 1 and of.free_symbols and all(_is_damping(context, *each) for each in parts):
        for each in parts:  # a joint transform, with a variable for each part
            _damp(context, monomial, *each)
        return
    fixed = sympy.Add(*(scale * part for part, scale in form.items() if is_of_chain(context, part)))
    mark, rest = _as_mark(context, fixed), of - fixed
    if rest != 0 and not _is_plain(context, rest):
        raise Blocked(f"symq derives transforms of sums, and {of} is not one.")
    if rest != 0 and not context.calculus.structure.is_non_negative(rest):
        if not context.calculus.structure.is_non_negative(-rest):
            raise Blocked(f"{of} may be negative. symq derives its moments, but not its transform or distribution.")
        point, rest, mark = -point, -rest, -mark
    if mark != 0:
        monomial.mark *= _indicator(mark, "==", sympy.S.Zero) if point is sympy.oo else sympy.exp(-point * mark)
    if rest != 0:
        scale, rest = rest.as_independent(Random, as_Add=False) if rest.is_Mul else (ONE, rest)
        if context.solution.signs(scale) != 1:
            scale, rest = ONE, scale * rest
        monomial.points[rest] = monomial.points.get(rest, 0) + point * scale


def _is_damping(context: Context, point: sympy.Expr, of: sympy.Expr) -> bool:
    """Whether exp(-point * of) is at most 1, where a measure's own variables are positive."""
    own = {x: sympy.S.One for x in point.free_symbols if x.name not in context.solution.model.parameters}
    is_plain = not any(each.has(*own) for each in point.atoms(sympy.Add, sympy.Function))
    positive = is_plain and context.solution.signs(point.xreplace(own)) == 1
    return positive and is_random(of) and context.calculus.structure.is_non_negative(of)


def _is_plain(context: Context, expr: sympy.Expr) -> bool:
    """Whether a step could hold the expression, and the chain is not a summand of it."""
    parts = [part for part in linear_form(expr) if part != 1]
    inner = [each for part in parts for each in (part, *inner_parts(part))]
    return all(isinstance(each, Random) and not is_of_chain(context, each) for each in inner)


def _multiplied_out(expr: sympy.Expr) -> sympy.Expr:
    nodes = (each for each in sympy.preorder_traversal(expr) if isinstance(each, sympy.Expr) and each.args)
    marks = {each: sympy.Dummy() for each in nodes if isinstance(each, Random) or not is_random(each)}
    return sympy.expand(expr.xreplace(marks)).xreplace({mark: each for each, mark in marks.items()})


def _as_mark(context: Context, expr: sympy.Expr) -> sympy.Expr:
    """A function of the chain in plain terms, with each E[X | Z] worked out."""
    if isinstance(expr, Select):
        if not isinstance(expr.values, Measure):
            return expr
        if not isinstance(expr.values, Mean):
            raise Blocked(f"given {expr.chain} itself, symq takes means only. Condition on one state, as in Z = 1.")
        state = sympy.Dummy("j")
        body = shifted(expr.values.of, -expr.chain.lag)
        given = by_state(context, context.solution.resolve(body), CERTAIN, state) / Stationary(
            state, context.transition
        )
        return given.xreplace({state: expr.chain})
    if not is_random(expr) or isinstance(expr, Var):
        return expr
    args = [_as_mark(context, arg) for arg in expr.args]
    if isinstance(expr, Where):
        return sympy.Piecewise((args[1], sympy.Eq(args[0], 0, evaluate=False)), (args[2], True))
    return args[0] * _indicator(args[0], ">", sympy.S.Zero) if isinstance(expr, Pos) else expr.func(*args)


def _indicator(left: sympy.Expr, op: str, right: sympy.Expr) -> sympy.Expr:
    test = {"==": sympy.Eq, "!=": sympy.Ne}.get(op, COMPARE[op])(left, right)
    return sympy.Piecewise((1, test), (0, True))


def _grouped(summand: sympy.Expr, state: sympy.Symbol) -> list[sympy.Expr]:
    """One sum, apart from the terms whose sum is known."""
    known = [
        x for x in sympy.Add.make_args(summand) if isinstance(x.as_independent(state, as_Add=False)[1], Stationary)
    ]
    return [*known, summand - sympy.Add(*known)]


def _or_infinite(context: Context, total: sympy.Expr, body: sympy.Expr, event: Event) -> sympy.Expr:
    """The finished total where the laws have the moments that it needs, and infinite elsewhere."""
    calculus, tests = context.calculus, set()
    waits = [int(node.order) for node in total.atoms(WaitMoment) if node.queue == calculus.queue]
    if waits:
        tests |= has_moment(context.queue.arguments[2], max(waits) + 1)
        for step in notation.moment_steps(context.queue, max(waits)):
            context.solution.record(*step)
    marked = any(piece.mark.has(Var) for piece in event) or any(
        is_of_chain(context, x) for x in body.atoms(Var, Select)
    )
    for node in () if marked else total.atoms(LawMoment):  # a mark may leave out the state whose moment is infinite
        tests |= has_moment(calculus.filled(node.column), int(node.order))
    finite = sympy.And(*tests)
    if finite != sympy.true and not all(_is_bounded_below(context, *each) for each in monomials(context, body)):
        raise Blocked(
            "this mean rests on a moment that may not exist, and its sign is not known. Ask for plain moments."
        )
    return sympy.Piecewise((context.finished(total), finite), (sympy.oo, True))


def has_moment(column: sympy.Basic, order: int) -> set[sympy.Basic]:
    """The conditions under which the laws of a column have a moment, as far as they are set."""
    return {law.has_moment(order) for law in column.atoms(Law) if not law.has(Select)}


def _is_bounded_below(context: Context, scale: sympy.Expr, monomial: Monomial) -> bool:
    positive = context.calculus.structure.is_non_negative
    signs = all(
        power % 2 == 0 or positive(base - base.as_independent(Random, as_Add=True)[0])
        for base, power in monomial.powers.items()
    )
    return not monomial.powers or (signs and context.solution.signs(scale) == 1)
