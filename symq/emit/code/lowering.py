"""From a rewritten expression to routines: functions become closures, and shared parts get names."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

import sympy
from sympy.core.symbol import Str

from symq.emit.code.names import Names
from symq.emit.code.program import (
    VECTORS,
    Assignment,
    Call,
    Check,
    Closure,
    Foreign,
    Routine,
    degree,
    free,
    is_call,
    is_elementary,
)

_ROLES = {  # what the functions among a helper's operands are
    "at": ["formula"],
    "divided": ["difference"],
    "orbit_product": ["factor", "step"],
    "orbit_sum": ["term", "factor", "step"],
    "fixed_point": ["map"],
    "zeros": ["kernel"],
    "quadrature": ["density"],
    "invert": ["transform"],
    "invert_pieces": ["transform", "piece"],
    "jump": ["piece"],
    "coefficient": ["generating"],
    "quantile": ["cdf", "tail"],
}
_SUMMARIES = {
    "formula": "An analytic function in {}, by a formula that may read 0/0.",
    "difference": "A quotient in {}, in a form that keeps its digits where the plain one reads 0/0.",
    "factor": "The factor at x of an infinite product or series in {}.",
    "term": "The term at x of a series in {}.",
    "step": "The point after x in an infinite product or series in {}.",
    "map": "The map whose fixed point {} needs.",
    "kernel": "The function whose zeros {} needs.",
    "density": "The density of an input of {}.",
    "transform": "The Laplace transform that {} inverts.",
    "piece": "The part of the transform in {} that starts at one delay.",
    "generating": "The generating function whose coefficients {} reads.",
    "cdf": "The cdf that {} searches.",
    "tail": "The tail that {} searches.",
    "function": "A function that {} passes to its solver.",
}
_RESULTS = {
    **{"at": "continued", "divided": "quotient", "orbit_product": "product", "orbit_sum": "series", "zeros": "roots"},
    **{"solve": "solution", "entry": "root", "quadrature": "integral", "sample_mean": "mean", "apart": "guarded"},
    **{
        "minus": "offset",
        "invert": "inverse",
        "invert_pieces": "inverse",
        "along": "stretch",
        "abs": "size",
        "sure": "total",
    },
}
_NARROW = 15  # powers up to this one stay within doubles for arguments from 1e-20 to 1e20
_INLINE = ("abs", "minus", "along", "complex", "at_most", "entry", "exprel", "logrel")


class Lowering:
    """The routines of one module. With `lazy`, nothing is computed ahead of the branch of a Piecewise that needs it."""

    def __init__(self, public: Iterable[str], lazy: bool) -> None:
        self.lazy, self.routines = lazy, list[Routine]()
        self._names, self._owner = Names(public), ""
        self._closures: dict[sympy.Lambda, str] = {}

    def function(
        self,
        name: str,
        arguments: Sequence[sympy.Symbol],
        checks: Sequence[Check],
        result: sympy.Expr,
        abbreviations: Mapping[sympy.Expr, str],
    ) -> Routine:
        """A public function. The private routines that it needs are added to `routines`."""
        self._owner, scope = name, _Scope(self, abbreviations)
        routine = Routine(name, [scope.declare(symbol, symbol.name) for symbol in arguments], body=scope.body)
        scope.count(result)
        for check in checks:
            scope.count(check.holds)
        for check in checks:
            scope.body.append(Check(scope.lower(check.holds), check.text))
        routine.result = scope.lower(result, last=True)
        whole = sympy.Tuple(result, *(check.holds for check in checks))
        routine.is_wide = is_elementary(whole) and not whole.has(sympy.I) and degree(result) > _NARROW
        return routine

    def closure(self, function: sympy.Lambda, role: str) -> str:
        """The name of the routine for a function, whose further arguments are the parts that `captured` lists."""
        if function not in self._closures:
            scope, outer = _Scope(self, {}), captured(function)
            named = {
                part: scope.declare(part, _wish(part)) for part in sorted(outer, key=lambda each: not each.is_Symbol)
            }
            own = [scope.declare(*pair) for pair in zip(function.variables, ("x", "guard"), strict=False)]
            name = self._names.new(f"{self._owner}_{role}")
            summary = _SUMMARIES[role].format(self._owner)
            routine = Routine(name, [*own, *(named[part] for part in outer)], summary, scope.body)
            scope.count(function.expr)
            routine.result = scope.lower(function.expr, last=True)
            self.routines.append(routine)
            self._closures[function] = name
        return self._closures[function]


def captured(function: sympy.Lambda) -> list[sympy.Expr]:
    """The largest parts of a function that do not vary with it: they are computed once, outside."""
    found: dict[sympy.Expr, None] = {}
    seen = set()

    def visit(part: sympy.Basic, bound: frozenset[sympy.Symbol]) -> None:
        if part in seen or _is_literal(part):
            return
        seen.add(part)
        if isinstance(part, sympy.Lambda):
            visit(part.expr, bound | set(part.variables))
        elif _has_value(part) and not free(part) & bound and not _is_cheap(part):
            found[part] = None
        else:
            for arg in part.args:
                visit(arg, bound)

    visit(function, frozenset())
    return list(found)


def _is_literal(expr: sympy.Basic) -> bool:
    return isinstance(expr, Str) or (not free(expr) and is_elementary(expr))


def _has_value(expr: sympy.Basic) -> bool:
    return isinstance(expr, sympy.Expr) and not isinstance(expr, sympy.Lambda)


def _is_cheap(expr: sympy.Basic) -> bool:
    """Whether a name would be longer than the thing."""
    if expr.is_Mul:
        scale, rest = expr.as_coeff_mul()
        return (scale == -1 and len(rest) == 1) or (scale != 1 and len(rest) <= 2 and all(x.is_Symbol for x in rest))
    return bool(expr.is_Pow and expr.exp == -1) or is_call(expr, "abs")


def _wish(expr: sympy.Basic) -> str:
    """A name that says what a part is."""
    if expr.is_Symbol:
        return expr.name if not expr.name.startswith("_") else "guard" if "guard" in expr.name else "outer"
    if isinstance(expr, Call):
        return _RESULTS.get(expr.helper, expr.helper.strip("_"))
    if name := _spelled(expr):
        return name
    if expr.is_Add:
        return "gap" if any(term.could_extract_minus_sign() for term in expr.args) else "total"
    if expr.is_Mul:
        return "ratio" if any(each.is_Pow and each.exp.is_negative for each in expr.args) else "scaled"
    kinds = {sympy.Pow: "power", sympy.exp: "decay", sympy.log: "logarithm", sympy.Piecewise: "choice"}
    return kinds.get(type(expr), "part")


def _spelled(expr: sympy.Basic) -> str:
    """A short part in words, such as mu_squared or mu_minus_lam, or nothing."""
    words = [each.name if each.is_Symbol and each.name[0] != "_" else "" for each in expr.args]
    if expr.is_Pow and words[0] and expr.exp.is_Integer:
        power = {2: "squared", 3: "cubed"}.get(abs(expr.exp), f"to_{abs(expr.exp)}")
        return f"{'over_' * bool(expr.exp < 0)}{words[0]}_{power}"
    if len(words) != 2 or not (expr.is_Add or expr.is_Mul):
        return ""
    if expr.is_Mul:
        return "_".join(words) if all(words) else ""
    first, second = sorted(expr.args, key=lambda term: term.could_extract_minus_sign())
    joint, second = ("minus", -second) if second.could_extract_minus_sign() else ("plus", second)
    words = ["one" if each == 1 else each.name if each.is_Symbol else "_" for each in (first, second)]
    return "" if any(word[0] == "_" for word in words) else f"_{joint}_".join(words)


class _Scope:
    """The body of one routine."""

    def __init__(self, module: Lowering, abbreviations: Mapping[sympy.Expr, str]) -> None:
        self.module, self.abbreviations = module, abbreviations
        self.body: list[Assignment | Check] = []
        self._names, self._uses = Names(), Counter[sympy.Basic]()
        self._named: dict[sympy.Basic, sympy.Symbol] = {}

    def declare(self, expr: sympy.Basic, wish: str) -> sympy.Symbol:
        self._named[expr] = sympy.Symbol(self._names.new(wish))
        return self._named[expr]

    def count(self, expr: sympy.Basic) -> None:
        self._uses[expr] += 1
        if expr not in self._named and (self._uses[expr] == 1 or _is_cheap(expr) or not _has_value(expr)):
            for part in captured(expr) if isinstance(expr, sympy.Lambda) else expr.args:
                self.count(part)

    def lower(self, expr: sympy.Basic, role: str = "function", last: bool = False, branch: bool = False) -> sympy.Basic:
        """The expression in the routine's own names. Nothing is evaluated again, so its form stays as it is."""
        if expr in self._named:
            return self._named[expr]
        if not expr.args or _is_literal(expr):
            return expr
        if isinstance(expr, sympy.Lambda):
            guard = [sympy.S.Zero] * (len(expr.variables) - 1)
            values = [self.lower(part, branch=branch) for part in captured(expr)]
            return Closure(self.module.closure(expr, role), [*guard, *values])
        roles = iter(_ROLES.get(expr.helper, ()) if isinstance(expr, Call) and not isinstance(expr, Foreign) else ())
        is_vector = is_call(expr, *VECTORS)
        inside = not is_vector and (branch or (self.module.lazy and isinstance(expr, sympy.Piecewise)))
        args = []
        for arg in expr.args:
            takes_role = isinstance(arg, sympy.Lambda) or (isinstance(arg, sympy.Tuple) and arg.has(sympy.Lambda))
            args.append(self.lower(arg, next(roles, role) if takes_role else role, branch=inside))
        value = _unevaluated(expr, args)
        stands_alone = isinstance(expr, Call) and expr.helper not in _INLINE and not last
        shared = self._uses[expr] > 1 and _has_value(expr) and not _is_cheap(expr)
        if is_vector or ((shared or stands_alone or expr in self.abbreviations) and not branch and not last):
            self.body.append(Assignment(self.declare(expr, self.abbreviations.get(expr) or _wish(value)), value))
            return self._named[expr]
        return value


def _unevaluated(expr: sympy.Basic, args: list[sympy.Basic]) -> sympy.Basic:
    if expr.is_Add or expr.is_Mul:
        return expr.func._from_args(args, is_commutative=True)
    if isinstance(expr, sympy.And | sympy.Or):
        return expr.func(*args)
    return sympy.Basic.__new__(type(expr), *args) if not expr.is_Pow else sympy.Pow(*args, evaluate=False)
