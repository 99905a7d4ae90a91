"""One step of the calculus: from a transform of this step's values to one of the last step's."""

from collections.abc import Callable

import sympy

from symq.calculus.reflection import mirror, reflect
from symq.calculus.structure import Structure, mapped
from symq.calculus.terms import Blocked, Term, inner_parts, merged
from symq.expr.measures import Exponent, Transform
from symq.expr.random import Compound, Copy, Count, Mix, Pos, Residual, Run, Var, Where, linear_form, shifted
from symq.laws.base import General, Law
from symq.laws.levy import Levy

Record = Callable[[str, sympy.Basic | None, sympy.Basic], None]
_MOST_TERMS = 20_000


class Elimination:
    """Removes a step's draws from terms, last one first."""

    def __init__(self, structure: Structure) -> None:
        self.structure, self.model, self.signs = structure, structure.model, structure.signs
        self.raced: set[Var] = set()  # inputs whose transform has been written out by phases

    def step(self, terms: list[Term], record: Record | None = None) -> list[Term]:
        """The same sum over the previous step's values."""
        pending, done = list[Term](), list[Term]()
        for term in terms:
            pending.append(self._mapped(term, self.structure.inlined))
            if record and pending[-1].exponents != term.exponents:
                record("Write out the step", Term(sympy.S.One, term.exponents).shown(), _local(pending[-1:], term))
        while pending:
            if len(pending) + len(done) > _MOST_TERMS:
                raise Blocked(f"this measure splits into more than {_MOST_TERMS:,} terms.")
            following = []
            for term in merged(pending):
                bare = Term(sympy.S.One, term.exponents, term.marks)
                if (applied := self._eliminate(bare)) is None:
                    done.append(term)
                    continue
                if record and not term.marks:
                    record(applied[0], bare.shown(), sympy.Add(*(each.shown() for each in merged(applied[1]))))
                following += [each.times(term.weight) for each in applied[1]]
            pending = following
        return [
            Term(term.weight, {shifted(part, -1): value for part, value in term.exponents.items()}, term.marks)
            for term in merged(done)
        ]

    def _mapped(self, term: Term, change: Callable[[sympy.Expr], sympy.Expr]) -> Term:
        result = Term(term.weight, {}, term.marks)
        for part, exponent in term.exponents.items():
            result = result.plus(exponent, change(part), self.signs)
        return result

    def _eliminate(self, term: Term) -> tuple[str, list[Term]] | None:
        """Apply one rule, or none if only earlier values are left."""
        parts = sorted(term.exponents, key=sympy.default_sort_key)
        inner = [each for part in parts for each in inner_parts(part)]
        for part in (*parts, *inner):
            if isinstance(part, Mix | Where) and (not _is_past(part) or isinstance(part.test, Var)):
                return self._split(term, part)
        outermost = [
            part for part in parts if part not in inner and not (isinstance(part, Pos) and mirror(part) in inner)
        ]
        for part in sorted(outermost, key=lambda each: isinstance(each, Var | Copy)):
            if not isinstance(part, Pos) and not _is_past(part):
                return self._integrate(term.without(part), part, term.exponents[part])
        obstacle = None
        for part in (each for each in outermost if isinstance(each, Pos)):
            try:
                return reflect(self.structure, term, part, self.raced)
            except Blocked as error:
                obstacle = obstacle or (None if _is_past(part) else error)
        if obstacle is None and not all(map(_is_past, parts)):
            obstacle = Blocked(f"{' and '.join(map(str, parts))} are nested in one another in a way no rule undoes.")
        if obstacle:
            raise obstacle
        return None

    def _split(self, term: Term, part: Mix | Where) -> tuple[str, list[Term]]:
        first, second = (
            self._mapped(term, lambda expr, choice=choice: mapped(expr, {part: choice}.get))  # type: ignore[misc]
            for choice in (part.first, part.second)
        )
        if isinstance(part, Mix):
            return f"Condition on the coin of {part}", [first.times(part.weight), second.times(1 - part.weight)]
        if not self.structure.is_non_negative(part.test):
            raise Blocked(f"the test of {part} must compare a variable with 0, or be an inequality.")
        on_zero = [each.plus(sympy.oo, part.test, self.signs) for each in (first, second.times(-1))]
        return f"Split on whether {part.test} is zero", [second, *on_zero]

    def _integrate(self, rest: Term, part: sympy.Expr, exponent: sympy.Expr) -> tuple[str, list[Term]]:
        if isinstance(part, Run):
            rule, inner = f"Condition on the time that {part.process} runs", self._levy(part.process, exponent)
            return rule, [rest.plus(inner, part.time, self.signs)]
        if isinstance(part, Count):
            inner = part.rate * (1 - sympy.exp(-exponent))
            return "Condition on the time that the Poisson clock runs", [rest.plus(inner, part.time, self.signs)]
        if isinstance(part, Compound):
            return f"Condition on the number of copies of {part.of}", [self._compound(rest, part, exponent)]
        of = Residual(part.of, 0) if isinstance(part, Residual) else part.of if isinstance(part, Copy) else part
        return f"{part} is independent of the rest", [rest.times(self.transform(of, exponent))]

    def transform(self, of: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
        """The transform of one independent draw."""
        law = self.model.inputs.get(of.name) if isinstance(of, Var) else None
        if exponent is sympy.oo and isinstance(of, Residual):
            return sympy.S.Zero
        if exponent is sympy.oo and isinstance(law, Law) and not isinstance(law, General):
            return law.mass_at_zero
        return Transform(of, 0, exponent)

    def _levy(self, name: Var, exponent: sympy.Expr) -> sympy.Expr:
        process = self.model.inputs[name.name]
        if not isinstance(process, Levy):
            return process.activity if exponent is sympy.oo else process.exponent(exponent)
        if exponent is sympy.oo:
            raise Blocked(f"the probability that {name} stays at zero depends on its law. Give it one with --set.")
        return Exponent(name, 0, exponent)

    def _compound(self, rest: Term, part: Compound, exponent: sympy.Expr) -> Term:
        open_counts = {name for name, law in self.model.inputs.items() if isinstance(law, General)}
        number = sum(key * (1 if scale.free_symbols else scale) for key, scale in linear_form(part.number).items())
        if not self.model.is_lattice(sympy.S(number), frozenset(open_counts)) or not self.structure.is_non_negative(
            part.number
        ):
            raise Blocked(f"the number of copies in {part} must be a count.")
        each = self.transform(part.of, exponent)
        return rest.plus(sympy.oo if each == 0 else -sympy.log(each), part.number, self.signs)


def _is_past(part: sympy.Expr) -> bool:
    """Whether a part is settled before this step: it holds earlier values and no fresh draw."""
    return all(
        each.lag != 0 if isinstance(each, Var) else isinstance(each, Pos | Where) for each in (part, *inner_parts(part))
    )


def _local(terms: list[Term], before: Term) -> sympy.Expr:
    return sympy.Add(*(Term(term.weight / before.weight, term.exponents).shown() for term in terms))
