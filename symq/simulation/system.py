"""A model as a system of steps that can be run: observers and omni-equations are rewritten as steps too."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from graphlib import TopologicalSorter
from typing import NamedTuple

import sympy

from symq.errors import InputError
from symq.expr.base import as_basic
from symq.expr.random import OBSERVERS, Compound, Copy, Mix, Observer, Pos, Residual, Run, Var, linear_form, shifted
from symq.language.model import Model
from symq.language.printer import to_text
from symq.laws.base import Law, Markov, Modulated
from symq.laws.levy import Process
from symq.simulation.branching import Branching, Reader
from symq.simulation.operations import snapped
from symq.simulation.samplers import Sampler, Uniform, real, sampler_for
from symq.simulation.sources import ByState, Levy, Source, source_for

LONGEST_LAG = 100_000
INSTANT = Var("the instant")  # how far into each gap the time averages are read. No user's name has a space.
TIME_AVERAGES = ("present", "workload", "cycle_count", "cycle_work")


class Customers(NamedTuple):
    """A stream of customers: the time since the previous arrival, and how long each stays."""

    gap: Var
    stay: Var
    mark: Var | None = None  # where there is one, only the customers with a positive mark count


@dataclass(eq=False)
class System:
    """What one path needs. Only the variables that `watch` was asked for, and those they use, are in it."""

    sources: dict[str, Source] = field(default_factory=dict)
    drawn: list[str] = field(default_factory=list)  # the inputs that have a value at each step, a chain before its laws
    steps: dict[str, sympy.Expr] = field(default_factory=dict)
    present: dict[str, Customers] = field(default_factory=dict)
    behind: dict[str, Customers] = field(default_factory=dict)
    clocks: dict[str, Var] = field(default_factory=dict)  # for each time average, the gap that weighs it
    durations: list[str] = field(default_factory=list)  # the steps that must not be negative
    lags: dict[str, int] = field(default_factory=dict)
    copied: dict[str, "System"] = field(default_factory=dict)  # variables whose copies come from a run of their own
    population: list[str] = field(default_factory=list)  # those whose copies come from the previous block
    generation: int = 0  # the size of that population in each lane
    warm_up: int = 0  # steps, set once the system has been seen to settle

    def groups(self) -> list[list[str]]:
        """The steps in groups that depend on each other, each group after those it uses."""
        uses = {name: {var.name for var in variables(step)} & set(self.steps) for name, step in self.steps.items()}
        now = {name: [var.name for var in variables(step) if var.lag == 0] for name, step in self.steps.items()}
        order = [name for name in TopologicalSorter(now).static_order() if name in self.steps]
        reach = {name: closure([name], uses.__getitem__) for name in order}
        groups: dict[frozenset[str], list[str]] = {}
        for name in order:
            groups.setdefault(frozenset(reach[name]), []).append(name)
        return [groups[key] for key in sorted(groups, key=len)]

    def is_recursive(self, group: list[str]) -> bool:
        return any(var.name in group for var in variables(self.steps[group[0]]))


def closure(names: Iterable[str], uses: Callable[[str], Iterable[str]]) -> list[str]:
    """The names and all that they lead to, in a fixed order."""
    found = list(dict.fromkeys(names))
    for name in found:
        found += sorted(set(uses(name)) - set(found))
    return found


def variables(expr: sympy.Basic) -> list[Var]:
    """The variables whose values an expression reads, as opposed to those it draws fresh copies of."""
    if isinstance(expr, Var):
        return [expr]
    if isinstance(expr, Copy | Residual):
        return []
    operands = [expr.number] if isinstance(expr, Compound) else [expr.time] if isinstance(expr, Run) else expr.args
    return list(dict.fromkeys(var for operand in operands for var in variables(operand)))


def _copied(expr: sympy.Basic) -> list[str]:
    """The names of the variables that an expression draws from, once for each place."""
    nodes = sympy.preorder_traversal(expr)
    kinds = Copy | Residual | Compound | Run
    return [(node.process if isinstance(node, Run) else node.of).name for node in nodes if isinstance(node, kinds)]


def definition(model: Model, name: str) -> sympy.Basic:
    """All that the model says of one variable."""
    kinds = (model.inputs, model.steps, model.omni, model.transforms, model.observers)
    return as_basic(next(kind[name] for kind in kinds if name in kind))


def needs(model: Model, names: Iterable[str]) -> list[str]:
    """The variables that the given ones are defined by, with themselves."""
    return closure(names, lambda name: (var.name for var in definition(model, name).atoms(Var)))


class Builder:
    """Grows a System: the path of the steps, or, given `omni`, the fixed point of that variable's equation."""

    def __init__(self, model: Model, omni: str = "") -> None:
        self.model, self.system = model, System()
        self.cycle = [name for name in needs(model, [omni]) if omni in needs(model, [name])] if omni else []
        self._names: dict[sympy.Basic, str] = {}
        self._seen: set[str] = set()
        self._pending: list[sympy.Expr] = []

    def watch(self, expr: sympy.Expr) -> sympy.Expr:
        """Add what the expression needs, and return it in the form that a block evaluates."""
        self._pending.append(expr)
        while self._pending:
            part = self._pending.pop()
            for name in _copied(part):
                self._add_copies(name)
            for var in variables(part):
                self._add(var.name, int(var.lag))
        return snapped(expr, self._never_ties)

    def _add(self, name: str, lag: int = 0) -> None:
        model, system = self.model, self.system
        if lag > LONGEST_LAG:
            raise InputError(f"a simulation takes lags, and customers in a cycle, up to {LONGEST_LAG:,}.")
        system.lags[name] = max(lag, system.lags.get(name, 1))
        if name in self._seen:
            return
        self._seen.add(name)
        if name == INSTANT.name:
            system.sources[name] = Uniform(0, 1)
        elif name in model.inputs or name in model.transforms:
            self._add_source(name)
        elif name in model.steps:
            self._define(name, model.steps[name])
        elif name in model.omni:
            self._define(name, self._mixture(name))
        elif name in model.observers:
            self._add_observer(name, model.observers[name])
        if name in system.sources:
            system.drawn.append(name)

    def _add_source(self, name: str) -> None:
        if name in self.system.sources:
            return
        if name in self.model.transforms:
            self.system.sources[name] = self._branching(name)
        else:
            source = self.system.sources[name] = source_for(name, self.model.inputs[name])
            if isinstance(source, ByState):
                self._add(source.chain)

    def _add_copies(self, name: str) -> None:
        law = self.model.inputs.get(name)
        if law is not None and not (self.cycle and isinstance(law, Markov | Modulated)):
            self._add_source(name)
        elif name in self.cycle:
            self.system.population = self.cycle
            self._add(name)
        elif name not in self.system.copied:
            builder = Builder(self.model, name if name in self.model.omni else "")
            builder.watch(Var(name))
            self.system.copied[name] = builder.system

    def _branching(self, name: str) -> Branching:
        model = self.model
        unknowns = [each for each in needs(model, [name]) if name in needs(model, [each])]
        if others := [each for each in unknowns if each not in model.transforms]:
            raise InputError(f"{name} and {others[0]} define each other by equations of two kinds. Use `symq eval`.")
        readers = [Reader(each, model.transforms[each].variables[0], unknowns, self._source_of) for each in unknowns]
        return Branching(name, {each.name: each.recipe(model.transforms[each.name].expr) for each in readers})

    def _source_of(self, expr: sympy.Expr) -> Sampler | Levy | str:
        """What a transform equation draws `expr` from: its law, or else the name of a pool of simulated values."""
        law = self.model.inputs.get(expr.name) if isinstance(expr, Var) else expr
        if isinstance(law, Process):
            return Levy(law)
        if isinstance(law, Law):
            return sampler_for(law)
        if isinstance(expr, Var) and expr.name in self.model.transforms:
            return self._branching(expr.name)
        builder = Builder(self.model, expr.name if isinstance(expr, Var) and expr.name in self.model.omni else "")
        name = builder._duration(expr, f"the variable {to_text(expr)}").name
        builder.watch(Var(name))
        self.system.copied[name] = builder.system
        return name

    def _define(self, name: str, step: sympy.Expr, exact: bool = False) -> None:
        self.system.steps[name] = step if exact else snapped(step, self._never_ties)
        self._pending += [step, Var(name)]

    def _never_ties(self, total: sympy.Expr) -> bool:
        """Whether a sum is exact in doubles, or has a term with a density that the others do not mention."""
        parts = list(linear_form(total))
        for part in parts:
            if isinstance(part, Var | Copy) and not any(other.has(part) for other in parts if other != part):
                name = (part if isinstance(part, Var) else part.of).name
                law = self.model.inputs.get(name)
                if isinstance(law, Law | Modulated) and not any(each.has_atoms for each in self._samplers(name)):
                    return True
        return self.model.is_lattice(total)

    def _samplers(self, name: str) -> list[Sampler]:
        source = self.system.sources.get(name) or source_for(name, self.model.inputs[name])
        return source.samplers if isinstance(source, ByState) else [source] if isinstance(source, Sampler) else []

    def _duration(self, expr: sympy.Expr, role: str) -> Var:
        """A step that holds an observer's operand. Equal operands share it."""
        if expr not in self._names:
            self._names[expr] = role
            self._define(role, expr)
            self.system.durations.append(role)
        return Var(self._names[expr])

    def _operand(self, expr: sympy.Expr, role: str, owner: str) -> Var:
        if role != "mark":
            return self._duration(expr, f"the {role} of {owner}")
        self._define(name := f"the mark of {owner}", expr)
        return Var(name)

    def _add_observer(self, name: str, observer: Observer) -> None:
        if observer.kind.startswith("cycle"):
            customers, round_trip = self._cycle(name, *observer.operands)
        else:
            roles = zip(OBSERVERS[observer.kind], observer.operands, strict=True)
            customers = Customers(*(self._operand(operand, role, name) for role, operand in roles))
        if observer.kind in TIME_AVERAGES:
            self.system.clocks[name] = customers.gap
            self._pending.append(INSTANT)
        if observer.kind in ("present", "cycle_count"):
            self.system.present[name] = customers
        elif observer.kind in ("behind", "behind_with"):
            self.system.behind[name] = customers
        elif observer.kind == "cycle_time":
            self._define(name, round_trip)
        else:
            self._define(name, Pos(shifted(customers.stay, 1) - INSTANT * customers.gap), exact=True)

    def _cycle(self, name: str, count: sympy.Expr, *services: sympy.Expr) -> tuple[Customers, sympy.Expr]:
        """Two queues in tandem, where the n-th departure from the second is arrival n + count at the first."""
        if not (count.is_Integer and count > 0):
            raise InputError(f"the number of customers of {name} must be a whole number from 1, but it is {count}.")
        owner = self._names.setdefault(sympy.Tuple(count, *services), name)
        gaps = [Var(f"the gap at server {server} of {owner}") for server in (1, 2)]
        stays = [Var(f"the stay at server {server} of {owner}") for server in (1, 2)]
        gaps.append(Var(f"the gap after server 2 of {owner}"))
        self._define(gaps[0].name, shifted(gaps[2], count))
        for server, operand in enumerate(services):
            service = self._duration(operand, f"the service time at server {server + 1} of {owner}")
            backlog = shifted(stays[server], 1) - gaps[server]
            self._define(stays[server].name, Pos(backlog) + service, exact=True)
            self._define(gaps[server + 1].name, Pos(-backlog) + service, exact=True)
        return Customers(gaps[0], stays[0]), stays[0] + stays[1]

    def _mixture(self, name: str) -> sympy.Expr:
        """An omni-equation as a step. Where no term has two copies of the unknown, its copy is the previous value."""
        terms = [(weight, argument) for weight, argument in self.model.omni[name] if abs(real(weight)) > 1e-14]
        if min(weight for weight, _ in terms) < 0:
            raise InputError(
                f"the omni-equation of {name} has a negative weight, so it is no mixture that could be drawn from. "
                "Use `symq eval`, or define the variable by steps."
            )
        step, rest = terms[-1][1], terms[-1][0]
        for number, (weight, argument) in enumerate(reversed(terms[:-1])):
            rest += weight
            step = Mix(weight / rest, argument, step, f"{name} {number}")
        if not all(self._is_linear(argument) for each in self.cycle for _, argument in self.model.omni[each]):
            return step
        return step.xreplace({copy: shifted(copy.of, 1) for copy in step.atoms(Copy) if copy.of.name in self.cycle})

    def _is_linear(self, argument: sympy.Expr) -> bool:
        own = [node for node in argument.atoms(Copy, Residual, Compound) if node.of.name in self.cycle]
        return len(own) <= 1 and all(isinstance(node, Copy) for node in own)
