"""Judge sampled missions by the study's structure, read as it is written."""

from collections.abc import Mapping

import numpy as np

from pmsopt._arrays import Flags
from pmsopt.study.block_diagram import IN, OUT, parse_diagram
from pmsopt.study.expression import Expression, parse
from pmsopt.study.structure import Structure


def missions_lost(structure: Structure, down: Mapping[str, Flags]) -> Flags:
    """`down` says whether each subsystem is down at the end of each phase, (samples, M)."""
    lost = np.zeros_like(down[structure.subsystems[0]])
    for name in down.keys() - structure.named:
        lost |= down[name]
    for text in set(structure.texts):
        phases = np.resize([each == text for each in structure.texts], lost.shape[1])
        failed = {name: down[name][:, phases] for name in structure.named}
        if structure.key == "fails_when":
            lost[:, phases] |= _holds(parse(text), failed)
        else:
            working = {name: ~each for name, each in failed.items()}
            works = _leads_out(text, working) if structure.key == "diagram" else _holds(parse(text), working)
            lost[:, phases] |= ~works
    return np.asarray(lost.any(axis=1))


def _holds(part: Expression, truth: Mapping[str, Flags]) -> Flags:
    if isinstance(part, str):
        return truth[part]
    needed = {"and": len(part.operands), "or": 1}.get(part.operator, part.threshold)
    return np.asarray(sum(_holds(operand, truth) for operand in part.operands) >= needed)


def _leads_out(diagram: str, working: Mapping[str, Flags]) -> Flags:
    reached = {IN: np.asarray(True)}
    for block, sources in list(parse_diagram(diagram).items())[1:]:
        fed = np.asarray(sum(reached[source] for source in sources) > 0)
        reached[block] = fed if block == OUT else fed & working[block]
    return reached[OUT]
