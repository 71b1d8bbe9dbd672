"""Simulate a phased fault tree, event by event."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from pmsopt._arrays import Flags, Floats, Integers
from pmsopt._compile import helper, kernel
from pmsopt._errors import StudyError
from pmsopt.evaluators.fault_tree.common_cause import Group
from pmsopt.evaluators.fault_tree.tree import FaultTree
from pmsopt.simulation.lifetimes import Life

_MOST_EVENTS = 1e7
_XOR, _NOT = -1, -2

_Cause = tuple[tuple[int, ...], float]
"""The components that fail together, and that event's share of the failures of one."""


class TreeSampler:
    """Each cause is up or down by itself. A component is down while one of its causes is, and gates read components."""

    def __init__(self, tree: FaultTree) -> None:
        parts, (logic, tops) = tree.listed, tree.shape.written
        grouped = {member for group in tree.groups for member in group.members}
        causes: list[_Cause] = [((each,), 1.0) for each in range(logic.components) if each not in grouped]
        causes += [cause for group in tree.groups for cause in _causes(group)]
        self._always, self._tops = tree.always, np.array(tops) + len(causes)
        self._initial = np.array([parts.initial[struck[0]] * share for struck, share in causes])
        self._lives: dict[int, Life] = {}
        self._rates = np.zeros((2, len(causes), len(tops)))
        inputs: list[list[int]] = [[] for _ in range(logic.components)]
        for cause, (struck, share) in enumerate(causes):
            wear = parts.wears[struck[0]]
            if all(each.family == "exponential" for each in wear.lifetimes):
                rates = [each.first * share for each in wear.lifetimes]
                self._rates[0, cause] = parts.durations * wear.accelerations * rates
            else:
                self._lives[cause] = Life(wear._replace(share=share), parts.durations)
            self._rates[1, cause] = parts.repair_rates[struck[0]] * parts.durations
            for component in struck:
                inputs[component].append(cause)
        events = 2 * self._rates.min(axis=0).sum()
        if events > _MOST_EVENTS:
            raise StudyError(
                f"one mission would have {events:.0e} failures and repairs; the limit is {_MOST_EVENTS:.0e}"
            )
        self.size = int(len(causes) + len(logic.gates) * (len(tops) + events) / 10)

        # Every gate but these two is a vote.
        votes = [1] * logic.components
        for operator, children, threshold in logic.gates.values():
            votes.append({"and": len(children), "or": 1, "xor": _XOR, "not": _NOT}.get(operator, threshold))
            inputs.append([child + len(causes) for child in children])
        self._graph = (
            np.array(votes, dtype=np.int64),
            np.cumsum([0, *map(len, inputs)]),
            np.array([child for each in inputs for child in each], dtype=np.int64),
        )

    def down(self, samples: int, generator: np.random.Generator) -> Flags:
        """Return whether the tree has failed by the end of each phase, (samples, M)."""
        down = generator.random((samples, len(self._initial))) < self._initial
        wear_out = np.full(down.shape, np.inf)
        for cause, life in self._lives.items():
            wear_out[:, cause] = life.times(generator.random(samples))
        return _fly(down, wear_out, self._rates, self._tops, *self._graph, self._always, generator)


def _causes(group: Group) -> Iterator[_Cause]:
    """Yield each set of members with its share of a member's failures, from what the factors mean.

    Beta and the Greek letters are the chances that a failure takes one more member with it. Alpha factors are the
    frequencies of events by their size, so each set has an even part of its size's.
    """
    count, factors = len(group.members), np.array(group.factors)
    if group.model in ("beta", "mgl"):
        at_least = np.ones(count + 1)
        at_least[1:count], at_least[count] = np.cumprod(factors), 0.0
        factors = at_least[:-1] - at_least[1:]
    shares: dict[tuple[int, ...], float] = {}
    for size in (np.flatnonzero(factors) + 1).tolist():
        sets = list(combinations(group.members, size))
        among = {"alpha": len(sets), "phi": 1}.get(group.model, sum(group.members[0] in each for each in sets))
        shares |= dict.fromkeys(sets, factors[size - 1] / among)
    whole = sum(share for each, share in shares.items() if group.members[0] in each) if group.model == "alpha" else 1
    return ((each, share / whole) for each, share in shares.items())


@helper
def _is_true(state: Flags, components: int, top: int, votes: Integers, starts: Integers, inputs: Integers) -> bool:
    for gate in range(top - components + 1):
        count = 0
        for edge in range(starts[gate], starts[gate + 1]):
            count += state[inputs[edge]]
        vote = votes[gate]
        state[components + gate] = count % 2 == 1 if vote == _XOR else count == 0 if vote == _NOT else count >= vote
    return bool(state[top])


@kernel
def _fly(
    down: Flags,
    wear_out: Floats,
    rates: Floats,
    tops: Integers,
    votes: Integers,
    starts: Integers,
    inputs: Integers,
    always: bool,
    generator: np.random.Generator,
) -> Flags:
    """Time runs from 0 to 1 in each phase. `rates` is (failure or repair, component, phase)."""
    samples, components = down.shape
    lost = np.zeros((samples, len(tops)), np.bool_)
    state, due = np.zeros(components + len(votes), np.bool_), np.empty(components)
    for sample in range(samples):
        for component in range(components):
            state[component] = down[sample, component]
        for phase, top in enumerate(tops):
            for component in range(components):
                rate = rates[1 if state[component] else 0, component, phase]
                scheduled = np.inf if state[component] else wear_out[sample, component] - phase
                due[component] = generator.standard_exponential() / rate if rate > 0 else scheduled
            while components and not (always and _is_true(state, components, top, votes, starts, inputs)):
                component = int(due.argmin())
                if due[component] >= 1:
                    break
                state[component] = not state[component]
                rate = rates[1 if state[component] else 0, component, phase]
                due[component] += generator.standard_exponential() / rate if rate > 0 else np.inf
            if _is_true(state, components, top, votes, starts, inputs):
                for later in range(phase, len(tops)):
                    lost[sample, later] = True
                break
    return lost
