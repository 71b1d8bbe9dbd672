"""How a study's subsystems combine."""

from pmsopt.evaluators.system.series import Alone, Mission, System
from pmsopt.study.design import Setting
from pmsopt.study.study import Study
from pmsopt.study.subsystem import Subsystem


def system_of(study: Study) -> System:
    return System([Alone(each.name, (index,)) for index, each in enumerate(study.subsystems)])


def mission_of(study: Study, settings: tuple[Setting, ...]) -> Mission:
    return system_of(study).mission(list(map(Subsystem.evaluator, study.subsystems, settings)))
