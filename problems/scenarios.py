"""Evaluate designs whose data differ: by the decisions among the parameters, and over samples of the uncertain ones.

A subsystem is built again only for the values on which it depends. Here `decided` is a design's `parameters`.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np

from pmsopt._arrays import Floats, Integers, rows_by
from pmsopt.evaluators.protocol import of_settings
from pmsopt.evaluators.system.series import Alone, Block, blaming, hazard_of
from pmsopt.search.memo import forget_older_half
from pmsopt.study.design import Design, Setting
from pmsopt.study.formula import Values, names_in
from pmsopt.study.phases import Phases
from pmsopt.study.sampling import sources_of
from pmsopt.study.side_by_side import SideBySide, fits_side_by_side
from pmsopt.study.study import Study
from pmsopt.study.subsystem import Subsystem
from pmsopt.study.system import system_of
from pmsopt.study.tree_samples import TreeSamples, fits_tree_samples

_Key = TypeVar("_Key", bound=Hashable)
_Decided = tuple[float, ...]
_Together = type[SideBySide | TreeSamples]

_MOST_BUILT = 20_000
_MOST_BYTES = 100_000_000


class Scenarios:
    """`samples` has N values of each uncertain parameter. Without any there is one scenario, the nominal one."""

    def __init__(self, study: Study, samples: Mapping[str, Floats]) -> None:
        self._study, self._samples, self._system = study, samples, system_of(study)
        self.count = len(next(iter(samples.values()), [None]))
        self._phase_names = names_in(study.phases.written)
        self._phases_sampled = not study.parameters.sources(self._phase_names).isdisjoint(samples)
        self._places = [self._places_of(each.parameter_names | self._phase_names) for each in study.subsystems]
        self._built: dict[Hashable, Any] = {}
        self._known: dict[Hashable, Floats] = {}
        self._lasting: dict[Hashable, bool] = {}
        self._most_known = _MOST_BYTES // (8 * self.count + 8 * len(study.phases.names) + 600)
        self.values = lru_cache(maxsize=max(4, 2048 // self.count))(self._values)
        self.phases = lru_cache(maxsize=max(4, 2048 // self.count))(self._phases)
        self._way = lru_cache(maxsize=4096)(self._way_to_build)

    def _places_of(self, names: Iterable[str]) -> list[int]:
        sources = self._study.parameters.sources(names)
        return [place for place, name in enumerate(self._study.parameters.decisions) if name in sources]

    def own(self, index: int, decided: _Decided) -> _Decided:
        """Return those of the decided values that matter to one subsystem."""
        return tuple([decided[place] for place in self._places[index]])

    def _values(self, decided: _Decided) -> Values:
        parameters = self._study.parameters
        return parameters.values({**dict(zip(parameters.decisions, decided, strict=True)), **self._samples})

    def _each_sample(self, decided: _Decided, names: Iterable[str]) -> list[Values]:
        values = self.values(decided)
        columns = {name: np.broadcast_to(values[name], self.count).tolist() for name in names}
        return [{name: column[row] for name, column in columns.items()} for row in range(self.count)]

    def _phases(self, decided: _Decided) -> list[Phases]:
        """Return the phases in each scenario."""
        if self._phases_sampled:
            return list(map(self._study.phases.at, self._each_sample(decided, self._phase_names)))
        return [self._study.phases.at(self.values(decided))] * self.count

    def _way_to_build(self, index: int, choices: tuple[int, ...]) -> tuple[bool, _Together | None]:
        """Return whether a variant differs between the scenarios, and what can evaluate it in all at once."""
        subsystem = self._study.subsystems[index]
        if not self._samples or sources_of(self._study, subsystem, choices).isdisjoint(self._samples):
            return False, None
        if fits_side_by_side(subsystem, choices):
            return True, SideBySide
        return True, TreeSamples if fits_tree_samples(subsystem, choices) else None

    def subsystems(self, index: int, decided: _Decided, choices: tuple[int, ...]) -> list[Subsystem]:
        """Return a subsystem in each scenario, or only once if these choices make it the same in all."""
        differs, subsystem = self._way(index, choices)[0], self._study.subsystems[index]
        if (key := (index, self.own(index, decided), differs)) not in self._built:
            forget_older_half(self._built, max(8, _MOST_BUILT // max(self.count, 8)))
            if differs:
                values = self._each_sample(decided, subsystem.parameter_names)
                self._built[key] = list(map(subsystem.at, values, self.phases(decided)))
            else:
                parameters = self._study.parameters
                given = dict(zip(parameters.decisions, decided, strict=True))
                nominal = parameters.values(given) if self._samples else self.values(decided)
                self._built[key] = [subsystem.at(nominal, self.phases(decided)[0])]
        built: list[Subsystem] = self._built[key]
        return built

    def hazards(self, designs: Sequence[Design]) -> Floats:
        """Return the mission's hazard for each design in each scenario, (B, N)."""
        forget_older_half(self._known, self._most_known)
        return np.asarray(hazard_of(np.array([self._of_block(each, designs) for each in self._system.blocks])).sum(0))

    def at_ends(self, design: Design) -> Floats:
        """Return the mission's unreliability at the end of each position in each scenario, (N, M)."""
        missions = map(self._system.mission, self._evaluators(range(len(design.settings)), design))
        ends = np.concatenate([each.at_ends(np.array([design.order])) for each in missions])
        return np.broadcast_to(ends, (self.count, len(design.order)))

    def _evaluators(self, members: Iterable[int], design: Design) -> Iterable[Sequence[Any]]:
        """Yield the members' evaluators for each scenario, or only once if they are the same in all."""
        columns = []
        for member in members:
            setting = design.settings[member]
            columns.append([each.evaluator(setting) for each in self.subsystems(member, design.parameters, setting[0])])
        longest = max(map(len, columns))
        return zip(*(each * (longest // len(each)) for each in columns), strict=True)

    def _key(self, index: int, design: Design) -> Hashable:
        return index, design.order, design.settings[index], self.own(index, design.parameters)

    def _of_block(self, block: Block, designs: Sequence[Design]) -> Floats:
        if isinstance(block, Alone):
            return self._of_subsystem(block.members[0], designs)
        values = np.empty((len(designs), self.count))
        with blaming(block.name):
            for lasts, rows in rows_by(self._is_lasting(block, each) for each in designs).items():
                some = [designs[row] for row in rows]
                if lasts:
                    own = np.array([self._of_subsystem(member, some) for member in block.members])
                    values[rows] = block.from_members(own)
                else:
                    values[rows] = [self._whole(block, each) for each in some]
        return values

    def _is_lasting(self, block: Block, design: Design) -> bool:
        """Whether the members' own unreliabilities say all. That follows from their needs, which are no formulas."""
        choices = tuple(design.settings[each].choices for each in block.members)
        if (key := (block.members, choices)) not in self._lasting:
            forget_older_half(self._lasting, _MOST_BUILT)
            members = zip((self._study.subsystems[each] for each in block.members), choices, strict=True)
            self._lasting[key] = block.lasting([member.variant(own).evaluator] for member, own in members)
        return self._lasting[key]

    def _whole(self, block: Block, design: Design) -> Floats:
        if (key := tuple(self._key(member, design) for member in block.members)) not in self._known:
            combined = map(block.combined, self._evaluators(block.members, design))
            values = np.concatenate([each.unreliability(np.array([design.order])) for each in combined])
            self._known[key] = np.broadcast_to(values, self.count)
        return self._known[key]

    def _of_subsystem(self, index: int, designs: Sequence[Design]) -> Floats:
        keys = [self._key(index, each) for each in designs]
        fresh = list({key: each for key, each in zip(keys, designs, strict=True) if key not in self._known}.items())
        variants = ((each.settings[index].choices, self.own(index, each.parameters)) for _, each in fresh)
        for rows in rows_by(variants).values():
            some = [fresh[row][1] for row in rows]
            orders, settings = np.array([each.order for each in some]), [each.settings[index] for each in some]
            with blaming(self._study.subsystems[index].name):
                found = self._of_variant(index, some[0].parameters, settings, orders)
            if found.shape[1] < self.count:
                found = np.broadcast_to(found, (len(rows), self.count))
            self._known.update(zip([fresh[row][0] for row in rows], found, strict=True))
        return np.array([self._known[key] for key in keys])

    def _of_variant(self, index: int, decided: _Decided, settings: list[Setting], orders: Integers) -> Floats:
        choices = settings[0].choices
        counts = np.array([each.counts for each in settings], dtype=np.int64)
        arrangements = np.array([each.arrangement for each in settings], dtype=np.int64)
        if not (way := self._way(index, choices)[1]):
            evaluators = (each.variant(choices).evaluator for each in self.subsystems(index, decided, choices))
            return np.array([of_settings(each, orders, counts, arrangements) for each in evaluators]).T
        if (key := (index, self.own(index, decided), choices)) not in self._built:
            forget_older_half(self._built, max(8, _MOST_BUILT // max(self.count, 8)))
            self._built[key] = way(self._study.subsystems[index], choices, self.values(decided), self.count)
        together: SideBySide | TreeSamples = self._built[key]
        return together.unreliabilities(orders, counts, arrangements)
