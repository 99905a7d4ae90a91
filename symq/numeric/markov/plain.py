"""Laws written as plain data, such as ("Erlang", 2, 1.5), to the solver's objects."""

from collections.abc import Callable
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from symq.numeric.markov.arithmetic import Arithmetic, Array
from symq.numeric.markov.mixtures import Pair, Scaled
from symq.numeric.markov.services import (
    Atoms,
    Counts,
    Gamma,
    Lognormal,
    Pareto,
    PhaseType,
    Service,
    Uniform,
    Weibull,
)


class Kind(NamedTuple):
    """A family of laws: how it is written, what its arguments must satisfy (as doubles), and how to make one."""

    usage: str
    valid: Callable[..., Any]
    make: Callable[..., Service]
    ranks: tuple[int, ...] = (0, 0)  # 0 for a number, 1 for a list, 2 for a matrix


def _binomial(ar: Arithmetic, n: Array, p: Array) -> Service:
    if float(1 - p) == 0:
        return Atoms(ar, ar.array([n]), ar.array([1]))
    return Counts(ar, 0, -p / (1 - p), (n + 1) * p / (1 - p), float(n))


def _is_phase_type(start: Array, generator: Array) -> bool:
    if generator.shape != (len(start), len(start)) or (generator - np.diag(np.diag(generator)) < 0).any():
        return False
    leaks = generator.sum(axis=1) <= -1e-12 * np.diag(generator)
    return bool((start >= 0).all() and start.sum() <= 1 + 1e-12 and leaks.all() and np.linalg.det(-generator) > 0)


def _is_mixture(weights: Array, values: Array) -> bool:
    return bool(len(weights) == len(values) and (weights >= 0).all() and weights.any() and (values >= 0).all())


KINDS = {
    "Exp": Kind("rate > 0", lambda rate: rate > 0, lambda ar, rate: Gamma(ar, ar.array(1), rate), (0,)),
    "Erlang": Kind("k = 1, 2, ..., rate > 0", lambda k, rate: k >= 1 and k % 1 == 0 and rate > 0, Gamma),
    "Gamma": Kind("shape > 0, rate > 0", lambda *both: min(both) > 0, Gamma),
    "Det": Kind("d >= 0", lambda d: d >= 0, lambda ar, d: Atoms(ar, ar.array([d]), ar.array([1])), (0,)),
    "Uniform": Kind("a >= 0, b > a", lambda a, b: 0 <= a < b, Uniform),
    "HyperExp": Kind(
        "probabilities, positive rates",
        lambda probs, rates: _is_mixture(probs, rates) and rates.all() and abs(probs.sum() - 1) < 1e-12,
        lambda ar, probs, rates: PhaseType(ar, probs, -ar.eye(len(rates)) * rates),
        (1, 1),
    ),
    "PhaseType": Kind("start probabilities, subgenerator", _is_phase_type, PhaseType, (1, 2)),
    "Lognormal": Kind("mu, sigma > 0", lambda mu, sigma: sigma > 0, Lognormal),
    "Weibull": Kind("shape > 0, scale > 0", lambda *both: min(both) > 0, Weibull),
    "Pareto": Kind("shape > 0, minimum > 0", lambda *both: min(both) > 0, Pareto),
    "Empirical": Kind("values >= 0, counts", lambda values, counts: _is_mixture(counts, values), Atoms, (1, 1)),
    "Poisson": Kind("mean >= 0", lambda mean: mean >= 0, lambda ar, mean: Counts(ar, 0, 0 * mean, mean), (0,)),
    "Binomial": Kind("n = 1, 2, ..., 0 <= p <= 1", lambda n, p: n >= 1 and n % 1 == 0 and 0 <= p <= 1, _binomial),
    "Geometric": Kind("0 < p <= 1", lambda p: 0 < p <= 1, lambda ar, p: Counts(ar, 1, 1 - p, 0 * p), (0,)),
}


def law_of(laws: Any, state: int, size: int | None = None) -> Any:
    """The law of a state, from 1, in a list of laws or in one law whose arguments may be lists by state."""
    if not isinstance(laws, tuple | list) or not laws:
        raise ValueError('the service must be a law such as ("Exp", rates), or a list with a law for each type')

    def picked(values: Any) -> Any:
        if len(values) < state or size not in (None, len(values)):
            raise ValueError(f"the service list has {len(values)} entries for {size or 'more'} states")
        return values[state - 1]

    if not isinstance(laws[0], str):
        return picked(laws)
    ranks = (*_kind(laws).ranks, *[0] * len(laws))
    return laws[0], *(
        picked(each) if _depth(each) > rank else each for each, rank in zip(laws[1:], ranks, strict=False)
    )


def _depth(values: Any) -> int:
    return 1 + _depth(values[0]) if isinstance(values, tuple | list | np.ndarray) and len(values) else 0


def _kind(law: Any) -> Kind:
    if not isinstance(law, tuple | list) or not law or not isinstance(law[0], str) or law[0] not in KINDS:
        raise ValueError(f'a service law is written as in ("Exp", 2.0), with a name from {", ".join(KINDS)}')
    return KINDS[law[0]]


def _mixture(ar: Arithmetic, sums: Any, state: int) -> Service:
    """From pairs of a weight and a list of (scale, law) to be added."""
    found, total = None, ar.array(0)
    for weight, parts in ((ar.array(weight), parts) for weight, parts in sums):
        if min([float(weight), *(float(scale) for scale, _ in parts)]) < 0:
            raise ValueError("the weights and multiples in the work of a customer must not be negative")
        scaled = [(ar.array(scale), read_service(ar, law, state)) for scale, law in parts if float(scale)]
        laws = [law if float(scale - 1) == 0 else Scaled(ar, scale, law) for scale, law in scaled]
        added = reduce(partial(Pair, ar), laws or [read_service(ar, ("Det", 0), state)])
        if float(weight):
            total = total + weight
            found = added if found is None else Pair(ar, added, found, weight / total)
    assert found is not None
    return found


def read_service(ar: Arithmetic, law: Any, state: int) -> Service:
    """A law, checked. `state` is for messages."""
    if isinstance(law, tuple | list) and len(law) == 2 and law[0] == "Mixture":
        return _mixture(ar, law[1], state)
    kind = _kind(law)
    arguments = [ar.array(each) for each in law[1:]]
    rounded = [ar.doubles(each) for each in arguments]
    shaped = tuple(each.ndim for each in rounded) == kind.ranks
    if not shaped or not all(np.isfinite(each).all() for each in rounded):
        raise ValueError(f'in state {state}, write the service law as ("{law[0]}", {kind.usage})')
    if not kind.valid(*rounded):
        raise ValueError(f"in state {state}, the arguments of {law[0]} must be {kind.usage}")
    return kind.make(ar, *arguments)
