"""How a study's subsystems combine."""

from functools import lru_cache

from pmsopt.evaluators.system.series import Alone, Mission, System
from pmsopt.study.design import Setting
from pmsopt.study.structure import Structure
from pmsopt.study.study import Study
from pmsopt.study.subsystem import Subsystem


def system_of(study: Study) -> System:
    if study.structure is None:
        return System([Alone(each.name, (index,)) for index, each in enumerate(study.subsystems)])
    return _split(study.structure, len(study.phases.names))


@lru_cache(maxsize=8)
def _split(structure: Structure, phases: int) -> System:
    """The blocks keep their decision diagrams, which every design and every value of a parameter can share."""
    from pmsopt.evaluators.system.blocks import split  # Its kernels take a while to load.

    logic, tops = structure.wiring
    return split(structure.subsystems, logic, tops * (phases // len(tops)))


def mission_of(study: Study, settings: tuple[Setting, ...]) -> Mission:
    return system_of(study).mission(list(map(Subsystem.evaluator, study.subsystems, settings)))
