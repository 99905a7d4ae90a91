"""Formulas in measures to the systems that must be run and the tallies to keep."""

import sympy

from symq.errors import InputError
from symq.expr.measures import (
    Correlation,
    Covariance,
    Density,
    Exponent,
    Generating,
    Given,
    Mean,
    Measure,
    Probability,
    Quantile,
    Transform,
    Variance,
    mean,
    measures_in,
)
from symq.expr.random import Pos, Run, Var
from symq.language.model import Model
from symq.language.printer import to_text
from symq.simulation.quantiles import Histogram
from symq.simulation.samplers import real
from symq.simulation.system import TIME_AVERAGES, Builder, needs, variables
from symq.simulation.tallies import Average, Comoment, Tally

_EXPONENT_ORDER = 10


def elementary(model: Model, formula: sympy.Expr) -> sympy.Expr:
    """The formula in Mean, Probability, Covariance and Quantile alone, each perhaps inside a Given."""
    return formula.xreplace({measure: _elementary(model, measure) for measure in measures_in(formula)})


def _elementary(model: Model, measure: Measure) -> sympy.Expr:
    if isinstance(measure, Given):
        inner = _elementary(model, measure.measure)
        return inner.xreplace({each: Given(each, measure.event) for each in measures_in(inner)})
    if isinstance(measure, Variance):
        return Covariance(measure.of, measure.of)
    if isinstance(measure, Correlation):
        first, second = measure.args
        return Covariance(first, second) / sympy.sqrt(Covariance(first, first) * Covariance(second, second))
    if isinstance(measure, Transform | Generating):
        return as_mean(measure)
    if isinstance(measure, Exponent):
        if measure.order > _EXPONENT_ORDER:
            raise InputError(f"a simulation takes derivatives of phi up to order {_EXPONENT_ORDER}. Use `symq eval`.")
        s = sympy.Dummy()
        exponent = -sympy.log(Transform(Run(measure.of, 1), 0, s))
        return elementary(model, exponent.diff(s, measure.order).xreplace({s: measure.point}))
    if isinstance(measure, Density):
        of = to_text(measure.of)
        raise InputError(f"a density has no unbiased estimate. Simulate P[a < {of} <= b]/(b - a), or use `symq eval`.")
    return mean(measure.of) if isinstance(measure, Mean) and len(_frames(model, measure)) > 1 else measure


def as_mean(measure: Measure) -> Measure:
    """A transform or generating function as the mean that it is; any other measure as it is."""
    if isinstance(measure, Transform):
        return Mean((-measure.of) ** measure.order * sympy.exp(-measure.point * measure.of))
    if isinstance(measure, Generating):
        count, order, point = measure.args
        falling = sympy.Mul(*(count - j for j in range(order)))
        return Mean(falling * point ** (Pos(count - order) if point == 0 else count - order))
    return measure


def _frames(model: Model, expr: sympy.Expr) -> dict[str, str]:
    """The ways in which the variables are sampled, with a variable for each."""
    frames = {}
    for name in (var.name for var in variables(expr)):
        if name in model.omni or name in model.transforms:
            frames[f"has only the law that the equation for {name} gives it"] = name
        elif name in model.observers and model.observers[name].kind in TIME_AVERAGES:
            frames["is read at a random time"] = name
        else:
            frames["belongs to a customer"] = name
    return frames


class Plan:
    """One system for the steps and one for each omni-equation, and for each elementary measure its tally."""

    def __init__(self, model: Model, formulas: list[sympy.Expr]) -> None:
        self.model = model
        self.formulas = [elementary(model, formula) for formula in formulas]
        self.builders: dict[str, Builder] = {}
        self.tallies: dict[str, dict[Measure, Tally]] = {}
        for measure in measures_in(sympy.Tuple(*self.formulas)):
            home = next((var.name for var in variables(measure) if var.name in model.omni), "")
            builder = self.builders.setdefault(home, Builder(model, home))
            self.tallies.setdefault(home, {})[measure] = self._tally(builder, measure)

    def _tally(self, builder: Builder, whole: Measure) -> Tally:
        builder.watch(sympy.Tuple(*variables(whole)))
        self._check_joint(whole)
        measure, event = (whole.measure, builder.watch(whole.event)) if isinstance(whole, Given) else (whole, None)
        subjects = tuple(map(builder.watch, measure.args if isinstance(measure, Covariance) else measure.args[:1]))
        clocks = {builder.system.clocks.get(var.name): var.name for var in variables(whole)}
        if len(clocks) > 1:
            names = " and ".join(list(clocks.values())[:2])
            raise InputError(f"{names} are timed by different gaps, so they have no joint law. Measure them apart.")
        arguments = (subjects, event, next(iter(clocks), None))
        if isinstance(measure, Quantile):
            return Histogram(*arguments, level=real(measure.level))
        return Average(*arguments) if isinstance(measure, Mean | Probability) else Comoment(*arguments)

    def _check_joint(self, measure: Measure) -> None:
        if len(frames := _frames(self.model, measure)) > 1:
            first, second = (f"{name} {frame}" for frame, name in list(frames.items())[:2])
            raise InputError(f"{first} and {second}, so they have no joint law. Measure them apart.")
        names = needs(self.model, (var.name for var in variables(measure)))
        runs = sympy.Tuple(measure, *(self.model.steps.get(name, 0) for name in names)).atoms(Run)
        for process in sorted(run.process.name for run in runs):
            if sum(run.process == Var(process) for run in runs) > 1:
                advice = "Declare a second Lévy input for an independent run"
                raise InputError(f"{to_text(measure)} needs {process} at two times in one step. {advice}.")


def bounds(formula: sympy.Expr) -> tuple[float, float]:
    """The range of a formula that is a single probability, correlation or variance."""
    measure = formula.measure if isinstance(formula, Given) else formula
    ranges = {Probability: (0.0, 1.0), Correlation: (-1.0, 1.0), Variance: (0.0, float("inf"))}
    return ranges.get(type(measure), (-float("inf"), float("inf")))
