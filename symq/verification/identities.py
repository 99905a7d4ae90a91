"""Judging an identity or inequality between plain SymPy expressions."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, product
from random import Random
from typing import Any

import mpmath
import sympy

from symq.errors import InputError
from symq.expr.base import COMPARE, Relation, as_basic
from symq.verification.finding import AGREEMENT, Finding, apart, as_number, counted, refutation
from symq.verification.numbers import paired
from symq.verification.proofs import Domain
from symq.verification.ranges import Range

Ranges = Mapping[sympy.Symbol, Any]
Point = dict[sympy.Basic, sympy.Basic]
KINKED = (sympy.Piecewise, sympy.Abs, sympy.Max, sympy.Min, sympy.floor, sympy.ceiling)
_DIGITS = 60
_POINTS, _POINTS_FOR_INEQUALITY, _FEWEST, _TRIES = 8, 60, 3, 2000


def judge_identity(left: Any, right: Any, op: str, ranges: Ranges, given: Sequence[Any]) -> Finding:
    """Prove the relation, or else try it at seeded points."""
    if op not in COMPARE:
        raise InputError(f"unknown comparison {op}. Choose from {', '.join(COMPARE)}.")
    pairs = [(as_basic(a), as_basic(b)) for a, b in paired(left, right)]
    if any(side.has(sympy.Float) for pair in pairs for side in pair):
        raise InputError("an identity must be exact, but this holds a floating-point number. Use sympy.Rational.")
    facts = [Relation(each.lhs, each.rel_op, each.rhs) for each in given]
    symbols = sorted(sympy.Tuple(*(side for pair in pairs for side in pair), *facts).free_symbols, key=str)
    listed = {symbol: values for symbol, values in ranges.items() if isinstance(values, list)}
    spans = {x: _range(x, ranges.get(x)) for x in dict.fromkeys([*ranges, *symbols]) if x not in listed}
    cases = [dict(zip(listed, map(as_basic, values), strict=True)) for values in product(*listed.values())]
    proofs = [
        Domain(spans, [fact.xreplace(case) for fact in facts]).prove(a.xreplace(case), op, b.xreplace(case))
        for case in cases
        for a, b in pairs
    ]
    if proofs and all(proofs):
        entries = {1: "", 2: " in both entries"}.get(len(pairs), f" in all {len(pairs)} entries")
        return Finding("proved", proofs[0] + entries)
    smooth = op == "==" and not any(side.has(*KINKED) for pair in pairs for side in pair)
    count = max(_POINTS if smooth else _POINTS_FOR_INEQUALITY, len(cases)) if spans else len(cases)
    points = list(islice(_points(spans, cases, facts), count))
    found = _try_points(pairs, op, points, _FEWEST if spans else max(len(cases), 1))
    if found.outcome == "confirmed" and op != "==" and spans:
        return Finding("undecided", f"no proof, though it {found.evidence}")  # it may still fail between or beyond them
    return found


def _range(symbol: sympy.Symbol, span: Any) -> Range:
    if isinstance(span, range):
        return Range(sympy.Integer(span.start), sympy.oo, (sympy.Integer(span.start),), integer=True)
    if span is None:
        return Range(-sympy.oo, sympy.S.Zero) if symbol.is_nonpositive else Range(integer=bool(symbol.is_integer))
    return Range(*(sympy.nsimplify(as_basic(end), rational=True) for end in span))


def _points(spans: Mapping[sympy.Symbol, Range], cases: list[Point], facts: list[Relation]) -> Iterator[Point]:
    random = Random(1)
    for attempt in range(_TRIES if cases else 0):
        point = dict(cases[attempt % len(cases)])
        for symbol, span in spans.items():
            point[symbol] = span.draw(random, attempt, point)
        if all(fact.xreplace(point).holds() for fact in facts):
            yield point


def _try_points(pairs: list[tuple[sympy.Expr, sympy.Expr]], op: str, points: list[Point], fewest: int) -> Finding:
    held = 0
    for point in points:
        results = [_compare(left.subs(point), op, right.subs(point)) for left, right in pairs]
        for index, (holds, left, right) in enumerate(results, 1):
            if holds is False:
                return refutation(point, *apart(left, right, _DIGITS), f" (entry {index})" * (len(pairs) > 1))
        held += all(holds for holds, _, _ in results)
    if held < max(fewest, len(points) / 2):
        return Finding("undecided", f"no proof, and the sides could be compared at {counted(held, 'point')} only")
    agreement = f"agrees to {AGREEMENT} digits" if op == "==" else "holds"
    return Finding("confirmed", f"{agreement} at {counted(held, 'point')}")


def _compare(left: sympy.Expr, op: str, right: sympy.Expr) -> tuple[bool | None, Any, Any]:
    """The truth of a relation between numbers, or None, and their values."""
    left, right = left.doit(integrals=False), right.doit(integrals=False)
    if not (left.is_number and right.is_number) or any(side.has(sympy.nan, sympy.zoo) for side in (left, right)):
        return None, None, None
    with mpmath.workdps(_DIGITS + 20):
        values = [side.evalf(_DIGITS + 10) for side in (left, right)]
        if not all(value.is_Number or (op == "==" and value.is_finite) for value in values):
            return None, None, None
        first, second = map(as_number, values)
        if mpmath.isinf(first) or mpmath.isinf(second):
            return bool(COMPARE[op](first, second)), first, second
        if (left - right).is_Rational:
            return bool(COMPARE[op](left - right, 0)), first, second
        rough, fine = (as_number((left - right).evalf(digits)) for digits in (_DIGITS - 20, _DIGITS))
        terms = [abs(as_number(term.evalf(5))) for side in (left, right) for term in sympy.Add.make_args(side)]
        if fine and abs(rough - fine) < abs(fine) / 10**10:  # rounding errors would differ
            return bool(COMPARE[op](fine, 0)), first, second
        agree = abs(fine) <= (max(terms) if left and right else max(*terms, 1)) / 10**AGREEMENT
        return (True if agree and op in ("==", "<=", ">=") else None), first, second
