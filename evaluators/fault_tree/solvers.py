"""Split a mission into modules, and choose a solver for each."""

from typing import NamedTuple, Protocol

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt._errors import LimitError
from pmsopt.evaluators.fault_tree.by_diagram import ByDiagram
from pmsopt.evaluators.fault_tree.by_histories import ByHistories
from pmsopt.evaluators.fault_tree.by_states import MAX_OPERATIONS, ByStates
from pmsopt.evaluators.fault_tree.by_sweep import BySweep
from pmsopt.evaluators.fault_tree.components import Flights, Pattern
from pmsopt.evaluators.fault_tree.shape import Shape
from pmsopt.evaluators.fault_tree.state_space import MAX_STATES, Space, space_of
from pmsopt.evaluators.fault_tree.structure import Module, modules

_PATTERNS_KEPT = 4
_FEW_PHASES = 5
"""Up to here, repair adds few histories to a sweep or a diagram."""


class Solver(Protocol):
    """It holds no data. The methods that return no batch take flights of one order."""

    @property
    def reruns(self) -> int:
        """How many times over `sensitivities` does the `work` again."""

    def work(self, flights: Flights) -> float:
        """Estimate the nanoseconds that one order takes."""

    def unreliability(self, flights: Flights) -> Floats: ...

    def at_ends(self, flights: Flights) -> Floats: ...

    def reliability(self, flights: Flights) -> float: ...

    def profile(self, flights: Flights) -> Floats:
        """Return (2, M): the unreliability on entering and on leaving each position."""

    def last_failures(self, flights: Flights) -> Floats:
        """Return (M,): the chance that the tree is true at this phase's end and at no later one."""

    def sensitivities(self, flights: Flights) -> Floats:
        """Return (2, N): the unreliability with a component held down, and as it is, less that with it held up."""


class Part(NamedTuple):
    components: Integers
    solver: Solver


def parts_of(shape: Shape, pattern: Pattern, always: bool, names: list[str]) -> list[Part]:
    key = always, *(each.tobytes() for each in pattern)
    if key not in shape.parts:
        if len(shape.parts) == _PATTERNS_KEPT:
            del shape.parts[next(iter(shape.parts))]
        # A member that many events fail for good is better followed by itself than through its events.
        events = {gate: shape.logic.gates[gate].inputs for gate in shape.member_gates}
        whole = {gate for gate, own in events.items() if len(own) > 2 and not pattern.repaired[own[0]].any()}
        parts = []
        for module in modules(shape.logic, shape.tops, whole):
            own = np.array(module.components, dtype=np.int64)
            parts.append(Part(own, _solver(module, pattern.of(own), always, [names[each] for each in own])))
        shape.parts[key] = parts
    return shape.parts[key]


def _solver(module: Module, pattern: Pattern, always: bool, names: list[str]) -> Solver:
    joint = _joint_phases(module, pattern, names) if always else []
    phases = len(module.tops)
    space = space_of(module, pattern.kinds if joint or phases > 1 else np.arange(len(names)))
    repaired = bool(pattern.repaired.any())
    whole: ByStates | BySweep
    if space and (joint or _suits_states(space, phases, repaired)):
        whole = ByStates(space, module.tops, joint, always)
    elif joint:
        raise _past_the_joint_chain(
            f"{MAX_STATES:,} states, as of 20 unlike components", f"{len(names)} are linked to '{names[0]}'"
        )
    elif phases > 1:
        whole = BySweep(module, pattern)
    else:
        return ByDiagram(module, pattern)
    return ByHistories(module, pattern, whole) if repaired and phases > _FEW_PHASES and not joint else whole


def _suits_states(space: Space, phases: int, repaired: bool) -> bool:
    """States double with each component. A diagram doubles with each phase under repair, and suffers from groups."""
    if phases == 1:
        return space.size <= 16 or (space.condensed and space.work <= 1e6)
    if space.condensed:
        return space.work * phases <= (MAX_OPERATIONS if repaired or space.logic.components > space.depth else 3e8)
    if repaired:
        return space.size <= 1 << min(max(phases, 12), 18)
    return space.size <= (2**12 if phases > 24 or space.logic.negates else 2**7)


def _joint_phases(module: Module, pattern: Pattern, names: list[str]) -> list[int]:
    """Return the phases within which the tree can turn true and then false again."""
    logic, joint = module.logic, []
    if not (pattern.repaired.any() or logic.negates):
        return []
    used = {top: [node for node in logic.below([top]) if node < logic.components] for top in set(module.tops)}
    negated = {top: logic.negated(top) for top in used}
    for phase, top in enumerate(module.tops):
        if pattern.repaired[used[top], phase].any() or pattern.moving[negated[top], phase].any():
            joint.append(phase)
            for component in used[top]:
                if pattern.moving[component, phase] and not pattern.memoryless[component]:
                    raise _past_the_joint_chain("constant failure rates", f"'{names[component]}' has none")
    return joint


def _past_the_joint_chain(limit: str, found: str) -> LimitError:
    return LimitError(
        f"with `judged: always`, repair in use or negation needs a joint Markov chain, which is limited to {limit}, "
        f"and {found}; `judged: at_phase_end` has no such limit"
    )
