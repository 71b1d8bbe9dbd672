"""The figures of one design, as a result holds them."""

from dataclasses import asdict
from typing import Any

import numpy as np

from pmsopt._arrays import Floats, Integers
from pmsopt.evaluators.protocol import (
    Counted,
    Covered,
    Explained,
    Profiled,
    ability,
    in_series,
)
from pmsopt.evaluators.system.series import blaming, hazard_of
from pmsopt.study.design import Design, Setting
from pmsopt.study.layers import added
from pmsopt.study.study import Study
from pmsopt.study.subsystem import Subsystem

Data = dict[str, Any]


def unreliabilities(study: Study, settings: tuple[Setting, ...], orders: Integers) -> Floats:
    parts = []
    for subsystem, setting in zip(study.subsystems, settings, strict=True):
        with blaming(subsystem.name):
            parts.append(subsystem.evaluator(setting).unreliability(orders))
    return np.asarray(in_series(parts))


def described(study: Study, design: Design) -> Data:
    pairs = zip(study.subsystems, design.settings, strict=True)
    subsystems = {subsystem.name: subsystem.describe(setting) for subsystem, setting in pairs}
    return {"order": [study.phases.names[phase] for phase in design.order], "subsystems": subsystems}


def resources_of(study: Study, design: Design) -> dict[str, float]:
    used = added(*map(Subsystem.resources, study.subsystems, design.settings)) if study.resources else {}
    amounts = {name: float(f"{used.get(name, 0):.14g}") for name in study.resources}
    return {name: int(amount) if amount.is_integer() else amount for name, amount in amounts.items()}


def figures_of(study: Study, design: Design) -> Data:
    order = np.array(design.order)
    entries, profiles, demands = {}, [], {}
    for subsystem, setting in zip(study.subsystems, design.settings, strict=True):
        with blaming(subsystem.name):
            evaluator = subsystem.evaluator(setting)
            profiled = ability(evaluator, Profiled)
            profiles.append(profiled.profile(order) if profiled else None)
            own = float(evaluator.unreliability(order[None])[0])
            entry: Data = {"model": subsystem.model, "reliability": 1 - own, "unreliability": own, "share": 0.0}
            if covered := ability(evaluator, Covered):
                perfect = covered.with_perfect_coverage()
                exhausted = own if perfect is evaluator else min(own, float(perfect.unreliability(order[None])[0]))
                entry |= {"from_uncovered_faults": own - exhausted, "from_running_out": exhausted}
            if explained := ability(evaluator, Explained):
                entry |= {k: None if v == np.inf else v for k, v in asdict(explained.details(order)).items() if v}
            entries[subsystem.name] = entry
            if counted := ability(evaluator, Counted):
                demands[subsystem.name] = counted.needed_units()[order].tolist()
    total = float(in_series(entry["unreliability"] for entry in entries.values()))
    hazards = hazard_of(np.array([entry["unreliability"] for entry in entries.values()]))
    for entry, share in zip(entries.values(), (hazards / (hazards.sum() or 1)).tolist(), strict=True):
        entry["share"] = share
    curves = None if None in profiles else in_series(np.array(each) for each in profiles)
    return {
        "reliability": 1 - total,
        "unreliability": total,
        "design": described(study, design),
        "resources": resources_of(study, design),
        "phases": _phases(study, design, curves, total, demands),
        "subsystems": entries,
    }


def _phases(
    study: Study, design: Design, curves: Floats | None, total: float, needs: dict[str, list[int]]
) -> list[Data]:
    starts = ends = shares = [None] * len(design.order)
    if curves is not None:
        curves[1, -1] = total  # The two routes differ in the last digit at most, and a reader should see one figure.
        starts, ends = curves.tolist()
        shares = (np.maximum(np.diff(curves[1], prepend=0.0), 0.0) / (total or 1)).tolist()
    return [
        {
            "name": study.phases.names[phase],
            "duration": study.phases.entries[phase].get("duration"),
            "unreliability_at_start": starts[position],
            "unreliability_at_end": ends[position],
            "share": shares[position],
            "need": {name: each[position] for name, each in needs.items()},
        }
        for position, phase in enumerate(design.order)
    ]
