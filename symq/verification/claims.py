"""Judging a claim on a model: by algebra, else by values at admissible points, else by simulation."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache

import sympy

from symq.errors import InputError, PrecisionError, SymqError, UnsolvableError, UnstableError
from symq.expr.base import COMPARE, Condition
from symq.expr.measures import Exponent, Measure, Transform
from symq.expr.random import is_random
from symq.language.model import Model
from symq.language.queries import read_claim
from symq.numeric.evaluate import evaluate
from symq.solve.conditions import broken, is_about
from symq.solve.solution import Solution, solve
from symq.verification.breaks import has_root, switches, unusual_points
from symq.verification.finding import AGREEMENT, Finding, as_text, counted, refutation
from symq.verification.points import Point, Sampler
from symq.verification.proofs import Domain
from symq.verification.sides import Outcome, Simulate, compare_estimates, compare_values
from symq.verification.variables import counted_inputs, free_parameters, ranges_in

Admit = Callable[[Solution], None]  # raises InputError if a condition between numbers fails
_POINTS, _POINTS_FOR_LAWS, _FEWEST = 5, 7, 3


def judge_claim(model: Model, text: str, admit: Admit, simulate: Simulate) -> Finding:
    """The finding on a claim, for every admissible value of what the model leaves unset."""
    return _Judge(model, text, admit, simulate).finding()


class _Judge:
    def __init__(self, model: Model, text: str, admit: Admit, simulate: Simulate) -> None:
        self.model, self.text, self.admit, self.simulate = model, text, admit, simulate
        self.claim = read_claim(model, text)
        self.free = free_parameters(model, self.claim)
        self.sampler = Sampler(model, self._admits, self.free, counted_inputs(model, self.claim))
        self.fewest = _FEWEST if self.sampler.unset else 1
        self.unsolved: list[Point] = []  # where only simulation can tell
        self.doubt = "no admissible point was found"

    def finding(self) -> Finding:
        try:
            self._admit(self.model)
            if (proof := self._proof()) and self._is_real():
                return Finding("proved", proof)
        except (UnsolvableError, PrecisionError):
            pass
        except InputError as error:  # some measures can be derived only once the model's sizes are set
            if isinstance(error, UnstableError) or not self.sampler.unset:
                raise
            return self._by_values() or self._by_simulation() or self._unless_evaluated(error)
        return self._by_values() or self._by_simulation() or Finding("undecided", f"no proof, and {self.doubt}")

    def _unless_evaluated(self, error: InputError) -> Finding:
        if not self.unsolved:
            raise error
        return Finding("undecided", f"no proof, and {self.doubt}")

    def _admit(self, model: Model) -> None:
        with suppress(UnsolvableError):
            self.admit(solve(model))

    def _proof(self) -> str:
        solution, (left, _, right), op = solve(self.model), self.claim.args, self.claim.op
        sides = [solution.resolve(side) for side in (left, right)]
        self._admit(self.model)
        for condition in (*self.model.requirements, *solution.found) if self.sampler.unset else ():
            if is_about(self.model, condition):
                _refuse_if_never_met(self.model, condition)
        finite = not any(side.has(sympy.oo, -sympy.oo) for side in sides)
        if finite and op in ("==", "<=", ">=") and solution.vanishes(left - right):
            return "the difference reduces to zero"
        if finite and op == "==" and not has_root(self.claim):
            return ""
        formulas = [solution.formula(side) for side in (left, right)]
        facts = [each.relation.mapped(solution.formula) for each in (*self.model.requirements, *self.model.conditions)]
        facts += [each.relation for each in solution.conditions() if not each.relation.has(Measure, sympy.Lambda)]
        domain = Domain(ranges_in(self.model, self.free, [*formulas, *facts]), list(dict.fromkeys(facts)))
        return domain.prove(formulas[0], op, formulas[1])

    def _admits(self, model: Model) -> bool:
        try:
            claim = read_claim(model, self.text)
            self._admit(model)
            if not model.requirements:  # the condition of stability is then found by solving
                with suppress(UnsolvableError):
                    solve(model).resolve(sympy.Tuple(claim.left, claim.right))
                self._admit(model)
        except (InputError, PrecisionError):
            return False
        given = {node.point for node in self.claim.atoms(Transform, Exponent)}
        return not any(node.point.is_negative for node in claim.atoms(Transform, Exponent) if node.point not in given)

    def _points(self) -> Iterator[tuple[Point, bool]]:
        """The points to try, and whether each is tame enough to simulate."""
        typical = self.sampler.typical(_POINTS_FOR_LAWS if self.model.open_inputs else _POINTS)
        yield from ((point, True) for point in typical)
        yield from ((point, False) for point in unusual_points(self.sampler, self.claim))

    def _unseen_branch(self, points: list[Point]) -> str:
        """Why agreement at these points leaves a piece of the claim untried, if it does."""
        for switch in switches(self.claim):
            text = as_text(switch)
            if len({sympy.sign(_value(point, text)) for point in points} & {-1, 1}) < 2:
                sides = (_Judge(self.model, f"{text} {op} 0", self.admit, self.simulate) for op in (">=", "<="))
                with suppress(UnsolvableError, PrecisionError):
                    if any(side._proof() for side in sides):
                        continue
                return f"{text} has one sign at all of them"
        for step in sorted(self.claim.atoms(sympy.floor, sympy.ceiling), key=sympy.default_sort_key):
            if not is_random(step) and len({_value(point, as_text(step)) for point in points}) < 2:
                return f"{as_text(step)} has one value at all of them"
        return ""

    def _is_real(self) -> bool:
        """Whether the claim's roots and logarithms have a value somewhere, without which a proof says nothing."""
        if not (has_root(self.claim) or self.claim.has(sympy.log)):
            return True
        points = 0
        for point in self.sampler.typical(_FEWEST):
            points += 1
            try:
                claim = read_claim(point.model, self.text)
                for side in (claim.left, claim.right):
                    evaluate(solve(point.model).program(side), 3)
            except InputError:
                continue
            except (UnsolvableError, PrecisionError):
                pass
            return True
        return not points

    def _by_values(self) -> Finding | None:
        agreeing, tame = [], 0
        for point, is_tame in self._points():
            outcome = self._at(point)
            if outcome.holds is False:
                return refutation(point.settings, outcome.left, outcome.right, outcome.remark)
            if outcome.holds:
                agreeing.append(point)
                tame += is_tame
            elif is_tame:
                self.doubt = outcome.remark
                self.unsolved += [point] * outcome.may_simulate
        held = len(agreeing)
        if tame < self.fewest:  # agreement at the edges alone says little
            self.doubt = f"it could be tested at {counted(held, 'point')} only" if held else self.doubt
            return None
        if not self.sampler.unset:
            values = f"{outcome.left} against {outcome.right}"
            return Finding("confirmed", f"agrees to {AGREEMENT} digits" if self.claim.op == "==" else values)
        if self.claim.op != "==":  # it may still fail between the points, or beyond them
            return Finding("undecided", f"no proof, though it holds at {counted(held, 'point')}")
        if self.unsolved and (found := self._by_simulation()) is not None and found.outcome == "refuted":
            return found
        if unseen := self._unseen_branch(agreeing):
            return Finding("undecided", f"no proof. It holds at {counted(held, 'point')}, but {unseen}")
        return Finding("confirmed", f"agrees to {AGREEMENT} digits at {counted(held, 'point')}")

    def _at(self, point: Point) -> Outcome:
        try:
            solution, claim = solve(point.model), read_claim(point.model, self.text)
            left, right = solution.program(claim.left), solution.program(claim.right)
            self._admit(point.model)
            return compare_values(left, claim.op, right, lambda: solution.vanishes(claim.left - claim.right))
        except (UnsolvableError, PrecisionError) as error:
            return Outcome(None, remark=_clause(error))
        except InputError as error:
            if not self.sampler.unset:
                raise
            return Outcome(None, remark=_clause(error), may_simulate=False)

    def _by_simulation(self) -> Finding | None:
        points, held = self.unsolved[: _FEWEST + 2], []
        for point in points:
            try:
                claim = read_claim(point.model, self.text)
                outcome = compare_estimates(point.model, claim, self.simulate, len(points))
            except SymqError as error:
                if isinstance(error, UnstableError) and not self.sampler.unset:
                    raise
                continue
            if outcome.holds is False:
                return refutation(point.settings, outcome.left, outcome.right, outcome.remark)
            if outcome.holds is None:
                self.doubt = outcome.remark
                if outcome.remark.endswith("settles nothing"):
                    return None
            held += [outcome] if outcome.holds else []
        if len(held) < self.fewest:
            return None
        if self.claim.op != "==" and self.sampler.unset:
            return Finding("undecided", f"no proof, though simulation bears it out at {counted(len(held), 'point')}")
        where = f" at {counted(len(held), 'point')}, the first being" if self.sampler.unset else ":"
        test = "inside the 99.9% interval" if self.claim.op == "==" else "outside the margin of error"
        return Finding("simulated", f"{test}{where} {held[0].left} against {held[0].right} (95%)")


@lru_cache(maxsize=256)
def _refuse_if_never_met(model: Model, condition: Condition) -> None:
    """Where no value of what is unset gives a steady state, a proof would be about nothing."""
    relation = condition.relation.mapped(solve(model).formula)
    if not relation.has(sympy.Piecewise, sympy.oo, sympy.Lambda):
        signs = Domain(ranges_in(model, {}, [relation])).signs(relation.left - relation.right)
        if signs and not any(COMPARE[relation.op](sign, 0) for sign in signs):
            raise UnstableError(broken(condition, as_text(relation.left), as_text(relation.right)))


def _value(point: Point, formula: str) -> sympy.Expr:
    """A formula's value at a point, or NaN."""
    try:
        return evaluate(solve(point.model).program(read_claim(point.model, f"{formula} == 0").left)).number
    except SymqError:
        return sympy.nan


def _clause(error: SymqError) -> str:
    """The cause in an error's message, without the way out."""
    return str(error).splitlines()[0].split(". ")[0].rstrip(".")
