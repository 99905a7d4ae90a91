"""The nodes that read a distribution off its transform, as calls of the inverting helpers."""

from typing import TYPE_CHECKING

import sympy

from symq.algebra.fraction import factor
from symq.emit.code.program import Call, Foreign, free, is_elementary, parts
from symq.emit.code.rewriting.delays import Pieces, opened, pieces_of, without_atom
from symq.expr import distribution as nodes
from symq.expr.functions import At, Special, apply, bind, outermost

if TYPE_CHECKING:
    from symq.emit.code.rewriting.nodes import Rewriter

_MOST_CONSTANTS = 6  # a product of n brackets with roots in them has 2^n terms


def call(node: Special, rewriter: "Rewriter") -> sympy.Expr:
    """The value of a node of `expr.distribution`."""
    function, point = node.args[0], rewriter.visit(node.args[1])
    if isinstance(node, nodes.InverseCumulative | nodes.CountQuantile):
        return _quantile(node, point, rewriter)
    if isinstance(node, nodes.Coefficient):
        with rewriter.variable(1) as z:
            generating = rewriter.analytic(_body(function, z), z)
        return Call("coefficient", generating, point, int(_continues_left(generating)))
    with rewriter.variable() as s:
        transform = _body(function, s)
        plain = opened(transform, s, rewriter.samples)
        pieces = pieces_of(plain, s, rewriter.samples)
        if isinstance(node, nodes.PointMass):
            pieces = pieces or Pieces({sympy.S.Zero: plain}, sympy.oo, sympy.S.Zero)
            return Call(
                "jump", point, *_operands({d: each / s for d, each in pieces.terms.items()}, pieces, s, rewriter)
            )
        terms = dict(pieces.terms) if pieces else {}
        if isinstance(node, nodes.ContinuousDensity):
            less = without_atom(plain, s, rewriter.samples)
            image = transform if less == plain else less
            terms = {delay: without_atom(each, s, rewriter.samples) for delay, each in terms.items()}
        elif isinstance(node, nodes.Tail):
            image = (1 - transform) / s
            terms = {d: (int(d == 0) - each) / s for d, each in ({sympy.S.Zero: sympy.S.Zero} | terms).items()}
        else:
            image, terms = transform / s, {delay: each / s for delay, each in terms.items()}
        if len(outermost(image, Special)) <= _MOST_CONSTANTS and image.is_rational_function(s):
            image = factor(image)  # cancelled exactly, it is accurate near 0 and far out
        if any(isinstance(part, Special) and s in free(part) for part in parts(plain)):  # no divided differences
            value = apply(rewriter.analytic(transform, s), s)
            whole = bind(s, {nodes.Tail: (1 - value) / s, nodes.Cumulative: value / s}.get(type(node), value))
        else:
            whole = rewriter.analytic(image, s)
        is_cdf = isinstance(node, nodes.Cumulative)
        operands = whole, point, int(not is_cdf and _continues_left(whole)), 1 if is_cdf and is_elementary(plain) else 2
        if pieces is None:
            value = Call("invert", *operands)
        else:
            value = Call("invert_pieces", *operands, pieces.growth, *_operands(terms, pieces, s, rewriter))
    if isinstance(node, nodes.ContinuousDensity):
        return value
    value = Call("at_most", value, 1)
    return value if is_cdf or point in rewriter.anchors else sympy.Piecewise((1, node.point < 0), (value, True))


def _body(function: sympy.Lambda, x: sympy.Symbol) -> sympy.Expr:
    body = apply(function, x)
    return apply(body.function, x) if isinstance(body, At) and body.order == 0 and body.point == x else body


def _operands(
    terms: dict[sympy.Expr, sympy.Expr], pieces: Pieces, s: sympy.Symbol, rewriter: "Rewriter"
) -> tuple[sympy.Basic, ...]:
    return pieces.reach, sympy.Tuple(*terms), sympy.Tuple(*(bind(s, rewriter.visit(each)) for each in terms.values()))


def _continues_left(function: sympy.Lambda) -> bool:
    """Whether the function can be evaluated beyond its half-plane or disc, where the small tails are read."""
    return not any(isinstance(part, Foreign) or getattr(part, "helper", "") == "law" for part in parts(function))


def _quantile(node: Special, level: sympy.Expr, rewriter: "Rewriter") -> sympy.Expr:
    function, is_count = node.args[0], isinstance(node, nodes.CountQuantile)
    with rewriter.variable() as t, rewriter.variable(1) as z:
        if is_count:
            generating = _body(function, z)
            sides = [nodes.Coefficient(bind(z, each / (1 - z)), t) for each in (generating, 1 - generating)]
        else:
            sides = [nodes.Cumulative(function, t), nodes.Tail(function, t)]
        return Call("quantile", *(bind(t, rewriter.visit(side)) for side in sides), level, int(is_count))
