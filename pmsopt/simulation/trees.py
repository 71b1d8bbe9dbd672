"""Simulate a phased fault tree, event by event."""

import numpy as np

from pmsopt._arrays import Flags, Floats, Integers
from pmsopt._compile import helper, kernel
from pmsopt._errors import StudyError
from pmsopt.evaluators.fault_tree.tree import FaultTree
from pmsopt.simulation.lifetimes import Life

_MOST_EVENTS = 1e7
_XOR, _NOT = -1, -2


class TreeSampler:
    def __init__(self, tree: FaultTree) -> None:
        self._tree, parts, logic = tree, tree.components, tree.logic
        self._lives: dict[int, Life] = {}
        self._rates = np.zeros((2, *parts.repair_rates.shape))
        for component, wear in enumerate(parts.wears):
            if all(each.family == "exponential" for each in wear.lifetimes):
                self._rates[0, component] = (
                    parts.durations * wear.accelerations * [each.first for each in wear.lifetimes]
                )
            else:
                self._lives[component] = Life(wear, parts.durations)
        self._rates[1] = parts.repair_rates * parts.durations
        events = 2 * self._rates.min(axis=0).sum()
        if events > _MOST_EVENTS:
            raise StudyError(
                f"one mission would have {events:.0e} failures and repairs; the limit is {_MOST_EVENTS:.0e}"
            )
        self.size = int(logic.components + len(logic.gates) * (len(tree.tops) + events) / 10)

        # Every gate but these two is a vote.
        gates = list(logic.gates.values())
        votes = [
            {"and": len(gate.inputs), "or": 1, "xor": _XOR, "not": _NOT}.get(gate.operator, gate.threshold)
            for gate in gates
        ]
        self._graph = (
            np.array(votes, dtype=np.int64),
            np.cumsum([0, *(len(gate.inputs) for gate in gates)]),
            np.array([child for gate in gates for child in gate.inputs], dtype=np.int64),
        )

    def down(self, samples: int, generator: np.random.Generator) -> Flags:
        """Return whether the tree has failed by the end of each phase, (samples, M)."""
        tree = self._tree
        down = generator.random((samples, tree.logic.components)) < tree.components.initial
        wear_out = np.full(down.shape, np.inf)
        for component, life in self._lives.items():
            wear_out[:, component] = life.times(generator.random(samples))
        return _fly(down, wear_out, self._rates, np.array(tree.tops), *self._graph, tree.always, generator)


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
            while not (always and _is_true(state, components, top, votes, starts, inputs)):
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
