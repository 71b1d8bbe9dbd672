"""The terms of several cut sums, packed into arrays and grouped by the milestone at which they are charged."""

from collections.abc import Sequence
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np

from pmsopt._arrays import Flags, Floats, Integers
from pmsopt._compile import helper
from pmsopt.evaluators.clocks import BirthChain
from pmsopt.evaluators.cut_sum import CutSum
from pmsopt.problems.sequencing.precedence import Precedence

_MOST_TERMS = 4_000
_MOST_AGES = 1_024
_MOST_CHANCES = 2_000_000
_MOST_JUMPS = 300


class Terms(NamedTuple):
    """K milestones over M phases and N events. A milestone is the end of the last of its phases."""

    phases: Flags
    """(K, M): with all that must come before them."""
    exposure: Floats
    """(M, N): as a share of each event's whole."""
    happened: Floats
    """(N, G + 2): see `charge`."""
    events: Integers
    event_starts: Integers
    """The events of each milestone."""
    members: Integers
    """(S, W): the events of each term. Event N, which is certain, fills a row."""
    weights: Floats
    term_starts: Integers
    """With `members` and `weights`, the terms of each milestone."""


class _Term(NamedTuple):
    most: float
    events: list[int]
    weight: float
    cut_in: Flags


def packed(sums: Sequence[CutSum], precedence: Precedence, least: bool, negligible: float = 0.0) -> Terms | None:
    """Pack a bound if `least`, or else an estimate. The slightest terms are left out, up to `negligible` in all."""
    terms = _largest(sums, least, negligible)
    if not terms:
        return None
    used = sorted({event for term in terms for event in term.events})
    number = {event: index for index, event in enumerate(used)}
    rows, which = np.unique([term.cut_in for term in terms], axis=0, return_inverse=True)
    phases, merged = np.unique(_with_predecessors(rows, precedence), axis=0, return_inverse=True)
    milestone = merged.ravel()[which.ravel()]
    members = np.full((len(terms), max(len(term.events) for term in terms)), len(used))
    for row, term in zip(members, terms, strict=True):
        row[: len(term.events)] = [number[event] for event in term.events]
    events = [np.setdiff1d(members[milestone == each], len(used)).tolist() for each in range(len(phases))]
    in_turn = np.argsort(milestone, kind="stable")
    exposure = np.concatenate([each.exposure for each in sums])
    whole = exposure.sum(axis=1, keepdims=True)
    ages = np.linspace(0, 1, min(_MOST_AGES, _MOST_CHANCES // len(exposure) + 16) + 1) ** 2
    happened = np.concatenate([each.happened(each.exposure.sum(axis=1, keepdims=True) * ages) for each in sums])
    return Terms(
        phases,
        np.ascontiguousarray((exposure / np.where(whole > 0, whole, 1.0))[used].T),
        np.ascontiguousarray(np.column_stack([happened[used, 0], happened[used]])),
        np.fromiter(chain(*events), dtype=np.int64),
        np.array(list(accumulate(map(len, events), initial=0))),
        members[in_turn],
        np.array([term.weight for term in terms])[in_turn],
        np.searchsorted(milestone[in_turn], np.arange(len(phases) + 1)),
    )


def _largest(sums: Sequence[CutSum], least: bool, negligible: float) -> list[_Term]:
    terms, first = [], 0
    for each in sums:
        by_the_end = each.happened(each.exposure.sum(axis=1, keepdims=True))[:, 0]
        weights = each.least_share if least else each.share
        for events, weight, cut_in in zip(each.sets, weights.tolist(), each.cut_in, strict=True):
            terms.append(_Term(weight * by_the_end[events].prod(), [first + one for one in events], weight, cut_in))
        first += len(each.exposure)
    terms.sort(key=lambda term: term.most)
    slight = np.searchsorted(np.cumsum([term.most for term in terms]), negligible, side="right")
    return terms[slight:][-_MOST_TERMS:]


def _with_predecessors(phases: Flags, precedence: Precedence) -> Flags:
    closed = phases.copy()
    for phase in precedence.listed[::-1]:
        following = precedence.successors[precedence.starts[phase] : precedence.starts[phase + 1]]
        closed[:, phase] |= closed[:, following].any(axis=1)
    return closed


def sum_of_pool(pool: BirthChain) -> CutSum | None:
    """Estimate a pool by one event for each level of its need: that more units have failed than the level survives."""
    levels = np.unique(pool.tolerated)
    rising = pool.rising[: levels[-1] + 1]
    leaving = rising + pool.fatal[: len(rising)]
    pace = float(leaving.max())
    mean = pace * float(pool.clock(pool.exposure.sum()[None])[0])
    if not 0 < mean < _MOST_JUMPS:
        return None
    mass, passed = np.eye(1, len(rising))[0], [np.zeros(len(levels))]
    for _ in range(len(rising) + int(2 * mean) + 30):  # Uniformization: what has passed each level after each jump.
        moving = mass * rising / pace
        mass = mass * (1 - leaving / pace) + np.append(0.0, moving[:-1])
        passed.append(passed[-1] + moving[levels])

    def happened(ages: Floats) -> Floats:
        means = pace * pool.clock(ages[0])
        jumps = np.cumprod([np.exp(-means), *(means / count for count in range(1, len(passed)))], axis=0)
        return np.asarray(np.transpose(passed) @ jumps)

    cut_in, ones = pool.tolerated <= levels[:, None], np.ones(len(levels))
    sets = [[level] for level in range(len(levels))]
    return CutSum(np.tile(pool.exposure, (len(levels), 1)), happened, sets, cut_in, ones, 0 * ones, cut_in)


@helper
def charge(terms: Terms, milestone: int, ages: Floats, chances: Floats) -> float:
    """Sum a milestone's terms at these shares (N,) of the whole exposure. `chances` (N + 1,) is room, and ends in 1.

    The table runs on the root of the age. It lags by one step, so that what is read from it is never too high.
    """
    steps = terms.happened.shape[1] - 2
    for index in range(terms.event_starts[milestone], terms.event_starts[milestone + 1]):
        event = np.uint64(terms.events[index])
        place = np.sqrt(max(ages[event], 0.0)) * steps
        step = min(int(place), steps)
        below, above = terms.happened[event, step], terms.happened[event, step + 1]
        chances[event] = below + (above - below) * (place - step)
    total = 0.0
    for term in range(terms.term_starts[milestone], terms.term_starts[milestone + 1]):
        product = terms.weights[term]
        for column in range(terms.members.shape[1]):
            product *= chances[np.uint64(terms.members[term, column])]
        total += product
    return total
