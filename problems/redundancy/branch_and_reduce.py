"""Size linked subsystems exactly.

The budgets, and a few blends of them, rule out settings that leave too little for the rest. The structure with every
subsystem at its best gives a bound, and since it is linear in each subsystem, it also rules out the settings that
are too poor even then. That repeats until nothing changes, and then the subsystem that matters most is split.
"""

from collections.abc import Iterator
from itertools import accumulate, combinations
from typing import NamedTuple

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt.evaluators.system.unrolling import Unrolled
from pmsopt.problems.ranking import TOLERANCE
from pmsopt.problems.redundancy import reduction
from pmsopt.problems.redundancy.prospects import Prospects

_WORK_A_STEP = 20_000_000
_BLENDS = (0.25, 0.5, 0.75)


class Network(NamedTuple):
    """For each layer of `diagram`, a subsystem's settings, the best first, and their amounts (settings, resources)."""

    diagram: Unrolled
    prospects: list[Prospects]
    amounts: list[Floats]


class Step(NamedTuple):
    """The best rows so far, and the work and the nodes that this step took."""

    best: Integers | None
    finished: bool
    work: int
    nodes: int


class BranchAndReduce:
    """`caps` are typical of the searches to come, and only weigh the blends."""

    def __init__(self, network: Network, caps: Floats) -> None:
        most = np.sum([each.max(axis=0) for each in network.amounts], axis=0)
        self._widest = np.concatenate([[1.0], most * (1 + TOLERANCE)])
        self._model = _packed(network, _blends(np.minimum(caps, self._widest)[1:]))

    def steps(self, caps: Floats, objective: int) -> Iterator[Step]:
        """Search for the least in one column, within caps on the unreliability and each resource."""
        firsts = self._model.firsts
        depth = 2 + sum(int(count).bit_length() for count in np.diff(firsts))
        tree = reduction.Tree(
            np.empty((depth, firsts[-1]), dtype=np.int64),
            np.empty((depth, len(firsts) - 1), dtype=np.int64),
            np.minimum(caps, self._widest),
            np.full(len(firsts) - 1, -1),
        )
        tree.alive[0], tree.counts[0], top = np.arange(firsts[-1]), np.diff(firsts), 0
        while top >= 0:
            top, work, nodes = reduction.advance(self._model, tree, top, objective, TOLERANCE, _WORK_A_STEP)
            yield Step(tree.best - firsts[:-1] if tree.best[0] >= 0 else None, top < 0, work, nodes)


def _blends(caps: Floats) -> Floats:
    """A design within two budgets is within any blend of them, though its parts' least amounts may not be."""
    own = np.eye(len(caps))
    scaled = own[caps > 0] / caps[caps > 0, None]
    shares = _BLENDS if len(scaled) == 2 else (0.5,)
    pairs = [share * one + (1 - share) * other for one, other in combinations(scaled, 2) for share in shares]
    rows = [*own, *pairs, *([scaled.sum(axis=0)] if len(scaled) > 2 else [])]
    return np.array(rows).reshape(len(rows), len(caps))


def _packed(network: Network, blends: Floats) -> reduction.Model:
    members = network.prospects
    shapes = np.array([(len(each.down), each.figures.shape[1], each.down.shape[1]) for each in members])
    histories, figures, moments = shapes.max(axis=0)
    firsts = list(accumulate((len(each.chances) for each in members), initial=0))
    layers = list(accumulate([*map(len, network.diagram.arcs), 2], initial=0))
    model = reduction.Model(
        np.array(firsts),
        shapes,
        np.zeros((len(members), histories, moments), dtype=bool),
        np.zeros((len(members), histories, moments), dtype=np.int64),
        np.zeros((firsts[-1], histories)),
        np.zeros((firsts[-1], figures)),
        np.concatenate(network.amounts) @ blends.T,
        blends,
        np.array(layers),
        network.diagram.root,
        np.zeros((layers[-2], histories), dtype=np.int32),
    )
    for layer, (own, arcs) in enumerate(zip(members, network.diagram.arcs, strict=True)):
        (histories, figures, moments), settings = shapes[layer], slice(firsts[layer], firsts[layer + 1])
        model.down[layer, :histories, :moments], model.paths[layer, :histories, :moments] = own.down, own.paths
        model.chances[settings, :histories], model.figures[settings, :figures] = own.chances, own.figures
        model.arcs[layers[layer] : layers[layer + 1], :histories] = arcs + layers[layer + 1]
    return model
