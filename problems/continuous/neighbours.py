"""The designs whose counts or choices are a step from another's."""

from collections.abc import Iterator
from itertools import chain, combinations

from pmsopt.problems.redundancy.genes import SettingGenes
from pmsopt.study.design import Design, Setting
from pmsopt.study.study import Study


def neighbours(study: Study, design: Design) -> Iterator[Design]:
    """Yield those that differ in one subsystem, and then those that differ in two."""
    steps: list[tuple[int, Setting]] = []
    for index, (subsystem, setting) in enumerate(zip(study.subsystems, design.settings, strict=True)):
        if (genes := SettingGenes(subsystem, [])).size:
            steps += [(index, genes.decode(tuple(each))) for each in genes.steps(tuple(genes.encode(setting))).genes]
    pairs = (pair for pair in combinations(steps, 2) if pair[0][0] != pair[1][0])
    for changes in map(dict, chain(combinations(steps, 1), pairs)):
        yield design._replace(settings=tuple(changes.get(index, each) for index, each in enumerate(design.settings)))
