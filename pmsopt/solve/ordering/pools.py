"""Order pools by their milestones: anneal for a good order, then try to prove it, in rounds of growing effort."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from pmsopt._arrays import Integers
from pmsopt.evaluators.clocks import BirthChain
from pmsopt.evaluators.system.series import hazard_of
from pmsopt.problems.ranking import TOLERANCE, Progress
from pmsopt.problems.sequencing.annealing import annealed
from pmsopt.problems.sequencing.beam import Beam
from pmsopt.problems.sequencing.birth_chains import chain_of
from pmsopt.problems.sequencing.milestones import Milestones, within_limits
from pmsopt.problems.sequencing.problem import SequencingProblem
from pmsopt.problems.sequencing.sorting import best_order, relaxed
from pmsopt.search.checkpoint import Checkpoint
from pmsopt.solve.findings import Finding, Proof, Standing
from pmsopt.solve.method import Method, Search, Tell
from pmsopt.solve.ordering.proofs import descended
from pmsopt.solve.ordering.schedules import only_the_order, problem_of

ANNEALED = "anneal"

_FEWEST_PHASES = 9  # Below this, branch and bound is done before these kernels have loaded.
_MOST_HAZARD = 20.0  # Past this a reliability has too few digits to rank orders by.
_ROUNDS = ((1, 40, 250), (6, 250, 2_500), (0, 0, 25_000), (0, 0, 250_000))
"""The runs of annealing, their moves for each milestone, and the width of the pass that follows."""
_BRIEF_ROUNDS = 2
_MOST_NUMBERS = 5_000_000
_OPERATIONS_OF_A_BRIEF_PASS = 4e7
_STAGE = "milestones"
_CARRIED = "The checkpoint is from a release that ordered pools by another method. Its best order was carried over."


class _Pools:
    """A mission as birth chains that are in no order less reliable, and a least hazard for the rest of it."""

    def __init__(self, problem: SequencingProblem) -> None:
        self.chains: list[BirthChain] = []
        self.rest, self.exact = 0.0, problem.precedence.windows is None
        for evaluator in problem.evaluators:
            bounding = relaxed(evaluator)
            chain = chain_of(bounding) if bounding else None
            self.exact &= chain is not None and bounding is evaluator
            if chain:
                self.chains.append(chain._replace(tolerated=-problem.precedence.raised(-chain.tolerated[None])[0]))
            elif bounding:
                self.rest += hazard_of(bounding.unreliability(best_order(bounding, problem.precedence)[None]))[0]


def tells_all(search: Search, known: Standing) -> bool:
    """Whether the milestones have been searched, and nothing else about an order matters to this goal."""
    return known.method == ANNEALED and not search.ranking.weighs_value and _Pools(problem_of(search)).exact


def _applies(search: Search, known: Standing) -> bool:
    ranking = search.ranking
    minds_risk = not ranking.weighs_value or bool(ranking.traded) or ranking.most_hazard < np.inf
    return only_the_order(search, known) and minds_risk and search.precedence.count >= _FEWEST_PHASES


def _earlier_orders(checkpoint: Checkpoint) -> list[list[int]]:
    """Return the orders that other methods left. They run after this one, so it was not there when they did."""
    proof, islands = checkpoint.recall("proof"), (checkpoint.recall("order") or {}).get("islands", [])
    return [*([proof["order"]] if proof else []), *(member[0] for each in islands for member in each["members"])]


class _Rounds:
    """`state` is all that has to be kept between rounds."""

    def __init__(self, search: Search, problem: SequencingProblem, pools: _Pools, order: Integers) -> None:
        self._search, self._problem, self._pools = search, problem, pools
        self.order, self.hazard, self.bound, self.evaluations = order, np.inf, 0.0, 0
        self.history: list[Progress] = []
        self.exhausted = False

    def offer(self, order: Integers) -> None:
        orders = self._problem.precedence.repaired(order[None])
        if (
            self._problem.precedence.lateness(orders)[0] == 0
            and (hazard := self._problem.hazards(orders)[0]) < self.hazard
        ):
            self.order, self.hazard = orders[0], float(hazard)
            self.history.append(Progress(self.evaluations, self.hazard, None))

    @property
    def cutoff(self) -> float:
        return max(self.hazard * (1 - TOLERANCE / 2) - self._pools.rest, 0.0)

    def run(self, milestones: Milestones, number: int, brief: bool) -> Iterator[None]:
        """Pause after each piece of a round."""
        (runs, moves, width), ties = _ROUNDS[number], self._problem.sorting.overall
        generator = np.random.default_rng([self._search.control.seed, number])
        for _ in range(runs):
            order, tried = annealed(milestones, ties, moves, generator)
            self.evaluations += tried
            self.offer(order)
            yield
        milestones.tighten(self.cutoff)
        self.bound = max(self.bound, milestones.bound + self._pools.rest)
        numbers = milestones.chains.leaving.size
        most = _OPERATIONS_OF_A_BRIEF_PASS / milestones.chains.levels.sum() if brief else _MOST_NUMBERS
        beam = Beam(milestones, max(1, min(width, int(most / numbers))))
        while not beam.finished:
            yield
            self.evaluations += beam.step()
            self.bound = max(self.bound, beam.bound + self._pools.rest)
        if (best := beam.order(ties)) is not None:
            self.offer(best)
        self.exhausted = beam.exhaustive


def _by_milestones(search: Search, known: Standing, tell: Tell, brief: bool) -> Finding:
    problem, checkpoint = problem_of(search), search.control.checkpoint
    pools = _Pools(problem)
    rounds = _Rounds(search, problem, pools, np.array(known.best.order))
    rounds.offer(rounds.order)
    if not (0 < rounds.cutoff < _MOST_HAZARD and len(pools.chains) > 1 and within_limits(pools.chains)):
        return Finding()
    milestones = Milestones(pools.chains, rounds.cutoff)
    saved = checkpoint.recall(_STAGE)
    earlier = [] if saved else _earlier_orders(checkpoint)
    done, notes = 0, [_CARRIED] if earlier else []
    if saved:
        done, notes, order, rounds.bound, rounds.evaluations, rounds.exhausted, history = saved
        earlier = [order]
    for order in earlier:
        rounds.offer(np.array(order))
    if saved:
        rounds.history = [Progress(*each) for each in history]

    def found() -> Finding:
        reason = "Annealing the order of the pools' milestones found this design. A better one may exist."
        history = [] if problem.ranking.weighs_value else rounds.history
        designs, bound = [problem.decode(rounds.order.tolist())], min(rounds.bound, rounds.hazard)
        return Finding(
            designs, ANNEALED, reason, None, bound, evaluations=rounds.evaluations, history=history, notes=notes
        )

    for number in range(done, _BRIEF_ROUNDS if brief else len(_ROUNDS)):
        if rounds.exhausted:
            break
        milestones.tighten(rounds.cutoff)
        for _ in rounds.run(milestones, number, brief):
            tell(found())
            search.tick()
        tell(found())
        state = (number + 1, notes, rounds.order, rounds.bound, rounds.evaluations, rounds.exhausted, [*rounds.history])
        checkpoint.record(_STAGE, state)
    result = found()
    if rounds.bound > search.ranking.most_hazard:
        return replace(result, proof=Proof("A bound on every order is past the target."))
    if problem.ranking.weighs_value:
        return result
    if rounds.bound >= rounds.hazard * (1 - TOLERANCE):
        reason = "Every other order of the pools' milestones was ruled out by a bound or by dominance."
        return replace(result, method="exact", proof=Proof(reason))
    polished = descended(search, problem, rounds.order)
    return replace(result, designs=polished.designs, evaluations=rounds.evaluations + polished.evaluations)


BRIEF_MILESTONES = Method(_applies, partial(_by_milestones, brief=True))
MILESTONES = Method(_applies, partial(_by_milestones, brief=False))
